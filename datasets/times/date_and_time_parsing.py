"""Dates and times from text.

Stamps that differ only in their digits have one shape. Each shape is matched once, and the digits of all its
stamps are then read together.
"""

import re
from collections.abc import Iterator
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from liveload.arrays import Floats, Ints
from liveload.datasets.times.calendar_rules import (
    Stamps,
    Times,
    full_year,
    packed_date,
    time_of_day,
    written_dates,
)
from liveload.datasets.times.time_zones import steady_times

_MONTHS = "january february march april may june july august september october november december"
_ZONES = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_HALVES = {"a": 0, "午前": 0, "上午": 0, "p": 12, "午後": 12, "下午": 12}
_LONGEST = 100

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925, "s": 1925}
"""The year before the first of each Japanese era."""
_WEEKDAY_AFTER = r"(?: ?\((?:[月火水木金土日](?:曜日?)?|[a-z]{3,9}\.?)\)| ?[月火水木金土日]曜日)?"
_DATES = (
    rf"(?P<era>{'|'.join(_ERAS)})\.? ?(?P<a>00?|元)[-/. 年] ?(?P<b>00?)[-/. 月] ?(?P<c>00?)[日.]?",
    r"(?P<a>0{1,4})[-/. 年] ?(?P<b>00?)[-/. 月] ?(?P<c>0{1,4})[日.]?",
    r"(?P<a>0{1,4})[-/. ]? ?(?P<month>[a-z]{3,9})[-/., ]? ?(?P<c>0{1,4})",
    r"(?P<month>[a-z]{3,9})\.? +(?P<a>00?),? (?P<c>0000)",
)
_YEAR_FIRST, _YEAR_LAST = r"(?P<a>0000|00)(?P<b>00)(?P<c>00)", r"(?P<a>00?)(?P<b>00)(?P<c>0000|00)"
_GAP = r"(?:[t ]00:00:00(?:\.0+)?(?= ))?(?:t|_|,? +|(?<=[日)]))"
"""A spreadsheet's date cell carries a midnight of its own before the time that is joined to it."""
_FRACTION = r"(?:[.,](?P<fraction>0{1,9})0*)?"
_CLOCKS = (
    rf"{_GAP}(?P<before>午前|午後|上午|下午)? ?(?P<hour>00?):(?P<minute>00?)(?::(?P<second>00?){_FRACTION})?",
    rf"{_GAP}(?P<before>午前|午後|上午|下午)? ?(?P<hour>00?)[.時时-](?P<minute>00?)[.分-](?P<second>00?){_FRACTION}秒?",
    r"-(?P<hour>00)-(?P<minute>00)-(?P<second>00)(?:[-.](?P<fraction>000))?",  # As SiWIM writes it.
    rf"{_GAP}(?P<hour>00?)(?P<minute>00)(?P<second>00){_FRACTION}",
)
_ENDING = (
    rf" *(?:(?P<half>[ap])\.?m?\.?)? *(?P<zone>{'|'.join(_ZONES)})? *"
    r"(?:(?P<sign>[+-])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?"
)
_FIELDS = ("a", "b", "c", "hour", "minute", "second", "offset")


def parse_times(cells: pa.Array, order: str | None, where: str) -> tuple[Times, list[str]]:
    """The times of one whole column, with NaT for what cannot be read, and any warnings."""
    stamps, _ = parse_stamps(cells, order)
    times, one_lane = stamps.times(written_dates(order, where)), np.zeros(len(cells), int)
    warnings: list[str] = []
    if stamps.offset is not None:
        times, _ = steady_times(times, stamps.offset, one_lane, None, where, warnings)
    return times, warnings


