"""The disease-free state: the equilibrium without infection that is stable as long as there is none."""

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
from .reduction import reduction


def disease_free_state(model: Model) -> Array:
    """The state at the model's own parameters. If several are stable, it is the one that `[start]` is nearest."""
    return _search(model, model.states).copy()


def disease_free_states(model: Model, free: tuple[str, ...], values: Array) -> Array:
    """The state at each row of values of the `free` parameters, or NaN where there is none."""
    states = np.full((len(values), len(model.states)), np.nan)
    if not len(values) or not influences(field_of(model, ()), model.infected) & set(free):
        return states if (state := _state_or_none(model)) is None else np.tile(state, (len(values), 1))
    with suppress(ModelError):
        model = reduction(
            model, dict(zip(free, zip(values.min(axis=0), values.max(axis=0), strict=True), strict=True))
        ).anchored
    problem = Problem.unscaled(model, NOTHING_FREE, sparse=True)
    system, values = problem.system(pinned=problem.infected), np.array(values, float, order="C")
    indices, point = np.array([list(model.parameters).index(name) for name in free]), Curve.allocate(system, 1)
    row, guess, searched = 0, _state_or_none(model), -1
    while row < len(values):
        if guess is not None:
            point.u[0, :-1] = guess
            row += track_attractor(system, indices, values[row:], states[row:], point)
        if row == searched:
            row += 1
        if row < len(values):
            guess, searched = _state_or_none(model.with_parameters(dict(zip(free, values[row], strict=True)))), row
    return states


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
    if len(stable) > 1 and not model.start:
        stable = [state for state in stable if state.any()]  # nobody can be infected in an extinct population
    if len(stable) > 1 and not model.start:
        listed = "; ".join(", ".join(f"{k}={v:.6g}" for k, v in zip(order, x, strict=True)) for x in stable)
        raise ModelError(f"{model.name} has several stable disease-free states: {listed}. Choose one under [start].")
    start = np.array([model.start.get(name, 0) for name in order]) * ~problem.infected[:-1]
    size = np.maximum(abs(np.array(stable)).max(axis=0), 1e-300)
    state = min(stable, key=lambda x: float(np.linalg.norm((x - start) * (size > 1e-300) / size)))
    _check_invariant(problem, np.r_[state, 0])
    return state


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
