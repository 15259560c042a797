"""The solver of a system with a dense Jacobian: LU factors, after scaling the columns and the rows.

The system's unrolled elimination is tried first, if it has one. Where that gives up, the pivots are searched for.
"""

import numpy as np

from .jit import call, compiled, operation
from .linalg import lu
from .system import System


@compiled
def factor_scaled(system: System, pins: bool) -> float:
    """Without `pins`, it factors the whole matrix."""
    work, sign = system.work, 0.0
    for j in range(len(work.units)):
        work.units[j] = 0.0 if pins and system.pinned[j] else work.weights[j]
    if len(work.factors):
        sign = call(system.methods.eliminate, work.jacobian, work.normal, work.units, work.factors)
    work.is_unrolled = sign != 0
    return sign or _factor_with_pivots(system)


@compiled
def _factor_with_pivots(system: System) -> float:
    work, m = system.work, len(system.work.residual)
    a, units = work.lu, work.units
    for i in range(m + 1):
        row, largest = work.jacobian[i] if i < m else work.normal, 0.0
        for j in range(m + 1):
            a[i, j] = row[j] * units[j] if units[i] and units[j] else 1.0 if i == j else 0.0
            largest = max(largest, abs(a[i, j]))
        scale = work.row_scale[i] = 1 / np.float64(largest)
        for j in range(m + 1):
            a[i, j] *= scale
    return float(lu.factor(a, work.pivots))


@operation
def factor(system: System) -> float:
    return factor_scaled(system, True)


@operation
def solve(system: System) -> float:
    work, x, size = system.work, system.work.right_side, 0.0
    if work.is_unrolled:
        return call(system.methods.substitute, work.factors, work.units, x, x)
    for i in range(len(x)):
        x[i] = x[i] * work.row_scale[i] if work.units[i] else 0.0
    lu.solve(work.lu, work.pivots, x)
    for j in range(len(x)):
        size = max(size, abs(x[j])) if abs(x[j]) < np.inf else np.inf
        x[j] *= work.units[j]
    return size
