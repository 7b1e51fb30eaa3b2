"""The upper tail of gross weight, and the choice of its threshold.

Above a threshold, weight is a curved function of a standard normal deviate. Curvature 0 is a normal tail; a
positive one is a shifted gamma tail in the Wilson-Hilferty form, which also follows lognormal, exponential and
Gumbel tails closely; a negative one falls away faster than a normal, but has no bound.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from liveload._arrays import Floats, Ints
from liveload.models._form import Data, Problem
from liveload.models._priors import Prior
from liveload.models._states import WEIGHT_EDGES
from liveload.models._traffic_priors import TRAFFIC_PRIORS

TAIL_PARAMETERS = ("tail_scale", "tail_shape_mean", "tail_shape_offset")
_FEWEST = 12
"""The first threshold tried leaves a tenth of the vehicles above it, or this many if that is under half."""
_LEAST_PROBABILITY = 1e-12


@dataclass(frozen=True, eq=False)
class Tail:
    threshold: int
    """The first cell of the tail."""
    deviate: float
    """The normal deviate at the threshold, from the share of the class above it."""
    lower: Floats
    upper: Floats
    """The bins' edges, as weight over threshold less 1."""
    counts: Ints


def tail_survival(
    excess: Any, scale: Any, shape: Any, deviate: Any, math: Any, erfc: Callable[[Any], Any]
) -> Any:
    """P(weight / threshold - 1 > excess) in the tail. `math` is NumPy or PyTensor."""
    rise, bend = excess / scale, math.abs(shape) + 1e-9
    heavier = 2 * math.expm1(math.log1p(1.5 * bend * rise) / 3)
    lighter = math.expm1(math.minimum(bend * rise, 20.0))
    beyond = math.where(shape > 0, heavier, lighter) / bend
    return erfc(math.minimum(deviate + beyond, 20.0) * 0.5**0.5) / erfc(deviate * 0.5**0.5)


def _bin_probabilities(lower: Any, upper: Any, *law: Any) -> Any:
    return tail_survival(lower, *law) - tail_survival(upper, *law) + _LEAST_PROBABILITY


def _form(data: Data) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    scale, mean, offset = (
        TRAFFIC_PRIORS[name].variable(name, data[name], shape=() if "mean" in name else data["deviate"].shape)
        for name in TAIL_PARAMETERS
    )
    shape, owner = pm.Deterministic("tail_shape", mean + offset), data["owner"]
    law = scale[owner], shape[owner], data["deviate"][owner], pt, pt.erfc
    chance = _bin_probabilities(data["lower"], data["upper"], *law)
    pm.Poisson("tail_counts", data["totals"] * chance, observed=data["counts"])


def _tail_above(counts: Ints, threshold: int) -> Tail:
    top, above = int(np.flatnonzero(counts)[-1]) + 1, counts[threshold:].sum()
    edges = np.unique(np.linspace(threshold, top, 25).round().astype(int))
    excess = WEIGHT_EDGES[edges] / WEIGHT_EDGES[threshold] - 1
    binned = np.append(np.add.reduceat(counts[:top], edges[:-1]), 0)
    deviate = -special.ndtri(above / (counts.sum() + 1))
    return Tail(threshold, float(deviate), excess, np.append(excess[1:], 1e3), binned)


def _best_fit(tail: Tail, priors: Mapping[str, Prior]) -> tuple[Floats, float]:
    """The most probable (log scale, curvature), and the p-value of the deviance there."""
    scale, mean, offset = (priors[name].numbers for name in TAIL_PARAMETERS)
    centre, spread = (
        np.array([scale[0], mean[0] + offset[0]]),
        np.array([scale[1], np.hypot(mean[1], offset[1])]),
    )

    def chances(point: Floats) -> Floats:
        return _bin_probabilities(
            tail.lower, tail.upper, np.exp(point[0]), point[1], tail.deviate, np, special.erfc
        )

    def loss(point: Floats) -> float:
        return float((((point - centre) / spread) ** 2).sum() / 2 - tail.counts @ np.log(chances(point)))

    mean_excess = np.average(tail.lower + tail.upper, weights=tail.counts) / 2
    start = np.array([np.log(mean_excess * max(tail.deviate + 0.7, 1)), 0.05])
    best = optimize.minimize(loss, start, method="Nelder-Mead", options={"xatol": 1e-3, "fatol": 1e-2}).x
    expected = tail.counts.sum() * chances(best)
    deviance = 2 * special.xlogy(tail.counts, tail.counts / expected).sum()
    freedom = max(np.minimum(1, np.sqrt(expected) * 1.3).sum() - 2, 1)
    return best, float(stats.chi2.sf(deviance, freedom))


def choose_tail(counts: Ints, priors: Mapping[str, Prior]) -> tuple[Tail, Floats]:
    """The lowest threshold above which the tail law fits one class's `counts`, and the best fit there.

    Where weights pile up under a limit, the threshold climbs until only the vehicles past the pile remain.
    """
    occupied = np.flatnonzero(counts)
    thresholds = np.append(occupied[0], occupied[:-1] + 1)
    above = counts[occupied][::-1].cumsum()[::-1]
    wanted = max(counts.sum() / 10, min(_FEWEST, counts.sum() / 2))
    while True:
        index = min(int(np.count_nonzero(above > wanted)), len(above) - 1)
        tail = _tail_above(counts, int(thresholds[index]))
        best, p_value = _best_fit(tail, priors)
        if p_value > 0.005 or index == len(above) - 1:
            return tail, best
        wanted = above[index] / 2.5


def tail_problem(fitted: Sequence[tuple[Tail, Floats]], priors: Mapping[str, Prior]) -> Problem:
    tails, best = [tail for tail, _ in fitted], np.array([point for _, point in fitted])
    owner = np.repeat(np.arange(len(tails)), [len(tail.counts) for tail in tails])
    data = {
        **{name: priors[name].numbers for name in TAIL_PARAMETERS},
        **{
            name: np.concatenate([getattr(tail, name) for tail in tails])
            for name in ("lower", "upper", "counts")
        },
        "deviate": np.array([tail.deviate for tail in tails]),
        "totals": np.array([float(tail.counts.sum()) for tail in tails])[owner],
        "owner": owner,
    }
    initial = {"tail_scale": np.exp(best[:, 0]), "tail_shape_mean": 0.0, "tail_shape_offset": best[:, 1]}
    return Problem(_form, data, initial, from_mode=True)
