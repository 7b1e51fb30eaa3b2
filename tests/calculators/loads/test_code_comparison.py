from dataclasses import replace

import numpy as np
import pytest

from liveload import Distribution, ExceedanceCurve, TrafficJams, beam
from liveload.calculators.loads.code_comparison import compare_codes
from liveload.calculators.loads.site_load import SiteLoad

LEVELS = np.geomspace(1000, 20000, 2000)


def curve(level):
    """In the median draw, the T-year level is `level` + 100 ln T."""
    rates = np.exp(((level - LEVELS / np.linspace(0.9, 1.1, 21)[:, None]) / 100).clip(max=30))
    return ExceedanceCurve(LEVELS, rates, 365.25, rates[:12])


def at(years, level=5000):
    return level + 100 * np.log(years)


def test_static_traffic_meets_static_codes_at_their_own_return_periods():
    codes = compare_codes(SiteLoad(curve(5000), curve(5000), None), beam(30), 2)
    assert codes["HL-93"].ratio.median == pytest.approx(at(75) / 6193.5)
    assert codes["JTG-I"].ratio.upper == pytest.approx(1.09 * at(100) / 7162.5)
    assert codes["LM1"].ratio.median == pytest.approx(1.18 * at(1000) / 11081.25)
    assert "assumed dynamic factor of 1.18" in codes["LM1"].compared


def test_amplified_traffic_meets_amplified_codes():
    load = SiteLoad(curve(4500), curve(5000), None, dynamic=Distribution("normal", 1.1, 0))
    codes = compare_codes(load, beam(30), 2, frequency=1.0)
    assert codes["LM1"].ratio.median == pytest.approx(at(1000) / 11081.25)
    assert codes["JSHB-B"].ratio.median == pytest.approx(at(100) / (1.25 * 5603.125))
    assert codes["HL-93"].effect == pytest.approx(2 * (1.33 * 2050.5 + 1046.25))
    assert codes["JTG-I"].effect == pytest.approx(1.05 * 7162.5)


def test_jams_meet_lm1_without_its_amplification():
    codes = compare_codes(SiteLoad(curve(5000), curve(5000), curve(9000)), beam(30), 2)
    assert codes["LM1"].site.median == pytest.approx(at(1000, 9000))


@pytest.mark.parametrize("lanes", [2, 3, 4])
def test_the_ratio_to_lm1_has_no_step_as_a_lane_begins_to_count(lanes):
    load = SiteLoad(curve(5000), curve(5000), None)
    none, almost_none = (
        compare_codes(load, beam(30, lane_factors=[1] * (lanes - 1) + [last]), lanes)["LM1"]
        for last in (0, 1e-4)
    )
    assert almost_none.ratio.median == pytest.approx(none.ratio.median, rel=1e-4)
    assert none.site_amplification == pytest.approx(1.4 if lanes == 2 else 1.18)


def test_a_load_names_what_it_leaves_out():
    static = SiteLoad(curve(5000), curve(5000), None)
    assert static.left_out == ("dynamics", "jams", "growth")
    assert replace(static, dynamic=Distribution("normal", 1.1, 0)).left_out == ("jams", "growth")
    assert replace(static, jams=TrafficJams()).left_out == ("dynamics", "growth")
