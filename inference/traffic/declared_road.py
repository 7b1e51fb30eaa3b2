"""Traffic on a declared road: draws from its priors, laid out as a fit so that every calculator takes them."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace

import numpy as np

from liveload.arrays import Floats
from liveload.errors import InputError, require_seed
from liveload.inference.fits.labels import class_label, pair_labels
from liveload.inference.fits.scenarios import capacity_warnings
from liveload.inference.own_laws import WeightTable, headway_table, weight_quantiles
from liveload.inference.traffic.fitting import Declaration
from liveload.inference.traffic_fit import TrafficFit
from liveload.models.grids import (
    ARRIVING,
    FINE_HEADWAY_EDGES,
    HEAVY,
    LAG_EDGES,
    PAIRS,
    STATES,
    TRUCK_CELL,
    class_codes,
    class_name,
)
from liveload.models.laws import HeadwayLaw
from liveload.models.priors import Prior
from liveload.models.road import Lane, Road, VehicleType
from liveload.models.traffic.choices import DEFAULT_HEADWAY, OWN
from liveload.models.traffic.headway_laws import HEADWAY_LAWS
from liveload.progress import progress_bar
from liveload.units import SECONDS_PER_DAY

_HISTOGRAM = 1e6
"""The vehicles in the histogram that ranks a type's weights, and so sorts them into light, truck and heavy."""
_DECLARED = (
    "The traffic is declared, not surveyed: all its values are assumed, and an interval shows only the priors. What "
    "the road does not state, such as convoys or scatter from day to day, is absent."
)


@progress_bar("Drawing the road's traffic")
def sample_road(
    model: Declaration, road: Road, priors_given: Sequence[str], draws: int, seed: int
) -> TrafficFit:
    if not (isinstance(draws, int) and 10 <= draws <= 10_000):
        raise InputError(f"`draws` must be a whole number from 10 to 10,000, not {draws!r}.")
    if model.headway == "auto":
        raise InputError(
            'The headway family "auto" needs a survey to choose by. Name a family, or give a HeadwayLaw.'
        )
    road_draws = _RoadDraws(road, draws, np.random.default_rng(require_seed(seed)))
    own = isinstance(model.headway, HeadwayLaw)
    law = (
        model.headway
        if isinstance(model.headway, HeadwayLaw)
        else HEADWAY_LAWS[model.headway or DEFAULT_HEADWAY]
    )
    law = law._with({name: model.priors[variable] for name, variable in law._variables.items()})
    # All pairs of a lane share its draw of the headway law.
    values = law._prior_draws(road_draws.rng, (draws, len(road.lanes)))
    posterior = road_draws.posterior | {
        variable: np.repeat(values[name], len(PAIRS), axis=1) for name, variable in law._variables.items()
    }
    unused = [
        name
        for name in priors_given
        if name not in law._variables.values()
        and name not in law.parameters
        and name.removeprefix("headway_") not in law.parameters
    ]
    fit = TrafficFit(
        lanes=tuple(road.lanes),
        checks=(),
        warnings=(
            _DECLARED,
            *(
                f"The prior '{name}' is not used: a road takes only the headway law from its model."
                for name in unused
            ),
        ),
        priors=model.priors,
        source={
            "survey": "a declared road",
            "declared": True,
            "checksum": "",
            "vehicles": 0,
            "days": 0,
            "has_speeds": True,
            "seed": seed,
        },
        posterior={name: values[None] for name, values in posterior.items() if values.size},
        _layout=road_draws.layout,
        _diverging=np.zeros((1, draws), bool),
        _choices=replace(model.choices, tail="unbounded", headway=law.name + OWN if own else law.name),
        _sites=(),
        headway_ranking=(),
        declared=(
            f"Headways follow the law {law}.",
            *(text for label, lane in road.lanes.items() for text in _described(label, lane)),
        ),
        _headway_tables=tuple(
            headway_table(law, lane, {name: each[:, [lane]] for name, each in values.items()}, flow)
            for lane, flow in enumerate(road_draws.layout["usual_flow"].tolist() if own else ())
        ),
        _weight_tables=tuple(road_draws.tables),
        _labels=road_draws.labels
        | dict.fromkeys(law._variables.values() if own else (), tuple(pair_labels(road.lanes))),
    )
    return replace(fit, warnings=(*fit.warnings, *capacity_warnings(fit)))


