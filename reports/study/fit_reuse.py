"""What tells whether an earlier run's fit is the one that a study asks for."""

import hashlib
from collections.abc import Iterator
from functools import cache
from importlib import metadata, resources
from importlib.resources.abc import Traversable
from typing import Any

import numpy as np

from liveload.datasets.survey import Survey


def fit_key(survey: Survey, model: dict[str, Any], seed: int) -> str:
    digest = hashlib.sha256(repr((model, seed, _software())).encode())
    for value in vars(survey).values():
        digest.update(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())
    return digest.hexdigest()[:32]


@cache
def _software() -> str:
    """What a fit was made with. The source counts, since in a checkout it changes while the version does not."""
    digest = hashlib.sha256(
        repr([metadata.version(name) for name in ("liveload", "pymc", "nutpie", "numpy")]).encode()
    )
    for package in ("liveload.datasets", "liveload.models", "liveload.inference"):
        for source in _sources(resources.files(package)):
            digest.update(source.read_bytes())
    return digest.hexdigest()


def _sources(folder: Traversable) -> Iterator[Traversable]:
    """The modules of a package and of all its subpackages, in a fixed order."""
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.is_dir():
            yield from _sources(entry)
        elif entry.name.endswith(".py"):
            yield entry
