"""Each row's own units and seeds, as in `continuation.scaling` and `continuation.seeds`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine import search
from ...engine.jit import routine
from ...engine.system import Array, Curve, Mask, System, copy, evaluate
from .jit import entry, flattened, inlined
from .ledger import KNOWN, Ledger, fill

settle = flattened(search.settle)


class Guesses(NamedTuple):
    """Random choices, a row for each guess. They are drawn once, and each row of the table scales them to its units.

    The first `surveyed` guesses are states as they stand, of which the first `on_face` keep clear of infection. In the
    others, a state is `factor * size * (floor / size) ** depth`, or else it is near those of two known points.
    """

    surveyed: int
    on_face: int
    factor: Array
    depth: Array
    place: Array  # in the range, as a share; a negative one is a share of its decades
    parents: Array  # for each unknown, a share of the known points, or NaN
    noise: Array
    sides: Array
    marked: Mask  # the states that deflation keeps from 0
    deflations: NDArray[np.int64]  # and a second row of zeros, for use with pinned states
    sliding: Mask  # likewise
    points: Array  # scratch, as the next two are
    blur: Array
    done: Mask


@inlined
def _settle(system: System, guesses: Guesses, first: int, last: int, pinned: bool) -> None:
    for j in range(system.states):
        system.pinned[j] = pinned and guesses.marked[j]
    methods = 1 if pinned else 0
    points, blur = guesses.points[first:last], guesses.blur[first:last]
    settle(
        system,
        points,
        guesses.marked,
        guesses.deflations[methods, first:last],
        guesses.sliding[methods, first:last],
        blur,
    )


@inlined
def survey(system: System, ledger: Ledger, guesses: Guesses) -> bool:
    """Find a few equilibria, take the units from them, and leave them as the first seeds."""
    n, points = system.states, guesses.points
    fill(system.floor[:n], 1e-30)
    for k in range(guesses.surveyed):
        copy(guesses.factor[k], points[k])
        points[k, n] = _parameter(system.lower[n], system.upper[n], system.floor[n], guesses.place[k])
    _settle(system, guesses, 0, guesses.on_face, True)
    _settle(system, guesses, guesses.on_face, guesses.surveyed, False)
    found = _take_typical(guesses, ledger.vectors[1], ledger.vectors[2])
    _take_units(system, ledger, ledger.vectors[1])
    _settle(system, guesses, 0, guesses.surveyed, False)
    return found


@routine
def _take_typical(guesses: Guesses, typical: Array, seen: Array) -> bool:
    """The geometric mean of each state over the equilibria of the survey. Returns whether there are any."""
    n, points = guesses.factor.shape[1], guesses.points
    fill(typical, 0.0)
    fill(seen, 0.0)
    found = False
    for k in range(guesses.surveyed):
        if guesses.blur[k] < np.inf:
            found, largest = True, 0.0
            for j in range(n):
                largest = max(largest, abs(points[k, j]))
            for j in range(n):
                if abs(points[k, j]) > 1e-13 * largest + 1e-25:  # or else it may be 0 but for rounding
                    typical[j] += np.log(abs(points[k, j]))
                    seen[j] += 1
    for j in range(n):
        typical[j] = np.exp(typical[j] / seen[j]) if seen[j] else 0.0
    return found


@routine
def _take_units(system: System, ledger: Ledger, typical: Array) -> None:
    """A state's scale is the least value at which it starts to compete with the other terms of some equation."""
    n, base, sizes = system.states, ledger.vectors[0], system.work.sizes
    before, first, scales = ledger.matrix[0], ledger.matrix[1], ledger.size
    copy(typical[:n], base)
    base[n] = system.lower[n] + 0.618 * (system.upper[n] - system.lower[n])
    fill(scales, 0.0)
    for attempt in range(n + 1):  # a state that is 0 so far may get its scale only from the others
        for j in range(n):
            if scales[j]:
                continue
            for decade in range(-30, 31):
                base[j] = 10.0**decade
                evaluate(system, base)
                for i in range(n):
                    growth, before[i] = sizes[i] / before[i], sizes[i]
                    first[i] = growth if decade == -29 else first[i]
                    if decade > -29 and (growth > 2 * first[i] or growth < first[i] / 2):
                        scales[j] = base[j] / 10
                if scales[j]:
                    break
            if typical[j]:
                scales[j] = min(max(scales[j] or typical[j], 1e-4 * typical[j]), 10 * typical[j])
            elif attempt == n:
                scales[j] = scales[j] or 1.0
            base[j] = typical[j]
        for j in range(n):
            base[j] = typical[j] or scales[j]
    for j in range(n):
        system.floor[j] = min(scales[j], system.upper[j] - system.lower[j]) * (3e-2 if system.lower[j] < 0 else 1e-3)
        ledger.size[j] = max(scales[j], typical[j])
    for j in range(n):
        system.reach[j] = 1e9 * _largest(ledger, j)


