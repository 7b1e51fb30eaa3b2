"""The vehicles of a slab study, and how much each counts under each posterior draw."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.datasets.published.hanshin import (
    TANDEM_SPACING,
    VEHICLES_PER_DAY,
    hanshin_axles,
    hanshin_shares,
)
from liveload.datasets.survey import LIGHTEST_TRUCK
from liveload.errors import InputError

if TYPE_CHECKING:
    from liveload.inference.axles.hanshin import HanshinPosterior
    from liveload.inference.axles.spectrum import AxleSpectrum
    from liveload.inference.traffic_fit import TrafficFit


@dataclass(frozen=True, eq=False)
class SlabTraffic:
    description: str
    per_day: float | None
    loads: Floats
    """[vehicle, axle]"""
    offsets: Floats
    """Each axle's distance from the one that stands on the section."""
    cell: Ints
    """Each vehicle's cell: of gross weight, of kind and studied load, or its part of a mixture."""
    ratios: Floats
    """[draw, cell]: a cell's probability under the draw over that with which it was simulated."""

    def average(self, sums: Floats) -> Floats:
        """Sums [cell, column] as means [draw, column]. All draws share the same vehicles, and so their noise."""
        return self.ratios @ sums / (self.ratios @ np.bincount(self.cell, minlength=len(sums)))[:, None]


def hanshin_traffic(count: int, rng: np.random.Generator) -> SlabTraffic:
    loads, offsets, _, _ = hanshin_axles(count, rng)
    description = "the heavy vehicles of the Hanshin Expressway model, with assumed wheelbases"
    return SlabTraffic(description, VEHICLES_PER_DAY, loads, offsets, np.zeros(count, int), np.ones((1, 1)))


def updated_traffic(posterior: HanshinPosterior, count: int, rng: np.random.Generator) -> SlabTraffic:
    """Vehicles drawn from the posterior's centre, in cells of the studied load that grow finer in the tail."""
    shares = np.array([hanshin_shares(draw) for draw in posterior.draws])
    edges = np.append(1 - np.geomspace(1, 1e-3, 60), 1)
    centre, ratios = [], []
    for kind, share in enumerate(shares.T):
        groups = [draw[kind].studied for draw in posterior.draws]
        mean, sd, decay = np.median([(group.mean, group.sd, group.decay) for group in groups], axis=0)
        middle, vehicle = replace(groups[0], mean=mean, sd=sd, decay=decay), posterior.draws[0][kind]
        centre.append(replace(vehicle, share=share.mean(), groups=(*vehicle.groups[:-1], middle)))
        bounds = middle.quantile(edges).clip(middle.lower, middle.upper)
        masses = np.diff([group.cdf(bounds) for group in groups])
        ratios.append(share[:, None] / share.mean() * masses / np.diff(edges))
    loads, offsets, kinds, quantiles = hanshin_axles(count, rng, centre)
    return SlabTraffic(
        "the heavy vehicles of the Hanshin Expressway model, updated by a survey",
        posterior.vehicles_per_day,
        loads,
        offsets,
        kinds * (len(edges) - 1) + np.searchsorted(edges[1:-1], quantiles),
        np.hstack(ratios),
    )


def spectrum_traffic(spectrum: AxleSpectrum, axles: int, count: int, rng: np.random.Generator) -> SlabTraffic:
    """Lone groups of `axles` equal axles on twin tyres, the middle one on the section."""
    if axles not in range(1, 7):
        raise InputError(f"A group has 1 to 6 axles, not {axles}.")
    weights = spectrum.weights[:: max(len(spectrum.weights) // 200, 1)]
    centre = weights.mean(axis=0)
    part = rng.choice(len(centre), count, p=centre)
    loads = rng.lognormal(np.log(spectrum.medians[part]), spectrum.spreads[part])
    shares = np.append(0, np.full(axles, 1 / axles))  # The first place is a steering axle's.
    offsets = TANDEM_SPACING * (np.arange(-1, axles) - (axles - 1) // 2)
    return SlabTraffic(
        f"lone {'axles' if axles == 1 else f'groups of {axles} axles'} from a histogram",
        None,
        np.outer(loads, shares),
        np.tile(offsets, (count, 1)),
        part,
        weights / centre,
    )


def fitted_trucks(fit: TrafficFit, lane: str | None, count: int, seed: int) -> SlabTraffic:
    """About `count` predictive trucks of one lane, in whole weeks, with the heaviest axle on the section."""
    from liveload.inference.predictive.lane import lane_traffic
    from liveload.inference.predictive.vehicles import predictive_traffic

    law = lane_traffic(fit, lane=lane, vehicles="trucks")
    assert law.weight_edges is not None and law.weight_probabilities is not None
    index = fit.lanes.index(law.lane)

    def trucks(days: int, share: float = 1.0) -> tuple[Floats, Floats]:
        loads, spacings, rng = [np.zeros((0, 2))], [np.zeros((0, 1))], np.random.default_rng(seed)
        for _, block in predictive_traffic(fit, days, seed=seed):
            if block.axle_weights is None or block.spacings is None:
                raise InputError("The slab needs a fit of a survey with axle weights and spacings.")
            keep = (block.lane == index) & (block.axle_weights.sum(axis=1) > LIGHTEST_TRUCK)
            keep &= rng.random(len(keep)) < share
            loads.append(block.axle_weights[keep])
            spacings.append(block.spacings[keep])
        axles = max(each.shape[1] for each in loads)
        return (
            np.concatenate([np.pad(each, ((0, 0), (0, axles - each.shape[1]))) for each in loads]),
            np.concatenate([np.pad(each, ((0, 0), (1, axles - 1 - each.shape[1]))) for each in spacings]),
        )

    days = 7 * min(math.ceil(count / max(len(trucks(7)[0]), 1)), 520)
    # Declared laws may differ widely between the draws. Each draw then gets a day, and a share of its trucks is kept.
    longer = max(days, 7 * math.ceil(len(law.flow) / 7)) if fit._weight_tables else days
    loads, spacings = trucks(longer, days / longer)
    if len(loads) < 500:
        raise InputError(f"Lane {law.lane} carries too few trucks for a slab study. Choose another lane.")
    if not spacings.any():
        raise InputError("The slab needs a fit of a survey with axle weights and spacings.")
    places = np.cumsum(spacings, axis=1)
    predictive = law.weight_probabilities.mean(axis=0)
    return SlabTraffic(
        f"trucks over {LIGHTEST_TRUCK:g} kN in lane {law.lane}, at all hours",
        len(loads) / days,
        loads,
        places - np.take_along_axis(places, loads.argmax(axis=1)[:, None], axis=1),
        np.searchsorted(law.weight_edges[1:-1], loads.sum(axis=1)),
        (law.weight_probabilities + 1e-300) / (predictive + 1e-300),
    )
