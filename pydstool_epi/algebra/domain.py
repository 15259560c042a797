"""The box in which the unknowns lie, and the polynomials that plainly have one sign all over it."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from flint import fmpq

from .polynomials import Polynomial, Ratio, cleared, factors, unknowns_of


class Interval(NamedTuple):
    """It is open. None stands for no end."""

    low: fmpq | None
    high: fmpq | None

    def margins(self, value: Ratio) -> list[Ratio]:
        """What must be positive for a value to lie within."""
        ring = value.top.context()
        above = [] if self.low is None else [value - Ratio.number(ring, self.low)]
        return above + ([] if self.high is None else [Ratio.number(ring, self.high) - value])


POSITIVE = Interval(fmpq(0), None)
Box = tuple[Interval, ...]


def plain_sign(polynomial: Polynomial, box: Box, closed: Collection[int] = ()) -> int:
    """1 or -1 if its coefficients show that it has that sign, and else 0. The `closed` unknowns may be at their ends.

    Each interval is mapped onto the positive numbers, where a sum of positive terms is positive.
    """
    ring, signed = polynomial.context(), list[int]()
    for k in unknowns_of(polynomial):
        (low, high), x = box[k], ring.gen(k)
        if low is None:
            signed.append(k)
        elif high is not None and k not in closed:
            polynomial = cleared(polynomial, k, low.p * high.q + high.p * low.q * x, low.q * high.q * (1 + x))
        elif low:
            polynomial = cleared(polynomial, k, low.p + x, ring.constant(low.q))
    signs = {1 if coefficient > 0 else -1 for coefficient in polynomial.coeffs()}
    if len(signs) != 1 or (signed and any(powers[k] % 2 for powers in polynomial.monoms() for k in signed)):
        return 0
    return signs.pop() if polynomial.subs(dict.fromkeys((*signed, *closed), 0)) else 0


def plain_sign_of(ratio: Ratio, box: Box) -> int:
    """The same for a quotient."""
    return plain_sign(ratio.top, box) * plain_sign(ratio.bottom, box)


def doubtful_factors(polynomials: Iterable[Polynomial], box: Box, closed: Collection[int] = ()) -> list[Polynomial]:
    """The irreducible factors that may vanish in the box."""
    mixed = (polynomial for polynomial in polynomials if not plain_sign(polynomial, box, closed))
    return [factor for polynomial in mixed for factor in factors(polynomial) if not plain_sign(factor, box, closed)]
