import re
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from scipy import stats

import liveload as ll
from liveload import HeadwayLaw, InputError, Prior, TrafficModel, WeightLaw

ROOT = Path(__file__).parents[3]
TRUSS = ROOT / "examples" / "truss.toml"


@pytest.mark.slow
def test_the_script_of_the_specification_runs(real_data, example_fit, monkeypatch):
    code = re.search(
        r"```python\n(.*?)```", (real_data.parent / "framework.md").read_text("utf-8"), re.DOTALL
    )[1]
    rng = np.random.default_rng(0)
    names = {
        "gaps": rng.gamma(2, 3, 300),
        "coupons": rng.lognormal(6, 0.06, 30),
        "truss": ll.read_truss(TRUSS),
    }
    monkeypatch.setattr(ll, "fit_traffic", lambda _: example_fit)
    plt.switch_backend("agg")
    exec(code, names)
    plt.close("all")
    assert "lane 1, two trucks" in names["idata"]["posterior"]["headway_shape"]["pair"]
    assert names["vehicles"]["posterior_predictive"]["axle_weight"].dims == ("chain", "draw", "lane")
    assert "'gap'" in names["own"].changes[0]


@pytest.mark.slow
def test_own_laws_recover_their_parameters(own_fit, known):
    # The synthetic trucks may overlap, which generated ones do not. That shows in the maxima of a long span.
    assert {check.name for check in own_fit.checks if not check.passed} <= {"daily maxima"}
    posterior = own_fit.to_xarray()
    for name, true in known.items():
        draws = posterior[name] if name != "headway_shape" else posterior[name].sel(pair="lane 1, two trucks")
        assert abs(draws.mean() - true) < 3.5 * draws.std() < 0.03 * true, name
    assert "weibull" in own_fit.declared[0] and "Gumbel" in own_fit.declared[1]


@pytest.mark.slow
def test_a_saved_own_law_drives_the_commands(own_fit, cli, tmp_path):
    own_fit.save(path := tmp_path / "own.nc")
    stored = ll.load_fit(path)
    assert stored.declared == own_fit.declared and stored.priors == own_fit.priors
    level = cli("design", path, "--span", 20, "--json").json["return_levels"][-1]["level"]["median"]
    assert level == pytest.approx(ll.design(own_fit, ll.beam(20)).return_levels[-1].level.median)
    # One truck alone on the span, with the true Gumbel weight of 1000 years. Scattered axles add a little.
    alone = stats.gumbel_r(380, 30).isf(1 / (1000 * 365.25 * 86400 / 21.5 / 2)) * 3.0
    assert 0.97 * alone < level < 1.2 * alone
    rate = cli("reduction", "--fit", path, "--length", 400, "--probability", 1e-4, "--json").json
    assert rate["mean_count"]["median"] == pytest.approx(400 / 22 / 21.5, rel=0.05)
    # Weibull headways of this shape bunch far less than exponential ones, which would give 6.
    assert rate["count_max"]["median"] == 4
    truss = cli(
        "truss", TRUSS, "--fit", path, "--resistance", "lognormal:355:25", "--years", 50, "--json"
    ).json
    expected = ll.truss_lifetime(ll.read_truss(TRUSS), "lognormal:355:25", own_fit, 50).failure_probability
    assert truss["failure_probability"]["median"] == pytest.approx(expected.median)


@pytest.mark.slow
def test_compare_prefers_the_true_laws(own_fit, weibull_survey):
    fits = {"exponential": ll.fit_traffic(weibull_survey, headway="exponential"), "own": own_fit}
    table = ll.compare(fits, part="headways")
    gaps = np.diff(weibull_survey.time) / np.timedelta64(1, "s")
    gain = (stats.weibull_min(1.6, scale=24).logpdf(gaps) - stats.expon(scale=gaps.mean()).logpdf(gaps)).sum()
    assert list(table.index) == ["own", "exponential"] and not table["warning"].any()
    # The cells above 20 s are wide, and lose some of the difference.
    assert table["elpd_diff"].iloc[1] == pytest.approx(gain, rel=0.08)
    weights = ll.compare(fits, part="weights")
    assert weights.index[0] == "own" and 0 < weights["elpd_diff"].iloc[1] < 300


@pytest.mark.slow
def test_pymc_samples_the_posterior_of_the_fit(own_model, weibull_survey, rows):
    survey = rows(weibull_survey, slice(4000))
    fitted = own_model.fit(survey, seed=2).to_xarray()
    with own_model.to_pymc(survey):
        trace = pm.sample(
            500,
            tune=400,
            chains=2,
            cores=1,
            random_seed=3,
            progressbar=False,
            compute_convergence_checks=False,
        )
    sampled, scores, ratios = trace["posterior"], [], []
    assert set(fitted.data_vars) <= set(sampled.data_vars)
    for name, ours in fitted.items():
        theirs = sampled[name]
        assert theirs.dims == ours.dims and all((theirs[dim] == ours[dim]).all() for dim in ours.dims[2:])
        joined = np.concatenate([each.values.reshape(-1, each[0, 0].size) for each in (ours, theirs)])
        normal = stats.norm.ppf((stats.rankdata(joined, axis=0) - 0.5) / len(joined))
        first, second = normal[:4000], normal[4000:]
        scores += list(first.mean(axis=0) - second.mean(axis=0))
        ratios += list(first.std(axis=0) / second.std(axis=0))
    # In posterior standard deviations. 1000 draws leave about 0.04, and 0.03 in a ratio.
    assert np.abs(scores).max() < 0.25 and np.sqrt(np.mean(np.square(scores))) < 0.06
    assert np.abs(np.log(ratios)).max() < 0.2


