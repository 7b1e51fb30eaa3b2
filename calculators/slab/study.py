"""The reliability of a deck slab under random vehicles (Shiraki, Matsuho and Takaoka, 1985)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.calculators.slab.vehicles import (
    SlabTraffic,
    fitted_trucks,
    hanshin_traffic,
    spectrum_traffic,
    updated_traffic,
)
from liveload.checks import Check
from liveload.datasets.published.shiraki import slab_design_moments as slab_design_moments
from liveload.errors import InputError, require_choice, require_probability, require_seed
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.progress import progress_bar
from liveload.results import Axes, Quantities, Result, ResultTable, carrying
from liveload.structures.plate import Slab
from liveload.structures.plate_surface import section_moments, section_points

if TYPE_CHECKING:
    from liveload.inference.axles.hanshin import HanshinPosterior
    from liveload.inference.axles.spectrum import AxleSpectrum
    from liveload.inference.traffic_fit import TrafficFit

_CHUNK = 20_000
_LEVELS = 2000
_FEWEST_BEYOND = 10
_FRONT, _REAR = (0.2, 0.125), (0.2, 0.5)


@dataclass(frozen=True)
class WheelLoading:
    """How the vehicles of a `slab_study` stand on the slab. The lane is centred on the middle support.

    Args:
        impact: The mean of the impact fraction i, which is normal. Each vehicle's loads are multiplied by 1 + i.
        impact_sd: The standard deviation of the impact fraction.
        wander: The standard deviation in m of a vehicle's position across the lane.
        patch_scale: A factor on the sides of the paper's contact patches. Those are 0.2 m along the traffic, and
            0.125 m across it on the front axle and 0.5 m on the others.
        track: The distance in m between an axle's wheels. The default is assumed, since the paper's figure that gives
            it is lost.
    """

    impact: float = 0.2
    impact_sd: float = 0.1
    wander: float = 0.3
    patch_scale: float = 1.0
    track: float = 1.8

    def __post_init__(self) -> None:
        limits = {
            "impact": (0, 2),
            "impact_sd": (0, 1),
            "wander": (0, 5),
            "patch_scale": (0.2, 5),
            "track": (0, 5),
        }
        for name, (low, high) in limits.items():
            if not low <= getattr(self, name) <= high:
                raise InputError(f"The {name} must be from {low} to {high}, not {getattr(self, name):g}.")


CASES: dict[str, dict[str, float]] = {
    "base": {},
    "A": {"impact": 0.4},
    "B": {"wander": 0.1},
    "C": {"patch_scale": 1.5},
    "D": {"patch_scale": 0.5},
    "E": {},
}
"""The paper's variations. E parts the two panels."""


@dataclass(frozen=True)
class SlabExtreme:
    """A vehicle's largest moment of one sign, as a magnitude, and its Gumbel law by moments."""

    mean: Estimate
    sd: Estimate
    location: Estimate
    scale: Estimate


@dataclass(frozen=True)
class AllowableMoment:
    """The moment that one vehicle exceeds with `probability`."""

    probability: float
    gumbel: Estimate
    """The larger of the sagging and the hogging law's level, as in the paper."""
    direct: Estimate | None
    """Counted; None when fewer than ten simulated vehicles lie beyond it."""
    simulation_error: float | None
    """The standard error of `direct`."""


@dataclass(frozen=True)
class DesignMoment:
    moment: float
    gumbel: Estimate
    """The probability that one vehicle exceeds it."""
    direct: Estimate | None
    simulation_error: float | None


