import numpy as np
import pytest

from liveload import (
    InputError,
    beam,
    design,
    example_survey,
    exceedance_curves,
    predictive_traffic,
    replay,
    simulate,
)
from liveload.calculators.probability.top_mean import top_mean
from liveload.checks import trusted


@pytest.mark.parametrize(
    "bridge", [beam(30), beam([20, 30, 20], "hogging", lane_factors=[1, 0.45]), beam(12, "shear")]
)
def test_simulate_equals_a_replay_of_its_traffic(example_fit, bridge):
    blocks = [block for _, block in predictive_traffic(example_fit, 12, seed=4, reach=bridge.length)]
    result = simulate(example_fit, bridge, days=12, seed=4)
    assert result.vehicles == sum(map(len, blocks))
    assert result.daily_maxima == pytest.approx(
        [replay(block, bridge).daily_maxima[0] for block in blocks], rel=1e-5
    )


def test_results_do_not_depend_on_the_jobs(example_fit):
    one, two = (simulate(example_fit, beam(30), days=500, seed=3, jobs=jobs) for jobs in (1, 2))
    assert np.array_equal(one.daily_maxima, two.daily_maxima)
    (one,), (two,) = (exceedance_curves(example_fit, [beam(30)], effort=0.02, jobs=jobs) for jobs in (1, 2))
    assert np.array_equal(one.rates, two.rates)


@pytest.mark.parametrize("span", [12, 100])
def test_importance_sampling_agrees_with_plain_simulation(example_fit, span):
    (curve,) = exceedance_curves(example_fit, [beam(span)], effort=0.3)
    maxima = np.sort(simulate(example_fit, beam(span), days=14610, seed=5).daily_maxima)
    assert [curve.predictive_level(years) for years in (0.1, 1)] == pytest.approx(
        maxima[[-400, -40]], rel=0.02
    )


@pytest.mark.slow
def test_design_agrees_with_a_replay_of_the_truth(example_fit):
    result = design(example_fit, beam(30), return_periods=[0.1, 10, 1000], effort=0.3)
    truth = np.sort(replay(example_survey(days=730, seed=7), beam(30)).daily_maxima)
    assert trusted(result.checks)
    assert result.significant_load.median == pytest.approx(truth[-243:].mean(), rel=0.025)
    assert result.return_levels[0].level.median == pytest.approx(truth[-20], rel=0.03)
    widths = [row.level.upper - row.level.lower for row in result.return_levels]
    assert 0 < widths[0] < widths[1] < widths[2]


def test_the_stated_simulation_error_covers_the_scatter_between_seeds(example_fit):
    curves = [exceedance_curves(example_fit, [beam(30)], effort=0.05, seed=seed)[0] for seed in range(8)]
    scatter = np.std([np.median(curve.level(100)) for curve in curves], ddof=1)
    assert 0.3 < scatter / np.mean([curve.simulation_error(100) for curve in curves]) < 2


def test_a_shorter_year_is_a_shorter_return_period(example_fit):
    (full,), (short,) = (
        exceedance_curves(example_fit, [beam(30)], effort=0.02, days_per_year=n) for n in (360, 180)
    )
    assert short.level(100) == pytest.approx(full.level(50))


@pytest.mark.slow
@pytest.mark.parametrize("span", [10, 28, 60])
def test_the_real_record_is_followed(real_survey, real_fit, span):
    replayed = replay(real_survey, beam(span)).daily_maxima[:29].mean()
    assert trusted(real_fit.checks)
    assert simulate(real_fit, beam(span), days=1400).daily_maxima.mean() == pytest.approx(replayed, rel=0.05)


@pytest.mark.parametrize(
    "options", [{"return_periods": [0]}, {"return_periods": [np.nan]}, {"interval": 90}, {"days_per_year": 0}]
)
def test_bad_options_are_refused(example_fit, options):
    with pytest.raises(InputError):
        design(example_fit, beam(30), **options)


def test_top_mean_counts_the_boundary_in_part():
    assert top_mean([1, 4, 2, 3], 1 / 3) == pytest.approx((4 + 3 / 3) / (4 / 3))


def test_the_demo_names_its_heaviest_records_and_what_it_takes_for_granted(demo):
    results, survey = demo[1], example_survey()
    records, level = results["influential_records"], results["return_levels"][-1]["level"]["median"]
    assert [record["gross_kN"] for record in records] == [
        survey.gross_weight[record["row"] - 2] for record in records
    ]
    assert sorted(without := [record["level_without"] for record in records]) == without
    assert 0.97 * level < without[0] < level
    assert "taken as exact" in (demo[0] / "report.html").read_text("utf-8")
