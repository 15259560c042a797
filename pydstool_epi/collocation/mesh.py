"""What a new mesh needs of the old one, and how an orbit moves from one to the other."""

from ..engine.arrays import Vector, copy
from ..engine.system import System
from .gauss import DEGREE, PLACES, SLOTS, horner, polynomial
from .jit import compiled
from .scheme import scheme_of

SPARSEST = 0.4  # an interval needs at least this share of a new one, so that a mesh coarsens by degrees
SHOULDER = 0.6  # of an interval's density of nodes, which its neighbours get too. Outbreaks move as a family goes on.
SPARE = 1.3  # fast modes get so many times fewer intervals than they may, which leaves some for the rest
EXPANDS, RESOLVED = 5.0, 3.0  # an orbit whose neighbours part by this log at times needs this stiffness throughout


@compiled
def assess(system: System, aim: float, along: float, across: float, most: int, need: Vector) -> float:
    """Fill in into how many parts each interval should be cut, from `estimate_errors`.

    Its stiffness may be `along` and `across`, unless that takes more than the `most` intervals. Returns the largest
    number of parts that this alone asks for.
    """
    scheme, total, largest = scheme_of(system.own), 1.0, 0.0
    along = min(along, RESOLVED) if scheme.expansion > EXPANDS else along  # as in a canard, where the two must balance
    for j in range(len(need)):
        need[j] = max(scheme.stiffness[j] / along, scheme.stiffness_across[j] / across)
        total += SPARE * need[j]
    for j in range(len(need)):
        fast = need[j] * min(1.0, most / total)
        need[j], largest = max(fast, (scheme.errors[j] / aim) ** (1 / (DEGREE + 1))), max(largest, fast)
    return largest


@compiled
def accumulate(mesh: Vector, need: Vector, density: float, total: Vector) -> None:
    """Fill in how many new intervals are needed up to each node. No stretch has fewer than this `density`."""
    count = len(need)
    total[0] = 0.0
    for j in range(count):
        length, before, after = mesh[j + 1] - mesh[j], (j + count - 1) % count, (j + 1) % count
        around = max(need[before] / (mesh[before + 1] - mesh[before]), need[after] / (mesh[after + 1] - mesh[after]))
        total[j + 1] = total[j] + max(
            need[j], SPARSEST, density * length, min(SHOULDER * around * length, 1 + 2 * need[j])
        )


@compiled
def resample(mesh: Vector, u: Vector, size: int, onto: Vector, out: Vector) -> None:
    """Move unknowns of so many coordinates to another mesh."""
    old, new = len(mesh) - 1, len(onto) - 1
    j = 0
    for k in range(new):
        for slot in range(SLOTS):
            time = onto[k] + PLACES[slot] * (onto[k + 1] - onto[k])
            while j + 1 < old and time >= mesh[j + 1]:
                j += 1
            share = (time - mesh[j]) / (mesh[j + 1] - mesh[j])
            for i in range(size):
                out[(i * SLOTS + slot) * new + k] = horner(polynomial(u, old, i, j), share)
    copy(u[size * SLOTS * old :], out[size * SLOTS * new :])
