from dataclasses import replace
from pathlib import Path

import arviz
import h5netcdf
import numpy as np
import pytest

from liveload import InputError, beam, example_survey, fit_traffic, load_fit, simulate
from liveload.checks import trusted
from liveload.datasets import example as truth
from liveload.inference.predictive.lane import lane_traffic

DATA = Path(__file__).parents[2] / "data"


def daily_flow(fit, lane, day="weekday"):
    prefix = f"daily_flow[lane {lane},"
    return sum(
        value.median for name, value in fit.parameters().items() if name.startswith(prefix) and day in name
    )


def test_the_true_parameters_are_recovered(example_fit):
    parameters = example_fit.parameters()
    assert trusted(example_fit.checks)
    assert daily_flow(example_fit, 1) == pytest.approx(truth.DAILY_FLOW[0], rel=0.05)
    assert daily_flow(example_fit, 2, "weekend") == pytest.approx(
        truth.DAILY_FLOW[1] * truth.WEEKEND_FACTOR, rel=0.08
    )
    assert parameters["class_share[lane 1, axles 1-1-3]"].median == pytest.approx(
        truth.CLASSES[3].shares[0], abs=0.01
    )
    assert parameters["minimum_headway[lane 1, two trucks]"].median == pytest.approx(
        truth.MINIMUM_HEADWAY, rel=0.2
    )
    assert not any("leader" in name for name in parameters)


def test_a_saved_fit_is_whole_and_opens_in_arviz(example_fit_file, quick, tmp_path):
    fit = fit_traffic(example_survey(days=2), sampler=quick)
    fit.save(tmp_path / "fit.nc")
    loaded = load_fit(tmp_path / "fit.nc")
    assert (loaded.parameters(), loaded.checks, loaded.priors) == (
        fit.parameters(),
        fit.checks,
        fit.priors,
    )
    assert loaded._counts.tables.keys() == fit._counts.tables.keys()
    for name, table in loaded._counts.tables.items():
        assert table.equals(fit._counts.tables[name])
    assert arviz.from_netcdf(example_fit_file).posterior["tail_scale"].shape[:2] == (4, 1000)


@pytest.mark.parametrize("name", ["fit-format-1.nc", "fit-format-1-with-counts.nc"])
def test_a_fit_of_format_1_still_opens(name):
    fit = load_fit(DATA / name)
    assert daily_flow(fit, 1, "any day") == pytest.approx(truth.DAILY_FLOW[0], rel=0.2)
    assert simulate(fit, beam(30), days=20).vehicles == pytest.approx(20 * sum(truth.DAILY_FLOW), rel=0.2)


@pytest.mark.slow
def test_the_counts_in_a_fit_of_format_1_can_still_be_updated(quick, rows):
    survey = example_survey(days=4, seed=1)
    later = rows(survey, survey.time >= np.datetime64("2024-03-06"))
    fit = fit_traffic(later, update=load_fit(DATA / "fit-format-1-with-counts.nc"), sampler=quick)
    assert fit._counts.total("weights", "count", lane=2).sum() == 8651 + len(later)
    assert daily_flow(fit, 1, "any day") == pytest.approx(truth.DAILY_FLOW[0], rel=0.15)


def test_damaged_and_newer_files_are_refused(example_fit_file, tmp_path):
    whole, path = example_fit_file.read_bytes(), tmp_path / "fit.nc"
    middle = len(whole) // 2
    for content in (
        whole[:middle],
        whole[:middle] + bytes(50_000) + whole[middle + 50_000 :],
        b"time,lane\n",
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match="damaged"):
            load_fit(path)
    path.write_bytes(whole)
    with h5netcdf.File(path, "a") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(InputError, match="Upgrade"):
        load_fit(path)


@pytest.mark.slow
def test_an_outage_a_part_day_a_rare_class_and_an_empty_lane(rows):
    survey = example_survey(days=5, seed=3)
    hours = (survey.time - survey.time[0]) / np.timedelta64(1, "h")
    survey.spacings[np.flatnonzero(survey.gross_weight > 400)[-1], 3] = 0
    survey.axle_weights[survey.spacings[:, 3] == 0, 4] = 0
    survey = replace(survey, lanes=("1", "2", "3"), gross_weight=survey.axle_weights.sum(axis=1))
    fit = fit_traffic(rows(survey, (hours > 14) & ((hours < 55) | (hours > 88))))
    assert trusted(fit.checks)
    assert daily_flow(fit, 1, "any day") == pytest.approx(truth.DAILY_FLOW[0], rel=0.12)
    assert fit.parameters()["class_share[lane 1, axles 1-1-3]"].median == pytest.approx(0.3, abs=0.02)
    assert simulate(fit, beam(30), days=50).vehicles == pytest.approx(50 * sum(truth.DAILY_FLOW), rel=0.12)


@pytest.mark.slow
def test_a_counter_survey_fits_but_gives_no_load(quick):
    survey = replace(example_survey(days=2), speed=None, gross_weight=None, axle_weights=None, spacings=None)
    fit = fit_traffic(survey, sampler=quick, priors={"convoy_odds": (2.0, 0.01)})
    assert fit.parameters()["convoy_odds[lane 1]"].median == pytest.approx(2, rel=0.02)
    assert lane_traffic(fit).speed is None
    with pytest.raises(InputError, match="without weights"):
        simulate(fit, beam(30), days=1)


def test_a_misspelt_prior_is_refused():
    with pytest.raises(InputError, match="Did you mean 'tail_scale'"):
        fit_traffic(example_survey(days=1), priors={"tail_scal": (0.1, 0.5)})


@pytest.mark.parametrize(("vehicles", "share"), [("all", 1.0), ("trucks", 0.55)])
def test_a_lane_has_the_true_flow_and_headways_to_match(example_fit, vehicles, share):
    lane = lane_traffic(example_fit, lane="1", hour=13, vehicles=vehicles)
    centres = (lane.headway_edges[1:] + lane.headway_edges[:-1]) / 2
    assert lane.flow.mean() * 3600 == pytest.approx(share * truth.DAILY_FLOW[0] / 24 * 1.744, rel=0.08)
    assert (lane.headway_probabilities @ centres * lane.flow).mean() == pytest.approx(1, rel=0.02)
