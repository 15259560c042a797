"""Smooth lines through computed points, whose chords would show at folds and in insets."""

import numpy as np
from numpy.typing import NDArray

PIECES = 5


def smooth(points: NDArray[np.float64], steps: NDArray[np.float64], corners: NDArray[np.bool_]) -> NDArray[np.float64]:
    """The points, with `PIECES - 1` more in each step, on cubics that are smooth except at the `corners`.

    `steps` are the distances along the curve. Each coordinate is monotone within a step, so the line never passes a
    fold or a bound that the points keep to.
    """
    lengths, rises = np.maximum(steps, 1e-300)[:, None], np.diff(points, axis=0)
    slopes = np.where(steps[:, None] > 0, rises / lengths, 0)
    before, after, share = slopes[:-1], slopes[1:], lengths[1:] / (lengths[:-1] + lengths[1:])
    most = np.where(before * after > 0, 3 * np.minimum(abs(before), abs(after)), 0)
    inner = np.clip(share * before + (1 - share) * after, -most, most)
    inner[corners[1:-1]] = np.nan
    unknown = np.full((1, points.shape[1]), np.nan)
    first, last = np.r_[unknown, inner] * lengths, np.r_[inner, unknown] * lengths
    # Beside an end or a corner the step is a parabola, and between two of them it is straight.
    first, last = (
        np.where(np.isnan(own), np.where(np.isnan(other), rises, _towards(2 * rises - other, rises)), own)
        for own, other in ((first, last), (last, first))
    )
    t = (np.arange(PIECES) / PIECES)[:, None, None]
    moves = t * t * (3 - 2 * t) * rises + t * (1 - t) * ((1 - t) * first - t * last)
    moves[0] = 0  # even if the next point is undefined
    return np.r_[(points[:-1] + moves).swapaxes(0, 1).reshape(-1, points.shape[1]), points[-1:]]


def _towards(slope: NDArray[np.float64], rise: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(slope * rise > 0, slope, 0)
