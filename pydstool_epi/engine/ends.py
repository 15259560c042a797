"""Where and why a curve ends."""

import numpy as np

from .curve import SPECTRUM, Curve, copy_row
from .faces import is_undefined
from .jit import Code, compiled
from .locate import LOCATED, zero_of
from .stepper import Stop
from .system import System, at_range_end, distance_from, evaluate, unit

# A stall is no trouble within these shares of the range from its end: the second if the point is sharp, else the third.
AT_END, BESIDE_END, NEAR_END = 1e-6, 1e-5, 1e-3
VAGUE = 1e-9  # a rounding error beyond which a point is not sharp
BESIDE_POLE = 1e-4  # of the floors of the states
FAR_OUT = 1e-5  # of the system's `reach`. A stall there, on the way out, is at infinity.
OUTWARD = 0.3  # the part of the tangent that makes such a way
AHEAD = 1e-5, 1e-3  # how far beyond a stall a bound, and a place with no field, are sought
MOST_CANDIDATES = 4  # of the limits that one step has passed


class Reason(Code):
    RANGE = 0
    CLOSED = 1
    BOUND = 2
    INFINITY = 3
    JUMP = 4
    EDGE = 5
    MEETS = 6
    UNDEFINED = 7
    STALLED = 8
    TOO_LONG = 9

    @property
    def text(self) -> str:
        return _TEXTS[self]

    @property
    def trouble(self) -> bool:
        """Whether the branch may go on unseen."""
        return self >= Reason.UNDEFINED


_TEXTS = {
    Reason.RANGE: "leaves the range",
    Reason.CLOSED: "closes on itself",
    Reason.BOUND: "leaves the admissible states",
    Reason.INFINITY: "goes to infinity",
    Reason.JUMP: "the field jumps",
    Reason.EDGE: "is lost in rounding beside the end of the range",
    Reason.MEETS: "meets another curve",
    Reason.UNDEFINED: "the equations are undefined beyond",
    Reason.STALLED: "no step converges",
    Reason.TOO_LONG: "has too many points",
}


@compiled
def reason_for(system: System, curve: Curve, stop: int) -> int:
    """The `Reason` for a stop at the last row."""
    if stop == Stop.RANGE or (stop == Stop.TOO_LONG and at_range_end(system, curve.u[curve.last], AT_END)):
        return Reason.RANGE
    if stop == Stop.CLOSED:
        return Reason.CLOSED
    if stop == Stop.UNBOUNDED:
        return Reason.INFINITY
    return _reason_for_stall(system, curve) if stop == Stop.STALLED else Reason.TOO_LONG


@compiled
def _reason_for_stall(system: System, curve: Curve) -> int:
    """Models are often singular at the edge of their domain, so a stall there is no trouble."""
    n, u, tangent, ahead = system.states, curve.u[curve.last], curve.tangent[curve.last], system.work.guess
    if at_range_end(system, u, AT_END):
        return Reason.RANGE
    if at_range_end(system, u, NEAR_END if curve.u_error[curve.last] > VAGUE else BESIDE_END):
        return Reason.EDGE
    if is_undefined(system, u, BESIDE_POLE):
        return Reason.BOUND
    far = outward = blocked = False
    for j in range(len(u)):
        size, ahead[j] = unit(system, u, j), u[j] + AHEAD[1] * tangent[j]
        far |= j < n and abs(u[j]) > FAR_OUT * system.reach[j]
        outward |= j < n and u[j] * tangent[j] / size**2 > OUTWARD
        inside = system.lower[j] <= u[j] + AHEAD[0] * tangent[j] <= system.upper[j]
        blocked |= not inside and abs(tangent[j]) > NEAR_END * size
    if far and outward:
        return Reason.INFINITY
    if blocked:
        return Reason.BOUND
    evaluate(system, ahead)
    for k in range(len(system.work.entries)):
        if system.pattern.rows[k] < n and not np.isfinite(system.work.entries[k]):
            return Reason.UNDEFINED
    return Reason.STALLED


@compiled
def cut_at_limit(system: System, curve: Curve, solved: bool, points: Curve) -> int:
    """Cut the last step where it first passes a bound or a switching surface. `points` is scratch, of two rows.

    Returns the surface's index, which is negative for a bound.
    """
    row, surfaces = curve.last - 1, SPECTRUM + system.modes + system.bounded
    cause, nearest, test = 0, np.inf, -1
    for _ in range(MOST_CANDIDATES):
        test = _next_passed(system, curve, test)
        if test < 0:
            break
        if curve.tests[row, test] <= curve.test_error[row, test]:  # the step began there
            cause, nearest = test, np.inf
            break
        zero_of(system, curve, row, test, solved, points, LOCATED)
        gap = distance_from(system, curve.u[row], points.u[0])
        if gap < nearest:
            cause, nearest = test, gap
            copy_row(points, 0, points, 1)
    if nearest < np.inf:
        copy_row(points, 1, curve, curve.last)
    else:
        curve.last = row
    return cause - surfaces


@compiled
def _next_passed(system: System, curve: Curve, previous: int) -> int:
    """The limit that the chord of the last step passes next after this one, or first; -1 if there is none."""
    before, after = curve.tests[curve.last - 1], curve.tests[curve.last]
    since = before[previous] / (before[previous] - after[previous]) if previous >= 0 else -np.inf
    chosen, least = -1, np.inf
    for test in range(SPECTRUM + system.modes, len(after)):
        share = before[test] / (before[test] - after[test])
        later = share > since or (share == since and test > previous)
        if after[test] < -curve.test_error[curve.last, test] and later and share < least:
            chosen, least = test, share
    return chosen
