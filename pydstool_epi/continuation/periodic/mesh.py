"""Meshes over one period, whose time runs from 0 to 1."""

from bisect import bisect_left

import numpy as np

from ...collocation.gauss import PLACES, SLOTS, WEIGHTS, values_at
from ...collocation.mesh import accumulate, resample
from ...engine.arrays import Array
from .space import Space

# Few numbers of intervals are used, as each needs a system of its own.
COUNTS = [first * 2**power for power in range(10) for first in (12, 16)]
PER_FORCING, PER_JUMP = 12, 3  # intervals, at least: in each period of a forcing, and for each of its jumps
ROOM = 2e7  # numbers, which the factors of one mesh may take
ALWAYS = 8  # the place in `COUNTS` of as many intervals as any model may have


def slot_times(mesh: Array) -> Array:
    """Those of a coordinate's part of the unknowns."""
    return (mesh[:-1] + PLACES[:, None] * (mesh[1:] - mesh[:-1])).ravel()


def evaluated(mesh: Array, u: Array, coordinates: int, times: Array) -> Array:
    """A row for each of the first coordinates of some unknowns, and a column for each time."""
    values_at(mesh, u, times, out := np.empty((coordinates, len(times))))
    return out


def moved(space: Space, mesh: Array, u: Array, onto: Array) -> Array:
    """Unknowns, or a direction, on another mesh."""
    resample(mesh, u, space.size, onto, out := np.empty(space.size * SLOTS * (len(onto) - 1) + space.numbers))
    return out


def most_intervals(space: Space) -> int:
    return COUNTS[max(bisect_left(COUNTS, ROOM / (SLOTS * space.size) ** 2) - 1, ALWAYS)]


def equidistributed(space: Space, mesh: Array, need: Array, periods: int, halves: bool = False) -> Array:
    """A mesh whose intervals share the need equally (de Boor 1973), over so many periods of a forcing, or 0.

    With `halves`, it repeats after half the time. On any other, an orbit could not become one of half its period.
    """
    accumulate(mesh, need, 0.999 * PER_FORCING * periods, total := np.empty(len(mesh)))
    jumps, most = space.dynamics.jumps, most_intervals(space)
    count = COUNTS[bisect_left(COUNTS, min(max(total[-1], PER_JUMP * len(jumps) * periods), most))]
    if not halves:
        return _spread(mesh, total, count, jumps, periods)
    nodes = np.unique(np.r_[mesh % 0.5, 0.5])
    both = np.interp(nodes, mesh, total) + np.interp(nodes + 0.5, mesh, total)
    half = _spread(2 * nodes, both - both[0], count // 2, jumps, periods // 2)
    return np.r_[half, half[1:] + 1] / 2


def _spread(mesh: Array, total: Array, count: int, jumps: Array, periods: int) -> Array:
    """So many intervals, with a node at each jump of the forcing."""
    if not len(jumps):
        return np.interp(np.arange(count + 1) / count, total / total[-1], mesh)
    fixed = np.unique(np.r_[0, (np.arange(periods)[:, None] + jumps).ravel() / periods, 1])
    levels = np.interp(fixed, mesh, total)
    nodes = np.round(levels / total[-1] * (count + 1 - len(fixed))).astype(int) + np.arange(len(fixed))
    finer = np.interp(np.interp(np.arange(count + 1), nodes, levels), total, mesh)
    finer[nodes] = fixed
    return finer


def even_mesh(space: Space) -> Array:
    return equidistributed(space, np.array([0.0, 1.0]), np.ones(1), int(space.forced))


def through_points(space: Space, times: Array, y: Array, need: float, periods: int) -> tuple[Array, Array]:
    """A mesh and a grid for rows of coordinates, whose steps each need this share of an interval.

    The gap between the last row and the first is spread over the period.
    """
    y = y - (times[:, None] - 0.5) * (y[-1] - y[0])
    need = min(max(need, max(COUNTS[0], PER_FORCING * periods) / len(times)), COUNTS[ALWAYS] / len(times))
    count = round(need * len(times))
    nodes = np.interp(np.arange(count + 1) * ((len(times) - 1) / count), np.arange(len(times)), times)
    slots = slot_times(mesh := equidistributed(space, nodes, np.full(len(nodes) - 1, 0.99), periods))
    return mesh, np.concatenate([np.interp(slots, times, column) for column in y.T])


def quadrature(mesh: Array) -> tuple[Array, Array]:
    """Times and weights for a mean over the period."""
    return slot_times(mesh), np.outer(WEIGHTS, np.diff(mesh)).ravel()
