"""The steps of a time course. Each state is measured against its own size, so a tiny one keeps its digits."""

import numpy as np

from ..engine.arrays import Flags, Matrix, Vector
from ..engine.jit import Operation, Record, call
from ..engine.rodas import Rodas, attempt, next_step
from .jit import compiled

TOLERANCE = 2e-8  # of a step, relative
LEAST = 1e-290  # an infected state below this is 0
UNBORN = 1e-30  # of the largest state: the unit of one that is 0. It is so small that no rounding error can seed it.
STALLED, SHORTEST = 1e-14, 1e-12  # of the time: a step that no longer moves it, and one that may cross anything
DRAINED = 1e-9  # of its peak: an infected state that stalls the steps below this has run out
GOING, DONE, STUCK = 0, 1, 2


class Course(Record):
    rodas: Rodas  # whose constants begin with the unit of each state, and whose last coordinate may be time
    switches: Operation
    surfaces: Matrix  # its values at both ends of a step
    x: Vector
    scaled: Vector
    ahead: Vector  # scratch
    infected: Flags
    shares: Vector  # of its peak, below which a state's errors are absolute
    peaks: Vector
    vanished: Vector  # the time at which each infected state first fell to 0, or NaN
    held: Vector  # and at which its equation would have made it negative
    stops: Vector  # the times on which a step must end. The last ends the course.
    shown: Flags  # which of them get a row
    every: bool  # whether all steps do
    passed: int
    time: float
    step: float
    longest: float
    status: int


@compiled
def advance(course: Course, rows: Matrix) -> int:
    """Make at most a step for each of the rows, which get the time and the states. Returns how many are filled."""
    count, x = 0, course.x
    for _ in range(len(rows)):
        room = course.stops[course.passed] - course.time
        step = room if room < 1.01 * course.step else course.step
        error = _attempt(course, step)
        following = min(course.longest, next_step(step, error))
        if not error < 1:
            course.step = following
            if following < STALLED * max(course.time, course.longest * STALLED) and not _drain(course):
                course.status = STUCK
                break
            continue
        arrived = step == room
        course.time = course.stops[course.passed] if arrived else course.time + step
        course.step = max(following, course.step) if arrived else following
        _accept(course)
        if course.every or (arrived and course.shown[course.passed]):
            rows[count, 0] = course.time
            for i in range(len(x)):
                rows[count, 1 + i] = x[i]
            count += 1
        course.passed += int(arrived)
        if course.passed == len(course.stops):
            course.status = DONE
            break
    return count


@compiled
def _attempt(course: Course, step: float) -> float:
    """Returns the square of the error, in units of the tolerance. A state that sets out from 0 has none yet."""
    rodas, x, largest, error, moved = course.rodas, course.x, LEAST, 0.0, 0.0
    for i in range(len(x)):
        largest = max(largest, abs(x[i]))
    for i in range(len(x)):
        size = abs(x[i]) + course.shares[i] * course.peaks[i]
        rodas.p[i] = size if size > 0 else max(UNBORN * largest, LEAST)
        course.scaled[i] = x[i] / rodas.p[i]
    for i in range(len(x), len(course.scaled)):
        course.scaled[i] = course.time
    attempt(rodas, course.scaled, step)
    for i in range(len(x)):
        new, begun = rodas.state[i], x[i] != 0 or course.shares[i] * course.peaks[i] > 0
        if not abs(new) < np.inf or (course.infected[i] and begun and new < 0):
            return np.inf
        error = max(error, abs(rodas.error[i]) / max(1.0, abs(new)) if begun else 0.0)
        moved = max(moved, abs(new - course.scaled[i]) + abs(step * rodas.slope[i]) if begun else 0.0)
    if moved > TOLERANCE and step > SHORTEST * course.time and _crosses(course, step):
        return np.inf
    return (error / TOLERANCE) ** 2


@compiled
def _crosses(course: Course, step: float) -> bool:
    """Whether the step passes a kink or a jump. Its error would not show that, so it must be too short to matter.

    Its tangent is tried too, as a jump may send its stages back.
    """
    rodas, before, after, crosses = course.rodas, course.surfaces[0], course.surfaces[1], False
    if not len(before):
        return False
    call(course.switches, course.scaled, rodas.p, before)
    for i in range(len(course.ahead)):
        course.ahead[i] = course.scaled[i] + step * rodas.slope[i]
    for end in range(2):
        call(course.switches, course.ahead if end else rodas.state, rodas.p, after)
        for k in range(len(before)):
            crosses |= (before[k] > 0) != (after[k] > 0)
    return crosses


@compiled
def _accept(course: Course) -> None:
    rodas, x = course.rodas, course.x
    for i in range(len(x)):
        new = rodas.state[i] * rodas.p[i]
        if course.infected[i] and new < LEAST:
            _empty(course, i)
        else:
            x[i] = new
        course.peaks[i] = max(course.peaks[i], abs(new))


@compiled
def _empty(course: Course, i: int) -> None:
    if course.x[i] > 0 and np.isnan(course.vanished[i]):
        course.vanished[i] = course.time
    if course.x[i] == 0 and course.rodas.slope[i] < 0 and np.isnan(course.held[i]):
        course.held[i] = course.time
    course.x[i] = 0.0


@compiled
def _drain(course: Course) -> bool:
    """Set to 0 the infected states that get there in a finite time, as with fixed treatment. Returns whether any."""
    found = False
    for i in range(len(course.x)):
        if course.infected[i] and 0 < course.x[i] < DRAINED * course.peaks[i] and course.rodas.slope[i] < 0:
            _empty(course, i)
            found, course.step = True, np.sqrt(STALLED) * course.longest
    return found
