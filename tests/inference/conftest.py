import numpy as np
import pytest

import liveload as ll

SHAPE, MU, BETA = 1.6, 380.0, 30.0
"""Of the synthetic road's Weibull headways, and of the Gumbel weights of its five-axle trucks."""


def weibull(flow, shape):
    import pymc as pm
    import pytensor.tensor as pt

    return pm.Weibull.dist(shape, 1 / (flow * pt.gamma(1 + 1 / shape)))


@pytest.fixture(scope="session")
def known():
    """What the road behind `weibull_survey` truly has."""
    return {"headway_shape": SHAPE, "gross_weight_mu": MU, "gross_weight_beta": BETA}


@pytest.fixture(scope="session")
def weibull_survey():
    """Two weeks of one lane, from plain NumPy: lorries of two axles, and trucks of five."""
    rng = np.random.default_rng(5)
    seconds = (24 * rng.weibull(SHAPE, 60_000)).cumsum()
    seconds = seconds[seconds < 14 * 86400]
    count = len(seconds)
    five = rng.random(count) < 0.5
    gross = np.where(five, rng.gumbel(MU, BETA, count), rng.gamma(16, 6, count))
    shares = np.array([[0.4, 0.6, 0, 0, 0], [0.17, 0.26, 0.19, 0.19, 0.19]])[five.astype(int)]
    shares *= rng.lognormal(0, 0.06, shares.shape)
    spacings = np.array([[4.5, 0, 0, 0], [3.6, 5.8, 1.3, 1.3]])[five.astype(int)]
    return ll.Survey(
        np.datetime64("2024-01-01", "us") + (1000 * seconds).astype("timedelta64[ms]"),
        np.zeros(count, int),
        ("1",),
        np.ones(count, int),
        rng.normal(22, 1, count),
        gross,
        gross[:, None] * shares / shares.sum(axis=1, keepdims=True),
        spacings * rng.lognormal(0, 0.02, spacings.shape),
        resolution=0.001,
    )


@pytest.fixture(scope="session")
def own_model():
    import pymc as pm

    gumbel = ll.WeightLaw(
        pm.Gumbel.dist, mu=ll.Prior("normal", 350, 40), beta=ll.Prior.pymc("HalfNormal", sigma=40)
    )
    return ll.TrafficModel(
        headway=ll.HeadwayLaw(weibull, shape=ll.Prior("lognormal", 1.2, 0.5)), gross_weight={"1-1-3": gumbel}
    )


@pytest.fixture(scope="session")
def own_fit(own_model, weibull_survey):
    return own_model.fit(weibull_survey, seed=1)


@pytest.fixture(scope="session")
def trace_of():
    """Draws by name as a trace of two chains, with no sampling."""
    import xarray as xr

    return lambda **draws: xr.DataTree.from_dict(
        {
            "posterior": xr.Dataset(
                {name: (("chain", "draw"), each.reshape(2, -1)) for name, each in draws.items()}
            )
        }
    )
