"""Formulas that compute as they would in C, where an overflow is infinite and the root of a negative number is NaN.

Python raises there, even in the branch of an `if` that is not taken, since PyDSTool evaluates both.
"""

import math
from collections.abc import Callable
from types import FunctionType, MethodType
from typing import Any

import numpy as np

from .old_modules import Proxy

_MAY_RAISE = ("exp", "log", "log10", "sqrt", "pow", "sinh", "cosh", "asin", "acos", "sin", "cos", "tan")


def _quiet(name: str) -> Callable[..., float]:
    strict, lenient = getattr(math, name), getattr(np, name)

    def function(*arguments: float) -> float:
        try:
            return strict(*arguments)
        except (ValueError, OverflowError):
            with np.errstate(all="ignore"):
                return lenient(*map(float, arguments[: lenient.nin]))

    return function


_MATH = Proxy(math, **{name: _quiet(name) for name in _MAY_RAISE})


def as_in_c(method: Any) -> MethodType:
    """A copy of a method that PyDSTool has written. Its `mod` has the sign of the first argument, as C's has."""
    names = method.__globals__
    names = names | {"math": _MATH, "scipy": Proxy(names["scipy"], mod=np.fmod)}
    return MethodType(FunctionType(method.__code__, names), method.__self__)
