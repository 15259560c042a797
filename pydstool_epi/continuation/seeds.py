"""What the search may know of a model beforehand, and its ways to find seeds, for use outside it."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy

from ..codegen.systems import Field, equilibria, field_of, kernel
from ..engine.arrays import GOLDEN, Array, Mask
from ..engine.newton import SHARP, polish_all
from ..engine.search import guesses
from ..engine.search.seeds import Prior, Seeds
from ..engine.search.survey import STARTS
from ..engine.search.units import Scales, take_units
from ..engine.system import System, tabulate
from .problem import Problem

MOST_FACES = 64
ON_LINEAR_FACE = 3  # guesses. Any one would do, but for a value of the parameter at which the face is singular.
FEW = 12  # guesses, where each costs a sparse factorisation
MOST_GUESSES = 1200
SAMPLES = 128


def prior_of(problem: Problem, values: Array | None = None) -> Prior:
    """`values` are those of the parameters, if they are not the model's own."""
    model, n, epidemic = problem.model, problem.n, bool(problem.model.infected)
    survey = FEW if problem.sparse else 24 + 4 * n
    linear = epidemic and not problem.sparse and _linear_on_face(field_of(model, ()), model.infected)
    # Without infected states there is no structure to lean on, and each piece of a field needs guesses of its own.
    count = max(96 + 48 * n, 240) * (1 if epidemic else 4) * (2 if problem.field.surfaces else 1)
    states = np.arange(n + 1) < n
    return Prior(
        epidemic=epidemic,
        dense=not problem.sparse,
        infected=problem.infected,
        scanned=problem.infected if epidemic else states,
        deflated=problem.infected if epidemic else states & (problem.lower == 0),
        faces=faces(problem, values),
        start=start_of(problem),
        on_face=ON_LINEAR_FACE if linear else survey,
        off_face=min(survey, 16 + n) if linear else survey,
        guesses=2 * FEW if problem.sparse else min(count, MOST_GUESSES),
        samples=SAMPLES if linear and _is_plain(field_of(model, ()), model.infected) else 0,
        size=problem.size.copy(),
        region=np.zeros((2, n)),
    )


def start_of(problem: Problem) -> Array:
    """The user's own guess, with the present value of the parameter; or nothing."""
    model = problem.model
    start = [*(model.start.get(state, 0) for state in model.states), model.parameters.get(problem.free[0], 0)]
    return np.array(start if model.start else [], float)


def room_for_survey(prior: Prior) -> int:
    return prior.on_face + prior.off_face + STARTS + 4


@lru_cache(maxsize=64)
def _linear_on_face(field: Field, infected: tuple[str, ...]) -> bool:
    states = set(map(sympy.Symbol, field.states))
    rates = [e.xreplace(dict.fromkeys(map(sympy.Symbol, infected), sympy.S.Zero)) for e in field.equations]
    slopes = (rate.diff(state) for rate in rates for state in rate.free_symbols & states)
    return not (any(rate.has(sympy.nan, sympy.zoo) for rate in rates) or any(slope.has(*states) for slope in slopes))


@lru_cache(maxsize=64)
def _is_plain(field: Field, infected: tuple[str, ...]) -> bool:
    """Whether the field is smooth, and linear in the uninfected states but for totals that it divides by.

    A narrow piece could hide from samples, and so could a switch of behaviour that lies far from all known states.
    """
    others = {sympy.Symbol(state) for state in field.states if state not in infected}

    def degree(term: sympy.Expr) -> float:
        if term.is_Symbol or not term.free_symbols & others:
            return float(term in others)
        if term.is_Add or term.is_Mul:
            return (max if term.is_Add else sum)(map(degree, term.args))
        return 0 if term.is_Pow and term.exp == -1 and degree(term.base) <= 1 else np.inf

    return not field.surfaces and all(degree(equation) <= 1 for equation in field.equations)


def special_values(values: Array) -> Array:
    """The values of parameters that are 0 or 1, with which terms drop out; and -1 in place of the others."""
    return np.where((values == 0) | (values == 1), values, -1.0)


