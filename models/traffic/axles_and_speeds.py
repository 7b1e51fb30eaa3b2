"""Axle weights given the gross, spacings and speeds: small normal regressions on sufficient statistics.

Axle j carries a share of the load from it to the rear. The log odds of that share follow the log gross weight,
so the front axle's share falls as a truck fills. Spacings are lognormal, with a mean that follows it too, since
heavier vehicles are often longer. Speeds are normal.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.models.counts.survey_counts import MOMENTS, SurveyCounts
from liveload.models.grids import ARRIVING, STATES
from liveload.models.priors import Prior
from liveload.models.sampling_problem import Data, Problem
from liveload.models.traffic.axle_layouts import Regression, axle_layouts, regression
from liveload.models.traffic.gross_weights import Weights

_REGRESSIONS = {
    "shares": ("axle_share_mean", "axle_share_sd", "axle_share_slope"),
    "couplings": ("close_speed_mean", "close_speed_sd", "speed_correlation"),
    "lengths": ("spacing_mean", "spacing_sd", "spacing_slope"),
    "speeds": ("speed_mean", "speed_sd", None),
}
"""The mean, sd and slope of each set of regressions. Those with a slope come first."""
_OF_SCORES = {"close_speed_mean": Prior("normal", 0.0, 1.0), "close_speed_sd": Prior("lognormal", 1.0, 0.3)}
"""A close follower's speed is regressed as a normal score, whose mean and scatter are known."""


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


def _speed_rows(
    survey_counts: SurveyCounts, usual_sd: float
) -> tuple[list[Regression], list[Regression], Ints]:
    lanes = len(survey_counts.lanes)
    arriving = survey_counts.total("hours", list(STATES[:ARRIVING]), lane=lanes)
    keys = np.flatnonzero(np.column_stack([arriving, survey_counts.total("lags", "count", other=lanes)]))
    speeds = survey_counts.total("speeds", MOMENTS, lane=lanes, state=len(STATES)).reshape(-1, len(MOMENTS))
    couplings = [
        regression(*moments, usual_sd=1.0)
        for moments in survey_counts.total("couplings", MOMENTS, lane=lanes)
    ]
    return [regression(*moments, usual_sd=usual_sd) for moments in speeds[keys]], couplings, keys


def axle_and_speed_model(
    survey_counts: SurveyCounts, weights: Weights | None, priors: Mapping[str, Prior]
) -> AxlesAndSpeeds:
    sd = {name: priors[f"{name}_sd"].centre for name in ("axle_share", "spacing", "speed")}
    shares, lengths, layout = axle_layouts(survey_counts, weights, sd) if weights else ([], [], {})
    speeds, couplings, layout["speed_group"] = _speed_rows(survey_counts, sd["speed"])
    sets = dict(zip(_REGRESSIONS, (shares, couplings, lengths, speeds), strict=True))
    table = dict(zip(Regression._fields, np.array(shares + couplings + lengths + speeds).T, strict=True))
    sloped = np.arange(len(shares) + len(couplings) + len(lengths))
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
