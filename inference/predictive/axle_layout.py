"""A generated vehicle's axles, which follow from its key whenever they are needed.

Each axle but the last carries the share s of the load from it to the rear, with logit s = α + β (log W - m) + σ z.
W is the gross weight, held within the range that was recorded, m is the mean of its logarithm, and z is a normal
score. Each spacing is lognormal. The key fixes all the scores, so a vehicle that is given another gross weight keeps
its geometry. The manual's page is docs/model.md, under "What is modelled, for each lane".
"""

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.compiled import inner
from liveload.inference.predictive.random_numbers import normal_score, random_bits


@inner
def log_spacing(axles: Floats, row: int, key: int) -> float:
    return axles[row, 3] + axles[row, 4] * normal_score(random_bits(key + row))


@inner
def share_logit(axles: Floats, row: int, key: int, fullness: float) -> float:
    return (
        axles[row, 0] + axles[row, 1] * fullness + axles[row, 2] * normal_score(random_bits(key + row) >> 32)
    )


@inner
def fullness_of(gross: Floats, segment: int, weight: float) -> float:
    """The log gross weight less its mean, held within the range that was seen."""
    return min(max(np.log(weight), gross[segment, 1]), gross[segment, 2]) - gross[segment, 0]


@inner
def lay_axles(
    axles: Floats, rows: Ints, gross: Floats, segment: int, key: int, weight: float, out: Floats
) -> int:
    """Fill `out` with rows of (distance behind the front axle, load), and return their number."""
    fullness, count, behind = fullness_of(gross, segment, weight), 0, 0.0
    for row in range(rows[segment, 0], rows[segment, 1]):
        load = weight / (1 + np.exp(-share_logit(axles, row, key, fullness)))
        out[count, 0], out[count, 1] = behind, load
        behind += np.exp(log_spacing(axles, row, key))
        weight -= load
        count += 1
    out[count, 0], out[count, 1] = behind, weight
    return count + 1


@inner
def most_axles(rows: Ints) -> int:
    most = 0
    for segment in range(len(rows)):
        most = max(most, rows[segment, 1] - rows[segment, 0])
    return most + 1
