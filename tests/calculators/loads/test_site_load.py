from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from liveload import ExceedanceCurve, InputError, TrafficGrowth, TrafficJams, beam, design, simulate
from liveload.calculators.loads import shared_traffic
from liveload.calculators.loads import site_load as site_load_module
from liveload.calculators.loads.site_load import dynamic_law, site_load
from liveload.inference.fits.scenarios import with_flow

LEVELS = 100 * np.exp(0.008 * np.arange(800))
POWER = 20

BRIDGE = beam(30)


def power_law(one_year_level, factor=1.0):
    rates = np.tile(factor * (LEVELS / one_year_level) ** -POWER, (40, 1))
    return ExceedanceCurve(LEVELS, rates, 365.25, rates[:12])


@pytest.fixture(scope="module")
def known(example_fit):
    """site_load on a road where pairs of trucks pass x at the rate flow² (x / 1000)^-20, and jams at (x / 1100)^-20."""

    def curves(fit, bridges, **_):
        return [
            power_law(
                1000, (fit.posterior["daily_flow"].sum() / example_fit.posterior["daily_flow"].sum()) ** 2
            )
        ]

    def load(dynamic=None, **options):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(shared_traffic, "exceedance_curves", curves)
            patch.setattr(site_load_module, "jam_curve", lambda *_, **__: power_law(1100))
            return site_load(
                shared_traffic.SharedTraffic(example_fit, [BRIDGE]),
                BRIDGE,
                factor=dynamic_law(dynamic),
                **options,
            )

    return load


@given(st.floats(-0.02, 0.02), st.floats(-0.005, 0.01), st.integers(1, 100))
def test_growth_sums_a_geometric_series(known, flow, weight, life):
    load = known(growth=TrafficGrowth(flow=flow, weight=weight, service_life=life))
    ratio = (1 + flow) ** 2 * (1 + weight) ** POWER
    mean = np.mean(ratio ** np.arange(life))
    assert load.curve.level(1000) == pytest.approx(1000 * (1000 * mean) ** (1 / POWER), rel=1e-4)
    last = 1000 * (1000 * ratio ** (life - 1)) ** (1 / POWER)
    assert load.curve_of_year(life).level(1000) == pytest.approx(last, rel=1e-4)
    assert load.curve_of_year(1).level(1000) == pytest.approx(load.surveyed.level(1000))


def test_uncertain_growth_keeps_one_rate_for_each_draw(known):
    load = known(growth=TrafficGrowth(weight="normal:0.005:0.002", service_life=51))
    rates = (load.curve_of_year(51).level(1) / 1000) ** (1 / 50) - 1
    assert (rates.mean(), rates.std()) == pytest.approx((0.005, 0.002), rel=0.03)
    assert load.curve_of_year(26).level(1) == pytest.approx(1000 * (1 + rates) ** 25, rel=1e-4)


def test_flow_stops_at_a_lanes_capacity(known):
    load = known(growth=TrafficGrowth(flow=0.1))
    assert "held at" in load.warnings[0]
    assert load.curve_of_year(100).level(10) == pytest.approx(load.curve_of_year(60).level(10))


@given(st.floats(1, 1.5), st.floats(0, 0.15))
def test_a_lognormal_dynamic_factor_acts_through_its_moment(known, mean, sd):
    moment = mean**POWER * (1 + (sd / mean) ** 2) ** (POWER * (POWER - 1) / 2)
    load = known(dynamic=f"lognormal:{mean}:{round(sd, 6)}")
    assert load.curve.level(100) == pytest.approx(1000 * (100 * moment) ** (1 / POWER), rel=1e-4)


def test_jams_add_their_rate_grow_with_the_flow_and_are_never_amplified(known):
    load = known(jams=TrafficJams(), dynamic=1.2, growth=TrafficGrowth(flow=0.01, service_life=50))
    flow = 1.01**49
    assert load.curve_of_year(50).rate(1500) == pytest.approx(
        flow**2 * (1500 / 1200) ** -POWER + flow * (1500 / 1100) ** -POWER, rel=1e-3
    )
    assert known(jams=TrafficJams()).with_amplification(1.2).level(1) == pytest.approx(
        (1200.0**POWER + 1100.0**POWER) ** (1 / POWER), rel=1e-4
    )


def test_years_outside_the_service_life_are_refused(known):
    load = known(growth=TrafficGrowth(weight=0.01, service_life=20))
    for year in (0, 1.5, 21, np.nan):
        with pytest.raises(InputError):
            load.curve_of_year(year)


