"""Eigenvalues of a small real matrix, by Francis's double-shift QR algorithm (Golub and Van Loan, section 7.5).

It is written out because it runs at every point of every curve, where LAPACK's set-up would be most of the step.
"""

import numpy as np

from ..arrays import EPS, Integers, Matrix, Vector, all_finite
from ..jit import Record, compiled

BITS = 64
TINY = 1e-150  # its square is still a full floating-point number
MOST_SWEEPS = 100  # for one eigenvalue


class Eigenproblem(Record):
    matrix: Matrix
    block: Matrix  # scratch, as the rest are
    reach: Integers
    members: Integers

    @classmethod
    def allocate(cls, size: int) -> "Eigenproblem":
        (matrix, block), (reach, members) = np.zeros((2, size, size)), np.zeros((2, size), np.int64)
        return cls(matrix, block, reach, members)


@compiled
def eigenvalues(problem: Eigenproblem, n: int, real: Vector, imaginary: Vector) -> float:
    """Find those of the first n rows and columns: the real parts, largest first, and the sizes of the imaginary parts.

    Returns the norm that their errors are relative to, which is NaN on failure.
    """
    a, block, reach, members, norm, done = problem.matrix, problem.block, problem.reach, problem.members, 0.0, 0
    if not _connect(a, n, reach):
        return np.nan
    for first in range(n):
        if not reach[first]:
            continue
        size, component = 0, reach[first]
        for i in range(first, n):
            if reach[i] == component:
                members[size], reach[i] = i, 0
                size += 1
        for i in range(size):
            for j in range(size):
                block[i, j] = a[members[i], members[j]]
        norm += _irreducible(block, size, real[done:], imaginary[done:])
        done += size
    for i in range(1, n):
        while i > 0 and real[i] > real[i - 1]:
            real[i], real[i - 1] = real[i - 1], real[i]
            imaginary[i], imaginary[i - 1] = imaginary[i - 1], imaginary[i]
            i -= 1
    return norm


@compiled
def _connect(a: Matrix, n: int, reach: Integers) -> bool:
    """Find the coordinates that each depends on, as bits, by Warshall's algorithm. Returns whether `a` is finite.

    Those that depend on the same ones make up a diagonal block, whose eigenvalues owe nothing to the rest. Epidemic
    models have many: people who do not infect the mosquitoes back, or all that is absent from a face.
    """
    finite = True
    for i in range(n):
        finite &= all_finite(a[i, :n])
        bits = np.int64(0 if n <= BITS else -1)
        for j in range(min(n, BITS)):
            bits |= np.int64(a[i, j] != 0 or i == j) << j
        reach[i] = bits
    for k in range(min(n, BITS)):
        for i in range(n):
            reach[i] |= reach[k] & -(reach[i] >> k & 1)
    return finite


@compiled
def _irreducible(a: Matrix, n: int, real: Vector, imaginary: Vector) -> float:
    """`eigenvalues` of one block, in no order."""
    norm = _balance(a, n)
    _hessenberg(a, n)
    last, sweeps = n - 1, 0
    while last >= 0:
        first = last
        while first > 0 and not _negligible(a, first, norm, sweeps):
            first -= 1
        if first == last:
            real[last], imaginary[last] = a[last, last], 0.0
        elif first == last - 1:
            real[first], real[last], imaginary[last] = _two_by_two(a, first)
            imaginary[first] = imaginary[last]
        elif sweeps == MOST_SWEEPS:
            return np.nan
        else:
            sweeps += 1
            _sweep(a, first, last, sweeps)
            continue
        last, sweeps = first - 1, 0
    return norm


@compiled
def _balance(a: Matrix, n: int) -> float:
    """Rescale the coordinates until each row is about as large as its column. Returns the sum of the entries' sizes."""
    norm = 0.0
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


@compiled
def _hessenberg(a: Matrix, n: int) -> None:
    """Clear all below the subdiagonal."""
    for k in range(n - 2):
        for i in range(k + 2, n):
            _rotate(a, k, i, 0, n)


