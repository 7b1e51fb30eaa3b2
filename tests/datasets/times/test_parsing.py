from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from liveload import InputError, read_survey

SECOND = np.timedelta64(1, "s")


def counter(stamps, lanes="1", **mapping):
    return read_survey(pd.DataFrame({"time": stamps, "lane": lanes}), mapping=mapping)


@pytest.mark.parametrize(
    "stamp",
    [
        "2024/3/14 18:05:09",
        "14.03.2024, 18.05.09",
        "3/14/2024 6:05:09 p.m.",
        "14-Mar-24 18:05:09",
        "Thursday, 14 March 2024 18:05:09",
        "Mar 14, 2024 6:05:09PM",
        "20240314T180509Z",
        "20240314180509",
        "2024年3月14日 18時05分09秒",
        "2024/03/14 下午 6:05:09",
        "2024-03-14 18:05:09,000 CET",
        "2024-03-14T18:05:09.000000000-05:00",
    ],
)
def test_ways_of_writing_one_moment(stamp):
    assert counter([stamp]).time[0] == np.datetime64("2024-03-14T18:05:09")


@given(
    st.datetimes(datetime(1971, 1, 1), datetime(2068, 1, 1)),
    st.sampled_from(
        [("%d/%m/%y", "dmy"), ("%m-%d-%Y", "mdy"), ("%y%m%d", "ymd"), ("%d%m%Y", "dmy"), ("%d %b %Y", None)]
    ),
    st.sampled_from(["%H:%M:%S.%f", "%I:%M:%S,%f %p"]),
)
def test_what_strftime_writes_is_read_back(moment, date, clock):
    assert counter([moment.strftime(f"{date[0]} {clock}")], date_order=date[1]).time[0] == np.datetime64(
        moment
    )


@pytest.mark.parametrize(
    "stamp",
    ["2024-03-14 25:00:00", "2024-03-14 06:61:00", "2024-03-14 00:12.35", "14 Xyz 2024 06:00", "06:00:00"],
)
def test_a_stamp_that_is_no_time_is_counted(stamp):
    assert counter(["2024-03-14 06:00:01", stamp]).rejected == {"unreadable time": 1}


@pytest.mark.parametrize(
    "clock", ["18:05:09", "1900-01-01 18:05:09", pd.Timedelta("18:05:09"), datetime(1, 1, 1, 18, 5, 9).time()]
)
def test_a_date_cell_beside_a_time_cell(clock):
    survey = read_survey(pd.DataFrame({"Date": pd.to_datetime(["2024-03-14"] * 2), "Time": [clock, None]}))
    assert (survey.time.tolist(), survey.rejected) == (
        [datetime(2024, 3, 14, 18, 5, 9)],
        {"unreadable time": 1},
    )


@pytest.mark.parametrize(
    ("number", "unit", "moment"),
    [
        (45365.75, "excel", "2024-03-14T18"),
        (1710439200, "unix", "2024-03-14T18"),
        (90000, "s", "2001-01-02T01"),
    ],
)
def test_a_time_as_one_number(number, unit, moment):
    with pytest.raises(InputError, match="For a count"):
        counter([number])
    assert counter([number], time={"column": "time", "unit": unit}).time[0] == np.datetime64(moment)


def test_a_time_in_seven_columns():
    parts = {"year": 24, "month": 3, "day": 4, "hour": 5, "minute": 6, "second": 7, "milliseconds": 80}
    survey = read_survey(pd.DataFrame([parts]), mapping={"time": {name: name for name in parts}})
    assert survey.time[0] == np.datetime64("2024-03-04T05:06:07.080")


@pytest.mark.parametrize(
    ("stamps", "mapping", "words"),
    [
        (["01/03/2024 06:00", "02/03/2024 06:00"], {}, "day first or the month first"),
        (["01/03/2024 06:00"] * 5000 + ["31/03/2024 06:00"], {}, "day first or the month first"),
        (["14/03/24 06:00"], {}, "two digits"),
        (["03/12/2024 06:00", "03/13/2024 06:00"], {"date_order": "dmy"}, 'suit date_order = "mdy"'),
        (["2024-12-03 06:00", "13/03/2024 06:00"], {"date_order": "dmy"}, "swapped by a spreadsheet"),
        (["2024-03-14", "2024-03-15"], {}, "no time of day"),
    ],
)
def test_unclear_dates_are_asked_for(stamps, mapping, words):
    with pytest.raises(InputError, match=words):
        counter(stamps, **mapping)


