import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from liveload.inference.sampling.tape import OPERATIONS, Recorder
from liveload.inference.sampling.tape_sweeps import packed, value_and_gradient
from liveload.models.graphs.array_graph import ELEMENTWISE, Arithmetic, UnsupportedGraph

TRUTHS, NOT_RECORDED = ("AND", "OR", "Invert", "Switch"), ("IntDiv", "Trunc")
BINARY = (
    "Add",
    "Sub",
    "Mul",
    "TrueDiv",
    "Pow",
    "Maximum",
    "Minimum",
    "Second",
    "LT",
    "LE",
    "GT",
    "GE",
    "EQ",
    "NEQ",
)
POSITIVE = np.array([1e-6, 0.03, 0.9, 1.0, 2.5, 11.9, 12.1, 24.0, 26.0, 100.0])


def compiled(function, point):
    """The value and the gradient of the sum of `function(arithmetic, parameters)`, through a tape."""
    recorder = Recorder(len(point))
    with np.errstate(all="ignore"):
        found = np.asarray(function(recorder, recorder.parameters))
        tape = recorder.tape(recorder.summands(recorder.reduce("Add", found, tuple(range(found.ndim)))))
    value, gradient = value_and_gradient(
        packed(tape, np.zeros(len(point)), np.ones(len(point))), np.array(point)
    )
    assert tape.values(np.array([point])).sum() == pytest.approx(value, rel=1e-11, abs=1e-12)
    return value, gradient


def assert_like_numpy(function, point, smooth=True):
    def plain(at):
        return np.sum(function(Arithmetic(), at), dtype=float)

    value, gradient = compiled(function, point)
    assert value == pytest.approx(plain(np.array(point)), rel=1e-11, abs=1e-12)
    for slope, step in zip(gradient, np.diag(1e-6 * np.maximum(np.abs(point), 1e-3)), strict=True):
        difference = (plain(point + step) - plain(point - step)) / (2 * step.sum())
        assert not smooth or slope == pytest.approx(difference, rel=1e-5, abs=1e-6 * (1 + abs(value)))


@pytest.mark.parametrize("name", sorted(set(ELEMENTWISE) - {*TRUTHS, *NOT_RECORDED, *BINARY, "Clip"}))
def test_a_function_of_one_argument_has_the_value_and_slope_of_scipys(name):
    negative = -POSITIVE[:-3] if name not in ("Log", "Sqrt", "Log1p", "Gamma", "GammaLn") else []
    for x in (*negative, *(POSITIVE if name != "Log1mexp" else [])):
        assert_like_numpy(lambda do, p: do.elementwise(name, p), [x])


@pytest.mark.parametrize("name", BINARY)
def test_a_function_of_two_has_them_with_either_or_both_among_the_parameters(name):
    for x, y in ((0.7, 2.3), (2.3, 0.7), (1.5, -2.0), (1.5, 2.0)):
        assert_like_numpy(lambda do, p: do.elementwise(name, p[:1], p[1:]), [x, y])
        assert_like_numpy(lambda do, p, y=y: do.elementwise(name, p, np.array(y)), [x])
        assert_like_numpy(lambda do, p, x=x: do.elementwise(name, np.array(x), p), [y])
        assert_like_numpy(lambda do, p: do.elementwise(name, p, p), [x])


@given(st.lists(st.sampled_from([-2.0, -0.5, 0.3, 1.7]), min_size=3, max_size=3), st.sampled_from(TRUTHS[:2]))
def test_truths_choose_a_branch_for_each_element(point, name):
    def function(do, p):
        known, found = np.array([True, False, True]), do.elementwise("GT", p, 0.0)
        either = do.elementwise(
            name, do.elementwise("Invert", found), do.elementwise(name, known, found[::-1])
        )
        return do.elementwise(
            "Switch", either, do.elementwise("Exp", p), do.elementwise("Clip", p[::-1], -1.0, 1.0)
        )

    assert_like_numpy(function, point)


def test_a_branch_that_is_not_taken_does_not_spoil_the_gradient():
    def function(do, p):
        return do.elementwise("Switch", do.elementwise("GT", p, 0.0), do.elementwise("Sqrt", p), p)

    value, gradient = compiled(function, [-1.0, 0.0, 4.0])
    assert (value, *gradient) == (1, 1, 1, 0.25)


@given(st.integers(0, 1000))
def test_sums_products_and_scattered_terms_are_those_of_numpy(seed):
    rng = np.random.default_rng(seed)
    matrix, places = rng.normal(size=(3, 4)) * (rng.random((3, 4)) < 0.5), rng.integers(4, size=6)
    name, axes = rng.choice(["Add", "Mul", "Maximum", "Minimum"]), [(0,), (1,), (0, 1)][seed % 3]

    def function(do, p):
        table = do.elementwise("Sin", p).reshape(2, 3)
        product = do.matmul(do.matmul(table, matrix), do.matmul(matrix.T, table.T))
        scattered = do.add_at(np.ones(4), (places,), do.cumsum(table, seed % 2).ravel())
        return do.elementwise(
            "Cos", do.elementwise("Mul", scattered[:, None], do.reduce(name, product, axes))
        )

    assert_like_numpy(function, rng.normal(size=6))


def test_the_log_gamma_keeps_its_digits():
    for x in np.geomspace(1e-8, 1e12, 60):
        value, (slope,) = compiled(lambda do, p: do.elementwise("GammaLn", p), [x])
        assert (value, slope) == pytest.approx((special.gammaln(x), special.digamma(x)), rel=1e-12, abs=1e-12)


def test_what_repeats_or_cancels_or_is_not_needed_is_not_on_the_tape():
    recorder = Recorder(3)
    edges = recorder.elementwise("Exp", recorder.parameters[[0, 1, 1, 2]])
    cells = recorder.elementwise("Mul", recorder.elementwise("Sub", edges[1:], edges[:-1]), 0.1)
    tape = recorder.tape(recorder.summands(recorder.reduce("Add", cells, (0,))))
    assert tape.runs.tolist() == [[OPERATIONS.index("Exp"), 0, 2]]


@pytest.mark.parametrize("name", NOT_RECORDED)
def test_what_a_tape_cannot_hold_is_refused(name):
    recorder = Recorder(1)
    with pytest.raises(UnsupportedGraph):
        recorder.elementwise(name, recorder.parameters)


def test_the_block_applies_a_matrix_of_scales():
    recorder, scale, centre = Recorder(2), np.array([[2.0, 0.5], [0.5, 1.0]]), np.array([1.0, -1.0])
    tape = recorder.tape(recorder.elementwise("Sqr", recorder.parameters))
    value, gradient = value_and_gradient(packed(tape, centre, scale), np.array([0.3, 0.4]))
    point = centre + scale @ [0.3, 0.4]
    assert (value, *gradient) == pytest.approx((point @ point, *(2 * scale @ point)))
