"""A table's cells as text, and the whole table as CSV or LaTeX."""

import csv
import io
import math
import numbers
import re
import textwrap
import unicodedata

from liveload.datasets.tables.csv_escaping import escaped
from liveload.estimate import Estimate, format_number
from liveload.reports.output.content import Cell, Table
from liveload.reports.output.figure_files import SUPERSCRIPTS


def _greek_name(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    return name.capitalize() if letter.isupper() else name


_LINE, _PADDING = 82, 3
"""In characters of footnote size: a line of LaTeX's article class, and the space between columns."""
_PAGE = 38
"""Lines of that size that fit on its page beside a long caption."""
_SIGNS = {"·": "cdot", "×": "times", "±": "pm", "≤": "leq", "≥": "geq", "≈": "approx", "∞": "infty"}
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a line break these would be read as its options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "–": "--",
    "−": "$-$",
    "⁻": "$^{-}$",
    **{raised: f"$^{digit}$" for digit, raised in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{lowered: f"$_{digit}$" for digit, lowered in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{sign: f"$\\{name}$" for sign, name in _SIGNS.items()},
    **{letter: f"$\\{_greek_name(letter)}$" for letter in "αβγδεζηθκλμνξπρστφχψωΓΔΘΛΣΦΩ"},
}


def cell_text(cell: Cell) -> str:
    """A cell as a person reads it."""
    if isinstance(cell, Estimate | str):
        return str(cell)
    if cell is None or math.isnan(cell):
        return "–"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return str(cell) if isinstance(cell, numbers.Integral) else format_number(cell)


def number_text(cell: Cell) -> str:
    """A number or an estimate for the page, with 2.5e-07 as 2.5×10⁻⁷."""
    return re.sub(
        r"e([-+]\d+)", lambda found: f"×10{str(int(found[1])).translate(SUPERSCRIPTS)}", cell_text(cell)
    )


def numeric_columns(table: Table) -> list[bool]:
    """Which columns hold no text, and so are aligned to the right."""
    return [
        not any(isinstance(row[column], str) and row[column] for row in table.rows)
        for column in range(len(table.columns))
    ]


def as_csv(table: Table) -> str:
    """Numbers keep all their digits, and a column of estimates becomes median, lower and upper."""
    split = [any(isinstance(row[i], Estimate) for row in table.rows) for i in range(len(table.columns))]
    header = [
        heading
        for name, parts in zip(table.columns, split, strict=True)
        for heading in ((name, f"{name} lower", f"{name} upper") if parts else (name,))
    ]
    text = io.StringIO()
    writer = csv.writer(text)  # With any line end but CRLF, Python 3.11 leaves a carriage return unquoted.
    writer.writerow(map(_csv_cell, header))
    for row in table.rows:
        cells: list[Cell] = []
        for cell, parts in zip(row, split, strict=True):
            if isinstance(cell, Estimate):
                cells += [cell.median, cell.lower, cell.upper]
            else:
                cells += [cell, None, None] if parts else [cell]
        writer.writerow(map(_csv_cell, cells))
    return text.getvalue()


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return escaped(cell)
    if isinstance(cell, float):
        return None if math.isnan(cell) else float(cell)
    return cell


def as_latex(table: Table, label: str) -> str:
    """A `table` float for the booktabs and array packages. One that is too tall for a page goes on in further
    floats."""
    columns, widths = _latex_columns(table)
    parts: list[list[str]] = [[]]
    filled = 0
    for row in table.rows:
        height = max(
            len(textwrap.wrap(cell_text(cell), max(width - _PADDING, 1)))
            for cell, width in zip(row, widths, strict=True)
        )
        if filled and filled + height > _PAGE:
            parts.append([])
            filled = 0
        parts[-1].append(" & ".join(map(_latex_cell, row)) + r" \\")
        filled += max(height, 1)
    lines = []
    for index, rows in enumerate(parts):
        caption = [rf"\caption{{{_latex_cell(table.caption)}}}", rf"\label{{tab:{label}}}"]
        lines += [
            r"\begin{table}",
            r"\centering" + (r"\footnotesize" if sum(widths) <= _LINE else r"\scriptsize"),
            *([rf"Table~\ref{{tab:{label}}}, continued.\par\medskip"] if index else caption),
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            " & ".join(map(_latex_cell, table.columns)) + r" \\",
            r"\midrule",
            *rows,
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
        ]
    return "\n".join(lines) + "\n"


def _latex_columns(table: Table) -> tuple[str, list[int]]:
    """The columns' specification, and their widths. A table too wide for a page shares the line among columns that
    wrap."""
    numeric = numeric_columns(table)
    columns = [list(map(cell_text, cells)) for cells in zip(table.columns, *table.rows, strict=True)]
    widths = [max(map(len, texts)) + _PADDING for texts in columns]
    if sum(widths) <= _LINE:
        return "".join("r" if right else "l" for right in numeric), widths
    least = [max(map(len, " ".join(texts).split()), default=0) + _PADDING + 1 for texts in columns]
    # A word gets one place more, for its capital. The headings wrap first, and then the cells with most to spare.
    widths = [
        max([word, *(len(text) + _PADDING for text in texts[1:])])
        for word, texts in zip(least, columns, strict=True)
    ]
    while sum(widths) > _LINE and widths != least:
        widths[max(range(len(widths)), key=lambda i: widths[i] - least[i])] -= 1
    return "".join(
        rf">{{\ragged{'left' if right else 'right'}\arraybackslash}}"
        rf"p{{\dimexpr{math.floor(1000 * width / sum(widths)) / 1000}\linewidth-2\tabcolsep\relax}}"
        for width, right in zip(widths, numeric, strict=True)
    ), widths


def _latex_cell(cell: Cell) -> str:
    text = "".join(_LATEX.get(c, c) if c.isprintable() else " " for c in cell_text(cell))
    if isinstance(cell, str):
        return text
    text = re.sub(r"(?<!e)(?<!-)-(?=\d)", "$-$", text)
    return re.sub(r"e\+?(-?\d+)", lambda match: rf"$\times 10^{{{int(match[1])}}}$", text)
