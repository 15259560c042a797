"""The equilibria of known curves at one value of the parameter, and the sum of their indices.

An equilibrium is saturated if the states that are 0 there cannot invade it. If the flow keeps the states non-negative
and bounded, the indices of the saturated equilibria add up to 1 (Hofbauer 1990, Rocky Mountain J. Math. 20, 1017).
"""

import numpy as np

from .corrector import correct, factor_bordered, hold
from .jit import entry, routine
from .locate import interpolate
from .system import Array, Curve, System, copy, evaluate, weigh

ON_BOUND = 1e-12  # of the state itself. An absent state is exactly 0, and a saddle may be as small as 1e-40.
APART = 1e-6  # of the range: between special points that are closer, rounding may decide an index
OFF_CENTRE = 0.4472  # where to test between two of them, so that no symmetry makes the value special


@entry
def cut(system: System, known: Curve, value: float, points: Array) -> int:
    """Fill `points` with those of the curves at this value. Returns how many there are, which may be more than fit."""
    n, count = system.states, 0
    way = 1.0 if value > system.lower[n] else -1.0  # a row at the very value counts once, also at either end
    for row in range(len(known.u) - 1):
        before, after = way * (known.u[row, n] - value), way * (known.u[row + 1, n] - value)
        if before < 0 <= after or after < 0 <= before:
            if count < len(points):
                _point_at(system, known, row, value, points[count])
            count += 1
    return count


@routine
def _point_at(system: System, known: Curve, row: int, value: float, u: Array) -> None:
    n, share, width = system.states, 0.0, 1.0
    rising = known.u[row + 1, n] > known.u[row, n]
    for _ in range(12):  # beside a fold, the parameter is far from linear in the step
        width /= 2
        interpolate(system, known, row, share + width, u)
        share += width if (u[n] < value) == rising else 0.0
    u[n] = value
    for j in range(n):
        system.pinned[j] = known.u[row, j] == 0 and known.u[row + 1, j] == 0
        u[j] = 0.0 if system.pinned[j] else u[j]
    copy(u, system.work.guess)
    hold(system, n, 1.0)
    if not correct(system, u):
        copy(system.work.guess, u)
    for j in range(n):
        system.pinned[j] = False


@entry
def index_sum(system: System, known: Curve, value: float, points: Array) -> float:
    """The sum over the known curves at this value, or NaN if an equilibrium has no index. `points` is scratch."""
    count, total = cut(system, known, value, points), 0.0
    for k in range(min(count, len(points))):
        total += _index(system, points[k])
    return total if count <= len(points) else np.nan


@routine
def _index(system: System, u: Array) -> float:
    """The sign of det(-J) at a saturated equilibrium, and 0 at any other."""
    n, free = system.states, 0
    evaluate(system, u)
    weigh(system, u)
    for j in range(n):
        system.pinned[j] = min(u[j] - system.lower[j], system.upper[j] - u[j]) <= ON_BOUND * abs(u[j])
        free += not system.pinned[j]
    index = _resists_invasion(system)
    if index > 0:
        hold(system, n, 1.0)
        index = factor_bordered(system, True) * (-1.0 if free % 2 else 1.0) or np.nan
    for j in range(n):
        system.pinned[j] = False
    return index


@routine
def _resists_invasion(system: System) -> float:
    """1 if the pinned states' block is stable, 0 if not, and NaN if it is singular.

    States on a bound can only help each other to leave it. Such a block is stable if all its pivots are negative.
    """
    n, block, pinned = system.states, system.work.block, system.pinned
    for i in range(n):
        copy(system.work.jacobian[i, :n], block[i])
    for k in range(n):
        if not pinned[k]:
            continue
        if not block[k, k] < 0:
            return 0.0 if block[k, k] > 0 else np.nan
        for i in range(k + 1, n):
            if pinned[i] and block[i, k] != 0:
                for j in range(k + 1, n):
                    block[i, j] -= block[i, k] / block[k, k] * block[k, j]
    return 1.0
