"""The special points of any number of diagrams: each once, in order, with its label."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..engine.arrays import EPS, Array
from ..engine.curve import Kind
from ..engine.search.nodes import AT_END
from .normal_forms import first_lyapunov
from .problem import Problem
from .segment import NAMES, Segment

SAME, SAME_IN_PLANE = 1e-9, 1e-6  # in the metric. In a plane, each of two curves locates a point that they share.
ORDER_DIGITS = 10  # mirror images differ in their parameters by rounding only, which must not decide their order
TYPES = np.array([{Kind.BEB: "persistence", Kind.BEB_FOLD: "non-smooth fold"}.get(kind, "") for kind in Kind], object)


class Points(NamedTuple):
    """An entry for each marked row of a curve."""

    run: np.ndarray
    u: Array
    code: np.ndarray  # its `Kind`
    zeros: np.ndarray
    frequency: Array
    pinned: np.ndarray
    sides: Array
    floor: Array  # of the metric, as `cap` is
    cap: Array
    lower: Array
    upper: Array

    @classmethod
    def of(cls, problem: Problem, segments: Iterable[Segment], run: int = 0) -> "Points":
        marked = [(s, row) for s in segments for row in s.curve.kind.nonzero()[0].tolist()]
        count, width, surfaces = len(marked), problem.width, len(problem.field.surfaces)
        return cls(
            np.full(count, run),
            np.array([s.curve.u[row, :width] for s, row in marked]).reshape(count, width),
            np.array([s.curve.kind[row] for s, row in marked], int),
            np.array([s.curve.zeros[row] for s, row in marked], int),
            np.array([s.curve.hopf_frequency[row] for s, row in marked], float),
            np.array([s.system.pinned[:width] for s, _ in marked], bool).reshape(count, width),
            np.array([s.system.sides[:surfaces] for s, _ in marked]).reshape(count, surfaces),
            *np.array([problem.floor, problem.cap, problem.lower, problem.upper])[:, None].repeat(count, axis=1),
        )

    @classmethod
    def join(cls, parts: Iterable["Points"]) -> "Points":
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    def take(self, entries: np.ndarray) -> "Points":
        return Points._make(column[entries] for column in self)

    @property
    def kind(self) -> np.ndarray:
        return NAMES[self.code]


class Listed(NamedTuple):
    points: Points
    labels: np.ndarray
    origins: np.ndarray  # which of the marked rows each is
    places: np.ndarray  # which of them each marked row is, or -1

    def details(self, problem: Problem, parameters: Array) -> dict[str, np.ndarray]:
        """What is known of some kinds of point. `parameters` has a row for each run."""
        points, l1 = self.points, np.full(len(self.labels), np.nan)
        if (hopf := points.code == Kind.H).any():
            these = points.take(hopf)
            each = problem.at_rows(parameters[these.run], these.floor, these.cap)
            l1[hopf] = first_lyapunov(each, these.u, these.sides, these.frequency)
        return {
            "frequency": np.where(hopf | (points.frequency > 0), points.frequency, np.nan),
            "l1": l1,
            "multiplicity": np.where(points.code == Kind.BP, points.zeros, np.nan),
            "type": TYPES[points.code],
        }


def listed(marked: Points, n: int) -> Listed:
    """The distinct points inside the ranges, by run and then by their parameters. `n` is the number of states."""
    free, cap = marked.u[:, n:], marked.cap[:, n:]
    margins = np.minimum(free - marked.lower[:, n:], marked.upper[:, n:] - free)
    inside = (margins > AT_END * cap + 9 * EPS * abs(free)).all(axis=1)
    first = _first_twins(marked, SAME if free.shape[1] == 1 else SAME_IN_PLANE)
    (own,) = np.nonzero(inside & (first == np.arange(len(first))))
    keys = *-marked.u[own, :n].T[::-1], *np.round(free[own] / cap[own], ORDER_DIGITS).T[::-1], marked.run[own]
    origins, places = own[np.lexsort(keys)], np.full(len(first), -1)
    places[origins] = np.arange(len(origins))
    points, counts, labels = marked.take(origins), dict[tuple[int, str], int](), []
    for key in zip(points.run.tolist(), points.kind, strict=True):
        counts[key] = counts.get(key, 0) + 1
        labels.append(f"{key[1]}{counts[key]}")
    return Listed(
        points._replace(u=points.u.clip(points.lower, points.upper) + 0.0),
        np.array(labels, object),
        origins,
        places[first],
    )


def _first_twins(marked: Points, tolerance: float) -> np.ndarray:
    """For each marked row, the first that is the same point."""
    u, first, order = marked.u, np.arange(len(marked.run)), np.lexsort([marked.u[:, -1], marked.run])
    for apart in range(1, len(first)):
        a, b = order[:-apart], order[apart:]
        near = (marked.run[a] == marked.run[b]) & (u[b, -1] - u[a, -1] <= tolerance * marked.cap[a, -1])
        if not near.any():
            break
        a, b = np.minimum(a[near], b[near]), np.maximum(a[near], b[near])
        gaps = (u[a] - u[b]) / np.minimum(abs(u[a]) + marked.floor[a], marked.cap[a])
        same = (marked.code[a] == marked.code[b]) & ((gaps * gaps).sum(axis=1) < tolerance**2)
        np.minimum.at(first, b[same], a[same])
    return first
