"""Flow of each lane and state: by hour, by kind of day and from day to day; and convoys of heavy trucks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from liveload._arrays import Floats, Ints
from liveload.models._form import Data, Problem
from liveload.models._priors import Prior
from liveload.models._states import ARRIVING, HEAVY
from liveload.models._traffic_priors import TRAFFIC_PRIORS
from liveload.models._vehicles import COARSEST_STAMP, Vehicles

_SHARE_BINS = 10


@dataclass(frozen=True, eq=False)
class Flow:
    problem: Problem
    series: Ints
    """Rows of (lane, state) that have vehicles."""
    day_kind: Ints
    """For a weekday and a weekend day, the kind of day that stands for it."""
    hourly: tuple[Floats, Floats]
    """Counts and exposures of [series, kind of day, hour], flattened, for the shares model."""
    expected: Floats
    """[lane, state, day, hour]: vehicles an hour, from the day's total and the usual profile."""


def _form(data: Data) -> None:
    import pymc as pm

    flow, variation, odds = (
        TRAFFIC_PRIORS[name].variable(name, data[name], shape=data[size].shape)
        for name, size in (("daily_flow", "kinds"), ("daily_variation", "series"), ("convoy_odds", "lanes"))
    )
    # A gamma factor on each day's flow makes its count negative binomial.
    mean = flow[data["day_kind"]] * data["watched"]
    pm.NegativeBinomial(
        "daily_counts", mu=mean, alpha=variation[data["day_series"]] ** -2, observed=data["counts"]
    )
    convoy = (odds / (1 + odds))[data["convoy_lane"]]
    pm.Binomial(
        "heavy_pairs", data["led"], heavy_after_heavy(data["share"], convoy), observed=data["repeats"]
    )


def heavy_after_heavy(share: Floats, convoy: Floats) -> Floats:
    """The chance that a heavy truck follows another, in the Markov chain whose heavy share is `share`."""
    return convoy + (1 - convoy) ** 2 * share / (1 - share * convoy)


def flow_model(vehicles: Vehicles, priors: Mapping[str, Prior]) -> Flow:
    lanes, days, _ = vehicles.exposure.shape
    shape = (lanes, ARRIVING + 1, days, 24)
    slots = np.ravel_multi_index((vehicles.survey.lane, vehicles.state, vehicles.day, vehicles.hour), shape)
    counts = np.bincount(slots, minlength=np.prod(shape)).reshape(shape)[:, :ARRIVING]
    series = np.argwhere(counts.sum(axis=(2, 3)))
    # Weekends are told apart only where the survey watched a whole day's worth of both kinds.
    watched_days = [
        vehicles.exposure[:, vehicles.weekend == kind].sum(axis=1).max(axis=0).min() for kind in (0, 1)
    ]
    day_kind = np.array([0, int(min(watched_days) >= 0.5)])
    kind, kinds = day_kind[vehicles.weekend], day_kind[1] + 1

    seen, exposure = counts[*series.T], vehicles.exposure[series[:, 0]]
    exposure = np.where(seen > 0, exposure.clip(min=1 / 3600), exposure)
    member = np.eye(kinds)[kind]
    hourly, hours = (np.einsum("sdh,dk->skh", values, member) for values in (seen, exposure))
    # An hour of the day that was hardly watched leans on the mean of the others.
    usual = hourly.sum(axis=2, keepdims=True) / hours.sum(axis=2, keepdims=True).clip(min=1e-9)
    borrowed = (0.25 - hours).clip(min=0)
    hourly, hours = np.round(hourly + borrowed * usual), hours + borrowed
    profile = (hourly + 1) / hours
    profile /= profile.sum(axis=2, keepdims=True)
    watched, total = (profile[:, kind] * exposure).sum(axis=2), seen.sum(axis=2)
    expected = np.zeros(counts.shape)
    expected[*series.T] = profile[:, kind] * (total / watched.clip(min=1e-9))[..., None]

    row, day = np.nonzero(watched > 0)
    group = row * kinds + kind[day]
    size = len(series) * kinds
    mean = (np.bincount(group, total[row, day], size) + 1) / (
        np.bincount(group, watched[row, day], size) + 1e-3
    )
    data = {
        **{name: priors[name].numbers for name in ("daily_flow", "daily_variation", "convoy_odds")},
        "kinds": np.zeros(size),
        "series": np.zeros(len(series)),
        "lanes": np.zeros(lanes),
        "day_kind": group,
        "day_series": row,
        "watched": watched[row, day],
        "counts": total[row, day],
        **_convoy_data(vehicles, expected),
    }
    problem = Problem(_form, data, {"daily_flow": mean}, from_mode=True)
    return Flow(problem, series, day_kind, (hourly.ravel(), hours.ravel()), expected)


def _convoy_data(vehicles: Vehicles, expected: Floats) -> dict[str, Floats | Ints]:
    """How often a heavy truck follows another, by lane and by the heavy share at that hour."""
    ahead, behind = vehicles.successive()
    heavy = (vehicles.state[ahead] == HEAVY) & (vehicles.survey.resolution <= COARSEST_STAMP)
    ahead, behind = ahead[heavy], behind[heavy]
    lane = vehicles.survey.lane[ahead]
    shares = expected[:, HEAVY] / expected.sum(axis=1).clip(min=1e-12)
    share = shares[lane, vehicles.day[ahead], vehicles.hour[ahead]].clip(1e-6, 1 - 1e-6)
    group, size = lane * _SHARE_BINS + (share * _SHARE_BINS).astype(int), len(expected) * _SHARE_BINS
    led = np.bincount(group, minlength=size)
    return {
        "convoy_lane": np.arange(size) // _SHARE_BINS,
        "led": led,
        "repeats": np.bincount(group[vehicles.state[behind] == HEAVY], minlength=size),
        "share": np.where(led > 0, np.bincount(group, share, size) / led.clip(min=1), 0.5),
    }
