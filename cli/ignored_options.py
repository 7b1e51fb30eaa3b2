"""The one guard against options that a run would ignore."""

import dataclasses
import sys
from contextvars import ContextVar
from typing import Any

from liveload.errors import InputError

running: ContextVar[Any] = ContextVar("running")
"""Typer's context of the command that is running, which `with_groups` sets."""


def refuse_ignored(*options: str | type, reason: str) -> None:
    """Refuse any of `options` that the user has changed, since this run would ignore it.

    An option is the name of a command's parameter, or a dataclass that stands for all its fields. One that is typed
    with its default value gets a warning instead, because scripts that spell out their defaults must go on working.
    """
    context, names = running.get(), set()
    for option in options:
        names |= {option} if isinstance(option, str) else {field.name for field in dataclasses.fields(option)}
    if unknown := names - context.params.keys():
        raise LookupError(f"This command has no option {min(unknown)}.")
    typed = [
        each
        for each in context.command.params
        if each.name in names and context.get_parameter_source(each.name).name == "COMMANDLINE"
    ]
    for each in typed:
        if context.params[each.name] != each.default:
            raise InputError(f"{each.opts[0]} would be ignored. {reason}")
    for each in typed:
        print(f"Warning: {each.opts[0]} is ignored. {reason}", file=sys.stderr)
