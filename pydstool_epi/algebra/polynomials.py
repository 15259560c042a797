"""Polynomials with integer coefficients in several unknowns, and their quotients."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

from flint import arb, fmpq, fmpq_mpoly, fmpz, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_poly

from .effort import Undecided, product_price, spend

Polynomial: TypeAlias = fmpz_mpoly

STEP, TERM = 2e-5, 2e-7  # the price of Python's part: in an operation, and for each term


def ring_of(unknowns: int) -> fmpz_mpoly_ctx:
    return fmpz_mpoly_ctx.get(("u", unknowns), "lex")


def unknowns_of(polynomial: Polynomial) -> list[int]:
    return [k for k, degree in enumerate(polynomial.degrees()) if degree > 0]


def bits_of(polynomial: Polynomial | fmpz_poly) -> int:
    """The length of its longest coefficient."""
    return max(map(fmpz.bit_length, polynomial.coeffs()), default=0)


def times(a: Any, b: Any) -> Any:
    """The product of two polynomials of either kind, at its price."""
    bits = bits_of(a) + bits_of(b)
    price = len(a) * len(b) * product_price(bits / 2)
    if isinstance(a, fmpz_poly):  # which can be multiplied as two long integers
        price = min(price, product_price((len(a) + len(b) - 1) * bits))
    spend(STEP + TERM * (len(a) + len(b)) + price)
    return a * b


def factorisation(polynomial: Polynomial) -> tuple[fmpz, list[tuple[Polynomial, int]]]:
    """A number, and irreducible factors with their powers."""
    if polynomial.is_constant():
        return fmpz(sum(polynomial.coeffs())), []
    spend(STEP + 30 * len(polynomial) ** 1.3 * product_price(bits_of(polynomial)))
    # Over the integers, python-flint 0.9 overflows as it sorts the factors.
    parts = fmpq_mpoly(polynomial).factor()[1]
    sign = 1 if polynomial.leading_coefficient() > 0 else -1
    return sign * polynomial.content(), [(_primitive(part, polynomial.context()), int(power)) for part, power in parts]


def factors(polynomial: Polynomial) -> list[Polynomial]:
    return [factor for factor, _ in factorisation(polynomial)[1]]


def _primitive(polynomial: fmpq_mpoly, ring: fmpz_mpoly_ctx) -> Polynomial:
    """Its multiple with the least integer coefficients, of which the first is positive."""
    polynomial /= polynomial.leading_coefficient()
    scale = reduce(fmpz.lcm, (coefficient.q for coefficient in polynomial.coeffs()))
    return ring.from_dict({powers: coefficient.p for powers, coefficient in (polynomial * scale).terms()})


def without_factors(polynomial: Polynomial, unwanted: Iterable[Polynomial]) -> list[Polynomial]:
    """Parts whose product has its other irreducible factors, each once. This is far cheaper than to find them all."""
    spend(STEP + 10 * len(polynomial) ** 1.3 * product_price(bits_of(polynomial)))
    parts = [_primitive(part, polynomial.context()) for part, _ in fmpq_mpoly(polynomial).factor_squarefree()[1]]
    for factor in unwanted:
        parts = [part / part.gcd(factor) for part in parts]
    return parts


def distinct(polynomials: Iterable[Polynomial]) -> list[Polynomial]:
    found: list[Polynomial] = []
    for polynomial in polynomials:
        if polynomial not in found:
            found.append(polynomial)
    return found


def coefficients(polynomial: Polynomial, unknown: int) -> list[Polynomial]:
    """Those of the powers of one unknown, from the 0th on."""
    found, power = [polynomial.subs({unknown: 0})], polynomial.context().gen(unknown)
    while polynomial := (polynomial - found[-1]) / power:
        found.append(polynomial.subs({unknown: 0}))
    return found


def cleared(polynomial: Polynomial, unknown: int, top: Polynomial, bottom: Polynomial) -> Polynomial:
    """Its value where the unknown is top/bottom, times the bottom to the power of its degree in that unknown."""
    *lower, total = coefficients(polynomial, unknown)
    power = bottom**0
    for coefficient in reversed(lower):
        power = times(power, bottom)
        total = times(total, top) + times(coefficient, power)
    return total


def univariate(polynomial: Polynomial) -> fmpz_poly:
    """One that has at most one of its unknowns."""
    dense = [0] * (polynomial.total_degree() + 1)
    for powers, coefficient in polynomial.terms():
        dense[sum(powers)] = coefficient
    return fmpz_poly(dense)


def in_unknown(polynomial: fmpz_poly, unknown: Polynomial) -> Polynomial:
    (unit,) = unknown.monoms()
    terms = enumerate(polynomial.coeffs())
    return unknown.context().from_dict({tuple(power * k for k in unit): value for power, value in terms if value})


def value_at(polynomial: Polynomial, balls: Sequence[arb]) -> arb:
    """By Horner's rule, so that no ball about 0 is raised to a power."""
    present = unknowns_of(polynomial)
    spend(STEP + 2e-6 * len(polynomial))
    if len(present) < 2:
        return arb(univariate(polynomial)(balls[present[0]] if present else 0))
    total = arb(0)
    for coefficient in reversed(coefficients(polynomial, present[-1])):
        total = total * balls[present[-1]] + value_at(coefficient, balls)
    return total


