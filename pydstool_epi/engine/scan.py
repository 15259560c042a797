"""Seeds from the structure of an epidemic: given the level of one infected state, the other states follow from it.

So that state is held at each of its magnitudes in turn, in place of its own equation, and the rest are solved for.
Its growth per head is then a function of one unknown, and the endemic equilibria are that function's zeros. They turn
up wherever the threshold is, and also if there is none.
"""

import numpy as np

from .index import cut
from .jit import entry, routine
from .search import SHARP, Deflation, newton
from .system import Array, Curve, Mask, System, copy

SHARES = (0.0, 0.083, 0.371, 0.713, 1.0)  # of the range. A branch may barely enter it, and so the ends are among them.
DECADES_APART = 30.0  # the ratio between further values, towards the lower end of a range of several decades
FINE, COARSE = 1.8, 4.0  # the ratio between levels, up to the population and beyond it
BEYOND = 1e4  # the last level, in populations
DIP = 1e-6  # a growth rate that is lower than its neighbours by less than this share is flat
MOST_FAILURES = 3  # in a row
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
def _climb(
    system: System, marked: Mask, size: Array, state: int, u: Array, last: Array, seeds: Array, count: int
) -> int:
    """Raise one state from its floor, and add the seeds that show on the way to the first `count`."""
    n, population = system.states, 0.0
    for j in range(n):
        population = max(population, size[j])
    level, failures = max(system.floor[state], system.lower[state]), 0
    earlier, latest = np.inf, np.nan  # the last two growth rates
    copy(u, last)
    while level < min(BEYOND * population, system.upper[state]) and failures < MOST_FAILURES:
        u[state], system.pinned[state] = level, True
        solved = newton(system, u, marked, Deflation.NONE.value, False) < np.inf
        growth, system.pinned[state] = system.work.residual[state] / level, False
        level *= FINE if level < population else COARSE
        if not solved:
            failures += 1
            copy(last, u)
            continue
        if growth * latest <= 0:
            count = _sow(system, marked, u if abs(growth) < abs(latest) else last, False, seeds, count)
        elif not earlier * latest < 0 and abs(latest) * (1 + DIP) < min(abs(earlier), abs(growth)):
            # Two zeros may lie between the levels, or at a value of the parameter nearby.
            count = _sow(system, marked, last, False, seeds, count)
            count = _sow(system, marked, last, True, seeds, count)
        earlier, latest, failures = np.inf if np.isnan(latest) else latest, growth, 0
        _extrapolate(system, u, last)
    return count


@routine
def _extrapolate(system: System, u: Array, last: Array) -> None:
    """Keep u as `last`, and move it on as if each state were a power of the level."""
    for j in range(system.states):
        ratio = u[j] / last[j]
        last[j] = u[j]
        if 1 / COARSE**2 < ratio < COARSE**2 and system.lower[j] <= u[j] * ratio <= system.upper[j]:
            u[j] *= ratio


@routine
def _sow(system: System, marked: Mask, guess: Array, sliding: bool, seeds: Array, count: int) -> int:
    if count == len(seeds):
        return count
    copy(guess, seeds[count])
    return count + (newton(system, seeds[count], marked, Deflation.TOTAL.value, sliding) < SHARP)
