"""A bridge stock under one traffic: results saved as they arrive, and then ranked."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import liveload
from liveload._checks import Check
from liveload._errors import InputError, require_probability
from liveload._estimate import DEFAULT_INTERVAL
from liveload._files import PathLike, write_file
from liveload._json import dumps
from liveload._progress import progress_bar
from liveload._units import DAYS_PER_YEAR
from liveload.calculators._cluster import connect, design_each
from liveload.calculators._stock import read_stock, row_bridge
from liveload.datasets._bytes import read_bytes
from liveload.inference._fit import load_fit
from liveload.reports._folder import RESULTS, output_folder
from liveload.reports._ranking import ranking_files
from liveload.structures._influence import Bridge


@dataclass(frozen=True)
class Inventory:
    bridges: tuple[dict[str, Any], ...]
    """In the table's order: `row`, `name`, `span`, `effect`, and the plain data of `design` or an `error`."""
    resumed: int
    """How many rows an earlier run had already finished."""
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "resumed"}


def run_inventory(
    table: PathLike,
    fit: PathLike,
    folder: PathLike,
    *,
    scheduler: str | None = None,
    return_periods: Sequence[float] = (10, 100, 1000),
    effort: float = 1.0,
    days_per_year: float = DAYS_PER_YEAR,
    interval: float = DEFAULT_INTERVAL,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = False,
) -> Inventory:
    """Run `design` for each row of `table` under the traffic in the file `fit`, and report into `folder`.

    The work goes to the Dask `scheduler` at that address, or else to `jobs` local workers. A result that
    `folder` already holds for the same fit, bridge and settings is not computed again.
    """
    settings = _settings(return_periods, effort, days_per_year, interval, seed)
    rows, warnings = read_stock(table)
    lanes, fit_file = len(load_fit(fit).lanes), read_bytes(Path(fit))
    common = dumps([liveload.__version__, hashlib.sha256(fit_file).hexdigest(), settings])
    keys: dict[int, str] = {}
    bridges: dict[str, Bridge] = {}
    errors: dict[int, str] = {}
    for row, cells in rows:
        try:
            bridge = row_bridge(cells, Path(table).parent)
            bridge.lane_lines(lanes)
        except InputError as error:
            errors[row] = str(error)
        else:
            keys[row] = hashlib.sha256((common + dumps(bridge)).encode()).hexdigest()
            bridges[keys[row]] = bridge
    if not bridges:
        raise InputError(f"No row of {table} can be used. Row {min(errors)}: {errors[min(errors)]}")

    with output_folder(folder) as output:
        store = output.path / "bridges"
        results = {key: saved for key in bridges if (saved := _saved(store / f"{key}.json"))}
        resumed = sum(key in results for key in keys.values())
        failures: dict[str, BaseException] = {}
        if pending := {key: bridge for key, bridge in bridges.items() if key not in results}:
            with (
                connect(scheduler, jobs) as client,
                progress_bar("Bridges", len(pending), show=progress) as advance,
            ):
                for key, outcome in design_each(client, fit_file, pending, settings):
                    if isinstance(outcome, BaseException):
                        failures[key] = outcome
                    else:
                        write_file(store / f"{key}.json", dumps(outcome))
                        results[key] = outcome
                    advance(1)
        errors |= {row: _one_line(failures[key]) for row, key in keys.items() if key in failures}
        entries = tuple(
            _entry(row, cells, results.get(keys.get(row, "")), errors.get(row)) for row, cells in rows
        )
        warnings += [f"{Path(table).name}, row {row}: {errors[row]}" for row in sorted(errors)]
        warnings += dict.fromkeys(text for entry in entries for text in entry.get("warnings", ()))
        lost = sum(not isinstance(error, InputError) for error in failures.values())
        checks = (
            Check("rows of the table", not errors, f"{len(errors)} of {len(rows)} gave no result", "model"),
            Check("workers", not lost, f"{lost} bridge(s) failed on the cluster; a new run tries them again"),
            *_failed_checks(entries),
        )
        inventory = Inventory(entries, resumed, checks, tuple(warnings))
        output.publish({**ranking_files(entries, checks, warnings), RESULTS: dumps(inventory).encode()})
    return inventory


def _settings(
    return_periods: Sequence[float], effort: float, days_per_year: float, interval: float, seed: int
) -> dict[str, Any]:
    """The options of `design`, checked here so that one mistake does not come back from every bridge."""
    if not return_periods or not all(0.01 <= years <= 1e6 for years in return_periods):
        raise InputError("Give one or more return periods, each between 0.01 and 1,000,000 years.")
    if not (0.01 <= effort <= 100 and 0 < days_per_year <= 366 and seed >= 0):
        raise InputError("Give an effort of 0.01 to 100, up to 366 days a year and a seed of 0 or more.")
    return {
        "return_periods": [float(years) for years in return_periods],
        "effort": float(effort),
        "days_per_year": float(days_per_year),
        "interval": require_probability("interval", interval),
        "seed": seed,
    }


def _saved(path: Path) -> dict[str, Any] | None:
    try:
        result = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return (
        result if isinstance(result, dict) and {"return_levels", "codes", "checks"} <= result.keys() else None
    )


def _entry(
    row: int, cells: Mapping[str, str], result: dict[str, Any] | None, error: str | None
) -> dict[str, Any]:
    given = {"row": row, "name": cells["name"], "span": cells["span"], "effect": cells["effect"]}
    return {**given, **(result or {"error": error})}


def _failed_checks(entries: Sequence[Mapping[str, Any]]) -> list[Check]:
    """One for each kind of check that some bridge failed."""
    failed: dict[str, list[tuple[str, dict[str, Any]]]] = {}
    for entry in entries:
        for check in entry.get("checks", ()):
            if not check["passed"]:
                failed.setdefault(check["name"], []).append((entry["name"], check))
    return [
        Check(
            name,
            False,
            f"for {len(found)} bridge(s), first {found[0][0]!r}: {found[0][1]['detail']}",
            found[0][1]["kind"],
        )
        for name, found in failed.items()
    ]


def _one_line(error: BaseException) -> str:
    text = " ".join(str(error).split())
    return text if isinstance(error, InputError) else f"{type(error).__name__}: {text}"
