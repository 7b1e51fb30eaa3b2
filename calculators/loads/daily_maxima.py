"""Daily maxima of a load effect, simulated from a fit."""

from dataclasses import dataclass

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.engine.daily_peaks import simulated_peaks
from liveload.calculators.engine.effect_bounds import effect_bounds
from liveload.checks import Check
from liveload.inference.predictive.generator_tables import tabulate
from liveload.inference.predictive.vehicles import plan_blocks, require_days, stream_seed, threads_in_memory
from liveload.inference.traffic_fit import TrafficFit
from liveload.progress import progress_bar
from liveload.results import Axes, Result, ResultTable, carrying
from liveload.structures.influence_lines import Bridge
from liveload.structures.moving_loads import Deck, deck
from liveload.threads import map_threads

_DRAWS = 200


@dataclass(frozen=True, eq=False)
class Simulation(Result):
    """Each day's largest effect under posterior predictive traffic. Make one with `simulate`.

    Attributes:
        vehicles: How many vehicles were simulated.
        daily_maxima: The largest effect of each day in the bridge's unit, shaped (day,).
        checks: The failed checks of the fit.
        warnings: Those of the fit.
    """

    vehicles: int
    daily_maxima: Floats
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()

    _table_first = True

    def _tables(self) -> list[ResultTable]:
        return [ResultTable("day", np.arange(len(self.daily_maxima)), {"daily_maximum": self.daily_maxima})]

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import gumbel_plot

        gumbel_plot(axes, self.daily_maxima)


@progress_bar("Preparing the traffic")
def simulate(
    fit: TrafficFit,
    bridge: Bridge,
    *,
    days: int,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = False,
) -> Simulation:
    """Send posterior predictive traffic over the bridge, and take each day's exact maximum.

    The traffic flows, and its effect is static. The days are spread over up to 200 posterior draws.

    Args:
        fit: The site's traffic.
        bridge: The load effect.
        days: How many days to simulate.
        seed: The seed of the random numbers.
        jobs: How many cores to use; all by default.
        progress: Whether to show the progress of the work.

    Returns:
        The daily maxima, in the bridge's unit.

    Example:
        >>> import liveload as ll
        >>> simulation = ll.simulate(ll.load_fit("fit.nc"), ll.beam(30), days=14)
        >>> simulation.daily_maxima.shape
        (14,)
    """
    maxima, vehicles = maxima_of_each(fit, deck([bridge], len(fit.lanes)), days, seed, jobs, progress)
    return carrying(Simulation(vehicles, maxima[0]), fit)


def maxima_of_each(
    fit: TrafficFit, lines: Deck, days: int, seed: int, jobs: int | None, progress: bool = False
) -> tuple[Floats, int]:
    """The maxima [bridge, day] of one stream of traffic on all the bridges of a deck, and its number of vehicles."""
    days, own_seed = require_days(days), stream_seed(seed)
    traffic = tabulate(fit, min(_DRAWS, days))
    bounds = effect_bounds(traffic.tables, lines)
    maxima, done, vehicles = np.empty((len(bounds.per_kN), days)), 0, 0
    with progress_bar("Simulating", days, show=progress) as advance:
        for peaks, count in map_threads(
            lambda task: simulated_peaks(traffic.tables, task, own_seed, lines, bounds, True),
            plan_blocks(traffic, days),
            jobs,
            most=threads_in_memory(traffic),
        ):
            maxima[:, done : done + peaks.shape[1]] = peaks
            done, vehicles = done + peaks.shape[1], vehicles + count
            advance(peaks.shape[1])
    return maxima, vehicles
