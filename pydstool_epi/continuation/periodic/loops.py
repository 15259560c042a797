"""Transients from disturbed equilibria, and the loops of them that come nearest to closing."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...collocation.transients import wander
from ...engine.arrays import Array
from ..segment import Segment
from .orbit import COUNTS, PER_FORCING, equidistributed, slot_times
from .space import Space

LOOPS = {False: 6, True: 22}  # of a transient, free or forced. A forced one gets four more for each multiple.
MOST_STEPS = 20_000
KICKS = {False: (0.1, 12.0), True: (0.5, 16.0)}  # the range of their sizes, in the coordinates
SIDEWAYS = 0.03  # of a kick to the infected, which any other state may get
INVADING = (-9.0, -1.0)  # the range of the logs of states that invade
PER_INTERVAL = 2.0  # steps of the integrator


class Rest(NamedTuple):
    """An equilibrium, roughly."""

    u: Array
    rates: np.ndarray  # its eigenvalues
    unstable: int


class Loops(NamedTuple):
    """Of the transients in one space. Each array has a row for each transient, and a column for each loop."""

    space: Space
    paths: list[Array]
    values: Array  # of the parameter
    marks: Array  # `wander`'s, and NaN beyond the last

    def spanning(self, multiple: int) -> tuple[Array, Array]:
        """For each stretch of so many loops: the signature that it would have as an orbit, and its gap."""
        n, size = self.space.n, self.space.n + self.space.forced
        change = self.marks[:, multiple:] - self.marks[:, :-multiple]
        time = change[..., 1:2]
        mean, square = (change[..., 2 + k * size :][..., :n] / time for k in (1, 2))
        spread = np.sqrt(np.maximum(square - mean * mean, 0))
        values = np.broadcast_to(self.values[:, None, None], time.shape)
        units = np.maximum(spread, SIDEWAYS * spread.max(axis=2, keepdims=True))
        gaps = np.sqrt(((change[..., 2 : 2 + n] / units) ** 2).mean(axis=2))
        return np.concatenate([values, np.log(time), mean, spread], axis=2), np.where(gaps >= 0, gaps, np.inf)

    def guess(self, transient: int, loop: int, multiple: int) -> tuple[Array, Array]:
        """A mesh and unknowns from such a stretch, whose gap is spread over it."""
        space, n, (first, last) = self.space, self.space.n, self.marks[transient, [loop, loop + multiple]]
        inner = self.paths[transient][int(first[0]) + 1 : int(last[0]) + 1, : n + 1]
        inner = inner[(first[1] < inner[:, 0]) & (inner[:, 0] < last[1])]
        path = np.concatenate([first[None, 1 : n + 2], inner, last[None, 1 : n + 2]])
        times = (path[:, 0] - first[1]) / (period := last[1] - first[1])
        y = path[:, 1:] - np.outer(times - 0.5, path[-1, 1:] - path[0, 1:])
        need = np.full(len(times) - 1, max(1 / PER_INTERVAL, max(COUNTS[0], PER_FORCING * multiple) / len(times)))
        mesh = equidistributed(space, times, need, multiple * space.forced)
        slots, period = slot_times(mesh), multiple if space.forced else period
        grid = [np.interp(slots, times, column) for column in y.T]
        return mesh, np.concatenate([*grid, [np.log(period), self.values[transient]]])


def rests_at(segments: Sequence[Segment], values: Array) -> Iterator[Rest]:
    """The equilibria at these values of the parameter, by interpolation."""
    for curve in (segment.curve for segment in segments):
        gaps = curve.u[:, -1] - values[:, None]
        for k, row in np.argwhere((gaps[:, :-1] > 0) != (gaps[:, 1:] > 0)).tolist():
            share = gaps[k, row] / (gaps[k, row] - gaps[k, row + 1])
            u = curve.u[row] + share * (curve.u[row + 1] - curve.u[row])
            u[-1], near = values[k], row + round(share)
            near = 2 * row + 1 - near if curve.kind[near] else near
            yield Rest(u, curve.tests[near, curve.spectrum] + 1j * curve.frequencies[near], curve.unstable[near])


def transients(space: Space, rests: Sequence[Rest], count: int, multiple: int, random: np.random.Generator) -> Loops:
    """So many from around each equilibrium, which may lack some of the space's states."""
    dynamics, n, forced = space.dynamics, space.n, space.forced
    infected = dynamics.problem.infected[list(space.chart.present)]
    watched = np.flatnonzero(infected) if infected.any() else np.arange(n)
    marks = np.full((len(rests) * count, LOOPS[forced] + 4 * multiple * forced + 1, 2 + 3 * (n + forced)), np.nan)
    paths, values, room = [], [], np.empty((MOST_STEPS, 1 + n + forced))
    for u, rates, _ in rests:
        rodas, speeds = space.integrator(u[-1:]), abs(rates)
        longest = (
            1 / PER_FORCING if forced else 1 / np.median(speeds[speeds <= np.median(speeds)]).clip(1e-4 * speeds.max())
        )
        for start in _starts(space, u, infected, count, random):
            k, mark = len(paths), marks[len(paths)]
            found = wander(rodas, start, -1 if forced else int(watched[k % len(watched)]), float(longest), room, mark)
            mark[found:] = np.nan
            paths.append(room[: int(mark[found - 1, 0]) + 2 if found else 0].copy())
            values.append(u[-1])
    return Loops(space, paths, np.array(values), marks)


def _starts(space: Space, u: Array, infected: np.ndarray, count: int, random: np.random.Generator) -> Array:
    """With fewer infected, an epidemic overshoots. That starts an oscillation of any size, and leaves slow states be."""
    y, (least, most) = space.dynamics.coordinates(space.chart, u), KICKS[space.forced]
    shares = ((np.arange(count) + random.random(count)) / count)[:, None]
    sizes, noise = least * (most / least) ** shares, random.uniform(-1, 1, (count, space.n))
    if (absent := np.isinf(y)).any():
        starts = np.where(absent, INVADING[0] + shares * np.ptp(INVADING), y + SIDEWAYS * noise)
    elif infected.any():
        starts = y + sizes * np.where(infected, -1, SIDEWAYS * noise / np.sqrt(1 + sizes))
    else:
        starts = y + sizes * noise / abs(noise).max(axis=1, keepdims=True) * np.where(space.chart.logs, 0.3, 1)
    return np.c_[starts, random.random(count)] if space.forced else starts
