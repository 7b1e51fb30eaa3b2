"""Writing the four fixed-width traffic formats of BTLS."""

import re

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.datasets.columns.lanes import WITH_DIRECTION
from liveload.datasets.formats.btls_read import BTLS_FORMATS, DAYS_IN_MONTH, MONTHS_IN_YEAR
from liveload.datasets.size_limits import MAX_AXLES
from liveload.datasets.survey import Survey
from liveload.datasets.times.calendar_rules import Times
from liveload.errors import InputError

_ACROSS = {"castor": 18, "bedit": 18, "ditis": 180, "mon": 1800}
_TRACK = 198
"""BTLS's own defaults, 1.8 m from the lane's edge and wheels 1.98 m apart, in each format's units."""
_MON_START = 2010
_WORDS = {
    "gross": "gross weight",
    "axles": "number of axles",
    "weight": "axle weight",
    "spacing": "axle spacing",
}


class BtlsWriter:
    """Turns the blocks of a survey into lines. The `first` block settles the first day and the lanes' numbers."""

    def __init__(self, first: Survey, format: str, calendar: str | None) -> None:
        self._format, self._layout = format, BTLS_FORMATS[format]
        self._real = first.real_dates if calendar is None else calendar == "real"
        self._start = first.time[0].astype("datetime64[D]")
        self._lanes, self._written = _lane_numbers(first), 0
        self.warnings: tuple[str, ...] = ()

    def lines(self, survey: Survey, rows: slice) -> bytes:
        if survey.speed is None or survey.axle_weights is None or survey.spacings is None:
            raise InputError(
                f"The {self._format} format needs speeds, axle weights and spacings. Write CSV instead."
            )
        layout, (weight, length, speed) = self._layout, self._layout.units
        time, axles, spacings = survey.time[rows], survey.axle_weights[rows], survey.spacings[rows]
        count = axles.shape[1] - (axles[:, ::-1] > 0).argmax(axis=1)
        slots = layout.slots or min(int(count.max()), MAX_AXLES)
        self._require(count <= slots, time, "number of axles")
        head = self._clock(time) | {
            "id": (self._written + 1 + np.arange(len(time))) % 10 ** layout.head["id"],
            "speed": _rounded(survey.speed[rows] / speed),
            "gross": _rounded(
                (axles.sum(axis=1) if survey.gross_weight is None else survey.gross_weight[rows]) / weight
            ),
            "length": _rounded(spacings.sum(axis=1) / length),
            "axles": count,
            "groups": 0 * count,
            "direction": survey.direction[rows] - 1 + layout.first_direction,
            "lane": self._lanes[survey.direction[rows] - 1, survey.lane[rows]],
            "across": np.full(len(time), _ACROSS[self._format]),
        }
        fields = [(name, head[name], size) for name, size in layout.head.items()]
        for k in range(slots):
            fields += [
                ("weight", _rounded(axles[:, k : k + 1].sum(axis=1) / weight), layout.weight),
                ("track", _TRACK * (k < count) * bool(layout.track), layout.track),
                (
                    "spacing",
                    _rounded(spacings[:, k : k + 1].sum(axis=1) / length) * (k + 1 < count),
                    layout.spacing,
                ),
            ]
        for name, values, size in fields:
            self._require((values >= 0) & (values < 10**size), time, _WORDS.get(name, name))
        characters = np.hstack(
            [*(_digits(values, size) for _, values, size in fields), _digits(0 * count, 1)]
        )
        ends = (
            sum(layout.head.values()) + layout.stride * count
            if layout.line_length is None
            else layout.line_length
        )
        characters[np.arange(len(time)), ends] = ord("\n")
        self._written += len(time)
        return characters[np.arange(characters.shape[1]) <= (ends + 0 * count)[:, None]].tobytes()

    def _clock(self, time: Times) -> dict[str, Ints]:
        tick = 1000 if self._format == "mon" else 10_000
        micros = (time.astype("datetime64[us]").view(np.int64) + tick // 2) // tick * tick
        days, within = np.divmod(micros, 86_400_000_000)
        if self._real:
            months = days.astype("datetime64[D]").astype("datetime64[M]")
            year, month = np.divmod(months.view(np.int64) + 12 * 1970, 12)
            day = days - months.astype("datetime64[D]").view(np.int64)
            early = self._format == "mon" and year[0] < _MON_START
            if early or (months != self._start.astype("datetime64[M]")).any():
                self.warnings = (
                    "The file has real dates, which BTLS miscounts across the end of a month, and in MON before "
                    "2010. To run it in BTLS, write it in the 250-day calendar.",
                )
            if self._layout.head["year"] == 2:
                self._require((year >= 1970) & (year < 2070), time, "year")
                year %= 100
        else:
            months, day = np.divmod(days - self._start.astype(np.int64), DAYS_IN_MONTH)
            year, month = np.divmod(months, MONTHS_IN_YEAR)
            year += _MON_START * (self._format == "mon")
        return {
            "year": year,
            "month": month + 1,
            "day": day + 1,
            "hour": within // 3_600_000_000,
            "minute": within // 60_000_000 % 60,
            "second": within // 1_000_000 % 60,
            "hundredths": within // 10_000 % 100,
            "milliseconds": within // 1000 % 60_000,
        }

    def _require(self, fits: np.ndarray, time: Times, what: str) -> None:
        if not fits.all():
            index = int(fits.argmin())
            raise InputError(
                f"The {what} of vehicle {self._written + index + 1:,}, at {time[index]}, does not fit the "
                f"{self._format} format. Write {'CSV' if self._format == 'mon' else 'mon or CSV'} instead."
            )


def _lane_numbers(survey: Survey) -> Ints:
    """[direction, lane]: BTLS counts each direction's lanes from its own edge of the road."""
    across = np.arange(len(survey.lanes)) + 1
    own = [found[1] if (found := WITH_DIRECTION.fullmatch(label)) else label for label in survey.lanes]
    if own != list(survey.lanes) or len(np.unique(survey.direction)) == 1:
        numbered = all(re.fullmatch("[1-9]", label) for label in own)
        if numbered or own == list(survey.lanes):
            return np.array([list(map(int, own)) if numbered else across] * 2)
    return np.array([across, across[::-1]])


def _rounded(values: Floats) -> Ints:
    """Halves go up, as in BTLS. What is above zero stays so, lest an axle vanish."""
    whole = np.floor(np.nan_to_num(values, nan=-1).clip(-1, 1e12) + 0.5 + 1e-9)
    return np.where(values > 0, np.maximum(whole, 1), whole).astype(np.int64)


def _digits(values: Ints, size: int) -> np.ndarray:
    shifted = values[:, None] // 10 ** np.arange(size)[::-1]
    shown = (shifted > 0) | (np.arange(size) == size - 1)
    return np.where(shown, ord("0") + shifted % 10, ord(" ")).astype(np.uint8)
