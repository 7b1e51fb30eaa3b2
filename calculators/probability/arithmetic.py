"""Sums and products of independent random variables, exact far into the tails and without sampling.

A variable is the array of its quantiles at the standard normal `SCORES`. A fixed number is a constant array.
"""

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.calculators.probability.integrals import at_scores
from liveload.scipy_families import Distribution

SCORES = np.linspace(-14, 14, 561)
_STEP = SCORES[1] - SCORES[0]
_OFFSETS = np.arange(-161, 162, 7)
"""Steps by which one variable's score leads the middle, and the other's trails it, on each diagonal."""
_WEIGHTS = special.softmax(-((_OFFSETS * _STEP) ** 2))
_FIRST, _SECOND = (
    (np.arange(len(SCORES)) + sign * _OFFSETS[:, None]).clip(0, len(SCORES) - 1) for sign in (1, -1)
)


def quantiles(law: Distribution) -> Floats:
    return at_scores(law, SCORES)


def shifted(variable: Floats, score: float) -> Floats:
    """The variable with the mean of its normal score moved from 0 to `score`."""
    return np.interp(SCORES + score, SCORES, variable)


def combine(operation: np.ufunc, first: Floats, second: Floats) -> Floats:
    """The variable `operation(first, second)`, for an operation that rises with both.

    The result rises along each diagonal of the plane of the two scores, so the chance of staying below a value
    is a normal probability there. That varies smoothly between diagonals, however unequal the two spreads are.
    """
    if first[0] == first[-1] or second[0] == second[-1]:
        return operation(first, second)
    values = operation(first, second)[::2]
    reach = np.array(
        [np.interp(values, diagonal, SCORES) for diagonal in operation(first[_FIRST], second[_SECOND])]
    )
    reach *= np.sqrt(2)
    side = np.where(SCORES[::2] < 0, 1.0, -1.0)
    scores = side * special.ndtri(_WEIGHTS @ special.ndtr(side * reach))
    return np.interp(SCORES, np.maximum.accumulate(scores), values)


def cell_probabilities(variable: Floats, edges: Floats) -> Floats:
    """The chance of lying below the first edge, between each two, and above the last."""
    return np.diff(special.ndtr(np.interp(edges, variable, SCORES)), prepend=0.0, append=1.0)
