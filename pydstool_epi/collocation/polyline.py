"""Whether a point lies on a curve of which only some points are known."""

import numpy as np

from ..engine.arrays import Integers, Matrix, Vector, clip
from .jit import compiled

BOW = 0.12  # of a step, or of 1 if that is less: how far the curve may stray from its chord


@compiled
def nearest_steps(rows: Matrix, points: Matrix, units: Matrix, slack: float, steps: Integers, shares: Vector) -> None:
    """For each point, the nearest of the steps between the rows that pass through it, or -1; and at what share.

    Each point has its own units.
    """
    for p in range(len(points)):
        steps[p], least = -1, np.inf
        for row in range(max(len(rows) - 1, 1)):
            a, b = rows[row], rows[min(row + 1, len(rows) - 1)]
            squared, along, away = 1e-300, 0.0, 0.0
            for k in range(len(a)):
                chord, offset = (b[k] - a[k]) / units[p, k], (points[p, k] - a[k]) / units[p, k]
                squared, along, away = squared + chord * chord, along + chord * offset, away + offset * offset
            share = clip(along / squared, 0.0, 1.0)
            miss = np.sqrt(max(away - share * (2 * along - share * squared), 0.0))
            if miss < min(least, BOW * np.sqrt(min(squared, 1.0)) + slack):
                steps[p], shares[p], least = row, share, miss
