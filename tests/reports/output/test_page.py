import re

import matplotlib
import numpy as np
import pytest

from liveload import Check, Estimate
from liveload.plotting import band, legend, new_figure
from liveload.reports.output import figure_files as figure_files
from liveload.reports.output import fonts as fonts
from liveload.reports.output.content import Chart, Finding, Section, Table
from liveload.reports.output.page import render_report, write_report
from liveload.reports.output.units import in_us_units

AWKWARD = "<script>alert(1)</script> $\\frac{$ =1+1 ../../x \x07"


def section(text="Lane 1", **parts):
    figure, axes = new_figure()
    band(axes, [1, 2], [[1, 1e-6], [2, 1e-5]], label=text)
    axes.set(yscale="log", xlabel=text)
    axes.set_xticks([1, 2], [text, "b"])
    legend(axes)
    blocks = [text, Table(text, text, [text], [[text]]), Chart(text, text, figure)]
    return Section("key", text, blocks, headlines={text: Estimate(2, 1, 3)}, methods=[text], **parts)


def test_a_name_stays_text_everywhere(tmp_path):
    parts = {"checks": [Check(AWKWARD, False, AWKWARD)], "warnings": [AWKWARD]}
    report = write_report(
        tmp_path / "out", AWKWARD, [section(AWKWARD, **parts)], kind="a study", introduction=[AWKWARD]
    )
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert sorted((name.count("/"), ".." in name) for name in report.files) == [(0, False)] + 4 * [(1, False)]
    assert not any(b"\x07" in content for name, content in report.files.items() if name.endswith(".svg"))


def test_failed_checks_come_first_then_the_answer():
    checks = [Check("tail", False, "too light", "model"), Check("R-hat", True, "1.00")]
    page = render_report("Title", [section(checks=checks)], introduction=["About"]).files["report.html"]
    order = [page.index(mark) for mark in (b"1 of 2 checks failed", b"About", b"(1.0 to 3.0)", b"Figure 1")]
    assert order == sorted(order)
    assert b"Do not rely" not in page


def test_the_summary_comes_first_and_the_samplers_checks_last():
    checks = [Check("R-hat", True, "1.00"), Check("tail", True, "as recorded", "model")]
    load = Section(
        "load", "Load", ["The load."], findings=[Finding("How heavy?", "Heavy.")], further_data="Weigh more."
    )
    data = Section(
        "data",
        "Data",
        ["The data."],
        checks=checks,
        part="checks",
        appendix=["The priors."],
        measured=["Trucks."],
    )
    safety = Section(
        "safety",
        "Safety",
        ["The index."],
        findings=[Finding("Is it safe?", "It is 3.", "No.")],
        assumed=["A dead load."],
        further_data="Test more.",
        warnings=["Take care."],
        methods=["Integrated."],
        references=["en1990"],
    )
    page = re.sub("<.*?>", "", render_report("Title", [load, data, safety]).files["report.html"].decode())
    marks = (
        *("Is it safe?", "No. It is 3.", "How heavy?", "Trucks.", "A dead load.", "Test more.", "Take care."),
        *(
            "The load.",
            "The index.",
            "The data.",
            "as recorded",
            "Integrated.",
            "CEN (2002)",
            "The priors.",
            "R-hat",
        ),
    )
    assert sorted(marks, key=page.index) == list(marks) and "Weigh more." not in page


def test_a_long_summary_is_set_smaller_and_only_names_its_failed_checks():
    checks = [Check(f"check {number}", False, "its detail") for number in range(6)]
    short, long = (
        render_report(
            "Title", [Section("key", "Title", [], checks=checks, findings=[Finding("Why?", "So. " * words)])]
        )
        .files["report.html"]
        .decode()
        .partition("</header>")[0]
        for words in (10, 2000)
    )
    assert "--scale: 1.0" in short and "--scale: 0.6" in long
    assert "check 5" in short and "its detail" not in short and "Do not rely" in short


def test_a_figure_in_us_units_has_round_ticks_at_the_right_places():
    figure, axes = new_figure()
    axes.plot([0, 30.48], [0, 1355.8], label="a 30.48 m span")
    axes.set(xlabel="Position (m)", ylabel="Moment (kN·m)")
    legend(axes)
    in_us_units(Section("key", "Title", [Chart("c", "", figure)]))
    figure_files.prepare(figure)
    ticks = {label.get_text(): label.get_position()[1] for label in axes.get_yticklabels()}
    assert axes.get_ylabel() == "Moment (kip·ft)" and ticks["1000"] == pytest.approx(1355.8, rel=1e-4)
    assert axes.get_legend().get_texts()[0].get_text() == "a 100 ft span"


def test_a_small_probability_is_written_as_a_power_of_ten_but_text_is_left_alone():
    table = Table("t", "Caption", ["a", "b"], [["1e-07", Estimate(3.1e-7, 1e-12, 0.5)]])
    page = render_report("Title", [Section("key", "Title", [table])]).files["report.html"].decode()
    assert page.startswith("<!DOCTYPE html>")
    assert "1e-073×10⁻⁷ (1×10⁻¹² to 0.5)" in re.sub("<.*?>", "", page)


def test_the_same_content_gives_the_same_files_and_leaves_matplotlib_as_it_was():
    settings = matplotlib.rcParams.copy()
    first, second = (render_report("Title", [section()]).files for _ in range(2))
    assert first == second
    assert next(content for name, content in first.items() if name.endswith(".pdf")).startswith(b"%PDF")
    assert matplotlib.rcParams.copy() == settings


def test_logarithmic_axes_are_labelled_without_mathtext():
    figure = section().blocks[-1].figure
    figure_files.prepare(figure)
    assert {"10⁻⁴", "1"} <= {label.get_text() for label in figure.axes[0].get_yticklabels()}


def test_a_band_is_the_credible_interval():
    _, axes = new_figure()
    band(axes, [0, 1], np.tile(np.arange(101), (2, 1)).T, interval=0.8)
    assert set(axes.collections[0].get_paths()[0].vertices[:, 1].round(6)) == {10, 90}
    assert list(axes.lines[0].get_ydata()) == [50, 50]


def test_japanese_labels_use_an_installed_font():
    if not fonts._cjk_fonts():
        pytest.skip("no Japanese font is installed")
    report = render_report("Title", [section("走行車線")])
    assert not report.warnings
    assert b"LastResort" not in next(svg for name, svg in report.files.items() if name.endswith(".svg"))


def test_japanese_labels_without_a_font_give_a_warning(monkeypatch):
    monkeypatch.setattr(fonts, "_cjk_fonts", list)
    report = render_report("Title", [section("走行車線")])
    assert "No installed font" in report.warnings[0]
    assert b"No installed font" in report.files["report.html"]
