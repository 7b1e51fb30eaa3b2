"""Posterior predictive checks on what decides the load.

A check fails only where the model is off both by more than chance explains and by enough to matter. A large
survey would otherwise fail every model, and a small one would fail a right one.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from liveload.arrays import Floats, Ints
from liveload.checks import Check
from liveload.inference.fits.recorded_cells import headway_chances
from liveload.inference.predictive.cell_probabilities import as_weighed, lane_weights
from liveload.inference.predictive.vehicles import FIRST_MONDAY, predictive_traffic
from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.models.counts.load_statistics import (
    FINEST_NEEDED,
    MEETING_SECONDS,
    REFERENCE_SPANS,
    meetings,
    reference_peaks,
)
from liveload.models.grids import PAIRS, WEIGHT_EDGES
from liveload.models.traffic.headways import recorded_headways
from liveload.threads import map_threads
from liveload.units import SECONDS_PER_DAY, SECONDS_PER_HOUR

_SIGNIFICANCE = 0.002
"""For each check, over all of its comparisons."""
_WEIGHT_TOLERANCE, _COUNT_TOLERANCE, _MAXIMA_TOLERANCE = 0.05, 0.3, 0.05
_RANKS = (1, 10, 100, 1000)
_SHORT_HEADWAYS = (1.0, 2.0, 4.0)
_LIGHT_SLACK = 0.01
"""A rare short headway can decide the load between trucks; with a light vehicle it takes about this share."""
_HEAVY_MEETINGS = (0.9, 0.99, 0.9999)
"""Two trucks that meet are counted when together they outweigh these shares of all single vehicles."""
_DRAWS, _PREDICTED_VEHICLES = 200, 800_000
_CLOSE_EFFORT = 15


class _Comparison(NamedTuple):
    what: str
    recorded: float
    predicted: float
    p_value: float
    """Two-sided."""
    decimals: int = 0
    slack: float = 0.0
    """Added to both before their ratio is taken."""

    @property
    def ratio(self) -> float:
        return max(self.predicted + self.slack, 1e-9) / max(self.recorded + self.slack, 1e-9)


def model_checks(fit: TrafficPosterior, jobs: int | None = None) -> Iterator[Check]:
    """The posterior predictive checks for which the fit's survey recorded enough.

    Their traffic has a seed of its own, and more of it is drawn where a verdict is close. So a verdict does not turn on
    the user's seed.
    """
    tables, fit = fit._counts.tables, as_weighed(fit)
    if fit.has_weights:
        yield _verdict("weight tail", list(_heaviest(fit)), _WEIGHT_TOLERANCE)
    if "headways" in tables:
        yield _verdict("short headways", list(_short_headways(fit)), _COUNT_TOLERANCE)
    days = tables["days"].query("whole > 0").dropna()
    shows_meetings = fit._counts.resolution <= FINEST_NEEDED
    if not (fit.has_weights and (shows_meetings or len(days))):
        return
    for effort in (1, _CLOSE_EFFORT):
        predicted, found = _predicted(fit, effort, jobs), {}
        if shows_meetings:
            found["trucks meeting"] = list(_meetings(fit, predicted)), _COUNT_TOLERANCE
        if len(days):
            weekend = days["weekend"].to_numpy()
            comparisons = [
                _maxima(f"on {span:g} m (kN·m)", days[name].to_numpy(), weekend, predicted.peaks[name])
                for name, span in REFERENCE_SPANS.items()
            ]
            found["daily maxima"] = comparisons, _MAXIMA_TOLERANCE
        if not any(_is_close(*each) for each in found.values()):
            break
    yield from (_verdict(name, *each) for name, each in found.items())


def _is_close(comparisons: Sequence[_Comparison], tolerance: float) -> bool:
    """Whether the noise of the predicted traffic might turn the verdict."""
    lenient = _verdict("", comparisons, 1.4 * tolerance, _SIGNIFICANCE / 30)
    return lenient.passed != _verdict("", comparisons, 0.6 * tolerance, 15 * _SIGNIFICANCE).passed


def maxima_check(name: str, unit: str, recorded: Floats, weekend: Ints, predicted: Floats) -> Check:
    """The verdict on one bridge's daily maxima. `predicted` holds whole weeks, from a Monday."""
    return _verdict(name, [_maxima(f"({unit})", recorded, weekend, predicted)], _MAXIMA_TOLERANCE)


