"""Influence lines of simple and continuous beams on rigid supports."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from liveload.arrays import Bools, Floats, Ints
from liveload.errors import InputError, require_choice, require_finite, require_positive
from liveload.structures.curve_simplification import simplified
from liveload.structures.influence_lines import Bridge, InfluenceLine

EFFECTS = {"moment": "kN·m", "shear": "kN", "hogging": "kN·m", "reaction": "kN", "total": "kN"}
"""Each kind of effect, with its unit."""

_SHORTEST_SPAN, LONGEST_BRIDGE, _MOST_SPANS = 0.1, 10_000.0, 100
_SAMPLES = 1001
_SAME_PLACE = 1e-6


def beam(
    spans: float | Sequence[float],
    effect: str = "moment",
    *,
    section: float | None = None,
    side: str = "right",
    negative: bool = False,
    stiffness: Sequence[float] | None = None,
    lane_factors: Sequence[float] | None = None,
) -> Bridge:
    """Make one load effect of a simply supported or continuous beam on rigid supports.

    The effects, their signs and their default sections are these:

    - "moment" is the sagging moment in kN·m, at the middle of the longest span.
    - "hogging" is the magnitude of the hogging moment in kN·m, at the first inner support.
    - "shear" is the shear in kN at the first support. It is positive when the part on the left is pushed up.
    - "reaction" is the upward reaction in kN, at the first support.
    - "total" is the weight on the whole bridge in kN. It has no section.

    Args:
        spans: The span in m, or the spans of a continuous beam.
        effect: "moment", "hogging", "shear", "reaction" or "total".
        section: Where the effect acts, in m from the first support. For a reaction it must be at a support.
        side: On which side of an inner support the shear is taken, "left" or "right".
        negative: Whether to take the effect of the opposite sign, as a magnitude.
        stiffness: Each span's bending stiffness EI. Only the ratios matter, and by default the spans are equally stiff.
        lane_factors: A factor on each lane's load, in the order of the survey's lanes. By default, every factor is 1.

    Returns:
        A bridge with one influence line, which every lane loads.

    Example:
        >>> import liveload as ll
        >>> bridge = ll.beam(30)
        >>> round(bridge.lines[0].peak, 2)  # a quarter of the span
        7.5
        >>> ll.beam([20, 30, 20], "hogging").name
        'hogging moment at 20 m of a 20 + 30 + 20 m beam'
    """
    require_choice("effect", effect, EFFECTS)
    require_choice("side", side, ("left", "right"))
    girder = Beam(spans, stiffness)
    if effect == "total":
        if section is not None or negative:
            raise InputError("The total load has no section and no negative sign. Leave them out.")
        line, name = InfluenceLine(girder.supports[[0, -1]], np.ones(2)), "total load"
    else:
        section = girder.place(girder.usual_section(effect) if section is None else section)
        if negative and effect in ("moment", "hogging"):
            effect, negative = "hogging" if effect == "moment" else "moment", False
        line = girder.line(effect, section, side=side, negative=negative)
        kind = "hogging moment" if effect == "hogging" else effect
        beside = f"just {side} of" if effect == "shear" and section in girder.supports[1:-1] else "at"
        name = f"{'negative ' if negative else ''}{kind} {beside} {section:g} m"
    if line.peak == 0:
        raise InputError(f"No load causes a {name} on this beam. Choose another section, or the other sign.")
    return Bridge(
        (line,),
        None if lane_factors is None else tuple(lane_factors),
        name=f"{name} of a {' + '.join(f'{span:g}' for span in girder.spans)} m beam",
        unit=EFFECTS[effect],
        effect=effect,
        spans=tuple(girder.spans.tolist()),
        stiffness=None if stiffness is None else tuple(stiffness),
        section=section,
    )


class Beam:
    """A beam whose stiffness is constant in each span, solved by the three-moment equation."""

    def __init__(self, spans: float | Sequence[float], stiffness: Sequence[float] | None = None) -> None:
        self.spans = _checked_spans(spans)
        self.supports = np.concatenate([[0.0], np.cumsum(self.spans)])
        count = len(self.spans)
        given = np.ones(count) if stiffness is None else np.ravel(stiffness)
        rigidity = np.array([require_positive("stiffness", value) for value in given])
        if len(rigidity) != count:
            raise InputError(f"Give one stiffness for each of the {count} span(s), not {len(rigidity)}.")
        if rigidity.min() < 1e-9 * rigidity.max():
            raise InputError("The spans' stiffnesses differ over a billion times. Give them in one unit.")
        self._flexibility = f = self.spans / (rigidity / rigidity.max())
        self._inverse = np.zeros((count + 1, count + 1))
        if count > 1:
            equations = np.diag(2 * (f[:-1] + f[1:])) + np.diag(f[1:-1], 1) + np.diag(f[1:-1], -1)
            self._inverse[1:-1, 1:-1] = np.linalg.inv(equations)

    def usual_section(self, effect: str) -> float:
        if effect == "moment":
            longest = self.spans.argmax()
            return float(self.supports[longest] + self.spans[longest] / 2)
        if effect == "hogging" and len(self.spans) == 1:
            raise InputError("A single span has no hogging moment. Give two or more spans, as in 20,30,20.")
        return float(self.supports[1]) if effect == "hogging" else 0.0

    def place(self, section: float) -> float:
        """`section`, checked, and moved onto a support that it misses only by rounding."""
        nearest = self.supports[np.abs(self.supports - require_finite("section", section)).argmin()]
        if abs(nearest - section) < _SAME_PLACE:
            return float(nearest)
        if not 0 < section < self.supports[-1]:
            raise InputError(f"The section must lie between 0 and {self.supports[-1]:g} m, not {section:g}.")
        return float(section)

    def line(
        self, effect: str, section: float, *, side: str = "right", negative: bool = False
    ) -> InfluenceLine:
        """The influence line of a moment, hogging moment, shear or reaction at a `place`d section."""
        if effect == "reaction" and section not in self.supports:
            places = ", ".join(f"{support:g}" for support in self.supports)
            raise InputError(f"There is no support at {section:g} m. The supports are at {places} m.")
        ends = np.union1d(self.supports, section)
        x = np.concatenate([np.linspace(start, end, _SAMPLES) for start, end in pairwise(ends)])
        middles = np.repeat((ends[:-1] + ends[1:]) / 2, _SAMPLES)
        loaded, before = np.searchsorted(self.supports, middles) - 1, middles < section
        left, right = int((self.supports < section).sum()) - 1, int((self.supports <= section).sum()) - 1
        span = min(max(left if side == "left" else right, 0), len(self.spans) - 1)
        if effect == "shear":
            y = self._shear(span, x, loaded, before)
        elif effect == "reaction":
            y = self._shear(right, x, loaded, before) - self._shear(left, x, loaded, before)
        else:
            y = self._moment(span, section, x, loaded)
        y = np.round(-y if negative != (effect == "hogging") else y, 11) + 0.0
        return simplified(InfluenceLine(x, y))

    def _support_moment(self, support: int, x: Floats, loaded: Ints) -> Floats:
        """The sagging moment at `support` under a unit load at each `x`, which lies in span `loaded`."""
        along = (x - self.supports[loaded]) / self.spans[loaded]
        rotation = self.spans[loaded] * self._flexibility[loaded] * along * (1 - along)
        row = self._inverse[support]
        return -rotation * (row[loaded] * (2 - along) + row[loaded + 1] * (1 + along))

    def _moment(self, span: int, section: float, x: Floats, loaded: Ints) -> Floats:
        start, length = self.supports[span], self.spans[span]
        cut, along = (section - start) / length, (x - start) / length
        free = (loaded == span) * length * np.minimum(along * (1 - cut), cut * (1 - along))
        first, second = (self._support_moment(support, x, loaded) for support in (span, span + 1))
        return free + (1 - cut) * first + cut * second

    def _shear(self, span: int, x: Floats, loaded: Ints, before: Bools) -> Floats:
        """The shear in `span` at a section that the loads marked `before` have not reached."""
        if not 0 <= span < len(self.spans):
            return np.zeros_like(x)
        free = (loaded == span) * (1 - (x - self.supports[span]) / self.spans[span] - before)
        first, second = (self._support_moment(support, x, loaded) for support in (span, span + 1))
        return free + (second - first) / self.spans[span]


def _checked_spans(spans: float | Sequence[float]) -> Floats:
    lengths = np.array([require_positive("span", span) for span in np.ravel(spans)])
    if not 1 <= len(lengths) <= _MOST_SPANS:
        raise InputError(f"A beam needs from 1 to {_MOST_SPANS} spans, not {len(lengths)}.")
    if lengths.min() < _SHORTEST_SPAN or lengths.max() > LONGEST_BRIDGE or lengths.sum() > LONGEST_BRIDGE:
        raise InputError(
            f"Each span must be at least {_SHORTEST_SPAN:g} m and the bridge at most {LONGEST_BRIDGE:g} m "
            "long. Give the spans in metres."
        )
    return lengths
