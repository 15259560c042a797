"""Models whose equilibria are not isolated, made into ones whose equilibria are.

No state is eliminated. A conserved total gets a term that pulls it to its value, and a counter is pulled to 0. Where
the totals have their values the flow is unchanged, and each pull adds one stable eigenvalue. So bounds, stability and
normal forms all carry over.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy

from ..codegen.systems import Field, field_of
from ..continuation.problem import NOTHING_FREE, Problem
from ..engine.arrays import Array
from ..model.errors import ModelError
from ..model.exact import spelled_out
from ..model.record import Frozen, Model
from .conservation import laws
from .hosts import before_outbreak

Ranges = Mapping[str, tuple[float, float]]

PULL = "rate of return"  # the added parameters have names that no model can have
COMPANION = "state at rest"  # and so has the state that a forced model may get


class Reduction(NamedTuple):
    original: Model
    model: Model  # with the totals held and the counters at 0
    anchored: Model  # and with a continuum of disease-free states held at the start, which is right only on that face
    counters: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()

    @property
    def continuum(self) -> bool:
        return self.anchored is not self.model

    def written_out(self) -> Model:
        """The anchored model for closed forms, which need only its equilibria and its infected states' rates.

        It has the user's own parameters: a total is a number. An uninfected state that is pulled has its law alone.
        """
        added = {
            name: value for name, value in self.anchored.parameters.items() if name not in self.original.parameters
        }
        numbers, pull = {sympy.Symbol(name): spelled_out(value) for name, value in added.items()}, sympy.Symbol(PULL)
        equations = {
            state: (rate.diff(pull) if rate.has(pull) and state not in self.model.infected else rate).xreplace(numbers)
            for state, rate in self.anchored.equations.items()
        }
        return replace(self.original, equations=Frozen(equations))


def eased(model: Model, rate: float) -> Model:
    """A reduced model with another pull. Along an orbit, a fast one would only ask for a fine mesh."""
    return model.with_parameters({PULL: rate}) if PULL in model.parameters else model


def reduction(model: Model, ranges: Ranges | None = None) -> Reduction:
    """The reduction that holds for all values in these ranges. Most models need none, and come back as they are."""
    problem = Problem.unscaled(model, ranges or NOTHING_FREE, sparse=True)
    zeros = frozenset(name for name, value in model.parameters.items() if value == 0 and name not in problem.free)
    counters = _counters(field_of(model, ()), zeros)
    if len(counters) == problem.n:
        raise ModelError(f"no state of {model.name} feeds back on any rate, so it has no equilibria to follow.")
    counting, infected = np.array([name in counters for name in model.states]), problem.infected[: problem.n]
    start = np.array([model.start.get(name, 0.0) for name in model.states])
    # The largest uninfected state takes the pull, so that the infected equations, and with them R0, stay as they are.
    preference = np.where(infected | counting, -1.0, abs(start))
    conserved = laws(problem, ~counting, preference)
    if not (counters or conserved or (infected.any() and laws(problem, ~infected, preference, infected))):
        return Reduction(model, model, model)

    notices = (
        [f"Left out, as they only count: {', '.join(counters)}. No other state depends on them."] if counters else []
    )
    rate = _fastest_rate(problem, start)
    stilled = {name: -sympy.Symbol(PULL) * sympy.Symbol(name) for name in counters}
    equations = {
        k: v.xreplace(dict.fromkeys(map(sympy.Symbol, counters), sympy.S.Zero)) for k, v in model.equations.items()
    }
    reduced = uncounted = replace(
        model,
        equations=Frozen(equations | stilled),
        parameters=Frozen({**model.parameters, PULL: rate}),
        bounds=Frozen({name: ends for name, ends in model.bounds.items() if name not in counters}),
    )
    for law in conserved.values():
        if not any(name in model.start for name in np.compress(law != 0, model.states)):
            raise ModelError(
                f"{_spell(model, law)} is conserved, and its total is not given. Give a state under [start]."
            )
    if conserved:
        totals = "; ".join(f"{_spell(model, law)} = {law @ start:.10g}" for law in conserved.values())
        reduced = _held(reduced, conserved, start)
        notices.append(f"Conserved, with the totals of [start]: {totals}.")

    held = Problem.unscaled(reduced, ranges or NOTHING_FREE, sparse=True)
    if not (infected.any() and (neutral := laws(held, ~infected, preference, infected))):
        return Reduction(model, reduced, reduced, counters, tuple(notices))
    population = before_outbreak(model)
    healthy = np.array([population.get(name, 0.0) for name in model.states]) * ~counting
    # Only where the susceptibles have no state of their own do the infected of [start] say enough.
    if not (start[~infected & ~counting].any() or (model.start and not healthy.any())):
        raise ModelError(
            f"the disease-free states of {model.name} form a continuum, as without births nothing fixes "
            f"{_spell(model, next(iter(neutral.values())))}. Give the population under [start]."
        )
    given = zip(model.states, healthy, strict=True)
    place = ", ".join(f"{name} = {value:.10g}" for name, value in given if value and name != COMPANION)
    notices.append(
        "The disease-free states form a continuum. R0 and its threshold belong to the one of [start]: "
        f"{place or 'all states 0'}."
    )
    # Not every total counts heads, so not every total is the same before the outbreak. All are taken anew.
    anchors = laws(Problem.unscaled(uncounted, ranges or NOTHING_FREE, sparse=True), ~infected, preference, infected)
    return Reduction(model, reduced, _held(uncounted, anchors, healthy), counters, tuple(notices))


@lru_cache(maxsize=256)
def _counters(field: Field, zeros: frozenset[str]) -> tuple[str, ...]:
    """The states that no rate depends on, except those of other counters."""
    nothing = dict.fromkeys(map(sympy.Symbol, zeros), sympy.S.Zero)
    equations = [e if (bare := e.xreplace(nothing)).has(sympy.nan, sympy.zoo) else bare for e in field.equations]
    uses = {state: {symbol.name for symbol in e.free_symbols} for state, e in zip(field.states, equations, strict=True)}
    while idle := set(uses) - set().union(*uses.values()):
        uses = {state: used for state, used in uses.items() if state not in idle}
    return tuple(state for state in field.states if state not in uses)


def _held(model: Model, totals: Mapping[int, Array], state: Array) -> Model:
    """The model with these totals pulled to their values at a state.

    Each value stays a sum of parameters. Added up in floats, it would not be the total that a proof is about.
    """
    equations, parameters = dict(model.equations), dict(model.parameters)

    def parameter(name: str, value: float) -> sympy.Symbol:
        parameters[name] = value
        return sympy.Symbol(name)

    for pivot, law in totals.items():
        name, given, present = model.states[pivot], [], []
        for k in np.flatnonzero(law):
            other = model.states[k]
            share = 1 if law[k] == 1 else parameter(f"share of {other} with {name}", float(law[k]))
            present.append(share * sympy.Symbol(other))
            if state[k]:
                given.append(share * parameter(f"start of {other}", float(state[k])))
        equations[name] += sympy.Symbol(PULL) * (sympy.Add(*given) - sympy.Add(*present))
    return replace(model, equations=Frozen(equations), parameters=Frozen(parameters))


def _fastest_rate(problem: Problem, start: Array) -> float:
    """A pull that is as fast as the model holds a total as exactly as rounding allows."""
    state = abs(start) + (abs(start).max() or 1) * 0.137
    rates = (
        abs(problem.linearise(np.r_[state, problem.lower[problem.n :] + 0.618 * problem.size[problem.n :]])[1]) / state
    )
    return float(2 ** np.ceil(np.log2(np.nan_to_num(rates, posinf=0).max() or 1)))


def _spell(model: Model, law: Array) -> str:
    terms = (name if c == 1 else f"{c:.6g}*{name}" for name, c in zip(model.states, law, strict=True) if c)
    return " + ".join(terms).replace("+ -", "- ")
