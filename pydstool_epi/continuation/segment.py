"""A smooth stretch of a curve, how it is traced, and how it can end."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from ..engine.locate import between, locate
from ..engine.monitor import begin
from ..engine.stepper import Stop, trace
from ..engine.system import SPECTRUM, Array, Curve, System
from .problem import Problem

FIRST_STEP = 1e-4
MOST_ROWS = 10_000


class Reason(StrEnum):
    """Why a branch ends."""

    RANGE = "leaves the range"
    CLOSED = "closes on itself"
    BOUND = "leaves the admissible states"
    INFINITY = "goes to infinity"
    JUMP = "the field jumps"
    EDGE = "is lost in rounding beside the end of the range"
    MEETS = "meets another curve"
    UNDEFINED = "the equations are undefined beyond"
    STALLED = "no step converges"
    TOO_LONG = "has too many points"

    @property
    def trouble(self) -> bool:
        """Whether the branch may go on unseen."""
        return self in (Reason.UNDEFINED, Reason.STALLED, Reason.TOO_LONG)


@dataclass(eq=False)
class Node:
    """A point where segments meet: a branch point or a kink. `kind` is empty if it is no special point."""

    kind: str
    u: Array
    radius: float  # how sharply it is known, in the metric
    arms: list["Arm"] = field(default_factory=list)
    critical: int = 0  # how many eigenvalues are 0
    simple: bool = True  # whether all of its arms are known from the start

    def add_line(self, one: Array, sides: Array, other: Array, other_sides: Array) -> "Arm":
        """Add two arms that belong to one branch, and return the first."""
        first, second = Arm(self, one, sides), Arm(self, other, other_sides)
        first.opposite, second.opposite = second, first
        self.arms += [first, second]
        return first


@dataclass(eq=False)
class Arm:
    """A way out of a node."""

    node: Node
    direction: Array
    sides: Array
    taken: bool = False
    dead_end: Reason | None = None  # why nothing lies that way
    opposite: "Arm" = field(init=False, repr=False)


@dataclass(eq=False)
class Segment:
    """Points of one defining system, between two ends. `marks` names the special rows."""

    system: System
    curve: Curve
    first: Arm | Reason
    last: Arm | Reason
    kind: str = ""  # of bifurcation, if it is a curve of those
    marks: dict[int, str] = field(default_factory=dict)

    def reversed(self) -> "Segment":
        return Segment(self.system, self.curve.reversed(), self.last, self.first, self.kind)


Branch = list[Segment]


def reason_at(end: Arm | Reason) -> Reason:
    """Why a branch ends with this end of a segment."""
    if isinstance(end, Reason):
        return end
    return end.opposite.dead_end or (Reason.CLOSED if end.opposite.taken else Reason.TOO_LONG)


def start(system: System, u: Array, direction: Array, singular: bool = False) -> Curve | None:
    """A curve of one row, which points the way of `direction`."""
    curve = Curve.allocate(system, 1)
    curve.u[0], curve.tangent[0] = u, direction
    return curve if begin(system, curve, 0, singular) else None


def extend(system: System, curve: Curve, step: float) -> tuple[Curve, Stop]:
    """Trace on from the last row, until something stops the stepper."""
    while True:
        known = len(curve.u)
        room = Curve.join(curve, Curve.allocate(system, max(128, known)))
        last, stop = trace(system, room, known - 1, step)
        curve = room.rows(0, last + 1)
        if stop != Stop.FULL or last > MOST_ROWS:
            return curve, Stop(stop)
        step = float(np.linalg.norm((curve.u[-1] - curve.u[-2]) / system.work.weights))


def zero_of(system: System, curve: Curve, row: int, test: int, solved: bool = True) -> tuple[Curve, bool]:
    """The point in the step after `row` where a test vanishes, and whether the search came to its end."""
    point = Curve.allocate(system, 1)
    found = locate(system, curve, row, curve.tests, test, 0.0, solved, point, point.tests)
    if not (solved and found):  # at a singular point, the tangent is the neighbours'
        ahead, behind = (np.linalg.norm((point.u[0] - u) / system.work.weights) for u in curve.u[row : row + 2][::-1])
        point.tangent[0] = (ahead * curve.tangent[row] + behind * curve.tangent[row + 1]) / (ahead + behind)
    take_signs(point, curve.signs[row])
    return point, found


def point_at(system: System, curve: Curve, row: int, share: float) -> Curve:
    """The point at a share of the step after `row`. It is interpolated only where the curve is singular."""
    if share in (0, 1):
        return Curve.join(curve.rows(row + int(share), row + int(share) + 1))
    point = Curve.allocate(system, 1)
    if not between(system, curve, row, share, True, point):
        between(system, curve, row, share, False, point)
    take_signs(point, curve.signs[row])
    return point


def root_of(system: System, curve: Curve, row: int, function: Callable[[Curve], float], ends: Any = (0, 1)) -> Curve:
    """The point in the step after `row` where any function of a point vanishes. Its signs at the `ends` must differ."""
    from scipy.optimize import brentq  # slow to import, and most diagrams do without

    share = brentq(lambda share: function(point_at(system, curve, row, share)), *ends, xtol=1e-14, disp=False)
    return point_at(system, curve, row, share)


def take_signs(point: Curve, otherwise: np.ndarray) -> None:
    point.signs[0] = np.where(abs(point.tests[0]) > point.fuzz[0], np.sign(point.tests[0]), otherwise)


def cut_at_limit(problem: Problem, system: System, curve: Curve, solved: bool = True) -> tuple[Curve, int]:
    """Cut the last step where it first passes a bound or a switching surface.

    Returns the surface's index too, which is negative for a bound.
    """
    row, first = len(curve.u) - 2, SPECTRUM + problem.n
    best, nearest, cause = None, np.inf, first
    passed = first + np.flatnonzero((curve.tests[-1] < -curve.fuzz[-1])[first:])
    shares = curve.tests[row, passed] / (curve.tests[row, passed] - curve.tests[-1, passed])
    for test in passed[np.argsort(shares, kind="stable")[:4]]:
        if curve.tests[row, test] <= curve.fuzz[row, test]:
            return curve.rows(0, -1), test - first - problem.n
        point, found = zero_of(system, curve, row, test, solved)
        if not found:  # the curve is singular just there
            point, _ = zero_of(system, curve, row, test, solved=False)
        if (gap := problem.distance(curve.u[row], point.u[0])) < nearest:
            best, nearest, cause = point, gap, test
    return (curve.rows(0, -1) if best is None else Curve.join(curve.rows(0, -1), best)), cause - first - problem.n


def reason_for(problem: Problem, system: System, curve: Curve, stop: Stop) -> Reason:
    """Put a stop into words. Models are often singular at the edge of their domain, so a stall there is no trouble."""
    plain = {Stop.RANGE: Reason.RANGE, Stop.CLOSED: Reason.CLOSED, Stop.UNBOUNDED: Reason.INFINITY}
    if stop in plain or stop == Stop.FULL:
        return plain.get(stop, Reason.TOO_LONG)
    n, width = problem.n, len(problem.floor)
    u, tangent = curve.u[-1, :width], curve.tangent[-1, :width]
    if problem.at_range_end(u, 1e-6):
        return Reason.RANGE
    if problem.at_range_end(u, 1e-3 if curve.blur[-1] > 1e-9 else 1e-5):
        return Reason.EDGE
    if problem.undefined_at(u, system.sides, 1e-4):
        return Reason.BOUND
    if (abs(u[:n]) > 1e4 * problem.largest[:n]).any() and (u * tangent / problem.weights(u) ** 2)[:n].max() > 0.3:
        return Reason.INFINITY
    ahead = u + 1e-5 * tangent
    if (((ahead < problem.lower) | (ahead > problem.upper)) & (abs(tangent) > 1e-3 * problem.weights(u))).any():
        return Reason.BOUND
    defined = np.isfinite(problem.linearise(u + 1e-3 * tangent, system.sides)[2]).all()
    return Reason.STALLED if defined else Reason.UNDEFINED
