"""The settings of every compiled loop, and a cache that follows what each loop depends on."""

import builtins
import dis
import hashlib
import inspect
import itertools
import secrets
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import cfunc, njit
from numba.core.bytecode import FunctionIdentity
from numba.extending import register_jitable

# NumPy's error model leaves out the check on each division, which would also keep Numba from removing its reference
# counting from the loops. There is no fastmath: with it, fresh and cached code add up in different orders.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def keep_symbols_apart() -> None:
    """Call this before PyTensor compiles with Numba. It starts Numba's numbering of functions at a random place.

    A function's symbol is its name and its number, and every process would count from 1. PyTensor gives many functions
    one name, so two in its cache could share a symbol, and a process that loads both would run one for the other.
    PyTensor 3 guards against that itself (Numba's issue 10486), and PyTensor 2.38 does not.
    """
    if isinstance(getattr(FunctionIdentity, "_unique_ids", None), itertools.count):
        FunctionIdentity._unique_ids = itertools.count(secrets.randbits(96))


def compiled(function: Callable[..., Any]) -> Any:
    """`function` compiled on first use, free of the interpreter's lock, and cached between runs.

    Numba builds callees and constants into the code, but watches only the function's own file. It names its cache
    files after the function, so a digest of those callees and constants is added to the name.

    The cache goes to NUMBA_CACHE_DIR, or beside the source, or to the user's cache folder: the first that can be
    written. If none can, every process compiles for itself.
    """
    try:
        return njit(cache=True, **_OPTIONS)(_stamped(function))
    except RuntimeError:
        return njit(**_OPTIONS)(_stamped(function))


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """`function` compiled now as a C function with this signature, and cached in the same way."""
    try:
        return cfunc(signature, cache=True, error_model=_OPTIONS["error_model"])(_stamped(function))
    except RuntimeError:
        return cfunc(signature, error_model=_OPTIONS["error_model"])(_stamped(function))


def subroutine(function: Callable[..., Any]) -> Any:
    """`function` for compiled code to call. It compiles much sooner, having no entry from Python and no cache."""
    return register_jitable(_nrt=True, **_OPTIONS)(_stamped(function))


def inner(function: Callable[..., Any]) -> Any:
    """A subroutine that neither makes nor returns an array, and so is spared the counting of references."""
    return register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(_stamped(function))


def _stamped(function: Any) -> FunctionType:
    digest = hashlib.sha256(repr((_OPTIONS, *_ingredients(function))).encode()).hexdigest()
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    copy.__doc__, copy.__qualname__ = function.__doc__, f"{function.__qualname__}_{digest[:12]}"
    return copy


def _ingredients(function: FunctionType) -> Iterator[object]:
    scope, names = function.__globals__, set()
    for code in _codes(function.__code__):
        for step in dis.get_instructions(code):
            yield step.opname, _describe(step.argval)
            if step.opname == "LOAD_GLOBAL" and not hasattr(builtins, step.argval):
                names.add(step.argval)
    if not names <= scope.keys():
        # Something further down the file is used, and may itself use anything that the file has imported.
        yield inspect.getsource(inspect.getmodule(function) or function)
        names = {name for name in scope if not name.startswith("__")}
    values = (*(scope[name] for name in sorted(names)), *function.__annotations__.values())
    yield from map(_describe, (*values, function.__defaults__))


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _describe(value: Any) -> object:
    """What compiled code could take from `value`, in a form that prints the same in every process."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return [_describe(item) for item in value]
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, int | float | str | np.generic | np.dtype):
        return value
    if isinstance(value, ModuleType):
        return value.__name__
    return getattr(value, "__qualname__", None), getattr(value, "_fields", None)
