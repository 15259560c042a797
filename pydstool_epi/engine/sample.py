"""Many points between the rows of a curve, in one call."""

import numpy as np
from numpy.typing import NDArray

from .corrector import correct
from .jit import entry
from .locate import interpolate
from .monitor import inspect
from .system import Array, Curve, Mask, System


@entry
def sample(system: System, curve: Curve, rows: NDArray[np.int64], shares: Array, points: Curve, solved: Mask) -> None:
    """Fill each row of `points` with the curve at a share of the step after one of `rows`, and say if that worked."""
    for k in range(len(rows)):
        interpolate(system, curve, rows[k], shares[k], points.u[k])
        solved[k] = correct(system, points.u[k]) and inspect(system, points, k)
