"""Eigenvalues of a small real matrix, by Francis's double-shift QR algorithm (Golub and Van Loan, section 7.5).

It is written out because it runs at every point of every curve, where LAPACK's set-up would be most of the step.
"""

import numpy as np

from .jit import routine
from .system import EPS, Array


@routine
def eigenvalues(a: Array, real: Array, imaginary: Array) -> float:
    """Find the real parts, largest first, and the sizes of the imaginary parts.

    Destroys `a`. Returns the norm that their errors are relative to, which is NaN on failure.
    """
    norm = _balance(a)
    if not norm < np.inf:
        return np.nan
    _hessenberg(a)
    last, sweeps = len(a) - 1, 0
    while last >= 0:
        first = last
        while first > 0 and not _negligible(a, first, norm, sweeps):
            first -= 1
        if first == last:
            real[last], imaginary[last] = a[last, last], 0.0
        elif first == last - 1:
            real[first], real[last], imaginary[last] = _two_by_two(a, first)
            imaginary[first] = imaginary[last]
        elif sweeps == 100:
            return np.nan
        else:
            sweeps += 1
            _sweep(a, first, last, sweeps)
            continue
        last, sweeps = first - 1, 0
    for i in range(1, len(a)):
        while i > 0 and real[i] > real[i - 1]:
            real[i], real[i - 1] = real[i - 1], real[i]
            imaginary[i], imaginary[i - 1] = imaginary[i - 1], imaginary[i]
            i -= 1
    return norm


@routine
def _balance(a: Array) -> float:
    """Rescale the coordinates until each row is about as large as its column. Returns the sum of the entries' sizes."""
    n, norm = len(a), 0.0
    for _ in range(8):
        settled, norm = True, 0.0
        for i in range(n):
            row = column = 0.0
            for j in range(n):
                row += abs(a[i, j])
                column += abs(a[j, i])
            norm += row
            if row > 0 and column > 0 and not 0.125 < row / column < 8:
                settled, factor = False, np.sqrt(row / column)
                for j in range(n):
                    if j != i:
                        a[i, j] /= factor
                        a[j, i] *= factor
        if settled:
            break
    return norm


@routine
def _hessenberg(a: Array) -> None:
    """Clear all below the subdiagonal, by Givens rotations."""
    n = len(a)
    for k in range(n - 2):
        for i in range(k + 2, n):
            radius = np.sqrt(a[k + 1, k] ** 2 + a[i, k] ** 2)
            if a[i, k] != 0 and radius > 0:
                c, s = a[k + 1, k] / radius, a[i, k] / radius
                for j in range(k, n):
                    a[k + 1, j], a[i, j] = c * a[k + 1, j] + s * a[i, j], c * a[i, j] - s * a[k + 1, j]
                for j in range(n):
                    a[j, k + 1], a[j, i] = c * a[j, k + 1] + s * a[j, i], c * a[j, i] - s * a[j, k + 1]
            a[i, k] = 0.0


@routine
def _negligible(a: Array, i: int, norm: float, sweeps: int) -> bool:
    """Whether the matrix splits above row i. Clustered eigenvalues may meet only the normwise test."""
    return abs(a[i, i - 1]) <= EPS * (abs(a[i, i]) + abs(a[i - 1, i - 1]) if sweeps < 8 else norm)


@routine
def _two_by_two(a: Array, i: int) -> tuple[float, float, float]:
    """The two real parts, and the imaginary part, of the block that starts at row i."""
    half, coupling, corner = (a[i, i] - a[i + 1, i + 1]) / 2, a[i, i + 1] * a[i + 1, i], a[i + 1, i + 1]
    discriminant = half * half + coupling
    if discriminant <= 0:
        return corner + half, corner + half, np.sqrt(-discriminant)
    shift = half + np.copysign(np.sqrt(discriminant), half)
    return corner + shift, corner - coupling / shift, 0.0


@routine
def _sweep(a: Array, first: int, last: int, count: int) -> None:
    """One implicit double-shift step: make a bulge at the top of the block, and chase it out."""
    p, q, coupling = a[last - 1, last - 1], a[last, last], a[last - 1, last] * a[last, last - 1]
    if count % 10 == 0:  # other shifts break a cycle
        kick = abs(a[last, last - 1]) + abs(a[last - 1, last - 2])
        p, q, coupling = q + kick, q + kick / 2, -kick * kick / 2
    top, below = a[first, first], a[first + 1, first]
    x = (top - p) * (top - q) - coupling + a[first, first + 1] * below
    y = below * ((top - p) + (a[first + 1, first + 1] - q))
    z = below * a[first + 2, first + 1]
    for k in range(first, last):
        third = min(k + 2, last)  # at the bottom z is 0, and this row takes no part
        if k > first:
            x, y, z = a[k, k - 1], a[k + 1, k - 1], a[third, k - 1] if k + 2 <= last else 0.0
        radius = np.copysign(np.sqrt(x * x + y * y + z * z), x)
        if radius == 0:
            continue
        tau, y, z = 1 + x / radius, y / (x + radius), z / (x + radius)
        if k > first:
            a[k, k - 1], a[k + 1, k - 1], a[third, k - 1] = -radius, 0.0, 0.0
        for j in range(k, last + 1):
            w = tau * (a[k, j] + y * a[k + 1, j] + z * a[third, j])
            a[k, j] -= w
            a[k + 1, j] -= w * y
            a[third, j] -= w * z
        for i in range(first, min(k + 3, last) + 1):
            w = tau * (a[i, k] + y * a[i, k + 1] + z * a[i, third])
            a[i, k] -= w
            a[i, k + 1] -= w * y
            a[i, third] -= w * z
