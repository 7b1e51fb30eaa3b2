"""The traffic load models of four design codes, placed for the worst effect. No load factor is applied."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from liveload.errors import InputError, require_positive
from liveload.results import Quantities, Result
from liveload.structures.influence_lines import Bridge, InfluenceLine
from liveload.structures.load_placing import Axles, worst_axles, worst_pair, worst_patch
from liveload.wording import counted

_MOST_LANES = 100
_LM1_LANES = ((300.0, 9.0), (200.0, 2.5), (100.0, 2.5), (0.0, 2.5))
"""Each tandem axle (kN) and the uniform load (kN/m²) on lanes 1, 2 and 3, and on the others and the remaining area."""
_NARROWEST_LANE, _WIDEST = 2.5, 100.0
_HL93_PRESENCE = (1.2, 1.0, 0.85, 0.65)
_JSHB_LANE_WIDTH = 2.75
_JTG_PRESENCE = (1.2, 1.0, 0.78, 0.67, 0.6, 0.55, 0.52, 0.5)
_JTG_LONG_SPANS = ((1000.0, 0.93), (800.0, 0.94), (600.0, 0.95), (400.0, 0.96))
_JTG_VEHICLE = Axles((30, 120, 120, 140, 140), (3.0, 1.4, 7.0, 1.4))
ALTERNATIVES = {"LM1": "LM2", "JSHB-B": "JSHB-T", "JTG-I": "JTG-vehicle"}
"""A code's main load, and its load for short spans. A bridge must carry the worse of the two."""


@dataclass(frozen=True)
class CodeEffect(Result):
    """The effect of one traffic load of a design code, without a load factor. Get them from `code_effects`.

    Attributes:
        effect: The effect in the bridge's unit. It includes the code's factor for the number of loaded lanes, and the
            dynamic allowance if that was asked for.
        by_lane: What the code's load in each lane adds, in the same unit, before the factor for the number of loaded
            lanes. If the carriageway holds more of the code's lanes than the road has, their entries follow.
        description: The load and its factors, in words.
        governs: Whether this is the worse of its code's loads. Where two are equal, the main load governs.
        remaining_area: What the load of LM1 beside the notional lanes adds, in the same unit. It is part of `effect`.
    """

    effect: float
    by_lane: tuple[float, ...]
    description: str
    governs: bool = True
    remaining_area: float = 0.0

    def _quantities(self) -> Quantities:
        return {"effect": self.effect} | {f"lane_{index}": part for index, part in enumerate(self.by_lane, 1)}


def code_effects(
    bridge: Bridge,
    lanes: int = 1,
    *,
    dynamic: bool = False,
    frequency: float | None = None,
    carriageway_width: float | None = None,
) -> dict[str, CodeEffect]:
    """Place the traffic loads of four design codes on a bridge for their worst effect.

    The codes are EN 1991-2, AASHTO LRFD, Japan's JSHB and China's JTG D60. No load factor is applied.

    Args:
        bridge: The load effect.
        lanes: The number of traffic lanes that the bridge carries.
        dynamic: Whether to add each code's own dynamic allowance. That of LM1 and LM2 is built into the loads, so it is
            always there.
        frequency: The bridge's fundamental frequency in Hz, on which JTG's dynamic allowance depends. By default it is
            assumed to be 100 divided by the longest span in m.
        carriageway_width: The width in m from kerb to kerb. LM1, HL-93 and the two JSHB loads then divide this width by
            their own rules. Without it, each code loads `lanes` lanes.

    Returns:
        The effects under the keys "LM1", "HL-93", "JSHB-B", "JTG-I", "LM2", "JSHB-T" and "JTG-vehicle".

    Example:
        >>> import liveload as ll
        >>> effects = ll.code_effects(ll.beam(30), lanes=2)
        >>> print(f"{effects['LM1'].effect:.0f} kN·m")
        11081 kN·m
        >>> effects["LM2"].governs
        False
    """
    if not 1 <= lanes <= _MOST_LANES or lanes != int(lanes):
        raise InputError(f"The number of lanes must be a whole number from 1 to {_MOST_LANES}, not {lanes}.")
    if frequency is not None:
        require_positive("frequency", frequency)
    lines, width = bridge.lane_lines(int(lanes)), require_width(carriageway_width, int(lanes))
    effects = {
        "LM1": _lm1(lines, width),
        "HL-93": _hl93(bridge, lines, dynamic, width),
        "JSHB-B": _jshb(bridge, lines, dynamic, width),
        "JTG-I": _jtg(bridge, lines, dynamic, frequency),
        "LM2": _lm2(lines),
        "JSHB-T": _jshb_t(bridge, lines, dynamic, width),
        "JTG-vehicle": _jtg_vehicle(bridge, lines, dynamic, frequency),
    }
    for main, short in ALTERNATIVES.items():
        lesser = short if effects[short].effect <= effects[main].effect else main
        effects[lesser] = replace(effects[lesser], governs=False)
    return effects


