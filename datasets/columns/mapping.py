"""The mapping file: which column of a survey holds what, and in which unit."""

import zoneinfo
from typing import Any, Literal

from pydantic import field_validator, model_validator

from liveload.datasets.tables.column_names import unit_named
from liveload.datasets.tables.toml_files import Strict
from liveload.errors import suggestion
from liveload.units import TO_KN, TO_M, TO_M_PER_S

UNITS = {"speed": TO_M_PER_S, "gross": TO_KN, "axles": TO_KN, "spacings": TO_M}
PER_AXLE = ("axles", "spacings")


class Quantity(Strict):
    """A column, or several to add, and the unit."""

    column: str | None = None
    columns: tuple[str, ...] = ()
    unit: str

    @property
    def names(self) -> tuple[str, ...]:
        return self.columns if self.column is None else (self.column,)

    @model_validator(mode="after")
    def _has_columns(self) -> "Quantity":
        if (self.column is None) == (not self.columns):
            raise ValueError("Give either 'column' or 'columns'.")
        if len(set(self.names)) < len(self.names):
            raise ValueError("A column is listed twice, and would be added twice.")
        return self


class Clock(Strict):
    """A time stamp spread over columns."""

    date: str | None = None
    year: str | None = None
    month: str | None = None
    day: str | None = None
    hour: str
    minute: str | None = None
    second: str | None = None
    hundredths: str | None = None
    milliseconds: str | None = None

    @model_validator(mode="after")
    def _has_a_date(self) -> "Clock":
        if [bool(name) for name in (self.year, self.month, self.day)] != [not self.date] * 3:
            raise ValueError("Give either 'date', or 'year', 'month' and 'day'.")
        return self


class Count(Strict):
    """A time given as one number: seconds from any midnight or from 1970, or a spreadsheet's days."""

    column: str
    unit: Literal["s", "unix", "excel"]


class Layout(Strict):
    """A mapping file. One that names no column takes the standard names."""

    format: Literal[1] = 1
    time: str | tuple[str, ...] | Clock | Count | None = None
    headway: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    time_zone: str | None = None
    encoding: str | None = None
    lane: str | None = None
    direction: str | None = None
    speed: Quantity | None = None
    gross: Quantity | None = None
    axles: Quantity | None = None
    spacings: Quantity | None = None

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
                    f"Unknown unit {quantity.unit!r} for {key}. Choose from: {', '.join(units)}."
                )
            if key in PER_AXLE and not all(name.count("{n}") == 1 for name in quantity.names):
                raise ValueError(f"Each column of {key} needs {{n}} where the axle's number stands.")
        return self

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
        names = [self.headway, self.lane, self.direction, *quantities]
        return [*self.time_columns, *(name.replace("{n}", "1") for name in names if name)]
