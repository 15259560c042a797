"""Newton's method on a system and one hyperplane, whose normal is `work.normal`."""

import numpy as np

from .jit import routine
from .lu import factor, solve
from .system import EPS, FACTOR, SOLVE, Array, System, ask, evaluate

TOLERANCE = 1e-10  # of the last Newton step, which is then applied too


@routine
def face(system: System, direction: Array) -> None:
    """Lay the hyperplane at right angles to a direction."""
    work = system.work
    for j in range(len(direction)):
        work.normal[j] = direction[j] / work.weights[j] ** 2 if j < system.states + system.free else 0.0


@routine
def hold(system: System, index: int, sign: float) -> None:
    """Lay the hyperplane so that one unknown keeps its value."""
    for j in range(len(system.work.normal)):
        system.work.normal[j] = sign if j == index else 0.0


@routine
def factor_bordered(system: System, pins: bool) -> int:
    """Factor [DG; normal], with its columns in the metric's units and its rows of size 1. Returns the sign of det."""
    work, m = system.work, len(system.work.residual)
    if work.delegate:
        return int(ask(work, FACTOR, work.delta))
    lu, pinned, weights = work.lu, system.pinned, work.weights
    for i in range(m + 1):
        largest = 0.0
        for j in range(m + 1):
            if pins and (pinned[i] or pinned[j]):
                lu[i, j] = 1.0 if i == j else 0.0
            else:
                lu[i, j] = (work.jacobian[i, j] if i < m else work.normal[j]) * weights[j]
            largest = max(largest, abs(lu[i, j]))
        scale = 1 / largest
        for j in range(m + 1):
            lu[i, j] *= scale
        work.row_scale[i] = 0.0 if pins and pinned[i] else scale
    return factor(lu, work.pivots)


@routine
def solve_bordered(system: System, b: Array) -> float:
    """Overwrite b with the solution. Returns its largest entry in the metric's units, or infinity."""
    work, size = system.work, 0.0
    for i in range(len(b)):
        b[i] = b[i] * work.row_scale[i] if work.row_scale[i] else 0.0
    if work.delegate:
        ask(work, SOLVE, b)
    else:
        solve(work.lu, work.pivots, b)
    for j in range(len(b)):
        size = max(size, abs(b[j])) if np.isfinite(b[j]) else np.inf
        b[j] *= work.weights[j]
    return size


@routine
def newton_step(system: System) -> float:
    """Leave the step within the hyperplane in `work.delta`, and return its size."""
    work, m = system.work, len(system.work.residual)
    if factor_bordered(system, True) == 0:
        return np.inf
    for i in range(m):
        work.delta[i] = -work.residual[i]
    work.delta[m] = 0.0
    return solve_bordered(system, work.delta)


@routine
def vanishes(system: System) -> bool:
    """Whether the residual is no more than its own rounding error."""
    work = system.work
    for i in range(len(work.residual)):
        if not (system.pinned[i] or abs(work.residual[i]) <= 2 * EPS * work.sizes[i] < np.inf):
            return False
    return True


@routine
def correct(system: System, u: Array) -> bool:
    """Move u onto the curve. Gives up unless Newton's steps shrink fast, as they do far from any other curve."""
    previous = np.inf
    for _ in range(12):
        evaluate(system, u)
        if vanishes(system):
            return True
        size = newton_step(system)
        if not size < previous / 3:
            return size < 100 * TOLERANCE  # rounding has taken over
        for j in range(len(u)):
            u[j] += system.work.delta[j]
        if size < TOLERANCE:
            return True
        previous = size
    return False


@routine
def rounding_blur(system: System) -> float:
    """How far rounding in the residual moves the solution, from the present factors."""
    work, m = system.work, len(system.work.residual)
    for i in range(m):
        work.delta[i] = EPS * work.sizes[i] * (1.3 - 2.9 * (0.618 * i % 1))  # irregular, so no symmetry cancels it
    work.delta[m] = 0.0
    return max(solve_bordered(system, work.delta), EPS)
