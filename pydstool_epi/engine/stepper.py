"""Pseudo-arclength continuation (Keller 1977). Each step is made short enough to hold at most one event."""

import numpy as np

from .arrays import copy
from .corrector import correct, hold, set_normal
from .curve import ORIENTATION, PAIR, SPECTRUM, TURN, Curve, changes_sign
from .jit import Code, compiled
from .leap import leap
from .locate import closes
from .monitor import SAFETY, inspect, take_signs
from .system import System, distance, inner, weigh

LONGEST, SHORTEST = 0.3, 1e-13  # steps, in the relative metric
MAX_ANGLE = 0.15  # between neighbouring tangents, in radians
GROWTH = 2.5  # of a step over the last, at most
MARGIN = 0.7  # the next step aims at this share of the angle, and of the move of an eigenvalue, that are allowed
STEPS_PER_RANGE = 40  # at least
SHORT_OF = 5e-6  # a step lands this far, in the metric, before a landmark, as the curve may be singular just there
ASYMPTOTE = 1e-12  # a curve that cannot get nearer than this to the end of a range only tends to it
PATIENCE, VAGUE = 32, 0.01  # a curve is lost in rounding after this many steps whose error is this share of them
SHORTEST_LOOP = 8  # steps
MOST_ROWS = 16_384  # of one curve


class Stop(Code):
    """How a step, or a whole trace, came out."""

    ACCEPTED = 0
    REJECTED = 1
    RANGE = 2  # a free parameter is at an end of its range
    CLOSED = 3
    SINGULAR = 4  # the last step passed a branch point, or jumped to another curve
    LIMIT = 5  # the last step passed a bound or a switching surface
    UNBOUNDED = 6
    STALLED = 7
    TOO_LONG = 8
    FULL = 9  # the curve's arrays are


@compiled
def trace(system: System, curve: Curve, step: float) -> int:
    """Extend the curve from its last row, and return the `Stop`."""
    lost = 0
    while curve.last + 1 < len(curve.u):
        row = curve.last
        if row - curve.first >= MOST_ROWS:
            return Stop.TOO_LONG
        weigh(system, curve.u[row])
        step, edge = _within_ranges(system, curve, row, step)
        if step <= 0:
            return Stop.RANGE
        outcome, move = int(Stop.REJECTED), 0.0
        if _advance(system, curve, row, step, edge):
            regular = curve.signs[curve.first, ORIENTATION] != 0 and not curve.zeros[curve.first]
            closed = regular and row - curve.first > SHORTEST_LOOP and closes(system, curve, row)
            if not system.methods.measures_turn:  # a tangent is no more exact than the chord
                curve.test_error[row + 1, TURN] += curve.u_error[row + 1] / step
            take_signs(curve, row + 1, curve, row)
            move = leap(curve, row)
            if (move <= 1 and _count_events(system, curve, row) <= 1) or step <= resolution(curve, row):
                outcome = _judge(system, curve, row)
            if outcome == Stop.ACCEPTED and (closed or edge >= 0):
                outcome = Stop.CLOSED if closed else Stop.RANGE
        elif edge >= 0 and abs(curve.tangent[row, edge]) * step < ASYMPTOTE * system.floor[edge]:
            return Stop.RANGE
        if outcome == Stop.REJECTED:
            step /= 2
            if step < SHORTEST:
                return Stop.STALLED
            continue
        curve.last += 1
        if outcome != Stop.ACCEPTED:
            return outcome
        step = _next_step(system, curve, row, step, move)
        lost = lost + 1 if curve.u_error[row + 1] > min(VAGUE * step, VAGUE**2) else 0
        if lost == PATIENCE:
            curve.last -= PATIENCE
            return Stop.STALLED
    return Stop.FULL


@compiled
def _within_ranges(system: System, curve: Curve, row: int, step: float) -> tuple[float, int]:
    """Shorten the step to land at a landmark, or on the end of a range, beyond which the model may be undefined.

    Returns the step, and the parameter that lands or -1.
    """
    u, tangent, edge = curve.u[row], curve.tangent[row], -1
    for j in range(system.states, system.states + system.free):
        step = min(step, system.pace * (system.upper[j] - system.lower[j]) / STEPS_PER_RANGE / abs(tangent[j]))
    n, margin = system.states, SHORT_OF * system.work.weights[system.states]
    for k in range(len(system.landmarks)):
        ahead = system.landmarks[k] - u[n] if tangent[n] > 0 else u[n] - system.landmarks[k]
        if ahead > 2 * margin:
            step = min(step, (ahead - margin) / abs(tangent[n]))
    for j in range(system.states, system.states + system.free):
        if tangent[j] != 0:
            room = ((system.upper[j] if tangent[j] > 0 else system.lower[j]) - u[j]) / tangent[j]
            if room <= 1.01 * step:  # so that no sliver is left for another step
                step, edge = room, j
    return step, edge


