"""The likelihood of the heaviest vehicles of each class under a named family, and the choice of its threshold.

`inference.traffic.sampling_by_part` has this model sampled, with the other parts of the traffic model.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from scipy import special

from liveload.arrays import Floats, Ints
from liveload.models.grids import WEIGHT_EDGES
from liveload.models.pooling import declare, pooling_data, spreads
from liveload.models.priors import Prior
from liveload.models.sampling_problem import Data, Problem, block_matrix
from liveload.models.tails.named_laws import NO_LIMIT, TAIL_LAWS, TailLaw
from liveload.models.tails.scale_error import Recording, recording

_FEWEST = 12
"""The first threshold tried leaves a tenth of the vehicles above it, or this many if that is under half."""
_LEAST_PROBABILITY = 1e-12


@dataclass(frozen=True, eq=False)
class Tail:
    threshold: int
    """The first cell of the tail."""
    threshold_score: float
    """The normal score at the threshold, from the share of the class above it."""
    edges: Floats
    """Of the bins, as excesses. The last is the limit."""
    counts: Ints
    best: Floats
    """The most probable log scale and shape."""
    p_value: float
    """Of the deviance there."""
    recording: Recording
    """The bins of the likelihood. With an exact scale they are those of `edges`."""

    @property
    def excesses(self) -> Floats:
        """Of the recording's edges, and then the limit."""
        known = WEIGHT_EDGES[self.recording.edges] / WEIGHT_EDGES[self.threshold] - 1
        return np.append(known.clip(max=self.edges[-1]), self.edges[-1])


@dataclass(frozen=True)
class _ModelFunction:
    law: TailLaw

    @property
    def variant(self) -> str | None:
        return next((name for name, law in TAIL_LAWS.items() if law is self.law), None)

    def __call__(self, data: Data) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        scale_name, mean_name, offset_name = self.law.parameters
        scale, offset = (
            declare(name, data, data["threshold_score"].shape) for name in (scale_name, offset_name)
        )
        mean = data.variable(mean_name)
        shape, owner = pm.Deterministic(self.law.shape, mean + offset), data["owner"]
        uncut = self.law.uncut(
            data["edges"], scale[owner], shape[owner], data["threshold_score"][owner], pt, pt
        )
        survival = (uncut[data["lower"]] - uncut[data["limit"]]) / (1 - uncut[data["limit"]])
        expected = pt.maximum(data.product("from_tail", survival), 0) + data["from_below"]
        pm.Poisson("tail_counts", expected, observed=data["counts"])


def _tail_above(
    counts: Ints, threshold: int, end: int | None, law: TailLaw, priors: Mapping[str, Prior]
) -> Tail:
    top, above = int(np.flatnonzero(counts)[-1]) + 1, counts[threshold:].sum()
    cells = np.unique(np.linspace(threshold, top, 25).round().astype(int))
    limit = NO_LIMIT if end is None else WEIGHT_EDGES[end] / WEIGHT_EDGES[threshold] - 1
    edges = np.append(WEIGHT_EDGES[cells] / WEIGHT_EDGES[threshold] - 1, limit)
    binned = np.append(np.add.reduceat(counts[:top], cells[:-1]), 0)
    threshold_score = float(-special.ndtri(above / (counts.sum() + 1)))
    scale, mean, offset = (priors[name]._moments(name == law.parameters[0]) for name in law.parameters)
    centre, spread = np.array([[scale[0], mean[0] + offset[0]], [scale[1], np.hypot(mean[1], offset[1])]])

    def chances(point: Floats) -> Floats:
        survival = law.survival(edges, limit, np.exp(point[0]), point[1], threshold_score, np, special)
        return survival[:-1] - survival[1:] + _LEAST_PROBABILITY

    def loss(point: Floats) -> float:
        return float((((point - centre) / spread) ** 2).sum() / 2 - binned @ np.log(chances(point)))

    mean_excess = np.average(edges[:-1] + edges[1:], weights=binned) / 2
    start = np.array([np.log(mean_excess * max(threshold_score + 0.7, 1)), 0.05])
    best = scipy.optimize.minimize(
        loss, start, method="Nelder-Mead", options={"xatol": 1e-3, "fatol": 1e-2}
    ).x
    expected = above * chances(best)
    deviance = 2 * special.xlogy(binned, binned / expected).sum()
    freedom = max(np.minimum(1, np.sqrt(expected) * 1.3).sum() - 2, 1)
    p_value = float(special.chdtrc(freedom, max(deviance, 0)))
    return Tail(
        threshold, threshold_score, edges, binned, best, p_value, recording(counts, counts, cells, 0.0)
    )


def choose_tail(counts: Ints, law: TailLaw, priors: Mapping[str, Prior], end: int | None = None) -> Tail:
    """The tail above the lowest threshold at which the law fits one class's `counts`; `end` is the limit's edge.

    Where weights pile up under a legal limit, the threshold climbs until only the vehicles past the pile remain.
    """
    occupied = np.flatnonzero(counts)
    thresholds = np.append(occupied[0], occupied[:-1] + 1)
    above = counts[occupied][::-1].cumsum()[::-1]
    wanted = max(counts.sum() / 10, min(_FEWEST, counts.sum() / 2))
    while True:
        index = min(int(np.count_nonzero(above > wanted)), len(above) - 1)
        tail = _tail_above(counts, int(thresholds[index]), end, law, priors)
        if tail.p_value > 0.005 or index == len(above) - 1:
            return tail
        wanted = above[index] / 2.5


def tail_problem(
    tails: Sequence[Tail], law: TailLaw, priors: Mapping[str, Prior], populations: Ints | None = None
) -> Problem:
    """Tails with the same label in `populations` lean on each other."""
    sizes, best = np.array([len(tail.excesses) for tail in tails]), np.array([tail.best for tail in tails])
    owner, limit = np.repeat(np.arange(len(tails)), sizes), sizes.cumsum() - 1
    lower = np.delete(np.arange(len(owner)), limit)
    data: dict[str, Any] = {
        **({} if populations is None else pooling_data(populations)),
        "edges": np.concatenate([tail.excesses for tail in tails]),
        **block_matrix("from_tail", [tail.recording.from_tail for tail in tails]),
        **{
            name: np.concatenate([getattr(tail.recording, name) for tail in tails])
            for name in ("from_below", "counts")
        },
        "threshold_score": np.array([tail.threshold_score for tail in tails]),
        "owner": owner,
        "lower": lower,
        "limit": limit[owner[lower]],
    }
    initial = dict(zip(law.parameters, (np.exp(best[:, 0]), 0.0, best[:, 1]), strict=True))
    own = {
        name: priors[name] for name in (*law.parameters, *([] if populations is None else ["site_scatter"]))
    }
    return Problem(
        _ModelFunction(law), data, initial, from_mode=True, held=spreads(law.parameters), priors=own
    )
