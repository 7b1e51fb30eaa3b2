"""A commented study file, made from the descriptions of the settings."""

import json
import os
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from liveload.datasets.cleaning.excluded_rows import RowNames, listed_rows
from liveload.datasets.tables.toml_files import validated
from liveload.errors import InputError
from liveload.files import PathLike, write_file
from liveload.reports.sections import survey as survey_section
from liveload.reports.sections.declared import road as road_section
from liveload.reports.sections.declared import scenario as scenario_section
from liveload.reports.study.settings import CALCULATORS, BridgeSettings, study_tables
from liveload.wording import counted

_ASSUMED_SPAN = 30.0


def init_study(
    survey: PathLike | Sequence[PathLike],
    path: PathLike = "study.toml",
    *,
    mapping: PathLike | None = None,
    format: str | None = None,
    clean: bool = True,
    calendar: str | None = None,
    rules: Mapping[str, bool | float | str] | None = None,
    rejected: PathLike | None = None,
    exclude_rows: RowNames | None = None,
    spans: Sequence[float] = (_ASSUMED_SPAN,),
    bridge: Mapping[str, Any] | None = None,
) -> None:
    """Write a study file for a survey, with every setting explained. It never replaces a file.

    The survey is read first, so that a fault in it shows now.

    Args:
        survey: The survey's file, a list of its files, or their folder.
        path: The study file to write.
        mapping: A mapping file, for headers other than the standard ones.
        format: The survey's format, if it is not recognised unaided.
        clean: Whether to leave out the rows that cannot be real vehicles.
        calendar: How to read the dates of a BTLS file: "real" or "250-day".
        rules: Changes to the cleaning rules, as for `read_survey`.
        rejected: A CSV file to write with the rows left out.
        exclude_rows: Rows to leave out, as the messages number them.
        spans: The spans in m of the beam, unless `bridge` gives a span or an influence file.
        bridge: Any keys of the study's `[bridge]` table.
    """
    path = Path(path)
    if path.exists():
        raise InputError(f"{path} exists already. Remove it, or give another name.")
    keys = dict(bridge or {})
    if influence := keys.get("influence"):
        keys["influence"] = str(influence)
    else:
        keys.setdefault("span", list(spans))
    structure = validated(keys, BridgeSettings, "The bridge")
    made = structure.make(Path())
    files = [survey] if isinstance(survey, str | os.PathLike) else list(survey)
    others = {key: str(file) for key, file in (("map", mapping), ("rejected", rejected)) if file}
    given: dict[str, Any] = {
        "format": format,
        "clean": clean,
        "calendar": calendar,
        "rules": dict(rules or {}),
    }
    given["exclude_rows"] = listed_rows(() if exclude_rows is None else exclude_rows)
    settings = validated(
        {"file": list(map(str, files)), **others, **given}, survey_section.Settings, "The survey"
    )
    read = settings.read(Path())
    made.lane_lines(len(read.lanes))
    named = [_relative(file, path.parent) for file in files]
    values = {
        "": {"format": 1, "title": f"Traffic loads from {Path(files[0]).name}"},
        "survey": settings.model_dump(exclude_defaults=True)
        | {"file": named if len(named) > 1 else named[0]}
        | {key: _relative(file, path.parent) for key, file in others.items()},
        "bridge": structure.model_dump(exclude_defaults=True)
        | ({"influence": _relative(influence, path.parent)} if influence else {}),
    }
    about = (
        f"A liveload study of {len(read)} vehicles in {counted(len(read.lanes), 'lane')}. Put your own bridge under "
        "[bridge], then give this file to `liveload run`. Paths are relative to this file. To use a key or a "
        'table, remove the "#" before it. Values shown are the defaults.'
    )
    write_file(path, _comment(about) + "\n" + _tables(values))


def _relative(file: PathLike, folder: Path) -> str:
    try:
        return Path(os.path.relpath(Path(file).resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another drive.
        return Path(file).resolve().as_posix()


def _tables(values: Mapping[str, Mapping[str, Any]]) -> str:
    """Every table and key; those not in `values` are commented out."""
    lines, optional = [], {**CALCULATORS, "road": road_section, "scenario": scenario_section}
    for table, fields in study_tables().items():
        if table in optional:
            lines += ["", "", _comment((optional[table].__doc__ or "").split("\n\n")[0]), f"#[{table}]"]
        elif table:
            lines += ["", "", f"[{table}]"]
        for key, field in fields.items():
            lines += ["", _comment(f"{field.description}{' Required.' if field.is_required() else ''}")]
            if key in values.get(table, {}):
                lines.append(f"{key} = {_toml(values[table][key])}")
            else:
                lines.append(f"#{key} = {default_text(field)}".rstrip())
    return "\n".join(lines) + "\n"


def default_text(field: FieldInfo) -> str:
    """A setting's default as TOML; empty if it has none."""
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    return "" if default is None else _toml(default)


def _toml(value: Any) -> str:
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_none=True)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", r"\u007f")


def _comment(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 100, initial_indent="# ", subsequent_indent="# ")
