"""How often a single vehicle from each weight tail exceeds a level of a load effect.

It leaves out trucks that meet, so it is no result. It is quick, and it tells which draws and which tails decide the
longest return periods.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.inference.predictive.generator_tables import top_layouts
from liveload.inference.predictive.tail_survival import tail_survival
from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.models.grids import WEIGHT_EDGES
from liveload.structures.beams import beam
from liveload.structures.influence_lines import InfluenceLine
from liveload.threads import map_threads
from liveload.units import DAYS_PER_YEAR

_REFERENCE_SPAN = 30.0
_PERIODS = np.array([100.0, 1e3, 1e4])
_LEVELS = 2.0 ** np.arange(-1.0, 4.01, 0.125)
"""Over the effect of the heaviest record."""


def effects_per_kN(fit: TrafficPosterior, lines: Sequence[InfluenceLine]) -> Floats:
    """For each kind, the effect of 1 kN on its heaviest mean axle layout, with an axle at the line's highest point."""
    layout, found = fit._layout, []
    logits, logs = (
        fit.posterior.get(name, np.zeros((1, 1, 0))).mean(axis=(0, 1))
        for name in ("axle_share_mean", "spacing_mean")
    )
    for lane, own in zip(layout["kind_lane"], layout["body_of"], strict=True):
        index, line = top_layouts(fit)[own[own >= 0][-1]], lines[lane]
        rows = slice(*layout["body_first"][index : index + 2])
        shares = -np.diff(np.cumprod([1, *special.expit(-logits[rows])]), append=0)
        places = np.append(0, np.exp(logs[rows]).cumsum())
        apart, peak = places - places[:, None], line.positions[line.ordinates.argmax()]
        ordinates = np.interp(peak + np.vstack([apart, -apart]), line.positions, line.ordinates, 0, 0)
        found.append(max((ordinates @ shares).max(), 1e-9))
    return np.array(found)


def lone_rates(
    fit: TrafficPosterior, draws: Mapping[str, Floats], effects: Floats, jobs: int | None = 1
) -> Floats:
    """[tail, draw, level]: vehicles a year above each of some rising levels, which reach far past the records."""
    layout = fit._layout
    counts, tails = layout.get("true_counts", layout["weight_counts"]), layout["kind_tail"]
    heaviest = WEIGHT_EDGES[counts.shape[1] - (counts[:, ::-1] > 0).argmax(axis=1)]
    levels, years = _LEVELS * (heaviest * effects).max(), fit.source["days"] / DAYS_PER_YEAR

    def rates(tail: int) -> Floats:
        threshold = layout["tail_threshold"][tail]
        weights = np.append(0, levels / effects[tails == tail].max()).clip(min=WEIGHT_EDGES[threshold])
        vehicles = max(counts[tails == tail, threshold:].sum(), 0.5)
        return (vehicles / years * tail_survival(fit, draws, tail, weights)[:, 1:]).astype(np.float32)

    return np.array(list(map_threads(rates, range(len(layout["tail_threshold"])), jobs, most=4)))


def heaviness(fit: TrafficPosterior, draws: Mapping[str, Floats], jobs: int | None = 1) -> Floats:
    """For each draw of the tails, its part in the predictive levels of long return periods on a reference span."""
    effects = effects_per_kN(fit, beam(_REFERENCE_SPAN).lane_lines(len(fit.lanes)))
    rates = lone_rates(fit, draws, effects, jobs).sum(axis=0, dtype=float)
    predictive = rates.mean(axis=0)
    # Levels near those periods count most. The others only order the draws that reach none of these.
    nearness = 1 / (1 + np.log(np.outer(predictive.clip(min=1e-300), _PERIODS)) ** 4)
    return rates / predictive.clip(min=1e-300) @ nearness.sum(axis=1)