@routine
def _largest(ledger: Ledger, state: int) -> float:
    """As large as a state may plainly get. In an epidemic, anyone may come to be in any state."""
    population, epidemic = 0.0, False
    for j in range(len(ledger.size)):
        population, epidemic = max(population, ledger.size[j]), epidemic or ledger.infected[j]
    return population if epidemic else ledger.size[state]


@inlined
def scatter(system: System, ledger: Ledger, guesses: Guesses, first: int, last: int) -> None:
    """One round of the search, in a box that reaches well beyond the known branches."""
    _place(system, ledger, guesses, first, last)
    count = last - first
    if guesses.on_face:  # with the infected states given, the others have one likely value
        _settle(system, guesses, first, first + count // 2, True)
    for k in range(first, last if len(system.sides) else first, 2):  # Newton's method rarely lands in a narrow piece
        copy(guesses.sides[k], system.sides)
        _settle(system, guesses, k, k + 1, False)
    fill(system.sides, 0.0)
    _settle(system, guesses, first, last, False)


@routine
def _place(system: System, ledger: Ledger, guesses: Guesses, first: int, last: int) -> None:
    n, lower, upper, known = system.states, system.lower, system.upper, ledger.counts[KNOWN]
    for k in range(first, last):
        u = guesses.points[k]
        u[n] = _parameter(lower[n], upper[n], system.floor[n], guesses.place[k])
        for j in range(n):
            size = (_largest(ledger, j) if ledger.infected[j] else ledger.size[j]) * (10 if lower[j] < 0 else 2)
            size = max(-lower[j], upper[j]) if upper[j] - lower[j] < np.inf else size
            u[j] = guesses.factor[k, j] * size * (system.floor[j] / size) ** guesses.depth[k, j]
        for j in range(n + 1):
            if known and guesses.parents[k, j] >= 0:
                row = int(guesses.parents[k, j] * known)
                parent = ledger.known[row - np.isnan(ledger.known[row, j]), j]
                u[j] = parent + guesses.noise[k, j] * min(abs(parent) + system.floor[j], system.cap[j])
            if not lower[j] <= u[j] <= upper[j]:
                beyond, width = max(lower[j] - u[j], u[j] - upper[j]), upper[j] - lower[j]
                u[j] = lower[j] + beyond % width if u[j] < lower[j] else upper[j] - beyond % width


@routine
def _parameter(low: float, high: float, floor: float, share: float) -> float:
    if share >= 0:
        return low * (1 - share) + high * share
    stretch = 1e-3 * floor
    return stretch * np.sinh(np.arcsinh(low / stretch) * (1 + share) - np.arcsinh(high / stretch) * share)


@entry
def disease_free(
    system: System, indices: NDArray[np.int64], values: Array, guesses: Array, point: Curve, states: Array
) -> None:
    """For each row of values, the one attractor of the pinned face that its guesses lead to. NaN if there are more."""
    n, trial = system.states, point.tangent
    for row in range(len(values)):
        found = states[row]
        fill(found, np.nan)
        for guess in guesses[row if len(guesses) > 1 else 0]:
            copy(guess, point.u[0])
            trial[0, 0] = np.nan
            search.track_attractor(system, indices, values[row : row + 1], trial, point)
            if np.isnan(trial[0, 0]):
                continue
            if np.isnan(found[0]):
                copy(trial[0, :n], found)
            largest, differs = 0.0, False
            for j in range(n):
                largest = max(largest, abs(found[j]))
            for j in range(n):
                differs |= abs(trial[0, j] - found[j]) > 1e-7 * abs(found[j]) + 1e-14 * largest + 1e-25
            if differs:
                fill(found, np.nan)
                break
