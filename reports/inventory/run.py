"""A bridge stock under one traffic: results saved as they arrive, and then ranked."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from liveload.calculators.loads.exceedance import exceedance_curves
from liveload.calculators.loads.growth import TrafficGrowth
from liveload.calculators.loads.jams import TrafficJams
from liveload.calculators.loads.return_levels import require_return_periods
from liveload.calculators.loads.site_load import dynamic_law
from liveload.checks import Check
from liveload.datasets.size_limits import MAX_FILE_BYTES
from liveload.datasets.tables.compression import read_bytes
from liveload.errors import InputError, require_probability, require_seed
from liveload.estimate import DEFAULT_INTERVAL
from liveload.files import PathLike, write_file
from liveload.inference.traffic_fit import load_fit
from liveload.json_output import dumps
from liveload.plotting import estimate_points
from liveload.progress import progress_bar
from liveload.reports.inventory.cluster import connect, design_each
from liveload.reports.inventory.ranking import Entry, ranked, ranking_files, ranking_level, short_label
from liveload.reports.output.folder import RESULTS, output_folder
from liveload.results import Axes, Result, ResultTable
from liveload.scipy_families import Distribution
from liveload.structures.influence_lines import Bridge
from liveload.structures.stock_table import StockRow, read_stock
from liveload.units import DAYS_PER_YEAR
from liveload.version import VERSION


@dataclass(frozen=True)
class BridgeInventory(Result):
    """The design loads of a stock of bridges. Make one with `run_inventory`."""

    bridges: tuple[Entry, ...]
    """In the table's order: `row`, `name`, `span` and `effect` as given; then either an `error`, or a `rank` and
    the JSON of `design`, whose own `effect` is here `description`."""
    resumed: int
    """How many rows an earlier run had already finished."""
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]

    _table_first = True

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "resumed"}

    def _tables(self) -> list[ResultTable]:
        columns: dict[str, Any] = {
            key: [entry.get(key, "") for entry in self.bridges] for key in ("name", "unit", "error")
        }
        columns["rank"] = [entry.get("rank") for entry in self.bridges]
        columns["level"] = [ranking_level(entry) if "rank" in entry else None for entry in self.bridges]
        return [ResultTable("row", [entry["row"] for entry in self.bridges], columns)]

    def _draw(self, axes: Axes) -> None:
        first = sorted((entry for entry in self.bridges if "rank" in entry), key=lambda entry: entry["rank"])
        first = [entry for entry in first if entry["unit"] == first[0]["unit"]][:20]
        if first:
            names = [f"{entry['rank']}. {short_label(entry['name'])}".replace("$", r"\$") for entry in first]
            estimate_points(axes, names, list(map(ranking_level, first)), across=True)
            axes.set(xlabel=f"Level at the longest return period ({first[0]['unit']})")


def run_inventory(
    table: PathLike,
    fit: PathLike,
    folder: PathLike,
    *,
    scheduler: str | None = None,
    return_periods: Sequence[float] = (10, 100, 1000),
    jams: TrafficJams | None = None,
    growth: TrafficGrowth | None = None,
    dynamic: Distribution | str | float | None = None,
    effort: float = 1.0,
    days_per_year: float = DAYS_PER_YEAR,
    interval: float = DEFAULT_INTERVAL,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = False,
) -> BridgeInventory:
    """Run `design` for each row of `table` under the traffic in the file `fit`, and report into `folder`.

    The work goes to the Dask `scheduler` at that address, or else to `jobs` local workers. A result that
    `folder` already holds for the same fit, bridge and settings is not computed again.
    """
    traffic, fit_file = load_fit(fit), read_bytes(Path(fit), MAX_FILE_BYTES)
    # What is wrong for all the bridges is refused here, and does not come back from each.
    traffic._require_weights()
    if not return_periods:
        raise InputError("Give at least one return period, to rank the bridges by.")
    require_return_periods(return_periods)
    exceedance_curves(traffic, [], effort=effort, days_per_year=days_per_year)
    settings = {
        "return_periods": [float(years) for years in return_periods],
        "jams": jams,
        "growth": growth,
        "dynamic": dynamic_law(dynamic),
        "effort": float(effort),
        "days_per_year": float(days_per_year),
        "interval": require_probability("interval", interval),
        "seed": require_seed(seed),
    }
    rows, warnings = read_stock(table, len(traffic.lanes))
    inputs = dumps([VERSION, _digest(fit_file), settings])
    usable = {row.bridge for row in rows if isinstance(row.bridge, Bridge)}
    if not usable:
        raise InputError(f"No row of {table} can be used. Row {rows[0].row}: {rows[0].bridge}")
    key_of = {bridge: _digest((inputs + dumps(bridge)).encode()) for bridge in usable}
    bridges = {key_of[row.bridge]: row.bridge for row in rows if isinstance(row.bridge, Bridge)}

    with output_folder(folder, "an inventory") as output:
        store = output.path / "bridges"
        results: dict[str, Entry] = {key: saved for key in bridges if (saved := _saved(store, key))}
        resumed = sum(key_of[row.bridge] in results for row in rows if isinstance(row.bridge, Bridge))
        lost = 0
        if pending := {key: bridge for key, bridge in bridges.items() if key not in results}:
            with connect(scheduler, jobs) as client:
                title = f"{len(pending):,} bridge(s) on {len(client.nthreads())} worker(s)"
                with progress_bar(title, len(pending), show=progress) as advance:
                    for key, outcome in design_each(client, fit_file, pending, settings):
                        if isinstance(outcome, Exception):
                            results[key] = {"error": _one_line(outcome)}
                            lost += not isinstance(outcome, InputError)
                        else:
                            results[key] = json.loads(outcome)
                            _save(store, key, results[key])
                        advance(1)
        entries = ranked(
            [
                _entry(
                    row,
                    results[key_of[row.bridge]] if isinstance(row.bridge, Bridge) else {"error": row.bridge},
                )
                for row in rows
            ]
        )
        faults = [
            f"{Path(table).name}, row {e['row']} ({e['name']!r}): {e['error']}"
            for e in entries
            if "error" in e
        ]
        warnings += [*faults, *dict.fromkeys(text for entry in entries for text in entry.get("warnings", ()))]
        checks = (
            Check("rows of the table", not faults, f"{len(faults)} of {len(rows)} gave no result", "model"),
            Check("workers", not lost, f"{lost} bridge(s) failed on the cluster; a new run tries them again"),
            *_failed_checks(entries),
        )
        inventory = BridgeInventory(tuple(entries), resumed, checks, tuple(warnings))
        files = ranking_files(entries, checks, warnings, interval)
        output.publish({**files, RESULTS: dumps(inventory).encode()})
    return inventory


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _seal(key: str, result: Entry) -> str:
    return _digest(json.dumps([key, result]).encode())


def _save(store: Path, key: str, result: Entry) -> None:
    write_file(store / f"{key}.json", json.dumps({"sha256": _seal(key, result), "design": result}))


def _saved(store: Path, key: str) -> Entry | None:
    """The result saved under `key`, unless its file is missing, damaged or another's."""
    try:
        saved = json.loads((store / f"{key}.json").read_bytes())
        return saved["design"] if saved["sha256"] == _seal(key, saved["design"]) else None
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None


def _entry(row: StockRow, result: Mapping[str, Any]) -> Entry:
    renamed = {"description" if key == "effect" else key: value for key, value in result.items()}
    return {"row": row.row, "name": row.name, "span": row.span, "effect": row.effect, **renamed}


def _failed_checks(entries: Sequence[Entry]) -> list[Check]:
    """One for each kind of check that some bridge failed."""
    failed: dict[str, list[tuple[str, Entry]]] = {}
    for entry in entries:
        for check in entry.get("checks", ()):
            if not check["passed"]:
                failed.setdefault(check["name"], []).append((entry["name"], check))
    return [
        Check(
            name,
            False,
            f"for {len(others) + 1} bridge(s), first {bridge!r}: {check['detail']}",
            check["kind"],
        )
        for name, ((bridge, check), *others) in failed.items()
    ]


def _one_line(error: Exception) -> str:
    text = " ".join(str(error).split())
    return text if isinstance(error, InputError) else f"{type(error).__name__}: {text}"
