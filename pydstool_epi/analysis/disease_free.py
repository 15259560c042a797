"""The disease-free state: the equilibrium without infection that is stable as long as there is none."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import numpy as np
import sympy

from ..codegen.systems import Field, field_of
from ..continuation.problem import NOTHING_FREE, Problem
from ..continuation.seeds import survey
from ..continuation.sparse import Counter
from ..engine.search import track_attractor
from ..engine.system import Array, Curve
from ..model.errors import ModelError
from ..model.model import Model
from .extinction import EMPTY, infectable, without_extinct
from .reduction import reduction

# Guesses for a population that seems extinct, as multiples of the largest state. Newton's method comes down from
# above to the largest equilibrium, but only through a few decades.
ABUNDANT = (1e6, 1e3, 1)


def disease_free_state(model: Model) -> Array:
    """The state at the model's own parameters. If several are stable, it is the one that `[start]` is nearest."""
    return _search(model, model.states).copy()


def disease_free_states(model: Model, free: tuple[str, ...], values: Array) -> Array:
    """The state at each row of values of the `free` parameters, or NaN where there is none."""
    states = np.full((len(values), len(model.states)), np.nan)
    if not len(values) or not influences(field_of(model, ()), model.infected) & set(free):
        return states if (state := _state_or_none(model)) is None else np.tile(state, (len(values), 1))
    original, ends = model, zip(values.min(axis=0), values.max(axis=0), strict=True)
    with suppress(ModelError):
        model = reduction(model, dict(zip(free, ends, strict=True))).anchored
    problem = Problem.unscaled(model, NOTHING_FREE, sparse=True)
    system, values = problem.system(pinned=problem.infected), np.array(values, float, order="C")
    indices, point = np.array([list(model.parameters).index(name) for name in free]), Curve.allocate(system, 1)

    def track(guess: Array, rows: Array, found: Array) -> int:
        point.u[0, :-1] = guess
        return int(track_attractor(system, indices, rows, found, point))

    own = _state_or_none(model)
    row, guess, searched = 0, own, -1
    while row < len(values):
        if guess is not None:
            row += track(guess, values[row:], states[row:])
        if row == searched:
            row += 1
        if row < len(values):
            guess, searched = _state_or_none(model.with_parameters(dict(zip(free, values[row], strict=True)))), row
    if not problem.sparse:
        _revive(original, own, values, states, track)
    return states


def _revive(
    model: Model, own: Array | None, values: Array, states: Array, track: Callable[[Array, Array, Array], int]
) -> None:
    """Bring back populations where they can live. If extinction is stable, tracking never leaves it by itself."""
    healthy, everyone = ~np.isin(model.states, model.infected), np.ones(len(model.states), bool)
    known = np.flatnonzero(np.isfinite(states).all(axis=1))
    sizes = abs(states[known]) if own is None else np.maximum(abs(states[known]), abs(own))
    patterns, which = np.unique(abs(states[known]) > EMPTY * sizes, axis=0, return_inverse=True)
    for k, present in enumerate(patterns):
        if not (healthy & ~present).any() or infectable(model, present) == infectable(model, everyone):
            continue
        for row, size in zip(known[which.ravel() == k], sizes[which.ravel() == k].max(axis=1), strict=True):
            for factor in ABUNDANT:
                found = np.full((1, len(present)), np.nan)
                track(np.where(present | ~healthy, states[row], factor * (size or 1)), values[row : row + 1], found)
                if (abs(found[0]) > EMPTY * size)[~present].any():
                    states[row] = _choices(model, [states[row].copy(), found[0]])[0]
                    break


@lru_cache(maxsize=256)
def influences(field: Field, infected: tuple[str, ...]) -> set[str]:
    """The names that the field has where there is no infection."""
    healthy = {sympy.Symbol(name): sympy.S.Zero for name in infected}
    reduced = [equation.xreplace(healthy) for equation in field.equations]
    if any(equation.has(sympy.nan, sympy.zoo) for equation in reduced):
        return set(field.parameters)
    return {symbol.name for equation in reduced for symbol in equation.free_symbols}


def _state_or_none(model: Model) -> Array | None:
    try:
        return disease_free_state(model)
    except ModelError:
        return None


@lru_cache(maxsize=256)
def _search(model: Model, order: tuple[str, ...]) -> Array:
    if not model.infected:
        raise ModelError(f'{model.name} names no infected states. Add a line like infected = ["I"] at the top.')
    # Reduced first: rounding can make a singular system look regular, and any of its states would then do.
    problem = Problem.unscaled(reduction(model).anchored, NOTHING_FREE, sparse=True)
    found = survey(problem, within_face=True)
    if not len(found):
        raise ModelError(
            f"found no isolated disease-free state of {model.name}. If it has one, give a guess under [start]."
        )
    found[:, -1] = 0
    stable = [u[:-1] for u in _distinct(found) if _attracts(problem, u)]
    if not stable:
        raise ModelError(
            f"no disease-free state of {model.name} is stable without infection, so R0 is not defined. "
            "Check the equations of the uninfected states."
        )
    state, *others = _choices(model, stable)
    if others and not model.start:
        listed = "; ".join(", ".join(f"{k}={v:.6g}" for k, v in zip(order, x, strict=True)) for x in (state, *others))
        raise ModelError(f"{model.name} has several stable disease-free states: {listed}. Choose one under [start].")
    _check_invariant(problem, np.r_[state, 0])
    return state


def _choices(model: Model, stable: list[Array]) -> list[Array]:
    """The stable states that R0 may belong to, with the one nearest `[start]` first."""
    if len(stable) == 1:
        return stable
    stable = without_extinct(model, stable)
    start = np.array([0 if name in model.infected else model.start.get(name, 0) for name in model.states])
    size = abs(np.array(stable)).max(axis=0)
    return sorted(stable, key=lambda x: float(np.linalg.norm((x - start)[size > 0] / size[size > 0])))


def _distinct(points: Array) -> Array:
    points = np.where(abs(points) < 1e-25, 0, points)
    same = (abs(points[:, None] - points) <= 1e-7 * abs(points) + 1e-14 * abs(points).max()).all(axis=2)
    return points[same.argmax(axis=1) == np.arange(len(points))]


def _attracts(problem: Problem, u: Array) -> bool:
    if problem.sparse:  # the infected get stand-ins that are stable and uncoupled
        (rows, columns), entries = problem.pattern, problem.nonzeros(u)
        entries[problem.infected[rows] | problem.infected[columns]] = 0
        entries[: problem.n][problem.infected[:-1]] = -abs(entries).max()
        return Counter(problem.pattern)(entries)[0] == 0
    healthy = np.flatnonzero(~problem.infected[:-1])
    block = problem.linearise(u)[2][np.ix_(healthy, healthy)]
    return bool(np.isfinite(block).all() and (np.linalg.eigvals(block).real < 0).all())


def _check_invariant(problem: Problem, u: Array) -> None:
    for name, rate in zip(problem.model.states, problem.rates(u[None])[0][0], strict=True):
        if name in problem.model.infected and rate != 0:
            raise ModelError(
                f"[equations] {name}: this is {rate:g}, and not 0, when nobody is infected. So there is no "
                "disease-free state and no R0. Check the list of infected states, or set that inflow to 0."
            )
