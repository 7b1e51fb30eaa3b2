"""The three calculators on a user's own posterior, each against a calculation made here draw by draw."""

import numpy as np
import pymc as pm
import pytest
import xarray as xr
from scipy import stats

import liveload as ll
from liveload import InputError, PosteriorLaw

RNG = np.random.default_rng(3)
MU, SIGMA = RNG.normal(5, 0.05, 100), RNG.lognormal(np.log(0.2), 0.08, 100)
M, S = RNG.normal(6, 0.02, 100), RNG.lognormal(np.log(0.07), 0.15, 100)
SHAPE, RATE = RNG.lognormal(np.log(2), 0.1, 100), RNG.lognormal(np.log(0.08), 0.1, 100)
HANGER = ll.Truss(
    {"A": (0, 1), "B": (0, 0), "C": (1, 0)},
    (ll.TrussMember(("A", "B"), 1000), ll.TrussMember(("B", "C"), 1e6)),
    {"A": "pin", "C": "pin"},
    ("B", "C"),
)
"""One bar in which 1 kN is 1 MPa."""


@pytest.fixture(scope="module")
def law(trace_of):
    with pm.Model() as model:
        pm.LogNormal("load", pm.Normal("mu"), pm.HalfNormal("sigma"), observed=[150.0, 160.0])
        pm.LogNormal("strength", pm.Normal("m"), pm.HalfNormal("s"), observed=[400.0, 410.0, 390.0])
        pm.Gamma("gap", pm.HalfNormal("shape"), pm.HalfNormal("rate"), observed=[20.0, 30.0])
        pm.Normal("trend", pm.Normal("slope") * np.arange(3), 1, observed=[1.0, 2.0, 3.0])
    trace = trace_of(mu=MU, sigma=SIGMA, m=M, s=S, shape=SHAPE, rate=RATE, slope=MU)
    made = {}
    return lambda name: made.get(name) or made.setdefault(name, PosteriorLaw(model, trace, name))


def samples(frozen, size):
    values = frozen.rvs((size, 100), random_state=1).T.reshape(2, 50, size)
    return xr.DataArray(values, dims=("chain", "draw", "sample"))


def ends(estimate):
    return [estimate.lower, estimate.median, estimate.upper]


def interval(draws):
    return np.quantile(draws, [0.05, 0.5, 0.95])


LOAD = stats.lognorm(SIGMA, scale=np.exp(MU))
STRENGTH = stats.lognorm(S, scale=np.exp(M))
TOP_THIRD = 3 * np.exp(MU + SIGMA**2 / 2) * stats.norm.sf(stats.norm.isf(1 / 3) - SIGMA)
FAILURE = stats.norm.sf((M - MU) / np.hypot(S, SIGMA))


def test_the_significant_load_of_a_posterior(law):
    result = ll.significant_load(law("load"), resistance=law("strength"))
    assert ends(result.significant_load) == pytest.approx(interval(TOP_THIRD), rel=1e-4)
    assert ends(result.failure_probability) == pytest.approx(interval(FAILURE), rel=0.01, abs=0)
    assert result.warnings == ()


@pytest.mark.parametrize(
    "form",
    [
        lambda given: given,
        np.asarray,
        lambda given: given.transpose("sample", ...),
        lambda given: given.stack(both=("chain", "draw")),
    ],
)
def test_samples_keep_their_draws_apart(form):
    given = samples(LOAD, 3000)
    result = ll.significant_load(form(given))
    assert ends(result.significant_load) == pytest.approx(interval(np.sort(given)[..., 2000:].mean(axis=2)))
    assert ends(result.significant_load) == pytest.approx(interval(TOP_THIRD), rel=0.015)
    assert result.warnings == ()


def test_few_samples_bring_warnings():
    assert "too wide" in ll.significant_load(samples(LOAD, 15)).warnings[0]
    assert any(
        "beyond" in text
        for text in ll.truss_failure(HANGER, "lognormal:400:30", samples(LOAD, 200), draws=10).warnings
    )
    assert any(
        "beyond" in text for text in ll.truss_failure(HANGER, samples(STRENGTH, 200), 250, draws=10).warnings
    )
    assert "one sample" in ll.significant_load(samples(LOAD, 1)).warnings[0]


@pytest.mark.slow
def test_the_failure_of_a_truss_under_a_posterior(law):
    result = ll.truss_failure(HANGER, law("strength"), law("load"))
    assert ends(result.failure_probability) == pytest.approx(interval(FAILURE), rel=0.01, abs=0)
    weak = stats.norm.cdf((np.log(350) - M) / S)
    assert ends(
        ll.truss_failure(HANGER, samples(STRENGTH, 20_000), 350).failure_probability
    ) == pytest.approx(interval(weak), rel=0.15)


def most_vehicles(shape, rate, length, probability):
    """From a random instant, the n-th vehicle is within `length` with the mean of P(S(n-1) < x) - P(S(n) < x)."""

    def integral(count):
        below = stats.gamma(count * shape, scale=1 / rate).cdf(length) if count else 1.0
        return length * below - count * shape / rate * stats.gamma(count * shape + 1, scale=1 / rate).cdf(
            length
        )

    return next(n for n in range(999) if (integral(n) - integral(n + 1)) * rate / shape <= probability)


@pytest.mark.parametrize("given", ["law", "samples"])
def test_the_reduction_rate_of_a_posterior(law, given):
    headways = law("gap") if given == "law" else samples(stats.gamma(SHAPE, scale=1 / RATE), 20_000)
    result = ll.reduction_rate(headways, 400, 1e-4)
    counts = [most_vehicles(shape, rate, 400, 1e-4) for shape, rate in zip(SHAPE, RATE, strict=True)]
    assert np.abs(result.to_xarray()["count_max"] - counts).mean() < (0.05 if given == "law" else 0.2)
    assert ends(result.count_max) == pytest.approx(interval(counts), abs=1)
    assert ends(result.mean_count) == pytest.approx(interval(400 * RATE / SHAPE), rel=0.01)


def test_what_is_no_posterior_law_is_refused(law, trace_of):
    with pytest.raises(InputError, match=r"no random variable named 'lod'.*load"):
        law("lod")
    with pytest.raises(InputError, match="only its prior"):
        law("mu")
    with pytest.raises(InputError, match="no one distribution"):
        law("trend")
    with pm.Model() as model:
        pm.Normal("x", pm.Normal("centre"), observed=[0.0])
    with pytest.raises(InputError, match="no posterior draws of 'centre'"):
        PosteriorLaw(model, trace_of(other=MU), "x")


def test_chains_that_disagree_reach_the_result_as_a_warning(trace_of):
    with pm.Model() as model:
        pm.Normal("load", pm.Normal("centre"), 20, observed=[150.0])
    result = ll.significant_load(PosteriorLaw(model, trace_of(centre=np.sort(30 * MU)), "load"))
    assert "R-hat" in result.warnings[0]


def test_a_logcdf_that_contradicts_the_density_is_not_used(trace_of):
    with pm.Model() as model:
        pm.Wald("load", pm.HalfNormal("mean"), lam=4000, observed=[150.0])
    result = ll.significant_load(PosteriorLaw(model, trace_of(mean=np.full(4, 150.0)), "load"))
    true = stats.invgauss(150 / 4000, scale=4000)
    assert result.significant_load.median == pytest.approx(
        true.expect(lb=true.isf(1 / 3), conditional=True), rel=1e-3
    )
