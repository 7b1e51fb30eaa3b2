"""The value and the gradient of a tape, by reverse-mode differentiation in one compiled function.

The forward sweep fills each slot w_i = f(x, y) and notes ∂w_i/∂x and ∂w_i/∂y. The reverse sweep starts from the
derivative 1 of the output by itself, and hands each slot's derivative back to its arguments by the chain rule
(Griewank and Walther 2008, Evaluating Derivatives, chapter 3). A slot whose derivative is zero hands back nothing, so a
branch that a switch does not take cannot spoil the gradient. The function has the C signature that nutpie calls from
its own threads, which is why the tape reaches it as one block of memory.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numba import carray, types

from liveload.arrays import Floats, Ints
from liveload.compiled import callback, inner
from liveload.inference.sampling.tape import OPERATIONS, Tape

(
    (_ADD, _MUL, _DIVIDE, _POWER, _MAXIMUM, _LESS, _AT_MOST, _EQUAL, _SWITCH),
    (_EXP, _LOG, _LOG1P, _EXPM1, _SQRT, _ERFC, _ERF, _ERFCX, _GAMMALN, _GAMMA),
    (_SIGMOID, _SOFTPLUS, _LOG1MEXP, _TANH, _ARCTAN, _SIN, _COS),
) = range(9), range(9, 19), range(19, len(OPERATIONS))
_DRAWS_MADE, _SIZES, _HEADER = 0, 16, 21
"""Places in the block. The count of draws is written by every thread, so it lies apart from what they read."""
_UNDERFLOW = -746.0
_BY_ROOT_PI = 2 / math.sqrt(math.pi)


def packed(tape: Tape, centre: Floats, scale: Floats) -> Floats:
    """The block for the density of z, where the tape's parameters are centre + scale · z.

    The density is the sum of the tape's outputs. `scale` is a symmetric matrix, or the diagonal of one.
    """
    header, outputs = np.zeros(_HEADER), tape.outputs
    header[_SIZES:] = (
        len(tape.runs),
        len(tape.steps),
        len(outputs),
        scale.size // len(centre),
        outputs["offset"].sum(),
    )
    numbers = [header, centre, scale, outputs["factor"], tape.numbers[:, ::2], tape.numbers[:, 1::2]]
    whole = np.concatenate([tape.steps.ravel(), tape.runs.ravel(), outputs["slot"], [0]]).astype(np.uint32)
    return np.concatenate([*map(np.ravel, numbers), whole[: len(whole) // 2 * 2].view(np.float64)])


def draws_made(block: Floats) -> int:
    """About how many draws the sampler has made with this block."""
    return int(block[_DRAWS_MADE])


@inner
def _log_gamma(x: float) -> tuple[float, float]:
    """log |Γ(x)| and its derivative, by Stirling's series. The C library's has none, and writes to a shared sign."""
    if not 1e-100 < x < 1e100:
        return math.lgamma(x), np.nan
    product, slope = 1.0, 0.0
    while x < 12:
        product, slope, x = product * x, slope - 1 / x, x + 1
    log, r = np.log(x), 1 / (x * x)
    series = (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r * (1 / 1680 - r / 1188)))) / x
    value = (x - 0.5) * log - x + 0.5 * math.log(2 * math.pi) + series
    slope += log - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r / 240)))
    return (value if product == 1 else value - np.log(product)), slope


@inner
def _scaled_erfc(x: float) -> tuple[float, float]:
    """exp(x²) erfc(x) and its derivative. Where erfc would underflow, it is the asymptotic series."""
    if x < 25:
        value = np.exp(x * x) * math.erfc(x)
        return value, 2 * x * value - _BY_ROOT_PI
    r = 0.5 / (x * x)
    rest = -r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r * (1 - 9 * r))))
    return _BY_ROOT_PI / (2 * x) * (1 + rest), _BY_ROOT_PI * rest


@inner
def _of_one(code: int, x: float) -> tuple[float, float]:
    """A function of one argument, and its derivative."""
    if code == _EXP:
        value = 0.0 if x < _UNDERFLOW else np.exp(x)
        return value, value
    if code == _LOG:
        return np.log(x), 1 / x
    if code == _LOG1P:
        return np.log1p(x), 1 / (1 + x)
    if code == _EXPM1:
        return np.expm1(x), np.exp(x)
    if code == _SQRT:
        return np.sqrt(x), 0.5 / np.sqrt(x)
    if code == _ERFC:
        # Most of a wide grid lies where it is 2 or 0 to the last digit.
        if x < -6 or -x * x < _UNDERFLOW:
            return 2.0 * (x < 0), 0.0
        return math.erfc(x), -_BY_ROOT_PI * np.exp(-x * x)
    if code == _ERF:
        return math.erf(x), _BY_ROOT_PI * np.exp(-x * x)
    if code == _ERFCX:
        return _scaled_erfc(x)
    if code == _GAMMALN:
        return _log_gamma(x)
    if code == _GAMMA:
        value = math.gamma(x)
        return value, value * _log_gamma(x)[1]
    if code == _SIGMOID:
        value = 1 / (1 + np.exp(-x))
        return value, value * (1 - value)
    if code == _SOFTPLUS:
        return max(x, 0.0) + np.log1p(np.exp(-abs(x))), 1 / (1 + np.exp(-x))
    if code == _LOG1MEXP:
        return (np.log1p(-np.exp(x)) if x < -0.7 else np.log(-np.expm1(x))), -1 / np.expm1(-x)
    if code == _TANH:
        return np.tanh(x), 1 - np.tanh(x) ** 2
    if code == _ARCTAN:
        return np.arctan(x), 1 / (1 + x * x)
    return (np.sin(x), np.cos(x)) if code == _SIN else (np.cos(x), -np.sin(x))


@inner
def _of_two(code: int, x: float, y: float) -> tuple[float, float, float]:
    """A function of two arguments, and its derivatives by both."""
    if code == _DIVIDE:
        return x / y, 1 / y, -(x / y) * (1 / y)
    if code == _SWITCH:
        return (y, 0.0, 1.0) if x != 0 else (0.0, 0.0, 0.0)
    if code == _POWER:
        value = x**y
        return (value, y * value / x, value * np.log(abs(x))) if x != 0 else (value, 1.0 * (y == 1), 0.0)
    if code == _MAXIMUM:
        return (x, 1.0, 0.0) if x >= y or x != x else (y, 0.0, 1.0)
    return 1.0 * (x < y if code == _LESS else x <= y if code == _AT_MOST else x == y), 0.0, 0.0


@inner
def _add_product(matrix: Floats, vector: Floats, total: Floats) -> None:
    """Add a symmetric matrix, or a diagonal one that is given as one row, times `vector`."""
    if len(matrix) < len(vector):
        for i in range(len(total)):
            total[i] += matrix[0, i] * vector[i]
        return
    for j in range(len(vector)):
        row, factor = matrix[j], vector[j]
        for i in range(len(total)):
            total[i] += row[i] * factor


@inner
def _forward(
    runs: Ints, steps: Ints, factors: Floats, offsets: Floats, slots: Floats, slopes: Floats
) -> None:
    """Fill the steps' slots, which are the last. The commonest operations have loops of their own."""
    own = slots[len(slots) - len(steps) :]
    for run in range(len(runs)):
        code, start, end = runs[run, 0], np.uint64(runs[run, 1]), np.uint64(runs[run, 2])
        if code == _ADD:
            for i in range(start, end):
                own[i] = factors[i, 0] * slots[steps[i, 0]] + factors[i, 1] * slots[steps[i, 1]]
        elif code == _MUL:
            for i in range(start, end):
                x = factors[i, 0] * slots[steps[i, 0]] + offsets[i, 0]
                y = factors[i, 1] * slots[steps[i, 1]] + offsets[i, 1]
                own[i], slopes[i, 0], slopes[i, 1] = x * y, y * factors[i, 0], x * factors[i, 1]
        elif code > _SWITCH:
            for i in range(start, end):
                own[i], slope = _of_one(code, factors[i, 0] * slots[steps[i, 0]] + offsets[i, 0])
                slopes[i, 0] = slope * factors[i, 0]
        else:
            for i in range(start, end):
                x = factors[i, 0] * slots[steps[i, 0]] + offsets[i, 0]
                y = factors[i, 1] * slots[steps[i, 1]] + offsets[i, 1]
                own[i], by_x, by_y = _of_two(code, x, y)
                slopes[i, 0], slopes[i, 1] = by_x * factors[i, 0], by_y * factors[i, 1]


