import json

import pytest

import liveload as ll

ROAD = """
[bridge]
span = 30
[design]
effort = 0.1
[model]
headway = "shifted-exponential"
priors = {minimum_headway = 3, free_headway_factor = 1}
[road]
draws = 40
[road.lanes."<i>1"]
daily_flow = ["lognormal", 2400, 0.1]
speed = 22
[[road.lanes."<i>1".vehicles]]
share = 1
gross_weight = {family = "Gamma", mu = 390, sigma = {family = "Uniform", lower = 40, upper = 50}}
axle_shares = [0.17, 0.26, 0.19, 0.19, 0.19]
spacings = [3.6, 5.8, 1.3, 1.3]
"""
EXAMPLE = "[survey]\nexample = true\n[bridge]\nspan = 30\n[design]\neffort = 0.1\n"


@pytest.fixture
def run(tmp_path):
    def run(text):
        (tmp_path / "study.toml").write_text(text, "utf-8")
        return ll.run_study(tmp_path / "study.toml", tmp_path / "out")

    return run


def test_the_report_says_what_was_declared_and_changed(run, tmp_path):
    study = run(ROAD + "[scenario]\nweight = 1.1\n")
    page = study.report.read_text("utf-8")
    assert "The traffic is declared, not surveyed" in page and "Every axle is 1.1 times as heavy." in page
    assert (
        "sigma ~ Uniform(lower=40, upper=50)" in page and "minimum_headway = 3" in page and "<i>1" not in page
    )
    last = study.results["scenario"]["return_levels"][-1]
    assert last["after"]["median"] / last["before"]["median"] == pytest.approx(1.1, rel=0.01)
    assert last["after"] == study.results["return_levels"][-1]["level"]
    assert ll.load_fit(tmp_path / "out/scenario.nc").changes == study.fit.changes != ()
    assert ll.load_fit(tmp_path / "out/fit.nc").changes == ()
    assert "scenario" not in run(ROAD).results and not (tmp_path / "out/scenario.nc").exists()


@pytest.mark.slow
def test_the_calculators_run_on_a_road(run):
    tables = """[events]\ndays = 100\n[reduction]\n[significant]\n[girder]\n[slab]\nvehicles = 2000
[envelope]\nreturn_period = 100\ndivisions = 2\n[fatigue]\ntraffic = "fit"\nstress_per_effect = 0.02\n"""
    results = run(ROAD + tables).results
    for name in ("reduction", "significant", "girder", "slab", "fatigue"):
        assert "declared, not surveyed" in json.dumps(results[name]), name
    assert list(results["events"]) == ["simulated"]


@pytest.mark.slow
def test_a_scenario_is_checked_against_the_survey_as_it_was(run, example_fit, monkeypatch):
    monkeypatch.setattr("liveload.reports.study.run.fit_traffic", lambda *_, **__: example_fit)
    study = run(EXAMPLE + "[scenario]\nflow = 2\ngross_limit = 300\n[events]\ndays = 50\n")
    maxima, tails = study.results["daily_maxima"], study.results["sensitivity"]["tails"]
    assert maxima["predicted_mean"] == pytest.approx(maxima["replayed_mean"], rel=0.03)
    # Under so low a limit, the family of the tail makes no difference.
    assert tails["pareto"][-1]["level"]["median"] == pytest.approx(
        tails["unbounded"][-1]["level"]["median"], rel=0.03
    )
    assert sum("What if" in text for text in study.warnings) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[bridge]\nspan = 30\n", r"either a \[survey\] table or a \[road\]"),
        (ROAD + "[survey]\nexample = true\n", r"either a \[survey\] table or a \[road\]"),
        (ROAD.replace("share = 1", "share = 0.5"), "`share` add up to 0.5"),
        (ROAD.replace('"Gamma"', '"Gama"'), "gross_weight.*Gamma"),
        (ROAD.replace("mu = 390", "mean = 390"), "gross_weight.*mean"),
        (ROAD.replace("speed = 22", "sped = 22"), "sped.*speed"),
        (ROAD.replace("speed = 22", 'speed = "22"'), "speed: Give a number"),
        (ROAD.replace("[model]", '[model]\ntail = "pareto"'), "tail under .model. would be ignored"),
        (ROAD + "[fatigue]\n", "recorded vehicles.*stress_per_effect"),
        (EXAMPLE + "[scenario]\n", "changes nothing"),
        (EXAMPLE + "[scenario]\nflow = -1\n", "`flow` is a factor"),
        (EXAMPLE + "[scenario]\nflow = 2\n[envelope]\n", "cannot change them. Give a return_period"),
    ],
)
def test_a_bad_road_or_scenario_is_refused(run, text, words):
    with pytest.raises(ll.InputError, match=words):
        run(text)
