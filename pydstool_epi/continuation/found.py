"""What the search has found: for a batch of runs as flat arrays, and for one run as branches of segments."""

from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Array
from ..engine.ends import Reason
from ..engine.search.state import Search
from ..engine.system import System
from .failures import Failure
from .points import Points
from .problem import Problem
from .search import problem_of, segment_of
from .segment import Branch, Segment
from .window import within

MOST_DOUBTS = 6


class Findings(NamedTuple):
    problem: Problem
    branches: list[Branch]
    region: Array  # the corners of the box of states that was searched
    doubts: list[str]  # why something may be missing, besides the ends of the branches
    empty: bool  # no equilibrium was found at all
    remarks: tuple[str, ...] = ()  # what else the reader should know

    def all_doubts(self) -> list[str]:
        ends = [
            f"Branch {number} ends at {self.problem.describe(segment.curve.u[row])}: {reason.text}."
            for number, branch in enumerate(self.branches, 1)
            for segment, row, reason in ((branch[0], 0, branch[0].first), (branch[-1], -1, branch[-1].last))
            if reason.trouble
        ]
        more = [f"Branches end early in {len(ends) - MOST_DOUBTS} more places. The table of ends has them all."]
        return self.doubts + (ends[:MOST_DOUBTS] + more if len(ends) > MOST_DOUBTS + 1 else ends)


@dataclass
class Batch:
    """The runs that fitted into a search's memory together. It holds only until the search goes on."""

    problem: Problem
    search: Search
    runs: np.ndarray  # as the search counts them
    numbers: np.ndarray  # for each run of the search, its number for the caller
    ranges: Array  # and its range, which the search may have widened
    failures: dict[int, list[Failure]] = field(default_factory=dict)

    @cached_property
    def segments(self) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of the runs' segments, and the run of each."""
        firsts = self.search.runs.first_segment
        counts = firsts[self.runs + 1] - firsts[self.runs]
        return spans(firsts[self.runs], counts), self.runs.repeat(counts)

    def rows(self, chosen: np.ndarray | slice = slice(None)) -> tuple[np.ndarray, np.ndarray]:
        """The rows of some of the `segments`, and which of those each is in."""
        first, last = self.search.segments.rows[self.segments[0][chosen]].T
        return spans(first, last + 1 - first), np.arange(len(self.segments[0]))[chosen].repeat(last + 1 - first)

    def free_of(self, states: np.ndarray) -> np.ndarray:
        """Which of the `segments` lack all these states."""
        first, last = self.search.segments.rows[self.segments[0]].T
        return ~self.search.curve.u[(first + last + 1) // 2][:, states].any(axis=1)

    def points(self) -> Points:
        curve, table, (rows, owners) = self.search.curve, self.search.segments, self.rows()
        marked = curve.kind[rows] != 0
        rows, (segments, runs) = rows[marked], (column[owners[marked]] for column in self.segments)
        lower, upper, cap = np.array([self.problem.lower, self.problem.upper, self.problem.cap])[:, None].repeat(
            len(rows), 1
        )
        lower[:, -1], upper[:, -1] = self.ranges[runs].T
        cap[:, -1] = upper[:, -1] - lower[:, -1]
        found = curve.u[rows], curve.kind[rows], curve.zeros[rows], curve.hopf_frequency[rows]
        pieces = table.pinned[segments], table.sides[segments]
        return Points(self.numbers[runs], *found, *pieces, self.search.runs.floor[runs], cap, lower, upper)

    def occupied(self) -> np.ndarray:
        """The run of each step that reaches into the range that was asked for."""
        rows, owners = self.rows()
        values, runs = self.search.curve.u[:, -1], self.segments[1][owners]
        ends = np.sort([values[rows], values[rows + 1]], axis=0)  # a row of NaN follows each segment
        return runs[(ends[0] < self.ranges[runs, 1]) & (ends[1] > self.ranges[runs, 0])]

    def doubtful(self) -> list[int]:
        """The runs that have a failed check, or a branch that may go on unseen."""
        segments, runs = self.segments
        troubled = runs[(self.search.segments.reasons[segments] >= Reason.UNDEFINED).any(axis=1)]
        return sorted({*troubled.tolist(), *self.failures} & set(self.runs.tolist()))

    def findings(self, run: int) -> Findings:
        runs, problem = self.search.runs, problem_of(self.problem, self.search, run)
        branches = self._branches(problem, run)
        if (self.ranges[run] != runs.ranges[run]).any():
            problem = problem.with_range(*self.ranges[run])
            branches = [part for branch in branches for part in within(problem, branch)]
        doubts = list(dict.fromkeys(failure.text for failure in self.failures.get(run, ())))[:MOST_DOUBTS]
        return Findings(
            problem, branches, np.array([runs.low_corner[run], runs.high_corner[run]]), doubts, not branches
        )

    def _branches(self, problem: Problem, run: int) -> list[Branch]:
        """Each runs towards the higher value of the parameter."""
        search, table, firsts = self.search, self.search.segments, self.search.runs.first_segment

        @cache
        def system(pinned: bytes, sides: bytes) -> System:
            return problem.system(pinned=np.frombuffer(pinned, bool), sides=np.frombuffer(sides))

        def segment(k: int, falling: bool) -> Segment:
            own = system(table.pinned[k].tobytes(), table.sides[k].tobytes())
            return segment_of(search, k, own, (table.position[k] < 0) != falling)

        branches = []
        for _, group in groupby(range(firsts[run], firsts[run + 1]), table.branch.__getitem__):
            chain = sorted(group, key=table.position.__getitem__)
            start, end = table.rows[chain[0], int(table.position[chain[0]] < 0)], table.rows[chain[-1], 1]
            falling = bool(search.curve.u[start, -1] > search.curve.u[end, -1])
            branches.append([segment(k, falling) for k in chain[:: -1 if falling else 1]])
        return branches


def spans(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Ranges of integers, one after another."""
    return np.arange(counts.sum()) + (starts - counts.cumsum() + counts).repeat(counts)
