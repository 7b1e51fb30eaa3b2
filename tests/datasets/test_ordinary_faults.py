"""Surveys and tables with the faults and habits that real ones have."""

import numpy as np
import pandas as pd
import pytest

from liveload import InputError, beam, read_column, read_coupons, read_survey, replay
from liveload.datasets.coverage import coverage


def lorries(count=100, **columns):
    times = pd.date_range("2024-03-04 06:00:01", periods=count, freq="31s")
    usual = {"time": times, "lane": 1, "speed_kmh": 80, "axle_1_kN": 60, "axle_2_kN": 100, "spacing_1_m": 4.5}
    return pd.DataFrame(usual | columns)


def warned(survey, words):
    return any(words in warning for warning in survey.warnings)


@pytest.mark.parametrize(
    "stamp",
    [
        "令和6年3月4日 6時00分11秒",
        "R6.3.4 6:00:11",
        "R06/03/04 06:00:11",
        "2024/3/4(月) 6:00:11",
        "2024-03-04-06-00-11-000",
    ],
)
def test_era_dates_weekdays_and_siwim_stamps(read, stamp):
    assert read(f"time,lane\n{stamp},1\n").time[0] == np.datetime64("2024-03-04T06:00:11")


def test_the_first_year_of_an_era(read):
    survey = read("time,lane\n平成31年4月30日 23:59:50,1\n令和元年5月1日 0:00:10,1\n")
    assert survey.time.astype("datetime64[D]").astype(str).tolist() == ["2019-04-30", "2019-05-01"]


@pytest.mark.parametrize(
    ("header", "row", "encoding"),
    [
        ("通過日時,車線,速度(km/h),軸重1(tf),軸重2(tf),軸間距離1(m)", "72,6.118,10.197,4.5", "cp932"),
        (
            "Time,Lane,Speed (mph),Axle 1 Weight (kips),Axle 2 Weight (kips),Axle Spacing 1-2 (ft)",
            "44.74,13.489,22.481,14.764",
            "ascii",
        ),
    ],
    ids=["Japan", "USA"],
)
def test_national_headers_need_no_mapping(read, header, row, encoding):
    survey = read(f"{header}\n2024/3/14 6:00:11,1,{row}\n".encode(encoding))
    assert [*survey.speed, *survey.axle_weights[0], *survey.spacings[0]] == pytest.approx(
        [20, 60, 100, 4.5], rel=1e-3
    )


def test_an_unknown_unit_is_refused(read, tmp_path):
    with pytest.raises(InputError):
        read(lorries().rename(columns={"spacing_1_m": "spacing_1_furlong"}).to_csv(index=False))
    (tmp_path / "coupons.csv").write_text("fy (bar)\n3800\n3900\n4000\n")
    with pytest.raises(InputError, match="bar"):
        read_coupons(tmp_path / "coupons.csv", "fy (bar)")


def test_a_column_that_is_not_used_is_named_unless_the_mapping_ignores_it():
    assert warned(read_survey(lorries(carriageway="east")), "carriageway")
    assert not warned(
        read_survey(lorries(carriageway="east"), mapping={"ignore": ["carriageway"]}), "carriageway"
    )


def test_losing_most_rows_is_no_success():
    table = lorries(speed_kmh=[80] * 40 + [0] * 60)
    with pytest.raises(InputError, match="60 of 100 rows"):
        read_survey(table)
    assert len(read_survey(table, rules={"max_lost_share": "off"})) == 40
    assert len(read_survey(lorries(axle_2_kN=[100] * 10 + [50] * 90), rules={"min_gross_kN": 150})) == 10


def test_a_row_of_totals_is_counted(read):
    survey = read(lorries(direction=[1, 2] * 50).to_csv(index=False) + "Total,,,6000,10000,,150\n")
    assert (len(survey), survey.rejected) == (100, {"row of totals": 1}) and not warned(survey, "heavier")


@pytest.mark.parametrize("restart", ["2000-01-01", "2024-03-04 06:10"])
def test_a_clock_reset_is_named(restart):
    table = lorries(600)
    table.loc[400:, "time"] = pd.date_range(restart, periods=200, freq="31s")
    assert warned(read_survey(table), "reset")


def test_a_misspelt_lane_is_pointed_out():
    assert warned(read_survey(lorries(lane=["North"] * 99 + ["North."])), "misspelling of 'North'")


def test_a_peak_made_by_one_lorry_driving_through_another_is_warned_of():
    table = lorries(
        2, speed_kmh=[20, 90], time=pd.to_datetime(["2024-03-04 06:00:01", "2024-03-04 06:00:04"])
    )
    assert warned(replay(read_survey(table), beam(40)), "overlap")
    assert not warned(replay(read_survey(lorries(2)), beam(40)), "overlap")


def test_spaces_do_not_split_a_batch(tmp_path):
    (tmp_path / "coupons.csv").write_text(
        "batch,fy\nMill east,372\nMill\xa0east,398\nMill  east ,380\n", "utf-8"
    )
    assert set(read_coupons(tmp_path / "coupons.csv", "fy", batch="batch")[1]) == {"Mill east"}


@pytest.mark.parametrize("code", [-9999, -999.9, -1, 99999])
def test_a_code_for_a_missing_value_is_named_by_its_row(tmp_path, code):
    (tmp_path / "maxima.csv").write_text(f"x\n1010\n980\n{code}\n1100\n999\n")
    with pytest.raises(InputError, match=r"row 4.*missing value"):
        read_column(tmp_path / "maxima.csv", "x")


@pytest.mark.parametrize(("marker", "hours"), [("m", 24 * 7 - 35), ("d", 24 * 7)])
def test_fhwa_markers_set_the_time_watched(read, marker, hours):
    truck = "   0560000313000011525000004318000"
    lines = [
        f"W170001233120120{305 + day}{hour:02}" + (marker if hour % 5 == 2 else f"06{truck}")
        for day in range(7)
        for hour in range(24)
        for _ in range(1 if hour % 5 == 2 else 3)
    ]
    assert coverage(read("\n".join(lines))).exposure.sum() == pytest.approx(hours)
