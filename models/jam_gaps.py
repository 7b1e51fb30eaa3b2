"""The gaps in a site's jams, as a PyMC model of the pairs that a counter saw.

The part of a gap above the least one is gamma. Its mean differs from day to day and from hour to hour about the site's
mean, so many pairs of one jam do not pass for knowledge of all jams.
"""

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.models.sampling_problem import Data, Problem

DAILY_VARIATION = 0.1
"""The assumed coefficient of variation of the mean gap from one day's jams to another's."""
_SMALLEST = 0.05
"""Noise makes some gaps negative. For the shape alone, they count as this share of the mean."""


def _model_function(data: Data) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    mean = pm.LogNormal("mean", data["prior_centre"], data["prior_spread"])
    error = pm.Normal("error", 0, data["error_spread"])
    day = pm.Normal("day", 0, DAILY_VARIATION, shape=data["days"].shape)
    hourly = pm.LogNormal("hourly_variation", np.log(0.15), 0.6)
    variance = hourly**2 + data["sampling_variance"]
    pm.Normal(
        "log_hourly_mean",
        pt.log(mean) + error + day[data["day"]] - variance / 2,
        pt.sqrt(variance),
        observed=data["log_mean"],
    )

    # The gamma likelihood of all the gaps over their mean, from its sufficient statistic.
    shape = pm.LogNormal("shape", np.log(4), 1.0)
    pm.Potential(
        "gaps", data["pairs"] * (shape * (pt.log(shape) + data["mean_log_ratio"] - 1) - pt.gammaln(shape))
    )


def jam_gap_problem(gaps: Floats, day: Ints, hour: Ints, prior: tuple[float, float], error: float) -> Problem:
    """`gaps` are the parts above the least gap, and `prior` the mean and standard deviation of their mean.

    `error` is the standard deviation in m of what all the measured gaps may be off by.
    """
    count, overall = np.bincount(hour), float(gaps.mean())
    means = (np.bincount(hour, gaps) / count).clip(min=_SMALLEST * overall)
    ratios = gaps.clip(min=_SMALLEST * overall)
    spread = np.sqrt(np.log1p((prior[1] / prior[0]) ** 2))
    data = {
        "prior_centre": np.log(prior[0]) - spread**2 / 2,
        "prior_spread": spread,
        "error_spread": error / overall,
        "days": np.zeros(day.max() + 1),
        "day": day[np.unique(hour, return_index=True)[1]],
        "log_mean": np.log(means),
        "sampling_variance": np.log1p(gaps.var() / overall**2 / count),
        "pairs": float(len(gaps)),
        "mean_log_ratio": min(float(np.log(ratios / ratios.mean()).mean()), -1e-4),
    }
    return Problem(_model_function, data, {"mean": overall}, from_mode=True)
