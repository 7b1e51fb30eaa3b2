import numpy as np
import pymc as pm
import pytest

from liveload import Prior, Sampler, WeightLaw
from liveload.inference.sampling.nuts import sample
from liveload.models.grids import WEIGHT_EDGES
from liveload.models.traffic.weight_law import weight_law_problem

RNG, SIZE = np.random.default_rng(1), 4000
NORMAL = RNG.normal(100, 80, SIZE)
LAWS = {
    # The priors start with the heaviest trucks 20 deviations out, where a mixture's logcdf has no digits.
    "mixture": (
        lambda mu, sigma: pm.NormalMixture.dist([0.4, 0.6], mu=[200, mu], sigma=[20, sigma]),
        np.where(RNG.random(SIZE) < 0.4, RNG.normal(200, 20, SIZE), RNG.normal(500, 80, SIZE)),
        {"mu": (400, 500), "sigma": (20, 80)},
    ),
    "fixed end": (
        lambda mu, sigma: pm.TruncatedNormal.dist(mu, sigma, lower=35),
        NORMAL[NORMAL > 35],
        {"mu": (150, 100), "sigma": (40, 80)},
    ),
    "shifted gamma": (
        lambda least, mean: least + pm.Gamma.dist(4, 4 / mean),
        100 + RNG.gamma(4, 25, SIZE),
        {"least": (70, 100), "mean": (60, 100)},
    ),
    "moving end": (
        lambda least, mean: least + pm.Exponential.dist(1 / mean),
        100 + RNG.exponential(50, SIZE),
        {"least": (70, 100), "mean": (30, 50)},
    ),
}
"""The function, synthetic weights, and each parameter's prior median and true value."""


@pytest.mark.slow
@pytest.mark.parametrize("name", LAWS)
def test_awkward_laws_are_recovered(name):
    function, weights, values = LAWS[name]
    law = WeightLaw(function, **{key: Prior("lognormal", centre, 0.7) for key, (centre, _) in values.items()})
    problem = weight_law_problem(
        law, np.histogram(weights, WEIGHT_EDGES)[0][None], {key: key for key in values}, "counts"
    )
    posterior = sample(problem, name=name, sampler=Sampler(draws=500))
    assert [check for check in posterior.checks if not check.passed] == []
    for key, (_, true) in values.items():
        assert abs(posterior.draws[key].mean() - true) < 3.5 * posterior.draws[key].std() < 0.15 * true
