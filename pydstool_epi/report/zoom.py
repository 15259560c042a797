"""Finding the parts of a diagram that are too small to see."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from .view import Array, Mark, View, within

TOUCHING, NARROW = 6, 4  # in points: markers that overlap, and a window between folds that looks like a jump


class Zoom(NamedTuple):
    marks: list[Mark]
    limits: Array


def zooms(view: View, size: Array) -> list[Zoom]:
    """The clusters of special points that need an inset on axes of this size, the largest first."""
    span = np.ptp(view.limits, axis=0)
    clusters = [{index} for index in range(len(view.marks))]
    for (i, one), (j, other) in combinations(enumerate(view.marks), 2):
        gap = abs(one.xy - other.xy) / span
        distinct = gap.max() > 1e-9
        if distinct and (np.hypot(*gap * size) < TOUCHING or _narrow_window(view, one, other, gap[0] * size[0])):
            for index in (merged := clusters[i] | clusters[j]):
                clusters[index] = merged
    members = sorted({tuple(sorted(c)) for c in clusters if len(c) > 1}, key=lambda c: (-len(c), c))
    found: list[Zoom] = []
    for cluster in members:
        limits = _window(view, [view.marks[index] for index in cluster])
        if len(shown := within(view.marks, limits)) > 1 and not all(mark.minor for mark in shown):
            found.append(Zoom(shown, limits))
    return found


def _narrow_window(view: View, one: Mark, other: Mark, width: float) -> bool:
    """Whether a branch runs back from one point to the other, between two turns or a turn and its own start."""

    def turns(mark: Mark) -> bool:
        arms = [
            end[1, 0] - end[0, 0]
            for line in view.lines
            for label, end in zip(line.ends, (line.xy, line.xy[::-1]), strict=True)
            if label == mark.labels[0]
        ]
        return mark.kind == "LP" or len(arms) == 3 or (mark.kind == "BEB" and len(set(np.sign(arms))) == 1)

    joined = (set(line.ends) & set(one.labels) and set(line.ends) & set(other.labels) for line in view.lines)
    return 1e-9 < width < NARROW and any(joined) and turns(one) and turns(other)


def _window(view: View, marks: list[Mark]) -> Array:
    """Limits with room for the way back from a fold, which is about as long as the way to it."""
    xy, span = np.array([mark.xy for mark in marks]), np.ptp(view.limits, axis=0)
    shares = np.ptp(xy, axis=0) / span
    reach = np.where(shares > 1e-11, shares, shares.max()) * span * [0.6, 1.4]
    drawn = np.concatenate([line.xy for line in view.lines] + [xy])
    low = np.maximum(xy.min(axis=0) - reach, np.maximum(np.nanmin(drawn, axis=0) - reach / 5, view.limits[0]))
    high = np.minimum(xy.max(axis=0) + reach, np.minimum(np.nanmax(drawn, axis=0) + reach / 5, view.limits[1]))
    return np.array([low, high])
