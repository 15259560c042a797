"""Exact rational functions of a branch's unknown x and the varied parameter p."""

from fractions import Fraction
from typing import Self

from flint import arb, fmpq_mpoly_ctx, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_poly

RING = fmpz_mpoly_ctx.get(("z", "x", "p"), "lex")  # z is the variable of characteristic polynomials
ONE = RING.constant(1)


class Ratio:
    """A quotient of polynomials with integer coefficients, in lowest terms."""

    def __init__(self, top: fmpz_mpoly, bottom: fmpz_mpoly = ONE) -> None:
        common = top.gcd(bottom)
        self.top, self.bottom = top / common, bottom / common

    def __add__(self, other: Self | float) -> "Ratio":
        term = exact(other)
        common = self.bottom.gcd(term.bottom)
        ours, theirs = self.bottom / common, term.bottom / common
        return Ratio(self.top * theirs + term.top * ours, ours * term.bottom)

    def __mul__(self, other: Self | float) -> "Ratio":
        factor = exact(other)
        return Ratio(self.top * factor.top, self.bottom * factor.bottom)

    def __truediv__(self, other: Self | float) -> "Ratio":
        divisor = exact(other)
        return Ratio(self.top * divisor.bottom, self.bottom * divisor.top)

    def __pow__(self, power: int) -> "Ratio":
        return Ratio(self.top**power, self.bottom**power) if power >= 0 else 1 / self**-power

    def __neg__(self) -> "Ratio":
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: Self | float) -> "Ratio":
        return self + -other

    def __rsub__(self, other: float) -> "Ratio":
        return -self + other

    def __rtruediv__(self, other: float) -> "Ratio":
        return exact(other) / self

    __radd__, __rmul__ = __add__, __mul__

    def __call__(self, x: arb, p: arb) -> arb:
        return value_of(self.top, x, p) / value_of(self.bottom, x, p)


Z, X, P = (Ratio(generator) for generator in RING.gens())


def exact(value: Ratio | float) -> Ratio:
    """A float counts as the decimal that it spells, which keeps the integers short."""
    if isinstance(value, Ratio):
        return value
    top, bottom = (value if isinstance(value, int) else Fraction(repr(value))).as_integer_ratio()
    return Ratio(RING.constant(top), RING.constant(bottom))


def value_of(polynomial: fmpz_mpoly, x: arb, p: arb) -> arb:
    return sum((c * x**i * p**j for (_, i, j), c in polynomial.terms()), arb(0))


def coefficients(polynomial: fmpz_mpoly, name: str) -> list[fmpz_mpoly]:
    """Those of the powers of one variable, the highest first."""
    k = RING.variable_to_index(name)
    terms: list[dict[tuple[int, ...], int]] = [{} for _ in range(polynomial.degrees()[k] + 1)]
    for powers, c in polynomial.terms():
        terms[powers[k]][(*powers[:k], 0, *powers[k + 1 :])] = c
    return [RING.from_dict(each) for each in reversed(terms)]


def factors(polynomial: fmpz_mpoly) -> list[fmpz_mpoly]:
    """The irreducible ones. They are made over the rationals, as python-flint overflows in sorting integer factors."""
    rational = fmpq_mpoly_ctx.get(RING.names(), "lex").from_dict(polynomial.to_dict())
    return [RING.from_dict({powers: int(c) for powers, c in factor.terms()}) for factor, _ in rational.factor()[1]]


def univariate(polynomial: fmpz_mpoly) -> fmpz_poly:
    """A polynomial in x alone, or in p alone, as the type that is fast for those."""
    assert sum(degree > 0 for degree in polynomial.degrees()) <= 1
    terms = {int(sum(powers)): c for powers, c in polynomial.terms()}
    return fmpz_poly([terms.get(k, 0) for k in range(max(terms, default=0) + 1)])
