"""Influence lines, and a bridge as the lines that its lanes load."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from liveload._arrays import Floats
from liveload._errors import InputError, require_finite


@dataclass(frozen=True, eq=False)
class InfluenceLine:
    """The effect of a unit load at each position (m): straight between vertices and zero beyond the ends.

    A position given twice is a jump.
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
        return float(self.positions[-1] - self.positions[0])

    def scaled(self, factor: float) -> InfluenceLine:
        return InfluenceLine(self.positions, factor * self.ordinates)


@dataclass(frozen=True, eq=False)
class Bridge:
    """One load effect of a bridge: an influence line that every lane loads, or one for each lane.

    Lanes are in the order of the survey's `lanes`. The largest positive value of the effect is what counts.
    """

    lines: tuple[InfluenceLine, ...]
    lane_factors: tuple[float, ...] | None = None
    name: str = "load effect"
    unit: str = "kN·m"

    def __post_init__(self) -> None:
        if not self.lines:
            raise InputError("A bridge needs at least one influence line.")
        for factor in self.lane_factors or ():
            require_finite("lane factor", factor)

    @property
    def start(self) -> float:
        """Where direction 1 enters."""
        return min(float(line.positions[0]) for line in self.lines)

    @property
    def length(self) -> float:
        return max(float(line.positions[-1]) for line in self.lines) - self.start

    def lane_lines(self, lanes: int) -> tuple[InfluenceLine, ...]:
        """The line of each of a road's `lanes` lanes, times its lane factor."""
        lines = self.lines * lanes if len(self.lines) == 1 else self.lines
        factors = self.lane_factors or (1.0,) * lanes
        for what, given in (("influence lines", lines), ("lane factors", factors)):
            if len(given) != lanes:
                raise InputError(
                    f"The traffic has {lanes} lane(s) but the bridge has {len(given)} {what}. "
                    "Give one for each lane."
                )
        return tuple(line.scaled(factor) for line, factor in zip(lines, factors, strict=True))
