"""The built-in laws of headways, and the distribution function of any headway law on a grid.

Each built-in law is an ordinary `HeadwayLaw`. It also has a `formula` for its distribution function in NumPy, so that
a stored fit gives loads without importing PyMC. Where PyMC lacks the family, that same formula is the distribution's
`logcdf` or `logp`: `math` and `special` are NumPy and SciPy's special functions, or PyTensor for both.
"""

from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.models.laws import HeadwayLaw
from liveload.models.traffic.default_priors import TRAFFIC_PRIORS

_Values = Mapping[str, Any]
"""The family's parameters, the `flow` in vehicles a second and the lane's `usual_flow`."""
_Formula = Callable[[_Values, Any, Any, Any], Any]
"""From those values, a headway in seconds, `math` and `special`."""

_SOFTNESS = 0.7
"""The sd of the log of the mixture's minimum, over the followers': the minimum is sharp where the data are."""
_SHIFT_BLUR = 0.05
"""The same sd for the shifted exponential, where a corner in the likelihood would hinder NUTS."""
_BELOW = np.array([25, 19, 14, 10, 7, 5, 3.5, 2.3, 1.4, 0.7, 0.3])
"""How far below the first edge, in log headway, a density's integral has its further steps."""


class BuiltInHeadwayLaw(HeadwayLaw):
    """`formula` is its distribution function, or else the log density of the log headway but for a constant."""

    def __init__(
        self,
        name: str,
        description: str,
        function: Callable[..., Any],
        parameters: tuple[str, ...],
        formula: _Formula,
        *,
        is_density: bool = False,
    ) -> None:
        super().__init__(function, **{parameter: TRAFFIC_PRIORS[parameter] for parameter in parameters})
        self._name, self.description, self._formula, self._is_density = name, description, formula, is_density

    @property
    def name(self) -> str:
        return self._name

    @property
    def _variables(self) -> dict[str, str]:
        return {name: name for name in self._priors}

    @cached_property
    def _fits_by_cdf(self) -> bool:
        return not self._is_density


def cdf_tensor(law: HeadwayLaw, values: _Values, edges: Floats) -> Any:
    """The law's distribution function at `edges`, on a last axis along which the `values` have the length 1."""
    import pytensor.tensor as pt

    if law._fits_by_cdf:
        return law._graph.cdf(values, edges)
    nodes, rule = _simpson(tuple(edges))
    return _integrated(law._log_density(values, np.exp(nodes)) + nodes, rule, pt)


def cdf_numbers(law: HeadwayLaw, values: Mapping[str, Floats], edges: Floats) -> Floats:
    """The same as numbers."""
    if isinstance(law, BuiltInHeadwayLaw):
        values = {**law.parameters, **values}  # type: ignore[dict-item]
        if not law._is_density:
            return law._formula(values, edges, np, special)
        nodes, rule = _simpson(tuple(edges))
        return _integrated(law._formula(values, np.exp(nodes), np, special), rule, np)
    shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))[:-1]
    rows = {name: np.broadcast_to(value, (*shape, 1)).ravel() for name, value in values.items()}
    if law._graph.has_quick_cdf:
        cdf = np.exp(law._graph.evaluate(rows, edges))
    else:
        nodes, rule = _simpson(tuple(edges))
        cdf = _integrated(law._graph.evaluate(rows, np.exp(nodes), density=True) + nodes, rule, np)
    return np.broadcast_to(cdf, (int(np.prod(shape)), len(edges))).reshape(*shape, len(edges))


