"""The likelihood of recorded headways, which the stamps' resolution censors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from liveload.arrays import Floats
from liveload.models.counts.survey_counts import SurveyCounts
from liveload.models.grids import HEADWAY_EDGES, PAIRS, cell_of
from liveload.models.laws import HeadwayLaw
from liveload.models.pooling import declare, pooling_data, spreads
from liveload.models.priors import Prior
from liveload.models.sampling_problem import Data, Problem
from liveload.models.traffic.headway_laws import HEADWAY_LAWS, BuiltInHeadwayLaw, cdf_numbers, cdf_tensor

_FLOW_BANDS = (-1.2, -0.5, 0.0, 0.35)
"""Where the hours are divided, in log flow over the lane's usual."""
_LONG = int(cell_of(HEADWAY_EDGES, np.array(600.0)))
"""Past ten minutes the flow changes within a headway, so those are known only to be long."""
_STRAY = 1e-5
"""The chance that a record falls in a cell whatever the law says, so that one faulty stamp cannot rule."""
_BY_FAULT = 2
"""So few very short headways may be faulty records."""


@dataclass(frozen=True, eq=False)
class RecordedHeadways:
    """A group is one lane and pair. A column is one recorded cell under one resolution."""

    usual_flow: Floats
    """For each group, in vehicles a second."""
    flow: Floats
    """[group, band]"""
    counts: Floats
    """[group, band, column]"""
    totals: Floats
    """The same shape: all that were recorded at the column's resolution."""
    recording: Floats
    """[edge, column]: with `floor`, turns a distribution function into the columns' chances."""
    floor: Floats
    shortest: Floats
    """For each column, the start of its cell in seconds."""
    resolution: float
    """The step of the coarsest stamps in seconds; infinite if a site's stamps show no headways."""
    pooled: bool
    """Whether the lanes are those of more than one site."""

    def chances(self, law: HeadwayLaw, draws: Mapping[str, Floats]) -> Floats:
        """[draw, group, band, column], for the draws [draw, group] of the law's variables."""
        values = {name: draws[variable][:, :, None, None] for name, variable in law._variables.items()}
        flows = {"flow": self.flow[None, ..., None], "usual_flow": self.usual_flow[:, None, None]}
        return self.chances_of(cdf_numbers(law, values | flows, HEADWAY_EDGES))

    def chances_of(self, cdf: Floats) -> Floats:
        """The same from the distribution function [draw, group, band, edge] at each band's flow."""
        return cdf @ self.recording + self.floor


@dataclass(frozen=True)
class _ModelFunction:
    key: object
    law: HeadwayLaw = field(compare=False)

    @property
    def variant(self) -> str | None:
        fixed = {name: value for name, value in self.law.parameters.items() if not isinstance(value, Prior)}
        return f"{self.law.name} {fixed}" if isinstance(self.law, BuiltInHeadwayLaw) else None

    def __call__(self, data: Data) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        groups = data["usual_flow"].shape
        values = {name: declare(variable, data, groups) for name, variable in self.law._variables.items()}
        values = {
            name: value[:, None, None]
            for name, value in (values | {"usual_flow": data["usual_flow"]}).items()
        }
        flow = data["flow"][:, :, None]
        cdf = cdf_tensor(self.law, {**values, "flow": flow}, HEADWAY_EDGES)
        if "flow" not in self.law._inputs:
            cdf = cdf + pt.zeros_like(flow)
        recorded = pt.dot(cdf.reshape((-1, len(HEADWAY_EDGES))), data["recording"]) + data["floor"][None, :]
        # Poisson counts with a known total: the multinomial likelihood, at less cost.
        pm.Poisson("headway_counts", data["totals"] * recorded, observed=data["counts"])


def _recording(resolution: float) -> Floats:
    """[true cell, recorded cell]: two stamps cut to `resolution` differ by the multiple below or above."""
    steps = (np.arange(200) + 0.5) / 200
    true = (HEADWAY_EDGES[:-1, None] + np.diff(HEADWAY_EDGES)[:, None] * steps) / resolution
    matrix = np.zeros((len(true), _LONG + 1))
    for up, chance in ((0, 1 - true % 1), (1, true % 1)):
        recorded = cell_of(HEADWAY_EDGES, (np.floor(true) + up) * resolution + 1e-7).clip(max=_LONG)
        np.add.at(matrix, (np.arange(len(true))[:, None], recorded), chance / len(steps))
    return matrix


