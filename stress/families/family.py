"""A family: one set of equations, its equilibria in terms of one unknown, and how its parameters are drawn."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from types import CodeType
from typing import Any

import sympy

LIFE = "mu = g(4e-5, 1e-2)*day; Lambda = mu*pop;"  # lives of 100 days to 70 years


@dataclass(frozen=True, eq=False)
class Family:
    """Formulas are listed as in "name = formula; name = formula"."""

    name: str
    infected: str
    equations: str
    # For each invariant face, the disease-free one first: its states in terms of an unknown x > 0, such that one
    # equation is left. The states that are not named are 0.
    faces: tuple[str, ...]
    vary: str  # the parameters of which one is varied
    # The parameters in order. g(a, b) is log-uniform, `day` is a day in the unit of time, and `pop` the population.
    # A name that begins with _ is no parameter.
    draw: str
    r0: str = ""  # R0 to the power of `generations`; empty unless there is one threshold, with x = 0 at it
    generations: int = 1  # the next-generation matrix counts host and vector apart
    definitions: str = ""
    ceilings: Mapping[str, float] = field(default_factory=dict)  # where the ranges of shares and the like end

    @cached_property
    def rates(self) -> dict[str, str]:
        """Each state's equation, with the definitions written out."""
        definitions = {sympy.Symbol(name): _parsed(text) for name, text in statements(self.definitions).items()}
        return {state: str(_parsed(rate).xreplace(definitions)) for state, rate in statements(self.equations).items()}

    @cached_property
    def jacobian(self) -> list[list[str]]:
        states = [sympy.Symbol(state) for state in self.rates]
        return [[str(rate.diff(state)) for state in states] for rate in map(_parsed, self.rates.values())]


def statements(text: str) -> dict[str, str]:
    pairs = (part.split("=") for part in text.split(";") if part.strip())
    return {name.strip(): formula.strip() for name, formula in pairs}


def evaluate(formula: str, names: Mapping[str, Any]) -> Any:
    """A formula of a family, in the arithmetic of whatever the names stand for."""
    return eval(_compiled(formula), {}, names)


@cache
def _compiled(formula: str) -> CodeType:
    return compile(formula.replace("^", "**"), formula, "eval")


def _parsed(formula: str) -> sympy.Expr:
    return evaluate(formula, {name: sympy.Symbol(name) for name in _compiled(formula).co_names})
