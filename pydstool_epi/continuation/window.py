"""A narrow range is solved in a wider window, and then cut out of it.

By itself it would show too little: states that are tiny just beside a threshold would set the units, and a fold would
be sharper than rounding can follow.
"""

from collections.abc import Iterator

import numpy as np

from ..engine.arrays import Array
from ..engine.ends import NEAR_END, Reason
from ..engine.locate import SAME
from ..engine.search.index import OFF_CENTRE
from ..engine.stepper import STEPS_PER_RANGE
from .events import insert_level, subdivide
from .problem import Problem
from .segment import Branch, Segment

NARROW = 1e-2  # a range narrower than this share of its values is solved in a window of that width


def window(ranges: Array) -> Array:
    """That of each row."""
    short = np.maximum(NARROW * abs(ranges).max(axis=1) - (ranges[:, 1] - ranges[:, 0]), 0)
    return ranges + short[:, None] * [-OFF_CENTRE, 1 - OFF_CENTRE]


def within(problem: Problem, branch: Branch) -> list[Branch]:
    """The parts of a branch that lie in the problem's range."""
    parts: list[Branch] = []
    for segment in branch:
        for piece in _pieces(problem, segment):
            if parts and Reason.RANGE not in (parts[-1][-1].last, piece.first):
                parts[-1].append(piece)
            else:
                parts.append([piece])
    if len(parts) > 1 and _is_seam(problem, parts[-1][-1], parts[0][0]):
        parts[0] = parts.pop() + parts[0]
    return parts


def _is_seam(problem: Problem, last: Segment, first: Segment) -> bool:
    """Whether a loop closes between the two."""
    return Reason.RANGE not in (last.last, first.first) and problem.distance(last.curve.u[-1], first.curve.u[0]) < SAME


def _pieces(problem: Problem, segment: Segment) -> Iterator[Segment]:
    low, high = problem.lower[-1], problem.upper[-1]
    for level in (low, high):
        insert_level(segment, problem.n, level)
    u = segment.curve.u
    edges = np.flatnonzero(np.diff((low <= u[:, -1]) & (u[:, -1] <= high), prepend=False, append=False))
    for a, b in edges.reshape(-1, 2).tolist():
        if b - a > 1:
            piece = segment.part(a, b)
            piece.first, piece.last = (
                Reason.EDGE if end.trouble and problem.at_range_end(u[row], NEAR_END) else end
                for end, row in ((piece.first, a), (piece.last, b - 1))
            )
            subdivide(piece, STEPS_PER_RANGE)
            yield piece
