"""How often each level of a load effect is exceeded, for every posterior draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from liveload.arrays import Floats, Ints
from liveload.calculators.engine.flowing.importance_sampler import (
    LEVELS,
    SCORE_BINS,
    Bridges,
    Roulette,
    WeightedCounts,
    sample_groups,
)
from liveload.calculators.engine.flowing.proposal_setup import (
    roulette_from_pilot,
    scoring_of,
    weight_proposal,
)
from liveload.calculators.engine.levels import LEVEL_STEP
from liveload.checks import Check
from liveload.errors import InputError, require_days_per_year, require_positive
from liveload.estimate import DEFAULT_INTERVAL
from liveload.inference.predictive.generator_tables import Traffic, tabulate
from liveload.inference.predictive.vehicles import longest_block, stream_seed, threads_in_memory
from liveload.inference.traffic_fit import TrafficFit
from liveload.models.grids import TRUCK
from liveload.progress import progress_bar
from liveload.results import Axes, Result, ResultTable, carrying
from liveload.structures.influence_lines import Bridge
from liveload.structures.moving_loads import deck
from liveload.threads import map_threads
from liveload.units import DAYS_PER_YEAR

_VEHICLES, _GROUPS, _SAMPLES = 6e6, 8e5, 1.4e6
"""The work at an effort of 1."""
_BATCHES = 16
_FEWEST_DAYS = 200
_DRAWS_FOR_ERROR = 50
_LEAST_RATE = 1e-30


@dataclass(frozen=True, eq=False)
class ExceedanceCurve(Result):
    """How many loading events a year rise above each level, under each posterior draw.

    Get one from `exceedance_curves`, or as the `curve` of a `Design`. The largest effect in Y years is below x with
    the probability exp(−Y · rate(x)).

    Attributes:
        levels: Rising levels in the unit of the load effect, shaped (level,).
        rates: The events a year above each level, shaped (draw, level).
        days_per_year: How many days of traffic were taken to make a year.
        checks: The failed checks of the fit.
        warnings: Those of the fit.
    """

    levels: Floats
    rates: Floats
    days_per_year: float
    _batches: Floats
    """[batch, level]: the median rate over the draws, from independent parts of the simulation."""
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()

    _table_first = True

    def level(self, years: float) -> Floats:
        """Find the level that is exceeded on average once in a return period, under each posterior draw.

        Args:
            years: The return period in years.

        Returns:
            The levels in the unit of the load effect, shaped (draw,). They stay within the range of `levels`.
        """
        return self._invert(self.rates, years)

    def rate(self, level: ArrayLike) -> Floats:
        """Find how often a level is exceeded, under each posterior draw.

        Args:
            level: One level or an array of them, in the unit of the load effect.

        Returns:
            The events a year. The first axis is the draw, and the others are those of `level`.
        """
        logs = np.log(self.rates.clip(min=_LEAST_RATE))
        return np.exp([np.interp(np.asarray(level, dtype=float), self.levels, row) for row in logs])

    def predictive_level(self, years: float) -> float:
        """Find the one level that posterior predictive traffic exceeds on average once in a return period.

        Args:
            years: The return period in years.

        Returns:
            The level at which the mean of the draws' rates is 1 / `years`, in the unit of the load effect.
        """
        return float(self._invert(self.rates.mean(axis=0, keepdims=True), years)[0])

    def simulation_error(self, years: float) -> float:
        """Estimate the error that the finite traffic and the finite number of draws leave on a return level.

        Args:
            years: The return period in years.

        Returns:
            The standard error of the median of `level`, in the unit of the load effect.
        """
        levels = self.level(years)
        rates = np.array([np.interp(np.median(levels), self.levels, batch) for batch in self._batches])
        relative = rates.std(ddof=1) / np.sqrt(len(rates)) / rates.mean() if rates.any() else 1.0
        per_log_rate = np.median(self.level(years * math.e) - self.level(years / math.e)) / 2
        # The median's rank has the standard error 1 / (2 sqrt(n)); the quantiles' slope turns that into a level.
        of_draws = np.ptp(np.quantile(levels, [0.3, 0.7])) / 0.4 / (2 * np.sqrt(len(levels)))
        return float(np.hypot(relative * per_log_rate, of_draws))

    def _relative_error(self, years: float) -> float:
        return self.simulation_error(years) / float(np.median(self.level(years)))

    def _invert(self, rates: Floats, years: float) -> Floats:
        """For each row of `rates`, the level that has one event in `years`. Between two, the log rate is straight."""
        above = np.count_nonzero(rates > 1 / require_positive("return period", years), axis=1)
        pair = np.array([above - 1, above]).clip(0, len(self.levels) - 1)
        (low, high), found = self.levels[pair], rates[np.arange(len(rates)), pair].clip(min=_LEAST_RATE)
        share = np.log(found[0] * years) / np.log(found[0] / found[1]).clip(min=1e-300)
        # Where the curve ends between two levels, as under a weight limit, the higher one is on the safe side.
        return np.where(found[1] > _LEAST_RATE, low + share.clip(0, 1) * (high - low), high)

    def _tables(self) -> list[ResultTable]:
        return [ResultTable("level", self.levels, {"rate": self.rates})]

    def _draw(self, axes: Axes, periods: Sequence[float] = (), interval: float = DEFAULT_INTERVAL) -> None:
        from liveload.plotting import INK, band, legend

        years = np.geomspace(min((0.1, *periods)), max((1000, *periods)), 17)
        levels = np.transpose([self.level(each) for each in years])
        band(axes, years, levels, interval=interval, label=f"Median and {100 * interval:g} % interval")
        axes.plot(years, [self.predictive_level(each) for each in years], ":", color=INK, label="Predictive")
        axes.set(xscale="log", xlabel="Return period (years)", ylabel="Load effect")
        legend(axes, loc="best")


@progress_bar("Preparing the traffic")
def exceedance_curves(
    fit: TrafficFit,
    bridges: Sequence[Bridge],
    *,
    seed: int = 0,
    jobs: int | None = None,
    days_per_year: float = DAYS_PER_YEAR,
    effort: float = 1.0,
    progress: bool = False,
) -> list[ExceedanceCurve]:
    """Find how often static, flowing traffic exceeds each level of several load effects, by importance sampling.

    All the curves come from one stream of traffic.

    Args:
        fit: The site's traffic.
        bridges: The load effects.
        seed: The seed of the random numbers.
        jobs: How many cores to use; all by default.
        days_per_year: How many days of such traffic make a year.
        effort: The amount of simulation, from 0.01 to 100. The work grows in proportion to it, and the simulation
            error falls with its square root.
        progress: Whether to show the progress of the work.

    Returns:
        One curve for each of `bridges`, in the same order.
    """
    require_days_per_year(days_per_year)
    require_effort(effort)
    if not bridges:
        return []
    lanes = len(fit.lanes)
    shared = scoring_of(bridges, lanes)
    lines = deck(bridges, lanes, shared.reach)
    peaks = lines.highest.reshape(len(bridges), -1).max(axis=1)
    for bridge, top in zip(bridges, peaks, strict=True):
        if top <= 0:
            raise InputError(
                f"No load raises '{bridge.name}' above zero. Change the sign of its influence line."
            )
    traffic = tabulate(fit, draws_at(effort))
    proposal, scoring = weight_proposal(traffic), deck([shared.bridge], lanes)
    masses = np.exp(proposal.segment_log, dtype=float).mean(axis=1)
    heaviest = float(np.average(proposal.typical, weights=masses * proposal.typical**4))
    wanted = Bridges(lines, peaks * heaviest / 60, scoring, scoring.highest[::2].copy())
    blocks = _equal_blocks(traffic, effort, np.random.default_rng(stream_seed(seed, 2)))
    days, batches = int(blocks[:, 2].sum()), np.array_split(blocks, _BATCHES)
    groups = effort * _GROUPS * float(np.clip(lines.length / 40, 1, 2.5))
    samples = effort * _SAMPLES / max(shared.vertices / 6, 1.0) ** 0.6

    def run(roulette: Roulette, part: Ints, stream: int, bridges: Bridges, per_day: float) -> WeightedCounts:
        steps = np.zeros((len(bridges.lowest), LEVELS, traffic.draws))
        totals, own_seed = (
            WeightedCounts(steps, np.zeros(SCORE_BINS), np.zeros(len(masses))),
            stream_seed(seed, stream),
        )
        sample_groups(traffic.tables, proposal, roulette, bridges, part, per_day, own_seed, totals)
        return totals

    with progress_bar("Sampling rare loadings", _BATCHES + 1, show=progress) as advance:
        # A pilot, with no samples, finds how common each kind of vehicle group is.
        roulette = Roulette(
            np.zeros(SCORE_BINS), np.zeros(len(masses)), _score_bins(traffic, lines.length) / heaviest
        )
        part = int(batches[0][:, 2].sum())
        pilot = run(roulette, batches[0], 1, wanted._replace(lowest=peaks[:0]), max(groups / 25, 3000) / part)
        roulette = roulette_from_pilot(pilot, proposal, samples * part / days, part, roulette.bins_per_unit)
        advance(1)

        total, medians = np.zeros((len(bridges), LEVELS, traffic.draws)), []
        results = map_threads(
            lambda batch: run(roulette, batch, 3, wanted, groups / days).steps,
            batches,
            jobs,
            most=threads_in_memory(traffic, 2 * total.nbytes),
        )
        for batch, steps in zip(batches, results, strict=True):
            total += steps
            medians.append(_median_counts(steps) * days_per_year / batch[:, 2].sum())
            advance(1)
    curves = []
    for lowest, steps, parts in zip(wanted.lowest, total, np.swapaxes(medians, 0, 1), strict=True):
        # In dense traffic the lowest levels are seldom risen through, since the effect stays above them.
        rates = np.maximum.accumulate(steps[::-1].cumsum(axis=0).clip(min=0))[::-1].T * (days_per_year / days)
        levels = lowest * np.exp(LEVEL_STEP * np.arange(LEVELS))
        curves.append(
            carrying(ExceedanceCurve(levels, np.ascontiguousarray(rates), days_per_year, parts), fit)
        )
    return curves


def draws_at(effort: float) -> int:
    """The most posterior draws of the traffic that a curve has."""
    return int(np.clip(800 * effort, 200, 800))


def require_effort(effort: float) -> float:
    if not 0.01 <= effort <= 100:
        raise InputError(f"The effort must lie between 0.01 and 100, not {effort:g}.")
    return effort


def _median_counts(steps: Floats) -> Floats:
    """[bridge, level]: the median count over some evenly spaced draws, which is enough to tell the batches' scatter."""
    some = steps[:, ::-1, :: max(steps.shape[2] // _DRAWS_FOR_ERROR, 1)].cumsum(axis=1)[:, ::-1]
    return np.sort(some, axis=2)[..., some.shape[2] // 2]


def _equal_blocks(traffic: Traffic, effort: float, rng: np.random.Generator) -> Ints:
    """Rows of (draw, first day, days), as many for each draw as for any other: the sharing of samples assumes it."""
    each = np.clip(effort * _VEHICLES / traffic.vehicles_per_day, _FEWEST_DAYS, 3e4 * effort) / traffic.draws
    length = int(np.clip(min(each, each * traffic.draws / _FEWEST_DAYS), 1, longest_block(traffic)))
    index = np.arange(traffic.draws * max(round(each / length), 1))
    return np.column_stack(
        [rng.permutation(index) % traffic.draws, index * length, np.full(len(index), length)]
    )


def _score_bins(traffic: Traffic, length: float) -> float:
    """How many bins one heavy truck fills: fewer where the busiest hour puts many trucks on the bridge."""
    aboard = traffic.tables.flow.mean(axis=0)[..., TRUCK:].sum(axis=(2, 3)).max() * length / 15
    return min(24.0, SCORE_BINS / float(aboard + 5 * math.sqrt(aboard) + 4))
