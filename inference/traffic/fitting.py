"""From a survey to a checked fit of the traffic model."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from liveload.datasets.survey import Survey
from liveload.errors import InputError, require_seed
from liveload.inference.sampling.nuts import Sampler
from liveload.inference.traffic.predictive_checks import model_checks
from liveload.inference.traffic.sampling_by_part import Parts
from liveload.inference.traffic.updating import earlier_counts, joined, sites_to_pool
from liveload.inference.traffic_fit import TrafficFit
from liveload.models.counts.counting import count_survey
from liveload.models.counts.survey_counts import SurveyCounts
from liveload.models.grids import WEIGHT_EDGES
from liveload.models.priors import override_priors
from liveload.models.traffic.choices import ASSUMED_AXLE_LIMIT, ASSUMED_GROSS_LIMIT, Choices
from liveload.models.traffic.default_priors import TRAFFIC_PRIORS
from liveload.models.traffic.tail_laws import TAIL_LAWS

_FEWEST_VEHICLES = 20


def fit_traffic(
    survey: Survey,
    *,
    headway: str | None = None,
    tail: str | None = None,
    axle_limit: float | None = None,
    gross_limit: float | None = None,
    pooled_weights: bool = False,
    update: TrafficFit | None = None,
    other_sites: Sequence[TrafficFit] = (),
    priors: Mapping[str, tuple[float, float]] | None = None,
    sampler: Sampler | None = None,
    seed: int = 0,
    progress: bool = False,
) -> TrafficFit:
    """Update flow, headways, class shares, weights, spacings and speeds of each lane with a survey.

    `headway` is "mixture" (the default), "exponential", "shifted-exponential", "poisson", "gamma", "lognormal", or
    "auto" for the best by LOO. `tail` is "unbounded" (the default), "pareto" or "bounded"; the last ends at
    `axle_limit` for each axle or at `gross_limit` (kN). `pooled_weights` gives all lanes one weight law and no
    convoys, as the classical models do. `update` is an earlier fit of the same site, to which the survey is added;
    its choices and priors are then the defaults. `other_sites` are fits from which the weight tails and headways
    borrow. `priors` gives a new (centre, spread) for any of the priors by name. Look at the result's `checks`.
    """
    choices = chosen(update._choices if update else Choices(), headway, tail, axle_limit, gross_limit)
    choices = replace(choices, pooled_weights=pooled_weights or choices.pooled_weights)
    own_priors = override_priors({**TRAFFIC_PRIORS, **(update.priors if update else {})}, priors)
    sampler = sampler or Sampler()
    require_seed(seed)
    _require_fit_for_use(survey)
    earlier = earlier_counts(update, survey, choices) if update else None
    survey_counts = count_survey(
        survey, earlier, np.random.default_rng(seed) if choices.pooled_weights else None
    )
    survey_counts, cautions = joined(earlier, survey_counts, survey.name) if earlier else (survey_counts, [])
    others = sites_to_pool(survey_counts, other_sites, update)

    parts = Parts((survey_counts, *others), choices, own_priors, sampler, seed, progress)
    parts.add_all(choices.headway if headway is not None or update else None)
    fit = TrafficFit(
        lanes=survey.lanes,
        checks=parts.checks,
        warnings=(
            *cautions,
            *parts.warnings,
            *_assumptions(survey_counts, choices, bool(parts.layout["day_kind"][1])),
        ),
        priors=own_priors,
        source=_source(survey, update, other_sites, survey_counts)
        | {"seed": seed, "sampler": asdict(sampler)},
        posterior=parts.stored,
        _layout=parts.layout,
        _diverging=np.any([posterior.diverging for posterior in parts.posteriors], axis=0),
        _choices=parts.choices,
        _sites=tuple(parts.sites),
        headway_ranking=parts.ranking,
    )
    return replace(fit, checks=(*fit.checks, *model_checks(fit, seed)))


def with_tail(fit: TrafficFit, tail: str) -> TrafficFit:
    """The fit with another family of weight tails. Its checks are only those of the parts sampled anew."""
    choices, sampler = chosen(fit._choices, None, tail, None, None), Sampler(**fit.source["sampler"])
    parts = Parts(fit._sites, choices, fit.priors, sampler, fit.source["seed"])
    parts.draws = {
        name: draws
        for name, draws in fit.posterior.items()
        if not name.startswith(TAIL_LAWS[fit.tail].prefix)
    }
    parts.layout = dict(fit._layout)
    parts.add_weights()
    return replace(fit, checks=parts.checks, posterior=parts.stored, _layout=parts.layout, _choices=choices)


def chosen(
    usual: Choices, headway: str | None, tail: str | None, axle_limit: float | None, gross_limit: float | None
) -> Choices:
    """`usual` with whatever is given in place of its own. A limit given alone asks for the bounded tail."""
    limits = {"axle_limit": axle_limit, "gross_limit": gross_limit}
    given = {name: limit for name, limit in limits.items() if limit is not None}
    tail = tail or ("bounded" if given else usual.tail)
    kept: dict[str, Any] = given if tail == "bounded" else limits
    return replace(usual, headway=(headway or usual.headway).lower().replace("_", "-"), tail=tail, **kept)


def _require_fit_for_use(survey: Survey) -> None:
    if len(survey) < _FEWEST_VEHICLES:
        raise InputError(
            f"{survey.name} has {len(survey)} vehicle(s); a fit needs at least {_FEWEST_VEHICLES}."
        )
    if survey.gross_weight is not None and survey.gross_weight.max() > WEIGHT_EDGES[-1] / 2:
        raise InputError(
            f"{survey.name} has a vehicle of {survey.gross_weight.max():.0f} kN. Check its unit, or clean it."
        )


def _source(
    survey: Survey, update: TrafficFit | None, others: Sequence[TrafficFit], survey_counts: SurveyCounts
) -> dict[str, Any]:
    def named(fit: TrafficFit) -> dict[str, str]:
        return {key: fit.source[key] for key in ("survey", "checksum")}

    before = update.source if update else {}
    first, last = (str(time.astype("datetime64[s]")) for time in survey.time[[0, -1]])
    return {
        "survey": survey.name,
        "checksum": survey.checksum,
        "earlier": [*before.get("earlier", []), named(update)] if update else [],
        "other_sites": list(map(named, others)) or before.get("other_sites", []),
        "vehicles": len(survey) + before.get("vehicles", 0),
        "days": len(survey_counts.weekend),
        "first": min(first, before.get("first", first)),
        "last": max(last, before.get("last", last)),
        "has_speeds": "speeds" in survey_counts.tables,
    }


def _assumptions(survey_counts: SurveyCounts, choices: Choices, weekends: bool) -> list[str]:
    """What the survey could not tell, and what stands in for it."""
    tables = survey_counts.tables
    ways = survey_counts.total("lanes", ["forward", "backward"], lane=len(survey_counts.lanes))
    cases = {
        "The survey has no speeds: they are assumed, from their prior.": "speeds" not in tables,
        "The stamps are too coarse to show headways: they are assumed, from their prior.": "headways"
        not in tables,
        "The survey has no axles: each vehicle is assumed to be one point load, which overstates short spans.": (
            "weights" in tables and not survey_counts.has_axles
        ),
        "The survey did not watch both a whole weekday and a whole weekend day: all days are assumed alike.": (
            tables["days"]["real"].any() and not weekends
        ),
        "Some hours of the day were never watched: they are assumed to carry the mean flow of the others.": (
            survey_counts.exposure.sum(axis=(0, 1)).min() == 0
        ),
        "A lane has vehicles in both directions: all are assumed to travel in its commoner one.": (
            ways.all(axis=1).any()
        ),
        f"The weight tails end at assumed limits, unless given: {ASSUMED_AXLE_LIMIT:g} kN for each axle and "
        f"{ASSUMED_GROSS_LIMIT:g} kN in all, or a tenth above the heaviest record of the class if that is more.": (
            "weights" in tables
            and choices.tail == "bounded"
            and None in (choices.axle_limit, choices.gross_limit)
        ),
    }
    return [text for text, applies in cases.items() if applies]
