"""A bridge stock: results saved as they arrive, and then ranked."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from liveload.calculators.loads.exceedance import require_effort
from liveload.calculators.loads.growth import TrafficGrowth
from liveload.calculators.loads.jams import TrafficJams
from liveload.calculators.loads.return_levels import require_return_periods
from liveload.calculators.loads.site_load import dynamic_law
from liveload.checks import Check
from liveload.errors import InputError, require_days_per_year, require_probability, require_seed
from liveload.estimate import DEFAULT_INTERVAL
from liveload.files import PathLike, write_file
from liveload.json_output import dumps, plain
from liveload.plotting import estimate_points
from liveload.progress import progress_bar
from liveload.reports.inventory.cluster import Case, connect, design_each
from liveload.reports.inventory.entries import Entries, Entry, Packed, ranking_level
from liveload.reports.inventory.fits import StockFits
from liveload.reports.inventory.ranking import ranking_files, short_label
from liveload.reports.output.folder import RESULTS, output_folder
from liveload.results import Axes, Result, ResultTable
from liveload.scipy_families import Distribution
from liveload.structures.influence_lines import Bridge
from liveload.structures.stock_table import StockRow, read_stock
from liveload.units import DAYS_PER_YEAR
from liveload.version import VERSION


@dataclass(frozen=True)
class BridgeInventory(Result):
    """The design loads of a stock of bridges. Make one with `run_inventory`.

    Attributes:
        bridges: A dictionary for each row, in the table's order. It has `row`, `name`, `span`, `effect`, `fit` and
            `flow_factor` as given. Then comes either an `error`, or a `rank` and the JSON of `design`, whose own
            `effect` is here `description`.
        resumed: How many rows an earlier run had already finished.
        checks: Whether every row gave a result, and each check that some bridge failed.
        warnings: The faults of the rows, and the warnings of the bridges.
    """

    bridges: Sequence[Entry]
    resumed: int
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
    fit: PathLike | None,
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
    """Run `design` for each bridge of a table, and rank the bridges in a report.

    A result that the folder already holds for the same traffic, bridge and settings is not computed again.

    Args:
        table: A table with the columns name, span (m) and effect. A row may name its own `fit`, relative to the table,
            and a `flow_factor` on its flow.
        fit: The fit's file for the rows that name none.
        folder: The folder to write into.
        scheduler: The address of a Dask scheduler. By default a local cluster is started.
        return_periods: In years. The bridges are ranked by the longest.
        jams: Jams to add to each bridge's load.
        growth: Yearly growth of the traffic.
        dynamic: The dynamic factor on each event of flowing traffic, as a number or a distribution.
        effort: The amount of simulation. Four times the effort halves its noise.
        days_per_year: The days like those surveyed in a year.
        interval: The probability inside each credible interval.
        seed: The seed of the random numbers.
        jobs: The number of local workers; one for each core by default.
        progress: Whether to leave a line on standard error for each long step.

    Returns:
        Each row's result or error.
    """
    settings = design_settings(return_periods, jams, growth, dynamic, effort, days_per_year, interval, seed)
    inventory = streamed_inventory(table, fit, folder, settings, scheduler, jobs, progress)
    return replace(inventory, bridges=tuple(inventory.bridges))


def design_settings(
    return_periods: Sequence[float],
    jams: TrafficJams | None,
    growth: TrafficGrowth | None,
    dynamic: Distribution | str | float | None,
    effort: float,
    days_per_year: float,
    interval: float,
    seed: int,
) -> dict[str, Any]:
    """What is wrong for all the bridges is refused here, and does not come back from each."""
    if not return_periods:
        raise InputError("Give at least one return period, to rank the bridges by.")
    require_return_periods(return_periods)
    require_days_per_year(days_per_year)
    return {
        "return_periods": [float(years) for years in return_periods],
        "jams": jams,
        "growth": growth,
        "dynamic": dynamic_law(dynamic),
        "effort": float(require_effort(effort)),
        "days_per_year": float(days_per_year),
        "interval": require_probability("interval", interval),
        "seed": require_seed(seed),
    }


@progress_bar("Reading and ranking the stock")
def streamed_inventory(
    table: PathLike,
    fit: PathLike | None,
    folder: PathLike,
    settings: Mapping[str, Any],
    scheduler: str | None,
    jobs: int | None,
    progress: bool,
    units: str = "si",
) -> BridgeInventory:
    """`run_inventory`, but its `bridges` are `Entries`, which take little memory."""
    fits = StockFits(Path(table).parent, fit)
    rows, warnings = read_stock(table, fits.lanes)
    keys, cases = _cases(rows, fits, settings)
    if not cases:
        raise InputError(f"No row of {table} can be used. Row {rows[0].row}: {rows[0].bridge}")
    with output_folder(folder, "an inventory") as output:
        store = output.path / "bridges"
        results = {key: Packed.of(saved) for key in cases if (saved := _saved(store, key))}
        resumed, lost = sum(key in results for key in keys), 0
        if pending := {key: case for key, case in cases.items() if key not in results}:
            with connect(scheduler, jobs) as client:
                title = f"{len(pending):,} bridge(s) on {len(client.nthreads())} worker(s)"
                with progress_bar(title, len(pending), show=progress) as advance:
                    for key, outcome in design_each(client, pending, settings):
                        if isinstance(outcome, Exception):
                            result = {"error": _one_line(outcome)}
                            lost += not isinstance(outcome, InputError)
                        else:
                            _save(store, key, result := json.loads(outcome))
                        results[key] = Packed.of(result)
                        advance(1)
        packed = (
            results[key] if key else Packed.of({"error": row.bridge})
            for key, row in zip(keys, rows, strict=True)
        )
        entries = Entries(rows, list(packed))
        faults, cautions, failed = _remarks(entries, Path(table).name)
        checks = (
            Check("rows of the table", not faults, f"{len(faults)} of {len(rows)} gave no result", "model"),
            Check("workers", not lost, f"{lost} bridge(s) failed on the cluster; a new run tries them again"),
            *failed,
        )
        inventory = BridgeInventory(entries, resumed, checks, (*warnings, *faults, *cautions))
        files = ranking_files(entries, checks, inventory.warnings, settings["interval"], units)
        output.publish({**files, RESULTS: (text.encode() for text in inventory_json(inventory))})
    return inventory


def inventory_json(inventory: BridgeInventory) -> Iterator[str]:
    """The inventory as one JSON object, a bridge at a time."""
    yield '{\n  "bridges": ['
    for index, entry in enumerate(inventory.bridges):
        yield f"{',' if index else ''}\n    {json.dumps(entry, allow_nan=False)}"
    yield "\n  ]," + dumps({"checks": inventory.checks, "warnings": inventory.warnings}).removeprefix("{")


def _cases(
    rows: Sequence[StockRow], fits: StockFits, settings: Mapping[str, Any]
) -> tuple[list[str | None], dict[str, Case]]:
    """Each row's key, or None if it cannot be used, and the case behind each key."""
    common, keys, cases = dumps([VERSION, settings]), [], {}
    described = cache(lambda bridge: _digest(json.dumps(plain(bridge)).encode()))
    for row in rows:
        key = None
        if isinstance(row.bridge, Bridge):
            key = _digest(
                f"{common} {fits[row.fit].sha256} {row.flow_factor} {described(row.bridge)}".encode()
            )
            cases[key] = Case(row.bridge, fits[row.fit], row.flow_factor)
        keys.append(key)
    return keys, cases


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


