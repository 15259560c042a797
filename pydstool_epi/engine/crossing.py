"""Simple branch points: where they are, whether branches truly cross there, and in which directions they leave.

The place solves Moore's system (1980, Numer. Funct. Anal. Optim. 2, 441), and the directions solve the algebraic
branching equation (Keller 1977).
"""

import numpy as np

from .arrays import EPS, Integers, Matrix, Vector, all_finite, clip, copy, fill
from .corrector import TOLERANCE, solve_on_plane
from .jit import Record, compiled
from .linalg.null_space import null_space
from .system import System, evaluate, weigh

PROBE = 0.01  # in the metric: how far the terms of an equation are followed, to tell its size
RANK = 1e-11  # a singular value this small, with rows of size 1, is 0
TANGENTIAL = 1e-14  # the branches touch if one axis of the quadratic form is this much shorter than the other
STEEPEST = 1e9  # what stands for an infinite slope, with rows of size 1


class Crossing(Record):
    moore: System
    u: Vector  # all of its unknowns: the point, the unfolding and the left null vector
    lines: Matrix  # the tangents of the two branches
    gap: float  # 0 if they cross. Otherwise they only come about this close, in the metric.
    normal: Vector  # scratch, as the rest are
    rows: Vector
    matrix: Matrix
    basis: Matrix
    order: Integers

    @classmethod
    def allocate(cls, moore: System) -> "Crossing":
        n = moore.modes
        (u, normal), (matrix, basis) = np.zeros((2, 2 * n + 2)), np.zeros((2, n + 1, n + 1))
        return cls(moore, u, np.zeros((2, n + 1)), 0.0, normal, np.zeros(n), matrix, basis, np.zeros(n + 1, np.int64))


@compiled
def size_rows(system: System, u: Vector, rows: Vector) -> None:
    """How much each equation's terms change over a unit of the metric. Its derivative may cancel to 0 at u.

    The work space is left with the values and the metric at u.
    """
    work = system.work
    weigh(system, u)
    for j in range(len(work.guess)):
        work.guess[j] = u[j] + PROBE * work.weights[j]
    evaluate(system, work.guess)
    copy(work.sizes, rows)
    evaluate(system, u)
    for i in range(len(rows)):
        change = abs(rows[i] - work.sizes[i]) / PROBE
        rows[i] = change if work.sizes[i] < change < np.inf else work.sizes[i] if work.sizes[i] > 0 else 1.0


@compiled
def size_all_rows(system: System, points: Matrix, rows: Matrix) -> None:
    for k in range(len(points)):
        size_rows(system, points[k], rows[k])


@compiled
def null_directions(system: System, crossing: Crossing, u: Vector, count: int) -> float:
    """Fill `crossing.basis` with the directions, in the metric's units, in which the field changes least at u.

    Returns how much it changes in the next.
    """
    n, work = system.states, system.work
    size_rows(system, u, crossing.rows)
    for i in range(n):
        for j in range(n + 1):
            entry = work.jacobian[i, j] * work.weights[j] / crossing.rows[i]
            crossing.matrix[i, j] = 0.0 if np.isnan(entry) else clip(entry, -STEEPEST, STEEPEST)
    return null_space(crossing.matrix, n, n + 1, count, crossing.order, crossing.basis)


@compiled
def find_crossing(system: System, crossing: Crossing, guess: Vector) -> bool:
    """Whether two branches cross near a guess, or come close there."""
    moore = crossing.moore
    return (
        _set_up(system, crossing, guess)
        and solve_on_plane(moore, crossing.u, crossing.normal)
        and all_finite(moore.work.entries)
        and null_directions(system, crossing, crossing.u, 2) >= RANK
        and _solve_branching_equation(system, crossing)
    )


@compiled
def _set_up(system: System, crossing: Crossing, guess: Vector) -> bool:
    """Give Moore's system the model's constants and units, a first guess and a hyperplane."""
    n, work, moore, rows = system.states, system.work, crossing.moore, crossing.rows
    size_rows(system, guess, rows)
    for i in range(n):
        for j in range(n + 1):
            crossing.matrix[j, i] = work.jacobian[i, j] * work.weights[j] / rows[i]
    null_space(crossing.matrix, n + 1, n, 1, crossing.order, crossing.basis)
    constants = len(system.p) - len(work.normal)
    copy(system.p[:constants], moore.p)
    copy(system.floor, moore.floor)
    copy(system.cap, moore.cap)
    copy(guess, crossing.u)
    fill(crossing.normal, 0.0)
    crossing.u[n + 1] = 0.0
    for i in range(n):
        crossing.u[n + 2 + i], moore.floor[n + 2 + i] = crossing.basis[0, i] / rows[i], 1 / rows[i]
        moore.p[constants + i] = crossing.normal[n + 2 + i] = crossing.basis[0, i] * rows[i]
    return all_finite(work.entries)


@compiled
def _solve_branching_equation(system: System, crossing: Crossing) -> bool:
    """The tangents are the null directions of a quadratic form on the null space."""
    n, weights, x, y = system.states, system.work.weights, crossing.basis[0], crossing.basis[1]
    a = b = c = rounding = np.float64(0.0)
    for i in range(n + 1):
        for j in range(n + 1):
            entry = crossing.moore.work.jacobian[n + i, j] * weights[i] * weights[j]
            a, b, c = a + entry * x[i] * x[j], b + entry * x[i] * y[j], c + entry * y[i] * y[j]
    major = abs(a + c) / 2 + np.hypot((a - c) / 2, b)
    minor = (b * b - a * c) / major
    if not minor > TANGENTIAL * major:
        return False
    root = -b - np.copysign(np.sqrt(major * minor), b)
    for j in range(n + 1):
        crossing.lines[0, j] = (root * x[j] + a * y[j]) * weights[j] / np.hypot(root, a)
        crossing.lines[1, j] = (c * x[j] + root * y[j]) * weights[j] / np.hypot(root, c)
    for i in range(n):
        rounding += 100 * EPS * abs(crossing.u[n + 2 + i]) * system.work.sizes[i]
    unfolding = abs(crossing.u[n + 1])
    crossing.gap = 0.0 if unfolding <= rounding + TOLERANCE**2 * major else np.sqrt(unfolding / minor)
    return True
