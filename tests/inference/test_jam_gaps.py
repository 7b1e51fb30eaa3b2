from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import liveload as ll
from liveload.datasets.queues import read_queues

SWISS = Path(__file__).parents[2] / "examples/mappings/swiss-counter.toml"


def queues(gap=7.0, shape=3.0, days=12, count=400, seed=0, speed=8.0):
    """Synthetic records of cars 4.5 m long. `gap` is from axle to axle, and each day's mean is 10 % off."""
    rng, frames = np.random.default_rng(seed), []
    scores = rng.normal(size=days)
    for day, factor in enumerate(np.exp(0.1 * (scores - scores.mean()))):
        distance = 4.5 - 1.8 + 2 + rng.gamma(shape, factor * (gap - 2) / shape, count)
        time = pd.Timestamp("2024-03-04 07:00") + pd.to_timedelta(
            86400 * day + distance.cumsum() * 3.6 / speed, "s"
        )
        frames.append(
            pd.DataFrame({"time": time.round("10ms"), "lane": 1, "speed_kmh": speed, "length_m": 4.5})
        )
    return pd.concat(frames, ignore_index=True)


@pytest.fixture(scope="module")
def gaps():
    return ll.fit_jam_gaps(queues())


def test_known_gaps_are_recovered_and_one_day_leaves_them_less_sure(gaps):
    assert gaps.gap.lower < 7 < gaps.gap.upper and gaps.gap.median == pytest.approx(7, rel=0.03)
    assert gaps.variation.median == pytest.approx(np.sqrt(1 / 3 + 0.01), rel=0.04)
    assert all(check.passed for check in gaps.checks) and "only moving vehicles" in gaps.warnings[-1]
    one = ll.fit_jam_gaps(queues(days=1, count=4800)).gap
    assert one.upper - one.lower > 2 * 1.645 * 0.1 * 5 > gaps.gap.upper - gaps.gap.lower


def test_a_jammed_lane_holds_as_many_vehicles_as_plainly_simulated_queues(gaps):
    rng = np.random.default_rng(1)
    fronts = (
        4.7
        + rng.gamma(gaps.variation.median**-2, (gaps.gap.median - 2) * gaps.variation.median**2, 4_000_000)
    ).cumsum()
    counts = np.bincount((fronts // 300).astype(int))[:-1]
    rate = ll.reduction_rate(gaps, 300, 0.01, full_spacing=6)
    assert rate.mean_count.median == pytest.approx(counts.mean(), rel=0.01)
    assert abs(rate.count_max.median - np.quantile(counts, 0.99)) <= 1
    assert rate.warnings == gaps.warnings


def test_measured_gaps_load_a_bridge_as_the_same_assumed_ones_do(gaps, example_fit):
    measured = ll.TrafficJams(gap=gaps)
    assert measured.gap.mean == pytest.approx(gaps.gap.median, rel=0.01)
    one, other = (
        ll.design(example_fit, ll.beam(100), jams=jams, effort=0.03, influential=0, return_periods=[100])
        for jams in (measured, ll.TrafficJams(gap=measured.gap))
    )
    assert 1 < one.return_levels[0].jammed.median / other.return_levels[0].jammed.median < 1.04
    assert set(gaps.warnings) < set(one.warnings) and set(gaps.checks) < set(one.checks)


def test_a_vehicle_without_a_speed_still_parts_its_neighbours_and_every_loss_is_counted():
    clean = queues(days=1)
    faulty = pd.concat([clean, clean[5:6]], ignore_index=True)
    faulty.loc[100, "speed_kmh"], faulty.loc[200, "length_m"] = 0, 0
    whole, found = read_queues(clean), read_queues(faulty.sample(frac=1, random_state=0))
    assert found.distance == pytest.approx(np.delete(whole.distance, [99, 100, 200]))
    assert (
        "1 row" in found.warnings[0]
        and "2 with a speed of zero; 1 without a credible length" in found.warnings[1]
    )


@pytest.mark.parametrize(
    ("records", "words"),
    [
        (queues(days=1, speed=80), "holds no queue"),
        (queues(days=1).drop(columns="speed_kmh"), "no speeds"),
        (queues(days=1).assign(length_m=450), "median length"),
        (queues(days=1).assign(length_m=15), "bumper to bumper"),
        (queues(days=1).assign(time=lambda frame: frame.time.dt.floor("min")), "step of 60 s"),
    ],
)
def test_records_that_say_nothing_of_gaps_are_refused(records, words, cli, tmp_path, example_fit_file):
    records.to_csv(file := tmp_path / "counter.csv", index=False)
    assert cli("design", example_fit_file, "--span", 100, "--jam-survey", file).refused("counter.csv", words)


@pytest.mark.parametrize(("site", "recorded"), [("049", 8.9), ("167", 7.7), ("300", 8.2)])
def test_real_queues_give_the_gaps_that_their_counters_timed(real_data, site, recorded):
    """The reference comes from another column, the time for which the loop was clear."""
    file = real_data / f"swiss-jams/Jam{site}.csv"
    gaps = ll.fit_jam_gaps(file, mapping=SWISS)
    assert gaps.recorded_gap == pytest.approx(recorded, rel=0.08)
    assert gaps.gap.lower < recorded + 1.8 < gaps.gap.upper
    assert all(check.passed for check in gaps.checks)


def test_the_reduction_command_and_a_counter_without_lengths(cli, tmp_path):
    queues().drop(columns="length_m").to_csv(file := tmp_path / "counter.csv", index=False)
    result = cli("reduction", "--length", 200, "--probability", 0.01, "--jam-survey", file, "--json").json
    assert result["mean_count"]["median"] == pytest.approx(200 / 9.7, rel=0.04)
    assert any("no lengths" in warning for warning in result["warnings"])


def test_unknown_columns_get_a_mapping_for_a_counter(cli, tmp_path):
    queues(days=1).rename(columns={"time": "zeit"}).to_csv(file := tmp_path / "counter.csv", index=False)
    outcome = cli("reduction", "--length", 200, "--probability", 0.01, "--jam-survey", file)
    assert (
        outcome.status == 2
        and "--jam-map" in outcome.err
        and "length = " in outcome.err
        and "axles" not in outcome.err
    )
