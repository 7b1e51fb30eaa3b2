import bz2
import gzip
import io
import lzma
import zipfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from liveload import read_survey, write_survey
from liveload.datasets.survey import Survey
from liveload.errors import InputError

HEADER = "time,lane,direction,speed_kmh,axle_1_kN,axle_2_kN,axle_3_kN,spacing_1_m,spacing_2_m\n"
TWO = (
    HEADER
    + "2024-03-14T06:00:12.350,1,1,79.2,58.1,96.4,,4.62,\n2024-03-14T18:00:19.020,2,2,90,61,88.7,85.2,3.95,1.34\n"
)


def frame():
    return pd.read_csv(io.StringIO(TWO), parse_dates=["time"])


def saved(method):
    stream = io.BytesIO()
    getattr(frame(), method)(stream, index=False)
    return stream.getvalue()


def zipped():
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("survey.csv", TWO)
    return stream.getvalue()


BODY = TWO.removeprefix(HEADER)
SAVINGS = {
    "plain": TWO,
    "gzip": gzip.compress(TWO.encode()),
    "bzip2": bz2.compress(TWO.encode()),
    "utf-16 tabs": TWO.replace(",", "\t").encode("utf-16"),
    "mark and CRLF": TWO.replace("\n", "\r\n").encode("utf-8-sig"),
    "decimal commas": TWO.replace(",", ";").replace(".", ","),
    "title": ("交通調査, 2024\n\n" + TWO + ",,,\n" + HEADER).encode("cp932"),
    "case and spaces": TWO.upper().replace(",", " , "),
    "day first": TWO.replace("2024-03-14T", "14.03.2024 "),
    "month first": TWO.replace("2024-03-14T", "3/14/2024 ")
    .replace("350", "35 AM")
    .replace("18:00:19.020", "6:00:19.02 PM"),
    "date apart": TWO.replace("time", "date,time").replace("T", ","),
    "out of order": HEADER + "".join(TWO.splitlines(True)[:0:-1]),
    "xz": lzma.compress(TWO.encode()),
    "zip": zipped(),
    "old Mac": TWO.replace("\n", "\r"),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in TWO.splitlines()),
    "quoted note": HEADER.replace("\n", ",note\n") + BODY.replace("\n", ',"wet, ""icy""\nroad"\n'),
    "words": "Time,Lane,Direction,Speed Kmh,Axle 1 (kN),Axle 2 K N,axle-3-kN,Spacing 1 [m],Spacing2M\n"
    + BODY,
    "row of units": "time,lane,direction,speed,axle 1,axle 2,axle 3,spacing 1,spacing 2\n,,,km/h,kN,kN,kN,m,m\n"
    + BODY,
    "units in cells": TWO.replace("79.2", "22 m/s").replace("4.62", "462cm").replace("58.1", "58.1 kN"),
    "full width": HEADER + BODY.translate({ord(digit): 0xFF10 + int(digit) for digit in "0123456789"}),
    "whole numbers with a point": TWO.replace(",1,1,", ",1.0,1.0,"),
    "fenced": f"```csv\n{TWO}```\n",
    "no empty cells at the end": TWO.replace(",\n", "\n"),
    "xlsx": saved("to_excel"),
    "parquet": saved("to_parquet"),
}


@pytest.mark.parametrize("saving", [*SAVINGS, "DataFrame"])
def test_every_saving_gives_the_same_vehicles(read, saving):
    survey = read(SAVINGS[saving]) if saving in SAVINGS else read_survey(frame())
    assert survey.time.astype(str).tolist() == ["2024-03-14T06:00:12.350000", "2024-03-14T18:00:19.020000"]
    assert (survey.lanes, survey.direction.tolist(), survey.rejected) == (("1", "2"), [1, 2], {})
    assert survey.resolution == 0.01
    np.testing.assert_allclose(survey.speed, [22, 25])
    np.testing.assert_allclose(survey.gross_weight, [154.5, 234.9])
    np.testing.assert_allclose(survey.spacings, [[4.62, 0], [3.95, 1.34]])


def test_units_come_from_the_names(read):
    survey = read(
        "time,lane,speed_mph,axle_1_t,axle_2_kip,axle_3_kg,spacing_1_ft\n2024-03-04 06:00,A,50,10,10,,10"
    )
    np.testing.assert_allclose(survey.axle_weights, [[98.0665, 44.482216]])
    np.testing.assert_allclose([survey.speed[0], survey.spacings[0, 0]], [22.352, 3.048])


