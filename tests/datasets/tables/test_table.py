import numpy as np
import pandas as pd
import pytest

from liveload import read_coupons, read_influence
from liveload.datasets.columns.mapping import Layout
from liveload.datasets.tables.table import read_column
from liveload.datasets.tables.toml_files import read_toml
from liveload.errors import InputError


@pytest.fixture
def column(tmp_path):
    def run(text, name="load", encoding="utf-8", **options):
        (tmp_path / "table.csv").write_text(text, encoding=encoding)
        return read_column(tmp_path / "table.csv", name, **options).tolist()

    return run


@pytest.mark.parametrize(
    "text",
    [
        "load\n1234.5\n2\n",
        "load\n1234,5\n2\n",
        'id,load\na,"1,234.5"\nb,2\n',
        "id;load\na;1.234,5\nb;2\n",
        "Coupon tests\n\nid\t Load \na\t1234.5\n\nb\t2",
    ],
)
def test_numbers_however_they_are_written(column, text):
    assert column(text) == [1234.5, 2]


@pytest.mark.parametrize("encoding", ["cp932", "gb18030", "utf-16-le"])
def test_the_wanted_column_settles_the_encoding(column, encoding):
    assert column("id,荷重\n1,20.5\n2,30.5\n", "荷重", encoding) == [20.5, 30.5]


def test_where_selects_by_text_and_by_number(column):
    text = "site,width,load\nA,1.40,1\nA,2,x\nB,1.4,3\n"
    assert column(text, where={"site": "A", "width": 1.4}) == [1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,load\n1,2\n2,x\n", "row 3, column 'load': 'x'"),
        ("id,load\n1,\n2,3\n", "row 2.*empty"),
        ("id,load\n1,2,5\n2,3\n", "row 2"),
        ('id,load\n1,"1,234"\n', "thousands"),
        ("id,loads\n1,2\n", "Did you mean 'loads'"),
        ("load,load\n1,2\n", "2 columns"),
        ("id,load\n1,2\nload,id\n3,4\n", "change their order"),
    ],
)
def test_a_doubtful_cell_is_refused(column, text, words):
    with pytest.raises(InputError, match=words):
        column(text)


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("id\tload\tspan\na\t1.234\t4,5\nb\t987\t3,25\n", [1234, 987]),
        ("id;load\na;1 234,5\nb;1'000\nc;−2\n", [1234.5, 1000, -2]),
        ('id,load\na,"1,234,567"\nb,"1,234"\n', [1234567, 1234]),
        ('load,span\n1.234,"4,5"\n987,"3,25"\n', [1234, 987]),
        ("id;load\na;1.5\nb;2,5\n", [1.5, 2.5]),
        ("load\n0,125\n1,234\n", [0.125, 1.234]),
        ("load\n12 kN\n１３kN\n", [12, 13]),
        ("x  load\n0   1.5\n10  2.5\n", [1.5, 2.5]),
        ("id,load\n-,[kNm]\na,1\nb,2\n", [1, 2]),
    ],
)
def test_marks_units_and_spaces(column, text, numbers):
    assert column(text) == numbers


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("load\n12 kN\n13 t\n", "one unit"),
        ("load\n12\n13 t\n", "one unit"),
        ("load\n10²\n13\n", "row 2"),
        ("load\n1,234\n2,345\n", "thousands"),
        ("id;load\na;1.234\nb;987\n", "thousands"),
        ("id,load\na,1\nb,2\nMean,1.5\n", "row 4.*sum up"),
        ("load\n" + "3\n" * 9 + "27\n", "row 11.*sum up"),
    ],
)
def test_what_could_be_misread_is_refused(column, text, words):
    with pytest.raises(InputError, match=words):
        column(text)


def test_a_row_of_units_may_not_contradict_the_name(column):
    with pytest.raises(InputError, match="in ft, not in m"):
        column("position_m\nft\n1\n2\n", "position_m")


def test_a_shifted_row_does_not_escape_a_condition(column):
    with pytest.raises(InputError, match=r"row 3.*line up"):
        column("note,site,load\nx,A,1\nwet,icy,A,2\n", where={"site": "A"})


def test_a_workbook_keeps_its_own_numbers_beside_typed_ones(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"about": ["tests"]}).to_excel(book, sheet_name="notes", index=False)
        pd.DataFrame({"load": [1.234, "2,5"]}).to_excel(book, sheet_name="data", index=False)
    assert read_column(tmp_path / "book.xlsx", "load").tolist() == [1.234, 2.5]


def test_a_second_sheet_of_the_same_table_is_not_passed_over(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name in ("May", "June"):
            pd.DataFrame({"load": [1, 2]}).to_excel(book, sheet_name=name)
    with pytest.raises(InputError, match="2 sheets"):
        read_column(tmp_path / "book.xlsx", "load")


def test_coupons_follow_the_units_that_their_file_states():
    assert read_coupons(pd.DataFrame({"Fy": ["380", "50 ksi"]}), "Fy")[0] == pytest.approx(
        [380, 344.738], abs=1e-3
    )
    bars = pd.DataFrame({"force (kip)": [60], "d_in": [1]})
    assert read_coupons(bars, "force (kip)", diameter="d_in")[0] == pytest.approx([240 / np.pi * 6.894757])
    with pytest.raises(InputError, match="in ksi, not MPa"):
        read_coupons(pd.DataFrame({"Fy_ksi": [50]}), "Fy_ksi")
    with pytest.raises(InputError, match="no diameter"):
        read_coupons(pd.DataFrame({"Fy": [50], "d": [0]}), "Fy", diameter="d")


@pytest.mark.parametrize(
    "text",
    [
        ",x,y\n0,0,0\n1,15,7.5\n2,30,0\n",
        "Moment, at mid-span\nx,y\nm,-\n0,0\n15,7.5\n30,0\n",
        "y,x,remarks\n0,0,\n7.5,15,peak\n0,30,\n",
        "# x y\n0.0e0 0.0e0\n1.5e1 7.5e0\n3.0e1 0.0e0\n",
        "x;y\n0;0\n1500 cm;7,5\n30 m;0\n",
        "0;0\n15;7,5\n30;0\n",
        "x,y\nmm,m\n0,0\n15000,7.5\n30000,0\n",
    ],
)
def test_influence_lines_as_they_are_saved(tmp_path, text):
    (tmp_path / "line.csv").write_text(text)
    (line,) = read_influence(tmp_path / "line.csv").lines
    assert (line.positions.tolist(), line.ordinates.tolist()) == ([0, 15, 30], [0, 7.5, 0])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_toml_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "map.toml").write_bytes('time = "時刻"\r\nlane = "車線"\r\n'.encode(encoding))
    assert read_toml(tmp_path / "map.toml", Layout).names == ["時刻", "車線"]


@pytest.mark.parametrize(
    ("text", "words"), [("time = “t”", "in place of '“'"), ('time = "C:\\data"', "path")]
)
def test_faults_in_toml_are_explained(tmp_path, text, words):
    (tmp_path / "map.toml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=words):
        read_toml(tmp_path / "map.toml", Layout)
