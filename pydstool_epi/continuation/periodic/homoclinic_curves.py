"""A curve of homoclinic orbits, as that of the orbits of a long period. The period is lengthened as the saddle asks."""

import numpy as np

from ...engine.arrays import Array
from .ends import cut
from .family import End, Family, Reason
from .follow import Watcher
from .homoclinic import longer, miss, saddle_beside
from .orbit import Orbit
from .solving import TRACING, fitted

ON_SADDLE, OFF_SADDLE = 1e-7, 1e-4  # an orbit is made to come this near to its saddle, before it is this far
LENGTHEN, MOST_LENGTHENINGS = 1.6, 5
SLOWER = 100.0  # where the period has had to grow so many times, the saddle is about to meet another equilibrium
HALVINGS = 7  # of the step in which the orbit leaves its saddle
HYPERBOLIC = 1.0  # a saddle is, if each of its rates changes an orbit by this log in a period


def is_hyperbolic(orbit: Orbit, saddle: Array | None) -> bool:
    """If it is not, it is a branch point, and the curve of those is the limit of the orbits."""
    rates = np.linalg.eigvals(np.nan_to_num(orbit.space.problem.jacobians(np.array([saddle]))[0])).real
    return bool(abs(rates).min() * np.exp(orbit.log_period) > HYPERBOLIC)


def stays_on_saddle(seed: Orbit) -> Watcher:
    """A fixed period stands for an infinite one only while the orbit comes near enough, and to the same saddle."""
    first = saddle_beside(seed)

    def is_near(orbit: Orbit | None) -> bool:
        if orbit is None or first is None or (saddle := saddle_beside(orbit)) is None:
            return False
        return miss(orbit, saddle) < OFF_SADDLE and ((saddle == 0) == (first == 0))[: orbit.space.problem.n].all()

    def watch(family: Family, begun: int) -> End | None:
        rows = range(begun + 1, len(family.orbits))
        if (row := next((row for row in rows if not is_near(family.orbits[row])), None)) is not None:
            cut(family, row)
            step, near, far, last = family.steps[-1], 0.0, 1.0, None
            for _ in range(HALVINGS):
                orbit = step.at(share := (near + far) / 2)
                near, far, last = (share, far, orbit) if is_near(orbit) else (near, share, last)
            if last:
                family.orbits[-1], family.steps[-1] = last, step._replace(stop=near)
            else:
                cut(family, row - 1)
            if len(family.orbits) - 1 == begun:
                return End(Reason.MERGES)
        return End(Reason.MERGES) if family.orbits[-1].log_period > seed.log_period + np.log(SLOWER) else None

    return watch


def renewed_on_saddle(orbit: Orbit) -> Orbit | None:
    space, direction = orbit.space, np.r_[0, orbit.tangent[-2:]]
    found = fitted(space, orbit.mesh, orbit.u, orbit.tangent, renew=True)
    for _ in range(MOST_LENGTHENINGS):
        if not found or (saddle := saddle_beside(found)) is None or miss(found, saddle) < ON_SADDLE:
            break
        if not (lengthened := longer(space, found.mesh, found.u, LENGTHEN, direction, TRACING)):
            return None
        found = fitted(space, *lengthened, np.r_[np.zeros(len(lengthened[1]) - len(direction)), direction])
    return found
