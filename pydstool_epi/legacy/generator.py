"""A model as a PyDSTool generator."""

import math
import re
from typing import Any

import sympy
from PyDSTool import Vode_ODEsystem, args

from ..model.forcing import time_of
from ..model.record import Model
from .names import generator_names
from .printer import SpecPrinter

__all__ = ["first_state", "generator", "generator_names", "origin"]


def generator(model: Model) -> Any:
    """A new `Vode_ODEsystem` with the model's exact Jacobian, ready to compute."""
    names = generator_names(model)
    spec = SpecPrinter(names if model.period is None else names | {time_of(model).name: "t"})
    result = Vode_ODEsystem(
        args(
            name=re.sub(r"\W", "_", model.name, flags=re.ASCII),
            varspecs={names[state]: spec(model.equations[state]) for state in model.states},
            # No Jacobian_pars: PyCont would pick its rows where it means its columns.
            fnspecs={"Jacobian": _jacobian(model, spec)},
            pars={names[name]: value for name, value in model.parameters.items()},
            ics={names[state]: value for state, value in first_state(model).items()},
            xdomain={names[state]: list(ends) for state, ends in model.bounds.items()},
            tdata=[0, 100],
            algparams={"stiff": True},  # lives last decades, and infections days
        )
    )
    result._origin = model, names
    return result


def origin(generator: Any) -> tuple[Model, dict[str, str]] | None:
    """The model that a generator (or its copy) was made from, with the generator's names, if there is one."""
    return getattr(generator, "_origin", None)


def first_state(model: Model) -> dict[str, float]:
    """The initial conditions of a new generator. Without `[start]` they avoid 0, where S*I/N has no value."""
    if model.start:
        return {state: model.start.get(state, 0.0) for state in model.states}
    return {state: _inside(*model.bounds.get(state, (-math.inf, math.inf))) for state in model.states}


def _inside(low: float, high: float) -> float:
    return next((value for value in (1.0, (low + high) / 2, low + 1, high - 1) if low < value < high), 1.0)


def _jacobian(model: Model, spec: SpecPrinter) -> tuple[list[str], str]:
    states = sorted(model.states, key=spec.names.__getitem__)  # PyDSTool's order
    rows = [",".join(spec(_derivative(model.equations[row], column)) for column in states) for row in states]
    matrix = rows[0] if len(rows) == 1 else f"[[{'],['.join(rows)}]]"
    return ["t", *(spec.names[state] for state in states)], matrix


def _derivative(expression: sympy.Expr, state: str) -> sympy.Expr:
    # sympy leaves p*I^p/I, which has no value at I = 0.
    return expression.diff(sympy.Symbol(state)).replace(
        lambda node: node.is_Mul and any(factor.is_Pow and not factor.exp.is_number for factor in node.args),
        lambda node: sympy.powsimp(node, combine="exp"),
    )
