"""Whether a survey can be added to an earlier fit, or pooled with other sites. No record may count twice."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import pandas as pd

from liveload.datasets.survey import Survey
from liveload.errors import InputError
from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.models.counts.survey_counts import SurveyCounts
from liveload.models.grids import ARRIVING, STATES
from liveload.models.traffic.choices import Choices

_FEWEST_ALIKE = 200
"""So many vehicles in hours with the very same counts are no coincidence."""


def earlier_counts(earlier: TrafficPosterior, survey: Survey, choices: Choices) -> SurveyCounts:
    if survey.lanes != earlier.lanes:
        raise InputError(
            f"{survey.name} has the lanes {', '.join(survey.lanes)}, and the earlier fit {', '.join(earlier.lanes)}. "
            "An update needs the same lanes; another site can be pooled instead."
        )
    if choices.pooled_weights != earlier._choices.pooled_weights:
        raise InputError("The earlier fit kept each lane's weights apart, so an update cannot pool them.")
    return earlier._counts


def joined(earlier: SurveyCounts, later: SurveyCounts, name: str) -> tuple[SurveyCounts, list[str]]:
    """Both together, and any warning."""
    for what, before, now in zip(
        ("weights", "axles", "stamps fine enough for headways"), _holds(earlier), _holds(later), strict=True
    ):
        if before != now:
            one, other = ("The earlier fit", name) if before else (name, "the earlier fit")
            raise InputError(
                f"{one} has {what} and {other} has none, so they cannot be joined. Fit them apart."
            )
    both = _common_hours(earlier, later)
    if _repeated(both):
        raise InputError(
            f"{name} repeats records that the earlier fit already holds. Give only the new ones."
        )
    overlap = (both["exposure_x"] + both["exposure_y"] > 1.5).sum() / len(later.lanes)
    dated = earlier.tables["days"]["real"].all() and later.tables["days"]["real"].all()
    caution = f"{name} and the earlier fit both watched {overlap:.0f} hour(s), with other records. Both are counted."
    return earlier.followed_by(later), [caution] if dated and overlap >= 1 else []


def sites_to_pool(
    own: SurveyCounts, fits: Sequence[TrafficPosterior], earlier: TrafficPosterior | None
) -> tuple[SurveyCounts, ...]:
    """Those of `fits`, or else those that the `earlier` fit was pooled with."""
    sites = tuple(replace(fit._counts, scale_error=fit.scale_error) for fit in fits) or (
        earlier._sites[1:] if earlier else ()
    )
    if any(_repeated(_common_hours(*pair)) for pair in combinations((own, *sites), 2)):
        raise InputError("Two of the sites to be pooled hold the same records. Give each site once.")
    return sites


def _holds(survey_counts: SurveyCounts) -> tuple[bool, bool, bool]:
    return "weights" in survey_counts.tables, survey_counts.has_axles, "headways" in survey_counts.tables


def _common_hours(*pair: SurveyCounts) -> pd.DataFrame:
    def hours(survey_counts: SurveyCounts) -> pd.DataFrame:
        rows = survey_counts.tables["hours"].merge(survey_counts.tables["days"][["day", "date"]])
        return rows.assign(vehicles=rows[list(STATES[:ARRIVING])].sum(axis=1)).query("vehicles > 0")

    return hours(pair[0]).merge(hours(pair[1]), on=["lane", "date", "hour"])


def _repeated(both: pd.DataFrame) -> bool:
    """Whether the hours that both watched have the same counts far more often than chance would give."""
    alike = both["vehicles_x"] == both["vehicles_y"]
    vehicles = both["vehicles_x"]
    whole = (
        len(both) > 0
        and alike.all()
        and vehicles.sum() >= 20
        and (both["exposure_x"] == both["exposure_y"]).all()
    )
    return bool(
        whole or (alike.sum() >= 3 and vehicles[alike].sum() >= max(_FEWEST_ALIKE, vehicles.sum() / 2))
    )
