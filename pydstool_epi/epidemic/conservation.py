"""Linear conservation laws: the vectors c with c·f = 0 at every state."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ..codegen.derivatives import term_sizes
from ..codegen.graph import Node
from ..codegen.systems import Terms
from ..continuation.problem import Problem
from ..continuation.sparse.linalg import least_vector
from ..engine.arrays import Array, Mask

NIL = 1e-10  # a sum this small beside its terms, at states of every magnitude, is 0
MAGNITUDES = (1, 1e3, 1e-3, 1e6, 1e-6, 1e9)


def rates(terms: Terms) -> list[Node]:
    return [*terms.f, *term_sizes(terms.f)]


def laws(problem: Problem, among: Mask, preference: Array, absent: Mask | None = None) -> Mapping[int, Array]:
    """The laws `among` some states, where those `absent` are 0. Each has a state of its own, whose coefficient is 1.

    That state is its key, and is the one with the highest `preference`.
    """
    if not among.any() or (problem.sparse and _regular(problem, among, absent)):
        return {}
    samples, proposals = [], []
    # One term can swamp the others, so each magnitude proposes its laws, and all of them judge.
    for field, sizes in _samples(problem, among, absent):
        samples.append((field, sizes))
        proposals.append(_null_space(field, sizes, preference[among]))
        if not proposals[-1]:
            return {}

    def holds(law: Array) -> bool:
        return all((abs(field @ law) <= NIL * sizes @ abs(law)).all() for field, sizes in samples)

    best = max(({k: law for k, law in each.items() if holds(law)} for each in proposals), key=len, default={})
    return {int(np.flatnonzero(among)[pivot]): law @ np.eye(problem.n)[among] for pivot, law in best.items()}


def _regular(problem: Problem, among: Mask, absent: Mask | None) -> bool:
    """Whether the Jacobian is regular somewhere, which rules out a law at far less cost."""
    n, rng, (rows, columns) = problem.n, np.random.default_rng(0), problem.pattern
    u = np.r_[rng.uniform(1, 2, n) * (1 if absent is None else ~absent), problem.lower[n:] + 0.618 * problem.size[n:]]
    within = np.pad(among, (0, len(problem.free)))
    entries = np.where(within[rows] & within[columns], problem.nonzeros(u), 0)
    entries[:n][~among] = 1
    return least_vector(problem.pattern, entries, np.ones(n))[1] > 1e-11


def _samples(problem: Problem, among: Mask, absent: Mask | None) -> Iterator[tuple[Array, Array]]:
    """The field and the sizes of its terms at random states of one magnitude after another, in all pieces."""
    n, (spread, shares) = problem.n, _draws(problem.n, len(problem.free))
    pieces = [np.full(len(problem.field.surfaces), side) for side in (1, -1) if problem.field.surfaces]
    states, values = spread if absent is None else spread * ~absent, problem.lower[n:] + shares * problem.size[n:]
    for magnitude in MAGNITUDES:
        points = np.concatenate([magnitude * states, values], axis=1)
        table = np.concatenate([problem.tabulate(rates, points, sides=sides) for sides in (None, *pieces)])
        table = table[(abs(table) < 1e100).all(axis=1)].reshape(-1, 2, n).compress(among, axis=2)
        if len(table) > table.shape[2] + 2:
            yield table[:, 0], table[:, 1]


@lru_cache(maxsize=16)
def _draws(states: int, parameters: int) -> tuple[Array, Array]:
    rng = np.random.default_rng(0)
    return 10 ** rng.uniform(-1, 1, (states + 6, states)), rng.random((states + 6, parameters))


def _null_space(field: Array, sizes: Array, preference: Array) -> dict[int, Array]:
    units = np.sort(sizes, axis=0)[len(sizes) // 2]
    units[units == 0] = 1
    scaled = field / units / ((sizes / units).max(axis=1, keepdims=True) + 1e-300)
    if np.linalg.svd(scaled, compute_uv=False)[-1] >= NIL / 10:  # as in most models
        return {}
    _, singular, right = np.linalg.svd(scaled, full_matrices=False)
    rows = _echelon(right[singular < NIL / 10], preference)
    return {pivot: np.array([_tidy(entry) for entry in row / units * units[pivot]]) for pivot, row in rows.items()}


def _echelon(basis: Array, preference: Array) -> dict[int, Array]:
    """The same space by Gauss-Jordan elimination, which separates the totals of patches or species."""
    basis, pivots = basis.copy(), list[int]()
    for column in np.argsort(-preference, kind="stable") if len(basis) else ():
        if (done := len(pivots)) < len(basis) and abs(basis[done:, column]).max() > 1e-7:
            best = done + abs(basis[done:, column]).argmax()
            basis[done], basis[best] = basis[best].copy(), basis[done].copy()
            row = basis[done] / basis[done, column]
            basis -= np.outer(basis[:, column], row)
            basis[done] = row
            pivots.append(int(column))
    return {pivot: row * (abs(row) > 1e-9 * abs(row).max()) for pivot, row in zip(pivots, basis, strict=False)}


def _tidy(coefficient: float) -> float:
    simple = float(Fraction(coefficient).limit_denominator(1000))
    return simple if abs(simple - coefficient) < 1e-9 * abs(coefficient) else coefficient
