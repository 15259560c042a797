"""A model's reduction, as the proofs need it: without its counters, and with its conservation laws checked exactly."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import sympy

from ...epidemic.reduction import PULL, reduction
from ...model.errors import ModelError
from ...model.exact import Rounded
from ...model.record import Frozen, Model
from ..intervals.field import Field

SHARE_DENOMINATOR = 1000


class Isolated(NamedTuple):
    model: Model
    laws: list[sympy.Expr]  # each is 0 where a conserved total has its value
    notices: tuple[str, ...]
    doubts: tuple[str, ...]


def isolated(model: Model, ranges: Mapping[str, tuple[float, float]] | None = None) -> Isolated:
    Field(model, ranges)  # which names an equation that is not finite
    reduced = reduction(model, ranges)
    if reduced.continuum:
        raise ModelError(
            f"the equilibria of {model.name} are not isolated: its disease-free states form a continuum. "
            "Add births and deaths, or loss of immunity."
        )
    if reduced.model is model:
        return Isolated(model, [], (), ())
    states = tuple(state for state in model.states if state not in reduced.counters)
    held = replace(
        reduced.model,
        states=states,
        equations=Frozen({state: reduced.model.equations[state] for state in states}),
        infected=tuple(state for state in model.infected if state in states),
        start=Frozen({state: value for state, value in model.start.items() if state in states}),
    )
    held, pull = _with_exact_totals(held, model), sympy.Symbol(PULL)
    laws = [equation.diff(pull) for equation in held.equations.values() if equation.has(pull)]
    # The laws were found in floats. Where one is exact, a pull adds no equilibrium and moves none.
    free = [equation.xreplace({pull: sympy.S.Zero}) for equation in held.equations.values()]
    drifts = {
        str(k): sum(law.diff(x) * f for x, f in zip(map(sympy.Symbol, states), free, strict=True))
        for k, law in enumerate(laws)
    }
    exact = Field(replace(held, states=tuple(drifts), equations=Frozen(drifts)), ranges).equations
    inexact = any(sympy.cancel(drift) != 0 for drift in exact)
    doubt = "a total seems conserved, but that is not proven, and so neither is the rest. Use it to eliminate a state."
    return Isolated(held, laws, reduced.notices, (f"Incomplete: {doubt}",) * inexact)


def _with_exact_totals(held: Model, original: Model) -> Model:
    """The reduction works in floats. Its laws get back the numbers of [start], and the fractions in their shares."""
    parameters = dict(held.parameters)
    given = {f"start of {state}": value for state, value in original.start.items()}
    for name in parameters.keys() - original.parameters.keys() - {PULL}:
        share = sympy.Rational(parameters[name]).limit_denominator(SHARE_DENOMINATOR)
        if name in given:
            parameters[name] = given[name]
        elif float(share) == parameters[name]:  # only a guess, which the check of the laws tests
            parameters[name] = Rounded.of(parameters[name], share)
    return replace(held, parameters=Frozen(parameters))


def proven_reduction(model: Model, ranges: Mapping[str, tuple[float, float]]) -> Isolated:
    reduced = isolated(model, ranges)
    if reduced.doubts:
        raise ModelError("a total seems conserved, but that is not proven. Use it to eliminate a state.")
    return reduced
