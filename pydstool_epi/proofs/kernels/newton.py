"""The interval forms of Newton's method. Arrays run over the two ends first, and over the boxes last."""

import numpy as np

from .arithmetic import HUGE, INF, absolute, add, div, meet, mul, neg, point, sub
from .inverse import invert
from .jit import compiled


@compiled
def krawczyk(
    boxes: np.ndarray,
    centres: np.ndarray,
    values: np.ndarray,
    slopes: np.ndarray,
    work: np.ndarray,
    images: np.ndarray,
    gains: np.ndarray,
) -> None:
    """K = c - C f(c) + (1 - C J)(X - c), where C is near the inverse of J. `gains` gets the sizes in 1 - C J."""
    n = len(centres)
    for box in range(boxes.shape[2]):
        for i in range(n):
            for j in range(n):
                middle = 0.5 * slopes[0, i, j, box] + 0.5 * slopes[1, i, j, box]
                work[i, j] = middle if abs(middle) < HUGE else 0.0
        invert(work)
        for i in range(n):
            total = (0.0, 0.0)
            for j in range(n):
                residual = point(1.0 if i == j else 0.0)
                for k in range(n):
                    slope = (slopes[0, k, j, box], slopes[1, k, j, box])
                    residual = sub(residual, mul(point(work[i, n + k]), slope))
                offset = sub((boxes[0, j, box], boxes[1, j, box]), point(centres[j, box]))
                step = mul(point(work[i, n + j]), (values[0, j, box], values[1, j, box]))
                total = add(total, sub(mul(residual, offset), step))
                gains[i, j, box] = absolute(residual)[1]
            images[0, i, box], images[1, i, box] = add(point(centres[i, box]), total)


@compiled
def shave(boxes: np.ndarray, faces: np.ndarray, slopes: np.ndarray) -> None:
    """Shrink boxes in place: from its values on a face, an equation needs some distance to reach 0.

    `faces` runs over the ends, the equations, the two sides, the states and the boxes.
    """
    for box in range(boxes.shape[2]):
        for j in range(boxes.shape[1]):
            old = new = (boxes[0, j, box], boxes[1, j, box])
            for i in range(slopes.shape[1]):
                for side in range(2):
                    value = (faces[0, i, side, j, box], faces[1, i, side, j, box])
                    slope = (slopes[0, i, j, box], slopes[1, i, j, box])
                    slope = neg(slope) if side else slope  # per step into the box
                    if value[1] < 0:
                        value, slope = neg(value), neg(slope)
                    if value[0] > 0 and slope[0] >= 0:
                        new = (INF, -INF)
                    elif value[0] > 0 or slope[0] > 0 or slope[1] < 0:
                        depth = div(value, meet(neg(slope), (0.0, INF)) if value[0] > 0 else neg(slope))
                        new = meet(new, add(point(old[side]), neg(depth) if side else depth))
            boxes[0, j, box], boxes[1, j, box] = new


@compiled
def multiply(a: np.ndarray, b: np.ndarray, out: np.ndarray) -> None:
    """The product of two interval matrices."""
    for i in range(a.shape[1]):
        for j in range(b.shape[2]):
            total = (0.0, 0.0)
            for k in range(a.shape[2]):
                total = add(total, mul((a[0, i, k], a[1, i, k]), (b[0, k, j], b[1, k, j])))
            out[0, i, j], out[1, i, j] = total
