"""The special points of a family, where a multiplier crosses the unit circle. Each is located on a finer mesh."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Array
from ...engine.curve import TURN
from .family import Family, Step, illinois
from .mesh import moved
from .orbit import Orbit
from .solving import FINE, corrected, fitted, measures_of, normal_to

REAL = 1e-3  # a multiplier whose angle is this near to 0 or π is real
ROUGHLY, EXACTLY = 0.01, 1e-8  # of a step: how well a point is located before the mesh is refined, and after
SAMPLES = np.arange(-1.5, 2)  # in spacings. None is at the point itself, where the system may be singular.
SPACING = 0.03  # of a step
SMOOTH = 1e-3  # the cubic term of a test over a spacing, beside the linear one. With more, it may have a corner.
MOST_MOVES = 4  # to other samples, or to other steps
ON_CIRCLE = 0.02  # a test that ends further from 0 than this has jumped across it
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
        if mode and changed[row, mode - 1] and orbits[row + 1].logs[mode] == orbits[row + 1].logs[mode - 1]:
            continue  # the other half of a complex pair
        if not (event := _crossing(family, row, mode, signs[row, mode])):
            place = orbits[row].describe()
            family.doubts.append(f"The stability changes near {place}, at no point that can be located.")
        elif not any(other.row == event.row and abs(other.share - event.share) < SPACING**3 for other in events):
            events.append(event)
        elif event.orbit.kind != "NS" and event.orbit.is_critical_within:
            family.doubts.append(f"Several multipliers cross at {event.orbit.describe()}, and only one is followed.")
    for row, step in enumerate(family.steps):
        if step.flips and not changed[row].any() and (tip := _tip(step)):
            events.append(Event(row, *tip))
    if doubted := [orbit for orbit in orbits if not (orbit.obeys_liouville or family.is_kinked)]:
        family.doubts.append(f"The multipliers fail Liouville's formula at {doubted[0].describe()}.")
    for row, share, orbit in sorted(events, key=lambda e: (-e.row, -abs(e.share - family.steps[e.row].start))):
        family.insert(row, share, orbit)


def _tip(step: Step) -> tuple[float, Orbit] | None:
    """At the tip of a pitchfork, the side branch turns back, and its multiplier only touches the circle."""
    slopes = step.a.tests[TURN], step.b.tests[TURN]
    if not (max(slopes) > UPRIGHT and min(slopes) < -UPRIGHT):
        return None
    share = slopes[0] / (slopes[0] - slopes[1])
    found = _interpolated(step, share, lambda orbit: orbit.tests[TURN], np.inf)
    if not found or (found[0] - step.start) * (found[0] - step.stop) > SPACING:
        return None
    return found[0], replace(found[1], kind="BPC")


def _crossing(family: Family, row: int, mode: int, before: float) -> Event | None:
    """`before` is the sign that the mode has up to this row."""

    def test(orbit: Orbit) -> float:
        return before * orbit.logs[mode]

    while row and test(family.orbits[row]) < 0:  # it took its new sign a little late
        row -= 1
    step, (first, last) = family.steps[row], map(test, family.orbits[row : row + 2])
    found = None if family.is_kinked else _interpolated(step, step.root(test, first, last, ROUGHLY), test, SMOOTH)
    if not (event := Event(row, *found) if found else _bracketed(family, row, test)):
        return None
    if (orbit := event.orbit).angles[mode] > REAL:
        orbit.kind = "PD" if orbit.angles[mode] > np.pi - REAL else "NS"
    else:
        orbit.kind = "BPC" if mode >= orbit.space.own or family.steps[event.row].flips else "LPC"
    return event


def _interpolated(step: Step, share: float, test: Test, smooth: float) -> tuple[float, Orbit] | None:
    """The zero of a test near a share of the step, from the cubic through four orbits around it on one fine mesh."""
    space, coarse = step.a.space, step.a.mesh
    if not (first := fitted(space, coarse, *step.guess(share + SPACING * SAMPLES[0]), FINE, renew=True)):
        return None
    chord = moved(space, coarse, step.b.u - step.a.u, first.mesh)

    def sample(at: float) -> Orbit | None:
        return corrected(first, moved(space, coarse, step.guess(at)[0], first.mesh), chord, FINE)

    for move in range(MOST_MOVES):
        shares = share + SPACING * SAMPLES
        orbits = list(filter(None, [sample(shares[0]) if move else first, *map(sample, shares[1:])]))
        if len(orbits) < len(SAMPLES):
            return None
        normal = normal_to(first.load(), first.u, chord)  # the samples' hyperplanes are only roughly parallel
        places = np.array([normal @ (orbit.u - orbits[0].u) for orbit in orbits]) / (SPACING * normal @ chord)
        places, values = places + SAMPLES[0], np.array([*map(test, orbits)])
        cubic = (inverse := np.linalg.inv(np.vander(places))) @ values
        if not abs(cubic[0]) < smooth * abs(cubic[2]):
            return None
        root = (places[0] * values[-1] - places[-1] * values[0]) / (values[-1] - values[0])
        if values.min() <= 0 <= values.max():
            for _ in range(MOST_MOVES):
                root -= (powers := root ** np.arange(3, -1, -1)) @ cubic / (powers[1:] * [3, 2, 1] @ cubic[:-1])
            return share + SPACING * root, _blend(orbits, root ** np.arange(3, -1, -1) @ inverse)
        share += SPACING * np.clip(root, -0.3 / SPACING, 0.3 / SPACING)
    return None


def _blend(orbits: list[Orbit], weights: Array) -> Orbit:
    u, tangent, tests = (
        weights @ np.array([getattr(each, name) for each in orbits]) for name in ("u", "tangent", "tests")
    )
    nearest = orbits[weights.argmax()]
    return replace(nearest, u=u, tangent=tangent, tests=tests, measures=measures_of(nearest.load(), u[None])[0])


def _bracketed(family: Family, row: int, test: Test) -> Event | None:
    """The zero of a falling test that need not be smooth, near the step after `row`. Each trial has its own mesh."""
    tried: list[Event] = []

    def value(share: float) -> float:
        step = family.steps[row]
        orbit = fitted(step.a.space, step.a.mesh, *step.guess(share), FINE, renew=True)
        tried.extend([Event(row, share, orbit)] if orbit else [])
        return test(orbit) if orbit else np.nan

    for _ in range(MOST_MOVES):
        step = family.steps[row]
        if not ((first := value(step.start)) < 0 or (last := value(step.stop)) > 0):
            illinois(value, step.start, step.stop, first, last, EXACTLY)
            best = min(tried, key=lambda event: abs(test(event.orbit)), default=None)
            return best if best and first * last <= 0 and abs(test(best.orbit)) < ON_CIRCLE else None
        if not 0 <= (row := row + (-1 if first < 0 else 1)) < len(family.steps):
            break
    return None
