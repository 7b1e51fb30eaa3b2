"""The effect of a permit or legal vehicle: alone, and in one crossing among the site's traffic."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from liveload.arrays import Floats
from liveload.checks import Check
from liveload.errors import InputError, require_choice, require_probability
from liveload.estimate import DEFAULT_INTERVAL, Beside, Estimate, format_number
from liveload.progress import progress_bar
from liveload.results import Axes, Quantities, Result, carrying
from liveload.structures.influence_lines import Bridge, InfluenceLine
from liveload.structures.load_placing import Axles, worst_place
from liveload.structures.vehicles import Vehicle

if TYPE_CHECKING:
    from liveload.inference.traffic_fit import TrafficFit

_RARE = (100, 1000)
_DRAWS, _VEHICLES, _CROSSINGS_IN_BLOCK = 200, 1e6, 1000
_FEWEST_ABOVE = 20
"""A rare level is given only if so many simulated crossings exceed it."""
_LIGHTEST_PERMIT = 30.0
"""A heaviest axle below this many kN, on a vehicle of three or more, suggests tonnes or kips."""


@dataclass(frozen=True)
class RareCrossing:
    one_in: int
    level: float
    """The predictive level that is exceeded in one of so many crossings."""
    simulation_error: float

    @property
    def shown(self) -> Beside:
        error = 1.645 * self.simulation_error
        return Beside(self.level, Estimate(self.level, self.level - error, self.level + error))


@dataclass(frozen=True, eq=False)
class VehicleCrossing(Result):
    """The static effect of one vehicle, as from `vehicle_crossing`. Its `plot` draws the vehicle in its worst place.

    Attributes:
        vehicle: The vehicle.
        description: Which load effect this is.
        unit: The unit of the effects.
        effect: The largest effect of the vehicle alone.
        lane: The lane in which it crosses.
        direction: 1 if it faces away from the first support in its worst place, and 2 if it faces towards it.
        axle_positions: Each axle's place in m at that instant, front first.
        with_traffic: The largest effect during one crossing among posterior predictive traffic. Its interval holds
            that share of all crossings. None without a fit.
        rare_crossings: The predictive `level` that is exceeded in `one_in` 100 and 1000 crossings.
        assumptions: What the effects leave out or take for granted.
        checks: The failed checks of the fit.
        warnings: Those of the fit and of this calculation.
    """

    vehicle: Vehicle
    description: str
    unit: str
    effect: float
    lane: str
    direction: int
    axle_positions: tuple[float, ...]
    _line: InfluenceLine
    with_traffic: Estimate | None = None
    rare_crossings: tuple[RareCrossing, ...] = ()
    assumptions: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Gather the result for export.

        Returns:
            The public fields by name.
        """
        return {
            field.name: getattr(self, field.name) for field in fields(self) if not field.name.startswith("_")
        }

    @property
    def _alone(self) -> float:
        """`effect`, rounded like `with_traffic`, which would otherwise seem to be the lower."""
        return Beside(self.effect, self.with_traffic) if self.with_traffic else self.effect

    def _quantities(self) -> Quantities:
        among: dict[str, Estimate | float] = {"with_traffic": self.with_traffic} if self.with_traffic else {}
        return {"effect": self.effect, **among} | {
            f"one_in_{each.one_in}": each.level for each in self.rare_crossings
        }

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import BLUE, GREY, INK, PALE, legend

        x, y, places = self._line.positions, self._line.ordinates, np.array(self.axle_positions)
        size, ahead = float(np.abs(y).max()), 1 if self.direction == 1 else -1
        axes.fill_between(x, y, color=BLUE, alpha=0.15, linewidth=0)
        axes.plot(x, y, color=BLUE, label="Influence line")
        road, weights = self._line.peak + 0.25 * size, np.array(self.vehicle.axles_kN)
        axes.plot(x[[0, -1]], [road, road], "-", color=INK, linewidth=2.5)
        front, rear = places[0] + 0.6 * ahead, places[-1] - ahead
        outline = road + size * np.array([0.1, 0.1, 0.28, 0.5, 0.5])
        label = (
            f"{self.vehicle.name}, {self.vehicle.gross_kN:.0f} kN: {format_number(self.effect)} {self.unit}"
        )
        axes.fill(
            [rear, front + ahead, front + ahead, front, rear],
            outline,
            facecolor=PALE,
            edgecolor=GREY,
            label=label,
        )
        axes.vlines(
            places,
            road + 0.1 * size,
            road + size * (0.1 + 0.36 * weights / weights.max()),
            color=INK,
            linewidth=2.5,
        )
        axes.plot(
            places,
            np.full(len(places), road + 0.06 * size),
            "o",
            color=INK,
            markerfacecolor="white",
            markersize=7,
        )
        axes.vlines(places, self._line.at(places), road, color=GREY, linestyle=":", linewidth=1)
        axes.set(
            xlabel="Position (m)", ylabel=f"Ordinate ({self.unit} per kN)", ylim=(None, road + 0.9 * size)
        )
        axes.set_yticks([tick for tick in axes.get_yticks() if min(y.min(), 0) <= tick < road - 0.1 * size])
        legend(axes, loc="upper center", ncols=2)


