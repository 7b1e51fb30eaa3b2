"""The simulations behind the design loads of similar bridges, made once for all of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.engine.flowing.proposal_setup import scoring_of
from liveload.calculators.loads.daily_maxima import maxima_of_each
from liveload.calculators.loads.exceedance import ExceedanceCurve, exceedance_curves
from liveload.calculators.loads.maxima_by_draw import PLAIN_WEEKS
from liveload.inference.fits.scenarios import with_flow
from liveload.inference.traffic_fit import TrafficFit
from liveload.structures.influence_lines import Bridge
from liveload.structures.moving_loads import deck
from liveload.units import DAYS_PER_YEAR


@dataclass(frozen=True, eq=False)
class SharedTraffic:
    """One fit's traffic on `bridges`. If they have one `Scoring`, each gets the results that it would get alone."""

    fit: TrafficFit
    bridges: Sequence[Bridge]
    effort: float = 1.0
    days_per_year: float = DAYS_PER_YEAR
    seed: int = 0
    jobs: int | None = None
    progress: bool = False
    _curves: dict[float, list[ExceedanceCurve]] = field(default_factory=dict, init=False)

    def curve(self, bridge: Bridge, flow: float = 1.0) -> ExceedanceCurve:
        """Of static flowing traffic with `flow` times the vehicles."""
        if flow not in self._curves:
            self._curves[flow] = exceedance_curves(
                self.fit if flow == 1 else with_flow(self.fit, flow),
                self.bridges,
                seed=self.seed,
                jobs=self.jobs,
                days_per_year=self.days_per_year,
                effort=self.effort,
                progress=self.progress,
            )
        return self._curves[flow][self.bridges.index(bridge)]

    def daily_maxima(self, bridge: Bridge) -> Floats:
        """Plainly simulated, on fewer days at an effort below a half."""
        return self._maxima[self.bridges.index(bridge)]

    @cached_property
    def _maxima(self) -> Floats:
        lanes, weeks = len(self.fit.lanes), round(PLAIN_WEEKS * np.clip(2 * self.effort, 0.25, 1))
        lines = deck(self.bridges, lanes, scoring_of(self.bridges, lanes).reach)
        return maxima_of_each(self.fit, lines, 7 * weeks, self.seed, self.jobs, self.progress)[0]
