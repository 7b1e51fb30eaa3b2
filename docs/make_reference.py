"""Write docs/reference.md from the commands, the study file's settings and the public names."""

import inspect
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import typer

import liveload
from liveload.cli.app import app
from liveload.reports.study.settings import study_tables
from liveload.reports.study.template import default_text


def _table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (columns, ["---"] * len(columns), *rows)
    return "\n".join(
        "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in line) + " |"
        for line in lines
    )


def _summary(text: str | None) -> str:
    return " ".join(inspect.cleandoc(text or "").split("\n\n")[0].split())


def _commands() -> Iterator[str]:
    for name, command in sorted(typer.main.get_command(app).commands.items()):
        rows = []
        for each in command.params:
            option = each.param_type_name == "option"
            names = [*each.opts, *each.secondary_opts] if option else [each.metavar or each.name.upper()]
            shown = each.default is not None and each.default is not False
            default = "required" if each.required else f"`{each.default}`" if shown else ""
            rows.append([", ".join(f"`{name}`" for name in names), default, getattr(each, "help", "") or ""])
        yield from (f"### `liveload {name}`", _summary(command.help))
        yield _table(["Argument", "Default", "Meaning"], rows)


def _study() -> Iterator[str]:
    for table, fields in study_tables().items():
        yield f"### `[{table}]`" if table else "### Before the first table"
        rows = []
        for key, field in fields.items():
            text = default_text(field)
            default = "required" if field.is_required() else f"`{text}`" if text else ""
            rows.append([f"`{key}`", default, field.description or ""])
        yield _table(["Key", "Default", "Meaning"], rows)


def _public_names() -> str:
    rows = []
    for name in liveload.__all__:
        thing = getattr(liveload, name)
        if inspect.isfunction(thing):
            signature = inspect.signature(thing)
            bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
            name += str(signature.replace(parameters=bare, return_annotation=signature.empty))
        # A dataclass without a docstring is given its signature as one.
        described = callable(thing) and not (thing.__doc__ or "").startswith(f"{name}(")
        rows.append([f"`{name}`", _summary(thing.__doc__) if described else ""])
    return _table(["Name", "Meaning"], rows)


def reference() -> str:
    parts = (
        "# Reference",
        "Made from the source by `make reference`. Units are kN, m, s, kN·m and MPa.",
        "## Commands",
        "The exit status is 0 when done, 2 for bad input and 3 for results that cannot be trusted.",
        *_commands(),
        "## The study file",
        "See [Studies and reports](study.md) for how the tables work together.",
        *_study(),
        "## Python",
        "Every name is an attribute of `liveload`. `help(liveload.NAME)` says more.",
        _public_names(),
    )
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(reference(), "utf-8")
