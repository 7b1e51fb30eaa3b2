"""The joint law of a compound Poisson load effect and its rate of change, by FFT on a lattice."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, sparse

from liveload.arrays import Floats
from liveload.structures.influence_lines import InfluenceLine

RESOLVED = 1e-15
"""The smallest probability of exceedance that stands clear of rounding."""
_TILT = np.log(1e5)
"""The FFT works on the law times an exponential that grows this much, to lift the tail above rounding."""


def segments(line: InfluenceLine) -> tuple[Floats, Floats, Floats]:
    """Length, first ordinate and last ordinate of each straight piece that carries load."""
    length, first, last = np.diff(line.positions), line.ordinates[:-1], line.ordinates[1:]
    keep = (length > 0) & ((first != 0) | (last != 0))
    return length[keep], first[keep], last[keep]


@dataclass(frozen=True, eq=False)
class LatticeLaw:
    """One draw's law: an atom at zero, and the rest in cells."""

    edges: Floats
    masses: Floats
    atom: float
    flux: Floats
    """E[positive slope of the effect per metre travelled, on the event that the effect is in the cell]."""

    def exceedance(self, levels: ArrayLike) -> Floats:
        above = np.append(np.cumsum(self.masses[::-1])[::-1], 0)
        smooth = np.exp(np.interp(np.asarray(levels), self.edges, np.log(above.clip(min=1e-300))))
        return np.minimum(smooth + self.atom * (np.asarray(levels) < 0), 1)

    def per_unit(self, amounts: Floats, levels: ArrayLike) -> Floats:
        """The density at `levels` of what the cells hold."""
        x = np.asarray(levels)
        heights = np.log((amounts / np.diff(self.edges)).clip(min=1e-300))
        return np.exp(np.interp(x, (self.edges[1:] + self.edges[:-1]) / 2, heights)) * (x >= self.edges[0])

    @property
    def reach(self) -> float:
        """The highest level that is resolved."""
        return float(self.edges[max(int(np.count_nonzero(np.cumsum(self.masses[::-1]) > RESOLVED)) - 1, 0)])


class Lattice:
    """What the draws share: where each cell of weight, on each piece of the line, puts the effect."""

    def __init__(self, line: InfluenceLine, edges: Floats, intensity: Floats, *, fine: bool) -> None:
        """`intensity` is the largest number of vehicles a metre in each cell of weight, over the draws."""
        self._length, first, last = segments(line)
        weight = (edges[1:] + edges[:-1]) / 2
        middle = np.outer((first + last) / 2, weight).ravel()
        width = np.maximum(
            np.abs(np.outer(last - first, weight)), np.outer(np.abs(first + last) / 2, np.diff(edges))
        ).ravel()
        self._middle, self._width = middle, width
        count = np.outer(self._length, intensity).ravel()
        slopes = np.outer((last - first) / self._length, weight).ravel()
        self._signs = (
            min(first.min(), last.min(), edges[0]) < 0,
            max(first.max(), last.max(), -edges[0]) > 0,
        )

        low, high = min((middle - width / 2).min(), 0), max((middle + width / 2).max(), 0)
        self._place(low, high, 1024)
        jumps = self._jumps(count[:, None])[:, 0].clip(min=0)
        low, high = min(low, -_bound(-self._values, jumps)), max(high, _bound(self._values, jumps))
        typical = np.sqrt(count @ (middle**2 + width**2 / 12) / count.sum())
        cells = np.clip((high - low) / typical * (200 if fine else 50), 1024, 2**16 if fine else 2**14)
        self._place(low, high, fft.next_fast_len(int(cells)))
        self.coarseness = float(self._step / typical)
        """The lattice's step over one vehicle's typical effect."""

        # |y| = (2/π) ∫ (1 − cos uy) / u² du, by the trapezoidal rule in log u.
        self._shares, self._phases = np.zeros(0), np.zeros((len(slopes), 0), complex)
        if (spread := np.sqrt(count @ slopes**2 / count.sum())) > 0:
            largest = max(np.abs(slopes).max(), 8 * spread * np.sqrt(count.sum()))
            step = 0.12 if fine else 0.4
            u = np.exp(
                np.arange(float(np.log(0.3 / largest)), float(np.log((100 if fine else 25) / spread)), step)
            )
            self._shares = 2 / np.pi * step / u
            self._shares[[0, -1]] /= -np.expm1(-step)  # The terms beyond each end fall geometrically.
            self._phases = np.exp(1j * np.outer(slopes, u))
        self._slopes = slopes

    def _place(self, low: float, high: float, cells: int) -> None:
        self._step = (high - low) / (cells - 7)
        self._zero = int(-low / self._step) + 3
        self._values = (np.arange(cells) - self._zero) * self._step
        width = np.maximum(self._width / self._step, 1)
        ends = self._middle / self._step + self._zero - 0.5 + np.array([[0.5], [-0.5]]) * width
        below = np.floor(ends).astype(int)
        height = np.array([[1], [-1]]) / width
        entries = np.concatenate([height * (1 + below - ends), height * (ends - below)])
        columns = np.tile(np.arange(len(width)), 4)
        self._steps = sparse.csr_array(
            (entries.ravel(), (np.concatenate([below, below + 1]).ravel(), columns)), (cells, len(width))
        )

    def _jumps(self, counts: np.ndarray) -> np.ndarray:
        """The expected number of vehicles whose own effect is in each cell, summed from the thin tail down."""
        return np.cumsum((self._steps @ counts)[::-1], axis=0)[::-1]

    def law(self, intensity: Floats) -> LatticeLaw:
        """Invert the characteristic function (eqs. 1 and 2), jointly with that of the slope."""
        count = np.outer(self._length, intensity).ravel()
        marks = np.column_stack([np.ones_like(count), self._slopes, self._phases]) * count[:, None]
        tilt = np.exp(_TILT * self._values / np.ptp(self._values))
        spectra = fft.fft(np.roll(self._jumps(marks).T * tilt, -self._zero, axis=1))
        atom = float(np.exp(-count.sum()))
        plain = np.exp(spectra[0] - count.sum())
        absolute = self._shares @ (plain - np.exp(spectra[2:] - count.sum()))
        both = fft.ifft([plain - atom, (plain * spectra[1] + absolute) / 2]).real
        masses, flux = (np.roll(both, self._zero, axis=1) / tilt).clip(min=0)
        edges = np.append(self._values, self._values[-1] + self._step) - self._step / 2
        negative, positive = self._signs
        start, stop = 0 if negative else self._zero, len(masses) if positive else self._zero + 1
        edges = edges[start : stop + 1].clip(None if negative else 0, np.inf if positive else 0)
        return LatticeLaw(edges, masses[start:stop], atom, flux[start:stop])


def _bound(values: Floats, jumps: Floats) -> float:
    """A level that the sum exceeds with a probability under 1e-19, by Chernoff's bound."""
    rates = np.geomspace(1e-3, 300, 80) / np.abs(values).max()
    return float(((np.expm1(np.outer(rates, values)) @ (jumps * (jumps > 1e-30)) + 44) / rates).min())
