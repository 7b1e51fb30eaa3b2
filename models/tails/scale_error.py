"""How a scale records gross weights: each is the true one times 1 + σ ε, for a standard normal ε of its own.

A tail's likelihood is that of the recorded counts, which `Recording` gives from the true law. Below the tail, and to
place its threshold and knots, the true histogram is estimated by `true_counts`.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from liveload.arrays import Floats, Ints
from liveload.models.grids import WEIGHT_EDGES, WEIGHT_STEP

GREATEST_SCALE_ERROR = 0.2
_ROUNDS = 150
"""Of the EM algorithm. It is stopped early, since its end is a comb of spikes."""
_MOST_EDGES, _BINS = 48, 20


@lru_cache(maxsize=2)
def scatter(scale_error: float) -> Floats:
    """[true cell, recorded cell]: the chance of each record. The end cells take what lies beyond the grid."""
    centres = (WEIGHT_EDGES[1:] + WEIGHT_EDGES[:-1]) / 2
    above = special.ndtr((1 - WEIGHT_EDGES[1:-1] / centres[:, None]) / scale_error)
    chances = -np.diff(above, prepend=1.0, append=0.0)
    return chances * (chances > 1e-15)


def as_recorded(masses: Floats, scale_error: float) -> Floats:
    """The masses [..., cell] of true weights, as the scale would record them."""
    if not scale_error:
        return masses
    used = np.flatnonzero(masses.reshape(-1, masses.shape[-1]).any(axis=0))
    return masses[..., used] @ scatter(scale_error)[used]


def true_counts(recorded: Ints, scale_error: float, end: int | None = None) -> Ints:
    """As many vehicles, in the cells of their estimated true weights (Richardson 1972, Lucy 1974), all below `end`."""
    if not scale_error or not recorded.any():
        return recorded
    seen = np.flatnonzero(recorded)
    last = seen[-1] if end is None else min(seen[-1], end - 1)
    cells = np.arange(min(seen[0], last), last + 1)
    chances = scatter(scale_error)[np.ix_(cells, seen)] + 1e-300
    true = chances @ recorded[seen]
    for _ in range(_ROUNDS):
        true *= chances @ (recorded[seen] / (true @ chances + 1e-300))
    counts = np.zeros_like(recorded)
    counts[cells] = np.diff(np.round(true.cumsum() / true.sum() * recorded.sum()), prepend=0)
    return counts


@dataclass(frozen=True, eq=False)
class Recording:
    """The bins in which one tail's records are counted, and how many vehicles the true law sends to each."""

    edges: Ints
    """The edges of true weight at which the tail's law is needed, from its threshold up."""
    counts: Ints
    from_tail: Floats
    """[bin, edge]: times the tail's survival at the edges, the vehicles that it sends to each bin."""
    from_below: Floats
    """Those that each bin gets from below the threshold, or as a stray."""

    def expected(self, survival: Floats) -> Floats:
        """[..., bin] from [..., edge]."""
        return (survival @ self.from_tail.T).clip(min=0) + self.from_below


def recording(recorded: Ints, true: Ints, edges: Ints, scale_error: float, stray: float = 1e-12) -> Recording:
    """`edges` are those of the bins if the scale is exact. The last bin has no upper end.

    `stray` is the chance of a bin to which the law gives nothing.
    """
    threshold, above = int(edges[0]), float(true[edges[0] :].sum())
    leak: Floats = np.zeros(len(edges))
    if not scale_error:
        bins, chances = edges, np.eye(len(edges))
    else:
        top = max(int(np.flatnonzero(recorded)[-1]) + 1, threshold)
        bins = np.unique(
            np.append(np.linspace(threshold, top, _BINS).round(), max(top - 1, threshold))
        ).astype(int)
        far = min(top + int(3 * scale_error / WEIGHT_STEP) + 1, len(true) - 1)
        edges = np.unique(np.append(edges, np.linspace(threshold, far, _MOST_EDGES).round())).astype(int)
        to_bins = np.add.reduceat(scatter(scale_error), bins, axis=1)
        chances = (
            np.add.reduceat(to_bins[: edges[-1] + 1], edges) / np.diff(edges, append=edges[-1] + 1)[:, None]
        )
        leak = true[:threshold].astype(float) @ to_bins[:threshold]
    from_tail = above * np.diff(chances, axis=0, prepend=0).T
    return Recording(edges, np.add.reduceat(recorded, bins), from_tail, leak + stray * max(above, 1))
