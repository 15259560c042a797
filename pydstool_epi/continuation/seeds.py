"""First points on curves of equilibria, by Newton's method from many guesses. The guesses are the same every run."""

from typing import Any

import numpy as np
from numpy.random import Generator, default_rng

from ..engine.search import SHARP, Deflation, settle
from ..engine.system import Array, Mask, System
from .problem import Problem


def survey(problem: Problem, within_face: bool = False) -> Array:
    """Equilibria from guesses of every magnitude. Those that `[start]` leads to come first.

    The infected states are held at 0 in some of the guesses, or in all if `within_face`.
    """
    n, rng, count = problem.n, default_rng(0), 12 if problem.sparse else 24 + 4 * problem.n
    decades = rng.uniform(-6, 9, (count, 1)) + rng.uniform(-1, 1, (count, n)) * rng.uniform(0, 6, (count, 1))
    if problem.sparse:  # with so many states, only guesses that treat them alike have a chance
        decades = np.linspace(-3, 8, count)[rng.permutation(count), None] + np.zeros(n)
    points = _admit(problem, rng, np.c_[10**decades * _signs(problem, rng, count), _parameters(problem, rng, count)])
    found = [] if not problem.model.start else [from_start(problem, within_face)]
    if problem.model.infected:
        on_face = points[: count if within_face else count // 3] * ~problem.infected
        found.append(_solve_unscaled(problem.system(pinned=problem.infected), on_face))
    if not within_face:
        found.append(_solve_unscaled(problem.system(), points, problem.infected, rng.integers(3, size=count)))
    return np.concatenate(found)


def _solve_unscaled(system: System, points: Array, *options: Any) -> Array:
    """A state that is 0 by cancellation has no relative accuracy. It gets a second try, measured against the others."""
    n, blur = system.states, _settle(system, points, *options)
    found, vague = points[blur < SHARP], points[(blur >= SHARP) & (blur < np.inf)]
    if len(vague):
        system.floor[:n] = 1e-5 * np.median(abs(vague[:, :n]).max(axis=1)) + 1e-30
        vague = _solve(system, vague)
        vague[:, :n] *= abs(vague[:, :n]) > 1e-8 * system.floor[:n]
    return np.concatenate([found, vague])


def from_start(problem: Problem, within_face: bool = False) -> Array:
    """The equilibria that Newton's method reaches from `[start]`, at the present value and across the range."""
    n, model = problem.n, problem.model
    values = [
        model.parameters.get(problem.free[0], 0),
        *(problem.lower[n] + problem.size[n] * np.arange(0.03, 1, 0.19)),
    ]
    points = np.array([[*(model.start.get(state, 0) for state in model.states), value] for value in values], float)
    points = np.clip(points, problem.lower, problem.upper)
    system = problem.system(pinned=problem.infected if within_face else None)
    system.floor[:n] = np.maximum(system.floor[:n], 1e-6 * (abs(points[0, :n]).max() or 1))  # so that a 0 can grow
    return _solve(system, points * ~system.pinned)


def search(problem: Problem, rng: Generator, region: Array, known: Any = (), faces: Any = ()) -> Array:
    """One round of the search in a box of states, which also builds on the `known` equilibria and tries the `faces`."""
    # Without infected states there is no structure to lean on, so it takes more guesses.
    n, count = problem.n, max(96 + 48 * problem.n, 240) * (1 if problem.model.infected else 4)
    count = 24 if problem.sparse else min(count, 1200)
    points = _admit(problem, rng, _guesses(problem, rng, count, region, known))
    marked = problem.infected if problem.model.infected else np.r_[problem.lower[:n] == 0, False]
    deflations, sliding = rng.integers(3, size=count), rng.random(count) < 0.55
    points[(rng.random(points.shape) < 0.15) & marked & (deflations == Deflation.NONE)[:, None]] = 0
    if len(faces):
        plain = np.flatnonzero(deflations == Deflation.NONE)[::2]
        points[plain, :n] *= ~np.resize(faces, (len(plain), n))
    if problem.model.infected and not problem.infected[:n].all():
        # With the infected states given, the others have one likely value, and guessing that would be luck.
        _solve(problem.system(pinned=problem.infected), points[: count // 2])
    found = []
    if problem.field.surfaces:  # Newton's method rarely lands in a narrow piece, unless it is held to it
        for share in np.array_split(rng.permutation(count), 8):
            sides = rng.choice([-1.0, 1.0], len(problem.field.surfaces))
            held = _solve(problem.system(sides=sides), points[share], marked, deflations[share], sliding[share])
            found.append(_solve(problem.plain, held))
    return np.concatenate([_solve(problem.plain, points, marked, deflations, sliding), *found])


def polish(problem: Problem, points: Array, sliding: bool = False) -> Array:
    """The equilibria near some good guesses, whose parameter may move if `sliding`."""
    points = np.clip(points, problem.lower, problem.upper)
    return _solve(problem.plain, points, sliding=sliding)


def slide(system: System, points: Array) -> Array:
    """Move each point in place, by the shortest steps, onto a curve of any system. Returns their rounding errors."""
    return _settle(system, points, sliding=True)


def offspring(problem: Problem, rng: Generator, known: Array, count: int) -> Array:
    """Guesses near known points, and mixtures of two: coupled parts can each be near a different state of their own."""
    mothers, fathers = known[rng.integers(len(known), size=(2, count))]
    children = np.where(rng.random(mothers.shape) < rng.choice([0, 0.5], (count, 1)), fathers, mothers)
    return children + problem.weights(children) * rng.normal(size=mothers.shape) * 10 ** rng.uniform(
        -2.5, 0, (count, 1)
    )


def _guesses(problem: Problem, rng: Generator, count: int, region: Array, known: Array) -> Array:
    """A mixture, as no one kind of guess suits every model."""
    n, shape = problem.n, (count, problem.n)
    size, floor = abs(region).max(axis=0), problem.floor[:n]
    kinds = [
        region[0] + (region[1] - region[0]) * rng.random(shape),
        floor * (size / floor) ** rng.random(shape) * _signs(problem, rng, count),
        size * 10 ** rng.triangular(-3, 1, 3, (count, 1)) * rng.random(shape) * _signs(problem, rng, count),
    ]
    if problem.sparse:
        kinds[0] = np.broadcast_to(region[0] + (region[1] - region[0]) * rng.random((count, 1)) ** 3, shape)
    points = np.c_[np.choose(rng.choice(3, (count, 1), p=[0.35, 0.35, 0.3]), kinds), _parameters(problem, rng, count)]
    if len(known):
        children = offspring(problem, rng, known, count)
        points = np.where(rng.random((count, 1)) < 0.35, children, points)
    return points


def _signs(problem: Problem, rng: Generator, count: int) -> Array:
    return np.where((problem.lower[: problem.n] < 0) & (rng.random((count, problem.n)) < 0.5), -1.0, 1.0)


def _parameters(problem: Problem, rng: Generator, count: int) -> Array:
    """Evenly over the range, and over its decades. A few are at its ends, which a branch may barely enter."""
    low, high, floor = (array[problem.n] for array in (problem.lower, problem.upper, problem.floor))
    stretch = 1e-3 * floor
    shares, kinds = rng.random(count), rng.random(count)
    logarithmic = stretch * np.sinh(np.arcsinh(low / stretch) * (1 - shares) + np.arcsinh(high / stretch) * shares)
    values = np.where(kinds < 0.7, low + (high - low) * shares, logarithmic)
    return np.where(kinds < 0.15, np.where(shares < 0.5, low, high), values)


def _admit(problem: Problem, rng: Generator, points: Array) -> Array:
    """Reflect the guesses into the admissible box. One that is still outside goes anywhere inside."""
    lower, upper = problem.lower, problem.upper
    with np.errstate(invalid="ignore"):
        points = np.where(points < lower, 2 * lower - points, np.where(points > upper, 2 * upper - points, points))
        anywhere = lower + (upper - lower) * rng.random(points.shape)
    return np.where((points < lower) | (points > upper), anywhere, points)


def _solve(system: System, points: Array, *options: Any, **named: Any) -> Array:
    """Move the points in place, and return those that reached a regular solution."""
    return points[_settle(system, points, *options, **named) < SHARP]


def _settle(
    system: System, points: Array, marked: Mask | None = None, deflations: Any = Deflation.NONE, sliding: Any = False
) -> Array:
    count, blur = len(points), np.zeros(len(points))
    marked = system.pinned if marked is None else marked
    deflations, sliding = np.full(count, deflations, np.int64), np.full(count, sliding, bool)
    stride = max(20_000 // points.shape[1] ** 2, 50)  # Ctrl-C is noticed only between calls
    for rows in (slice(first, first + stride) for first in range(0, count, stride)):
        settle(system, points[rows], marked, deflations[rows], sliding[rows], blur[rows])
    return blur
