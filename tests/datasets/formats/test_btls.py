from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from liveload import InputError, Survey, read_survey, write_survey

TONNE = 9.80665
LINES = {
    "castor": "   1 5 31214 7 925222 255 48321 18 603511513 80" + " 0  0" * 6,
    "bedit": "   1 5 31214 7 925222 255 48 311 18 60 35115 13 80" + "  0  0" * 17,
    "ditis": "   1 5 3201214 7 925222 255 48 321180 60198 35115198 13 80198" + "  0  0  0" * 17,
    "mon": "        1 5 3201214 7 9250 3 0 25500 80 4800111800 6000 350011500 1300 8000    0",
}


def trucks(times=("2012-03-05T14:07:09.25",), axles=(6, 11.5, 8), spacings=(3.5, 1.3), speed=22.2, **others):
    count = len(times)
    weights = TONNE * np.tile(axles, (count, 1))
    survey = Survey(
        np.array(times, "datetime64[us]"),
        np.zeros(count, int),
        ("1",),
        np.full(count, 2),
        np.full(count, float(speed)),
        weights.sum(axis=1),
        weights,
        np.tile(spacings, (count, 1)).astype(float),
    )
    return replace(survey, **others)


@pytest.fixture
def written(tmp_path):
    def run(survey, format, **options):
        write_survey(survey, tmp_path / "traffic.txt", format=format, **options)
        return (tmp_path / "traffic.txt").read_text().splitlines()

    return run


@pytest.mark.parametrize("format", LINES)
def test_a_line_made_from_the_table_of_fields(read, written, format):
    assert written(trucks(), format) == [LINES[format]]
    for content in (LINES[format], f"{LINES[format]}\r\n".encode("utf-16")):
        survey = read(content)
        assert (str(survey.time[0]), survey.direction[0]) == ("2012-03-05T14:07:09.250000", 2)
        np.testing.assert_allclose(survey.axle_weights / TONNE, [[6, 11.5, 8]])
        np.testing.assert_allclose(survey.spacings, [[3.5, 1.3]])
        np.testing.assert_allclose(survey.speed, 22.2, atol=0.03)


def test_mon_holds_kilometres_an_hour(written):
    assert written(trucks(speed=25), "mon")[0][36:39] == " 90"


def test_a_long_id_keeps_castor_lines_at_77_characters(written):
    lines = written(trucks(np.datetime64("2012-03-05", "s") + np.arange(123_456).astype("m8[s]")), "castor")
    assert set(map(len, lines)) == {77} and lines[-1][:4] == "3456"