def _verdict(
    name: str, comparisons: Sequence[_Comparison], tolerance: float, significance: float = _SIGNIFICANCE
) -> Check:
    """The detail gives the worst of the comparisons."""

    def fails(each: _Comparison) -> bool:
        return bool(
            each.p_value * len(comparisons) < significance and abs(np.log(each.ratio)) > np.log1p(tolerance)
        )

    worst = max(comparisons, key=lambda each: (fails(each), -each.p_value, abs(np.log(each.ratio))))
    if fails(worst):
        verdict = f"the model gives too {'much' if worst.ratio > 1 else 'little'}"
    elif worst.p_value * len(comparisons) >= significance:
        verdict = "within chance"
    elif worst.slack:
        verdict = "beyond chance, but the difference is a small share of such headways"
    else:
        verdict = f"beyond chance, but within the tolerance of {100 * tolerance:g} %"
    numbers = f"recorded {worst.recorded:.0f}, predicted {worst.predicted:.{worst.decimals}f}"
    return Check(name, not fails(worst), f"{worst.what}: {numbers}; {verdict}", "model")


def _count(what: str, recorded: float, expected: Floats) -> _Comparison:
    """A Poisson count whose mean is `expected` under each draw."""
    tails = (
        special.pdtr(recorded, expected).mean(),
        special.pdtrc(recorded - 1, expected).mean() if recorded else 1.0,
    )
    return _Comparison(what, recorded, float(expected.mean()), 2 * min(tails), int(expected.mean() < 10))


def _heaviest(fit: TrafficPosterior) -> Iterator[_Comparison]:
    counts = fit._counts.total("recorded", "count", lane=len(fit.lanes), cell=len(WEIGHT_EDGES) - 1)
    draws = fit._draws(_DRAWS)
    for lane in np.flatnonzero(counts.any(axis=1)).tolist():
        above, law = counts[lane, ::-1].cumsum()[::-1], lane_weights(fit, draws, lane)
        expected = above[0] * np.pad(law[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))
        for rank in (rank for rank in _RANKS if rank <= above[0] / 10 or rank == 1):
            # The chance that the vehicle of this rank is at least as heavy as each edge.
            reaches, cell = special.gammainc(rank, expected).mean(axis=0), np.count_nonzero(above >= rank) - 1
            yield _Comparison(
                f"{'heaviest' if rank == 1 else f'{rank}th heaviest'} vehicle in lane {fit.lanes[lane]} (kN, to 1 %)",
                WEIGHT_EDGES[cell],
                WEIGHT_EDGES[max(int((reaches > 0.5).sum()) - 1, 0)],
                2 * min(reaches[cell], 1 - reaches[cell + 1]),
            )


def _short_headways(fit: TrafficPosterior) -> Iterator[_Comparison]:
    recorded = recorded_headways([fit._counts])
    expected = (headway_chances(fit, fit._draws(_DRAWS), recorded) * recorded.totals).sum(axis=2)
    counts = recorded.counts.sum(axis=1)
    for group in np.flatnonzero(counts.any(axis=1)):
        lane, pair = divmod(group, len(PAIRS))
        among = f", {PAIRS[pair]}" if fit.has_weights else ""
        slack = _LIGHT_SLACK * counts[group].sum() * (pair == 0)
        for seconds in _SHORT_HEADWAYS:
            short = recorded.shortest <= 1.001 * seconds
            what = f"headways of up to about {seconds:g} s in lane {fit.lanes[lane]}{among}"
            yield _count(
                what, float(counts[group, short].sum()), expected[:, group, short].sum(axis=1)
            )._replace(slack=slack)


