"""The solver of a system with a dense Jacobian: LU with partial pivoting, after scaling the columns and the rows."""

import numpy as np

from .jit import compiled, operation
from .linalg import lu
from .system import System


@compiled
def factor_scaled(system: System, pins: bool) -> int:
    """Without `pins`, it factors the whole matrix."""
    work, m = system.work, len(system.work.residual)
    a, pinned, weights = work.lu, system.pinned, work.weights
    for i in range(m + 1):
        row, largest = work.jacobian[i] if i < m else work.normal, 0.0
        for j in range(m + 1):
            if pins and (pinned[i] or pinned[j]):
                a[i, j] = 1.0 if i == j else 0.0
            else:
                a[i, j] = row[j] * weights[j]
            largest = max(largest, abs(a[i, j]))
        scale = 1 / np.float64(largest)
        for j in range(m + 1):
            a[i, j] *= scale
        work.row_scale[i] = 0.0 if pins and pinned[i] else scale
    return lu.factor(a, work.pivots)


@operation
def factor(system: System) -> float:
    return factor_scaled(system, True)


@operation
def solve(system: System) -> float:
    lu.solve(system.work.lu, system.work.pivots, system.work.right_side)
    return 1.0
