"""A thin plate of two panels under wheel patches: a sine series along it, in closed form across it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from liveload.arrays import Floats
from liveload.errors import InputError, require_finite, require_positive
from liveload.results import Result


@dataclass(frozen=True)
class Slab:
    """A deck slab of two panels side by side, treated as a thin elastic plate.

    The slab is simply supported all round and on the line between the panels. From one corner, x runs along the traffic
    and y across it.

    Args:
        panel: The width of each panel in m.
        length: The length of the slab along the traffic, in m.
        continuous: Whether the slab is continuous over the middle support. If not, the panels are separate plates.
        poisson: Poisson's ratio, from 0 to 0.5.
    """

    panel: float = 2.0
    length: float = 10.0
    continuous: bool = True
    poisson: float = 0.167

    def __post_init__(self) -> None:
        for what, size in (("panel width", self.panel), ("slab length", self.length)):
            if not 1e-3 <= require_positive(what, size) <= 1e4:
                raise InputError(f"The {what} must be from 0.001 to 10,000 m, not {size:g}.")
        if not 1 / 200 <= self.length / self.panel <= 200:
            raise InputError("A slab's length and panel width may differ by a factor of 200 at most.")
        if not 0 <= self.poisson <= 0.5:
            raise InputError(f"Poisson's ratio must be from 0 to 0.5, not {self.poisson:g}.")


@dataclass(frozen=True)
class Wheel:
    """A wheel load that is spread evenly over a rectangular patch of a `Slab`.

    Args:
        load: The load in kN.
        x: The position of the patch's centre along the traffic, in m from the slab's corner.
        y: The position of the patch's centre across the traffic, in m from the same corner.
        along: The length of the patch along the traffic, in m.
        across: The width of the patch across the traffic, in m.
    """

    load: float
    x: float
    y: float
    along: float = 0.2
    across: float = 0.5

    def __post_init__(self) -> None:
        for what, value in (("load", self.load), ("x", self.x), ("y", self.y)):
            if abs(require_finite(f"wheel's {what}", value)) > 1e15:
                raise InputError(f"The wheel's {what} of {value:g} is out of range. Check its unit.")
        require_positive("patch length", self.along)
        require_positive("patch width", self.across)


@dataclass(frozen=True)
class SlabMoments(Result):
    """The moments per unit width at one point of a slab, with sagging positive. Get them from `slab_moments`.

    Attributes:
        moment: The transverse moment in kN·m/m, which bends the slab between its long supports.
        longitudinal: The longitudinal moment in kN·m/m.
        twisting: The twisting moment in kN·m/m.
        truncation_error: The largest change in any of the moments over the last half of the series' terms, in kN·m/m.
        warnings: A sentence for each wheel that is partly or wholly off the slab.
    """

    moment: float
    longitudinal: float
    twisting: float
    truncation_error: float
    warnings: tuple[str, ...]


def slab_moments(slab: Slab, wheels: Sequence[Wheel], y: float, *, x: float | None = None) -> SlabMoments:
    """Calculate the moments at one point of a slab under wheel loads.

    These are the moments of equation 6 of Shiraki et al. (1985).

    Args:
        slab: The slab.
        wheels: The wheels that stand on it. Any part of a patch that is off the slab is left out, with a warning.
        y: The point's position across the traffic in m, from 0 to twice the panel's width.
        x: The point's position along the traffic in m. By default it is at mid-length.

    Returns:
        The transverse, longitudinal and twisting moments in kN·m/m.
    """
    x = slab.length / 2 if x is None else x
    if not (0 <= x <= slab.length and 0 <= y <= 2 * slab.panel):
        raise InputError(
            f"The point ({x:g}, {y:g}) is off the slab: x runs to {slab.length:g} and y to {2 * slab.panel:g}."
        )
    total, late, warnings = np.zeros(3), np.zeros(3), []
    for number, wheel in enumerate(wheels, 1):
        side = min(wheel.along, wheel.across, slab.panel, slab.length)
        if side < slab.length / 10_000:
            raise InputError(
                f"Wheel {number}'s patch is too small: a side must be {slab.length / 1e4:g} m or more."
            )
        waves = np.arange(1, math.ceil(60 * slab.length / side)) * np.pi / slab.length
        ends = np.clip([wheel.x - wheel.along / 2, wheel.x + wheel.along / 2], 0, slab.length)
        sides = np.clip([wheel.y - wheel.across / 2, wheel.y + wheel.across / 2], 0, 2 * slab.panel)
        if (share := np.ptp(ends) / wheel.along * np.ptp(sides) / wheel.across) < 1 - 1e-9:
            warnings.append(f"{1 - share:.0%} of wheel {number} is off the slab, and that part is left out.")
        load = wheel.load / wheel.across * along_series(slab, waves, np.array([wheel.x]), wheel.along)[0]
        w, slope, curvature = (
            load
            * across_response(slab, waves, np.array([y]), np.array([wheel.y]), wheel.across, order)[:, 0, 0]
            for order in range(3)
        )
        terms = np.array(
            [
                (slab.poisson * waves**2 * w - curvature) * np.sin(waves * x),
                (waves**2 * w - slab.poisson * curvature) * np.sin(waves * x),
                -(1 - slab.poisson) * waves * slope * np.cos(waves * x),
            ]
        )
        total += terms.sum(axis=1)
        late += terms[:, len(waves) // 2 :].sum(axis=1)
    return SlabMoments(
        float(total[0]), float(total[1]), float(total[2]), float(np.abs(late).max()), tuple(warnings)
    )


def along_series(slab: Slab, waves: Floats, centres: Floats, size: float) -> Floats:
    """[centre, wave]: the sine coefficients of a unit load spread over `size`."""
    start, end = (np.outer((centres + half).clip(0, slab.length), waves) for half in (-size / 2, size / 2))
    return 2 * (np.cos(start) - np.cos(end)) / (slab.length * waves * size)


def across_response(
    slab: Slab, waves: Floats, points: Floats, centres: Floats, size: float, order: int
) -> Floats:
    """[wave, centre, point]: a derivative in y of D·w, under unit pressure on a strip of width `size`.

    Mirror images of the load make the simple supports. The middle one is the line load that undoes the deflection.
    """
    width = 2 * slab.panel if slab.continuous else slab.panel
    origin = np.zeros_like(points) if slab.continuous else slab.panel * (points > slab.panel)

    def strip(y: Floats, origin: Floats, order: int) -> Floats:
        near, far = ((centres[:, None] + half - origin).clip(0, width) for half in (-size / 2, size / 2))
        total = np.zeros((len(waves), *near.shape))
        for edge, sign in ((-near, 1), (-far, -1), (far, -1), (near, 1)):
            total += sign * _kernel(waves, y - origin + edge, 2 * width, order - 1)
        return total

    def line(y: Floats, order: int) -> Floats:
        direct, image = (_kernel(waves, y[None] + at, 2 * width, order) for at in (-slab.panel, slab.panel))
        return direct - image

    response = strip(points, origin, order)
    if slab.continuous:
        middle = np.array([slab.panel])
        response -= strip(middle, np.zeros(1), 0) / line(middle, 0) * line(points, order)
    return response


def _kernel(waves: Floats, distance: Floats, period: float, order: int) -> Floats:
    """A derivative (−1: the integral) of (1 + α|r|)·exp(−α|r|) / 4α³, summed over loads `period` apart."""
    unique, index = np.unique(np.round(distance / period, 14), return_inverse=True)
    alpha, whole = waves[:, None], np.floor(unique)
    turn = alpha * period
    rest = -np.expm1(-turn)

    def side(t: Floats) -> Floats:
        return np.exp(-t) * (1 - order + t + turn * np.exp(-turn) / rest) / rest

    total = (-1.0) ** order * side(turn * (unique - whole)) + side(turn * (1 + whole - unique))
    if order == -1:
        total += 4 * whole
    return (total * alpha ** (order - 3.0) / 4)[:, index.reshape(distance.shape)]
