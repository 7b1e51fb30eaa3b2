"""Bringing the axles of a table into one form: a spacing from each axle to the next, and zeros for unused axles."""

from collections.abc import Iterator

import numpy as np

from liveload.arrays import Bools, Floats, Ints
from liveload.datasets.survey import AXLE_GROUP_SPACING
from liveload.errors import InputError

_SAMPLE = 100_000
_MOST = 0.9
_ENOUGH = 8
"""Of evidence for distances from the front axle. A vehicle of three axles gives 1, and a longer one 3."""


def usual_layout(axles: Floats, spacings: Floats, run: str | None, name: str, warnings: list[str]) -> Floats:
    """The spacings to each next axle. Negative padding is set to zero in place. `run` is the key `spacings_run`."""
    for column, spaced in _from_the_rear(spacings):
        column[(column < 0) & ~spaced] = 0
    some = slice(None, None, len(axles) // _SAMPLE + 1)
    count, given = (axles[some] > 0).sum(axis=1), spacings[some]
    several = count >= 2
    leading = bool(
        several.any() and (given[several, 0] <= 0).mean() > _MOST and (given[several, 1:] > 0).any()
    )
    one_more = bool(several.any() and ((given > 0).sum(axis=1) == count)[several].mean() > _MOST)
    if run is None and one_more and _starts_with_an_overhang(given[several], count[several]):
        raise InputError(
            f"{name} has a spacing for every axle, and the first is as short as an overhang. If each comes before its "
            'axle, put spacings_run = "from previous" in a mapping file (`mapping`); if after it, "to next".'
        )
    if run == "from front" and (leading or one_more):
        spacings = np.where(
            spacings[:, 1:] > 0, spacings[:, 1:] - spacings[:, :1].clip(min=0), spacings[:, 1:]
        )
    elif (run == "from previous" and (leading or one_more)) or (run is None and leading):
        spacings = spacings[:, 1:].copy()
        if run is None:
            warnings.append(
                "Each vehicle's first spacing is 0, so each spacing was taken as the one before its axle."
            )
    if run == "from front":
        spacings = np.where(spacings > 0, np.diff(spacings, axis=1, prepend=0), spacings)
    elif run is None:
        _refuse_distances_from_the_front(spacings[some], name)
    for axle, (column, loaded) in zip(range(axles.shape[1] - 1, 0, -1), _from_the_rear(axles), strict=False):
        unspaced = ~(spacings[:, axle - 1] > 0) if axle <= spacings.shape[1] else True
        column[(column < 0) & ~loaded & unspaced] = 0
    return spacings


def _from_the_rear(values: Floats) -> Iterator[tuple[Floats, Bools]]:
    """Each column, the last first, and whether a later one is above zero."""
    later = np.zeros(len(values), bool)
    for column in values.T[::-1]:
        yield column, later
        later = later | (column > 0)


def _starts_with_an_overhang(spacings: Floats, count: Ints) -> bool:
    two = spacings[count == 2]
    if len(two) >= _ENOUGH:
        return bool(np.median(two[:, 0]) < np.median(two[:, 1]))
    return len(spacings) >= _ENOUGH and bool(np.median(spacings[:, 0]) < AXLE_GROUP_SPACING)


def _refuse_distances_from_the_front(spacings: Floats, name: str) -> None:
    """Real spacings seldom grow all the way to the rear, since the last axles of a lorry stand close together."""
    count = (spacings > 0).sum(axis=1)
    steps = np.where(spacings[:, 1:] > 0, np.diff(spacings, axis=1), np.inf)[count >= 2]
    if not steps.size:
        return
    rising = (steps > 0).all(axis=1)
    evidence = np.where(count[count >= 2] > 2, 3, 1)[rising].sum()
    if evidence >= _ENOUGH and rising.mean() > 0.95:
        raise InputError(
            f"{name}: each vehicle's spacings grow towards the rear, as distances from the front axle do. If they are "
            'that, put spacings_run = "from front" in a mapping file (`mapping`); if not, spacings_run = "to next".'
        )
