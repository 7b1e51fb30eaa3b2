import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from liveload import InputError, Slab, Wheel, slab_moments
from liveload.structures.plate_surface import section_moments, section_points


@pytest.mark.parametrize(
    ("wheels", "y", "expected"),
    [([1], 1, 1.678), ([1], 2, -0.849), ([1], 3, -0.1964), ([1.1, 2.9], 1.1, 1.400), ([1.1, 2.9], 2, -1.834)],
)
def test_reference_moments(wheels, y, expected):
    result = slab_moments(Slab(), [Wheel(8, 5, at) for at in wheels], y)
    assert result.moment == pytest.approx(expected, abs=5e-4)
    assert result.truncation_error < 1e-4


def test_uniformly_loaded_plates_of_timoshenko():
    square, load = Slab(1, 1, continuous=False, poisson=0.3), [Wheel(1, 0.5, 0.5, 1, 1)]
    assert slab_moments(square, load, 0.5).moment == pytest.approx(0.0479, abs=5e-5)
    assert 2 * slab_moments(square, load, 0, x=0).twisting == pytest.approx(-0.065, abs=1e-4)
    oblong = slab_moments(Slab(1, 2, continuous=False, poisson=0.3), [Wheel(2, 1, 0.5, 2, 1)], 0.5)
    assert (oblong.moment, oblong.longitudinal) == pytest.approx((0.1017, 0.0464), abs=1e-4)


def test_a_long_slab_is_a_two_span_beam():
    assert slab_moments(Slab(2, 100), [Wheel(400, 50, 2, 100, 4)], 2).moment == pytest.approx(-0.5, rel=1e-4)


def test_all_three_moments_agree_with_finite_differences():
    h, nu = 0.025, 0.167
    x, y = np.arange(1, 120) * h, np.arange(1, 80) * h
    dxx, dyy = (sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], (len(a), len(a))) / h**2 for a in (x, y))
    laplacian = sparse.kronsum(dyy, dxx)
    along, across = (
        ((size / 2 - abs(a - at)) / h + 0.5).clip(0, 1) for a, at, size in ((x, 1.2, 0.4), (y, 0.6, 0.5))
    )
    free = np.flatnonzero(np.tile(abs(y - 1) > 1e-9, len(x)))
    w = np.zeros((len(x), len(y)))
    w.flat[free] = spsolve(
        (laplacian @ laplacian).tocsr()[free][:, free], np.outer(along, across).ravel()[free] / 0.2
    )
    wxx, wyy, wxy = dxx @ w, w @ dyy, np.gradient(np.gradient(w, h, axis=0), h, axis=1)
    for at in ((47, 23), (59, 39), (63, 11), (35, 55)):
        ours = slab_moments(Slab(1, 3), [Wheel(1, 1.2, 0.6, 0.4, 0.5)], y[at[1]], x=x[at[0]])
        expected = (-wyy[at] - nu * wxx[at], -wxx[at] - nu * wyy[at], -(1 - nu) * wxy[at])
        assert (ours.moment, ours.longitudinal, ours.twisting) == pytest.approx(expected, abs=4e-4)


def test_a_wheel_partly_off_loads_with_the_part_that_is_on():
    result = slab_moments(Slab(), [Wheel(8, 5, 0)], 1)
    assert result.moment == pytest.approx(
        slab_moments(Slab(), [Wheel(4, 5, 0.125, 0.2, 0.25)], 1).moment, rel=1e-5
    )
    assert "50% of wheel 1" in result.warnings[0]


@pytest.mark.parametrize("slab", [Slab(), Slab(continuous=False)])
def test_the_table_follows_the_series(slab):
    x, y = np.array([[0.0], [0.07], [1.3], [-0.4], [0.0]]), np.array([[1.113], [2.1], [2.87], [3.9], [4.4]])
    table = section_moments(slab, (0.2, 0.5), np.ones((5, 1)), x, y)[:, 2::6]
    for row, along, across in zip(table, x.flat, y.flat, strict=True):
        exact = [
            slab_moments(slab, [Wheel(1, 5 + along, across)], at).moment for at in section_points(slab)[2::6]
        ]
        assert row == pytest.approx(exact, abs=3e-4)


def test_a_point_off_the_slab_is_refused():
    with pytest.raises(InputError, match="off the slab"):
        slab_moments(Slab(), [Wheel(8, 5, 1)], 4.1)
