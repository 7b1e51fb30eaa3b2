import arviz as az
import numpy as np
import pymc as pm
import pytest
from scipy import stats

from liveload import InputError, Prior, ResistanceModel

COUPONS = np.random.default_rng(0).lognormal(6, 0.06, 12)


@pytest.mark.slow
def test_pymc_samples_the_posterior_of_the_fit():
    steel = ResistanceModel("lognormal", nominal=355, priors={"scale": Prior.pymc("HalfNormal", sigma=0.2)})
    data = steel.fit(COUPONS).to_arviz(predictive=True, log_likelihood=True)
    with steel.to_pymc(COUPONS):
        sampled = pm.sample(chains=2, cores=1, random_seed=1, progressbar=False)["posterior"]
    for name in ("location", "scale", "mean", "sd"):
        assert (
            stats.ks_2samp(sampled[name].values.ravel(), data["posterior"][name].values.ravel()).statistic
            < 0.07
        )
    mean, sd = (data["posterior"][name].values[..., None] for name in ("location", "scale"))
    assert data["log_likelihood"]["strength"].values == pytest.approx(
        stats.lognorm(sd, scale=355 * np.exp(mean)).logpdf(COUPONS), abs=1e-3
    )
    assert float(data["posterior_predictive"]["strength"].mean()) == pytest.approx(COUPONS.mean(), rel=0.01)
    assert "mean" in az.summary(data).index


@pytest.mark.slow
@pytest.mark.parametrize("batches", [None, np.arange(12) // 3])
def test_the_prior_strength_lies_about_the_grade(batches):
    model = ResistanceModel("weibull", nominal=355).to_pymc(COUPONS, batches=batches)
    draws = pm.draw(model["strength"], 500, random_seed=1, mode="FAST_COMPILE")
    assert np.median(draws) == pytest.approx(355 * np.exp(0.1 - 0.03), rel=0.04)


@pytest.mark.parametrize("arguments", [("gamma",), ("normal", -1), ("normal", 355, {"mean": (1, 1)})])
def test_a_bad_declaration_is_refused(arguments):
    with pytest.raises(InputError):
        ResistanceModel(*arguments)
