"""The claim `equilibrium`: a polynomial in one state or definition, whose positive roots are the endemic states."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import sympy

from ...algebra.component import solutions
from ...algebra.effort import Undecided, allowing
from ...model.errors import ModelError
from ...model.record import Frozen, Model
from ..closed_forms.roots import coefficients_in, positive_roots
from ..endemic_states import endemic_states
from ..reduction import reduction
from .precise import PRECISE, is_real, point_of, value_of
from .verdict import AGREE, DIFFER, TOO_CLOSE, Outcome, Verdict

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


def _real_equilibria(model: Model) -> list[dict[str, float]]:
    """Those with negative states too. Raises `Undecided` if the algebra cannot list them."""
    unbounded = replace(reduction(model).written_out(), infected=(), bounds=Frozen(), partial=Frozen())
    with allowing(PRICE):
        found = [part.at(point) for part, point in solutions(unbounded)]
    return [dict(zip(model.states, map(float, balls), strict=False)) for balls in found]


def judge_roots(model: Model, place: str) -> Verdict:
    """Each endemic state must be a root, and each positive root an equilibrium: if only one with negative states."""
    name, unknown, formulas = claimed_polynomial(model)
    known = point_of(model, sympy.Tuple(*formulas))
    terms = [value_of(formula, known) for formula in formulas]
    if not (all(map(is_real, terms)) and any(terms)):
        return Verdict(Outcome.CONTRADICTS, f"{place}the coefficients are {'not real' if any(terms) else 'all 0'}")

    def unknown_at(states: list[dict[str, float]]) -> list[Any]:
        points = ({sympy.Symbol(x): PRECISE.mpf(v) for x, v in {**model.parameters, **each}.items()} for each in states)
        return [value for point in points if (value := value_of(unknown, point).real) > 0]

    values = unknown_at(endemic_states(model))
    roots = [float(root) for root in positive_roots([sympy.Float(term.real, PRECISE.dps) for term in terms])]
    for value in values:
        parts = [term * value**power for power, term in enumerate(terms)]
        if (error := abs(sum(parts)) / sum(map(abs, parts))) > DIFFER:
            listed = f"the claim's positive roots are {', '.join(f'{root:.10g}' for root in roots) or 'none'}"
            return Verdict(
                Outcome.CONTRADICTS, f"{place}an endemic state has {name} = {float(value):.10g}, but {listed}"
            )
        if error > AGREE:
            raise Undecided(TOO_CLOSE)
    spare = [root for root in roots if not _among(root, values)]
    signed = unknown_at(_real_equilibria(model)) if spare else []
    for root in spare:
        if not _among(root, signed):
            return Verdict(
                Outcome.CONTRADICTS, f"{place}the claim has the root {name} = {root:.10g}, but no equilibrium has"
            )
    return Verdict(Outcome.AGREES if values else Outcome.INAPPLICABLE)


def _among(root: float, values: list[Any]) -> bool:
    """A double root is known to only half the digits."""
    return any(abs(value - root) <= math.sqrt(AGREE) * root for value in values)