@pytest.mark.parametrize(
    ("row", "reason", "replayable"),
    [
        ("2024-02-30T07:00:00,1,1,80,50,90,,4,", "unreadable time", False),
        ("2024-03-14T07:00:00,,1,80,50,90,,4,", "no lane", False),
        ("2024-03-14T07:00:00,1,1,inf,50,90,,4,", "unreadable speed", False),
        ("2024-03-14T07:00:00,1,1,0,50,90,,4,", "speed not above zero", True),
        ("2024-03-14T07:00:00,1,1,80,50,x,,4,", "unreadable weight", False),
        ("2024-03-14T07:00:00,1,1,80,50,-9,,4,", "negative weight", False),
        ("2024-03-14T07:00:00,1,1,80,50,90,90,4,", "axle without its spacing", False),
        ("2024-03-14T07:00:00,1,1,80,50,90,,4,,7", "wrong number of cells", False),
        ("2024-03-14T07:00:00,1,1,80,5", "wrong number of cells", False),
        ("2024-03-14T07:00:00,1,1,776,50,90,,4,", "impossible speed", True),
        ("2024-03-14T07:00:00,1,1,80,50,900,,4,", "impossible axle weight", True),
        ("2024-03-14T07:00:00,1,1,80,50,90,,0.01,", "impossible spacing", True),
        (TWO.splitlines()[1], "duplicate", True),
    ],
)
def test_each_rejected_row_is_counted(read, row, reason, replayable):
    survey = read(TWO + row)
    assert (len(survey), survey.rejected) == (2, {reason: 1})
    assert "row 4" in survey.warnings[-1]
    assert read(TWO + row, clean=False).rejected == ({} if replayable else {reason: 1})


