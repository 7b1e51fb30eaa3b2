import json
import os
import re
import runpy
import shutil
import subprocess
import tomllib
from dataclasses import replace
from importlib import resources
from pathlib import Path

import pytest

import liveload
from liveload.datasets.tables.toml_files import read_toml
from liveload.reports.output.content import Section
from liveload.reports.study import run as run_module
from liveload.reports.study.fit_reuse import fit_key
from liveload.reports.study.settings import CALCULATORS, Study, study_tables
from liveload.version import _sources

ROOT = Path(__file__).parents[3]
FORMAT_1 = Path(__file__).parents[2] / "data/study-format-1.toml"
SHORT = '[survey]\nfile = "survey.csv"\n[bridge]\nspan = 30\n'


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A folder with a short synthetic survey, the format-1 study and its output."""
    folder = tmp_path_factory.mktemp("study")
    liveload.write_survey(liveload.example_survey(days=4), folder / "survey.csv")
    shutil.copy(FORMAT_1, folder / "study.toml")
    liveload.run_study(folder / "study.toml", folder / "out")
    return folder


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with a survey in it. Any attempt to fit fails the test."""
    liveload.write_survey(liveload.example_survey(days=1), tmp_path / "survey.csv")
    monkeypatch.setattr(run_module, "fit_traffic", lambda *_, **__: pytest.fail("a fit was started"))
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.slow
def test_the_results_are_those_of_the_design_command_on_the_written_fit(finished, cli):
    text = (finished / "out/results.json").read_text("utf-8")
    results = json.loads(text)
    options = "--span 20,30 --effect hogging --lane-factors 1,0.45 --return-period 50 --return-period 1000"
    options += " --effort 0.05 --seed 3 --interval 0.8 --days-per-year 250 --json"
    design = cli("design", finished / "out/fit.nc", *options.split()).json
    assert all(results[key] == design[key] for key in ("return_levels", "significant_load"))
    assert results["traffic"]["priors"]["tail_scale"]["centre"] == 0.2
    assert str(finished) not in text


@pytest.mark.slow
def test_the_page_opens_with_the_answer_and_names_its_data(finished):
    page = (finished / "out/report.html").read_text("utf-8")
    results = json.loads((finished / "out/results.json").read_text("utf-8"))
    level = str(liveload.Estimate(**results["return_levels"][-1]["level"]))
    assert 0 < page.index(level) < page.index("<main>")
    assert re.fullmatch("[0-9a-f]{64}", results["survey"]["checksum"])
    assert results["survey"]["checksum"] in page
    assert "&lt;b&gt;橋" in page
    assert "hogging moment at 20 m of a 20 + 30 m beam" in page
    assert "<b>" not in page


@pytest.mark.slow
def test_a_rerun_elsewhere_reuses_the_fit_and_gives_the_same_results(finished, folder, cli):
    shutil.copytree(finished, folder / "moved")
    (folder / "moved/out/results.json").unlink()
    outcome = cli("run", "moved/study.toml", "-o", "moved/out", "--jobs", 1, "--json")
    first = (finished / "out/results.json").read_text("utf-8")
    assert (folder / "moved/out/results.json").read_text("utf-8") == first
    assert outcome.json == json.loads(first)


def test_other_data_settings_or_seed_need_another_fit():
    survey, model = liveload.example_survey(days=1), read_toml(FORMAT_1, Study).model
    options = model.options(Path())
    key = fit_key(survey, options, 3)
    assert key == fit_key(liveload.example_survey(days=1), model.options(Path()), 3)
    assert key != fit_key(replace(survey, speed=survey.speed + 1), options, 3)
    assert key != fit_key(survey, options, 4)
    assert key != fit_key(survey, type(model)().options(Path()), 3)


def test_the_key_of_a_fit_follows_the_source_of_every_subpackage():
    hashed = {source.name for source in _sources(resources.files("liveload.models"))}
    assert {"grids.py", "flexible_law.py", "counting.py"} <= hashed


def test_a_calculator_that_needs_axles_refuses_a_counter_survey_before_the_fit(folder, cli):
    counted = replace(liveload.example_survey(days=1), gross_weight=None, axle_weights=None, spacings=None)
    liveload.write_survey(counted, folder / "survey.csv")
    (folder / "study.toml").write_text(SHORT + "[reliability]")
    assert cli("run", "study.toml", "-o", "out").refused("axle weights", "[reliability]")


