"""Formulas of our own language, as text. The XPP and SBML readers translate into these.

Text, and not sympy, so that `convert` can write a model as its author arranged it.
"""

from collections.abc import Sequence
from typing import NamedTuple

from .. import limits
from ..errors import ModelError

OR, AND, NOT, COMPARISON, SUM, SIGNED, PRODUCT, POWER, ATOM = range(9)


class Formula(NamedTuple):
    text: str
    binding: int = ATOM  # that of its outermost operator

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"

    @property
    def is_condition(self) -> bool:
        return self.binding <= COMPARISON


ZERO, ONE = Formula("0"), Formula("1")
TRUE, FALSE = Formula("1 > 0", COMPARISON), Formula("0 > 1", COMPARISON)


class Budget:
    """Counts the work of a translation, which nested functions and sums can make exponential."""

    def __init__(self) -> None:
        self.parts = self.before = self.characters = 0

    def next_formula(self) -> None:
        self.before = self.parts

    def spend(self, formula: Formula, place: str) -> Formula:
        self.parts += 1 + len(formula.text) // 2000  # long texts are slow to copy
        if self.parts - self.before > limits.FORMULA_PARTS or len(formula.text) > 4 * limits.FORMULA_PARTS:
            raise too_large(place, "formula", limits.FORMULA_PARTS)
        if self.parts > limits.TRANSLATED_PARTS:
            raise too_large(place, "model", limits.TRANSLATED_PARTS)
        return formula

    def keep(self, formula: Formula, place: str) -> str:
        """The text of a finished formula."""
        self.characters += len(formula.text)
        if self.characters > 4 * limits.TRANSLATED_PARTS:
            raise too_large(place, "model", limits.TRANSLATED_PARTS)
        return numeric(formula).text


def too_large(place: str, what: str, limit: int) -> ModelError:
    return ModelError(f"{place}: written out, the {what} passes the limit of {limit:,} parts. Nest less deeply.")


def constant(value: float) -> Formula:
    return Formula(repr(float(value) + 0).removesuffix(".0"), SIGNED if value < 0 else ATOM)


def numeric(value: Formula) -> Formula:
    """A condition counts as 1 or 0."""
    return choice(value, ONE, ZERO) if value.is_condition else value


def logical(value: Formula) -> Formula:
    """A number counts as true unless it is 0."""
    return value if value.is_condition else comparison(value, "!=", ZERO)


def call(name: str, *arguments: Formula) -> Formula:
    return Formula(f"{name}({', '.join(numeric(argument).text for argument in arguments)})")


def choice(condition: Formula, then: Formula, otherwise: Formula) -> Formula:
    return Formula(f"if({logical(condition).text}, {numeric(then).text}, {numeric(otherwise).text})")


def total(terms: Sequence[Formula]) -> Formula:
    if len(terms) < 2:
        return numeric(terms[0]) if terms else ZERO
    texts = [numeric(term).text for term in terms]
    return Formula(texts[0] + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in texts[1:]), SUM)


def negative(value: Formula) -> Formula:
    return Formula(f"-{numeric(value).within(PRODUCT)}", SIGNED)


def product(left: Formula, right: Formula, sign: str = "*") -> Formula:
    text = numeric(left).within(SIGNED) + sign + numeric(right).within(PRODUCT if sign == "*" else POWER)
    return Formula(text, SIGNED if left.binding == SIGNED else PRODUCT)


def quotient(left: Formula, right: Formula) -> Formula:
    return product(left, right, "/")


def power(base: Formula, exponent: Formula) -> Formula:
    return Formula(f"{numeric(base).within(ATOM)}^{numeric(exponent).within(ATOM)}", POWER)


def comparison(left: Formula, sign: str, right: Formula) -> Formula:
    if sign == "==":
        return every([comparison(left, ">=", right), comparison(left, "<=", right)])
    if sign == "!=":
        return some([comparison(left, ">", right), comparison(left, "<", right)])
    return Formula(f"{numeric(left).text} {sign} {numeric(right).text}", COMPARISON)


def every(parts: Sequence[Formula]) -> Formula:
    return Formula(" and ".join(logical(part).within(AND) for part in parts), AND) if parts else TRUE


def some(parts: Sequence[Formula]) -> Formula:
    return Formula(" or ".join(logical(part).text for part in parts), OR) if parts else FALSE


def negation(value: Formula) -> Formula:
    return Formula(f"not {logical(value).within(COMPARISON)}", NOT)


PI = Formula("acos(-1)")  # for a model that has its own pi
