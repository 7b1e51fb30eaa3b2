from dataclasses import replace

import numpy as np
import pytest

from liveload import (
    HANSHIN_VEHICLES,
    Slab,
    Survey,
    Wheel,
    WheelLoading,
    example_survey,
    slab_moments,
    slab_study,
    update_hanshin,
    write_survey,
)
from liveload.datasets.published.hanshin import STUDIED_AXLES_PER_DAY, hanshin_axles


@pytest.fixture(scope="module")
def base():
    return slab_study(vehicles=50_000)


def test_the_papers_findings(base):
    designs = base.design_moments
    assert [each.moment / 9.80665 for each in designs.values()] == pytest.approx(
        [2.48, 1.984, 2.98, 2.38], abs=5e-3
    )
    assert all(designs[f"{code} continuous"].direct.median > 0.01 for code in ("JSHB", "Hanshin"))
    assert base.correlation == pytest.approx(0.975, abs=0.005)
    assert (round(STUDIED_AXLES_PER_DAY), round(base.vehicles_per_day)) == (710, 542)


def test_the_direct_level_is_the_samples_quantile(base):
    level = base.allowable[1].direct
    assert level.lower == level.upper == pytest.approx(np.quantile(base.extremes.max(axis=1), 0.99), rel=1e-3)
    assert base.allowable[-1].direct is None


def test_a_vehicle_loads_the_slab_as_its_wheels_do():
    study = slab_study(loading=WheelLoading(impact_sd=0, wander=0), vehicles=1000, seed=4)
    loads, offsets, _, _ = hanshin_axles(1000, np.random.default_rng(4))
    for k in range(5):
        wheels = [
            Wheel(0.6 * load, 5 + x, y, 0.2, 0.5 if axle else 0.125)
            for axle, (load, x) in enumerate(zip(loads[k], offsets[k], strict=True))
            for y in (1.1, 2.9)
        ]
        assert study.extremes[k, 1] == pytest.approx(-slab_moments(Slab(), wheels, 2).moment, rel=2e-3)


def test_cases(base):
    more_impact, parted = (slab_study(case=case, vehicles=50_000) for case in "AE")
    assert more_impact.hogging.mean.median / base.hogging.mean.median == pytest.approx(1.4 / 1.2, rel=2e-3)
    assert parted.sagging.mean.median > base.sagging.mean.median
    assert parted.mean[0, 25] == pytest.approx(0, abs=1e-6)


def test_command(cli):
    assert cli("slab", "--wheel", "8:5:1:0.2:0.5", "--at", 1, "--json").json["moment"] == pytest.approx(
        1.678, abs=5e-4
    )
    assert len(cli("slab", "--vehicles", 2000, "--json").json["mean"]) == 51
    assert cli("slab", "--wheel", "8:5", "--at", 1).refused("LOAD:X:Y")
    assert cli("slab", "--panel", "nan").refused("panel")


def test_the_interval_from_a_fit_is_not_simulation_noise(example_fit):
    few, many = (slab_study(fit=example_fit, vehicles=count).hogging.mean for count in (10_000, 160_000))
    assert few.lower < few.median < few.upper
    assert few.upper - few.lower == pytest.approx(many.upper - many.lower, rel=0.25)


@pytest.mark.slow
def test_a_survey_moves_the_hanshin_prior_to_a_known_truth(base):
    old = HANSHIN_VEHICLES[3]
    truth = replace(old, groups=(*old.groups[:-1], old.studied.moved(0.25, -0.2)))
    loads, offsets, _, _ = hanshin_axles(5000, np.random.default_rng(1), [truth, HANSHIN_VEHICLES[2]])
    ones, time = np.ones(5000, int), np.datetime64("2024-03-04", "us") + np.arange(5000) * 10**6
    posterior = update_hanshin(
        Survey(time, 0 * ones, ("1",), ones, axle_weights=loads, spacings=np.diff(offsets).clip(min=0))
    )
    assert all(check.passed for check in posterior.checks)
    found = np.array([(d[3].studied.mean, d[3].studied.sd, d[2].studied.decay) for d in posterior.draws])
    assert (
        abs(found.mean(axis=0) - [truth.studied.mean, truth.studied.sd, 0.47]) < 3.5 * found.std(axis=0)
    ).all()
    hogging = slab_study(hanshin=posterior, vehicles=50_000).hogging.mean
    assert base.hogging.mean.median < hogging.lower < hogging.upper < 1.03 * hogging.lower


@pytest.mark.slow
def test_a_survey_updates_the_hanshin_model_from_the_command_line(cli, tmp_path):
    write_survey(survey := example_survey(), tmp_path / "survey.csv")
    result = cli("slab", "--survey", tmp_path / "survey.csv", "--no-clean", "--vehicles", 5000, "--json").json
    assert sum(result["surveyed"].values()) == len(survey)
    support = result["section"][25]
    assert support["y"] == 2 and support["mean"]["lower"] < support["mean"]["upper"] < 0
    assert cli("slab", "--no-clean").refused("--survey")
