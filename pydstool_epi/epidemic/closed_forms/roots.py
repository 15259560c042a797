"""A formula as a polynomial in one symbol, without multiplying out the rest; and its roots at given values."""

from collections.abc import Sequence
from functools import lru_cache

import sympy
from flint import fmpq, fmpq_poly

from ...algebra.domain import POSITIVE
from ...algebra.numbers import roots
from .names import DIGITS

HIGHEST_DEGREE = 200


@lru_cache(maxsize=64)
def coefficients_in(formula: sympy.Expr, unknown: sympy.Symbol) -> list[sympy.Expr]:
    """Those of its numerator, from the constant term up. Raises `ValueError` if it is no fraction in the unknown."""
    masks: dict[sympy.Expr, sympy.Dummy] = {}

    def masked(part: sympy.Expr) -> sympy.Expr:
        if part == unknown or not part.has(unknown):
            return part if part.is_Atom else masks.setdefault(part, sympy.Dummy())
        if part.is_Pow and part.exp.is_Integer and abs(part.exp) <= HIGHEST_DEGREE:
            return masked(part.base) ** part.exp
        if not (part.is_Add or part.is_Mul):
            raise ValueError(part)
        rest, holding = part.as_independent(unknown)
        return part.func(masked(rest), *map(masked, part.make_args(holding)))

    numerator = masked(formula).as_numer_denom()[0]
    parts = {mask: part for part, mask in masks.items()}
    return [term.xreplace(parts) for term in reversed(sympy.Poly(numerator, unknown).all_coeffs())]


def positive_roots(terms: Sequence[sympy.Expr]) -> list[sympy.Rational]:
    """Of the polynomial with these real coefficients, from the constant term up. If all are 0, it is given none."""
    polynomial = fmpq_poly([fmpq(*map(int, sympy.Rational(term).as_numer_denom())) for term in terms]).numer()
    found = roots(polynomial, POSITIVE) if polynomial else []
    for root in found:
        root.ball(4 * DIGITS)
    return [sympy.Rational(int(root.low.p), int(root.low.q)) for root in found]
