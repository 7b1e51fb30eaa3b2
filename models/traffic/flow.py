"""Flow of each lane and state: by hour, by kind of day and from day to day; and convoys of heavy trucks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.models.counts.hourly_profiles import HourlyProfiles
from liveload.models.counts.survey_counts import SurveyCounts
from liveload.models.grids import ARRIVING, SHARE_BANDS, STATES
from liveload.models.priors import Prior
from liveload.models.sampling_problem import Data, Problem

_MOST_TERMS = 40
"""More days than this in one series are added up in as many random lots, so that sampling costs no more."""


@dataclass(frozen=True, eq=False)
class Flow:
    problem: Problem
    series: Ints
    """Rows of (lane, state) that have vehicles."""
    day_kind: Ints
    """For a weekday and a weekend day, the kind of day that stands for it."""
    hourly: tuple[Floats, Floats]
    """Counts and exposures of [series, kind of day, hour], flattened, for the shares model."""


def _model_function(data: Data) -> None:
    import pymc as pm

    flow, variation, odds = (
        data.variable(name, shape=data[size].shape)
        for name, size in (("daily_flow", "kinds"), ("daily_variation", "series"), ("convoy_odds", "lanes"))
    )
    # A gamma factor on each day's flow makes its count negative binomial, and a sum of days too.
    mean, shape = flow[data["day_kind"]] * data["watched"], data["days"] * variation[data["day_series"]] ** -2
    pm.NegativeBinomial("daily_counts", mu=mean, alpha=shape, observed=data["counts"])
    convoy = (odds / (1 + odds))[data["convoy_lane"]]
    pm.Binomial(
        "heavy_pairs", data["led"], heavy_after_heavy(data["share"], convoy), observed=data["repeats"]
    )


def heavy_after_heavy(share: Floats, convoy: Floats) -> Floats:
    """The chance that a heavy truck follows another, in the Markov chain whose heavy share is `share`."""
    return convoy + (1 - convoy) ** 2 * share / (1 - share * convoy)


def pair_shares(light: Any, heavy: Any, leader: Any, repeats: Any) -> tuple[Any, Any, Any]:
    """The share of a lane's headways in each of PAIRS, for numbers or arrays.

    `light`, `heavy` and `leader` are the shares of those states, and `repeats` is `heavy_after_heavy`.
    """
    with_light, both_heavy = 1 - (1 - light) ** 2, heavy * repeats + leader * (leader + 2 * heavy)
    return with_light, 1 - with_light - both_heavy, both_heavy


def flow_model(survey_counts: SurveyCounts, priors: Mapping[str, Prior]) -> Flow:
    lanes = len(survey_counts.lanes)
    counts = survey_counts.total(
        "hours", list(STATES[:ARRIVING]), lane=lanes, day=len(survey_counts.weekend), hour=24
    )
    usual = HourlyProfiles(np.moveaxis(counts, 3, 1), survey_counts.exposure, survey_counts.weekend)
    row, day = np.nonzero(usual.watched > 0)
    group, size = row * usual.kinds + usual.kind[day], len(usual.series) * usual.kinds
    watched, total = usual.watched[row, day], usual.total[row, day]
    mean = (np.bincount(group, total, size) + 1) / (np.bincount(group, watched, size) + 1e-3)

    order = np.lexsort((np.random.default_rng(0).random(len(group)), group))
    lots = np.empty_like(group)
    lots[order] = np.arange(len(group)) % _MOST_TERMS
    terms, term = np.unique(group * _MOST_TERMS + lots, return_inverse=True)
    led, repeats, share = (
        survey_counts.total("convoys", ["led", "repeats", "share"], lane=lanes, band=SHARE_BANDS)
        .reshape(-1, 3)
        .T
    )
    data = {
        "kinds": np.zeros(size),
        "series": np.zeros(len(usual.series)),
        "lanes": np.zeros(lanes),
        "day_kind": terms // _MOST_TERMS,
        "day_series": terms // _MOST_TERMS // usual.kinds,
        "watched": np.bincount(term, watched),
        "days": np.bincount(term, watched) ** 2 / np.bincount(term, watched**2),
        "counts": np.bincount(term, total).astype(int),
        "convoy_lane": np.arange(len(led)) // SHARE_BANDS,
        "led": led.astype(int),
        "repeats": repeats.astype(int),
        "share": np.where(led > 0, share / led.clip(min=1), 0.5),
    }
    own = {name: priors[name] for name in ("daily_flow", "daily_variation", "convoy_odds")}
    problem = Problem(_model_function, data, {"daily_flow": mean}, from_mode=True, priors=own)
    return Flow(problem, usual.series, usual.day_kind, (usual.hourly.ravel(), usual.hours.ravel()))
