"""Where a branch meets a switching surface, and how the piece beyond joins on."""

import numpy as np

from .arrays import Matrix, Vector, copy, fill
from .jit import Code, Operation, Record, call, compiled
from .system import System, evaluate, weigh

COINCIDENT = 1e-9  # surfaces this close, in the metric, switch together
JOINED = 1e-11  # the share of an equation's terms by which two pieces may differ because of rounding


class Joint(Code):
    SMOOTH = 0
    KINK = 1  # the field is continuous, and its slope is not
    JUMP = 2


class Switch(Record):
    """The passage through one surface."""

    kernel: Operation  # of the gradients of the surfaces
    gradients: Matrix
    beyond: Vector  # the sides of the other piece
    direction: Vector  # one that leads into it
    sides: Vector  # scratch, as the rest are
    entries: Vector
    rows: Matrix

    @classmethod
    def allocate(cls, system: System, kernel: Operation) -> "Switch":
        count, width = len(system.sides), len(system.floor)
        beyond, sides = np.zeros((2, count))
        scratch = sides, np.zeros_like(system.work.entries), np.zeros((2, system.states))
        return cls(kernel, np.zeros((count, width)), beyond, np.zeros(width), *scratch)


@compiled
def cross_surface(system: System, switch: Switch, u: Vector, surface: int) -> int:
    """Find the piece beyond a surface at u, and return the `Joint` between it and the system's own."""
    gradients, weights, length = switch.gradients, system.work.weights, np.float64(0.0)
    call(switch.kernel, u, system.p, gradients)
    evaluate(system, u)
    weigh(system, u)
    for j in range(len(weights)):
        length += (gradients[surface, j] * weights[j]) ** 2
    for j in range(len(weights)):
        switch.direction[j] = -system.sides[surface] * gradients[surface, j] * weights[j] ** 2 / np.sqrt(length)
    for k in range(len(system.sides)):
        slope = 0.0
        for j in range(len(weights)):
            slope += gradients[k, j] * switch.direction[j]
        together = k == surface or abs(system.work.surfaces[k]) < COINCIDENT * abs(slope)
        switch.beyond[k] = np.sign(slope) if together else system.sides[k]
    return _joint(system, switch, u)


@compiled
def _joint(system: System, switch: Switch, u: Vector) -> int:
    work, pattern, sizes, changes = system.work, system.pattern, switch.rows[0], switch.rows[1]
    copy(work.entries, switch.entries)
    copy(system.sides, switch.sides)
    copy(switch.beyond, system.sides)
    evaluate(system, u)
    copy(switch.sides, system.sides)
    copy(work.sizes, sizes)
    fill(changes, 0.0)
    for k in range(len(work.entries)):
        sizes[pattern.rows[k]] += abs(switch.entries[k]) * work.weights[pattern.columns[k]]
        changes[pattern.rows[k]] += abs(work.entries[k] - switch.entries[k]) * work.weights[pattern.columns[k]]
    joint = Joint.SMOOTH
    for i in range(system.states):
        if abs(work.residual[i]) > JOINED * sizes[i]:
            return Joint.JUMP
        if not changes[i] <= JOINED * sizes[i]:
            joint = Joint.KINK
    return joint
