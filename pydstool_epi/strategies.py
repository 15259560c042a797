"""The hypothesis strategies with which `check` draws parameters, for tests of your own.

    @given(strategies.models("sivs"))
    def test_the_fold_is_below_the_threshold(model): ...

They shrink towards the model's own values.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy
from hypothesis import strategies as st

from .analysis.ranges import Ranges, checked_ranges, value_at
from .analysis.steering import beside_boundary
from .model.errors import ModelError
from .model.load import load
from .model.model import Model
from .model.parser import parse

__all__ = ["models", "near_boundary"]

# hypothesis favours small integers, and those that it finds in the source of any loaded module. None of them is in
# this span, so the draws are even, and the same for a seed whatever else the user has imported.
_FIRST, _STEPS = 7_654_321_098_765, 2**20
_SHARES = st.integers(_FIRST + 1, _FIRST + _STEPS).map(lambda step: (step - _FIRST - 1) / _STEPS)


def models(model: Any, ranges: Mapping[str, tuple[float, float]] | None = None) -> st.SearchStrategy[Model]:
    """The model with parameters drawn from `ranges`, which are by default its `[ranges]`. The others stay fixed.

    A range that does not hold 0, and whose ends differ by a factor of 10 or more, is drawn log-uniformly.
    """
    model = load(model)
    return _models(model, checked_ranges(model, ranges))


def near_boundary(
    model: Any, condition: str | None = None, ranges: Mapping[str, tuple[float, float]] | None = None
) -> st.SearchStrategy[Model]:
    """As `models`, but with one parameter moved to just either side of where a condition changes.

    The condition is text such as ``"p > p_c"``, and by default the model's claim `backward`. A draw from which no
    single parameter can change it stays as it is.
    """
    model = load(model)
    box, boundary = checked_ranges(model, ranges), _condition(model, condition)
    return st.tuples(_SHARES, _SHARES, _models(model, box)).map(
        lambda drawn: beside_boundary(drawn[2], boundary, box, *drawn[:2])
    )


def _models(model: Model, ranges: Ranges) -> st.SearchStrategy[Model]:
    def drawn(shares: tuple[float, ...]) -> Model:
        values = {}
        for (name, (low, high)), share in zip(ranges.items(), shares, strict=True):
            own = model.parameters[name]
            values[name] = value_at(low, high, share) if share else float(np.clip(own, low, high))
        return model.with_parameters(values)

    return st.tuples(*[_SHARES] * len(ranges)).map(drawn)


def _condition(model: Model, text: str | None) -> sympy.Basic:
    if text is None and "backward" in model.claims:
        return model.claims["backward"]
    if not isinstance(text, str):
        raise ModelError('near_boundary needs a condition. Give one as text, as in "p > 0.1", or claim `backward`.')
    names = {name: sympy.Symbol(name) for name in (*model.states, *model.parameters)}
    return parse(text, {**names, **model.definitions}, "the condition", condition=True)