def require_width(width: float | None, lanes: int) -> float | None:
    if width is not None and not (least := max(_NARROWEST_LANE * lanes, 3.0)) <= width <= _WIDEST:
        raise InputError(
            f"A carriageway for {counted(lanes, 'lane')} must be from {least:g} to {_WIDEST:g} m wide, not {width:g}. "
            "Give `carriageway_width` in m, from kerb to kerb."
        )
    return width


def _widened(lines: Sequence[InfluenceLine], count: int) -> list[InfluenceLine]:
    """At least `count` lines. A strip that is no traffic lane takes the least line, so a code's load is not
    overrated."""
    return [*lines, *[min(lines, key=lambda line: line.adverse().area)] * (count - len(lines))]


def _worst(by_lane: Sequence[float], shares: Sequence[float]) -> float:
    """The sum of the lanes' effects, the worst times the first of `shares`. Lanes without a share are empty."""
    return sum(share * effect for share, effect in zip(shares, sorted(by_lane, reverse=True), strict=False))


def governing_span(bridge: Bridge) -> float:
    """The L of the codes' formulas: the span at the section, or the mean of the two beside a support.

    Where the spans are not known, it is the length of the positive stretch that holds the line's peak.
    """
    if bridge.spans is None:
        factors = bridge.lane_factors or ()
        line = max(bridge.lane_lines(max(len(bridge.lines), len(factors))), key=lambda line: line.peak)
        line = line.adverse()
        x, top, zeros = line.positions, line.ordinates.argmax(), np.flatnonzero(line.ordinates == 0)
        return (
            float(x[min(zeros[zeros > top], default=-1)] - x[max(zeros[zeros < top], default=0)])
            or line.length
        )
    if bridge.section is None:
        return sum(bridge.spans)
    supports = np.cumsum([0.0, *bridge.spans])
    beside = (supports[:-1] <= bridge.section) & (bridge.section <= supports[1:])
    return float(np.mean(np.array(bridge.spans)[beside]))


def _lm1(lines: Sequence[InfluenceLine], width: float | None) -> CodeEffect:
    count, lane_width, beside = len(lines), 3.0, 0.0
    if width is not None:
        count, lane_width = (2, width / 2) if 5.4 <= width < 6 else (int(width / 3), 3.0)
        beside = width - count * lane_width
    lines = _widened(lines, count)
    unit_effects = np.array(
        [(worst_axles(line, Axles((1, 1), (1.2,))), line.adverse().area) for line in lines]
    )
    loads = np.array([_LM1_LANES[min(index, 3)] for index in range(count)]) * [1, lane_width]
    effects = unit_effects @ np.pad(loads, ((0, len(lines) - count), (0, 0))).T
    by_lane = effects[linear_sum_assignment(effects, maximize=True)]
    remaining = float(_LM1_LANES[-1][1] * beside * unit_effects[:, 1].min())
    lanes = "3 m lanes" if width is None else f"{counted(count, 'notional lane')} of {lane_width:g} m"
    return CodeEffect(
        float(by_lane.sum()) + remaining,
        tuple(by_lane.tolist()),
        f"EN 1991-2 tandems and uniform loads on {lanes} numbered for the worst effect, "
        + (f"and on a remaining area {beside:.3g} m wide, " if beside else "")
        + "adjustment factors 1, dynamic amplification built in",
        remaining_area=remaining,
    )


def _lm2(lines: Sequence[InfluenceLine]) -> CodeEffect:
    peaks = np.array([line.adverse().peak for line in lines])
    by_lane = 400.0 * peaks * (np.arange(len(lines)) == peaks.argmax())
    return CodeEffect(
        float(by_lane.sum()),
        tuple(by_lane.tolist()),
        "EN 1991-2 single axle of 400 kN in the worst lane, adjustment factor 1, dynamic amplification built in",
    )


def _hl93(bridge: Bridge, lines: Sequence[InfluenceLine], dynamic: bool, width: float | None) -> CodeEffect:
    impact = 1.33 if dynamic else 1.0
    truck, tandem = Axles((35, 145, 145), (4.3, 4.3)), Axles((110, 110), (1.2,))
    at_pier = bool(bridge.spans and bridge.section and bridge.section < sum(bridge.spans) - 1e-6)

    def lane_effect(line: InfluenceLine) -> float:
        adverse = line.adverse()
        uniform = 9.3 * adverse.area
        stretched = worst_pair(adverse, Axles((35, 145), (4.3,)), Axles((145,)), 4.3, 9.0)
        effect = impact * max(stretched, worst_axles(adverse, tandem)) + uniform
        # A section lies between the points of contraflexure when a load on every span makes it hog.
        if (bridge.effect == "hogging" and line.area > 0) or (bridge.effect == "reaction" and at_pier):
            two = worst_pair(adverse, truck, truck, 15.0, 15.0 + line.length)
            effect = max(effect, 0.9 * (impact * two + uniform))
        return effect

    count = len(lines) if width is None else max(int(width / 3.6 + 1e-9), 2 if width >= 6 else 1)
    by_lane = tuple(map(lane_effect, _widened(lines, count)))
    effect, loaded = _with_presence(sorted(by_lane)[-count:], _HL93_PRESENCE)
    allowance = "33 % dynamic allowance on the axles" if dynamic else "no dynamic allowance"
    return CodeEffect(effect, by_lane, f"AASHTO LRFD truck or tandem and lane load {loaded}, {allowance}")


