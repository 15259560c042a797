"""How the sweep's kernels are compiled. They hold the engine's code too, so their cache lies within the engine's."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba

from ...engine.jit import OPTIONS, Function, announce, cache_folder, cached_in, untied


def _cache_folder() -> str:
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))
    return (engine := cache_folder()) and str(Path(engine, f"sweep-{digest.hexdigest()[:16]}"))


entry = cached_in(_cache_folder())
announce(__package__, "Compiling the sweep. This takes about a minute, and only once.")


def inlined(function: Function) -> Function:
    """Compile a function as part of its caller. A routine would optimise all that it calls of the engine once more."""
    return numba.njit(inline="always", **OPTIONS)(function)


def _takes_much(callee: Any) -> bool:
    return hasattr(callee, "py_func") and callee.py_func.__code__.co_varnames[0] in ("system", "work", "curve")


@cache
def flattened(compiled: Any, inline: bool = False) -> Callable:
    """A copy of an engine's function with those callees inlined that take a whole system or curve.

    With few states, passing a `System` costs more than the arithmetic. Inlining is slow to compile, so this is only
    for what takes most of a sweep's time.
    """
    source = compiled.py_func
    callees = {name: source.__globals__.get(name) for name in source.__code__.co_names}
    inlined = {name: flattened(callee, True) for name, callee in callees.items() if _takes_much(callee)}
    copy = FunctionType(
        source.__code__, source.__globals__ | inlined | {"__name__": __name__}, argdefs=source.__defaults__
    )
    return untied(numba.njit(forceinline=inline, no_cpython_wrapper=True, **OPTIONS)(copy))
