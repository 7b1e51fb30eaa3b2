"""What `design` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.loads.code_comparison import CodeComparison
from liveload.calculators.loads.design_value import DesignValue
from liveload.calculators.loads.exceedance import ExceedanceCurve
from liveload.calculators.loads.growth import TrafficGrowth
from liveload.calculators.loads.influential_records import (
    InfluentialRecord,
)
from liveload.calculators.loads.site_load import SiteLoad
from liveload.checks import Check
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.results import Axes, Quantities, Result, ResultTable


@dataclass(frozen=True)
class ReturnLevel:
    """The level that is exceeded on average once in a return period.

    Get one from the `return_levels` of a `Design` or of an `Extremes`. Levels are in the unit of the load effect, or
    in that of the fitted values.

    Attributes:
        years: The return period in years. In an `Extremes`, it is counted in that result's `period_unit`.
        level: The level under each posterior draw, with its credible interval.
        predictive: The one level that the posterior predictive load exceeds that often.
        simulation_error: The standard error that the finite simulation leaves on the median of `level`.
        flowing: The level of flowing traffic alone. None without jams.
        jammed: The level of jams alone. None without jams, or if they may come less often than once in `years`.
        jam_share: The share of the exceedances of `level` that jams cause. None without jams.
        governs: "jams" if the median of `jam_share` is above a half, or else "flowing traffic". None without jams.
    """

    years: float
    level: Estimate
    predictive: float
    simulation_error: float
    flowing: Estimate | None = None
    jammed: Estimate | None = None
    jam_share: Estimate | None = None
    governs: str | None = None


@dataclass(frozen=True, eq=False)
class Design(Result):
    """The return levels of one load effect, and how they compare with the codes. Make one with `design`.

    Attributes:
        effect: Which load effect this is.
        unit: The unit of the levels.
        return_levels: One `ReturnLevel` for each return period, in the order given.
        significant_load: The mean of the highest third of the daily maxima. It is always that of static flowing
            traffic as surveyed.
        codes: A `CodeComparison` for each of "LM1", "HL-93", "JSHB-B", "JTG-I", "LM2", "JSHB-T" and "JTG-vehicle".
        checks: The failed checks of the fit, the checks of any measured jam gaps, and whether the simulation was long
            enough for each level.
        warnings: Those of the fit and of this calculation.
        influential_records: The records that most raise the level of the longest return period, the most influential
            first.
        assumptions: What the levels take for granted.
        design_value: The design value for the target reliability index. None without a `target_index`.
    """

    effect: str
    unit: str
    return_levels: tuple[ReturnLevel, ...]
    significant_load: Estimate
    codes: Mapping[str, CodeComparison]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    _load: SiteLoad
    _interval: float = DEFAULT_INTERVAL
    influential_records: tuple[InfluentialRecord, ...] = ()
    assumptions: tuple[str, ...] = ()
    _maxima: Floats | None = None
    """The plainly simulated daily maxima behind the significant load."""
    design_value: DesignValue | None = None

    _table_first = True

    @property
    def curve(self) -> ExceedanceCurve:
        """The curve behind the return levels. With growth, it is the mean over the service life."""
        return self._load.curve

    @property
    def surveyed_curve(self) -> ExceedanceCurve:
        """The curve of static flowing traffic as surveyed, whatever the options."""
        return self._load.surveyed

    @property
    def describes(self) -> str:
        """What the return levels include, in words."""
        return self._load.describes

    @property
    def growth(self) -> TrafficGrowth | None:
        """The growth of the traffic that the levels include, or None."""
        return self._load.growth

    @property
    def lm1_alpha(self) -> Estimate:
        """The one factor α on all of LM1 that makes its effect equal to the site's 1000-year level."""
        return self.codes["LM1"].ratio

    def curve_of_year(self, year: int) -> ExceedanceCurve:
        """The exceedance curve of one year of the service life, with any jams and dynamic factor.

        Args:
            year: A whole number from 1, which is the year of the surveyed traffic. With growth, it must lie within
                the service life.

        Returns:
            That year's curve. Without growth, it is the same in every year.
        """
        return self._load.curve_of_year(year)

    def to_dict(self) -> dict[str, Any]:
        """Gather the result for export.

        Returns:
            The public fields by name, with `describes`, `jams`, `growth`, `dynamic` and `lm1_alpha`.
        """
        options = {name: getattr(self._load, name) for name in ("describes", "jams", "growth", "dynamic")}
        options["lm1_alpha"] = self.lm1_alpha
        return {key: value for key, value in vars(self).items() if not key.startswith("_")} | options

    def _quantities(self) -> Quantities:
        value = self.design_value
        return {"significant_load": self.significant_load, "lm1_alpha": self.lm1_alpha} | (
            {"design_value": value.posterior_level, "partial_factor": value.posterior_partial_factor}
            if value
            else {}
        )

    def _tables(self) -> list[ResultTable]:
        codes = {name: [getattr(code, name) for code in self.codes.values()] for name in ("ratio", "site")}
        records = self.influential_records
        columns = {
            name: [getattr(each, name) for each in records] for name in ("row", "gross_kN", "level_without")
        }
        return [
            ResultTable.of_rows("return_period", self.return_levels, "years"),
            ResultTable("code", list(self.codes), codes),
            *([ResultTable("record", np.arange(len(records)) + 1, columns)] if records else []),
        ]

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import legend, line_style

        self.curve._draw(axes, [row.years for row in self.return_levels], self._interval)
        if self._load.jammed is not None:
            years = axes.lines[-1].get_xdata()
            for index, name, part in (
                (1, "Flowing traffic alone", self._load.flowing),
                (3, "Jams alone", self._load.jammed),
            ):
                medians = np.array([np.median(part.level(each)) for each in years])
                reached = medians > part.levels[0]
                axes.plot(years[reached], medians[reached], label=name, **line_style(index))
        axes.set(ylabel=f"Load effect ({self.unit})")
        legend(axes, loc="best")