def _jshb(bridge: Bridge, lines: Sequence[InfluenceLine], dynamic: bool, width: float | None) -> CodeEffect:
    span = governing_span(bridge)
    p1, p2 = 12.0 if is_shear(bridge) else 10.0, min(3.5, max(4.3 - 0.01 * span, 3.0))
    impact, allowance = _jshb_impact(span, dynamic)

    def lane_effect(line: InfluenceLine) -> float:
        adverse = line.adverse()
        return (1 + impact) * _JSHB_LANE_WIDTH * (p1 * worst_patch(adverse, 10.0) + p2 * adverse.area)

    strips = len(lines) if width is None else width / _JSHB_LANE_WIDTH
    by_lane = tuple(map(lane_effect, _widened(lines, math.ceil(strips))))
    shares = [min(strips - index, 1) * (1 if index < 2 else 0.5) for index in range(math.ceil(strips))]
    across = "" if width is None else f" across {width:g} m"
    return CodeEffect(
        _worst(by_lane, shares),
        by_lane,
        f"JSHB B L-load (p1 = {p1:g}, p2 = {p2:.3g} kN/m²) on {_JSHB_LANE_WIDTH:g} m lanes{across}, halved beyond the "
        f"worst two, {allowance}",
    )


def _jshb_t(bridge: Bridge, lines: Sequence[InfluenceLine], dynamic: bool, width: float | None) -> CodeEffect:
    span = governing_span(bridge)
    factor = min(max(span / 32 + 7 / 8, 1.0), 1.5)
    impact, allowance = _jshb_impact(span, dynamic)
    count = len(lines) if width is None else int(width / _JSHB_LANE_WIDTH + 1e-9)
    by_lane = tuple((1 + impact) * 200 * line.adverse().peak for line in _widened(lines, count))
    return CodeEffect(
        factor * _worst(by_lane, [1] * count),
        by_lane,
        f"JSHB T-load, one axle of 200 kN in each lane × k = {factor:.3g} for B live load, {allowance}",
    )


def _jshb_impact(span: float, dynamic: bool) -> tuple[float, str]:
    impact = 20 / (50 + span)
    return (impact, f"impact {impact:.3f} for steel") if dynamic else (0.0, "no impact")


def _jtg(
    bridge: Bridge, lines: Sequence[InfluenceLine], dynamic: bool, frequency: float | None
) -> CodeEffect:
    span = _longest_span(bridge)
    force = min(max(2 * (span + 130), 270), 360) * (1.2 if is_shear(bridge) else 1.0)
    factor = next((cut for least, cut in _JTG_LONG_SPANS if span >= least), 0.97 if span > 150 else 1.0)
    impact, allowance = _jtg_impact(span, dynamic, frequency)
    by_lane = tuple(
        factor * (1 + impact) * (force * line.peak + 10.5 * line.adverse().area) for line in lines
    )
    effect, loaded = _with_presence(by_lane, _JTG_PRESENCE)
    return CodeEffect(
        effect, by_lane, f"JTG D60 Highway-I lane load (Pk = {force:g} kN) {loaded}, {allowance}"
    )


def _jtg_vehicle(
    bridge: Bridge, lines: Sequence[InfluenceLine], dynamic: bool, frequency: float | None
) -> CodeEffect:
    impact, allowance = _jtg_impact(_longest_span(bridge), dynamic, frequency)
    by_lane = tuple((1 + impact) * max(worst_axles(line, _JTG_VEHICLE), 0.0) for line in lines)
    effect, loaded = _with_presence(by_lane, _JTG_PRESENCE)
    return CodeEffect(effect, by_lane, f"JTG D60 vehicle load of 550 kN {loaded}, {allowance}")


def _jtg_impact(span: float, dynamic: bool, frequency: float | None) -> tuple[float, str]:
    if not dynamic:
        return 0.0, "no impact"
    hertz = frequency or 100 / span
    impact = 0.05 if hertz < 1.5 else 0.45 if hertz > 14 else 0.1767 * math.log(hertz) - 0.0157
    return impact, f"impact {impact:.3f} at {'' if frequency else 'an assumed '}{hertz:.3g} Hz"


def _longest_span(bridge: Bridge) -> float:
    return max(bridge.spans) if bridge.spans else governing_span(bridge)


def is_shear(bridge: Bridge) -> bool:
    return bridge.effect in ("shear", "reaction")


def _with_presence(by_lane: Sequence[float], factors: Sequence[float]) -> tuple[float, str]:
    """The worst effect over the number of lanes loaded, and those words."""
    totals = np.cumsum(sorted(by_lane, reverse=True))
    presence = [factors[min(index, len(factors) - 1)] for index in range(len(totals))]
    worst = int((totals * presence).argmax())
    return float(totals[worst] * presence[worst]), f"on {counted(worst + 1, 'lane')} × {presence[worst]:g}"
