import csv
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import liveload
from liveload.reports.output.page import write_report
from liveload.reports.sections import survey as survey_section
from liveload.reports.study import run as run_module

NAMES = ("=1+1 <script>", "../../x $\\frac{ & %")


def test_awkward_lane_names_stay_text_from_the_file_to_the_report(tmp_path):
    liveload.write_survey(replace(liveload.example_survey(days=1), lanes=NAMES), tmp_path / "survey.csv")
    assert ",=" not in (tmp_path / "survey.csv").read_text()
    survey = liveload.read_survey(tmp_path / "survey.csv")
    assert set(survey.lanes) == set(NAMES)
    write_report(
        tmp_path / "a/out", "Title", [survey_section.build(SimpleNamespace(records=survey))], kind="a study"
    )
    assert sorted(path.name for path in [*tmp_path.iterdir(), *(tmp_path / "a").iterdir()]) == [
        "a",
        "out",
        "survey.csv",
    ]
    page = (tmp_path / "a/out/report.html").read_text("utf-8")
    assert "&lt;script&gt;" in page and "<script" not in page
    table, latex = (
        next(tmp_path.rglob(f"*lanes.{ending}")).read_text("utf-8-sig") for ending in ("csv", "tex")
    )
    assert [row[0] for row in csv.reader(table.splitlines())][1:] == [NAMES[1], f"'{NAMES[0]}"]
    assert r"\$\textbackslash{}frac\{ \& \%" in latex


def test_a_run_stopped_after_its_fit_does_not_fit_again(tmp_path, monkeypatch):
    fits = []

    def fit(*_, **__):
        fits.append(liveload.load_fit(Path(__file__).parents[2] / "data/fit-format-1.nc"))
        return fits[-1]

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(run_module, "fit_traffic", fit)
    monkeypatch.setattr(run_module, "_sections", interrupt)
    liveload.write_survey(liveload.example_survey(days=1), tmp_path / "survey.csv")
    (tmp_path / "study.toml").write_text('[survey]\nfile = "survey.csv"\n[bridge]\nspan = 30\n')
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            liveload.run_study(tmp_path / "study.toml", tmp_path / "out")
    assert len(fits) == 1 and [path.name for path in (tmp_path / "out").iterdir()] == [".liveload"]
