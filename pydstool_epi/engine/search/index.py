"""The equilibria of known curves at one value of the parameter, and the sum of their indices.

An equilibrium is saturated if the states that are 0 there cannot invade it. If the flow keeps the states non-negative
and bounded, the indices of the saturated equilibria add up to 1 (Hofbauer 1990, Rocky Mountain J. Math. 20, 1017).
"""

import numpy as np

from ..arrays import Matrix, Vector, copy, fill
from ..corrector import correct, factor_bordered, hold
from ..curve import Curve
from ..jit import compiled
from ..locate import interpolate
from ..system import System, evaluate, weigh

ON_BOUND = 1e-12  # of the state itself. An absent state is exactly 0, and a saddle may be as small as 1e-40.
APART = 1e-6  # of the range: between special points that are closer, rounding may decide an index
OFF_CENTRE = 0.4472  # where to test between two of them, so that no symmetry makes the value special
BISECTIONS = 12  # of a step. Beside a fold, the parameter is far from linear in it.


@compiled
def cut(system: System, known: Curve, value: float, points: Matrix) -> int:
    """Fill `points` with those of the curves at this value. Returns how many there are, which may be more than fit."""
    n, count = system.states, 0
    way = 1.0 if value > system.lower[n] else -1.0  # a row at the very value counts once, also at either end
    for row in range(known.first, known.last):
        before, after = way * (known.u[row, n] - value), way * (known.u[row + 1, n] - value)
        if before < 0 <= after or after < 0 <= before:
            if count < len(points):
                _point_at(system, known, row, value, points[count])
            count += 1
    return count


@compiled
def _point_at(system: System, known: Curve, row: int, value: float, u: Vector) -> None:
    n, share, width = system.states, 0.0, 1.0
    rising = known.u[row + 1, n] > known.u[row, n]
    for _ in range(BISECTIONS):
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
    fill(system.pinned, False)


@compiled
def index_of(system: System, u: Vector) -> float:
    """The sign of det(-J) at a saturated equilibrium, 0 at any other, and NaN at a singular one."""
    n, free = system.states, 0
    evaluate(system, u)
    weigh(system, u)
    for j in range(n):
        system.pinned[j] = min(u[j] - system.lower[j], system.upper[j] - u[j]) <= ON_BOUND * abs(u[j])
        free += int(not system.pinned[j])
    index = _resists_invasion(system)
    if index > 0:
        hold(system, n, 1.0)
        index = factor_bordered(system) * (-1.0 if free % 2 else 1.0) or np.nan
    fill(system.pinned, False)
    return index


@compiled
def _resists_invasion(system: System) -> float:
    """1 if the pinned states' block is stable, 0 if not, and NaN if it is singular.

    States on a bound can only help each other to leave it. Such a block is stable if all its pivots are negative.
    """
    n, block, pinned = system.states, system.work.eigenproblem.matrix, system.pinned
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
