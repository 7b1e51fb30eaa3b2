"""What the page for the bridge's owner holds, cut to what prints on one sheet."""

from collections.abc import Sequence
from dataclasses import dataclass

from liveload.reports.output.content import Finding, Section

_ROOM = 4200
"""Characters that fit on a page of A4 or US Letter at the usual size of type. A longer summary is set smaller."""
_FOR_AN_ITEM = 45
"""What the end of a line and the space after it cost."""
_FOR_FAILURES, _MOST_EXPLAINED = 600, 4


@dataclass(frozen=True)
class Summary:
    findings: list[Finding]
    measured: list[str]
    assumed: list[str]
    further_data: str
    scale: float
    """Of the type in print."""
    explained: int = _MOST_EXPLAINED
    """Where more checks than this fail, only their names are given."""


def summary_of(sections: Sequence[Section], opening: Sequence[str] = ()) -> Summary:
    """Verdicts against a target come first, and so does their advice. `opening` is the text above them."""
    ranked = sorted(sections, key=lambda section: not any(each.verdict for each in section.findings))
    findings = [finding for section in ranked for finding in section.findings]
    measured, assumed = (
        list(dict.fromkeys(text for section in sections for text in getattr(section, kind)))
        for kind in ("measured", "assumed")
    )
    advice = next((section.further_data for section in ranked if section.further_data), "")
    failed = {check.name for section in sections for check in section.checks if not check.passed}
    details = {check.detail for section in sections for check in section.checks if not check.passed}
    texts = [
        *(text for each in findings for text in (each.question, each.answer)),
        *measured,
        *assumed,
        advice,
    ]
    size = (
        sum(
            len(text) + _FOR_AN_ITEM
            for text in (*opening, *texts, *(details if len(failed) <= _MOST_EXPLAINED else ()))
        )
        + sum(map(len, failed))
        + _FOR_FAILURES * bool(failed)
    )
    return Summary(findings, measured, assumed, advice, round(min((_ROOM / size) ** 0.5, 1.0), 2))