@pytest.mark.parametrize(
    ("survey", "format", "words"),
    [
        (trucks(axles=[8] * 10, spacings=[1.5] * 9), "castor", "number of axles of vehicle 1"),
        (trucks(spacings=[10.5, 1.3]), "castor", "axle spacing of vehicle 1, at 2012-03-05"),
        (trucks(spacings=[9.95, 1.3]), "castor", "axle spacing"),
        (trucks(axles=[6, 100, 8]), "mon", "axle weight"),
        (trucks(speed=100), "bedit", "speed"),
        (trucks(["2070-01-01"]), "bedit", "year"),
        (replace(trucks(), speed=None), "mon", "needs speeds"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(written, tmp_path, survey, format, words):
    with pytest.raises(InputError, match=words):
        written(survey, format)
    assert not list(tmp_path.iterdir())


def test_halves_round_up_and_seconds_carry(written):
    line = written(trucks(["2012-03-05T23:59:59.996"], spacings=[2.25, 1.25]), "castor")[0]
    assert (line[4:18], line[37:39], line[42:44]) == (" 6 312 0 0 0 0", "23", "13")


def test_the_250_day_calendar(written, read, tmp_path):
    days = [0, 24, 25, 249, 250]
    survey = trucks(np.datetime64("2024-01-20T06") + np.array(days, "m8[D]"))
    lines = written(survey, "castor", calendar="250-day")
    assert [line[4:10] for line in lines] == [" 1 1 0", "25 1 0", " 1 2 0", "2510 0", " 1 1 1"]
    back = read("\n".join([*lines, "the end"]))
    assert ((back.time - back.time[0]) // np.timedelta64(1, "D")).tolist() == days and not back.real_dates
    assert written(back, "mon")[-1][9:17] == " 1 12011"
    assert "250-day" in write_survey(survey, tmp_path / "real.mon")[0]


def test_the_25th_followed_by_the_1st_shows_the_calendar(read):
    rest = "1214 7 925222 255 48321 18 603511513 80 0\n"
    content = f"100125 3{rest}1001 1 4{rest}"
    gaps = [np.diff(read(content, calendar=calendar).time)[0] for calendar in (None, "real")]
    assert gaps == [np.timedelta64(1, "D"), np.timedelta64(7, "D")]
    assert read(f"{content}100126 3{rest}").real_dates


def test_lanes_are_counted_from_each_edge_of_the_road(written, read):
    times = [f"2012-03-05T14:00:0{n}" for n in range(4)]
    survey = trucks(times, lane=np.arange(4), lanes=tuple("ABCD"), direction=np.array([1, 1, 2, 2]))
    lines = written(survey, "castor")
    assert [line[29:31] for line in lines] == ["11", "12", "22", "21"]
    back = read("\n".join(lines))
    assert back.lane.tolist() == [0, 1, 2, 3] and written(back, "castor") == lines


@pytest.mark.parametrize("line", [LINES["castor"][:37] + "1" + LINES["castor"][37:], LINES["castor"][:45]])
def test_a_line_that_overflowed_or_was_cut_is_counted(read, line):
    assert read(f"{LINES['castor']}\n{line}\n").rejected == {"wrong number of cells": 1}


VEHICLE = st.tuples(
    st.integers(1, 10**11),
    st.sampled_from([1, 2]),
    st.floats(1, 50),
    st.lists(st.tuples(st.floats(0.6, 25), st.floats(0.6, 9.9)), min_size=1, max_size=9),
)


@given(
    st.lists(VEHICLE, min_size=1, max_size=5),
    st.sampled_from(list(LINES)),
    st.sampled_from(["real", "250-day"]),
)
def test_what_is_written_is_read_back_to_the_formats_precision(tmp_path_factory, vehicles, format, calendar):
    times = np.datetime64("2023-12-30", "us") + np.cumsum([v[0] + 10_000 for v in vehicles]).astype("m8[us]")
    blocks = [
        trucks(
            [time], [w for w, _ in axles], [s for _, s in axles[1:]], speed, direction=np.array([direction])
        )
        for time, (_, direction, speed, axles) in zip(times, vehicles, strict=True)
    ]
    path = tmp_path_factory.mktemp("btls") / "traffic.txt.gz"
    write_survey(iter(blocks), path, format=format, calendar=calendar)
    survey = read_survey(path, calendar=calendar, clean=False)
    tick, tonnes, metres, speed = (500, 5e-4, 5e-4, 0.14) if format == "mon" else (5000, 0.05, 0.05, 0.05)
    start = times[0].astype("M8[D]") if calendar == "real" else np.datetime64("2001-01-01")
    assert abs((survey.time - start) - (times - times[0].astype("M8[D]"))).max() <= np.timedelta64(tick, "us")
    for index, block in enumerate(blocks):
        assert survey.direction[index] == block.direction[0]
        assert survey.speed[index] == pytest.approx(block.speed[0], abs=speed + 1e-9)
        weights, spacings = (
            np.trim_zeros(values[index]) for values in (survey.axle_weights, survey.spacings)
        )
        assert weights == pytest.approx(block.axle_weights[0], abs=TONNE * tonnes + 1e-7)
        assert spacings == pytest.approx(block.spacings[0], abs=metres + 1e-9)


def test_the_command_converts(cli, tmp_path):
    (source := tmp_path / "in.txt").write_text(LINES["mon"])
    assert cli("survey", source, "-o", tmp_path / "out.txt", "--to", "castor").status == 0
    assert (tmp_path / "out.txt").read_text() == LINES["castor"] + "\n"
    assert cli("survey", source, "--to", "castor").refused("-o")
    assert cli("survey", source, "-o", tmp_path / "out.csv", "--to-calendar", "250-day").refused("BTLS")
