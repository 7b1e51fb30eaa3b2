import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from liveload import InputError, beam
from liveload.structures.beams import Beam


def line(*arguments, **options):
    return beam(*arguments, **options).lines[0]


def by_finite_elements(spans, stiffness, load):
    """The reactions under a unit load, by the stiffness method with consistent nodal loads."""
    supports = np.concatenate([[0], np.cumsum(spans)])
    matrix, forces = np.zeros((2 * len(supports),) * 2), np.zeros(2 * len(supports))
    for index, (s, rigidity) in enumerate(zip(spans, stiffness, strict=True)):
        shape = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
        ends = slice(2 * index, 2 * index + 4)
        matrix[ends, ends] += rigidity / s**3 * shape * np.outer([1, s, 1, s], [1, s, 1, s])
        if 0 <= (t := (load - supports[index]) / s) < 1:
            forces[ends] -= [
                1 - 3 * t**2 + 2 * t**3,
                s * t * (1 - t) ** 2,
                3 * t**2 - 2 * t**3,
                s * t**2 * (t - 1),
            ]
    rotations = np.linalg.solve(matrix[1::2, 1::2], forces[1::2])
    return matrix[::2, 1::2] @ rotations - forces[::2]


def test_a_simple_span_is_a_triangle():
    moment = line(30)
    assert moment.positions.tolist() == [0, 15, 30]
    assert moment.ordinates.tolist() == [0, 7.5, 0]


def test_a_section_off_any_grid_has_its_exact_peak():
    assert line(36, section=13.37).peak == pytest.approx(13.37 * 22.63 / 36, rel=1e-11)


def test_shear_jumps_by_one():
    shear = line(20, "shear", section=5)
    assert shear.positions.tolist() == [0, 5, 5, 20]
    assert shear.ordinates.tolist() == [0, -0.25, 0.75, 0]
    assert (shear.at(5, "left"), shear.at(5, "right"), shear.at(5)) == (-0.25, 0.75, 0.75)
    assert line(20, "shear").at([-1, 0, 10, 21]).tolist() == [0, 1, 0.5, 0]
    assert line(20, "shear", section=20, negative=True).at(20) == 1


def test_two_equal_spans_under_a_uniform_load():
    assert line([20, 20], "hogging").area == pytest.approx(20**2 / 8, rel=1e-3)
    assert line([20, 20], "hogging").peak == pytest.approx(20 / (6 * 3**0.5), rel=1e-6)
    assert line([20, 20], "reaction", section=20).area == pytest.approx(1.25 * 20, rel=1e-3)
    assert line([20, 20], "shear").area == pytest.approx(3 / 8 * 20, rel=1e-3)
    left = line([20, 20], "shear", section=20, side="left", negative=True)
    assert left.area == pytest.approx(5 / 8 * 20, rel=1e-3)
    assert line([20, 20], "total").area == 40


def test_a_lane_load_is_patterned():
    moment = line([20, 20], section=8)
    assert 10 * moment.adverse().area == pytest.approx(380, rel=1e-3)
    assert 10 * moment.area == pytest.approx(280, rel=1e-3)


def test_default_sections_and_few_vertices():
    assert beam([20, 30, 20]).section == 35
    assert beam([20, 30, 20], "hogging").section == 20
    assert beam([20, 30, 20], negative=True).name == "hogging moment at 35 m of a 20 + 30 + 20 m beam"
    assert len(line([20, 30, 20]).positions) < 65
    assert beam([10.1, 20.2, 5], "reaction", section=30.3).lines[0].peak >= 1


@given(
    st.lists(st.tuples(st.floats(5, 80), st.floats(0.2, 5)), min_size=1, max_size=5),
    st.floats(0.01, 0.99),
    st.sampled_from(["moment", "hogging", "shear", "reaction"]),
)
def test_any_beam_agrees_with_the_stiffness_method(parts, share, effect):
    spans, stiffness = zip(*parts, strict=True)
    girder = Beam(spans, stiffness)
    supports, support = girder.supports, int(share * (len(spans) + 1))
    section = supports[support] if effect == "reaction" else girder.place(share * supports[-1])
    loads = np.random.default_rng(0).uniform(0, supports[-1], 60)
    reactions = np.array([by_finite_elements(spans, stiffness, load) for load in loads])
    moment = reactions @ np.maximum(section - supports, 0) - np.maximum(section - loads, 0)
    expected = {
        "moment": moment,
        "hogging": -moment,
        "shear": reactions @ (supports <= section) - (loads < section),
        "reaction": reactions[:, support],
    }[effect]
    found = girder.line(effect, section)
    scale = max(found.peak, 0.1 * np.abs(found.ordinates).max())
    assert np.abs(found.at(loads) - expected).max() <= 5e-4 * scale + 1e-9


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ([-30], {}, "above zero"),
        ([float("nan")], {}, "finite"),
        ([[]], {}, "from 1 to"),
        ([30_000], {}, "metres"),
        ([30, "hogging"], {}, "two or more spans"),
        ([30, "sheer"], {}, "Did you mean 'shear'"),
        ([30], {"section": 31}, "between 0 and 30"),
        ([30], {"section": 0}, "No load causes"),
        ([30], {"negative": True}, "No load causes"),
        ([30, "reaction"], {"section": 3}, "no support"),
        ([30, "total"], {"section": 3}, "no section"),
        ([[20, 30]], {"stiffness": [1]}, "one stiffness for each"),
        ([30], {"lane_factors": [0, 0]}, "zero"),
    ],
)
def test_bad_beams_are_refused(arguments, options, words):
    with pytest.raises(InputError, match=words):
        beam(*arguments, **options)
