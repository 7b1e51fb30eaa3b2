"""The Hanshin axle model, updated by a survey."""

from dataclasses import dataclass, replace

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.checks import Check
from liveload.datasets.coverage import coverage
from liveload.datasets.published.hanshin import HANSHIN_VEHICLES, HanshinVehicle
from liveload.datasets.survey import Survey
from liveload.errors import InputError
from liveload.estimate import Estimate
from liveload.inference.sampling.nuts import Sampler, sample
from liveload.models.axles.hanshin import hanshin_problem
from liveload.results import Axes, Result, ResultTable, carrying
from liveload.units import GRAVITY

_DRAWS = 200
_TANDEM = 2.0
"""m: axles closer than this are a tandem."""


@dataclass(frozen=True, eq=False)
class HanshinPosterior(Result):
    """The Hanshin Expressway's model of heavy vehicles, updated by a survey.

    Get one from `update_hanshin`, and give it to `slab_study` as its `hanshin`.

    Attributes:
        draws: The seven vehicles under each of 200 posterior draws. Each draw has the form of `HANSHIN_VEHICLES`, with
            its loads in tonnes.
        counts: The number of surveyed vehicles of each kind. Those that were left out are counted under "too heavy",
            "other heavy layouts" and "light".
        vehicles_per_day: How many vehicles of the seven kinds pass in 24 watched hours, in the lane that has most.
        checks: The sampler's checks, and whether the model covers the survey's heavy vehicles.
        warnings: The survey's warnings.
    """

    draws: tuple[tuple[HanshinVehicle, ...], ...]
    counts: dict[str, int]
    vehicles_per_day: float
    checks: tuple[Check, ...]
    warnings: tuple[str, ...] = ()

    _table_first = True

    def _tables(self) -> list[ResultTable]:
        shares = np.array([[vehicle.share for vehicle in draw] for draw in self.draws])
        return [ResultTable("vehicle", [vehicle.name for vehicle in self.draws[0]], {"share": shares})]

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import estimate_points

        (table,) = self._tables()
        estimate_points(
            axes, table.labels, [Estimate.from_draws(each) for each in table.columns["share"].T], across=True
        )
        axes.set(xlabel="Share of the heavy vehicles", xscale="log")


def update_hanshin(survey: Survey, *, sampler: Sampler | None = None, seed: int = 0) -> HanshinPosterior:
    """Update the Hanshin Expressway's model of heavy vehicles with a survey.

    The survey updates the share of each kind in `HANSHIN_VEHICLES`, and the law of the load on its last axle or tandem.
    Vehicles of other layouts, and those with a load outside the model's bounds, are left out. A model check fails if
    any is above the bounds, or if many heavy vehicles have other layouts.

    Args:
        survey: A survey with axle weights and spacings.
        sampler: The sampler's settings. By default they are those of `Sampler()`.
        seed: The seed of the random numbers.

    Returns:
        The posterior of the seven kinds of vehicle.
    """
    if survey.axle_weights is None or survey.spacings is None or not survey.spacings.any():
        raise InputError("Updating the Hanshin model needs a survey with axle weights and spacings.")
    axles = survey.axle_weights / GRAVITY
    kind, load = _classify(axles, survey.spacings)
    lower, upper = np.array([(each.studied.lower, each.studied.upper) for each in HANSHIN_VEHICLES])[kind].T
    used = (kind >= 0) & (load >= lower) & (load <= upper)
    if not used.any():
        raise InputError("No surveyed vehicle is of a kind in the Hanshin model. Use a traffic fit instead.")
    loads = [load[used & (kind == index)] for index in range(len(HANSHIN_VEHICLES))]
    posterior = sample(hanshin_problem(loads), name="Hanshin axles", sampler=sampler, seed=seed)
    shares, shifts, stretches = (posterior.flat(name) for name in ("shares", "shift", "stretch"))
    draws = tuple(
        tuple(
            replace(each, share=share, groups=(*each.groups[:-1], each.studied.moved(shift, stretch)))
            for each, share, shift, stretch in zip(
                HANSHIN_VEHICLES, shares[k], shifts[k], stretches[k], strict=True
            )
        )
        for k in np.linspace(0, len(shares) - 1, _DRAWS).astype(int)
    )
    beyond = int(np.count_nonzero((kind >= 0) & (load > upper)))
    foreign = int(np.count_nonzero((kind < 0) & (axles.max(axis=1) > 5.5)))
    detail = (
        f"{used.sum()} vehicles were used; {beyond} above the model's upper bounds and {foreign} of other layouts "
        "with an axle over 5.5 t were left out, which a traffic fit would include"
    )
    covers = Check(
        "Hanshin model covers the survey", bool(not beyond and foreign <= 0.05 * used.sum()), detail, "model"
    )
    counts = {each.name: len(values) for each, values in zip(HANSHIN_VEHICLES, loads, strict=True)}
    counts |= {
        "too heavy": beyond,
        "other heavy layouts": foreign,
        "light": int((~used).sum()) - beyond - foreign,
    }
    days = coverage(survey).exposure.sum(axis=(1, 2)) / 24
    per_day = (np.bincount(survey.lane[used], minlength=len(days)) / days.clip(min=1e-9)).max()
    result = HanshinPosterior(draws, counts, float(per_day), (*posterior.checks, covers))
    return carrying(result, survey)


def _classify(axles: Floats, spacings: Floats) -> tuple[Ints, Floats]:
    """Each vehicle's index among the Hanshin vehicles, or −1, and the load of its last axle or tandem."""
    count, rows = np.count_nonzero(axles, axis=1), np.arange(len(axles))
    last, before = axles[rows, count - 1], axles[rows, (count - 2).clip(min=0)]
    tandem = (count > 2) & (spacings[rows, (count - 2).clip(min=0)] < _TANDEM)
    tridem = tandem & (count > 3) & (spacings[rows, (count - 3).clip(min=0)] < _TANDEM)
    rules = [
        count == 2,
        (count == 3) & tandem & (before <= 1.25 * last),
        (count == 3) & tandem,
        (count == 3) & (spacings[:, 0] < _TANDEM),
        count == 3,
        (count == 4) & tandem & ~tridem,
        (count == 5) & tandem & ~tridem,
    ]
    return np.select(rules, list(range(len(rules))), -1), last + before * tandem
