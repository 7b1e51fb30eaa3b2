from types import SimpleNamespace

import numpy as np
import pytest

from liveload import beam
from liveload.calculators._codes import compare_codes

CURVE = SimpleNamespace(level=lambda years: np.linspace(0.9, 1.1, 201) * (5000 + years))


def test_static_traffic_meets_static_codes_at_their_own_return_periods():
    codes = compare_codes(CURVE, beam(30), 2)
    assert codes["HL-93"].ratio.median == pytest.approx(5075 / 6193.5)
    assert codes["JTG-I"].ratio.upper == pytest.approx(1.09 * 5100 / 7162.5)
    assert codes["LM1"].ratio.median == pytest.approx(1.18 * 6000 / 11081.25)
    assert "assumed dynamic factor of 1.18" in codes["LM1"].compared


def test_amplified_traffic_meets_amplified_codes():
    codes = compare_codes(CURVE, beam(30), 2, dynamic=True)
    assert codes["LM1"].ratio.median == pytest.approx(6000 / 11081.25)
    assert codes["JSHB-B"].ratio.median == pytest.approx(5100 / (1.25 * 5603.125))
