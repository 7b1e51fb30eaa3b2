"""Fatigue damage and life of a detail, by rainflow counting and Miner's sum."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.calculators.loads.recorded_maxima import replay
from liveload.checks import Check
from liveload.datasets.survey import Survey
from liveload.errors import (
    InputError,
    require_days_per_year,
    require_positive,
    require_probability,
    require_seed,
)
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.inference.predictive.vehicles import predictive_traffic, require_days
from liveload.inference.traffic_fit import TrafficFit
from liveload.progress import progress_bar
from liveload.results import Axes, Result, ResultTable, carrying
from liveload.scipy_families import Distribution
from liveload.structures.influence_lines import Bridge
from liveload.structures.moving_loads import Deck, deck
from liveload.structures.rainflow import rainflow, turning_points
from liveload.units import DAYS_PER_YEAR, SECONDS_PER_DAY
from liveload.wording import counted

_SAMPLES, _POSTERIOR_DRAWS, _FEWEST_DAYS = 20_000, 50, 3
_RANGES = np.geomspace(1e-3, 1e4, 351)
"""The stress ranges (MPa) at which the spectrum is kept. The damage uses each cycle's own range."""


@dataclass(frozen=True)
class SNCurve:
    """The cycles to failure of a detail against its stress range, for `fatigue`.

    The curve has two straight branches on logarithmic axes. The defaults give the shape of EN 1993-1-9 for direct
    stress.

    Args:
        category: The detail category, which is the stress range in MPa that is endured two million times.
        slope: The exponent m of the branch before the knee, on which the cycles go as the range to the power −m.
        knee: The number of cycles beyond which `second_slope` holds.
        second_slope: The exponent of the branch beyond the knee.
        cutoff: A number of cycles. Ranges that would be endured more often than this do no damage. With None, every
            range does damage.
    """

    category: float
    slope: float = 3.0
    knee: float = 5e6
    second_slope: float = 5.0
    cutoff: float | None = 1e8

    def __post_init__(self) -> None:
        require_positive("detail category", self.category)
        if not (1 <= self.slope <= 30 and 1 <= self.second_slope <= 30):
            raise InputError("An S-N curve's slopes must lie between 1 and 30.")
        if require_positive("knee", self.knee) > require_positive("cut-off", self.cutoff or self.knee):
            raise InputError("An S-N curve's cut-off cannot come at fewer cycles than its knee.")

    def damage(self, ranges: Floats) -> Floats:
        """Find the damage that one cycle of each stress range does.

        Args:
            ranges: The stress ranges in MPa.

        Returns:
            One over the cycles to failure, or zero beyond the cut-off, in the shape of `ranges`.
        """
        # The two branches meet at the knee, and the category lies on the one that holds two million cycles.
        slope = self.slope if self.knee >= 2e6 else self.second_slope
        ratio = np.asarray(ranges) / (self.category * (2e6 / self.knee) ** (1 / slope))
        damage = ratio ** np.where(ratio >= 1, self.slope, self.second_slope) / self.knee
        return np.where(damage * self.cutoff >= 1, damage, 0.0) if self.cutoff else damage


