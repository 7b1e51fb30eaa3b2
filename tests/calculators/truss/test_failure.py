from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from liveload import TrafficGrowth, TrafficJams, design, section_reliability
from liveload.calculators.probability.ageing import Ageing
from liveload.calculators.probability.integrals import at_scores
from liveload.calculators.probability.verdicts import close_call, index_error
from liveload.calculators.truss.failure import truss_crossing, truss_failure, truss_fragility
from liveload.calculators.truss.lifetime import least_lifetime_failure, lifetime_failure
from liveload.calculators.truss.periods import LineLoad, Periods
from liveload.calculators.truss.single_load import TrussDraw
from liveload.calculators.truss.under_traffic import truss_lifetime
from liveload.errors import InputError
from liveload.inference.load_tests.truss_stresses import LoadTestFit, fit_load_test
from liveload.inference.resistance import Resistance
from liveload.inference.resistance_model import fit_resistance
from liveload.scipy_families import Distribution
from liveload.structures.influence_lines import Bridge, InfluenceLine
from liveload.structures.truss import Truss, TrussMember, compression_carried
from liveload.structures.truss_forms import standard_truss

T = 9.80665
WARREN = standard_truss(
    "warren", bays=7, bay_length=4, depth=3, area_mm2=10_000, top_load_kN=1.8 * T, bottom_load_kN=2.4 * T
)
STEEL = Distribution("normal", 24 * T, 2.4 * T)
EXAMPLE = Path(__file__).parents[3] / "examples" / "truss.toml"


def pf(*arguments, **options):
    return truss_failure(*arguments, **options).failure_probability.median


def hanger(**options):
    """One bar in which 1 kN is 1 MPa."""
    nodes, supports = {"A": (0, 1), "B": (0, 0), "C": (1, 0)}, {"A": "pin", "C": "pin"}
    return Truss(
        nodes, (TrussMember(("A", "B"), 1000), TrussMember(("B", "C"), 1e6)), supports, ("B", "C"), **options
    )


def test_the_assumed_warren_truss():
    known = [2.5626e-11, 1.7932e-6, 1.3266e-4, 4.2071e-3, 0.057988, 0.34129, 0.81949, 0.99998]
    loads = T * np.array([20, 40, 50, 60, 70, 80, 90, 110])
    assert truss_fragility(WARREN, STEEL, loads)[0] == pytest.approx(known, rel=5e-5, abs=0)
    load = Distribution("lognormal", 40 * T, 10 * T)
    assert pf(WARREN, STEEL, load) == pytest.approx(2.5000e-3, rel=5e-5)
    assert pf(WARREN, STEEL, load, proof=60 * T) == pytest.approx(2.2365e-3, rel=5e-5)


@pytest.mark.parametrize(("load", "sd"), [("normal:150:20", 20), ("150", 0), ("normal:40:3", 3)])
def test_far_tail_against_the_closed_form(load, sd):
    beta = (400 - Distribution.parse(load).mean) / np.hypot(15, sd)
    result = truss_failure(hanger(), "normal:400:15", load)
    assert result.failure_probability.median == pytest.approx(stats.norm.sf(beta), rel=1e-6, abs=0)
    assert result.reliability_index.median == pytest.approx(beta)


def test_fixed_strength_and_uncertain_dead_load():
    assert pf(hanger(), "300", "gumbel:150:20") == pytest.approx(
        Distribution("gumbel", 150, 20).scipy.sf(300), rel=1e-4
    )
    truss = hanger(dead_load_kN={"B": 100}, dead_load_variation=0.1)
    assert pf(truss, "normal:400:30", 20) == pytest.approx(
        stats.norm.sf(280 / np.hypot(30, 10)), rel=1e-3, abs=0
    )


