"""Kinds of synthetic road whose gross weights follow no family of the fitted model, for `calibration.py`.

In each, the heavy class of `truth.py` has another law. A mixture gives each part's share and law.
"""

from dataclasses import dataclass, replace

import numpy as np
import truth
from scipy import stats


@dataclass(frozen=True)
class Kind:
    road: truth.Road
    light: bool
    """Whether the tail is lighter than an exponential one."""
    scale_error: float = 0.0


def mixture(*parts: tuple[float, object]) -> truth.Road:
    weights = np.geomspace(50, 1e5, 60_000)
    above = sum(share * law.sf(weights) for share, law in parts)
    return truth.Road(np.interp(-stats.norm.logsf(truth.SCORES), -np.log(above.clip(1e-300, 1)), weights))


HARD_END = mixture((1, stats.truncnorm(-5, 1.7, 400, 60)))
LEGAL_PILE = stats.norm(400, 25)
KINDS = {
    "gamma": Kind(truth.of_family("gamma"), True),
    "lognormal": Kind(truth.of_family("lognormal"), True),
    "Weibull": Kind(truth.of_family("weibull"), True),
    "hard end": Kind(HARD_END, True),
    "hard end, 7 % scale error": Kind(HARD_END, True, scale_error=0.07),
    "Fréchet": Kind(truth.of_family("frechet"), False),
    "common overloads": Kind(mixture((0.95, LEGAL_PILE), (0.05, stats.expon(420, 55))), False),
    "rare overloads": Kind(mixture((0.998, LEGAL_PILE), (0.002, stats.expon(440, 80))), False),
    "low loaders": Kind(replace(truth.of_family("gamma"), low_loaders=0.0003), False),
}
