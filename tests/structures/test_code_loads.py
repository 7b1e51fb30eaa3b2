import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from liveload import Bridge, InfluenceLine, InputError, beam, code_effects
from liveload.structures.code_loads import governing_span
from liveload.structures.load_placing import Axles, worst_axles, worst_pair, worst_patch

FOOT = 0.3048
# Mid-span moments (kN·m) of one lane on simple spans of 15, 30 and 60 m, from statics.
ONE_LANE = {
    "LM1": (2829.4, 7357.5, 20970.0),
    "HL-93": (1093.3, 3096.8, 8673.0),
    "JSHB-B": (958.2, 2801.6, 8112.5),
    "JTG-I": (1382.8, 3581.3, 10125.0),
}


def effects(*arguments, **options):
    codes = code_effects(*arguments, **options)
    return {name: codes[name].effect for name in ONE_LANE}


def test_the_loads_for_short_spans():
    codes = code_effects(beam(15), 2)
    assert codes["LM2"].by_lane == (1500, 0) and codes["JSHB-T"].by_lane == (750, 750)
    assert codes["JSHB-T"].effect == pytest.approx(1500 * (15 / 32 + 7 / 8))
    assert code_effects(beam(60))["JSHB-T"].effect == pytest.approx(1.5 * 3000)
    assert code_effects(beam(4), dynamic=True)["JSHB-T"].effect == pytest.approx(200 * (1 + 20 / 54))
    # On 6 m only the rear pair counts. On 30 m the fourth axle is at mid-span.
    assert code_effects(beam(6), 2)["JTG-vehicle"].effect == pytest.approx(2 * 140 * (1.5 + 0.8))
    moment = 30 * 1.8 + 120 * (3.3 + 4) + 140 * (7.5 + 6.8)
    assert code_effects(beam(30))["JTG-vehicle"].effect == pytest.approx(1.2 * moment)


@pytest.mark.parametrize(
    ("span", "governing"), [(2, {"LM2", "JSHB-T"}), (10, {"LM1", "JSHB-T"}), (30, {"LM1", "JSHB-B"})]
)
def test_the_worse_of_a_codes_loads_governs(span, governing):
    assert {name for name, code in code_effects(beam(span)).items() if code.governs} == {
        "HL-93",
        "JTG-I",
        *governing,
    }


@pytest.mark.parametrize("name", ONE_LANE)
def test_one_lane_at_mid_span(name):
    codes = [code_effects(beam(span))[name] for span in (15, 30, 60)]
    assert [code.by_lane[0] for code in codes] == pytest.approx(ONE_LANE[name], abs=0.06)
    presence = 1.2 if name in ("HL-93", "JTG-I") else 1
    assert [code.effect / presence for code in codes] == pytest.approx(ONE_LANE[name], abs=0.06)


@pytest.mark.parametrize(
    ("axles", "expected"),
    [
        (Axles((300, 300), (1.2,)), (2070, 4320, 8820)),
        (Axles((400,)), (1500, 3000, 6000)),
        (Axles((200,)), (750, 1500, 3000)),
        (Axles((35, 145, 145), (4.3, 4.3)), (831.8, 2050.5, 4488)),
        (Axles((110, 110), (1.2,)), (759, 1584, 3234)),
    ],
)
def test_each_vehicle_at_mid_span(axles, expected):
    found = [worst_axles(beam(span).lines[0], axles) for span in (15, 30, 60)]
    assert found == pytest.approx(expected, abs=0.06)


def test_published_moments_in_kip_feet():
    lines = {feet: beam(feet * FOOT).lines[0] for feet in (20, 70, 100, 120, 150)}
    lane = [0.64 * line.area / FOOT**2 for line in lines.values()]
    assert lane == pytest.approx([32, 392, 800, 1152, 1800])
    tandem, truck = Axles((25, 25), (4 * FOOT,)), Axles((8, 32, 32), (14 * FOOT,) * 2)
    assert [worst_axles(lines[feet], tandem) / FOOT for feet in (20, 100, 120)] == pytest.approx(
        [200, 1200, 1450]
    )
    assert [worst_axles(lines[feet], truck) / FOOT for feet in (100, 120)] == pytest.approx([1520, 1880])


