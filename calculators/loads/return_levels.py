"""Design loads: return levels and the significant load of the daily maxima."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from liveload.calculators.loads.code_comparison import CODE_RETURN_PERIODS, compare_codes
from liveload.calculators.loads.design_results import Design, ReturnLevel
from liveload.calculators.loads.design_value import DesignValue, design_value, require_reference
from liveload.calculators.loads.exceedance import ExceedanceCurve
from liveload.calculators.loads.growth import TrafficGrowth
from liveload.calculators.loads.influential_records import (
    InfluentialRecord,
    influence_warnings,
    influential_records,
)
from liveload.calculators.loads.jams import TrafficJams
from liveload.calculators.loads.maxima_by_draw import moved_to_each_draw
from liveload.calculators.loads.shared_traffic import SharedTraffic
from liveload.calculators.loads.simulation_check import simulation_check
from liveload.calculators.loads.site_load import SiteLoad, dynamic_law, site_load
from liveload.calculators.probability.top_mean import top_mean
from liveload.calculators.probability.verdicts import omissions
from liveload.checks import Check
from liveload.errors import InputError, require_probability
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.inference.fits.weight_assumptions import weight_assumptions
from liveload.inference.traffic_fit import TrafficFit
from liveload.progress import progress_bar
from liveload.results import carrying
from liveload.scipy_families import Distribution
from liveload.structures.code_loads import require_width
from liveload.structures.influence_lines import Bridge
from liveload.units import DAYS_PER_YEAR
from liveload.wording import counted

_RETURN_PERIODS = (0.01, 1e6)
_WIDE = 0.3
_MOST_INFLUENTIAL, _INFLUENCE_EFFORT = 50, 0.05
_FEW_JAMS = 10
_LOUD, _QUIET = 0.8, 0.3
"""Simulation errors over the posterior's deviation. At the first, a 90 % interval covers only 80 %."""
_TAILS = {
    "flexible": "how their tail may go on",
    "unbounded": "an unbounded weight tail",
    "pareto": "a generalised Pareto weight tail",
    "bounded": "the bound assumed for the weights",
}


@progress_bar("Finding the design loads")
def design(
    fit: TrafficFit,
    bridge: Bridge,
    *,
    return_periods: Sequence[float] = (10, 100, 1000),
    jams: TrafficJams | None = None,
    growth: TrafficGrowth | None = None,
    dynamic: Distribution | str | float | None = None,
    bridge_frequency: float | None = None,
    target_index: float | None = None,
    reference_period: float = 50,
    carriageway_width: float | None = None,
    influential: int = 4,
    interval: float = DEFAULT_INTERVAL,
    days_per_year: float = DAYS_PER_YEAR,
    effort: float = 1.0,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = False,
) -> Design:
    """Find the load effect that is exceeded on average once in each return period, and compare it with the codes.

    The levels are those of static, flowing traffic as surveyed, unless `jams`, `growth` or `dynamic` is given.

    Args:
        fit: The site's traffic.
        bridge: The load effect.
        return_periods: The return periods in years, each from 0.01 to 1,000,000.
        jams: The queues on the bridge, whose exceedances are added to those of flowing traffic.
        growth: The yearly growth of the traffic. With it, a T-year level is exceeded on average N / T times in a
            service life of N years.
        dynamic: The dynamic factor, as a number or a distribution; 1.1 is 10 % more than the static effect. Each
            event of flowing traffic is multiplied by its own draw of it, and jams stay static. Each code then gets
            its own dynamic allowance.
        bridge_frequency: The fundamental frequency in Hz, which sets the dynamic allowance of the JTG loads. It needs
            `dynamic`. By default it is assumed to be 100 over the span in m.
        target_index: A reliability index β, such as 3.8. With it, the result has a `design_value`, which is the level
            that traffic exceeds with the probability Φ(−0.7 β) in the reference period.
        reference_period: The years for which `target_index` holds, from 1 to 1000. With growth, they must not exceed
            its service life.
        carriageway_width: The width in m from kerb to kerb. The codes, except JTG, then load that width, while the
            site's traffic keeps to its surveyed lanes. By default the codes load the surveyed lanes too.
        influential: How many records to list, up to 50, each with what the level of the longest return period would
            be without it. 0 saves the time that this takes.
        interval: The probability inside each credible interval.
        days_per_year: How many days of such traffic make a year.
        effort: The amount of simulation, from 0.01 to 100. The work grows in proportion to it, and the simulation
            error falls with its square root.
        seed: The seed of the random numbers.
        jobs: How many cores to use; all by default.
        progress: Whether to show the progress of the work.

    Returns:
        The return levels in the bridge's unit, the comparisons with the codes, and any design value.

    Example:
        >>> import liveload as ll
        >>> fit = ll.load_fit("fit.nc")
        >>> result = ll.design(fit, ll.beam(30), return_periods=[10, 1000], effort=0.05, influential=0)
        >>> result.unit
        'kN·m'
        >>> ten, thousand = result.return_levels
        >>> ten.level.median < thousand.level.median
        True
    """
    require_probability("interval", interval)
    require_return_periods(return_periods)
    if not (isinstance(influential, int) and 0 <= influential <= _MOST_INFLUENTIAL):
        raise InputError(
            f"`influential` must be a whole number from 0 to {_MOST_INFLUENTIAL}, not {influential!r}."
        )
    if target_index is not None:
        require_reference(target_index, reference_period, growth)
    return design_under(
        SharedTraffic(fit, [bridge], effort, days_per_year, seed, jobs, progress),
        bridge,
        return_periods=return_periods,
        jams=jams,
        growth=growth,
        dynamic=dynamic_law(dynamic, bridge_frequency),
        bridge_frequency=bridge_frequency,
        reference=None if target_index is None else (target_index, reference_period),
        width=require_width(carriageway_width, len(fit.lanes)),
        influential=influential,
        interval=interval,
    )


