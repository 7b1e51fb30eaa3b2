"""What a report is made of, before it is given a form. All text here is plain and is escaped on output."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure

from liveload.checks import Check
from liveload.estimate import Estimate

Cell = str | int | float | Estimate | None


@dataclass(frozen=True)
class Table:
    name: str
    """The stem of its files, unique in the section."""
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Chart:
    name: str
    """The stem of its files, unique in the section."""
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Section:
    key: str
    """Its key in results.json and its anchor in the page."""
    title: str
    blocks: Sequence[str | Table | Chart]
    """Paragraphs, tables and charts in reading order."""
    results: Any = None
    """What goes into results.json under `key`."""
    headlines: Mapping[str, Cell] = field(default_factory=dict)
    """The one or two answers that open the report, each under a label that gives its unit."""
    checks: Sequence[Check] = ()
    warnings: Sequence[str] = ()
    methods: Sequence[str] = ()
    """Paragraphs for the methods section, describing what was really computed."""
