import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from liveload import InputError, Sampler, extremes
from liveload.datasets.block_maxima import block_maxima, declustered
from liveload.inference.extreme_values import ExtremeLaw

QUICK = Sampler(draws=200, tune=100, chains=1, retries=0)


def ideal(law, size):
    """A law's quantiles, shuffled."""
    return np.random.default_rng(0).permutation(law.ppf((np.arange(size) + 0.5) / size))


def level(result):
    return result.return_levels[0].level


@given(st.sampled_from(["gev", "gpd"]), st.integers(-90, 90), st.floats(0.01, 8))
def test_both_laws_agree_with_scipy(model, percent, digits):
    shape, chance = percent / 100, 10**-digits
    law = ExtremeLaw(model, np.array([10.0]), np.array([2.0]), np.array([shape]))
    expected = (stats.genextreme(-shape, 10, 2) if model == "gev" else stats.genpareto(shape, 10, 2)).isf(
        chance
    )
    assert law.level(np.array([[chance]]))[0, 0] == pytest.approx(expected)
    assert law.above(expected)[0, 0] == pytest.approx(chance, rel=1e-5, abs=0)


def test_a_negative_shape_is_a_bounded_tail():
    result = extremes(ideal(stats.genextreme(0.1, 1000, 100), 5000), return_periods=[1000], sampler=QUICK)
    assert result.shape.median == pytest.approx(-0.1, abs=0.003)
    assert level(result).median == pytest.approx(1498.8, abs=4)
    assert result.location.median - result.scale.median / result.shape.median == pytest.approx(2000, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["gev", "gpd"])
def test_the_posterior_is_that_of_a_grid(model):
    """Twelve values, so that the prior and the bounds of the support matter."""
    values = ideal(stats.genpareto(0.1, 0, 1), 12)
    origin, unit = (values.mean(), values.std()) if model == "gev" else (0, values.mean())
    locations = np.linspace(-2, 1.5, 60) if model == "gev" else [0]
    location, log_scale, shape = np.meshgrid(
        locations, np.linspace(-2.5, 2, 60), np.linspace(-1, 1, 81), sparse=True
    )
    family = stats.genextreme if model == "gev" else stats.genpareto
    z = ((values - origin) / unit)[:, None, None, None]
    weights = family.pdf(z, -shape if model == "gev" else shape, location, np.exp(log_scale)).prod(axis=0)
    weights = (weights * stats.norm.pdf(log_scale, 0, 2) * stats.norm.pdf(shape, 0, 0.3)).sum(axis=(0, 1))
    expected = np.interp([0.5, 0.05, 0.95], (weights.cumsum() - weights / 2) / weights.sum(), shape.ravel())
    found = extremes(values, model=model, threshold=0 if model == "gpd" else None).shape
    assert [found.median, found.lower, found.upper] == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize(("days", "expected"), [(250, 2242.9), (365, 2280.7)])
def test_the_days_in_a_year_set_the_level(days, expected):
    daily = ideal(stats.gumbel_r(1000, 100), 5000)
    result = extremes(daily, model="gumbel", days_per_year=days, return_periods=[1000], sampler=QUICK)
    assert level(result).median == pytest.approx(expected, abs=4)


def test_an_outage_is_not_time_watched():
    times = np.datetime64("2024-01-01T06") + 12 * np.r_[0:20, 180:200].astype("m8[h]")
    peaks = ideal(stats.expon(500, 50), 40)
    options = {"model": "gpd", "threshold": 500, "times": times, "sampler": QUICK}
    result = extremes(peaks, days_per_year=250, **options)
    assert result.per_year == pytest.approx(2 * 250)
    assert "80 days" in result.warnings[0]
    assert extremes(peaks, per_year=146, **options).per_year == 146


def test_blocks_follow_the_calendar_and_a_part_day_is_flagged():
    times = np.arange("2024-03-04T14:00", "2024-03-12T00:00", 10, dtype="datetime64[m]")
    values = np.random.default_rng(0).uniform(0, 800, len(times))
    values[[59, 61]] = 900, 880  # At 23:50 and 00:10.
    maxima, watched, empty = block_maxima(values, times, "day")
    assert (list(maxima[:2]), empty) == ([900, 880], 0)
    assert watched == pytest.approx([10 / 24] + [1] * 7, abs=0.01)
    assert len(block_maxima(values, times, "week")[0]) == 2  # From Monday to Sunday, and a Monday.
    assert "1 day(s), watched only in part" in extremes(values, times=times, sampler=QUICK).warnings[0]


def test_part_blocks_do_not_lower_the_law():
    days = np.arange("1800-01-01", "2000-01-01", dtype="datetime64[D]")
    days = days[(days - days.astype("datetime64[Y]")).astype(int) < 90]
    values = np.random.default_rng(1).gumbel(1000, 100, len(days))
    result = extremes(values, model="gumbel", times=days, block="year", sampler=QUICK)
    assert result.location.median == pytest.approx(1000 + 100 * np.log(365.25), abs=30)


@pytest.mark.slow
def test_the_gumbel_interval_covers_the_truth_and_a_free_shape_widens_it():
    records = np.random.default_rng(2).gumbel(1000, 100, (40, 30))
    longer = Sampler(draws=700, tune=100, chains=1, retries=0)  # Fewer draws would blur the interval's ends.
    levels = [level(extremes(each, model="gumbel", return_periods=[100], sampler=longer)) for each in records]
    assert stats.binomtest(sum(each.lower < 1460 < each.upper for each in levels), 40, 0.9).pvalue > 0.05
    widths = [each.upper - each.lower for each in levels]
    assert np.mean(widths) / 3.29 == pytest.approx(74, rel=0.12)
    free = extremes(records[0], return_periods=[100]).return_levels[0]
    assert free.level.upper - free.level.lower > 1.3 * widths[0]
    assert free.predictive > free.level.median


