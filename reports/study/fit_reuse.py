"""What tells whether an earlier run's fit is the one that a study asks for."""

import hashlib
from typing import Any

import numpy as np

from liveload.datasets.survey import Survey
from liveload.version import fitting_software


def fit_key(survey: Survey, model: dict[str, Any], seed: int) -> str:
    digest = hashlib.sha256(repr((model, seed, fitting_software())).encode())
    for value in vars(survey).values():
        digest.update(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())
    return digest.hexdigest()[:32]