def _remarks(entries: Entries, table: str) -> tuple[list[str], list[str], list[Check]]:
    """The rows' faults, the bridges' warnings with the commonest first, and a check for each kind that some failed."""
    faults, counts = [], Counter[tuple[str, bool]]()
    firsts: dict[tuple[str, bool], tuple[str, Entry]] = {}
    for entry in entries:
        if "error" in entry:
            faults.append(f"{table}, row {entry['row']} ({entry['name']!r}): {entry['error']}")
        found: dict[tuple[str, bool], Entry] = {(text, False): {} for text in entry.get("warnings", ())}
        found |= {(check["name"], True): check for check in entry.get("checks", ()) if not check["passed"]}
        counts.update(found.keys())
        firsts |= {key: (entry["name"], check) for key, check in found.items() if key not in firsts}
    warnings, checks = [], []
    for (text, is_check), count in counts.most_common():
        bridge, check = firsts[text, is_check]
        which = f"{count} bridge(s), first {bridge!r}"
        if is_check:
            checks.append(Check(text, False, f"for {which}: {check['detail']}", check["kind"]))
        else:
            warnings.append(
                f"For {which}: {text}" if entries.several_traffics and count < entries.done else text
            )
    return faults, warnings, checks


def _one_line(error: Exception) -> str:
    text = " ".join(str(error).split())
    return text if isinstance(error, InputError) else f"{type(error).__name__}: {text}"
