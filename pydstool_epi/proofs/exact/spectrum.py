"""Where eigenvalues meet the imaginary axis, and how many are beyond it. Coefficients go from the top down."""

from collections.abc import Sequence
from math import prod
from typing import Any

from flint import arb, arb_mat

from ...algebra.effort import foresee, product_price
from ...algebra.numbers import sign_changes
from ...algebra.plane import PLANE, S, T, Z
from ...algebra.polynomials import Polynomial, Ratio, bits_of, coefficients, factors, times

PAIR_OF_TERMS = 4e-6  # the least price of a Jacobian in two unknowns, for each two of its terms


def characteristic_factors(jacobian: list[list[Ratio]]) -> list[list[Polynomial]]:
    """The irreducible factors of the characteristic polynomial, without their denominators.

    They are those of the pivots' product in Gaussian elimination, which takes the sparsest row and column each time.
    """
    if any(entry.top.degrees()[T] > 0 for row in jacobian for entry in row):
        foresee(PAIR_OF_TERMS * sum(len(entry) for row in jacobian for entry in row) ** 2)
    rows = {i: {j: -entry for j, entry in enumerate(row) if entry} for i, row in enumerate(jacobian)}
    for i, row in rows.items():
        row[i] = Ratio.of(PLANE.gen(Z)) - jacobian[i][i]
    product = Ratio.number(PLANE, 1)
    while rows:
        k = min(rows, key=lambda k: _weight(rows[k].values()) * _weight([row[k] for row in rows.values() if k in row]))
        pivot, rest = rows[k].pop(k), rows.pop(k)
        for row in rows.values():
            if k in row:
                ratio = row.pop(k) / pivot
                row |= {j: row[j] - ratio * entry if j in row else -(ratio * entry) for j, entry in rest.items()}
        product *= pivot
    return [coefficients(factor, Z)[::-1] for factor in factors(product.top) if factor.degrees()[Z]]


def _weight(entries: Any) -> int:
    sizes = list(map(len, entries))
    return (len(sizes) - 1) * sum(sizes)


def hurwitz_price(a: Sequence[Polynomial]) -> float:
    """Roughly that of `hurwitz_minors` in two unknowns: its last steps multiply polynomials of half the final size."""
    half = (len(a) - 1) / 2
    terms = prod(half * max(int(each.degrees()[k]) for each in a) + 1 for k in (S, T))
    return len(a) * terms**2 * product_price(half * max(map(bits_of, a)))


def hurwitz_minors(a: Sequence[Any]) -> list[Any]:
    """The leading minors of Hurwitz's matrix, of the orders 0 to n - 1, by Routh's table without fractions.

    By Orlando's formula, the last is 0 just where two roots add up to 0. Raises `ZeroDivisionError` if an earlier one
    is 0 everywhere.
    """
    one, zero = a[0] ** 0, a[0] * 0
    above, row, minors = list(a[::2]), list(a[1::2]), [one]
    while len(minors) < len(a) - 1:
        minors.append(row[0])
        divisor = minors[-3] if len(minors) > 3 else one
        pairs = zip(above[1:], [*row[1:], zero], strict=False)
        if len(minors) < len(a) - 1:
            above, row = row, [(times(row[0], x) - times(above[0], y)) / divisor for x, y in pairs]
    return minors


def unstable_count(jacobian: arb_mat) -> int | None:
    """By Routh's table, if it shows that no eigenvalue is on the imaginary axis."""
    a = jacobian.charpoly().coeffs()[::-1]
    above, row, column = a[::2], a[1::2], a[:1]
    while row:
        if 0 in row[0] or not row[0].is_finite():
            return None
        column.append(row[0])
        above, row = row, [x - above[0] * y / row[0] for x, y in zip(above[1:], [*row[1:], arb(0)], strict=False)]
    return sign_changes(column)


def has_full_rank(rows: list[list[arb]]) -> bool:
    """Whether elimination with full pivoting shows the rows to be independent."""
    while rows:
        size, i, j = max((x.abs_lower(), i, j) for i, row in enumerate(rows) for j, x in enumerate(row))
        if not size > 0:
            return False
        pivots, rows = rows[i], rows[:i] + rows[i + 1 :]
        rows = [
            [x - row[j] / pivots[j] * y for k, (x, y) in enumerate(zip(row, pivots, strict=True)) if k != j]
            for row in rows
        ]
    return True
