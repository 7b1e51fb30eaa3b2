"""The law of a queue under the fitted traffic, and the proposals that reach its far tail by exponential tilting.

Under the tilt t, the chance of a vehicle that takes up the length l is multiplied by exp(t w - κ l), where w is its
weight over a cap, and at most 1. The first factor is the weight tilt and the second the length tilt. κ(t) makes the
largest eigenvalue of the tilted Markov chain of vehicles 1, and its eigenvector gives a further factor to the heavy
trucks that bring convoys. The tilt is in proportion to the ordinate at the vehicle's place. No exponential tilt reaches
far into a heavy tail, so a few vehicles are tail draws, from a law that is uniform in the minus log probability of
their weight. These choices change the variance of the result, and never its mean. The manual's page is
docs/explanation/jams-growth-dynamics.md, under "Jams".
"""

from itertools import pairwise

import numpy as np
from scipy import special

from liveload.arrays import Floats, Ints
from liveload.calculators.engine.jams.geometry import STRENGTHS, QueueSite
from liveload.calculators.engine.jams.importance_sampler import QueueProposal, QueueRoad
from liveload.compiled import compiled
from liveload.inference.predictive.generator import LEAST_GAP
from liveload.models.grids import HEAVY, LEADER, STATES

_GAPS = 16
_MINUS_LOG_P = np.array([1.5, 4, 7.5, 12, 17, 23, 30])
"""The minus log probability of the queues that each proposal makes typical. One more proposal has no tilt."""
_TAIL_DRAW_RANGE = (3.0, 30.0)
"""The minus log probabilities between which tail draws lie."""
_TAIL_DRAWS = 0.6
"""The mean number of vehicles in a sample that are drawn from far out in the tail."""
_WEEK = np.repeat([5.0, 2.0], 24)


def equally_likely_gaps(mean: float, variation: float) -> Floats:
    """The part of a gap above the least is gamma, with this coefficient of `variation`."""
    scatter = special.gammaincinv(variation**-2, (np.arange(_GAPS) + 0.5) / _GAPS)
    return LEAST_GAP + (mean - LEAST_GAP) * scatter / scatter.mean()


def queue_proposal(
    site: QueueSite, own: Ints, gaps: Floats, together: Floats, rng: np.random.Generator
) -> QueueProposal:
    """The law of the draws `own`, with equally likely `gaps`; each holds another lane with the chance `together`."""
    road, lanes = site.road, len(site.reach)
    hour_chance, chain = _hours(site, own, rng)
    entries, axles = site.traffic.entry_probability[own].astype(float), site.traffic.tables.axles[own]
    mass = np.stack(
        [
            np.einsum("de,te->dt", entries[:, a:b], road.weight_tilt[:, a:b])
            for a, b in pairwise(road.segment_first)
        ],
        axis=2,
    )
    kappas, length_tilt = _length_tilts(road, chain.mean(axis=0), mass.mean(axis=0), site.wheelbase, gaps)
    gap_tilt = len(gaps) * special.softmax(-kappas[..., None] * gaps, axis=-1)

    # The log mean of exp(strength × effect) in each hour, which sets each proposal's strength and hours.
    by_hour = np.einsum("slt,hlt->sh", site.metres_at_tilt, kappas) + np.log(hour_chance.mean(axis=1))
    whole = special.logsumexp(by_hour, axis=1)
    minus_log_p = np.maximum.accumulate(STRENGTHS * np.gradient(whole, STRENGTHS) - whole)
    chosen = np.abs(minus_log_p[:, None] - _MINUS_LOG_P).argmin(axis=0)
    proposal_hour = np.vstack([hour_chance.mean(axis=1), special.softmax(by_hour[chosen], axis=1)])
    wanted = site.reach[..., None] * np.append(0, STRENGTHS[chosen])

    lanes_held, proposed = np.arange(lanes + 1)[:, None].clip(min=1), (1 + float(together.mean())) / 2
    tail_law, effect_share = _tail_law(road, entries, chain.mean(axis=(1, 3))), site.effect_share**2
    per_vehicle = (gaps.mean() + site.wheelbase.mean()) / max(
        road.stretch_length * float(effect_share.sum()), 1e-9
    )
    return QueueProposal(
        hour_chance=hour_chance,
        chain=chain,
        entry_chance=entries,
        chain_log=_log_by_draw(chain),
        entry_log=_log_by_draw(entries),
        axles=axles,
        gaps=gaps,
        pattern_ratio=(together / proposed) ** (lanes_held - 1)
        * ((1 - together) / max(1 - proposed, 1e-12)) ** (lanes - lanes_held),
        together=proposed,
        proposal_hour=0.8 * proposal_hour + 0.2 * proposal_hour[0],
        proposal_tilt=np.searchsorted((site.tilts[1:] + site.tilts[:-1]) / 2, wanted),
        mass=mass,
        length_tilt=length_tilt,
        gap_tilt=gap_tilt,
        total=_totals(road, chain, mass, length_tilt),
        tail_draw_chance=(_TAIL_DRAWS * per_vehicle * effect_share).clip(max=0.3),
        tail_law=tail_law,
        tail_law_cdf=tail_law.cumsum(),
    )


def _log_by_draw(chances: Floats) -> Floats:
    return np.ascontiguousarray(np.moveaxis(np.log(chances.clip(min=1e-100)), 0, -1))


