from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from liveload.errors import InputError
from liveload.structures.truss import Truss, TrussMember, compression_carried, strength_needed
from liveload.structures.truss_file import read_truss, write_truss
from liveload.structures.truss_forms import standard_truss

STORED = Path(__file__).parents[1] / "data" / "truss-format-1.toml"


def test_king_post_by_the_method_of_joints():
    truss = read_truss(STORED)
    forces = truss.stress_coefficients[:, 1] * [10, 10, 8, 8, 5]
    assert forces == pytest.approx([2 / 3, 2 / 3, -5 / 6, -5 / 6, 1])
    assert truss.dead_stress[[0, 4]] == pytest.approx([41.2 * 2 / 3 / 10, 23.5 / 5])
    assert (truss.redundancy, truss.strength_correlation, truss.members[2].buckling_radius_mm) == (0, 0.3, 60)


def test_three_bar_hanger_shares_its_load_by_stiffness():
    nodes = {"A": (-3, 4), "B": (0, 4), "C": (3, 4), "D": (0, 0)}
    members = tuple(TrussMember((name, "D"), 1000) for name in "ABC")
    truss = Truss(nodes, members, dict.fromkeys("ABC", "pin"), ("A", "D", "C"))
    assert truss.redundancy == 1
    assert truss.stress_coefficients[:, 1] == pytest.approx(np.array([0.64, 1, 0.64]) / (1 + 2 * 0.8**3))


@given(st.sampled_from(["warren", "pratt", "howe"]), st.integers(1, 8), st.floats(1, 9), st.floats(1, 9))
def test_the_largest_chord_force_is_moment_over_depth(form, half, bay, depth):
    truss = standard_truss(form, bays=2 * half, bay_length=bay, depth=depth, area_mm2=1000)
    level = [truss.nodes[a][1] == truss.nodes[b][1] for a, b in (member.ends for member in truss.members)]
    assert truss.redundancy == 0
    assert np.abs(truss.stress_coefficients[level]).max() == pytest.approx(half * bay / 2 / depth)


@pytest.mark.parametrize(("form", "member", "sign"), [("pratt", "U1-L2", 1), ("howe", "L1-U2", -1)])
def test_diagonals_under_dead_load(form, member, sign):
    truss = standard_truss(form, bays=6, bay_length=4, depth=3, area_mm2=1000, bottom_load_kN=10)
    assert truss.dead_stress[truss.member_index(member)] == pytest.approx(sign * 15 / 0.6)


def test_column_curve():
    truss = read_truss(STORED)
    unit_slenderness = 210_000 * (np.pi * 60 / 5000) ** 2
    assert compression_carried(truss, 2, np.array(unit_slenderness)) / unit_slenderness == pytest.approx(
        0.54, abs=1e-3
    )
    strengths = np.array([5, 100, 355, 900.0])
    assert strength_needed(truss, 2, compression_carried(truss, 2, strengths)) == pytest.approx(strengths)
    assert strength_needed(truss, 2, 1.01 * unit_slenderness) == np.inf


def test_written_file_reads_back(tmp_path):
    truss = read_truss(STORED)
    truss = replace(truss, dead_load_variation=0.07)
    write_truss(truss, tmp_path / "t.toml")
    again = read_truss(tmp_path / "t.toml")
    assert (again.members, again.dead_load_variation) == (truss.members, 0.07)
    assert again.dead_stress == pytest.approx(truss.dead_stress)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('{ ends = ["B", "D"], area_mm2 = 5000 },', "", "mechanism: node 'B'"),
        ('A = "pin"', 'A = "roller"', "mechanism"),
        ("[8, 0]", "[8000, 0]", "nodes in m"),
        ('["B", "D"]', '["B", "E"]', "missing node 'E'"),
        ('["B", "D"]', '["B", "B"]', "no length"),
        ("5000", "-5", "area above zero"),
        ('["A", "B", "C"]', '["A", "C", "B"]', "in order"),
        ("format = 1", "format = 2\nnovelty = 3", "newer"),
    ],
)
def test_refuses(tmp_path, old, new, words):
    (tmp_path / "t.toml").write_text(STORED.read_text().replace(old, new))
    with pytest.raises(InputError, match=words):
        read_truss(tmp_path / "t.toml")
