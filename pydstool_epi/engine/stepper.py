"""Pseudo-arclength continuation. Each step is made short enough to hold at most one event."""

from enum import IntEnum

import numpy as np

from .corrector import correct, face, hold
from .jit import entry, routine
from .leap import leap
from .locate import closes
from .monitor import inspect, take_signs
from .system import ORIENTATION, PAIR, SPECTRUM, TURN, Curve, System, copy, distance, inner, weigh

LONGEST, SHORTEST = 0.3, 1e-13  # steps, in the relative metric
MAX_ANGLE = 0.15  # between neighbouring tangents, in radians
STEPS_PER_RANGE = 40  # at least
NARROW = 1e-2  # a range narrower than this share of its values is solved in a window of that width
SHORT_OF = 5e-6  # a step lands this share of the range before a landmark, as the curve may be singular just there
PATIENCE = 32  # a curve is lost in rounding after this many steps that are hardly longer than their own blur


class Stop(IntEnum):
    """How a step, or a whole trace, came out."""

    ACCEPTED = 0
    REJECTED = 1
    RANGE = 2  # a free parameter is at an end of its range
    CLOSED = 3
    SINGULAR = 4  # the last step passed a branch point, or jumped to another curve
    LIMIT = 5  # the last step passed a bound or a switching surface
    UNBOUNDED = 6
    STALLED = 7
    FULL = 8


@entry
def trace(system: System, curve: Curve, row: int, step: float) -> tuple[int, int]:
    """Extend the curve from `row` until it stops. Returns its last row and the `Stop`."""
    blurred = 0
    while row + 1 < len(curve.u):
        weigh(system, curve.u[row])
        step, edge = _within_ranges(system, curve, row, step)
        if step <= 0:
            return row, Stop.RANGE.value
        outcome = Stop.REJECTED
        if _advance(system, curve, row, step, edge):
            closed = curve.signs[0, ORIENTATION] != 0 and row > 8 and closes(system, curve, row)
            if system.free > 1 or system.work.delegate:  # elsewhere its error is measured
                curve.fuzz[row + 1, TURN] += curve.blur[row + 1] / step  # a tangent is no more exact than the chord
            take_signs(curve, row + 1, row)
            outcome = _judge(system, curve, row, step)
            if outcome == Stop.ACCEPTED and (closed or edge >= 0):
                outcome = Stop.CLOSED if closed else Stop.RANGE
        elif edge >= 0 and abs(curve.tangent[row, edge]) * step < 1e-12 * system.floor[edge]:
            return row, Stop.RANGE.value  # the curve only tends to the end of the range
        if outcome == Stop.REJECTED:
            step /= 2
            if step < SHORTEST:
                return row, Stop.STALLED.value
        elif outcome == Stop.ACCEPTED:
            step = _next_step(system, curve, row, step)
            row += 1
            blurred = blurred + 1 if curve.blur[row] > min(step / 100, 1e-4) else 0
            if blurred == PATIENCE:
                return row - PATIENCE, Stop.STALLED.value
        else:
            return row + 1, outcome.value
    return row, Stop.FULL.value


@routine
def _within_ranges(system: System, curve: Curve, row: int, step: float) -> tuple[float, int]:
    """Shorten the step to land at a landmark, or on the end of a range, beyond which the model may be undefined.

    Returns the step, and the parameter that lands or -1.
    """
    u, tangent, edge = curve.u[row], curve.tangent[row], -1
    for j in range(system.states, system.states + system.free):
        step = min(step, system.pace * (system.upper[j] - system.lower[j]) / STEPS_PER_RANGE / abs(tangent[j]))
    n, margin = system.states, SHORT_OF * system.cap[system.states]
    for k in range(len(system.landmarks)):
        ahead = system.landmarks[k] - u[n] if tangent[n] > 0 else u[n] - system.landmarks[k]
        if ahead > 2 * margin:
            step = min(step, (ahead - margin) / abs(tangent[n]))
    for j in range(system.states, system.states + system.free):
        if tangent[j] != 0:
            room = ((system.upper[j] if tangent[j] > 0 else system.lower[j]) - u[j]) / tangent[j]
            if room <= 1.01 * step:
                step, edge = room, j
    return step, edge


