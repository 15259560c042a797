"""Equilibria that wait to be followed, what is known of a model beforehand, and the random numbers for guesses."""

from functools import cache
from typing import Final

import numpy as np

from ..arrays import GOLDEN, FlagRows, Flags, Matrix, Vector, clip, copy
from ..jit import Record, compiled
from ..newton import SHARP, polish
from ..system import System

DRAWS = 65_521  # a prime, so that no pattern of use repeats with the table


class Prior(Record):
    """Arrays run over the states and the parameter."""

    epidemic: Final[bool]  # whether any state is infected
    dense: Final[bool]  # whether the Jacobian is
    infected: Flags
    scanned: Flags  # the states that the scan raises
    deflated: Flags  # those that deflation keeps from 0
    faces: FlagRows  # the sets of states that can be absent for good
    start: Vector  # the user's own guess, or empty
    on_face: Final[int]  # how many guesses the survey takes without infection
    off_face: Final[int]  # and with it
    guesses: Final[int]  # and each round of the search
    samples: Final[int]  # how many must agree for a state to lead; or 0 if none may
    size: Vector  # as large as the equilibria seem to be
    region: Matrix  # the corners of the box of states in which to guess


class Seeds(Record):
    """A stack."""

    guess: Vector  # where the next one is made
    points: Matrix
    count: int
    overflowed: bool
    draws: Vector  # random shares, which are the same in every run
    drawn: int

    @classmethod
    def allocate(cls, rows: int, unknowns: int, drawn: int = 0) -> "Seeds":
        return cls(np.zeros(unknowns), np.zeros((rows, unknowns)), 0, False, _draws(), drawn)

    def found(self) -> Matrix:
        return self.points[: self.count][::-1].copy()


@cache
def _draws() -> Vector:
    return np.random.default_rng(0).random(DRAWS)


@compiled
def uniform(seeds: Seeds, low: float, high: float) -> float:
    seeds.drawn += 1
    return low + (high - low) * seeds.draws[seeds.drawn % DRAWS]


@compiled
def chance(seeds: Seeds, share: float) -> bool:
    return uniform(seeds, 0.0, 1.0) < share


@compiled
def noise(seeds: Seeds) -> float:
    """Bell-shaped, with mean 0 and variance 1."""
    return uniform(seeds, -1.0, 1.0) + uniform(seeds, -1.0, 1.0) + uniform(seeds, -1.0, 1.0)


@compiled
def push(seeds: Seeds, u: Vector) -> None:
    if seeds.count < len(seeds.points):
        copy(u, seeds.points[seeds.count])
        seeds.count += 1
    else:
        seeds.overflowed = True


@compiled
def accept(seeds: Seeds) -> None:
    push(seeds, seeds.guess)


@compiled
def accept_polished(system: System, seeds: Seeds, sliding: bool) -> None:
    """Solve from the guess that was just made, and keep what that gives if it is a regular equilibrium."""
    u = seeds.guess
    for j in range(len(u)):
        u[j] = clip(u[j], system.lower[j], system.upper[j])
    if polish(system, u, sliding) < SHARP:
        accept(seeds)


@compiled
def ordinary(system: System, size: Vector, u: Vector) -> None:
    """Fill u with a point that has nothing special about it."""
    for j in range(len(u)):
        low = system.lower[j] if system.lower[j] > -np.inf else min(system.upper[j] - size[j], 0.0)
        u[j] = low + (0.1 + 0.3 * (GOLDEN * (j + 1) % 1)) * min(size[j], system.upper[j] - low)


@compiled
def is_healthy(prior: Prior, u: Vector) -> bool:
    """Whether an epidemic is absent at u."""
    healthy = prior.epidemic
    for j in range(len(prior.infected) - 1):
        healthy &= not (prior.infected[j] and u[j] != 0)
    return healthy