def design_under(
    traffic: SharedTraffic,
    bridge: Bridge,
    *,
    return_periods: Sequence[float],
    jams: TrafficJams | None,
    growth: TrafficGrowth | None,
    dynamic: Distribution | None,
    interval: float,
    bridge_frequency: float | None = None,
    reference: tuple[float, float] | None = None,
    width: float | None = None,
    influential: int = 0,
) -> Design:
    """`design` for one of the bridges of `traffic`, with arguments that have been checked.

    `reference` is the target index and the reference period of a design value.
    """
    fit, effort, load = traffic.fit, traffic.effort, site_load(traffic, bridge, jams, growth, dynamic)
    levels = tuple(_return_level(load, years, interval) for years in return_periods)
    checks = [_check(level, load.curve) for level in levels]
    if (longest := max(CODE_RETURN_PERIODS.values())) > max(return_periods, default=0):
        checks.append(
            _check(
                _return_level(load, longest, interval), load.curve, f"{longest:g}-year level, for the codes"
            )
        )
    value = None
    if reference:
        curve = load.mean_curve(1, math.ceil(reference[1]))
        value = design_value(curve, load.curve, *reference, interval)
        error = curve.simulation_error(value.return_period)
        checks.append(
            _check(
                ReturnLevel(value.return_period, value.posterior_level, value.level, error),
                curve,
                "design value",
            )
        )
    maxima = np.sort(traffic.daily_maxima(bridge))
    records: tuple[InfluentialRecord, ...] = ()
    cautions = list(_cautions(fit, load, levels, interval))
    if levels:
        last = max(levels, key=lambda row: row.years)

        def median_of(other: TrafficFit) -> float:
            brief = replace(traffic, fit=other, effort=min(effort, _INFLUENCE_EFFORT), jobs=1, progress=False)
            return float(np.median(site_load(brief, bridge, jams, growth, dynamic).curve.level(last.years)))

        records = influential_records(
            fit, bridge, last.years, last.level.median, influential, median_of, traffic.jobs, traffic.progress
        )
        cautions += influence_warnings(records, last.years, last.level.median)
    result = Design(
        effect=bridge.name,
        unit=bridge.unit,
        return_levels=levels,
        significant_load=Estimate.from_draws(
            top_mean(moved_to_each_draw(maxima, load.surveyed), 1 / 3), interval
        ),
        codes=compare_codes(
            load, bridge, len(fit.lanes), interval=interval, frequency=bridge_frequency, width=width
        ),
        checks=(*load.checks, *checks),
        warnings=(
            *load.warnings,
            *cautions,
            *_noise(load.curve, levels, effort),
        ),
        _load=load,
        _interval=interval,
        _maxima=maxima,
        influential_records=records,
        assumptions=(*weight_assumptions(fit), *_assumptions(load, value, width, len(fit.lanes))),
        design_value=value,
    )
    return carrying(result, fit)


