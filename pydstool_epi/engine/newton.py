"""Damped Newton's method from rough guesses, to find a first point on a curve."""

import numpy as np

from .arrays import Flags, Matrix, Vector, clip, copy
from .corrector import TOLERANCE, amend, hold, newton_step, rounding_error, solve_bordered, solve_tangent, vanishes
from .jit import Code, compiled
from .system import System, evaluate, inner, weigh

SHARP = 1e-8  # a seed that rounding moves further than this is too near a singular point
PARALLEL = 1e-12  # the squared sine of an angle between two steps that rounding alone can explain
LONGEST = 1e3  # a step of one unknown, in the metric
TOUCH = 1e-3  # a step that passes a bound by less than this share of the way to it may end on it
ROUND, MOST_ROUNDS = 25, 12  # iterations. After two rounds it goes on only while it slides, and makes progress.
PROGRESS = 0.8  # the shortest step of a round, as a share of that of the last
ZIGZAG = 12  # iterations, after which steps that undo each other mean a narrow valley
MOST_CLIPPED = 12  # steps that a bound was in the way of


class Deflation(Code):
    """How to keep Newton's method from the trivial solutions, on which a marked set of states is 0.

    The idea is Brown and Gearhart's (1971, Numer. Math. 16, 334), with a face in place of a point.
    """

    NONE = 0
    EACH = 1  # divide each one's equation by itself
    TOTAL = 2  # divide their equations by their sum


@compiled
def damped_newton(system: System, u: Vector, marked: Flags, deflation: int, sliding: bool) -> float:
    """Move a point to an admissible zero. Returns its rounding error, or infinity on failure.

    A sliding point may change its parameter too. It takes the shortest step to the curve, so it finds a closed
    curve that lies between the parameter values of all the guesses.
    """
    clipped, least, earlier = 0, np.inf, np.inf
    for iteration in range(1, ROUND * MOST_ROUNDS):
        evaluate(system, u)
        weigh(system, u)
        hold(system, system.states, 1.0)
        found = vanishes(system)
        size = _deflated_step(system, u, marked, deflation)
        if size == np.inf:
            break
        if found:
            return rounding_error(system)
        least = min(least, _shorten(system, deflation) if sliding else size)
        if sliding:
            _straighten(system, iteration > ZIGZAG)
        if iteration % ROUND == 0:  # toward a tiny closed curve, the steps shrink only slowly
            if iteration > ROUND and not (sliding and least < PROGRESS * earlier):
                break
            least, earlier = np.inf, least
        clipped += int(move(system, u, deflation == Deflation.NONE))
        if clipped > MOST_CLIPPED:
            break
        if size < TOLERANCE:
            if deflation == Deflation.NONE:
                return rounding_error(system)
            deflation = Deflation.NONE  # steps are tiny beside a pole of the divided equations too
    return np.inf


@compiled
def polish(system: System, u: Vector, sliding: bool) -> float:
    """`damped_newton` without deflation."""
    return damped_newton(system, u, system.pinned, Deflation.NONE, sliding)


@compiled
def polish_all(system: System, points: Matrix, sliding: bool, errors: Vector) -> None:
    for k in range(len(points)):
        errors[k] = polish(system, points[k], sliding)


@compiled
def _deflated_step(system: System, u: Vector, marked: Flags, deflation: int) -> float:
    """`newton_step` for the divided equations."""
    n, work, total = system.states, system.work, np.float64(0.0)
    for j in range(n if deflation == Deflation.EACH else 0):
        work.entries[system.pattern.diagonal[j]] -= work.residual[j] / u[j] if marked[j] else 0.0
    size = newton_step(system)
    if deflation != Deflation.TOTAL or size == np.inf:
        return size
    for j in range(n + 1):
        work.row[j] = 1 / system.floor[j] if marked[j] else 0.0
        total += work.row[j] * u[j]
    for j in range(n + 1):
        work.column[j] = work.residual[j] / total if marked[j] else 0.0
    solve_bordered(system, work.column)
    return amend(system, work.delta)


@compiled
def _shorten(system: System, deflation: int) -> float:
    """Remove the tangent's part from the step, which makes it the Moore-Penrose step. Returns its length."""
    delta, tangent = system.work.delta, system.work.guess
    solve_tangent(system, tangent)
    if deflation == Deflation.TOTAL:
        amend(system, tangent)
    share = inner(system, delta, tangent) / inner(system, tangent, tangent)
    for j in range(len(tangent)):
        delta[j] -= share * tangent[j]
    return np.sqrt(inner(system, delta, delta))


@compiled
def _straighten(system: System, zigzags: bool) -> None:
    """In a narrow valley each step undoes most of the last. Go along the valley instead, as far as both steps ask."""
    delta, previous = system.work.delta, system.work.previous
    overlap = inner(system, delta, previous) if zigzags else 0.0
    if overlap < 0:
        share = overlap / inner(system, previous, previous)
        stretch = 1 / max(1 - share * overlap / inner(system, delta, delta), PARALLEL)
        for j in range(len(delta)):
            delta[j] = stretch * (delta[j] - share * previous[j])
    copy(delta, previous)


@compiled
def move(system: System, u: Vector, may_touch: bool) -> bool:
    """Take the step, but stop a tenth of the way short of a bound. Returns whether one was in the way."""
    clipped, delta, weights, lower, upper = False, system.work.delta, system.work.weights, system.lower, system.upper
    for j in range(len(u)):
        most = LONGEST * weights[j]
        target = u[j] + clip(delta[j], -most, most)
        bound = clip(target, lower[j], upper[j])
        if bound != target and not (may_touch and abs(target - bound) < TOUCH * abs(u[j] - bound) + 1e-15 * most):
            clipped, bound = True, bound + (u[j] - bound) / 10
        u[j] = bound
    return clipped