def faces(problem: Problem, values: Array | None = None) -> Mask:
    """A row for each set of states that can be absent for good, such as the vectors or a strain. Large ones first."""
    if problem.sparse:
        return np.zeros((0, problem.n), bool)
    special = special_values(problem.values if values is None else values)
    return _faces(problem.field, special.tobytes(), ((problem.lower <= 0) & (problem.upper > 0))[: problem.n].tobytes())


@lru_cache(maxsize=256)
def _faces(field: Field, special_bytes: bytes, candidates: bytes) -> Mask:
    """They are read from the field at a point, and at parameters, that have nothing else special about them."""
    code, n, special = kernel(field, equilibria), len(field.states), np.frombuffer(special_bytes)
    ordinary = 0.1 + 0.3 * (GOLDEN * np.arange(1, code.unknowns + len(special) + 1) % 1)
    p = np.r_[np.where(special < 0, ordinary[code.unknowns :], special), np.zeros(len(field.surfaces))]

    def rates(absent: Mask) -> Array:
        points, table = np.tile(ordinary[: code.unknowns], (len(absent), 1)), np.zeros((len(absent), code.outputs))
        points[:, :n] *= ~absent
        tabulate(code, points, p[None], table)
        return table[:, :n]

    seen, found, trials = set[bytes](), list[Mask](), np.frombuffer(candidates, bool)[None].copy()
    while len(trials) and len(seen) < MOST_FACES:
        while (filled := trials & (abs(rates(trials)) > 0)).any():
            trials &= ~filled
        new = {face.tobytes(): face for face in trials if face.any() and face.tobytes() not in seen}
        seen |= new.keys()
        # Without any hosts, S*I/N is undefined. That is no face, but some of its parts are.
        found += [face for face in new.values() if np.isfinite(rates(face[None])).all()]
        smaller = [face & (np.arange(n) != state) for face in new.values() for state in np.flatnonzero(face)]
        trials = np.array(smaller, bool).reshape(-1, n)
    return np.array(found[:MOST_FACES], bool).reshape(-1, n)


def scaled(problem: Problem) -> tuple[Problem, Array]:
    """The problem in its natural units, and the equilibria that turned up while they were sought."""
    system, prior = problem.system(), prior_of(problem)
    seeds = Seeds.allocate(room_for_survey(prior), problem.width)
    take_units(system, prior, seeds, Scales.allocate(problem.width, len(seeds.points)))
    return replace(problem, floor=system.floor, size=prior.size), seeds.found()


def guessed(problem: Problem, region: Array, drawn: int = 0) -> Array:
    """The equilibria that a round of guesses finds in a box of states. `drawn` chooses other guesses."""
    prior = replace(prior_of(problem), region=np.array(region, order="C"))
    seeds = Seeds.allocate(prior.guesses + 3, problem.width, drawn)
    guesses.guess_in_region(problem.plain, prior, seeds, problem.plain.new_curve(1))
    return seeds.found()


def near(problem: Problem, points: Array, count: int, drawn: int = 0) -> Array:
    """Guesses near known points."""
    found = np.zeros((count, problem.width))
    guesses.guess_near(problem.plain, Seeds.allocate(0, 0, drawn), np.ascontiguousarray(points), found)
    return found


def around(problem: Problem, u: Array, zeros: int) -> Array:
    """Equilibria near a degenerate point."""
    seeds = Seeds.allocate(guesses.AROUND * (zeros + 1) + 3, problem.width)
    guesses.seed_around(problem.plain, problem.crossing(), seeds, u, zeros)
    return seeds.found()


def polish(problem: Problem, points: Array, sliding: bool = False) -> Array:
    """The equilibria near some good guesses, whose parameter may move if `sliding`."""
    points = np.ascontiguousarray(np.clip(points, problem.lower, problem.upper))
    return points[solve_all(problem.plain, points, sliding) < SHARP]


def solve_all(system: System, points: Array, sliding: bool = True) -> Array:
    """Move each point in place onto a curve of any system. Returns their rounding errors."""
    errors = np.zeros(len(points))
    polish_all(system, points, sliding, errors)
    return errors
