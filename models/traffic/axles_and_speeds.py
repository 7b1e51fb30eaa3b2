"""Axle weights given the gross, spacings and speeds: small normal regressions on sufficient statistics.

Axle j carries a share of the load from it to the rear. The log odds of that share follow the log gross weight,
so the front axle's share falls as a truck fills. Spacings are lognormal and speeds normal.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.models.counts.survey_counts import MOMENTS, SurveyCounts
from liveload.models.grids import ARRIVING, LIGHT, STATES
from liveload.models.priors import Prior
from liveload.models.sampling_problem import Data, Problem
from liveload.models.traffic.gross_weights import Weights

_FEWEST_OF_ITS_OWN = 50
_REGRESSIONS = {
    "shares": ("axle_share_mean", "axle_share_sd", "axle_share_slope"),
    "couplings": ("close_speed_mean", "close_speed_sd", "speed_correlation"),
    "lengths": ("spacing_mean", "spacing_sd", None),
    "speeds": ("speed_mean", "speed_sd", None),
}
"""The mean, sd and slope of each set of regressions. Those with a slope come first."""
_OF_SCORES = {"close_speed_mean": Prior("normal", 0.0, 1.0), "close_speed_sd": Prior("lognormal", 1.0, 0.3)}
"""A close follower's speed is regressed as a normal score, whose mean and scatter are known."""


class _Row(NamedTuple):
    """One regression's sufficient statistics."""

    size: float
    mean: float
    freedom: float
    residual: float
    slope: float
    leverage: float


@dataclass(frozen=True, eq=False)
class AxlesAndSpeeds:
    problem: Problem
    layout: dict[str, Floats | Ints]


def _model_function(data: Data) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    def joined(role: int) -> Any:
        """The means, sds or slopes of all the regressions that have one, in the order of the rows."""
        names = {rows: str(names[role]) for rows, names in _REGRESSIONS.items() if names[role] in data.priors}
        return pt.concatenate([data.variable(name, shape=data[rows].shape) for rows, name in names.items()])

    mean, sd, slope = map(joined, range(3))
    pm.Normal("sample_mean", mean, sd * data["size"] ** -0.5, observed=data["mean"])
    pm.Normal("sample_slope", slope, sd[data["sloped"]] * data["leverage"] ** -0.5, observed=data["slope"])
    pm.Gamma("sample_residual", data["freedom"] / 2, 0.5 / sd**2, observed=data["residual"])


def _row(size: float, x: float, xx: float, y: float, yy: float, xy: float, *, usual_sd: float) -> _Row:
    """The least-squares statistics of one regression of y on x, from its six sums in the order of MOMENTS."""
    size = max(size, 1e-6)
    leverage, product = max(xx - x * x / size, 0.0) + 1e-4, xy - x * y / size
    slope = product / leverage
    residual = max(yy - y * y / size - slope * product, 0.0)
    freedom = max(size - 1 - (leverage > 2e-4), 0)
    # One vehicle's worth of the usual scatter keeps identical or single records from giving none at all.
    return _Row(size, y / size, freedom + 1, residual + usual_sd**2, slope, leverage)


