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
    """Read a column of numbers from a table, with the date of each.

    Args:
        source: A file or a DataFrame.
        column: The name of the column of numbers.
        time: The name of the column of dates. A year alone stands for its 1 July, and a month for its 15th day.
        where: The value that each named column must hold for a row to be used, as in `{"site": "A"}`.

    Returns:
        The numbers in the table's own unit, and their times as `datetime64`. Both have the shape [row].
    """
    table = selected_rows(source, [column, time], where)
    return table.measurements(column), _times(table, time)


def _times(table: Table, column: str) -> Times:
    cells = pc.utf8_normalize(table.text(column), "NFKC")
    cells = pc.replace_substring_regex(
        cells, r"(?i)^(\d{4}|(?:令和|平成|昭和|[rhs]) ?(?:\d\d?|元))(\.0*|年度?)?$", r"\1-07-01"
    )
    cells = pc.replace_substring_regex(cells, r"^(\d{4})[-/年](\d\d?)月?$", r"\1-\2-15")
    cells = pc.replace_substring_regex(cells, r"^([^:]*)$", r"\1 00:00")
    times, _ = parse_times(cells, None, f"{table.name}, column {column!r}")
    if np.isnat(times).any():
        cause = "is no date or year. Write it as 2024-03-04 or 2024."
        raise table.error(int(np.isnat(times).argmax()), column, cause)
    return times
