"""A column of loads with the date or year of each."""

from collections.abc import Mapping

import numpy as np
import pyarrow.compute as pc

from liveload.arrays import Floats
from liveload.datasets.tables.table import Source, Table, selected_rows
from liveload.datasets.times.date_and_time_parsing import Times, parse_times


def read_dated_column(
    source: Source, column: str, time: str, *, where: Mapping[str, object] | None = None
) -> tuple[Floats, Times]:
    """The numbers in `column`, and the dates in the column `time`. A plain year stands for its 1 July."""
    table = selected_rows(source, [column, time], where)
    return table.numbers(column), _times(table, time)


def _times(table: Table, column: str) -> Times:
    cells = pc.replace_substring_regex(table.text(column), r"^(\d{4})(\.0*)?$", r"\1-07-01")
    cells = pc.replace_substring_regex(cells, r"^([^:]*)$", r"\1 00:00")
    times, _ = parse_times(cells, None, f"{table.name}, column {column!r}")
    if np.isnat(times).any():
        cause = "is no date or year. Write it as 2024-03-04 or 2024."
        raise table.error(int(np.isnat(times).argmax()), column, cause)
    return times
