from liveload.reports.papers.comparison import compare


def test_agreement_is_judged_to_the_printed_digits():
    assert compare("p", "i", "2.5", 2.54).agrees
    assert not compare("p", "i", "2.50", 2.54).agrees
    assert compare("p", "i", "2.50", 2.54, relative=0.02).note == "Tolerance 2 %."
    assert not compare("p", "i", "1e-3", float("nan")).agrees


def test_all_five_papers_reach_the_page(cli, tmp_path):
    rows = cli("reproduce", "-o", tmp_path / "out", "--json").json["rows"]
    assert len({row["paper"] for row in rows}) == 5
    assert all(row["agrees"] or (row["note"] and "is not known" not in row["note"]) for row in rows)
    assert "Assumed:" in (tmp_path / "out" / "report.html").read_text("utf-8")
    notes = {row["item"]: row["note"] for row in rows}
    assert "k = 0.870" in notes["Table 3, mean, frechet, variation 0.5"]
    assert "comes from that mean" in notes["Table 4, leading digits, weibull, variation 0.1"]
