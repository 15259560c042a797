"""The claim `equilibrium`: a polynomial in one state or definition, whose positive roots are the endemic states."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import sympy

from ...algebra.component import solutions
from ...algebra.effort import allowing
from ...model.errors import ModelError
from ...model.record import Frozen, Model
from ..closed_forms.roots import coefficients_in
from ..reduction import reduction

PRICE = 2.0  # roughly in seconds, of all the real equilibria at one draw


class Polynomial(NamedTuple):
    name: str
    unknown: sympy.Expr  # in the states
    terms: list[sympy.Expr]  # from the constant one up. A state in them stands for its disease-free value.


def claimed_polynomial(model: Model) -> Polynomial:
    return _polynomial(model.claims["equilibrium"], model.definitions, model.states, model.infected)


@lru_cache(maxsize=64)
def _polynomial(
    claim: sympy.Expr, definitions: Frozen, states: tuple[str, ...], infected: tuple[str, ...]
) -> Polynomial:
    """Of several states and definitions, the unknown is the one that is 0 without infection."""
    meanings = {sympy.Symbol(name): value for name, value in definitions.items()}
    claim = meanings.get(claim, claim)
    moving = [x for x in sympy.ordered(claim.free_symbols) if x in meanings or x.name in states]
    healthy = dict.fromkeys(map(sympy.Symbol, infected), sympy.S.Zero)
    unknowns = [x for x in moving if len(moving) == 1 or meanings.get(x, x).xreplace(healthy) == 0]
    if len(unknowns) != 1:
        raise ModelError(
            f"[claims] equilibrium: it has {' and '.join(map(str, unknowns or moving)) or 'no state'}, and needs one "
            'unknown: a state, or a force of infection under [definitions]. Write it as in "A*I^2 + B*I + C".'
        )
    (unknown,) = unknowns
    try:
        terms = [term.xreplace(meanings) for term in coefficients_in(claim, unknown)]
    except ValueError as error:
        raise ModelError(f"[claims] equilibrium: it must be a polynomial in {unknown}, and has {error}.") from None
    return Polynomial(unknown.name, meanings.get(unknown, unknown), terms)


def real_equilibria(model: Model) -> list[dict[str, float]]:
    """Those with negative states too. Raises `Undecided` if the algebra cannot list them."""
    unbounded = replace(reduction(model).written_out(), infected=(), bounds=Frozen(), partial=Frozen())
    with allowing(PRICE):
        found = [part.at(point) for part, point in solutions(unbounded)]
    return [dict(zip(model.states, map(float, balls), strict=False)) for balls in found]
