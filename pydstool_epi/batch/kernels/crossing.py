"""Simple branch points, as in `continuation.crossing`: Moore's system, then the algebraic branching equation."""

import numpy as np

from ...engine.jit import routine
from ...engine.search import solve_on_plane
from ...engine.system import EPS, Array, System, copy, evaluate, weigh
from .jit import inlined
from .ledger import Ledger, fill


@inlined
def find_crossing(system: System, moore: System, ledger: Ledger, u: Array, arms: Array) -> bool:
    """Move u to where two branches truly cross, and fill in the four directions in which they leave."""
    _set_up(system, moore, ledger, u)
    return solve_on_plane(moore, ledger.vectors[0], ledger.vectors[1]) and _branch(system, moore, ledger, u, arms)


@routine
def _set_up(system: System, moore: System, ledger: Ledger, u: Array) -> None:
    """Fill the ledger's vectors with a guess for Moore's system, its hyperplane, and the sizes of the equations."""
    n, work, matrix, basis = system.states, system.work, ledger.matrix, ledger.basis
    unknowns, normal, rows, weights = ledger.vectors[0], ledger.vectors[1], ledger.vectors[2], work.weights
    weigh(system, u)
    for j in range(n + 1):
        unknowns[j] = u[j] + 0.01 * weights[j]
    evaluate(system, unknowns)
    copy(work.sizes, rows)
    evaluate(system, u)
    for i in range(n):  # an equation's derivative may cancel to 0 here, so its terms give its size
        rows[i] = max(work.sizes[i], 100 * abs(rows[i] - work.sizes[i])) or 1.0
        for j in range(n + 1):
            matrix[j, i] = work.jacobian[i, j] * weights[j] / rows[i]
    _decompose(matrix, basis, n)

    fill(normal, 0.0)
    copy(u, unknowns)
    copy(system.floor, moore.floor)
    copy(system.cap, moore.cap)
    constants = len(system.p) - (n + 1)
    copy(system.p[:constants], moore.p)
    unknowns[n + 1] = 0.0
    for i in range(n):
        unknowns[n + 2 + i], moore.floor[n + 2 + i] = basis[i, 0] / rows[i], 1 / rows[i]
        moore.p[constants + i] = normal[n + 2 + i] = basis[i, 0] * rows[i]


@routine
def _branch(system: System, moore: System, ledger: Ledger, u: Array, arms: Array) -> bool:
    n, work, matrix, basis = system.states, system.work, ledger.matrix, ledger.basis
    unknowns, rows, weights = ledger.vectors[0], ledger.vectors[2], work.weights
    copy(unknowns[: n + 1], u)
    jacobian, rounding = moore.work.jacobian, 0.0
    for i in range(n + 1):
        for j in range(n + 1):
            matrix[i, j] = jacobian[i, j] * weights[j] / rows[i] if i < n else 0.0
    _decompose(matrix, basis, n + 1)
    if n > 1 and not _product(matrix, 2, 2) > 1e-16:
        return False
    a = b = c = 0.0  # the tangents are the null directions of this quadratic form on the null space
    for i in range(n + 1):
        rounding += 100 * EPS * abs(unknowns[n + 2 + i]) * work.sizes[i] if i < n else 0.0
        for j in range(n + 1):
            entry = jacobian[n + i, j] * weights[i] * weights[j]
            a += entry * basis[i, 0] * basis[j, 0]
            b += entry * basis[i, 0] * basis[j, 1]
            c += entry * basis[i, 1] * basis[j, 1]
    size, discriminant = abs(a) + abs(b) + abs(c), b * b - a * c
    if not (discriminant > 1e-12 * size**2 and abs(unknowns[n + 1]) <= rounding + 1e-20 * size):
        return False
    root = -b - np.copysign(np.sqrt(discriminant), b)
    for j in range(n + 1):
        arms[0, j] = (root * basis[j, 0] + a * basis[j, 1]) * weights[j] / np.hypot(root, a)
        arms[2, j] = (c * basis[j, 0] + root * basis[j, 1]) * weights[j] / np.hypot(root, c)
        arms[1, j], arms[3, j] = -arms[0, j], -arms[2, j]
    return True


@routine
def _product(matrix: Array, p: int, q: int) -> float:
    total = 0.0
    for i in range(len(matrix)):
        total += matrix[i, p] * matrix[i, q]
    return total


@routine
def _rotate(matrix: Array, p: int, q: int, cosine: float, sine: float) -> None:
    for i in range(len(matrix)):
        x, y = matrix[i, p], matrix[i, q]
        matrix[i, p], matrix[i, q] = cosine * x - sine * y, sine * x + cosine * y


@routine
def _decompose(matrix: Array, basis: Array, columns: int) -> None:
    """Jacobi's one-sided SVD of the first columns. `basis` gets the right singular vectors, least value first."""
    for i in range(len(basis)):
        for j in range(len(basis)):
            basis[i, j] = i == j
    for _ in range(30):
        settled = True
        for p in range(columns):
            for q in range(p + 1, columns):
                a, b, c = _product(matrix, p, p), _product(matrix, p, q), _product(matrix, q, q)
                if abs(b) > 4 * EPS * np.sqrt(a * c) + EPS**2 or a > 1.001 * c:
                    settled, angle = False, np.arctan2(2 * b, c - a) / 2  # which leaves the shorter column first
                    _rotate(matrix, p, q, np.cos(angle), np.sin(angle))
                    _rotate(basis, p, q, np.cos(angle), np.sin(angle))
        if settled:
            break