@dataclass(frozen=True, eq=False)
class Fatigue(Result):
    """A detail's fatigue damage and life, and its spectrum of stress ranges. Make one with `fatigue`.

    Attributes:
        annual_damage: Miner's sum for one year.
        life: The years of this traffic until the damage reaches its limit. It is infinite if no cycle does damage.
        equivalent_range: The stress range in MPa that does a year's damage in two million cycles, on the curve's
            first slope.
        largest_range: The largest stress range that was counted, in MPa.
        days: How many days were counted.
        ranges: The stress ranges in MPa at which the spectrum is given, shaped (range,).
        cycles_above: The spectrum, as the cycles a year above each of `ranges`, shaped (range,).
        checks: The failed checks of the fit.
        warnings: Those of the survey or the fit, and of this calculation.
    """

    annual_damage: Estimate
    life: Estimate
    equivalent_range: Estimate
    largest_range: float
    days: int
    ranges: Floats
    cycles_above: Floats
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Gather the result for export.

        Returns:
            The fields by name, without `ranges` and `cycles_above`.
        """
        return {key: value for key, value in vars(self).items() if key not in ("ranges", "cycles_above")}

    def _tables(self) -> list[ResultTable]:
        return [ResultTable("stress_range", self.ranges, {"cycles_above": self.cycles_above})]

    def _draw(self, axes: Axes) -> None:
        shown = (self.cycles_above > 0) & (self.ranges > 0.03 * self.largest_range)
        axes.loglog(self.cycles_above[shown], self.ranges[shown], label="cycles a year above the range")
        axes.set(xlabel="Cycles a year above the range", ylabel="Stress range (MPa)")


@progress_bar("Counting stress cycles")
def fatigue(
    traffic: Survey | TrafficFit,
    bridge: Bridge,
    curve: SNCurve,
    *,
    stress_per_effect: float,
    damage_limit: Distribution | float = 1.0,
    days: int = 700,
    days_per_year: float = DAYS_PER_YEAR,
    interval: float = DEFAULT_INTERVAL,
    seed: int = 0,
) -> Fatigue:
    """Find a detail's yearly fatigue damage and its life, by rainflow counting and Miner's sum.

    A survey is replayed, and the interval comes from the scatter of its whole days. From a fit, predictive traffic is
    simulated, and the interval is that of the posterior.

    Args:
        traffic: A survey with three or more whole days, or a fit.
        bridge: The load effect that causes the detail's stress.
        curve: The detail's S-N curve.
        stress_per_effect: The stress in MPa for each unit of the static load effect.
        damage_limit: Miner's sum at failure, as a number or a `Distribution` that stays above zero.
        days: How many days to simulate from a fit, which must be 350 or more. It is not used with a survey.
        days_per_year: How many days of such traffic make a year.
        interval: The probability inside each credible interval.
        seed: The seed of the random numbers.

    Returns:
        The damage in a year, the life in years, and the spectrum of stress ranges.
    """
    require_probability("interval", interval)
    if not 1e-9 <= stress_per_effect <= 1e6:
        raise InputError(f"The stress per effect must lie between 1e-9 and 1e6, not {stress_per_effect:g}.")
    require_days_per_year(days_per_year)
    rng = np.random.default_rng(require_seed(seed))
    limits = _limits(damage_limit, rng)
    counter = _Counter(deck([bridge], len(traffic.lanes)), curve, stress_per_effect)
    if isinstance(traffic, Survey):
        daily, warnings = _from_survey(traffic, bridge, counter, rng)
    else:
        daily, warnings = _from_fit(traffic, bridge, counter, days, seed)
    annual = daily * days_per_year
    inverse_life = Estimate.from_draws(np.resize(annual, _SAMPLES) / limits, interval)
    inverses = inverse_life.median, inverse_life.upper, inverse_life.lower
    if not annual.any():
        warnings.append("No cycle is above the S-N curve's cut-off, so the life is unlimited.")
    result = Fatigue(
        annual_damage=Estimate.from_draws(annual, interval),
        life=Estimate(*(1 / inverse if inverse else math.inf for inverse in inverses))._keeping(
            np.divide(
                1,
                inverse_life._draws,
                out=np.full(len(inverse_life._draws), np.inf),
                where=inverse_life._draws > 0,
            )
        ),
        equivalent_range=Estimate.from_draws(curve.category * annual ** (1 / curve.slope), interval),
        largest_range=counter.largest,
        days=counter.days,
        ranges=_RANGES,
        cycles_above=np.cumsum(counter.spectrum[::-1])[::-1][1:] * days_per_year / counter.days,
        checks=(),
        warnings=tuple(warnings),
    )
    return carrying(result, traffic)


class _Counter:
    """Counts stretches of traffic, and keeps the spectrum of them all."""

    def __init__(self, lines: Deck, curve: SNCurve, stress_per_effect: float) -> None:
        self.lines, self.curve, self.stress_per_effect = lines, curve, stress_per_effect
        self.spectrum, self.largest, self.days = np.zeros(len(_RANGES) + 1), 0.0, 0

    def daily_damage(self, survey: Survey, dates: np.ndarray) -> Floats:
        """The damage on each of `dates`. A cycle belongs to the day of its later turning point."""
        points = turning_points(
            (survey.time - dates[0]) / np.timedelta64(1, "s"),
            2 * survey.lane.astype(np.int64) + survey.direction - 1,
            *(
                np.require(array, float, ["C", "W"])
                for array in (survey.speed, survey.axle_weights, survey.spacings)
            ),
            self.lines,
            1e-6 * np.abs(self.lines.vertices[:, 1:]).max(),
        )
        time, size, count = rainflow(points).T
        day, wanted = (time // SECONDS_PER_DAY).astype(int), (dates - dates[0]).astype(int)
        kept = np.isin(day, wanted)
        day, size, count = day[kept], self.stress_per_effect * size[kept], count[kept]
        self.spectrum += np.bincount(np.searchsorted(_RANGES, size), count, len(self.spectrum))
        self.largest, self.days = float(size.max(initial=self.largest)), self.days + len(dates)
        return np.bincount(day, count * self.curve.damage(size), wanted[-1] + 1)[wanted]


def _from_survey(
    survey: Survey, bridge: Bridge, counter: _Counter, rng: np.random.Generator
) -> tuple[Floats, list[str]]:
    """Draws of the mean daily damage: Student's t for the logarithm of the whole days' mean."""
    replayed = replay(survey, bridge)
    dates = replayed.dates[replayed.whole_days]
    if len(dates) < _FEWEST_DAYS:
        raise InputError(
            f"{survey.name} has {len(dates)} whole day(s), and a year's damage needs {_FEWEST_DAYS} or more. "
            "Give a longer survey, or a fit of this one."
        )
    damage = counter.daily_damage(survey, dates)
    error = damage.std(ddof=1) / math.sqrt(len(dates)) / (damage.mean() or 1.0)
    warnings = []
    if part := len(replayed.dates) - len(dates):
        warnings.append(f"The fatigue count leaves out {counted(part, 'day')} watched only in part.")
    if len(dates) < 7:
        warnings.append("Less than a week was counted, so the days may not be like those of a year.")
    return damage.mean() * np.exp(error * rng.standard_t(len(dates) - 1, _SAMPLES).clip(-50, 50)), warnings


def _from_fit(
    fit: TrafficFit, bridge: Bridge, counter: _Counter, days: int, seed: int
) -> tuple[Floats, list[str]]:
    """The mean daily damage under each posterior draw."""
    if require_days(days) < 7 * _POSTERIOR_DRAWS:
        raise InputError(f"Fatigue from a fit needs {7 * _POSTERIOR_DRAWS} or more days, not {days}.")
    blocks = predictive_traffic(fit, days, seed=seed, draws=_POSTERIOR_DRAWS, reach=bridge.length)
    draw, weekday, damage = _simulated_days(blocks, counter)
    # Days without a vehicle are in no block, but are days all the same.
    occupied, counter.days = len(damage) / days, days
    means, noise_share = without_noise(draw, weekday, damage)
    warnings = []
    if noise_share > 0.8:
        warnings.append("The simulation's noise is large beside the posterior's width: simulate more days.")
    return occupied * means, warnings


def _simulated_days(blocks: Iterable[tuple[int, Survey]], counter: _Counter) -> tuple[Ints, Ints, Floats]:
    parts = []
    for draw, block in blocks:
        dates = np.unique(block.time.astype("datetime64[D]"))
        parts.append((np.full(len(dates), draw), dates.astype(int) % 7, counter.daily_damage(block, dates)))
    draws, weekdays, damage = map(np.concatenate, zip(*parts, strict=True))
    return draws, weekdays, damage


def without_noise(draw: Ints, weekday: Ints, damage: Floats) -> tuple[Floats, float]:
    """Each draw's mean daily damage, drawn together until only the posterior's variance is left.

    Also returns the share of the raw variance that was the simulation's. What is left is never taken to be
    less than the standard error of the raw variance.
    """
    if not damage.any():
        return np.zeros(1), 0.0
    draw, weekday = (np.unique(labels, return_inverse=True)[1] for labels in (draw, weekday))
    usual = (np.bincount(weekday, damage) / np.bincount(weekday))[weekday]
    exposure, days = np.bincount(draw, usual), np.bincount(draw)
    ratio = np.bincount(draw, damage) / exposure
    squares = np.bincount(draw, (damage - ratio[draw] * usual) ** 2)
    noise = np.mean(squares * days / np.maximum(days - 1, 1) / exposure**2)
    share = float(noise / ratio.var(ddof=1)) if ratio.var() else 0.0
    shrunk = ratio ** math.sqrt(max(1 - share, math.sqrt(2 / max(len(ratio) - 1, 2))))
    return damage.mean() * shrunk / shrunk.mean(), share


def _limits(limit: Distribution | float, rng: np.random.Generator) -> Floats:
    if not isinstance(limit, Distribution) or limit.fixed:
        return np.array(
            [require_positive("damage limit", limit.mean if isinstance(limit, Distribution) else limit)]
        )
    if limit.scipy.cdf(0) > 0:
        raise InputError(f"The damage limit must stay above zero, which {limit} does not. Use a lognormal.")
    return limit.scipy.rvs(_SAMPLES, random_state=rng)
