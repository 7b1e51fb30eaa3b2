from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from liveload import Estimate, beam, example_survey, significant_load, significant_trend
from liveload.reports.sections import significant as significant_section
from liveload.reports.study_context import Context

ANY = significant_load("normal:1:1")


def history(years, loads, error):
    half = stats.norm.ppf(0.95) * error
    return {
        year: replace(ANY, significant_load=Estimate(load, load - half, load + half))
        for year, load in zip(years, loads, strict=True)
    }


def test_the_slopes_interval_covers_the_truth():
    rng, years = np.random.default_rng(0), np.arange(2010, 2020)
    slopes = [
        significant_trend(history(years, 300 + 2 * (years - 2010) + rng.normal(0, 5, 10), 3)).slope
        for _ in range(200)
    ]
    assert 0.85 < np.mean([slope.lower < 2 < slope.upper for slope in slopes]) < 0.97


def test_many_exact_periods_give_the_classical_regression():
    years = np.arange(1980, 2020)
    loads = 300 + 0.5 * (years - 1980) + np.random.default_rng(1).normal(0, 6, 40)
    slope, line = significant_trend(history(years, loads, 0)).slope, stats.linregress(years, loads)
    expected = stats.t(38, line.slope, line.stderr).ppf([0.5, 0.05, 0.95])
    assert [slope.median, slope.lower, slope.upper] == pytest.approx(expected, abs=0.15 * line.stderr)


@pytest.fixture
def dated(tmp_path):
    days = np.arange("2015-01-01", "2021-01-01", dtype="datetime64[D]")
    loads = np.random.default_rng(2).gumbel(250 + 4 * np.arange(len(days)) / 365.25, 30)
    pd.DataFrame({"time": days, "load": loads}).to_csv(tmp_path / "daily.csv", index=False)
    return tmp_path / "daily.csv"


def test_command_on_dated_loads(cli, dated):
    line = "significant", "--data", dated, "--column", "load", "--time"
    result = cli(*line, "time", "--json").json
    assert [each["year"] for each in result["periods"]] == list(range(2015, 2021))
    assert result["slope"]["lower"] < 4 < result["slope"]["upper"] < 8
    assert result["significant_load"] == result["periods"][-1]["significant_load"]
    assert cli(*line, "load").refused("row 2", "no date")


@pytest.mark.slow
def test_command_on_successive_fits(cli, example_fit, example_fit_file, tmp_path):
    dates = {"first": "2001-01-01T00:00:00", "last": "2001-01-02T00:00:00"}
    replace(example_fit, source={**example_fit.source, **dates}).save(tmp_path / "old.nc")
    line = "significant", "--span", 10, "--section", 4, "--days-per-year", 250, "--fit", example_fit_file
    result = cli(*line, "--fit", tmp_path / "old.nc", "--json").json
    assert result["periods"][0]["year"] == 2001
    assert result["probability_rising"] == pytest.approx(0.5, abs=0.05)
    assert "assumed scatter" in result["warnings"][-1]
    assert cli(*line, "--fit", example_fit_file).refused("same dates")


def test_report_section_draws_the_trend(example_fit, dated):
    context = Context(
        survey=example_survey(), fit=example_fit, bridge=beam(15), effort=0.05, folder=dated.parent
    )
    section = significant_section.build(context, significant_section.Settings(history=dated.name))
    assert len(section.results["trend"].periods) == 6
    assert section.headlines["Change of the significant load (% a year)"].lower > 0


def test_the_swiss_years(cli, real_data):
    file = real_data / "swiss-wim-maxima" / "daily-maxima.csv"
    result = cli(
        "significant", "--data", file, "--column", "MaxLE", "--time", "Time", "--where", "ZST=408", "--json"
    )
    rows = pd.read_csv(file).query("ZST == 408")
    tops = rows.groupby(rows.Time.str[:4]).MaxLE.apply(lambda loads: loads.nlargest(len(loads) // 3).mean())
    assert [each["significant_load"]["median"] for each in result.json["periods"]] == pytest.approx(
        list(tops), abs=1
    )
    assert result.json["slope"]["median"] == pytest.approx(np.polyfit(range(9), tops, 1)[0], rel=0.1)
