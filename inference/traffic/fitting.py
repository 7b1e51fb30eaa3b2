"""From a survey to a checked fit of the traffic model."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from liveload.datasets.cleaning.suspect_patterns import suspect_patterns
from liveload.datasets.survey import Survey
from liveload.errors import InputError, require_seed
from liveload.inference.own_laws import TABULATED_DRAWS, WeightTable, headway_table, weight_quantiles
from liveload.inference.sampling.nuts import Sampler
from liveload.inference.traffic.predictive_checks import model_checks
from liveload.inference.traffic.sampling_by_part import Parts, Sampling
from liveload.inference.traffic.thinning import OF_TAILS, thinned_by_rank
from liveload.inference.traffic.updating import earlier_counts, joined, sites_to_pool
from liveload.inference.traffic_fit import TrafficFit
from liveload.models.counts.counting import count_survey
from liveload.models.counts.survey_counts import SurveyCounts
from liveload.models.grids import PAIRS, WEIGHT_EDGES, class_name
from liveload.models.laws import HeadwayLaw, WeightLaw
from liveload.models.priors import Prior
from liveload.models.traffic.choices import ASSUMED_AXLE_LIMIT, ASSUMED_GROSS_LIMIT, Choices, chosen
from liveload.models.traffic.gross_weights import weight_model
from liveload.progress import progress_bar

_FEWEST_VEHICLES = 20


@dataclass(frozen=True, eq=False)
class Declaration:
    """A traffic model with everything settled that does not depend on the survey."""

    choices: Choices
    priors: Mapping[str, Prior]
    headway: HeadwayLaw | str | None
    """A law of the user's own, the name of a family, or None if the user named none."""
    gross_weight: Mapping[str, WeightLaw]


def counted(survey: Survey, choices: Choices, seed: int, earlier: SurveyCounts | None = None) -> SurveyCounts:
    _require_fit_for_use(survey)
    if choices.scale_error and survey.gross_weight is None:
        raise InputError(f"{survey.name} has no weights, so `scale_error` would do nothing. Leave it out.")
    rng = np.random.default_rng(require_seed(seed))
    return count_survey(survey, earlier, rng if choices.pooled_weights else None)


@progress_bar("Fitting the traffic")
def fit_survey(
    model: Declaration,
    survey: Survey,
    update: TrafficFit | None,
    other_sites: Sequence[TrafficFit],
    sampling: Sampling,
) -> TrafficFit:
    seed = sampling.seed
    earlier = earlier_counts(update, survey, model.choices) if update else None
    with progress_bar("Counting the vehicles"):
        survey_counts = counted(survey, model.choices, seed, earlier)
    survey_counts, cautions = joined(earlier, survey_counts, survey.name) if earlier else (survey_counts, [])
    others = sites_to_pool(survey_counts, other_sites, update)
    parts = Parts((survey_counts, *others), model.choices, model.priors, sampling)
    parts.add_all(model.headway, model.gross_weight, sampling)
    source = _source(survey, update, other_sites, survey_counts)
    source |= {"seed": seed, "sampler": asdict(sampling.sampler)}
    assumptions = _assumptions(survey_counts, model.choices, bool(parts.layout["day_kind"][1]))
    fit = replace(
        assembled(parts, source),
        checks=sampling.checks,
        warnings=(*cautions, *parts.warnings, *assumptions, *source["survey_warnings"]),
        posterior=parts.variables,
        _diverging=sampling.diverging,
    )
    with progress_bar("Checking the model against the survey", show=sampling.progress):
        fit = thinned_by_rank(fit, sampling.jobs)
        fit = _tabulated(fit) if fit._fitted_laws else fit
        return replace(fit, checks=(*fit.checks, *model_checks(fit, sampling.jobs)))


def assembled(parts: Parts, source: Mapping[str, Any]) -> TrafficFit:
    """A fit with the layout and the laws of `parts`, and no draws yet."""
    subjects = (
        f"The gross weights of vehicles with axles {class_name(parts.layout['kind_class'][each.kinds[0][0]])}"
        if each.kinds
        else "Headways"
        for each in parts.own_laws
    )
    return TrafficFit(
        lanes=parts.sites[0].lanes,
        checks=(),
        warnings=(),
        priors=parts.priors,
        source=source,
        posterior={},
        _layout=parts.layout,
        _diverging=np.zeros((0, 0), bool),
        _choices=parts.choices,
        _sites=tuple(parts.sites),
        headway_ranking=parts.ranking,
        declared=tuple(
            f"{subject} follow the user's law {each.law}."
            for each, subject in zip(parts.own_laws, subjects, strict=True)
        ),
        _labels=parts.labels,
        _fitted_laws=tuple(parts.own_laws),
    )


def _tabulated(fit: TrafficFit) -> TrafficFit:
    """The fit with its user's laws as tables, for evenly spaced draws of which each chain has as many."""
    chains, length = fit._diverging.shape
    within = np.linspace(0, length - 1, min(length, max(TABULATED_DRAWS // chains, 1))).astype(int)
    fit = replace(
        fit,
        _layout={**fit._layout, "tabulated_draws": (length * np.arange(chains)[:, None] + within).ravel()},
    )
    draws, headways, weights = fit._draws(chains * length), [], []
    for fitted in fit._fitted_laws:
        values = {name: draws[variable] for name, variable in fitted.variables.items()}
        if isinstance(fitted.law, HeadwayLaw):
            for lane, flow in enumerate(fit._layout["usual_flow"].tolist()):
                own = {
                    name: each[:, lane * len(PAIRS) : (lane + 1) * len(PAIRS)]
                    for name, each in values.items()
                }
                headways.append(headway_table(fitted.law, lane, own, flow))
        elif isinstance(fitted.law, WeightLaw):
            for column, kinds in enumerate(fitted.kinds):
                weights.append(
                    WeightTable(
                        kinds,
                        weight_quantiles(
                            fitted.law, {name: each[:, column] for name, each in values.items()}
                        ),
                    )
                )
    return replace(fit, _headway_tables=tuple(headways), _weight_tables=tuple(weights))


def with_tail(fit: TrafficFit, tail: str, jobs: int | None = None) -> TrafficFit:
    """The fit with another family of weight tails. Its checks are only those of the parts sampled anew."""
    choices, layout = chosen(fit._choices, None, tail, None, None), fit._layout
    sampling = Sampling(Sampler(**fit.source["sampler"]), fit.source["seed"], jobs=jobs)
    variables, kept_layout = (
        {name: values for name, values in each.items() if not name.startswith(OF_TAILS)}
        for each in (fit.posterior, layout)
    )
    parts = Parts(fit._sites, choices, fit.priors, sampling, variables, kept_layout)
    own_laws = {class_name(code) for code in layout["kind_class"][layout["kind_tail"] < 0].tolist()}
    parts.add_weights(weight_model(fit._sites[0], choices, fit.priors, own_laws))
    return thinned_by_rank(
        replace(
            fit, checks=sampling.checks, posterior=parts.variables, _layout=parts.layout, _choices=choices
        ),
        jobs,
    )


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
    inherited = [
        *before.get("survey_warnings", ()),
        *(
            f"{fit.source['survey']}, which is pooled: {text}"
            for fit in others
            for text in fit.source.get("survey_warnings", ())
        ),
    ]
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
        "survey_warnings": list(dict.fromkeys([*survey.warnings, *suspect_patterns(survey), *inherited])),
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
        f"The scale's error is assumed to be {100 * choices.scale_error:g} % of each gross weight, with no bias. The "
        "fit is of the true weights behind the records.": bool(choices.scale_error),
    }
    return [text for text, applies in cases.items() if applies]
