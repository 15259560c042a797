"""Seeds and landmarks from the structure of a model, which leave nothing to luck."""

from dataclasses import replace

import numpy as np

from ..engine.landmarks import MOST_LANDMARKS, find_landmarks
from ..engine.relax import relax
from ..engine.scan import MOST_BASES, MOST_SEEDS, scan
from ..engine.search import SHARP
from ..engine.system import Array, Mask
from .known import Known
from .problem import Problem

MOST_FACES = 64
ORBITS = 12  # from around the known equilibria at one value


def with_landmarks(problem: Problem) -> Problem:
    """The problem, knowing where its rates peak in the parameter."""
    if problem.sparse:
        return problem
    system = problem.system()._replace(landmarks=np.zeros(MOST_LANDMARKS))
    find_landmarks(system, _ordinary(problem))
    return replace(problem, landmarks=tuple(system.landmarks[~np.isnan(system.landmarks)]))


def _ordinary(problem: Problem) -> Array:
    """A point with nothing special about it."""
    shares = 0.1 + 0.3 * (0.618 * np.arange(1, len(problem.size) + 1) % 1)
    low = np.where(np.isfinite(problem.lower), problem.lower, np.minimum(problem.upper - problem.size, 0))
    return low + shares * np.minimum(problem.size, problem.upper - low)


def scanned_states(problem: Problem) -> Mask:
    return problem.infected if problem.model.infected else np.arange(problem.n + 1) < problem.n


def scanned(problem: Problem, known: Known) -> Array:
    """The equilibria that show as each infected state is raised from those known equilibria that lack it."""
    seeds, scratch = np.zeros((MOST_SEEDS, problem.n + 1)), np.zeros((2 + MOST_BASES, problem.n + 1))
    if problem.sparse:
        return seeds[:0]
    return seeds[: scan(problem.plain, known.curve, scanned_states(problem), problem.size, scratch, seeds)]


def faces(problem: Problem) -> Mask:
    """A row for each set of states that can be absent for good, such as the vectors or a strain. Large ones first."""
    n, point = problem.n, _ordinary(problem)

    def rates(absent: Mask) -> Array:
        return problem.rates(point * np.pad(~absent, ((0, 0), (0, len(problem.free))), constant_values=True))[0]

    seen, found = set[bytes](), list[Mask]()
    trials = ((problem.lower[:n] <= 0) & (problem.upper[:n] > 0))[None]
    while len(trials) and len(seen) < MOST_FACES and not problem.sparse:
        while (filled := trials & (abs(rates(trials)) > 0)).any():
            trials &= ~filled
        new = {face.tobytes(): face for face in trials if face.any() and face.tobytes() not in seen}
        seen |= new.keys()
        # Without any hosts, S*I/N is undefined. That is no face, but some of its parts are.
        found += [face for face in new.values() if np.isfinite(rates(face[None])).all()]
        smaller = [face & (np.arange(n) != state) for face in new.values() for state in np.flatnonzero(face)]
        trials = np.array(smaller, bool).reshape(-1, n)
    return np.array(found[:MOST_FACES], bool).reshape(-1, n)


def attractors(problem: Problem, known: Array, value: float) -> tuple[Array, bool]:
    """Where orbits from around the known equilibria at this value come to rest, and whether none escapes.

    To end where the equilibria are undefined or not isolated is an escape too.
    """
    n, rng = problem.n, np.random.default_rng(4)
    centres = np.resize(known if len(known) else _ordinary(problem), (max(ORBITS, 4 * len(known)), n + 1))
    noise = problem.weights(centres) * rng.normal(size=centres.shape) * 10 ** rng.uniform(-3, -1, (len(centres), 1))
    inside = (centres + noise > problem.lower) & (centres + noise < problem.upper)
    points = np.clip(centres + np.where(inside, noise, -noise), problem.lower, problem.upper)
    points[:, n], blur = value, np.zeros(len(points))
    relax(problem.system(), points, blur)  # a work space of its own, so that it shares no fault with the search
    escaped = (blur >= SHARP) | np.array([problem.undefined_at(u) for u in points])
    return points[~escaped & ~np.isnan(blur)], not escaped.any()
