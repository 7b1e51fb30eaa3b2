"""The traffic model as a user declares it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any

from liveload.datasets.survey import Survey
from liveload.errors import InputError, require_choice
from liveload.inference.fits.labels import variable_labels
from liveload.inference.fits.scenarios import require_classes
from liveload.inference.predictive.new_vehicle import declare_new_vehicle
from liveload.inference.sampling.nuts import Sampler
from liveload.inference.traffic.declared_road import sample_road
from liveload.inference.traffic.fitting import Declaration, assembled, counted, fit_survey
from liveload.inference.traffic.sampling_by_part import Parts, Sampling, weight_variables
from liveload.inference.traffic_fit import TrafficFit
from liveload.models.grids import class_name
from liveload.models.laws import HeadwayLaw, Law, WeightLaw
from liveload.models.priors import Prior, PriorChanges, override_priors
from liveload.models.road import Road
from liveload.models.sampling_problem import Problem
from liveload.models.traffic.choices import DEFAULT_HEADWAY, OWN, Choices, chosen
from liveload.models.traffic.default_priors import TRAFFIC_PRIORS
from liveload.models.traffic.headway_laws import HEADWAY_LAWS
from liveload.progress import progress_bar


@dataclass(frozen=True, kw_only=True, eq=False)
class TrafficModel:
    """A model of flow, headways, gross weights, axles and speeds as PyMC random variables, before any survey.

    Every argument has a default. `fit` updates the model with a survey, `to_pymc` gives it as one `pm.Model`, and
    `sample_prior` draws traffic for a `Road` that has no survey.

    Args:
        headway: A `HeadwayLaw` of your own, or the name of a family. The families are "mixture" (the default),
            "exponential", "shifted-exponential", "poisson", "gamma" and "lognormal". With "auto", the best of them is
            chosen by leave-one-out cross-validation.
        gross_weight: A `WeightLaw` of your own for any class, as in `{"1-1-3": law}` for the vehicles with two single
            axles and a tridem. The other classes keep their recorded shape, and get a `tail`.
        tail: The family of the weight tails. It is "flexible" (the default), which learns its shape from the records,
            or "unbounded", "pareto" or "bounded".
        axle_limit: The mean axle load in kN that no vehicle exceeds. A limit needs the tail "flexible" or "bounded",
            and selects "bounded" if no `tail` is given. For an uncertain limit, set the prior "greatest_axle_load"
            instead.
        gross_limit: The gross weight in kN that no vehicle exceeds. It selects the tail as `axle_limit` does. For an
            uncertain limit, set the prior "greatest_gross_weight" instead.
        scale_error: The scale's relative standard error on one gross weight, from 0 to 0.2, as in 0.07 for 7 %. The fit
            is then of the true weights. Without it, the recorded weights are taken as exact.
        pooled_weights: Whether to use one weight law for all lanes and no convoys, as the classical models do.
        priors: Changes to the priors, by the name of their parameter. Each is a `Prior`, or a new (centre, spread) for
            the default prior. A single number fixes a parameter of a headway law or of a `WeightLaw`.

    Example:
        >>> import liveload as ll
        >>> model = ll.TrafficModel(headway="gamma", tail="pareto", scale_error=0.05)
        >>> print(model)
        TrafficModel
          Headways: gamma
          Gross weight: recorded shape, pareto tail
          Scale error: 5 %
        >>> fit = model.fit(ll.read_survey("survey.csv"))  # doctest: +SKIP
    """

    headway: HeadwayLaw | str | None = None
    gross_weight: Mapping[str, WeightLaw] = field(default_factory=dict)
    tail: str | None = None
    axle_limit: float | None = None
    gross_limit: float | None = None
    scale_error: float | None = None
    pooled_weights: bool = False
    priors: Mapping[str, Prior | tuple[float, float] | float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.headway, HeadwayLaw | str | None):
            raise InputError(
                "`headway` takes a HeadwayLaw or a family's name. To use a PosteriorLaw, call `with_law` on a fit."
            )
        laws = dict(require_classes(self.gross_weight))
        if not all(isinstance(law, WeightLaw) for law in laws.values()):
            raise InputError(
                "`gross_weight` takes a WeightLaw for each class. To use a PosteriorLaw, call `with_law` on a fit."
            )
        vars(self).update(
            gross_weight=MappingProxyType(laws), priors=MappingProxyType(dict(self.priors or {}))
        )
        declaration = self._declaration(None)
        for law in (declaration.headway, *laws.values()):
            if isinstance(law, Law):
                _ = law._graph  # Refuses a function that gives no distribution.

    def fit(
        self,
        survey: Survey,
        *,
        update: TrafficFit | None = None,
        other_sites: Sequence[TrafficFit] = (),
        sampler: Sampler | None = None,
        seed: int = 0,
        jobs: int | None = None,
        progress: bool = False,
    ) -> TrafficFit:
        """Sample the posterior with the No-U-Turn sampler (NUTS), and check it against the survey.

        Args:
            survey: The survey to fit.
            update: An earlier fit of the same site, to which the survey is added. Its choices and priors are then the
                defaults, but laws of your own must be given again.
            other_sites: Fits of other sites, from which the weight tails and the headways borrow.
            sampler: The sampler's settings. By default they are those of `Sampler()`.
            seed: The seed of the random numbers.
            jobs: The number of cores on which the chains run. By default, all are used. It does not change the draws.
            progress: Whether to leave a line on standard error for each long step.

        Returns:
            The fit. Read its `checks` and `warnings` before you use it.
        """
        sampling = Sampling(sampler or Sampler(), seed, progress, jobs)
        return fit_survey(self._declaration(update), survey, update, other_sites, sampling)

    @progress_bar("Building the PyMC model")
    def to_pymc(self, survey: Survey, *, vehicles: int | None = None, seed: int = 0) -> Any:
        """Build one PyMC model with the density that `fit` samples, under the fit's names and coordinates.

        Predictive sampling of this model also gives one new vehicle's `headway` in s, and its `gross_weight` and
        `axle_weight` in kN, for each `lane`. The axle is one of that vehicle's, taken at random.

        Args:
            survey: The survey that the model observes.
            vehicles: How many new vehicles each predictive draw has, along a further dimension `vehicle`. The
                calculators need many in each draw. By default there is one, and no such dimension.
            seed: The seed of the random numbers. It matters only with "auto" headways or with `pooled_weights`.

        Returns:
            The `pm.Model`.
        """
        import pymc as pm

        if vehicles is not None and not (isinstance(vehicles, int) and vehicles >= 1):
            raise InputError(f"`vehicles` must be a whole number above zero, not {vehicles!r}.")
        declaration = self._declaration(None)
        counts = counted(survey, declaration.choices, seed)
        problems: list[Problem] = []

        def gather(problem: Problem, _: str) -> dict[str, Any]:
            """The parts are gathered before the model is opened, since "auto" samples models of its own."""
            problems.append(problem)
            return {}

        parts = Parts((counts,), declaration.choices, declaration.priors, gather)
        parts.add_all(declaration.headway, declaration.gross_weight, Sampling(Sampler(), seed))
        layout = assembled(parts, {})
        coords = {"lane": list(survey.lanes)} | (
            {} if vehicles is None else {"vehicle": list(range(vehicles))}
        )
        with pm.Model(coords=coords) as model:
            for problem in problems:
                problem.declare()
            variables = {variable.name: variable for variable in (*model.free_RVs, *model.deterministics)}
            for name, (dimension, labels) in variable_labels(layout).items():
                if name in variables:
                    model.add_coord(dimension, labels)
                    model.named_vars_to_dims[name] = (dimension,)
            declare_new_vehicle(layout, variables, vehicles)
        return model

    def sample_prior(self, road: Road, *, draws: int = 400, seed: int = 0) -> TrafficFit:
        """Draw the traffic of a declared road from the priors of the road and of this model's headway law.

        The road states its own weights, so the model must leave all its arguments about weights at their defaults. The
        intervals of later results reflect only these priors, since no survey updates them.

        Args:
            road: The road.
            draws: The number of draws from the priors, from 10 to 10,000.
            seed: The seed of the random numbers.

        Returns:
            The draws, in the form of a fit that the calculators take.
        """
        if not isinstance(road, Road):
            raise InputError("`sample_prior` takes a Road. For the prior of a survey's model, use `to_pymc`.")
        if (
            self.gross_weight
            or self.tail
            or self.axle_limit
            or self.gross_limit
            or self.pooled_weights
            or self.scale_error
        ):
            raise InputError(
                "A Road states its own weights, so the model's `gross_weight`, `tail`, limits, `pooled_weights` "
                "and `scale_error` would be ignored. Leave them out. For a limit, call `scenario` on the result."
            )
        return sample_road(self._declaration(None), road, tuple(self.priors), draws, seed)

    def _declaration(self, update: TrafficFit | None) -> Declaration:
        usual, named = (
            update._choices if update else Choices(),
            self.headway if isinstance(self.headway, str) else None,
        )
        if update:
            self._require_own_laws_again(update)
        choices = chosen(usual, named, self.tail, self.axle_limit, self.gross_limit)
        choices = replace(choices, pooled_weights=self.pooled_weights or choices.pooled_weights)
        if self.scale_error is not None:
            choices = replace(choices, scale_error=float(self.scale_error))
        headway = (
            self.headway
            if isinstance(self.headway, HeadwayLaw)
            else choices.headway
            if named or update
            else None
        )
        fixed = {name: float(value) for name, value in self.priors.items() if isinstance(value, int | float)}
        if (
            not isinstance(headway, HeadwayLaw)
            and (built_in := HEADWAY_LAWS.get(headway or DEFAULT_HEADWAY))
            and fixed.keys() & built_in.parameters.keys()
        ):
            headway = built_in
        variables: dict[str | None, Mapping[str, str]] = dict(weight_variables(self.gross_weight).items())
        laws: dict[str | None, Any] = dict(self.gross_weight.items())
        if isinstance(headway, HeadwayLaw):
            variables[None], laws[None] = headway._variables, headway
        own = {
            variable: laws[key]._priors[name]
            for key, names in variables.items()
            for name, variable in names.items()
        }
        earlier = {
            name: prior for name, prior in (update.priors if update else {}).items() if name in TRAFFIC_PRIORS
        }
        defaults = TRAFFIC_PRIORS | earlier | own
        for name in fixed.keys() - own.keys():
            require_choice("prior", name, defaults)
            raise InputError(
                f"The prior '{name}' takes a Prior or (centre, spread). Only a parameter of a law can be fixed."
            )
        changes: dict[str, Any] = {name: value for name, value in self.priors.items() if name not in fixed}
        priors = override_priors(defaults, changes)
        given = priors | fixed
        laws = {
            key: law._with({name: given[variable] for name, variable in variables[key].items()})
            for key, law in laws.items()
        }
        return Declaration(
            choices, priors, laws.pop(None, headway), {str(key): law for key, law in laws.items()}
        )

    def _require_own_laws_again(self, earlier: TrafficFit) -> None:
        """A file holds no function, so an update cannot take a user's laws from the earlier fit."""
        earlier._require_surveyed("`update`")
        lost = (
            {
                class_name(code)
                for code in earlier._layout["kind_class"][earlier._layout["kind_tail"] < 0].tolist()
            }
            if earlier.has_weights
            else set()
        )
        if (earlier.headway.endswith(OWN) and self.headway is None) or (
            lost and not self.gross_weight and self.tail is None
        ):
            raise InputError(
                "The earlier fit has laws of the user's own, which an update cannot take from it. Give them again, as "
                "in TrafficModel(headway=..., gross_weight=...).fit(survey, update=earlier), or name a built-in "
                "`headway` and `tail`."
            )

    def __str__(self) -> str:
        declaration, others = self._declaration(None), ", other classes" if self.gross_weight else ""
        lines = [
            f"Headways: {declaration.headway or DEFAULT_HEADWAY}",
            *(f"Gross weight, axles {axles}: {law}" for axles, law in declaration.gross_weight.items()),
            f"Gross weight{others}: recorded shape, {declaration.choices.tail} tail",
            *([f"Scale error: {100 * self.scale_error:g} %"] if self.scale_error else []),
            *(
                f"Prior of {name}: {declaration.priors[name]}"
                for name, value in self.priors.items()
                if not isinstance(value, int | float)
            ),
        ]
        return "\n  ".join(["TrafficModel", *lines])


