"""Counting vehicles by weight, class and wheelbase, and naming the heaviest."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from liveload.arrays import Floats, Ints
from liveload.datasets.survey import Survey, rows_and_files
from liveload.models.counts.grouped_sums import CHUNK, joined, moments, sums
from liveload.models.grids import BAND_CELLS, class_codes, length_cells

_SAMPLE, _FEWEST_STEPS, _FINEST_ROUNDING = 200_000, 20, 0.25
"""Rounding is sought among so many vehicles. It needs so many different weights, and a step of so many kN."""
_NAMED = 3
"""So many of the heaviest records of each lane, class and cell of wheelbase keep their row and time."""


def unrounded(survey: Survey) -> Floats:
    """The gross weights. If they were rounded to a step, each is spread within that step, by its time stamp.

    Rounded weights fill the cells unevenly, which a weight tail would take for its shape.
    """
    assert survey.gross_weight is not None
    gross = survey.gross_weight
    known = np.unique(gross[:_SAMPLE].round(3))
    steps = np.diff(known)
    step = float(np.median(steps)) if len(steps) >= _FEWEST_STEPS else 0.0
    if (
        not _FINEST_ROUNDING <= step <= known[-1] / _FEWEST_STEPS
        or np.mean(np.abs(steps - step) < 0.02 * step) < 0.7
    ):
        return gross
    stamps = survey.time.astype("datetime64[ms]").astype(np.uint64) + survey.lane.astype(np.uint64)
    mixed = stamps * np.uint64(0x9E3779B97F4A7C15)
    within = (mixed ^ mixed >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15) / 2.0**64
    return (gross + step * (within - 0.5)).clip(gross.min(), gross.max())


def weight_tables(
    recorded: Survey, cell: Ints, origin: Ints, lane: Ints, state: Ints
) -> dict[str, pd.DataFrame]:
    """The tables of weights for the `recorded` vehicles numbered `origin`, counted in `cell`, `lane` and `state`."""
    assert recorded.gross_weight is not None
    gross, axles, spacings = recorded.gross_weight, recorded.axle_weights, recorded.spacings
    if axles is None or spacings is None:
        axles, spacings = gross[:, None], np.zeros((len(recorded), 0))
    code, length = class_codes(spacings)[origin], length_cells(spacings.sum(axis=1))[origin]
    keys = {"lane": lane, "state": state, "code": code, "length": length}

    banded = {**keys, "band": cell // BAND_CELLS}

    def parts() -> Iterator[pd.DataFrame]:
        for start in range(0, len(origin), CHUNK):
            own = slice(start, start + CHUNK)
            yield from _axle_rows(
                {name: key[own] for name, key in banded.items()}, axles[origin[own]], spacings[origin[own]]
            )

    return {
        "weights": sums({**keys, "cell": cell}),
        "axles": joined(parts(), [*banded, "axle"]),
        "heaviest": _heaviest(recorded, origin, {**keys, "cell": cell}),
    }


def _axle_rows(keys: dict[str, Ints], axles: Floats, spacings: Floats) -> Iterator[pd.DataFrame]:
    size = np.frexp(keys["code"])[1]
    loads = np.where(np.arange(axles.shape[1]) < size[:, None], axles.clip(min=0.1), 0.0).astype(float)
    log_gross = np.log(loads.sum(axis=1))
    for axle in range(size.max()):
        rows = np.flatnonzero(size > axle)
        # The last axle has neither a share of its own nor a spacing: its row gives the gross weight alone.
        y = np.log(loads[rows, axle] / loads[rows, axle + 1 :].sum(axis=1).clip(min=0.1))
        s = spacings[rows, axle] if axle < spacings.shape[1] else np.ones(len(rows))
        x, s = log_gross[rows], np.log(s.astype(float).clip(min=0.1))
        values = {**moments(x, y), "least": x, "most": x, "s": s, "ss": s * s, "xs": x * s, "count": 1}
        yield pd.DataFrame({**{name: key[rows] for name, key in keys.items()}, "axle": axle, **values})


def _heaviest(recorded: Survey, origin: Ints, keys: dict[str, Ints]) -> pd.DataFrame:
    assert recorded.gross_weight is not None
    found = []
    for start in range(0, len(origin), CHUNK):
        own = slice(start, start + CHUNK)
        rows = pd.DataFrame({name: key[own].astype(np.int64) for name, key in keys.items()})
        found.append(
            _first(rows.assign(origin=origin[own], gross=recorded.gross_weight[origin[own]].astype(float)))
        )
    rows = _first(pd.concat(found))
    index, (row, file, _) = rows.pop("origin").to_numpy(), rows_and_files(recorded)
    return rows.assign(
        row=row[index].astype(np.int64),
        file=file[index].astype(np.int64),
        time=recorded.time[index].astype("datetime64[ms]").astype(np.int64),
        recorded_lane=recorded.lane[index].astype(np.int64),
    ).reset_index(drop=True)


def _first(rows: pd.DataFrame) -> pd.DataFrame:
    return (
        rows.sort_values("gross", ascending=False, kind="stable")
        .groupby(["lane", "code", "length"])
        .head(_NAMED)
    )
