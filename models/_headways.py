"""Headways in a lane: a mixture of following vehicles and free ones, which keep a minimum gap."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from liveload._arrays import Floats
from liveload.models._form import Data, Problem
from liveload.models._priors import Prior
from liveload.models._states import HEADWAY_EDGES, PAIRS, cell_of, pair_of
from liveload.models._traffic_priors import TRAFFIC_PRIORS
from liveload.models._vehicles import COARSEST_STAMP, Vehicles

HEADWAY_PARAMETERS = (
    "minimum_headway",
    "following_spread",
    "following_logit",
    "following_slope",
    "free_headway_factor",
)
_FLOW_BINS = 5
_STRAY = 1e-5
"""The chance that a record falls in a cell whatever the law says, so that one faulty stamp cannot rule."""
_SOFTNESS = 0.4
"""The minimum is blurred by this share of the followers' spread, so that it is sharp where the data are."""


@dataclass(frozen=True, eq=False)
class Headways:
    problem: Problem
    usual_flow: Floats
    """For each lane, in vehicles a second."""


def headway_cdf(
    parameters: Mapping[str, Any], flow: Any, usual_flow: Any, math: Any, erf: Callable[[Any], Any]
) -> Any:
    """The distribution at HEADWAY_EDGES, on a new last axis, for arrays or tensors that end in an axis of 1.

    `math` is NumPy or PyTensor, so that the likelihood and the generator share this one definition.
    """
    odds = math.exp(
        parameters["following_logit"] + parameters["following_slope"] * math.log(flow / usual_flow)
    )
    # Tied to the minimum headway: with a median of its own, either part could explain the shortest headways.
    deviate = (np.log(HEADWAY_EDGES) - math.log(parameters["minimum_headway"])) / parameters[
        "following_spread"
    ] - 1.5
    following = 0.5 + 0.5 * erf(deviate * 0.5**0.5)
    softness = _SOFTNESS * parameters["following_spread"] * parameters["minimum_headway"]
    beyond = (HEADWAY_EDGES - parameters["minimum_headway"]) / softness
    beyond = softness * math.logaddexp(0.0, beyond)
    free = 1 - math.exp(-beyond * flow / parameters["free_headway_factor"])
    return (odds * following + free) / (1 + odds)


def _form(data: Data) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    size = data["usual_flow"].shape
    parameters = {
        name: TRAFFIC_PRIORS[name].variable(name, data[name], shape=size)[:, None, None]
        for name in HEADWAY_PARAMETERS
    }
    cdf = headway_cdf(parameters, data["flow"][:, :, None], data["usual_flow"][:, None, None], pt, pt.erf)
    recorded = pt.dot(cdf.reshape((-1, len(HEADWAY_EDGES))), data["recording"]) + data["floor"][None, :]
    # Poisson counts with a known total: the multinomial likelihood, at less cost.
    pm.Poisson("headway_counts", data["totals"][:, None] * recorded, observed=data["counts"])


def _recording(resolution: float) -> Floats:
    """[true cell, recorded cell]: two stamps cut to `resolution` differ by the multiple below or above."""
    steps = (np.arange(200) + 0.5) / 200
    true = (HEADWAY_EDGES[:-1, None] + np.diff(HEADWAY_EDGES)[:, None] * steps) / resolution
    matrix = np.zeros((len(true), len(true)))
    for up, chance in ((0, 1 - true % 1), (1, true % 1)):
        recorded = cell_of(HEADWAY_EDGES, (np.floor(true) + up) * resolution + 1e-7)
        np.add.at(matrix, (np.arange(len(true))[:, None], recorded), chance / len(steps))
    return matrix


def headway_model(vehicles: Vehicles, expected: Floats, priors: Mapping[str, Prior]) -> Headways:
    """`expected` is the flow [lane, state, day, hour] in vehicles an hour."""
    survey, lanes = vehicles.survey, len(expected)
    ahead, behind = vehicles.successive()
    if survey.resolution > COARSEST_STAMP:
        ahead, behind = ahead[:0], behind[:0]
    lane = survey.lane[ahead]
    log_flow = np.log(
        expected.sum(axis=1)[lane, vehicles.day[ahead], vehicles.hour[ahead]].clip(min=0.01) / 3600
    )
    usual = np.array(
        [log_flow[lane == i].mean() if (lane == i).any() else np.log(0.05) for i in range(lanes)]
    )
    level = np.searchsorted([-1.2, -0.5, 0.0, 0.35], log_flow - usual[lane])
    row = (lane * len(PAIRS) + pair_of(vehicles.state[ahead], vehicles.state[behind])) * _FLOW_BINS + level
    rows, cells = lanes * len(PAIRS) * _FLOW_BINS, len(HEADWAY_EDGES) - 1
    gaps = np.round(vehicles.seconds[behind] - vehicles.seconds[ahead], 6)
    counts = np.bincount(row * cells + cell_of(HEADWAY_EDGES, gaps + 1e-7), minlength=rows * cells)
    totals = np.bincount(row, minlength=rows)
    mean_log_flow = np.where(totals > 0, np.bincount(row, log_flow, rows) / totals.clip(min=1), -3.0)

    # Past ten minutes the flow changes within a headway, so those are known only to be long.
    last = int(cell_of(HEADWAY_EDGES, np.array(600.0)))
    merge = np.eye(last + 1)[np.minimum(np.arange(cells), last)]
    recording = _recording(min(survey.resolution, COARSEST_STAMP)) @ merge
    merged = counts.reshape(rows, cells) @ merge
    used = recording.sum(axis=0) > 0
    # From the distribution function at the edges; the end cells take what lies beyond the grid.
    differences = -np.diff(recording[:, used], axis=0)
    data = {
        **{name: priors[name].numbers for name in HEADWAY_PARAMETERS},
        "usual_flow": np.exp(np.repeat(usual, len(PAIRS))),
        "flow": np.exp(mean_log_flow).reshape(-1, _FLOW_BINS),
        "recording": np.pad(differences, ((1, 1), (0, 0))),
        "floor": recording[-1, used] + _STRAY,
        "totals": totals + 1e-9,
        "counts": merged[:, used].astype(int),
    }
    return Headways(Problem(_form, data, {}, from_mode=True), np.exp(usual))
