"""The equilibrium that the flow itself leads to: implicit Euler with growing steps, which ends as Newton's method.

This is pseudo-transient continuation (Kelley and Keyes 1998, SIAM J. Numer. Anal. 35, 508).
"""

import numpy as np

from ..arrays import Vector, all_finite, clip
from ..corrector import factor_bordered, hold, solve_bordered
from ..jit import compiled
from ..newton import polish
from ..system import System, evaluate, weigh

MOST_STEPS = 2000
LONGEST = 1.0  # a step, in the metric
AT_REST = 1e20  # a time step this many times the first is as good as infinite
UNBOUNDED = 1e15  # whatever the units, which a tiny saddle may have set
STILL = 1e-10  # an orbit whose time step is this short is blocked, and one whose speed is this low is on a continuum


@compiled
def relax(system: System, u: Vector) -> float:
    """Move a point along the flow to rest, and return its rounding error.

    That is infinite if the orbit escapes: to infinity, through a bound, or to where equilibria are undefined or
    singular. It is NaN if the orbit neither rests nor escapes.
    """
    n, work, fastest = system.states, system.work, np.float64(0.0)
    evaluate(system, u)
    weigh(system, u)
    for j in range(n):
        fastest = max(fastest, work.sizes[j] / work.weights[j])
    time_step = 1 / fastest
    for _ in range(MOST_STEPS):
        if time_step * fastest > AT_REST:
            return polish(system, u, False)
        if _euler_step(system, u, time_step):
            time_step *= 2
            for j in range(n):
                u[j] = work.guess[j]
                if abs(u[j]) > max(system.reach[j], UNBOUNDED):
                    return np.inf
        else:
            time_step /= 3
    speed = 0.0
    for j in range(n):
        speed = max(speed, abs(work.residual[j]) / work.weights[j])
    return np.inf if min(time_step * fastest, speed / fastest) < STILL else np.nan


@compiled
def _euler_step(system: System, u: Vector, time_step: float) -> bool:
    """Leave the next point in `work.guess`. Fails if it is far, inadmissible, or on the way back into a saddle."""
    n, work = system.states, system.work
    evaluate(system, u)
    weigh(system, u)
    hold(system, n, 1.0)
    for j in range(n):
        work.jacobian[j, j] -= 1 / time_step
        work.delta[j] = -work.residual[j]
    work.delta[n] = 0.0
    if factor_bordered(system) != (-1 if n % 2 else 1) or solve_bordered(system, work.delta) > LONGEST:
        return False
    for j in range(n):
        slack = 1e-14 * work.weights[j]  # for rounding
        if not system.lower[j] - slack <= u[j] + work.delta[j] <= system.upper[j] + slack:
            return False
        work.guess[j] = clip(u[j] + work.delta[j], system.lower[j], system.upper[j])
    work.guess[n] = u[n]
    evaluate(system, work.guess)
    return all_finite(work.residual)
