"""Newton's method on a system and one hyperplane, whose normal is `work.normal`."""

import numpy as np

from .arrays import EPS, GOLDEN, Vector, copy
from .jit import call, compiled
from .system import System, evaluate, weigh

TOLERANCE = 1e-10  # of the last Newton step, which is then applied too
STAGNANT = 100 * TOLERANCE  # a step this short may fail to shrink because of rounding alone
CONTRACTION = 3  # each step must be this many times shorter than the last, or the point may be near another curve
MOST_ITERATIONS = 12


@compiled
def set_normal(system: System, direction: Vector) -> None:
    """Lay the hyperplane at right angles to a direction."""
    work = system.work
    for j in range(len(direction)):
        work.normal[j] = direction[j] / work.weights[j] ** 2 if j < system.states + system.free else 0.0


@compiled
def hold(system: System, index: int, sign: float) -> None:
    """Lay the hyperplane so that one unknown keeps its value."""
    normal = system.work.normal
    for j in range(len(normal)):
        normal[j] = sign if j == index else 0.0


@compiled
def factor_bordered(system: System) -> float:
    """Factor [DG; normal]. Returns the sign of its determinant, which is 0 on failure."""
    return call(system.methods.factor, system)


@compiled
def solve_bordered(system: System, b: Vector) -> float:
    """Overwrite b with the solution. Returns its largest entry in the metric's units, or infinity."""
    copy(b, system.work.right_side)
    size = call(system.methods.solve, system)
    copy(system.work.right_side, b)
    return size


@compiled
def amend(system: System, x: Vector) -> float:
    """Turn a solution into that for the Jacobian less column * row, where `work.column` has been solved for already.

    This is the formula of Sherman and Morrison. Returns the size, as `solve_bordered` does.
    """
    work, size = system.work, 0.0
    above, below = np.float64(0.0), np.float64(1.0)
    for j in range(len(x)):
        above, below = above + work.row[j] * x[j], below - work.row[j] * work.column[j]
    share = above / below
    for j in range(len(x)):
        x[j] += share * work.column[j]
        size = max(size, abs(x[j]) / work.weights[j])
    return size if abs(share) < np.inf else np.inf


@compiled
def solve_tangent(system: System, tangent: Vector) -> bool:
    """Find the direction of the curve from the present factors. It points the way of the normal."""
    for j in range(len(tangent)):
        tangent[j] = 1.0 if j == len(tangent) - 1 else 0.0
    return solve_bordered(system, tangent) < np.inf


@compiled
def newton_step(system: System) -> float:
    """Leave the step within the hyperplane in `work.delta`, and return its size."""
    residual, delta = system.work.residual, system.work.delta
    if factor_bordered(system) == 0:
        return np.inf
    for i in range(len(residual)):
        delta[i] = -residual[i]
    delta[len(residual)] = 0.0
    return solve_bordered(system, delta)


@compiled
def vanishes(system: System) -> bool:
    """Whether the residual is no more than its own rounding error."""
    work = system.work
    for i in range(len(work.residual)):
        if not (system.pinned[i] or abs(work.residual[i]) <= 2 * EPS * work.sizes[i] < np.inf):
            return False
    return True


@compiled
def correct(system: System, u: Vector) -> bool:
    """Move u onto the curve. Gives up unless Newton's steps shrink fast, as they do far from any other curve."""
    previous = np.inf
    for _ in range(MOST_ITERATIONS):
        evaluate(system, u)
        if vanishes(system):
            return True
        size = newton_step(system)
        # A short step that shrinks only slowly is no rounding error yet: the curve may have a tip that is as sharp.
        if not size < previous / (CONTRACTION if size >= STAGNANT else 1):
            return size < STAGNANT
        for j in range(len(u)):
            u[j] += system.work.delta[j]
        if size < TOLERANCE:
            return True
        previous = size
    return previous < STAGNANT


@compiled
def solve_on_plane(system: System, u: Vector, normal: Vector) -> bool:
    """Correct a good guess within a hyperplane. The work space is left with the system's values there."""
    weigh(system, u)
    copy(normal, system.work.normal)
    found = correct(system, u)
    evaluate(system, u)
    return found


@compiled
def rounding_error(system: System) -> float:
    """How far rounding in the residual moves the solution, from the present factors. `work.delta` gets the move."""
    sizes, delta, share = system.work.sizes, system.work.delta, 0.0
    for i in range(len(sizes)):
        delta[i] = EPS * sizes[i] * (1.3 - 2.9 * share)  # of both signs and irregular, so no symmetry cancels it
        share += GOLDEN if share + GOLDEN < 1 else GOLDEN - 1
    delta[len(sizes)] = 0.0
    return max(solve_bordered(system, delta), EPS)
