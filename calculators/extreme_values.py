"""Return levels from maxima or peaks that the user already has."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from liveload.arrays import Floats
from liveload.calculators.loads.design_results import ReturnLevel
from liveload.checks import Check
from liveload.datasets.block_maxima import (
    BLOCK_DAYS,
    block_maxima,
    declustered,
    natural_block,
    watched_spells,
)
from liveload.datasets.tables.missing_values import CAUSE, missing_code
from liveload.datasets.times.calendar_rules import Times
from liveload.errors import (
    InputError,
    require_choice,
    require_days_per_year,
    require_finite,
    require_positive,
    require_probability,
    require_seed,
)
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.inference.extreme_values import (
    ExtremeLaw,
    ThresholdTrial,
    fit_extreme_law,
    law_checks,
    suggest_threshold,
    try_thresholds,
)
from liveload.inference.sampling.nuts import Sampler
from liveload.progress import progress_bar
from liveload.results import Axes, Result, ResultTable
from liveload.units import DAYS_PER_YEAR

_SPARSE = 0.5
"""Where a smaller share of the blocks has rows, the rows are peaks, and the other blocks were quiet."""
LAW_NAMES = {"gev": "generalised extreme-value", "gumbel": "Gumbel", "gpd": "generalised Pareto"}


@dataclass(frozen=True, eq=False)
class Extremes(Result):
    """An extreme-value law and its return levels. Make one with `extremes`.

    The location, the scale and the levels are in the unit of the values.

    Attributes:
        model: "gev", "gumbel" or "gpd".
        count: How many maxima, or values above the threshold, were fitted.
        per_year: How many of those come in a year.
        period_unit: What the periods are counted in. It is "year", or "row" for a Pareto fit to values of no stated
            frequency.
        location: The law's location. For a Pareto law, it is the threshold.
        scale: The law's scale.
        shape: The law's shape, which is positive for a heavy tail and negative for a bounded one. SciPy's
            `genextreme` has the opposite sign.
        return_levels: One `ReturnLevel` for each return period, in the order given.
        thresholds: The thresholds that were tried, if any. Each has its `threshold`, the number of `exceedances`,
            their `mean_excess`, the fitted `shape`, and whether the law `fits`.
        checks: The sampler's checks, and those of how well the law fits.
        warnings: How the values were read, and what may make the levels unreliable.
        values: The values that were fitted, in rising order, shaped (count,).
    """

    model: str
    count: int
    per_year: float
    period_unit: str
    location: Estimate
    scale: Estimate
    shape: Estimate
    return_levels: tuple[ReturnLevel, ...]
    thresholds: tuple[ThresholdTrial, ...]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    values: Floats = field(repr=False)
    _law: ExtremeLaw = field(repr=False)
    _rates: Floats = field(repr=False)
    _interval: float = field(default=DEFAULT_INTERVAL, repr=False)

    _table_first = True

    def levels(self, years: ArrayLike) -> Floats:
        """Find the return levels of further periods, under each posterior draw.

        Args:
            years: One or more return periods, counted in `period_unit`. Each must be longer than 1 / `per_year`.

        Returns:
            The levels in the unit of the values, shaped (draw, period).
        """
        return _levels(self._law, self._rates, years)

    def to_dict(self) -> dict[str, Any]:
        """Gather the result for export.

        Returns:
            The public fields by name, without `values`.
        """
        return {each.name: getattr(self, each.name) for each in fields(self) if each.repr}

    def _tables(self) -> list[ResultTable]:
        return [ResultTable.of_rows("return_period", self.return_levels, "years")]

    def _draw(self, axes: Axes, interval: float | None = None) -> None:
        from liveload.plotting import OBSERVED, band, legend

        ranks = np.unique(np.geomspace(1, self.count, 400).round().astype(int))
        observed = (self.count + 0.12) / (ranks - 0.44) / self.per_year  # Gringorten's plotting positions.
        longest = max([2 * observed[0], *(each.years for each in self.return_levels)])
        years = np.geomspace(1.1 / self.per_year, longest, 80)
        shown = observed >= years[0]
        band(
            axes,
            years,
            self.levels(years),
            interval=interval or self._interval,
            label=f"Fitted {LAW_NAMES[self.model]} law",
        )
        axes.plot(observed[shown], self.values[-ranks[shown]], label="Observed", **OBSERVED)
        axes.set(xscale="log", xlabel=f"Return period ({self.period_unit}s)", ylabel="Value")
        legend(axes)


class _Record(NamedTuple):
    values: Floats
    watched: Floats
    per_year: float
    warnings: list[str]
    times: Times | None = None
    """Of the values, where they are single peaks and no maxima of blocks."""


@progress_bar("Fitting extreme values")
def extremes(
    values: ArrayLike,
    *,
    model: str = "gev",
    threshold: float | None = None,
    return_periods: Sequence[float] = (10, 100, 1000),
    times: ArrayLike | None = None,
    block: str | None = None,
    per_year: float | None = None,
    days_per_year: float | None = None,
    decluster: float | None = None,
    scan: bool = False,
    sampler: Sampler | None = None,
    interval: float = DEFAULT_INTERVAL,
    seed: int = 0,
    progress: bool = False,
) -> Extremes:
    """Fit an extreme-value law to maxima or peaks that you already have, and find its return levels.

    Each value stands for a year, unless `times`, `block`, `per_year` or `days_per_year` says otherwise. With none of
    them, the return periods of a Pareto law are counted in rows.

    Args:
        values: The maxima or the peaks, in any one unit.
        model: "gev" (generalised extreme-value) or "gumbel" for maxima, or "gpd" (generalised Pareto) for the values
            above a threshold.
        threshold: The threshold of the "gpd" model, in the unit of the values. Without it, one is chosen by rule.
        return_periods: The return periods in years.
        times: The date or time of each value. The maxima of calendar blocks are then taken, and outages are not
            counted as time watched. The "gpd" model takes such maxima only if `block` is given.
        block: "day", "week", "month" or "year". It is what each value stands for or, with `times`, the block of which
            the maxima are taken. By default it is then chosen from the spacing of the times.
        per_year: How many values, or maxima of blocks, come in a year. It overrides the number that the other
            arguments imply.
        days_per_year: How many days make a year, for daily maxima or dated peaks. Given alone, it says that the
            values are daily.
        decluster: A time in hours. Values above the threshold that follow each other within it count as one, the
            largest. It needs the "gpd" model and `times`, and no `block`.
        scan: Whether to try other thresholds even though one is given.
        sampler: The settings of the sampler.
        interval: The probability inside each credible interval.
        seed: The seed of the random numbers.
        progress: Whether to show the progress of the work.

    Returns:
        The law's parameters and its return levels, in the unit of the values.

    Example:
        >>> import liveload as ll
        >>> import numpy as np
        >>> yearly_maxima = np.random.default_rng(0).gumbel(1000, 100, 60)  # synthetic
        >>> result = ll.extremes(yearly_maxima, model="gumbel", return_periods=[100])
        >>> 1300 < result.return_levels[0].level.median < 1700
        True
    """
    pareto = require_choice("model", model, ("gev", "gumbel", "gpd")) == "gpd"
    require_probability("interval", interval)
    require_seed(seed)
    if not pareto and (threshold is not None or scan):
        raise InputError("Only the gpd model has a threshold.")
    record = _record(values, times, block, per_year, days_per_year, pareto)
    if decluster is not None:
        record = _declustered(record, require_positive("hours of a cluster", decluster), threshold)
    for years in return_periods:
        if not 1 < require_positive("return period", years) * record.per_year <= 1e15:
            raise InputError(
                f"With {record.per_year:g} values a year, a return period must be over {1 / record.per_year:.3g} "
                f"and at most {1e15 / record.per_year:.3g} years, not {years:g}."
            )
    warnings, kept = record.warnings, np.ones(len(record.values), bool)
    if in_rows := pareto and all(each is None for each in (times, block, per_year, days_per_year)):
        warnings.append("Return periods are counted in rows. For years, give `per_year`, `block` or `times`.")
    trials = (
        try_thresholds(record.values, interval=interval, seed=seed)
        if pareto and (scan or threshold is None)
        else ()
    )
    if pareto:
        if threshold is None:
            threshold = suggest_threshold(trials)
            warnings.append(
                f"The threshold {threshold:g} was chosen by rule. Check it on the plots that -o writes."
            )
        kept = record.values > require_finite("threshold", threshold)
    warnings += _cluster_warnings(record, kept) if decluster is None else []
    fitted, watched = record.values[kept], record.watched[kept]
    law = fit_extreme_law(model, fitted, watched, threshold, sampler=sampler, seed=seed, progress=progress)
    rng, rate = np.random.default_rng(seed), record.per_year * kept.mean()
    rates = np.full(len(law.scale), rate)
    if pareto:  # The number of peaks is a Poisson count.
        rates = rng.gamma(len(fitted), record.per_year / record.watched.sum(), len(rates))
    levels = []
    for years in return_periods:
        if years * rate > 1:
            draws = _levels(law, rates, years)[:, 0]
            predictive = _predictive(law, rates, years, draws)
        else:
            chance = 1 - 1 / (years * record.per_year)
            ranks = rng.binomial(
                len(kept) - 1, chance, len(rates)
            )  # A quantile under the Bayesian bootstrap.
            draws, predictive = np.sort(record.values)[ranks], float(np.quantile(record.values, chance))
            warnings.append(
                f"The level for a period of {years:g} is below the threshold, so it was read from the values."
            )
        error = np.std([np.median(part) for part in np.array_split(draws, 10)], ddof=1) / np.sqrt(10)
        levels.append(ReturnLevel(years, Estimate.from_draws(draws, interval), predictive, float(error)))
    return Extremes(
        model=model,
        count=len(fitted),
        per_year=float(rate),
        period_unit="row" if in_rows else "year",
        location=Estimate.from_draws(law.location, interval),
        scale=Estimate.from_draws(law.scale, interval),
        shape=Estimate.from_draws(law.shape, interval),
        return_levels=tuple(levels),
        thresholds=trials,
        checks=(*law.checks, *law_checks(law, fitted, watched)),
        warnings=(*warnings, *_cautions(model, record.values, kept)),
        values=np.sort(fitted),
        _law=law,
        _rates=rates,
        _interval=interval,
    )


def _record(
    values: ArrayLike,
    times: ArrayLike | None,
    block: str | None,
    per_year: float | None,
    days_per_year: float | None,
    pareto: bool,
) -> _Record:
    series: Floats = np.ravel(np.asarray(values, dtype=float))
    if not len(series) or not (np.abs(series) < 1e100).all():
        raise InputError("Give some values, all finite numbers. Remove those that are missing.")
    if (index := missing_code(series)) is not None:
        raise InputError(f"Value number {index + 1}, {series[index]:g}, {CAUSE}. Remove it.")
    days = DAYS_PER_YEAR if days_per_year is None else require_days_per_year(days_per_year)
    watched: Floats = np.ones(len(series))
    rate: float | None = None
    warnings, peak_times = [], None
    if times is not None:
        stamps = np.ravel(np.asarray(times, dtype="datetime64[us]"))
        if stamps.shape != series.shape or np.isnat(stamps).any():
            raise InputError("Give one date for each value.")
        order = np.argsort(stamps, kind="stable")
        series, stamps = series[order], stamps[order]
        if pareto and block is None:
            starts, ends = watched_spells(stamps)
            rate, peak_times = len(series) / float((ends - starts).sum()) * days, stamps
            if len(starts) > 1:
                gaps = starts[1:] - ends[:-1]
                warnings.append(
                    f"{len(gaps)} gap(s), of {gaps.sum():.0f} days in all, were taken as outages."
                )
        else:
            block = block or natural_block(stamps)
            series, watched, empty = block_maxima(series, stamps, block)
            warnings.append(f"The {len(stamps)} rows give the maxima of {len(series)} {block}s.")
            if (
                pareto
                and len(series) > 1
                and (share := _share_with_rows(stamps, len(series), block)) < _SPARSE
            ):
                rate = share * (days if block == "day" else DAYS_PER_YEAR / BLOCK_DAYS[block])
                warnings[-1] += (
                    f" Most {block}s have no row, and were taken as watched but without a peak. If they were not "
                    f"watched, give `per_year`, the number of {block}s in a year."
                )
            elif empty:
                warnings[-1] += f" {empty} {block}(s) without rows were taken as outages."
            if (watched < 1).any():
                warnings[-1] += (
                    f" {(watched < 1).sum()} {block}(s), watched only in part, count as that part."
                )
    elif block is None and days_per_year is not None:
        block = "day"
    if days_per_year is not None and per_year is None and rate is None and block != "day":
        raise InputError(
            f"The days in a year do not tell how many {block}s it has. Give that number as `per_year` instead."
        )
    if per_year is not None:
        rate = require_positive("number of values in a year", per_year)
    elif rate is None:
        rate = (
            days
            if block == "day"
            else DAYS_PER_YEAR / BLOCK_DAYS[require_choice("block", block or "year", BLOCK_DAYS)]
        )
    return _Record(series, watched, float(rate), warnings, peak_times)


def _share_with_rows(times: Times, blocks: int, block: str) -> float:
    """Of the blocks between the outages."""
    starts, ends = watched_spells(times)
    return blocks * BLOCK_DAYS[block] / float((ends - starts).sum())


def _declustered(record: _Record, hours: float, threshold: float | None) -> _Record:
    if record.times is None:
        raise InputError(
            "`decluster` needs the gpd model and `times`, and no `block`, which keeps one value in each."
        )
    kept = declustered(record.values, record.times, hours, threshold)
    note = (
        f"{(~kept).sum():,} of the {len(kept):,} values were left out, as lesser peaks of clusters with gaps of up to "
        f"{hours:g} h."
    )
    return _Record(
        record.values[kept], record.watched[kept], record.per_year * kept.mean(), [*record.warnings, note]
    )


def _cluster_warnings(record: _Record, kept: np.ndarray) -> list[str]:
    """Of independent peaks, one in a hundred would follow another within a hundredth of the mean gap."""
    if record.times is None or kept.sum() < 20:
        return []
    gaps = np.diff(record.times[kept]) / np.timedelta64(1, "h")
    short = (gaps < 24 * DAYS_PER_YEAR / (record.per_year * kept.mean()) / 100).mean()
    if short < 0.25:
        return []
    return [
        f"The peaks come in clusters: {100 * short:.0f} % follow another closely. Each is counted as an event, so the "
        "levels are too high and the intervals too narrow. Give `decluster`, the hours that part two events."
    ]


def _levels(law: ExtremeLaw, rates: Floats, years: ArrayLike) -> Floats:
    return law.level((1 / np.outer(rates, np.ravel(years))).clip(max=1))


def _predictive(law: ExtremeLaw, rates: Floats, years: float, levels: Floats) -> float:
    def excess(level: float) -> float:
        return float(np.mean(rates * law.above(level)[:, 0]) * years - 1)

    low, high = float(levels.min()), float(levels.max())
    return float(optimize.brentq(excess, low, high, maxiter=500) if excess(low) > 0 > excess(high) else low)


def _cautions(model: str, values: Floats, kept: np.ndarray) -> list[str]:
    cautions = []
    if model == "gumbel":
        cautions.append(
            "The Gumbel law fixes the shape at 0, so its intervals leave out that doubt; gev does not."
        )
    elif kept.sum() < 30:
        cautions.append(
            f"With {kept.sum()} values, the shape and long return periods rest much on the prior."
        )
    if (
        (zeros := values == 0).any()
        and kept.all()
        and values[~zeros].min(initial=np.inf) > np.median(values) / 4 > 0
    ):
        cautions.append(
            f"{zeros.sum()} value(s) are 0, far below the others. If they stand for missing ones, remove them."
        )
    series = values if kept.all() else kept.astype(float)
    if len(series) >= 20 and np.ptp(series[1:]) > 0 and np.ptp(series[:-1]) > 0:
        correlation, chance = stats.spearmanr(series[1:], series[:-1])
        if correlation > 0.1 and chance < 0.001:
            cautions.append(
                f"Successive values go together (rank correlation {correlation:.2f}), as with a trend, seasons or "
                "clusters, so the intervals are too narrow. Longer blocks help, unless the rows are merely sorted."
            )
    return cautions
