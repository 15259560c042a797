"""Seeds from the structure of an epidemic: given the level of one infected state, the other states follow from it.

So that state is held at each of its magnitudes in turn, in place of its own equation, and the rest are solved for.
Its growth per head is then a function of one unknown, and the endemic equilibria are that function's zeros. They turn
up wherever the threshold is, and also if there is none.
"""

import numpy as np

from ..arrays import Flags, Matrix, Vector, clip, copy, fill, largest
from ..corrector import amend, hold, newton_step, solve_bordered
from ..curve import Curve
from ..jit import compiled
from ..newton import SHARP, Deflation, damped_newton, move
from ..system import System, evaluate, weigh
from .index import cut
from .seeds import Prior, Seeds, accept

SHARES = (0.0, 0.083, 0.371, 0.713, 1.0)  # of the range. A branch may barely enter it, and so the ends are among them.
DECADES, DECADES_APART = 3, 30.0  # further values towards the lower end of a wide range: how many, and their ratio
FINE, COARSE = 1.8, 4.0  # the ratio between levels, up to the population and beyond it
BEYOND = 1e4  # the last level, in populations
DIP = 1e-6  # a growth rate that is lower than its neighbours by less than this share is flat
SAG = 3.0  # one that is this many times lower than their geometric mean has a zero nearby, perhaps a complex one
LOSS = 0.6  # the share of any state that may go from one level to the next
SATURATED = 1e-5  # the level can rise by less than this share
CLOSE = 1e-4  # the last Newton step at a level, which leaves an error of about its square
TRACE = 1e-3  # of a state's size
MOST_FAILURES, MOST_ITERATIONS, MOST_CLIPPED = 5, 20, 4  # levels that fail; and at one level, Newton steps
MOST_BASES = 32


@compiled
def scan(system: System, prior: Prior, seeds: Seeds, known: Curve, only: int, scratch: Matrix) -> None:
    """Stack up equilibria in which a scanned state is positive: `only` that one, unless it is -1.

    Each scan sets out from a known equilibrium that lacks the state.
    """
    n, u, last, bases = system.states, scratch[0], scratch[1], scratch[2 : 2 + MOST_BASES]
    for choice in range(len(SHARES) + DECADES + len(system.landmarks)):
        value = _value(system, choice)
        if np.isnan(value):
            continue
        found = min(cut(system, known, value, bases), len(bases))
        if not found:
            copy(prior.size[:n], bases[0])
            bases[0, n], found = value, 1
        for state in range(n):
            for base in range(found):
                if prior.scanned[state] and (only < 0 or only == state) and _is_base(bases[:found], base, state):
                    copy(bases[base], u)
                    _climb(system, prior, seeds, state, u, last)


@compiled
def _value(system: System, choice: int) -> float:
    """One of the values of the parameter at which to scan, or NaN."""
    low, high = system.lower[system.states], system.upper[system.states]
    if choice < len(SHARES):
        return low * (1 - SHARES[choice]) + high * SHARES[choice]
    if choice < len(SHARES) + DECADES:
        value = high * SHARES[1] / DECADES_APART ** (choice - len(SHARES) + 1)
        return value if 0 <= 3 * low < value else np.nan
    return system.landmarks[choice - len(SHARES) - DECADES]


@compiled
def _is_base(bases: Matrix, base: int, state: int) -> bool:
    """Those that lack the state are. If there is none, as with infected immigrants, the first one will do."""
    for other in range(len(bases)):
        if bases[other, state] == 0:
            return bases[base, state] == 0
    return base == 0


@compiled
def _source(system: System, marked: Flags, size: Vector, state: int, base: Vector) -> int:
    """The uninfected state from which this one is filled most readily, perhaps by way of others; or -1."""
    n, u, jacobian = system.states, system.work.guess, system.work.jacobian
    copy(base, u)
    for j in range(n):
        u[j] = base[j] or TRACE * size[j]
    evaluate(system, u)
    for _ in range(n):
        source, feeder, readiest, most = -1, -1, 0.0, 0.0
        for j in range(n):
            if not marked[j] and base[j] > 0 and jacobian[state, j] > readiest:
                source, readiest = j, jacobian[state, j]
            if marked[j] and j != state and jacobian[state, j] * u[j] > most:
                feeder, most = j, jacobian[state, j] * u[j]
        if source >= 0 or feeder < 0:
            return source
        state = feeder
    return -1


