from itertools import chain

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from liveload import InputError, read_survey

POUND, FOOT = 0.0044482216, 0.3048
FIXED = "W1700012331201203051406   0560000313000011525000004318000"
BARS = "W|17|123|3|1|2012|3|5|14|6||56000|3|13000|115|25000|43|18000"


@pytest.mark.parametrize("line", [FIXED, FIXED.ljust(147), FIXED.ljust(147, "0"), BARS, BARS + "|||"])
def test_a_record_has_weights_but_only_the_hour(read, line):
    survey = read(line)
    assert (str(survey.time[0]), survey.resolution, survey.speed) == (
        "2012-03-05T14:00:00.000000",
        3600,
        None,
    )
    np.testing.assert_allclose(survey.axle_weights / POUND, [[13000, 25000, 18000]], rtol=1e-7)
    np.testing.assert_allclose(survey.spacings / FOOT, [[11.5, 4.3]])
    assert "only the hour" in survey.warnings[0]
    assert any("unconfirmed" in warning for warning in survey.warnings) == ("|" in line)


def test_markers_and_broken_lines_are_counted_and_equal_trucks_kept(read):
    lines = [FIXED, FIXED, FIXED[:21] + " m", FIXED[:21] + "d ", FIXED[:-3], FIXED + "004318000", "S17000123"]
    survey = read("\n".join(lines))
    assert len(survey) == 2
    assert survey.rejected == {
        "marker of an hour without data": 1,
        "marker of an hour without trucks": 1,
        "wrong number of cells": 3,
    }


def test_lane_1_of_each_direction_is_a_lane(read):
    survey = read("\n".join([FIXED] * 30 + [FIXED[:9] + "7" + FIXED[10:]]))
    assert (survey.lanes, np.bincount(survey.direction).tolist()) == (
        ("1 (direction 1)", "1 (direction 2)"),
        [0, 30, 1],
    )


def test_several_stations_or_another_layout_are_refused(read):
    with pytest.raises(InputError, match="stations, '123' and '124'"):
        read(f"{FIXED}\n{FIXED.replace('123', '124', 1)}\n")
    with pytest.raises(InputError, match="fits no layout"):
        read(FIXED.replace("056000", "096000"), format="tmg")


@given(
    st.lists(
        st.lists(st.tuples(st.integers(10, 250), st.integers(12, 99)), min_size=2, max_size=13),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from(["2016", "2001", "bars"]),
    st.sampled_from("0 "),
)
def test_each_layout_is_recognised_and_read_as_written(tmp_path_factory, vehicles, layout, fill):
    scale, weight, length = (1, 0.980665, 0.1) if layout == "2001" else (200, POUND, FOOT / 10)
    year, gross, each = (2, 4, [3, 3]) if layout == "2001" else (4, 6, [5, 4])
    lines = []
    for hour, axles in enumerate(vehicles):
        pairs = list(chain.from_iterable((scale * w, s + 10) for w, s in axles))[:-1]
        fields = [
            "W",
            17,
            "A1",
            5,
            2,
            2012 % 10**year,
            11,
            28,
            hour,
            9,
            "",
            sum(pairs[::2]),
            len(axles),
            *pairs,
        ]
        widths = [1, 2, 6, 1, 1, year, 2, 2, 2, 2, 3, gross, 2, *each * 13]
        padded = (str(field).rjust(width, fill) for field, width in zip(fields, widths, strict=False))
        lines.append("|".join(map(str, fields)) if layout == "bars" else "".join(padded))
    (path := tmp_path_factory.mktemp("tmg") / "site.wgt").write_text("\n".join(lines))
    survey = read_survey(path)
    assert survey.time.astype("M8[h]").astype(str).tolist() == [
        f"2012-11-28T0{n}" for n in range(len(vehicles))
    ]
    for weights, spacings, axles in zip(survey.axle_weights, survey.spacings, vehicles, strict=True):
        assert np.trim_zeros(weights) == pytest.approx([scale * weight * w for w, _ in axles])
        assert np.trim_zeros(spacings) == pytest.approx([length * (s + 10) for _, s in axles[:-1]])