def fit_traffic(
    survey: Survey,
    *,
    headway: HeadwayLaw | str | None = None,
    tail: str | None = None,
    axle_limit: float | None = None,
    gross_limit: float | None = None,
    pooled_weights: bool = False,
    scale_error: float | None = None,
    update: TrafficFit | None = None,
    other_sites: Sequence[TrafficFit] = (),
    priors: PriorChanges | None = None,
    sampler: Sampler | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = False,
) -> TrafficFit:
    """Fit the flow, headways, class shares, weights, spacings and speeds of each lane to a survey.

    This is `TrafficModel(...).fit(survey, ...)` in one call. `TrafficModel` says more about the model's arguments.

    Args:
        survey: The survey to fit.
        headway: A `HeadwayLaw`, or "mixture" (the default), "exponential", "shifted-exponential", "poisson", "gamma",
            "lognormal" or "auto".
        tail: The family of the weight tails, which is "flexible" (the default), "unbounded", "pareto" or "bounded".
        axle_limit: The mean axle load in kN that no vehicle exceeds. Without a `tail`, it selects "bounded".
        gross_limit: The gross weight in kN that no vehicle exceeds. Without a `tail`, it selects "bounded".
        pooled_weights: Whether to use one weight law for all lanes and no convoys, as the classical models do.
        scale_error: The scale's relative standard error on one gross weight, as in 0.07 for 7 %. Without it, the
            recorded weights are taken as exact.
        update: An earlier fit of the same site, to which the survey is added. Its choices and priors are then the
            defaults.
        other_sites: Fits of other sites, from which the weight tails and the headways borrow.
        priors: A `Prior`, or a new (centre, spread), for any parameter by its name.
        sampler: The sampler's settings. By default they are those of `Sampler()`.
        seed: The seed of the random numbers.
        jobs: The number of cores on which the chains run. By default, all are used. It does not change the draws.
        progress: Whether to leave a line on standard error for each long step.

    Returns:
        The fit. Read its `checks` and `warnings` before you use it.
    """
    model = TrafficModel(
        headway=headway,
        tail=tail,
        axle_limit=axle_limit,
        gross_limit=gross_limit,
        pooled_weights=pooled_weights,
        scale_error=scale_error,
        priors=priors or {},
    )
    return model.fit(
        survey,
        update=update,
        other_sites=other_sites,
        sampler=sampler,
        seed=seed,
        jobs=jobs,
        progress=progress,
    )
