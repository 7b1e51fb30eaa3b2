"""Patterns that real traffic seldom makes, and a faulty station often does."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.datasets.coverage import Coverage, coverage
from liveload.datasets.lane_closures import closure_warnings
from liveload.datasets.survey import COARSEST_STAMP, LIGHTEST_TRUCK, Survey

_EXCESS_SCORE = 6.0
"""Standard deviations beyond chance. Many lags and weights are searched, so fewer would raise false alarms."""
_MOST_TIMED = 200_000
_LONGEST_LAG, _CHANCE_LAGS, _LAG_RATIO = 3.0, (20.0, 60.0), 2.5
_PILE_WIDTH, _PILE_RATIO, _PILE_SHARE = 0.01, 3.2, 0.002
_PERIODS, _IN_PERIOD, _DRIFT, _DRIFT_SCORE = 8, 100, 0.05, 4.5


def suspect_patterns(survey: Survey, watched: Coverage | None = None) -> list[str]:
    """Warnings of too many records at one lag across lanes, a pile-up at one weight, a drifting scale and a closure.

    `watched` is the survey's `coverage`, if it is at hand.
    """
    closures = closure_warnings(survey, (watched or coverage(survey)).closures)
    return [*_lag_excess(survey), *_pile_up(survey), *_drift(survey), *closures]


def _lag_excess(survey: Survey) -> Iterator[str]:
    """One truck recorded in two lanes gives more pairs at one lag than there are at lags of 20 to 60 s."""
    if survey.resolution > COARSEST_STAMP or len(survey.lanes) < 2:
        return
    gross = survey.gross_weight
    rows = (np.arange(len(survey)) if gross is None else np.flatnonzero(gross > LIGHTEST_TRUCK))[:_MOST_TIMED]
    seconds, lane = (survey.time[rows] - survey.time[:1]) / np.timedelta64(1, "s"), survey.lane[rows]
    width, (near, far) = max(survey.resolution, 0.2), _CHANCE_LAGS
    lags = np.arange(0, _LONGEST_LAG + width / 2, width)
    findings = []
    for first, second in permutations(np.unique(lane).tolist(), 2):
        ahead, behind = seconds[lane == first], seconds[lane == second]
        groups = {"vehicle" if gross is None else "truck": ahead}
        if gross is not None:
            weights = gross[rows][lane == first]
            heavy = np.quantile(weights, 0.75).round(-1)
            groups[f"truck over {heavy:,.0f} kN"] = ahead[weights > heavy]
        for what, times in groups.items():
            # The edges fall between the steps of the stamps.
            edges = np.append(lags, lags[-1] + width) - width / 2 + survey.resolution / 10
            counts = np.diff(_pairs_before(times, behind, edges))
            beside = np.diff(_pairs_before(times, behind, np.array([-far, -near, near, far])))[::2]
            chance, at = beside.sum() * width / (2 * (far - near)), counts.argmax()
            if (
                counts[at] > _LAG_RATIO * chance
                and (excess := _normal_score(counts[at], chance)) > _EXCESS_SCORE
            ):
                text = (
                    f"{counts[at]:,} times a {what} in lane {survey.lanes[first]} has another {lags[at]:g} s "
                    f"later in lane {survey.lanes[second]}, where chance gives {chance:,.0f}. If that is one "
                    "vehicle recorded twice, the traffic is overstated; both records are kept."
                )
                findings.append((excess, frozenset((first, second)), text))
    yield from list({pair: text for _, pair, text in sorted(findings, key=lambda each: each[0])}.values())[
        -3:
    ]


def _pairs_before(ahead: Floats, behind: Floats, lags: Floats) -> Ints:
    return np.array([np.searchsorted(behind, ahead + lag).sum() for lag in lags])


def _pile_up(survey: Survey) -> Iterator[str]:
    """A scale that saturates or fills in a default gives a narrow peak, as does loading up to a limit."""
    if survey.gross_weight is None:
        return
    trucks = np.sort(survey.gross_weight[survey.gross_weight > LIGHTEST_TRUCK])
    steps = np.diff(trucks)
    if not (steps > 1e-6).any():
        return
    centres = np.unique(np.append(trucks[:: len(trucks) // 2000 + 1], trucks[-1]))
    # Rounded weights lie on a grid, whose points each window must hold in proportion to its width.
    step = np.median(steps[steps > 1e-6])
    centres = centres[centres > max(2 * LIGHTEST_TRUCK, step / (4 * _PILE_WIDTH))]
    half = (np.floor(_PILE_WIDTH * centres / step) + 0.5) * step

    def between(low: float, high: float) -> Ints:
        return np.searchsorted(trucks, centres + high * half) - np.searchsorted(trucks, centres + low * half)

    # The sharp edge of a broad heap comes to twice the mean of its two sides, and is no peak.
    counts, usual = between(-1, 1), (between(-3, -1) + between(1, 3)) / 2
    excess = (
        _normal_score(counts, usual) * (counts > _PILE_RATIO * usual) * (counts > _PILE_SHARE * len(trucks))
    )
    if excess.max(initial=0) > _EXCESS_SCORE:
        at = excess.argmax()
        near = trucks[np.abs(trucks - centres[at]) <= half[at]]
        yield (
            f"Gross weights pile up at {np.median(near):,.0f} kN: {counts[at]:,} lie within {half[at]:.2g} kN, where "
            f"the weights beside them suggest {usual[at]:,.0f}. A scale that saturates there hides heavier "
            "vehicles; loading up to a limit looks the same."
        )


def _drift(survey: Survey) -> Iterator[str]:
    """A lorry's front axle weighs much the same whatever the load, so a lasting change in it is the scale's."""
    if survey.axle_weights is None:
        return
    count = np.count_nonzero(survey.axle_weights, axis=1)
    for lane, label in enumerate(survey.lanes):
        own = survey.lane == lane
        kinds = np.bincount(count[own], minlength=6)
        fewest = 5 if kinds[5:].max() >= _PERIODS * _IN_PERIOD else 3
        axles = fewest + int(kinds[fewest:].argmax())
        rows = np.flatnonzero(own & (count == axles))
        days = survey.time[rows].astype("datetime64[D]")
        # Whole days, since the lorries of the night may differ from those of the day.
        starts = np.unique(np.searchsorted(days, days[:: len(rows) // _PERIODS + 1]))
        periods = [each for each in np.split(rows, starts[1:]) if len(each) >= _IN_PERIOD]
        if len(periods) < 2:
            continue
        fronts = [survey.axle_weights[each, 0] for each in periods]
        least, low, median, high, most = np.array(
            [np.quantile(f, [0.1, 0.25, 0.5, 0.75, 0.9]) for f in fronts]
        ).T
        errors = 0.93 * (high - low) / np.sqrt(list(map(len, periods)))
        first, last = sorted((median.argmin(), median.argmax()))
        change = median[last] - median[first]
        # A scale moves light and heavy axles alike. Another mix of empty and laden lorries moves only the middle.
        alike = all(
            np.sign(change) * (ends[last] - ends[first]) > _DRIFT / 2 * ends[first] for ends in (least, most)
        )
        if alike and abs(change) > max(
            _DRIFT * median[first], _DRIFT_SCORE * np.hypot(errors[first], errors[last])
        ):
            since = [survey.time[periods[each][0]].astype("datetime64[D]") for each in (first, last)]
            yield (
                f"In lane {label} the median front axle of {axles}-axle vehicles drifts from {median[first]:.1f} kN "
                f"(from {since[0]}) to {median[last]:.1f} kN (from {since[1]}). Check the calibration: "
                "a fit takes the weights as recorded, and cannot tell which period is right."
            )


def _normal_score(count: Ints, expected: Floats) -> Floats:
    """How far a Poisson count lies above what is expected."""
    return 2 * (np.sqrt(count) - np.sqrt(expected + 1))
