"""The signs that formulas keep, as long as each parameter keeps its own. 0 counts as positive."""

from collections.abc import Iterable
from functools import cache
from math import prod

import sympy

from .names import Names
from .shorten import product


class Signs:
    def __init__(self, names: Names) -> None:
        self.meanings = names.meanings
        self.known = {sympy.Symbol(name): -1 if value < 0 else 1 for name, value in names.model.parameters.items()}
        self.of = cache(self._of)

    def _of(self, formula: sympy.Expr) -> int:
        """1 or -1 if its form shows that sign, and else 0."""
        if formula in self.known:
            return self.known[formula]
        if formula in self.meanings:
            return self.of(self.meanings[formula])
        if formula.is_Atom:
            return 1 if formula.is_positive else -1 if formula.is_negative else 0
        if formula.is_Mul:
            return prod(map(self.of, formula.args))
        if formula.is_Add:
            signs = set(map(self.of, formula.args))
            return signs.pop() if len(signs) == 1 else -self.known.get(-formula, 0)
        if formula.is_Pow:
            return (
                self.of(formula.base)
                if formula.exp.is_odd
                else int(formula.exp.is_Rational or self.of(formula.base) > 0)
            )
        return int(isinstance(formula, sympy.exp))

    def learn(self, positive: Iterable[sympy.Expr]) -> None:
        """Populations, rates and Perron vectors cannot be negative, whatever their formulas look like."""
        for quantity in 2 * [each for each in positive if each != 0]:  # one sign may settle another
            sign, doubtful = self._parts(quantity)
            if len(doubtful) == 1:
                self.known[doubtful[0]] = sign
                self.of.cache_clear()

    def doubtful_part(self, formula: sympy.Expr) -> sympy.Expr:
        """A formula of the same sign, without the factors whose sign is fixed."""
        sign, doubtful = self._parts(formula)
        return sympy.S.Zero if formula == 0 else product([sign, *doubtful])

    def _parts(self, formula: sympy.Expr) -> tuple[int, list[sympy.Expr]]:
        factors = sympy.Mul.make_args(formula)
        doubtful = [part.base if part.is_Pow and part.exp.is_odd else part for part in factors if not self.of(part)]
        return prod(self.of(part) or 1 for part in factors), doubtful
