"""A generated vehicle's axles, which follow from its key whenever they are needed.

Each axle but the last carries the share s of the load from it to the rear, with logit s = α + β (log W - m) + σ z.
W is the gross weight, held within the range that was recorded, m is the mean of its logarithm, and z is a normal
score. The log of each spacing follows log W in the same way. The key fixes all the scores, so a vehicle that is given
another gross weight keeps them. `rows` and `gross` have a row for each segment, with its usual layout first and its top
layout after it. The manual's page is docs/explanation/traffic-model.md, under "What is modelled, for each lane".
"""

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.compiled import inner
from liveload.inference.predictive.random_numbers import normal_score, random_bits


@inner
def log_spacing(axles: Floats, row: int, key: int, fullness: float) -> float:
    return axles[row, 3] + axles[row, 5] * fullness + axles[row, 4] * normal_score(random_bits(key + row))


@inner
def greatest_wheelbase(axles: Floats, rows: Ints, gross: Floats, segment: int, key: int) -> float:
    """Of this vehicle at any gross weight. Vehicles are kept apart by it, so that weighing them anew moves none."""
    greatest = 0.0
    for top in range(2):
        centre, least, most = (
            gross[segment, 3 * top],
            gross[segment, 3 * top + 1],
            gross[segment, 3 * top + 2],
        )
        length = 0.0
        for row in range(rows[segment, 2 * top], rows[segment, 2 * top + 1]):
            length += np.exp(log_spacing(axles, row, key, (most if axles[row, 5] > 0 else least) - centre))
        greatest = max(greatest, length)
    return greatest


@inner
def share_logit(axles: Floats, row: int, key: int, fullness: float) -> float:
    return (
        axles[row, 0] + axles[row, 1] * fullness + axles[row, 2] * normal_score(random_bits(key + row) >> 32)
    )


@inner
def layout_at(rows: Ints, gross: Floats, segment: int, weight: float) -> tuple[int, int, float]:
    """The first and last row of the layout at a weight, and the log weight less its mean, within the range seen."""
    log_weight = np.log(weight)
    top = int(log_weight >= gross[segment, 4])
    fullness = (
        min(max(log_weight, gross[segment, 3 * top + 1]), gross[segment, 3 * top + 2])
        - gross[segment, 3 * top]
    )
    return rows[segment, 2 * top], rows[segment, 2 * top + 1], fullness


@inner
def lay_axles(
    axles: Floats, rows: Ints, gross: Floats, segment: int, key: int, weight: float, out: Floats
) -> int:
    """Fill `out` with rows of (distance behind the front axle, load), and return their number."""
    (first, last, fullness), count, behind = layout_at(rows, gross, segment, weight), 0, 0.0
    for row in range(first, last):
        load = weight / (1 + np.exp(-share_logit(axles, row, key, fullness)))
        out[count, 0], out[count, 1] = behind, load
        behind += np.exp(log_spacing(axles, row, key, fullness))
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
