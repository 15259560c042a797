"""What the kernels note about one row. All of it is allocated beforehand."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.jit import routine
from ...engine.scan import MOST_BASES, MOST_SEEDS
from ...engine.system import Array, Curve, Mask, System

LP, BP, HOPF, KINK_FOLD, KINK = range(5)  # the kinds of special point
KNOWN, NODES, FOUND = range(3)  # the entries of Ledger.counts
MOST_ROWS, MOST_KNOWN, MOST_NODES, MOST_FOUND = 1024, 8192, 32, 64


class Ledger(NamedTuple):
    infected: Mask
    scanned: Mask  # the states that the scan raises
    known: Array  # the points of the curves so far, with a row of NaN after each curve
    tangents: Array  # theirs
    nodes: Array  # the branch points
    arms: Array  # each one's four ways out. One that has been taken is NaN.
    sides: Array  # each one's piece
    found: Array  # the special points: the states, the parameter, the kind, and a frequency or a slope
    counts: NDArray[np.int64]
    size: Array  # how large each state gets
    no_blur: Array  # zeros, for the seeds of the scan
    vectors: Array  # scratch, as the rest are
    bases: Array
    seeds: Array
    matrix: Array
    basis: Array

    @classmethod
    def allocate(cls, system: System, infected: Mask, scanned: Mask) -> "Ledger":
        width = system.states + 1
        return cls(
            infected,
            scanned,
            np.empty((MOST_KNOWN, width)),
            np.empty((MOST_KNOWN, width)),
            np.zeros((MOST_NODES, width)),
            np.zeros((MOST_NODES, 4, width)),
            np.zeros((MOST_NODES, len(system.sides))),
            np.zeros((MOST_FOUND, width + 2)),
            np.zeros(3, np.int64),
            np.zeros(width - 1),
            np.zeros(MOST_SEEDS),
            np.zeros((3, 2 * width)),
            np.zeros((2 + MOST_BASES, width)),
            np.zeros((MOST_SEEDS, width)),
            np.zeros((width, width)),
            np.zeros((width, width)),
        )


@routine
def gap(a: Array, b: Array, floor: Array, cap: Array) -> float:
    """The distance between two points, in the metric at the first."""
    total = 0.0
    for j in range(len(floor)):
        total += ((a[j] - b[j]) / min(abs(a[j]) + floor[j], cap[j])) ** 2
    return np.sqrt(total)


@routine
def fill(array: Array, value: float) -> None:
    for j in range(len(array)):
        array[j] = value


@routine
def is_endemic(u: Array, infected: Mask) -> bool:
    endemic = False
    for j in range(len(infected)):
        endemic |= infected[j] and u[j] != 0
    return endemic


@routine
def note(system: System, ledger: Ledger, u: Array, kind: int, detail: float) -> bool:
    """Record a special point, unless it is at an end of the range, or can hardly be told from another."""
    n, count = system.states, ledger.counts[FOUND]
    if count == MOST_FOUND or not min(u[n] - system.lower[n], system.upper[n] - u[n]) > 1e-8 * system.cap[n]:
        return False
    for k in range(count):
        if gap(u, ledger.found[k], system.floor, system.cap) < 1e-5:
            return False
    for j in range(n + 1):
        ledger.found[count, j] = min(max(u[j], system.lower[j]), system.upper[j])
    ledger.found[count, n + 1], ledger.found[count, n + 2] = kind, detail
    ledger.counts[FOUND] += 1
    return True


@routine
def remember(ledger: Ledger, curve: Curve, last: int) -> bool:
    """Add a curve's rows up to `last` to the known ones."""
    first = ledger.counts[KNOWN]
    if first + last + 2 > MOST_KNOWN:
        return False
    for row in range(last + 1):
        for j in range(curve.u.shape[1]):
            ledger.known[first + row, j], ledger.tangents[first + row, j] = curve.u[row, j], curve.tangent[row, j]
        for j in range(len(ledger.size)):
            ledger.size[j] = max(ledger.size[j], abs(curve.u[row, j]))
    fill(ledger.known[first + last + 1], np.nan)
    ledger.counts[KNOWN] += last + 2
    return True
