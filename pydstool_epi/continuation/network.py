"""The branches of a large sparse model. The stepper passes its branch points unseen, and they are found afterwards."""

import numpy as np
from tqdm import tqdm

from ..engine.search import solve_on_plane
from ..engine.system import Array
from .atlas import Atlas
from .counting import Counting
from .problem import Problem
from .segment import Arm, Reason, Segment
from .sparse import Counter, least_vector

ASIDE = 0.03  # how far from a branch point its other branch is seeded


class NetworkAtlas(Atlas):
    def __init__(self, problem: Problem, most_branches: int) -> None:
        super().__init__(problem, most_branches)
        self._counter, self._counted = Counter(problem.pattern), 0
        self._branch_points: list[Array] = []
        self._forks: list[tuple[Array, Array, Array]] = []  # a branch point, a way out of it, and its piece

    def _branch_out(self) -> None:
        """Count along the new branches, and seed the branches that cross them, unless those are too many to list."""
        super()._branch_out()
        new, self._counted = self.branches[self._counted :], len(self.branches)
        with tqdm(desc="Locating special points", unit=" points", delay=2, leave=False, disable=None) as progress:
            for segment in (segment for branch in new for segment in branch):
                Counting(self.problem, self._counter, segment).mark(progress)
                self._mark_ends(segment)
                self._note_forks(segment)
        forks, self._forks = self._forks, []
        if len(self.branches) + len(forks) > self.most_branches:
            self.cut_short = True
            return
        for u, direction, sides in forks:
            for step in (ASIDE, -ASIDE):
                seed, normal = u + step * direction, direction / self.problem.weights(u) ** 2
                if (seed >= self.problem.lower)[:-1].all() and solve_on_plane(
                    self.problem.system(sides=sides), seed, normal
                ):
                    self._leads.append(seed[None])

    def _mark_ends(self, segment: Segment) -> None:
        for row, end in ((0, segment.first), (len(segment.curve.u) - 1, segment.last)):
            if isinstance(end, Arm) and end.node.kind:
                segment.marks[row] = end.node.kind
            elif end is Reason.BOUND and self._snap(segment.curve.u[row], 1e-3):
                segment.marks[row] = "BP"

    def _snap(self, u: Array, reach: float) -> bool:
        """Move u to the known branch point within reach, if there is one."""
        gaps = self.problem.distance(u, np.reshape(self._branch_points, (-1, len(u))))
        if near := bool((gaps < reach).any()):
            u[:] = self._branch_points[gaps.argmin()]
        return near

    def _note_forks(self, segment: Segment) -> None:
        problem, sides, found = self.problem, segment.system.sides, []
        for row, kind in segment.marks.items():
            if kind == "BP" and not self._snap(u := segment.curve.u[row], 1e-6):
                found.append(u)
                if len(self._forks) <= self.most_branches:
                    weights = problem.weights(u)
                    direction = np.r_[least_vector(problem.pattern, problem.nonzeros(u, sides), weights[:-1])[0], 0]
                    off_bound = (direction / weights)[u == problem.lower]
                    direction[u == problem.lower] *= abs(off_bound) > 1e-9
                    if min(off_bound.max(initial=0), -off_bound.min(initial=0)) <= 1e-9:  # or it is not admissible
                        self._forks.append((u, direction, sides))
        self._branch_points += found

    def finish(self) -> None:
        """The points were marked on the way."""
