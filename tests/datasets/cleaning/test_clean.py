import csv

import numpy as np
import pandas as pd
import pytest

from liveload import InputError, example_survey, read_survey, write_survey
from liveload.reports.sections.survey import Settings

HEADER = "time,lane,speed_kmh,gross_kN,axle_1_kN,axle_2_kN,spacing_1_m\n"
GOOD = HEADER + "2024-03-14T06:00:01,1,80,150,50,100,4\n2024-03-14T06:00:09,1,60,160,50,110,4\n"


@pytest.mark.parametrize(
    ("values", "rule", "limit", "reason", "by_default"),
    [
        ("301,150,50,100,4", "max_speed_kmh", 100, "impossible speed", True),
        ("20,150,50,100,4", "min_speed_kmh", 30, "slower than min_speed_kmh", False),
        ("80,900,450,450,4", "max_gross_kN", 800, "impossible gross weight", False),
        ("80,15,7,8,4", "min_gross_kN", 35, "lighter than min_gross_kN", False),
        ("80,700,50,650,4", "max_axle_kN", 200, "impossible axle weight", True),
        ("80,150,50,100,51", "max_spacing_m", 20, "impossible spacing", True),
        ("80,150,50,100,0.1", "min_spacing_m", 1, "impossible spacing", True),
        ("80,170,50,100,4", "sum_tolerance", 0.05, "axles do not add up to the gross", True),
    ],
)
def test_each_rule_can_be_moved_and_turned_off(read, values, rule, limit, reason, by_default):
    content = f"{GOOD}2024-03-14T07:00:00,1,{values}\n"
    assert read(content).rejected == ({reason: 1} if by_default else {})
    assert read(content, rules={rule: limit}).rejected == {reason: 1}
    assert read(content, rules={rule: "off"}).rejected == read(content, rules={rule: False}).rejected == {}


def test_a_value_at_a_limit_is_kept(read):
    assert read(f"{GOOD}2024-03-14T07:00:00,1,300,650,50,600,50\n").rejected == {}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rules": {"max_speed": 1}}, "Did you mean 'max_speed_kmh'"),
        ({"rules": {"max_speed_kmh": "nan"}}, "finite"),
        ({"rules": {"max_speed_kmh": -1}}, "max_speed_kmh"),
        ({"rules": {"max_speed_kmh": True}}, "off"),
        ({"rules": {"max_speed_kmh": 100}, "clean": False}, "turned off"),
        ({"rules": {"max_speed_kmh": 10}}, "no usable vehicle .impossible speed: 2, first in row 2"),
    ],
)
def test_a_faulty_rule_is_refused(read, options, words):
    with pytest.raises(InputError, match=words):
        read(GOOD, **options)


def test_trucks_side_by_side_are_no_duplicates(read):
    twin = GOOD.splitlines()[1]
    assert read(GOOD + twin.replace(",1,", ",2,")).rejected == {}
    assert read(GOOD + twin).rejected == {"duplicate": 1}
    assert read(GOOD + twin, rules={"duplicates": "off"}).rejected == {}
    assert read("time,lane\n" + "2024-03-14T06:00:01,1\n" * 2).rejected == {}


def test_the_loss_of_the_heaviest_vehicle_is_pointed_out(read):
    warnings = read(f"{GOOD}2024-03-14T07:00:00,1,30,1200,100,100,4\n").warnings
    assert "row 4" in warnings[0] and "1,200 kN it is heavier" in warnings[0]


def test_without_cleaning_a_missing_speed_is_assumed_and_said_to_be(read):
    survey = read(f"{GOOD}2024-03-14T07:00:00,1,,150,50,100,4\n", clean=False)
    assert 3.6 * survey.speed == pytest.approx([80, 60, 70]) and "assumed" in survey.warnings[-1]


def test_a_negative_wheel_does_not_hide_in_its_axle():
    frame = pd.DataFrame({"t": ["2024-03-14 06:00:01"] * 2, "l1": [30, -1], "r1": [30, 60]})
    mapping = {"time": "t", "axles": {"columns": ["l{n}", "r{n}"], "unit": "kN"}}
    assert read_survey(frame, mapping=mapping).rejected == {"negative weight": 1}


def test_a_row_that_lost_a_cell_is_not_read_shifted(read):
    rows = [f"2024-03-14T06:00:{second:02},1,80,150,50,100,4," for second in range(60)]
    rows[7] = "2024-03-14T06:00:07,1,150,150,100,50,4"
    assert read(HEADER.replace("\n", ",note\n") + "\n".join(rows) + "\n").rejected == {
        "wrong number of cells": 1
    }


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    write_survey(example_survey(days=1), path := tmp_path_factory.mktemp("day") / "day.csv")
    return pd.read_csv(path)[:600]


