"""The disease-free state: the equilibrium without infection that is stable as long as there is none."""

from functools import lru_cache

import numpy as np
import sympy

from ..codegen.machine import Kernel
from ..codegen.systems import Field
from ..continuation.problem import NOTHING_FREE, Problem
from ..continuation.reuse import reused
from ..continuation.seeds import prior_of, room_for_survey, start_of
from ..continuation.sparse.linalg import Counter
from ..engine.arrays import Array, Mask
from ..engine.jit import interruptible
from ..engine.reproduction import at_vanishing_infection, disease_free_states, face_attractors
from ..engine.search.seeds import Prior, Seeds
from ..engine.system import System
from ..model.errors import ModelError
from ..model.record import Model
from .extinction import EMPTY, infectable, without_extinct
from .reduction import Reduction, reduction
from .unsteady import why_unsteady

# Guesses for a population that seems extinct, as multiples of the largest state. Newton's method comes down from
# above to the largest equilibrium, but only through a few decades.
ABUNDANT = (1e6, 1e3, 1, 1e9, 1e12)


class HealthyFace:
    """The states of a model that have no infection. Its methods take rows of the model's own parameters."""

    def __init__(self, reduced: Reduction) -> None:
        # Reduced first: rounding can make a singular system look regular, and any of its states would then do.
        self.model, self.problem = reduced.original, Problem.unscaled(reduced.anchored, NOTHING_FREE, sparse=True)

    def _memory(self) -> tuple[System, Prior, Seeds]:
        problem = self.problem

        def make() -> tuple[System, Prior, Seeds]:
            prior = prior_of(problem)
            return problem.system(), prior, Seeds.allocate(room_for_survey(prior), problem.width)

        system, prior, seeds = reused(problem, problem.values, HealthyFace, make)
        prior.start[:] = start_of(problem)
        return system, prior, seeds

    def attractors(self) -> tuple[int, list[Array]]:
        """How many equilibria the face has at the model's own parameters, and those that are stable within it."""
        system, prior, seeds = self._memory()
        with interruptible():
            count = face_attractors(system, prior, seeds, self.problem.values)
        return count, [u[:-1] for u in seeds.found() if not self.problem.sparse or self._attracts(u)]

    def _attracts(self, u: Array) -> bool:
        problem, (rows, columns), entries = self.problem, self.problem.pattern, self.problem.nonzeros(u)
        entries[problem.infected[rows] | problem.infected[columns]] = 0
        entries[: problem.n][problem.infected[:-1]] = -abs(entries).max()  # stand-ins, which are stable and uncoupled
        return Counter(problem.pattern)(entries)[0] == 0

    def states(self, parameters: Array, starts: Array, chained: Mask) -> Array:
        """The state at each row: NaN if there is none, and infinite if a choice must be made.

        It is followed from its row of `starts`, unless that is NaN, or from the row before if it is `chained`.
        """
        states = self._follow(parameters, starts, chained)
        if not self.problem.sparse and np.isfinite(starts).any():
            self._revive(parameters, starts, states)
        return states

    def _follow(self, parameters: Array, starts: Array, chained: Mask) -> Array:
        states, parameters = np.zeros(starts.shape), self.problem.with_added(parameters)
        with interruptible():
            disease_free_states(*self._memory(), parameters, starts, chained, states)
        return states

    def _revive(self, parameters: Array, starts: Array, states: Array) -> None:
        """Bring back populations where they can live. If extinction is stable, following never leaves it by itself."""
        model, healthy = self.model, ~self.problem.infected[:-1]
        sizes = np.fmax(abs(states), abs(starts))
        present = abs(states) > EMPTY * sizes
        (rows,) = np.nonzero((healthy & ~present).any(axis=1) & np.isfinite(states[:, 0]))
        patterns = {pattern.tobytes(): pattern for pattern in present[rows]}
        everyone = infectable(model, np.ones(len(healthy), bool))
        lacking = {key for key, pattern in patterns.items() if infectable(model, pattern) != everyone}
        rows = rows[[present[row].tobytes() in lacking for row in rows]] if lacking else rows[:0]
        for factor in ABUNDANT if len(rows) else ():
            size = sizes[rows].max(axis=1, keepdims=True)
            guesses = np.where(present[rows] | ~healthy, states[rows], factor * (size + (size == 0)))
            found = self._follow(parameters[rows], guesses, np.zeros(len(rows), bool))
            revived = ((abs(found) > EMPTY * size) & ~present[rows]).any(axis=1)
            for row, state in zip(rows[revived], found[revived], strict=True):
                states[row] = _choices(model, [states[row].copy(), state])[0] if np.isfinite(state[0]) else state
            rows = rows[~revived]


