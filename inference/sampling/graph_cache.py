"""The translated graphs of the built-in models, kept as JSON in the user's cache folder.

With them a fit does not import PyMC. A law of the user's own is a function, which nothing could tell from an edited
one, so its graphs are made anew in each process.
"""

import hashlib
import json
from collections.abc import Callable, Hashable
from contextlib import suppress

import platformdirs

from liveload.errors import InputError
from liveload.files import write_file
from liveload.models.graphs.array_graph import ArrayGraph
from liveload.version import fitting_software


def kept_graphs(key: Hashable | None, make: Callable[[], dict[str, ArrayGraph]]) -> dict[str, ArrayGraph]:
    """What `make` gives, or gave in an earlier run of this software. `key` must print the same in every process.

    A damaged file is replaced, and a folder that cannot be written is done without.
    """
    if key is None:
        return make()
    name = _digest(repr((fitting_software(), key)))
    path = platformdirs.user_cache_path("liveload", appauthor=False) / "graphs" / f"{name}.json"
    with suppress(OSError, ValueError, LookupError, TypeError):
        kept = json.loads(path.read_bytes())
        if kept["sha256"] == _digest(name + json.dumps(kept["graphs"])):
            return {part: ArrayGraph(*fields) for part, fields in kept["graphs"].items()}
    graphs = make()
    with suppress(InputError):
        write_file(path, json.dumps({"sha256": _digest(name + json.dumps(graphs)), "graphs": graphs}))
    return graphs


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
