import pytest

from liveload import beam
from liveload.reports.papers import kobori as kobori
from liveload.reports.papers import nakagawa as nakagawa
from liveload.reports.sections import reduction as reduction_section
from liveload.reports.sections import truss as truss_section
from liveload.reports.study_context import Context


@pytest.fixture
def context(example_fit):
    return Context(survey=None, fit=example_fit, bridge=beam([30]))


def test_reduction_section_falls_with_length(context):
    short, _, long = reduction_section.build(context, reduction_section.Settings()).results["rates"]
    assert long.rate_max.upper < short.rate_max.lower
    assert "lane" in long.covers


def test_default_truss_is_labelled_assumed_and_has_a_meaningful_risk(context):
    section = truss_section.build(context, truss_section.Settings())
    assert "assumed" in section.blocks[0]
    assert 2 < section.results.reliability_index.median < 6


def test_nakagawa_agrees_on_table_1_and_not_on_b1():
    rows = nakagawa.reproduce().rows
    assert all(row.agrees for row in rows if "Table 1" in row.item)
    assert {row.agrees for row in rows if "B1" in row.item} == {False}
    assert not any("not known" in row.note for row in rows)


def test_kobori_agrees():
    assert [row.agrees for row in kobori.reproduce().rows] == [True, True]
