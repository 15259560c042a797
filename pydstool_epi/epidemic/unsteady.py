"""Why a model never settles: it has a clock, or a population that grows or dies out for ever.

Each reason is read from the equations, and not from a search that has failed. Where none is plain, none is given.
"""

import math
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy

from ..continuation.problem import LARGE
from ..engine.arrays import Array, Mask
from ..model import names
from ..model.errors import listing
from ..model.exact import spelled_out
from ..model.forcing import is_bare
from ..model.record import Model
from ..model.switch import Switch
from ..model.wording import in_words
from .extinction import infectable
from .reduction import reduction

STILL = 1e-12  # a rate this small beside the fastest is 0
ABSENT = 1e-9  # and so is a share this small
NAMED = 8  # states, in a message
IN_FRACTIONS = (
    "Write the model in fractions of its total N: x = X/N has the equation (X' - x*N')/N, "
    "and the susceptibles are 1 less the others."
)

Rates = Mapping[sympy.Symbol, sympy.Expr]


class Trend(NamedTuple):
    """What a population does for ever, as long as there is no infection."""

    text: str
    rate: float = math.nan
    shares: Array | None = None  # that its states settle at, if the model can be written in fractions


def why_unsteady(model: Model) -> str:
    """The reason and its remedy, or nothing."""
    return why_clocked(model) or (found.text if (found := trend(model)) else "")


def why_clocked(model: Model) -> str:
    """A clock is a state that others depend on, and that changes at a constant rate."""
    counters = reduction(model).counters
    for state, speed in _with_values(model).items():
        if state.name not in counters and speed.is_number and speed.is_real and abs(speed.evalf(chop=True)) > 0:
            return (
                f"the state {state} is a clock: it changes at the constant rate {float(speed):.6g}, "
                f"so {model.name} has no equilibria. {_without_clock(model, state, counters)}"
            )
    return ""


def _without_clock(model: Model, state: sympy.Symbol, counters: Collection[str]) -> str:
    time = sympy.Symbol(names.clock({*model.states, *model.parameters, *model.definitions} - {state.name}) or "t")
    reading = spelled_out(model.start.get(state.name, 0)) + model.equations[state.name] * time
    others = [name for name in model.states if name not in (state.name, *counters)]
    if any(is_bare(model.equations[name].xreplace({state: reading}), time, others) for name in others):
        return f"Time may enter only periodically, so make {state} a parameter, which holds it at one value."
    written = f"{state} is then time" if reading == state else f"write {in_words(reading)} in its place"
    return f"Delete its equation, and {written}: see docs/seasonal.md."


@lru_cache(maxsize=16)
def trend(model: Model) -> Trend | None:
    if not model.infected or len(model.states) > LARGE:
        return None
    rates = _with_values(reduction(model).anchored)
    scalable = all(rate == 0 or _degree(rate) == 1 for rate in rates.values())
    face = _Face(model, rates, scalable)
    if found := face.growth() or face.inflow() or face.decline():
        states = set(map(sympy.Symbol, model.states))
        for name in (name for name, rate in model.equations.items() if rate.is_Add and set(rate.args) <= states):
            return Trend(
                f"the rate of change of {name} is a plain sum of states, so it grows for ever. "
                f"If {name} is meant to be that sum, move its line to [definitions]."
            )
        return found
    text = f"nothing fixes the size of the population of {model.name}: twice the states give twice the rates."
    return Trend(f"{text} {IN_FRACTIONS}") if scalable and not face.is_whole else None


