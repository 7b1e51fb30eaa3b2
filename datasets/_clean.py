"""Judging a survey's rows. Each row left out is counted under the first rule that it breaks."""

import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from liveload._arrays import Floats, Ints
from liveload._errors import InputError
from liveload.datasets._limits import MAX_LANES
from liveload.datasets._records import Records
from liveload.datasets._survey import Survey
from liveload.datasets._times import resolution

Rule = tuple[str, Any]

_TOP_SPEED = 300 / 3.6
_HEAVIEST_AXLE, _HEAVIEST_VEHICLE = 600.0, 15_000.0
_SHORTEST_SPACING, _LONGEST_SPACING = 0.2, 50.0
_SUM_TOLERANCE, _SUM_ROUNDING = 0.1, 3.0
_SUSPECT_AXLE, _SUSPECT_VEHICLE, _SUSPECT_SPEED = 250.0, 1500.0, 5 / 3.6


def checked_survey(records: Records, name: str, checksum: str, *, clean: bool) -> Survey:
    """The rows that pass, in time order."""
    _complete_weights(records)
    keep = np.ones(len(records.rows), bool)
    rejected: dict[str, int] = {}
    first_rows: list[str] = []

    def reject(reason: str, broken: NDArray[np.bool_]) -> None:
        if (broken := broken & keep).any():
            rejected[reason] = int(broken.sum())
            first_rows.append(f"{reason}: {rejected[reason]:,}, first in row {records.rows[broken.argmax()]}")
            keep[broken] = False

    for rule in _unusable(records):
        reject(*rule)
    _require_plausible_units(records, keep, name)
    if clean:
        for rule in _impossible(records):
            reject(*rule)
        reject("duplicate", _duplicates(records, keep))
    if not keep.any():
        raise InputError(f"{name} has no usable vehicle ({'; '.join(first_rows)}).")
    warnings = [*records.warnings, *_suspicions(records, keep)]
    if rejected:
        warnings.append(f"Left out {(~keep).sum():,} of {len(keep):,} rows ({'; '.join(first_rows)}).")
    order = np.flatnonzero(keep)[np.argsort(records.time[keep], kind="stable")]
    direction = records.direction[order].astype(int)
    lane, lanes = _lanes(records.lane[order], direction, name, warnings)
    axles = spacings = None
    if records.axles is not None and records.spacings is not None:
        axles = records.axles[order]
        used = int(np.flatnonzero(axles.any(axis=0)).max(initial=0)) + 1
        axles, spacings = (
            axles[:, :used].copy(),
            records.spacings[order, : used - 1] * _followed(axles)[:, : used - 1],
        )
    return Survey(
        time=records.time[order],
        lane=lane,
        lanes=lanes,
        direction=direction,
        speed=None if records.speed is None else records.speed[order],
        gross_weight=None if records.gross is None else records.gross[order],
        axle_weights=axles,
        spacings=spacings,
        resolution=resolution(records.time[order]),
        rejected=rejected,
        warnings=tuple(warnings),
        name=PurePath(name).name,
        checksum=checksum,
        real_dates=records.real_dates,
    )


def _complete_weights(records: Records) -> None:
    """Give every axle but the last a spacing column, and take a missing gross weight from the axles."""
    if records.axles is None:
        records.spacings = None
        return
    gaps = records.axles.shape[1] - 1
    given = np.zeros((len(records.rows), 0)) if records.spacings is None else records.spacings[:, :gaps]
    records.spacings = np.pad(given, ((0, 0), (0, gaps - given.shape[1])))
    total = records.axles.sum(axis=1)
    records.gross = total if records.gross is None else np.where(records.gross == 0, total, records.gross)


def _followed(axles: Floats) -> NDArray[np.bool_]:
    """For each spacing, whether a loaded axle comes after it."""
    return np.logical_or.accumulate(axles[:, :0:-1] > 0, axis=1)[:, ::-1]


def _unusable(records: Records) -> Iterator[Rule]:
    """Rows that cannot be read, or cannot be driven over a bridge."""
    yield "wrong number of cells", records.garbled
    yield "unreadable time", np.isnat(records.time)
    yield "no lane", records.lane == ""
    yield "unreadable direction", np.isnan(records.direction)
    if records.speed is not None:
        yield "unreadable speed", np.isnan(records.speed)
        yield "speed not above zero", records.speed <= 0
    if records.gross is not None:
        weights = np.column_stack([records.gross, *([] if records.axles is None else [records.axles])])
        yield "unreadable weight", np.isnan(weights).any(axis=1)
        yield "negative weight", (weights < 0).any(axis=1)
        yield "no weight", ~(weights if records.axles is None else records.axles).any(axis=1)
    if records.axles is not None and records.spacings is not None:
        yield "unreadable spacing", np.isnan(records.spacings).any(axis=1)
        yield "axle without its spacing", (_followed(records.axles) & (records.spacings <= 0)).any(axis=1)