@cache
def _simpson(edges: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Nodes in log headway, and the weights [node, step] of Simpson's rule. The first step runs from nearly 0 to
    the first edge, and each other from one edge to the next."""
    ends = np.append(np.log(edges[0]) - _BELOW, np.log(edges))
    steps = len(ends) - 1
    weights = np.hstack([np.eye(steps, steps + 1) + np.eye(steps, steps + 1, 1), 4 * np.eye(steps)])
    rule = np.add.reduceat(np.diff(ends)[:, None] / 6 * weights, [0, *range(len(_BELOW), steps)]).T
    return np.append(ends, (ends[1:] + ends[:-1]) / 2), np.ascontiguousarray(rule)


def _integrated(log_density: Any, rule: Floats, math: Any) -> Any:
    """From the density of log headway at the nodes, known but for a factor, and at most about 1."""
    total = math.cumsum((math.exp(log_density) + 1e-200) @ rule, axis=-1)
    return total / total[..., -1][..., None]


def _normal_cdf(score: Any, special: Any) -> Any:
    return 0.5 * special.erfc(-score * 0.5**0.5)


def _beyond_minimum(values: _Values, t: Any, blur: Any, math: Any, special: Any) -> Any:
    """Exponential in the mean time past a lognormal minimum, whose lower tail is as thin as that of real gaps."""
    minimum = values["minimum_headway"]
    score = (math.log(t) - math.log(minimum)) / blur
    passed = minimum * math.exp(blur**2 / 2) * _normal_cdf(score - blur, special)
    beyond = t * _normal_cdf(score, special) - passed
    return 1 - math.exp(-beyond * (values["flow"] / values["free_headway_factor"]))


def _exponential_cdf(values: _Values, t: Any, math: Any, special: Any) -> Any:
    return 1 - math.exp(-t * (values["flow"] / values["headway_factor"]))


def _shifted_exponential_cdf(values: _Values, t: Any, math: Any, special: Any) -> Any:
    return _beyond_minimum(values, t, _SHIFT_BLUR, math, special)


def _poisson_log_density(values: _Values, t: Any, math: Any, special: Any) -> Any:
    """A headway is a Poisson count of units and a half. The probabilities are read between the whole counts."""
    mean = values["headway_units"]
    log_units = math.log(t) + math.log((mean + 0.5) * values["flow"] / values["headway_factor"])
    count = math.exp(log_units) - 0.5
    return log_units + count * math.log(mean) - mean - special.gammaln(count + 1)


def _gamma_log_density(values: _Values, t: Any, math: Any, special: Any) -> Any:
    relative = math.log(t) + math.log(values["flow"] / values["headway_factor"])
    return values["headway_shape"] * (1 + relative - math.exp(relative))


def _lognormal_cdf(values: _Values, t: Any, math: Any, special: Any) -> Any:
    sd = values["headway_log_sd"]
    return _normal_cdf(
        (math.log(t) + math.log(values["flow"] / values["headway_factor"])) / sd + sd / 2, special
    )


def _mixture_cdf(values: _Values, t: Any, math: Any, special: Any) -> Any:
    busier, spread = math.log(values["flow"] / values["usual_flow"]), values["following_spread"]
    free = 1 / (1 + math.exp(values["following_logit"] + values["following_slope"] * busier))
    # Tied to the minimum headway: with a median of its own, either part could explain the shortest headways.
    following = _normal_cdf((math.log(t) - math.log(values["minimum_headway"])) / spread - 1.5, special)
    return (1 - free) * following + free * _beyond_minimum(values, t, _SOFTNESS * spread, math, special)


def _exponential(flow: Any, headway_factor: Any) -> Any:
    import pymc as pm

    return pm.Exponential.dist(flow / headway_factor)


def _gamma(flow: Any, headway_factor: Any, headway_shape: Any) -> Any:
    import pymc as pm

    return pm.Gamma.dist(headway_shape, headway_shape * flow / headway_factor)


def _lognormal(flow: Any, headway_factor: Any, headway_log_sd: Any) -> Any:
    import pymc as pm

    return pm.LogNormal.dist(pm.math.log(headway_factor / flow) - headway_log_sd**2 / 2, headway_log_sd)


def _custom(formula: _Formula, is_density: bool = False) -> Callable[..., Any]:
    """The function of a law that PyMC lacks."""

    def function(flow: Any, usual_flow: Any, **parameters: Any) -> Any:
        import pymc as pm
        import pytensor.tensor as pt

        values = {"flow": flow, "usual_flow": usual_flow, **parameters}

        def logarithm(t: Any, *given: Any, **_: Any) -> Any:
            found = formula(dict(zip(values, given, strict=True)), t, pt, pt)
            return found - pt.log(t) if is_density else pt.log(found)

        return pm.CustomDist.dist(*values.values(), **{"logp" if is_density else "logcdf": logarithm})

    return function


_FREE = ("minimum_headway", "free_headway_factor")
_MIXED = ("minimum_headway", "following_spread", "following_logit", "following_slope", "free_headway_factor")
HEADWAY_LAWS = {
    law.name: law
    for law in (
        BuiltInHeadwayLaw(
            "exponential",
            "exponential, as in a Poisson stream",
            _exponential,
            ("headway_factor",),
            _exponential_cdf,
        ),
        BuiltInHeadwayLaw(
            "shifted-exponential",
            "exponential above a minimum",
            _custom(_shifted_exponential_cdf),
            _FREE,
            _shifted_exponential_cdf,
        ),
        BuiltInHeadwayLaw(
            "poisson",
            "Poisson counts of a unit of time",
            _custom(_poisson_log_density, is_density=True),
            ("headway_factor", "headway_units"),
            _poisson_log_density,
            is_density=True,
        ),
        BuiltInHeadwayLaw(
            "gamma", "gamma", _gamma, ("headway_factor", "headway_shape"), _gamma_log_density, is_density=True
        ),
        BuiltInHeadwayLaw(
            "lognormal", "lognormal", _lognormal, ("headway_factor", "headway_log_sd"), _lognormal_cdf
        ),
        BuiltInHeadwayLaw(
            "mixture",
            "a mixture of following vehicles (lognormal) and free ones (exponential above a minimum)",
            _custom(_mixture_cdf),
            _MIXED,
            _mixture_cdf,
        ),
    )
}