def test_an_interpolated_flow_agrees_with_plain_simulation(example_fit):
    load = site_load(
        shared_traffic.SharedTraffic(example_fit, [BRIDGE], 0.05),
        BRIDGE,
        growth=TrafficGrowth(flow=0.03, service_life=48),
    )
    doubled = with_flow(example_fit, 1.03**24)
    plain, surveyed = (simulate(fit, beam(30), days=1461, seed=2) for fit in (doubled, example_fit))
    assert plain.vehicles / surveyed.vehicles == pytest.approx(1.03**24, rel=0.02)
    level = load.curve_of_year(25).predictive_level(0.1)
    assert level == pytest.approx(np.sort(plain.daily_maxima)[-38], rel=0.015)
    assert level > 1.02 * load.surveyed.predictive_level(0.1)


@pytest.mark.slow
def test_jams_govern_a_long_span_and_their_absence_is_warned_of(cli, example_fit, example_fit_file):
    quick = "design", example_fit_file, "--span", 120, "--effort", 0.02, "--return-period", 100, "--json"
    without, jammed = cli(*quick), cli(*quick, "--jam-gap", 6)
    assert "Jams are not included" in without.err and "Jams are not included" not in jammed.err
    assert "assumed" in jammed.err and jammed.json["jams"]["gap"]["mean"] == 6
    (plain,), (row,) = without.json["return_levels"], jammed.json["return_levels"]
    assert row["governs"] == "jams" and row["flowing"] == pytest.approx(plain["level"])
    assert row["level"]["median"] >= row["jammed"]["median"] > 1.3 * plain["level"]["median"]
    rare = design(example_fit, beam(15), return_periods=[1], jams=TrafficJams(frequency=0.01), effort=0.02)
    assert (rare.return_levels[0].governs, rare.return_levels[0].jammed) == ("flowing traffic", None)


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("0.01 for 1 %", ("--flow-growth", 2)),
        ("times as heavy", ("--weight-growth", 0.1)),
        ("only with growth", ("--service-life", 50)),
        ("whole number", ("--flow-growth", 0.01, "--service-life", 0)),
        ("1.1 for 10 %", ("--dynamic", 0.1)),
        ("dynamic factor", ("--dynamic", "nan")),
        ("Give a dynamic factor", ("--bridge-frequency", 3)),
        ("gap in a jam", ("--jam-gap", "cauchy:5:1")),
    ],
)
def test_bad_options_are_refused(cli, example_fit_file, words, options):
    assert cli("design", example_fit_file, "--span", 30, *options).refused(words)


def test_a_studys_table_gives_the_same_options(example_fit):
    from liveload.datasets.tables.toml_files import validated
    from liveload.reports.sections.design import build
    from liveload.reports.sections.design_settings import Settings
    from liveload.reports.study_context import Context

    table = {"jam_gap": 4, "weight_growth": "normal:0.002:0.001", "service_life": 30, "dynamic": 1.1}
    options = validated(table, Settings, "study").options(Path(), 0, 0.9)
    assert options["jams"] == TrafficJams(gap=4)
    assert options["growth"] == TrafficGrowth(weight="normal:0.002:0.001", service_life=30)
    section = build(
        Context(survey=None, fit=example_fit, bridge=beam(40), effort=0.02, design_options=options)
    )
    assert {"jams", "growth"} <= {getattr(block, "name", None) for block in section.blocks}
    assert "jams a year" in section.assumed[0] and "33 % dynamic" in str(section.appendix[0].rows)
    with pytest.raises(InputError, match="turned off"):
        validated({"jams": False, "jam_gap": 4}, Settings, "study")


def test_noise_as_wide_as_the_interval_is_warned_of():
    from liveload.calculators.loads.return_levels import _noise, _return_level

    def warnings(spread):
        draws = power_law(1000).rates * np.exp(np.linspace(-spread, spread, 40))[:, None]
        batches = power_law(1000).rates[:12] * np.linspace(0.5, 1.5, 12)[:, None]
        curve = ExceedanceCurve(LEVELS, draws, 365.25, batches)
        return list(
            _noise(curve, [_return_level(site_load_module.SiteLoad(curve, curve, None), 100, 0.9)], 1.0)
        )

    assert "An effort of 32" in warnings(0.1)[0] and not warnings(1.0)
