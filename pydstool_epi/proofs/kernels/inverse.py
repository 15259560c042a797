"""The inverse of a small matrix, as the Krawczyk test's preconditioner."""

import numpy as np

from .jit import compiled


@compiled
def invert(a: np.ndarray) -> None:
    """Gauss–Jordan in floats: the left half of `a` has the matrix, and the right half gets its inverse.

    A column without a pivot is passed over, so that the result is of use for the other columns.
    """
    n = len(a)
    for i in range(n):
        for j in range(n):
            a[i, n + j] = i == j
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            best = i if abs(a[i, k]) > abs(a[best, k]) else best
        scale = 1 / a[best, k] if abs(a[best, k]) > 1e-200 else 1.0
        for j in range(k, 2 * n):
            a[best, j], a[k, j] = a[k, j], a[best, j] * scale
        for i in range(n):
            factor = a[i, k]
            if i != k and factor != 0:
                for j in range(k, 2 * n):
                    a[i, j] -= factor * a[k, j]