def test_shear_is_exact_at_the_jump():
    tandem = Axles((100, 100), (1.2,))
    assert worst_axles(beam(20, "shear").lines[0], tandem) == pytest.approx(194)
    assert worst_axles(beam(20, "shear", section=10).lines[0], tandem) == pytest.approx(94)
    found = effects(beam(20, "shear"), 2)
    assert found["JTG-I"] == pytest.approx(2 * (1.2 * 300 + 10.5 * 10))
    assert found["JSHB-B"] == pytest.approx(5.5 * (12 * 7.5 + 3.5 * 10))


def test_several_lanes():
    assert effects(beam(30), 2) == pytest.approx(
        {"LM1": 7357.5 + 2880 + 843.75, "HL-93": 6193.5, "JSHB-B": 5603.125, "JTG-I": 7162.5}
    )
    assert effects(beam(30), 4) == pytest.approx(
        {
            "LM1": 7357.5 + 2880 + 1440 + 3 * 843.75,
            "HL-93": 4 * 0.65 * 3096.75,
            "JSHB-B": 3 * 2801.5625,
            "JTG-I": 4 * 0.67 * 3581.25,
        }
    )


def test_lanes_are_chosen_for_the_worst_effect():
    found = effects(beam(30, lane_factors=[0.1, 1, -0.2]), 3)
    assert found["LM1"] == pytest.approx(7357.5 + 0.1 * (2880 + 843.75))
    assert found["HL-93"] == pytest.approx(1.2 * 3096.75)


def test_dynamic_allowances():
    assert effects(beam(30), 2, dynamic=True, frequency=20) == pytest.approx(
        {
            "LM1": 11081.25,
            "HL-93": 2 * (1.33 * 2050.5 + 1046.25),
            "JSHB-B": 1.25 * 5603.125,
            "JTG-I": 1.45 * 7162.5,
        }
    )
    assert effects(beam(30), 2, dynamic=True)["JTG-I"] == pytest.approx(1.197 * 7162.5, rel=1e-4)


def test_long_spans():
    found = effects(beam(200), 2)
    assert found["JSHB-B"] == pytest.approx(5.5 * (10 * 10 * 390 / 8 + 3.0 * 5000))
    assert found["JTG-I"] == pytest.approx(2 * 0.97 * (360 * 50 + 10.5 * 5000))


def test_two_trucks_govern_over_a_pier():
    x = np.arange(0, 31.4, 0.001)[:, None] + [0, 4.3, 8.6]
    ordinates = x * (1 - (x / 40) ** 2) / 4
    trucks = (ordinates @ [35, 145, 145]).max() + (ordinates @ [145, 145, 35]).max()
    found = code_effects(beam([40, 40], "hogging"))["HL-93"].by_lane[0]
    assert found == pytest.approx(0.9 * (trucks + 9.3 * 40**2 / 8), rel=5e-4)


def test_a_bare_line_gives_what_its_beam_gives():
    assert effects(Bridge(beam(30).lines), 2) == pytest.approx(effects(beam(30), 2))
    assert governing_span(Bridge(beam([20, 30, 20]).lines)) == pytest.approx(30, abs=0.01)
    assert governing_span(beam([20, 30, 20], "hogging")) == 25


@given(st.lists(st.floats(-1, 1), min_size=2, max_size=12))
def test_placing_agrees_with_a_fine_search(ordinates):
    line = InfluenceLine(3.7 * np.arange(len(ordinates)), ordinates)
    step = 0.01
    y = np.interp(np.arange(-20, 62, step) + step / 2, line.positions, ordinates, left=0, right=0)
    patch = np.convolve(y, np.full(1000, step)).max()
    assert worst_patch(line, 10) == pytest.approx(patch, abs=1e-3)
    pair = max(
        (35 * way + 145 * np.roll(way, 430) + 145 * np.roll(way, 430 + gap)).max()
        for way in (y, y[::-1])
        for gap in range(430, 901)
    )
    exact = worst_pair(line, Axles((35, 145), (4.3,)), Axles((145,)), 4.3, 9.0)
    assert pair - 1e-6 <= exact <= pair + 2


def test_bad_lanes_are_refused():
    with pytest.raises(InputError, match="whole number"):
        code_effects(beam(30), 0)
    with pytest.raises(InputError, match="one for each lane"):
        code_effects(beam(30, lane_factors=[1, 0.5]), 3)
