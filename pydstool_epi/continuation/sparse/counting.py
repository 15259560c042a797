"""The special points of a large sparse model, found where its count of unstable eigenvalues changes."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...engine.arrays import Array
from ...engine.curve import TURN, Curve, Kind
from ...engine.ends import Reason
from ...engine.events import ON_AXIS, fill_signs
from ...engine.locate import interpolate
from ..events import zero_after
from ..problem import Problem
from ..segment import Segment, point_at
from .linalg import Counter, least_vector

SHORT = 3e-3  # over a step this short, a cubic is as exact as a solve, and it is never singular
SHARP, TOGETHER = 1e-10, 2e-8  # how well a crossing is located, and how close two must be to count as one
AT_FOLD = 1e-7  # a crossing this near a turn of the parameter is that fold
SINGULAR = 1e-7  # a singular value of the Jacobian, beside the sizes of its rows
EIGENVALUE_ERROR = 1e-11  # beside the largest


class Probe(NamedTuple):
    share: float
    unstable: int
    log_det: float


class Counting:
    """Works on one segment."""

    def __init__(self, problem: Problem, counter: Counter, segment: Segment) -> None:
        self.problem, self.counter, self.segment = problem, counter, segment

    def count(self, u: Array) -> tuple[int, float]:
        return self.counter(self.problem.nonzeros(u, self.segment.system.sides))

    def mark(self, progress: Any) -> None:
        """Give every row its count, and insert the special points."""
        segment = self.segment
        fill_signs(segment.curve)
        turns = segment.curve.signs[:, TURN]
        folds = [zero_after(segment, row, TURN).point for row in np.flatnonzero(turns[:-1] * turns[1:] < 0).tolist()]
        rows = [segment.curve.rows(row, row + 1) for row in range(len(segment.curve.u))]
        counts = [self.count(row.u[0])[0] for row in rows]
        for row, inner, end in ((0, 1, segment.first), (-1, -2, segment.last)):
            if end is Reason.BOUND:  # likely a branch point, where one eigenvalue has no sign
                gap = self.problem.distance(rows[row].u[0], rows[inner].u[0])
                counts[row] = self.count(rows[row].u[0] + min(1e-4 / gap, 1) * (rows[inner].u[0] - rows[row].u[0]))[0]

        points = [_with_count(rows[0], counts[0])]
        for a, b, before, after in zip(rows, rows[1:], counts, counts[1:], strict=False):
            for point in self._within(Curve.join(a, b), before, after, folds):
                points.append(point)
                progress.update(bool(point.kind[0]))
        segment.curve = Curve.join(*points)

    def _within(self, step: Curve, before: int, after: int, folds: list[Curve]) -> Iterator[Curve]:
        """The rows that follow the first of a step, up to its second."""
        problem, (a, b) = self.problem, (step.rows(0, 1), step.rows(1, 2))
        if before != after and (length := problem.distance(a.u[0], b.u[0])) > SHORT:
            middle = point_at(self.segment.system, step, 0, 0.5)
            count = self.count(middle.u[0])[0]
            yield from self._within(Curve.join(a, middle), before, count, folds)
            yield from self._within(Curve.join(middle, b), count, after, folds)
            return
        if before != after:
            first, last = Probe(0, before, self.count(a.u[0])[1]), Probe(1, after, self.count(b.u[0])[1])
            crossings = _merged(list(self._crossings(step, first, last, SHARP / length)), TOGETHER / length)
            for k, (share, below, above) in enumerate(crossings):
                if k:  # a regular row between two special ones
                    yield _with_count(self._cubic(step, (share + crossings[k - 1][0]) / 2), below)
                yield self._name(_with_count(self._cubic(step, share), min(below, above)), abs(above - below), folds)
        yield _with_count(b, after)

    def _crossings(self, step: Curve, a: Probe, b: Probe, sharp: float) -> Iterator[tuple[float, int, int]]:
        """Ridders' method on the signed root of the determinant, whose other factors vary like an exponential."""

        def probe(share: float) -> Probe:
            return Probe(share, *self.count(self._hermite(step, share)))

        if a.unstable == b.unstable:
            return
        middle, width = probe((a.share + b.share) / 2), b.share - a.share
        probes = [a, middle, b]
        if middle.unstable in (a.unstable, b.unstable):
            relative = (a.log_det + b.log_det - 2 * middle.log_det) / abs(b.unstable - a.unstable)
            shift = width / 2 / np.sqrt(1 + np.exp(min(relative, 600))) * (1 if middle.unstable == a.unstable else -1)
            guess = middle.share + np.nan_to_num(shift)
            if width < 4 * sharp:
                yield guess, a.unstable, b.unstable
                return
            margin = max(sharp, width * min(width, 1e-3) * 1e-3)  # so that the next bracket is short on both sides
            probes += [probe(share) for share in (guess - margin, guess + margin) if a.share < share < b.share]
        for left, right in pairwise(sorted(probes)):
            yield from self._crossings(step, left, right, sharp)

    def _hermite(self, step: Curve, share: float) -> Array:
        interpolate(self.segment.system, step, 0, float(share), u := np.zeros(self.problem.width))
        return u

    def _cubic(self, step: Curve, share: float) -> Curve:
        point = point_at(self.segment.system, step, 0, 0)
        point.u[0], point.tangent[0] = self._hermite(step, share), [1 - share, share] @ step.tangent
        return point

    def _name(self, point: Curve, crossing: int, folds: list[Curve]) -> Curve:
        problem, u, sides = self.problem, point.u[0], self.segment.system.sides
        point.kind[0], point.zeros[0] = Kind.BP, crossing
        if crossing % 2:
            if any(problem.distance(fold.u[0], u) < AT_FOLD for fold in folds):
                point.kind[0] = Kind.LP
        elif least_vector(problem.pattern, problem.nonzeros(u, sides), problem.weights(u)[:-1])[1] >= SINGULAR:
            values = np.linalg.eigvals(problem.jacobians(point.u, sides)[0])  # slow, but Hopf points are few
            error = EIGENVALUE_ERROR * abs(values).max()
            pairs = values[(values.imag > 10 * error) & (abs(values.real) < ON_AXIS * values.imag + error)]
            if len(pairs):
                point.kind[0], point.hopf_frequency[0] = Kind.H, pairs[abs(pairs.real).argmin()].imag
        return point


def _merged(crossings: list[tuple[float, int, int]], gap: float) -> list[tuple[float, int, int]]:
    """Rounding splits a multiple eigenvalue, and may make one cross back and forth."""
    merged: list[tuple[float, int, int]] = []
    for share, before, after in crossings:
        if merged and share - merged[-1][0] < gap:
            share, before, _ = merged.pop()
        merged.append((share, before, after))
    return [crossing for crossing in merged if crossing[1] != crossing[2]]


def _with_count(point: Curve, unstable: int) -> Curve:
    point.unstable[0] = unstable
    return point
