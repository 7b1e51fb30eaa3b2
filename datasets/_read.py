"""Reading a traffic survey."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from liveload._errors import InputError, require_choice
from liveload._files import PathLike
from liveload.datasets._btls import BTLS_FORMATS, read_btls, recognise_btls
from liveload.datasets._bytes import decode, decompress, read_bytes
from liveload.datasets._clean import checked_survey
from liveload.datasets._mapping import USUAL_NAMES, Layout
from liveload.datasets._records import records_from_table
from liveload.datasets._survey import Survey
from liveload.datasets._table import TABLE_FORMATS, Source, parse_table, read_table
from liveload.datasets._toml import read_toml, validated


def read_survey(
    source: Source,
    *,
    mapping: PathLike | Mapping[str, Any] | None = None,
    format: str | None = None,
    clean: bool = True,
    calendar: str | None = None,
) -> Survey:
    """Read a file or DataFrame with one row for each vehicle.

    `mapping` is a TOML file, or a dictionary like one, for headers other than the standard ones. `format` is
    recognised if not given. `clean=False` keeps rows that cannot be real, as long as they can be replayed.
    `calendar`, "real" or "250-day", says how to read the dates of a BTLS file.
    """
    if format is not None:
        require_choice("format", format, [*TABLE_FORMATS, *BTLS_FORMATS])
    if calendar is not None:
        require_choice("calendar", calendar, ["real", "250-day"])
    if mapping is None or isinstance(mapping, Mapping):
        layout = validated(dict(mapping or {}), Layout, "The mapping")
    else:
        layout = read_toml(mapping, Layout)
    if hasattr(source, "columns"):
        table = read_table(source)
    else:
        name = str(source)
        content = decompress(read_bytes(Path(source)), name)
        format = format or recognise_btls(content[:20_000])
        if format in BTLS_FORMATS:
            if mapping is not None:
                raise InputError(
                    f"{name} is in the {format} format, which has no headers. Leave the mapping out."
                )
            records = read_btls(decode(content, name), name, format, calendar)
            return checked_survey(records, name, hashlib.sha256(content).hexdigest(), clean=clean)
        table = parse_table(content, name, format, layout.names or USUAL_NAMES)
    if calendar == "250-day":
        raise InputError(f"{table.name} is not a BTLS file, so the 250-day calendar does not apply.")
    return checked_survey(records_from_table(table, layout), table.name, table.checksum, clean=clean)
