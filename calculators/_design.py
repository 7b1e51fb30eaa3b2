"""Design loads: return levels and the significant load of the daily maxima."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from liveload._checks import Check
from liveload._errors import InputError, require_probability
from liveload._estimate import DEFAULT_INTERVAL, Estimate
from liveload._units import DAYS_PER_YEAR
from liveload.calculators._codes import CodeComparison, compare_codes
from liveload.calculators._daily import daily_maxima_by_draw
from liveload.calculators._exceedance import ExceedanceCurve, exceedance_curves
from liveload.calculators._top_mean import top_mean
from liveload.inference._fit import TrafficFit
from liveload.structures._influence import Bridge

_RETURN_PERIODS = (0.01, 1e6)
_LARGEST_SIMULATION_ERROR = 0.03
_FREE_FLOW_SPAN = 50.0
"""Beyond about this loaded length (m), jams load a bridge more than flowing traffic does."""
_WIDE = 0.3


@dataclass(frozen=True)
class ReturnLevel:
    years: float
    level: Estimate
    """The effect exceeded on average once in `years`, as a posterior over the traffic parameters."""
    predictive: float
    """The one level that the posterior predictive traffic exceeds that often."""
    simulation_error: float
    """The standard error that finite simulation leaves on the median of `level`."""


@dataclass(frozen=True, eq=False)
class Design:
    effect: str
    unit: str
    return_levels: tuple[ReturnLevel, ...]
    significant_load: Estimate
    """The mean of the highest third of the daily maxima."""
    codes: Mapping[str, CodeComparison]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    curve: ExceedanceCurve

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "curve"}


def design(
    fit: TrafficFit,
    bridge: Bridge,
    *,
    return_periods: Sequence[float] = (10, 100, 1000),
    interval: float = DEFAULT_INTERVAL,
    days_per_year: float = DAYS_PER_YEAR,
    effort: float = 1.0,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = False,
) -> Design:
    """The static load effects of flowing traffic that are exceeded once in each return period (years)."""
    require_probability("interval", interval)
    shortest, longest = _RETURN_PERIODS
    for years in return_periods:
        if not shortest <= years <= longest:
            raise InputError(
                f"A return period must lie between {shortest:g} and {longest:,.0f} years, not {years:g}."
            )
    (curve,) = exceedance_curves(
        fit, [bridge], seed=seed, jobs=jobs, days_per_year=days_per_year, effort=effort, progress=progress
    )
    levels = tuple(
        ReturnLevel(
            years,
            Estimate.from_draws(curve.level(years), interval),
            curve.predictive_level(years),
            curve.simulation_error(years),
        )
        for years in return_periods
    )
    maxima = daily_maxima_by_draw(fit, bridge, curve=curve, seed=seed, jobs=jobs)
    return Design(
        bridge.name,
        bridge.unit,
        levels,
        Estimate.from_draws(top_mean(maxima, 1 / 3), interval),
        compare_codes(curve, bridge, len(fit.lanes), interval=interval),
        (*(check for check in fit.checks if not check.passed), *(_check(level, curve) for level in levels)),
        (*fit.warnings, *_cautions(bridge, levels)),
        curve,
    )


def _check(result: ReturnLevel, curve: ExceedanceCurve) -> Check:
    name = f"simulation of the {result.years:g}-year level"
    if (
        result.level.lower <= curve.levels[0]
        or max(result.level.upper, result.predictive) >= curve.levels[-1]
    ):
        return Check(name, False, "it lies outside the range of levels that is simulated")
    share = result.simulation_error / result.level.median
    detail = (
        f"error {share:.2%} of the level, limit {_LARGEST_SIMULATION_ERROR:.0%}; a higher effort lowers it"
    )
    return Check(name, share <= _LARGEST_SIMULATION_ERROR, detail)


def _cautions(bridge: Bridge, levels: Sequence[ReturnLevel]) -> list[str]:
    cautions = []
    if bridge.length > _FREE_FLOW_SPAN:
        cautions.append(
            f"Jams are not modelled, and on a loaded length of {bridge.length:g} m they may govern."
        )
    if any(result.level.upper - result.level.lower > _WIDE * result.level.median for result in levels):
        cautions.append(
            "A return level's interval is wide: it rests on the few heaviest trucks recorded and on an unbounded "
            "weight tail. Check those records; a longer survey would narrow it."
        )
    return cautions
