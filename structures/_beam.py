"""Influence lines of simple and continuous beams."""

from collections.abc import Sequence

import numpy as np

from liveload._arrays import Floats
from liveload._errors import InputError, require_choice, require_positive
from liveload.structures._influence import Bridge, InfluenceLine

EFFECTS = ("moment", "shear", "hogging", "total")
_TOLERANCE = 4.5e-4
"""How far, over its peak, the straight pieces may stray from a curved line."""
_SAMPLES = 600
_MOST_SPANS, _SPAN_RANGE = 50, (0.1, 5000.0)


def beam(
    spans: float | Sequence[float], effect: str = "moment", *, lane_factors: Sequence[float] | None = None
) -> Bridge:
    """A beam of uniform stiffness on pinned supports, which every lane loads in full unless `lane_factors` differ.

    `effect` is "moment" (sagging, at the middle of the longest span), "shear" (at the first support), "hogging"
    (over the first inner support, as a magnitude) or "total" (the load on the bridge).
    """
    lengths = np.array([require_positive("span", span) for span in np.ravel(spans)])
    shortest, longest = _SPAN_RANGE
    if not 1 <= len(lengths) <= _MOST_SPANS or lengths.min() < shortest or lengths.max() > longest:
        raise InputError(f"A beam needs 1 to {_MOST_SPANS} spans, each of {shortest:g} to {longest:g} m.")
    if require_choice("effect", effect, EFFECTS) == "hogging" and len(lengths) == 1:
        raise InputError("A single span has no hogging moment. Give several spans, as in 20,30,20.")
    x, span, along, moments = _support_moments(lengths)
    if effect == "moment":
        main = int(lengths.argmax())
        free = (span == main) * np.minimum(along, lengths[main] - along) / 2
        y = free + (moments[main] + moments[main + 1]) / 2
    elif effect == "shear":
        y = (span == 0) * (1 - along / lengths[0]) + moments[1] / lengths[0]
    else:
        y = -moments[1] if effect == "hogging" else np.ones_like(x)
    place = {
        "moment": "mid-span moment",
        "shear": "end shear",
        "hogging": "hogging moment",
        "total": "total load",
    }
    return Bridge(
        (_straighten(x, y),),
        None if lane_factors is None else tuple(lane_factors),
        f"{place[effect]}, {' + '.join(f'{length:g}' for length in lengths)} m",
        "kN" if effect in ("shear", "total") else "kN·m",
    )


def _support_moments(lengths: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Load positions, their span and place in it, and the sagging moment [support, position] by Clapeyron's
    three-moment equation."""
    count = len(lengths)
    span, step = np.divmod(np.arange(count * _SAMPLES + 1), _SAMPLES)
    span[-1], step[-1] = count - 1, _SAMPLES
    length = lengths[span]
    a = length * step / _SAMPLES
    b = length - a
    load, columns = np.zeros((count + 1, len(a))), np.arange(len(a))
    load[span, columns], load[span + 1, columns] = (
        a * b * (length + b) / length,
        a * b * (length + a) / length,
    )
    moments = np.zeros_like(load)
    if count > 1:
        stiffness = (
            np.diag(2 * (lengths[:-1] + lengths[1:])) + np.diag(lengths[1:-1], 1) + np.diag(lengths[1:-1], -1)
        )
        moments[1:-1] = -np.linalg.solve(stiffness, load[1:-1])
    return np.append(0, lengths.cumsum())[span] + a, span, a, moments


def _straighten(x: Floats, y: Floats) -> InfluenceLine:
    """Keep few of the points, splitting each piece where it strays most. The engine's cost grows with them."""
    kept, pieces, limit = {0, len(x) - 1}, [(0, len(x) - 1)], _TOLERANCE * y.max()
    while pieces:
        start, stop = pieces.pop()
        error = np.abs(y[start:stop] - np.interp(x[start:stop], x[[start, stop]], y[[start, stop]]))
        if error.max() > limit:
            worst = start + int(error.argmax())
            kept.add(worst)
            pieces += [(start, worst), (worst, stop)]
    return InfluenceLine(x[sorted(kept)], y[sorted(kept)])
