"""The points at which two curves in a plane meet, and the exact sign of any polynomial at such a point."""

from collections.abc import Iterator
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpz_poly

from .domain import Box
from .effort import Undecided, product_price, spend
from .numbers import GUARD, Algebraic, roots
from .polynomials import STEP, Polynomial, Ratio, bits_of, cleared, ring_of, univariate, value_at

PLANE = ring_of(3)  # its two coordinates, and a third unknown that stands for the parameter or for an eigenvalue
S, T, Z = 0, 1, 2
BITS = 256  # of a point, which nearly always decide
MOST_BITS = 2_000_000


class Point(NamedTuple):
    s: Algebraic
    t: Algebraic

    def balls(self, bits: int = BITS) -> list[arb]:
        return [self.s.ball(bits), self.t.ball(bits)]

    def rough_sign(self, polynomial: Polynomial, bits: int = BITS) -> int:
        """It is 0 also where this precision does not tell."""
        value = self._value(polynomial, bits)
        return int(value > 0) - int(value < 0)

    def sign(self, polynomial: Polynomial) -> int:
        bits = BITS
        while not (sign := self.rough_sign(polynomial, bits)):
            if bits == 2 * BITS and self._vanishes(polynomial):
                return 0
            bits *= 2
        return sign

    def enclose(self, ratio: Ratio) -> arb:
        """The value of a function that is finite here."""
        bits = BITS
        while True:
            with ctx.workprec(bits + GUARD):
                value = self._value(ratio.top, bits) / self._value(ratio.bottom, bits)
            if value.rel_accuracy_bits() >= BITS // 2 or value.rad() < arb(2) ** (-2 * BITS):
                return value
            bits *= 2

    def lies_on(self, a: Polynomial, b: Polynomial) -> bool:
        """Whether both vanish at a point that `meetings` has given for them."""
        return self._crosses(a, b) or not (self.sign(a) or self.sign(b))

    def _value(self, polynomial: Polynomial, bits: int) -> arb:
        if bits > MOST_BITS:
            raise Undecided("a sign would take millions of digits")
        spend(len(polynomial) * product_price(bits))
        balls = self.balls(bits)
        with ctx.workprec(bits + GUARD):
            return value_at(polynomial, balls)

    def _vanishes(self, polynomial: Polynomial) -> bool:
        for axis, (one, other) in enumerate((self, self[::-1])):
            if one.is_rational:
                rest = cleared(polynomial, axis, PLANE.constant(one.low.p), PLANE.constant(one.low.q))
                return other.is_root_of(univariate(rest))
        # By Liouville's inequality, an algebraic number of this degree and height is 0 or is above 2^-gap
        # (Waldschmidt 2000, Diophantine Approximation on Linear Algebraic Groups, proposition 3.14).
        first, second = self.s.minimal, self.t.minimal
        gap = first.degree() * second.degree() * _length(polynomial)
        gap += int(polynomial.degrees()[S]) * second.degree() * _length(first)
        gap += int(polynomial.degrees()[T]) * first.degree() * _length(second)
        bits = gap + _length(polynomial) + BITS
        while 0 in (value := self._value(polynomial, bits)):
            if value.abs_upper() < arb(2) ** -gap:
                return True
            bits *= 2
        return False

    def _crosses(self, a: Polynomial, b: Polynomial) -> bool:
        """Whether the interval Newton method finds a common zero among the places that are nearest this point.

        No other root of either coordinate's polynomial is there, so that zero is the point.
        """
        if self.s.is_rational or self.t.is_rational:
            return False
        balls = self.balls()
        with ctx.workprec(4 * max(ball.rel_accuracy_bits() for ball in balls) + GUARD):
            middle = [ball.mid() for ball in balls]
            slopes = arb_mat([[value_at(each.derivative(k), balls) for k in (S, T)] for each in (a, b)])
            steps = slopes.solve(arb_mat([[value_at(each, middle)] for each in (a, b)]), nonstop=True).entries()
            return all(x.low < centre - step < x.high for x, centre, step in zip(self, middle, steps, strict=True))


def _length(polynomial: Polynomial | fmpz_poly) -> int:
    """At least the binary logarithm of the sum of its coefficients' sizes."""
    return bits_of(polynomial) + len(polynomial).bit_length()


def meetings(a: Polynomial, b: Polynomial, box: Box) -> Iterator[Point]:
    """Every common zero in the box of two polynomials without a common factor; and perhaps a near miss.

    Each coordinate is a root of a resultant.
    """
    across = roots(univariate(eliminant(a, b, T)), box[S])
    up = roots(univariate(eliminant(a, b, S)), box[T]) if across else []
    points = (Point(s, t) for s in across for t in up)
    return (point for point in points if not (point.rough_sign(a) or point.rough_sign(b)))


def eliminant(a: Polynomial, b: Polynomial, unknown: int) -> Polynomial:
    """A polynomial without this unknown that vanishes wherever both do. They must have no common factor."""
    a, b = sorted((a, b), key=lambda each: each.degrees()[unknown])
    m, n = int(a.degrees()[unknown]), int(b.degrees()[unknown])
    if m == 0:
        return a if n or a.degrees()[Z] or b.degrees()[Z] else PLANE.constant(1)
    terms = 1
    for other in {S, T, Z} - {unknown}:
        terms *= m * int(b.degrees()[other]) + n * int(a.degrees()[other]) + 1
    spend(STEP + m * (m + n) * terms * min(terms, 100) * product_price((m * bits_of(b) + n * bits_of(a)) / 2) / 4)
    return a.resultant(b, unknown)