@dataclass(frozen=True, eq=False)
class SlabStudy(Result):
    """The moments that random vehicles cause in a deck slab. Make one with `slab_study`.

    The moments are transverse, across the middle section, and in kN·m/m. Probabilities are for one vehicle.

    Attributes:
        traffic: The vehicles that the result speaks for, in words.
        vehicles: How many vehicles were simulated.
        vehicles_per_day: How many such vehicles come in a day. None for a histogram, which has no dates.
        sagging: The `mean` and `sd` of a vehicle's largest sagging moment, and the `location` and `scale` of the
            Gumbel law that has them.
        hogging: The same for its largest hogging moment, as a magnitude.
        correlation: The correlation between those two moments. None if the panels are parted.
        allowable: The moment that is exceeded with each `probability`. It is given by the Gumbel laws as `gumbel`,
            and by counting as `direct`, with its `simulation_error`. The last two are None if fewer than ten
            simulated vehicles lie beyond it.
        design_moments: For each of `slab_design_moments`, the `moment` and the probability of exceeding it, as
            `gumbel`, `direct` and `simulation_error` in the same way.
        warnings: Those of the inputs and of this calculation.
        section: For each point across the section, a dictionary of its "y" in m and the moment's "mean" and
            "variance".
        points: The places y in m across the section, shaped (point,).
        mean: The mean moment, of which sagging is positive, shaped (draw, point).
        variance: The moment's variance in (kN·m/m)², shaped (draw, point).
        extremes: Each simulated vehicle's largest sagging and largest hogging moment as magnitudes, shaped (vehicle,
            2).
        checks: The failed checks of the inputs.
    """

    traffic: str
    vehicles: int
    vehicles_per_day: float | None
    sagging: SlabExtreme
    hogging: SlabExtreme
    correlation: float | None
    allowable: tuple[AllowableMoment, ...]
    design_moments: dict[str, DesignMoment]
    warnings: tuple[str, ...]
    section: tuple[dict[str, float | Estimate], ...]
    points: Floats
    mean: Floats = field(repr=False)
    variance: Floats = field(repr=False)
    extremes: Floats = field(repr=False)
    checks: tuple[Check, ...] = ()

    _table_first = True

    def to_dict(self) -> dict[str, Any]:
        """Gather the result for export.

        Returns:
            The fields by name, without `extremes`, and with `mean` and `variance` as their medians over the draws.
        """
        named = {each.name: getattr(self, each.name) for each in fields(self) if each.repr}
        return named | {"mean": np.median(self.mean, axis=0), "variance": np.median(self.variance, axis=0)}

    def _quantities(self) -> Quantities:
        signs = {"sagging": self.sagging, "hogging": self.hogging}
        return {f"{sign}_{name}": value for sign, law in signs.items() for name, value in vars(law).items()}

    def _tables(self) -> list[ResultTable]:
        moments = {name: [row[name] for row in self.section] for name in ("mean", "variance")}
        return [
            ResultTable.of_rows("probability", self.allowable, "probability"),
            ResultTable("y", self.points, moments),
        ]

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import band

        band(axes, self.points, self.mean)
        axes.set(xlabel="Across the slab (m)", ylabel="Mean moment (kN·m/m)")


