"""All that differs between ArviZ 0.x, which goes with PyMC 5, and ArviZ 1.x, which goes with PyMC 6."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from liveload.arrays import Floats


def _is_first_series() -> bool:
    import arviz

    return arviz.__version__.startswith("0.")


def inference_data(groups: Mapping[str, xr.Dataset]) -> Any:
    """An `InferenceData` in ArviZ 0.x, and a `DataTree` after it."""
    import arviz

    return arviz.InferenceData(**groups) if _is_first_series() else xr.DataTree.from_dict(dict(groups))


def smoothed_log_weights(log_likelihood: Floats) -> tuple[Floats, Floats]:
    """Pareto-smoothed log importance weights [observation, draw] for leaving each out, and each Pareto k."""
    with np.errstate(all="ignore"):
        if _is_first_series():
            import arviz

            return arviz.psislw(-log_likelihood)
        from arviz_stats.base import array_stats

        # This one takes the log likelihood itself, and changes the sign.
        return array_stats.psislw(log_likelihood)
