"""One segment of equilibria, from a given point and direction to the next node. It is one step of the search."""

from typing import NamedTuple

import numpy as np

from ..engine.arrays import Array
from ..engine.curve import Kind
from ..engine.search.branches import along
from ..engine.search.nodes import SIMPLE_RADIUS, add_line, add_node
from ..engine.search.state import NOTHING
from ..engine.stepper import MOST_ROWS
from .problem import Problem
from .search import new_search, segment_of
from .segment import Segment


class HalfBranch(NamedTuple):
    u: Array
    direction: Array
    sides: Array
    kind: int = Kind.NONE  # of its node, as the next three are
    zeros: int = 0
    simple: bool = True
    radius: float = SIMPLE_RADIUS


def trace_half_branch(problem: Problem, half: HalfBranch) -> tuple[Segment, HalfBranch | None] | None:
    """The segment, if there is one, and the half-branch that goes straight on from the node at its end."""
    ranges = np.array([[problem.lower[-1], problem.upper[-1]]])
    search = new_search(problem, problem.values[None], ranges, 2 * MOST_ROWS, most_branches=1)
    nodes, halves = search.nodes, search.halves
    node = add_node(search, int(half.kind), half.u.copy(), half.radius, half.zeros, half.simple)
    nodes.first = nodes.count  # only this one of its half-branches is known, so a curve that returns finds it anew
    if along(search, add_line(search, node, half.direction.copy(), half.sides.copy(), half.sides.copy())) == NOTHING:
        return None
    segment = segment_of(search, 0, search.system)
    if (arrival := search.segments.halves[0, 1]) == NOTHING:
        return segment, None
    node, onward = halves.node[arrival], arrival ^ 1
    known = int(nodes.kind[node]), int(nodes.zeros[node]), bool(nodes.simple[node]), float(nodes.radius[node])
    return segment, HalfBranch(nodes.u[node], halves.direction[onward], halves.sides[onward], *known)
