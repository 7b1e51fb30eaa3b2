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
    """A girder's load effect against one level. Make one with `girder`."""

    traffic: str
    level: float
    mean: Estimate
    variance: Estimate
    atom: Estimate
    exceedance: Estimate
    crossing_rate: Estimate
    """Upcrossings a second, from the joint law of the effect and its rate."""
    crossing_rate_independent: Estimate
    period: float
    crossing_probability: Estimate
    """Of an upcrossing in `period` seconds, with crossings taken as independent, which errs on the safe side."""
    return_levels: tuple[dict[str, float | Estimate], ...]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    density: Estimate
    """Of the effect, at the level."""
    series: dict[str, dict[str, Estimate]] | None
    """The `density` at the level by each series, and its `error`."""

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
    """One lane of point loads: `density` vehicles a metre at `speed`, or a `fit`'s lane at one hour.

    By default that is the lane and hour that carry most weight.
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
    """Summarise `effect` at `level`. `period` is in seconds; `return_periods` are years of this same traffic."""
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
