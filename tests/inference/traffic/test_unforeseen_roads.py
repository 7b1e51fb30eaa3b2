"""Synthetic roads with what the first model did not foresee, against their known truth."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import liveload as ll
from liveload.datasets.survey import subset

pytestmark = pytest.mark.slow
SAMPLER = ll.Sampler(draws=200, tune=150, chains=2, retries=0)
SHARES, SPACINGS = np.array([0.16, 0.27, 0.19, 0.19, 0.19, 0, 0, 0]), np.array([3.5, 5.5, 1.3, 1.3, 0, 0, 0])
DAYS = 28


def road(seconds, lane, gross, shares=SHARES, spacings=SPACINGS):
    order, count = np.argsort(seconds), len(seconds)
    time = np.datetime64("2024-01-01", "us") + (1000 * seconds).astype("timedelta64[ms]")
    columns = np.full(count, 22.0), gross, gross[:, None] * shares, np.broadcast_to(spacings, (count, 7))
    lanes = tuple(map(str, range(1, lane.max() + 2)))
    return ll.Survey(
        time[order], lane[order], lanes, np.ones(count, int), *(column[order] for column in columns)
    )


def stamps(rng, mean=60):
    seconds = (2 + rng.exponential(mean, int(DAYS * 86400 / mean))).cumsum()
    return seconds[seconds < DAYS * 86400 - 5]


def generated(fit, weeks):
    blocks = [block for _, block in ll.predictive_traffic(fit, 7 * weeks)]
    names = ("time", "lane", "direction", "speed", "gross_weight", "axle_weights", "spacings")
    return replace(
        blocks[0], **{name: np.concatenate([getattr(block, name) for block in blocks]) for name in names}
    )


@pytest.fixture(scope="module")
def odd():
    """Weights that follow a power law, and are lighter at weekends. The wheelbase grows with the weight, the heaviest
    have a heavy front axle, and one low loader comes. Vans ride abreast, and trucks half a second behind."""
    rng = np.random.default_rng(0)
    seconds = stamps(rng)
    gross = ll.Distribution("frechet", 300, 45).scipy.isf(rng.random(len(seconds)))
    gross *= np.where(seconds // 86400 % 7 >= 5, 0.9, 1)
    leaders = rng.choice(np.flatnonzero(gross > 300), 1200, replace=False)
    van, others = np.arange(1200) % 2 == 0, stamps(rng, 900)
    lane = np.repeat([0, 1], [len(seconds), 1200 + len(others)])
    seconds = np.concatenate(
        [seconds, seconds[leaders] + np.where(van, 0, 0.5) + rng.uniform(-0.2, 0.2, 1200), others]
    )
    gross = np.concatenate(
        [gross, np.where(van, 60, 250) * rng.lognormal(0, 0.1, 1200), rng.normal(200, 30, len(others))]
    )
    shares = np.where(gross[:, None] > 600, [0.3, 0.25, 0.15, 0.15, 0.15, 0, 0, 0], SHARES)
    spacings = SPACINGS * rng.lognormal(0, 0.02, (len(gross), 7))
    spacings[:, 1] *= (gross / 300) ** 0.3
    gross[100], shares[100], spacings[100] = 764, 1 / 8, [3.3, 1.4, 16, 1.4, 1.4, 1.4, 1.4]
    survey = road(seconds, lane, gross, shares, spacings)
    fit = ll.fit_traffic(survey, sampler=SAMPLER, headway="shifted-exponential")
    return survey, fit, generated(fit, 100)


def test_a_road_with_all_of_it(odd):
    """One test, so that one worker fits it."""
    survey, fit, traffic = odd
    _heavier_vehicles_are_longer_and_the_heaviest_keep_their_axles(traffic)
    _one_low_loader_stays_one_low_loader(traffic)
    _weekends_and_lags_keep_their_weights(survey, traffic)
    _the_importance_sampler_counts_as_plain_simulation_does(fit)


def _heavier_vehicles_are_longer_and_the_heaviest_keep_their_axles(traffic):
    five = subset(traffic, (traffic.lane == 0) & (traffic.axle_weights[:, 5] == 0))
    for low, high in ((240, 260), (440, 460), (650, 750)):
        own = (five.gross_weight > low) & (five.gross_weight < high)
        assert five.spacings[own, 1].mean() == pytest.approx(5.5 * ((low + high) / 600) ** 0.3, rel=0.03)
        front = five.axle_weights[own, 0] / five.gross_weight[own]
        assert front.mean() == pytest.approx(0.3 if low > 600 else 0.16, abs=0.025)


def _one_low_loader_stays_one_low_loader(traffic):
    own = traffic.axle_weights[:, 7] > 0
    assert 10 <= own.sum() <= 45, "one in 28 days is 25 in 700"
    assert np.median(traffic.gross_weight[own]) == pytest.approx(764, rel=0.1)
    assert traffic.spacings[own].sum(axis=1).mean() == pytest.approx(26.3, rel=0.05)


def _weekends_and_lags_keep_their_weights(survey, traffic):
    def means(vehicles):
        first, weekday = vehicles.lane == 0, np.is_busday(vehicles.time.astype("datetime64[D]"))
        ahead, beside = vehicles.time[first], vehicles.time[~first]
        lag = (
            beside - ahead[np.searchsorted(ahead, beside + np.timedelta64(250, "ms")) - 1]
        ) / np.timedelta64(1, "s")
        heavy, second = first & (vehicles.gross_weight > 340), vehicles.gross_weight[~first]
        return [
            (heavy & ~weekday).sum() / heavy.sum(),
            second[abs(lag) < 0.25].mean(),
            second[abs(lag - 0.5) < 0.25].mean(),
        ]

    assert means(traffic) == pytest.approx(means(survey), rel=0.12)


def _the_importance_sampler_counts_as_plain_simulation_does(fit):
    (curve,) = ll.exceedance_curves(fit, [ll.beam(30)], effort=0.2)
    maxima = np.sort(ll.simulate(fit, ll.beam(30), days=40_000).daily_maxima)
    for rank in (4000, 400):
        years = -1 / np.log1p(-rank / len(maxima)) / curve.days_per_year
        assert curve.predictive_level(years) == pytest.approx(maxima[-rank], rel=0.02)


def test_a_glitch_is_named_with_the_level_that_a_fit_without_it_gives(cli, tmp_path):
    rng = np.random.default_rng(1)
    seconds = stamps(rng)
    gross = rng.gamma(64, 6, len(seconds))
    gross[5000] = 1100
    file = tmp_path / "survey.csv"
    ll.write_survey(road(seconds, np.zeros(len(seconds), int), gross), file)

    def designed(*options):
        short = "--draws", 200, "--tune", 150, "--chains", 2, "--headway", "shifted-exponential"
        cli("fit", file, "-o", tmp_path / "fit.nc", *short, *options)
        return cli("design", tmp_path / "fit.nc", "--span", 25, "--effort", 0.1, "--json").json

    first = designed()
    record = first["influential_records"][0]
    assert (record["row"], record["lane"], record["gross_kN"]) == (5002, "1", pytest.approx(1100))
    assert record["time"][:19] == str(np.datetime64("2024-01-01", "s") + int(seconds[5000]))
    assert (
        any("row 5002" in text for text in first["warnings"]) and "taken as exact" in first["assumptions"][0]
    )
    without = designed("--exclude-rows", record["row"])["return_levels"][-1]["level"]["median"]
    assert record["level_without"] == pytest.approx(without, rel=0.05)
    assert first["return_levels"][-1]["level"]["median"] > 1.3 * without


def test_the_true_weights_are_found_behind_a_scale_error():
    rng, law = np.random.default_rng(2), stats.truncnorm(-4, 1.7, 400, 60)
    seconds = stamps(rng)
    recorded = law.ppf(rng.random(len(seconds))) * rng.normal(1, 0.07, len(seconds))
    survey = road(seconds, np.zeros(len(seconds), int), recorded)
    fit = ll.fit_traffic(survey, sampler=SAMPLER, headway="shifted-exponential", scale_error=0.07)
    levels = np.array([0.5, 0.99])
    assert np.quantile(generated(fit, 10).gross_weight, levels) == pytest.approx(law.ppf(levels), rel=0.05)
    assert recorded.max() > 1.15 * law.ppf(1)
    # Trucks cross 25 m one at a time, so the level is that of the heaviest, with an axle at mid-span.
    places = np.append(0, SPACINGS.cumsum())
    heaviest = law.ppf(1) * max(SHARES @ (6.25 - abs(places - middle) / 2) for middle in places)
    (curve,) = ll.exceedance_curves(fit, [ll.beam(25)], effort=0.2)
    # The records cannot show that the end is sharp, so the level errs high: by 3 to 9 % over five such surveys.
    assert 0.98 < np.median(curve.level(100)) / heaviest < 1.13
    assert all(check.passed for check in fit.checks if check.name in ("weight tail", "daily maxima"))
    assert any("7 %" in text for text in fit.warnings)
