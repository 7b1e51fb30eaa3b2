"""What a section's risk comes from, and which data would settle most of what is unknown."""

from collections.abc import Mapping
from dataclasses import fields

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.calculators.probability.integrals import reliability_index
from liveload.calculators.section.exposure import Exposure
from liveload.calculators.section.limit_state import LimitState
from liveload.calculators.section.service_life import ratio
from liveload.estimate import Estimate

LEAST_PROBABILITY = 1e-28
_NUDGE = 0.05
_NARROW = 0.2
"""An interval of the index that is narrower than this leaves little for more data to settle."""
_REMEDIES = {"traffic": "A longer traffic survey", "resistance": "More coupons"}
_MEASUREMENTS = {
    "loss_rate": "measuring how much of the section is left",
    "dead_load": "measuring the deck and its surfacing",
    "load_model": "a load test",
    "traffic_model": "a load test",
    "resistance_model": "a closer analysis of the section's capacity",
}
"""What would narrow each assumed variable."""


def index_of(probability: Floats | float) -> Floats:
    return reliability_index(np.maximum(probability, LEAST_PROBABILITY))


def _shares(parts: Mapping[str, float]) -> dict[str, float]:
    """Largest first; empty if there is nothing to share."""
    total = sum(parts.values())
    ranked = sorted(parts.items(), key=lambda item: -item[1])
    return {name: float(part / total) for name, part in ranked} if total > 1e-14 else {}


def importance(state: LimitState, exposure: Exposure, before: Floats, since: Floats) -> dict[str, float]:
    """α² from how the index moves with each variable's normal score, under typical posterior draws.

    `before` and `since` are the chances that traffic first exceeds each cell in the years survived, and after them.
    """

    def index(name: str, nudge: float) -> float:
        if name != "traffic":
            cells, past, whole = exposure.cells_under(state.nudged(name, nudge)), before, before + since
        else:
            cells = exposure.cells_under(state)
            past, whole = special.ndtr(special.ndtri(np.clip([before, before + since], 0, 1)) + nudge)
        return float(index_of(ratio(cells @ (whole - past), cells @ (1 - past))))

    random = [field.name for field in fields(state) if np.ptp(getattr(state, field.name))]
    return _shares({name: (index(name, _NUDGE) - index(name, -_NUDGE)) ** 2 for name in ("traffic", *random)})


def variance_shares(indices: Floats) -> dict[str, float]:
    """From the index [resistance draw, traffic draw]: the variance of its mean over the other fit."""
    axes = {"traffic": 0, "resistance": 1}
    return _shares({name: float(indices.mean(axis).var()) for name, axis in axes.items()})


def advice(uncertainty: Mapping[str, float], index: Estimate, shares: Mapping[str, float]) -> str:
    """Which data would narrow the interval, and which assumed variable is most worth measuring."""
    assumed = [
        f" Of what is assumed, the {name.replace('_', ' ')}{' factor' * name.endswith('model')} carries most of "
        f"the risk, {100 * share:.0f} %, and {_MEASUREMENTS[name]} would narrow it."
        for name, share in shares.items()
        if name in _MEASUREMENTS and share > 0.1
    ]
    return _on_the_interval(uncertainty, index) + "".join(assumed[:1])


def _on_the_interval(uncertainty: Mapping[str, float], index: Estimate) -> str:
    if not uncertainty:
        return "The index has no credible interval for more data to narrow."
    (source, share), _ = uncertainty.items()
    cause = f"what is unknown of the {source} causes {100 * share:.0f} % of the index's posterior variance."
    if index.upper - index.lower < _NARROW:
        return f"The interval is already narrow, so more data would change little; {cause}"
    if share < 2 / 3:
        return f"A longer traffic survey and more coupons would help about equally: {cause}"
    return f"{_REMEDIES[source]} would help most: {cause}"
