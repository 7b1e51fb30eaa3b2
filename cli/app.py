"""The `liveload` command: its subcommands, and bad input turned into one message."""

import atexit
import gc
import importlib
import io
import logging
import pkgutil
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

import liveload
from liveload.cli import commands as commands
from liveload.cli.flag_names import command_flags, with_flags
from liveload.errors import InputError

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)

for _module in pkgutil.iter_modules(commands.__path__):
    app.command(_module.name)(importlib.import_module(f"{commands.__name__}.{_module.name}").command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"liveload {liveload.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Bridge traffic loads and reliability, with credible intervals. Start with `liveload demo`.

    Units are kN, m, s, kN·m and MPa. Exit status: 0 done, 2 bad input, 3 results that cannot be trusted.
    """
    command = context.command.commands[context.invoked_subcommand]  # type: ignore[attr-defined]
    command_flags.set([flag for parameter in command.params for flag in parameter.opts])


@contextmanager
def _quiet_libraries() -> Iterator[None]:
    """Keep the libraries' warnings and logs from the user, unless PYTHONWARNINGS asks for them.

    They concern the libraries' internals. What concerns a result is among its own warnings and checks.
    """
    disabled = logging.root.manager.disable
    with warnings.catch_warnings():
        if not sys.warnoptions:
            warnings.showwarning = lambda *_, **__: None
            logging.disable()
        try:
            yield
        finally:
            logging.disable(disabled)


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        # The libraries make a million objects that stay. Searching those for garbage took a fifth of a short command.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every terminal can show kN·m.
    try:
        with _quiet_libraries():
            app(arguments, prog_name="liveload")
    except InputError as error:
        print(f"Error: {with_flags(str(error))}", file=sys.stderr)
        sys.exit(2)