@pytest.mark.parametrize("correlation", [0, 0.6, 1])
def test_against_simulated_bridges(correlation):
    members = tuple(replace(member, buckling_radius_mm=90) for member in WARREN.members)
    truss = replace(WARREN, members=members, strength_correlation=correlation, dead_load_variation=0.15)
    rng, size = np.random.default_rng(1), 100_000
    scores = correlation**0.5 * rng.normal(size=size) + (1 - correlation) ** 0.5 * rng.normal(size=(27, size))
    strength, dead = STEEL.mean + STEEL.sd * scores, np.outer(truss.dead_stress, rng.normal(1, 0.15, size))
    carried = np.array([compression_carried(truss, i, row) for i, row in enumerate(strength)])

    def stands(load):
        c = truss.stress_coefficients.T[:, :, None]
        return ((dead + c.max(axis=0) * load < strength) & (dead + c.min(axis=0) * load > -carried)).all(
            axis=0
        )

    simulated = 1 - stands(rng.normal(650, 80, size))[stands(620)].mean()
    assert pf(truss, STEEL, "normal:650:80", proof=620) == pytest.approx(simulated, rel=0.025)


@given(st.floats(100, 900), st.floats(0.1, 0.99))
def test_a_proof_load_lowers_the_risk_and_a_heavier_load_raises_it(load, share):
    lighter, plain = truss_fragility(WARREN, STEEL, [share * load, load])[0]
    assert lighter < plain
    assert pf(WARREN, STEEL, load, proof=share * load) == pytest.approx(
        (plain - lighter) / (1 - lighter), rel=1e-6, abs=0
    )


def test_crossing_adds_up_to_the_whole_and_is_over_soon_after_mid_span():
    crossing = truss_crossing(WARREN, STEEL, 60 * T)
    assert crossing.stepwise.sum() == pytest.approx(4.2071e-3, rel=1e-4)
    assert crossing.stepwise[0, crossing.positions > 20.1].sum() < 1e-3 * 4.2071e-3
    assert {m.name for m in truss_failure(WARREN, STEEL, 60 * T).members[:2]} == {"U3-U4", "U4-U5"}


def test_an_indeterminate_truss_says_first_yield():
    truss = replace(WARREN, supports={"L0": "pin", "L7": "pin"})
    assert "first yield" in " ".join(truss_failure(truss, STEEL, 400).warnings)
    assert "first yield" not in " ".join(truss_failure(WARREN, STEEL, 400).warnings)


def test_a_proof_load_updates_the_posterior_too():
    factors = np.repeat([[0.8, 1], [1.3, 1]], 500, axis=0)
    result = truss_failure(
        hanger(), "normal:400:40", 400, proof=320, load_test=LoadTestFit(factors, None, ())
    )
    survive = [stats.norm.sf(load * factors[:, 0], 400, 40).mean() for load in (400, 320)]
    assert result.predictive == pytest.approx(1 - survive[0] / survive[1], rel=0.01)


@pytest.mark.slow
def test_load_test_finds_the_factor_and_more_readings_narrow_the_interval():
    rng, widths = np.random.default_rng(4), []
    for size in (54, 2000):
        index, x = np.arange(size) % 27, rng.uniform(2, 26, size)
        lines = [WARREN.influence_line(WARREN.members[i].name) for i in index]
        stress = [
            115 * np.interp(at, line.positions, line.ordinates) for at, line in zip(x, lines, strict=True)
        ]
        readings = {"member": [WARREN.members[i].name for i in index], "position_m": x, "load_kN": 100.0}
        test = fit_load_test(WARREN, pd.DataFrame(readings | {"stress_MPa": rng.normal(stress, 1.0)}))
        assert all(check.passed for check in test.checks)
        assert (test.factors.mean(), test.noise.mean()) == pytest.approx((1.15, 1), rel=2 / size**0.5)
        index = truss_failure(WARREN, STEEL, 400, load_test=test, draws=200).reliability_index
        widths.append(index.upper - index.lower)
    assert widths[1] < widths[0] / 2
    assert index.median == pytest.approx(truss_failure(WARREN, STEEL, 460).reliability_index.median, abs=0.1)