@progress_bar("Sending the vehicle over the bridge")
def vehicle_crossing(
    vehicle: Vehicle,
    bridge: Bridge,
    fit: TrafficFit | None = None,
    *,
    lane: str | None = None,
    interval: float = DEFAULT_INTERVAL,
    seed: int = 0,
    jobs: int | None = None,
) -> VehicleCrossing:
    """The effect of a permit or legal vehicle in its worst place and direction: alone, and among the site's traffic.

    Among traffic it takes the place and the speed of a truck chosen at random, so busy hours count more.

    Args:
        vehicle: The vehicle, as from `read_vehicle`.
        bridge: The load effect.
        fit: The site's traffic. Without it, only the effect of the vehicle alone is given.
        lane: The lane that it must keep to. By default it is the worst one.
        interval: The probability inside each credible interval.
        seed: The seed of the random numbers.
        jobs: How many cores to use; all by default.

    Returns:
        The effects, in the bridge's unit, and the vehicle's worst place.

    Example:
        >>> import liveload as ll
        >>> tandem = ll.Vehicle([100, 100], [1.2])
        >>> round(ll.vehicle_crossing(tandem, ll.beam(20, "shear")).effect)
        194
    """
    require_probability("interval", interval)
    count = max(len(bridge.lines), len(bridge.lane_factors or ()))
    lanes = fit.lanes if fit else tuple(str(number + 1) for number in range(count))
    lines, axles = bridge.lane_lines(len(lanes)), Axles(vehicle.axles_kN, vehicle.spacings_m)
    open_lanes = (
        range(len(lanes)) if lane is None else [lanes.index(require_choice("lane", str(lane), lanes))]
    )
    placed = {index: worst_place(lines[index], axles) for index in open_lanes}
    greatest = max(effect for effect, _, _ in placed.values())
    if greatest <= 0:
        raise InputError(
            f"This vehicle cannot raise '{bridge.name}' above zero. Change the effect's sign, or the lane."
        )
    worst = {index: each for index, each in placed.items() if each[0] >= greatest * (1 - 1e-6)}
    peaks = (
        _among_traffic(vehicle, bridge, fit, {index: each[1] for index, each in worst.items()}, seed, jobs)
        if fit
        else {}
    )
    # Of lanes that are as bad for the vehicle alone, the worst is the one with the heaviest company.
    index = (
        max(peaks, key=lambda index: np.quantile(np.concatenate(peaks[index]), 0.99)) if peaks else min(worst)
    )
    effect, direction, places = worst[index]
    in_tonnes = len(vehicle.axles_kN) > 2 and max(vehicle.axles_kN) < _LIGHTEST_PERMIT
    result = VehicleCrossing(
        vehicle,
        bridge.name,
        bridge.unit,
        effect,
        lanes[index],
        direction,
        tuple(places.round(6).tolist()),
        lines[index],
        assumptions=(
            "The vehicle's effects are static, with no dynamic or partial factor, and its axles are taken as exact.",
            *(
                ["It crosses in flowing traffic as surveyed, without an escort. Jams are not included."]
                if fit
                else []
            ),
        ),
        warnings=(f"No axle weighs over {max(vehicle.axles_kN):g} kN. Are they in tonnes or kips?",)
        * in_tonnes,
    )
    if peaks:
        rare = _rare_crossings(peaks[index], seed)
        result = replace(
            result,
            with_traffic=Estimate.from_draws(np.concatenate(peaks[index]), interval),
            rare_crossings=rare,
        )
    return carrying(result, fit)


