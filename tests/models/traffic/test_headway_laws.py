import numpy as np
import pymc as pm
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from liveload.models.grids import HEADWAY_EDGES
from liveload.models.priors import interpreted
from liveload.models.traffic.default_priors import TRAFFIC_PRIORS
from liveload.models.traffic.headway_laws import HEADWAY_LAWS, cdf_numbers, cdf_tensor

FLOW = 0.1


def cdf(family, flow=FLOW, **parameters):
    values = {name: np.array([value]) for name, value in parameters.items()}
    return cdf_numbers(HEADWAY_LAWS[family], values | {"flow": flow, "usual_flow": FLOW}, HEADWAY_EDGES)


@pytest.mark.parametrize(
    ("family", "parameters", "law"),
    [
        ("exponential", {}, stats.expon(scale=12)),
        *(("gamma", {"headway_shape": shape}, stats.gamma(shape, scale=12 / shape)) for shape in (0.4, 1, 9)),
        ("lognormal", {"headway_log_sd": 0.8}, stats.lognorm(0.8, scale=12 * np.exp(-0.32))),
    ],
)
def test_a_family_agrees_with_scipy(family, parameters, law):
    assert cdf(family, headway_factor=1.2, **parameters) == pytest.approx(law.cdf(HEADWAY_EDGES), abs=3e-4)


def test_the_shifted_exponential_agrees_with_scipy():
    ours = cdf("shifted-exponential", minimum_headway=1.6, free_headway_factor=0.9)
    assert ours == pytest.approx(stats.expon(1.6, 9).cdf(HEADWAY_EDGES), abs=3e-3)


@pytest.mark.parametrize("mean", [3, 8])
def test_poisson_headways_have_the_poisson_law_at_whole_units(mean):
    for count in range(1, 2 * mean):
        # The flow at which this many units end at the edge of 20 s.
        flow = (count + 1) / (mean + 0.5) / 20
        ours = cdf("poisson", flow, headway_factor=1, headway_units=mean)[32]
        assert ours == pytest.approx(stats.poisson.cdf(count, mean), abs=0.008)


def test_the_mixture_agrees_with_draws_from_pymc():
    following, free = pm.LogNormal.dist(np.log(1.4) + 1.5 * 0.2, 0.2), 1.4 + pm.Exponential.dist(FLOW)
    draws = np.concatenate(
        [
            pm.draw(law, size, random_seed=1, mode="FAST_COMPILE")
            for law, size in ((following, 1000), (free, 3000))
        ]
    )
    parameters = {
        "minimum_headway": 1.4,
        "following_spread": 0.2,
        "following_slope": 0.6,
        "free_headway_factor": 1,
    }
    ours = cdf("mixture", following_logit=np.log(1 / 3), **parameters)
    assert ours == pytest.approx(stats.ecdf(draws).cdf.evaluate(HEADWAY_EDGES), abs=0.025)


@given(st.sampled_from(list(HEADWAY_LAWS)), st.integers(0, 10**6), st.floats(1e-3, 2))
def test_every_family_is_a_distribution_under_its_priors(family, seed, flow):
    rng = np.random.default_rng(seed)
    values = cdf(
        family, flow, **{name: TRAFFIC_PRIORS[name].draw(rng, ()) for name in HEADWAY_LAWS[family].parameters}
    )
    assert values[0] >= 0 and (np.diff(values) > -1e-12).all()
    assert values[-1] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("family", HEADWAY_LAWS)
def test_the_formula_of_a_built_in_law_is_its_pymc_distribution(family):
    law, rng = HEADWAY_LAWS[family], np.random.default_rng(1)
    values = law._prior_draws(rng, (5, 1)) | {
        "flow": np.full((5, 1), 0.2),
        "usual_flow": np.full((5, 1), FLOW),
    }
    in_pymc = cdf_tensor(law, values, HEADWAY_EDGES).eval(mode=interpreted())
    assert in_pymc == pytest.approx(cdf_numbers(law, values, HEADWAY_EDGES), abs=1e-7)
