"""Infected states that are parts of others, as the treated may be of all the infected. R0 needs them apart."""

from dataclasses import replace
from itertools import permutations

import sympy

from ..model.errors import listing
from ..model.record import Frozen, Model
from .flows import multiply_out


def parts_of(model: Model) -> dict[str, list[str]]:
    """The parts of each state that has some. T is one of I if it gains r*(I - T), and I loses nothing by that."""
    terms = {name: set(multiply_out(model.equations[name])) for name in model.infected}

    def is_part(whole: str, part: str) -> bool:
        source, own = sympy.Symbol(whole), sympy.Symbol(part)
        gains = (term for term in terms[part] if term.has(source) and not term.has(own))
        return any(
            gain.as_coeff_Mul()[0] > 0 and -gain.xreplace({source: own}) in terms[part] and -gain not in terms[whole]
            for gain in gains
        )

    parts: dict[str, list[str]] = {}
    for whole, part in permutations(model.infected, 2):
        if is_part(whole, part):
            parts.setdefault(whole, []).append(part)
    return parts


def inclusions(parts: dict[str, list[str]]) -> str:
    return ", and ".join(f"{whole} seems to include {listing(names)}" for whole, names in parts.items())


def rests(parts: dict[str, list[str]]) -> str:
    return " and ".join(" - ".join([whole, *names]) for whole, names in parts.items())


def apart(model: Model, parts: dict[str, list[str]]) -> Model | None:
    """The model in which each of these states stands for its rest. There is none if one is a part of itself."""
    states, size = sympy.Matrix([sympy.Symbol(name) for name in model.infected]), len(model.infected)
    within = sympy.Matrix(size, size, lambda i, j: int(model.infected[j] in parts.get(model.infected[i], ())))
    if not (within**size).is_zero_matrix:
        return None
    remainders = sympy.eye(size) - within
    wholes = dict(zip(states, remainders.inv() * states, strict=True))
    equations = {name: rate.xreplace(wholes) for name, rate in model.equations.items()}
    rates = remainders * sympy.Matrix([equations[name] for name in model.infected])
    equations |= zip(model.infected, rates, strict=True)
    return replace(model, equations=Frozen(equations), new_infections=Frozen(), definitions=Frozen())
