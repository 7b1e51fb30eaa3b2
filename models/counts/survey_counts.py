"""All that the traffic model keeps of a survey: small tables of counts and sums.

The rows of two surveys can stand in one table, since every reader adds up those with the same keys. That is what
lets a fit be updated without the records behind it. Stored fits hold these tables, so their meaning is fixed.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from liveload.arrays import Floats, Ints
from liveload.models.grids import length_cells

MOMENTS = ["count", "x", "xx", "y", "yy", "xy"]
"""The sums behind a regression of y on x."""


@dataclass(frozen=True, eq=False)
class SurveyCounts:
    """`tables` holds these, with the keys before the semicolon. One that a survey cannot fill is left out.

    lanes: lane; the first cells of `truck` and `heavy`, and the vehicles going `forward` and `backward`.
    days: day; `date`, `real` date or not, `weekend`, watched `whole`, and the maxima on the reference spans.
    hours: lane, day, hour; `exposure`, and the count in each arriving state.
    convoys: lane, band of heavy share; heavy trucks that `led`, their summed `share`, and heavy `repeats`.
    headways: lane, pair, level of flow, resolution in µs, cell; `count` and summed `log_flow`.
    lags: lane, other, lag; `count` of trucks abreast.
    weights: lane, state, code, cell of wheelbase (`length`), cell; `count`.
    axles: lane, state, code, length, band of weight, axle; MOMENTS of log gross (x) and share log odds (y),
        `least` and `most` x, and the sums of the log spacing (`s`, `ss`, `xs`).
    heaviest: a few single records; their keys and cell as in `weights`, `gross` weight, `row`, `file`,
        `time` in ms since 1970 and `recorded_lane`.
    weekends: lane, state, weekend, cell; `count`.
    companions: the leader's lane, other, lag, cell of the companion's weight; `count`.
    speeds: lane, state; MOMENTS of speed (y).
    couplings: lane; MOMENTS of the normal scores of a close pair's speeds.
    recorded: lane, cell; `count` of gross weights, for the checks.
    meetings: cell; `count` of the summed weights of trucks that meet, for the checks.
    """

    lanes: tuple[str, ...]
    tables: Mapping[str, pd.DataFrame]
    files: tuple[str, ...] = ()
    """The names of the files behind the table `heaviest`."""
    scale_error: float = 0.0
    """Of a site that another is pooled with. A fit's own is among its choices."""

    def total(self, table: str, column: str | list[str], **sizes: int) -> Floats:
        """The sum of a column for each value of the named keys, which have these sizes. Columns come last."""
        total = np.zeros((*sizes.values(), *np.shape(column)))
        if (rows := self.tables.get(table)) is not None:
            np.add.at(total, tuple(rows[key].to_numpy() for key in sizes), rows[column].to_numpy())
        return total

    @property
    def weekend(self) -> Ints:
        return self.tables["days"]["weekend"].to_numpy()

    @property
    def exposure(self) -> Floats:
        """[lane, day, hour]: the share of the hour that was watched."""
        return self.total("hours", "exposure", lane=len(self.lanes), day=len(self.weekend), hour=24)

    @property
    def resolution(self) -> float:
        """Of the coarsest stamps, in seconds; infinite if they show no headways."""
        return self.tables["headways"]["resolution"].max() / 1e6 if "headways" in self.tables else np.inf

    @property
    def has_axles(self) -> bool:
        return "weights" in self.tables and bool(self.tables["weights"]["code"].max() > 1)

    def followed_by(self, later: "SurveyCounts") -> "SurveyCounts":
        """Both together. They must have the same lanes; the later one's days count as further days."""
        tables = dict(self.with_lengths().tables)
        for name, rows in later.tables.items():
            rows = rows.assign(file=rows["file"] + len(self.files)) if "file" in rows else rows
            rows = rows.assign(day=rows["day"] + len(self.weekend)) if "day" in rows else rows
            tables[name] = pd.concat([tables[name], rows], ignore_index=True) if name in tables else rows
        return SurveyCounts(self.lanes, tables, self.files + later.files)

    def with_lengths(self) -> "SurveyCounts":
        """Counts from a file of format 1 lack the wheelbases. Each class then has its mean one, whatever its weight."""
        if "weights" not in self.tables or "length" in self.tables["weights"]:
            return self
        weights, axles = self.tables["weights"], self.tables["axles"]
        totals = axles.groupby(["code", "axle"], as_index=False)[["s", "count"]].sum()
        spaced = totals["axle"] + 1 < np.frexp(totals["code"].to_numpy())[1]
        wheelbase = (np.exp(totals["s"] / totals["count"]) * spaced).groupby(totals["code"]).sum()
        length = pd.Series(length_cells(wheelbase.to_numpy()).astype(np.int64), wheelbase.index)
        known = {
            "weights": weights.assign(length=weights["code"].map(length)),
            "axles": axles.assign(
                length=axles["code"].map(length), band=0, xs=axles["x"] * axles["s"] / axles["count"]
            ),
        }
        return SurveyCounts(self.lanes, {**self.tables, **known}, self.files, self.scale_error)
