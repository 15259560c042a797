"""The system that links the nodes of a closed orbit, solved by reflections (Wright 1992, SIAM J. Sci. Comput. 13, 742).

Interval j asks that transfer · (node j, numbers) - node j + 1 be given, and there is one dense row for each number.
A product of the transfers would lose all but the largest mode. So the nodes are eliminated one by one, each in a
*panel*: the rows that have come so far, those of its own interval, and the dense ones. A panel is stored by columns:
its own node, the next, the first, and the numbers.
"""

import numpy as np

from ..engine.arrays import Integers, Matrix, Vector
from ..engine.jit import Record
from ..engine.linalg import lu
from .jit import compiled


class Cycle(Record):
    size: int
    numbers: int
    twist: Vector  # -1 for a coordinate that comes back with the other sign, and else 1
    border: Matrix  # a column for each interval. Each dense row has a row here for each coordinate.
    corner: Matrix  # their entries for the numbers
    panels: Matrix
    mirrors: Matrix  # what scales each reflection, and the diagonal entry that it leaves
    closure: Matrix  # the last equations: in the first node and the numbers
    pivots: Integers
    scale: Vector
    side: Vector

    @classmethod
    def allocate(cls, twist: Vector, numbers: int, intervals: int) -> "Cycle":
        n, q = len(twist), numbers
        dense = np.zeros((q * n, intervals)), np.zeros((q, q))
        panels = np.zeros(((intervals + 1) * (3 * n + q), 2 * n + q)), np.zeros((intervals * n, 2))
        closure, pivots = np.zeros((n + q, n + q)), np.zeros(n + q, np.int64)
        return cls(n, q, twist, *dense, *panels, closure, pivots, np.zeros(n + q), np.zeros(3 * n + q))


@compiled
def factor_cycle(cycle: Cycle, transfer: Matrix, units: Vector) -> float:
    """Returns the sign of the determinant, up to one that depends on sizes alone, or 0. `units` are the numbers'."""
    n, q, panels, count, sign = cycle.size, cycle.numbers, cycle.panels, transfer.shape[1], 1.0
    width = 3 * n + q
    for c in range(n + q):
        for i in range(n):
            panels[width + 2 * n + c, i] = transfer[i * (n + q) + c, 0]
            if c < n:
                panels[width + c, i] = -1.0 if i == c else 0.0
        for b in range(q):
            panels[width + 2 * n + c, 2 * n + b] = cycle.border[b * n + c, 0] if c < n else cycle.corner[b, c - n]
            if c < n:
                panels[width + c, 2 * n + b] = 0.0
    for j in range(1, count):
        _bring_in(cycle, transfer, j)
        sign *= _eliminate(cycle, j)
        for c in range(2 * n + q):  # what is left goes on to the next panel
            source, target = panels[j * width + n + c], panels[(j + 1) * width + (c if c < n else n + c)]
            for i in range(n):
                target[i] = source[n + i]
            for b in range(2 * n, 2 * n + q):
                target[b] = source[b]
    return sign * _close(cycle, count * width, units)


@compiled
def _bring_in(cycle: Cycle, transfer: Matrix, j: int) -> None:
    n, q, panels = cycle.size, cycle.numbers, cycle.panels
    first = j * (3 * n + q)
    for c in range(n):
        for i in range(n):
            panels[first + c, n + i] = transfer[i * (n + q) + c, j]
            panels[first + n + c, i], panels[first + n + c, n + i] = 0.0, -1.0 if i == c else 0.0
            panels[first + 2 * n + c, n + i] = 0.0
        for b in range(q):
            panels[first + c, 2 * n + b] += cycle.border[b * n + c, j]
            panels[first + n + c, 2 * n + b] = 0.0
    for c in range(q):
        for i in range(n):
            panels[first + 3 * n + c, n + i] = transfer[i * (n + q) + n + c, j]


