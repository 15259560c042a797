"""R0 in closed form. Nothing is multiplied out unless it stays small, and the result is checked against the number."""

import math

import numpy as np
import sympy
from scipy.sparse.csgraph import connected_components

from ...model.record import Model
from ..reproduction import r0
from ..split import split
from .healthy import Healthy, checked
from .names import NoClosedForm, value_at
from .page import Line, Page, laid_out
from .shorten import nodes, tidy

ROUNDING = 1e-13  # of an R0 that should be 0
PLAIN = 40  # nodes


def r0_expression(model: Model) -> sympy.Expr:
    """R0 in terms of the parameters. A `ModelError` says why if no closed form is found."""
    value, healthy = r0(model), Healthy.of(model)
    formula = _largest([_written_out(healthy, number) for number in strain_numbers(healthy)])
    healthy.verify(formula, value, ROUNDING)
    return formula


def r0_page(model: Model) -> Page:
    value, healthy = r0(model), Healthy.of(model)
    return laid_out(healthy, [r0_line(healthy, value)])


def r0_line(healthy: Healthy, value: float) -> Line:
    formula = _largest([for_page(healthy, number) for number in strain_numbers(healthy)])
    healthy.verify(formula, value, ROUNDING)
    return Line("R0", r"\mathcal{R}_0", formula)


def for_page(healthy: Healthy, number: sympy.Expr) -> sympy.Expr:
    """In the parameters alone if that is short, and else with its named parts."""
    formula = _written_out(healthy, number)
    return formula if nodes(formula) <= PLAIN and not number.has(*healthy.kept.values()) else number


def strain_numbers(healthy: Healthy) -> list[sympy.Expr]:
    """R0 is the largest of these."""
    parts = split(healthy.model)
    F, V = (
        healthy.slopes(dict(zip(healthy.infected, map(healthy.smooth, rates), strict=True)), healthy.infected)
        for rates in (parts.new_infections, parts.transitions)
    )
    F, V = _lumped(healthy, F, V)
    numbers = [
        healthy.neat(tidy(radius))
        for block in _components((_sample(healthy, F) != 0) | (_sample(healthy, V) != 0))
        for radius in _radii(healthy, _next_generation(healthy, F[block, block], V[block, block]))
    ]
    healthy.require_solved(sympy.Tuple(*numbers), "R0")
    return [number for number in numbers if number != 0]


def _largest(numbers: list[sympy.Expr]) -> sympy.Expr:
    return sympy.Max(*set(numbers) or {sympy.S.Zero}, evaluate=False)


def _written_out(healthy: Healthy, number: sympy.Expr) -> sympy.Expr:
    base, power = number.as_base_exp()
    return healthy.neat(tidy(healthy.writer()(base))) ** power


def _sample(healthy: Healthy, matrix: sympy.Matrix) -> np.ndarray:
    return np.array([value_at(entry, healthy.generic) for entry in matrix]).reshape(matrix.shape)


def _lumped(healthy: Healthy, F: sympy.Matrix, V: sympy.Matrix) -> tuple[sympy.Matrix, sympy.Matrix]:
    """Merge the states that are alike, such as identical patches. The leading eigenvector is equal on them."""
    samples, member = np.array([_sample(healthy, F), _sample(healthy, V)]), np.ones((F.rows, 1), int)
    while True:
        sums = np.hstack([member, *(samples @ member)])
        alike = np.isclose(sums[:, None], sums, rtol=1e-11, atol=0).all(axis=2).argmax(axis=1)
        leaders = np.unique(alike).tolist()
        if len(leaders) == member.shape[1]:
            F, V = ((matrix[leaders, :] * sympy.Matrix(member)).applyfunc(tidy) for matrix in (F, V))
            return F, V
        member = (alike[:, None] == leaders).astype(int)


def _next_generation(healthy: Healthy, F: sympy.Matrix, V: sympy.Matrix) -> sympy.Matrix:
    """F/V, on the states that new infections enter. V is an M-matrix, so the elimination needs no pivoting."""
    entered = np.flatnonzero(_sample(healthy, F).any(axis=1)).tolist()
    if not entered:
        return sympy.zeros(1)
    rows = V.row_join(sympy.eye(V.rows)[:, entered])
    for j in range(V.rows):
        rows[j, :] = (rows[j, :] / rows[j, j]).applyfunc(_entry)
        for i in range(V.rows):
            if i != j and rows[i, j] != 0:
                rows[i, j:] = (rows[i, j:] - rows[i, j] * rows[j, j:]).applyfunc(_entry)
    return (F[entered, :] * rows[:, V.rows :]).applyfunc(_entry)


def _entry(formula: sympy.Expr) -> sympy.Expr:
    return tidy(checked(formula))


def _radii(healthy: Healthy, K: sympy.Matrix) -> list[sympy.Expr]:
    """The spectral radius of each irreducible block of a non-negative matrix."""
    sample = _sample(healthy, K)
    blocks = _components(sample != 0)
    if len(blocks) > 1:
        return [radius for block in blocks for radius in _radii(healthy, K[block, block])]
    rank = np.linalg.matrix_rank(sample, rtol=1e-11)
    if rank <= 1:
        return [K.trace()]
    # Where infection goes round a cycle, as from hosts to vectors, a power of K falls into smaller blocks.
    period = math.gcd(*(k for k in range(1, K.rows + 1) if np.linalg.matrix_power(sample != 0, k).trace()))
    if period > 1:
        block = min(_components(np.linalg.matrix_power(sample != 0, period)), key=len)
        power = K[block, :]
        for _ in range(period - 1):
            power = (power * K).applyfunc(checked)
        return [sympy.root(tidy(radius), period) for radius in _radii(healthy, power[:, block])]
    if rank > 2:
        raise NoClosedForm(f"R0 is the largest root of a polynomial of degree {rank}")
    if K.rows == 2:
        K = K.applyfunc(lambda entry: entry if entry.is_Atom else healthy.part(healthy.neat(entry), "M"))
        return [(K.trace() + sympy.sqrt((K[0, 0] - K[1, 1]) ** 2 + 4 * K[0, 1] * K[1, 0])) / 2]
    return [(K.trace() + sympy.sqrt(2 * (K * K).trace() - K.trace() ** 2)) / 2]


def _components(pattern: np.ndarray) -> list[list[int]]:
    count, labels = connected_components(pattern, connection="strong")
    return [np.flatnonzero(labels == label).tolist() for label in range(count)]
