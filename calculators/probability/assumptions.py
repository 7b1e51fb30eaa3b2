"""Random variables that the user assumes, because no survey informs them."""

from typing import TypeAlias

import numpy as np

from liveload.arrays import Floats
from liveload.errors import InputError
from liveload.scipy_families import Distribution

Assumed: TypeAlias = Distribution | str | float
"""A distribution, its text as in "lognormal:5:1", or a fixed number."""


def assumed_law(what: str, given: Assumed, least: float, most: float, hint: str = "") -> Distribution:
    """`given` as a distribution whose mean lies from `least` to `most`."""
    try:
        law = given if isinstance(given, Distribution) else Distribution.parse(str(given))
    except InputError as error:
        raise InputError(f"The {what}: {error}") from None
    if not least <= law.mean <= most:
        raise InputError(f"The {what} must lie between {least:g} and {most:g}, not {law.mean:g}{hint}.")
    if law.sd > most - least:
        raise InputError(f"The standard deviation of the {what} cannot exceed {most - least:g}{hint}.")
    return law


def equally_likely(law: Distribution, count: int, shuffle: np.random.Generator | None = None) -> Floats:
    """The middle of each of `count` equally likely slices of `law`: rising, or else shuffled."""
    values = np.full(count, float(law.mean)) if law.fixed else law.scipy.ppf((np.arange(count) + 0.5) / count)
    return values if shuffle is None else shuffle.permutation(values)


def law_text(law: Distribution) -> str:
    return f"{law.mean:g}" if law.fixed else f"{law.mean:g} ({law.family}, sd {law.sd:g})"
