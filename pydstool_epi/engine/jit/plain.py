"""Compilation by numba's documented means alone. It serves wherever `overrides` has not been tested."""

from collections.abc import Callable
from typing import Any

import numba

OPTIONS = {"error_model": "numpy"}


def part(function: Callable) -> Any:
    """For compiled code to call."""
    return numba.njit(**OPTIONS)(function)


def whole(function: Callable, cache: bool, compact: bool) -> Any:
    """For Python to call. There are no documented means to keep it `compact`."""
    return numba.njit(nogil=True, cache=cache, **OPTIONS)(function)


def pointer(function: Callable, signature: Any, cache: bool, compact: bool) -> Any:
    """For compiled code to call by its `address`."""
    return numba.cfunc(signature, cache=cache, **OPTIONS)(function)