def _assumptions(load: SiteLoad, value: DesignValue | None, width: float | None, lanes: int) -> Iterator[str]:
    if load.jams and load.jams.measured:
        yield from load.jams.measured.assumptions
    if value:
        yield (
            f"The design value is {omissions(load.left_out)}, and has no factor for the error of the structural "
            "model."
        )
    if width is not None:
        yield (
            f"The codes load a carriageway {width:g} m wide, except JTG's, while the site's traffic keeps to its "
            f"{counted(lanes, 'surveyed lane')}. Any further strip takes the influence line of the least loaded lane."
        )


def require_return_periods(return_periods: Sequence[float]) -> None:
    shortest, longest = _RETURN_PERIODS
    for years in return_periods:
        if not shortest <= years <= longest:
            raise InputError(
                f"A return period must lie between {shortest:g} and {longest:,.0f} years, not {years:g}."
            )


def _return_level(load: SiteLoad, years: float, interval: float) -> ReturnLevel:
    curve, jammed = load.curve, load.jammed
    levels = curve.level(years)
    level = Estimate.from_draws(levels, interval)
    common = years, level, curve.predictive_level(years), curve.simulation_error(years)
    if jammed is None:
        return ReturnLevel(*common)
    shares = jammed.rates / curve.rates.clip(min=1e-300)
    share = Estimate.from_draws(
        [np.interp(x, curve.levels, row) for x, row in zip(levels, shares, strict=True)], interval
    )
    alone = Estimate.from_draws(jammed.level(years), interval)
    return ReturnLevel(
        *common,
        Estimate.from_draws(load.flowing.level(years), interval),
        alone if alone.lower > curve.levels[0] else None,
        share,
        "jams" if share.median > 0.5 else "flowing traffic",
    )


def _check(result: ReturnLevel, curve: ExceedanceCurve, name: str = "") -> Check:
    check = simulation_check(
        name or f"{result.years:g}-year level", result.simulation_error / result.level.median
    )
    if curve.levels[0] < result.level.lower and max(result.level.upper, result.predictive) < curve.levels[-1]:
        return check
    return Check(check.name, False, "it lies outside the range of levels that is simulated")


def _cautions(
    fit: TrafficFit, load: SiteLoad, levels: Sequence[ReturnLevel], interval: float
) -> Iterator[str]:
    # The width that the survey is to blame for, and not the assumptions added to it.
    surveyed = (Estimate.from_draws(load.surveyed.level(row.years), interval) for row in levels)
    wide = any(level.upper - level.lower > _WIDE * level.median for level in surveyed)
    if wide and fit._weight_tables:
        yield "A return level's interval is wide: it rests on the far tail of the weight laws, and on their priors."
    elif wide:
        yield (
            "A return level's interval is wide: it rests on the few heaviest trucks recorded and on "
            f"{_TAILS[fit.tail]}. Check those records; a longer survey would narrow it."
        )
    for row in levels[-1:] if len(load.curve.rates) > 1 else ():
        rates = load.curve.rate(row.predictive)
        if rates.max() > rates.sum() / 2 and row.predictive > row.level.upper:
            yield f"One posterior draw makes most of the predictive {row.years:g}-year level, so it is rough."
    for row in levels:
        if load.jams and row.governs == "jams" and row.years * load.jams.frequency.mean < _FEW_JAMS:
            yield f"Fewer than {_FEW_JAMS} jams come in {row.years:g} years, so that level may be overstated."


def _noise(curve: ExceedanceCurve, levels: Sequence[ReturnLevel], effort: float) -> Iterator[str]:
    # Traffic with no uncertain parameter has no interval for the noise to be small beside.
    spreads = ((row, float(curve.level(row.years).std())) for row in levels)
    ratios = (row.simulation_error / spread for row, spread in spreads if spread > 1e-6 * row.level.median)
    if (worst := max(ratios, default=0)) > _LOUD:
        enough = min(effort * 2 ** math.ceil(2 * math.log2(worst / _QUIET)), 100)
        yield (
            "The simulation's error is not small beside the credible interval, which leaves it out."
            + (f" An effort of {enough:g} would make it small." if enough < 100 else "")
        )
