"""The units used throughout (kN, m, s, MPa) and the factors that lead to them."""

GRAVITY = 9.80665
SECONDS_PER_HOUR = 3600.0
SECONDS_PER_DAY = 86400.0
DAYS_PER_YEAR = 365.25

_POUND = 0.45359237 * GRAVITY / 1000

TO_KN = {"kN": 1.0, "N": 1e-3, "kg": GRAVITY / 1000, "t": GRAVITY, "lb": _POUND, "kip": 1000 * _POUND}
TO_M = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
TO_M_PER_S = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704}
TO_MPA = {
    "MPa": 1.0,
    "GPa": 1e3,
    "kPa": 1e-3,
    "ksi": _POUND / 0.0254**2,
    "psi": _POUND / 0.0254**2 / 1000,
    "kgf/cm2": GRAVITY / 100,
}
