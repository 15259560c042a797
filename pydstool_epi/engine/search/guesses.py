"""Seeds from random guesses, for whatever the structure of a model does not give. No one kind suits every model."""

import numpy as np

from ..arrays import Matrix, Vector, copy, fill
from ..crossing import Crossing, null_directions
from ..curve import Curve
from ..jit import compiled
from ..newton import SHARP, Deflation, damped_newton, polish
from ..system import System, unit
from .seeds import Prior, Seeds, accept, accept_polished, chance, noise, uniform

# The shares of the guesses that are of each kind.
NEAR_KNOWN = 0.35
IN_BOX, OVER_DECADES = 0.35, 0.35  # of the others. The rest are of any size, up to far beyond the box.
AT_ENDS, EVEN = 0.15, 0.55  # in the range, which a branch may barely enter. The rest are spread over its decades.
SLIDING = 0.55
LIFTED = 0.15
ABSENT = 0.15  # of the states, in a guess without deflation

NEAREST = -2.5  # decades: how close, in the metric, a guess may be to the point that it is near
HIGHEST = 6.0  # decades above the region
AROUND = 150  # guesses around a degenerate point, for each dimension of its null space


@compiled
def guess(system: System, prior: Prior, seeds: Seeds, known: Curve, number: int) -> None:
    """Make one guess, and keep the equilibrium that it leads to."""
    n, u = system.states, seeds.guess
    draw(system, prior, seeds, known)
    if prior.dense and chance(seeds, LIFTED):
        lift(system, prior, seeds, int(uniform(seeds, 0.0, float(n))))
    deflation, sliding = choose_deflation(prior, seeds), chance(seeds, SLIDING)
    if deflation == Deflation.NONE:
        face = int(uniform(seeds, 0.0, 2.0 * len(prior.faces)))
        for j in range(n):
            if (prior.deflated[j] and chance(seeds, ABSENT)) or (face < len(prior.faces) and prior.faces[face, j]):
                u[j] = 0.0
    if prior.epidemic and number % 2:  # with the infected given, the others have one likely value
        copy(prior.infected, system.pinned)
        polish(system, u, False)
        fill(system.pinned, False)
    if len(system.sides) and number % 4 < 2:  # Newton's method rarely lands in a narrow piece, unless it is held to it
        for k in range(len(system.sides)):
            system.sides[k] = 1.0 if chance(seeds, 0.5) else -1.0
        damped_newton(system, u, prior.deflated, deflation, sliding)
        fill(system.sides, 0.0)
    if damped_newton(system, u, prior.deflated, deflation, sliding) < SHARP:
        accept(seeds)


@compiled
def draw(system: System, prior: Prior, seeds: Seeds, known: Curve) -> None:
    """Make `seeds.guess` any admissible point."""
    if known.last > known.first and chance(seeds, NEAR_KNOWN):
        near_curves(system, seeds, known.u[known.first : known.last], seeds.guess)
    else:
        _in_region(system, prior, seeds, seeds.guess)
    admit(system, seeds, seeds.guess)


@compiled
def lift(system: System, prior: Prior, seeds: Seeds, state: int) -> None:
    """Raise one state of the guess above the region. It may have a switch far above all that is known of it."""
    seeds.guess[state] = min(prior.region[1, state] * 10 ** uniform(seeds, 0.0, HIGHEST), system.upper[state])


@compiled
def guess_in_region(system: System, prior: Prior, seeds: Seeds, known: Curve) -> None:
    """A round of guesses."""
    for number in range(prior.guesses):
        guess(system, prior, seeds, known, number)


@compiled
def choose_deflation(prior: Prior, seeds: Seeds) -> int:
    deflation = int(uniform(seeds, 0.0, 3.0))
    return deflation if prior.dense else min(deflation, Deflation.EACH)


@compiled
def _in_region(system: System, prior: Prior, seeds: Seeds, u: Vector) -> None:
    kind, alike = uniform(seeds, 0.0, 1.0), uniform(seeds, 0.0, 1.0) ** 3
    stretch = 10 ** (uniform(seeds, -2.0, 2.0) + uniform(seeds, -1.0, 1.0))
    for j in range(system.states):
        low, high, share = prior.region[0, j], prior.region[1, j], uniform(seeds, 0.0, 1.0)
        size = max(abs(low), abs(high))
        if kind < IN_BOX:  # of very many states, only guesses that treat them alike have a chance
            u[j] = low + (high - low) * (share if prior.dense else alike)
        elif kind < IN_BOX + OVER_DECADES:
            u[j] = any_sign(system, seeds, j) * system.floor[j] * (size / system.floor[j]) ** share
        else:
            u[j] = any_sign(system, seeds, j) * size * stretch * share
    u[system.states] = any_parameter(system, seeds)


@compiled
def any_sign(system: System, seeds: Seeds, state: int) -> float:
    return -1.0 if system.lower[state] < 0 and chance(seeds, 0.5) else 1.0


@compiled
def any_parameter(system: System, seeds: Seeds) -> float:
    n, kind, share = system.states, uniform(seeds, 0.0, 1.0), uniform(seeds, 0.0, 1.0)
    low, high, least = system.lower[n], system.upper[n], 1e-3 * system.floor[n]
    if kind < AT_ENDS:
        return low if share < 0.5 else high
    if kind < AT_ENDS + EVEN:
        return low + (high - low) * share
    return least * np.sinh(np.arcsinh(low / least) * (1 - share) + np.arcsinh(high / least) * share)


@compiled
def admit(system: System, seeds: Seeds, u: Vector) -> None:
    """Reflect a guess into the admissible box. An entry that is still outside goes anywhere inside."""
    for j in range(len(u)):
        low, high = system.lower[j], system.upper[j]
        u[j] = 2 * low - u[j] if u[j] < low else 2 * high - u[j] if u[j] > high else u[j]
        if not low <= u[j] <= high:
            u[j] = uniform(seeds, low, high)


@compiled
def near_curves(system: System, seeds: Seeds, points: Matrix, u: Vector) -> None:
    """Fill u with a guess near a known point, or near a mixture of two: coupled parts can each be in either state.

    A row of NaN may part two curves.
    """
    one, other = int(uniform(seeds, 0.0, 1.0) * len(points)), int(uniform(seeds, 0.0, 1.0) * len(points))
    mixed, spread = 0.5 if chance(seeds, 0.5) else 0.0, 10 ** uniform(seeds, NEAREST, 0.0)
    for j in range(len(u)):
        row = other if chance(seeds, mixed) else one
        u[j] = points[row - int(np.isnan(points[row, j])), j]
        u[j] += unit(system, u, j) * spread * noise(seeds)


@compiled
def guess_near(system: System, seeds: Seeds, points: Matrix, guesses: Matrix) -> None:
    for k in range(len(guesses)):
        near_curves(system, seeds, points, guesses[k])


@compiled
def seed_around(system: System, crossing: Crossing, seeds: Seeds, u: Vector, zeros: int) -> None:
    """No formula gives the branches of a degenerate point. They are sought on spheres about it, in its null space."""
    null_directions(system, crossing, u, zeros + 1)
    for _ in range(AROUND * (zeros + 1)):
        near, radius = seeds.guess, 10 ** uniform(seeds, NEAREST, 0.0)
        copy(u, near)
        for k in range(zeros + 1):
            step = radius * noise(seeds)
            for j in range(len(u)):
                near[j] += step * crossing.basis[k, j] * unit(system, u, j)
        accept_polished(system, seeds, True)
