"""The special points of a large sparse model, found where its count of unstable eigenvalues changes."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..engine.system import PAIR, SPECTRUM, TURN, Array, Curve
from .events import fill_signs, hopf_frequency, zeros
from .problem import Problem
from .segment import Reason, Segment, point_at
from .sparse import Counter, least_vector

SHORT = 3e-3  # over a step this short, a cubic is as exact as a solve, and it is never singular
SHARP, TOGETHER = 1e-10, 2e-8  # how well a crossing is located, and how close two must be to count as one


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
        folds = [point for _, point in zeros(segment, TURN)]
        rows = [segment.curve.rows(row, row + 1) for row in range(len(segment.curve.u))]
        counts = [self.count(row.u[0])[0] for row in rows]
        for row, inner, end in ((0, 1, segment.first), (-1, -2, segment.last)):
            if end is Reason.BOUND:  # likely a branch point, where one eigenvalue has no sign
                gap = self.problem.distance(rows[row].u[0], rows[inner].u[0])
                counts[row] = self.count(rows[row].u[0] + min(1e-4 / gap, 1) * (rows[inner].u[0] - rows[row].u[0]))[0]

        points, kinds = [_with_count(rows[0], counts[0])], [""]
        for a, b, before, after in zip(rows, rows[1:], counts, counts[1:], strict=False):
            for point, kind in self._within(Curve.join(a, b), before, after, folds):
                points.append(point)
                kinds.append(kind)
                progress.update(bool(kind))
        segment.curve = Curve.join(*points)
        segment.marks = {row: kind for row, kind in enumerate(kinds) if kind}

    def _within(self, step: Curve, before: int, after: int, folds: list[Curve]) -> Iterator[tuple[Curve, str]]:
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
                    yield _with_count(self._cubic(step, (share + crossings[k - 1][0]) / 2), below), ""
                yield self._name(_with_count(self._cubic(step, share), min(below, above)), abs(above - below), folds)
        yield _with_count(b, after), ""

    def _crossings(self, step: Curve, a: Probe, b: Probe, sharp: float) -> Iterator[tuple[float, int, int]]:
        """Ridders' method on the signed root of the determinant, whose other factors vary like an exponential."""

        def probe(share: float) -> Probe:
            return Probe(share, *self.count(_hermite(self.problem, step, share)))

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

    def _cubic(self, step: Curve, share: float) -> Curve:
        point = Curve.join(step.rows(0, 1))
        point.u[0], point.tangent[0] = (
            _hermite(self.problem, step, share),
            (1 - share) * step.tangent[0] + share * step.tangent[1],
        )
        return point

    def _name(self, point: Curve, crossing: int, folds: list[Curve]) -> tuple[Curve, str]:
        problem, u, sides = self.problem, point.u[0], self.segment.system.sides
        if crossing % 2 and any(problem.distance(fold.u[0], u) < 1e-7 for fold in folds):
            return point, "LP"
        if crossing % 2 or least_vector(problem.pattern, problem.nonzeros(u, sides), problem.weights(u)[:-1])[1] < 1e-7:
            return point, "BP"
        values = np.linalg.eigvals(problem.jacobians(point.u, sides)[0])  # slow, but Hopf points are few
        values = values[np.argsort(-values.real)]
        point.tests[0, SPECTRUM : SPECTRUM + problem.n], point.frequencies[0] = values.real, abs(values.imag)
        point.fuzz[0, PAIR] = 1e-13 * abs(values).max()
        return point, "H" if hopf_frequency(
            Segment(self.segment.system, point, Reason.MEETS, Reason.MEETS), 0
        ) else "BP"


def _hermite(problem: Problem, step: Curve, share: float) -> Array:
    (a, b), weights = step.u, problem.weights(step.u[0])
    chord = b - a
    leaving, arriving = step.tangent * (chord / weights**2 @ chord) / (step.tangent @ (chord / weights**2))[:, None]
    return a + share * (chord + (1 - share) * ((1 - share) * (leaving - chord) - share * (arriving - chord)))


def _merged(crossings: list[tuple[float, int, int]], gap: float) -> list[tuple[float, int, int]]:
    """Rounding splits a multiple eigenvalue, and may make one cross back and forth."""
    merged: list[tuple[float, int, int]] = []
    for share, before, after in crossings:
        if merged and share - merged[-1][0] < gap:
            share, before, _ = merged.pop()
        merged.append((share, before, after))
    return [crossing for crossing in merged if crossing[1] != crossing[2]]


def _with_count(point: Curve, unstable: int) -> Curve:
    signs = point.signs[0, SPECTRUM : SPECTRUM + point.frequencies.shape[1]]
    signs[:unstable], signs[unstable:] = 1, -1
    return point
