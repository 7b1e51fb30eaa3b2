"""The parts of the traffic model, each made from the survey counts.

The posterior factorises, so a fit samples each part by itself and joins them draw by draw. `to_pymc` declares the very
same parts in one model.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from liveload.arrays import Bools, Floats
from liveload.checks import Check
from liveload.errors import InputError
from liveload.inference.fits.labels import class_label, pair_labels
from liveload.inference.own_laws import FittedLaw
from liveload.inference.sampling.nuts import Posterior, Sampler, sample
from liveload.inference.traffic.headway_choice import choose_headway
from liveload.inference.traffic.power_law_warning import power_law_shape
from liveload.inference.traffic_posterior import HeadwayRank
from liveload.models.counts.survey_counts import SurveyCounts
from liveload.models.counts.vehicle_states import lag_counts, weight_bands
from liveload.models.grids import FINE_HEADWAY_EDGES, PAIRS, class_code
from liveload.models.laws import HeadwayLaw, WeightLaw
from liveload.models.priors import Prior
from liveload.models.sampling_problem import Problem
from liveload.models.tails.flexible_likelihood import OF_EACH_TAIL, beyond_problem, flexible_problem
from liveload.models.tails.named_laws import TAIL_LAWS
from liveload.models.tails.named_likelihood import tail_problem
from liveload.models.traffic.axles_and_speeds import axle_and_speed_model
from liveload.models.traffic.choices import FLEXIBLE, OWN, Choices
from liveload.models.traffic.flow import flow_model
from liveload.models.traffic.gross_weights import Weights, weight_model
from liveload.models.traffic.headway_laws import HEADWAY_LAWS
from liveload.models.traffic.headways import headway_problem, recorded_headways
from liveload.models.traffic.shares import PART_PRIOR_COUNT, shares_problem
from liveload.models.traffic.weight_law import weight_law_problem


@dataclass(eq=False)
class Sampling:
    """Samples each part by NUTS, and keeps the posteriors."""

    sampler: Sampler
    seed: int
    progress: bool = False
    jobs: int | None = None
    posteriors: list[Posterior] = field(default_factory=list)

    def __call__(self, problem: Problem, name: str) -> dict[str, Floats]:
        self.posteriors.append(
            sample(
                problem,
                name=name,
                sampler=self.sampler,
                seed=self.seed,
                jobs=self.jobs,
                progress=self.progress,
            )
        )
        return {name: draws.astype(np.float32) for name, draws in self.posteriors[-1].draws.items()}

    @property
    def diverging(self) -> Bools:
        """[chain, draw]: whether any part diverged there. An oversampled part has several draws to each."""
        shape = self.sampler.chains, self.sampler.draws, -1
        return np.any(
            [posterior.diverging.reshape(shape).any(axis=2) for posterior in self.posteriors], axis=0
        )

    @property
    def checks(self) -> tuple[Check, ...]:
        return tuple(check for posterior in self.posteriors for check in posterior.checks)


def weight_variables(laws: Mapping[str, WeightLaw]) -> dict[str, dict[str, str]]:
    """For each class, the name in a fit of each parameter. The class is part of a name that two laws would share."""
    uses = Counter(name for law in laws.values() for name in law._priors)
    return {
        axles: {
            name: f"gross_weight_{name}{'_' + axles.replace('-', '_') if uses[name] > 1 else ''}"
            for name in law._priors
        }
        for axles, law in laws.items()
    }


@dataclass(eq=False)
class Parts:
    """Collects the variables and the layout of the first of `sites`, which is pooled with any others."""

    sites: Sequence[SurveyCounts]
    choices: Choices
    priors: Mapping[str, Prior]
    run: Callable[[Problem, str], Mapping[str, Any]]
    """Takes a part and its name, and gives the draws of its variables if it samples them."""
    variables: dict[str, Any] = field(default_factory=dict)
    layout: dict[str, np.ndarray] = field(default_factory=dict)
    ranking: tuple[HeadwayRank, ...] = ()
    warnings: list[str] = field(default_factory=list)
    own_laws: list[FittedLaw] = field(default_factory=list)
    labels: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def add_all(
        self,
        headway: HeadwayLaw | str | None,
        gross_weight: Mapping[str, WeightLaw],
        sampling: Sampling,
    ) -> None:
        """`headway` is the user's law or choice of family, which `choose_headway` settles."""
        weighed = "weights" in self.sites[0].tables
        if gross_weight and not weighed:
            raise InputError("`gross_weight` gives a law of weights, but the survey has none. Leave it out.")
        # First, so that a class that the survey lacks is refused before anything is sampled.
        weights = weight_model(self.sites[0], self.choices, self.priors, gross_weight) if weighed else None
        self._add_flow()
        self._add_headways(headway, sampling)
        if weights is not None:
            self.add_weights(weights)
            self._add_weight_laws(gross_weight)
        model = axle_and_speed_model(self.sites[0], weights, self.priors)
        self.variables |= self.run(model.problem, "axles and speeds")
        self.layout |= model.layout

    def _add_flow(self) -> None:
        own = self.sites[0]
        flow, lags = flow_model(own, self.priors), lag_counts(own)
        self.variables |= self.run(flow.problem, "flow")
        self.variables |= self.run(shares_problem("hourly", *flow.hourly), "hours")
        if lags.any():
            self.variables |= self.run(shares_problem("lag", lags[lags > 0].astype(float)), "lags")
        forward, backward = own.total("lanes", ["forward", "backward"], lane=len(own.lanes)).T
        self.layout |= {
            "series": flow.series,
            "day_kind": flow.day_kind,
            "bands": weight_bands(own).clip(min=0),
            "lag_counts": lags,
            "direction": 1 + (backward > forward).astype(int),
        }

    def _add_headways(self, asked: HeadwayLaw | str | None, sampling: Sampling) -> None:
        recorded, groups = recorded_headways(self.sites), len(self.sites[0].lanes) * len(PAIRS)
        if isinstance(asked, HeadwayLaw):
            family, law = asked.name + OWN, asked
            self.own_laws.append(FittedLaw(law, law._variables))
            self.labels |= dict.fromkeys(law._variables.values(), tuple(pair_labels(self.sites[0].lanes)))
        else:
            family, self.ranking, warnings = choose_headway(
                asked,
                recorded,
                self.priors,
                partial(sample, seed=sampling.seed, jobs=sampling.jobs, progress=sampling.progress),
            )
            law = HEADWAY_LAWS[family]
            self.warnings += warnings
        self.choices = replace(self.choices, headway=family)
        if law._priors:
            found = self.run(headway_problem(recorded, law, self.priors), f"{family} headways")
            self._add_own_site(found, law._variables.values(), groups)
        self.layout |= {
            "usual_flow": recorded.usual_flow[: groups : len(PAIRS)],
            "headway_edges": FINE_HEADWAY_EDGES,
        }

    def add_weights(self, own: Weights) -> None:
        """The tails and the masses. Masses among the variables are kept, if the layout's parts stay the same."""
        others = [
            weight_model(site, replace(self.choices, scale_error=site.scale_error), self.priors)
            for site in self.sites[1:]
            if "weights" in site.tables
        ]
        if own.tails:
            self._add_tails([own, *others])
        if not np.array_equal(own.layout["weight_part"], self.layout.get("weight_part", ())):
            self.variables |= self.run(
                shares_problem("weight", own.part_counts, prior_count=PART_PRIOR_COUNT), "class shares"
            )
        self.layout |= own.layout
        if own.tails and self.choices.tail == "unbounded" and (shape := power_law_shape(own.tails)):
            self.warnings.append(
                f"The heaviest weights thin out as slowly as a power law (Pareto shape {shape:.2f}). If that goes on, "
                "the unbounded tail gives far too low a load at long return periods. Fit the flexible tail instead."
            )

    def _add_tails(self, sites: Sequence[Weights]) -> None:
        tails, own = [tail for site in sites for tail in site.tails], sites[0].tails
        classes = np.concatenate([site.tail_class for site in sites]) if len(sites) > 1 else None
        name = f"{self.choices.tail} weight tails"
        if self.choices.tail != FLEXIBLE:
            law = TAIL_LAWS[self.choices.tail]
            found = self.run(tail_problem(tails, law, self.priors, classes), name)
            self._add_own_site(found, (law.parameters[0], law.parameters[2], law.shape), len(own))
            return
        found = self.run(flexible_problem(tails, self.priors, classes), name)
        self._add_own_site(found, (*OF_EACH_TAIL, "tail_shape", "tail_index"), len(own))
        self._add_own_site(found, ["tail_step"], sum(len(tail.best) - 3 for tail in own))
        self.variables |= self.run(beyond_problem(tails, self.priors), "weights past the records")

    def _add_weight_laws(self, laws: Mapping[str, WeightLaw]) -> None:
        layout = self.layout
        for axles, variables in weight_variables(laws).items():
            law, code = laws[axles], class_code(axles, layout["kind_class"])
            lanes = np.unique(layout["kind_lane"][layout["kind_class"] == code])
            kinds = tuple(
                tuple(np.flatnonzero((layout["kind_class"] == code) & (layout["kind_lane"] == lane)).tolist())
                for lane in lanes
            )
            if variables:
                counts = np.array([layout["weight_counts"][list(own)].sum(axis=0) for own in kinds])
                problem = weight_law_problem(
                    law,
                    counts,
                    variables,
                    f"gross_weight_counts_{axles.replace('-', '_')}",
                    self.choices.scale_error,
                )
                self.variables |= self.run(problem, f"{law.name} weights of axles {axles}")
            self.own_laws.append(FittedLaw(law, variables, kinds))
            self.labels |= dict.fromkeys(
                variables.values(), tuple(class_label(self.sites[0].lanes[lane], code) for lane in lanes)
            )
            if self.choices.tail == "bounded" or self.choices.axle_limit or self.choices.gross_limit:
                self.warnings.append(
                    f"The {self.choices.tail} tail's limits do not cut off the law '{law.name}' of axles {axles}."
                )

    def _add_own_site(self, found: Mapping[str, Any], by_site: Iterable[str], size: int) -> None:
        """Where sites are pooled, the variables `by_site` keep only their first `size` elements."""
        self.variables |= {name: values for name, values in found.items() if name not in self.variables}
        if len(self.sites) > 1:
            self.variables |= {name: found[name][..., :size] for name in by_site}
