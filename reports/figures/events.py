"""Vehicles on a bridge in side view, and the influence lines under them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from liveload.calculators.loads.governing_events import LoadingEvent, PlacedVehicle
from liveload.plotting import GREY, INK, PALE, legend, line_style
from liveload.structures.influence_lines import Bridge

_LABELLED = 0.03
"""A vehicle is labelled if it causes this share of the effect."""


def draw_event(
    axes: Axes, event: LoadingEvent, bridge: Bridge, lanes: tuple[str, ...], heaviest: float
) -> None:
    """A row for each lane. An axle of `heaviest` kN gets a bar as tall as its vehicle."""
    axes.hlines(-np.arange(len(lanes)), bridge.start, bridge.start + bridge.length, color=INK, linewidth=1.5)
    axes.set_yticks(0.3 - np.arange(len(lanes)), [f"Lane {lane}" for lane in lanes])
    axes.set_ylim(0.9 - len(lanes), 0.95)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.grid(visible=False, axis="y")
    for vehicle in event.vehicles:
        labelled = abs(vehicle.effect) > _LABELLED * event.effect
        _draw_vehicle(axes, vehicle, -lanes.index(vehicle.lane), heaviest, labelled)


def _draw_vehicle(axes: Axes, vehicle: PlacedVehicle, road: float, heaviest: float, labelled: bool) -> None:
    x, ahead = np.array(vehicle.axle_positions), 1 if vehicle.direction == 1 else -1
    front, rear = x[0] + 0.5 * ahead, x[-1] - ahead
    outline = np.array(
        [[rear, 0.13], [front + ahead, 0.13], [front + ahead, 0.33], [front, 0.6], [rear, 0.6]]
    )
    axes.add_patch(Polygon(outline + np.array([0, road]), facecolor=PALE, edgecolor=GREY, linewidth=0.7))
    axes.vlines(
        x,
        road + 0.13,
        road + 0.13 + 0.45 * np.array(vehicle.axle_weights) / heaviest,
        color=INK,
        linewidth=2.5,
    )
    axes.plot(x, np.full(len(x), road + 0.08), "o", color=INK, markersize=4.5, markerfacecolor="white")
    if labelled:
        axes.text(
            (front + rear) / 2,
            road + 0.63,
            f"{sum(vehicle.axle_weights):.0f} kN",
            ha="center",
            va="bottom",
            size="small",
        )


def draw_lines(axes: Axes, bridge: Bridge, lanes: tuple[str, ...]) -> None:
    lines = bridge.lane_lines(len(lanes))
    alike = len(bridge.lines) == 1 and len(set(bridge.lane_factors or ())) < 2
    for index, (lane, line) in enumerate(zip(lanes, lines[:1] if alike else lines, strict=False)):
        axes.plot(line.positions, line.ordinates, label=f"Lane {lane}", **line_style(index))
    supports = np.cumsum([0, *bridge.spans] if bridge.spans else [])
    axes.plot(supports, np.zeros(len(supports)), "^", color=INK)
    axes.axhline(0, color=GREY, linewidth=0.7)
    axes.set(xlabel="Position (m)", ylabel=f"Ordinate\n({bridge.unit} per kN)")
    if not alike:
        legend(axes)
