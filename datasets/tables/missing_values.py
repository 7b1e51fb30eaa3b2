"""Codes that stand for a missing value, such as -9999, among measurements."""

import numpy as np

from liveload.arrays import Floats

_NINES = [float("9" * digits + fraction) for digits in range(2, 10) for fraction in ("", ".9", ".99", ".999")]
_CODES = np.array([*_NINES, 32767, 32768, 65535, 2**31 - 1, 2**31, 1e20, 1e30, 9.999e20])
_RANGES = 3
"""A code lies beyond the other values by so many times their range."""
CAUSE = "seems to be a code for a missing value"


def missing_code(values: Floats) -> int | None:
    """The index of the first value that is such a code, and that no measurement like the others could be."""
    sizes = np.abs(values)
    coded = np.isin(sizes, _CODES) | (values == -1)
    if not coded.any() or (~coded).sum() < 3:
        return None
    low, high = values[~coded].min(), values[~coded].max()
    far = (values < low - _RANGES * (high - low)) | (values > high + _RANGES * (high - low))
    # Among values well above zero, a negative one is out of place however near it is.
    wrong = coded & (far | ((values < 0) & (low > 0.05 * high)) | ((values < -90) & (low >= 0)))
    return int(wrong.argmax()) if wrong.any() else None
