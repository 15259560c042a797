"""Orbits whose period grows without bound, as they run into a saddle or into a fold of equilibria."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from ...engine.arrays import EPS, Array
from ..problem import Problem
from ..seeds import polish
from .ends import cut
from .family import End, Family, Reason
from .follow import Watcher
from .orbit import Orbit
from .solving import FINE, PATIENCE, Accuracy, refined, solution
from .space import Space

# An orbit may be homoclinic if the parameter has moved by less than a share while the period grew so many times.
LONGER, SETTLED = 1.3, 1e-5
# The mesh's error may need a larger share. That will do if the orbit is this near its saddle, or the stepper is stuck.
NEARLY_SETTLED, ARRIVED, STUCK = 1e-3, 1e-6, 0.05
LOCATED, MOST_DOUBLINGS = 1e-8, 4  # it is one if, on a fine mesh, the parameter moves by less as the period doubles
TOUCHES = 2e-3  # of the orbit's swing: how near it has come to the saddle
ON_ORBIT = 0.02  # and how near to a fold or a branch point of equilibria
# As an orbit runs into a fold, the parameter's distance from that falls as the second power of the period, and at a
# branch point as the first. Here are that power, and the share of the parameter down to which it must hold. A
# homoclinic beside a fold obeys the same law at first.
LAWS = {"LP": (2.0, 1e-6), "BP": (1.0, 2e-5)}
LAWFUL = 0.3  # how far the power may be off
MOST_HALTS = 3  # of the places where an orbit is slowest, which may be saddles
LONGEST = 1e7  # times the shortest period of the family
APART, MOST_TRIED = 0.05, 8  # the logs of the periods from which a limit is extrapolated, and how many are tried
LEAST_SWING = 0.01  # of the largest relative one: what counts for a state that hardly moves


def slows_down(singular: Sequence[tuple[str, Array]]) -> Watcher:
    """The family ends at a saddle, or at one of these folds and branch points of equilibria."""

    def watch(family: Family, begun: int) -> End | None:
        periods, values = np.array([orbit.u[-2:] for orbit in family.orbits]).T
        units, tried = abs(values) + family.space.dynamics.floor, False
        settling = abs(np.diff(values[begun:])) < NEARLY_SETTLED * units[begun + 1 :]
        settling &= periods[begun + 1 :] > periods.min() + np.log(LONGER)
        for row in (begun + 1 + np.flatnonzero(settling)).tolist():
            if not len(before := np.flatnonzero(periods[:row] < periods[row] - np.log(LONGER))):
                continue
            recent, moved = family.orbits[before[-1] : row + 1], np.ptp(values[before[-1] : row + 1]) / units[row]
            if end := _at_singular_point(recent, units[row], singular):
                cut(family, row)
                return end
            # Each try costs several orbits. So only the last row of a leg gets one, unless the parameter has settled.
            worth = moved < (NEARLY_SETTLED if row == len(periods) - 1 else SETTLED)
            if tried or not worth or (saddle := saddle_beside(recent[-1])) is None:
                continue
            tried = moved < SETTLED or periods[-1] - periods[begun] < STUCK or miss(recent[-1], saddle) < ARRIVED
            if tried and (end := _at_saddle(family, row, units[row], saddle)):
                return end
        return End(Reason.SLOW) if periods[-1] - periods.min() > np.log(LONGEST) else None

    return watch


def _at_singular_point(recent: list[Orbit], unit: float, singular: Sequence[tuple[str, Array]]) -> End | None:
    first, last = recent[0], recent[-1]
    for kind, u in singular:
        (power, near), gap = LAWS[kind], abs(last.u[-1] - u[-1])
        if gap < near * unit:
            found = np.log(abs(first.u[-1] - u[-1]) / gap) / (last.log_period - first.log_period)
            if abs(found - power) < LAWFUL and miss(last, u) < ON_ORBIT:
                return End(Reason.SNIC if kind == "LP" else Reason.HOM, equilibrium=u)
    return None


def _at_saddle(family: Family, row: int, unit: float, saddle: Array) -> End | None:
    """If the family ends there, it is cut at this row, or at the last one that is not too sensitive to be refined."""
    value = _located(family.orbits[row], unit)
    if value is None and len(fine := dict(islice(_refined_backwards(family.orbits[: row + 1]), 3))) == 3:
        row, value = max(fine), _extrapolated(np.array([*fine.values()])[::-1], unit)
    if value is None or (u := _equilibrium(family.space, np.r_[saddle[:-1], value])) is None:
        return None
    cut(family, row)
    return End(Reason.HOM, equilibrium=u)


def _refined_backwards(orbits: list[Orbit]) -> Iterator[tuple[int, tuple[float, float]]]:
    """Some of the last rows, each with its period and its parameter on a fine mesh."""
    rows = [len(orbits) - 1]
    for row in reversed(range(len(orbits))):
        rows += [row] if orbits[row].log_period < orbits[rows[-1]].log_period - APART else []
    for row in rows[:MOST_TRIED]:
        if fine := refined(orbits[row], FINE):
            yield row, (np.exp(fine.log_period), fine.u[-1])


def _extrapolated(found: Array, unit: float) -> float | None:
    """The limit of the parameter, from three rows of a period and a parameter.

    It serves an orbit that passes saddles twice, of which it is not known how a longer one would share its time.
    """
    from scipy.optimize import brentq

    (first, second), (before, after), last = *np.diff(found, axis=0).T, found[-1][1]
    if abs(after) < LOCATED * unit * second / found[-1][0]:
        return last

    def gap(rate: float) -> float:
        return -np.expm1(-rate * second) / np.expm1(rate * first) - after / before

    if not (first > 0 < second and gap(slowest := 1 / (first + second)) > 0 > gap(fastest := 100 / first)):
        return None
    rest = after / np.expm1(brentq(gap, slowest, fastest) * second)
    return last + rest if abs(rest) < SETTLED * unit else None


def _located(orbit: Orbit, unit: float) -> float | None:
    """The limit of the parameter. It settles exponentially, so each doubling of the period squares its error."""
    space, mesh, u = orbit.space, orbit.mesh, orbit.u
    for _ in range(MOST_DOUBLINGS):
        if not (found := longer(space, mesh, u, 2.0, np.array([1.0, 0.0]), FINE)):
            return None
        move, (mesh, u) = abs(found[1][-1] - u[-1]), found
        if move < LOCATED * unit:
            return u[-1]
    return None


def longer(
    space: Space, mesh: Array, u: Array, factor: float, held: Array, accuracy: Accuracy
) -> tuple[Array, Array] | None:
    """The mesh and the unknowns of the orbit whose period is so many times as long.

    `held` is the direction, among the log of the period and the parameters, in which it does not move further.
    """
    for part in np.diff(np.linspace(0, np.log(factor), 4)):
        lengths, u = np.diff(mesh), u.copy()
        x = _nodes(space, u)
        slowness = 1 / (_speeds(x, mesh) + 1e-300)
        near = (abs(x - x[slowness.argmax()]) / _swings(x)).max(axis=1) < TOUCHES
        near = near & np.roll(near, -1) | (slowness == slowness.max())
        lengths[near] *= 1 + np.expm1(part) / lengths[near].sum()  # the added time is all spent beside the saddle
        mesh, u[-space.numbers] = np.r_[0, lengths.cumsum()[:-1] / lengths.sum(), 1], u[-space.numbers] + part
        direction = np.r_[np.zeros(len(u) - len(held)), held]
        if not (found := solution(space, mesh, u, direction, accuracy, patience=2 * PATIENCE)):
            return None
        mesh, u = found.mesh, found.u
    return mesh, u


def _nodes(space: Space, u: Array) -> Array:
    """The states that are present, in a row for each node."""
    return space.dynamics.states(space.chart, space.grid(u)[: space.n, 0].T)[:, space.chart.present]


def _swings(x: Array) -> Array:
    swings, sizes = np.ptp(x, axis=0), abs(x).max(axis=0) + 1e-300
    return np.maximum(swings, LEAST_SWING * (swings / sizes).max() * sizes)


def _speeds(x: Array, mesh: Array) -> Array:
    return (abs(np.roll(x, -1, axis=0) - x) / _swings(x)).max(axis=1) / np.diff(mesh)


def miss(orbit: Orbit, u: Array) -> float:
    """How far an orbit stays from a state, beside its swing and beside the state's own size.

    A trough of 1e-9 is not near a state of 1e-3, although the next outbreak dwarfs both.
    """
    chart, x = orbit.space.chart, _nodes(orbit.space, orbit.u)
    state = u[list(chart.present)]
    units = np.minimum(_swings(x), np.where(chart.logs & (state != 0), abs(state), np.inf))
    return (abs(x - state) / units).max(axis=1).min()


def saddle_beside(orbit: Orbit) -> Array | None:
    """The saddle that an orbit all but touches, with its parameters."""
    x, guess = _nodes(orbit.space, orbit.u), np.r_[np.zeros(orbit.space.problem.n), orbit.values]
    speeds, present = _speeds(x, orbit.mesh), list(orbit.space.chart.present)
    for _ in range(MOST_HALTS):
        guess[present] = halt = x[speeds.argmin()]
        speeds[(abs(x - halt) / _swings(x)).max(axis=1) < ON_ORBIT] = np.inf
        if (u := _equilibrium(orbit.space, guess)) is not None and miss(orbit, u) < TOUCHES:
            jacobian = np.nan_to_num(orbit.space.problem.jacobians(u[None])[0])
            faded = [k for k, log in zip(present, orbit.space.chart.logs, strict=True) if log and u[k] == 0]
            if np.linalg.eigvals(jacobian).real.max() > 0 and _draws_in(jacobian[np.ix_(faded, faded)]):
                return u
    return None


def _draws_in(jacobian: Array) -> bool:
    """Whether some of the states that a saddle lacks, if it lacks any, die out there. This is their Jacobian.

    If none does, as at a disease-free state with R0 > 1, no orbit that has them tends to the saddle. A canard may
    linger there for long, at one value of the parameter, and yet be no homoclinic orbit.
    """
    feeds = np.linalg.matrix_power((jacobian != 0) | np.eye(len(jacobian), dtype=bool), len(jacobian))
    return not len(feeds) or any(np.linalg.eigvals(jacobian[np.ix_(row, row)]).real.max() < 0 for row in feeds)


def _equilibrium(space: Space, guess: Array) -> Array | None:
    """That near a good guess, at the guess's own values of the parameters."""
    problem, n = space.problem, space.problem.n
    if space.free == 2:
        fixed = problem.model.with_parameters({problem.free[1]: guess[-1]})
        arrays = {name: getattr(problem, name)[:-1] for name in ("lower", "upper", "floor", "size")}
        problem = Problem(fixed, problem.free[:1], **arrays)
    for u in polish(problem.with_range(guess[n] - problem.size[n], guess[n] + problem.size[n]), guess[None, : n + 1]):
        return np.r_[np.where(abs(u[:n]) < EPS * space.dynamics.scales, 0, u[:n]), guess[n:]]
    return None
