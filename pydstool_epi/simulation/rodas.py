"""Orbits in plain floats, for pictures, by the stiff method Rodas3 (Sandu and others, 1997). They prove nothing."""

import numpy as np

from ..engine.jit import Operation, call
from .inverse import invert
from .jit import compiled

# The weights of earlier stages in each stage's state and in its right-hand side. The last stage is the error.
_STATE = np.array([[0.0, 0, 0], [0, 0, 0], [2, 0, 0], [2, 0, 1]])
_SIDE = np.array([[0.0, 0, 0], [4, 0, 0], [1, -1, 0], [1, -1, -8 / 3]])
TOLERANCE = 1e-5  # relative, of a step
FIRST_STEP = 1e-6  # of the longest, so that a fast transient is not stepped over
STALLED = 1e-14  # a step that is this share of the time no longer moves it
SAFETY, LEAST_FACTOR, MOST_FACTOR = 0.9, 0.2, 4.0  # by which a step follows from the last


@compiled
def follow(
    kernel: Operation,
    p: np.ndarray,
    states: np.ndarray,
    targets: np.ndarray,
    reach: np.ndarray,
    floor: np.ndarray,
    longest: float,
    horizon: float,
    path: np.ndarray,
    out: np.ndarray,
    matrix: np.ndarray,
    work: np.ndarray,
    fates: np.ndarray,
) -> int:
    """Follow each row of `states` until it is within `reach` of a target, whose number goes into `fates`.

    The kernel writes the field and then its Jacobian. `path` limits the number of steps, and gets those of the last
    orbit, whose count is returned.
    """
    n, count = states.shape[1], 0
    trial, side = work[4], work[5]
    for orbit in range(len(states)):
        x, t, h, count = states[orbit], 0.0, FIRST_STEP * longest, 0
        for _ in range(len(path)):
            for i in range(n):
                path[count, i] = x[i]
            for target in range(len(targets)):
                near = True
                for i in range(n):
                    near &= abs(x[i] - targets[target, i]) < reach[target, i]
                if near:
                    fates[orbit] = target
            if fates[orbit] >= 0 or t > horizon or h < STALLED * t or count + 1 == len(path):
                break
            for stage in range(4):
                for i in range(n):
                    trial[i], side[i] = x[i], 0.0
                    for k in range(stage):
                        trial[i] += _STATE[stage, k] * work[k, i]
                        side[i] += _SIDE[stage, k] * work[k, i] / h
                if stage != 1:
                    call(kernel, trial, p, out)
                if stage == 0:
                    for i in range(n):
                        for j in range(n):
                            matrix[i, j] = (i == j) * 2 / h - out[n + i * n + j]
                    invert(matrix)
                for i in range(n):
                    total = 0.0
                    for j in range(n):
                        total += matrix[i, n + j] * (out[j] + side[j])
                    work[stage, i] = total
            error = 1e-20  # squared, and never 0
            for i in range(n):
                error += (work[3, i] / (TOLERANCE * (abs(x[i]) + floor[i]))) ** 2
            if error < 1:
                t, count = t + h, count + 1
                for i in range(n):
                    x[i] = trial[i] + work[3, i]
            change = SAFETY * error ** (-1 / 6)  # NaN if the step left the domain
            h = min(longest, h * (min(change, MOST_FACTOR) if change > LEAST_FACTOR else LEAST_FACTOR))
    return count + 1
