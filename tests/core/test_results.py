"""Every result plots itself, becomes a table and draws, and carries the warnings of what it was made from."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import liveload as ll
from liveload.json_output import plain
from liveload.results import Result

TRUSS = Path(__file__).parents[2] / "examples" / "truss.toml"
WARNING, FAILED = "The scale <b>drifts</b> by $5.", ll.Check("made up", False, "for this test", "model")
BEAM, STEEL = ll.beam(20), "lognormal:355:25"
FROM_A_FIT = {
    "fit": lambda fit: fit,
    "scenario": lambda fit: fit.scenario(weight=1.2),
    "design": lambda fit: ll.design(fit, BEAM, effort=0.02),
    "curve": lambda fit: ll.exceedance_curves(fit, [BEAM], effort=0.02)[0],
    "simulation": lambda fit: ll.simulate(fit, BEAM, days=14),
    "event": lambda fit: ll.governing_events(fit, BEAM, count=1, days=7)[0],
    "lane": ll.lane_traffic,
    "reduction": lambda fit: ll.reduction_rate(ll.lane_traffic(fit), 100, 1e-4),
    "reduction curve": lambda fit: ll.reduction_curve(ll.lane_traffic(fit), [50, 100], 1e-4),
    "poisson effect": lambda fit: ll.poisson_effect(BEAM, fit=fit),
}
SLOWLY_FROM_A_FIT = {
    "girder": lambda fit: ll.girder(ll.poisson_effect(BEAM, fit=fit), 3000),
    "significant": lambda fit: ll.bridge_significant_load(fit, BEAM),
    "reliability": lambda fit: ll.section_reliability(
        ll.design(fit, BEAM, effort=0.02), "lognormal:9000:600", dead_load=2000
    ),
    "truss": lambda fit: ll.truss_lifetime(ll.read_truss(TRUSS), STEEL, fit, 50, effort=0.02),
    "envelope": lambda fit: ll.envelope(fit, 20, divisions=2, effort=0.02),
    "fatigue": lambda fit: ll.fatigue(fit, BEAM, ll.SNCurve(71), stress_per_effect=0.02, days=350),
    "slab": lambda fit: ll.slab_study(fit=fit, vehicles=2000),
}
FROM_A_SURVEY = {
    "summary": ll.summarise_survey,
    "replay": lambda survey: ll.replay(survey, BEAM),
    "event": lambda survey: ll.governing_events(survey, BEAM, count=1)[0],
    "envelope": lambda survey: ll.envelope(survey, 20, divisions=2),
    "fatigue": lambda survey: ll.fatigue(survey, BEAM, ll.SNCurve(71), stress_per_effect=0.02),
}


def shows_itself(result):
    axes = Figure().subplots()
    assert result.plot(axes) is axes and axes.has_data()
    axes.figure.canvas.draw()
    assert len(result.to_frame()) and result.to_xarray().data_vars and "<table" in result._repr_html_()


def warns(result):
    shows_itself(result)
    assert WARNING in result.warnings
    assert WARNING in result.to_frame().attrs["warnings"] and WARNING in result.to_xarray().attrs["warnings"]
    assert "&lt;b&gt;drifts" in result._repr_html_()


@pytest.fixture(scope="module")
def doubtful(example_fit):
    return replace(example_fit, warnings=(WARNING,), checks=(*example_fit.checks, FAILED))


@pytest.mark.parametrize(
    "name", [*FROM_A_FIT, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOWLY_FROM_A_FIT)]
)
def test_the_doubts_of_a_fit_reach_its_results(doubtful, name):
    result = (FROM_A_FIT | SLOWLY_FROM_A_FIT)[name](doubtful)
    warns(result)
    assert FAILED in result.checks and "made up" in result._repr_html_()


@pytest.mark.parametrize("name", FROM_A_SURVEY)
def test_the_warnings_of_a_survey_reach_its_results(name):
    warns(FROM_A_SURVEY[name](replace(ll.example_survey(days=3), warnings=(WARNING,))))


@pytest.mark.slow
def test_the_warnings_of_a_survey_reach_what_is_fitted_to_it(quick):
    survey = replace(ll.example_survey(days=2), warnings=(WARNING,))
    warns(ll.design(ll.fit_traffic(survey, sampler=quick), BEAM, effort=0.02))
    warns(ll.update_hanshin(survey))
    warns(ll.fit_distance_headways(survey))


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ["design", "FIT", "--span", 20, "--effort", 0.02],
        ["simulate", "FIT", "--span", 20, "--days", 7],
        ["reduction", "--fit", "FIT", "--length", 100, "--probability", 1e-4],
        ["significant", "--fit", "FIT", "--span", 20],
        ["truss", TRUSS, "--fit", "FIT", "--resistance", STEEL, "--years", 50],
        ["girder", "--fit", "FIT", "--span", 20, "--level", 3000],
        ["slab", "--fit", "FIT", "--vehicles", 2000],
        [
            "reliability",
            "--fit",
            "FIT",
            "--span",
            20,
            "--resistance",
            "lognormal:9000:600",
            "--dead-load",
            2000,
        ],
    ],
    ids=lambda arguments: arguments[0],
)
def test_the_doubts_of_a_fit_reach_the_json_of_a_command(doubtful, arguments, cli, tmp_path):
    doubtful.save(tmp_path / "fit.nc")
    outcome = cli(*(tmp_path / "fit.nc" if each == "FIT" else each for each in arguments), "--json")
    assert WARNING in outcome.json["warnings"] and plain(FAILED) in outcome.json["checks"]


@pytest.mark.parametrize(
    "make",
    [
        lambda: ll.significant_load("gumbel:100:20", resistance="normal:300:20"),
        lambda: ll.truss_failure(ll.read_truss(TRUSS), STEEL, 900),
        lambda: ll.truss_crossing(ll.read_truss(TRUSS), STEEL, 900),
        lambda: ll.reduction_rate(ll.ExponentialHeadways(30), 100, 1e-4),
        lambda: ll.load_resistance(Path(__file__).parents[1] / "release" / "fa4668a" / "resistance.nc"),
        pytest.param(
            lambda: ll.extremes(np.random.default_rng(0).gumbel(100, 10, 40), per_year=1),
            marks=pytest.mark.slow,
        ),
    ],
)
def test_other_results_show_themselves(make):
    shows_itself(make())


def test_the_draws_of_a_design_are_those_behind_its_intervals(example_fit):
    loads = ll.design(example_fit, BEAM, effort=0.02)
    level, frame = loads.to_xarray()["level"], loads.to_frame()
    assert level.dims == ("draw", "return_period") and list(frame.index) == [10, 100, 1000]
    assert (
        pytest.approx(frame[["lower", "median", "upper"]].values)
        == level.quantile([0.05, 0.5, 0.95], "draw").values.T
    )


def test_every_public_class_with_warnings_or_checks_is_a_result():
    classes = [each for name in ll.__all__ if isinstance(each := getattr(ll, name), type)]
    doubting = [
        each for each in classes if {"warnings", "checks"} & set(getattr(each, "__dataclass_fields__", ()))
    ]
    inputs = {ll.Survey, ll.ExponentialHeadways, ll.PoissonHeadways}
    assert len(doubting) > 25 and {each for each in doubting if not issubclass(each, Result)} <= inputs
