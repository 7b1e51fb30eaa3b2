"""The one error for bad input, and the guards that raise it."""

import difflib
import math
from collections.abc import Iterable


class InputError(ValueError):
    """Raised when an argument or a file cannot be used. The message says what is wrong and what to do."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them all."""
    names = list(known)
    close = difflib.get_close_matches(name, names, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(names)}."


def require_choice(what: str, name: str, known: Iterable[str]) -> str:
    names = list(known)
    if name not in names:
        raise InputError(f"Unknown {what} '{name}'. {suggestion(name, names)}")
    return name


def require_finite(what: str, value: float) -> float:
    if not math.isfinite(value):
        raise InputError(f"The {what} must be a finite number, not {value}.")
    return float(value)


def require_positive(what: str, value: float) -> float:
    if require_finite(what, value) <= 0:
        raise InputError(f"The {what} must be above zero, not {value:g}.")
    return float(value)


def require_non_negative(what: str, value: float) -> float:
    if require_finite(what, value) < 0:
        raise InputError(f"The {what} cannot be negative, but is {value:g}.")
    return float(value)


def require_probability(what: str, value: float) -> float:
    if not 0 < value < 1:
        raise InputError(f"The {what} must lie strictly between 0 and 1, not {value:g}.")
    return float(value)


def require_seed(seed: int) -> int:
    if seed < 0:
        raise InputError(f"The seed cannot be negative, but is {seed}.")
    return seed


def require_days_per_year(days: float) -> float:
    if not 0 < days <= 366:
        raise InputError(f"The days in a year must lie above 0 and not above 366, not {days:g}.")
    return float(days)
