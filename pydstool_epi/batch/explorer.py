"""The compiled diagrams of many rows of parameters, from Python's side."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray

from ..codegen.systems import Field, branch_point, field_of
from ..continuation.normal_forms import first_lyapunov
from ..continuation.problem import Problem
from ..continuation.structure import faces, scanned_states
from ..engine.landmarks import MOST_LANDMARKS
from ..engine.scan import MOST_SEEDS
from ..engine.search import Deflation
from ..engine.system import Array, Curve, Mask
from ..model.model import Model
from .kernels.explore import explore_rows
from .kernels.ledger import MOST_FOUND, MOST_ROWS, Ledger
from .kernels.seeds import Guesses

ROUNDS = 6  # of the search, at most
FEW = 48  # guesses a round, where there can be only four equilibria
THOROUGH = 3  # this many times more guesses, where some branches are isolated
BESIDE = 3  # a search beside the range has this many times fewer guesses


class Found(NamedTuple):
    """The special points of some rows. The first four have an entry per point, and the others one per row."""

    row: NDArray[np.int64]
    u: Array
    kind: NDArray[np.int64]
    detail: Array  # a Hopf point's frequency, or the slope at which infection sets out from a branch point
    regular: Mask  # nothing is known of the other rows
    floors: Array
    endemic_ends: Mask


class Explorer:
    """Scratch space for one thread."""

    def __init__(self, model: Model, parameter: str, thorough: bool = False) -> None:
        problem = self.problem = Problem.unscaled(model, {parameter: (0.0, 1.0)})
        n, system = problem.n, problem.system()._replace(landmarks=np.zeros(MOST_LANDMARKS))
        self.effort = FEW if _two_conics(problem.field) else (96 + 48 * n) * (2 if problem.field.surfaces else 1)
        self.effort *= THOROUGH if thorough else 1
        guesses = _guesses(problem, ROUNDS * self.effort)
        moore = problem.system(branch_point, constants=np.zeros(n), units=np.ones(n + 1))
        curves = Curve.allocate(system, MOST_ROWS), Curve.allocate(system, 1)
        ledger = Ledger.allocate(system, problem.infected, scanned_states(problem))
        self._space = system, moore, ledger, guesses, *curves

    def explore(self, parameters: Array, ranges: Array, beside: bool = False, search: bool = True) -> Found:
        """A diagram for each row of all the parameters, with its range.

        `beside` seeks only endemic branches. Without `search`, it has only those that the scan leads to.
        """
        rows, width = len(parameters), self.problem.n + 1
        counts, found = np.zeros(rows, np.int64), np.empty((rows, MOST_FOUND, width + 2))
        floors, ends = np.zeros((rows, width)), np.zeros((rows, 2), bool)
        inputs = np.array(parameters, order="C"), np.array(ranges, order="C")
        effort = search * (self.effort // BESIDE if beside else self.effort)
        explore_rows(*self._space, effort, beside, *inputs, counts, found, floors, ends)
        counts[_crowded(found[:, : counts.max(initial=0)], counts, floors)] = -1
        row, place = np.nonzero(np.arange(counts.max(initial=0)) < counts[:, None])
        points = found[row, place]
        return Found(
            row, points[:, :width] + 0.0, points[:, width].astype(int), points[:, -1], counts >= 0, floors, ends
        )


def _crowded(found: Array, counts: np.ndarray, floors: Array) -> Mask:
    """The rows with points of two kinds nearly in one place. Rounding can feign a fold at the tip of a pitchfork."""
    u, crowded = found[:, :, : floors.shape[1]], np.zeros(len(found), bool)
    with np.errstate(all="ignore"):  # what lies beyond a row's count was never written
        for k in range(1, u.shape[1]):
            near = abs(u[:, :k] - u[:, k, None]) < 1e-3 * (abs(u[:, :k]) + floors[:, None])
            other = found[:, :k, floors.shape[1]] != found[:, k, None, floors.shape[1]]
            crowded |= (k < counts) & (near.all(axis=2) & other).any(axis=1)
    return crowded


def lyapunov_coefficients(model: Model, states: Array, parameters: Array, floors: Array, frequencies: Array) -> Array:
    """l1 at Hopf points that each have their own parameters and units."""
    plain = Problem.unscaled(model, dict.fromkeys(model.parameters, (0.0, 1.0)))
    problem = _Scattered(
        model, plain.free, plain.lower, plain.upper, plain.floor, plain.size, units=abs(states) + floors
    )
    return first_lyapunov(problem, np.c_[states, parameters], np.zeros(len(problem.field.surfaces)), frequencies)


@dataclass(frozen=True, eq=False)
class _Scattered(Problem):
    units: Array = field(default_factory=lambda: np.zeros(0))

    def weights(self, u: Array) -> Array:
        return self.units


def face_guesses(model: Model) -> Array:
    """States without infection, of every magnitude. Where the equations are linear there, any one will do."""
    n, rng = len(model.states), np.random.default_rng(0)
    healthy = ~np.isin(model.states, model.infected)
    linear = _linear_on_face(field_of(model, ()), model.infected)
    return (np.ones((1, n)) if linear else _magnitudes(model, rng)) * healthy


def _magnitudes(model: Model, rng: np.random.Generator) -> Array:
    n, count = len(model.states), 24 + 4 * len(model.states)
    decades = rng.uniform(-6, 9, (count, 1)) + rng.uniform(-1, 1, (count, n)) * rng.uniform(0, 6, (count, 1))
    start = [[model.start.get(name, 0.0) for name in model.states]] * (6 if model.start else 0)
    return np.array([*start, *10**decades])


@lru_cache(maxsize=64)
def _linear_on_face(field: Field, infected: tuple[str, ...]) -> bool:
    states = set(map(sympy.Symbol, field.states))
    rates = [e.xreplace(dict.fromkeys(map(sympy.Symbol, infected), sympy.S.Zero)) for e in field.equations]
    return not any(rate.has(sympy.nan, sympy.zoo) or rate.diff(x).has(*states) for rate in rates for x in states)


@lru_cache(maxsize=64)
def _two_conics(field: Field) -> bool:
    """Whether there are at most two equations, of degree two at most. Newton's method then has few places to go."""
    states = list(map(sympy.Symbol, field.states))
    return (
        len(states) <= 2
        and not field.surfaces
        and not any(rate.diff(x, y).has(*states) for rate in field.equations for x in states for y in states)
    )


