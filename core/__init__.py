"""Bridge traffic loads and reliability from survey data, with credible intervals.

Every public name of the subpackages is available here too, and is imported on first use. A name is public
only if this package or one of its six subpackages exports it: the modules themselves may change.
"""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from liveload.calculators import *  # noqa: F403
    from liveload.checks import Check as Check
    from liveload.datasets import *  # noqa: F403
    from liveload.errors import InputError as InputError
    from liveload.estimate import Estimate as Estimate
    from liveload.inference import *  # noqa: F403
    from liveload.models import *  # noqa: F403
    from liveload.reports import *  # noqa: F403
    from liveload.scipy_families import Distribution as Distribution
    from liveload.structures import *  # noqa: F403

    __version__: str

_CORE = {"Check": "checks", "Distribution": "scipy_families", "Estimate": "estimate", "InputError": "errors"}
_PACKAGES = ("datasets", "structures", "models", "inference", "calculators", "reports")


def _homes() -> dict[str, str]:
    """The module that holds each public name."""
    homes = dict(_CORE)
    for package in _PACKAGES:
        homes |= dict.fromkeys(_importlib.import_module(f"liveload.{package}").__all__, package)
    return homes


def __dir__() -> list[str]:
    return sorted([*_homes(), *_PACKAGES, "__version__"])


if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return _importlib.import_module("liveload.version").VERSION
        if name == "__all__":
            return sorted(_homes())
        if name in _PACKAGES:
            return _importlib.import_module(f"liveload.{name}")
        if not name.startswith("_") and (home := _homes().get(name)):
            return getattr(_importlib.import_module(f"liveload.{home}"), name)
        raise AttributeError(f"module 'liveload' has no attribute {name!r}")
