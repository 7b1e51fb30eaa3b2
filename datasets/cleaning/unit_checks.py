"""Stopping when the typical value is out of range, which points to the unit and not to single rows."""

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.datasets.columns.mapping import UNITS
from liveload.datasets.formats.raw_rows import Records
from liveload.errors import InputError
from liveload.units import RARE_UNITS

_SAMPLE = 200_000
_SEVERAL, _MANY, _FOR_THE_HEAVIEST = 10, 20, 50
_RANGES = {
    "axles": ("axle weight", "kN", (2.0, 400.0), (5.0, 150.0)),
    "gross": ("gross weight", "kN", (5.0, 4000.0), (10.0, 700.0)),
    "spacings": ("axle spacing", "m", (0.5, 12.0), (1.0, 6.0)),
    "speed": ("speed", "m/s", (0.0, 55.0), (8.0, 40.0)),
}
"""For the median of each quantity, the range that is accepted and the range that is usual."""
_LONG_AXLE, _GROUPED_SPACING = (25.0, 200.0), (0.9, 2.0)
"""Usual for vehicles of five or more axles: the mean axle weight, and the shortest spacing."""


def require_plausible_units(records: Records, rows: Ints) -> None:
    """Judge the units by these `rows`."""
    rows = rows[:: len(rows) // _SAMPLE + 1]
    for key, (what, unit, (low, high), usual) in _RANGES.items():
        values = getattr(records, key)
        if values is None or not len(given := values[rows][values[rows] > 0]):
            continue
        # A few vehicles may all be special ones.
        if not low <= (typical := np.median(given)) <= high * (1 if len(rows) >= _MANY else 5):
            raise _doubt(records, key, f"the median {what} comes to {typical:.4g} {unit}", typical, usual)
    if records.axles is not None and records.spacings is not None and records.gross is not None:
        _judge_axles(records, records.axles[rows], records.spacings[rows], records.gross[rows])
    if (
        records.gross is not None
        and len(rows) >= _FOR_THE_HEAVIEST
        and (most := records.gross[rows].max()) < 100
    ):
        found = f"no vehicle weighs over {most:.3g} kN"
        # Too heavy for cars and vans, yet without one laden lorry.
        if records.axles is None and most < 70 and np.quantile(records.gross[rows], 0.9) > 30:
            raise _doubt(records, "gross", found, float(most), (300.0, 1000.0))
        records.warnings.append(f"In this survey {found}. If it holds lorries, check the unit of weight.")


def _judge_axles(records: Records, axles: Floats, spacings: Floats, gross: Floats) -> None:
    total, count = axles.sum(axis=1), (axles > 0).sum(axis=1)
    if len(gross) >= _MANY and not 0.8 < (ratio := np.median(total / gross)) < 1.25:
        raise InputError(
            f"{records.name}: the axles add up to {ratio:.3g} times the gross weight. Check their units."
        )
    # Cars in a wrong unit can pass for lorries, and lorries for cars, but their axles give them away.
    several, long = count >= 3, count >= 5
    if several.sum() >= _SEVERAL and (mean := np.median((total / count.clip(1))[several])) > 300:
        raise _doubt(records, "axles", f"the axles of lorries weigh {mean:.4g} kN", mean, _LONG_AXLE)
    if long.sum() < _SEVERAL:
        return
    if np.quantile(total[long], 0.9) < 130:
        found = f"vehicles of five or more axles weigh only {np.median(total[long]):.3g} kN"
        raise _doubt(records, "axles", found, np.median(total[long] / count[long]), _LONG_AXLE)
    shortest = np.median(np.where(spacings[long] > 0, spacings[long], np.inf).min(axis=1))
    if not 0.6 < shortest < 3.5:
        found = f"on vehicles of five or more axles the closest two are {shortest:.3g} m apart"
        raise _doubt(records, "spacings", found, shortest, _GROUPED_SPACING)


def _doubt(records: Records, key: str, found: str, typical: float, usual: tuple[float, float]) -> InputError:
    if key not in records.units:
        return InputError(f"{records.name}: {found}, which is implausible. Check the format.")
    stated, factors = records.units[key], UNITS[key]
    fitting = [
        unit
        for unit in factors
        if unit not in RARE_UNITS and usual[0] <= typical * factors[unit] / factors[stated] <= usual[1]
    ]
    hint = f" The values would suit {' or '.join(fitting)}, not {stated}." if fitting else ""
    return InputError(
        f"{records.name}: {found}, which is implausible. Check the unit in the column's name or in the mapping.{hint}"
    )
