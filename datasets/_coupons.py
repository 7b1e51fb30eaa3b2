"""Coupon tests: from a table, or a synthetic set."""

from collections.abc import Mapping

import numpy as np

from liveload._arrays import Floats
from liveload._errors import require_choice
from liveload._files import PathLike
from liveload._units import TO_MPA
from liveload.datasets._table import read_table


def read_coupons(
    path: PathLike,
    column: str,
    *,
    where: Mapping[str, object] | None = None,
    unit: str = "MPa",
    diameter: str | None = None,
    batch: str | None = None,
) -> tuple[Floats, list[str] | None]:
    """Strengths in MPa, and the labels in the column `batch`.

    With `diameter`, the name of a column in mm, `column` holds forces in kN on round bars.
    """
    table = read_table(path, expected=[column]).where(where or {})
    values = table.numbers(column)
    if (values <= 0).any():
        raise table.error(int((values <= 0).argmax()), column, "is no strength. Correct or remove the row.")
    if diameter is None:
        values = values * TO_MPA[require_choice("unit", unit, TO_MPA)]
    else:
        values = 1000 * values / (np.pi / 4 * table.numbers(diameter) ** 2)
    return values, None if batch is None else table.text(batch).to_pylist()


def example_coupons() -> Floats:
    """Twelve synthetic yield strengths in MPa: lognormal, with the median 380 and a variation of 7 %."""
    return np.random.default_rng(0).lognormal(np.log(380), 0.07, 12).round(1)
