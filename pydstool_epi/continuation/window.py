"""A narrow range is solved in a wider window, and then cut out of it.

By itself it would show too little: states that are tiny just beside a threshold would set the units, and a fold would
be sharper than rounding can follow.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..engine.index import OFF_CENTRE
from ..engine.locate import SAME
from ..engine.stepper import NARROW, STEPS_PER_RANGE
from .events import insert_level, subdivide
from .problem import Problem
from .segment import Branch, Reason, Segment


def window(low: float, high: float) -> tuple[float, float]:
    short = max(NARROW * max(abs(low), abs(high)) - (high - low), 0)
    return low - OFF_CENTRE * short, high + (1 - OFF_CENTRE) * short


def narrowed(problem: Problem, low: float, high: float) -> Problem:
    ends = {"lower": low, "upper": high, "size": high - low}
    return replace(problem, **{name: np.r_[getattr(problem, name)[:-1], end] for name, end in ends.items()})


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
            ends = (Reason.RANGE if a else segment.first), (Reason.RANGE if b < len(u) else segment.last)
            first, last = (
                Reason.EDGE if isinstance(end, Reason) and end.trouble and problem.at_range_end(u[row], 1e-3) else end
                for end, row in zip(ends, (a, b - 1), strict=True)
            )
            marks = {row - a: kind for row, kind in segment.marks.items() if a <= row < b}
            piece = Segment(segment.system, segment.curve.rows(a, b), first, last, marks=marks)
            subdivide(piece, STEPS_PER_RANGE)
            yield piece
