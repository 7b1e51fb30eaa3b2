"""A load effect under point loads that arrive as a Poisson stream (Yamate, Sakamoto and Okabayashi)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from scipy import special

from liveload.arrays import Floats
from liveload.calculators.level_crossing.fft import Lattice, LatticeLaw, segments
from liveload.checks import Check
from liveload.errors import InputError, require_choice, require_positive, require_seed
from liveload.estimate import Estimate
from liveload.results import Axes, Quantities, Result
from liveload.scipy_families import Distribution
from liveload.structures.influence_lines import InfluenceLine

_MAX_ORDER = 20
"""Beyond it, rounding swamps a series' coefficients."""


@dataclass(frozen=True, eq=False)
class PoissonEffect(Result):
    """The load effect M(t) of point loads that arrive as a Poisson stream. Make one with `poisson_effect`.

    The equations are those of Yamate, Sakamoto and Okabayashi. Levels are in the unit of the load effect. An effect
    that was made from fixed numbers has one draw.

    Attributes:
        line: The influence line of the loaded lane.
        vehicles_per_metre: The mean number of vehicles on a metre of the lane, shaped (draw,).
        speed: The speed in m/s, shaped (draw,).
        weight_edges: The edges of the cells of weight, in kN or in the unit of a given weight, shaped (cell + 1,).
        weight_probabilities: The probability that a vehicle's weight lies in each cell, shaped (draw, cell).
        description: The traffic, in words.
        warnings: Those of any fit behind it.
    """

    line: InfluenceLine
    vehicles_per_metre: Floats
    speed: Floats
    weight_edges: Floats
    weight_probabilities: Floats
    description: str
    _weight: Distribution | None = None
    warnings: tuple[str, ...] = ()
    _failed: tuple[Check, ...] = ()
    """The failed checks of the fit behind it."""

    def cumulant(self, order: int) -> Floats:
        """Find the cumulant K_n of eq. 3, which is the mean for order 1 and the variance for order 2.

        Args:
            order: The order n, from 1 to 20.

        Returns:
            The cumulant in the n-th power of the effect's unit, shaped (draw,).
        """
        if order not in range(1, _MAX_ORDER + 1):
            raise InputError(f"The order must be a whole number from 1 to {_MAX_ORDER}, not {order}.")
        length, first, last = segments(self.line)
        moment: Floats | float
        if self._weight is None or self._weight.fixed:
            moment = self.weight_probabilities @ _mean_power(
                self.weight_edges[:-1], self.weight_edges[1:], order
            )
        elif order <= 2:
            moment = self._weight.mean**order + (order - 1) * self._weight.sd**2
        elif self._weight.family == "frechet" and order >= self._weight.scipy.args[0]:
            raise InputError(f"{self._weight} has no moment of order {order}. Choose a lower order.")
        else:
            moment = self._weight.scipy.moment(order)
        return self.vehicles_per_metre * moment * (length @ _mean_power(first, last, order))

    @property
    def atom(self) -> Floats:
        """The probability that no vehicle is on the line, so that the effect is exactly zero, shaped (draw,)."""
        return np.exp(-self.vehicles_per_metre * segments(self.line)[0].sum())

    @property
    def reach(self) -> Floats:
        """The level that is exceeded with a probability of 1e-15, shaped (draw,).

        Higher levels are given the figures of this one, as upper bounds.
        """
        return np.array([law.reach for law in self._laws])

    @property
    def resolution(self) -> float:
        """The lattice's step in the effect's unit, over which densities and crossing rates are averaged."""
        return float(np.diff(self._laws[0].edges).max())

    @property
    def checks(self) -> tuple[Check, ...]:
        """The failed checks of any fit behind it, and whether the numerical lattice is fine enough."""
        coarseness = self._lattice.coarseness
        detail = f"the lattice's step is {coarseness:.2g} of one vehicle's typical effect (limit 0.2)"
        return (
            *self._failed,
            Check("girder lattice", coarseness <= 0.2, detail),
        )

    def exceedance(self, levels: ArrayLike) -> Floats:
        """Find the probability that the effect is above each level at an arbitrary moment.

        Args:
            levels: One level or an array of them, in the unit of the load effect.

        Returns:
            The probabilities, shaped (draw,) for one level and (draw, level) for several.
        """
        x = self._between_atoms(levels)
        never = (x >= 0) & (self.line.ordinates.max() <= 0) & (self.weight_edges[0] >= 0)
        return np.array([law.exceedance(np.minimum(x, law.reach)) * ~never for law in self._laws])

    def density(self, levels: ArrayLike) -> Floats:
        """Find the probability density of the effect, apart from its atom at zero.

        Args:
            levels: One level or an array of them, in the unit of the load effect.

        Returns:
            The density per unit of the effect, shaped (draw,) for one level and (draw, level) for several.
        """
        return np.array(
            [law.per_unit(law.masses, np.minimum(_finite(levels), law.reach)) for law in self._laws]
        )

    def crossing_rate(self, levels: ArrayLike, *, independent: bool = False) -> Floats:
        """Find how often the effect rises through each level.

        The rate is that of Rice's formula, plus the crossings that are made where the influence line jumps.

        Args:
            levels: One level or an array of them, in the unit of the load effect.
            independent: Whether to take the effect and its rate of change as independent, as the paper does. That
                understates the crossings of high levels.

        Returns:
            The upcrossings a second, shaped (draw,) for one level and (draw, level) for several.
        """
        x = self._between_atoms(levels)
        places, ordinates = self.line.positions, self.line.ordinates
        starts = np.flatnonzero(np.diff(places, prepend=-np.inf) > 0)
        before, after = ordinates[starts], ordinates[np.append(starts[1:], len(places)) - 1]
        before[0] = after[-1] = 0
        weights = (self.weight_edges[1:] + self.weight_edges[:-1]) / 2
        rates = []
        for law, intensity, speed in zip(self._laws, self._intensity, self.speed, strict=True):
            level = np.minimum(x, law.reach)
            rate = law.per_unit(law.masses * law.flux.sum() if independent else law.flux, level)
            # The other vehicles that a jumping one meets are again the whole Poisson stream.
            for old, new in zip(before[after > before], after[after > before], strict=True):
                above = [law.exceedance(np.subtract.outer(level, weights * w)) for w in (old, new)]
                rate = rate + (above[1] - above[0]).clip(min=0) @ intensity
            rates.append(speed * rate * (self.exceedance(x)[0] > 0 if ordinates.max() <= 0 else 1))
        return np.array(rates)

    def return_level(self, seconds: float) -> Floats:
        """Find the highest level that is crossed upwards on average once in a given time.

        Args:
            seconds: The return period in seconds.

        Returns:
            The level in the unit of the load effect, shaped (draw,).
        """
        target, levels = (
            -math.log(require_positive("return period", seconds)),
            np.linspace(0, self.reach.max(), 200),
        )
        found = []
        for rates in np.log(self.crossing_rate(levels).clip(min=1e-300)):
            if rates.max() < target or rates[-1] >= target:
                raise InputError(
                    f"No level that can be resolved is crossed once in {seconds:g} s. Choose another return period."
                )
            last = np.flatnonzero(rates >= target)[-1]
            found.append(np.interp(target, rates[[last + 1, last]], levels[[last + 1, last]]))
        return np.array(found)

    def derivative(self) -> PoissonEffect:
        """Describe the effect's rate of change Ṁ between jumps, at the mean speed over the draws.

        Returns:
            That rate as a process of its own, in the effect's unit per second.
        """
        length = np.diff(self.line.positions)
        slopes = np.diff(self.line.ordinates)[length > 0] / length[length > 0] * self.speed.mean()
        if not slopes.any():
            raise InputError("This influence line is flat, so the effect changes only by jumps.")
        positions = np.repeat(np.unique(self.line.positions), 2)[1:-1]
        return replace(self, line=InfluenceLine(positions, np.repeat(slopes, 2)))

    def series(self, kind: str, order: int, levels: ArrayLike) -> Floats:
        """Approximate the density by a series that matches the effect's first moments.

        A series that is cut short can be negative, and is returned so. Compare it with `density`.

        Args:
            kind: "laguerre" (eq. 4) or "hermite" (eq. 5). The first needs an influence line that is nowhere negative.
            order: How many moments are matched, up to 20.
            levels: One level or an array of them, in the unit of the load effect.

        Returns:
            The density per unit of the effect, shaped (draw,) for one level and (draw, level) for several.
        """
        laguerre = require_choice("series", kind, ("laguerre", "hermite")) == "laguerre"
        if laguerre and self.line.ordinates.min() < 0:
            raise InputError("The Laguerre series needs an effect that is never negative. Use hermite.")
        self.cumulant(order)
        cumulants = np.array([self.cumulant(n) for n in range(1, max(order, 2) + 1)]).T
        return np.array([_series(laguerre, each, _finite(levels)) for each in cumulants])

    def sample_path(self, seconds: float, *, seed: int = 0, draw: int = 0) -> tuple[Floats, Floats]:
        """Simulate the effect through time.

        Args:
            seconds: The duration in seconds.
            seed: The seed of the random numbers.
            draw: The posterior draw to use, counted from 0.

        Returns:
            Two arrays of equal length, the times in seconds and the effect at each. The path is exact when they are
            joined by straight lines, and a jump repeats its time.
        """
        if draw not in range(len(self.speed)):
            raise InputError(f"The draw must be from 0 to {len(self.speed) - 1}, not {draw}.")
        speed, rng = self.speed[draw], np.random.default_rng(require_seed(seed))
        distance = require_positive("duration", seconds) * speed
        places, ordinates = self.line.positions - self.line.positions[0], self.line.ordinates
        expected = self.vehicles_per_metre[draw] * (distance + places[-1])
        if expected * len(places) > 1e7:
            raise InputError("This path would have over ten million corners. Simulate a shorter time.")
        entries = rng.uniform(-places[-1], distance, rng.poisson(expected))
        cell = rng.choice(len(self.weight_edges) - 1, len(entries), p=self.weight_probabilities[draw])
        weights = rng.uniform(self.weight_edges[cell], self.weight_edges[cell + 1])
        places, ordinates = np.pad(places, 1, "edge"), np.pad(ordinates, 1)
        length, rise = np.diff(places), np.diff(ordinates)
        slopes = np.divide(rise, length, out=np.zeros_like(rise), where=length > 0)
        at = np.append(np.add.outer(entries, places[:-1]), [0, distance])
        order = np.argsort(at, kind="stable")
        at = at[order]
        jump, bend = (
            np.append(np.outer(weights, change), [0, 0])[order]
            for change in (rise * (length == 0), np.diff(slopes, prepend=0))
        )
        after = np.cumsum(jump + np.append(0, np.cumsum(bend)[:-1] * np.diff(at)))
        inside = (at >= 0) & (at <= distance)
        return np.repeat(at[inside], 2) / speed, np.column_stack([after - jump, after])[inside].ravel()

    def _between_atoms(self, levels: ArrayLike) -> Floats:
        """Equal weights on a flat line give only multiples of one value, which the lattice blurs: keep off them."""
        x, heights = _finite(levels), np.unique(segments(self.line)[1:])
        if len(heights) > 1 or np.ptp(self.weight_edges) > 0:
            return x
        step = abs(heights[0] * self.weight_edges[0])
        return (np.floor(x / step + 1e-9) + 0.5) * step

    @cached_property
    def _intensity(self) -> Floats:
        return self.vehicles_per_metre[:, None] * self.weight_probabilities

    @cached_property
    def _lattice(self) -> Lattice:
        return Lattice(self.line, self.weight_edges, self._intensity.max(axis=0), fine=len(self.speed) == 1)

    @cached_property
    def _laws(self) -> list[LatticeLaw]:
        return [self._lattice.law(intensity) for intensity in self._intensity]

    def _quantities(self) -> Quantities:
        found = {"mean": self.cumulant(1), "variance": self.cumulant(2), "atom": self.atom}
        return {name: Estimate.from_draws(draws) for name, draws in found.items()}

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import band

        levels = np.linspace(0.02, 0.7, 60) * float(np.median(self.reach))
        band(axes, levels, self.exceedance(levels))
        axes.set(xlabel="Level", ylabel="Probability of being above", yscale="log")


