"""Habits of old scripts, which the Python, numpy and matplotlib of their day allowed."""

import functools
import time
from collections.abc import Callable
from typing import Any

import numpy


def hold(on: Any = True) -> None:
    """Plots now always add to their axes, which is what `hold(True)` asked for."""
    if on in (False, "off"):
        raise NotImplementedError("matplotlib has no hold(False) any more. Call cla() before the next plot.")


EXPORTS = {"clock": time.perf_counter, "hold": hold}  # which `from PyDSTool import *` once brought


def scalar(value: Any) -> Any:
    """The number in an array of one element, which `float` used to accept. Anything else stays as it is."""
    return value.item() if isinstance(value, numpy.ndarray) and value.size == 1 else value


def taking_scalars(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function whose arguments may be arrays of one element, or dicts of them."""

    def plain(value: Any) -> Any:
        return {key: scalar(entry) for key, entry in value.items()} if type(value) is dict else scalar(value)

    @functools.wraps(function)
    def lenient(*args: Any, **kwargs: Any) -> Any:
        return function(*map(plain, args), **{key: plain(value) for key, value in kwargs.items()})

    return lenient
