"""Seeds from the structure of an epidemic: given the level of one infected state, the other states follow from it.

So that state is held at each of its magnitudes in turn, in place of its own equation, and the rest are solved for.
Its growth per head is then a function of one unknown, and the endemic equilibria are that function's zeros. They turn
up wherever the threshold is, and also if there is none.
"""

import numpy as np

from .corrector import hold, newton_step
from .index import cut
from .jit import entry, routine
from .search import SHARP, Deflation, move, newton
from .system import Array, Curve, Mask, System, copy, evaluate, weigh

SHARES = (0.0, 0.083, 0.371, 0.713, 1.0)  # of the range. A branch may barely enter it, and so the ends are among them.
DECADES_APART = 30.0  # the ratio between further values, towards the lower end of a range of several decades
FINE, COARSE = 1.8, 4.0  # the ratio between levels, up to the population and beyond it
BEYOND = 1e4  # the last level, in populations
DIP = 1e-6  # a growth rate that is lower than its neighbours by less than this share is flat
SAG = 3.0  # one that is this many times lower than their geometric mean has a zero nearby, perhaps a complex one
LOSS = 0.6  # the share of any state that may go from one level to the next
SATURATED = 1e-5  # the level can rise by less than this share
CLOSE = 1e-4  # the last Newton step at a level, which leaves an error of about its square
TRACE = 1e-3  # of a state's size
MOST_FAILURES = 5
MOST_BASES, MOST_SEEDS = 32, 512


@entry
def scan(system: System, known: Curve, marked: Mask, size: Array, scratch: Array, seeds: Array) -> int:
    """Fill `seeds` with equilibria in which a marked state is positive, and return their number.

    Each scan sets out from a known equilibrium that lacks the state. `scratch` has 2 + MOST_BASES rows.
    """
    n, count, bases = system.states, 0, scratch[2:]
    for choice in range(len(SHARES) + 3 + len(system.landmarks)):
        value = _value(system, choice)
        if np.isnan(value):
            continue
        found = min(cut(system, known, value, bases), len(bases))
        if not found:
            copy(size[:n], bases[0])
            bases[0, n], found = value, 1
        for state in range(n):
            for base in range(found):
                if marked[state] and _is_base(bases[:found], base, state):
                    copy(bases[base], scratch[0])
                    count = _climb(system, marked, size, state, scratch[0], scratch[1], seeds, count)
    return count


@routine
def _value(system: System, choice: int) -> float:
    """One of the values of the parameter at which to scan, or NaN."""
    low, high = system.lower[system.states], system.upper[system.states]
    if choice < len(SHARES):
        return low * (1 - SHARES[choice]) + high * SHARES[choice]
    if choice < len(SHARES) + 3:
        value = high * SHARES[1] / DECADES_APART ** (choice - len(SHARES) + 1)
        return value if 0 <= 3 * low < value else np.nan
    return system.landmarks[choice - len(SHARES) - 3]


@routine
def _is_base(bases: Array, base: int, state: int) -> bool:
    """Those that lack the state are. If there is none, as with infected immigrants, the first one will do."""
    for other in range(len(bases)):
        if bases[other, state] == 0:
            return bases[base, state] == 0
    return base == 0


@routine
def _source(system: System, marked: Mask, size: Array, state: int, base: Array) -> int:
    """The uninfected state from which this one is filled most readily, perhaps by way of others; or -1."""
    n, u, jacobian = system.states, system.work.guess, system.work.jacobian
    copy(base, u)
    for j in range(n):
        u[j] = base[j] or TRACE * size[j]
    evaluate(system, u)
    for _ in range(n):
        source, feeder, readiest, largest = -1, -1, 0.0, 0.0
        for j in range(n):
            if not marked[j] and base[j] > 0 and jacobian[state, j] > readiest:
                source, readiest = j, jacobian[state, j]
            if marked[j] and j != state and jacobian[state, j] * u[j] > largest:
                feeder, largest = j, jacobian[state, j] * u[j]
        if source >= 0 or feeder < 0:
            return source
        state = feeder
    return -1


@routine
def _climb(
    system: System, marked: Mask, size: Array, state: int, u: Array, last: Array, seeds: Array, count: int
) -> int:
    """Raise one state from its floor, and add the seeds that show on the way to the first `count`."""
    source, population, failures = _source(system, marked, size, state, u), 0.0, 0
    for j in range(system.states):
        population = max(population, size[j])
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
        crosses, before = growth * latest <= 0, count
        if crosses or _dips(earlier, latest, growth):
            count = _sow(system, marked, last, u, latest / (latest - growth) if crosses else 0.0, seeds, count)
            if count == before:  # between two close zeros Newton's method has no slope, but from further off it has
                count = _sow(system, marked, last, u, 0.0 if abs(latest) > abs(growth) else 1.0, seeds, count)
        if np.isnan(latest):
            copy(u, last)
            u[state] *= FINE
        elif not _extrapolate(system, u, last, state, FINE if level < population else COARSE):
            break
        earlier, latest = np.inf if np.isnan(latest) else latest, growth
    return count


@routine
def _dips(before: float, here: float, after: float) -> bool:
    """Whether three growth rates of one sign have a least size in the middle, or sag there as no power law does."""
    if before * here < 0:
        return False
    return abs(here) * (1 + DIP) < min(abs(before), abs(after)) or (SAG * here) ** 2 < before * after < np.inf


@routine
def _balance(system: System, u: Array, state: int, source: int) -> float:
    """Solve for the other states, and return the growth rate of the one that is held; or NaN.

    Whoever it takes to hold that state comes out of its source. Otherwise the population would swell or vanish.
    """
    n, work, growth, clipped = system.states, system.work, np.nan, 0
    system.pinned[state] = True
    for _ in range(20):
        evaluate(system, u)
        weigh(system, u)
        hold(system, n, 1.0)
        if source >= 0:
            work.residual[source] += work.residual[state]
            for j in range(n):
                work.jacobian[source, j] += work.jacobian[state, j]
        step = newton_step(system)
        if step == np.inf or clipped > 4:
            break
        clipped += move(system, u, True)
        if step < CLOSE:
            growth = work.residual[state]
            for j in range(n):
                growth += work.jacobian[state, j] * work.delta[j]
            break
    system.pinned[state] = False
    return growth / u[state]


@routine
def _extrapolate(system: System, u: Array, last: Array, state: int, ratio: float) -> bool:
    """Keep u as `last`, and move it on to the next level. Returns whether there is room for one.

    At a high force of infection the level hardly moves any more, and so no state may lose more than a part of itself.
    """
    rise = u[state] - last[state]
    stretch = (ratio - 1) * u[state] / rise
    for j in range(system.states):
        if system.lower[j] == 0 and last[j] > u[j] > system.floor[j] * CLOSE:
            stretch = min(stretch, LOSS * u[j] / (last[j] - u[j]))
    for j in range(system.states):
        ahead = min(max(u[j] + stretch * (u[j] - last[j]), system.lower[j]), system.upper[j])
        last[j], u[j] = u[j], ahead
    return stretch * rise > SATURATED * last[state]


@routine
def _sow(system: System, marked: Mask, a: Array, b: Array, share: float, seeds: Array, count: int) -> int:
    """Add what Newton's method finds from a share of the way from a to b: with the parameter held, and sliding."""
    for sliding in (False, True):
        if count < len(seeds):
            for j in range(len(a)):
                seeds[count, j] = a[j] + share * (b[j] - a[j])
            count += newton(system, seeds[count], marked, Deflation.TOTAL.value, sliding) < SHARP
    return count
