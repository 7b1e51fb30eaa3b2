import numpy as np
import pytest

from liveload import InputError, beam, read_influence, read_influence_surface


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "line.csv").write_text(text)
        return tmp_path / "line.csv"

    return write


@pytest.mark.parametrize("header", ["x,y\n", "x_m,ordinate\n", "position_m,moment\n", ""])
def test_any_plain_header_or_none(file, header):
    (line,) = read_influence(file(header + "0,0\n15,7.5\n30,0\n")).lines
    assert (line.positions.tolist(), line.ordinates.tolist()) == ([0, 15, 30], [0, 7.5, 0])


def test_lanes_units_jumps_and_sign(file):
    text = "x_ft,slow,fast\n0,0,0\n10,0.5,0.1\n10,-0.5,-0.2\n20,0,0\n"
    bridge = read_influence(file(text), effect="shear", negative=True)
    assert [line.peak for line in bridge.lines] == [0.5, 0.2]
    assert bridge.name == "shear from line.csv (lanes: slow, fast)"
    assert (bridge.length, bridge.unit) == (pytest.approx(6.096), "kN")


@pytest.mark.parametrize(
    "text",
    [
        "Joint,Station,M3\n1,0,0\n2,3.048,1.524\n3,6.096,0\n",
        "Node ID,x (feet),y\n11,0,0\n12,10,1.524\n13,20,0\n",
        "x_inch,moment_ft\n0,0\n120,5\n240,0\n",
        "x_mm,deflection_mm\n0,0\n3048,1.524\n6096,0\n",
    ],
)
def test_exports_with_node_numbers_and_other_units(file, text):
    (line,) = read_influence(file(text)).lines
    assert [*line.positions, line.peak] == pytest.approx([0, 3.048, 6.096, 1.524])


def test_fine_tables_are_thinned(file):
    x = np.linspace(0, 30, 3001)

    def read(y):
        return read_influence(
            file("x,y\n" + "".join(f"{a:.2f},{b:.12f}\n" for a, b in zip(x, y, strict=True)))
        )

    assert read(np.minimum(x, 30 - x) / 2).lines[0].ordinates.tolist() == [0, 7.5, 0]
    (curve,) = read(np.sin(x * np.pi / 30)).lines
    assert len(curve.positions) < 40
    assert curve.at(x) == pytest.approx(np.sin(x * np.pi / 30), abs=5e-4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y\n0,0\n15,oops\n30,0\n", "row 3, column 'y'"),
        ("x,y\n0,0\n15,1\n10,0\n", "row 4.*Sort"),
        ("x,a,b\n0,0,0\n0,1,0\n0,2,0\n5,0,1\n", "third time"),
        ("x,y\n0,0\n15,-1\n30,0\n", "opposite sign"),
        ("x/L,y\n0,0\n0.5,1\n1,0\n", "not known"),
        ("x (furlongs),y\n0,0\n15,1\n30,0\n", "not known"),
        ("x,y,M\n0,1,0\n15,2,7.5\n30,3,0\n", "coordinates"),
        ("x,moment,shear\n0,0,1\n15,7.5,0.5\n30,0,0\n", "moment and shear"),
        ("x\n0\n1\n", "one of ordinates"),
        ("x,y\n0,0\n30000,1\n", "in m"),
    ],
)
def test_bad_files_are_refused(file, text, words):
    with pytest.raises(InputError, match=words):
        read_influence(file(text))


def test_a_surface_gives_the_lever_rule(file):
    rows = [f"{x},{y},{min(x, 30 - x) / 2 * (1 - y / 8)}\n" for x in range(0, 31, 5) for y in (8, 0, 4)]
    bridge = read_influence_surface(file("x,y,z\n" + "".join(rows)), [2, 6])
    assert [line.area for line in bridge.lines] == pytest.approx(
        beam(30).lines[0].area * np.array([0.75, 0.25])
    )
    with pytest.raises(InputError, match="off the surface"):
        read_influence_surface(file("x,y,z\n" + "".join(rows)), [7.5])
    with pytest.raises(InputError, match="rectangular grid"):
        read_influence_surface(file("x,y,z\n" + "".join(rows[1:])), [2])


def test_a_negative_span_gives_one_message(cli):
    assert cli("replay", "survey.csv", "--span", "-30").refused("span", "above zero")


@pytest.mark.parametrize(
    "text",
    [
        "x_km,moment_m\n0,0\n0.015,7.5\n0.03,0\n",
        "x_km,y\n0,0\n0.015,7.5\n0.03,0\n",
        "x (ft),M (kip-ft/kip)\n0,0\n49.2126,24.6063\n98.4252,0\n",
        "x_mm,M (kNm/t)\n0,0\n15000,73.55\n30000,0\n",
        "節点,距離(m),影響値\n1,0,0\n2,15,7.5\n3,30,0\n",
        "Node,X,Y,M\n11,0,1.75,0\n12,15,1.75,7.5\n13,30,1.75,0\n",
    ],
)
def test_a_line_as_analysis_programs_export_it(tmp_path, text):
    (tmp_path / "line.csv").write_text(text, "utf-8")
    (line,) = read_influence(tmp_path / "line.csv", effect="moment").lines
    assert (line.length, line.peak) == pytest.approx((30, 7.5), rel=1e-4)
