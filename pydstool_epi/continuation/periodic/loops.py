"""Transients from disturbed equilibria, and the loops of them that come nearest to closing."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from ...collocation.transients import wander
from ...engine.arrays import GOLDEN, Array
from ..segment import Segment
from .family import Progress
from .mesh import PER_FORCING, through_points
from .space import Space

LOOPS = {False: 5, True: 15}  # of a transient, free or forced. A forced one gets three more for each multiple.
MOST_STEPS = 20_000
KICKS = {False: (0.1, 12.0), True: (0.5, 16.0)}  # the range of their sizes, in the coordinates
SIDEWAYS = 0.03  # of a kick to the infected, which any other state may get
IN_LOGS = 0.3  # of a kick, which a logarithm gets in a model without infection
SLOWEST = 1e-4  # of the fastest rate at an equilibrium: the least that limits the integrator's step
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
        mesh, grid = through_points(space, times, path[:, 1:], 1 / PER_INTERVAL, multiple * space.forced)
        return mesh, np.concatenate([grid, [np.log(multiple if space.forced else period), self.values[transient]]])


def rests_at(segments: Sequence[Segment], values: Array) -> Iterator[Rest]:
    """The equilibria at these values of the parameter, by interpolation."""
    for curve in (segment.curve for segment in segments):
        gaps = curve.u[:, -1] - values[:, None]
        k, rows = np.nonzero((gaps[:, :-1] > 0) != (gaps[:, 1:] > 0))
        shares = gaps[k, rows] / (gaps[k, rows] - gaps[k, rows + 1])
        u, near = curve.u[rows] + shares[:, None] * (curve.u[rows + 1] - curve.u[rows]), rows + (shares > 0.5)
        u[:, -1], near = values[k], np.where(curve.kind[near], 2 * rows + 1 - near, near)
        yield from map(Rest, u, curve.tests[near, curve.spectrum] + 1j * curve.frequencies[near], curve.unstable[near])


def transients(
    space: Space, rests: Sequence[Rest], multiple: int, random: np.random.Generator, progress: Progress
) -> Loops:
    """One from around each equilibrium, which may lack some of the space's states."""
    n, forced, u = space.n, space.forced, np.array([rest.u for rest in rests])
    infected = space.problem.infected[list(space.chart.present)]
    watched = cycle([-1] if forced else np.flatnonzero(infected | (not infected.any())).tolist())
    marks = np.empty((len(rests), LOOPS[forced] + 3 * multiple * forced + 1, 2 + 3 * (n + forced)))
    speeds = abs(np.array([rest.rates for rest in rests]))
    slow = np.maximum(np.sort(speeds)[:, speeds.shape[1] // 4], SLOWEST * speeds.max(axis=1))
    paths, room = [], np.empty((MOST_STEPS, 1 + n + forced))
    longest = np.full(len(u), 1 / PER_FORCING) if forced else 1 / slow
    for values, start, step, own in zip(u[:, -1:], _starts(space, u, infected, random), longest, marks, strict=True):
        found = wander(space.integrator(values), start, next(watched), step, room, own)
        own[found:] = np.nan
        paths.append(room[: int(own[found - 1, 0]) + 2 if found else 0].copy())
        progress(0)
    return Loops(space, paths, u[:, -1], marks)


def _starts(space: Space, u: Array, infected: np.ndarray, random: np.random.Generator) -> Array:
    """With fewer infected, an epidemic overshoots. That starts a swing of any size, and leaves slow states be."""
    y, (least, most) = space.dynamics.coordinates(space.chart, u), KICKS[space.forced]
    shares = (GOLDEN * np.arange(len(u)) + random.random())[:, None] % 1  # so that neighbours differ
    sizes, noise, absent = least * (most / least) ** shares, random.uniform(-1, 1, y.shape), np.isinf(y)
    if infected.any():
        kicks = np.where(infected, -1, SIDEWAYS * noise / np.sqrt(1 + sizes))
    else:
        kicks = noise / abs(noise).max(axis=1, keepdims=True) * np.where(space.chart.logs, IN_LOGS, 1)
    invaded = np.where(absent, INVADING[0] + shares * np.ptp(INVADING), y + SIDEWAYS * noise)
    starts = np.where(absent.any(axis=1, keepdims=True), invaded, y + sizes * kicks)
    return np.column_stack([starts, random.random(len(u))]) if space.forced else starts
