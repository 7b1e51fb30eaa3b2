import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import liveload
from liveload import Distribution, InputError, section_reliability
from liveload.calculators.probability.arithmetic import SCORES, combine, quantiles
from liveload.inference.resistance import Resistance

EXACT = {"resistance_model": 1, "load_model": 1}


@pytest.fixture(scope="module")
def loads(example_fit):
    return liveload.design(example_fit, liveload.beam(30), effort=0.05)


def lognormal(median, spread):
    mean = median * np.exp(spread**2 / 2)
    return Distribution("lognormal", mean, mean * np.sqrt(np.expm1(spread**2)))


def coupons(count, draws=4000):
    """The exact posterior of a normal strength after tests with mean 400 and standard deviation 30."""
    rng = np.random.default_rng(1)
    sd = 30 * np.sqrt((count - 1) / rng.chisquare(count - 1, draws))
    return Resistance("normal", rng.normal(400, sd / np.sqrt(count))[None], sd[None])


spreads = st.sampled_from([0, 1e-4, 0.01, 0.05, 0.1, 0.3])


@given(spreads, spreads)
def test_a_product_of_lognormals_is_lognormal_however_unequal_they_are(a, b):
    product = combine(np.multiply, quantiles(lognormal(2, a)), quantiles(lognormal(3, b)))
    spread, kept = np.hypot(a, b), np.abs(SCORES) < 11
    assert np.log(product[kept] / 6) == pytest.approx(spread * SCORES[kept], abs=2e-3 * spread + 1e-12)


@settings(max_examples=25)
@given(st.floats(0.5, 9.3), spreads, spreads, spreads.filter(bool))
def test_normal_variables_give_the_closed_form_and_its_sensitivity_factors(beta, r, d, q):
    sds = {"resistance": 200 * r, "dead_load": 300 * d, "traffic": 250 * q}
    spread = np.linalg.norm(list(sds.values()))
    result = section_reliability(
        f"normal:250:{sds['traffic']}",
        f"normal:{550 + beta * spread}:{sds['resistance']}",
        dead_load=f"normal:300:{sds['dead_load']}",
        years=1,
        **EXACT,
    )
    assert result.predictive == pytest.approx(special.ndtr(-beta), rel=0.015, abs=0)
    assert result.importance == pytest.approx(
        {k: (sd / spread) ** 2 for k, sd in sds.items() if sd}, abs=0.01
    )


@settings(max_examples=25)
@given(st.floats(0.5, 9.3), spreads, spreads, spreads, spreads, spreads.filter(bool))
def test_lognormal_variables_give_the_closed_form(beta, q, model_r, model_e, model_q, r):
    spread = np.linalg.norm([q, model_r, model_e, model_q, r])
    result = section_reliability(
        lognormal(100, q),
        lognormal(np.exp(beta * spread), r),
        resistance_factor=100,
        dead_load=0,
        resistance_model=lognormal(1.1 * 0.9, model_r),
        load_model=lognormal(1.1, model_e),
        traffic_model=lognormal(0.9, model_q),
        years=1,
    )
    assert result.predictive == pytest.approx(special.ndtr(-beta), rel=0.025, abs=0)


@pytest.mark.parametrize(
    "laws",
    [
        ("frechet:250:60", "weibull:900:150", "gamma:200:40"),
        ("exponential:60", "normal:800:250", "normal:-50:80"),
        ("weibull:200:5", "gumbel:700:90", "frechet:250:50"),
    ],
)
def test_other_families_agree_with_plain_sampling(laws):
    rng = np.random.default_rng(0)
    models = {
        "resistance_model": "normal:1:0.15",
        "load_model": "normal:1:0.2",
        "traffic_model": "gumbel:1:0.1",
    }
    q, r, d, model_r, model_e, model_q = (
        Distribution.parse(law).scipy.rvs(2_000_000, random_state=rng) for law in (*laws, *models.values())
    )
    failed = model_r * r.clip(min=0) < model_e * (d + model_q * q)
    result = section_reliability(laws[0], laws[1], dead_load=laws[2], years=1, **models)
    assert result.predictive == pytest.approx(failed.mean(), abs=3 * stats.sem(failed))