def test_a_heavy_slow_vehicle_is_kept_with_a_warning(read):
    survey = read(TWO + "2024-03-14T07:00:00,1,1,3,200,300,300,4,1.5\n")
    assert (len(survey), len(survey.warnings)) == (3, 2)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        (HEADER, "no vehicles"),
        (TWO.replace("2024-03-14T", "03/04/2024 "), "date_order"),
        (TWO.replace("_kN", "_kg"), "implausible"),
        (TWO.replace("_m", "_mm"), "implausible"),
        (TWO.replace("axle_3_kN", "axle_3"), "draft mapping"),
        (TWO.replace("speed_kmh", "Speed"), 'speed = { column = "Speed", unit = "."'),
        (TWO.replace("axle_3", "axle_4"), "numbered"),
        (TWO.replace(",79.2", ',"79.2'), "quotation mark"),
        (TWO + TWO.replace("_kN", "_t"), "change their order or names"),
        (TWO.replace(HEADER, HEADER + ",,,mph,kN,kN,kN,m,m\n"), "in mph, not in km/h"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "Save it as xlsx"),
        (bytes(range(256)), "not a text file"),
        (gzip.compress(TWO.encode())[:-20], "cut short"),
        (SAVINGS["parquet"][:-20], "damaged"),
    ],
    ids=lambda value: value[:14] if isinstance(value, str) else "bytes",
)
def test_what_is_unclear_is_refused(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_date_order_settles_the_dates(read):
    content = TWO.replace("2024-03-14T", "03/04/2024 ")
    days = [str(read(content, mapping={"date_order": order}).time[0])[:10] for order in ("dmy", "mdy")]
    assert days == ["2024-04-03", "2024-03-04"]


def test_a_clock_change_keeps_the_headway(read):
    survey = read("time,lane\n2024-03-31T01:59:58+01:00,1\n2024-03-31T03:00:01+02:00,1\n")
    assert np.diff(survey.time)[0] == np.timedelta64(3, "s")
    assert survey.gross_weight is None and survey.speed is None


def test_a_lane_number_in_both_directions_is_two_lanes(read):
    assert read(TWO.replace(",2,2,", ",1,2,")).lanes == ("1 (direction 1)", "1 (direction 2)")


@given(
    st.lists(st.lists(st.floats(5, 200), min_size=1, max_size=9), min_size=1, max_size=4),
    st.sampled_from(["1", "=1+1", 'a,"b"', "外側"]),
    st.sampled_from(["out.csv", "out.csv.gz"]),
)
def test_blocks_are_read_back_as_written(tmp_path_factory, vehicles, label, name):
    blocks = [
        Survey(
            time=np.array([1_700_000_000_000_001 + 7_000_003 * index], "datetime64[us]"),
            lane=np.array([0]),
            lanes=(label,),
            direction=np.array([2]),
            speed=np.array([np.pi * 7]),
            gross_weight=np.array([sum(axles)]),
            axle_weights=np.array([axles]),
            spacings=np.full((1, len(axles) - 1), np.e),
        )
        for index, axles in enumerate(vehicles)
    ]
    path = tmp_path_factory.mktemp("written") / name
    write_survey(iter(blocks), path)
    survey = read_survey(path)
    assert (survey.lanes, len(survey)) == ((label,), len(blocks))
    for index, (block, axles) in enumerate(zip(blocks, vehicles, strict=True)):
        assert survey.time[index] == block.time[0]
        np.testing.assert_allclose(np.trim_zeros(survey.axle_weights[index]), axles, rtol=1e-8)
        np.testing.assert_allclose(np.trim_zeros(survey.spacings[index]), block.spacings[0], rtol=1e-8)
    np.testing.assert_allclose(survey.speed, np.pi * 7, rtol=1e-8)


@given(st.integers(0, len(TWO)), st.integers(0, 30), st.text(',;"\t\n\r -.:09eT', max_size=4))
def test_damage_ends_in_vehicles_or_one_line(tmp_path_factory, start, length, inserted):
    path = tmp_path_factory.mktemp("damaged") / "survey.csv"
    path.write_text(TWO[:start] + inserted + TWO[start + length :])
    try:
        assert len(read_survey(path)) in (1, 2)
    except InputError as error:
        assert "survey.csv" in str(error) and ("\n" not in str(error) or "draft mapping" in str(error))


def test_the_command(cli, tmp_path):
    (tmp_path / "in.csv").write_text(TWO + "x,1,1,80,50,90,,4,\n")
    result = cli("survey", tmp_path / "in.csv", "-o", tmp_path / "out.csv", "--json").json
    assert (result["vehicles"], result["rejected"], result["lanes"]) == (
        2,
        {"unreadable time": 1},
        {"1": 1, "2": 1},
    )
    assert result["gross_kN"] == pytest.approx({"mean": 194.7, "max": 234.9})
    assert len(read_survey(tmp_path / "out.csv")) == 2
    assert cli("survey", tmp_path / "absent.csv").refused("absent.csv", "does not exist")
    (tmp_path / "map.toml").write_text('time = "time"\nlane = "lanes"')
    assert cli("survey", tmp_path / "in.csv", "--map", tmp_path / "map.toml").refused("'lanes'", "'lane'?")
    (tmp_path / "map.toml").write_text('time = "time"\nlanes = "lane"')
    assert cli("survey", tmp_path / "in.csv", "--map", tmp_path / "map.toml").refused("map.toml", "'lane'?")


@pytest.mark.parametrize(
    "saving", ["plain", "utf-16 tabs", "mark and CRLF", "title", "quoted note", "old Mac"]
)
@pytest.mark.parametrize("piece", [64, 101])
def test_the_size_of_the_pieces_changes_nothing(read, monkeypatch, saving, piece):
    content = SAVINGS[saving]
    content = content.encode() if isinstance(content, str) else content
    content += content.removeprefix(b"\xff\xfe") * 5
    whole = read(content, clean=False)
    monkeypatch.setattr("liveload.datasets.tables.lines._PIECE", piece * (3 if saving == "title" else 1))
    pieces = read(content, clean=False)
    assert (len(whole), len(pieces), whole.rejected, pieces.rejected) == (12, 12, {}, {})
    np.testing.assert_array_equal(pieces.time, whole.time)
    np.testing.assert_array_equal(pieces.axle_weights, whole.axle_weights)


def test_the_draft_is_a_mapping_once_its_units_are_filled_in(read, tmp_path):
    content = (
        "Day Date,Clock Time,Lane No,Speed,GVW (kg),W1,W2,S1\n2024-03-14,06:00:12,1,80,15000,6000,9000,450\n"
    )
    with pytest.raises(InputError) as refusal:
        read(content)
    draft = str(refusal.value).split("\n\n")[1]
    (tmp_path / "map.toml").write_text(draft)
    with pytest.raises(InputError, match=r"Unknown unit '.' for speed"):
        read(content, mapping=tmp_path / "map.toml")
    for unit in ("km/h", "kg", "cm"):
        draft = draft.replace("?", unit, 1)
    (tmp_path / "map.toml").write_text(draft)
    survey = read(content, mapping=tmp_path / "map.toml")
    assert (str(survey.time[0]), survey.spacings[0, 0]) == ("2024-03-14T06:00:12.000000", 4.5)
    assert survey.gross_weight == pytest.approx([15 * 9.80665])


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("走行車線", "cp932"),
        ("上り", "cp932"),
        ("行车道", "gbk"),
        ("Süd", "cp1252"),
        ("Größe Straße", "cp1252"),
        ("Левая", "cp1251"),
    ],
)
def test_lane_names_in_a_code_page(read, label, encoding):
    assert read(f"time,lane\n2024-03-14 06:00:01,{label}\n".encode(encoding)).lanes == (label,)


