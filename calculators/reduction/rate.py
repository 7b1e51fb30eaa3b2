"""The reduction of a uniform lane load with its loaded length (Nakagawa 1965, §4 to §6)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from liveload.arrays import Floats
from liveload.calculators.reduction.headway_sources import Headways, HeadwaySource, headway_source
from liveload.calculators.reduction.vehicle_counts import (
    Counts,
    PoissonHeadways,
    on_lattice,
    poisson_counts,
)
from liveload.checks import Check
from liveload.datasets.published.nakagawa import pwri_rate, specification_1964_rate
from liveload.errors import InputError, require_days_per_year, require_positive, require_probability
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.progress import progress_bar
from liveload.results import Axes, Result, ResultTable, carrying
from liveload.structures.influence_lines import InfluenceLine
from liveload.units import DAYS_PER_YEAR, SECONDS_PER_DAY

FULL_SPACING = 14.0


@dataclass(frozen=True)
class ReductionRate(Result):
    """The most and the fewest vehicles on a loaded length. Make one with `reduction_rate`.

    The symbols are those of Nakagawa (1965).

    Attributes:
        length: The loaded length in m.
        probability: The probability θ of a fuller pattern, and of an emptier one.
        covers: The traffic that the result speaks for, in words.
        mean_count: The mean number of vehicles on the length.
        count_max: The most vehicles on the length, at that probability.
        count_min: The fewest vehicles on the length, at that probability.
        ratio_max: `count_max` over the mean count. It is the paper's α for Poisson headways, and its β for
            exponential ones.
        ratio_min: `count_min` over the mean count.
        rate_max: The reduction rate, which is `count_max` over the count at full load, and at most 1.
        rate_min: `count_min` over the count at full load, and at most 1.
        weight_ratio: The mean weight of the `count_max` vehicles that is exceeded with the probability θ, over the
            mean weight of all vehicles. None without fitted weights or a `weight_variation`.
        weight_rate: The second reduction, which is `weight_ratio` over that of one vehicle. None without weights.
        patterns_per_year: How often a fresh pattern would be that full if this traffic lasted all year (p/t2 of §5).
            None without a speed.
        steps_per_year: The same, counted at every step Δa (p/t1). It is given only for Poisson headways with a speed.
        checks: The failed checks of the headways.
        warnings: Those of the headways and of this calculation.
    """

    length: float
    probability: float
    covers: str
    mean_count: Estimate
    count_max: Estimate
    count_min: Estimate
    ratio_max: Estimate
    ratio_min: Estimate
    rate_max: Estimate
    rate_min: Estimate
    weight_ratio: Estimate | None
    weight_rate: Estimate | None
    patterns_per_year: Estimate | None
    steps_per_year: Estimate | None
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import estimate_points

        estimate_points(
            axes, ["Most", "Mean", "Fewest"], [self.count_max, self.mean_count, self.count_min], across=True
        )
        axes.set(xlabel=f"Vehicles on {self.length:g} m, at the probability {self.probability:g}")


@dataclass(frozen=True, eq=False)
class ReductionCurve(Result):
    """Reduction rates against the loaded length, beside two published curves. Make one with `reduction_curve`.

    The published curves are those of Nakagawa (1965), §6.

    Attributes:
        lengths: The loaded lengths in m, shaped (length,).
        rate_max: The most vehicles over the count at full load, and at most 1, shaped (draw, length).
        rate_min: The same for the fewest vehicles, shaped (draw, length).
        pwri: The Public Works Research Institute's curve, shaped (length,). It is NaN below 50 m, where it does not
            apply.
        specification_1964: The curve of Japan's 1964 specification, shaped (length,).
        checks: The failed checks of the headways.
        warnings: Those of the headways and of this calculation.
    """

    lengths: Floats
    rate_max: Floats
    rate_min: Floats
    pwri: Floats
    specification_1964: Floats
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()

    _table_first = True

    def _tables(self) -> list[ResultTable]:
        return [
            ResultTable(
                "length",
                self.lengths,
                {
                    name: getattr(self, name)
                    for name in ("rate_max", "rate_min", "pwri", "specification_1964")
                },
            )
        ]

    def _draw(self, axes: Axes) -> None:
        draw_rates(axes, {"these headways": self}, DEFAULT_INTERVAL)


def _counts(source: HeadwaySource, lengths: ArrayLike, probability: float, method: str) -> Counts:
    metres = np.array([require_positive("loaded length", length) for length in np.ravel(lengths)])
    if not len(metres):
        raise InputError("Give at least one loaded length.")
    if not 1e-100 <= require_probability("probability", probability) <= 0.5:
        raise InputError(
            f"The probability is that of a rare pattern: give 1e-100 to 0.5, not {probability:g}."
        )
    return source.law.counts(metres, probability, method)


def _rate(count: Floats, length: ArrayLike, full_spacing: float) -> Floats:
    return np.minimum(count * require_positive("full-load spacing", full_spacing) / np.asarray(length), 1.0)


def _rate_estimate(
    counts: Counts, side: int, length: float, full_spacing: float, interval: float
) -> Estimate:
    """A whole count is often the same in every draw, which would hide how little a short survey says. So its
    interval is widened, where need be, to the spread of the interpolated count."""
    count = (counts.largest, counts.smallest)[side]
    whole = Estimate.from_draws(_rate(count, length, full_spacing), interval)
    if counts.smooth is None or len(count) == 1:
        return whole
    centred = (counts.smooth[side] - np.median(counts.smooth[side]) + np.median(count)).clip(min=0)
    smooth = Estimate.from_draws(_rate(centred, length, full_spacing), interval)
    return replace(
        whole, lower=min(whole.lower, smooth.lower), upper=max(whole.upper, smooth.upper)
    )._keeping(whole._draws)


def _heaviest_mean(edges: Floats, cells: Floats, vehicles: int, probability: float) -> float:
    """The mean weight of `vehicles` vehicles that is exceeded with `probability`, over the law's mean."""
    mean = float(cells @ (edges[1:] + edges[:-1])) / 2
    step = mean * math.sqrt(vehicles) / 16 if vehicles < 16 else mean / 4
    one, _ = on_lattice(edges, cells, step, int(edges[-1] / step) + 2)
    total = np.ones(1)
    for digit in f"{vehicles:b}":
        total = np.convolve(total, total)
        total = np.convolve(total, one) if digit == "1" else total
        total = total[: np.flatnonzero(total > 1e-8 * probability)[-1] + 1]
    log_tail = np.log(np.append(total[::-1].cumsum()[::-1], 1e-8 * probability))
    nodes = np.interp(-math.log(probability), -log_tail, np.arange(len(log_tail)) - 0.5)
    return float(nodes * step / (vehicles * mean))