def _hours(site: QueueSite, own: Ints, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The chance that a jam falls in each weekday and weekend hour, which follows its flow; and the Markov chain
    of the states in that hour of a random day."""
    tables = site.traffic.tables
    flow = tables.flow[own].reshape(len(own), len(_WEEK), *tables.flow.shape[-2:])
    chance = (flow.sum(axis=(2, 3)) * _WEEK).clip(min=1e-30)
    factors = tables.day_factor[own]
    streams = tables.day_stream
    day = rng.integers(factors.shape[-1], size=(len(_WEEK), streams.max() + 1))[:, streams]
    flow = flow * factors[:, *np.indices(streams.shape), day]
    flow = np.concatenate(
        [flow, np.einsum("dhl,dlc->dhc", flow[..., LEADER], site.companions[own])[..., None]], 3
    )
    present = np.diff(tables.state_first).reshape(-1, len(STATES)) > 0
    flow = (flow + 1e-30) * present
    convoy = tables.convoy[own][:, None, :, None] * (np.arange(len(STATES)) == HEAVY) * present
    alone = flow * (1 - convoy)
    alone /= alone.sum(axis=3, keepdims=True)
    chain = np.stack([alone, convoy + (1 - convoy[..., [HEAVY]]) * alone], axis=3)
    return np.ascontiguousarray((chance / chance.sum(axis=1, keepdims=True)).T), np.ascontiguousarray(chain)


def _tail_law(road: QueueRoad, entries: Floats, states: Floats) -> Floats:
    tail_law = np.empty(entries.shape[1])
    for lane, (start, stop) in enumerate(pairwise(road.segment_first[road.lane_first])):
        cells = road.entry_cell[start:stop]
        chance = entries[:, start:stop] * states[:, lane, road.segment_state[road.entry_segment[start:stop]]]
        above = np.array([np.bincount(cells, row)[::-1].cumsum()[::-1][cells] for row in chance]).clip(
            min=1e-300
        )
        rare = (-np.log(above) > _TAIL_DRAW_RANGE[0]) & (-np.log(above) < _TAIL_DRAW_RANGE[1])
        law = (chance * (rare / above + 1e-3)).sum(axis=0)
        tail_law[start:stop] = law / law.sum()
    return tail_law


@compiled
def _length_tilts(
    road: QueueRoad, chain: Floats, mass: Floats, wheelbase: Floats, gaps: Floats
) -> tuple[Floats, Floats]:
    """κ as [hour, lane, tilt], by Newton's method on the larger eigenvalue of the tilted chain; and `length_tilt`."""
    hours, lanes, tilts = len(chain), chain.shape[1], len(mass)
    kappas, length_tilt, moves = (
        np.zeros((hours, lanes, tilts)),
        np.empty((hours, *mass.shape)),
        np.empty((2, 2)),
    )
    for hour, lane in np.ndindex(hours, lanes):
        kappa, segments = 0.0, range(road.lane_first[lane], road.lane_first[lane + 1])
        for tilt in range(tilts):
            for _ in range(30):
                moves[:], pitch = 0.0, 0.0
                for segment in segments:
                    state = road.segment_state[segment]
                    length_tilt[hour, tilt, segment] = np.exp(-kappa * wheelbase[segment])
                    for heavy in range(2):
                        part = (
                            chain[hour, lane, heavy, state]
                            * mass[tilt, segment]
                            * length_tilt[hour, tilt, segment]
                        )
                        moves[heavy, int(state == HEAVY)] += part
                        pitch += part * wheelbase[segment]
                half = (moves[0, 0] - moves[1, 1]) / 2
                root = moves[0, 0] - half + np.sqrt(half**2 + moves[0, 1] * moves[1, 0])
                spaced = 0.0
                for gap in gaps:
                    spaced += np.exp(-kappa * gap) / len(gaps)
                excess = np.log(root * spaced)
                kappa += excess / (pitch / moves.sum() + gaps.mean())
                if abs(excess) < 0.02:
                    break
            kappas[hour, lane, tilt] = kappa
            # The eigenvector: how much more can follow a heavy truck than any other vehicle.
            brings = (moves[1, 0] + 1e-9 * root) / (root - moves[1, 1] + 1e-9 * root)
            for segment in segments:
                if road.segment_state[segment] == HEAVY:
                    length_tilt[hour, tilt, segment] *= min(max(brings, 1.0), 100.0)
    return kappas, length_tilt


@compiled
def _totals(road: QueueRoad, chain: Floats, mass: Floats, length_tilt: Floats) -> Floats:
    draws, hours, lanes = chain.shape[:3]
    total = np.empty((draws, hours, lanes, 2, mass.shape[1]))
    for draw, hour, lane, tilt in np.ndindex(draws, hours, lanes, mass.shape[1]):
        other = heavy = 0.0
        for segment in range(road.lane_first[lane], road.lane_first[lane + 1]):
            part, state = (
                mass[draw, tilt, segment] * length_tilt[hour, tilt, segment],
                road.segment_state[segment],
            )
            other += chain[draw, hour, lane, 0, state] * part
            heavy += chain[draw, hour, lane, 1, state] * part
        total[draw, hour, lane, 0, tilt], total[draw, hour, lane, 1, tilt] = other, heavy
    return total
