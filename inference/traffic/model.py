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
    """Flow, headways, gross weights, axles and speeds as PyMC random variables, before any survey.

    Every argument has a default. `fit` updates the model with a survey, `to_pymc` gives it as one `pm.Model`, and
    `sample_prior` draws traffic for a `Road` that has no survey.
    """

    headway: HeadwayLaw | str | None = None
    """A law of your own, or "mixture" (the default), "exponential", "shifted-exponential", "poisson", "gamma",
    "lognormal", or "auto" for the best of those by LOO."""
    gross_weight: Mapping[str, WeightLaw] = field(default_factory=dict)
    """A law of your own for any class, as in {"1-1-3": law}. The others keep their recorded shape and a `tail`."""
    tail: str | None = None
    """The weight tails: "flexible" (the default), which learns its shape, or "unbounded", "pareto" or "bounded"."""
    axle_limit: float | None = None
    gross_limit: float | None = None
    """In kN: the mean axle load and the gross weight that no vehicle exceeds. Unless `tail` is "flexible", they
    ask for the bounded tail. An uncertain limit is the prior "greatest_axle_load" or "greatest_gross_weight".
    """
    scale_error: float | None = None
    """The scale's relative standard error on one gross weight, as in 0.07. The fit is then of the true weights. Without
    it, the recorded weights are taken as exact."""
    pooled_weights: bool = False
    """One weight law for all lanes and no convoys, as in the classical models."""
    priors: Mapping[str, Prior | tuple[float, float] | float] = field(default_factory=dict)
    """For any parameter by name: a `Prior`, or a new (centre, spread). A number fixes a parameter of a law."""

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
        """Sample the posterior by NUTS, and check it against the survey. Look at the result's `checks`.

        `update` is an earlier fit of the same site, to which the survey is added. Its choices and priors are then the
        defaults. `other_sites` are fits from which the weight tails and the headways borrow. The chains run on
        `jobs` cores, or on all, and their number does not change the draws.
        """
        sampling = Sampling(sampler or Sampler(), seed, progress, jobs)
        return fit_survey(self._declaration(update), survey, update, other_sites, sampling)

    @progress_bar("Building the PyMC model")
    def to_pymc(self, survey: Survey, *, vehicles: int | None = None, seed: int = 0) -> Any:
        """One `pm.Model` with the density that `fit` samples, and with the fit's names and coordinates.

        Predictive sampling also gives one new vehicle's `headway` (s), `gross_weight` and `axle_weight` (kN), by
        `lane`. The axle is one of that vehicle's, taken at random. With `vehicles`, each draw has that many along a
        further dimension, as the calculators need. `seed` matters only to "auto" headways and to `pooled_weights`.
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
        """Traffic on a declared `road`, with `draws` draws from the priors of the road and of the headway law."""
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
    """Update flow, headways, class shares, weights, spacings and speeds of each lane with a survey.

    It is `TrafficModel(...).fit(survey, ...)` in one call, and those two describe the arguments.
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