def _weight_ratios(
    source: HeadwaySource, vehicles: Floats, probability: float, variation: float | None
) -> Floats | None:
    """[draw, 2]: the weight ratio of that many vehicles, and of one."""
    if variation is not None:
        if not 0.01 <= variation <= 10:
            raise InputError(f"The weights' coefficient of variation must be 0.01 to 10, not {variation:g}.")
        units = np.column_stack([vehicles, np.ones_like(vehicles)]) / variation**2
        return (poisson_counts(units, probability).largest / units).clip(min=1)
    if source.weights is None:
        return None
    edges, laws = source.weights
    return np.array(
        [
            [_heaviest_mean(edges, cells, number, probability) for number in (int(count), 1)]
            for cells, count in zip(laws, vehicles, strict=True)
        ]
    )


def _density_warnings(counts: Counts, first_length: float, full_spacing: float) -> list[str]:
    mean = first_length / float(np.median(counts.mean[:, 0]))
    if mean >= full_spacing * (1 - 1e-9):
        return []
    return [
        f"The vehicles are on average {mean:.3g} m apart, which is closer than the {full_spacing:g} m of full "
        "load. The rate is held at 1, so judge by the count, or give a smaller `full_spacing`."
    ]


@progress_bar("Counting vehicles on the loaded length")
def reduction_rate(
    headways: Headways,
    length: float,
    probability: float,
    *,
    full_spacing: float = FULL_SPACING,
    method: str = "exact",
    speed: float | None = None,
    weight_variation: float | None = None,
    days_per_year: float = DAYS_PER_YEAR,
    interval: float = DEFAULT_INTERVAL,
) -> ReductionRate:
    """Find how full a length of one lane is, at most and at least, with a given probability (Nakagawa 1965).

    The headways are taken as independent. The result speaks for flowing traffic, unless they are those of a jam.

    Args:
        headways: The law of the distances between vehicles. It is an `ExponentialHeadways`, a `PoissonHeadways`, or a
            fitted lane from `lane_traffic`. A `JamGaps` gives a jammed lane, whose distances from front to front come
            from the recorded vehicles and the fitted gaps. Distances in m from your own model are given as a
            `PosteriorLaw`, or as samples with `chain` and `draw` dimensions.
        length: The loaded length in m.
        probability: The probability θ of a fuller pattern, and of an emptier one. It is at most 0.5.
        full_spacing: The distance in m from one vehicle to the next at full load.
        method: "exact" for the quantiles of the count, "paper" for the paper's approximation, or one of its
            approximations by equation. Poisson headways take "eq2.27" and "eq4.1". All others take "eq3.6", "eq3.8",
            "eq3.11", "eq4.2", "eq4.3" and "density" (ζ), and every method but "exact" treats them as exponential with
            the same mean.
        speed: The speed in m/s, which replaces that of a fitted lane. A fit without speeds needs it. Other headways
            need it only for the yearly counts of patterns.
        weight_variation: A coefficient of variation. The vehicles then have the paper's Poisson weights with that
            variation, in place of any fitted weights.
        days_per_year: How many days of such traffic make a year.
        interval: The probability inside each credible interval.

    Returns:
        The most and the fewest vehicles, as counts, over their mean, and over the count at full load.

    Example:
        >>> import liveload as ll
        >>> result = ll.reduction_rate(ll.ExponentialHeadways(60), length=1000, probability=1e-4)
        >>> round(result.count_max.median), round(result.rate_max.median, 2)
        (34, 0.48)
    """
    source = headway_source(headways, speed)
    counts = _counts(source, [length], probability, method)
    rates = [_rate_estimate(counts, side, length, full_spacing, interval) for side in (0, 1)]
    vehicles = np.ceil(np.minimum(counts.largest[:, 0], length / full_spacing)).clip(min=1)
    weights = _weight_ratios(source, vehicles, probability, weight_variation)
    year = SECONDS_PER_DAY * require_days_per_year(days_per_year)
    speeds = source.speeds

    def estimate(draws: Floats) -> Estimate:
        return Estimate.from_draws(draws, interval)

    def per_year(distance: ArrayLike) -> Estimate | None:
        return None if speeds is None else estimate(probability * year * speeds / np.asarray(distance))

    result = ReductionRate(
        length=length,
        probability=probability,
        covers=source.covers,
        mean_count=estimate(counts.mean),
        count_max=estimate(counts.largest),
        count_min=estimate(counts.smallest),
        ratio_max=estimate(counts.largest / counts.mean),
        ratio_min=estimate(counts.smallest / counts.mean),
        rate_max=rates[0],
        rate_min=rates[1],
        weight_ratio=None if weights is None else estimate(weights[:, 0]),
        weight_rate=None if weights is None else estimate(np.minimum(weights[:, 0] / weights[:, 1], 1)),
        patterns_per_year=per_year(length),
        steps_per_year=per_year(headways.unit) if isinstance(headways, PoissonHeadways) else None,
        warnings=(
            *source.sample_warnings(counts, probability),
            *_density_warnings(counts, length, full_spacing),
        ),
    )
    return carrying(result, source.origin)


