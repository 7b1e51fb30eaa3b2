"""How often each level of a load effect is exceeded, for every posterior draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from liveload._arrays import Floats, Ints
from liveload._errors import InputError, require_positive
from liveload._progress import progress_bar
from liveload._threads import map_threads
from liveload._units import DAYS_PER_YEAR
from liveload.calculators._reference import allocate, guide_bridge, reference_law
from liveload.calculators._scenes import LEVEL_STEP, LEVELS, SCORE_BINS, Roulette, sample_scenes
from liveload.inference._fit import TrafficFit
from liveload.inference._predictive import plan_blocks, stream_seed
from liveload.inference._tables import tabulate
from liveload.structures._influence import Bridge
from liveload.structures._sweep import deck

_VEHICLES, _SWEEPS, _SAMPLES = 4e7, 6e5, 4e5
"""The work at an effort of 1."""
_BATCHES = 12
_LEAST_RATE = 1e-30


@dataclass(frozen=True, eq=False)
class ExceedanceCurve:
    """Loading events a year that rise above each level. The largest in Y years is below x with the probability
    exp(-Y * rate(x))."""

    levels: Floats
    rates: Floats
    """[draw, level]"""
    days_per_year: float
    _batches: Floats
    """[batch, level]: the median rate over the draws, from independent parts of the simulation."""

    def level(self, years: float) -> Floats:
        """For each draw, the level exceeded on average once in `years`."""
        return np.array([self._invert(rates, years) for rates in self.rates])

    def rate(self, level: ArrayLike) -> Floats:
        """[draw, ...]: events a year above `level`."""
        logs = np.log(self.rates.clip(min=_LEAST_RATE))
        return np.exp([np.interp(np.asarray(level, dtype=float), self.levels, row) for row in logs])

    def predictive_level(self, years: float) -> float:
        """The one level that posterior predictive traffic exceeds on average once in `years`."""
        return self._invert(self.rates.mean(axis=0), years)

    def simulation_error(self, years: float) -> float:
        """The standard error of the median of `level`, from the finite traffic and the finite number of draws."""
        levels = self.level(years)
        rates = np.array([np.interp(np.median(levels), self.levels, batch) for batch in self._batches])
        relative = rates.std(ddof=1) / np.sqrt(len(rates)) / rates.mean() if rates.any() else 1.0
        per_log_rate = np.median(self.level(years * math.e) - self.level(years / math.e)) / 2
        # The median's rank has the standard error 1 / (2 sqrt(n)); the quantiles' slope turns that into a level.
        of_draws = np.ptp(np.quantile(levels, [0.3, 0.7])) / 0.4 / (2 * np.sqrt(len(levels)))
        return float(np.hypot(relative * per_log_rate, of_draws))

    def _invert(self, rates: Floats, years: float) -> float:
        rarity = -np.log(rates.clip(min=_LEAST_RATE))
        return float(np.interp(np.log(require_positive("return period", years)), rarity, self.levels))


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
    """One curve for each bridge, all from one stream of traffic, by importance sampling.

    The work grows in proportion to `effort`, and the simulation error falls with its square root.
    """
    if not 0 < days_per_year <= 366:
        raise InputError(f"The days in a year must lie above 0 and not above 366, not {days_per_year:g}.")
    if not 0.01 <= effort <= 100:
        raise InputError(f"The effort must lie between 0.01 and 100, not {effort:g}.")
    if not bridges:
        return []
    lanes = len(fit.lanes)
    lines = deck(bridges, lanes)
    peaks = lines.highest.reshape(len(bridges), -1).max(axis=1)
    for bridge, top in zip(bridges, peaks, strict=True):
        if top <= 0:
            raise InputError(
                f"No load raises '{bridge.name}' above zero. Change the sign of its influence line."
            )
    traffic = tabulate(fit, int(np.clip(800 * effort, 200, 800)))
    reference, guide = reference_law(traffic), deck([guide_bridge(bridges, lanes)], lanes)
    heaviest = float(
        np.average(reference.typical, weights=np.exp(reference.segment_log[:, 0]) * reference.typical**4)
    )
    lowest = peaks * heaviest / 60
    days = 7 * int(
        np.clip(effort * _VEHICLES / traffic.vehicles_per_day, 2 * _BATCHES * 7, 1e5 * effort + 200) / 7
    )

    def run(roulette: Roulette, blocks: Ints, stream: int, wanted: Floats) -> tuple[Floats, Floats]:
        arguments = np.ascontiguousarray(blocks), stream_seed(seed, stream), guide, lines, wanted
        return sample_scenes(traffic.tables, reference, roulette, *arguments)

    with progress_bar("Sampling rare loadings", _BATCHES + 1, show=progress) as advance:
        # Two short pilots count the windows in each stratum, first by weight and then by effect.
        nothing = np.zeros((SCORE_BINS, len(reference.typical)))
        roulette, pilot_days = Roulette(12 / heaviest, nothing, nothing), max(days // 30, 7)
        pilot, part = plan_blocks(traffic, pilot_days), effort * pilot_days / days
        census = run(roulette, pilot, 1, lowest[:0])[1][0]
        roulette = roulette._replace(chance=allocate(census, part * _SWEEPS, 1.0))
        census = run(roulette, pilot, 1, lowest[:0])[1][1]
        cost = max(len(lines.vertices) / (6 * lanes), 1.0) ** 0.5
        roulette = roulette._replace(samples=allocate(census, part * _SAMPLES / cost, 200.0))
        advance(1)

        blocks = plan_blocks(traffic, days)
        blocks = blocks[np.random.default_rng(stream_seed(seed, 2)).permutation(len(blocks))]
        batches = np.array_split(blocks, _BATCHES)
        total, medians = np.zeros((len(bridges), LEVELS, traffic.draws)), []
        results = map_threads(lambda batch: run(roulette, batch, 3, lowest)[0], batches, jobs)
        for batch, steps in zip(batches, results, strict=True):
            counts = np.cumsum(steps[:, ::-1], axis=1, out=steps[:, ::-1])[:, ::-1]
            total += counts
            medians.append(np.median(counts, axis=2) * days_per_year / batch[:, 2].sum())
            advance(1)
    # In dense traffic the lowest levels are seldom risen through, since the effect stays above them.
    rates = np.maximum.accumulate(total[:, ::-1].clip(min=0), axis=1)[:, ::-1] * days_per_year / days
    ladder = np.exp(LEVEL_STEP * np.arange(LEVELS))
    return [
        ExceedanceCurve(lowest[i] * ladder, rates[i].T.copy(), days_per_year, np.array(medians)[:, i])
        for i in range(len(bridges))
    ]
