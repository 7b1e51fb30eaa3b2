import pytest

from liveload import Estimate
from liveload.us_units import us_rows, us_table, us_text


@pytest.mark.parametrize(
    ("text", "converted"),
    [
        ("a 20 + 30 m beam", "a 65.6 + 98.4 ft beam"),
        ("is 6200 (5500 to 7100) kN·m, and", "is 4600 (4100 to 5200) kip·ft, and"),
        ("of 1,000 kN and 345 MPa", "of 225 kip and 50 ksi"),
        ("a gap of 5 (lognormal, sd 1) m", "a gap of 16.4 (lognormal, sd 3.28) ft"),
        ("20 million, 3 m/s, 9 kN/m², 0.05 m³, 0.02 MPa for each kN·m", None),
        ("Bridge 30 m", None),
    ],
)
def test_a_number_is_converted_only_together_with_its_unit(text, converted):
    assert us_text(text, ["Bridge 30 m"]) == (converted or text)


def test_a_unit_holds_for_its_column_its_row_or_the_next_cell():
    rows = us_rows(
        [
            ("Years", "Length (m)", "Ratio"),
            (10, 0.3048, 2.0),
            (),
            ("Level (kN)", Estimate(4.4482216, 4.4482216, 4.4482216), 8.8964432),
            ("Ratio", 2.0),
            ("a", "MPa", 6.8947573, 3.0),
        ]
    )
    assert rows[0][1] == "Length (ft)" and rows[1] == pytest.approx([10, 1, 2])
    assert [rows[3][0], str(rows[3][1]), rows[3][2]] == ["Level (kip)", "1", pytest.approx(2)]
    assert rows[4:] == [["Ratio", 2.0], ["a", "ksi", pytest.approx(1), 3.0]]


def test_a_command_prints_the_published_moment_in_kip_feet_and_keeps_its_json(cli, tmp_path):
    """The HL-93 tandem gives 1200 kip·ft on 100 ft."""
    (file := tmp_path / "v.toml").write_text(
        'name = "50 kN class"\naxles_kN = [111.20554, 111.20554]\nspacings_m = [1.2192]'
    )
    given = "vehicle", file, "--span", 30.48, "--units", "us"
    lines = cli(*given).out.splitlines()
    assert lines[0].startswith("50 kN class, 50 kip") and lines[1].split() == ["alone", "(kip·ft)", "1200"]
    assert cli(*given, "--json").json["effect"] == pytest.approx(1627, abs=1)
    assert "changes nothing" in cli("significant", "--load", "gumbel:100:20", "--units", "us").err
    assert cli(*given[:-1], "imperial").refused("si or us")


def test_a_label_of_text_keeps_its_unit_since_that_text_is_not_converted():
    table = [["Name", "Prior (m)"], ["log of a spacing (m)", "normal, mean 1"]]
    assert us_table(table[0], table[1:]) == us_rows(table) == table
