"""Characteristic polynomials, and what their Hurwitz determinants say of the eigenvalues."""

from collections.abc import Sequence
from functools import cache, reduce
from typing import Any

from flint import arb, fmpz_mpoly

from .ratio import ONE, RING, Ratio, Z, coefficients, factors
from .roots import Degenerate, sign_changes

Matrix = Sequence[Sequence[Ratio]]


def determinant(matrix: Matrix) -> Ratio:
    """Laplace's expansion with each minor made once. It needs no division, and a sparse matrix has few minors."""
    scales = [reduce(lambda a, b: a * (b / a.gcd(b)), (entry.bottom for entry in row)) for row in matrix]
    rows = [[entry.top * (scale / entry.bottom) for entry in row] for row, scale in zip(matrix, scales, strict=True)]

    @cache
    def minor(columns: tuple[int, ...]) -> fmpz_mpoly:
        if not columns:
            return ONE
        row, total = rows[len(columns) - 1], RING.constant(0)
        for k, column in enumerate(columns):
            if not row[column].is_zero():
                total += (-1) ** (len(columns) - 1 - k) * row[column] * minor(columns[:k] + columns[k + 1 :])
        return total

    return Ratio(minor(tuple(range(len(rows)))), reduce(lambda a, b: a * b, scales))


def characteristic_factors(matrix: Matrix) -> list[list[fmpz_mpoly]]:
    """The coefficients of each irreducible factor of the characteristic polynomial, the highest first."""
    shifted = [[entry - Z if i == j else entry for j, entry in enumerate(row)] for i, row in enumerate(matrix)]
    return [coefficients(factor, "z") for factor in factors(determinant(shifted).top)]


def hurwitz(a: Sequence[Any]) -> list[Any]:
    """The Hurwitz determinants 1 to n - 1 of a[0] z^n + ... + a[n], by Routh's table without fractions.

    The coefficients may be polynomials or balls.
    """
    above, row, minors = list(a[::2]), list(a[1::2]), [1, 1, a[1]]
    while len(minors) < len(a):
        pairs = zip(above[1:], [*row[1:], 0], strict=False)
        above, row = row, [(row[0] * upper - above[0] * lower) / minors[-3] for upper, lower in pairs]
        minors.append(row[0])
    return minors[2 : len(a)]


def unstable_count(a: Sequence[arb]) -> int:
    """How many roots have a positive real part, by the theorem of Routh and Hurwitz."""
    minors = [arb(1), *hurwitz(a)]
    column = [a[0], *(minors[k] / minors[k - 1] for k in range(1, len(minors))), a[-1]]
    if any(0 in entry for entry in column):
        raise Degenerate("Routh's table has a zero")
    return sign_changes(column)


def is_hopf(a: Sequence[arb]) -> bool:
    """Given that two roots add up to 0: whether they are imaginary, and not those of a neutral saddle."""
    minors = [1 / a[0], arb(1), *hurwitz(a)]
    frequency_squared = a[-1] * minors[-3] / minors[-2]
    if 0 in frequency_squared:
        raise Degenerate("the critical pair is not simple")
    return bool(frequency_squared > 0)
