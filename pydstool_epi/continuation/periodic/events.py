"""The special points of a family. Each is where a multiplier crosses the unit circle, and is located on a finer mesh."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Array
from ...engine.curve import TURN
from .family import Family, Step
from .mesh import moved
from .orbit import Orbit
from .solving import FINE, corrected, fitted, measures_of, normal_to

REAL = 1e-3  # a multiplier whose angle is this near to 0 or π is real
ROUGHLY = 0.01  # of a step: how well a point is located before the mesh is refined
SAMPLES = np.array(
    [-1.5, -0.5, 0.5, 1.5]
)  # in spacings. None is at the point itself, where the system may be singular.
SPACING = 0.03  # of a step
MOST_MOVES = 6
UPRIGHT = 1e-5  # a parameter whose slope is less than this may turn back by the mesh's error alone

Test = Callable[[Orbit], float]


class Event(NamedTuple):
    row: int  # the one before it
    share: float
    orbit: Orbit


def mark(family: Family) -> None:
    """Make a row of each special point. A change of stability that cannot be located is a doubt."""
    signs, orbits, events = family.signs(), family.orbits, list[Event]()
    changed = signs[:-1] != signs[1:]
    for row, mode in np.argwhere(changed).tolist():
        if mode and changed[row, mode - 1] and orbits[row].logs[mode] == orbits[row].logs[mode - 1]:
            continue  # the other half of a complex pair
        if event := _crossing(family, row, mode):
            twin = any(other.row == event.row and abs(other.share - event.share) < SPACING**3 for other in events)
            events += [] if twin else [event]
        else:
            family.doubts.append(
                f"The stability changes near {orbits[row].describe()}, at no point that can be located."
            )
    for row, step in enumerate(family.steps):
        # At the tip of a pitchfork, the side branch's multiplier only touches the circle.
        slopes = step.a.tests[TURN], step.b.tests[TURN]
        if step.flips and not changed[row].any() and max(slopes) > UPRIGHT and min(slopes) < -UPRIGHT:
            share = slopes[0] / (slopes[0] - slopes[1])
            if (share - step.start) * (share - step.stop) < 0 and (
                found := _refined(step, share, lambda o: o.tests[TURN])
            ):
                found[1].kind = "BPC"
                events.append(Event(row, *found))
    for row, share, orbit in sorted(events, key=lambda e: (-e.row, -abs(e.share - family.steps[e.row].start))):
        family.insert(row, share, orbit)
    if doubted := [orbit for orbit in orbits if not orbit.obeys_liouville]:
        family.doubts.append(f"The multipliers fail Liouville's formula at {doubted[0].describe()}.")


def _crossing(family: Family, row: int, mode: int) -> Event | None:
    def test(orbit: Orbit) -> float:
        return orbit.logs[mode]

    while row and test(family.orbits[row]) * test(family.orbits[row + 1]) > 0:  # it took its new sign a little late
        row -= 1
    step, ends = family.steps[row], map(test, family.orbits[row : row + 2])
    if not (found := _refined(step, step.root(test, next(ends), next(ends), ROUGHLY), test)):
        return None
    share, orbit = found
    if orbit.angles[mode] > REAL:
        orbit.kind = "PD" if orbit.angles[mode] > np.pi - REAL else "NS"
    else:
        orbit.kind = "BPC" if mode >= orbit.space.own or step.flips else "LPC"
    return Event(row, share, orbit)


def _refined(step: Step, share: float, test: Test) -> tuple[float, Orbit] | None:
    """The zero of a test near a share of the step, from the cubic through four orbits around it on a fine mesh."""
    space, coarse = step.a.space, step.a.mesh
    if not (first := fitted(space, coarse, *step.guess(share + SPACING * SAMPLES[0]), FINE, renew=True)):
        return None
    chord = moved(space, coarse, step.b.u - step.a.u, first.mesh)

    def sample(at: float) -> Orbit | None:
        guess = moved(space, coarse, step.guess(at)[0], first.mesh)
        return corrected(first, guess, chord, FINE)

    for move in range(MOST_MOVES):
        shares = share + SPACING * SAMPLES
        orbits = list(filter(None, [sample(shares[0]) if move else first, *map(sample, shares[1:])]))
        if len(orbits) < len(SAMPLES):
            return None
        # The hyperplanes are only roughly parallel, so the places are measured anew.
        normal = normal_to(first.load(), first.u, chord)
        places = (
            np.array([normal @ (orbit.u - orbits[0].u) for orbit in orbits]) / (SPACING * normal @ chord) + SAMPLES[0]
        )
        inverse, values = np.linalg.inv(np.vander(places)), np.array([*map(test, orbits)])
        if values.min() <= 0 <= values.max():
            roots = np.roots(inverse @ values)
            root = roots[abs(roots + 1j * 10 * roots.imag).argmin()].real
            return share + SPACING * root, _blend(orbits, np.vander([root], len(places))[0] @ inverse)
        secant = (places[0] * values[-1] - places[-1] * values[0]) / (values[-1] - values[0])
        share += SPACING * np.clip(np.nan_to_num(secant), -10, 10)
    return None


def _blend(orbits: list[Orbit], weights: Array) -> Orbit:
    u, tangent, tests = (
        weights @ np.array([getattr(orbit, name) for orbit in orbits]) for name in ("u", "tangent", "tests")
    )
    nearest = orbits[weights.argmax()]
    return replace(nearest, u=u, tangent=tangent, tests=tests, measures=measures_of(nearest.load(), u[None])[0])
