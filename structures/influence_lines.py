"""Influence lines, and a bridge as the lines that its lanes load."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from liveload.arrays import Floats
from liveload.errors import InputError, require_finite


@dataclass(frozen=True, eq=False)
class InfluenceLine:
    """The effect of a load of 1 kN at each position along a bridge.

    The line is straight between its vertices and zero beyond its ends.

    Args:
        positions: The positions of two or more vertices in m, in increasing order. A position that is given twice is a
            jump.
        ordinates: The effect of 1 kN at each position. For a moment in kN·m, the ordinates are in m.
    """

    positions: Floats
    ordinates: Floats

    def __post_init__(self) -> None:
        x, y = np.array(self.positions, dtype=float), np.array(self.ordinates, dtype=float)
        if x.ndim != 1 or x.shape != y.shape or len(x) < 2:
            raise InputError("An influence line needs two or more positions, with an ordinate for each.")
        if not (np.isfinite(x).all() and np.isfinite(y).all()):
            raise InputError("An influence line's positions and ordinates must all be finite numbers.")
        if (np.diff(x) < 0).any() or x[-1] == x[0]:
            raise InputError("An influence line's positions must increase; give one twice for a jump.")
        object.__setattr__(self, "positions", x)
        object.__setattr__(self, "ordinates", y)

    @property
    def length(self) -> float:
        """The distance in m from the first position to the last."""
        return float(self.positions[-1] - self.positions[0])

    def scaled(self, factor: float) -> InfluenceLine:
        """Multiply the line by a factor.

        Args:
            factor: The factor on every ordinate.

        Returns:
            A new line with the same positions.
        """
        return InfluenceLine(self.positions, factor * self.ordinates)

    @property
    def peak(self) -> float:
        """The largest ordinate, or zero if the line is nowhere positive."""
        return max(float(self.ordinates.max()), 0.0)

    @property
    def area(self) -> float:
        """The signed area under the line, which is the effect of 1 kN/m over its whole length."""
        return float(np.trapezoid(self.ordinates, self.positions))

    def at(self, positions: ArrayLike, side: Literal["left", "right"] | None = None) -> Floats:
        """Evaluate the line at any positions.

        Args:
            positions: The positions in m.
            side: Which limit to take at a jump, "left" or "right". By default, the larger of the two is taken.

        Returns:
            The ordinates, in the shape of `positions`.
        """
        if side is None:
            return np.maximum(self.at(positions, "left"), self.at(positions, "right"))
        x, y, at = self.positions, self.ordinates, np.asarray(positions, dtype=float)
        after = np.searchsorted(x, at, side=side)
        inside = (after > 0) & (after < len(x))
        after = np.clip(after, 1, len(x) - 1)
        share = (at - x[after - 1]) / np.where(inside, x[after] - x[after - 1], np.inf)
        return np.where(inside, (1 - share) * y[after - 1] + share * y[after], 0.0)

    def adverse(self) -> InfluenceLine:
        """Keep only the parts of the line where a load increases the effect.

        Returns:
            A new line that is zero wherever this one is negative.
        """
        x, y = self.positions, self.ordinates
        before = np.flatnonzero(y[:-1] * y[1:] < 0)
        crossings = x[before] + np.diff(x)[before] * y[before] / (y[before] - y[before + 1])
        crossings = np.clip(crossings, x[before], x[before + 1])
        return InfluenceLine(np.insert(x, before + 1, crossings), np.insert(np.maximum(y, 0), before + 1, 0))


@dataclass(frozen=True, eq=False)
class Bridge:
    """One load effect of a bridge, given by the influence lines that its lanes load.

    The largest positive value of the effect is what counts. `beam`, `read_influence` and `read_influence_surface` make
    a bridge for you.

    Args:
        lines: One influence line that every lane loads, or one for each lane in the order of the survey's `lanes`.
        lane_factors: A factor on each lane's line, such as the share of that lane's load that one girder carries. By
            default, every factor is 1.
        name: What results call the effect.
        unit: The unit of the effect. It is a label, and converts nothing.
        effect: The kind of effect as `beam` names it, where it is known. Some code loads depend on it.
        spans: The spans in m, where they are known.
        stiffness: Each span's relative bending stiffness, where the spans differ in it.
        section: Where the effect acts, in m from the first support, where that is known.
    """

    lines: tuple[InfluenceLine, ...]
    lane_factors: tuple[float, ...] | None = None
    name: str = "load effect"
    unit: str = "kN·m"
    effect: str | None = None
    spans: tuple[float, ...] | None = None
    stiffness: tuple[float, ...] | None = None
    section: float | None = None

    def __post_init__(self) -> None:
        if not self.lines:
            raise InputError("A bridge needs at least one influence line.")
        for factor in self.lane_factors or ():
            if abs(require_finite("lane factor", factor)) > 1000:
                raise InputError(
                    f"A lane factor of {factor:g} is too large. It is a lane's share, as in 0.45."
                )
        if self.lane_factors and not any(self.lane_factors):
            raise InputError("Every lane factor is zero, so nothing loads the bridge. Give one above zero.")

    @property
    def start(self) -> float:
        """The first position of any of the lines, in m. Traffic in direction 1 enters there."""
        return min(float(line.positions[0]) for line in self.lines)

    @property
    def length(self) -> float:
        """The distance in m from `start` to the last position of any of the lines."""
        return max(float(line.positions[-1]) for line in self.lines) - self.start

    def lane_lines(self, lanes: int) -> tuple[InfluenceLine, ...]:
        """Give the influence line that each lane of a road loads.

        Args:
            lanes: The number of lanes. It must match the number of lines, if there are several, and of lane factors, if
                there are any.

        Returns:
            Each lane's line, multiplied by its lane factor.
        """
        lines = self.lines * lanes if len(self.lines) == 1 else self.lines
        factors = self.lane_factors or (1.0,) * lanes
        for what, given in (("influence lines", lines), ("lane factors", factors)):
            if len(given) != lanes:
                raise InputError(
                    f"The traffic has {lanes} lane(s) but the bridge has {len(given)} {what}. "
                    "Give one for each lane."
                )
        return tuple(line.scaled(factor) for line, factor in zip(lines, factors, strict=True))