def _impossible(records: Records) -> Iterator[Rule]:
    if records.speed is not None:
        yield "impossible speed", records.speed > _TOP_SPEED
    if records.gross is not None:
        yield "impossible gross weight", records.gross > _HEAVIEST_VEHICLE
    if records.axles is not None and records.spacings is not None and records.gross is not None:
        yield "impossible axle weight", (records.axles > _HEAVIEST_AXLE).any(axis=1)
        outside = (records.spacings < _SHORTEST_SPACING) | (records.spacings > _LONGEST_SPACING)
        yield "impossible spacing", (outside & _followed(records.axles)).any(axis=1)
        excess = np.abs(records.axles.sum(axis=1) - records.gross)
        yield (
            "axles do not add up to the gross",
            excess > np.maximum(_SUM_TOLERANCE * records.gross, _SUM_ROUNDING),
        )


def _duplicates(records: Records, keep: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Rows equal in everything to an earlier one, where the stamps are fine enough to rule out chance."""
    repeated = np.zeros(len(keep), bool)
    step = resolution(records.time[keep])
    if step > (0.1 if records.gross is None else 1.0):
        return repeated
    _, stamp, counts = np.unique(records.time, return_inverse=True, return_counts=True)
    fields = [records.direction, records.speed, records.gross, records.axles, records.spacings]
    seen = set()
    for row in np.flatnonzero(keep & (counts[stamp] > 1)):
        key = (
            stamp[row],
            records.lane[row],
            *(field[row].tobytes() for field in fields if field is not None),
        )
        repeated[row] = key in seen
        seen.add(key)
    return repeated


def _require_plausible_units(records: Records, keep: NDArray[np.bool_], name: str) -> None:
    """Stop when the typical value is out of range, which points to the unit and not to single rows."""
    ranges = [
        ("axle weight", records.axles, 2.0, 400.0, "kN"),
        ("gross weight", records.gross, 5.0, 4000.0, "kN"),
        ("axle spacing", records.spacings, 0.5, 12.0, "m"),
        ("speed", records.speed, 0.0, 55.0, "m/s"),
    ]
    for what, values, low, high, unit in ranges:
        if values is None or not len(given := values[keep][values[keep] > 0]):
            continue
        # A few vehicles may all be special ones.
        slack = 1 if keep.sum() >= 20 else 5
        if not low <= (typical := np.median(given)) <= high * slack:
            raise InputError(
                f"{name}: the median {what} comes to {typical:.4g} {unit}, which is implausible. "
                "Check the unit in the column's name or in the mapping."
            )
    if records.axles is not None and records.gross is not None and keep.sum() >= 20:
        ratio = np.median(records.axles[keep].sum(axis=1) / records.gross[keep])
        if not 0.8 < ratio < 1.25:
            raise InputError(
                f"{name}: the axles add up to {ratio:.3g} times the gross weight. Check their units."
            )
    if records.axles is not None and records.gross is not None:
        # Cars weigh in kN what lorries weigh in tonnes, but do not have five axles.
        long = keep & ((records.axles > 0).sum(axis=1) >= 5)
        if long.sum() >= 10 and records.gross[long].max() < 110 and np.median(records.gross[long]) < 70:
            raise InputError(
                f"{name}: vehicles of five or more axles weigh only {np.median(records.gross[long]):.3g} kN, "
                "which is implausible. Check the unit: are the weights in tonnes?"
            )


def _suspicions(records: Records, keep: NDArray[np.bool_]) -> Iterator[str]:
    rules: list[Rule] = []
    if records.gross is not None:
        rules.append((f"weigh over {_SUSPECT_VEHICLE:g} kN", records.gross > _SUSPECT_VEHICLE))
    if records.axles is not None:
        rules.append((f"have an axle over {_SUSPECT_AXLE:g} kN", (records.axles > _SUSPECT_AXLE).any(axis=1)))
    if records.axles is not None and records.spacings is not None:
        unweighed = ((records.spacings > 0) & (records.axles[:, 1:] == 0)).any(axis=1) | (
            records.axles[:, 0] == 0
        )
        rules.append(("have a spacing to an axle without a weight", unweighed))
    if records.speed is not None:
        rules.append((f"go slower than {3.6 * _SUSPECT_SPEED:g} km/h", records.speed < _SUSPECT_SPEED))
    for what, suspect in rules:
        if (suspect := suspect & keep).any():
            yield f"Kept {suspect.sum():,} vehicle(s) that {what}, first in row {records.rows[suspect.argmax()]}."


def _lanes(
    labels: NDArray[np.object_], direction: Ints, name: str, warnings: list[str]
) -> tuple[Ints, tuple[str, ...]]:
    """Each vehicle's lane and the labels. A label in common use in both directions stands for two lanes."""
    if len(distinct := set(labels)) > MAX_LANES:
        raise InputError(
            f"{name} has {len(distinct):,} lanes; the limit is {MAX_LANES}. Check the lane column."
        )
    for label in sorted(distinct):
        own = labels == label
        if 0.1 <= (direction[own] == 2).mean() <= 0.9:
            both = [f"{label} (direction {number})" for number in (1, 2)]
            labels[own] = np.array(both, object)[direction[own] - 1]
            warnings.append(f"Lane {label} occurs in both directions, and is taken as two lanes.")

    def natural(label: str) -> list[str]:
        return [*(part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", label)), label]

    lanes = tuple(sorted(set(labels), key=natural))
    index = {label: number for number, label in enumerate(lanes)}
    return np.array([index[label] for label in labels]), lanes