@compiled
def _rotate(a: Matrix, k: int, i: int, first: int, stop: int) -> None:
    """Clear a[i, k] against the subdiagonal, by a Givens rotation of both sides of a block."""
    radius = np.sqrt(a[k + 1, k] ** 2 + a[i, k] ** 2) if a[i, k] != 0 else 0.0
    if radius > 0:
        c, s = a[k + 1, k] / radius, a[i, k] / radius
        for j in range(k, stop):
            a[k + 1, j], a[i, j] = c * a[k + 1, j] + s * a[i, j], c * a[i, j] - s * a[k + 1, j]
        for j in range(first, stop):
            a[j, k + 1], a[j, i] = c * a[j, k + 1] + s * a[j, i], c * a[j, i] - s * a[j, k + 1]
    a[i, k] = 0.0


@compiled
def _negligible(a: Matrix, i: int, norm: float, sweeps: int) -> bool:
    """Whether the matrix splits above row i. Clustered eigenvalues may meet only the normwise test."""
    return abs(a[i, i - 1]) <= EPS * (abs(a[i, i]) + abs(a[i - 1, i - 1]) if sweeps < 8 else norm)


@compiled
def _two_by_two(a: Matrix, i: int) -> tuple[float, float, float]:
    """The two real parts, and the imaginary part, of the block that starts at row i."""
    half, coupling, corner = (a[i, i] - a[i + 1, i + 1]) / 2, a[i, i + 1] * a[i + 1, i], a[i + 1, i + 1]
    discriminant = half * half + coupling
    if discriminant <= 0:
        return corner + half, corner + half, np.sqrt(-discriminant)
    shift = half + np.copysign(np.sqrt(discriminant), half)
    return corner + shift, corner - coupling / shift, 0.0


@compiled
def _sweep(a: Matrix, first: int, last: int, count: int) -> None:
    """One implicit double-shift step: make a bulge at the top of the block, and chase it out."""
    p, q, coupling = a[last - 1, last - 1], a[last, last], a[last - 1, last] * a[last, last - 1]
    if count % 10 == 0:  # other shifts break a cycle
        kick = abs(a[last, last - 1]) + abs(a[last - 1, last - 2])
        p, q, coupling = q + kick, q + kick / 2, -kick * kick / 2
    top, below = a[first, first], a[first + 1, first]
    x = (top - p) * (top - q) - coupling + a[first, first + 1] * below
    y = below * ((top - p) + (a[first + 1, first + 1] - q))
    z = below * a[first + 2, first + 1]
    for k in range(first, last - 1):
        if k > first:
            x, y, z = a[k, k - 1], a[k + 1, k - 1], a[k + 2, k - 1]
        radius = np.copysign(np.sqrt(x * x + y * y + z * z), x)
        if abs(radius) > TINY:
            if k > first:
                a[k, k - 1], a[k + 1, k - 1], a[k + 2, k - 1] = -radius, 0.0, 0.0
            _reflect(a, k, last, first, (x + radius, y, z), 1 / (radius * (x + radius)))
    _rotate(a, last - 2, last, first, last + 1)


@compiled
def _reflect(a: Matrix, k: int, last: int, first: int, vector: tuple[float, float, float], scale: float) -> None:
    """Apply Householder's reflection of three coordinates from k on, to both sides of the block."""
    x, y, z = vector
    p, q, r = x * scale, y * scale, z * scale
    for j in range(k, last + 1):
        w = x * a[k, j] + y * a[k + 1, j] + z * a[k + 2, j]
        a[k, j], a[k + 1, j], a[k + 2, j] = a[k, j] - w * p, a[k + 1, j] - w * q, a[k + 2, j] - w * r
    for i in range(first, min(k + 3, last) + 1):
        w = x * a[i, k] + y * a[i, k + 1] + z * a[i, k + 2]
        a[i, k], a[i, k + 1], a[i, k + 2] = a[i, k] - w * p, a[i, k + 1] - w * q, a[i, k + 2] - w * r
