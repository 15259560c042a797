"""Where a point lies: on which invariant face, in which smooth piece, and whether beside a place with no field."""

import numpy as np

from .arrays import Flags, Vector, all_finite, clip, fill
from .jit import compiled
from .system import System, evaluate, unit

NEGLIGIBLE = 1e-8  # a state this small, in the metric, may be exactly 0
NEARBY = 1e-3  # in the metric: far enough from a point for nothing special to hold
NUDGE = 1e-9  # in the metric: how far inside its bounds the piece of a point on a bound is read
AT_REST = 1e-6  # a rate this small beside its terms is that of an equilibrium


@compiled
def find_face(system: System, u: Vector, direction: Vector, tolerance: float, face: Flags) -> None:
    """Mark the states that are 0 at u, do not move in this direction, and that the flow keeps at 0 together.

    They are set to exactly 0 in u.
    """
    n, nearby, leaving = system.states, system.work.guess, False
    for j in range(len(face)):
        size = unit(system, u, j)
        face[j] = j < n and abs(u[j]) <= tolerance * size and abs(direction[j]) <= 10 * NEGLIGIBLE * size
        leaving |= face[j]
    while leaving:
        for j in range(len(face)):
            nearby[j] = 0.0 if face[j] else u[j] + NEARBY * unit(system, u, j) * np.sqrt((j + 2) / np.pi)
        evaluate(system, nearby)
        leaving = False
        for j in range(n):
            if face[j] and system.work.residual[j] != 0:
                face[j], leaving = False, True
    for j in range(n):
        u[j] = 0.0 if face[j] else u[j]


@compiled
def take_sides(system: System, u: Vector) -> None:
    """Hold the piece that the equilibrium u is in. On a bound it is the one inside, unless the field jumps."""
    work, inside, rates = system.work, system.work.guess, system.work.previous
    if not len(system.sides):
        return
    for j in range(len(u)):
        nudge = NUDGE * unit(system, u, j)
        inside[j] = clip(u[j], system.lower[j] + nudge, system.upper[j] - nudge)
    _hold_piece(system, u)
    for i in range(system.states):
        rates[i] = abs(work.residual[i])
    _hold_piece(system, inside)
    evaluate(system, u)
    for i in range(system.states):
        if not abs(work.residual[i]) <= AT_REST * work.sizes[i] + rates[i]:
            _hold_piece(system, u)
            return


@compiled
def _hold_piece(system: System, u: Vector) -> None:
    fill(system.sides, 0.0)
    evaluate(system, u)
    for k in range(len(system.sides)):
        system.sides[k] = 1.0 if system.work.surfaces[k] > 0 else -1.0


@compiled
def is_undefined(system: System, u: Vector, tolerance: float) -> bool:
    """Whether u is next to a place with no field, as extinction is for S*I/(S + I)."""
    rounded, some = system.work.guess, False
    for j in range(len(rounded)):
        zero = j < system.states and abs(u[j]) <= tolerance * system.floor[j]
        rounded[j], some = 0.0 if zero else u[j], some or zero
    if some:
        evaluate(system, rounded)
    return some and not all_finite(system.work.residual[: system.states])