@pytest.mark.slow
def test_the_pymc_model_has_a_prior_predictive_and_a_graph(own_model, weibull_survey, rows):
    model = own_model.to_pymc(rows(weibull_survey, slice(4000)))
    prior = pm.sample_prior_predictive(
        20, model, var_names=["headway_shape", "headway", "gross_weight", "axle_weight"], random_seed=1
    )
    vehicle = prior["prior_predictive"]
    assert (vehicle["headway"] > 0).all() and (vehicle["axle_weight"] < vehicle["gross_weight"]).all()
    assert vehicle["gross_weight"].std() > 0
    source = pm.model_to_graphviz(model).source
    assert "gross_weight_mu -> gross_weight" in source and "gross_weight -> axle_weight" in source


@pytest.mark.slow
@pytest.mark.parametrize("given", ["logp", "logcdf"])
def test_a_family_that_pymc_lacks_is_fitted(given, weibull_survey, rows, tmp_path):
    """The Rayleigh law is the Weibull law of shape 2, and the likeliest scale is then the root mean square."""
    functions = {
        "logp": lambda t, scale: pt.log(2 * t / scale**2) - (t / scale) ** 2,
        "logcdf": lambda t, scale: pt.log(-pt.expm1(-((t / scale) ** 2))),
    }
    law = HeadwayLaw(
        lambda scale: pm.CustomDist.dist(scale, **{given: functions[given]}), scale=Prior("lognormal", 20, 1)
    )
    seconds = 15 * np.random.default_rng(1).weibull(2, 6000)
    survey = rows(weibull_survey, slice(6000))
    survey = replace(survey, time=survey.time[0] + (1000 * seconds.cumsum()).astype("timedelta64[ms]"))
    fit = TrafficModel(headway=law).fit(survey)
    fit.save(tmp_path / "fit.nc")
    assert ll.compare({"fit": fit, "stored": ll.load_fit(tmp_path / "fit.nc")})["elpd_diff"].max() < 1
    scale = fit.to_xarray()["headway_scale"].sel(pair="lane 1, two trucks")
    assert float(scale.mean()) == pytest.approx(np.sqrt(np.mean(seconds**2)), rel=0.01)


@pytest.mark.parametrize(
    ("declare", "words"),
    [
        (lambda: Prior("gama", 1, 1), "Unknown prior family 'gama'.*Prior.pymc"),
        (lambda: Prior.pymc("HalfNormall", sigma=1), "no continuous family.*HalfNormal"),
        (lambda: Prior.pymc("Poisson", mu=1), "no continuous family"),
        (lambda: Prior.pymc("Beta", alpha=-1, beta=2), "cannot make the prior"),
        (lambda: Prior.pymc("Gamma", mean=1), "cannot make the prior"),
        (lambda: WeightLaw(pm.Gamma, mu=1, sigma=1), "such as pm.Gamma.dist"),
        (lambda: WeightLaw(pm.Gamma.dist, mu="390"), "must be a Prior or a number"),
        (lambda: HeadwayLaw(pm.Exponential.dist, flow=1), "The model gives `flow`"),
        (lambda: TrafficModel(headway="weibul"), "Unknown.*weibul"),
        (lambda: TrafficModel(headway=HeadwayLaw(lambda flow: 1 / 3)), "continuous PyMC distribution"),
        (lambda: TrafficModel(headway=HeadwayLaw(lambda flow, k: pm.Gamma.dist(k, flow))), "Name each"),
        (lambda: TrafficModel(gross_weight={"1-1": WeightLaw(pm.Poisson.dist, mu=3)}), "continuous"),
        (lambda: TrafficModel(gross_weight=WeightLaw(pm.Gamma.dist, mu=3, sigma=1)), "a law for each class"),
        (lambda: TrafficModel(priors={"daily_variaton": (1, 1)}), "daily_variation"),
        (lambda: TrafficModel(priors={"daily_variation": Prior("normal", 0, 1)}), "reaches below zero"),
        (lambda: TrafficModel(priors={"daily_variation": 0.1}), "Only a parameter of a law"),
        (lambda: TrafficModel(tail="pareto", gross_limit=440), "bounded"),
    ],
)
def test_a_bad_declaration_is_refused_in_the_words_of_python(declare, words):
    with pytest.raises(InputError, match=words) as refusal:
        declare()
    assert "--" not in str(refusal.value)


def test_a_class_that_the_survey_lacks_is_refused_with_those_that_it_has(weibull_survey):
    model = TrafficModel(gross_weight={"1-2-3": WeightLaw(pm.Gamma.dist, mu=390, sigma=45)})
    for use in (model.fit, model.to_pymc):
        with pytest.raises(InputError, match=r"1-2-3.*1-1-3"):
            use(weibull_survey)
