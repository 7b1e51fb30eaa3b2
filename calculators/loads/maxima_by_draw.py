"""Daily maxima under each posterior draw."""

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.loads.daily_maxima import simulate
from liveload.calculators.loads.exceedance import ExceedanceCurve, exceedance_curves
from liveload.inference.traffic_fit import TrafficFit
from liveload.structures.influence_lines import Bridge
from liveload.units import DAYS_PER_YEAR

PLAIN_WEEKS = 400


def daily_maxima_by_draw(
    fit: TrafficFit,
    bridge: Bridge,
    *,
    curve: ExceedanceCurve | None = None,
    days: int = 7 * PLAIN_WEEKS,
    seed: int = 0,
    jobs: int | None = None,
) -> Floats:
    """[draw, day]: plainly simulated predictive daily maxima, each moved to the level that a draw exceeds as often.

    All draws share the same days, so their differences hold no noise of simulation.
    """
    curve = (
        curve
        or exceedance_curves(fit, [bridge], seed=seed, jobs=jobs, days_per_year=DAYS_PER_YEAR, effort=0.25)[0]
    )
    return moved_to_each_draw(simulate(fit, bridge, days=days, seed=seed, jobs=jobs).daily_maxima, curve)


def moved_to_each_draw(maxima: Floats, curve: ExceedanceCurve) -> Floats:
    """[draw, day], from predictive `maxima` [day]. It is much quicker if those are sorted."""
    minus_log_rate = -np.log(curve.rates.clip(min=1e-30))
    pooled = -np.log(curve.rates.mean(axis=0).clip(min=1e-30))
    # Levels met more than 20 times a day hardly ever make a maximum, and are moved like that one.
    wanted = np.interp(maxima, curve.levels, pooled).clip(
        min=max(-np.log(20 * curve.days_per_year), pooled[0] + 1)
    )
    moved = np.array([np.interp(wanted, row, curve.levels) for row in minus_log_rate])
    return maxima * moved / np.interp(wanted, pooled, curve.levels)