def recorded_headways(sites: Sequence[SurveyCounts]) -> RecordedHeadways:
    """The headways of the sites' lanes, one site after another."""
    first = np.cumsum([0, *(len(site.lanes) for site in sites)])
    keys = ["lane", "pair", "level", "resolution", "cell", "count", "log_flow"]
    tables = [site.tables.get("headways", pd.DataFrame(columns=keys))[keys].to_numpy(float) for site in sites]
    rows = np.concatenate(tables)
    lane, pair, level, resolution, cell = rows[:, :5].T.astype(int)
    lane, count, log_flow = lane + np.repeat(first[:-1], list(map(len, tables))), rows[:, 5], rows[:, 6]

    def mean_log_flow(key: np.ndarray, size: int) -> Floats:
        seen = np.bincount(key, count, size)
        return np.where(seen > 0, np.bincount(key, log_flow, size) / seen.clip(min=1), -3.0)

    usual = mean_log_flow(lane, first[-1])
    # Whole levels go into a band, so that a headway's own length has no say in where it is counted.
    levels, alike = np.unique(np.column_stack([lane, level]), axis=0, return_inverse=True)
    band = np.searchsorted(
        _FLOW_BANDS, mean_log_flow(alike.ravel(), len(levels))[alike.ravel()] - usual[lane]
    )
    shape = (first[-1] * len(PAIRS), len(_FLOW_BANDS) + 1)
    row = (lane * len(PAIRS) + pair) * shape[1] + band

    clocks = np.unique(resolution) if len(rows) else np.array([1_000_000])
    counts = np.zeros((np.prod(shape), len(clocks), _LONG + 1))
    np.add.at(counts, (row, np.searchsorted(clocks, resolution), cell.clip(max=_LONG)), count)
    recording = np.stack([_recording(clock / 1e6) for clock in clocks], axis=1)
    used = (recording.sum(axis=0) > 0) | (counts.sum(axis=0) > 0)
    totals = np.broadcast_to(counts.sum(axis=2, keepdims=True), counts.shape)
    return RecordedHeadways(
        usual_flow=np.exp(np.repeat(usual, len(PAIRS))),
        flow=np.exp(mean_log_flow(row, len(counts))).reshape(shape),
        counts=counts[:, used].reshape(*shape, -1),
        totals=totals[:, used].reshape(*shape, -1),
        # The end cells take what lies beyond the grid.
        recording=np.pad(-np.diff(recording[:, used], axis=0), ((1, 1), (0, 0))),
        floor=recording[-1, used] + _STRAY,
        shortest=HEADWAY_EDGES[np.nonzero(used)[1]],
        resolution=max(site.resolution for site in sites),
        pooled=len(sites) > 1,
    )


def shows_no_minimum(recorded: RecordedHeadways) -> bool:
    """Whether the shortest headways, and those up to a second, are over half as common as in a Poisson stream.

    No real lane is like that, but simulated ones and lanes recorded as one may be.
    """
    if recorded.resolution > 1:
        return False
    poisson = recorded.chances(
        HEADWAY_LAWS["exponential"], {"headway_factor": np.ones((1, len(recorded.flow)))}
    )
    counts, expected = recorded.counts.sum(axis=(0, 1)), (poisson[0] * recorded.totals).sum(axis=(0, 1))
    return all(
        counts[short].sum() > max(expected[short].sum() / 2, _BY_FAULT)
        for short in (recorded.shortest <= HEADWAY_EDGES[0], recorded.shortest <= 1)
    )


def headway_problem(recorded: RecordedHeadways, law: HeadwayLaw, priors: Mapping[str, Prior]) -> Problem:
    """Where sites are pooled, the parameters of each kind of pair scatter between the lanes about a common centre."""
    columns = len(recorded.floor)
    data = {
        **(pooling_data(np.arange(len(recorded.flow)) % len(PAIRS)) if recorded.pooled else {}),
        "usual_flow": recorded.usual_flow,
        "flow": recorded.flow,
        "recording": recorded.recording,
        "floor": recorded.floor,
        "totals": recorded.totals.reshape(-1, columns) + 1e-9,
        "counts": recorded.counts.reshape(-1, columns).astype(int),
    }
    variables = tuple(law._variables.values())
    own = {name: priors[name] for name in (*variables, *(["site_scatter"] if recorded.pooled else []))}
    return Problem(_ModelFunction(law._key, law), data, from_mode=True, held=spreads(variables), priors=own)
