"""How many eigenvalues of a large sparse matrix are unstable, without finding any of them.

By the argument principle, the phase of det(iω - J) turns by π for each one, against a stable matrix, as ω comes down
from infinity to 0. That phase turns too fast to sample. But the determinant is the product of the pivots of an
elimination without exchanges, and each of those turns slowly, so each is followed on its own.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..jit import compiled

Complex = NDArray[np.complex128]


class Envelope(NamedTuple):
    """A matrix whose row i and column i both begin at first[i]. Elimination fills in nothing outside of that."""

    first: NDArray[np.int64]
    offset: NDArray[np.int64]  # row i's entry j, and column i's, are at offset[i] + j
    values: Array  # in rows: left of the diagonal, above it, and the diagonal itself
    lower: Complex
    upper: Complex
    pivots: Complex  # in rows: at the last ω, at the next, and at 0


@compiled
def _eliminate(matrix: Envelope, omega: float, pivots: Complex) -> None:
    first, offset, lower, upper = matrix.first, matrix.offset, matrix.lower, matrix.upper
    for i in range(len(first)):
        pivot = complex(-matrix.values[2, i], omega)
        for j in range(first[i], i):
            left, above = complex(-matrix.values[0, offset[i] + j]), complex(-matrix.values[1, offset[i] + j])
            for k in range(max(first[i], first[j]), j):
                left -= lower[offset[i] + k] * upper[offset[j] + k]
                above -= lower[offset[j] + k] * upper[offset[i] + k]
            left *= pivots[j].conjugate() * (1 / (pivots[j].real ** 2 + pivots[j].imag ** 2))
            lower[offset[i] + j], upper[offset[i] + j] = left, above
            pivot -= left * above
        pivots[i] = pivot if pivot != 0 else 1e-100


@compiled
def _close(a: Complex, b: Complex, tangent: float) -> bool:
    """Whether no pivot turns by more than the angle with this tangent."""
    for k in range(len(a)):
        turn = a[k] * b[k].conjugate()
        if not abs(turn.imag) < tangent * turn.real:
            return False
    return True


@compiled
def _cuts(a: Complex, b: Complex) -> int:
    """How often pivots cross the negative axis, where their principal phase jumps."""
    cuts = 0
    for k in range(len(a)):
        if (a[k].imag < 0) != (b[k].imag < 0) and a[k].real + b[k].real < 0:
            cuts += 1 if b[k].imag < 0 else -1
    return cuts


@compiled
def count_unstable(matrix: Envelope, radius: float) -> tuple[int, float]:
    """The count and log |det|. `radius` bounds the eigenvalues."""
    last, new, zero = matrix.pivots[0], matrix.pivots[1], matrix.pivots[2]
    omega, ratio, turns, settled = 2 * radius, 3.0, 0, 0
    _eliminate(matrix, 0.0, zero)
    _eliminate(matrix, omega, last)
    spare = 1000 + 20 * len(zero)  # of refinements, which rounding could otherwise ask for without end
    while settled < 3 and omega > 1e-11 * radius:
        _eliminate(matrix, omega / ratio, new)
        if not _close(last, new, 1.5) and ratio > 1 + 1e-13 and spare:
            ratio, spare = np.sqrt(ratio), spare - 1
            continue
        turns += _cuts(last, new)
        last, new, omega, ratio = new, last, omega / ratio, min(ratio * ratio, 4.0)
        settled = settled + 1 if _close(last, zero, 0.2) else 0
    count, log_size = 2 * turns, 0.0
    for k in range(len(zero)):
        if zero[k].real < 0:
            count += -1 if last[k].imag < 0 else 1
        log_size += np.log(abs(zero[k].real))
    return count, log_size