@compiled
def _eliminate(cycle: Cycle, j: int) -> float:
    """Each of the node's columns keeps its reflection, and below that the ratios by which the dense rows lose it."""
    n, q, panels, sign = cycle.size, cycle.numbers, cycle.panels, 1.0
    first, mirrors = j * (3 * n + q), cycle.mirrors
    for k in range(n):
        v, squared = panels[first + k], 0.0
        for i in range(k, 2 * n):
            squared += v[i] * v[i]
        diagonal = -np.copysign(np.sqrt(squared), v[k])
        v[k] -= diagonal
        scale = 1 / (diagonal * v[k])
        mirrors[j * n + k, 0], mirrors[j * n + k, 1] = scale, scale * v[k]
        sign = -sign if diagonal < 0 else sign
        for b in range(2 * n, 2 * n + q):
            v[b] *= mirrors[j * n + k, 1]
        for c in range(k + 1, 3 * n + q):
            _reflect(v, scale, k, 2 * n, panels[first + c])
    return sign


@compiled
def _reflect(v: Vector, scale: float, k: int, stop: int, column: Vector) -> None:
    """Apply a reflection to the rows from k to `stop`, and take the top one from the dense rows below them."""
    along = 0.0
    for i in range(k, stop):
        along += v[i] * column[i]
    along *= scale
    top = column[k] + along * v[k]
    for i in range(k, len(v)):
        column[i] += (along if i < stop else -top) * v[i]


@compiled
def _close(cycle: Cycle, first: int, units: Vector) -> float:
    """After the last interval, the next node is the first."""
    n, q, panels, a = cycle.size, cycle.numbers, cycle.panels, cycle.closure
    for i in range(n + q):
        row, largest = i if i < n else n + i, 0.0
        for c in range(n + q):
            entry = panels[first + 2 * n + c, row]
            a[i, c] = entry + cycle.twist[c] * panels[first + c, row] if c < n else entry
            largest = max(largest, abs(a[i, c]) * (1.0 if c < n else units[c - n]))
        cycle.scale[i] = 1.0 if i < n else 1 / np.float64(largest)
        for c in range(n + q):
            a[i, c] *= cycle.scale[i]
    return float(lu.factor(a, cycle.pivots))


@compiled
def solve_cycle(cycle: Cycle, grid: Matrix, stride: int, numbers: Vector) -> None:
    """Overwrite the right sides with the solution. Those of the intervals are every `stride`-th row of the grid."""
    n, q, panels, count = cycle.size, cycle.numbers, cycle.panels, grid.shape[1]
    width, side = 3 * n + q, cycle.side
    for i in range(n):
        side[i] = grid[i * stride, 0]
    for b in range(q):
        side[2 * n + b] = numbers[b]
    for j in range(1, count):
        for i in range(n):
            side[n + i] = grid[i * stride, j]
        for k in range(n):
            _reflect(panels[j * width + k], cycle.mirrors[j * n + k, 0], k, 2 * n, side)
        for i in range(n):
            grid[i * stride, j], side[i] = side[i], side[n + i]
    known = side[2 * n :]  # the first node and the numbers, as `side` gets the unknowns of a panel
    for i in range(n + q - 1, -1, -1):
        known[i] = (side[i] if i < n else known[i - n]) * cycle.scale[i]
    lu.solve(cycle.closure, cycle.pivots, known)
    for i in range(n):
        grid[i * stride, 0], side[n + i] = known[i], cycle.twist[i] * known[i]
    for b in range(q):
        numbers[b] = known[n + b]
    for j in range(count - 1, 0, -1):
        for i in range(n - 1, -1, -1):
            total = grid[i * stride, j]
            for c in range(width - 1, i, -1):
                total -= panels[j * width + c, i] * side[c]
            grid[i * stride, j] = side[i] = total * cycle.mirrors[j * n + i, 1]
        for i in range(n):
            side[n + i] = side[i]
