"""The rating factor, the years survived and the loss of resistance, against closed forms and plain sampling."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import liveload
from liveload import Distribution, InputError, section_reliability
from liveload.inference.resistance import Resistance

EXACT = {"resistance_model": 1, "load_model": 1}


@settings(max_examples=10)
@given(st.floats(600, 1500), st.floats(2, 5))
def test_the_rating_factor_of_normal_variables_solves_a_quadratic(mean, target):
    result = section_reliability(
        "normal:250:30", f"normal:{mean}:40", dead_load="normal:200:20", years=1, target=target, **EXACT
    )
    # (mean - 200 - 250 k)² = target² (40² + 20² + 30² k²)
    left = mean - 200
    exact = np.roots([250**2 - (30 * target) ** 2, -500 * left, left**2 - 2000 * target**2]).min()
    assert result.rating_factor == pytest.approx(exact, rel=2e-3)
    assert (result.rating_factor >= 1) == result.meets_target


def test_a_section_that_its_dead_load_alone_endangers_is_rated_zero():
    result = section_reliability("normal:50:5", "normal:500:50", dead_load="normal:400:40", years=1, **EXACT)
    assert result.rating_factor == 0 and "even with no traffic" in result._rating_text


def test_the_rating_factors_interval_is_that_of_the_strength():
    means = stats.norm.ppf((np.arange(100) + 0.5) / 100, 700, 30)[None]
    result = section_reliability(
        250, Resistance("normal", means, 0 * means + 40), dead_load=100, years=1, target=4, **EXACT
    )
    exact = (np.quantile(means, [0.5, 0.05, 0.95]) - 100 - 4 * 40) / 250
    assert list(vars(result.posterior_rating_factor).values()) == pytest.approx(exact, rel=2e-3)
    assert result.rating_factor == pytest.approx((600 - 4 * 50) / 250, rel=0.03)


def test_survival_is_bayes_rule_and_only_the_traffic_to_come_is_rated():
    load, strength = Distribution("gumbel", 250, 15), Distribution("lognormal", 480, 70)

    def lasting(past, ahead, factor=1.0):
        def chance(r):
            return (
                strength.scipy.pdf(r)
                * load.scipy.cdf(r - 40) ** past
                * load.scipy.cdf((r - 40) / factor) ** ahead
            )

        return integrate.quad(
            chance, 100, 1500, points=[280, 330, 380, 450], epsabs=0, epsrel=1e-11, limit=200
        )[0]

    new, old = (
        section_reliability(load, strength, dead_load=40, years=20, survived=age, target=3, **EXACT)
        for age in (0, 60)
    )
    assert old.predictive == pytest.approx(1 - lasting(60, 20) / lasting(60, 0), rel=3e-3)
    assert old.predictive < new.predictive / 3
    assert 1 - lasting(60, 20, old.rating_factor) / lasting(60, 0) == pytest.approx(
        special.ndtr(-3), rel=0.02
    )


def test_a_fixed_loss_under_a_fixed_load_has_a_closed_form():
    result = section_reliability(
        250, "normal:600:40", dead_load=50, years=40, survived=30, loss_rate=0.005, target=4, **EXACT
    )
    weak = stats.norm.cdf(300 / (1 - 0.005 * np.arange(30, 71)), 600, 40)
    exact = (weak[1:] - weak[0]) / (1 - weak[0])
    assert [row.cumulative.predictive for row in result.by_year] == pytest.approx(exact, rel=0.02)
    assert result.year_below_target == 1 + np.argmax(exact > special.ndtr(-4))
    assert f"in year {result.year_below_target} from now" in result.verdict


def lives(rng, count, loss, model_q):
    """The first capacity, the dead load, the loss rate and θQ of so many sections."""
    laws = ("lognormal:1:0.05", "lognormal:900:70", "lognormal:1:0.1", "normal:300:30", loss, model_q)
    model_r, r, model_e, *rest = (Distribution.parse(law).scipy.rvs(count, random_state=rng) for law in laws)
    return model_r * r / model_e, *rest


@pytest.mark.parametrize(
    ("survived", "loss"),
    [(0, "lognormal:0.006:0.002"), (40, "lognormal:0.003:0.0015"), (60, "normal:0.003:0.002")],
)
def test_every_variable_random_against_plain_sampling(survived, loss):
    """A Gumbel law's rate is exponential in the level, so each life's exceedances have a closed form."""
    load = Distribution("gumbel", 200, 25)
    options = {"dead_load": "normal:300:30", "traffic_model": "lognormal:1:0.1", "years": 30, "target": 2}
    result = section_reliability(load, "lognormal:900:70", survived=survived, loss_rate=loss, **options)
    capacity, dead, rate, model = lives(np.random.default_rng(0), 3_000_000, loss, "lognormal:1:0.1")
    scale, rate = 25 * 6**0.5 / np.pi, rate.clip(min=1e-9)

    def exceedances(start, end, factor=1.0):
        now, fall = (capacity * (1 - rate * start) - dead) / model / factor, capacity * rate / model / factor
        logs = ((200 - np.euler_gamma * scale - now) / scale).clip(max=50)
        return np.exp(logs) * (end - start) * special.exprel((fall * (end - start) / scale).clip(max=200))

    def failing(years, factor=1.0):
        standing = np.exp(-exceedances(0, survived))
        return np.average(-np.expm1(-exceedances(survived, survived + years, factor)), weights=standing)

    for years in (1, 10, 30):
        assert result.by_year[years - 1].cumulative.predictive == pytest.approx(failing(years), rel=0.05)
    assert failing(30, result.rating_factor) == pytest.approx(special.ndtr(-2), rel=0.03)
    assert result.importance["loss_rate"] > 0.05


def test_fitted_growing_traffic_against_a_sum_over_the_years(example_fit):
    growth = liveload.TrafficGrowth(weight=0.003, service_life=20)
    loads = liveload.design(example_fit, liveload.beam(30), growth=growth, effort=0.05, influential=0)
    law = Distribution("lognormal", 13_000, 1300)
    result = section_reliability(loads, law, dead_load=3000, years=20, survived=30, loss_rate=0.002, **EXACT)
    first = law.scipy.ppf((np.arange(4000) + 0.5) / 4000)
    # Year 1 has the surveyed weights, and the earlier ones were lighter.
    rates = [
        loads.surveyed_curve.rate((first * (1 - 0.002 * (29.5 + year)) - 3000) / 1.003 ** (year - 1))[::4]
        for year in range(-29, 21)
    ]
    now, last = (np.exp(-np.sum(rates[:years], axis=0)).mean() for years in (30, 50))
    assert result.predictive == pytest.approx(1 - last / now, rel=0.03)
    assert "run backwards" in result.assumptions[0]


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"loss_rate": 0.01, "survived": 60}, "all the strength by the age of 100"),
        ({"loss_rate": -0.01}, "between 0 and 1"),
        ({"survived": -1}, "whole number"),
        ({"survived": float("nan")}, "whole number"),
        ({"survived": 60, "resistance": "normal:200:5"}, "hardly have survived"),
    ],
)
def test_bad_input_is_refused(fault, words):
    with pytest.raises(InputError, match=words):
        section_reliability(
            **{"load": "gumbel:250:30", "resistance": "900", "dead_load": 0, **EXACT, **fault}
        )


def test_an_unlikely_survival_warns():
    result = section_reliability("gumbel:250:30", "normal:330:30", dead_load=0, survived=60, **EXACT)
    assert "surviving until now" in result.warnings[0]


def test_the_command_draws_the_index_by_year(cli, tmp_path):
    given = "reliability --load gumbel:250:30 --resistance lognormal:1100:80 --dead-load 100 --survived 60"
    result = cli(
        *given.split(), "--loss-rate", "lognormal:0.003:0.0005", "--plot", tmp_path / "index.svg", "--json"
    ).json
    assert 1 < result["year_below_target"] <= 50 and 0 < result["rating_factor"] < 1
    assert (tmp_path / "index.svg").read_text("utf-8").startswith("<?xml")
    assert cli(*given.split(), "--loss-rate", 0.2).refused("--loss-rate", "all the strength")
