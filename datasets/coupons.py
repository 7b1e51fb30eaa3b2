"""Coupon tests: from a table, or a synthetic set."""

import re
from collections.abc import Mapping

import numpy as np

from liveload.arrays import Floats
from liveload.datasets.tables.column_names import unit_named
from liveload.datasets.tables.table import Source, Table, selected_rows
from liveload.errors import InputError, require_choice
from liveload.units import TO_KN, TO_M, TO_MPA


def read_coupons(
    path: Source,
    column: str,
    *,
    where: Mapping[str, object] | None = None,
    unit: str = "MPa",
    diameter: str | None = None,
    batch: str | None = None,
) -> tuple[Floats, list[str] | None]:
    """Read the strengths of coupon tests from a table, for `fit_resistance`.

    Args:
        path: A file or a DataFrame with one row for each coupon.
        column: The name of the column of strengths, or of forces if `diameter` is given.
        where: The value that each named column must hold for a row to be used, as in `{"grade": "S355"}`.
        unit: The unit of the strengths, such as "MPa" or "ksi". A header that states another unit is an error. It is
            not used with `diameter`.
        diameter: The name of a column of the diameters of round bars. Each force is then divided by its bar's area. The
            forces are in kN and the diameters in mm, unless their headers state other units.
        batch: The name of a column that says which batch each coupon comes from.

    Returns:
        The strengths in MPa, and the coupons' batch labels. The labels are None without `batch`.
    """
    table = selected_rows(path, [name for name in (column, diameter, batch) if name], where)
    if diameter is None:
        unit = require_choice("unit", unit_named(unit) or unit, TO_MPA)
        if (stated := table.unit(column)) in TO_MPA and stated != unit:
            raise InputError(
                f"{table.name} gives {column!r} in {stated}, not {unit}. Set the unit to {stated}."
            )
        # The t of f_t or sigma_t is no tonne.
        if stated in TO_KN and not re.search(r"[ _]t$", column):
            raise InputError(
                f"{table.name} gives {column!r} as a force, in {stated}. Name the column of bar diameters "
                "(`diameter`), or give stresses."
            )
        if stated is None:
            table.unit_among(column, TO_MPA, unit)
        values = _positive(table, column, unit, "strength") * TO_MPA[unit]
    else:
        force, length = table.unit_among(column, TO_KN, "kN"), table.unit_among(diameter, TO_M, "mm")
        area = np.pi / 4 * (_positive(table, diameter, length, "diameter") * TO_M[length]) ** 2
        values = _positive(table, column, force, "strength") * TO_KN[force] / area / 1000
    return values, None if batch is None else table.labels(batch)


def _positive(table: Table, column: str, unit: str, what: str) -> Floats:
    values = table.measurements(column, unit=unit)
    if (wrong := (values < 1e-9) | (values > 1e12)).any():
        raise table.error(int(wrong.argmax()), column, f"is no {what}. Correct or remove the row.")
    return values


def example_coupons() -> Floats:
    """Twelve synthetic yield strengths in MPa: lognormal, with the median 380 and a variation of 7 %."""
    return np.random.default_rng(0).lognormal(np.log(380), 0.07, 12).round(1)
