"""What every result can do: plot itself, become a table or labelled draws, and carry its sources' warnings."""

from __future__ import annotations

import dataclasses
import html
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeAlias, TypeVar

import numpy as np

from liveload.arrays import Floats
from liveload.checks import Check
from liveload.errors import require_choice
from liveload.estimate import Beside, Estimate, format_number

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Axes: TypeAlias = Any
"""Matplotlib's, which is imported only when something is drawn."""
Quantities: TypeAlias = Mapping[str, Estimate | float]
_Result = TypeVar("_Result", bound="Result")
_ENDS = ("median", "lower", "upper")
_ROWS_SHOWN = 30


def _checks(source: object) -> Sequence[Check]:
    return getattr(source, "checks", ())


def carrying(result: _Result, *sources: object) -> _Result:
    """`result` with the failed checks and the warnings of all that it was made from, before its own.

    This is the one way in which they pass from a survey to a fit's results, and from one result to the next.
    """
    failed = (check for source in sources for check in _checks(source) if not check.passed)
    warnings = (text for source in (*sources, result) for text in getattr(source, "warnings", ()))
    return dataclasses.replace(  # type: ignore[type-var]
        result,
        checks=tuple(dict.fromkeys((*failed, *_checks(result)))),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def as_warnings(source: object) -> tuple[str, ...]:
    """Its warnings and then its failed checks, as text."""
    failed = (f"check '{check.name}' failed: {check.detail}" for check in _checks(source) if not check.passed)
    return tuple(dict.fromkeys((*getattr(source, "warnings", ()), *failed)))


class ResultTable(NamedTuple):
    """A result's values along one dimension."""

    dimension: str
    labels: Sequence[Any] | np.ndarray
    columns: Mapping[str, Any]
    """Each is a sequence of estimates or of plain values, or else draws as an array [draw, label]."""

    @classmethod
    def of_rows(cls, dimension: str, rows: Sequence[Any], key: str, prefix: str = "") -> ResultTable:
        """From dataclasses, whose field `key` labels them. Only estimates, numbers and text become columns."""
        columns = {
            prefix + field.name: [getattr(row, field.name) for row in rows]
            for field in (dataclasses.fields(rows[0]) if rows else ())
            if field.name != key
            and any(isinstance(getattr(row, field.name), Estimate | int | float | str) for row in rows)
        }
        return cls(dimension, [getattr(row, key) for row in rows], columns)


class Result:
    """The base of every result. A subclass says which quantities and tables it has, and how it is drawn."""

    _table_first: ClassVar[bool] = False
    """Whether its first table, and not its single quantities, is the main answer."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the result with Matplotlib.

        Args:
            ax: The axes to draw on. By default, a new figure is made.

        Returns:
            The axes that were drawn on.
        """
        from liveload.plotting import WIDTH, style

        if ax is None:
            from matplotlib import pyplot

            _, ax = pyplot.subplots(figsize=(WIDTH, 3.8), layout="constrained")
            style(ax)
        self._draw(ax)
        key = ax.get_legend()
        for text in (ax.title, ax.xaxis.label, ax.yaxis.label, *(key.get_texts() if key else ())):
            text.set_parse_math(False)
        return ax

    def to_frame(self, dimension: str | None = None) -> pd.DataFrame:
        """Give the main answers as a pandas table.

        Args:
            dimension: The name of a dimension of `to_xarray` other than the draws, to get the table along that
                dimension in place of the main one.

        Returns:
            A table with the `median`, `lower` and `upper` of each estimate. Its `attrs` hold the warnings and the
            failed checks.
        """
        tables = {table.dimension: table for table in self._tables()}
        if dimension is not None:
            frame = _table_frame(tables[require_choice("`dimension`", dimension, tables)])
        else:
            frame = (
                _table_frame(next(iter(tables.values())))
                if self._table_first
                else _quantity_frame(self._quantities())
            )
        frame.attrs = self._attributes()
        return frame

    def to_xarray(self) -> xr.Dataset:
        """Give the posterior draws behind every estimate as an xarray dataset.

        The draws lie along the dimension `draw`. An estimate with another number of draws has a dimension of its own,
        and an estimate that is a fixed number is the same in each draw.

        Returns:
            The labelled draws. The dataset's `attrs` hold the warnings and the failed checks.
        """
        import xarray as xr

        tables, variables = self._tables(), dict[str, Any]()
        columns: list[tuple[str, tuple[str, ...], Any]] = [
            (name, (table.dimension,), column) for table in tables for name, column in table.columns.items()
        ]
        singles: list[tuple[str, tuple[str, ...], Any]] = [
            (name, (), [value]) for name, value in self._quantities().items()
        ]
        found = [
            (name, dims, _draws(column), column)
            for name, dims, column in (columns + singles if self._table_first else singles + columns)
        ]
        sizes = [len(draws) for _, _, draws, _ in found if draws is not None and len(draws) > 1] or [1]
        for name, dims, draws, column in found:
            if draws is None:
                plain = _plain(column)
                variables[name] = dims, plain if dims else plain[0]
            else:
                draws = np.broadcast_to(draws, (sizes[0], draws.shape[1])) if len(draws) == 1 else draws
                own = "draw" if len(draws) == sizes[0] else f"{name}_draw"
                variables[name] = (own, *dims), np.array(draws if dims else draws[:, 0])
        return xr.Dataset(variables, {table.dimension: table.labels for table in tables}, self._attributes())

    def _repr_html_(self) -> str:
        frames = [_quantity_frame(self._quantities()), *map(_table_frame, self._tables())]
        shown = (
            _rounded(frame).to_html(max_rows=_ROWS_SHOWN, float_format=format_number, na_rep="")
            for frame in frames
            if frame.size
        )
        warnings = "".join(f"<li>Warning: {html.escape(text)}</li>" for text in as_warnings(self))
        return f"<div><strong>{type(self).__name__}</strong>{''.join(shown)}<ul>{warnings}</ul></div>"

    def _attributes(self) -> dict[Any, Any]:
        return {"warnings": list(as_warnings(self))}

    def _quantities(self) -> Quantities:
        """By default, every public field that is an estimate or a number."""
        return {
            name: value
            for name, value in vars(self).items()
            if isinstance(value, Estimate | int | float) and not name.startswith("_")
        }

    def _tables(self) -> list[ResultTable]:
        return []

    def _draw(self, axes: Axes) -> None:
        """By default, the posterior of the first estimate, or else a bar for each number."""
        estimates = {name: value for name, value in self._quantities().items() if isinstance(value, Estimate)}
        if estimates:
            draw_posterior(axes, *next(iter(estimates.items())))
        else:
            axes.barh(
                [name.replace("_", " ") for name in self._quantities()], list(self._quantities().values())
            )
            axes.invert_yaxis()


def draw_posterior(axes: Axes, name: str, estimate: Estimate) -> None:
    from liveload.plotting import BLUE, INK, REFERENCE, legend

    draws = _own_draws(estimate)
    if np.ptp(draws := draws[np.isfinite(draws)]) > 1e-9 * abs(estimate.median):
        axes.hist(draws, 40, color=BLUE, alpha=0.45)
    axes.axvline(estimate.median, color=INK, label=f"Median and interval: {estimate}")
    for end in (estimate.lower, estimate.upper):
        axes.axvline(end, **REFERENCE)
    axes.set(xlabel=name.replace("_", " ").capitalize(), ylabel="Posterior draws")
    axes.locator_params(axis="x", nbins=5)
    legend(axes)


def _own_draws(value: Estimate | None) -> Floats:
    return np.array([np.nan]) if value is None else getattr(value, "_draws", np.array([value.median]))


def _holds_estimates(column: Any) -> bool:
    return not isinstance(column, np.ndarray) and any(isinstance(value, Estimate) for value in column)


def _draws(column: Any) -> Floats | None:
    """[draw, label]; None for a column of plain values."""
    if _holds_estimates(column):
        draws = list(map(_own_draws, column))
        count = min((len(each) for each in draws if len(each) > 1), default=1)
        return np.column_stack([each[np.arange(count) * len(each) // count] for each in draws])
    return column if isinstance(column, np.ndarray) and column.ndim == 2 else None


def _plain(column: Any) -> np.ndarray:
    return (
        column
        if isinstance(column, np.ndarray)
        else np.array([np.nan if value is None else value for value in column])
    )


def _summaries(column: Any) -> Sequence[Estimate | None] | None:
    if _holds_estimates(column):
        return column
    draws = _draws(column)
    return None if draws is None else [Estimate.from_draws(each) for each in draws.T]


def _ends(estimates: Sequence[Estimate | None], prefix: str = "") -> Iterator[tuple[str, list[float]]]:
    for end in _ENDS:
        yield prefix + end, [np.nan if each is None else getattr(each, end) for each in estimates]


def _rounded(frame: pd.DataFrame) -> pd.DataFrame:
    """With the three columns of each estimate as text, rounded to what its interval supports."""
    frame = frame.copy()
    for prefix in [name.removesuffix("median") for name in frame.columns if name.endswith("median")]:
        estimates = [Estimate(*row) for row in frame[[prefix + end for end in _ENDS]].to_numpy()]
        for end in _ENDS:
            frame[prefix + end] = [
                "" if np.isnan(each.median) else str(Beside(getattr(each, end), each)) for each in estimates
            ]
    return frame


def _quantity_frame(quantities: Quantities) -> pd.DataFrame:
    import pandas as pd

    estimates = [value if isinstance(value, Estimate) else None for value in quantities.values()]
    columns = dict(_ends(estimates)) if any(estimates) else {}
    if not all(estimates):
        columns["value"] = [
            np.nan if isinstance(value, Estimate) else float(value) for value in quantities.values()
        ]
    return pd.DataFrame(columns, pd.Index(list(quantities), name="quantity"))


def _table_frame(table: ResultTable) -> pd.DataFrame:
    """The ends of a table's only estimate, or of its `level`, need no name before them."""
    import pandas as pd

    summaries = {name: _summaries(column) for name, column in table.columns.items()}
    alone, columns = sum(each is not None for each in summaries.values()) == 1, dict[str, Any]()
    for name, estimates in summaries.items():
        prefix = "" if alone or name == "level" else f"{name}_"
        columns |= (
            {name: _plain(table.columns[name])} if estimates is None else dict(_ends(estimates, prefix))
        )
    return pd.DataFrame(columns, pd.Index(table.labels, name=table.dimension))