def steady(levels, rates):
    curve = SimpleNamespace(levels=levels, rates=rates)
    return LineLoad(SimpleNamespace(growth=None, mean_curve=lambda *_: curve), 1)


@pytest.mark.parametrize(
    ("correlation", "survived", "sd"), [(0, 40, 0), (0, 0, 0.001), (0.5, 40, 0.001), (1, 40, 0.0004)]
)
def test_an_ageing_bar_against_a_sum_over_months(correlation, survived, sd):
    levels, law, loss = (
        np.linspace(1, 900, 500),
        Distribution("lognormal", 400, 40),
        Distribution("lognormal", 0.003, sd),
    )
    truss = hanger(dead_load_kN={"B": 50}, strength_correlation=correlation)
    periods = Periods(np.array([1.0, 30.0]), survived, *Ageing(survived, loss).loss_nodes(30, 0.1))
    curves = {(0, 0): (steady(levels, np.exp((120 - levels[None]) / 12)), 1.0)}
    found, survival = lifetime_failure(TrussDraw(truss, law, np.ones(2), None), curves, 0, periods)

    scores = np.linspace(-8, 8, 201)
    first, rates = law.scipy.ppf(stats.norm.cdf(scores))[:, None, None], at_scores(loss, scores)[:, None]
    ages, weights = (
        (np.arange(12 * (survived + 30)) + 0.5) / 12,
        stats.norm.pdf(scores) / stats.norm.pdf(scores).sum(),
    )
    monthly = np.exp(((170 - first * (1 - rates * ages)) / 12).clip(max=20)) / 12
    now, soon, last = (
        weights @ np.exp(-monthly[..., : 12 * (survived + years)].sum(axis=2)) @ weights
        for years in (0, 1, 30)
    )
    assert found[0] == pytest.approx([1 - soon / now, 1 - last / now], rel=0.01)
    assert survival == pytest.approx(now, rel=1e-4)


def test_the_truss_under_all_the_loads_fails_as_a_section_with_its_one_line_does(example_fit):
    """The other bar of the hanger carries nothing, and a section is integrated over other cells than a truss."""
    truss, loads = (
        hanger(dead_load_kN={"B": 200}),
        {"dynamic": 1.1, "growth": TrafficGrowth(weight=0.002, service_life=20)},
    )
    loads["jams"], life = (
        TrafficJams(gap=4, frequency=300),
        {"survived": 30, "loss_rate": "lognormal:0.002:0.0005"},
    )
    line = Bridge((InfluenceLine(truss.deck_positions, truss.stress_coefficients[0]),))
    section = section_reliability(
        design(example_fit, line, effort=0.03, influential=0, **loads),
        "lognormal:1600:160",
        dead_load=200,
        resistance_model=1,
        load_model=1,
        years=20,
        **life,
    )
    target = np.mean([row.cumulative.predictive_index for row in section.by_year[2:4]])
    result = truss_lifetime(
        truss, "lognormal:1600:160", example_fit, 20, effort=0.03, target=target, **loads, **life
    )
    assert 2 < result.predictive_index == pytest.approx(section.predictive_index, abs=0.05)
    assert result.year_below_target in (3, 4, 5)
    assert "with dynamics, jams and growth" in result.verdict and "30 years survived" in result.verdict
    assert any("jams are assumed" in warning for warning in result.warnings)


@pytest.mark.parametrize(("correlation", "proof"), [(0, None), (0, 330), (0.5, 330), (1, None)])
def test_lifetime_of_one_bar_against_quadrature(correlation, proof):
    levels, law = np.linspace(1, 900, 500), Distribution("lognormal", 400, 40)
    curve = steady(levels, np.exp((150 - levels[None]) / 12))
    truss = hanger(dead_load_kN={"B": 50}, strength_correlation=correlation)
    found = lifetime_failure(
        TrussDraw(truss, law, np.ones(2), proof), {(0, 0): (curve, 1.0)}, 0, Periods(np.array([50.0]))
    )[0]
    least = 50 + (proof or 0)
    exact = integrate.quad(
        lambda r: law.scipy.pdf(r) * -np.expm1(-50 * np.exp((200 - r) / 12)), least, 900, epsabs=0
    )
    assert found[0, 0] == pytest.approx(exact[0] / law.scipy.sf(least), rel=0.01)


