"""Rough orbits from arbitrary states, cut into loops, of which Newton's method may make periodic ones."""

import numpy as np

from ..engine.arrays import Matrix, Vector, copy, fill
from ..engine.jit import call
from ..engine.rodas import Rodas, attempt, next_step
from .jit import compiled

TOLERANCE = 5e-4  # of a step, in the coordinates
FIRST_STEP = 1e-3  # of the longest
STALLED = 1e-13  # a step that is this share of the time no longer moves it
LOST = 600.0  # a coordinate beyond this has gone to infinity, or its state to 0
SAME = 1e-3  # two loops that differ by less than this are one orbit's
AT_REST = 1e-7  # no coordinate moves by more in the longest step


@compiled
def advance(rodas: Rodas, x: Vector, h: float) -> tuple[bool, float]:
    """Try a step, which leaves its result in `rodas.state`. Returns whether it is good, and the next length."""
    attempt(rodas, x, h)
    squared = 0.0
    for i in range(len(x)):
        squared += (rodas.error[i] / TOLERANCE) ** 2
    return squared < 1, next_step(h, squared)


@compiled
def wander(rodas: Rodas, start: Vector, watched: int, longest: float, path: Matrix, marks: Matrix) -> int:
    """Follow an orbit until it has made as many loops as there is room for, or comes to rest. Returns the marks' count.

    A loop ends at each maximum of the `watched` coordinate. If that is -1, the last coordinate is the phase of a
    forcing, and a loop ends with its period. A row of `path` has the time and the coordinates. A row of `marks` has
    the row of the path where a loop ends, the time, the coordinates, their integrals, and those of their squares.
    """
    n, row, count, h, rising = len(start), 0, 0, FIRST_STEP * longest, 0.0
    path[0, 0] = start[n - 1] if watched < 0 else 0.0
    copy(start, path[0, 1:])
    fill(marks[0], 0.0)
    for _ in range(2 * len(path)):
        time, x = path[row, 0], path[row, 1:]
        room = np.floor(time + STALLED) + 1 - time if watched < 0 else np.inf
        step = min(h, room)
        good, following = advance(rodas, x, step)
        if good and watched >= 0:
            if rising > 0 >= rodas.slope[watched]:
                count = _mark(path, row - 1, rising / (rising - rodas.slope[watched]), marks, count)
            rising = rodas.slope[watched]
        if good:
            row += 1
            path[row, 0] = time + step
            copy(rodas.state, path[row, 1:])
            count = _mark(path, row - 1, 1.0, marks, count) if step == room else count
        h = min(longest, max(following, h) if good and step < h else following)
        moved = farthest = 0.0
        for i in range(n):
            moved, farthest = max(moved, abs(path[row, 1 + i] - x[i])), max(farthest, abs(path[row, 1 + i]))
        at_rest = good and step == longest and moved < AT_REST
        if (
            count == len(marks)
            or _repeats(path, marks, count)
            or row + 1 == len(path)
            or at_rest
            or h < STALLED * time
            or farthest > LOST
        ):
            break
    return count


@compiled
def _repeats(path: Matrix, marks: Matrix, count: int) -> bool:
    """Whether the last loop is the one before it again, in its time and in the integrals of its coordinates."""
    if count < 3:
        return False
    n, a, b, c = path.shape[1] - 1, marks[count - 3], marks[count - 2], marks[count - 1]
    time = c[1] - b[1]
    same = abs(time - (b[1] - a[1])) < SAME * time
    for k in range(2 + n, 2 + 2 * n):
        same &= abs(c[k] - 2 * b[k] + a[k]) < SAME * time
    return same


@compiled
def _mark(path: Matrix, row: int, share: float, marks: Matrix, count: int) -> int:
    """Note the end of a loop at a share of the step after `row`."""
    n, mark = path.shape[1] - 1, marks[count]
    mark[0] = row
    for k in range(n + 1):
        mark[1 + k] = path[row, k] + share * (path[row + 1, k] - path[row, k])
    for i in range(n if count else 0):
        last = marks[count - 1]
        time, value, first, second = last[1], last[2 + i], last[2 + n + i], last[2 + 2 * n + i]
        for r in range(int(last[0]) + 1, row + 2):
            later, new = (path[r, 0], path[r, 1 + i]) if r <= row else (mark[1], mark[2 + i])
            first += (later - time) * (value + new) / 2
            second += (later - time) * (value * value + value * new + new * new) / 3
            time, value = later, new
        mark[2 + n + i], mark[2 + 2 * n + i] = first, second
    return count + 1


@compiled
def _lift(rodas: Rodas, x: Vector, h: float) -> None:
    """Raise the logs of the states that lie so far below their sources that no step could follow their rise."""
    for _ in range(len(x)):
        call(rodas.field, x, rodas.p, rodas.out)
        for i in range(len(x)):
            x[i] += np.log(h * rodas.out[i]) if h * rodas.out[i] > 1 else 0.0


@compiled
def ride(rodas: Rodas, times: Vector, guide: Matrix, path: Matrix) -> bool:
    """Follow the first row of `path` through the times, into the others.

    At each time, the coordinates that are not NaN in that row of `guide` are put back to it.
    """
    x, h = path[len(path) - 1], FIRST_STEP * (times[1] - times[0])
    copy(path[0], x)
    _lift(rodas, x, h)
    for k in range(len(times) - 1):
        for i in range(len(x)):
            x[i] = x[i] if np.isnan(guide[k, i]) else guide[k, i]
        copy(x, path[k])
        left = times[k + 1] - times[k]
        while left > 0:
            step = min(h, left)
            good, following = advance(rodas, x, step)
            if good:
                left -= step
                copy(rodas.state, x)
            h = max(following, h) if good and step < h else following
            if h < STALLED * times[k + 1]:
                return False
    return True