def _axle_rows(
    survey_counts: SurveyCounts, weights: Weights, sd: Mapping[str, float]
) -> tuple[list[_Row], list[_Row], dict[str, Floats | Ints]]:
    """The regressions of each axle's share and of each spacing, and the arrays that say whose they are.

    Each kind of vehicle has an axle layout of its own in each state, unless it has few vehicles there: then it shares
    that of its class. The stored arrays keep the names of format 1. `body_of` [kind, state] is the index of the axle
    layout, `body_first` is each layout's first regression, and `body_gross` holds the mean, least and greatest log
    gross weight behind it.
    """
    table = {name: column.to_numpy() for name, column in survey_counts.tables["axles"].items()}
    sums = survey_counts.tables["axles"][[*MOMENTS, "s", "ss"]].to_numpy(float)
    lanes, classes = weights.layout["kind_lane"], weights.layout["kind_class"]
    axle_layout_of = np.full((len(lanes), len(STATES)), -1)
    shared: dict[tuple[int, bool], int] = {}
    shares, lengths, first = [], [], [0]
    centres: list[tuple[float, float, float]] = []
    for kind, state in np.unique([weights.kind, survey_counts.tables["weights"]["state"]], axis=1).T:
        code, light = int(classes[kind]), state == LIGHT
        of_class = table["code"] == code
        own = of_class & (table["lane"] == lanes[kind]) & (table["state"] == state)
        if table["count"][own & (table["axle"] == 0)].sum() < _FEWEST_OF_ITS_OWN:
            if (code, light) in shared:
                axle_layout_of[kind, state] = shared[code, light]
                continue
            shared[code, light] = len(centres)
            alike = of_class & ((table["state"] == LIGHT) == light)
            own = alike if alike.any() else of_class
        axle_layout_of[kind, state] = len(centres)
        for axle in range(code.bit_length() - 1):
            *moments, s, ss = sums[own & (table["axle"] == axle)].sum(axis=0)
            shares.append(_row(*moments, usual_sd=sd["axle_share"]))
            lengths.append(_row(moments[0], 0, 0, s, ss, 0, usual_sd=sd["spacing"]))
        first.append(len(shares))
        centres.append(
            (
                table["x"][own].sum() / table["count"][own].sum(),
                table["least"][own].min(),
                table["most"][own].max(),
            )
        )
    layout = {"body_of": axle_layout_of, "body_first": np.array(first), "body_gross": np.array(centres)}
    return shares, lengths, layout


def _speed_rows(survey_counts: SurveyCounts, usual_sd: float) -> tuple[list[_Row], list[_Row], Ints]:
    lanes = len(survey_counts.lanes)
    arriving = survey_counts.total("hours", list(STATES[:ARRIVING]), lane=lanes)
    keys = np.flatnonzero(np.column_stack([arriving, survey_counts.total("lags", "count", other=lanes)]))
    speeds = survey_counts.total("speeds", MOMENTS, lane=lanes, state=len(STATES)).reshape(-1, len(MOMENTS))
    couplings = [
        _row(*moments, usual_sd=1.0) for moments in survey_counts.total("couplings", MOMENTS, lane=lanes)
    ]
    return [_row(*moments, usual_sd=usual_sd) for moments in speeds[keys]], couplings, keys


def axle_and_speed_model(
    survey_counts: SurveyCounts, weights: Weights | None, priors: Mapping[str, Prior]
) -> AxlesAndSpeeds:
    sd = {name: priors[f"{name}_sd"].centre for name in ("axle_share", "spacing", "speed")}
    shares, lengths, layout = _axle_rows(survey_counts, weights, sd) if weights else ([], [], {})
    speeds, couplings, layout["speed_group"] = _speed_rows(survey_counts, sd["speed"])
    sets = dict(zip(_REGRESSIONS, (shares, couplings, lengths, speeds), strict=True))
    table = dict(zip(_Row._fields, np.array(shares + couplings + lengths + speeds).T, strict=True))
    sloped = np.arange(len(shares) + len(couplings))
    data = {
        **table,
        **{name: table[name][sloped] for name in ("slope", "leverage")},
        **{name: np.zeros(len(rows)) for name, rows in sets.items()},
        "sloped": sloped,
    }
    known, initial = {**priors, **_OF_SCORES}, {}
    for rows, (mean, scatter, slope) in zip(sets.values(), _REGRESSIONS.values(), strict=True):
        if rows:
            initial[mean] = [row.mean if row.size >= 1 else known[mean].centre for row in rows]
            initial[scatter] = [(row.residual / row.freedom) ** 0.5 for row in rows]
            if slope:
                initial[slope] = np.clip([row.slope for row in rows], -2, 2).tolist()
    own = {name: known[name] for name in initial}
    return AxlesAndSpeeds(Problem(_model_function, data, initial, from_mode=True, priors=own), layout)