def test_the_resistance_is_drawn_once_for_all_the_years():
    load, strength = Distribution("gumbel", 250, 10), Distribution("lognormal", 500, 70)
    result = section_reliability(load, strength, dead_load=40, years=100, **EXACT)

    def within(years):
        def failing(r):
            return strength.scipy.pdf(r) * -np.expm1(years * load.scipy.logcdf(r - 40))

        return integrate.quad(failing, 100, 900, points=[280, 330, 380], epsabs=0, epsrel=1e-10)[0]

    last = result.by_year[-1]
    assert last.cumulative.predictive == pytest.approx(within(100), rel=2e-3)
    assert last.annual.predictive == pytest.approx((within(100) - within(99)) / (1 - within(99)), rel=2e-3)
    assert last.annual.predictive < result.by_year[0].annual.predictive


def test_with_nothing_else_random_the_years_are_independent():
    load = Distribution("gumbel", 250, 10)
    yearly = load.scipy.sf(600)
    result = section_reliability(
        load, "630", dead_load=30, years=20, target=-special.ndtri(7.5 * yearly), **EXACT
    )
    assert yearly < 2e-20
    assert [year.annual.predictive / yearly for year in result.by_year] == pytest.approx([1] * 20, rel=1e-5)
    assert (result.meets_target, result.years_to_target, result.chance_of_target) == (False, 7, 0)


def test_a_probability_is_never_zero_and_absurd_ones_warn():
    safe, unsafe = (section_reliability("normal:250:1", r, dead_load=0, **EXACT) for r in ("1e4", "1"))
    assert safe.predictive == safe.failure_probability.lower == 1e-28
    assert "bound" in safe.warnings[0]
    assert unsafe.predictive == unsafe.by_year[-1].annual.predictive == 1
    assert "unit" in unsafe.warnings[0]


def test_the_predictive_probability_of_a_fitted_strength_is_students():
    result = section_reliability(280, coupons(12, 100_000), dead_load=0, years=1, **EXACT)
    assert result.predictive == pytest.approx(stats.t.cdf(-4 / np.sqrt(1 + 1 / 12), 11), rel=0.06)
    assert result.predictive > 10 * result.failure_probability.median
    assert not result.warnings
    assert "rough" in section_reliability(50, coupons(12), dead_load=0, years=1, **EXACT).warnings[-1]


def test_fitted_traffic_agrees_with_a_simulation_of_whole_lives(loads):
    strength, rng, lives = coupons(12), np.random.default_rng(0), 400_000
    result = section_reliability(
        loads, strength, resistance_factor=35, dead_load="normal:5000:400", traffic_model="lognormal:1:0.05"
    )
    j, i = rng.integers(len(strength), size=lives), rng.integers(len(loads.curve.rates), size=lives)
    model_r, model_e, model_q = (
        Distribution("lognormal", 1, sd).scipy.rvs(lives, random_state=rng) for sd in (0.05, 0.1, 0.05)
    )
    capacity = model_r * 35 * rng.normal(strength.mean[0, j], strength.sd[0, j])
    reserve = (capacity / model_e - rng.normal(5000, 400, lives)) / model_q
    rate = np.empty(lives)
    for draw, rates in enumerate(loads.curve.rates):
        rate[i == draw] = np.exp(np.interp(reserve[i == draw], loads.curve.levels, np.log(rates + 1e-99)))
    failure_year = rng.exponential(1 / rate)
    for year in (1, 10, 50):
        assert result.by_year[year - 1].cumulative.predictive == pytest.approx(
            (failure_year < year).mean(), rel=0.025
        )


