"""Daily maxima under each posterior draw."""

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.loads.exceedance import ExceedanceCurve

PLAIN_WEEKS = 400


def moved_to_each_draw(maxima: Floats, curve: ExceedanceCurve) -> Floats:
    """[draw, day]: predictive daily `maxima`, each moved to the level that a draw exceeds as often.

    All draws share the same days, so their differences hold no noise of simulation. It is much quicker if the `maxima`
    are sorted.
    """
    minus_log_rate = -np.log(curve.rates.clip(min=1e-30))
    pooled = -np.log(curve.rates.mean(axis=0).clip(min=1e-30))
    # Levels met more than 20 times a day hardly ever make a maximum, and are moved like that one.
    wanted = np.interp(maxima, curve.levels, pooled).clip(
        min=max(-np.log(20 * curve.days_per_year), pooled[0] + 1)
    )
    moved = np.array([np.interp(wanted, row, curve.levels) for row in minus_log_rate])
    return maxima * moved / np.interp(wanted, pooled, curve.levels)