def disease_free_state(model: Model) -> Array:
    """The state at the model's own parameters. If several are stable, it is the one that `[start]` is nearest."""
    return _search(model, model.states).copy()


def linearised(model: Model, code: Kernel, parameters: Array, states: Array) -> Array:
    """A kernel's outputs at each row of parameters, in the limit at its disease-free state."""
    index = {name: k for k, name in enumerate(model.states)}
    infected, out = (
        np.array([index[name] for name in model.infected], np.int64),
        np.empty((len(states) + 1, code.outputs)),
    )
    rows = np.ascontiguousarray(states), np.ascontiguousarray(parameters)
    at_vanishing_infection(code, *rows, infected, np.zeros(code.unknowns), np.zeros(code.sizes["p"]), out)
    return out[:-1]


@lru_cache(maxsize=256)
def influences(field: Field, infected: tuple[str, ...]) -> set[str]:
    """The names that the field has where there is no infection."""
    healthy = {sympy.Symbol(name): sympy.S.Zero for name in infected}
    reduced = [equation.xreplace(healthy) for equation in field.equations]
    if any(equation.has(sympy.nan, sympy.zoo) for equation in reduced):
        return set(field.parameters)
    return {symbol.name for equation in reduced for symbol in equation.free_symbols}


@lru_cache(maxsize=256)
def _search(model: Model, order: tuple[str, ...]) -> Array:
    if not model.infected:
        raise ModelError(f'{model.name} names no infected states. Add a line like infected = ["I"] at the top.')
    face = HealthyFace(reduction(model))
    count, stable = face.attractors()
    if not stable and (reason := why_unsteady(model)):
        raise ModelError(reason)
    if not count:
        raise ModelError(
            f"found no isolated disease-free state of {model.name}. If it has one, give a guess under [start]."
        )
    if not stable:
        raise ModelError(
            f"no disease-free state of {model.name} is stable without infection, so R0 is not defined. "
            "Check the equations of the uninfected states."
        )
    state, *others = _choices(model, stable)
    if others and not model.start:
        listed = "; ".join(", ".join(f"{k}={v:.6g}" for k, v in zip(order, x, strict=True)) for x in (state, *others))
        raise ModelError(f"{model.name} has several stable disease-free states: {listed}. Choose one under [start].")
    _check_invariant(face.problem, np.r_[state, 0])
    return state


def _choices(model: Model, stable: list[Array]) -> list[Array]:
    """The stable states that R0 may belong to, with the one nearest `[start]` first."""
    if len(stable) == 1:
        return stable
    stable = without_extinct(model, stable)
    start = np.array([0 if name in model.infected else model.start.get(name, 0) for name in model.states])
    size = abs(np.array(stable)).max(axis=0)
    return sorted(stable, key=lambda x: float(np.linalg.norm((x - start)[size > 0] / size[size > 0])))


def _check_invariant(problem: Problem, u: Array) -> None:
    for name, rate in zip(problem.model.states, problem.tabulate(problem.equilibria, u[None])[0], strict=False):
        if name in problem.model.infected and rate != 0:
            raise ModelError(
                f"[equations] {name}: this is {rate:g}, and not 0, when nobody is infected. So there is no "
                "disease-free state and no R0. Check the list of infected states, or set that inflow to 0."
            )
