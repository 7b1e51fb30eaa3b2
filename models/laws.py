"""A law of headways or of gross weights: a function that returns a PyMC distribution, and its parameters."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Mapping
from functools import cached_property
from numbers import Real
from types import MappingProxyType
from typing import Any, ClassVar, Self

import numpy as np

from liveload.arrays import Floats
from liveload.errors import InputError, require_finite
from liveload.models.graphs.distribution import DistributionGraph
from liveload.models.grids import HEADWAY_EDGES, WEIGHT_EDGES
from liveload.models.priors import Prior


class Law:
    """What the laws of headways and of weights share."""

    _quantity: ClassVar[str]
    _given: ClassVar[tuple[str, ...]] = ()
    """What the model hands to a function that has parameters of these names."""

    def __init__(self, function: Callable[..., Any], /, **parameters: Prior | float) -> None:
        kind = type(self).__name__
        if not callable(function) or isinstance(function, type):
            raise InputError(
                f"A {kind} needs a function that returns a PyMC distribution, such as pm.Gamma.dist."
            )
        for name, value in parameters.items():
            if name in self._given:
                raise InputError(
                    f"The model gives `{name}` to a {kind}. Leave it out of the law's parameters."
                )
            if not isinstance(value, Prior | Real):
                raise InputError(
                    f"The parameter `{name}` of a {kind} must be a Prior or a number, not {value!r}."
                )
        self._function = function
        self._parameters = {
            name: value if isinstance(value, Prior) else require_finite(f"parameter `{name}`", value)
            for name, value in parameters.items()
        }
        self._key: object = object()
        """Laws with one key differ only in their priors, and share their compiled models."""

    @property
    def name(self) -> str:
        """The name of the law's function, or of the PyMC family if the function is that family's `dist`."""
        owner = getattr(self._function, "__self__", None)
        name = getattr(owner if isinstance(owner, type) else self._function, "__name__", "")
        return name if name.isidentifier() else "unnamed"

    @property
    def parameters(self) -> Mapping[str, Prior | float]:
        """Each parameter's prior or fixed value, by the parameter's name."""
        return MappingProxyType(self._parameters)

    def dist(self, **values: Any) -> Any:
        """Make the law's PyMC distribution at given values of its parameters.

        Args:
            **values: A value for each parameter that has a prior. The fixed parameters need not be given. A headway law
                also needs `flow` and `usual_flow`, in vehicles a second, if its function takes them.

        Returns:
            The PyMC distribution that the law's function returns.
        """
        fixed = {name: value for name, value in self._parameters.items() if not isinstance(value, Prior)}
        unused = set(self._given) - set(self._inputs)
        return self._function(**fixed | {name: value for name, value in values.items() if name not in unused})

    @property
    def _priors(self) -> dict[str, Prior]:
        return {name: value for name, value in self._parameters.items() if isinstance(value, Prior)}

    @cached_property
    def _inputs(self) -> tuple[str, ...]:
        """The arguments of the function that vary."""
        try:
            taken = inspect.signature(self._function).parameters
        except ValueError:
            return tuple(self._priors)
        return (*(name for name in self._given if name in taken), *self._priors)

    @cached_property
    def _graph(self) -> DistributionGraph:
        import pytensor.tensor as pt

        inputs = {name: pt.dscalar(name) for name in self._inputs}
        try:
            distribution = self.dist(**inputs)
        except (TypeError, ValueError) as error:
            given = ", ".join(dict.fromkeys((*self._inputs, *self._parameters))) or "nothing"
            raise InputError(
                f"{self._subject} fails when it is given {given}: {str(error).rstrip('.')}. Name each of the "
                f"function's parameters in the {type(self).__name__}, and compute with PyTensor, not NumPy or math."
            ) from error
        graph = DistributionGraph(distribution, inputs, self._subject)
        graph.drop_contradicted_cdf(self._centres, np.geomspace(0.1, 1e4, 600))
        return graph

    @property
    def _centres(self) -> dict[str, float]:
        """A likely value of each input."""
        return dict.fromkeys(self._given, 0.05) | {name: prior.centre for name, prior in self._priors.items()}

    def _log_density(self, values: Mapping[str, Any], points: Floats) -> Any:
        """As a tensor for a likelihood. The guard is left out where it is not needed, since it doubles the work."""
        graph = self._graph
        guarded = graph.has_ends(self._centres, np.geomspace(1e-3, 1e3, 100))
        return (graph.guarded_log_density if guarded else graph.log_density)(values, points)

    @property
    def _subject(self) -> str:
        return f"The {self._quantity} law '{self.name}'"

    def _with(self, changes: Mapping[str, Prior | float]) -> Self:
        """The same function under other priors, or with some parameters fixed."""
        law = copy.copy(self)
        law._parameters = self._parameters | dict(changes)
        if law._priors.keys() != self._priors.keys():
            law._key = object()
            for name in ("_inputs", "_graph", "_fits_by_cdf"):
                vars(law).pop(name, None)
        return law

    def _prior_draws(self, rng: np.random.Generator, shape: tuple[int, ...]) -> dict[str, Floats]:
        return {name: np.asarray(prior.draw(rng, shape)) for name, prior in self._priors.items()}

    def __str__(self) -> str:
        parts = (
            f"{name} ~ {value}" if isinstance(value, Prior) else f"{name} = {value:g}"
            for name, value in self._parameters.items()
        )
        return f"{self.name} ({'; '.join(parts) or 'no parameters'})"

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self}>"


class HeadwayLaw(Law):
    """A law of the time in seconds from one vehicle in a lane to the next, written as a PyMC distribution.

    Give it to `TrafficModel` to fit it, or to `TrafficFit.with_law` to use it unfitted. In a fit, each lane and kind of
    pair of vehicles has its own value of each parameter. A parameter named `shape` is called `headway_shape` there.

    Args:
        function: A function that returns a PyMC distribution. Write it for single numbers, and compute with PyTensor.
            If it has a parameter named `flow`, it is given the hour's flow in vehicles a second. If it has one named
            `usual_flow`, it is given the lane's typical flow in the same unit.
        **parameters: A `Prior` or a fixed number for each of the function's other parameters.

    Example:
        >>> import liveload as ll
        >>> import pymc as pm
        >>> import pytensor.tensor as pt
        >>> def weibull(flow, shape):
        ...     return pm.Weibull.dist(shape, 1 / (flow * pt.gamma(1 + 1 / shape)))
        >>> law = ll.HeadwayLaw(weibull, shape=ll.Prior("lognormal", 1.2, 0.5))
        >>> print(law)
        weibull (shape ~ lognormal, median 1.2, sd of log 0.5)
    """

    _quantity = "headway"
    _given = ("flow", "usual_flow")

    @property
    def _variables(self) -> dict[str, str]:
        """The name in a fit of each parameter that has a prior."""
        return {name: f"headway_{name}" for name in self._priors}

    @cached_property
    def _fits_by_cdf(self) -> bool:
        """Whether the likelihood uses the distribution function, which suits wide cells, and not the density."""
        graph = self._graph
        return graph.has_quick_cdf and (
            not graph.has_density or graph.cdf_has_gradient(self._centres, HEADWAY_EDGES)
        )


class WeightLaw(Law):
    """A law of the gross weight in kN of one class of vehicle, written as a PyMC distribution.

    Give it to `TrafficModel` to fit it, or to `TrafficFit.with_law` or `VehicleType` to use it unfitted. In a fit, each
    lane has its own value of each parameter. A parameter named `mu` is called `gross_weight_mu` there.

    Args:
        function: A function that returns a PyMC distribution, such as `pm.Gumbel.dist`. Write your own for single
            numbers, and compute with PyTensor.
        **parameters: A `Prior` or a fixed number for each of the function's parameters.

    Example:
        >>> import liveload as ll
        >>> import pymc as pm
        >>> law = ll.WeightLaw(pm.Gumbel.dist, mu=ll.Prior("normal", 380, 40), beta=30)
        >>> print(law)
        Gumbel (mu ~ normal, mean 380, sd 40; beta = 30)
    """

    _quantity = "weight"

    @cached_property
    def _fits_by_cdf(self) -> bool:
        """Whether the likelihood uses the distribution function, or integrates the density over the narrow cells.

        The density keeps its digits far out in a tail, where a mixture's distribution function does not. But it gives
        no gradient for an end of the support that moves with a parameter.
        """
        graph = self._graph
        if not (graph.has_quick_cdf and graph.has_density):
            return graph.has_quick_cdf
        density = graph.evaluate(
            self._prior_draws(np.random.default_rng(0), (20,)), WEIGHT_EDGES, density=True
        )
        return bool((np.isfinite(density) != np.isfinite(density[0])).any())