@pytest.mark.slow
def test_lifetime_bounds_a_direct_simulation(example_fit):
    """Every member meets the same simulated trucks for ten days, on many bridges of random strength."""
    from liveload import simulate

    truss = standard_truss("warren", bays=2, bay_length=8, depth=4, area_mm2=2300, bottom_load_kN=200)
    steel, worst = Distribution("lognormal", 380, 38), []
    for line, dead in zip(truss.stress_coefficients, truss.dead_stress, strict=True):
        bridge = Bridge((InfluenceLine(truss.deck_positions, np.abs(line)),))
        daily = np.asarray(simulate(example_fit, bridge, days=6000, seed=5).daily_maxima)
        worst.append(abs(dead) + daily.reshape(-1, 10).max(axis=1))
    direct = 1 - steel.scipy.sf(worst).prod(axis=0).mean()
    result = truss_lifetime(truss, steel, example_fit, 10 / 365.25, effort=0.05)
    assert 0.8 * direct < result.predictive < 1.3 * direct
    assert 0.75 * result.failure_probability.median < result.lower_bound.median < 1.2 * direct


def test_heavier_traffic_and_more_years_raise_the_risk_and_a_proof_lowers_it(example_fit):
    truss = standard_truss("warren", bays=2, bay_length=8, depth=4, area_mm2=3200, bottom_load_kN=200)
    plain, heavier, proved = (
        truss_lifetime(truss, "lognormal:380:38", example_fit, 50, effort=0.02, draws=50, **options)
        for options in ({}, {"lane_factors": [1.15] * len(example_fit.lanes)}, {"proof": 800})
    )
    assert proved.predictive < plain.predictive < heavier.predictive
    assert (np.diff([year.reliability_index.median for year in plain.by_year]) < 0).all()
    assert plain.failure_probability.lower < plain.failure_probability.upper
    assert [check.name for check in plain.checks] == ["simulation of the truss's 50-year stress"]


def test_posterior_strength_gives_the_interval_of_the_closed_form():
    means = stats.norm.ppf((np.arange(200) + 0.5) / 200, 400, 10)[None]
    result = truss_failure(hanger(), Resistance("normal", means, np.full_like(means, 40)), 280)
    assert (result.reliability_index.lower, result.reliability_index.upper) == pytest.approx(
        (2.589, 3.411), abs=0.01
    )
    assert result.predictive == pytest.approx(stats.norm.sf(120 / np.hypot(40, 10)), rel=0.01)


def test_an_impossible_proof_is_refused():
    with pytest.raises(InputError, match="hardly have survived"):
        truss_failure(WARREN, STEEL, 6000, proof=5000)


def test_commands(cli, tmp_path):
    sizes = f"--bays 7 --bay-length 4 --depth 3 --area 10000 --top-load {1.8 * T} --bottom-load {2.4 * T}"
    assert cli("maketruss", "warren", *sizes.split(), "-o", tmp_path / "w.toml").status == 0
    result = cli("truss", tmp_path / "w.toml", "--resistance", STEEL, "--load", 60 * T, "--json").json
    assert (
        result["predictive"] == result["failure_probability"]["upper"] == pytest.approx(4.2071e-3, rel=1e-3)
    )
    assert len(result["members"]) == 27


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--resistance normal:380:-4 --load 5", "cannot be negative"),
        ("--resistance frechet:380:90000 --load 5", "cannot have"),
        ("--resistance normal:380:40 --load -5", "cannot be negative"),
        ("--resistance normal:380:40 --load 5 --proof nan", "finite"),
        ("--resistance normal:380:40 --years 5", "either --load"),
        ("--resistance normal:380:40 --load 5 --survived 60", "--fit"),
        ("--resistance normal:380:40 --load 5 --jams", "--fit"),
    ],
)
def test_command_refuses(cli, options, words):
    assert cli("truss", EXAMPLE, *options.split()).refused(words)