def test_a_mapping_of_format_1_still_opens(tmp_path):
    lines = (
        "Date,Time,Lane,Heading,Speed,Gross,Left1,Right1,Left2,Right2,Gap1",
        "03/04/2024,06:00:12,Süd,2,72,15,2400,2600,5000,5000,4500",
    )
    (tmp_path / "survey.csv").write_text("\n".join(lines), "cp1252")
    survey = read_survey(
        tmp_path / "survey.csv", mapping=Path(__file__).parents[1] / "data/map-format-1.toml"
    )
    assert (survey.time[0], survey.lanes) == (np.datetime64("2024-04-03T06:00:12"), ("Süd",))
    found = (
        *survey.direction,
        *survey.speed,
        *survey.gross_weight,
        *survey.axle_weights[0],
        *survey.spacings[0],
    )
    assert found == pytest.approx((2, 20, 147.1, 49.03, 98.07, 4.5), abs=0.01)


def test_a_mapping_can_name_the_code_page(read):
    content = "time,lane\n2024-03-14 06:00:01,차로\n".encode("cp949")
    assert read(content, mapping={"encoding": "cp949"}).lanes == ("차로",)


def test_headways_become_a_counter_survey(read):
    survey = read("gap\n2,8\n3,4\nx\n-1\n14,5\n", mapping={"headway": "gap"})
    assert (np.diff(survey.time) / np.timedelta64(1, "s")).tolist() == [2.8, 3.4, 14.5]
    assert (survey.resolution, survey.real_dates, survey.rejected) == (0.1, False, {"unreadable headway": 2})
    assert "clock is assumed" in survey.warnings[0]


@pytest.mark.parametrize(
    ("mapping", "words"),
    [
        ({"headway": "time", "lane": "lane"}, "no other column"),
        ({"time": "time", "gross": {"columns": ["axle_1_kN"] * 2, "unit": "kN"}}, "twice"),
        ({"time": "time", "axles": {"columns": ["axle_1_kN"], "unit": "kN"}}, "{n}"),
        ({"time": {"hour": "h"}}, "'date'"),
        ({"time_zone": "Europe/Zuric"}, "Europe/Zurich"),
        ({"encoding": "rot13"}, "no code page"),
    ],
)
def test_a_faulty_mapping_is_refused(read, mapping, words):
    with pytest.raises(InputError, match=words):
        read(TWO, mapping=mapping)


@settings(max_examples=25)
@given(
    st.lists(st.lists(st.integers(500, 20_000), min_size=2, max_size=6), min_size=2, max_size=5),
    st.sampled_from(["xlsx", "parquet", "DataFrame", *product(",;\t|", ".,", ["utf-8", "utf-16", "cp932"])]),
)
def test_tables_are_read_as_pandas_wrote_them(tmp_path_factory, vehicles, saving):
    axles = (
        pd.DataFrame([dict(enumerate(each)) for each in vehicles]).rename(
            columns=lambda n: f"axle_{n + 1}_kN"
        )
        / 100
    )
    table = axles.assign(
        time=pd.date_range("2024-03-14 23:59:58", periods=len(axles), freq="1001ms"),
        lane="外",
        **{
            f"spacing_{n}_m": (7.5 - 1.25 * n) * axles[f"axle_{n + 1}_kN"].notna()
            for n in range(1, axles.shape[1])
        },
    )
    path = tmp_path_factory.mktemp("table") / "survey"
    if saving in ("xlsx", "parquet"):
        path = path.with_suffix(f".{saving}")
        (table.to_excel if saving == "xlsx" else table.to_parquet)(path)
    elif saving != "DataFrame":
        table.to_csv(path, sep=saving[0], decimal=saving[1], encoding=saving[2])
    survey = read_survey(table if saving == "DataFrame" else path)
    np.testing.assert_array_equal(survey.time, table["time"])
    np.testing.assert_allclose(survey.axle_weights, axles.fillna(0), rtol=1e-12)
    np.testing.assert_allclose(survey.spacings, table.filter(like="spacing"), rtol=1e-12)