@progress_bar("Counting vehicles on each loaded length")
def reduction_curve(
    headways: Headways,
    lengths: ArrayLike,
    probability: float,
    *,
    full_spacing: float = FULL_SPACING,
    method: str = "exact",
    speed: float | None = None,
) -> ReductionCurve:
    """Find the rates of `reduction_rate` at many loaded lengths, as in Nakagawa's Fig. 8.

    Args:
        headways: The law of the distances between vehicles, as for `reduction_rate`.
        lengths: The loaded lengths in m.
        probability: The probability θ of a fuller pattern, and of an emptier one. It is at most 0.5.
        full_spacing: The distance in m from one vehicle to the next at full load.
        method: "exact", or one of the other methods of `reduction_rate`.
        speed: The speed in m/s, which replaces that of a fitted lane. A fit without speeds needs it.

    Returns:
        The largest and the smallest rate at each length, under each posterior draw.
    """
    source = headway_source(headways, speed)
    counts = _counts(source, lengths, probability, method)
    metres = np.ravel(lengths).astype(float)
    result = ReductionCurve(
        metres,
        _rate(counts.largest, metres, full_spacing),
        _rate(counts.smallest, metres, full_spacing),
        pwri_rate(metres),
        specification_1964_rate(metres),
        warnings=(
            *source.sample_warnings(counts, probability),
            *_density_warnings(counts, metres[0], full_spacing),
        ),
    )
    return carrying(result, source.origin)


