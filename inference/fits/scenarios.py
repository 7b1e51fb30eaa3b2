"""What if: a fit with another flow, other weights, an enforced limit, or another law."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

import numpy as np

from liveload.arrays import Floats
from liveload.errors import InputError, require_choice, require_seed
from liveload.inference.own_laws import (
    HEADWAY_SCORES,
    TABULATED_DRAWS,
    WEIGHT_SCORES,
    HeadwayTable,
    WeightTable,
    headway_table,
    require_on_headway_grid,
    require_on_weight_grid,
    weight_quantiles,
)
from liveload.inference.posterior_law import LawDraws, Predictive, is_predictive, law_draws
from liveload.inference.predictive.cell_probabilities import (
    hourly_flow,
    state_totals,
    weight_edges,
    weight_masses,
)
from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.models.grids import (
    COMPANION,
    FINE_HEADWAY_EDGES,
    HEADWAY_EDGES,
    LEADER,
    STATES,
    WEIGHT_EDGES,
    class_code,
)
from liveload.models.laws import HeadwayLaw, Law, WeightLaw
from liveload.units import SECONDS_PER_HOUR

LANE_CAPACITY = 2200.0
"""Vehicles an hour (assumed)."""
GivenHeadways: TypeAlias = "HeadwayLaw | Predictive"
GivenWeights: TypeAlias = "WeightLaw | Predictive"
_Fit = TypeVar("_Fit", bound=TrafficPosterior)
_RANGES = {"flow": (0.01, 100.0), "weight": (0.05, 20.0), "gross_limit": (10.0, 1e5)}
_DRAWS_AT_ONCE = 250


def with_flow(fit: _Fit, factor: float | Floats) -> _Fit:
    """The same traffic with `factor` times the vehicles. Its headways follow the fitted law at that flow."""
    flow = fit.posterior["daily_flow"]
    return replace(fit, posterior={**fit.posterior, "daily_flow": (factor * flow).astype(flow.dtype)})


def busiest_hour(fit: TrafficPosterior) -> float:
    """The most vehicles that any lane has in an hour of a mean day."""
    return float(SECONDS_PER_HOUR * hourly_flow(fit, fit._draws(20)).mean(axis=0).sum(axis=-1).max())


def capacity_warnings(fit: TrafficPosterior) -> list[str]:
    if (busiest := busiest_hour(fit)) <= LANE_CAPACITY:
        return []
    return [
        f"The busiest hour has {busiest:,.0f} vehicles in a lane, whose capacity is assumed to be "
        f"{LANE_CAPACITY:,.0f}. Such traffic would jam, and the model takes it as flowing."
    ]


def require_scenario(flow: float, weight: float, gross_limit: float | None, overloads: str | None) -> None:
    for name, value in (("flow", flow), ("weight", weight), ("gross_limit", gross_limit)):
        low, high = _RANGES[name]
        if value is not None and not low <= value <= high:
            what = "in kN" if name == "gross_limit" else "a factor"
            raise InputError(f"A scenario's `{name}` is {what}, from {low:g} to {high:g}, not {value:g}.")
    if overloads is not None:
        require_choice("choice of `overloads`", overloads, ("cap", "remove"))
        if gross_limit is None:
            raise InputError("`overloads` says what happens above a limit. Give the `gross_limit` in kN too.")


def scenario(fit: _Fit, flow: float, weight: float, gross_limit: float | None, overloads: str | None) -> _Fit:
    require_scenario(flow, weight, gross_limit, overloads)
    changes, warnings = [], []
    if flow != 1:
        fit = with_flow(fit, flow)
        changes.append(f"The flow is {flow:g} times as great, in every lane, hour and class.")
        warnings += capacity_warnings(fit)
    if weight != 1:
        fit._require_weights()
        # The axles' shares follow the gross weight, and must not notice that all weights have grown.
        layout = {**fit._layout, "body_gross": fit._layout["body_gross"] + np.log(weight)}
        fit = replace(fit, _layout=layout, _weight_changes=(*fit._weight_changes, ("scale", float(weight))))
        changes.append(f"Every axle is {weight:g} times as heavy.")
    if gross_limit is not None:
        fit._require_weights()
        if gross_limit <= 2 * weight_edges(fit)[0]:
            raise InputError(f"No vehicle is under the `gross_limit` of {gross_limit:g} kN. Raise it.")
        limited = replace(
            fit, _weight_changes=(*fit._weight_changes, (overloads or "cap", float(gross_limit)))
        )
        fit = _without_overloads(fit, limited) if overloads == "remove" else limited
        fate = (
            "leave the road" if overloads == "remove" else "are unloaded to that weight, and no trip is added"
        )
        changes.append(f"Vehicles above {gross_limit:g} kN {fate}.")
    return _changed(fit, changes, warnings)


def _without_overloads(before: TrafficPosterior, limited: _Fit) -> _Fit:
    """Lower each state's flow by the share that the limit removes.

    Trucks abreast keep their number, with the weights of those under the limit. That errs on the safe side.
    """
    flat = {name: values.reshape(-1, *values.shape[2:]) for name, values in before.posterior.items()}
    total = before._diverging.size
    flat["position"] = _positions(before)
    kept = np.ones((total, len(before.lanes), len(STATES)))
    for start in range(0, total, _DRAWS_AT_ONCE):
        draws = {name: values[start : start + _DRAWS_AT_ONCE].astype(float) for name, values in flat.items()}
        for lane in np.unique(before._layout["kind_lane"]).tolist():
            whole, left = (state_totals(weight_masses(each, draws, lane)) for each in (before, limited))
            kept[start : start + _DRAWS_AT_ONCE, lane] = left / whole.clip(min=1e-300)
    # A state of which next to nothing is left has no cells in the generator's tables.
    kept *= kept.mean(axis=0) > 1e-9
    lanes_left = kept.sum(axis=0) > 0
    if not lanes_left[np.unique(before._layout["kind_lane"]), :LEADER].any(axis=1).all():
        raise InputError(
            "The `gross_limit` removes every vehicle of a lane. Raise it, or cap the overloads instead."
        )
    companions_left = (lanes_left[:, COMPANION] | ~before._layout["lag_counts"].any(axis=2)).all(axis=1)
    kept[..., LEADER] = lanes_left[:, LEADER] & companions_left
    factor = np.repeat(kept[:, *before._layout["series"].T], before._layout["day_kind"][1] + 1, axis=1)
    flow = before.posterior["daily_flow"]
    limited = replace(limited, posterior={"flow_before_removal": flow, **limited.posterior})
    return with_flow(limited, factor.reshape(flow.shape))


def _positions(fit: TrafficPosterior) -> Floats:
    """The `position` of every draw: that of the nearest one in the tables."""
    pool = fit._layout.get("tabulated_draws", np.arange(fit._diverging.size))
    return (np.searchsorted(pool, np.arange(fit._diverging.size)).clip(max=len(pool) - 1) + 0.5) / len(pool)


def with_law(
    fit: _Fit,
    headway: "GivenHeadways | None",
    gross_weight: "Mapping[str, GivenWeights] | None",
    lane: str | None,
    seed: int,
) -> _Fit:
    if headway is None and not gross_weight:
        raise InputError("`with_law` needs a law: give `headway`, or `gross_weight` for one or more classes.")
    lanes = (
        list(range(len(fit.lanes)))
        if lane is None
        else [fit.lanes.index(require_choice("`lane`", str(lane), fit.lanes))]
    )
    where, rng = "every lane" if lane is None else f"lane {lane}", np.random.default_rng(require_seed(seed))
    changes: list[str] = []
    warnings: list[str] = []
    if headway is not None:
        tables, text, found = _headway_tables(fit, headway, lanes, rng)
        layout = {**fit._layout, "headway_edges": FINE_HEADWAY_EDGES}
        kept = tuple(table for table in fit._headway_tables if table.lane not in lanes)
        fit = replace(fit, _layout=layout, _headway_tables=kept + tables)
        changes.append(f"The headways in {where} follow {text}.")
        warnings += found
    for name, law in require_classes(gross_weight).items():
        fit._require_weights()
        if fit._weight_changes:
            raise InputError(
                "The weights of this fit were changed by `scenario`. Call `with_law` first, and `scenario` after it."
            )
        in_lanes = np.isin(fit._layout["kind_lane"], lanes)
        of_class = fit._layout["kind_class"] == class_code(name, fit._layout["kind_class"][in_lanes])
        quantiles, text, found = _weight_quantiles(law, rng)
        kinds = (
            tuple(np.flatnonzero(of_class & (fit._layout["kind_lane"] == each)).tolist()) for each in lanes
        )
        fit = replace(
            fit, _weight_tables=(*fit._weight_tables, *(WeightTable(own, quantiles) for own in kinds if own))
        )
        changes.append(f"The gross weights of vehicles with axles {name} in {where} follow {text}.")
        warnings += found
    return _changed(fit, changes, warnings)


def require_classes(gross_weight: Any) -> Mapping[str, Any]:
    if gross_weight is not None and not isinstance(gross_weight, Mapping):
        raise InputError('`gross_weight` takes a law for each class, as in {"1-1-3": WeightLaw(...)}.')
    return gross_weight or {}


def _from_priors(law: Law) -> str:
    return f"the law {law}{', drawn from its priors and not fitted' if law._priors else ''}"


def _given_laws(given: Any, argument: str, kind: str) -> LawDraws:
    if not is_predictive(given):
        raise InputError(
            f"`{argument}` takes a {kind}, a PosteriorLaw, or samples with `chain` and `draw` dimensions."
        )
    return law_draws(given, argument)


def _warnings(laws: LawDraws) -> list[str]:
    if laws.samples is None:
        return list(laws.warnings)
    return [
        *laws.warnings,
        f"Rare loads lie beyond the {laws.description}, {laws.samples.shape[1]:,} in a draw, whose tails were extended "
        "along their outer tenth. Their noise also widens the intervals. A PosteriorLaw has neither fault.",
    ]


def _headway_tables(
    fit: TrafficPosterior, given: GivenHeadways, lanes: list[int], rng: np.random.Generator
) -> tuple[tuple[HeadwayTable, ...], str, list[str]]:
    """The tables, the law in words, and its warnings."""
    if isinstance(given, HeadwayLaw):
        values, flows = given._prior_draws(rng, (TABULATED_DRAWS, 1)), fit._layout["usual_flow"]
        return (
            tuple(headway_table(given, lane, values, float(flows[lane])) for lane in lanes),
            _from_priors(given),
            [],
        )
    laws = _given_laws(given, "headway", "HeadwayLaw")
    require_on_headway_grid(
        f"The {laws.description}", laws.share_below(0), 1 - laws.share_below(HEADWAY_EDGES[-1])
    )
    # At a flow of one vehicle a second, the mean headway is one second.
    quantiles = (laws.log_quantiles(HEADWAY_SCORES) - np.log(laws.moments[0])[:, None]).astype(np.float32)
    text = (
        f"the {laws.description}. That has no flow in it, so it is scaled in time to each hour's flow, and only "
        "its shape counts"
    )
    return (
        tuple(HeadwayTable(lane, (1.0,), quantiles[:, None, None]) for lane in lanes),
        text,
        _warnings(laws),
    )


def _weight_quantiles(given: GivenWeights, rng: np.random.Generator) -> tuple[Floats, str, list[str]]:
    if isinstance(given, WeightLaw):
        return weight_quantiles(given, given._prior_draws(rng, (TABULATED_DRAWS,))), _from_priors(given), []
    laws = _given_laws(given, "gross_weight", "WeightLaw")
    require_on_weight_grid(
        f"The {laws.description}", laws.share_below(WEIGHT_EDGES[0]), 1 - laws.share_below(WEIGHT_EDGES[-1])
    )
    return laws.log_quantiles(WEIGHT_SCORES).astype(np.float32), f"the {laws.description}", _warnings(laws)


def _changed(fit: _Fit, changes: list[str], warnings: list[str]) -> _Fit:
    said = (f"What if: {change[0].lower()}{change[1:]}" for change in changes)
    return replace(fit, changes=(*fit.changes, *changes), warnings=(*fit.warnings, *said, *warnings))