@compiled
def _advance(system: System, curve: Curve, row: int, step: float, edge: int) -> bool:
    """Predict and correct the next row. Fails if it may be on another curve."""
    u, tangent, new, guess = curve.u[row], curve.tangent[row], curve.u[row + 1], system.work.guess
    for j in range(len(u)):
        guess[j] = u[j] + step * tangent[j]
    if edge < 0:
        set_normal(system, tangent)
    else:
        hold(system, edge, 1.0 if tangent[edge] > 0 else -1.0)
        guess[edge] = system.upper[edge] if tangent[edge] > 0 else system.lower[edge]
    copy(guess, new)
    if not correct(system, new) or distance(system, new, guess) > MAX_ANGLE * step + SAFETY * curve.u_error[row]:
        return False
    if edge >= 0:
        new[edge] = guess[edge]
    for j in range(system.states, system.states + system.free):
        if not system.lower[j] <= new[j] <= system.upper[j]:
            return False
    return inspect(system, curve, row + 1) and _angle(system, curve, row) <= MAX_ANGLE


@compiled
def _angle(system: System, curve: Curve, row: int) -> float:
    a, b = curve.tangent[row], curve.tangent[row + 1]
    return np.arccos(min(inner(system, a, b) / np.sqrt(inner(system, a, a) * inner(system, b, b)), 1.0))


@compiled
def resolution(curve: Curve, row: int) -> float:
    """The distance within which rounding hides the order of events, as tests may vanish quadratically."""
    return 4 * np.sqrt(curve.u_error[row])


@compiled
def _count_crossings(system: System, curve: Curve, row: int) -> tuple[int, int]:
    """How many real modes, and how many oscillating ones, cross the imaginary axis in the step after `row`."""
    real = oscillating = 0
    for k in range(system.modes):
        if changes_sign(curve, row, SPECTRUM + k):
            rising = max(abs(curve.tests[row, SPECTRUM + k]), abs(curve.tests[row + 1, SPECTRUM + k]))
            if min(curve.frequencies[row, k], curve.frequencies[row + 1, k]) > rising:
                oscillating += 1
            else:
                real += 1
    return real, oscillating


@compiled
def is_outside(system: System, curve: Curve, row: int) -> bool:
    """Whether a row is beyond a bound or a switching surface."""
    outside = False
    for k in range(SPECTRUM + system.modes, curve.tests.shape[1]):
        outside |= curve.tests[row, k] < -curve.test_error[row, k]
    return outside


@compiled
def _count_events(system: System, curve: Curve, row: int) -> int:
    """The tests that changed sign are cross-checked against the modes that crossed the imaginary axis."""
    real, oscillating = _count_crossings(system, curve, row)
    turned, flipped = int(changes_sign(curve, row, TURN)), int(changes_sign(curve, row, ORIENTATION))
    paired, left = int(changes_sign(curve, row, PAIR)), int(is_outside(system, curve, row + 1) and not flipped)
    from_branch_point = int(row == curve.first and curve.signs[row, ORIENTATION] == 0)
    return max(turned + flipped, real) + max(paired, (oscillating + 1) // 2) + left + from_branch_point


@compiled
def _judge(system: System, curve: Curve, row: int) -> int:
    if changes_sign(curve, row, ORIENTATION) or _count_crossings(system, curve, row)[0] > 1:
        return Stop.SINGULAR
    if is_outside(system, curve, row + 1):
        return Stop.LIMIT
    for j in range(system.states):
        if abs(curve.u[row + 1, j]) > system.reach[j]:
            return Stop.UNBOUNDED
    return Stop.ACCEPTED


@compiled
def _next_step(system: System, curve: Curve, row: int, step: float, move: float) -> float:
    """The step to follow the one after `row`, in which the modes made this `leap`.

    Where a test dips toward zero like a parabola, its secant meets zero less than half-way to the bottom. So a step
    of 1.5 times that distance passes a simple zero, but never two, however close they are.
    """
    ahead = min(GROWTH * step, system.pace * LONGEST, step * MARGIN * MAX_ANGLE / _angle(system, curve, row))
    shortest = resolution(curve, row + 1)
    if move:
        ahead = min(ahead, max(MARGIN * step / move, shortest))
    for k in range(curve.tests.shape[1]):
        ahead = min(ahead, max(1.5 * _to_zero(curve, row, k) * step, shortest))
    for k in range(SPECTRUM + system.modes):
        if 0.9 * ahead < _to_zero(curve, row, k) * step < 1.1 * ahead:
            return 0.6 * ahead  # never land on a zero, where the curve may be singular
    return ahead


@compiled
def _to_zero(curve: Curve, row: int, test: int) -> float:
    """In how many more steps like the one after `row` the test's secant meets zero."""
    before, now = curve.tests[row, test], curve.tests[row + 1, test]
    if before * now > 0 and abs(before) > abs(now) > SAFETY * curve.test_error[row + 1, test]:
        return now / (before - now)
    return np.inf
