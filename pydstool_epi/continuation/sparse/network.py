"""The branch points of a large sparse model. The stepper passes them unseen, and they are found by counting."""

import numpy as np
from tqdm import tqdm

from ...engine.arrays import Array
from ...engine.corrector import solve_on_plane
from ...engine.curve import Kind
from ...engine.ends import Reason
from ...engine.search.state import Search
from ..problem import Problem
from ..search import problem_of, segment_of
from ..seeds import polish
from ..segment import Segment
from .counting import Counting
from .linalg import Counter, least_vector

ASIDE = 0.03  # how far from a branch point its other branch is seeded
SAME, AT_BOUND = 1e-6, 1e-3  # how near a known branch point another is that one, and so is an end at a bound
STILL = 1e-9  # a part of a null vector that is this small is 0


class Network:
    def __init__(self, problem: Problem) -> None:
        self._unscaled, self._counter = problem, Counter(problem.pattern)
        self._run, self._counted = (-1, -1), 0
        self._branch_points: list[Array] = []

    def review(self, search: Search) -> bool:
        """Count along the new segments, and seed the branches that cross them. Returns False if those are too many."""
        table = search.segments
        if self._run != (search.run, table.first):
            self._run, self._counted, self._branch_points = (search.run, table.first), table.first, []
        new, self._counted = range(self._counted, table.count), table.count
        if not new or search.out_of_room:
            return True
        problem, forks = problem_of(self._unscaled, search, search.run), list[tuple[Array, Array, Array]]()
        segments = [segment_of(search, k, problem.system(pinned=table.pinned[k], sides=table.sides[k])) for k in new]
        search.known.last = table.rows[new[0], 0] - 1
        with tqdm(desc="Locating special points", unit=" points", delay=2, leave=False, disable=None) as progress:
            for k, segment in zip(new, segments, strict=True):
                Counting(problem, self._counter, segment).mark(progress)
                for row, end in ((0, segment.first), (-1, segment.last)):
                    if end is Reason.BOUND and self._snap(problem, segment.curve.u[row], AT_BOUND):
                        segment.curve.kind[row], segment.curve.zeros[row] = Kind.BP, 1
                for u in self._new_branch_points(problem, segment):
                    if len(forks) <= search.most_branches and (way := _way_out(problem, u, segment)) is not None:
                        forks.append((u, way, segment.system.sides))
                _store(search, k, segment)
        if search.branches + len(forks) > search.most_branches:
            return False
        for fork in forks:
            for seed in _seeds_beside(problem, *fork):
                search.seeds.points[search.seeds.count] = seed
                search.seeds.count += 1
        return True

    def _snap(self, problem: Problem, u: Array, reach: float) -> bool:
        """Move u to the known branch point within reach, if there is one."""
        gaps = problem.distance(u, np.reshape(self._branch_points, (-1, len(u))))
        if near := bool((gaps < reach).any()):
            u[:] = self._branch_points[gaps.argmin()]
        return near

    def _new_branch_points(self, problem: Problem, segment: Segment) -> list[Array]:
        points = (segment.curve.u[row] for row, kind in segment.marks.items() if kind == "BP")
        found = [u for u in points if not self._snap(problem, u, SAME)]
        self._branch_points += found
        return found


def _way_out(problem: Problem, u: Array, segment: Segment) -> Array | None:
    """The direction of the other branch, unless that is not admissible either way."""
    weights, on_bound = problem.weights(u), u == problem.lower
    direction = np.r_[least_vector(problem.pattern, problem.nonzeros(u, segment.system.sides), weights[:-1])[0], 0]
    off_bound = (direction / weights)[on_bound]
    direction[on_bound] *= abs(off_bound) > STILL
    return direction if min(off_bound.max(initial=0), -off_bound.min(initial=0)) <= STILL else None


def _seeds_beside(problem: Problem, u: Array, direction: Array, sides: Array) -> Array:
    system, normal = problem.system(sides=sides), direction / problem.weights(u) ** 2
    guesses = (u + step * direction for step in (ASIDE, -ASIDE))
    solved = [seed for seed in guesses if (seed >= problem.lower)[:-1].all() and solve_on_plane(system, seed, normal)]
    return polish(problem, np.reshape(solved, (-1, len(u))), sliding=True)


def _store(search: Search, k: int, segment: Segment) -> None:
    """Write a segment that has gained rows back into the search's curve, after the known ones."""
    first = search.known.last + 1
    end = first + len(segment.curve.u)
    search.out_of_room |= end >= len(search.curve.u)
    if not search.out_of_room:
        for target, source in zip(search.curve.columns(), segment.curve.columns(), strict=True):
            target[first:end] = source
        search.curve.u[end], search.curve.kind[end], search.known.last = np.nan, Kind.NONE, end
        search.segments.rows[k] = first, end - 1