@dataclass(frozen=True, eq=False)
class Ratio:
    """In lowest terms, if made by `of` or by arithmetic."""

    top: Polynomial
    bottom: Polynomial

    @classmethod
    def of(cls, top: Polynomial, bottom: Polynomial | None = None) -> "Ratio":
        if bottom is None:
            return cls(top, top.context().constant(1))
        if not bottom:
            raise Undecided("a denominator is 0 all along a branch")
        spend(STEP + 4 * (len(top) + len(bottom)) ** 1.3 * product_price(bits_of(top) + bits_of(bottom)))
        common = top.gcd(bottom) * (1 if bottom.leading_coefficient() > 0 else -1)
        return cls(top / common, bottom / common)

    @classmethod
    def number(cls, ring: fmpz_mpoly_ctx, value: fmpq | int) -> "Ratio":
        return cls(ring.constant(fmpq(value).p), ring.constant(fmpq(value).q))

    def __bool__(self) -> bool:
        return bool(self.top)

    def __len__(self) -> int:
        return len(self.top) + len(self.bottom)

    def __neg__(self) -> "Ratio":
        return Ratio(-self.top, self.bottom)

    def __add__(self, other: "Ratio") -> "Ratio":
        if not (self and other):
            return self or other
        share = Ratio.of(self.bottom, other.bottom)
        return Ratio.of(times(self.top, share.bottom) + times(other.top, share.top), times(self.bottom, share.bottom))

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        if not (self and other):
            return other if self else self
        a, b = Ratio.of(self.top, other.bottom), Ratio.of(other.top, self.bottom)
        return Ratio(times(a.top, b.top), times(a.bottom, b.bottom))

    def __truediv__(self, other: "Ratio") -> "Ratio":
        return self * other**-1

    def __pow__(self, exponent: int) -> "Ratio":
        if exponent < 0:
            return Ratio.of(self.bottom, self.top) ** -exponent
        top = bottom = self.bottom**0
        for _ in range(exponent):
            top, bottom = times(top, self.top), times(bottom, self.bottom)
        return Ratio(top, bottom)

    def derivative(self, unknown: int) -> "Ratio":
        top, bottom = self.top, self.bottom
        if not bottom.degrees()[unknown] > 0:
            return Ratio.of(top.derivative(unknown), bottom)
        return Ratio.of(times(top.derivative(unknown), bottom) - times(top, bottom.derivative(unknown)), bottom**2)

    def where(self, unknown: int, value: "Ratio") -> "Ratio":
        """With a value in place of an unknown."""
        above, below = (max(part.degrees()[unknown], 0) for part in (self.top, self.bottom))
        if not (above or below):
            return self
        top, bottom = (cleared(part, unknown, value.top, value.bottom) for part in (self.top, self.bottom))
        return Ratio.of(
            times(top, value.bottom ** max(below - above, 0)), times(bottom, value.bottom ** max(above - below, 0))
        )

    def at(self, balls: Sequence[arb]) -> arb:
        return value_at(self.top, balls) / value_at(self.bottom, balls)


def composed(polynomial: Polynomial, values: Sequence[Ratio]) -> Ratio:
    """With these values in place of its first unknowns, which must be all that it has."""
    present, ring = unknowns_of(polynomial), values[0].top.context()
    if not present:
        return Ratio.number(ring, sum(polynomial.coeffs()))
    # By Horner's rule in one unknown after another, which lets common factors cancel as early as they can.
    total = Ratio.number(ring, 0)
    for coefficient in reversed(coefficients(polynomial, present[-1])):
        total = total * values[present[-1]] + composed(coefficient, values)
    return total