@pytest.mark.slow
def test_a_fixed_capacity_fails_as_often_as_plainly_simulated_traffic_exceeds_it(example_fit, loads):
    years = liveload.simulate(example_fit, liveload.beam(30), days=365 * 80, seed=5).daily_maxima.reshape(
        -1, 365
    )
    capacity = np.median(years.max(axis=1))
    result = section_reliability(loads, str(capacity + 1000), dead_load=1000, years=1, **EXACT)
    assert result.predictive == pytest.approx(0.5, abs=0.17)


def test_growing_weights_use_up_the_reserve_year_by_year(example_fit, loads):
    growth = liveload.TrafficGrowth(weight=0.01, service_life=20)
    grown = liveload.design(example_fit, liveload.beam(30), growth=growth, effort=0.05)
    capacity = 1.1 * np.median(loads.curve.level(100))
    result = section_reliability(grown, str(capacity), dead_load=0, years=20, **EXACT)
    rates = np.cumsum([loads.curve.rate(capacity / 1.01**year) for year in range(20)], axis=0)
    for year in (8, 12, 20):
        expected = -np.expm1(-rates[year - 1]).mean()
        assert result.by_year[year - 1].cumulative.predictive == pytest.approx(expected, rel=0.05)


def test_the_advice_names_the_data_that_are_short(loads):
    few = section_reliability(loads, coupons(6), resistance_factor=45, dead_load=5000)
    assert few.advice.startswith("More coupons")
    known = section_reliability(loads, str(np.median(loads.curve.level(1e5))), dead_load=0, **EXACT)
    assert known.advice.startswith("A longer traffic survey")
    assert known.importance == {"traffic": 1}


@pytest.mark.parametrize(
    "fault",
    [
        {"years": 0},
        {"years": 2.5},
        {"years": float("nan")},
        {"target": float("nan")},
        {"resistance_factor": -1},
        {"dead_load": float("inf")},
        {"dead_load": "normal:1e300:1e300"},
        {"load_model": "lognormal:100:10"},
        {"resistance": "-5"},
        {"interval": 90},
    ],
)
def test_bad_input_is_refused(fault):
    with pytest.raises(InputError):
        section_reliability(**{"load": "gumbel:250:30", "resistance": "500", "dead_load": 0, **fault})


def test_the_command_with_given_laws(cli):
    given = "reliability --load normal:250:30 --resistance normal:500:40 --dead-load 0 --years 1"
    result = cli(*given.split(), "--resistance-model", 1, "--load-model", 1, "--json").json
    assert result["failure_probability"]["median"] == pytest.approx(2.867e-7, rel=3e-3)
    assert result["reliability_index"]["median"] == pytest.approx(5, abs=1e-3)
    assert cli(*given.split(), "--span", 30).refused("--fit")


def test_the_command_with_a_fit_turns_a_strength_into_a_moment(cli, example_fit_file, loads):
    given = "--span 30 --effort 0.05 --resistance lognormal:380:25 --dead-load 5000 --section-modulus 0.05"
    result = cli("reliability", "--fit", example_fit_file, *given.split(), "--json").json
    same = section_reliability(loads, "lognormal:19000:1250", dead_load=5000)
    assert result["predictive"] == pytest.approx(same.predictive, rel=1e-3)
    assert cli("reliability", "--fit", example_fit_file, *given.split(), "--effect", "shear").refused("kN·m")


@pytest.mark.parametrize(("years", "target"), [(1, 4.7), (10, 4.18), (50, 3.8), (100, 3.62)])
def test_the_default_target_follows_the_period(years, target):
    result = section_reliability("gumbel:500:30", "lognormal:1500:100", dead_load=300, years=years)
    assert result.target == target and f"target of {target} for {years} year" in result.verdict
    assert "3.8 for 50 years" in result.verdict
    assert special.ndtr(-target) / years == pytest.approx(special.ndtr(-3.8) / 50, rel=0.12)


def test_a_verdict_under_a_given_load_says_what_that_must_include():
    result = section_reliability("gumbel:500:30", "lognormal:1500:100", dead_load=300, years=1, target=3)
    assert "without dynamics, jams and growth, unless the given load" in result.to_dict()["verdict"]
    assert "target of 3 for 1 year (as given)" in result.verdict