def test_a_counter_survey_gives_a_report_without_loads(tmp_path, cli):
    counted = replace(liveload.example_survey(days=1), gross_weight=None, axle_weights=None, spacings=None)
    liveload.write_survey(counted, tmp_path / "survey.csv")
    (tmp_path / "study.toml").write_text(SHORT)
    results = cli("run", tmp_path / "study.toml", "-o", tmp_path / "out", "--json").json
    assert (results["return_levels"], results["survey"]["vehicles"]) == ([], len(counted))
    assert any("no weights" in warning for warning in results["warnings"])
    assert (tmp_path / "out/figures/traffic-arrivals.pdf").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SHORT + "efect = 'shear'", ["efect", "effect"]),
        (SHORT + "[desing]", ["desing", "design"]),
        ("format = 2\n" + SHORT, ["format", "upgrade"]),
        (SHORT.replace("30", "-30"), ["span"]),
        (SHORT.replace("survey.csv", "absent.csv"), ["absent.csv"]),
        (SHORT + "lane_factors = [1, 1, 1]", ["lane factors"]),
        (SHORT + "influence = 'line.csv'", ["either span"]),
        (SHORT + "[model]\npriors = { tail_scal = [1, 1] }", ["tail_scale"]),
        (SHORT + "[model]\nchains = 0", ["chains"]),
        (SHORT + "[design]\nreturn_periods = [nan]", ["return_periods"]),
        (SHORT + "[slab]\npannel = 2", ["slab", "panel"]),
        (SHORT + "[reliability]\ndead_load = 5000", ["section_modulus"]),
        (
            SHORT + "[reliability]\ndead_load = 'normal:5000'\nresistance = 9000",
            ["dead_load", "family:mean:sd"],
        ),
        (SHORT + "[reliability]\ndead_load = 5000\nsection_modulus = 0.05", ["needs a resistance"]),
        (SHORT + "[design]\nflow_growth = 0.01\nservice_life = 30\n[reliability]", ["service_life"]),
        (SHORT + "[truss]\nfile = 'absent.toml'", ["absent.toml"]),
        (SHORT.replace("survey.csv", "~absent.csv"), ["~absent.csv"]),
        (SHORT + "[significant]\nhistory = 'absent.csv'", ["absent.csv"]),
        (SHORT + "[significant]\nearlier_fits = ['absent.nc']", ["absent.nc"]),
        (SHORT + "[significant]\nhistory = 'a.csv'\nearlier_fits = ['a.nc']", ["not both"]),
        (SHORT + "[significant]\ncapacity = 'normal:9000'", ["family:mean:sd"]),
        (SHORT + "[significant]\nresistance_factor = 50", ["needs a [resistance]"]),
        (SHORT + "[resistance]\nfile = 'absent.csv'", ["absent.csv"]),
    ],
)
def test_a_faulty_study_is_refused_before_any_work(folder, cli, text, words):
    (folder / "study.toml").write_text(text)
    outcome = cli("run", "study.toml", "-o", "out")
    assert outcome.refused(*words), outcome.err
    assert not (folder / "out").exists()


def test_init_writes_a_study_whose_commented_defaults_are_the_real_ones(folder, cli):
    assert cli("init", "survey.csv", "--span", "20,25", "-o", "sub/study.toml").status == 0
    text = (folder / "sub/study.toml").read_text("utf-8")
    plan = read_toml(folder / "sub/study.toml", Study)
    assert (plan.survey.file, tuple(plan.bridge.span), plan.calculators()) == ("../survey.csv", (20, 25), {})
    assert all(
        re.search(f"^#?{key} =", text, re.MULTILINE) for keys in study_tables().values() for key in keys
    )
    opened = tomllib.loads(re.sub(r"^#(?=\[|\w+ = \S)", "", text, flags=re.MULTILINE))
    assert set(CALCULATORS) <= set(opened)
    core = {key: value for key, value in opened.items() if key not in (*CALCULATORS, "road", "scenario")}
    assert Study.model_validate(core) == plan
    assert cli("init", "survey.csv", "-o", "sub/study.toml").refused("exists already")


def test_init_keeps_the_options_that_it_was_given(folder, cli):
    (folder / "line.csv").write_text("x,y\n0,0\n10,-5\n20,0\n")
    options = "--influence line.csv --negative --effect moment --lane-factors 1,0.45 --rule max_speed_kmh=90"
    assert cli("init", "survey.csv", *options.split(), "-o", "sub/study.toml").status == 0
    plan = read_toml(folder / "sub/study.toml", Study)
    assert [line.peak for line in plan.bridge.make(folder / "sub").lane_lines(2)] == [5, 2.25]
    assert plan.survey.read(folder / "sub").speed.max() <= 25


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "statuses"), [("model", [0, 3]), ("computation", [3, 3])])
def test_a_failed_check_heads_the_report_and_sets_the_status(
    finished, folder, cli, monkeypatch, kind, statuses
):
    shutil.copytree(finished, folder / "copy")
    failed = Section("key", "Title", [], checks=[liveload.Check("tail", False, "too light", kind)])
    monkeypatch.setattr(run_module, "_sections", lambda *_: [failed])
    outcomes = [cli("run", "copy/study.toml", "-o", "copy/out", *flag) for flag in ([], ["--strict"])]
    assert [outcome.status for outcome in outcomes] == statuses
    assert "too light" in outcomes[0].err
    page = (folder / "copy/out/report.html").read_text("utf-8")
    assert page.index("too light") < page.index("The survey is")


