"""Column names and units, however they are spelt."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from liveload.units import TO_KN, TO_M, TO_M_PER_S, TO_MPA

_KINDS = (TO_KN, TO_M, TO_M_PER_S, TO_MPA)
_SPELLINGS = {
    "kph": "km/h",
    "kmph": "km/h",
    "mps": "m/s",
    "mi/h": "mph",
    "kips": "kip",
    "lbs": "lb",
    "tonne": "t",
    "tonnes": "t",
    "N/mm2": "MPa",
    **dict.fromkeys(("feet", "foot"), "ft"),
    **dict.fromkeys(("inch", "inches"), "in"),
    **{
        prefix + name: unit
        for prefix, unit in (("", "m"), ("centi", "cm"), ("milli", "mm"))
        for name in ("metre", "metres", "meter", "meters")
    },
}


def fold(name: str) -> str:
    """A name without its letter case and stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).replace("\ufeff", "").casefold().split())


@lru_cache(4096)
def squeeze(name: str) -> str:
    """A name without what parts its words: "Speed (km/h)" and "speed_kmh" are alike, "w_1_1" and "w_11" not."""
    words = re.sub(r"^# |(?<=\w)-(?=\w)|[\s_/()\[\]]", " ", fold(name))
    return re.sub(r"(?<=\d) +(?=\d)", "_", words).replace(" ", "")


_UNITS = {squeeze(unit): unit for kind in _KINDS for unit in kind} | {
    squeeze(spelling): unit for spelling, unit in _SPELLINGS.items()
}


def unit_named(spelling: str) -> str | None:
    return _UNITS.get(squeeze(spelling))


def unit_ending(name: str) -> str | None:
    """The unit that a column's name ends in, as in "x_ft", "Fy (ksi)" or "Gross K N"."""
    name = fold(name)[-20:]
    return next(filter(None, (unit_named(name[gap.end() :]) for gap in re.finditer(r"[ _(\[,]", name))), None)


def kind_of(unit: str) -> Mapping[str, float]:
    """The units that measure the same thing, with their factors."""
    return next(kind for kind in _KINDS if unit in kind)
