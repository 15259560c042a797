"""The first equilibria, from guesses of every magnitude, before anything is known of the model's units."""

import numpy as np

from ..arrays import GOLDEN, Vector, clip, copy, fill, largest
from ..faces import NEGLIGIBLE
from ..jit import compiled
from ..newton import SHARP, Deflation, damped_newton, polish
from ..system import System, evaluate
from .guesses import admit, any_parameter, any_sign, choose_deflation
from .seeds import Prior, Seeds, accept, is_healthy, uniform

NO_FLOOR = 1e-30
SMALLEST, LARGEST, SPREAD = -6.0, 9.0, 6.0  # decades: of a guess as a whole, and between its states
CANCELLED = 1e-5  # of the largest state: the floor for one that is 0 by cancellation, and has no relative accuracy
FROM_ZERO = 1e-6  # of the largest state of the user's guess: the floor from which those that it lacks can grow
STARTS = 6  # values across the range at which the user's guess is tried, besides the present one


@compiled
def survey(system: System, prior: Prior, seeds: Seeds, within_face: bool) -> None:
    """Stack up equilibria, with those that the user's guess leads to on top. `within_face`, there is no infection."""
    n, u = system.states, seeds.guess
    copy(prior.infected, system.pinned)
    for k in range(prior.on_face if prior.epidemic else 0):
        _guess_any_magnitude(system, prior, seeds, (k + 0.5) / prior.on_face)
        if _solve(system, prior, u, Deflation.NONE):
            accept(seeds)
    if not within_face:
        fill(system.pinned, False)
    for k in range(0 if within_face else prior.off_face):
        _guess_any_magnitude(system, prior, seeds, (k + 0.5) / prior.off_face)
        if _solve(system, prior, u, choose_deflation(prior, seeds)):
            accept(seeds)
    for k in range(STARTS + 1 if len(prior.start) else 0):
        for j in range(n + 1):
            u[j] = 0.0 if system.pinned[j] else clip(prior.start[j], system.lower[j], system.upper[j])
        if k < STARTS:
            u[n] = system.lower[n] + (1 - (k + GOLDEN) / STARTS) * (system.upper[n] - system.lower[n])
        fill(system.floor[:n], FROM_ZERO * (largest(prior.start[:n]) or 1.0))
        if polish(system, u, False) < SHARP:
            accept(seeds)
    fill(system.pinned, False)


@compiled
def _guess_any_magnitude(system: System, prior: Prior, seeds: Seeds, share: float) -> None:
    """Make a guess whose magnitude is at this share of all. Very many states must all be alike."""
    u, spread = seeds.guess, uniform(seeds, 0.0, SPREAD) if prior.dense else 0.0
    for j in range(system.states):
        decades = SMALLEST + share * (LARGEST - SMALLEST) + spread * uniform(seeds, -1.0, 1.0)
        u[j] = any_sign(system, seeds, j) * 10**decades
    u[system.states] = any_parameter(system, seeds)
    admit(system, seeds, u)
    for j in range(system.states):
        u[j] = 0.0 if system.pinned[j] else u[j]


@compiled
def _solve(system: System, prior: Prior, u: Vector, deflation: int) -> bool:
    n = system.states
    fill(system.floor[:n], NO_FLOOR)
    error = damped_newton(system, u, prior.infected, deflation, False)
    if SHARP <= error < np.inf:
        fill(system.floor[:n], CANCELLED * largest(u[:n]) + NO_FLOOR)
        error = polish(system, u, False)
        for j in range(n):
            u[j] = u[j] if abs(u[j]) > NEGLIGIBLE * system.floor[j] else 0.0
    return error < SHARP


@compiled
def is_disease_free(system: System, prior: Prior, u: Vector) -> bool:
    """Whether there is no infection at u, and none comes in."""
    evaluate(system, u)
    return is_healthy(prior, u) and is_healthy(prior, system.work.residual)
