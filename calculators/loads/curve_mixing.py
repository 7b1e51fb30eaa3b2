"""Exceedance curves scaled, interpolated and added, draw by draw.

If each event of a load with the yearly rate of exceedance ν(x) is multiplied by the factor s_j in a share w_j of the
cases, the rate becomes Σ_j w_j ν(x / s_j). The terms j are years of growth or values of a dynamic factor. The levels
rise geometrically, so a factor is a shift along them, and log ν is interpolated linearly between levels and between
curves. The manual's page is docs/explanation/jams-growth-dynamics.md.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from liveload.arrays import Floats
from liveload.calculators.loads.exceedance import ExceedanceCurve
from liveload.compiled import compiled

_NEVER = 1e-30


class CurveFamily:
    """The curves of one load at several values of a parameter, on `levels` that rise geometrically.

    Beyond the levels that it was simulated on, a curve keeps its last rate.
    """

    def __init__(self, curves: Sequence[ExceedanceCurve], levels: Floats) -> None:
        self._model, self._levels = curves[0], levels
        self._logs = np.array(
            [
                [
                    np.interp(levels, curve.levels, row)
                    for row in np.log(np.vstack([curve.rates, curve._batches]).clip(min=_NEVER))
                ]
                for curve in curves
            ]
        )

    def mix(
        self, *, weight: ArrayLike = 1.0, scale: ArrayLike = 1.0, place: ArrayLike = 0.0
    ) -> ExceedanceCurve:
        """The sum over terms of weight × rate(level / scale), each argument broadcasting to [draw, term].

        `place` counts along the family; between two curves the logarithm of the rate is interpolated.
        """
        draws, batches = len(self._model.rates), len(self._model._batches)
        shift = np.log(scale) / np.log(self._levels[1] / self._levels[0])
        *terms, _ = np.broadcast_arrays(weight, shift, place, np.empty((draws, 1)))
        # The batches stand for the median draw.
        rows = [
            np.vstack([term, np.tile(np.median(term, axis=0), (batches, 1))]).astype(float) for term in terms
        ]
        rates = _mix(self._logs, *map(np.ascontiguousarray, rows))
        return replace(self._model, levels=self._levels, rates=rates[:draws], _batches=rates[draws:])


def added(first: ExceedanceCurve, second: ExceedanceCurve | None) -> ExceedanceCurve:
    """The curve of two independent kinds of event, whose curves have the same levels."""
    if second is None:
        return first
    return replace(first, rates=first.rates + second.rates, _batches=first._batches + second._batches)


@compiled
def _mix(logs: Floats, weight: Floats, shift: Floats, place: Floats) -> Floats:
    curves, rows, levels = logs.shape
    out, floor = np.zeros((rows, levels)), np.log(2 * _NEVER)
    for row in range(rows):
        for term in range(weight.shape[1]):
            lower = min(int(place[row, term]), curves - 1)
            first, second, part = (
                logs[lower, row],
                logs[min(lower + 1, curves - 1), row],
                place[row, term] - lower,
            )
            previous, rate = np.inf, 0.0
            for level in range(levels):
                at = min(max(level - shift[row, term], 0.0), levels - 1.0)
                i = min(int(at), levels - 2)
                low, high = (
                    first[i] + part * (second[i] - first[i]),
                    first[i + 1] + part * (second[i + 1] - first[i + 1]),
                )
                value = low + (at - i) * (high - low)
                if value < floor:
                    break
                if value != previous:
                    previous, rate = value, weight[row, term] * np.exp(value)
                out[row, level] += rate
    return out