@compiled
def _climb(system: System, prior: Prior, seeds: Seeds, state: int, u: Vector, last: Vector) -> None:
    """Raise one state from its floor, and stack up the seeds that show on the way."""
    source, failures = _source(system, prior.scanned, prior.size, state, u), 0
    population = largest(prior.size[: system.states])
    earlier, latest = np.inf, np.nan  # the last two growth rates
    copy(u, last)
    u[state] = max(system.floor[state], system.lower[state])
    while u[state] < min(BEYOND * population, system.upper[state]) and failures < MOST_FAILURES:
        level, growth = u[state], _balance(system, u, state, source)
        if np.isnan(growth):
            copy(last, u)
            u[state], failures = level * COARSE if np.isnan(latest) else (level + last[state]) / 2, failures + 1
            continue
        # At a dip, two zeros may lie between the levels, or at a value of the parameter nearby.
        crosses = growth * latest <= 0
        if crosses or _dips(earlier, latest, growth):
            share, further = latest / (latest - growth) if crosses else 0.0, 0.0 if abs(latest) > abs(growth) else 1.0
            # Between two close zeros Newton's method has no slope, but from further off it has.
            if not _seed_between(system, prior, seeds, last, u, share) and further != share:
                _seed_between(system, prior, seeds, last, u, further)
        if np.isnan(latest):
            copy(u, last)
            u[state] *= FINE
        elif not _extrapolate(system, u, last, state, FINE if level < population else COARSE):
            break
        earlier, latest = np.inf if np.isnan(latest) else latest, growth


@compiled
def _dips(before: float, here: float, after: float) -> bool:
    """Whether three growth rates of one sign have a least size in the middle, or sag there as no power law does."""
    if before * here < 0:
        return False
    return abs(here) * (1 + DIP) < min(abs(before), abs(after)) or (SAG * here) ** 2 < before * after < np.inf


@compiled
def _balance(system: System, u: Vector, state: int, source: int) -> float:
    """Solve for the other states, and return the growth rate of the one that is held; or NaN.

    Whoever it takes to hold that state comes out of its source. Otherwise the population would swell or vanish.
    """
    n, work, growth, clipped = system.states, system.work, np.nan, 0
    system.pinned[state] = True
    for _ in range(MOST_ITERATIONS):
        evaluate(system, u)
        weigh(system, u)
        hold(system, n, 1.0)
        step = _step_with_source(system, state, source) if source >= 0 else newton_step(system)
        if step == np.inf or clipped > MOST_CLIPPED:
            break
        clipped += int(move(system, u, True))
        if step < CLOSE:
            growth = work.residual[state]
            for j in range(n):
                growth += work.jacobian[state, j] * work.delta[j]
            break
    system.pinned[state] = False
    return growth / u[state]


@compiled
def _step_with_source(system: System, state: int, source: int) -> float:
    """`newton_step`, with the equation of the state added to that of its source."""
    work = system.work
    work.residual[source] += work.residual[state]
    if newton_step(system) == np.inf:
        return np.inf
    copy(work.jacobian[state], work.row)
    fill(work.column, 0.0)
    work.column[source] = -1.0
    solve_bordered(system, work.column)
    return amend(system, work.delta)


@compiled
def _extrapolate(system: System, u: Vector, last: Vector, state: int, ratio: float) -> bool:
    """Keep u as `last`, and move it on to the next level. Returns whether there is room for one.

    At a high force of infection the level hardly moves any more, and so no state may lose more than a part of itself.
    """
    rise = u[state] - last[state]
    stretch = (ratio - 1) * u[state] / rise
    for j in range(system.states):
        if system.lower[j] == 0 and last[j] > u[j] > system.floor[j] * CLOSE:
            stretch = min(stretch, LOSS * u[j] / (last[j] - u[j]))
    for j in range(system.states):
        ahead = clip(u[j] + stretch * (u[j] - last[j]), system.lower[j], system.upper[j])
        last[j], u[j] = u[j], ahead
    return stretch * rise > SATURATED * last[state]


@compiled
def _seed_between(system: System, prior: Prior, seeds: Seeds, a: Vector, b: Vector, share: float) -> bool:
    """Stack up what Newton's method finds from a share of the way from a to b: with the parameter held, and sliding."""
    before = seeds.count
    for sliding in (False, True):
        u = seeds.guess
        for j in range(len(a)):
            u[j] = a[j] + share * (b[j] - a[j])
        if damped_newton(system, u, prior.scanned, Deflation.TOTAL, sliding) < SHARP:
            accept(seeds)
    return seeds.count > before
