"""LU factors in place."""

import numpy as np

from ..arrays import Integers, Matrix, Vector, dot
from ..jit import compiled


@compiled
def factor(a: Matrix, pivots: Integers) -> int:
    """Factor with partial pivoting. Returns the sign of the determinant: 0 if singular or not finite."""
    n, sign = len(a), 1
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            if abs(a[i, k]) > abs(a[best, k]):
                best = i
        pivots[k] = best
        if best != k:
            sign = -sign
            for j in range(n):
                a[k, j], a[best, j] = a[best, j], a[k, j]
        if not 0 < abs(a[k, k]) < np.inf:
            return 0
        if a[k, k] < 0:
            sign = -sign
        for i in range(k + 1, n):
            if a[i, k] != 0:
                ratio = a[i, k] = a[i, k] / a[k, k]
                for j in range(k + 1, n):
                    a[i, j] -= ratio * a[k, j]
    return sign


@compiled
def solve(lu: Matrix, pivots: Integers, b: Vector) -> None:
    """Overwrite b with the solution."""
    n = len(lu)
    for i in range(n):
        total = b[pivots[i]]
        b[pivots[i]] = b[i]
        b[i] = total - dot(b[:i], lu[i])
    for i in range(n - 1, -1, -1):
        b[i] = (b[i] - dot(b[i + 1 :], lu[i, i + 1 :])) / lu[i, i]
