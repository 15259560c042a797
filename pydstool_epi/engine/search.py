"""Newton's method from rough guesses, to find a first point on each curve."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from .corrector import TOLERANCE, correct, hold, newton_step, rounding_blur, solve_bordered, vanishes
from .jit import entry, routine
from .spectrum import eigenvalues
from .system import EPS, Array, Curve, Mask, System, copy, evaluate, inner, weigh

SHARP = 1e-8  # a seed that rounding moves further than this is too near a singular point
PARALLEL = 1e-12  # the squared sine of an angle between two steps that rounding alone can explain


class Deflation(IntEnum):
    """How to keep Newton's method from the trivial solutions, on which a marked set of states is 0."""

    NONE = 0
    TOTAL = 1  # divide their equations by their sum
    EACH = 2  # divide each one's equation by itself


@entry
def settle(
    system: System, points: Array, marked: Mask, deflations: NDArray[np.int64], sliding: Mask, blur: Array
) -> None:
    """Move each point to an admissible zero, and record its rounding error, or infinity on failure.

    A sliding point may change its parameter too. It takes the shortest step to the curve, so it finds a closed
    curve that lies between the parameter values of all the guesses.
    """
    for k in range(len(points)):
        blur[k] = newton(system, points[k], marked, deflations[k], sliding[k])


@routine
def newton(system: System, u: Array, marked: Mask, deflation: int, sliding: bool) -> float:
    """`settle` for one point."""
    n, clipped = system.states, 0
    least, earlier = np.inf, np.inf
    for iteration in range(1, 300):
        evaluate(system, u)
        weigh(system, u)
        hold(system, n, 1.0)
        found = vanishes(system)
        _deflate(system, u, marked, deflation)
        size = newton_step(system)
        if size == np.inf:
            break
        if found:
            return rounding_blur(system)
        # Toward a tiny closed curve, the steps shrink only slowly. They go on as long as they do.
        least = min(least, _shorten(system) if sliding else size)
        if sliding:
            _straighten(system, iteration > 12)
        if iteration % 25 == 0:
            if iteration > 25 and not (sliding and least < 0.8 * earlier):
                break
            least, earlier = np.inf, least
        clipped += move(system, u, deflation == Deflation.NONE.value)
        if clipped > 12:
            break
        if size < TOLERANCE:
            if deflation == Deflation.NONE.value:
                return rounding_blur(system)
            deflation = Deflation.NONE.value  # steps are tiny beside a pole of the divided equations too
    return np.inf


@routine
def _deflate(system: System, u: Array, marked: Mask, deflation: int) -> None:
    """Turn the Jacobian into that of the divided equations, times the divisor."""
    n, work = system.states, system.work
    if deflation == Deflation.NONE.value:
        return
    if work.delegate:  # the sum would fill the matrix, and the diagonal comes first
        for i in range(n):
            work.jacobian[0, i] -= work.residual[i] / u[i] if marked[i] else 0.0
        return
    total = 0.0
    for j in range(n):
        total += u[j] / system.floor[j] if marked[j] else 0.0
    for i in range(n):
        for j in range(n):
            if marked[i] and marked[j] and deflation == Deflation.TOTAL.value:
                work.jacobian[i, j] -= work.residual[i] / (total * system.floor[j])
        if marked[i] and deflation == Deflation.EACH.value:
            work.jacobian[i, i] -= work.residual[i] / u[i]


@routine
def _shorten(system: System) -> float:
    """Remove the tangent's part from the step, which makes it the Moore-Penrose step. Returns its length."""
    delta, tangent = system.work.delta, system.work.guess
    for j in range(len(tangent)):
        tangent[j] = 1.0 if j == len(tangent) - 1 else 0.0
    solve_bordered(system, tangent)
    share = inner(system, delta, tangent) / inner(system, tangent, tangent)
    for j in range(len(tangent)):
        delta[j] -= share * tangent[j]
    return np.sqrt(inner(system, delta, delta))


@routine
def _straighten(system: System, zigzags: bool) -> None:
    """In a narrow valley each step undoes most of the last. Go along the valley instead, as far as both steps ask."""
    delta, previous = system.work.delta, system.work.previous
    overlap = inner(system, delta, previous)
    if zigzags and overlap < 0:
        share = overlap / inner(system, previous, previous)
        stretch = 1 / max(1 - share * overlap / inner(system, delta, delta), PARALLEL)
        for j in range(len(delta)):
            delta[j] = stretch * (delta[j] - share * previous[j])
    copy(delta, previous)


@routine
def move(system: System, u: Array, may_touch: bool) -> bool:
    """Take the step, but stop short of the bounds. Returns whether one was in the way."""
    clipped = False
    for j in range(len(u)):
        most = 1e3 * system.work.weights[j]
        target = u[j] + min(max(system.work.delta[j], -most), most)
        bound = min(max(target, system.lower[j]), system.upper[j])
        if bound != target and not (may_touch and abs(target - bound) < 1e-3 * abs(u[j] - bound) + 1e-15 * most):
            clipped, bound = True, bound + (u[j] - bound) / 10
        u[j] = bound
    return clipped


@entry
def solve_on_plane(system: System, u: Array, normal: Array) -> bool:
    """Correct a good guess within a hyperplane. The work space is left with the system's values there."""
    weigh(system, u)
    copy(normal, system.work.normal)
    found = correct(system, u)
    evaluate(system, u)
    return found


@entry
def track_attractor(system: System, indices: NDArray[np.int64], values: Array, points: Array, point: Curve) -> int:
    """Follow an equilibrium that attracts within its pinned face, as the constants at `indices` take each row.

    It starts from `point`. A row of `points` stays as it is if the flow leaves the face there. Returns how many rows
    were done before the equilibrium was lost.
    """
    n, work, u = system.states, system.work, point.u[0]
    for row in range(len(values)):
        for k in range(len(indices)):
            system.p[indices[k]] = values[row, k]
        if newton(system, u, system.pinned, Deflation.NONE.value, False) == np.inf:
            return row
        if not (work.delegate or _attracts_in_face(system, point)):
            return row
        invariant = True
        for i in range(n):
            invariant &= not system.pinned[i] or work.residual[i] == 0
        if invariant:
            copy(u[:n], points[row])
    return len(values)


@routine
def _attracts_in_face(system: System, point: Curve) -> bool:
    n, work = system.states, system.work
    for i in range(n):
        for j in range(n):
            work.block[i, j] = 0.0 if system.pinned[i] or system.pinned[j] else work.jacobian[i, j]
    rate = eigenvalues(work.block, point.tests[0, :n], point.frequencies[0])
    return point.tests[0, 0] <= 16 * EPS * rate