@pytest.mark.slow
def test_the_report_prints_in_a_browser(finished, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not browser or not shutil.which("pdftotext"):
        pytest.skip("needs Chromium and pdftotext")
    page = shutil.copy(finished / "out/report.html", tmp_path)  # Away from its figures' files.
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --no-pdf-header-footer"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " --no-sandbox"
    places = [f"--user-data-dir={tmp_path / 'profile'}", f"--print-to-pdf={tmp_path / 'report.pdf'}"]
    subprocess.run(
        [browser, *flags.split(), *places, Path(page).as_uri()], check=True, capture_output=True, timeout=180
    )
    text = subprocess.check_output(["pdftotext", tmp_path / "report.pdf", "-"], encoding="utf-8")
    assert "What would narrow" in text.split("\f")[0]
    assert "Made with liveload" in text
    # A figure that did not load would add its alternative text, "Figure N", to its caption.
    assert re.findall(r"Figure \d+(.?)", text) == ["."] * len(list(finished.glob("out/figures/*.svg")))


def test_the_demo_reports_every_calculator_beside_the_truth(demo):
    folder, results = demo
    assert results["synthetic"]
    assert all(results[name] for name in CALCULATORS)
    significant = results["truth"]["Significant load (kN·m)"]
    assert results["significant_load"]["median"] == pytest.approx(significant["true"], rel=0.03)
    assert "The survey is synthetic" in (folder / "report.html").read_text("utf-8")
    draw = runpy.run_path(str(Path(__file__).parents[3] / "docs/demo_figure.py"))["figure_svg"]
    assert b"Reliability index" in draw(folder)


def test_the_demo_is_a_realistic_assessment_without_warnings(demo):
    folder, results = demo
    assert results["warnings"] == [] and all(check["passed"] for check in results["checks"])
    assert (
        3.3 < results["truss"]["predictive_index"] < 4.7
        and 3.3 < results["reliability"]["predictive_index"] < 4.7
    )
    assert results["vehicle"]["effect"] < results["design_value"]["level"]
    summary = (folder / "report.html").read_text("utf-8").partition("</header>")[0]
    assert summary.count('<div class="finding') == 4 and "Not included: jams and growth" in summary


@pytest.mark.parametrize(
    "study", [*(ROOT / "examples").rglob("study.toml")], ids=lambda path: path.parent.name
)
def test_an_example_study_is_valid(study):
    plan = read_toml(study, Study)
    run_module._check_calculators(plan, plan.bridge.make(study.parent), study.parent)
    assert plan.title != Study.model_fields["title"].default


@pytest.mark.slow
def test_a_saved_fit_with_own_laws_is_reported_as_it_was_fitted_in_us_units(folder, cli, quick):
    import pymc as pm

    def weibull(flow, shape):
        return pm.Weibull.dist(shape, 0.9 / flow)

    model = liveload.TrafficModel(
        headway=liveload.HeadwayLaw(weibull, shape=liveload.Prior("lognormal", 1.2, 0.5)),
        gross_weight={
            "1-1-3": liveload.WeightLaw(pm.Gumbel.dist, mu=liveload.Prior("normal", 300, 60), beta=80)
        },
    )
    model.fit(liveload.read_survey("survey.csv"), sampler=quick).save("own.nc")
    keys = SHORT + '[design]\neffort = 0.02\n[model]\nfit = "own.nc"\ncompare_tails = false\n'
    (folder / "study.toml").write_text(keys)
    results = cli("run", "study.toml", "-o", "out", "--units", "us", "--json").json
    page = (folder / "out/report.html").read_text("utf-8")
    methods = page[page.index('id="methods"') : page.index('id="appendix"')]
    assert (
        "weibull" in methods
        and "Gumbel" in methods
        and "mixture of following" not in methods
        and "References" in methods
    )
    level = liveload.Estimate(*(value * 0.737562 for value in results["return_levels"][-1]["level"].values()))
    assert f"{level} kip·ft" in page.partition("</header>")[0]
    assert "(kN" not in page[page.index("<main>") : page.index('id="model-checks"')]

    liveload.write_survey(liveload.example_survey(days=1, seed=5), folder / "survey.csv")
    assert cli("run", "study.toml", "-o", "out").refused("own.nc is not a fit of survey.csv")
