"""What a report is made of, before it is given a form. All text here is plain and is escaped on output."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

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


Block = str | Table | Chart


@dataclass(frozen=True)
class Finding:
    """A question of the bridge's owner, and its answer in a few sentences."""

    question: str
    answer: str
    verdict: Literal["", "Yes.", "No.", "Too close to call."] = ""
    """Whether a target is met, where there is one."""


@dataclass(frozen=True)
class Section:
    key: str
    """Its key in results.json and its anchor in the page."""
    title: str
    blocks: Sequence[Block]
    """Paragraphs, tables and charts in reading order."""
    results: Any = None
    """What goes into results.json under `key`."""
    headlines: Mapping[str, Cell] = field(default_factory=dict)
    """Its main figures, each under a label that gives its unit."""
    checks: Sequence[Check] = ()
    warnings: Sequence[str] = ()
    methods: Sequence[str] = ()
    """Paragraphs for the methods section, describing what was really computed."""
    references: Sequence[str] = ()
    """Keys of `REFERENCES` that the methods cite."""
    part: Literal["results", "checks"] = "results"
    appendix: Sequence[Block] = ()
    """Details that would interrupt the reader."""
    findings: Sequence[Finding] = ()
    """This and the next three fields go on the summary page, so each entry is short."""
    measured: Sequence[str] = ()
    assumed: Sequence[str] = ()
    further_data: str = ""
    """Which data would narrow its answer most."""
