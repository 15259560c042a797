"""Lines of equilibria that no conserved total explains. A diagram cannot follow them, so it must tell of them."""

from collections.abc import Iterator

import numpy as np
import sympy
from sympy.solvers.solveset import NonlinearError

from ..continuation.explore import explore_model
from ..continuation.problem import NOTHING_FREE, Problem
from ..engine.arrays import GOLDEN, Array, Mask
from ..model.errors import listing
from ..model.exact import spelled_out
from ..model.wording import in_words

SINGULAR = 1e-11  # the least singular value of a Jacobian with rows and columns of size 1
SIZES = [sympy.Integer(10) ** power for power in range(-12, 13, 3)]  # tried for the free states of a line
STRIDE = 0.1  # along a line, in units of the states
SOLVED, NEWTON_STEPS = 1e-14, 12  # of the terms of an equation
MOVING = 1e-6  # of the stride
PLACES = GOLDEN, 1 - GOLDEN  # of the range. At only one, a bifurcation nearby might pass for a line.
MOST_TRIED = 16  # equilibria
MOST_STATES = 32


def lines_on_faces(problem: Problem, known_healthy: bool = False) -> Iterator[str]:
    """Those where some states are absent, and the equations of the others are linear. They are solved for exactly.

    A continuum of disease-free states may be `known_healthy`, and is then left out.
    """
    if problem.n > MOST_STATES or not problem.model.infected:
        return
    states = [sympy.Symbol(name) for name in problem.model.states]
    for absent in _singular_faces(problem):
        if (line := _solved(problem, states, absent)) is None:
            continue
        if known_healthy and all(line.get(sympy.Symbol(name)) == 0 for name in problem.model.infected):
            continue
        fixed = ", ".join(f"{state} = {in_words(line[state])}" for state in states if state in line)
        free = listing(state.name for state in states if state not in line)
        yield f"All states with {fixed} are equilibria, for any {free}."


@np.errstate(all="ignore")
def _singular_faces(problem: Problem) -> list[Mask]:
    """Of the largest sets of states that stay absent while one other is there, those with a singular Jacobian."""
    n = problem.n
    anywhere = np.r_[np.random.default_rng(0).uniform(1, 2, n), problem.lower[n:] + GOLDEN * problem.size[n:]]
    absent = ~np.eye(n, dtype=bool) & (problem.lower[:n] == 0)

    def points() -> Array:
        return anywhere * ~np.pad(absent, [(0, 0), (0, len(problem.free))])

    while (fed := absent & (problem.tabulate(problem.equilibria, points())[:, :n] != 0)).any():
        absent &= ~fed
    absent = np.unique(absent[absent.any(axis=1)], axis=0)
    blocks = (J[np.ix_(~face, ~face)] for face, J in zip(absent, problem.jacobians(points()), strict=True))
    return [face for face, block in zip(absent, blocks, strict=True) if _null_vector(block) is not None]


def _solved(problem: Problem, states: list[sympy.Symbol], absent: Mask) -> dict[sympy.Symbol, sympy.Expr] | None:
    """The states that are fixed on a line, in terms of the free ones. None unless it passes through the bounds."""
    model, n = problem.model, problem.n
    zeros = {state: sympy.S.Zero for state, gone in zip(states, absent, strict=True) if gone}
    values = {sympy.Symbol(k): spelled_out(v) for k, v in model.parameters.items() if k not in problem.free}
    rates = [rate.xreplace(zeros).xreplace(values) for rate in model.equations.values()]
    unknowns = [state for state in states[::-1] if state not in zeros]  # the first states are left free
    if any(rate.has(sympy.nan, sympy.zoo) for rate in rates):
        return None
    try:
        solutions = sympy.linsolve(rates, unknowns)
    except NonlinearError:
        return None
    line = zeros | {k: v for solution in solutions for k, v in zip(unknowns, solution, strict=True) if k != v}
    if not solutions or len(line) == n:
        return None
    middle = dict(zip(map(sympy.Symbol, problem.free), problem.lower[n:] + GOLDEN * problem.size[n:], strict=True))
    for size in SIZES:
        place = middle | dict.fromkeys(unknowns, size)
        x = np.array([line.get(state, state).xreplace(place) for state in states], complex).real
        if ((problem.lower[:n] <= x) & (x <= problem.upper[:n])).all():
            return line
    return None


@np.errstate(all="ignore")
def line_by_search(problem: Problem) -> list[str]:
    """One of any shape, as when two strains are alike. It is seen in floats, by a stride from an equilibrium."""
    n, texts = problem.n, []
    for share in PLACES if n <= MOST_STATES else ():
        values = problem.lower[n:] + share * problem.size[n:]
        model = problem.model.with_parameters(dict(zip(problem.free, values, strict=True)))
        branches = explore_model(model, *next(iter(NOTHING_FREE.items())), MOST_TRIED).branches
        points = (np.r_[branch[0].curve.u[0, :n], values] for branch in branches)
        if not (found := next(((u, way) for u in points if (way := _stride(problem, u)) is not None), None)):
            return []
        moving = listing(np.compress(abs(found[1]) > MOVING * STRIDE, model.states))
        texts.append(f"A line of equilibria seems to pass through {problem.describe(found[0])}, along {moving}.")
    return texts[:1]


@np.errstate(all="ignore")
def _stride(problem: Problem, u: Array) -> Array | None:
    """The way to another equilibrium at the same parameters, along the null vector of the Jacobian."""
    n = problem.n
    units = np.where(u[:n] != 0, abs(u[:n]), abs(u[:n])[u[:n] != 0].min(initial=problem.size[:n].max()))
    if (vector := _null_vector(problem.jacobians(u[None])[0] * units)) is None:
        return None
    for way in (vector, -vector):
        other = np.r_[u[:n] + STRIDE * way * units, u[n:]]
        for _ in range(NEWTON_STEPS):
            rates, sizes, slopes = problem.linearise(other)
            if not (np.isfinite(slopes).all() and (problem.lower <= other).all()):
                break
            if (abs(rates) <= SOLVED * sizes).all():
                return (other - u)[:n] / units
            sizes[sizes == 0] = 1
            across = np.vstack([slopes[:, :n] * units / sizes[:, None], way])  # the last row keeps the stride
            other[:n] -= np.linalg.lstsq(across, np.r_[rates / sizes, 0], rcond=None)[0] * units
            other[:n] *= abs(other[:n]) > SOLVED * units
    return None


def _null_vector(matrix: Array) -> Array | None:
    """Of length 1, and without the entries that are only rounding."""
    if not np.isfinite(matrix).all():
        return None
    sizes = abs(matrix).max(axis=1, keepdims=True)
    _, singular, right = np.linalg.svd(matrix / np.where(sizes > SINGULAR * sizes.max(), sizes, sizes.max() or 1))
    return right[-1] * (abs(right[-1]) > SINGULAR) if singular[-1] < SINGULAR else None
