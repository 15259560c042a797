"""The value of a claim, with 50 digits."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

import mpmath
import sympy

from ...model.record import Model
from ...model.switch import Switch
from ..disease_free import disease_free_state

TIE = 1e-10  # the two sides of an inequality are as good as equal

PRECISE = mpmath.MPContext()  # a formula's own rounding errors must not count against it
PRECISE.dps = 50
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "Add": lambda *terms: PRECISE.fsum(terms),
    "Mul": lambda *factors: PRECISE.fprod(factors),
    "Pow": operator.pow,
    "Abs": abs,
}


def point_of(model: Model, formula: sympy.Basic) -> dict[sympy.Basic, Any]:
    """The values of the symbols. In a claim, a state stands for its disease-free value."""
    values: Mapping[str, float] = model.parameters
    if any(symbol.name in model.states for symbol in formula.free_symbols):
        values = {**values, **dict(zip(model.states, disease_free_state(model).tolist(), strict=True))}
    return {sympy.Symbol(name): PRECISE.mpf(value) for name, value in values.items()}


def value_of(formula: sympy.Basic, known: dict[sympy.Basic, Any]) -> Any:
    """The value of a formula. Those of its parts join `known`."""
    if formula not in known:
        if formula.is_Atom:
            known[formula] = PRECISE.mpmathify(complex(formula) if formula is sympy.I else formula.evalf(50))
        elif isinstance(formula, Switch):
            known[formula] = value_of(formula.args[1 if value_of(formula.args[0], known).real > 0 else 2], known)
        else:
            name = type(formula).__name__
            operation = _OPERATIONS.get(name) or getattr(PRECISE, name)
            known[formula] = operation(*(value_of(part, known) for part in formula.args))
    return known[formula]


def is_real(value: Any) -> bool:
    return bool(PRECISE.isfinite(value) and abs(value.imag) <= 1e-40 * abs(value))


def truth_of(condition: sympy.Basic, known: dict[sympy.Basic, Any]) -> bool | None:
    """Whether a condition holds, or None if that is too close to call. An inequality of complex numbers is false."""
    if condition in (sympy.true, sympy.false):
        return bool(condition)
    if isinstance(condition, sympy.And | sympy.Or | sympy.Not):
        truths = {truth_of(part, known) for part in condition.args}
        decisive = isinstance(condition, sympy.Or)
        truth = decisive if decisive in truths else None if None in truths else not decisive
        return truth if truth is None or not isinstance(condition, sympy.Not) else not truth
    greater, less = value_of(condition.gts, known), value_of(condition.lts, known)
    if not (is_real(greater) and is_real(less)):
        return False
    return None if abs(greater - less) <= TIE * abs(greater) else bool(greater.real > less.real)
