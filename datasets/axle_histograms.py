"""Histograms of axle loads, one to a row."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from liveload.arrays import Floats
from liveload.datasets.tables.column_names import squeeze
from liveload.datasets.tables.table import Source, read_table
from liveload.errors import InputError


def read_histograms(
    source: Source, prefix: str, *, site: Sequence[str] = (), where: Mapping[str, object] | None = None
) -> Floats:
    """Read histograms of axle loads from a table that has one in each row, for `fit_axle_spectrum`.

    Args:
        source: A file or a DataFrame.
        prefix: What comes before the bin's number in the names of the columns of counts. It is `AX_CT_` for the columns
            `AX_CT_01` to `AX_CT_40`.
        site: The names of the columns that identify a site. Rows that agree in them are added up. Without any, each row
            is a site.
        where: The value that each named column must hold for a row to be used, as in `{"AXLE_GROUP": 1}`.

    Returns:
        The numbers of axles, of shape [site, bin].
    """
    site = [site] if isinstance(site, str) else site
    table = read_table(source, expected=[*site, *(where or {})]).where(where or {})
    found = {
        name: re.fullmatch(rf"{re.escape(squeeze(prefix))}_?(\d{{1,6}})", squeeze(name))
        for name in table.columns
    }
    bins = sorted((int(match[1]), name) for name in table.columns if (match := found[name]))
    if not bins or not len(table):
        raise InputError(f"{table.name} needs rows, and columns named {prefix!r} and the number of a bin.")
    if (np.diff([number for number, _ in bins]) != 1).any():
        raise InputError(
            f"{table.name}: the bins after {prefix!r} must be numbered one by one, with none missing."
        )
    counts = np.column_stack([table.numbers(name) for _, name in bins])
    for row, column in np.argwhere((counts < 0) | (counts != np.floor(counts)))[:1]:
        raise table.error(int(row), bins[column][1], "is no count. Give whole numbers of axles, not shares.")
    if not site:
        return counts
    labels = np.column_stack([table.labels(name) for name in site])
    index = np.unique(labels, axis=0, return_inverse=True)[1].ravel()
    return np.column_stack([np.bincount(index, column) for column in counts.T])
