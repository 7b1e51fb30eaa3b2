"""How many vehicles stand on a length of lane, at most and at least (Nakagawa 1965, §2 and §3)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from liveload.arrays import Floats
from liveload.calculators.reduction.nakagawa_formulas import EXPONENTIAL_FORMULAS, POISSON_FORMULAS
from liveload.checks import Check
from liveload.errors import InputError, require_choice, require_positive, require_probability


class Counts(NamedTuple):
    """Vehicles on each length, as [draw, length]."""

    mean: Floats
    largest: Floats
    smallest: Floats
    smooth: tuple[Floats, Floats] | None = None
    """For whole counts: where each tail, interpolated between them, crosses the probability."""


def _positive_column(what: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float).reshape(-1, 1)
    if not array.size:
        raise InputError(f"Give the {what}.")
    require_positive(what, array.min())
    require_positive(what, array.max())
    return array


def _require_countable(mean: Floats, most: float) -> Floats:
    if mean.min() < 1e-9 or mean.max() > most:
        raise InputError(
            f"That length holds {mean.max():.3g} vehicles on average, outside 1e-09 to {most:g}. "
            "Give the length and the headways in metres."
        )
    return mean


def _whole_counts(above: Floats, up_to: Floats, probability: float) -> Floats:
    """Largest and smallest count, then each interpolated, from P(count > r) and P(count ≤ r) [r, length]."""
    target, columns = math.log(probability), np.arange(above.shape[1])

    def crossing(tail: Floats, count: np.ndarray) -> Floats:
        before, after = np.log(tail[[np.maximum(count - 1, 0), count], columns].clip(min=1e-300))
        return count - np.divide(after - target, after - before, out=0 * after, where=after != before)

    largest, smallest = (above <= probability).argmax(axis=0), (up_to >= probability).argmax(axis=0)
    return np.array([largest, smallest, crossing(above, largest), crossing(up_to, smallest)])


def poisson_counts(mean: Floats, probability: float) -> Counts:
    """The tails of a Poisson count of each `mean` [draw, length] (eq. 3.2)."""
    reach = -math.log(probability)
    found = np.empty((4, *mean.shape))
    for index, mu in np.ndenumerate(mean):
        margin = math.sqrt(2 * reach * mu) + reach + 2
        first = max(0, int(mu - margin))
        count = np.arange(first, mu + margin)[:, None]
        tails = special.pdtrc(count, mu), special.pdtr(count, mu)
        found[:, *index] = first + _whole_counts(*tails, probability)[:, 0]
    return Counts(mean, found[0], found[1], (found[2], found[3]))


@dataclass(frozen=True, eq=False)
class ExponentialHeadways:
    """Exponential distances between vehicles (Nakagawa 1965, §3), for `reduction_rate`.

    Args:
        mean: The mean distance in m, as a number or as posterior draws shaped (draw,).
        checks: The checks of the fit behind any draws. Results carry those that failed.
        warnings: The warnings of the survey and the fit behind any draws.
    """

    mean: ArrayLike
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()

    def counts(self, lengths: Floats, probability: float, method: str) -> Counts:
        """Find the most and the fewest vehicles on each length, as β·μ for the mean count μ.

        Args:
            lengths: The loaded lengths in m, as an array shaped (length,).
            probability: The probability θ of a fuller pattern, and of an emptier one.
            method: "exact", "paper", "eq3.6", "eq3.8" or "eq4.2". The methods "density", "eq3.11" and "eq4.3" give
                ζ·μ instead.

        Returns:
            A named tuple whose `mean`, `largest` and `smallest` counts are each shaped (draw, length).
        """
        mu = _require_countable(lengths / _positive_column("mean headway", self.mean), 1e6)
        require_choice("method for exponential headways", method, ("exact", "density", *EXPONENTIAL_FORMULAS))
        if method == "exact":
            return poisson_counts(mu, probability)
        if method == "density":
            largest, smallest = np.vectorize(count_density_ratios)(mu, probability)
        else:
            largest, smallest = EXPONENTIAL_FORMULAS[method](mu, probability)
        return Counts(mu, mu * largest, mu * smallest.clip(min=0))


@dataclass(frozen=True, eq=False)
class PoissonHeadways:
    """Distances between vehicles that are a unit times a Poisson number (Nakagawa 1965, §2), for `reduction_rate`.

    Args:
        nu: The mean ν of the Poisson number, as a number or as posterior draws shaped (draw,).
        unit: The unit of distance Δa in m, as a number or as posterior draws shaped (draw,).
        checks: The checks of the fit behind any draws. Results carry those that failed.
        warnings: The warnings of the survey and the fit behind any draws.
    """

    nu: ArrayLike
    unit: ArrayLike
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()

    def _parameters(self) -> tuple[Floats, Floats]:
        return _positive_column("Poisson headway's ν", self.nu), _positive_column("headway unit", self.unit)

    def counts(self, lengths: Floats, probability: float, method: str) -> Counts:
        """Find the most and the fewest vehicles on each length, as α·n/ν for a length of n units.

        Args:
            lengths: The loaded lengths in m, as an array shaped (length,).
            probability: The probability θ of a fuller pattern, and of an emptier one.
            method: "exact" for the gamma law of eq. 2.10, or "paper", "eq2.27" or "eq4.1" for an approximation.

        Returns:
            A named tuple whose `mean`, `largest` and `smallest` counts are each shaped (draw, length).
        """
        nu, unit = self._parameters()
        n = lengths / unit
        mean = _require_countable(n / nu, 1e6)
        if require_choice("method for Poisson headways", method, ("exact", *POISSON_FORMULAS)) == "exact":
            largest, smallest = (
                special.gammainccinv(n + 1, probability),
                special.gammaincinv(n + 1, probability),
            )
            return Counts(mean, largest / nu, smallest / nu)
        largest, smallest = POISSON_FORMULAS[method](n, probability)
        return Counts(mean, mean * largest, mean * smallest.clip(min=0))

    def count_probability(self, length: float, count: ArrayLike) -> Floats:
        """Find the probability p0(r) of eq. 2.4, that exactly r vehicles are on a length.

        Args:
            length: The loaded length in m.
            count: The number of vehicles r, or an array of such numbers.

        Returns:
            The probabilities in the shape of `count`, averaged over any posterior draws.
        """
        nu, unit = self._parameters()
        n, r = (
            np.floor(require_positive("loaded length", length) / unit + 1e-9),
            np.asarray(count, dtype=float),
        )
        if not (np.isfinite(r) & (r >= 0) & (r == np.floor(r))).all():
            raise InputError("A count of vehicles must be a whole number, zero or more.")
        low, high = nu * r.ravel(), nu * (r.ravel() + 1)
        # Each difference is taken in the tail where it does not cancel.
        left, right = (
            special.pdtrc(n, high) - special.pdtrc(n, low),
            special.pdtr(n, low) - special.pdtr(n, high),
        )
        return np.where(low < n, left, right).mean(axis=0).reshape(r.shape)


def on_lattice(edges: Floats, probabilities: Floats, step: float, size: int) -> tuple[Floats, float]:
    """A histogram as masses at 0, step, 2·step…, with its mean kept, and the mass beyond the last of them."""
    nodes = step * np.arange(size + 1)
    knots = np.union1d(edges, nodes)
    middle = (knots[1:] + knots[:-1]) / 2
    cell = np.searchsorted(edges, middle) - 1
    inside = (cell >= 0) & (cell < len(probabilities))
    cell, place = cell[inside], np.minimum(middle[inside] / step, size)
    mass = probabilities[cell] * np.diff(knots)[inside] / np.diff(edges)[cell]
    node = place.astype(int)
    masses = np.bincount(node, mass * (1 - place + node), size + 2)
    masses += np.bincount(node + 1, mass * (place - node), size + 2)
    return masses[:size].astype(float), float(masses[size:].sum())


@dataclass(frozen=True, eq=False)
class RenewalHeadways:
    """Independent distances of any law, as histograms [draw, cell], counted at a random instant."""

    edges: Floats
    """[draw, cell + 1], in m."""
    probabilities: Floats
    mean: Floats

    def counts(self, lengths: Floats, probability: float, method: str) -> Counts:
        if method != "exact":
            return ExponentialHeadways(self.mean).counts(lengths, probability, method)
        mean = _require_countable(lengths / self.mean[:, None], 1000)
        found = np.stack(
            [
                _whole_counts(*self._tails(draw, lengths, probability), probability)
                for draw in range(len(mean))
            ],
            axis=1,
        )
        return Counts(mean, found[0], found[1], (found[2], found[3]))

    def _tails(self, draw: int, lengths: Floats, probability: float) -> tuple[Floats, Floats]:
        """P(count > r) and P(count ≤ r). Only positive terms are added, so the far tails keep their digits."""
        edges, cells, mean = self.edges[draw], self.probabilities[draw], self.mean[draw]
        size = int(np.clip(lengths.max() / min(4.0, mean / 12), 200, 2000))
        step = float(lengths.max()) / (size - 0.5)
        gap, gap_beyond = on_lattice(edges, cells, step, size)
        # The distance to the first vehicle has the density P(headway > x) / mean.
        longer = np.append(np.cumsum(cells[::-1])[::-1], 0.0)
        bounds = step * (np.arange(size + 1) - 0.5).clip(min=0)
        position = np.interp((bounds[1:] + bounds[:-1]) / 2, edges, longer) * np.diff(bounds) / mean
        rest = np.append(bounds[-1], edges[edges > bounds[-1]])
        beyond = np.trapezoid(np.interp(rest, edges, longer), rest) / mean
        if position.sum() < 0.99:
            beyond = 1 - position.sum()  # The histogram's last cell may stand for a longer tail.
        total = position.sum() + beyond
        position, beyond = position / total, beyond / total
        above: list[Floats] = []
        up_to = []
        while not above or above[-1].max() > probability:
            above.append(np.interp(lengths, bounds, np.append(0.0, position.cumsum())))
            up_to.append(np.interp(lengths, bounds, np.append(position[::-1].cumsum()[::-1], 0.0)) + beyond)
            following = np.convolve(position, gap)
            beyond += following[size:].sum() + position.sum() * gap_beyond
            position = following[:size]
        return np.array(above), np.array(up_to)


def count_density_ratios(
    mean_count: float, probability: float, *, method: str = "exact"
) -> tuple[float, float]:
    """Find the two counts whose Poisson density equals a probability, over the mean count (Nakagawa's eq. 3.10).

    The paper itself advises against designing with these ratios.

    Args:
        mean_count: The mean number of vehicles μ on the length.
        probability: The value θ that the density is to have.
        method: "exact", or "paper" for eqs. 3.11 and 3.12. The paper's ζ_min is far too high, since the E of its
            Table 2 is not the exponent of the exact curve.

    Returns:
        ζ_max and ζ_min. The second is 0 if even an empty length is more likely than `probability`.
    """
    mu = float(_require_countable(np.array(require_positive("mean count", mean_count)), 1e6))
    target = math.log(require_probability("probability", probability))
    if require_choice("method", method, ("exact", "paper")) == "paper":
        ratios = EXPONENTIAL_FORMULAS["eq3.11"](np.array(mu), probability)
        return float(ratios[0]), max(0.0, float(ratios[1]))

    def excess(count: float) -> float:
        return count * math.log(mu) - mu - special.gammaln(count + 1) - target

    mode = max(mu - 0.5, 0.0)
    if excess(mode) <= 0:
        raise InputError(
            f"No count is as likely as {probability:g} when the mean is {mu:g}. Choose a smaller one."
        )
    largest = scipy.optimize.brentq(excess, mode, 8 * mu - 2 * target + 10)
    return largest / mu, (scipy.optimize.brentq(excess, 0, mode) / mu if excess(0) < 0 else 0.0)