@progress_bar("Placing the reduced load")
def reduced_load_effect(
    headways: Headways,
    line: InfluenceLine,
    probability: float,
    *,
    full_load: float,
    full_spacing: float = FULL_SPACING,
    method: str = "exact",
    speed: float | None = None,
    interval: float = DEFAULT_INTERVAL,
) -> Estimate:
    """Find the effect of a reduced uniform lane load on an influence line (Nakagawa 1965, §2.2).

    The largest load q_max lies on each positive part of the line, and the smallest load q_min on each negative part.
    Each part takes the rate for its own length.

    Args:
        headways: The law of the distances between vehicles, as for `reduction_rate`.
        line: The influence line.
        probability: The probability θ of a fuller pattern, and of an emptier one. It is at most 0.5.
        full_load: The unreduced load in kN/m.
        full_spacing: The distance in m from one vehicle to the next at full load.
        method: "exact", or one of the other methods of `reduction_rate`.
        speed: The speed in m/s, which replaces that of a fitted lane. A fit without speeds needs it.
        interval: The probability inside each credible interval.

    Returns:
        The effect, in kN times the unit of the line's ordinates.
    """
    require_positive("full load", full_load)
    x, y = line.positions, line.ordinates
    pieces = []
    for width, left, right in zip(np.diff(x), y[:-1], y[1:], strict=True):
        if left * right < 0:
            share = left / (left - right)
            pieces += [(width * share, left / 2), (width * (1 - share), right / 2)]
        else:
            pieces.append((width, (left + right) / 2))
    runs = groupby(
        (piece for piece in pieces if piece[0] > 1e-9 * line.length), lambda piece: np.sign(piece[1])
    )
    parts = [np.array(list(run)).T for _, run in runs]
    areas = np.array([widths @ heights for widths, heights in parts])
    lengths = [widths.sum() for widths, _ in parts]
    curve = reduction_curve(
        headways, lengths, probability, full_spacing=full_spacing, method=method, speed=speed
    )
    return Estimate.from_draws(
        full_load * np.where(areas > 0, curve.rate_max, curve.rate_min) @ areas, interval
    )


def draw_rates(axes: Axes, curves: Mapping[str, ReductionCurve], interval: float) -> None:
    """The rates against the loaded length, as in the paper's Fig. 8."""
    from liveload.plotting import band, legend, line_style

    for index, (name, curve) in enumerate(curves.items()):
        band(
            axes, curve.lengths, curve.rate_max, interval=interval, label=f"Largest, {name}", index=2 * index
        )
        band(
            axes,
            curve.lengths,
            curve.rate_min,
            interval=interval,
            label=f"Smallest, {name}",
            index=2 * index + 1,
        )
    axes.plot(curve.lengths, curve.pwri, label="PWRI", **line_style(4))
    axes.plot(curve.lengths, curve.specification_1964, label="1964 specification", **line_style(5))
    axes.set(xlabel="Loaded length (m)", ylabel="Rate to full load", ylim=(-0.02, 1.3))
    legend(axes, ncols=3, loc="upper center")
