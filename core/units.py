"""The units used throughout (kN, m, s, MPa) and the factors that lead to them. Every reader uses these tables."""

import re

GRAVITY = 9.80665
SECONDS_PER_HOUR = 3600.0
SECONDS_PER_DAY = 86400.0
DAYS_PER_YEAR = 365.25

_POUND = 0.45359237 * GRAVITY / 1000


class Units(dict[str, float]):
    """The factors of the units of one quantity. It also knows any multiple of them, written as in "100 kg"."""

    def __missing__(self, unit: str) -> float:
        found = re.fullmatch(r"(\d+\.?\d*(?:e[+-]\d+)?) (\S+)", unit)
        if not found or not super().__contains__(found[2]):
            raise KeyError(unit)
        return float(found[1]) * self[found[2]]

    def __contains__(self, unit: object) -> bool:
        try:
            return isinstance(unit, str) and self[unit] > 0
        except KeyError:
            return False


TO_KN = Units(kN=1.0, N=1e-3, kg=GRAVITY / 1000, t=GRAVITY, lb=_POUND, kip=1000 * _POUND, daN=1e-2, MN=1e3)
TO_M = Units(
    {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254, "km": 1e3, "yd": 0.9144}
)
TO_M_PER_S = Units({"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "ft/s": 0.3048})
TO_MPA = Units(
    {
        "MPa": 1.0,
        "GPa": 1e3,
        "kPa": 1e-3,
        "Pa": 1e-6,
        "ksi": _POUND / 0.0254**2,
        "psi": _POUND / 0.0254**2 / 1000,
        "kgf/cm2": GRAVITY / 100,
        "kgf/mm2": GRAVITY,
        "tf/cm2": 10 * GRAVITY,
        "kN/cm2": 10.0,
    }
)
RARE_UNITS = ("daN", "MN", "km", "yd", "ft/s")
"""They are read, but never suggested."""
