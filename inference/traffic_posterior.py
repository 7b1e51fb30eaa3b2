"""What a fit of the traffic model holds. `traffic_fit` adds the methods that are built on it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from liveload.arrays import Bools, Floats
from liveload.checks import Check
from liveload.errors import InputError
from liveload.inference.own_laws import FittedLaw, HeadwayTable, WeightTable
from liveload.models.counts.survey_counts import SurveyCounts
from liveload.models.laws import HeadwayLaw
from liveload.models.priors import Prior
from liveload.models.traffic.choices import Choices
from liveload.models.traffic.headway_laws import HEADWAY_LAWS


@dataclass(frozen=True)
class HeadwayRank:
    """How well one family of headways predicts a survey, by leave-one-out cross-validation.

    A fit that was made with `headway="auto"` has one for each family in its `headway_ranking`.

    Attributes:
        family: The name of the family.
        elpd: The sum, over the headways, of the log probability of each when it is left out. Higher is better.
        difference: How far `elpd` lies below that of the best family.
        standard_error: The standard error of `difference`.
        converged: Whether the chains for this family converged, as judged by R-hat.
    """

    family: str
    elpd: float
    difference: float
    standard_error: float
    converged: bool


@dataclass(frozen=True, eq=False, repr=False)
class TrafficPosterior:
    """The fields and properties of a `TrafficFit`, whose docstring describes them."""

    lanes: tuple[str, ...]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    priors: Mapping[str, Prior]
    source: Mapping[str, Any]
    posterior: Mapping[str, Floats]
    _layout: Mapping[str, np.ndarray]
    _diverging: Bools
    _choices: Choices
    _sites: tuple[SurveyCounts, ...]
    """The survey counts of its own site, then of any that it was pooled with."""
    headway_ranking: tuple[HeadwayRank, ...]
    declared: tuple[str, ...] = ()
    changes: tuple[str, ...] = ()
    _headway_tables: tuple[HeadwayTable, ...] = ()
    _weight_tables: tuple[WeightTable, ...] = ()
    """The user's own laws. A later table takes the place of an earlier one."""
    _weight_changes: tuple[tuple[str, float], ...] = ()
    """What scenarios do to every gross weight, in order: "scale" by a factor, or "cap" or "remove" at a limit. For a
    check, they may also "scatter" by a scale's error."""
    _labels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Of the elements of the variables that a user's law brings."""
    _fitted_laws: tuple[FittedLaw, ...] = ()
    """The user's own laws with their functions, which a file cannot hold."""

    @property
    def headway(self) -> str:
        """The name of the family of headways. The name of a law of your own ends in "(own)"."""
        return self._choices.headway

    @property
    def tail(self) -> str:
        """The name of the family of the weight tails."""
        return self._choices.tail

    @property
    def scale_error(self) -> float:
        """The relative standard error of the scale behind the survey. At 0 the recorded weights were taken as exact."""
        return self._choices.scale_error

    @property
    def has_weights(self) -> bool:
        """Whether the fit has vehicle weights. The fit of a survey that recorded none does not."""
        return "weight_mass" in self.posterior

    @property
    def _headway_law(self) -> HeadwayLaw | None:
        """None for a user's law in a fit that was read from a file."""
        own = (each.law for each in self._fitted_laws if isinstance(each.law, HeadwayLaw))
        return next(own, HEADWAY_LAWS.get(self.headway))

    def _draws(self, count: int) -> dict[str, Floats]:
        """Up to `count` evenly spaced draws of each parameter, as [draw, ...].

        If the fit has ranked its draws by `heaviness`, they are evenly spaced in that rank. A predictive level then
        rests on the heaviest draws of the whole posterior, and not on those that chance put among these.

        Where a user's law was fitted, they are among the draws that its tables hold. `position` says where each lies
        among those, from 0 to 1, which picks its row of any table.
        """
        length = self._diverging.shape[1]
        pool = self._layout.get("tabulated_draws", np.arange(self._diverging.size))
        places = np.linspace(0, len(pool) - 1, min(count, len(pool))).astype(int)
        if "heaviness" in self._layout:
            ranks = ((np.arange(len(places)) + 0.5) * len(pool) / len(places)).astype(int)
            places = np.sort(np.argsort(self._layout["heaviness"][pool], kind="stable")[ranks])
        chain, draw = np.divmod(pool[places], length)
        draws = {name: values[chain, draw].astype(float) for name, values in self.posterior.items()}
        return draws | {"position": (places + 0.5) / len(pool)}

    @property
    def _counts(self) -> SurveyCounts:
        self._require_surveyed("This")
        if not self._sites:
            raise InputError(
                f"The fit of {self.source['survey']} holds no counts of its survey. Fit that survey again."
            )
        return self._sites[0]

    @property
    def _is_declared(self) -> bool:
        return bool(self.source.get("declared"))

    def _require_weights(self) -> None:
        if not self.has_weights:
            raise InputError(
                "This fit comes from a survey without weights. Fit a weigh-in-motion survey for this."
            )

    def _require_surveyed(self, purpose: str) -> None:
        if self._is_declared:
            raise InputError(
                f"{purpose} needs the fit of a survey, but this traffic comes from a declared road."
            )
        if self.changes:
            raise InputError(
                f"{purpose} needs the fit of a survey, but this one was changed by `scenario` or `with_law`. "
                "Give the fit from before the change."
            )
