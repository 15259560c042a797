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
from ..engine.system import Array
from ..model.errors import ModelError
from ..model.model import Frozen, Model
from .conservation import laws

PULL = "rate of return"  # the added parameters have names that no model can have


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
        """The anchored model in the user's own parameters, for closed forms: the totals are put in as numbers."""
        added = {
            name: value for name, value in self.anchored.parameters.items() if name not in self.original.parameters
        }
        numbers = {sympy.Symbol(name): sympy.Rational(repr(value)) for name, value in added.items()}
        equations = {state: rate.xreplace(numbers) for state, rate in self.anchored.equations.items()}
        return replace(self.original, equations=Frozen(equations))


def reduction(model: Model, ranges: Mapping[str, tuple[float, float]] | None = None) -> Reduction:
    """The reduction that holds for all values in these ranges. Most models need none, and come back as they are."""
    problem = Problem.unscaled(model, ranges or NOTHING_FREE, sparse=not ranges or len(ranges) == 1)
    zeros = frozenset(name for name, value in model.parameters.items() if value == 0 and name not in problem.free)
    counters = _counters(field_of(model, ()), zeros)
    if len(counters) == problem.n:
        raise ModelError(f"no state of {model.name} feeds back on any rate, so it has no equilibria to follow.")
    counting, infected = np.isin(model.states, counters), problem.infected[: problem.n]
    start = np.array([model.start.get(name, 0.0) for name in model.states])
    # The largest uninfected state takes the pull, so that the infected equations, and with them R0, stay as they are.
    preference = np.where(infected | counting, -1.0, abs(start))
    conserved = laws(problem, ~counting, preference)
    if not (counters or conserved or (infected.any() and laws(problem, ~infected, preference, infected))):
        return Reduction(model, model, model)

    notices = [f"Left out, as they only count: {', '.join(counters)}."] if counters else []
    rate = _fastest_rate(problem, start)
    stilled = {name: -sympy.Symbol(PULL) * sympy.Symbol(name) for name in counters}
    equations = {
        k: v.xreplace(dict.fromkeys(map(sympy.Symbol, counters), sympy.S.Zero)) for k, v in model.equations.items()
    }
    reduced = replace(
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

    neutral = (
        laws(
            Problem.unscaled(reduced, ranges or NOTHING_FREE, sparse=not ranges or len(ranges) == 1),
            ~infected,
            preference,
            infected,
        )
        if infected.any()
        else {}
    )
    if not neutral:
        return Reduction(model, reduced, reduced, counters, tuple(notices))
    if not start[~infected].any():
        raise ModelError(
            f"the disease-free states of {model.name} form a continuum, as without births nothing fixes "
            f"{_spell(model, next(iter(neutral.values())))}. Give the population under [start]."
        )
    healthy = start * ~infected
    for pivot, law in laws(problem, np.ones(problem.n, bool), preference).items():
        healthy[pivot] += law @ (start * infected)  # those infected at the start belong to the population too
    place = ", ".join(
        f"{name} = {value:.10g}" for name, value in zip(model.states, healthy * ~counting, strict=True) if value
    )
    notices.append(
        f"The disease-free states form a continuum. R0 and its threshold belong to the one of [start]: {place}."
    )
    return Reduction(model, reduced, _held(reduced, neutral, healthy), counters, tuple(notices))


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
    """The model with these totals pulled to their values at a state."""
    equations, parameters = dict(model.equations), dict(model.parameters)
    for pivot, law in totals.items():
        name, terms = model.states[pivot], []
        for other, coefficient in zip(model.states, law.tolist(), strict=True):
            if coefficient not in (0, 1):
                parameters[f"share of {other} with {name}"] = coefficient
                terms.append(sympy.Symbol(f"share of {other} with {name}") * sympy.Symbol(other))
            elif coefficient:
                terms.append(sympy.Symbol(other))
        while (total := f"total with {name}") in parameters:
            name += "'"
        parameters[total] = float(law @ state)
        equations[model.states[pivot]] += sympy.Symbol(PULL) * (sympy.Symbol(total) - sympy.Add(*terms))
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
