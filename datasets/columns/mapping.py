"""The mapping file: which column of a survey holds what, and in which unit."""

import re
import zoneinfo
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator, model_validator

from liveload.datasets.size_limits import MAX_COLUMNS
from liveload.datasets.tables.column_names import unit_named
from liveload.datasets.tables.header_rows import BY_NUMBER
from liveload.datasets.tables.toml_files import Strict
from liveload.errors import suggestion
from liveload.units import TO_KN, TO_M, TO_M_PER_S

UNITS = {"speed": TO_M_PER_S, "gross": TO_KN, "axles": TO_KN, "spacings": TO_M}
PER_AXLE = ("axles", "spacings")


def _by_number(given: Any) -> Any:
    """A whole number stands for that column of a file without a header."""
    if not isinstance(given, int) or isinstance(given, bool):
        return given
    if not 1 <= given <= MAX_COLUMNS:
        raise ValueError(f"Columns are numbered from 1 to {MAX_COLUMNS}, not {given}.")
    return f"#{given}"


Column = Annotated[str, BeforeValidator(_by_number)]
Place = Annotated[int, Field(ge=1, le=MAX_COLUMNS)]


class Quantity(Strict):
    """A column, or several to add, and the unit. Without a header, each axle's stands `step` after the one before."""

    column: Column | None = None
    columns: tuple[Column, ...] = ()
    first: Place | None = None
    step: Place = 1
    last: Place | None = None
    unit: str

    @property
    def names(self) -> tuple[str, ...]:
        if self.first is not None:
            return (f"#{self.first}",)
        return self.columns if self.column is None else (self.column,)

    @model_validator(mode="after")
    def _has_columns(self) -> "Quantity":
        if (self.column is not None) + bool(self.columns) + (self.first is not None) != 1:
            raise ValueError(
                "Give either 'column' or 'columns', or 'first' for the axles of a file without a header."
            )
        if self.first is None and {"step", "last"} & self.model_fields_set:
            raise ValueError("'step' and 'last' go with 'first'.")
        if len(set(self.names)) < len(self.names):
            raise ValueError("A column is listed twice, and would be added twice.")
        return self


class Clock(Strict):
    """A time stamp spread over columns."""

    date: Column | None = None
    year: Column | None = None
    month: Column | None = None
    day: Column | None = None
    hour: Column
    minute: Column | None = None
    second: Column | None = None
    hundredths: Column | None = None
    milliseconds: Column | None = None

    @model_validator(mode="after")
    def _has_a_date(self) -> "Clock":
        if [bool(name) for name in (self.year, self.month, self.day)] != [not self.date] * 3:
            raise ValueError("Give either 'date', or 'year', 'month' and 'day'.")
        return self


class Count(Strict):
    """A time given as one number: seconds from any midnight or from 1970, or a spreadsheet's days."""

    column: Column
    unit: Literal["s", "unix", "excel"]


class Layout(Strict):
    """A mapping file. One that names no column takes the standard names."""

    format: Literal[1] = 1
    time: Column | tuple[Column, ...] | Clock | Count | None = None
    headway: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    time_zone: str | None = None
    encoding: str | None = None
    lane: Column | None = None
    direction: Column | None = None
    speed: Quantity | None = None
    gross: Quantity | None = None
    axles: Quantity | None = None
    spacings: Quantity | None = None
    length: Quantity | None = None
    """Each vehicle's length from bumper to bumper. Only the records of queues use it."""
    spacings_run: Literal["to next", "from previous", "from front"] | None = None
    """How each axle's spacing is measured. It is told from the numbers unless they leave a doubt."""
    axle_count: Column | None = None
    """The column with each vehicle's number of axles. Whatever stands past them is not read."""
    axle_number: Column | None = None
    vehicle: Column | None = None
    """Either says that the file has a row for each axle: the axle's place from the front, and its vehicle."""
    ignore: tuple[str, ...] = ()
    """Columns that are known not to be needed, and so are not named in a warning."""

    @field_validator("time", mode="before")
    @classmethod
    def _tell_its_form(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return (Count if "column" in given or "unit" in given else Clock).model_validate(given)
        return given

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, zone: str | None) -> str | None:
        if zone is not None and zone not in (known := zoneinfo.available_timezones()):
            near = suggestion(zone, known)
            raise ValueError(
                f"Unknown zone {zone!r}. {near if len(near) < 80 else 'Name it as in Europe/Zurich.'}"
            )
        return zone

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, encoding: str | None) -> str | None:
        try:
            if encoding is None or b"a,1\n".decode(encoding, "replace") == "a,1\n":
                return encoding
        except (LookupError, ValueError):
            pass
        raise ValueError(f"{encoding!r} is no code page. Name one such as cp1252, cp932 or gbk.")

    @model_validator(mode="after")
    def _is_complete(self) -> "Layout":
        if self.headway and len(self.names) > 1:
            raise ValueError("'headway' stands for a bare column of headways, and goes with no other column.")
        if self.names and not (self.time or self.headway):
            raise ValueError("The key 'time' is missing.")
        for key, units in UNITS.items():
            if (quantity := getattr(self, key)) is None:
                continue
            if unit_named(quantity.unit) not in units:
                raise ValueError(
                    f"Unknown unit {quantity.unit!r} for {key}. Choose from: {', '.join(units)}. "
                    f"A scale may stand before it, as in '0.1 {next(iter(units))}'."
                )
            numbered = key in PER_AXLE and not self.by_axle
            if (
                numbered
                and quantity.first is None
                and not all(name.count("{n}") == 1 for name in quantity.names)
            ):
                raise ValueError(
                    f"Each column of {key} needs {{n}} where the axle's number stands. Without a header, give 'first' "
                    "and 'step'. For a row for each axle, give 'axle_number' or 'vehicle'."
                )
            if not numbered and quantity.first is not None:
                raise ValueError(f"Give the one 'column' of {key}, not 'first'.")
        if self.length and (self.length.column is None or unit_named(self.length.unit) not in TO_M):
            raise ValueError(f"Give the one 'column' of length, and a unit from: {', '.join(TO_M)}.")
        if len({bool(re.fullmatch(BY_NUMBER, name)) for name in self.names}) > 1:
            raise ValueError("Give all the columns by their names, or all by their numbers.")
        return self

    @property
    def by_axle(self) -> bool:
        return bool(self.axle_number or self.vehicle)

    @property
    def time_columns(self) -> list[str]:
        if isinstance(self.time, Clock):
            return [name for name in self.time.model_dump().values() if name]
        if isinstance(self.time, Count):
            return [self.time.column]
        return [self.time] if isinstance(self.time, str) else list(self.time or ())

    @property
    def names(self) -> list[str]:
        quantities = [name for key in UNITS if (quantity := getattr(self, key)) for name in quantity.names]
        names = [
            self.headway,
            self.lane,
            self.direction,
            self.axle_count,
            self.axle_number,
            self.vehicle,
            *quantities,
        ]
        return [
            *self.time_columns,
            *(name.replace("{n}", "1").replace("{n+1}", "2") for name in names if name),
        ]
