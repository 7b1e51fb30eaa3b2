"""Which single records most raise a return level.

The few heaviest records of each tail are the candidates. Those of the tails whose lone vehicles make the level, and
that stand furthest above the records behind them, are each left out in turn, and the level is simulated again.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from liveload.inference.fits.leaving_out import Record, heaviest_records, refitted
from liveload.inference.predictive.lone_vehicles import effects_per_kN, lone_rates
from liveload.inference.traffic_fit import TrafficFit
from liveload.models.grids import WEIGHT_EDGES
from liveload.progress import progress_bar
from liveload.structures.influence_lines import Bridge
from liveload.threads import map_threads

_DRAWS = 200
_BEHIND = 3
"""A record's lead is taken over the one so many places behind it, so that two faulty records do not hide each other."""
_LEAST_LEAD = 0.03
_LARGE = 0.1
"""A record that raises the level by more than this share is named in a warning."""


@dataclass(frozen=True)
class InfluentialRecord:
    """One vehicle of the survey, and what the level of the longest return period would be without it.

    Get one from the `influential_records` of a `Design`.

    Attributes:
        row: Its row in `file`, which `exclude_rows` takes.
        time: When it was recorded, in ISO 8601.
        lane: The name of its lane.
        gross_kN: Its gross weight in kN.
        level_without: The median of that level if this record alone is left out, in the unit of the load effect.
        file: The survey file that holds it.
    """

    row: int
    time: str
    lane: str
    gross_kN: float
    level_without: float
    file: str


def influential_records(
    fit: TrafficFit,
    bridge: Bridge,
    years: float,
    level: float,
    count: int,
    simulate: Callable[[TrafficFit], float],
    jobs: int | None = None,
    progress: bool = False,
) -> tuple[InfluentialRecord, ...]:
    """Up to `count` records, the most influential first. `simulate` gives a fit's median level, now `level`."""
    if not count or not (records := _candidates(fit, bridge, years)[:count]):
        return ()
    medians = []
    with progress_bar("Leaving out the heaviest records", len(records) + 1, show=progress) as advance:
        for median in map_threads(
            lambda without: simulate(refitted(fit, without)), (None, *records), jobs, most=4
        ):
            medians.append(median)
            advance(1)
    found = [
        InfluentialRecord(
            row=record.row,
            time=str(record.time),
            lane=record.lane,
            gross_kN=record.gross,
            level_without=level * median / medians[0],
            file=record.file,
        )
        for record, median in zip(records, medians[1:], strict=True)
    ]
    return tuple(sorted(found, key=lambda record: record.level_without))


def _candidates(fit: TrafficFit, bridge: Bridge, years: float) -> list[Record]:
    if not (records := heaviest_records(fit)):
        return []
    layout, effects = fit._layout, effects_per_kN(fit, bridge.lane_lines(len(fit.lanes)))
    rates = lone_rates(fit, fit._draws(_DRAWS), effects)
    reached = ((rates.sum(axis=0) * years >= 1).sum(axis=1) - 1).clip(min=0)
    at_level = rates[:, np.arange(len(reached)), reached].astype(float)
    shares = (at_level / at_level.sum(axis=0).clip(min=1e-300)).mean(axis=1)

    def promise(record: Record) -> float:
        tail = layout["kind_tail"][record.kind]
        above = layout["weight_counts"][layout["kind_tail"] == tail].sum(axis=0)[::-1].cumsum()[::-1]
        ahead = np.append(above, 0)[record.cell + 1]
        behind = WEIGHT_EDGES[max(int(np.count_nonzero(above > ahead + _BEHIND)) - 1, 0)]
        return float(shares[tail] * (min(np.log(record.gross / behind), 1) + _LEAST_LEAD) / (1 + ahead))

    return sorted(records, key=promise, reverse=True)


def influence_warnings(records: Sequence[InfluentialRecord], years: float, level: float) -> Iterator[str]:
    for record in records:
        if level > (1 + _LARGE) * record.level_without:
            yield (
                f"One record raises the {years:g}-year level by {100 * (level / record.level_without - 1):.0f} %: "
                f"{record.gross_kN:,.0f} kN in row {record.row} of {record.file}. It is kept, since it may be real. If "
                "it is faulty, fit the survey again with that row in `exclude_rows`."
            )
