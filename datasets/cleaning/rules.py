"""The rules that judge a survey's rows."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from liveload.arrays import Bools, Ints
from liveload.datasets.formats.raw_rows import Records, followed
from liveload.datasets.tables.toml_files import Strict

Verdict = tuple[str, Bools]


def _number_or_off(given: Any) -> Any:
    if given is True:
        raise ValueError('Give a number, or "off".')
    return None if given is False or (isinstance(given, str) and given.lower() == "off") else given


Limit = Annotated[Annotated[float, Field(ge=0)] | None, BeforeValidator(_number_or_off)]

SUM_ROUNDING = 3.0
"""kN by which rounding alone can part the axles from the gross weight."""


class Rules(Strict):
    """What cannot be real, and what is kept with a warning. Each can be "off"."""

    max_speed_kmh: Limit = 300.0
    min_speed_kmh: Limit = None
    max_gross_kN: Limit = 15_000.0
    min_gross_kN: Limit = None
    max_axle_kN: Limit = 600.0
    max_spacing_m: Limit = 50.0
    min_spacing_m: Limit = 0.2
    sum_tolerance: Limit = 0.1
    duplicates: bool = True
    repair_axles: bool = True
    max_lost_share: Limit = 0.5
    suspect_gross_kN: Limit = 1500.0
    suspect_axle_kN: Limit = 250.0
    suspect_speed_kmh: Limit = 5.0


REASONS = {
    "max_speed_kmh": "impossible speed",
    "min_speed_kmh": "slower than min_speed_kmh",
    "max_gross_kN": "impossible gross weight",
    "min_gross_kN": "lighter than min_gross_kN",
    "max_axle_kN": "impossible axle weight",
    "max_spacing_m": "impossible spacing",
    "min_spacing_m": "impossible spacing",
    "sum_tolerance": "axles do not add up to the gross",
}
"""Under which each rule counts the rows that break it."""


def unusable(records: Records) -> Iterator[Verdict]:
    """Rows that cannot be read, or cannot be driven over a bridge."""
    yield from records.faults.items()
    yield "unreadable time", np.isnat(records.time)
    yield "no lane", records.lane < 0
    yield "unreadable direction", records.direction == 0
    if records.speed is not None:
        yield "unreadable speed", np.isnan(records.speed)
    if records.gross is not None:
        axles = records.gross[:, None] if records.axles is None else records.axles
        yield "unreadable weight", np.isnan(records.gross) | _any(np.isnan(axles))
        yield "negative weight", (records.gross < 0) | _any(axles < 0)
        yield "no weight", ~_any(axles != 0)
    if records.axles is not None and records.spacings is not None:
        yield "unreadable spacing", _any(np.isnan(records.spacings))
        yield "axle without its spacing", _any(followed(records.axles) & (records.spacings <= 0))


def impossible(records: Records, rules: Rules) -> Iterator[Verdict]:
    speed, gross, axles, spacings = records.speed, records.gross, records.axles, records.spacings
    if speed is not None:
        yield "speed not above zero", speed <= 0
        yield REASONS["max_speed_kmh"], _above(speed, rules.max_speed_kmh, 1 / 3.6)
        yield REASONS["min_speed_kmh"], _below(speed, rules.min_speed_kmh, 1 / 3.6)
    if gross is not None:
        yield REASONS["max_gross_kN"], _above(gross, rules.max_gross_kN)
        yield REASONS["min_gross_kN"], _below(gross, rules.min_gross_kN)
    if gross is not None and axles is not None and spacings is not None:
        yield REASONS["max_axle_kN"], _above(axles, rules.max_axle_kN)
        yield (
            REASONS["max_spacing_m"],
            _above(spacings, rules.max_spacing_m) | _below(spacings, rules.min_spacing_m),
        )
        if rules.sum_tolerance is not None:
            excess = np.abs(axles.sum(axis=1) - gross)
            allowed = np.maximum(min(rules.sum_tolerance, 1e12) * gross, SUM_ROUNDING)
            yield REASONS["sum_tolerance"], excess > allowed


def suspect(records: Records, rules: Rules) -> Iterator[Verdict]:
    if records.gross is not None and rules.suspect_gross_kN is not None:
        yield f"weigh over {rules.suspect_gross_kN:g} kN", _above(records.gross, rules.suspect_gross_kN)
    if records.axles is not None and rules.suspect_axle_kN is not None:
        yield f"have an axle over {rules.suspect_axle_kN:g} kN", _above(records.axles, rules.suspect_axle_kN)
    if records.unweighed is not None:
        yield "have a spacing to an axle without a weight", records.unweighed
    if records.speed is not None and rules.suspect_speed_kmh is not None:
        slow = _below(records.speed, rules.suspect_speed_kmh, 1 / 3.6)
        yield f"go slower than {rules.suspect_speed_kmh:g} km/h", slow


def duplicates(records: Records, order: Ints, step: float) -> Bools:
    """Rows equal in everything to an earlier one, among those in `order`, which sorts them by time.

    Where the stamps' `step` is so coarse that chance could do that, only a copy in another file counts.
    """
    tied = np.diff(records.time[order]) == np.timedelta64(0, "us")
    rows = order[np.append(tied, False) | np.append(False, tied)]
    digest = np.zeros(len(rows), np.uint64)
    for values in (
        records.lane,
        records.direction,
        records.speed,
        records.gross,
        records.axles,
        records.spacings,
    ):
        for column in () if values is None else values.reshape(len(values), -1).T:
            # Rounded, since another file may give the same vehicle in another unit.
            bits = (column[rows].astype(float).round(6) + 0.0).view(np.uint64)
            digest = (digest ^ bits) * np.uint64(0x9E3779B97F4A7C15)
            digest ^= digest >> np.uint64(32)
    by_value = np.lexsort((digest, records.time[rows]))
    rows, digest = rows[by_value], digest[by_value]
    again = np.zeros(len(rows), bool)
    again[1:] = (digest[1:] == digest[:-1]) & (np.diff(records.time[rows]) == np.timedelta64(0, "us"))
    if step > (0.1 if records.gross is None else 1.0):
        first = np.maximum.accumulate(np.where(again, 0, np.arange(len(rows))))
        again &= records.file[rows] != records.file[rows[first]]
    found = np.zeros(len(records.rows), bool)
    found[rows[again]] = True
    return found


def _above(values: np.ndarray, limit: float | None, unit: float = 1.0) -> Bools:
    """For each row, whether a value exceeds the limit by more than a conversion's rounding."""
    return _any(values > (np.inf if limit is None else limit * unit * (1 + 1e-12)))


def _below(values: np.ndarray, limit: float | None, unit: float = 1.0) -> Bools:
    return _any((values > 0) & (values < (limit or 0) * unit * (1 - 1e-12)))


def _any(found: Bools) -> Bools:
    return found if found.ndim == 1 else np.asarray(found.any(axis=1))
