"""All the load on one bridge: flowing traffic with its dynamics, and jams, year by year."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.calculators.loads.curve_mixing import CurveFamily, added
from liveload.calculators.loads.exceedance import ExceedanceCurve
from liveload.calculators.loads.growth import TrafficGrowth, growth_factors, simulated_flows, yearly_factors
from liveload.calculators.loads.jams import TrafficJams, jam_cautions, jam_curve
from liveload.calculators.loads.shared_traffic import SharedTraffic
from liveload.calculators.probability.assumptions import Assumed, assumed_law, law_text
from liveload.calculators.probability.verdicts import left_out_of
from liveload.checks import Check
from liveload.errors import InputError, require_positive
from liveload.inference.predictive.vehicles import stream_seed
from liveload.scipy_families import Distribution
from liveload.structures.influence_lines import Bridge

_FREE_FLOW_SPAN = 50.0
"""Beyond about this loaded length (m), jams load a bridge more than flowing traffic does."""
_DYNAMIC_SCORES = np.linspace(-5, 7.5, 51)
_DYNAMIC_RANGE = (0.1, 10.0)
_HEADROOM = 3.0
_GROWTH_STREAM = 40
_LEAST_JAM_EFFORT = 0.5
"""With fewer queues, most draws would miss the rarest ones, and their median would be low."""


@dataclass(frozen=True, eq=False)
class _Years:
    """What makes the curve of any year. The arrays are [draw, year]."""

    flowing: CurveFamily
    jammed: CurveFamily | None
    flow: Floats
    weight: Floats
    place: Floats
    """Where each flow lies among those of `flowing`."""
    yearly: Floats
    """[flow or weight, draw, 1]: the factors from one year to the next."""

    def mean(self, first: int, last: int) -> tuple[ExceedanceCurve, ExceedanceCurve | None]:
        """The mean curves of flowing traffic and of jams over these years, as `SiteLoad.mean_curve` explains."""
        years, counts = np.unique(
            np.arange(first - 1, last).clip(max=self.flow.shape[1] - 1), return_counts=True
        )
        flow, scale, place = (each[:, years.clip(min=0)] for each in (self.flow, self.weight, self.place))
        fewer, lighter = self.yearly.clip(min=1) ** years.clip(max=0)
        share = counts / counts.sum()
        return (
            self.flowing.mix(weight=share * fewer**2, scale=scale * lighter, place=place),
            self.jammed.mix(weight=share * flow * fewer, scale=scale * lighter) if self.jammed else None,
        )


@dataclass(frozen=True, eq=False)
class SiteLoad:
    surveyed: ExceedanceCurve
    """Static flowing traffic as surveyed."""
    flowing: ExceedanceCurve
    jammed: ExceedanceCurve | None
    """This and `flowing` are means over the service life, where there is growth."""
    jams: TrafficJams | None = None
    growth: TrafficGrowth | None = None
    dynamic: Distribution | None = None
    warnings: tuple[str, ...] = ()
    _years: _Years | None = None
    checks: tuple[Check, ...] = ()

    @cached_property
    def curve(self) -> ExceedanceCurve:
        return added(self.flowing, self.jammed)

    @property
    def describes(self) -> str:
        parts = [
            f"flowing traffic × a dynamic factor of {law_text(self.dynamic)}"
            if self.dynamic
            else "static flowing traffic",
            "static jams" if self.jams else "no jams",
            str(self.growth or "no growth"),
        ]
        return "; ".join(parts)

    @property
    def left_out(self) -> tuple[str, ...]:
        return left_out_of(self.dynamic, self.jams, self.growth)

    def curve_of_year(self, year: int) -> ExceedanceCurve:
        if not (year >= 1 and float(year).is_integer()):
            raise InputError(f"Years count 1, 2, 3 and on from the surveyed one, so {year} is none of them.")
        if self.growth and year > self.growth.service_life:
            raise InputError(
                f"Growth was followed for {self.growth.service_life} years only. "
                f"Give a service life of {year} years or more."
            )
        return self.mean_curve(int(year), int(year))

    def mean_curve(self, first: int, last: int) -> ExceedanceCurve:
        """The mean curve of the years from `first` to `last`, where year 1 is the surveyed one.

        Growth stops at the end of its service life. For the years before the survey it runs backwards, and rates then
        fall with the square of the flow, as those of two trucks do. Traffic that shrinks was never heavier. Both
        choices keep the past light, which is the safe side where a bridge gets credit for having carried it.
        """
        return (
            self.curve
            if self.growth is None or self._years is None
            else added(*self._years.mean(first, last))
        )

    def with_amplification(self, factor: float) -> ExceedanceCurve:
        """The curve with a further factor on flowing traffic, but not on jams."""
        if self.jammed is None or factor == 1:
            return replace(self.curve, levels=factor * self.curve.levels)
        return added(CurveFamily([self.flowing], self.flowing.levels).mix(scale=factor), self.jammed)


def dynamic_law(dynamic: Assumed | None, bridge_frequency: float | None = None) -> Distribution | None:
    if bridge_frequency is not None:
        require_positive("bridge's frequency", bridge_frequency)
        if dynamic is None:
            raise InputError(
                "The bridge's frequency sets a dynamic allowance. Give a dynamic factor with it."
            )
    hint = ". It multiplies the static effect: write 1.1 for 10 % more"
    return None if dynamic is None else assumed_law("dynamic factor", dynamic, 1.0, 2.5, hint)


def site_load(
    traffic: SharedTraffic,
    bridge: Bridge,
    jams: TrafficJams | None = None,
    growth: TrafficGrowth | None = None,
    factor: Distribution | None = None,
) -> SiteLoad:
    """The exceedance curves of one of the bridges of `traffic`, with jams, growth and a dynamic `factor`."""
    fit, seed, surveyed = traffic.fit, traffic.seed, traffic.curve(bridge)
    warnings = jam_cautions(fit, jams) if jams else _unjammed_cautions(bridge)
    if jams and fit.changes:
        warnings.append(
            "The jams' frequency is taken as given for the changed traffic. A greater flow does not raise it."
        )
    if not (jams or growth or factor):
        return SiteLoad(surveyed, surveyed, None, warnings=tuple(warnings))

    draws = len(surveyed.rates)
    yearly: Floats = np.ones((2, draws, 1))
    flow, weight = yearly
    if growth:
        yearly = yearly_factors(growth, draws, np.random.default_rng(stream_seed(seed, _GROWTH_STREAM)))
        flow, weight, limits = growth_factors(yearly, growth.service_life, fit)
        warnings += limits
    jammed, checks = None, jams.measured.checks if jams and jams.measured else ()
    if jams:
        own = max(traffic.effort, _LEAST_JAM_EFFORT)
        jammed = jam_curve(
            fit, bridge, jams, surveyed, effort=own, seed=seed, jobs=traffic.jobs, progress=traffic.progress
        )
    # Two trucks meet more often than in proportion to the flow, so other flows are simulated, not scaled.
    flows = simulated_flows(flow)
    flowing = [traffic.curve(bridge, float(each)) for each in flows]

    lowest, step = surveyed.levels[0], np.log(surveyed.levels[1] / surveyed.levels[0])
    top = _HEADROOM * weight.max() * max(surveyed.levels[-1], jammed.levels[-1] if jammed else 0)
    levels = lowest * np.exp(np.arange(0, np.log(top / lowest), step))
    if factor:
        flowing = [amplified(CurveFamily([curve], levels), factor) for curve in flowing]
    years = _Years(
        CurveFamily(flowing, levels),
        CurveFamily([jammed], levels) if jammed else None,
        flow,
        weight,
        np.interp(np.log(flow), np.log(flows), np.arange(len(flows))),
        yearly,
    )
    return SiteLoad(
        surveyed, *years.mean(1, flow.shape[1]), jams, growth, factor, tuple(warnings), years, tuple(checks)
    )


def amplified(static: CurveFamily, factor: Distribution) -> ExceedanceCurve:
    """The curve when each event is multiplied by its own independent factor φ: the mean of rate(x / φ)."""
    if factor.fixed:
        return static.mix(scale=factor.mean)
    values = factor.scipy.isf(special.ndtr(-_DYNAMIC_SCORES)).clip(*_DYNAMIC_RANGE)
    return static.mix(weight=special.softmax(-(_DYNAMIC_SCORES**2) / 2), scale=values)


def _unjammed_cautions(bridge: Bridge) -> list[str]:
    if bridge.length <= _FREE_FLOW_SPAN:
        return []
    return [
        f"Jams are not included, and on a loaded length over {_FREE_FLOW_SPAN:g} m they may govern. "
        "Add them with `jams`, or jams = true in a study's [design] table."
    ]