def _among_traffic(
    vehicle: Vehicle, bridge: Bridge, fit: TrafficFit, directions: dict[int, int], seed: int, jobs: int | None
) -> dict[int, list[Floats]]:
    """For each lane, the peaks of each block of days. The vehicle faces in the given direction, whatever the lane's."""
    from liveload.calculators.engine.one_crossing import crossing_peaks
    from liveload.datasets.survey import LIGHTEST_TRUCK, Survey
    from liveload.inference.predictive.generator_tables import tabulate
    from liveload.inference.predictive.vehicles import predictive_traffic
    from liveload.structures.moving_loads import deck
    from liveload.threads import map_threads

    lines, behind = deck([bridge], len(fit.lanes)), np.cumsum([0.0, *vehicle.spacings_m])
    forwards = np.column_stack([behind, vehicle.axles_kN])
    backwards = np.column_stack([behind[-1] - behind, vehicle.axles_kN])[::-1].copy()
    days = int(np.clip(_VEHICLES / tabulate(fit, _DRAWS).vehicles_per_day, _DRAWS, 100_000))

    def cross(block: tuple[int, Survey]) -> dict[int, Floats]:
        traffic, peaks = block[1], {}
        assert traffic.gross_weight is not None
        stream = (
            (traffic.time - traffic.time[0]) / np.timedelta64(1, "s"),
            2 * traffic.lane + traffic.direction - 1,
            traffic.speed,
            traffic.axle_weights,
            traffic.spacings,
        )
        for lane, direction in directions.items():
            if (own := traffic.lane == lane).any():
                trucks = own & (traffic.gross_weight > LIGHTEST_TRUCK)
                chosen = np.flatnonzero(trucks if trucks.any() else own)
                facing = forwards if traffic.direction[chosen[0]] == direction else backwards
                peaks[lane] = crossing_peaks(
                    chosen[:: -(-len(chosen) // _CROSSINGS_IN_BLOCK)], facing, *stream, lines
                )
        return peaks

    blocks = list(
        map_threads(cross, predictive_traffic(fit, days, seed=seed, draws=_DRAWS, reach=bridge.length), jobs)
    )
    found = {
        lane: parts for lane in directions if (parts := [block[lane] for block in blocks if lane in block])
    }
    if not found:
        raise InputError("That lane has no traffic for the vehicle to cross in. Choose another `lane`.")
    return found


def _rare_crossings(blocks: list[Floats], seed: int) -> tuple[RareCrossing, ...]:
    """The errors come from resampling whole blocks, each of which has one posterior draw."""
    peaks, block = np.concatenate(blocks), np.repeat(np.arange(len(blocks)), list(map(len, blocks)))
    highest = np.argsort(-peaks)[: len(peaks) // 20 + 1]
    counts = np.random.default_rng(seed).multinomial(len(blocks), np.full(len(blocks), 1 / len(blocks)), 100)
    above = counts[:, block[highest]].cumsum(axis=1) / (counts @ np.bincount(block))[:, None]
    return tuple(
        RareCrossing(
            one_in,
            float(np.quantile(peaks, 1 - 1 / one_in)),
            float(peaks[highest][(above[:, :-1] < 1 / one_in).sum(axis=1)].std()),
        )
        for one_in in _RARE
        if len(peaks) >= _FEWEST_ABOVE * one_in
    )