@progress_bar("Loading the slab")
def slab_study(
    slab: Slab | None = None,
    *,
    fit: TrafficFit | None = None,
    lane: str | None = None,
    hanshin: HanshinPosterior | None = None,
    spectrum: AxleSpectrum | None = None,
    group_axles: int = 1,
    loading: WheelLoading | None = None,
    case: str = "base",
    probabilities: tuple[float, ...] = (1e-1, 1e-2, 1e-3, 1e-4),
    vehicles: int = 200_000,
    seed: int = 0,
    interval: float = DEFAULT_INTERVAL,
) -> SlabStudy:
    """Stand random vehicles on a deck slab, and find the moments that they exceed with given probabilities.

    This follows Shiraki, Matsuho and Takaoka (1985). Each vehicle stands with one axle on the middle section. The
    vehicles are the heavy ones of the Hanshin Expressway model, unless one of `fit`, `hanshin` and `spectrum` is
    given.

    Args:
        slab: The slab; by default `Slab()`.
        fit: The site's traffic, of which the trucks of one lane are taken, each with its heaviest axle on the
            section.
        lane: The name of the fit's lane; by default the one whose trucks carry most weight in an hour.
        hanshin: The Hanshin model as updated by a survey, from `update_hanshin`.
        spectrum: An axle spectrum, from `fit_axle_spectrum`, which gives lone groups of axles in place of vehicles.
        group_axles: How many equal axles, from 1 to 6, share each load of the `spectrum`.
        loading: How the vehicles stand on the slab; by default `WheelLoading()`.
        case: "base", or one of the paper's changes to `loading` or `slab`. "A" sets the impact to 0.4, and "B" the
            wander to 0.1 m. "C" and "D" set the scale of the patches to 1.5 and 0.5, and "E" parts the two panels.
        probabilities: The probabilities, for one vehicle, at which the allowable moments are found.
        vehicles: How many vehicles to simulate, from 1,000 to 5,000,000. From a fit the number is approximate, since
            whole weeks are simulated.
        seed: The seed of the random numbers.
        interval: The probability inside each credible interval.

    Returns:
        The moments across the section and the allowable moments, in kN·m/m, and the probability of exceeding each
        design moment.
    """
    loading = replace(loading or WheelLoading(), **CASES[require_choice("case", case, CASES)])
    slab = replace(slab or Slab(), continuous=False) if case == "E" else slab or Slab()
    if not (0.5 <= slab.panel <= 12 and 1 <= slab.length <= 100):
        raise InputError("The study needs a panel of 0.5 to 12 m and a length of 1 to 100 m.")
    if not 1000 <= vehicles <= 5_000_000:
        raise InputError("The study needs 1,000 to 5,000,000 vehicles.")
    if fit is None and lane is not None:
        raise InputError("A lane can be chosen only from a fit.")
    require_probability("interval", interval)
    for probability in probabilities:
        require_probability("failure probability", probability)
    rng = np.random.default_rng(require_seed(seed))
    if sum(source is not None for source in (fit, hanshin, spectrum)) > 1:
        raise InputError("Give only one of a fit, an updated Hanshin model and an axle spectrum.")
    if fit is not None:
        traffic = fitted_trucks(fit, lane, int(vehicles), seed)
    elif hanshin is not None:
        traffic = updated_traffic(hanshin, int(vehicles), rng)
    elif spectrum is not None:
        traffic = spectrum_traffic(spectrum, group_axles, int(vehicles), rng)
    else:
        traffic = hanshin_traffic(int(vehicles), rng)
    extremes, mean, variance = _simulate(slab, loading, traffic, rng)
    if not extremes.any():
        raise InputError("No wheel stands on this slab. Check the panel width and the track.")

    def estimate(draws: Floats) -> Estimate:
        return Estimate.from_draws(draws, interval)

    first = traffic.average(_by_cell(traffic, extremes))
    second = traffic.average(_by_cell(traffic, extremes**2))
    sd: Floats = np.sqrt((second - first**2).clip(min=1e-24))
    scale: Floats = sd * math.sqrt(6) / math.pi
    location: Floats = first - np.euler_gamma * scale
    largest = np.sort(extremes.max(axis=1))
    levels, tail = _tail(traffic, extremes.max(axis=1))
    count = len(largest)

    def allowable(p: float) -> AllowableMoment:
        gumbel = estimate((location - scale * math.log(-math.log1p(-p))).max(axis=1))
        if min(p, 1 - p) * count < _FEWEST_BEYOND:
            return AllowableMoment(p, gumbel, None, None)
        spread = math.sqrt(p * (1 - p) / count)
        error = float(np.ptp(np.quantile(largest, [1 - p - spread, 1 - p + spread]))) / 2
        return AllowableMoment(
            p, gumbel, estimate(np.array([np.interp(-p, -row, levels) for row in tail])), error
        )

    def compared(moment: float) -> DesignMoment:
        gumbel = estimate(-np.expm1(-np.exp(((location - moment) / scale).clip(max=50))).min(axis=1))
        if (beyond := np.count_nonzero(largest > moment)) < _FEWEST_BEYOND:
            return DesignMoment(moment, gumbel, None, None)
        direct = estimate(np.array([np.interp(moment, levels, row) for row in tail]))
        return DesignMoment(moment, gumbel, direct, math.sqrt(beyond * (1 - beyond / count)) / count)

    sagging, hogging = (
        SlabExtreme(*(estimate(a[:, k]) for a in (first, sd, location, scale))) for k in (0, 1)
    )
    allowed = tuple(map(allowable, probabilities))
    result = SlabStudy(
        traffic=traffic.description,
        vehicles=count,
        vehicles_per_day=traffic.per_day,
        sagging=sagging,
        hogging=hogging,
        correlation=float(np.asarray(np.corrcoef(extremes.T))[0, 1]) if slab.continuous else None,
        allowable=allowed,
        design_moments={name: compared(moment) for name, moment in slab_design_moments(slab.panel).items()},
        warnings=_warnings(slab, allowed),
        section=tuple(
            {"y": float(y), "mean": estimate(mean[:, k]), "variance": estimate(variance[:, k])}
            for k, y in enumerate(section_points(slab))
        ),
        points=section_points(slab),
        mean=mean,
        variance=variance,
        extremes=extremes,
    )
    return carrying(result, fit, hanshin, spectrum)


