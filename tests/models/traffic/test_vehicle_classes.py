import numpy as np
import pandas as pd

from liveload.models.grids import WEIGHT_EDGES, cell_of, class_codes, class_name, length_cells
from liveload.models.traffic.vehicle_classes import vehicle_classes

USUAL = (5000, 400, [3.6, 5.8, 1.3, 1.3])


def classes(*groups):
    """The class of each (vehicles, gross weight, spacings)."""
    count, gross, spacings = map(np.array, zip(*groups, strict=True))
    rows = {
        "code": class_codes(spacings),
        "length": length_cells(spacings.sum(axis=1)),
        "cell": cell_of(WEIGHT_EDGES, gross),
    }
    found = vehicle_classes(pd.DataFrame(rows | {"count": count}))
    return [class_name(found.code[own]) + " long" * bool(found.long[own]) for own in found.of_row]


def test_a_rare_grouping_of_the_usual_length_joins_the_common_one():
    assert classes(USUAL, (3, 600, [3.6, 5, 2.3, 1.3])) == ["1-1-3", "1-1-3"]


def test_a_rare_heavy_vehicle_of_another_length_keeps_its_own_class():
    assert classes(USUAL, (1, 700, [3.6, 1.3, 16, 1.3]), (1, 600, [1.8, 1.4, 1.4, 1.4])) == [
        "1-1-3",
        "1-2-2",
        "5",
    ]


def test_a_rare_light_vehicle_needs_no_class_of_its_own():
    assert classes(USUAL, (2, 100, [3.6, 9, 9, 1.3])) == ["1-1-3", "1-1-3"]


def test_low_loaders_are_told_from_lorries_with_the_same_axles():
    assert classes(USUAL, (4, 800, [3.6, 17, 1.3, 1.3])) == ["1-1-3", "1-1-3 long"]
