"""Coefficients of normal forms, from exact derivatives. The formulas are Kuznetsov's (Elements of Applied
Bifurcation Theory, chapter 5)."""

from itertools import product

import numpy as np

from ..codegen.systems import multilinear_forms
from ..engine.arrays import Array
from .problem import Problem

_PARTS = np.array(list(product([0, 1], repeat=3)))  # the real or the imaginary part of each of three vectors


def forms(problem: Problem, u: Array, sides: Array, a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    """B(a, b) and C(a, b, c) at each row of u, for complex vectors in rows."""
    vectors = [np.stack([v.real, v.imag])[parts] for v, parts in zip((a, b, c), _PARTS.T, strict=True)]
    points = np.concatenate([np.broadcast_to(u, (8, *u.shape)), *vectors], axis=2)
    values = problem.tabulate(multilinear_forms, points.reshape(8 * len(u), -1), sides=sides)
    second, third = np.moveaxis(values.reshape(8, len(u), 2, -1), 2, 0)
    units = 1j ** _PARTS.sum(axis=1)
    return np.array([np.tensordot(units[::2], second[::2], 1), np.tensordot(units, third, 1)])


def first_lyapunov(problem: Problem, u: Array, sides: Array, frequencies: Array) -> Array:
    """l1 at each row of u, a Hopf point, with the eigenvector of length 1. If negative, stable cycles are born."""
    n, u, rows = problem.n, u[:, : problem.width], np.arange(len(u))
    units = problem.weights(u)[:, :n]  # the linear algebra is done in these, or the user's units would cost accuracy
    jacobians = problem.jacobians(u, sides) * units[:, None] / units[..., None]

    def critical(matrices: Array) -> np.ndarray:
        values, vectors = np.linalg.eig(matrices)
        return vectors[rows, :, abs(values - 1j * frequencies[:, None]).argmin(axis=1)]

    def derivatives(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
        return forms(problem, u, sides, a * units, b * units, c * units) / units

    q, p = critical(jacobians), critical(jacobians.transpose(0, 2, 1))
    q = q / np.linalg.norm(q * units, axis=1, keepdims=True)
    p = p / (p * q).sum(axis=1, keepdims=True)
    squared, cubic = derivatives(q, q, q.conj())
    mean = solve_each(jacobians, derivatives(q, q.conj(), q)[0])
    double = solve_each(2j * frequencies[:, None, None] * np.eye(n) - jacobians, squared)
    resonant = cubic - 2 * derivatives(q, mean, q)[0] + derivatives(q.conj(), double, q)[0]
    return (p * resonant).sum(axis=1).real / (2 * frequencies)


def branching_coefficients(
    problem: Problem, u: Array, sides: Array, left: Array, right: Array, denoise: bool = True
) -> Array:
    """The quadratic and the cubic coefficient of the equation that is reduced to the null vector, at each row of u.

    With `denoise`, a quadratic coefficient that is mere rounding is 0.
    """
    n, u = problem.n, u[:, : problem.width]
    second, third = forms(problem, u, sides, right, right, right).real
    quadratic, weights = (left * second).sum(axis=1), problem.weights(u)[:, :n]
    rows = problem.row_sizes(u, sides)
    bordered = np.zeros((len(u), n + 1, n + 1))
    bordered[:, :n, :n] = problem.jacobians(u, sides) * weights[:, None] / rows[..., None]
    bordered[:, :n, n], bordered[:, n, :n] = left * rows, right / weights
    response = solve_each(bordered, np.c_[second / rows, np.zeros(len(u))])[:, :n] * weights
    cubic = (left * (third - 3 * forms(problem, u, sides, right, response, right)[0].real)).sum(axis=1)
    if denoise and not (abs(quadratic) > 1e-7 * abs(second / rows).sum(axis=1)).mean() > 0.3:
        quadratic[:] = 0
    return np.array([quadratic, cubic])


def solve_each(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """One solution per row, which is NaN where its matrix is singular."""
    with np.errstate(all="ignore"):
        regular = np.isfinite(np.linalg.slogdet(matrices)[1])
    solutions = np.full(vectors.shape, np.nan, np.result_type(matrices, vectors))
    solutions[regular] = np.linalg.solve(matrices[regular], vectors[regular, :, None])[..., 0]
    return solutions