def _guesses(problem: Problem, count: int) -> Guesses:
    """The mixture of `continuation.seeds`, with more guesses that slide: those are the ones that find small isolas."""
    model, n, rng = problem.model, problem.n, np.random.default_rng(1)
    face = face_guesses(model) if model.infected else np.zeros((0, n))
    anywhere = np.zeros((0, n)) if len(face) == 1 else _magnitudes(model, rng)
    surveyed = len(face) + len(anywhere)
    count += surveyed
    shape, marked = (count, n), problem.infected if model.infected else np.r_[problem.lower[:n] == 0, False]
    choices, shares = np.split(_spread(rng, count, n + 4), [3], axis=1)
    kinds = np.searchsorted([0.15, 0.6], choices[:, :1])  # evenly in the box, over its decades, or far beyond it
    factor = np.choose(kinds, [shares[:, :n], 1.0, np.sqrt(shares[:, :n]) * 100 ** shares[:, :1]])
    factor[:surveyed] = np.r_[face, anywhere]
    given = np.isin(factor, list(model.start.values()))
    factor *= np.where((problem.lower[:n] < 0) & (rng.random(shape) < 0.5) & ~given, -1, 1)
    factor[:surveyed] = np.clip(factor[:surveyed], problem.lower[:n], problem.upper[:n])

    deflations, sliding = np.zeros((2, count), np.int64), np.zeros((2, count), bool)
    deflations[0, len(face) :] = rng.choice(3, count - len(face), p=[0.2, 0.4, 0.4])
    sliding[0, surveyed:] = choices[surveyed:, 1] < 0.8
    zeroed = (rng.random(shape) < 0.25) & marked[:n] & (deflations[0] == Deflation.NONE)[:, None]
    if len(invariant := faces(problem)):
        plain = np.flatnonzero(deflations[0] == Deflation.NONE)[::2]
        zeroed[plain] |= np.resize(invariant, (len(plain), n))
    factor[surveyed:] *= ~zeroed[surveyed:]
    place = np.where(rng.random(count) < 0.8, shares[:, n], -shares[:, n])
    at_end = ~sliding[0] & (rng.random(count) < 0.5) & (np.arange(count) >= surveyed)  # a branch may barely enter
    mothers, fathers = rng.random((2, count, 1))
    parents = np.where(rng.random((count, n + 1)) < rng.choice([0, 0.5], (count, 1)), fathers, mothers)
    return Guesses(
        surveyed=surveyed,
        on_face=len(face),
        factor=factor,
        depth=np.where(kinds == 1, shares[:, :n], 0),
        place=np.where(at_end, np.round(shares[:, n]), place),
        parents=np.where(choices[:, 2:] < (0.1 if n <= 2 else 0.3), parents, np.nan),
        noise=rng.normal(size=(count, n + 1)) * 10 ** rng.uniform(-2.5, 0, (count, 1)),
        sides=rng.choice([-1.0, 1.0], (count, len(problem.field.surfaces))),
        marked=marked,
        deflations=deflations,
        sliding=sliding,
        points=np.zeros((count, n + 1)),
        blur=np.zeros(count),
        done=np.zeros(max(count, MOST_SEEDS), bool),
    )


def _spread(rng: np.random.Generator, count: int, dimensions: int) -> Array:
    """Points of the unit cube of which any run is evenly spread: a Kronecker sequence on the roots of primes."""
    steps = np.sqrt([float(sympy.prime(k + 1)) for k in range(dimensions)])
    return (rng.random(dimensions) + np.arange(count)[:, None] * steps) % 1