@inner
def _reverse(runs: Ints, steps: Ints, factors: Floats, slopes: Floats, derivatives: Floats) -> None:
    """Hand the `derivatives` of the outputs back to the parameters."""
    own = derivatives[len(derivatives) - len(steps) :]
    for run in range(len(runs) - 1, -1, -1):
        code, start, end = runs[run, 0], np.uint64(runs[run, 1]), np.uint64(runs[run, 2])
        if code == _ADD:
            for i in range(start, end):
                derivative = own[i]
                derivatives[steps[i, 0]] += derivative * factors[i, 0]
                derivatives[steps[i, 1]] += derivative * factors[i, 1]
        elif code > _SWITCH:
            for i in range(start, end):
                if own[i] != 0:
                    derivatives[steps[i, 0]] += own[i] * slopes[i, 0]
        elif not _LESS <= code <= _EQUAL:
            for i in range(start, end):
                derivative = own[i]
                if derivative != 0:
                    derivatives[steps[i, 0]] += derivative * slopes[i, 0]
                    derivatives[steps[i, 1]] += derivative * slopes[i, 1]


def _log_density(length: int, position: Any, gradient: Any, value: Any, address: Any) -> int:
    """Returns 0, or 3 or 4 where the gradient or the value is not finite, which nutpie takes as a divergence."""
    size, sizes = int(np.int64(length)), carray(address, _HEADER, np.float64)[_SIZES:]
    runs, count, outputs, rows = int(sizes[0]), int(sizes[1]), int(sizes[2]), int(sizes[3])
    first = size * (1 + rows) + outputs
    numbers = carray(address, _HEADER + first + 4 * count, np.float64)[_HEADER:]
    scale, weights = numbers[size : first - outputs].reshape(rows, size), numbers[first - outputs : first]
    factors, offsets = numbers[first:].reshape(2, count, 2)[0], numbers[first:].reshape(2, count, 2)[1]
    first = 2 * (_HEADER + len(numbers))
    whole = carray(address, first + 2 * count + 3 * runs + outputs, np.uint32)[first:]
    steps, places = whole[: 2 * count].reshape(count, 2), whole[len(whole) - outputs :]
    stretches = whole[2 * count : len(whole) - outputs].reshape(runs, 3)
    work = np.empty(1 + size + 3 * count)
    slots, slopes = work[: 1 + size + count], work[1 + size + count :].reshape(count, 2)

    slots[0] = 0.0
    for i in range(size):
        slots[1 + i] = numbers[i]
    _add_product(scale, carray(position, size), slots[1 : 1 + size])
    _forward(stretches, steps, factors, offsets, slots, slopes)
    found = sizes[4]
    for i in range(outputs):
        found += weights[i] * slots[places[i]]
    carray(value, 1)[0] = found

    for i in range(len(slots)):
        slots[i] = 0.0
    for i in range(outputs):
        slots[places[i]] += weights[i]
    _reverse(stretches, steps, factors, slopes, slots)
    result, total = carray(gradient, size), 0.0
    for i in range(size):
        result[i] = 0.0
    _add_product(scale, slots[1 : 1 + size], result)
    for i in range(size):
        total += result[i]
    return 3 if not math.isfinite(total) else 0 if math.isfinite(found) else 4


def _keep_draw(size: int, _: int, position: Any, kept: Any, address: Any) -> int:
    for i in range(size):
        kept[i] = position[i]
    carray(address, 1, np.float64)[_DRAWS_MADE] += 1
    return 0


@cache
def callbacks() -> tuple[Any, Any]:
    """The compiled log density, and the function through which nutpie keeps a draw."""
    size, numbers = types.uint64, types.CPointer(types.double)
    return (
        callback(_log_density, types.int64(size, numbers, numbers, numbers, types.voidptr)),
        callback(_keep_draw, types.int64(size, size, numbers, numbers, types.voidptr)),
    )


def value_and_gradient(block: Floats, position: Floats) -> tuple[float, Floats]:
    function, position = callbacks()[0].ctypes, np.ascontiguousarray(position, float)
    found, pointer = np.empty(len(position) + 1), function.argtypes[1]
    arrays = (array.ctypes.data_as(pointer) for array in (position, found[1:], found))
    function(len(position), *arrays, block.ctypes.data)
    return float(found[0]), found[1:]
