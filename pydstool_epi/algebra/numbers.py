"""Real algebraic numbers: the roots of a polynomial in an interval, each to any precision."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from flint import arb, ctx, fmpq, fmpq_poly, fmpz, fmpz_poly

from .domain import Interval
from .effort import product_price, spend
from .polynomials import STEP, bits_of

GUARD = 64  # bits beyond those that are asked for
X = fmpz_poly([0, 1])


@dataclass(eq=False)
class Algebraic:
    """The only root of a square-free polynomial between two numbers that are no roots; or else low = high = it."""

    polynomial: fmpz_poly
    low: fmpq
    high: fmpq

    @classmethod
    def rational(cls, value: fmpq) -> "Algebraic":
        return cls(fmpz_poly([-value.p, value.q]), value, value)

    @property
    def is_rational(self) -> bool:
        """Whether it is known to be."""
        return self.low == self.high

    def is_root_of(self, other: fmpz_poly) -> bool:
        if self.is_rational:
            return other(self.low) == 0
        spend(STEP + 20 * product_price(other.degree() * bits_of(other)))
        common = self.polynomial.gcd(other)
        return bool(common(self.low) * common(self.high) < 0)

    @cached_property
    def minimal(self) -> fmpz_poly:
        spend(STEP + self.polynomial.degree() * product_price(self.polynomial.degree() * bits_of(self.polynomial)))
        self.polynomial = next(factor for factor, _ in self.polynomial.factor()[1] if self.is_root_of(factor))
        return self.polynomial

    def ball(self, bits: int) -> arb:
        """One of this relative width at most, by Abbott's quadratic interval refinement (2014, ACM CCA 48, 3)."""
        parts = 2  # as a power of 2: the interval is cut into so many, and the secant picks one
        while (width := self.high - self.low) * 2**bits > min(abs(self.low), abs(self.high)):
            known = max(exponent_of(max(abs(self.low), abs(self.high)) / width), 0)
            parts, left, right = min(parts, max(bits + 2 - known, 2)), self.low, self.high
            with ctx.workprec(known + 2 * parts + GUARD):
                first, last = self._value(left), self._value(right)
                place = min((first / (first - last) * 2**parts).mid().floor().unique_fmpz(), 2**parts - 1)
                for edge in (left + width * fmpq(place + step, 2**parts) for step in (0, 1)):
                    if self.low < edge < self.high:
                        value = self._value(edge)
                        self.low = edge if value * first >= 0 else self.low
                        self.high = edge if value * first <= 0 else self.high
            parts = 2 * parts if (self.high - self.low) * 2**parts <= width else max(parts // 2, 1)
        with ctx.workprec(bits + GUARD):
            return arb(self.low).union(arb(self.high))

    def _value(self, place: fmpq) -> arb:
        """The polynomial there, with half the working precision at least."""
        spend(STEP + 8 * self.polynomial.degree() * product_price(ctx.prec))
        wanted = ctx.prec
        for bits in (wanted, 4 * wanted):
            with ctx.workprec(bits):
                if (value := self.polynomial(arb(place))).rel_accuracy_bits() > wanted // 2:
                    return value
        spend(4 * product_price(self.polynomial.degree() * wanted + bits_of(self.polynomial)))
        return arb(self.polynomial(place))


def roots(polynomial: fmpz_poly, interval: Interval) -> list[Algebraic]:
    """Those in an open interval, each once. The polynomial must not be 0."""
    spend(STEP + 10 * product_price(polynomial.degree() * bits_of(polynomial)))
    simple, (low, high) = polynomial // polynomial.gcd(polynomial.derivative()), interval
    if simple.degree() == 1:
        root = fmpq(-simple[0], simple[1])
        return [Algebraic.rational(root)] * ((low is None or low < root) and (high is None or root < high))
    if (low is None or low < 0) and (high is None or high > 0):  # no relative precision could be had of 0
        middle = [Algebraic.rational(fmpq(0))] * (simple[0] == 0)
        return roots(simple, Interval(low, fmpq(0))) + middle + roots(simple, Interval(fmpq(0), high))
    if low is None or high is None:
        way, end = (-1, high) if low is None else (1, low)
        moved = fmpq_poly(simple)(fmpq_poly([end, way])).numer()
        spans = [sorted((end + way * a, end + way * b)) for a, b in _positive_roots(moved)]
    else:
        moved = _shifted(_reversed(fmpq_poly(simple)(fmpq_poly([low, high - low])).numer()))
        spans = [[low + (high - low) / (1 + x) for x in span[::-1]] for span in _positive_roots(moved)]
    return [Algebraic.rational(a) if a == b else Algebraic(simple, a, b) for a, b in spans]


def sign_changes(numbers: list) -> int:
    return sum(a != b for a, b in pairwise(number > 0 for number in numbers if number != 0))


def _positive_roots(polynomial: fmpz_poly) -> Iterator[tuple[fmpq, fmpq]]:
    """An interval for each, by Descartes' rule of signs and continued fractions (Akritas and Strzeboński 2005).

    A pending polynomial has a positive root x for each root (a*x + b)/(c*x + d) of the given one.
    """
    pending = [(polynomial, (fmpq(1), fmpq(0), fmpq(0), fmpq(1)))]
    while pending:
        polynomial, (a, b, c, d) = pending.pop()
        if not (changes := sign_changes(terms := polynomial.coeffs())):
            continue
        terms = terms[terms[0] == 0 :]
        least, most = -_bound(terms[::-1]), _bound(terms)
        if changes == 1:
            low, high = sorted((a * x + b) / (c * x + d) for x in (fmpq(2) ** least, fmpq(2) ** most))
            yield low, high
            continue
        k = (least + most) // 2
        scaled = fmpz_poly([term << (k * power - min(k, 0) * len(terms)) for power, term in enumerate(terms)])
        a, c = a * fmpq(2) ** k, c * fmpq(2) ** k
        if scaled(1) == 0:
            yield (a + b) / (c + d), (a + b) / (c + d)
        pending += [(_shifted(scaled), (a, a + b, c, c + d)), (_shifted(_reversed(scaled)), (b, a + b, d, c + d))]


def _bound(terms: list[fmpz]) -> int:
    """A k such that every positive root is below 2^k (Kioustelidis 1986, J. Comput. Appl. Math. 16, 241)."""
    leading, *lower = terms[::-1]
    opposed = ((gap, term) for gap, term in enumerate(lower, 1) if term and (term > 0) != (leading > 0))
    return 2 + max((term.bit_length() - leading.bit_length() + 1) // gap for gap, term in opposed)


def _shifted(polynomial: fmpz_poly) -> fmpz_poly:
    degree = polynomial.degree()
    spend(STEP + 3e-6 * degree + 3e-10 * degree**2 * (bits_of(polynomial) + degree) / 64)
    shifted = polynomial(X + 1)
    return shifted // shifted.content()


def _reversed(polynomial: fmpz_poly) -> fmpz_poly:
    return fmpz_poly(polynomial.coeffs()[::-1])


def exponent_of(number: fmpq) -> int:
    """Its binary logarithm, within 1."""
    return int(number.p.bit_length() - number.q.bit_length())
