"""The families of headways.

Each gives its distribution function at HEADWAY_EDGES, on a new last axis, for parameters and flows that end in an
axis of 1. `math` and `special` are NumPy and SciPy's special functions, or PyTensor for both, so that the
likelihood and the generator share one definition.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from liveload.models.grids import HEADWAY_EDGES

_Values = Mapping[str, Any]
"""The family's parameters, the `flow` in vehicles a second and the lane's `usual_flow`."""

_SOFTNESS = 0.7
"""The sd of the log of the mixture's minimum, over the followers': the minimum is sharp where the data are."""
_SHIFT_BLUR = 0.05
"""The same sd for the shifted exponential, where a corner in the likelihood would hinder NUTS."""

_BELOW = np.array([25, 19, 14, 10, 7, 5, 3.5, 2.3, 1.4, 0.7, 0.3])
_ENDS = np.append(np.log(HEADWAY_EDGES[0]) - _BELOW, np.log(HEADWAY_EDGES))
_NODES = np.append(_ENDS, (_ENDS[1:] + _ENDS[:-1]) / 2)
_SIXTHS = (
    np.diff(_ENDS)[:, None]
    / 6
    * np.hstack(
        [
            np.eye(len(_ENDS) - 1, len(_ENDS)) + np.eye(len(_ENDS) - 1, len(_ENDS), 1),
            4 * np.eye(len(_ENDS) - 1),
        ]
    )
)
_SIMPSON = _SIXTHS.cumsum(axis=0)[len(_BELOW) - 1 :].T
"""[node, edge]: Simpson's rule in log headway, from nearly 0 to each edge."""


@dataclass(frozen=True)
class HeadwayLaw:
    parameters: tuple[str, ...]
    """The names of its priors."""
    cdf: Callable[[_Values, Any, Any], Any]
    description: str


def _integrated(log_density: Any, math: Any) -> Any:
    """From the density of log headway at the nodes, known but for a factor, and at most about 1."""
    total = (math.exp(log_density) + 1e-200) @ _SIMPSON
    return total / total[..., -1][..., None]


def _normal_cdf(score: Any, special: Any) -> Any:
    return 0.5 * special.erfc(-score * 0.5**0.5)


def _beyond_minimum(values: _Values, blur: Any, math: Any, special: Any) -> Any:
    """Exponential in the mean time past a lognormal minimum, whose lower tail is as thin as that of real gaps."""
    minimum = values["minimum_headway"]
    score = (np.log(HEADWAY_EDGES) - math.log(minimum)) / blur
    passed = minimum * math.exp(blur**2 / 2) * _normal_cdf(score - blur, special)
    beyond = HEADWAY_EDGES * _normal_cdf(score, special) - passed
    return 1 - math.exp(-beyond * values["flow"] / values["free_headway_factor"])


def _exponential(values: _Values, math: Any, special: Any) -> Any:
    return 1 - math.exp(-HEADWAY_EDGES * values["flow"] / values["headway_factor"])


def _shifted_exponential(values: _Values, math: Any, special: Any) -> Any:
    return _beyond_minimum(values, _SHIFT_BLUR, math, special)


def _poisson(values: _Values, math: Any, special: Any) -> Any:
    """A headway is a Poisson count of units and a half. The probabilities are read between the whole counts."""
    mean = values["headway_units"]
    log_units = _NODES + math.log((mean + 0.5) * values["flow"] / values["headway_factor"])
    count = math.exp(log_units) - 0.5
    return _integrated(log_units + count * math.log(mean) - mean - special.gammaln(count + 1), math)


def _gamma(values: _Values, math: Any, special: Any) -> Any:
    relative = _NODES + math.log(values["flow"] / values["headway_factor"])
    return _integrated(values["headway_shape"] * (1 + relative - math.exp(relative)), math)


def _lognormal(values: _Values, math: Any, special: Any) -> Any:
    sd = values["headway_log_sd"]
    score = (np.log(HEADWAY_EDGES) + math.log(values["flow"] / values["headway_factor"])) / sd + sd / 2
    return _normal_cdf(score, special)


def _mixture(values: _Values, math: Any, special: Any) -> Any:
    busier = math.log(values["flow"] / values["usual_flow"])
    odds, spread = (
        math.exp(values["following_logit"] + values["following_slope"] * busier),
        values["following_spread"],
    )
    # Tied to the minimum headway: with a median of its own, either part could explain the shortest headways.
    score = (np.log(HEADWAY_EDGES) - math.log(values["minimum_headway"])) / spread - 1.5
    following = _normal_cdf(score, special)
    return (odds * following + _beyond_minimum(values, _SOFTNESS * spread, math, special)) / (1 + odds)


HEADWAY_LAWS = {
    "exponential": HeadwayLaw(("headway_factor",), _exponential, "exponential, as in a Poisson stream"),
    "shifted-exponential": HeadwayLaw(
        ("minimum_headway", "free_headway_factor"), _shifted_exponential, "exponential above a minimum"
    ),
    "poisson": HeadwayLaw(("headway_factor", "headway_units"), _poisson, "Poisson counts of a unit of time"),
    "gamma": HeadwayLaw(("headway_factor", "headway_shape"), _gamma, "gamma"),
    "lognormal": HeadwayLaw(("headway_factor", "headway_log_sd"), _lognormal, "lognormal"),
    "mixture": HeadwayLaw(
        ("minimum_headway", "following_spread", "following_logit", "following_slope", "free_headway_factor"),
        _mixture,
        "a mixture of following vehicles (lognormal) and free ones (exponential above a minimum)",
    ),
}
