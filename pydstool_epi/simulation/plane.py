"""A plane slice of the states: what the states that are on neither axis start from."""

from collections.abc import Mapping

import numpy as np
import sympy

from ..model.errors import ModelError
from ..model.record import Model

MOST_AT_REST = 8  # states to solve for. The symbolic solution grows quickly


def other_states(
    model: Model, axes: list[str], at: Mapping[str, sympy.Expr], laws: list[sympy.Expr], first: np.ndarray
) -> dict[str, sympy.Expr]:
    """Each state that is not on an axis, in terms of the axes and the parameters.

    Those that `at` does not give keep the conservation `laws`, or are at rest. Failing that, they are as under
    `[start]`, or as at the equilibrium `first`.
    """
    given = dict(at)
    missing = [name for name in model.states if name not in (*axes, *given)]
    numbers = {sympy.Symbol(name): sympy.Rational(repr(value)) for name, value in model.parameters.items()}
    if laws:
        known = {sympy.Symbol(name): value for name, value in given.items()}
        conditions = [law.xreplace(known).xreplace(numbers).expand() for law in laws]
        unknowns = [sympy.Symbol(name) for name in missing] or [sympy.Dummy()]
        if not (solutions := list(sympy.linsolve(conditions, unknowns))):
            raise ModelError("this slice does not keep the conserved totals. Leave a state of each total free.")
        given |= {x.name: value for x, value in zip(unknowns, solutions[0], strict=True) if value != x}
    elif missing:
        given |= _at_rest(
            model, missing, {**numbers, **{sympy.Symbol(k): v.xreplace(numbers) for k, v in given.items()}}
        )
    defaults = {
        sympy.Symbol(name): sympy.Rational(f"{model.start.get(name, 0) if model.start else value:.15g}")
        for name, value in zip(model.states, first, strict=True)
        if name in missing
    }
    return {name: given.get(name, sympy.Symbol(name)).xreplace(defaults) for name in model.states if name not in axes}


def _at_rest(model: Model, names: list[str], known: dict[sympy.Symbol, sympy.Expr]) -> dict[str, sympy.Expr]:
    """The values at which these states do not move, if their equations are linear in them. All equilibria have them."""
    unknowns = [sympy.Symbol(name) for name in names]
    rates = sympy.Matrix([model.equations[name] for name in names]).xreplace(known)
    slopes = rates.jacobian(unknowns)
    if len(names) > MOST_AT_REST or slopes.has(*unknowns):
        return {}
    try:
        return dict(zip(names, slopes.LUsolve(-rates.xreplace(dict.fromkeys(unknowns, sympy.S.Zero))), strict=True))
    except ValueError:  # singular
        return {}