@pytest.mark.parametrize(
    ("stated", "true", "factor"),
    [
        ("_kN", "kg", 1000 / 9.80665),
        ("_kN", "t", 1 / 9.80665),
        ("_kN", "kip", 1 / 4.448),
        ("_kN", "lb", 1000 / 4.448),
        ("_m", "mm", 1000),
        ("_m", "ft", 1 / 0.3048),
        ("_kmh", "km/h", 3.6),
    ],
)
def test_a_wrong_unit_stops_the_run_with_a_hint(day, stated, true, factor):
    frame = day.assign(**{name: factor * day[name] for name in day if name.endswith(stated)})
    if stated == "_kmh":
        frame = day.rename(columns={"speed_kmh": "speed_ms"})
    with pytest.raises(InputError, match=rf"implausible.*would suit.* {true}\b.*, not"):
        read_survey(frame, clean=False)


def test_kilonewtons_stated_as_tonnes_stop_the_run_among_many_cars(day):
    frame = pd.concat([day, *[day[day["gross_kN"] < 30]] * 5]).rename(
        columns=lambda name: name.replace("_kN", "_t")
    )
    with pytest.raises(InputError, match="would suit kN"):
        read_survey(frame)


def lanes(*pairs):
    frame = pd.DataFrame([pair[:2] for pair in pairs for _ in range(pair[2])], columns=["lane", "direction"])
    return read_survey(frame.assign(time=pd.date_range("2024-03-14", periods=len(frame), freq="7s")))


def test_lanes_that_repeat_across_directions_are_put_in_order_across_the_road():
    survey = lanes((1, "N", 50), (2, "n", 40), (1, "S", 30), (2, "S", 2))
    assert survey.lanes == ("1 (direction 1)", "2 (direction 1)", "2 (direction 2)", "1 (direction 2)")
    assert np.bincount(survey.lane).tolist() == [50, 40, 2, 30]


def test_spellings_of_one_lane_and_a_few_that_go_the_wrong_way():
    survey = lanes(("01", 1, 30), ("1.0", 1, 30), ("1", 2, 1), ("10", 2, 5), ("2", 2, 5), ("2", 7, 1))
    assert (survey.lanes, survey.rejected) == (("1", "2", "10"), {"unreadable direction": 1})
    assert "1 vehicle(s) that go against" in survey.warnings[-1]


def test_a_lightly_used_direction_is_not_taken_for_strays():
    assert np.bincount(lanes((1, 1, 95), (2, 5, 5)).direction).tolist() == [0, 95, 5]
    with pytest.raises(InputError, match="more than two directions"):
        lanes((1, "N", 5), (2, "S", 5), (3, "E", 5))


def test_rejected_rows_are_written_as_they_stood(cli, tmp_path):
    bad = [
        "=1+1,1,80,150,50,100,4",
        "2024-03-14T07:00:00,1,80,150,-50,200,4",
        "2024-03-14T07:00:00,1,80,150,50,100,4,9",
    ]
    (tmp_path / "in.csv").write_text("Title\n\n" + GOOD + "\n".join(bad) + "\n")
    options = ["--rejected", tmp_path / "out.csv", "--rule", "min_speed_kmh=70", "--json"]
    assert sum(cli("survey", tmp_path / "in.csv", *options).json["rejected"].values()) == 4
    assert list(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())) == [
        ["file", "row", "reason", *HEADER.strip().split(",")],
        ["in.csv", "5", "slower than min_speed_kmh", *GOOD.splitlines()[2].split(",")],
        ["in.csv", "6", "unreadable time", *f"'{bad[0]}".split(",")],
        ["in.csv", "7", "negative weight", *bad[1].split(",")],
        ["in.csv", "8", "wrong number of cells", *bad[2].replace(",9", " | 9").split(",")],
    ]
    assert cli("survey", tmp_path / "in.csv", "--rejected", tmp_path / "in.csv").refused("replace")
    assert cli("survey", tmp_path / "in.csv", "--rule", "200").refused("NAME=VALUE")


def test_a_study_takes_several_files_and_rules(tmp_path):
    (tmp_path / "a.csv").write_text(GOOD)
    (tmp_path / "b.csv").write_text(GOOD.replace("-14", "-15"))
    table = {
        "file": ["a.csv", "b.csv"],
        "rules": {"min_speed_kmh": 70, "duplicates": False},
        "rejected": "out.csv",
    }
    survey = Settings.model_validate(table).read(tmp_path)
    assert (len(survey), survey.name) == (2, "a.csv and 1 more")
    assert pd.read_csv(tmp_path / "out.csv")["file"].tolist() == ["a.csv", "b.csv"]


def test_lorries_in_tonnes_without_axles_stop_the_run_and_cars_alone_give_a_warning(day):
    gross = day[["time", "lane", "gross_kN"]]
    lorries = gross[gross["gross_kN"] > 35]
    with pytest.raises(InputError, match="would suit t, not kN"):
        read_survey(lorries.assign(gross_kN=lorries["gross_kN"] / 9.80665))
    assert "check the unit" in read_survey(gross[gross["gross_kN"] < 35]).warnings[0]


def test_a_power_cut_spoils_one_row_and_its_reset_clock_is_noticed(read, day):
    lines = day.to_csv(index=False).splitlines(True)
    lines[5], lines[6] = lines[5][:40] + "\0" * 512 + "\n", "1970-01-01" + lines[6][10:]
    survey = read("".join(lines))
    assert (len(survey), survey.rejected) == (599, {"wrong number of cells": 1})
    assert "1970-01-01 in row 7" in survey.warnings[0]
