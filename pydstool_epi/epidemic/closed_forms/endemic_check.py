"""The equations of the endemic states against the model's own rates, and against the numerical search."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import sympy

from ...model.errors import ModelError
from ...model.record import Model
from ..critical import critical_value, transmission
from ..endemic_states import endemic_states
from .endemic import EndemicEquation
from .names import DIGITS, substituted, value_at
from .roots import coefficients_in, positive_roots

SAME = 1e-6  # of a state from the search, relatively
BALANCED = 1e-9  # a rate beside what it would be if the states were 10% off


def doubts_of(model: Model, equations: Sequence[EndemicEquation], whole: bool) -> list[str]:
    """At the present values, and at some nearby with R0 = 2. Only a `whole` list must give every endemic state."""
    random = np.random.default_rng(0)
    nearby = model.with_parameters({name: x * random.uniform(0.9, 1) for name, x in model.parameters.items()})
    with suppress(ModelError):
        nearby = nearby.with_parameters({transmission(model): critical_value(nearby, transmission(model), 2)})
    places = {"at the present values": model, "at other values": nearby}
    faults = [f"{place}, {fault}" for place, there in places.items() for fault in _faults(there, equations, whole)]
    return [f"{fault}. The formulas can fail where a parameter is special, such as 0 or 1." for fault in faults[:1]]


def _faults(model: Model, equations: Sequence[EndemicEquation], whole: bool) -> Iterator[str]:
    point = {sympy.Symbol(name): sympy.Float(value, DIGITS) for name, value in model.parameters.items()}
    given = [state for equation in equations for state in _states(equation, point)]
    for state in given:
        exact = point | dict.fromkeys(map(sympy.Symbol, model.states), sympy.S.Zero) | state
        others = [exact | {x: 1.1 * value} for x, value in state.items()]
        for x in state:
            rate = model.equations[x.name]
            if not abs(value_at(rate, exact)) <= BALANCED * max(abs(value_at(rate, other)) for other in others):
                yield "a root gives no equilibrium"
    for found in endemic_states(model) if whole else ():
        floor = SAME * max(map(abs, found.values()))
        if not any(all(abs(v - found[x.name]) <= SAME * (abs(v) + floor) for x, v in each.items()) for each in given):
            place = ", ".join(f"{name} = {found[name]:.6g}" for name in model.infected)
            yield f"no root gives the state with {place}"


def _states(equation: EndemicEquation, point: dict) -> Iterator[dict[sympy.Symbol, sympy.Expr]]:
    """A state that a parameter of 0 makes empty still counts."""
    terms = [substituted(term, point).evalf(DIGITS) for term in coefficients_in(equation.polynomial, equation.unknown)]
    margins = [] if equation.where is sympy.true else [each.lhs for each in sympy.And.make_args(equation.where)]
    for root in positive_roots(terms) if all(term.is_real for term in terms) else ():
        there = point | {equation.unknown: sympy.Float(root, DIGITS)}
        state = {sympy.Symbol(name): substituted(value, there).evalf(DIGITS) for name, value in equation.states.items()}
        if all(value.is_real for value in state.values()) and all(value_at(each, there).real >= 0 for each in margins):
            yield state
