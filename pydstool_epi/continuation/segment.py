"""A smooth stretch of a curve, and how Python traces one and finds points on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..engine import ends, locate
from ..engine.arrays import Array
from ..engine.curve import Curve, Kind
from ..engine.ends import Reason
from ..engine.monitor import begin
from ..engine.stepper import Stop, trace
from ..engine.system import System

NAMES = np.array(["", *(kind.name.replace("_FOLD", "").replace("_", "-") for kind in Kind if kind)], object)
ROOM = 128  # rows, at least, each time that a curve needs more


@dataclass(eq=False)
class Segment:
    """Points of one defining system. `first` and `last` say why its branch ends there, if it does."""

    system: System
    curve: Curve
    first: Reason
    last: Reason
    kind: str = ""  # of bifurcation, if it is a curve of those

    @property
    def marks(self) -> dict[int, str]:
        """The kind of each special row."""
        (rows,) = self.curve.kind.nonzero()
        return dict(zip(rows.tolist(), NAMES[self.curve.kind[rows]], strict=True))

    def part(self, start: int, stop: int) -> "Segment":
        """Some rows, as the part of the segment that is in a range."""
        first, last = Reason.RANGE if start else self.first, Reason.RANGE if stop < len(self.curve.u) else self.last
        return replace(self, curve=Curve.join(self.curve.rows(start, stop)), first=first, last=last)


Branch = list[Segment]


def code_of(kind: str) -> Kind:
    return Kind[kind.replace("-", "_") or "NONE"]


def start(system: System, u: Array, direction: Array, singular: bool = False) -> Curve | None:
    """A curve of one row, which points the way of `direction`."""
    curve = system.new_curve(1)
    curve.u[0], curve.tangent[0] = u, direction
    return curve if begin(system, curve, 0, singular) else None


def extend(system: System, curve: Curve, step: float) -> tuple[Curve, Stop]:
    """Trace on from the last row, until something stops the stepper."""
    while True:
        room = Curve.join(curve, system.new_curve(max(ROOM, len(curve.u))))
        room.last = len(curve.u) - 1
        stop = Stop(trace(system, room, float(step)))
        curve = room.rows(0, room.last + 1)
        if stop != Stop.FULL:
            return curve, stop
        step = float(np.linalg.norm((curve.u[-1] - curve.u[-2]) / system.work.weights))


def cut_at_limit(system: System, curve: Curve, solved: bool = True) -> tuple[Curve, int]:
    """The curve up to where it first passes a bound or a switching surface; and the surface, or a negative number."""
    curve = Curve.join(curve)
    surface = ends.cut_at_limit(system, curve, solved, system.new_curve(2))
    return curve.rows(0, curve.last + 1), surface


def point_at(system: System, curve: Curve, row: int, share: float) -> Curve:
    """The point at a share of the step after `row`."""
    if share in (0, 1):
        point = curve.take(np.array([row + int(share)]))
        point.kind[0] = Kind.NONE
        return point
    locate.point_at(system, curve, row, float(share), point := system.new_curve(1), 0)
    return point


def point_where(system: System, curve: Curve, row: int, table: str, column: int, level: float) -> Curve:
    """The point in the step after `row` where a column of `u` or of `tangent` has this level."""
    point = system.new_curve(1)
    for solved in (True, False):  # the curve may be singular just there
        values, watched = getattr(curve, table), getattr(point, table)
        if locate.locate(system, curve, row, values, column, float(level), solved, point, watched, locate.LOCATED):
            break
    watched[0, column] = level
    return point


def root_of(system: System, curve: Curve, row: int, function: Callable[[Curve], float], ends: Any = (0, 1)) -> Curve:
    """The point in the step after `row` where any function of a point vanishes. Its signs at the `ends` must differ."""
    from scipy.optimize import brentq  # slow to import, and most diagrams do without

    share = brentq(lambda share: function(point_at(system, curve, row, share)), *ends, xtol=locate.LOCATED, disp=False)
    return point_at(system, curve, row, share)
