"""Orbits in plain floats, for pictures. They prove nothing."""

import numpy as np

from ..engine.arrays import copy
from ..engine.rodas import Rodas, attempt, next_step
from .jit import compiled

TOLERANCE = 1e-5  # relative, of a step
FIRST_STEP = 1e-6  # of the longest, so that a fast transient is not stepped over
STALLED = 1e-14  # a step that is this share of the time no longer moves it


@compiled
def follow(
    rodas: Rodas,
    states: np.ndarray,
    targets: np.ndarray,
    reach: np.ndarray,
    floor: np.ndarray,
    longest: float,
    horizon: float,
    path: np.ndarray,
    fates: np.ndarray,
) -> int:
    """Follow each row of `states` until it is within `reach` of a target, whose number goes into `fates`.

    `path` limits the number of steps, and gets those of the last orbit, whose count is returned.
    """
    n, count = states.shape[1], 0
    for orbit in range(len(states)):
        x, t, h, count = states[orbit], 0.0, FIRST_STEP * longest, 0
        for _ in range(len(path)):
            copy(x, path[count])
            for target in range(len(targets)):
                near = True
                for i in range(n):
                    near &= abs(x[i] - targets[target, i]) < reach[target, i]
                if near:
                    fates[orbit] = target
            if fates[orbit] >= 0 or t > horizon or h < STALLED * t or count + 1 == len(path):
                break
            attempt(rodas, x, h)
            error = 0.0  # squared
            for i in range(n):
                error += (rodas.error[i] / (TOLERANCE * (abs(x[i]) + floor[i]))) ** 2
            if error < 1:
                t, count = t + h, count + 1
                copy(rodas.state, x)
            h = min(longest, next_step(h, error))
    return count + 1
