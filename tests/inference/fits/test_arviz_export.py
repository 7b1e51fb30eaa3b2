from pathlib import Path

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pytest

import liveload as ll

RELEASE = Path(__file__).parents[2] / "release" / "fa4668a"
FIRST_SERIES = az.__version__.startswith("0.")


@pytest.fixture(params=["format 1", "own laws", "own laws from a file"])
def fit(request, tmp_path):
    if request.param == "format 1":
        return ll.load_fit(RELEASE / "fit.nc")
    own = request.getfixturevalue("own_fit")
    own.save(tmp_path / "own.nc")
    return own if request.param == "own laws" else ll.load_fit(tmp_path / "own.nc")


@pytest.mark.slow
def test_arviz_summarises_plots_and_scores_a_fit(fit):
    plt.switch_backend("agg")
    data = fit.to_arviz(predictive=True, log_likelihood=True)
    rows = az.summary(data, var_names=["daily_flow", "speed_mean", "convoy_odds"]).index
    assert "convoy_odds[lane 1]" in rows and all("[lane " in row for row in rows)
    az.plot_trace(data, var_names=["convoy_odds"])
    if FIRST_SERIES:
        az.plot_ppc(data, var_names=["recorded_gross_weight"], num_pp_samples=5)
    else:
        az.plot_ppc_dist(data, var_names=["recorded_gross_weight"], num_samples=5)
    plt.close("all")
    loo = az.loo(data)
    within = float(data["log_likelihood"]["counts"].mean(("chain", "draw")).sum())
    assert (loo.elpd_loo if FIRST_SERIES else loo.elpd) == pytest.approx(within, rel=0.05)
    observed, predicted = data["observed_data"], data["posterior_predictive"]
    assert float(predicted["counts"].sum("cell").mean()) == pytest.approx(
        float(observed["counts"].sum()), rel=0.002
    )
    for name in ("recorded_headway", "recorded_gross_weight"):
        assert np.median(predicted[name]) == pytest.approx(np.median(observed[name]), rel=0.25)


def test_every_element_of_a_fit_of_format_1_has_a_label_and_its_stored_draws():
    fit = ll.load_fit(RELEASE / "fit.nc")
    posterior = fit.to_arviz()["posterior"]
    for name, draws in fit.posterior.items():
        assert np.array_equal(posterior[name], draws)
        for dimension in posterior[name].dims[2:]:
            labels = posterior[dimension].values.tolist()
            assert len(set(labels)) == len(labels) and all(label.startswith("lane ") for label in labels)


def test_a_changed_fit_has_no_observations_to_score(example_fit):
    with pytest.raises(ll.InputError, match="before the change"):
        example_fit.scenario(flow=2).to_arviz(log_likelihood=True)
    with pytest.raises(ll.InputError, match="one survey"):
        ll.compare({"a": example_fit, "b": ll.load_fit(RELEASE / "fit.nc")})