@routine
def _advance(system: System, curve: Curve, row: int, step: float, edge: int) -> bool:
    """Predict and correct the next row. Fails if it may be on another curve."""
    u, tangent, new, guess = curve.u[row], curve.tangent[row], curve.u[row + 1], system.work.guess
    for j in range(len(u)):
        guess[j] = u[j] + step * tangent[j]
    if edge < 0:
        face(system, tangent)
    else:
        hold(system, edge, np.sign(tangent[edge]))
        guess[edge] = system.upper[edge] if tangent[edge] > 0 else system.lower[edge]
    copy(guess, new)
    if not correct(system, new) or distance(system, new, guess) > MAX_ANGLE * step + 16 * curve.blur[row]:
        return False
    if edge >= 0:
        new[edge] = guess[edge]
    for j in range(system.states, system.states + system.free):
        if not system.lower[j] <= new[j] <= system.upper[j]:
            return False
    return inspect(system, curve, row + 1) and _angle(system, curve, row) <= MAX_ANGLE


@routine
def _angle(system: System, curve: Curve, row: int) -> float:
    a, b = curve.tangent[row], curve.tangent[row + 1]
    return np.arccos(min(inner(system, a, b) / np.sqrt(inner(system, a, a) * inner(system, b, b)), 1.0))


@routine
def resolution(curve: Curve, row: int) -> float:
    """The distance within which rounding hides the order of events, as tests may vanish quadratically."""
    return 4 * np.sqrt(curve.blur[row])


@routine
def _changed(curve: Curve, row: int, test: int) -> bool:
    return curve.signs[row, test] * curve.signs[row + 1, test] < 0


@routine
def _judge(system: System, curve: Curve, row: int, step: float) -> Stop:
    """Cross-check the tests that changed sign against the eigenvalues that crossed the imaginary axis."""
    n, real, oscillating = system.states, 0, 0
    for k in range(n):
        if _changed(curve, row, SPECTRUM + k):
            rising = max(abs(curve.tests[row, SPECTRUM + k]), abs(curve.tests[row + 1, SPECTRUM + k]))
            if min(curve.frequencies[row, k], curve.frequencies[row + 1, k]) > rising:
                oscillating += 1
            else:
                real += 1
    outside = False
    for k in range(SPECTRUM + n, curve.tests.shape[1]):
        outside |= curve.tests[row + 1, k] < -curve.fuzz[row + 1, k]
    turned, flipped = _changed(curve, row, TURN), _changed(curve, row, ORIENTATION)
    flipped &= not system.work.delegate  # which reports no orientation
    paired = _changed(curve, row, PAIR)

    events = max(turned + flipped, real) + max(int(paired), (oscillating + 1) // 2) + (outside and not flipped)
    if curve.signs[row, ORIENTATION] == 0 and row == 0:
        events += 1  # the branch point that the curve starts from
    if (events > 1 or leap(curve, row) > 1) and step > resolution(curve, row):
        return Stop.REJECTED
    if flipped or real > 1:
        return Stop.SINGULAR
    if outside:
        return Stop.LIMIT
    for j in range(n):
        if abs(curve.u[row + 1, j]) > system.reach[j]:
            return Stop.UNBOUNDED
    return Stop.ACCEPTED


@routine
def _next_step(system: System, curve: Curve, row: int, step: float) -> float:
    """The step to follow the one after `row`.

    Where a test dips toward zero like a parabola, its secant meets zero less than half-way to the bottom. So a step
    of 1.5 times that distance passes a simple zero, but never two, however close they are.
    """
    ahead = min(2.5 * step, system.pace * LONGEST, step * 0.7 * MAX_ANGLE / _angle(system, curve, row))
    shortest = resolution(curve, row + 1)
    ahead = min(ahead, max(0.7 * step / leap(curve, row), shortest))
    for k in range(curve.tests.shape[1]):
        ahead = min(ahead, max(1.5 * _to_zero(curve, row, k) * step, shortest))
    for k in range(SPECTRUM + system.states):
        if 0.9 * ahead < _to_zero(curve, row, k) * step < 1.1 * ahead:
            return 0.6 * ahead  # never land on a zero, where the curve may be singular
    return ahead


@routine
def _to_zero(curve: Curve, row: int, test: int) -> float:
    """In how many more steps like the one after `row` the test's secant meets zero."""
    before, now = curve.tests[row, test], curve.tests[row + 1, test]
    if before * now > 0 and abs(before) > abs(now) > 16 * curve.fuzz[row + 1, test]:
        return now / (before - now)
    return np.inf
