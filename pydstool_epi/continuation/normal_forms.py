"""Coefficients of normal forms, from exact derivatives. The formulas are Kuznetsov's (Elements of Applied
Bifurcation Theory, chapter 5)."""

from itertools import product

import numpy as np

from ..codegen.systems import multilinear_forms
from ..engine.system import Array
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
    """l1 at each row of u, a Hopf point, with the eigenvector of length 1. Negative means that stable cycles are born."""
    n, u, rows = problem.n, u[:, : len(problem.floor)], np.arange(len(u))
    jacobians = problem.jacobians(u, sides)
    values, right = np.linalg.eig(jacobians)
    critical = abs(values - 1j * frequencies[:, None]).argmin(axis=1)
    q = right[rows, :, critical]
    values, left = np.linalg.eig(jacobians.transpose(0, 2, 1))
    p = left[rows, :, abs(values - 1j * frequencies[:, None]).argmin(axis=1)]
    p = p / (p * q).sum(axis=1, keepdims=True)

    def second(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return forms(problem, u, sides, a, b, b)[0]

    squared, cubic = forms(problem, u, sides, q, q, q.conj())
    mean = np.linalg.solve(jacobians, second(q, q.conj())[..., None])[..., 0]
    double = np.linalg.solve(2j * frequencies[:, None, None] * np.eye(n) - jacobians, squared[..., None])[..., 0]
    return (p * (cubic - 2 * second(q, mean) + second(q.conj(), double))).sum(axis=1).real / (2 * frequencies)
