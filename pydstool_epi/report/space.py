"""The free space of a plot, from which labels, legend and insets take their places."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Annotation
from matplotlib.transforms import BboxBase
from numpy.typing import NDArray

from .style import FONT_SIZE, GREY, INK
from .view import Array

Mask = NDArray[np.bool_]

CURVE, SOLID = 1, 1000  # the cost of covering a square point of a curve, and of a marker or text
NEAR = 5  # a label further from its point than this gets a pointer
_TURNS = np.radians([45, 135, 0, 180, 90, -45, -135, -90, 22, 68, 112, 158, -22, -68, -112, -158])  # best first
_DISTANCES = NEAR, 12, 19, 28, 40, 56, 80


def rasterise(lines: Iterable[Array], shape: Sequence[int]) -> Mask:
    """The cells of a grid over the unit square, by x and y, that lines pass through. No gap is left between them."""
    cells = np.zeros(shape, bool)
    steps = np.concatenate([np.zeros((0, 4)), *(np.c_[line[:-1], line[1:] - line[:-1]] for line in lines)])
    start, step = np.hsplit(steps[np.isfinite(steps).all(axis=1)], 2)
    # Cut each step to the square first: in an inset it may be millions of cells long.
    step = np.where(abs(step) < 1e-12, 1e-12, step)
    enter, leave = np.sort([(-1e-9 - start) / step, (1 + 1e-9 - start) / step], axis=0)
    enter, leave = np.maximum(enter.max(axis=1), 0), np.minimum(leave.min(axis=1), 1)
    start, step = start + enter[:, None] * step, (leave - enter)[:, None] * step
    start, step = start[enter <= leave] * shape, step[enter <= leave] * shape
    counts = 2 + 2 * abs(step).max(axis=1).astype(int)
    owners = np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(owners)) - (counts.cumsum() - counts)[owners]) / (counts[owners] - 1)
    cells[*np.clip(start[owners] + shares[:, None] * step[owners], 0, np.subtract(shape, 1)).astype(int).T] = True
    return cells


class Space:
    """What covers each square point of some axes. Places are in points from the lower left corner."""

    def __init__(self, ax: Axes, lines: Iterable[Array], dots: Iterable[Array]) -> None:
        self.ax, self.scale = ax, 72 / ax.figure.dpi
        self.size = np.maximum(self.extent(ax.bbox), 1)
        shape = np.ceil(self.size).astype(int)
        self.cost = CURVE * rasterise((self.place(line) / self.size for line in lines), shape.tolist())
        self.dots = self.place(np.reshape(list(dots), (-1, 2)))
        for dot in self.dots:
            self.take(dot - 3, np.full(2, 6))

    def place(self, xy: Array) -> Array:
        return (self.ax.transData.transform(xy) - self.ax.bbox.p0) * self.scale

    def extent(self, box: BboxBase) -> Array:
        return np.multiply(box.size, self.scale)

    def take(self, corner: Array, size: Array) -> None:
        (left, bottom), (right, top) = np.clip([corner, corner + size + 1], 0, self.cost.shape).astype(int)
        self.cost[left:right, bottom:top] = SOLID

    def take_line(self, start: Array, end: Array) -> None:
        self.cost += 3 * CURVE * rasterise([np.array([start, end]) / self.size], self.cost.shape)

    def covered(self, corners: Array, size: Array) -> Array:
        """The cost of a box at each of these corners. To stick out of the axes is as bad as to cover text."""
        sums = np.pad(self.cost.cumsum(axis=0).cumsum(axis=1), (1, 0))
        low, high = np.floor(corners), np.ceil(corners + size)
        (x0, y0), (x1, y1) = (np.clip(ends, 0, self.cost.shape).astype(int).T for ends in (low, high))
        outside = (high - low).prod(axis=1) - (x1 - x0) * (y1 - y0)
        return sums[x1, y1] - sums[x0, y1] - sums[x1, y0] + sums[x0, y0] + SOLID * outside

    def room(self, size: Array, wishes: Array) -> Array | None:
        """The corner of an empty box, centred as near as may be to one of the wishes, with room left for labels."""
        spare = self.size - size - 5
        if (spare < 4).any():
            return None
        corners = np.stack(np.meshgrid(*(np.linspace(4, most, 60) for most in spare)), axis=-1).reshape(-1, 2)
        free = (self.covered(corners - 3, size + 6) == 0) & (self._gaps(corners, size) > 20).all(axis=1)
        away = np.linalg.norm(corners[:, None] + size / 2 - wishes, axis=2).min(axis=1)
        return corners[free][away[free].argmin()] if free.any() else None

    def label(self, text: str, xy: Array, inside: bool = False, **style: Any) -> Annotation:
        """Write beside a point, or on it if `inside` and there is room, where the least is covered."""
        style = {"fontsize": FONT_SIZE, "color": INK, "zorder": 5, **style}
        note = self.ax.annotate(text, tuple(xy), (0, 0), textcoords="offset points", ha="center", va="center", **style)
        note.set(in_layout=False, usetex=False, parse_math=False)
        size, point = self.extent(note.get_window_extent()) + 2, self.place(xy)

        distances = np.repeat(_DISTANCES, len(_TURNS))
        ways = np.tile(np.c_[np.cos(_TURNS), np.sin(_TURNS)], (len(_DISTANCES), 1))
        tips = ways * distances[:, None]
        shifts = tips + ways / abs(ways).max(axis=1, keepdims=True) * size / 2
        if inside:  # without a pointer, text beside the point would seem to belong to the next region
            distances, tips, shifts = (np.r_[0 * a[:1], a[len(_TURNS) :]] for a in (distances, tips, shifts))
        corners = point + shifts - size / 2
        costs = 8 * self.covered(corners, size) + distances + np.linspace(0, 20, len(corners))
        costs += 0.15 * self.covered(corners - 2, size + 4).clip(max=60)
        others = np.linalg.norm(self.dots - point, axis=1) > 1e-6
        costs += 25 * (self._gaps(corners, size)[:, others] < NEAR + 3).any(axis=1)  # it could be taken for another's
        costs += self._crossed(point, tips)

        best = costs.argmin()
        note.xyann = tuple(shifts[best])
        self.take(corners[best], size)
        if distances[best] > NEAR:
            arrow = {"arrowstyle": "-", "color": GREY, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
            self.ax.annotate("", tuple(xy), tuple(tips[best]), textcoords="offset points", arrowprops=arrow, zorder=3)
            self.take_line(point, point + tips[best])
            if inside:  # it has no marker to point at
                self.ax.plot(*xy, ".", color=INK, markersize=3, scalex=False, scaley=False, zorder=3)
        return note

    def _gaps(self, corners: Array, size: Array) -> Array:
        """How far each box is from each dot."""
        return np.linalg.norm(np.maximum(abs(corners[:, None] + size / 2 - self.dots) - size / 2, 0), axis=2)

    def _crossed(self, point: Array, tips: Array) -> Array:
        """The cost of what pointers would cross, beyond their own marker."""
        ways = np.linspace(0, 1, 40)[:, None, None] * tips
        x, y = np.clip(point + ways, 0, np.subtract(self.cost.shape, 1)).astype(int).T
        return (self.cost[x, y].clip(max=8) * (abs(ways).max(axis=2).T > 5)).sum(axis=1)
