"""Fitting the traffic model: its parts are sampled separately and joined draw by draw."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from liveload._arrays import Floats
from liveload._errors import InputError
from liveload.datasets._survey import Survey
from liveload.inference._fit import TrafficFit
from liveload.inference._sampling import Sampler, sample
from liveload.models._bodies import body_model
from liveload.models._flow import flow_model
from liveload.models._headways import headway_model
from liveload.models._priors import override_priors
from liveload.models._shares import shares_problem, split_masses
from liveload.models._states import WEIGHT_EDGES, class_codes
from liveload.models._traffic_priors import TRAFFIC_PRIORS
from liveload.models._vehicles import COARSEST_STAMP, Vehicles, sort_vehicles
from liveload.models._weights import common_classes, weight_model

_FEWEST_VEHICLES = 20


def fit_traffic(
    survey: Survey,
    *,
    priors: Mapping[str, tuple[float, float]] | None = None,
    sampler: Sampler | None = None,
    seed: int = 0,
    progress: bool = False,
) -> TrafficFit:
    """Update flow, headways, class shares, weights, spacings and speeds of each lane with a survey.

    `priors` gives a new (centre, spread) for any of the priors by name. Look at the result's `checks`.
    """
    chosen, sampler = override_priors(TRAFFIC_PRIORS, priors), sampler or Sampler()
    if len(survey) < _FEWEST_VEHICLES:
        raise InputError(
            f"{survey.name} has {len(survey)} vehicle(s); a fit needs at least {_FEWEST_VEHICLES}."
        )
    if survey.gross_weight is not None and survey.gross_weight.max() > WEIGHT_EDGES[-1] / 2:
        raise InputError(
            f"{survey.name} has a vehicle of {survey.gross_weight.max():.0f} kN. Check its unit, or clean it."
        )
    vehicles = sort_vehicles(survey)
    flow = flow_model(vehicles, chosen)
    headways = headway_model(vehicles, flow.expected, chosen)
    problems = {"flow": flow.problem, "headways": headways.problem}
    lag_counts = vehicles.lags[vehicles.lags > 0].astype(float)
    counts = {"hourly_mass": flow.hourly, "lag_mass": (lag_counts, np.ones_like(lag_counts))}
    in_lane = [survey.direction[survey.lane == lane] for lane in range(len(survey.lanes))]
    layout: dict[str, np.ndarray] = {
        "series": flow.series,
        "day_kind": flow.day_kind,
        "usual_flow": headways.usual_flow,
        "bands": vehicles.bands,
        "lag_counts": vehicles.lags,
        "direction": np.array(
            [1 + int(2 * (directions == 2).sum() > len(directions)) for directions in in_lane]
        ),
    }
    weighed = None
    if survey.gross_weight is not None:
        axles, spacings = _axles(survey, survey.gross_weight)
        exact = class_codes(spacings)
        classes = common_classes(exact)
        weights = weight_model(vehicles, classes, chosen)
        problems["weight tails"] = weights.tails
        counts["weight_mass"] = weights.part_counts, np.ones_like(weights.part_counts)
        layout |= weights.layout
        weighed = axles, spacings, weights.kind, classes, exact
    bodies = body_model(vehicles, weighed, chosen)
    problems |= {"shares": shares_problem(counts), "axles and speeds": bodies.problem}

    results = {
        name: sample(problem, name=name, sampler=sampler, seed=seed, progress=progress)
        for name, problem in problems.items()
    }
    draws = {name: values for result in results.values() for name, values in result.draws.items()}
    regression = {role: draws.pop(role) for role in ("mean", "slope", "sd")}
    draws |= {name: regression[role][..., part] for name, (role, part) in bodies.slices.items()}
    draws |= split_masses(counts, draws.pop("mass"))
    source = {
        "survey": survey.name,
        "checksum": survey.checksum,
        "vehicles": len(survey),
        "days": len(vehicles.weekend),
        "first": str(survey.time[0].astype("datetime64[s]")),
        "last": str(survey.time[-1].astype("datetime64[s]")),
        "has_speeds": survey.speed is not None,
        "seed": seed,
        "sampler": asdict(sampler),
    }
    return TrafficFit(
        survey.lanes,
        tuple(check for result in results.values() for check in result.checks),
        tuple(_assumptions(vehicles, bool(flow.day_kind[1]))),
        chosen,
        source,
        {name: values.astype(np.float32) for name, values in draws.items() if values.size},
        layout | bodies.layout,
        np.any([result.diverging for result in results.values()], axis=0),
    )


def _axles(survey: Survey, gross_weight: Floats) -> tuple[Floats, Floats]:
    if survey.axle_weights is None or survey.spacings is None:
        return gross_weight[:, None], np.zeros((len(survey), 0))
    return survey.axle_weights, survey.spacings


def _assumptions(vehicles: Vehicles, weekends: bool) -> list[str]:
    """What the survey could not tell, and what stands in for it."""
    survey = vehicles.survey
    both_ways = len(np.unique(2 * survey.lane + survey.direction)) > len(np.unique(survey.lane))
    cases = {
        "The survey has no speeds: they are assumed, from their prior.": survey.speed is None,
        "The stamps are too coarse to show headways: they are assumed, from their prior.": (
            survey.resolution > COARSEST_STAMP
        ),
        "The survey has no axles: each vehicle is assumed to be one point load, which overstates short spans.": (
            survey.gross_weight is not None and (survey.axle_weights is None or survey.spacings is None)
        ),
        "The survey did not watch both a whole weekday and a whole weekend day: all days are assumed alike.": (
            survey.real_dates and not weekends
        ),
        "Some hours of the day were never watched: they are assumed to carry the mean flow of the others.": (
            vehicles.exposure.sum(axis=(0, 1)).min() == 0
        ),
        "A lane has vehicles in both directions: all are assumed to travel in its commoner one.": both_ways,
    }
    return [text for text, applies in cases.items() if applies]
