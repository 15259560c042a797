"""The null space of a small matrix, by elimination with complete pivoting (Golub and Van Loan, section 3.4)."""

import numpy as np

from ..arrays import Integers, Matrix, fill
from ..jit import compiled


@compiled
def null_space(a: Matrix, rows: int, columns: int, count: int, order: Integers, basis: Matrix) -> float:
    """Fill `count` rows of `basis` with orthonormal vectors that the top left part of `a` all but annuls.

    Destroys `a`. Returns the last pivot, which is about the least singular value outside that space.
    """
    rank, pivot = columns - count, 1.0
    for j in range(columns):
        order[j] = j
    for k in range(rank):
        pivot = _exchange(a, rows, columns, k, order)
        for i in range(k + 1, rows):
            ratio = a[i, k] / a[k, k] if pivot else 0.0
            for j in range(k, columns):
                a[i, j] -= ratio * a[k, j]
    for k in range(count):
        x = basis[k]
        fill(x, 0.0)
        x[order[rank + k]] = 1.0
        for i in range(rank - 1, -1, -1):
            for j in range(i + 1, columns):
                x[order[i]] -= a[i, j] * x[order[j]] / a[i, i] if a[i, i] else 0.0
        _orthonormalise(basis, k)
    return pivot


@compiled
def _exchange(a: Matrix, rows: int, columns: int, k: int, order: Integers) -> float:
    """Bring the largest entry that is left onto the diagonal, and return its size."""
    row, column = k, k
    for i in range(k, rows):
        for j in range(k, columns):
            if abs(a[i, j]) > abs(a[row, column]):
                row, column = i, j
    for j in range(columns):
        a[k, j], a[row, j] = a[row, j], a[k, j]
    for i in range(rows):
        a[i, k], a[i, column] = a[i, column], a[i, k]
    order[k], order[column] = order[column], order[k]
    return abs(a[k, k])


@compiled
def _orthonormalise(basis: Matrix, k: int) -> None:
    """One step of Gram and Schmidt."""
    for other in range(k + 1):
        overlap = 0.0
        for j in range(basis.shape[1]):
            overlap += basis[k, j] * basis[other, j]
        for j in range(basis.shape[1]):
            basis[k, j] = basis[k, j] - overlap * basis[other, j] if other < k else basis[k, j] / np.sqrt(overlap)
