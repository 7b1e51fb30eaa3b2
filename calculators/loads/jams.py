"""Jams: how often a year a crawling queue of the fitted vehicles exceeds each level."""

from dataclasses import dataclass

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.engine.jams.geometry import queue_site
from liveload.calculators.engine.jams.importance_sampler import sample_queues
from liveload.calculators.engine.jams.proposal import equally_likely_gaps, queue_proposal
from liveload.calculators.loads.exceedance import ExceedanceCurve
from liveload.calculators.probability.assumptions import Assumed, assumed_law, equally_likely, law_text
from liveload.inference.jam_gaps import JamGaps
from liveload.inference.predictive.cell_probabilities import hourly_flow
from liveload.inference.predictive.generator import LEAST_GAP
from liveload.inference.predictive.generator_tables import tabulate
from liveload.inference.predictive.vehicles import stream_seed
from liveload.inference.traffic_fit import TrafficFit
from liveload.models.grids import LIGHT
from liveload.progress import progress_bar
from liveload.scipy_families import Distribution
from liveload.structures.influence_lines import Bridge
from liveload.threads import map_threads

_GROUPS = 32
"""The draws form groups. Each has one value of the mean gap, and shares its queues among its draws."""
_SAMPLES = 150_000
"""Queues at an effort of 1, on bridges up to `_CHEAP_LENGTH` m long."""
_CHEAP_LENGTH = 200.0
_STREAM = 41
_FEW_CARS = 0.1


@dataclass(frozen=True, init=False)
class TrafficJams:
    """Queues that crawl over the bridge, for `design` and `truss_lifetime`.

    A survey of flowing traffic says nothing of jams. Their gaps can be measured, with `fit_jam_gaps`. Everything else
    is assumed, and so are all the defaults. The vehicles in a queue are those of the traffic fit.

    Each argument is a number, a distribution or its text, and is kept as a `Distribution` in the attribute of the
    same name. Its spread is uncertainty about the site, and not scatter from one jam to the next. So each posterior
    draw has one value, and the spread widens the credible interval.

    Args:
        gap: The mean distance in m from a vehicle's last axle to the next one's first, from 2 to 50. It may also be a
            `JamGaps`. The mean gap is then lognormal, with the mean and standard deviation of that posterior, and
            single gaps vary as measured.
        frequency: The number of jams a year on the bridge, at the surveyed flow.
        length: The length in m of the queue that crawls over the bridge in one jam.
        lanes: The chance that a jam in one lane holds each other lane too. A lane that it does not hold is taken as
            empty.

    Attributes:
        measured: The `JamGaps` that was given as `gap`. None if the gaps are assumed.

    Example:
        >>> import liveload as ll
        >>> jams = ll.TrafficJams(gap="lognormal:6:1", frequency=100)
        >>> print(f"{jams.frequency.mean:g} jams a year, with gaps of {jams.gap.mean:g} m")
        100 jams a year, with gaps of 6 m
    """

    gap: Distribution
    frequency: Distribution
    length: Distribution
    lanes: Distribution
    measured: JamGaps | None

    def __init__(
        self,
        *,
        gap: Assumed | JamGaps = "lognormal:5:1",
        frequency: Assumed = "lognormal:50:40",
        length: Assumed = "lognormal:1000:500",
        lanes: Assumed = 1.0,
    ) -> None:
        measured = None
        if isinstance(gap, JamGaps):
            measured, gap = (
                gap,
                Distribution(
                    "lognormal", *(float(f"{x:.3g}") for x in (gap.gap._draws.mean(), gap.gap._draws.std()))
                ),
            )
        vars(self).update(
            measured=measured,
            gap=assumed_law("gap in a jam", gap, LEAST_GAP, 50, ". It runs from axle to axle, in m"),
            frequency=assumed_law("number of jams a year", frequency, 1e-3, 1e4),
            length=assumed_law("length of a jam", length, 1, 1e5, ". It is in m"),
            lanes=assumed_law("chance that a jam holds another lane", lanes, 0, 1),
        )

    @property
    def gap_variation(self) -> float:
        """The coefficient of variation of the part of a single gap above 2 m, as measured or else an assumed 0.5."""
        return self.measured.variation.median if self.measured else 0.5

    def __str__(self) -> str:
        return (
            f"{law_text(self.frequency)} jams a year, {law_text(self.length)} m long, with a mean gap of "
            f"{law_text(self.gap)} m between axles and a chance of {law_text(self.lanes)} of holding each other lane"
        )


