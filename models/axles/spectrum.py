"""Axle loads as a mixture of lognormal laws, observed as the histograms of several sites.

The parts of the mixture are fixed and close together, and their weights are the random variables. The likelihood
is that of the pooled bins' log shares, with the covariance that the scatter between the sites shows. Counting each
axle as independent would make a billion of them say that every site is alike.
"""

import numpy as np
from scipy import stats

from liveload.arrays import Floats
from liveload.models.sampling_problem import Data, Problem

LEAST_COUNT = 10
"""Bins are merged until they hold this many, so that their log shares are about normal."""
_MOST_PARTS = 40
_MISFIT = 0.02
"""Assumed: by how much a bin's share may differ from the smooth law, however many axles it holds."""
_BEND = 0.7
"""Assumed: the prior standard deviation of the second differences of the parts' log weights."""


def _model_function(data: Data) -> None:
    import pymc as pm

    logs = pm.Normal("log_weights", 0, 30, shape=data["masses"].shape[0])
    pm.Potential("smooth", pm.logp(pm.Normal.dist(0, _BEND), logs[2:] - 2 * logs[1:-1] + logs[:-2]).sum())
    pm.Potential("level", pm.logp(pm.Normal.dist(0, 0.1), logs.mean()))  # The weights do not depend on it.
    weights = pm.math.exp(logs - pm.math.logsumexp(logs, keepdims=False))
    shares = (weights[:, None] * data["masses"]).sum(axis=0)
    pm.Normal("whitened", (data["whiten"] * pm.math.log(shares)).sum(axis=1), 1, observed=data["whitened"])


def mixture_parts(edges: Floats, pooled: Floats) -> tuple[Floats, Floats]:
    """Each part's median, and the standard deviation of its logarithm, over the bins that hold axles."""
    first, last = np.flatnonzero(pooled)[[0, -1]]
    bounds = np.linspace(edges[first], edges[last + 1], min(last + 1 - first, _MOST_PARTS) + 1)
    medians = (bounds[1:] + bounds[:-1]) / 2
    return medians, (0.5 * np.diff(bounds) / medians).clip(max=0.3)


def merged_bins(pooled: Floats) -> np.ndarray:
    """The first bin of each cell, merging from the heavy end. The last cell has no upper edge."""
    starts: list[int] = []
    held = 0.0
    for index in range(len(pooled) - 1, -1, -1):
        held += pooled[index]
        if held >= LEAST_COUNT:
            starts, held = [index, *starts], 0.0
    return np.array([0, *starts[1:]])


def spectrum_problem(counts: Floats, edges: Floats) -> Problem:
    """`counts` is [site, bin], with axles at every site."""
    starts = merged_bins(counts.sum(axis=0))
    cells = np.add.reduceat(counts, starts, axis=1)
    pooled, sites = cells.sum(axis=0), len(cells)
    # The added 1 frees the log shares' common level, or their sum of 1 would hold the other errors back.
    covariance = np.diag(1 / pooled + _MISFIT**2) + 1
    if sites > 1:
        # The jackknife's linear form for a ratio of sums, widened to Student's t when the sites are few.
        sizes = cells.sum(axis=1, keepdims=True) / pooled.sum()
        influences = (cells / pooled - sizes) / np.sqrt((1 - sizes).clip(min=1e-9))
        effective = max(1 / (sizes**2).sum(), 3)
        covariance += (
            (stats.t.ppf(0.95, effective - 1) / stats.norm.ppf(0.95)) ** 2 * influences.T @ influences
        )
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))
    medians, spreads = mixture_parts(edges, counts.sum(axis=0))
    above = stats.lognorm.sf(edges[starts[1:]], spreads[:, None], scale=medians[:, None])
    masses = -np.diff(above, axis=1, prepend=1, append=0)
    data = {
        "masses": masses.clip(min=1e-300),
        "whiten": whiten,
        "whitened": whiten @ np.log(pooled / pooled.sum()),
    }
    start = np.log(np.interp(medians, (edges[1:] + edges[:-1]) / 2, counts.sum(axis=0)) + 1)
    return Problem(_model_function, data, {"log_weights": start - start.mean()}, from_mode=True)
