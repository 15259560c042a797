"""The names that formulas give to their parts, and their values at the places where formulas are tested."""

import math
from collections.abc import Callable, Mapping
from copy import copy
from functools import cache

import numpy as np
import sympy

from ...model.errors import ModelError
from ...model.names import heading
from ...model.record import Model
from ...model.switch import Switch
from .shorten import product
from .typeset import symbols_of

DIGITS = 50  # a formula's own rounding errors must not count against it
RESULTS = "R0", "Ri", "a", "b"  # these head lines of their own, whatever the model means by them

Point = Mapping[sympy.Symbol, sympy.Expr]
NO_VALUES: Point = {}


class NoClosedForm(ModelError):
    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"found no closed form: {self.reason}. model.r0() gives the value of R0."


class Names:
    """Each name stands for a formula in the parameters and in earlier names.

    Every symbol has a `present` value, one `nearby`, and a `generic` one that tests identities.
    """

    def __init__(self, model: Model, state: np.ndarray) -> None:
        self.model, self.meanings = model, dict[sympy.Symbol, sympy.Expr]()
        self.taken = {*model.states, *model.parameters, *model.definitions}
        self.latex = symbols_of([*model.states, *model.parameters, *model.definitions])
        values = {**model.parameters, **dict(zip(model.states, state, strict=True))}
        self.present = {sympy.Symbol(name): sympy.Float(value, DIGITS) for name, value in values.items()}
        random = np.random.default_rng(0)
        self.generic = {symbol: sympy.Float(random.uniform(0.3, 0.7)) for symbol in self.present}
        self.nearby = {symbol: value * random.uniform(1.01, 1.1) for symbol, value in self.present.items()}

    def copy(self) -> "Names":
        """One that gives further names of its own."""
        other = copy(self)
        vars(other).update({key: value.copy() for key, value in vars(self).items() if type(value) in (dict, set)})
        return other

    def name(self, formula: sympy.Expr, text: str, latex: str) -> sympy.Symbol:
        symbol = self.new(text, latex)
        self.meanings[symbol] = formula
        for point in (self.present, self.generic, self.nearby):
            point[symbol] = substituted(formula, point).evalf(DIGITS)
        return symbol

    def new(self, text: str, latex: str) -> sympy.Symbol:
        """A symbol that looks like no other."""
        symbol = sympy.Symbol(heading(text, self.taken))
        while latex in self.latex.values():
            latex = rf"\tilde{{{latex}}}"
        self.taken.add(symbol.name)
        self.latex[symbol] = latex
        return symbol

    def part(self, formula: sympy.Expr, letter: str) -> sympy.Symbol:
        """The name that it has already, or that of the model's own definition, or else the letter with a number."""
        if known := next((symbol for symbol, meaning in self.meanings.items() if meaning == formula), None):
            return known
        own = (name for name, value in self.model.definitions.items() if value == formula and name not in RESULTS)
        if (text := next(own, None)) and sympy.Symbol(text) not in self.meanings:
            self.taken.remove(text)
            return self.name(formula, text, self.latex.pop(sympy.Symbol(text)))
        number = next(k for k in range(1, 10**6) if not {f"{letter}{k}", f"{letter}_{k}"} & self.taken)
        return self.name(formula, f"{letter}{number}", f"{letter}_{{{number}}}")

    def writer(self, values: Point = NO_VALUES) -> Callable[[sympy.Basic], sympy.Basic]:
        """What writes formulas out: in the parameters, or their `values`, and in sympy's own functions."""

        @cache
        def written(part: sympy.Basic) -> sympy.Basic:
            if part in self.meanings or part in values:
                return written(values[part] if part in values else self.meanings[part])
            return rebuilt(part, [*map(written, part.args)])

        return written

    def vanishes(self, formula: sympy.Expr) -> bool:
        """Whether it is 0 at the present values, but for rounding."""
        return abs(value_at(formula, self.present)) <= 1e-7 * abs(value_at(formula, self.nearby))

    def verify(self, formula: sympy.Expr, value: float, tolerance: float = 0) -> None:
        if not abs(value_at(formula, self.present) - value) <= 1e-7 * abs(value) + tolerance:
            raise NoClosedForm("the general formula does not hold at these parameter values")

    def neat(self, formula: sympy.Basic) -> sympy.Basic:
        """With beta*(1 - p) for -beta*(p - 1)."""

        @cache
        def turned(part: sympy.Basic) -> sympy.Basic:
            if not part.is_Mul:
                return part.func(*map(turned, part.args)) if part.args else part
            factors = []
            for base, power in (turned(factor).as_base_exp() for factor in part.args):
                turn = base.is_Add and power.is_Integer and self._is_negative(base)
                factors += [(-1) ** power, (-base) ** power] if turn else [base**power]
            return product(factors)

        return turned(formula)

    def _is_negative(self, total: sympy.Expr) -> bool:
        minus = {term.could_extract_minus_sign() for term in total.args}
        return minus.pop() if len(minus) == 1 else value_at(total, self.present).real < 0


def rebuilt(formula: sympy.Basic, parts: list[sympy.Basic]) -> sympy.Basic:
    """With other arguments, and in sympy's own functions."""
    if isinstance(formula, Switch):
        return sympy.Piecewise((parts[1], parts[0] > 0), (parts[2], True))
    if tuple(parts) == formula.args:
        return formula
    return product(parts) if formula.is_Mul else formula.func(*parts)


def substituted(formula: sympy.Basic, point: Point) -> sympy.Basic:
    @cache  # a large formula is a few parts, repeated many times
    def visit(part: sympy.Basic) -> sympy.Basic:
        return part.func(*map(visit, part.args)) if part.args else point.get(part, part)

    return visit(formula)


def value_at(formula: sympy.Expr, point: Point) -> complex:
    number = substituted(formula, point).evalf()
    return complex(number) if number.is_finite else complex(math.nan)
