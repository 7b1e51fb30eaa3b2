"""The probability that a fit gives to each recorded cell of headway and of gross weight.

The cells depend on the survey alone, so any two fits of one survey are scored on the same ones.
"""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.inference.fits.labels import class_label, pair_labels
from liveload.inference.predictive.cell_probabilities import Draws, headway_cdf, kind_masses, own_survivals
from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.models.grids import HEADWAY_EDGES, PAIRS, WEIGHT_EDGES
from liveload.models.tails.scale_error import as_recorded
from liveload.models.traffic.headways import RecordedHeadways, recorded_headways

_Fit = TypeVar("_Fit", bound=TrafficPosterior)


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells of one multinomial law: of a lane's pair at one band of flow, or of a lane's class."""

    label: str
    counts: Floats | Ints
    chances: Floats
    """[draw, cell]"""
    lower: Floats
    upper: Floats
    """The ends of the cells, in s or in kN."""
    left_out: Floats | float = 1.0
    """The factor on a cell's chance if one of its vehicles is left out of a histogram whose shape the model keeps."""


def with_functions(fit: _Fit) -> _Fit:
    """The fit with the user's laws themselves in place of their tables, if it still has them. They serve every draw."""
    if not fit._fitted_laws:
        return fit
    layout = {name: array for name, array in fit._layout.items() if name != "tabulated_draws"}
    return replace(fit, _headway_tables=(), _weight_tables=(), _layout=layout)


def headway_chances(fit: TrafficPosterior, draws: Draws, recorded: RecordedHeadways) -> Floats:
    """[draw, group, band, column]"""
    flows = recorded.flow.reshape(len(fit.lanes), len(PAIRS), -1)
    lanes = [
        recorded.chances_of(headway_cdf(fit, draws, lane, own, HEADWAY_EDGES, as_fitted=True))
        for lane, own in enumerate(flows)
    ]
    return np.concatenate(lanes, axis=1)


def headway_cells(fit: TrafficPosterior, draws: Draws) -> list[Cells]:
    recorded = recorded_headways([fit._counts])
    chances, labels, found = headway_chances(fit, draws, recorded), pair_labels(fit.lanes), []
    upper = HEADWAY_EDGES[np.searchsorted(HEADWAY_EDGES, recorded.shortest) + 1]
    # The columns begin again for each resolution of the stamps.
    clocks = np.split(np.arange(len(upper)), np.flatnonzero(np.diff(recorded.shortest) <= 0) + 1)
    for group, band in np.argwhere(recorded.counts.any(axis=2)):
        for number, own in enumerate(clocks, 1):
            label = f"{labels[group]}, {3600 * recorded.flow[group, band]:.4g} an hour"
            label += f", clock {number}" if len(clocks) > 1 else ""
            if (counts := recorded.counts[group, band, own]).any():
                found.append(
                    Cells(label, counts, chances[:, group, band, own], recorded.shortest[own], upper[own])
                )
    return found


def weight_cells(fit: TrafficPosterior, draws: Draws) -> list[Cells]:
    layout, found = fit._layout, []
    for lane in np.unique(layout["kind_lane"]).tolist():
        own_laws = dict(own_survivals(fit, draws, lane))
        for code in np.unique(layout["kind_class"][layout["kind_lane"] == lane]).tolist():
            kinds = tuple(
                np.flatnonzero((layout["kind_lane"] == lane) & (layout["kind_class"] == code)).tolist()
            )
            counts = layout["weight_counts"][list(kinds)].sum(axis=0)
            factor: Floats | float = 1.0
            if kinds in own_laws:
                chances = np.broadcast_to(-np.diff(own_laws[kinds]), (len(draws["position"]), len(counts)))
            else:
                masses = np.sum([kind_masses(fit, draws, kind) for kind in kinds], axis=0)
                chances, factor = masses / masses.sum(axis=1, keepdims=True), _left_out(fit, kinds)
            found.append(
                Cells(
                    class_label(fit.lanes[lane], code),
                    counts,
                    as_recorded(chances, fit.scale_error),
                    WEIGHT_EDGES[:-1],
                    WEIGHT_EDGES[1:],
                    factor,
                )
            )
    return found


def _left_out(fit: TrafficPosterior, kinds: tuple[int, ...]) -> Floats:
    """Below the tail, a cell's share of its part is its own count's. Left in, a vehicle would vouch for itself."""
    if fit.scale_error:
        return np.ones(1)  # The error spreads each vehicle over many cells.
    layout = fit._layout
    counts, parts = layout["weight_counts"][list(kinds)], layout["weight_part"][list(kinds)]
    thresholds = layout["tail_threshold"][layout["kind_tail"][list(kinds)]]
    shapes, sizes = np.zeros(counts.shape), np.ones(counts.shape)
    for row, (own, part, threshold) in enumerate(zip(counts, parts, thresholds, strict=True)):
        occupied = np.flatnonzero(own)
        body = np.arange(occupied[0], min(threshold, occupied[-1] + 1))
        shapes[row, body] = (
            own[body] + 1 / np.bincount(part[body] - part[0], minlength=1)[part[body] - part[0]]
        )
        sizes[row, body] = np.bincount(part[body] - part[0], own[body], 1)[part[body] - part[0]].clip(min=1)
    whole = shapes.sum(axis=0)
    # The part's total is lower by one vehicle too.
    rescaled = np.average(1 + 1 / sizes, axis=0, weights=counts + 1e-12)
    return np.where(whole >= 1, (whole - 1) / whole.clip(min=1) * rescaled, 1.0)
