"""Posterior predictive traffic, in blocks of days that each follow one posterior draw."""

import math
from collections.abc import Collection, Iterator
from itertools import chain

import numpy as np

from liveload.arrays import Ints
from liveload.datasets.size_limits import MAX_SIMULATED_YEARS
from liveload.datasets.survey import Survey
from liveload.errors import InputError, require_seed
from liveload.inference.predictive.generator import generate, with_axles
from liveload.inference.predictive.generator_tables import Traffic, tabulate
from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.results import as_warnings
from liveload.units import DAYS_PER_YEAR, SECONDS_PER_DAY

FIRST_MONDAY = np.datetime64("2001-01-01", "us")
_VEHICLES_IN_BLOCK = 12_000
"""Few enough to stay in the processor's cache."""
_BLOCKS_IN_TASK, _BLOCKS_IN_ROW = 100, 14


def require_days(days: int) -> int:
    most = int(MAX_SIMULATED_YEARS * DAYS_PER_YEAR)
    if not (1 <= days <= most and days == int(days)):
        raise InputError(f"The number of days must be a whole number from 1 to {most:,}, not {days}.")
    return int(days)


def longest_block(traffic: Traffic) -> int:
    """In days."""
    return int(np.clip(_VEHICLES_IN_BLOCK / traffic.vehicles_per_day, 1, 70))


def plan_blocks(traffic: Traffic, days: int) -> Iterator[Ints]:
    """Rows of (draw, first day, days) that cover `days` and spread them over the draws, a thread's task at a time."""
    length = max(min(longest_block(traffic), days // traffic.draws), 1)
    # In a long run a draw has several blocks in a row, for which its tables stay in the processor's cache.
    blocks = -(-days // length)
    turns = traffic.draws * max(blocks // (traffic.draws * _BLOCKS_IN_ROW), 1)
    for start in range(0, days, length * _BLOCKS_IN_TASK):
        first = np.arange(start, min(start + length * _BLOCKS_IN_TASK, days), length)
        draws = first // length * min(turns, blocks) // blocks % traffic.draws
        yield np.column_stack([draws, first, np.minimum(length, days - first)])


def threads_in_memory(traffic: Traffic, besides: int = 0) -> int:
    """How many threads can each hold a block, and so many bytes `besides`, in 200 MB."""
    return int(np.clip(2e8 / (300 * longest_block(traffic) * traffic.vehicles_per_day + besides), 2, 64))


def stream_seed(seed: int, stream: int = 0) -> int:
    """A seed of any size as the generator's own; streams are independent."""
    return int(np.random.default_rng([require_seed(seed), stream]).integers(2**62))


def predictive_traffic(
    fit: TrafficPosterior,
    days: int,
    *,
    seed: int = 0,
    draws: int = 200,
    reach: float = 30.0,
    only_days: Collection[int] | None = None,
) -> Iterator[tuple[int, Survey]]:
    """Generate synthetic traffic from a fit, in blocks of whole days that each follow one posterior draw.

    The traffic starts on Monday 1 January 2001. With a bridge's length as `reach`, and the same days and seed, it is
    the traffic behind `simulate`.

    Args:
        fit: The fitted traffic.
        days: The number of days to generate.
        seed: The seed of the random numbers.
        draws: The greatest number of posterior draws over which the days are spread.
        reach: The distance in m from the entry within which no vehicle touches the one ahead of it.
        only_days: The days that are wanted, numbered from 0. Blocks that hold none of them are left out.

    Yields:
        The block's draw, as an index among the draws that are used, and its vehicles as a `Survey`.
    """
    days = require_days(days)
    if draws < 1 or not 0 < reach < math.inf:
        raise InputError("Predictive traffic needs one or more draws, and a reach above zero.")
    traffic, own_seed = tabulate(fit, min(draws, days)), stream_seed(seed)
    for draw, first_day, length in chain.from_iterable(plan_blocks(traffic, days)):
        if only_days is not None and not any(
            day in only_days for day in range(first_day, first_day + length)
        ):
            continue
        vehicles = generate(traffic.tables, draw, first_day, length, own_seed, float(reach))
        if len(vehicles):
            axle_weights, spacings = with_axles(traffic.tables, draw, vehicles)
            microseconds = np.round(vehicles["time"] * 1e6).astype(np.int64) + first_day * int(
                SECONDS_PER_DAY * 1e6
            )
            survey = Survey(
                time=FIRST_MONDAY + microseconds.astype("timedelta64[us]"),
                lane=vehicles["lane"].astype(int),
                lanes=fit.lanes,
                direction=traffic.tables.direction[vehicles["lane"]],
                speed=vehicles["speed"].copy(),
                gross_weight=vehicles["weight"].copy(),
                axle_weights=axle_weights,
                spacings=spacings,
                resolution=1e-6,
                name="posterior predictive traffic (synthetic)",
                warnings=as_warnings(fit),
            )
            yield int(draw), survey
