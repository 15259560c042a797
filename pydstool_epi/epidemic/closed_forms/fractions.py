"""Formulas as exact quotients of polynomials. FLINT cancels and factors in milliseconds where sympy may take hours."""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from operator import add
from typing import Any

import sympy
from flint import fmpq

from ...algebra.effort import TooLarge, Undecided
from ...algebra.polynomials import Polynomial, Ratio, coefficients, ring_of

MOST_TERMS = 3000

Meanings = Mapping[sympy.Symbol, sympy.Expr]


class Fractions:
    """The field of these generators. A symbol that is none is replaced by its meaning.

    `TooLarge` is raised for a fraction of more than the `most` terms.
    """

    def __init__(
        self, generators: Sequence[sympy.Expr], meanings: Meanings, most: int = MOST_TERMS, ring: Any = None
    ) -> None:
        self.generators, self.meanings, self.most = list(generators), meanings, most
        self.ring = ring or ring_of(len(generators) or 1)
        self._known = {part: Ratio.of(self.ring.gen(k)) for k, part in enumerate(generators)}
        self._relation: tuple[int, int, Ratio] | None = None

    @classmethod
    def of(cls, formulas: Iterable[sympy.Expr], meanings: Meanings, most: int = MOST_TERMS) -> "Fractions":
        """The field that some formulas live in. Each root and each function is a generator, as a symbol is."""
        pending, seen, generators = list(formulas), set[sympy.Expr](), list[sympy.Expr]()
        while pending:
            if (part := pending.pop()) not in seen and not part.is_Number:
                seen.add(part)
                inner = _operands(part, meanings)
                pending, generators = pending + inner, generators + [part] * (not inner)
        return cls(list(sympy.ordered(generators)), meanings, most)

    def eliminate(self, symbol: sympy.Symbol, order: int, value: sympy.Expr) -> None:
        """From now on, symbol^order is this value."""
        self._relation = self.generators.index(symbol), order, self.ratio(value)
        self._known = {part: self._reduced(self._known[part]) for part in self.generators}

    def ratio(self, formula: sympy.Expr) -> Ratio:
        if formula not in self._known:
            self._known[formula] = self._worked_out(formula)
        return self._known[formula]

    def _worked_out(self, formula: sympy.Expr) -> Ratio:
        if formula.is_Rational or formula.is_Float:
            number = sympy.Rational(str(formula))
            return Ratio.number(self.ring, fmpq(number.p, number.q))
        if not (parts := list(map(self.ratio, _operands(formula, self.meanings)))):
            raise Undecided(f"{formula} is not in the field")
        if formula.is_Pow:
            if abs(exponent := formula.exp.p) > self.most:
                raise TooLarge
            parts = [parts[0] if exponent > 0 else parts[0] ** -1] * abs(exponent)
        return reduce(lambda a, b: self._reduced(a + b if formula.is_Add else a * b), parts)

    def _reduced(self, ratio: Ratio) -> Ratio:
        if self._relation:
            k, order, value = self._relation

            def lowered(polynomial: Polynomial) -> Ratio:
                terms = enumerate(coefficients(polynomial, k))
                return reduce(
                    add, (Ratio.of(c * self.ring.gen(k) ** (j % order)) * value ** (j // order) for j, c in terms)
                )

            if max(ratio.top.degrees()[k], ratio.bottom.degrees()[k]) >= order:
                ratio = lowered(ratio.top) / lowered(ratio.bottom)
        if len(ratio) > self.most:
            raise TooLarge
        return ratio


def _operands(formula: sympy.Expr, meanings: Meanings) -> list[sympy.Expr]:
    """What it is a sum, a product or a whole power of. A generator has none."""
    if formula in meanings:
        return [meanings[formula]]
    if formula.is_Pow and formula.exp.is_Rational and formula.exp.p != 1:
        return [sympy.Pow(formula.base, sympy.Rational(1, formula.exp.q), evaluate=formula.exp.q == 1)]
    return list(formula.args) if formula.is_Add or formula.is_Mul else []
