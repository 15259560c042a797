"""Newton's method from a rough guess, such as a loop of a transient or an orbit from another mesh."""

import numpy as np

from ..engine.arrays import GOLDEN, Vector, copy, dot, largest
from ..engine.corrector import factor_bordered, solve_bordered
from ..engine.system import System, evaluate, weigh
from .gauss import add_multiple
from .jit import compiled
from .scheme import LENIENCE, scheme_of
from .watch import estimate_errors

LONGEST = 1.0  # a step, in the units of the coordinates
HOPELESS = 300.0  # a full step of this length
MOST_SETBACKS = 3  # steps that are longer than the one before


@compiled
def settle(system: System, u: Vector, normal: Vector, move: float, tolerance: float, patience: int) -> float:
    """Solve for an orbit on the hyperplane that lies this `move` beyond u. Returns its mesh's error, or infinity.

    It gives up if one of the gauges falls below its least value, as it does on the way to an equilibrium.
    """
    work, scheme, previous, setbacks = system.work, scheme_of(system.own), np.inf, 0
    weigh(system, u)
    copy(normal, work.normal)
    for _ in range(patience):
        evaluate(system, u)
        for i in range(len(work.residual)):
            work.delta[i] = -work.residual[i]
        work.delta[len(work.residual)] = move
        size = LENIENCE * solve_bordered(system, work.delta) if factor_bordered(system) else np.inf
        setbacks += size > previous
        if not size < HOPELESS or setbacks > MOST_SETBACKS:
            break
        share = min(1.0, LONGEST / size)
        add_multiple(u, share, work.delta)
        move, previous = move * (1 - share), size
        for k in range(len(scheme.least)):
            if scheme.least[k] and dot(scheme.gauges[k], u) < scheme.least[k]:
                return np.inf
        if size < tolerance:
            evaluate(system, u)
            return estimate_errors(system)
    return np.inf


@compiled
def null_direction(system: System, u: Vector, normal: Vector, v: Vector) -> bool:
    """Find, by inverse iteration, where another family leaves the hyperplane's one orbit u."""
    weigh(system, u)
    copy(normal, system.work.normal)
    evaluate(system, u)
    for j in range(len(v)):
        v[j] = (GOLDEN * j * j) % 1 - 0.4 if j < system.states - 1 else 0.0
    found = factor_bordered(system) != 0
    for _ in range(2 * found):
        found &= solve_bordered(system, v) < np.inf
        scale = 1 / largest(v[: system.states - 1])
        for j in range(len(v)):
            v[j] *= scale
    return found