def test_stamps_without_seconds_are_noticed_despite_a_stray_one():
    survey = counter([f"2024-03-14 06:{minute:02}" for minute in range(50)] + ["2024-03-14 07:00:01.5"])
    assert survey.resolution == 60 and "dropped the seconds" in survey.warnings[0]


def night(start, zone, form="%Y-%m-%d %H:%M:%S"):
    """A vehicle every 37 s for seven hours from a time in UTC, stamped by a local clock, in lanes by turns."""
    first = datetime.fromisoformat(start).replace(tzinfo=UTC)
    moments = [(first + timedelta(seconds=37 * n)).astimezone(ZoneInfo(zone)) for n in range(680)]
    return [moment.strftime(form) for moment in moments], [1, 2] * 340


CHANGES = [
    ("2024-10-26T21:30", "Europe/Zurich"),
    ("2024-03-30T21:30", "Europe/London"),
    ("2024-11-03T02:30", "America/New_York"),
    ("2024-03-10T06:30", "America/Los_Angeles"),
    ("2024-04-06T12:30", "Australia/Sydney"),
]


@pytest.mark.parametrize(("start", "zone"), CHANGES)
@pytest.mark.parametrize("told", ["offset", "abbreviation", "zone", "nothing", "nothing, lane by lane"])
def test_a_clock_change_leaves_every_headway_as_it_was(start, zone, told):
    ending = {"offset": "%z", "abbreviation": " %z" if "Sydney" in zone else " %Z"}.get(told, "")
    stamps, lanes = night(start, zone, "%Y-%m-%d %H:%M:%S" + ending)
    if "lane" in told:
        stamps, lanes = stamps[::2] + stamps[1::2], sorted(lanes)
    survey = counter(stamps, lanes, **({"time_zone": zone} if told == "zone" else {}))
    assert survey.time[0] == np.datetime64(stamps[0][:19])
    assert (np.diff(survey.time) / SECOND).tolist() == [37] * 679
    assert ["clock" in warning for warning in survey.warnings] == [True]


def test_a_repeated_hour_that_was_sorted_is_warned_of_or_left_out():
    stamps, _ = night(*CHANGES[0])
    assert "time_zone" in counter(sorted(stamps)).warnings[0]
    repeated = sum(" 02:" in stamp for stamp in stamps)
    assert counter(sorted(stamps), time_zone="Europe/Zurich").rejected == {
        "time within a clock change": repeated
    }


@pytest.mark.parametrize("start", ["2024-10-26T21:30", "2024-03-30T21:30"])
@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1), np.r_[0:680:2, 1:680:2]])
def test_a_clock_that_does_not_change_is_left_alone(start, order):
    stamps, lanes = (np.array(each)[order] for each in night(start, "UTC"))
    survey = counter(stamps, lanes)
    assert ((np.diff(survey.time) / SECOND).tolist(), survey.warnings) == ([37] * 679, ())


def test_a_zone_that_the_clock_does_not_follow_is_refused():
    with pytest.raises(InputError, match="leave time_zone out"):
        counter(*night("2024-03-30T21:30", "UTC"), time_zone="Europe/Zurich")


def test_universal_time_is_put_on_the_sites_clock():
    stamps = pd.to_datetime(["2024-03-14T23:30:01Z"])
    assert counter(stamps, time_zone="Asia/Tokyo").time[0] == np.datetime64("2024-03-15T08:30:01")
    assert counter(stamps.tz_convert("Asia/Tokyo")).time[0] == np.datetime64("2024-03-15T08:30:01")


def test_a_stamp_without_the_others_offset_is_not_taken_as_universal():
    survey = counter(["2024-03-14T06:00:01+09:00", "2024-03-14T06:00:05"])
    assert np.diff(survey.time)[0] == 4 * SECOND and "lack the offset" in survey.warnings[0]
