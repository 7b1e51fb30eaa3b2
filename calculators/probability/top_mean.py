"""The mean of the highest part of a sample."""

import numpy as np
from numpy.typing import ArrayLike

from liveload.arrays import Floats


def top_mean(values: ArrayLike, fraction: float) -> Floats:
    """The mean of the highest `fraction` along the last axis; the value at the boundary counts in part."""
    ordered = np.sort(values, axis=-1)[..., ::-1]
    weights = (fraction * ordered.shape[-1] - np.arange(ordered.shape[-1])).clip(0, 1)
    return ordered @ weights / weights.sum()
