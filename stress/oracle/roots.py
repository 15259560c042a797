"""The positive roots of a polynomial with integer coefficients, each in a ball that is certain to hold it."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz_poly

ctx.prec = 800  # bits; what is beyond ROOT_BITS is room for cancellation
ROOT_BITS = 400
NEWTON_STEPS = 7  # enough to take 8 right bits beyond ROOT_BITS
BISECTIONS = 10  # before each try of Newton's method


class Degenerate(Exception):
    """The draw has no generic diagram, so the algebra gives no answer."""


def sign_changes(numbers: Iterable[Any]) -> int:
    return sum(a != b for a, b in pairwise(number > 0 for number in numbers if number != 0))


def positive_roots(polynomial: fmpz_poly) -> list[arb]:
    """Each root once, whatever its multiplicity."""
    if polynomial.is_zero():
        raise Degenerate("a test function vanishes along a whole branch")
    if not sign_changes(polynomial.coeffs()):
        return []
    return [root for factor, _ in polynomial.factor_squarefree()[1] for root in _simple_roots(factor)]


def _simple_roots(polynomial: fmpz_poly) -> list[arb]:
    """Bisection with Descartes' rule of signs (Collins and Akritas), at first in the exponent."""
    coefficients = polynomial.coeffs()[polynomial[0] == 0 :]
    if not sign_changes(coefficients):
        return []
    exact = fmpq_poly(coefficients)
    roots, pending = [], [(-_exponent_bound(coefficients[::-1]), _exponent_bound(coefficients))]
    while pending:
        low, high = pending.pop()
        if high - low == 1:
            roots += _between(exact, fmpq(2) ** low, fmpq(2) ** high)
        elif _most_roots(exact, fmpq(2) ** low, fmpq(2) ** high):
            middle = (low + high) // 2
            roots += [arb(2) ** middle] * (exact(fmpq(2) ** middle) == 0)
            pending += [(low, middle), (middle, high)]
    return roots


def _exponent_bound(coefficients: list[Any]) -> int:
    """A positive k such that every root is below 2^k in modulus, by Fujiwara's bound."""
    leading, *others = (c.bit_length() for c in reversed(coefficients))
    return 2 + max(0, *((bits - leading + 1) // k for k, bits in enumerate(others, 1)))


def _most_roots(polynomial: fmpq_poly, low: fmpq, high: fmpq) -> int:
    """An upper bound on the number of roots in an open interval, which is exact if it is 0 or 1."""
    on_unit_interval = polynomial(fmpq_poly([low, high - low])).numer()
    return sign_changes(fmpz_poly(on_unit_interval.coeffs()[::-1])(fmpz_poly([1, 1])).coeffs())


def _between(polynomial: fmpq_poly, low: fmpq, high: fmpq) -> list[arb]:
    most, middle = _most_roots(polynomial, low, high), (low + high) / 2
    if most == 0:
        return []
    if most == 1 and polynomial(low) * polynomial(high) < 0:
        return [_refined(polynomial, low, high)]
    return [
        *_between(polynomial, low, middle),
        *[arb(middle)] * (polynomial(middle) == 0),
        *_between(polynomial, middle, high),
    ]


def _refined(polynomial: fmpq_poly, low: fmpq, high: fmpq) -> arb:
    """The only root in an interval. Newton's method proposes it, and a change of sign proves it."""
    f, rising = arb_poly(polynomial.numer()), polynomial(high) > 0
    slope = f.derivative()
    for _ in range(ROOT_BITS // BISECTIONS):
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            low, high = (low, middle) if (polynomial(middle) > 0) == rising else (middle, high)
        guess = arb((low + high) / 2)
        for _ in range(NEWTON_STEPS):
            guess = (guess - f(guess) / slope(guess)).mid()
        radius = guess / 2**ROOT_BITS
        left, right = guess - radius, guess + radius
        if left < high and right > low and f(left) * f(right) < 0:
            return left.union(right)
    raise Degenerate("two roots are too close to be told apart")
