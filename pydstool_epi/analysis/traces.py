"""F and V as limits, for ever fewer infected. At 0 itself, min(I, I0) or abs(I) might take the wrong piece."""

import numpy as np

from ..codegen.machine import Kernel
from ..engine.system import Array, tabulate

TRACES = (1e-200, 1e-100)
STEADY = 1e-6  # an entry that changes by less than this share, from one trace to the other, has reached its limit


def at_vanishing_infection(code: Kernel, points: Array, constants: Array, infected: list[int]) -> Array:
    """A kernel's outputs at each point, as these columns go to 0. An infinite limit is NaN."""
    points = np.array(points, order="C")
    near, far = out = np.zeros((2, len(points), code.outputs))
    for trace, entries in zip(TRACES, out, strict=True):
        points[:, infected] = trace
        tabulate(code.address, points, constants, entries)
    # An entry that moves with the trace comes from a power of I other than 1, so its limit is 0 or infinite.
    near[abs(near) < abs(far) * (1 - STEADY)] = 0
    near[abs(near) > abs(far) * (1 + STEADY)] = np.nan
    return near
