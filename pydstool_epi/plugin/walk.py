"""PyCont's steps, laid along a curve that is already traced. Their length thus costs no special point."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq

from ..continuation.events import unstable
from ..continuation.segment import Segment, point_at
from ..continuation.single import Piece
from ..engine.arrays import Array
from ..engine.ends import Reason
from ..engine.locate import points_at
from .axes import Axes

GROWTH = 1.2  # of PyCont's step, after each point
PYCONT_KINDS = {"HH": ["DH"], "DBP": ["DBP", "CP"]}  # PyCont's test for a cusp vanishes at a DBP too


@dataclass
class Track:
    """Points of a curve in PyCont's coordinates, a row each."""

    points: Array
    tangents: Array
    unstable: Array  # how many eigenvalues have a positive real part
    steps: Array
    kinds: list[list[str]]  # of special point


@dataclass
class Walk:
    """One call of `forward` or `backward`."""

    axes: Axes
    step: float
    longest: float
    count: int  # of points that may still be taken
    wanted: set[str]
    stops: set[str]
    domain: Array  # the lower and the upper ends of the coordinates
    levels: list[tuple[int, float]]  # coordinates, with values at which to put an SP
    known: set[str]  # the kinds that the first point has already
    end: Reason | None = None  # why the curve ended, if it did before the walk
    _ahead: float = 0.0  # the arclength to the next regular point
    _tracks: list[Track] = field(default_factory=list)

    def along(self, pieces: Iterable[Piece]) -> Track | None:
        """The points, or None if the curve does not go this way."""
        carried: list[str] = []
        for problem, segment in pieces:
            points = self._defined(segment)
            specials, last = self._specials(segment, points), len(points) - 1
            if not self._tracks:  # a special point that the walk starts from is not found again
                for row in np.flatnonzero(problem.distance(segment.curve.u[0], segment.curve.u[:4]) < 1e-9).tolist():
                    specials[row] = [kind for kind in specials[row] if kind == "B" and kind not in self.known]
            # Two segments share a point. It is taken from the second, whose tangent leads on from a kink.
            specials[0] = list(dict.fromkeys(specials[0] + carried))
            carried = specials.pop(last, [])
            self._stride(segment, points, {place: kinds for place, kinds in specials.items() if kinds})
            if not self.count:
                break
            if segment.last is Reason.UNDEFINED:
                break
        if not self._tracks:
            return None
        if self.count:
            self.end = segment.last
            if self.end is not Reason.CLOSED and self._at_edge(points[-1], points[0]):  # the model ends with its domain
                self.end, carried = Reason.BOUND, [*carried, *({"B"} & self.wanted - {*carried})]
            self._take(segment, [last], [self.step], [carried])
        columns = zip(*((t.points, t.tangents, t.unstable, t.steps) for t in self._tracks), strict=True)
        points, tangents, counts, steps = map(np.concatenate, columns)
        return Track(points, tangents, counts, steps, [kinds for track in self._tracks for kinds in track.kinds])

    def _defined(self, segment: Segment) -> Array:
        """The coordinates of the rows. The segment is cut where R0 ceases to exist."""
        points = self.axes.points(segment.curve.u)
        if len(undefined := np.flatnonzero(np.isnan(points[1:]).any(axis=1))):
            rows = int(undefined[0]) + 1
            segment.curve, segment.last, points = segment.curve.rows(0, rows), Reason.UNDEFINED, points[:rows]
        return points

    def _stride(self, segment: Segment, points: Array, specials: dict[float, list[str]]) -> None:
        """Step along a segment. As in PyCont, a step that meets a special point ends there."""
        rows = np.arange(len(points))
        lengths = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points[:, self.axes.measured], axis=0), axis=1))]
        waiting = [(float(np.interp(place, rows, lengths)), place) for place in sorted(specials, reverse=True)]
        here, length, taken = self._ahead, float(lengths[-1]), list[tuple]()
        while self.count and (waiting or here < length):
            place = np.nan
            if waiting and waiting[-1][0] <= here + 1e-6 * self.step:
                here, place = waiting.pop()
            if taken or self._tracks:
                self.step = max(self.step, min(GROWTH * self.step, self.longest))
            kinds = specials.get(place, [])
            taken.append((here, place, self.step, kinds))
            self.count = 0 if self.stops.intersection(kinds) else self.count - 1
            here += self.step
        self._ahead = here - length
        if taken:
            arcs, places, steps, all_kinds = zip(*taken, strict=True)
            self._take(segment, np.where(np.isnan(places), np.interp(arcs, lengths, rows), places), steps, all_kinds)

    def _take(self, segment: Segment, places: Iterable, steps: Iterable, kinds: Iterable[list[str]]) -> None:
        """Solve for the points at these places, each a row and a share of the step after it."""
        system, curve, kinds = segment.system, segment.curve, list(kinds)
        shares, whole = np.modf(np.array(places, float))
        rows, inner = whole.astype(np.int64), np.flatnonzero(shares)
        points_at(system, curve, rows[inner], shares[inner], found := system.new_curve(len(inner)))
        u, directions = curve.u[rows], curve.tangent[rows]
        u[inner], directions[inner] = found.u, found.tangent
        # No eigenvalue crosses within a step, and at a special end of one those that cross do not count.
        counts = unstable(segment)
        counts, beyond = counts[rows], counts[np.minimum(rows + 1, len(counts) - 1)]
        counts[inner] = np.maximum(counts, beyond)[inner]
        points = self.axes.points(u) + 0.0  # no -0
        for k in (k for k, these in enumerate(kinds) if "B" in these or "SP" in these):
            for column, level in self.levels if "SP" in kinds[k] else self._edges():
                if abs(points[k, column] - level) <= 1e-10 * abs(self.axes.points(curve.u)[:, column]).max():
                    points[k, column] = level
        self._tracks.append(Track(points, self.axes.tangents(u, directions), counts, np.array(steps), kinds))

    def _specials(self, segment: Segment, points: Array) -> defaultdict[float, list[str]]:
        """The kinds of special point that are wanted, by their places."""
        found = defaultdict[float, list[str]](list)
        for row, kind in segment.marks.items():
            if segment.kind == "BP" and kind == "DBP" and "DBP" in self.wanted:
                found[row].append(kind)
            else:
                found[row] += [name for name in PYCONT_KINDS.get(kind, [kind]) if name in self.wanted]
        slack = 1e-12 * abs(points).max(axis=0)
        if "B" in self.wanted:
            outside = ((points < self.domain[0] - slack) | (points > self.domain[1] + slack)).any(axis=1)
            for row in np.flatnonzero(outside[:-1] != outside[1:]).tolist():
                beyond = points[row + int(outside[row + 1])]
                crossed = [(k, edge) for k, edge in self._edges() if self._beyond(beyond[k], k, edge, slack[k])]
                places = [self._crossing(segment, points, row, k, edge, slack[k]) for k, edge in crossed]
                found[min(places) if outside[row + 1] else max(places)].append("B")
        for column, level in self.levels:
            gaps = points[:, column] - level
            sides = np.sign(gaps) * (abs(gaps) > slack[column])
            for row in np.flatnonzero((sides[:-1] != 0) & (sides[:-1] != sides[1:])).tolist():
                found[self._crossing(segment, points, row, column, level, slack[column])].append("SP")
        return found

    def _edges(self) -> list[tuple[int, float]]:
        return [(k, edge) for ends in self.domain.tolist() for k, edge in enumerate(ends) if np.isfinite(edge)]

    def _beyond(self, value: float, column: int, edge: float, slack: float) -> bool:
        return bool(value < edge - slack if edge == self.domain[0, column] else value > edge + slack)

    def _at_edge(self, point: Array, first: Array) -> bool:
        return any(abs(point[k] - edge) < 1e-6 * abs(first[k] - edge) for k, edge in self._edges())

    def _crossing(self, segment: Segment, points: Array, row: int, column: int, level: float, slack: float) -> float:
        for end in (row, row + 1):
            if abs(points[end, column] - level) <= slack:
                return end

        def gap(share: float) -> float:
            return self.axes.points(point_at(segment.system, segment.curve, row, share).u)[0, column] - level

        return row + brentq(gap, 0, 1, xtol=1e-14, disp=False)
