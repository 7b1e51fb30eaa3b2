"""How often a girder's load effect crosses a level, from fixed numbers or from a traffic fit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.level_crossing.fft import RESOLVED, segments
from liveload.calculators.level_crossing.process import PoissonEffect
from liveload.checks import Check
from liveload.errors import InputError, require_days_per_year, require_finite, require_positive
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.progress import progress_bar
from liveload.results import Axes, Result, ResultTable, carrying, draw_posterior
from liveload.scipy_families import Distribution
from liveload.structures.influence_lines import Bridge
from liveload.units import DAYS_PER_YEAR, SECONDS_PER_DAY

if TYPE_CHECKING:
    from liveload.inference.traffic_fit import TrafficFit

_DRAWS = 100
IDEALISATION = (
    "Each vehicle is one point load, and vehicles may overlap, which overstates the effect on a short span; other "
    "lanes and hours are left out."
)


@dataclass(frozen=True)
class GirderResult(Result):
    """A girder's load effect against one level. Make one with `girder`.

    Attributes:
        traffic: The traffic that the result speaks for, in words.
        level: The level, in the unit of the load effect.
        mean: The mean of the effect at an arbitrary moment.
        variance: The variance of the effect, in the square of its unit.
        atom: The probability that no vehicle is on the influence line.
        exceedance: The probability that the effect is above the level at an arbitrary moment.
        crossing_rate: The upcrossings of the level in a second, from the joint law of the effect and its rate of
            change.
        crossing_rate_independent: The same with those two taken as independent, as in the paper. It is too low at
            high levels.
        period: The time in seconds to which `crossing_probability` refers.
        crossing_probability: The probability of an upcrossing in `period`. Crossings are taken as independent, which
            errs on the safe side.
        return_levels: For each return period, a dictionary of its "years" and the "level" that is crossed upwards
            once in that time on average.
        checks: The failed checks of any fit, and whether the numerical lattice is fine enough.
        warnings: Those of any fit and of this calculation.
        density: The probability density of the effect at the level, per unit of the effect.
        series: For the "hermite" series, and for the "laguerre" series if the influence line is nowhere negative, a
            dictionary of its "density" at the level and that density's "error". None without a `series_order`.
    """

    traffic: str
    level: float
    mean: Estimate
    variance: Estimate
    atom: Estimate
    exceedance: Estimate
    crossing_rate: Estimate
    crossing_rate_independent: Estimate
    period: float
    crossing_probability: Estimate
    return_levels: tuple[dict[str, float | Estimate], ...]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    density: Estimate
    series: dict[str, dict[str, Estimate]] | None

    def _tables(self) -> list[ResultTable]:
        years, levels = ([row[key] for row in self.return_levels] for key in ("years", "level"))
        return [ResultTable("return_period", years, {"return_level": levels})] if years else []

    def _draw(self, axes: Axes) -> None:
        draw_posterior(axes, f"upcrossings of {self.level:g} in a second", self.crossing_rate)


def poisson_effect(
    bridge: Bridge,
    *,
    density: float | None = None,
    speed: float | None = None,
    weight: Distribution | str | None = None,
    fit: TrafficFit | None = None,
    lane: str | None = None,
    hour: int | None = None,
) -> PoissonEffect:
    """Describe the load effect of one lane of point loads that arrive as a Poisson stream.

    This is the model of Yamate, Sakamoto and Okabayashi. Give either a `fit`, or all of `density`, `speed` and
    `weight`. Each vehicle is one point load, and vehicles may overlap, which overstates the effect on a short span.

    Args:
        bridge: The load effect.
        density: The mean number of vehicles on a metre of the lane.
        speed: The speed of all the vehicles, in m/s.
        weight: The distribution of a vehicle's weight in kN, or its text. Another unit of force gives the effect in
            that unit.
        fit: The site's traffic, of which one lane at one hour of a mean weekday is taken. It needs weights and
            speeds.
        lane: The name of the fit's lane; by default the one that carries most weight.
        hour: The hour of the fit's day, from 0 to 23; by default the one that carries most weight.

    Returns:
        The effect as a random process, which `girder` summarises.
    """
    if not any(line.ordinates.any() for line in bridge.lines):
        raise InputError("The influence line is zero everywhere. Choose another section.")
    if fit is not None and density is None and speed is None and weight is None:
        effect = _from_fit(bridge, fit, lane, hour)
    elif fit is not None or density is None or speed is None or weight is None:
        raise InputError("Give either a fit, or all of density, speed and weight.")
    elif lane is not None or hour is not None:
        raise InputError("A lane or an hour can be chosen only from a fit.")
    else:
        law = Distribution.parse(weight) if isinstance(weight, str) else weight
        for what, value in (("density", density), ("speed", speed), ("mean weight", law.mean)):
            if not 1e-12 <= require_positive(what, value) <= 1e12:
                raise InputError(f"The {what} of {value:g} is out of range. Check its unit.")
        line = bridge.lane_lines(1)[0]
        effect = PoissonEffect(
            line,
            np.array([float(density)]),
            np.array([float(speed)]),
            *_weight_cells(law, int(np.clip(60_000 // len(line.positions), 200, 4000))),
            f"{density:g} vehicles/m at {speed:g} m/s, weights {law}",
            law,
        )
    if not 0 < effect.vehicles_per_metre.max() * segments(effect.line)[0].sum() <= 1e4:
        raise InputError(
            "The lane must load the span, with at most 10,000 vehicles at once. Check the inputs."
        )
    return effect


def _weight_cells(law: Distribution, cells: int) -> tuple[Floats, Floats]:
    if law.fixed:
        return np.full(2, law.mean), np.ones((1, 1))
    if law.sd > 100 * law.mean:
        raise InputError(f"The weights {law} vary too much. Check the standard deviation.")
    low, high = law.scipy.ppf(1e-18), law.scipy.isf(1e-18)
    edges = low + law.sd * np.expm1(np.linspace(0, np.log1p((high - low) / law.sd), cells + 1))
    masses = -np.diff(law.scipy.sf(edges))
    return edges, masses[None] / masses.sum()


def _from_fit(bridge: Bridge, fit: TrafficFit, lane: str | None, hour: int | None) -> PoissonEffect:
    from liveload.inference.predictive.lane import lane_traffic

    traffic = lane_traffic(fit, lane=lane, hour=hour)
    if traffic.speed is None or traffic.weight_edges is None or traffic.weight_probabilities is None:
        raise InputError("The girder needs a fit of a survey with weights and speeds.")
    keep = slice(None, None, max(len(traffic.flow) // _DRAWS, 1))
    masses = traffic.weight_probabilities[keep]
    cells = np.flatnonzero(masses.max(axis=0) > 1e-20)[-1] + 1
    return PoissonEffect(
        bridge.lane_lines(len(fit.lanes))[fit.lanes.index(traffic.lane)],
        (traffic.flow / traffic.speed)[keep],
        traffic.speed[keep],
        traffic.weight_edges[: cells + 1],
        masses[:, :cells],
        traffic.description,
        warnings=traffic.warnings,
        _failed=traffic.checks,
    )


@progress_bar("Counting level crossings")
def girder(
    effect: PoissonEffect,
    level: float,
    *,
    period: float = 3600.0,
    return_periods: tuple[float, ...] = (),
    series_order: int | None = None,
    interval: float = DEFAULT_INTERVAL,
    days_per_year: float = DAYS_PER_YEAR,
) -> GirderResult:
    """Find how often a load effect under Poisson traffic rises through a level.

    Args:
        effect: The load effect as a random process, from `poisson_effect`.
        level: The level, in the unit of the load effect.
        period: The time in seconds for which the probability of a crossing is given.
        return_periods: Return periods for which to find levels, in years of this same traffic. From a fit, that is
            the traffic of one hour, kept up all day.
        series_order: The order, up to 20, of the paper's Laguerre and Hermite series for the density. By default they
            are not worked out.
        interval: The probability inside each credible interval.
        days_per_year: How many days of such traffic make a year.

    Returns:
        The effect's mean and variance, its probability of being above the level, and its rate of crossing it.

    Example:
        >>> import liveload as ll
        >>> effect = ll.poisson_effect(ll.beam(50), density=0.1, speed=3, weight="exponential:2")
        >>> result = ll.girder(effect, 300)
        >>> round(result.mean.median, 1)
        62.5
        >>> result.crossing_rate.median > result.crossing_rate_independent.median
        True
    """
    level, period = require_finite("level", level), require_positive("period", period)
    year = require_days_per_year(days_per_year) * SECONDS_PER_DAY
    rate, warnings = effect.crossing_rate(level), []

    def estimate(draws: Floats) -> Estimate:
        return Estimate.from_draws(draws, interval)

    if level < 0 <= effect.line.ordinates.min():
        warnings.append(
            "The effect is never negative, so it is always above this level and never crosses it."
        )
    elif abs(level) < 3 * effect.resolution:
        warnings.append(
            f"This near zero the figures are rough: they are averages over {effect.resolution:.2g}."
        )
    if (level > effect.reach).mean() > 0.05 and effect.line.ordinates.max() > 0:
        warnings.append(
            f"The level is exceeded with a probability under {RESOLVED:g}: the figures are upper bounds."
        )
    if (negative := effect.weight_probabilities[0, effect.weight_edges[1:] < 0].sum()) > 1e-3:
        warnings.append(f"{negative:.1%} of these weights are negative. A lognormal or gamma law has none.")
    series = None if series_order is None else _series(effect, level, series_order, estimate)
    if series and any(each["density"].lower < 0 for each in series.values()):
        warnings.append(
            "A series cut at this order is negative here, so it is no density. Use the exact one."
        )
    result = GirderResult(
        traffic=effect.description,
        level=level,
        mean=estimate(effect.cumulant(1)),
        variance=estimate(effect.cumulant(2)),
        atom=estimate(effect.atom),
        exceedance=estimate(effect.exceedance(level)),
        crossing_rate=estimate(rate),
        crossing_rate_independent=estimate(effect.crossing_rate(level, independent=True)),
        period=period,
        crossing_probability=estimate(-np.expm1(-rate * period)),
        return_levels=tuple(
            {"years": years, "level": estimate(effect.return_level(years * year))} for years in return_periods
        ),
        checks=effect.checks,
        warnings=tuple(warnings),
        density=estimate(effect.density(level)),
        series=series,
    )
    return carrying(result, effect)


def _series(
    effect: PoissonEffect, level: float, order: int, estimate: Callable[[Floats], Estimate]
) -> dict[str, dict[str, Estimate]]:
    kinds = ("hermite",) if effect.line.ordinates.min() < 0 else ("laguerre", "hermite")
    densities = {kind: effect.series(kind, order, level) for kind in kinds}
    return {
        kind: {"density": estimate(density), "error": estimate(density - effect.density(level))}
        for kind, density in densities.items()
    }
