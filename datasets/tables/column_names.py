"""Column names and units, however they are spelt."""

import re
import unicodedata
from functools import lru_cache

from liveload.units import TO_KN, TO_M, TO_M_PER_S, TO_MPA, Units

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
    **dict.fromkeys(("tf", "tonf", "トン", "吨"), "t"),
    **dict.fromkeys(("kgf", "kgs", "キログラム", "千克"), "kg"),
    **dict.fromkeys(("lbf", "pound", "pounds"), "lb"),
    **dict.fromkeys(("yard", "yards"), "yd"),
    **dict.fromkeys(("km/hr", "km/時"), "km/h"),
    **dict.fromkeys(("m/sec", "m/秒"), "m/s"),
    **dict.fromkeys(("N/mm2", "MN/m2"), "MPa"),
    **dict.fromkeys(("kg/cm2", "ksc"), "kgf/cm2"),
    "fps": "ft/s",
    "kg/mm2": "kgf/mm2",
    "t/cm2": "tf/cm2",
    "kN/mm2": "GPa",
    "kN/m2": "kPa",
    "N/m2": "Pa",
    "メートル": "m",
    **dict.fromkeys(("feet", "foot"), "ft"),
    **dict.fromkeys(("inch", "inches"), "in"),
    **{
        prefix + name: unit
        for prefix, unit in (("", "m"), ("centi", "cm"), ("milli", "mm"), ("kilo", "km"))
        for name in ("metre", "metres", "meter", "meters")
    },
}


_SCALED = re.compile(r"[x×*]? ?(1/)?(\d{1,9}(?:[.,]\d{1,9})?)[ _]?(\D.*)")
_UNIT_LIKE = (
    r"\w/\w|^([a-z]{0,2}(pa|bar)|[kpt]s[fi]|atm|(short ?|long ?|us ?)?tons?|st|stones?|cwt|oz|kp|mp|miles?|mi|"
    r"furlongs?|"
    r"chains?|fathoms?|[µμu]m|尺|間|貫|%)$"
)
_LENGTH_NAMES = "x|y|pos|position|distance|dist|chainage|station|span|section|length|diameter|dia"
_NO_UNITS = (
    "z|coord|coordinate|loc|location|along|across|axis|global|local|abs|rel|value|load|unit|front|axle|truck|deck|"
    "beam|girder|bridge|bar|nom|nominal|start|end"
)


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
    """The unit as `liveload.units` writes it. One with a scale, such as "×0.1t" or "1/10 ft", comes as "0.1 t"."""
    if unit := _UNITS.get(squeeze(spelling.replace("^", ""))):
        return unit
    found = _SCALED.fullmatch(fold(spelling).strip(" _()[]"))
    if (
        not found
        or not (unit := _UNITS.get(squeeze(found[3])))
        or not float(scale := found[2].replace(",", "."))
    ):
        return None
    return f"{float(scale) ** (-1 if found[1] else 1):g} {unit}"


def unit_ending(name: str) -> str | None:
    """The unit that a column's name ends in, as in "x_ft", "Fy (ksi)", "Gross K N" or "gross (100 kg)".

    A number before the unit is its scale only within the brackets, or as a power of ten that touches the unit. In
    "axle_10_kN" it is none.
    """
    name = fold(name)[-20:]
    for gap in re.finditer(r"[ _(\[,]", name):
        unit, rest = unit_named(name[gap.end() :]), name[gap.end() :]
        if unit and (
            " " not in unit or gap[0] in "([" or re.match(r"[x×]|(10+|0\.0*1)[^\W\d_]|0\.0*1 ", rest)
        ):
            return unit
    return None


def unknown_unit(name: str, *, strict: bool = False) -> str | None:
    """What seems to be a unit at the end of a name in which `unit_ending` finds none.

    A length has few words that could follow its name. So if `strict`, all but those are taken for a unit.
    """
    name = fold(name)
    bracketed, last = re.search(r"[(\[]([^(\[]+)[)\]]$", name), re.search(r"[ _,/]([^\W\d_][^ _,]*|%)$", name)
    if not (found := bracketed or last):
        return None
    short = (
        bracketed or len(found[1]) <= 3 or re.fullmatch(rf"({_LENGTH_NAMES})[ _,/]+", name[: found.start(1)])
    )
    doubtful = strict and short and not re.fullmatch(rf"{_LENGTH_NAMES}|{_NO_UNITS}", found[1])
    return found[1] if doubtful or re.search(_UNIT_LIKE, found[1]) else None


def kind_of(unit: str) -> Units:
    """The units that measure the same thing, with their factors."""
    return next(kind for kind in _KINDS if unit in kind)
