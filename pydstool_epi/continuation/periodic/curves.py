"""The curves of bifurcations of orbits in two parameters, traced from the special points of slices."""

from collections.abc import Iterator

import numpy as np

from ...codegen.periodic import FUNCTIONS
from ...engine.arrays import Array
from .atlas import Atlas
from .births import rarer
from .ends import closes_at, cut, escapes, joins, reaches_face
from .family import End, Families, Family, Reason, lie_on
from .follow import Watcher, follow
from .homoclinic import saddle_beside
from .homoclinic_curves import is_hyperbolic, renewed_on_saddle, stays_on_saddle
from .listing import CRITICAL
from .mesh import slot_times
from .orbit import Orbit, signature
from .solving import ROUGH_PATIENCE, along_number, fitted
from .space import Space

TRIES = 4  # of a first guess at the Floquet functions
SLOWED = 1.5  # a curve whose period has grown so many times may be nearing a homoclinic orbit
RESONANT = 0.01  # an NS ends where the angle of its multipliers is this near to 0 or π
RARER = 12.0  # how much the logs of the invaders fall from their family's first orbit to one that stands for a BPC


class Curves(Families):
    def cover(self, atlas: Atlas, held: int, value: float) -> None:
        """Trace the curves through the points of a slice, on which one of the parameters has this value."""
        for kind, orbit, multiple in _seeds(atlas):
            space = Space.of(self.dynamics, orbit.space.chart, kind)
            numbers = np.insert(orbit.u[-2:], 1 + held, value)
            own = signature(space, numbers[1:], orbit.log_period, orbit.measures)
            if lie_on(self.families, space, own[None])[0] or self.is_full():
                continue
            if first := _started(space, orbit, numbers, held):
                self._trace(first, multiple)
            else:
                name = self.dynamics.problem.free[held]
                self.doubts.append(f"The {kind} at {name} = {value:.8g}, {orbit.describe()} could not be followed.")

    def _trace(self, seed: Orbit, multiple: int) -> None:
        kind = seed.space.kind
        watchers: list[Watcher] = [self.count, escapes, joins(self.families)]
        watchers += [stays_on_saddle(seed)] if kind == "HOM" else [_loses_its_multiplier] * (kind != "BPC")
        watchers += [_resonates] * (kind == "NS") + [reaches_face] * (kind != "BPC")
        renew, born = renewed_on_saddle if kind == "HOM" else _rescaled, End(Reason.CLOSED)
        family = follow(seed, born, [*watchers, closes_at(seed, seed)], multiple, renew=renew)
        if family.last.reason is not Reason.CLOSED:
            family = follow(seed.turned(), born, watchers, multiple, renew=renew).reversed().then(family)
        if kind == "HOM":  # as the saddle meets another equilibrium, the period outgrows any mesh
            long = min(orbit.log_period for orbit in family.orbits) + np.log(SLOWED**3)
            family.first, family.last = (
                End(Reason.MERGES) if end.reason.trouble and orbit.log_period > long else end
                for end, orbit in family.ends
            )
        if len(family.orbits) > 1:
            self.families.append(family)


def _seeds(atlas: Atlas) -> Iterator[tuple[str, Orbit, int]]:
    for family in atlas.families:
        for orbit in family.orbits:
            if orbit.kind in ("LPC", "PD", "NS") and orbit.is_critical_within:
                yield orbit.kind, orbit, family.multiple
        for end, orbit in family.ends:
            if end.reason is Reason.HOM and is_hyperbolic(orbit, end.equilibrium):
                yield "HOM", orbit, family.multiple
            elif end.reason is Reason.FACE and (rare := rarer(orbit, RARER)):
                yield "BPC", rare, family.multiple


def _started(space: Space, orbit: Orbit, numbers: Array, held: int) -> Orbit | None:
    """The equations are linear in the Floquet functions, so Newton's method finds them from almost any guess."""
    times, random = slot_times(orbit.mesh), np.random.default_rng(0)
    critical = abs(orbit.logs[: orbit.space.own]).argmin() if FUNCTIONS[space.kind] else 0
    extras = [orbit.angles[critical] / np.exp(orbit.log_period)] * (space.numbers - len(numbers))
    for _ in range(TRIES if FUNCTIONS[space.kind] else 1):
        phases = random.uniform(0, 2 * np.pi, (2, space.size - space.n, 1))
        turns = np.pi * times * (space.kind == "PD")
        functions = np.cos(phases[0] + turns) + np.cos(phases[1] + turns + 2 * np.pi * times)
        u = np.r_[orbit.u[:-2], functions.ravel(), numbers, extras]
        if found := fitted(space, orbit.mesh, u, along_number(space, u, 1 + held), patience=ROUGH_PATIENCE):
            return renewed_on_saddle(found) if space.kind == "HOM" else _rescaled(found)
    return None


def _rescaled(orbit: Orbit) -> Orbit | None:
    """On a new mesh, and with Floquet functions of size 1."""
    space, u, tangent = orbit.space, orbit.u.copy(), orbit.tangent.copy()
    size = abs(space.grid(u)[space.n :]).max(initial=0)
    for each in (u, tangent) if size else ():
        space.grid(each)[space.n :] /= size
        each[-1] /= size if space.kind == "LPC" and not space.forced else 1
    return fitted(space, orbit.mesh, u, tangent, renew=True)


def _loses_its_multiplier(family: Family, begun: int) -> End | None:
    """Towards a homoclinic orbit a bifurcation grows exponentially sensitive, until no mesh tells where it is."""
    own, orbits = family.space.own, family.orbits
    lost = (row for row in range(begun + 1, len(orbits)) if not abs(orbits[row].logs[:own]).min() < CRITICAL)
    if (row := next(lost, None)) is None:
        return None
    cut(family, row - 1)
    slowed = orbits[-1].log_period > min(orbit.log_period for orbit in orbits) + np.log(SLOWED)
    return End(Reason.SLOWS if slowed or saddle_beside(orbits[-1]) is not None else Reason.MESH)


def _resonates(family: Family, begun: int) -> End | None:
    def margin(orbit: Orbit) -> float:
        return np.pi / 2 - RESONANT - abs(orbit.u[-1] * np.exp(orbit.log_period) - np.pi / 2)

    margins = [*map(margin, family.orbits)]
    # Towards a resonance the angle falls like a square root, and the curve turns back on itself.
    row = next((row for row in range(max(begun, 1), len(margins)) if margins[row] < min(0, margins[row - 1])), None)
    if row is None:
        return None
    cut(family, row)
    step = family.steps[-1]
    share = step.root(margin, margins[row - 1], margins[row], RESONANT)
    if last := step.at(share):
        family.orbits[-1], family.steps[-1] = last, step._replace(stop=share)
    return End(Reason.RESONANCE)
