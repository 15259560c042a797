"""How many equilibria there are at a place in a plane of two parameters, and how many of them are stable.

The numbers are known along the slices, and they change only at a curve. So they hold wherever a straight way seeds
from a slice and crosses none. Arrays run over the two parameters.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Array
from ...engine.ends import NEAR_END, Reason
from ...engine.search.index import APART, OFF_CENTRE
from ..events import level_crossings
from ..found import Findings
from ..problem import Problem
from ..segment import Segment

Count = tuple[int, int]

DETOURS = (0.5, 0.15, 0.85)  # where a way may turn a corner, as shares of its free stretch
SHORTEST_ARC = 0.01  # of the rectangle. Curves that touch seem to cross many times, and leave shorter ones.
ACROSS = 0.05  # the sine of the least angle at which two curves cross. A mirror image runs along a curve.


class Slice(NamedTuple):
    """The numbers along a line on which one parameter is held."""

    held: int
    value: float
    edges: Array  # of the stretches of the other parameter
    counts: list[Count]
    walled: bool  # whether equilibria come or go through a bound, a jump or infinity, which no curve shows

    @classmethod
    def of(cls, held: int, value: float, findings: Findings) -> "Slice":
        problem, segments = findings.problem, list(chain(*findings.branches))
        ends = [
            (s.curve.u[row], end)
            for s in segments
            for row, end in ((0, s.first), (-1, s.last))
            if not s.curve.kind[row]
        ]
        walls = (Reason.BOUND, Reason.INFINITY, Reason.JUMP)
        walled = any(end in walls and not problem.at_range_end(u, NEAR_END) for u, end in ends)
        special = [s.curve.u[row, -1] for s in segments for row in (0, -1, *s.marks)]
        edges = np.unique(np.clip([-np.inf, *special, np.inf], problem.lower[-1], problem.upper[-1]))
        edges = edges[np.r_[True, np.diff(edges) > 1e-6 * APART * problem.cap[-1]]]  # mirror images differ by rounding
        counts = []
        for low, high in pairwise(edges):
            found = [k for s in segments for _, k in level_crossings(s, problem.n, low + OFF_CENTRE * (high - low))]
            counts.append((len(found), found.count(0)))
        return cls(held, value, edges, counts, walled)

    def at(self, value: float) -> Count:
        return self.counts[int(np.searchsorted(self.edges[1:-1], value))]


@dataclass
class Census:
    problem: Problem
    curves: list[Segment]
    slices: list[Slice]

    @property
    def walled(self) -> bool:
        return any(each.walled for each in self.slices)

    def around(self, place: Array) -> list[Count]:
        """The numbers on the slices that can be reached from a place, the nearest first. They differ only at a wall."""
        stretches = [self._free_stretch(place, axis) for axis in (0, 1)]
        if counts := self._in_line(place, stretches):
            return counts
        for share in DETOURS:
            for axis, (low, high) in enumerate(stretches):
                corner = np.where(np.arange(2) == axis, low + share * (high - low), place)
                onward = [stretches[k] if k == axis else self._free_stretch(corner, k) for k in (0, 1)]
                if counts := self._in_line(corner, onward):
                    return counts
        return []

    def _in_line(self, place: Array, stretches: list[tuple[float, float]]) -> list[Count]:
        reached = [s for s in self.slices if stretches[s.held][0] <= s.value <= stretches[s.held][1]]
        reached.sort(key=lambda s: abs(s.value - place[s.held]) / self.problem.size[self.problem.n + s.held])
        return [s.at(place[1 - s.held]) for s in reached]

    def _free_stretch(self, place: Array, axis: int) -> tuple[float, float]:
        """How far one parameter can move either way without meeting a curve."""
        column = self.problem.n + axis
        met = np.array([u[column] for _, u in self.crossings(1 - axis, place[1 - axis])])
        low, high = self.problem.lower[column], self.problem.upper[column]
        return met[met <= place[axis]].max(initial=low), met[met > place[axis]].min(initial=high)

    def crossings(self, held: int, value: float) -> Iterator[tuple[Segment, Array]]:
        """The points of the curves on a line."""
        for curve in self.curves:
            for u, _ in level_crossings(curve, self.problem.n + held, value):
                yield curve, u[: self.problem.n + 2]

    def wanted(self) -> tuple[int, float] | None:
        """A line across the longest arc that no slice crosses yet. Each region lies beside some arc."""
        n, longest, line = self.problem.n, SHORTEST_ARC, None
        low, size = self.problem.lower[n:], self.problem.size[n:]
        held = np.array([each.held for each in self.slices])
        shares = (np.array([each.value for each in self.slices]) - low[held]) / size[held]
        for arc in _arcs([(curve.curve.u[:, n : n + 2] - low) / size for curve in self.curves]):
            least, most = arc.min(axis=0), arc.max(axis=0)
            axis = int((most - least).argmax())
            if (most - least)[axis] > longest and not ((least[held] < shares) & (shares < most[held])).any():
                longest = (most - least)[axis]
                line = axis, float(low[axis] + (least[axis] + OFF_CENTRE * longest) * size[axis])
        return line


def _arcs(lines: list[Array]) -> Iterator[Array]:
    """The pieces into which polygons cut each other and themselves."""
    if not lines:
        return
    starts = np.concatenate([line[:-1] for line in lines])
    chords = np.concatenate([np.diff(line, axis=0) for line in lines])
    for line in lines:
        cuts = [0.0, len(line) - 1.0]
        for row, (start, chord) in enumerate(zip(line[:-1], np.diff(line, axis=0), strict=True)):
            area = _cross(chord, chords)
            ours, theirs = _cross(starts - start, chords) / area, _cross(starts - start, chord) / area
            steep = abs(area) > ACROSS * np.hypot(*chord) * np.hypot(*chords.T)
            cuts += [*(row + ours[steep & (abs(ours - 0.5) < 0.499999) & (abs(theirs - 0.5) <= 0.5)])]
        for first, last in pairwise(sorted(cuts)):
            rows = np.r_[first, np.ceil(first) : last, last]
            yield np.transpose([np.interp(rows, np.arange(len(line)), column) for column in line.T])


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