def _finite(levels: ArrayLike) -> Floats:
    x = np.asarray(levels, dtype=float)
    if not np.isfinite(x).all():
        raise InputError("A level must be a finite number.")
    return x


def _mean_power(first: Floats, last: Floats, power: int) -> Floats:
    """The mean of x**power as x runs evenly from `first` to `last`."""
    return np.mean([first**k * last ** (power - k) for k in range(power + 1)], axis=0)


def _series(laguerre: bool, cumulants: Floats, levels: Floats) -> Floats:
    mean, variance = cumulants[:2]
    shift, scale = (0.0, variance / mean) if laguerre else (mean, math.sqrt(variance))
    scaled = cumulants / scale ** np.arange(1, len(cumulants) + 1)
    scaled[0] -= shift / scale
    moments = [1.0]
    for n in range(len(scaled)):
        moments.append(sum(math.comb(n, k) * scaled[k] * moments[n - k] for k in range(n + 1)))
    z, shape, total = (levels - shift) / scale, mean**2 / variance, Polynomial([1.0])
    for n in range(3, len(moments)):
        if laguerre:
            terms, norm = special.genlaguerre(n, shape - 1), special.binom(n + shape - 1, n)
        else:
            terms, norm = special.hermitenorm(n), math.factorial(n)
        total += Polynomial(terms.coeffs[::-1]) * (terms.coeffs[::-1] @ moments[: n + 1] / norm)
    return (scipy.stats.gamma.pdf(z, shape) if laguerre else scipy.stats.norm.pdf(z)) * total(z) / scale
