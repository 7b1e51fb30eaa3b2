"""A message names a Python argument, as in `per_year`. On the command line it names the command's flag instead."""

import re
from collections.abc import Iterable
from contextvars import ContextVar

_OTHER_NAMES = {"mapping": ["map", "jam_map"], "times": ["time"]}
command_flags: ContextVar[Iterable[str]] = ContextVar("command_flags", default=())
"""Those of the command that is running."""


def with_flags(message: str) -> str:
    def flag(found: re.Match[str]) -> str:
        names = ("--" + name.replace("_", "-") for name in _OTHER_NAMES.get(found[1], [found[1]]))
        return next((name for name in names if name in command_flags.get()), found[0])

    return re.sub(r"`(\w+)`", flag, message)
