"""Branch points: where they are, whether branches truly cross there, and in which directions they leave."""

from typing import NamedTuple

import numpy as np

from ..codegen.systems import branch_point
from ..engine.search import solve_on_plane
from ..engine.system import EPS, Array
from .problem import Problem


class Crossing(NamedTuple):
    u: Array
    lines: Array  # the tangents of the two branches, in rows
    gap: float  # 0 if they cross. Otherwise they only come about this close, in the metric.


def simple_crossing(problem: Problem, guess: Array, sides: Array) -> Crossing | None:
    """The crossing of two branches near a guess, by Newton's method on Moore's system."""
    n, weights = problem.n, problem.weights(guess)
    _, sizes, derivative = problem.linearise(guess, sides)
    if not np.isfinite(derivative).all():
        return None
    rows = row_sizes(problem, guess, sides)
    left = np.linalg.svd(derivative * weights / rows[:, None])[0][:, -1]
    system = problem.system(branch_point, sides=sides, constants=left * rows, units=np.append(1, 1 / rows))
    u, normal = np.concatenate([guess, [0], left / rows]), np.concatenate([np.zeros(n + 2), left * rows])
    if not (solve_on_plane(system, u, normal) and np.isfinite(system.work.jacobian).all()):
        return None
    jacobian, unfolding, left = system.work.jacobian, u[n + 1], u[n + 2 :]

    # The algebraic branching equation: the tangents are the null directions of a quadratic form on the null space.
    _, singular, right = np.linalg.svd(jacobian[:n, : n + 1] * weights / rows[:, None])
    plane = right[-2:] * weights
    (down, up), axes = np.linalg.eigh(plane @ jacobian[n:, : n + 1] @ plane.T)
    if not min(-down, up) > 1e-14 * max(-down, up) or (n > 1 and singular[-2] < 1e-11):
        return None
    lines = np.sqrt([[up, -down], [up, -down]]) * [[1, 1], [1, -1]] @ axes.T @ plane
    lines /= np.linalg.norm(lines / weights, axis=1, keepdims=True)
    crosses = abs(unfolding) <= 100 * EPS * (abs(left) @ sizes) + 1e-20 * up
    return Crossing(u[: n + 1], lines, 0.0 if crosses else float(np.sqrt(abs(unfolding) / min(-down, up))))


def row_sizes(problem: Problem, u: Array, sides: Array) -> Array:
    """How much each equation's terms change over a unit of the metric. Its derivative may cancel to 0 at u."""
    u = u[..., : len(problem.floor)]
    both = np.array([u, u + 0.01 * problem.weights(u)])
    sizes, nearby = problem.rates(both.reshape(-1, u.shape[-1]), sides)[1].reshape(*both.shape[:-1], problem.n)
    rows = np.fmax(sizes, np.where(np.isfinite(nearby), 100 * abs(nearby - sizes), 0))
    return np.where(rows > 0, rows, 1.0)


def around(problem: Problem, u: Array, sides: Array, critical: int) -> Array:
    """Guesses for the branches of a degenerate point: on spheres about it, in the null space of the derivative."""
    weights, rng, count = problem.weights(u), np.random.default_rng(0), 150 * (critical + 1)
    scaled = problem.linearise(u, sides)[2] * weights / row_sizes(problem, u, sides)[:, None]
    null = np.linalg.svd(np.nan_to_num(scaled, posinf=1e9, neginf=-1e9))[2][-critical - 1 :]
    return u + rng.normal(size=(count, len(null))) @ null * weights * 10 ** rng.uniform(-2.5, 0, (count, 1))
