"""The values of the parameter at which a rate has a peak or a trough, such as the best temperature for a mosquito.

Far from a narrow peak nothing tells of it, so no control of the step can be trusted to find it.
"""

import numpy as np

from ..arrays import GOLDEN, Vector, fill
from ..jit import compiled
from ..system import System, evaluate

MOST_LANDMARKS = 16
SAMPLES = 1024  # the slope of a bell keeps its sign to 27 widths from the top, so these find one of 4e-5 of the range
BISECTIONS = 30


@compiled
def find_landmarks(system: System, u: Vector) -> None:
    """Fill the first `system.landmarks`, with NaN for none. u is any ordinary state; its parameter is overwritten."""
    n, found = system.states, 0
    low, cell = system.lower[n], (system.upper[n] - system.lower[n]) / SAMPLES
    fill(system.landmarks[:MOST_LANDMARKS], np.nan)
    if _is_linear(system, u):
        return
    _remember_slopes(system, u, low)
    for sample in range(SAMPLES):
        start = low + sample * cell
        if _turns_before(system, u, start + cell) and found < MOST_LANDMARKS:
            width = cell
            for _ in range(BISECTIONS):
                width /= 2
                start += 0.0 if _turns_before(system, u, start + width) else width
            system.landmarks[found], found = start, found + 1
        _remember_slopes(system, u, low + (sample + 1) * cell)


@compiled
def _is_linear(system: System, u: Vector) -> bool:
    """Whether the field is linear in the parameter, as it is in most rates."""
    n, linear = system.states, len(system.sides) == 0
    _remember_slopes(system, u, system.lower[n] + (1 - GOLDEN) * (system.upper[n] - system.lower[n]))
    u[n] = system.upper[n]
    evaluate(system, u)
    moves = False  # far from a bell, the slope underflows to a constant 0
    for i in range(n):
        linear &= system.work.jacobian[i, n] == system.work.previous[i]
        moves |= system.work.previous[i] != 0
    return linear and moves


@compiled
def _remember_slopes(system: System, u: Vector, value: float) -> None:
    u[system.states] = value
    evaluate(system, u)
    for i in range(system.states):
        system.work.previous[i] = system.work.jacobian[i, system.states]


@compiled
def _turns_before(system: System, u: Vector, value: float) -> bool:
    """Whether some rate that was rising or falling has ceased to at this value."""
    u[system.states] = value
    evaluate(system, u)
    for i in range(system.states):
        before, now = system.work.previous[i], system.work.jacobian[i, system.states]
        if before > 0 >= now or before < 0 <= now:
            return True
    return False
