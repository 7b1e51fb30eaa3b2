"""The parts of the traffic model, each sampled by itself from the survey counts and joined draw by draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from liveload.arrays import Floats
from liveload.checks import Check
from liveload.inference.sampling.nuts import Posterior, Sampler, sample
from liveload.inference.traffic.headway_choice import choose_headway
from liveload.inference.traffic.power_law_warning import power_law_shape
from liveload.inference.traffic_fit import HeadwayRank
from liveload.models.counts.survey_counts import SurveyCounts
from liveload.models.counts.vehicle_states import lag_counts, weight_bands
from liveload.models.grids import PAIRS
from liveload.models.priors import Prior
from liveload.models.sampling_problem import Problem
from liveload.models.traffic.axles_and_speeds import axle_and_speed_model
from liveload.models.traffic.choices import Choices
from liveload.models.traffic.flow import flow_model
from liveload.models.traffic.gross_weights import Weights, weight_model
from liveload.models.traffic.headway_laws import HEADWAY_LAWS
from liveload.models.traffic.headways import headway_problem, recorded_headways
from liveload.models.traffic.shares import shares_problem, split_masses
from liveload.models.traffic.tail_laws import TAIL_LAWS
from liveload.models.traffic.weight_tail import tail_problem


@dataclass(eq=False)
class Parts:
    """Collects the draws and layout of the first of `sites`, which is pooled with any others."""

    sites: Sequence[SurveyCounts]
    choices: Choices
    priors: Mapping[str, Prior]
    sampler: Sampler
    seed: int
    progress: bool = False
    posteriors: list[Posterior] = field(default_factory=list)
    draws: dict[str, Floats] = field(default_factory=dict)
    layout: dict[str, np.ndarray] = field(default_factory=dict)
    ranking: tuple[HeadwayRank, ...] = ()
    warnings: list[str] = field(default_factory=list)

    @property
    def checks(self) -> tuple[Check, ...]:
        return tuple(check for posterior in self.posteriors for check in posterior.checks)

    @property
    def stored(self) -> dict[str, Floats]:
        """The draws as a fit keeps them."""
        return {name: values.astype(np.float32) for name, values in self.draws.items() if values.size}

    def add_all(self, headway: str | None) -> None:
        self.add_flow()
        self.add_headways(headway)
        self.add_axles_and_speeds(self.add_weights() if "weights" in self.sites[0].tables else None)

    def add_flow(self) -> None:
        own = self.sites[0]
        flow, lags = flow_model(own, self.priors), lag_counts(own)
        self.draws |= self._sampled(flow.problem, "flow")
        abreast = lags[lags > 0].astype(float)
        counts = {"hourly_mass": flow.hourly, "lag_mass": (abreast, np.ones_like(abreast))}
        self._add_shares(counts, "hours and lags")
        forward, backward = own.total("lanes", ["forward", "backward"], lane=len(own.lanes)).T
        self.layout |= {
            "series": flow.series,
            "day_kind": flow.day_kind,
            "bands": weight_bands(own).clip(min=0),
            "lag_counts": lags,
            "direction": 1 + (backward > forward).astype(int),
        }

    def add_headways(self, asked: str | None) -> None:
        """`asked` is the user's choice of family, which `choose_headway` settles."""
        recorded, groups = recorded_headways(self.sites), len(self.sites[0].lanes) * len(PAIRS)
        family, self.ranking, warnings = choose_headway(
            asked, recorded, self.priors, self.seed, self.progress
        )
        self.choices, law = replace(self.choices, headway=family), HEADWAY_LAWS[family]
        self.warnings += warnings
        draws = self._sampled(headway_problem(recorded, law, self.priors), f"{family} headways")
        self.draws |= draws | {name: draws[name][..., :groups] for name in law.parameters}
        self.layout["usual_flow"] = recorded.usual_flow[: groups : len(PAIRS)]

    def add_weights(self) -> Weights:
        """Masses already among the draws are kept, if the layout's parts stay the same."""
        weighed = [
            weight_model(site, self.choices, self.priors) for site in self.sites if "weights" in site.tables
        ]
        own, law = weighed[0], TAIL_LAWS[self.choices.tail]
        classes = np.concatenate([site.tail_class for site in weighed]) if len(weighed) > 1 else None
        problem = tail_problem([tail for site in weighed for tail in site.tails], law, self.priors, classes)
        draws = self._sampled(problem, f"{self.choices.tail} weight tails")
        scale, _, offset = law.parameters
        self.draws |= draws | {
            name: draws[name][..., : len(own.tails)] for name in (scale, offset, law.shape)
        }
        if not np.array_equal(own.layout["weight_part"], self.layout.get("weight_part", ())):
            self._add_shares(
                {"weight_mass": (own.part_counts, np.ones_like(own.part_counts))}, "class shares"
            )
        self.layout |= own.layout
        if self.choices.tail == "unbounded" and (shape := power_law_shape(own.tails)):
            self.warnings.append(
                f"The heaviest weights thin out as slowly as a power law (Pareto shape {shape:.2f}). If that goes on, "
                "the unbounded tail gives far too low a load at long return periods. Fit the pareto tail as well."
            )
        return own

    def add_axles_and_speeds(self, weights: Weights | None) -> None:
        model = axle_and_speed_model(self.sites[0], weights, self.priors)
        draws = self._sampled(model.problem, "axles and speeds")
        self.draws |= {name: draws[role][..., part] for name, (role, part) in model.slices.items()}
        self.layout |= model.layout

    def _add_shares(self, counts: Mapping[str, tuple[Floats, Floats]], name: str) -> None:
        self.draws |= split_masses(counts, self._sampled(shares_problem(counts), name)["mass"])

    def _sampled(self, problem: Problem, name: str) -> dict[str, Floats]:
        self.posteriors.append(
            sample(problem, name=name, sampler=self.sampler, seed=self.seed, progress=self.progress)
        )
        return dict(self.posteriors[-1].draws)
