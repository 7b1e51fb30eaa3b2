"""Axle weights given the gross, spacings and speeds: small normal regressions on sufficient statistics.

Axle j carries a share of the load from it to the rear. The log odds of that share follow the log gross weight,
so the front axle's share falls as a truck fills. Spacings are lognormal and speeds normal.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from liveload._arrays import Floats, Ints
from liveload.models._form import Data, Problem
from liveload.models._priors import Prior
from liveload.models._states import LIGHT, STATES
from liveload.models._vehicles import Vehicles

CLOSE_HEADWAY = 8.0
"""Seconds within which a vehicle's speed is correlated with that of the one ahead."""
_FEWEST_OF_ITS_OWN = 50


class _Row(NamedTuple):
    """One regression's sufficient statistics."""

    size: float
    mean: float
    freedom: float
    residual: float
    slope: float
    leverage: float


@dataclass(frozen=True, eq=False)
class Bodies:
    problem: Problem
    layout: dict[str, Floats | Ints]
    slices: dict[str, tuple[str, slice]]
    """Where each named parameter lies among the problem's means, slopes and deviations."""


def _form(data: Data) -> None:
    import pymc as pm

    def prior(name: str) -> dict[str, object]:
        return {"mu": data[name][:, 0], "sigma": data[name][:, 1]}

    mean, slope = pm.Normal("mean", **prior("mean_prior")), pm.Normal("slope", **prior("slope_prior"))
    sd = pm.LogNormal("sd", **prior("sd_prior"))
    pm.Normal("sample_mean", mean, sd * data["size"] ** -0.5, observed=data["mean"])
    pm.Normal("sample_slope", slope, sd[data["sloped"]] * data["leverage"] ** -0.5, observed=data["slope"])
    pm.Gamma("sample_residual", data["freedom"] / 2, 0.5 / sd**2, observed=data["residual"])


def _row(y: Floats, x: Floats | None, usual_sd: float) -> _Row:
    y = y.astype(float)
    mean = float(y.mean()) if len(y) else 0.0
    x = np.zeros(len(y)) if x is None or not len(y) else x - x.mean()
    leverage = float(x @ x) + 1e-4
    slope = float(x @ (y - mean)) / leverage
    residual = float(((y - mean - slope * x) ** 2).sum())
    # One vehicle's worth of the usual scatter keeps identical or single records from giving none at all.
    return _Row(
        max(len(y), 1e-6),
        mean,
        max(len(y) - 1 - int(x.any()), 0) + 1,
        residual + usual_sd**2,
        slope,
        leverage,
    )


def _axle_rows(
    vehicles: Vehicles,
    axles: Floats,
    spacings: Floats,
    kind: Ints,
    classes: Ints,
    exact: Ints,
    sd: Mapping[str, float],
) -> tuple[list[_Row], list[_Row], dict[str, Floats | Ints]]:
    """A body is the axle layout of one kind and state. Those with few vehicles share their class's."""
    keys = kind * len(STATES) + vehicles.state
    order = np.argsort(keys, kind="stable")
    found, starts = np.unique(keys[order], return_index=True)
    body_of = np.full((kind.max() + 1) * len(STATES), -1)
    shared: dict[tuple[int, bool], int] = {}
    shares, lengths, first = [], [], [0]
    centres: list[tuple[float, float, float]] = []
    for key, members in zip(found, np.split(order, starts[1:]), strict=True):
        code, light = int(classes[members[0]]), key % len(STATES) == LIGHT
        own = members[exact[members] == code]
        if len(own) < _FEWEST_OF_ITS_OWN:
            if (code, light) in shared:
                body_of[key] = shared[code, light]
                continue
            shared[code, light] = len(centres)
            own = np.flatnonzero(exact == code)
            alike = own[(vehicles.state[own] == LIGHT) == light]
            own = alike if len(alike) else own
        body_of[key] = len(centres)
        loads = axles[own, : code.bit_length()].clip(min=0.1).astype(float)
        log_gross = np.log(loads.sum(axis=1))
        for axle in range(loads.shape[1] - 1):
            odds = np.log(loads[:, axle] / loads[:, axle + 1 :].sum(axis=1))
            shares.append(_row(odds, log_gross, sd["axle_share"]))
            lengths.append(_row(np.log(spacings[own, axle].clip(min=0.1)), None, sd["spacing"]))
        first.append(len(shares))
        centres.append((log_gross.mean(), log_gross.min(), log_gross.max()))
    body_of = body_of.reshape(-1, len(STATES))
    return (
        shares,
        lengths,
        {"body_of": body_of, "body_first": np.array(first), "body_gross": np.array(centres)},
    )


