"""The one family through a given orbit, followed one way for as long as it is asked for."""

from itertools import pairwise

import numpy as np

from ...engine.arrays import Array
from ...model.record import Model
from ..single import Single
from . import births
from .dynamics import dynamics_of
from .ends import closes_at, escapes, reaches_face
from .events import mark
from .explore import counting
from .family import End, Families, Family, Reason
from .follow import FIRST_STEP, Watcher, follow
from .homoclinic import slows_down
from .mesh import through_points
from .orbit import Orbit
from .solving import FINE, ROUGH_PATIENCE, along_number, fitted, refined
from .space import Space

MOST_WINDOWS = 40
TIMES = (np.arange(256) + 0.5) / 256  # at which two orbits are compared
COARSEST = 4  # of a given cycle's points, which one interval takes at least


class SingleFamily:
    """`u` has the largest size of each state, and the value of the parameter. That stays within the `domain`."""

    def __init__(self, model: Model, parameter: str, u: Array, domain: Array) -> None:
        self._single, self._u, self.domain = Single(model, "", (parameter,), u, domain[:, None]), u, domain
        window = self._single.window(u)
        self.dynamics = dynamics_of(model, {parameter: tuple(self._bounds(u[-1])[:, 0])}, window)

    def _bounds(self, value: float) -> Array:
        window = self._single.window(np.r_[self._u[:-1], value])
        ends = np.array([window.lower[-1:], window.upper[-1:]])
        return ends.clip(*self.domain) if self.domain[0] <= value <= self.domain[1] else ends

    def from_hopf(self) -> tuple[Orbit, End] | None:
        """The first orbit beside `u`, which is a Hopf point."""
        problem, u = self.dynamics.problem, self._u
        rates = np.linalg.eigvals(np.nan_to_num(problem.jacobians(u[None])[0]))
        if not len(pairs := rates[rates.imag > 0]):
            return None
        rate = pairs[(abs(pairs.real) / pairs.imag).argmin()]
        on_axis = abs(rate.real) < births.CLOSE * rate.imag and births.stays_on_face(self.dynamics, u, rate.imag)
        orbit = births.from_hopf(self.dynamics, u, rate.imag) if on_axis else None
        return (orbit, End(Reason.HOPF, None, u, rate.imag)) if orbit else None

    def from_cycle(self, times: Array, states: Array, heading: Array) -> Orbit | None:
        """The orbit near one period of states, in rows. `heading` is in the log of the period and the parameter."""
        chart = self.dynamics.chart_at(np.median(states, axis=0))
        space, period = Space.of(self.dynamics, chart), times[-1] - times[0]
        y = self.dynamics.coordinates(chart, states)
        y = np.maximum(y, np.where(np.isfinite(y), y, np.inf).min(axis=0))  # an integrator may have reached 0
        mesh, grid = through_points(space, (times - times[0]) / period, y, 1 / COARSEST, 0)
        guess = np.r_[grid, np.log(period), self._u[-1]]
        number = int(abs(heading[1]) / self.dynamics.units(self._u[-1:])[0] >= abs(heading[0]))
        direction = np.sign(heading[number]) * along_number(space, guess, number)
        return fitted(space, mesh, guess, direction, renew=True, patience=ROUGH_PATIENCE)

    def doubled(self, orbit: Orbit) -> tuple[Orbit, End] | None:
        first = births.from_doubling(point := refined(orbit, FINE) or orbit)
        return (first, End(Reason.HALVED, point)) if first else None

    def follow(self, orbit: Orbit, born: End, length: float, goal: Orbit | None) -> Family:
        """At least so far in the norm of `lengths`, with its special points marked. It is closed at the `goal`."""
        gone = [0.0]

        def enough(family: Family, begun: int) -> End | None:
            gone[0] += lengths(family.orbits[begun:]).sum()
            return End(Reason.ENOUGH) if gone[0] > length else None

        with counting() as progress:
            watchers: list[Watcher] = [Families(self.dynamics, progress).count, escapes, reaches_face, slows_down(())]
            watchers += [*([closes_at(goal, goal)] if goal else []), enough]
            step = min(FIRST_STEP, orbit.amplitude)
            family = follow(orbit, born, watchers, step=step, bounds=self._bounds(orbit.values[0]))
            for _ in range(MOST_WINDOWS):
                if family.last.reason is not Reason.RANGE or (last := family.orbits[-1]).values[0] in self.domain:
                    break
                family = family.then(follow(last, born, watchers, bounds=self._bounds(last.values[0])))
        mark(family)
        return family


def lengths(orbits: list[Orbit]) -> Array:
    """Of the steps between orbits, in the states and the parameter. PyCont has AUTO give the period no weight."""
    points = [np.r_[o.states_at(TIMES).ravel() / np.sqrt(len(TIMES)), o.values] for o in orbits]
    return np.array([np.linalg.norm(b - a) for a, b in pairwise(points)])
