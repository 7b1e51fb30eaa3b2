"""Fits of one survey compared by leave-one-out cross-validation (LOO), one vehicle at a time."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from liveload.arrays import Floats
from liveload.errors import InputError, require_choice
from liveload.inference.fits.recorded_cells import headway_cells, weight_cells, with_functions
from liveload.inference.sampling.leave_one_out import left_out, standard_error
from liveload.inference.traffic_fit import TrafficFit
from liveload.progress import progress_bar
from liveload.results import as_warnings

_PARTS = {"headways": headway_cells, "weights": weight_cells}
_DRAWS = 1000
_RELIABLE_K = 0.7


@progress_bar("Comparing the fits")
def compare(fits: Mapping[str, TrafficFit], *, part: str = "headways") -> pd.DataFrame:
    """Rank fits of one survey by how well they predict a vehicle that is left out.

    Each vehicle is scored by the probability of the cell of headway or weight in which it was recorded. The
    leave-one-out scores are estimated by Pareto-smoothed importance sampling. The table has these columns:

    - `rank` is 0 for the best fit.
    - `elpd_loo` is the sum of the log scores, and `se` is its standard error.
    - `p_loo` is the effective number of parameters.
    - `elpd_diff` is how far the fit lies behind the best, and `dse` is the standard error of that difference.
    - `pareto_k` is the largest Pareto shape. Above 0.7 the score is unreliable, and `warning` is then true.

    Args:
        fits: The fits by name. All must be of the same survey, and not changed by `scenario` or `with_law`.
        part: "headways" to compare the laws of headways, or "weights" to compare those of the gross weight given the
            lane and the class.

    Returns:
        A table with one row for each fit, the best first. Its `attrs` hold the fits' own warnings and failed checks.
    """
    cells_of = _PARTS[require_choice("`part`", part, _PARTS)]
    if not (isinstance(fits, Mapping) and fits and all(isinstance(fit, TrafficFit) for fit in fits.values())):
        raise InputError('`fits` takes fits by name, as in {"weibull": fit, "default": other}.')
    scores, rows, recorded = dict[str, Floats](), {}, list[Floats]()
    for name, given in fits.items():
        given._require_surveyed("`compare`")
        if part == "weights":
            given._require_weights()
        fit = with_functions(given)
        if not (laws := cells_of(fit, fit._draws(_DRAWS))):
            raise InputError(f"The survey of '{name}' shows no {part}, so there is nothing to compare.")
        recorded.append(np.concatenate([law.counts for law in laws]))
        if not np.array_equal(recorded[0], recorded[-1]):
            raise InputError(
                f"The fit '{name}' has other recorded {part} than the first. Compare fits of one survey."
            )
        counts = recorded[0][recorded[0] > 0]
        logs = np.log(np.hstack([law.chances[:, law.counts > 0] for law in laws]).clip(min=1e-300))
        factors = np.concatenate(
            [np.broadcast_to(law.left_out, law.counts.shape)[law.counts > 0] for law in laws]
        )
        score, pareto_k = left_out(logs)
        scores[name] = score + np.log(factors.clip(min=1e-300))
        within = special.logsumexp(logs, axis=0) - np.log(len(logs))
        rows[name] = {
            "elpd_loo": counts @ scores[name],
            "p_loo": counts @ (within - scores[name]),
            "pareto_k": pareto_k.max(),
        }
    names = sorted(rows, key=lambda name: -rows[name]["elpd_loo"])
    for rank, name in enumerate(names):
        loss = scores[names[0]] - scores[name]
        rows[name] |= {
            "rank": rank,
            "elpd_diff": counts @ loss,
            "se": standard_error(scores[name], counts),
            "dse": standard_error(loss, counts),
            "warning": rows[name]["pareto_k"] > _RELIABLE_K,
        }
    columns = ["rank", "elpd_loo", "p_loo", "elpd_diff", "se", "dse", "pareto_k", "warning"]
    frame = pd.DataFrame([rows[name] for name in names], index=names)[columns]
    frame.attrs["warnings"] = [f"{name}: {text}" for name, fit in fits.items() for text in as_warnings(fit)]
    return frame
