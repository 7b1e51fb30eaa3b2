"""The site's traffic against the design codes, like for like."""

from dataclasses import dataclass

import numpy as np

from liveload.calculators.loads.site_load import SiteLoad
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.structures.code_loads import ALTERNATIVES, code_effects, governing_span, is_shear
from liveload.structures.influence_lines import Bridge
from liveload.wording import counted

CODE_RETURN_PERIODS = {"LM1": 1000.0, "HL-93": 75.0, "JSHB-B": 100.0, "JTG-I": 100.0}
CODE_RETURN_PERIODS |= {short: CODE_RETURN_PERIODS[main] for main, short in ALTERNATIVES.items()}


@dataclass(frozen=True)
class CodeComparison:
    """The site's traffic against one load model of a design code. Get one from the `codes` of a `Design`.

    Effects and levels are in the unit of the load effect.

    Attributes:
        effect: The code's effect on all the lanes, with its factor for their number and with no load factor.
        ratio: `site` over `effect`. Above 1, the traffic is heavier than the code's load.
        return_period: The return period in years at which the site is compared with this code.
        site: The site's level at `return_period`, with its flowing traffic multiplied by `site_amplification`.
        site_amplification: An assumed dynamic factor on the site's flowing traffic. It is above 1 only where a static
            level is compared with LM1 or LM2, whose own amplification cannot be taken out.
        by_lane: What the code's load in each lane adds, before the factor for the number of loaded lanes.
        compared: What is compared with what, in words.
        governs: Whether no other load of the same code has a greater effect. If one has, judge by its ratio and not
            by this one.
        predictive_ratio: The site's predictive level, amplified in the same way, over `effect`.
    """

    effect: float
    ratio: Estimate
    return_period: float
    site: Estimate
    site_amplification: float
    by_lane: tuple[float, ...]
    compared: str
    governs: bool = True
    predictive_ratio: float | None = None


def compare_codes(
    load: SiteLoad,
    bridge: Bridge,
    lanes: int,
    *,
    interval: float = DEFAULT_INTERVAL,
    frequency: float | None = None,
    width: float | None = None,
) -> dict[str, CodeComparison]:
    """The ratio of the site's return level to each code's effect on the same lanes and influence lines.

    If the site's load has a dynamic factor, each code gets its own allowance. If not, none does, and the site's
    flowing traffic is amplified for LM1 and LM2 alone.
    """
    comparisons, dynamic = {}, load.dynamic is not None
    for name, code in code_effects(
        bridge, lanes, dynamic=dynamic, frequency=frequency, carriageway_width=width
    ).items():
        years, amplification, amplified = CODE_RETURN_PERIODS[name], 1.0, ""
        if name in ("LM1", "LM2") and not dynamic:
            amplification = _eurocode_amplification(bridge, lanes)
            amplified = f", its flowing traffic × an assumed dynamic factor of {amplification:.2f}"
        curve = load.with_amplification(amplification)
        site = curve.level(years)
        comparisons[name] = CodeComparison(
            effect=code.effect,
            ratio=Estimate.from_draws(site / code.effect, interval),
            return_period=years,
            site=Estimate.from_draws(site, interval),
            site_amplification=amplification,
            by_lane=code.by_lane,
            compared=(
                f"The site's {years:g}-year level ({load.describes}) on {counted(lanes, 'lane')}{amplified}, "
                f"against {code.description}."
            ),
            governs=code.governs,
            predictive_ratio=curve.predictive_level(years) / code.effect,
        )
    return comparisons


def _eurocode_amplification(bridge: Bridge, lanes: int) -> float:
    """The dynamic factor taken to be built into LM1 and LM2. The values are assumed, not read from the standard.

    They are for whole lanes. A lane counts by its line's peak over the highest, so the factor has no step as a lane's
    part grows from nothing.
    """
    span = governing_span(bridge)
    peaks = np.array([line.adverse().peak for line in bridge.lane_lines(lanes)])
    one = np.interp(span, [5, 25], [1.4, 1.2]) if is_shear(bridge) else np.interp(span, [5, 15], [1.7, 1.4])
    two = np.interp(span, [0, 50], [1.3, 1.1])
    return float(np.interp(peaks.sum() / (peaks.max() or 1.0), [1, 2, 3, 4], [one, two, two, 1.1]))