class _RoadDraws:
    """The posterior [draw, element] and the layout of all but the headways. Each vehicle type is one kind."""

    def __init__(self, road: Road, count: int, rng: np.random.Generator) -> None:
        self.rng, self._count = rng, count
        self.tables: list[WeightTable] = []
        self.labels: dict[str, tuple[str, ...]] = {}
        self._columns: dict[str, list[Floats]] = {}
        self._rows: dict[str, list[object]] = {}
        weekend = any(lane.weekend_factor != 1 for lane in road.lanes.values())
        for index, (label, lane) in enumerate(road.lanes.items()):
            self._add_lane(index, label, lane, weekend)
        lanes, kinds, rows = (
            len(road.lanes),
            len(self.tables),
            {name: np.array(rows) for name, rows in self._rows.items()},
        )
        self.posterior = {name: np.column_stack(columns) for name, columns in self._columns.items()}
        self.layout = {
            **rows,
            "day_kind": np.array([0, int(weekend)]),
            "day_stream": np.repeat(np.arange(lanes)[:, None], ARRIVING, axis=1),
            "lag_counts": np.zeros((lanes, lanes, len(LAG_EDGES) - 1), int),
            "headway_edges": FINE_HEADWAY_EDGES,
            "speed_group": rows["series"] @ [len(STATES), 1],
            "kind_tail": np.full(kinds, -1),
            "kind_role": np.zeros(kinds, int),
            "tail_threshold": np.zeros(0, int),
            "weight_part": np.repeat(np.arange(kinds)[:, None], rows["weight_counts"].shape[1], axis=1),
            "body_first": np.cumsum([0, *(int(code).bit_length() - 1 for code in rows["kind_class"])]),
            "body_gross": np.zeros((kinds, 3)),
        }

    def _drawn(self, given: Prior | float) -> Floats:
        return (
            given.draw(self.rng, (self._count,)).clip(min=0)
            if isinstance(given, Prior)
            else np.full(self._count, float(given))
        )

    def _add_columns(self, **columns: Floats | float) -> None:
        for name, column in columns.items():
            self._columns.setdefault(name, []).append(np.broadcast_to(column, self._count).astype(float))

    def _add_rows(self, **rows: object) -> None:
        for name, row in rows.items():
            self._rows.setdefault(name, []).append(row)

    def _add_lane(self, index: int, label: str, lane: Lane, weekend: bool) -> None:
        mix = sum(each.share * self._add_type(index, label, each) for each in lane.vehicles)
        below = np.append(0, np.cumsum(mix))
        # As in a survey: a heavy vehicle is above the median truck, or above the median vehicle if there is no truck.
        first = below[TRUCK_CELL] if below[-1] > below[TRUCK_CELL] else 0
        heavy = int(np.searchsorted(below, (first + below[-1]) / 2)) - 1
        bands = [0, min(TRUCK_CELL, heavy), heavy, len(below) - 1]
        shares = np.diff(below[bands]) / below[-1]
        flow, speed, speed_sd, variation, odds = (
            self._drawn(getattr(lane, name))
            for name in ("daily_flow", "speed", "speed_sd", "daily_variation", "convoy_odds")
        )
        for state in np.flatnonzero(shares).tolist():
            self._add_rows(series=(index, state))
            self._add_columns(daily_variation=variation, speed_mean=speed, speed_sd=speed_sd)
            for factor in (1, lane.weekend_factor)[: 1 + weekend]:
                self._add_columns(daily_flow=factor * shares[state] * flow)
                for share in lane.hourly_shares or [1 / 24] * 24:
                    self._add_columns(hourly_mass=share)
        self._add_columns(convoy_odds=odds, speed_correlation=0.0)
        self._add_rows(
            bands=bands, direction=lane.direction, usual_flow=float(np.median(flow)) / SECONDS_PER_DAY
        )
        for kind in range(len(self._rows.get("body_of", ())), len(self.tables)):
            self._add_rows(
                body_of=[kind if state <= HEAVY and shares[state] else -1 for state in range(len(STATES))]
            )

    def _add_type(self, lane: int, label: str, vehicle: VehicleType) -> Floats:
        """Returns the type's predictive histogram of gross weight."""
        values, code = vehicle.gross_weight._prior_draws(self.rng, (self._count,)), _code(vehicle)
        table = WeightTable((len(self.tables),), weight_quantiles(vehicle.gross_weight, values))
        self.tables.append(table)
        for name, draws in values.items():
            variable = f"gross_weight_{name}"
            self._add_columns(**{variable: draws})
            self.labels[variable] = (*self.labels.get(variable, ()), class_label(label, code))
        position = (np.arange(len(table.log_quantiles)) + 0.5) / len(table.log_quantiles)
        counts = np.round(-_HISTOGRAM * np.diff(table.survival(position).mean(axis=0))).astype(int)
        self._add_rows(kind_lane=lane, kind_class=code, weight_counts=counts)
        self._add_columns(weight_mass=vehicle.share)
        behind = np.cumsum(np.array(vehicle.axle_shares)[::-1])[::-1]
        for share, rest, spacing in zip(vehicle.axle_shares, behind[1:], vehicle.spacings, strict=False):
            self._add_columns(
                axle_share_mean=np.log(share / rest),
                axle_share_slope=0.0,
                axle_share_sd=vehicle.axle_share_sd,
                spacing_mean=np.log(spacing),
                spacing_sd=vehicle.spacing_sd,
            )
        return counts / counts.sum()


def _code(vehicle: VehicleType) -> int:
    return int(class_codes(np.array([vehicle.spacings]))[0])


def _described(label: str, lane: Lane) -> Iterator[str]:
    yield f"Lane {label} has {_stated(lane)}."
    for each in lane.vehicles:
        yield f"Its vehicles with axles {class_name(_code(each))} have {_stated(each)}."


def _stated(declared: Lane | VehicleType) -> str:
    def text(value: object) -> str:
        if isinstance(value, tuple):
            return ", ".join(map(text, value))
        return f"{value:g}" if isinstance(value, int | float) else str(value)

    given = ((field, getattr(declared, field.name)) for field in fields(declared) if field.name != "vehicles")
    return "; ".join(
        f"{field.name} = {text(value)}"
        for field, value in given
        if value != field.default or field.name == "direction"
    )