class _Face:
    """The uninfected states that follow x' = A x + c by themselves, with no negative flow from one to another."""

    def __init__(self, model: Model, rates: Rates, scalable: bool) -> None:
        nobody = dict.fromkeys(map(sympy.Symbol, model.infected), sympy.S.Zero)
        healthy = {state: rate.xreplace(nobody) for state, rate in rates.items() if state not in nobody}
        linear = {state: rate for state, rate in healthy.items() if _is_linear(state, rate)}
        while led := [state for state, rate in linear.items() if not rate.free_symbols <= linear.keys()]:
            linear = {state: rate for state, rate in linear.items() if state not in led}
        self.model, self.scalable, self.is_whole = model, scalable, len(linear) == len(healthy)
        self.columns, n = np.array([model.states.index(state.name) for state in linear], int), len(linear)
        self.A = np.array([[rate.diff(state) for state in linear] for rate in linear.values()], float).reshape(n, n)
        self.c = np.array([rate.xreplace(dict.fromkeys(linear, 0)) for rate in linear.values()], float)
        self.still = STILL * abs(self.A).max(initial=0)

    def growth(self) -> Trend | None:
        rate, shares = self._leading(np.ones(len(self.c), bool))
        if not rate > self.still:
            return None
        remedy = "Make its births constant, or let them level off at a carrying capacity."
        return self._exponential("grows for ever", rate, shares, remedy)

    def inflow(self) -> Trend | None:
        """Births without deaths: the part of c that A cannot balance."""
        if not self.c.any():
            return None
        left, sizes, right = np.linalg.svd(self.A)
        left, right = left.T[sizes <= self.still], right[sizes <= self.still].T
        gains = right @ np.linalg.lstsq(left @ right, left @ self.c, rcond=None)[0]
        if not gains.sum() > ABSENT * self.c.sum():
            return None
        fate = f"grows for ever, by {gains.sum():.6g} per unit of time"
        return Trend(f"{self._sentence(gains / gains.sum(), fate)} Give it deaths, or another outflow.")

    def decline(self) -> Trend | None:
        """The recovered die out too. Only a population counts without which some state gets no new infections."""
        feeds = _closure(self.A > 0)
        dying = np.array([not self.c[row].any() and self._leading(row)[0] < -self.still for row in feeds], bool)
        living = ~np.isin(np.arange(len(self.model.states)), self.columns[dying])
        for group in _closure(((self.A > 0) | (self.A.T > 0)) & np.outer(dying, dying))[dying]:
            rate, shares = self._leading(group)
            if infectable(self.model, living | (self._spread(shares) > ABSENT)) > infectable(self.model, living):
                return self._exponential("dies out", rate, shares, "Check its births and deaths.")
        return None

    def _leading(self, among: Mask) -> tuple[float, Array]:
        """The rate at which some of the states change in the long run, and their shares then."""
        shares = np.zeros(len(among))
        if not among.any():
            return -math.inf, shares
        values, vectors = np.linalg.eig(self.A[np.ix_(among, among)])
        shares[among] = abs(vectors[:, values.real.argmax()])
        return float(values.real.max()), shares / shares.sum()

    def _exponential(self, fate: str, rate: float, shares: Array, remedy: str) -> Trend:
        text = self._sentence(shares, f"{fate}, at the rate {abs(rate):.6g} per unit of time")
        # Beside a second population that lasts, as vectors beside hosts, fractions of the total would lose one of them.
        lasting = (np.linalg.eigvals(self.A).real >= min(rate, 0) - self.still).sum()
        if self.scalable and self.is_whole and lasting == 1:
            return Trend(f"{text} {IN_FRACTIONS}", rate, self._spread(shares))
        return Trend(f"{text} {remedy}", rate)

    def _sentence(self, shares: Array, fate: str) -> str:
        states = listing(np.compress(self._spread(shares) > ABSENT, self.model.states), NAMED)
        return (
            f"without infection, and at these parameter values, the population of {self.model.name} ({states}) {fate}."
        )

    def _spread(self, values: Array) -> Array:
        """Over all the model's states."""
        return values @ np.eye(len(self.model.states))[self.columns]


def _with_values(model: Model) -> Rates:
    """The terms that have a parameter of 0 drop out."""
    values = {sympy.Symbol(name): sympy.sympify(float(value) or 0) for name, value in model.parameters.items()}
    return {sympy.Symbol(name): rate.xreplace(values) for name, rate in model.equations.items()}


def _is_linear(state: sympy.Symbol, rate: sympy.Expr) -> bool:
    """And whether all that flows in is positive."""
    slopes = {other: rate.diff(other) for other in rate.free_symbols}
    if rate.has(Switch) or not all(slope.is_number and slope.is_real for slope in slopes.values()):
        return False
    inflows = [rate.xreplace(dict.fromkeys(slopes, sympy.S.Zero)), *(v for k, v in slopes.items() if k != state)]
    return all(inflow.is_nonnegative for inflow in inflows)


def _degree(term: sympy.Expr) -> float:
    """The power of a factor on all states by which the term grows. It is NaN if there is no such power."""
    if term.is_Atom or term.is_number:
        return float(term.is_Symbol)
    degrees = [_degree(part) for part in term.args]
    if term.is_Mul:
        return sum(degrees)
    if term.is_Pow and term.exp.is_number and term.exp.is_real:
        return degrees[0] * float(term.exp)
    if isinstance(term, Switch) and not math.isnan(degrees[0]):
        degrees = [degree for degree, piece in zip(degrees[1:], term.args[1:], strict=True) if piece != 0]
    elif not term.is_Add:
        degrees.append(0.0)
    return degrees[0] if all(degree == degrees[0] for degree in degrees) else math.nan


def _closure(links: Mask) -> Mask:
    """Which entries are joined by a chain of links, or are the same."""
    joined = links | np.eye(len(links), dtype=bool)
    for k in range(len(links)):
        joined |= np.outer(joined[:, k], joined[k])
    return joined