def test_the_checks_tell_a_wrong_law_from_a_right_one():
    heavy = ideal(stats.genextreme(-0.4, 10, 2), 300)
    for model, passed in (("gev", True), ("gumbel", False)):
        checks = extremes(heavy, model=model, sampler=QUICK).checks
        assert [check.passed for check in checks if check.kind == "model"] == [passed] * 2


@pytest.mark.slow
def test_the_suggested_threshold_clears_a_body_of_another_law(cli, tmp_path):
    values = np.append(np.linspace(0, 100, 1700), ideal(stats.genpareto(0.1, 100, 20), 300))
    np.savetxt(tmp_path / "v.csv", np.random.default_rng(0).permutation(values), header="v", comments="")
    line = "extremes", tmp_path / "v.csv", "--column", "v", "--model", "gpd", "--json"
    result = cli(*line, "--return-period", 2, "--return-period", 1000, "-o", tmp_path / "out").json
    assert 95 < result["location"]["median"] < 120 and not result["thresholds"][0]["fits"]
    low, high = (each["level"]["median"] for each in result["return_levels"])
    assert (low, high) == pytest.approx(
        (np.median(values), stats.genpareto.isf(1 / 150, 0.1, 100, 20)), rel=0.03
    )
    assert {"extremes-levels.svg", "extremes-thresholds.pdf"} <= {
        f.name for f in tmp_path.glob("out/figures/*")
    }


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        ([1, 2, 3], {}, "At least 5"),
        ([1] * 6 + [2], {}, "are the same"),
        ([1, 5, 2, 1e9, 3, 4], {}, "absurdly far"),
        (range(9), {"model": "gpd", "threshold": -1e300}, "far below"),
        ([1, np.nan], {}, "finite"),
        (range(9), {"threshold": 3}, "Only the gpd"),
        (range(9), {"model": "gpd"}, "Give `threshold`"),
        (range(9), {"model": "gpd", "threshold": 50}, "0 values above"),
        (range(9), {"return_periods": [1]}, "must be over 1"),
        (range(9), {"block": "decade"}, "Unknown block"),
    ],
)
def test_refuses(values, options, words):
    with pytest.raises(InputError, match=words):
        extremes(values, **options)


def test_coles(cli, real_data):
    folder = real_data / "coles-extremes"
    sea = cli(
        "extremes", folder / "portpirie.csv", "--column", "SeaLevel", "--return-period", 100, "--json"
    ).json
    assert [sea[key]["median"] for key in ("location", "scale", "shape")] == pytest.approx(
        [3.8748, 0.198, -0.0501], abs=0.02
    )
    assert sea["return_levels"][0]["level"]["median"] == pytest.approx(4.688, abs=0.06)
    rain = cli(
        "extremes", folder / "rain.csv", "--column", "rain", "--model", "gpd", "--threshold", 30, "--json"
    ).json
    assert rain["count"] == 152
    assert (rain["scale"]["median"], rain["shape"]["median"]) == pytest.approx(
        (7.44, 0.1845), rel=0.02, abs=0.015
    )


def test_swiss_months_and_years_agree(cli, real_data):
    folder, options = real_data / "swiss-wim-maxima", ("--column", "MaxLE", "--return-period", 10, "--json")
    months = cli(
        "extremes",
        folder / "daily-maxima.csv",
        *options,
        *["--where", "ZST=408", "--time", "Time", "--block", "month"],
    )
    years = cli(
        "extremes",
        folder / "yearly-maxima.csv",
        *options,
        *["--where", "Station=408", "--where", "Width=1.4", "--where", "ClassT=All"],
    )
    first, second = (each.json["return_levels"][0]["level"] for each in (months, years))
    assert years.json["count"] == 9 and second["lower"] < first["median"] < second["upper"]


def test_days_in_a_year_are_not_ignored_with_longer_blocks():
    with pytest.raises(InputError, match="how many weeks"):
        extremes(np.arange(50.0), block="week", days_per_year=250)


@pytest.mark.parametrize(
    ("options", "per_year"),
    [({}, 150), ({"decluster": 6}, 30), ({"block": "day"}, 30)],
    ids=["all", "runs", "days"],
)
def test_quiet_days_between_clusters_of_peaks_are_time_watched(options, per_year):
    rng = np.random.default_rng(0)
    events = np.sort(rng.choice(3652, 300, replace=False)) * 1440 + 600
    times = np.datetime64("2010-01-01T00:00") + np.add.outer(events, [0, 3, 9, 20, 31]).ravel()
    values = 550 + rng.exponential(50, len(times))
    result = extremes(values, times=times, model="gpd", threshold=550, **options)
    assert result.per_year == pytest.approx(per_year, rel=0.03)
    assert any("come in clusters" in warning for warning in result.warnings) == (not options)


def test_a_cluster_keeps_its_largest_peak_and_values_below_the_threshold_stay():
    times = np.datetime64("2024-01-01T00") + np.array([0, 2, 3, 5, 20, 40, 41])
    kept = declustered(np.array([7, 9, 1, 8, 6, 7, 7.0]), times, 4, 5)
    assert kept.tolist() == [False, True, True, False, True, True, False]
