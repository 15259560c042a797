"""The hypothesis strategies with which `check` draws parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy
from hypothesis import strategies as st

from ..epidemic.claims.boundary_sampling import beside_boundary
from ..epidemic.ranges import Ranges, checked_ranges, value_at
from ..model.errors import ModelError
from ..model.parser import parse
from .model import Model, load


def models(model: Any, ranges: Mapping[str, tuple[float, float]] | None = None) -> st.SearchStrategy[Model]:
    """The model with parameters drawn from `ranges`, which are by default its `[ranges]`. The others stay fixed.

    A range that does not hold 0, and whose ends differ by a factor of 10 or more, is drawn log-uniformly.
    """
    model = load(model)
    box = checked_ranges(model, ranges)
    return _shares(len(box)).map(lambda shares: _drawn(model, box, shares))


def near_boundary(
    model: Any, condition: str | None = None, ranges: Mapping[str, tuple[float, float]] | None = None
) -> st.SearchStrategy[Model]:
    """As `models`, but with one parameter moved to just either side of where a condition changes.

    The condition is text such as ``"p > p_c"``, and by default the model's claim `backward`. A draw from which no
    single parameter can change it stays as it is.
    """
    model = load(model)
    box, boundary = checked_ranges(model, ranges), _condition(model, condition)
    return _shares(2 + len(box)).map(
        lambda shares: load(beside_boundary(_drawn(model, box, shares[2:]), boundary, box, *shares[:2]))
    )


def _shares(count: int) -> st.SearchStrategy[list[float]]:
    """Numbers from 0 to 1, cut from one string of bytes so that they are even and independent.

    hypothesis's own numbers favour 0, each other, and the constants in whatever source the user has imported.
    """
    size = 8 * max(count, 4)
    return st.binary(min_size=size, max_size=size).map(
        lambda data: (np.frombuffer(data, ">u8", count) / 2**64).tolist()
    )


def _drawn(model: Model, ranges: Ranges, shares: list[float]) -> Model:
    """A share of 0, to which hypothesis shrinks, stands for the model's own value."""
    return model.with_parameters(
        {
            name: value_at(low, high, share) if share else min(max(model.parameters[name], low), high)
            for (name, (low, high)), share in zip(ranges.items(), shares, strict=True)
        }
    )


def _condition(model: Model, text: str | None) -> sympy.Basic:
    if text is None and "backward" in model.claims:
        return model.claims["backward"]
    if not isinstance(text, str):
        raise ModelError('near_boundary needs a condition. Give one as text, as in "p > 0.1", or claim `backward`.')
    names = {name: sympy.Symbol(name) for name in (*model.states, *model.parameters)}
    return parse(text, {**names, **model.definitions}, "the condition", condition=True)
