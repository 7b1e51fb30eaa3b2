import csv
import io
import math
import re

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from liveload import Estimate
from liveload.estimate import Beside
from liveload.reports.output.content import Table
from liveload.reports.output.tables import as_csv, as_latex, cell_text


def one_cell(cell):
    return Table("t", "Caption", ["Name", "Value"], [["row", cell]])


def test_csv_splits_estimates_and_keeps_every_digit():
    table = Table(
        "t",
        "",
        ["Lane", "Level"],
        [
            ["a, b", Estimate(1 / 3, -0.25, 2.0)],
            ["c", 7],
            ["d", None],
            ["e", Beside(0.123456, Estimate(1, 0, 2))],
        ],
    )
    assert as_csv(table).splitlines() == [
        "Lane,Level,Level lower,Level upper",
        '"a, b",0.3333333333333333,-0.25,2.0',
        "c,7,,",
        "d,,,",
        "e,0.123456,,",
    ]


@given(st.text(st.sampled_from('=+-@ \t\r\n",a東')))
def test_no_csv_cell_is_a_formula(text):
    _, (_, cell) = csv.reader(io.StringIO(as_csv(one_cell(text)), newline=""))
    assert not cell.lstrip().startswith(("=", "+", "@"))
    assert cell.endswith(text)


def test_latex_has_numbers_and_symbols_in_mathematics():
    latex = as_latex(Table("t", "β in kN·m", ["P"], [[Estimate(-2e-7, -9e-7, 3e-7)]]), "key")
    assert r"\caption{$\beta$ in kN$\cdot$m}" in latex
    assert r"$-$2$\times 10^{-7}$ ($-$9$\times 10^{-7}$ to 3$\times 10^{-7}$) \\" in latex


def test_a_wide_latex_table_shares_out_the_line():
    latex = as_latex(Table("t", "", ["Meaning", "Level"], [["many words " * 12, Estimate(2, 1, 3)]]), "key")
    text, number = map(float, re.findall(r"p\{\\dimexpr([\d.]+)\\linewidth", latex))
    assert 0.99 < text + number <= 1 and text > 3 * number
    assert r"\begin{tabular}{lr}" in as_latex(one_cell(1.5), "key")


@given(st.text(st.sampled_from("\\{}$&#%_^~[]\ninput")))
def test_no_latex_cell_is_a_command(text):
    row = as_latex(one_cell(text), "key").splitlines()[8].removeprefix("row & ").removesuffix(r" \\")
    escapes = r"\\text(backslash|asciitilde|asciicircum)\{\}|\\[&%$#_{}]|\{[\[\]]\}"
    assert set(re.sub(escapes, "", row)) <= set("input ")


def test_a_tall_latex_table_goes_on_in_further_floats_and_loses_no_row():
    latex = as_latex(
        Table("t", "Caption", ["Row", "Text"], [[row, "many words " * 12] for row in range(60)]), "key"
    )
    assert re.findall(r"^(\d+) &", latex, re.MULTILINE) == list(map(str, range(60)))
    assert latex.count(r"\begin{table}") == 4 and latex.count(r"\caption") == 1


def test_cells_as_text():
    cells = [None, math.nan, True, np.int64(123456), 1234.56, 0.123456, "<b>"]
    assert list(map(cell_text, cells)) == ["–", "–", "yes", "123456", "1235", "0.1235", "<b>"]