def _speed_rows(vehicles: Vehicles, usual_sd: float) -> tuple[list[_Row], list[_Row], Ints]:
    survey = vehicles.survey
    keys, group = np.unique(survey.lane * len(STATES) + vehicles.state, return_inverse=True)
    if survey.speed is None:
        nothing = _row(np.zeros(0), None, usual_sd)
        return [nothing] * len(keys), [nothing._replace(residual=1.0)] * len(survey.lanes), keys
    speeds = [_row(survey.speed[group == index], None, usual_sd) for index in range(len(keys))]
    mean, sd = np.array([(row.mean, np.sqrt(row.residual / row.freedom)) for row in speeds]).T
    deviate = (survey.speed - mean[group]) / sd[group]
    ahead, behind = vehicles.successive()
    close = vehicles.seconds[behind] - vehicles.seconds[ahead] < CLOSE_HEADWAY
    chosen = [close & (survey.lane[ahead] == lane) for lane in range(len(survey.lanes))]
    return speeds, [_row(deviate[behind[pairs]], deviate[ahead[pairs]], 1.0) for pairs in chosen], keys


def body_model(
    vehicles: Vehicles, weighed: tuple[Floats, Floats, Ints, Ints, Ints] | None, priors: Mapping[str, Prior]
) -> Bodies:
    """`weighed` holds each vehicle's axle weights, spacings, kind, class and exact axle grouping."""
    sd = {name: priors[f"{name}_sd"].centre for name in ("axle_share", "spacing", "speed")}
    shares, lengths, layout = _axle_rows(vehicles, *weighed, sd) if weighed else ([], [], {})
    speeds, couplings, layout["speed_group"] = _speed_rows(vehicles, sd["speed"])
    sets = (
        (shares, "axle_share_mean", "axle_share_sd", "axle_share_slope"),
        (couplings, None, None, "speed_correlation"),
        (lengths, "spacing_mean", "spacing_sd", None),
        (speeds, "speed_mean", "speed_sd", None),
    )
    standard = {"mean": (0.0, 1.0), "sd": (0.0, 0.3)}  # For deviates, whose mean and scatter are known.
    numbers: dict[str, list[object]] = {"mean": [], "sd": [], "slope": []}
    slices = {}
    for rows, *names in sets:
        for (role, column), name in zip(numbers.items(), names, strict=True):
            if name:
                slices[name] = role, slice(len(column), len(column) + len(rows))
                column += [priors[name].numbers] * len(rows)
            elif role in standard:
                column += [standard[role]] * len(rows)
    table = dict(zip(_Row._fields, np.array(shares + couplings + lengths + speeds).T, strict=True))
    sloped = np.arange(len(numbers["slope"]))
    data = {
        **table,
        **{f"{role}_prior": np.array(column) for role, column in numbers.items()},
        **{name: table[name][sloped] for name in ("slope", "leverage")},
        "sloped": sloped,
    }
    initial = {
        "mean": np.where(table["size"] >= 1, table["mean"], data["mean_prior"][:, 0]),
        "slope": data["slope"].clip(-2, 2),
        "sd": np.sqrt(table["residual"] / table["freedom"]),
    }
    return Bodies(Problem(_form, data, initial, from_mode=True), layout, slices)
