from dataclasses import replace

import numpy as np
import pytest

from liveload import InputError, example_survey, fit_traffic, load_fit
from liveload.inference.traffic.updating import joined
from liveload.models.counts.counting import count_survey
from liveload.models.counts.survey_counts import MOMENTS
from liveload.models.traffic.headways import recorded_headways


@pytest.fixture(scope="module")
def halves(rows):
    survey = example_survey()
    early = survey.time < np.datetime64("2024-03-14")
    return rows(survey, early), rows(survey, ~early)


@pytest.fixture(scope="module")
def earlier(halves, quick, tmp_path_factory):
    path = tmp_path_factory.mktemp("earlier") / "fit.nc"
    fit_traffic(halves[0], sampler=quick, priors={"speed_sd": (2.0, 0.5)}).save(path)
    return load_fit(path)


def test_the_counts_of_two_parts_add_up_to_those_of_the_whole(halves):
    whole, first = count_survey(example_survey()), count_survey(halves[0])
    both = first.followed_by(count_survey(halves[1], first))
    assert np.array_equal(
        both.total("weights", "count", lane=2, cell=1000), whole.total("weights", "count", lane=2, cell=1000)
    )
    assert both.total("axles", MOMENTS, code=32, axle=5) == pytest.approx(
        whole.total("axles", MOMENTS, code=32, axle=5)
    )
    assert both.exposure == pytest.approx(whole.exposure)


@pytest.mark.slow
def test_an_update_agrees_with_fitting_both_at_once(halves, earlier, example_fit, quick):
    updated = fit_traffic(halves[1], update=earlier, sampler=quick)
    assert updated.source["vehicles"] == example_fit.source["vehicles"] and updated.priors == earlier.priors
    ours, at_once, before = updated.parameters(), example_fit.parameters(), earlier.parameters()
    assert ours.keys() == at_once.keys()

    def width(estimate):
        return estimate.upper - estimate.lower

    assert (
        np.quantile(
            [abs(ours[name].median - at_once[name].median) / width(at_once[name]) for name in ours], 0.9
        )
        < 0.25
    )
    assert np.median([width(ours[name]) / width(at_once[name]) for name in ours]) == pytest.approx(1, abs=0.1)
    assert np.median([width(ours[name]) / width(before[name]) for name in ours]) < 0.75


def test_headways_of_two_resolutions_keep_their_own_censoring(halves):
    coarse = replace(
        halves[1], time=halves[1].time.astype("datetime64[s]").astype("datetime64[us]"), resolution=1.0
    )
    first = count_survey(halves[0])
    recorded = recorded_headways([first.followed_by(count_survey(coarse, first))])
    assert recorded.counts.sum() == pytest.approx(len(halves[0]) + len(coarse), abs=10)
    assert np.unique(recorded.totals.sum(axis=(0, 1))) == pytest.approx([len(halves[0]), len(coarse)], abs=5)


@pytest.mark.slow
def test_no_record_counts_twice(halves, earlier):
    for survey in (halves[0], example_survey()):
        with pytest.raises(InputError, match="repeats records"):
            fit_traffic(survey, update=earlier)
    with pytest.raises(InputError, match="repeats records"):
        joined(*(count_survey(halves[0], shuffle=np.random.default_rng(seed)) for seed in (0, 1)), "shuffled")
    with pytest.raises(InputError, match="same records"):
        fit_traffic(halves[0], other_sites=[earlier])


@pytest.mark.slow
def test_unlike_surveys_are_not_joined(halves, earlier):
    with pytest.raises(InputError, match="same lanes"):
        fit_traffic(replace(halves[1], lanes=("1", "3")), update=earlier)
    with pytest.raises(InputError, match="earlier fit has weights"):
        fit_traffic(replace(halves[1], gross_weight=None, axle_weights=None, spacings=None), update=earlier)


@pytest.mark.slow
def test_a_short_survey_borrows_from_a_long_one(example_fit, quick, rows, tmp_path):
    short = rows(example_survey(days=1, seed=5), slice(1500, 2100))
    alone = fit_traffic(short, sampler=quick).parameters()
    fit_traffic(short, other_sites=[example_fit], sampler=quick).save(tmp_path / "pooled.nc")
    pooled, long = load_fit(tmp_path / "pooled.nc").parameters(), example_fit.parameters()
    # Even a long survey leaves a flexible tail's shape in some doubt, so it has less to lend of that.
    for prefix, narrowing in (("tail_shape", 0.85), ("minimum_headway", 0.7)):
        names = [name for name in alone if name.startswith(prefix)]
        width, error = (
            [np.mean([measure(fit[name], name) for name in names]) for fit in (pooled, alone)]
            for measure in (lambda e, _: e.upper - e.lower, lambda e, name: abs(e.median - long[name].median))
        )
        assert width[0] < narrowing * width[1] and error[0] < error[1]