def _warnings(slab: Slab, allowed: tuple[AllowableMoment, ...]) -> tuple[str, ...]:
    warnings = (
        ["The design moments apply to panels of up to 4 m, and are left out."] if slab.panel > 4 else []
    )
    if any(
        each.direct and abs(each.gumbel.median - each.direct.median) > 0.2 * each.direct.median
        for each in allowed
    ):
        warnings.append("The slab's Gumbel levels are over 20 % from the direct ones. Use the direct ones.")
    if any(
        each.direct and 0 < each.direct.upper - each.direct.lower < 4 * (each.simulation_error or 0)
        for each in allowed
    ):
        warnings.append(
            "The slab's simulation error is not small beside the credible interval, which leaves it out. "
            "Four times the vehicles would halve it."
        )
    return tuple(warnings)


def _by_cell(traffic: SlabTraffic, values: Floats, rows: slice = slice(None)) -> Floats:
    """[cell, column]: `values` summed over the vehicles in each cell."""
    return np.column_stack(
        [np.bincount(traffic.cell[rows], column, traffic.ratios.shape[1]) for column in values.T]
    )


def _simulate(
    slab: Slab, loading: WheelLoading, traffic: SlabTraffic, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Each vehicle's two extremes, and the mean and variance across the section for each draw."""
    extremes, sums = [], np.zeros((2, traffic.ratios.shape[1], len(section_points(slab))))
    for start in range(0, len(traffic.loads), _CHUNK):
        rows = slice(start, start + _CHUNK)
        axles, offsets = traffic.loads[rows], traffic.offsets[rows]
        impact, wander = rng.standard_normal((2, len(axles), 1))
        loads = np.repeat(
            axles / 2 * (1 + loading.impact + loading.impact_sd * impact).clip(min=0), 2, axis=1
        )
        x = np.repeat(offsets, 2, axis=1)
        y = slab.panel + loading.wander * wander + np.tile([-0.5, 0.5], axles.shape[1]) * loading.track
        front, rear = (
            section_moments(
                slab,
                (along * loading.patch_scale, across * loading.patch_scale),
                loads[:, k],
                x[:, k],
                y[:, k],
            )
            for (along, across), k in ((_FRONT, slice(2)), (_REAR, slice(2, None)))
        )
        moments = front + rear
        extremes.append(np.column_stack([moments.max(axis=1), -moments.min(axis=1)]).clip(min=0))
        sums += [_by_cell(traffic, moments, rows), _by_cell(traffic, moments**2, rows)]
    mean = traffic.average(sums[0])
    return np.concatenate(extremes), mean, (traffic.average(sums[1]) - mean**2).clip(min=0)


def _tail(traffic: SlabTraffic, largest: Floats) -> tuple[Floats, Floats]:
    """Levels, and the probability [draw, level] that a vehicle exceeds each."""
    levels = np.linspace(0, largest.max() * 1.001, _LEVELS)
    step: Ints = (largest / levels[1]).astype(int)
    counts = np.bincount(traffic.cell * _LEVELS + step, minlength=traffic.ratios.shape[1] * _LEVELS)
    return levels, np.cumsum(traffic.average(counts.reshape(-1, _LEVELS).astype(float))[:, ::-1], axis=1)[
        :, ::-1
    ]
