import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from liveload.inference.predictive.random_numbers import alias_tables, pick


@given(st.lists(st.sampled_from([0, 0, 1e-9, 0.01, 0.3, 1, 7]), min_size=1, max_size=12).filter(any))
def test_an_alias_table_gives_each_cell_its_chance_and_an_empty_cell_none(masses):
    (table,) = alias_tables(np.array([[1, 1, *masses]], np.float32), np.array([0, 2, 2 + len(masses)]))
    evenly = (int((i + 0.5) / 2000 * 2**63) for i in range(2000))
    counts = np.bincount([pick(table, 2, len(masses), bits)[0] for bits in evenly], minlength=len(masses))
    assert counts / 2000 == pytest.approx(np.divide(masses, sum(masses)), abs=len(masses) / 2000)
    assert not counts[np.equal(masses, 0)].any()