def test_the_lower_bound_is_exact_when_one_load_stresses_every_member():
    """The scattered load governs here, so the upper bound is loose."""
    levels, steel = np.linspace(1, 3000, 1500), Distribution("lognormal", 235, 12)
    curve = steady(levels, np.exp((200 - levels[None]) / 50))
    lines = WARREN.stress_coefficients
    curves = {
        (m, side): (curve, c)
        for m in range(27)
        for side in (0, 1)
        if (c := ((-1) ** side * lines[m]).max()) > 0
    }
    bridge = TrussDraw(WARREN, steel, np.ones(27), None)
    exact = pf(
        WARREN, steel, Distribution("gumbel", 200 + 50 * (np.log(50) + np.euler_gamma), 50 * np.pi / 6**0.5)
    )
    assert least_lifetime_failure(bridge, curves, 0, 50) == pytest.approx(exact, rel=0.01)
    assert lifetime_failure(bridge, curves, 0, Periods(np.array([50.0])))[0][0, 0] > 1.3 * exact


@pytest.mark.slow
def test_more_coupons_narrow_the_interval():
    few, many = (
        truss_failure(
            WARREN, fit_resistance(STEEL.scipy.ppf((np.arange(n) + 0.5) / n)), 500, draws=100
        ).reliability_index
        for n in (6, 200)
    )
    assert many.upper - many.lower < (few.upper - few.lower) / 3


def test_the_verdict_names_what_is_left_out_beside_the_index():
    truss = standard_truss("pratt", bays=6, bay_length=5, depth=4, area_mm2=13_000)
    result = truss_failure(truss, "lognormal:380:40", 2000)
    assert f"{result.reliability_index} without dynamics, jams and growth" in result.to_dict()["verdict"]


def test_members_in_compression_that_cannot_buckle_are_warned_of():
    sizes = {"bays": 4, "bay_length": 5, "depth": 4, "area_mm2": 9000, "bottom_load_kN": 100}
    straight, slender = (
        truss_failure(standard_truss("warren", **sizes, buckling_radius_mm=radius), "lognormal:380:40", 1200)
        for radius in (None, 60)
    )
    # Three members of the top chord, four diagonals in compression, and two whose stress the load can reverse.
    assert "left out for 9 members" in straight.warnings[0] and not slender.warnings
    assert slender.predictive > 100 * straight.predictive


def test_the_error_of_a_predictive_index_is_its_scatter_between_samples_of_draws():
    chances = 1e-5 * np.random.default_rng(0).lognormal(0, 1, (400, 200))
    errors = [index_error(row, np.full(200, 1 / 200)) for row in chances]
    assert np.mean(errors) == pytest.approx(stats.norm.isf(chances.mean(axis=1)).std(), rel=0.15)
    assert "either way" in close_call(3.85, 0.05, 3.8) and not close_call(3.95, 0.05, 3.8)


def test_a_diagonal_whose_stress_a_load_can_reverse_is_warned_of():
    sizes = {"bays": 6, "bay_length": 5, "depth": 4, "area_mm2": 9000, "bottom_load_kN": 20}
    truss = standard_truss("pratt", **sizes, buckling_radius_mm=150)
    (index, *_) = np.flatnonzero((truss.dead_stress > 0.1) & (truss.stress_coefficients.min(axis=1) < -0.02))

    def with_radius(radius):
        members = list(truss.members)
        members[index] = replace(members[index], buckling_radius_mm=radius)
        return truss_failure(replace(truss, members=tuple(members)), "lognormal:380:40", 900)

    straight, slender = with_radius(None), with_radius(20)
    assert f"1 member that a load can compress, first {truss.members[index].name}" in straight.warnings[0]
    assert slender.predictive > 100 * straight.predictive and not slender.warnings