def parse_stamps(cells: pa.Array, order: str | None) -> tuple[Stamps, float]:
    """The stamps, and the share of them that give only a date, which are taken as midnight."""
    if not pc.all(pc.string_is_ascii(cells)).as_py():
        cells = pc.utf8_normalize(cells, "NFKC")
    cells = pc.if_else(pc.greater(pc.binary_length(cells), _LONGEST), "", pc.ascii_lower(cells))
    offsets = np.frombuffer(cells.buffers()[1], np.int32)[cells.offset : cells.offset + len(cells) + 1]
    text = np.frombuffer(cells.buffers()[2] or b"", np.uint8)
    zeroed = np.where((text >= ord("0")) & (text <= ord("9")), np.uint8(ord("0")), text)
    shapes = pa.StringArray.from_buffers(len(cells), pa.py_buffer(offsets), pa.py_buffer(zeroed))
    found, undated = np.full((len(_FIELDS), len(cells)), np.nan), 0
    for shape, rows in _by_shape(shapes):
        match = next(filter(None, (form.fullmatch(shape) for form in _forms(order))), None)
        if match:
            places = np.flatnonzero(np.frombuffer(shape.encode(), np.uint8) == ord("0"))
            found[:, rows] = _fields(match, text[offsets[rows] + places[:, None]] - ord("0"), order)
            undated += len(rows) * ("hour" not in match.groupdict())
    a, b, c, hour, minute, second, offset = found
    zoned = None if np.isnan(offset).all() else offset.astype(np.float32)
    return Stamps(packed_date(a, b, c), time_of_day(hour, minute, second), zoned), undated / max(
        len(cells), 1
    )


@cache
def _forms(order: str | None) -> list[re.Pattern[str]]:
    compact = _YEAR_LAST if order in ("dmy", "mdy") else _YEAR_FIRST
    forms = [
        _WEEKDAY + date + _WEEKDAY_AFTER + clock + _ENDING for date in (*_DATES, compact) for clock in _CLOCKS
    ]
    forms.append(rf"(?=0{{14}}(?!0)){compact}(?P<hour>00)(?P<minute>00)(?P<second>00){_FRACTION}{_ENDING}")
    return [re.compile(form) for form in (*forms, *(date + _WEEKDAY_AFTER for date in _DATES))]


def _by_shape(shapes: pa.Array) -> Iterator[tuple[str, Ints]]:
    coded = shapes.dictionary_encode()
    which = coded.indices.to_numpy()
    groups = np.split(np.argsort(which, kind="stable"), np.bincount(which).cumsum()[:-1])
    return zip(coded.dictionary.to_pylist(), groups, strict=False)


def _fields(match: re.Match[str], digits: np.ndarray, order: str | None) -> list[Floats]:
    """Each of `_FIELDS` for the stamps of one shape, whose digits come as [place, stamp]."""
    words, nothing = match.groupdict(), np.zeros(digits.shape[1])

    def number(name: str) -> Floats:
        if not words.get(name) or words[name] == "元":
            return nothing + bool(words.get(name))  # That is an era's first year.
        first, size = match.string.count("0", 0, match.start(name)), len(words[name])
        return 10.0 ** np.arange(size)[::-1] @ digits[first : first + size]

    a, b, c, hour = map(number, _FIELDS[:4])
    if era := words.get("era"):
        a = a + _ERAS[era]
    if name := words.get("month"):
        month = next((n for n, full in enumerate(_MONTHS.split(), 1) if full.startswith(name)), np.nan)
        year, day = (a, c) if len(words["a"]) > 2 or (order == "ymd" and len(words["c"]) < 4) else (c, a)
        a, b, c = full_year(year), nothing + month, day
    if half := words.get("half") or words.get("before"):
        hour = np.where(hour <= 12, hour % 12 + _HALVES[half], hour)
    second = number("second") + number("fraction") / 10 ** len(words.get("fraction") or "")
    offset = nothing + 60 * _ZONES.get(words.get("zone") or "", np.nan)
    if sign := words.get("sign"):
        offset = int(sign + "1") * (60 * number("zone_hour") + number("zone_minute"))
        hour = np.where(np.abs(offset) <= 14 * 60, hour, np.nan)
    return [a, b, c, hour, number("minute"), second, offset]
