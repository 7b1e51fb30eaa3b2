"""The version of liveload that is installed, and a digest of all the software that makes a fit."""

import hashlib
from collections.abc import Iterator
from functools import cache
from importlib import metadata, resources
from importlib.resources.abc import Traversable

VERSION = metadata.version("liveload")


@cache
def fitting_software() -> str:
    """What a fit is made with. The source counts, since in a checkout it changes while the version does not."""
    versions = [metadata.version(name) for name in ("pymc", "pytensor", "nutpie", "numpy")]
    digest = hashlib.sha256(repr([VERSION, *versions]).encode())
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