def jam_cautions(fit: TrafficFit, jams: TrafficJams) -> list[str]:
    cautions = [f"The jams are assumed, not measured: {jams}."]
    if measured := jams.measured:
        cautions = [
            f"Only the jams' gaps are measured, from {measured.source}. The rest is assumed: {jams}.",
            *measured.warnings,
        ]
    flow = hourly_flow(fit, fit._draws(20))
    if flow[..., LIGHT].sum() < _FEW_CARS * flow.sum():
        cautions.append(
            "The survey has few or no cars, so the queues are nearly all trucks. If cars were left out of it, "
            "the jams' load is overstated."
        )
    if len(fit.lanes) > 1 and (jams.lanes.mean < 1 or not jams.lanes.fixed):
        cautions.append(
            "A lane that a jam does not hold is taken as empty during it, which understates the load."
        )
    return cautions


def jam_curve(
    fit: TrafficFit,
    bridge: Bridge,
    jams: TrafficJams,
    flowing: ExceedanceCurve,
    *,
    effort: float = 1.0,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = False,
) -> ExceedanceCurve:
    """Jams a year that exceed each level, for the posterior draws of the curve `flowing`."""
    draws = len(flowing.rates)
    rng = np.random.default_rng(stream_seed(seed, _STREAM))
    frequency = equally_likely(jams.frequency, draws, rng).clip(min=0)
    length = equally_likely(jams.length, draws, rng).clip(min=1)
    together = equally_likely(jams.lanes, draws, rng).clip(0, 1)
    gaps = equally_likely(jams.gap, min(_GROUPS, draws)).clip(min=LEAST_GAP)
    group_of = (2 * np.arange(draws) + 1) * len(gaps) // (2 * draws)
    site = queue_site(fit, tabulate(fit, draws), bridge, float(np.median(length)))
    samples = _SAMPLES * effort * min(_CHEAP_LENGTH / bridge.length, 1) ** 0.5

    def chances(group: int) -> Floats:
        own, own_rng = np.flatnonzero(group_of == group), np.random.default_rng([seed, _STREAM, group])
        law = queue_proposal(
            site, own, equally_likely_gaps(float(gaps[group]), jams.gap_variation), together[own], own_rng
        )
        rounds = int(np.ceil(samples / draws / 2))
        steps = sample_queues(site.road, law, rounds, int(own_rng.integers(2**62)))
        return np.cumsum(steps[:, :, ::-1], axis=2)[:, :, ::-1].transpose(0, 1, 3, 2).astype(np.float32)

    # [half of the samples, (above in a window, first rising in it), draw, level]
    halves = np.empty((2, 2, draws, len(site.levels)), np.float32)
    with progress_bar("Sampling jams", len(gaps), show=progress) as advance:
        for group, part in enumerate(map_threads(chances, range(len(gaps)), jobs)):
            halves[:, :, group_of == group] = part
            advance(1)

    used = min(np.flatnonzero(halves.any(axis=(0, 1, 2))).max(initial=0) + 2, len(site.levels))
    halves, levels = halves[..., :used], site.levels[:used]
    windows = (length / site.road.window - 1).clip(min=0)[:, None]

    def rates(above: Floats, rising: Floats) -> Floats:
        """A jam stays below a level if its first window does, and no later one rises through it."""
        above = above.clip(0, 1 - 1e-9)
        below = np.log1p(-above) - windows * rising.clip(min=0) / (1 - above).clip(min=0.05)
        return frequency[:, None] * np.maximum.accumulate(-np.expm1(below)[:, ::-1], axis=1)[:, ::-1]

    whole = rates(*halves.mean(axis=0, dtype=float))
    # A random half of each group's samples strays from the whole as far as the whole strays from the truth.
    picks = rng.integers(2, size=(len(flowing._batches), len(gaps)))[:, group_of]
    strays = [rates(*halves[pick, :, np.arange(draws)].astype(float).swapaxes(0, 1)) for pick in picks]
    median, *medians = (np.median(each, axis=0).clip(min=1e-30) for each in (whole, *strays))
    # With alternate signs, what the halves have in common counts too: the median's bias from few samples.
    signs = np.sqrt(len(picks)) * (-1) ** np.arange(len(picks))[:, None]
    batches = median * np.exp((signs * np.log(medians / median)).clip(-5, 5))
    return ExceedanceCurve(levels, whole, flowing.days_per_year, batches)