class _Predicted(NamedTuple):
    days: int
    meetings: Floats
    """[weekend, hour, cell]"""
    peaks: Mapping[str, Floats]


def _predicted(fit: TrafficPosterior, effort: int, jobs: int | None) -> _Predicted:
    watched = fit._counts.exposure.mean(axis=0).sum() / 24
    days = 7 * effort * int(np.clip(_PREDICTED_VEHICLES * watched / fit.source["vehicles"] / 7, 2, 60))
    met, peaks = np.zeros((2, 24, len(WEIGHT_EDGES) - 1)), {name: np.zeros(days) for name in REFERENCE_SPANS}
    traffic = predictive_traffic(
        fit, days, draws=50 if effort == 1 else _DRAWS, reach=max(REFERENCE_SPANS.values())
    )
    for block, (second, cell), found in map_threads(
        lambda block: (block, meetings(block), reference_peaks(block)),
        (block for _, block in traffic),
        jobs,
        most=2,
    ):
        weekend = ~np.is_busday((second // int(SECONDS_PER_DAY)).astype("datetime64[D]"))
        np.add.at(met, (weekend.astype(int), second // int(SECONDS_PER_HOUR) % 24, cell), 1)
        day = (np.unique(block.time.astype("datetime64[D]")) - FIRST_MONDAY.astype("datetime64[D]")).astype(
            int
        )
        for name, maxima in found.items():
            peaks[name][day] = maxima
    return _Predicted(days, met, peaks)


def _meetings(fit: TrafficPosterior, predicted: _Predicted) -> Iterator[_Comparison]:
    survey_counts, cells = fit._counts, len(WEIGHT_EDGES) - 1
    hours = np.eye(2)[survey_counts.weekend].T @ survey_counts.exposure.mean(axis=0)
    share = hours / (predicted.days * np.array([[5 / 7], [2 / 7]]))
    below, recorded = (
        survey_counts.total("recorded", "count", cell=cells).cumsum(),
        survey_counts.total("meetings", "count", cell=cells),
    )
    for cell in np.searchsorted(below, below[-1] * np.array(_HEAVY_MEETINGS)) + 1:
        met = predicted.meetings[..., cell:].sum(axis=2)
        # The prediction is itself a count, whose noise a gamma law carries into the comparison.
        unit = (share**2 * (met + 1e-9)).sum() / (share * (met + 1e-9)).sum()
        expected = unit * special.gammaincinv(
            (share * met).sum() / unit + 0.5, (np.arange(2000) + 0.5) / 2000
        )
        what = f"trucks within {MEETING_SECONDS} s that together weigh over {WEIGHT_EDGES[cell]:.0f} kN"
        yield _count(what, float(recorded[cell:].sum()), expected)


def _maxima(where: str, recorded: Floats, weekend: Ints, predicted: Floats) -> _Comparison:
    """The recorded mean, among the means of as many predicted days of the same kinds."""
    weeks = predicted.reshape(-1, 7)
    kinds = [
        (np.count_nonzero(weekend == kind), days.ravel())
        for kind, days in enumerate((weeks[:, :5], weeks[:, 5:]))
    ]
    mean = sum(count * days.mean() for count, days in kinds) / len(recorded)
    # In logarithms, since one very heavy day is nothing unusual.
    logs = [(count, np.log(days.clip(min=1e-3 * mean + 1e-12))) for count, days in kinds]
    centre = sum(count * days.mean() for count, days in logs)
    variance = sum(count * days.var(ddof=1) * (1 + count / len(days)) for count, days in logs)
    score = (np.log(recorded.clip(min=1e-3 * mean + 1e-12)).sum() - centre) / np.sqrt(variance + 1e-24)
    p_value = 2 * special.stdtr(min(len(recorded) + 4, len(predicted) - 2), -abs(score))
    return _Comparison(f"mean daily maximum {where}", float(recorded.mean()), float(mean), float(p_value))
