"""A printed value beside ours, and what the reproduction of one paper returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from liveload.reports.output.content import Chart


@dataclass(frozen=True)
class Row:
    paper: str
    item: str
    printed: float
    computed: float
    agrees: bool
    note: str


@dataclass(frozen=True)
class Paper:
    """What each paper's `reproduce(seed)` returns."""

    rows: Sequence[Row]
    charts: Sequence[Chart]
    assumed: Sequence[str] = ()
    """A sentence for each input that the paper does not give."""


def compare(
    paper: str,
    item: str,
    printed: str | float,
    computed: float,
    *,
    relative: float = 0.0,
    absolute: float = 0.0,
    note: str = "",
    why: str = "",
) -> Row:
    """Judge `computed` to half a unit in the last printed digit, or to a wider tolerance, which the note states.

    Give `printed` as text ("2.50", "1.3e-4") to keep its trailing zeros. `note` is always shown, and `why`
    only when the values differ.
    """
    value, computed = float(printed), float(computed)
    rounding = 0.5 * 10.0 ** int(Decimal(str(printed)).as_tuple().exponent)
    gap = abs(computed - value) * (1 - 1e-9)
    agrees = gap <= max(rounding, absolute, relative * abs(value))
    tolerance = ""
    if gap > rounding and (relative or absolute):
        allowed = f"{100 * relative:g} %" if relative * abs(value) > absolute else f"{absolute:g}"
        tolerance = f"Tolerance {allowed}."
    reason = "" if agrees else why or "The cause of the difference is not known."
    return Row(paper, item, value, computed, agrees, " ".join(filter(None, (note, tolerance, reason))))


def compare_bound(
    paper: str, item: str, printed: float, computed: float, *, above: bool, note: str = "", why: str = ""
) -> Row:
    """Judge a statement that a value lies above, or below, the printed one."""
    agrees = bool(computed > printed if above else computed < printed)
    bound = f"Printed as {'a lower' if above else 'an upper'} bound."
    reason = "" if agrees else why or "The cause of the difference is not known."
    return Row(
        paper, item, float(printed), float(computed), agrees, " ".join(filter(None, (bound, note, reason)))
    )
