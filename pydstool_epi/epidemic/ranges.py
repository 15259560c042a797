"""Boxes of parameters. For a draw, a place in a range is a share from 0 to 1, which is even or logarithmic."""

from typing import Any

import numpy as np

from ..model.errors import ModelError
from ..model.record import Model, interval, parameter_name

Ranges = dict[str, tuple[float, float]]

WIDE = 10  # a range whose ends differ by this factor is logarithmic


def checked_ranges(model: Model, ranges: Any) -> Ranges:
    if ranges is None:
        return dict(model.ranges)
    if not hasattr(ranges, "items"):
        raise ModelError("give each parameter with its range, as in {'sigma': (0, 1)}.")
    return {
        parameter_name(model, name, "draw"): interval(ends, f"the range of {name}") for name, ends in ranges.items()
    }


def parameter_box(model: Model, ranges: Any) -> Ranges:
    """The box that a proof is to hold for."""
    if not hasattr(ranges, "items"):
        raise ModelError("give the parameters with their ranges, as in {'beta': (0.5, 0.501)}.")
    return {
        parameter_name(model, name, "vary"): interval(ends, f"the range of {name}") for name, ends in ranges.items()
    }


def centred(model: Model, box: Ranges) -> Model:
    return model.with_parameters({name: low / 2 + high / 2 for name, (low, high) in box.items()})


def values_at(low: float, high: float, shares: Any) -> Any:
    return low * (high / low) ** shares if _is_wide(low, high) else low * (1 - shares) + high * shares


def value_at(low: float, high: float, share: float) -> float:
    """With no more digits than it takes to tell a millionth of the range, so that a draw is easy to type."""
    value = float(values_at(low, high, share))
    step = abs(values_at(low, high, share + 1e-6) - value)
    return min(max(round(value, -int(np.floor(np.log10(step)))) if step else value, low), high)


def share_of(low: float, high: float, value: float) -> float:
    value = min(max(value, low), high)
    return float(np.log(value / low) / np.log(high / low)) if _is_wide(low, high) else (value - low) / (high - low)


def _is_wide(low: float, high: float) -> bool:
    return (low > 0 and high >= WIDE * low) or (high < 0 and low <= WIDE * high)
