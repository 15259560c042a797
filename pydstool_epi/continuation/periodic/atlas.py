"""All the families of periodic orbits over a range, traced from Hopf points, from seeds, and from one another."""

from dataclasses import replace
from itertools import chain

import numpy as np

from ...collocation.watch import VAGUE
from ...engine.arrays import Array
from ...engine.curve import Kind
from ..found import Findings
from . import births
from .dynamics import Dynamics
from .ends import closes_at, escapes, joins, on_face, reaches_face
from .events import mark
from .family import End, Families, Family, Progress, Reason, lie_on
from .follow import FIRST_STEP, Watcher, follow
from .homoclinic import slows_down
from .orbit import Orbit

AT_BIRTH = 0.05  # in the metric: how near the end of a family is to the point where it is born
SAME = 1e-5  # special points of two families that are this near, in the metric, are one
WIDER = 2.0  # a family that is followed beyond the range goes at most to so many times its width, or its values
NEARER = 1 / 8  # and towards 0, to this share of the range's end


class Atlas(Families):
    """`found` has the equilibria: for a forced model, those of its average."""

    def __init__(self, dynamics: Dynamics, found: Findings, max_multiple: int, progress: Progress) -> None:
        super().__init__(dynamics, progress)
        self.max_multiple, self.equilibria = max_multiple, found.problem
        self.sampled = 0  # values of the parameter at which the search has followed transients
        self.segments = segments = [*chain(*found.branches)]
        marked = [] if dynamics.forced else [(s.curve, row, kind) for s in segments for row, kind in s.marks.items()]
        self._hopf = [(curve.u[row], curve.hopf_frequency[row]) for curve, row, kind in marked if kind == Kind.H.name]
        singular = [(kind, curve.u[row]) for curve, row, kind in marked if kind in ("LP", "BP")]
        slowing = [] if dynamics.forced else [slows_down(singular)]
        self._outside: list[Watcher] = [self.count, escapes, reaches_face, *slowing]  # where no family is known
        self._watchers = [*self._outside, joins(self.families)]

    def knows(self, orbit: Orbit) -> bool:
        return bool(lie_on(self.families, orbit.space, orbit.signature[None])[0])

    def _ends(self, reason: Reason) -> list[tuple[End, Orbit]]:
        return [(end, orbit) for family in self.families for end, orbit in family.ends if end.reason is reason]

    def from_hopf_points(self) -> None:
        for u, frequency in self._hopf:
            reached = [end.equilibrium for end, _ in self._ends(Reason.HOPF)]
            if any(other is not None and self.dynamics.problem.distance(u, other) < SAME**2 for other in reached):
                continue
            if not births.stays_on_face(self.dynamics, u, frequency):
                continue
            if orbit := births.from_hopf(self.dynamics, u, frequency):
                self._trace_from(orbit, End(Reason.HOPF, None, u, frequency), 1, orbit.amplitude)
            else:
                self.doubts.append(f"No cycle was found beside the Hopf point at {self.dynamics.problem.describe(u)}.")

    def cover(self, seed: Orbit, multiple: int) -> bool:
        """Trace the family through an orbit both ways, and those that it leads to. Returns whether it was new."""
        if seed.crosses(self.dynamics.cliffs):
            self.doubts.append("There are cycles on which the field jumps. They are not followed: smooth the jump.")
            return False
        if self.knows(seed) or self.is_full():
            return False
        family = follow(seed, End(Reason.CLOSED), [*self._watchers, closes_at(seed, seed)], multiple)
        if family.last.reason not in (Reason.CLOSED, Reason.MEETS):
            family = follow(seed.turned(), family.first, self._watchers, multiple).reversed().then(family)
        if Reason.MEETS in (family.first.reason, family.last.reason):  # the seed lay beyond a known family's last row
            return False
        self._add(family)
        return True

    def _trace_from(self, orbit: Orbit, born: End, multiple: int, step: float = FIRST_STEP) -> None:
        inside = (self.dynamics.bounds[0] <= orbit.values).all() and (orbit.values <= self.dynamics.bounds[1]).all()
        if not inside or self.is_full():
            return
        crossing = born.orbit if born.reason is Reason.MEETS else None
        back = [closes_at(crossing, replace(crossing, kind=""))] if crossing else []
        family = follow(orbit, born, [*self._watchers, *back], multiple, step=min(step, FIRST_STEP))
        if len(family.orbits) > 1 or family.last.reason is not Reason.MEETS:
            self._add(family)

    def _add(self, family: Family) -> None:
        mark(family)
        self.families.append(family)
        family.first, family.last = (self._named(family, end, orbit) for end, orbit in family.ends)
        if family.multiple > self.max_multiple:
            self.families.remove(family)
            return
        for orbit in family.orbits:
            if orbit.kind == "PD" and 2 * family.multiple <= self.max_multiple and orbit.is_critical_within:
                self._branch(orbit, Reason.HALVED, 2 * family.multiple)
            elif orbit.kind == "BPC":
                self._branch(orbit, Reason.MEETS if orbit.is_critical_within else Reason.FACE, family.multiple)

    def _branch(self, point: Orbit, reason: Reason, multiple: int) -> None:
        parents = (self._parent_point(orbit, reason is Reason.HALVED) for _, orbit in self._ends(reason))
        if reason is not Reason.MEETS and any(parent and parent[1] is point for parent in parents):
            return
        if reason is Reason.FACE:
            dominant = point.logs[point.space.own] < VAGUE  # any other leads to negative states, or to another strain
            dominant &= self.dynamics.anchored is None  # without births, every outbreak ends
            found: list[Orbit | None] = [*births.invaders(point)] or [None] * int(dominant)
        else:
            found = births.from_crossing(point) if reason is Reason.MEETS else [births.from_doubling(point)]
        for orbit in found:
            if not orbit:
                self.doubts.append(f"No second family was found at the {point.kind} at {point.describe()}.")
            elif reason is not Reason.MEETS or not self._leaves_known(orbit, point):
                self._trace_from(orbit, End(reason, point), multiple)

    def _leaves_known(self, orbit: Orbit, point: Orbit) -> bool:
        """Whether a known family has this orbit. Those that begin at its point, or pass it, are too near to tell."""
        others = [family for family in self.families if point not in (*family.orbits, family.first.orbit)]
        return bool(lie_on(others, orbit.space, orbit.signature[None])[0])

    def _named(self, family: Family, end: End, orbit: Orbit) -> End:
        """The end with the point at which it lies. The family that has this point is traced, if it is new."""
        if end.values is not None or end.reason not in (Reason.HOPF, Reason.HALVED, Reason.FACE):
            return end
        if end.reason is Reason.HOPF:
            gaps = [_gap(orbit, u[-1:], np.log(2 * np.pi / frequency), u) for u, frequency in self._hopf]
            if min(gaps, default=np.inf) < AT_BIRTH:
                return End(Reason.HOPF, None, *self._hopf[np.argmin(gaps)])
        else:
            halved = end.reason is Reason.HALVED
            known = self._parent_point(orbit, halved)
            if not known and (parent := births.parent_of_half(orbit) if halved else on_face(orbit, orbit.values)):
                self.cover(parent, max(family.multiple // (1 + halved), 1))
            if found := self._parent_point(orbit, halved):
                family.multiple = found[0].multiple * (1 + halved)
                return end._replace(orbit=found[1])
        if (abs(orbit.values - self.dynamics.bounds) < births.CLOSE * self.dynamics.cap).any():
            return End(Reason.RANGE)  # and the point lies just outside
        family.doubts.append(f"At {orbit.describe()} it {end.reason.text}, but no such point was found.")
        return end

    def _parent_point(self, orbit: Orbit, halved: bool) -> tuple[Family, Orbit] | None:
        points = [
            (_gap(orbit, point.values, point.log_period + halved * np.log(2), point.extremes), k, family, point)
            for family in self.families
            for k, point in enumerate(family.orbits)
            if point.kind == ("PD" if halved else "BPC") and (point.space is orbit.space) == halved
        ]
        nearest = min(points, key=lambda entry: entry[0], default=None)
        return nearest[2:] if nearest and nearest[0] < 4 * AT_BIRTH else None

    def look_beyond(self) -> bool:
        """Follow the families that leave the range, in case they turn and come back. Returns whether one did."""
        (low,), (high,) = self.dynamics.bounds
        reach, found = (WIDER - 1) * max(high - low, abs(low), abs(high)), False
        outer = [
            max(low - reach, low * NEARER) if low >= 0 else low - reach,
            min(high + reach, high * NEARER) if high <= 0 else high + reach,
        ]
        for family in list(self.families):
            for end, orbit in family.ends:
                side = int(orbit.values[0] > (low + high) / 2)
                edge = orbit.values[0]
                if end.reason is not Reason.RANGE or outer[side] == (low, high)[side]:
                    continue
                outward = orbit if (orbit.tangent[-1] > 0) == side else orbit.turned()
                bounds = np.sort([[edge], [outer[side]]], axis=0)
                away = follow(outward, end, self._outside, family.multiple, bounds=bounds)
                if len(away.orbits) > 2 and away.orbits[-1].values[0] == edge:
                    found |= self.cover(away.orbits[-1], family.multiple)
        return found


def _gap(orbit: Orbit, values: Array, log_period: float, states: Array) -> float:
    """How far an orbit is from a point with these parameters, this period, and these states or extremes."""
    dynamics, extremes = orbit.space.dynamics, orbit.extremes
    states = states[..., : dynamics.n]
    sizes = abs(extremes).max(axis=0) + abs(states) + np.where(dynamics.one_signed, 1e-2, 1) * dynamics.scales
    gaps = abs(orbit.values - values) / dynamics.units(values), abs(extremes - states) / sizes
    return max(abs(orbit.log_period - log_period), gaps[0].max(), gaps[1].max())
