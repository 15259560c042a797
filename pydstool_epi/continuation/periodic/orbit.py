"""One periodic orbit on its mesh."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy

from ...codegen.systems import expressions
from ...collocation.measures import LEAST, MOST, SPREAD
from ...engine.arrays import Array
from ...engine.curve import ORIENTATION, PAIR, SPECTRUM
from .mesh import evaluated, slot_times
from .space import Room, Space


@dataclass(eq=False)
class Solution:
    """Of the collocation equations."""

    space: Space
    mesh: Array
    reference: Array  # the unknowns on this mesh whose phase and metric it has
    u: Array
    tangent: Array  # or at least a direction along its family

    @property
    def values(self) -> Array:
        """Of the free parameters."""
        first = len(self.u) - self.space.numbers + 1
        return self.u[first : first + self.space.free]

    @property
    def log_period(self) -> float:
        """A forced orbit counts time in periods of the forcing."""
        return self.u[-self.space.numbers]

    def load(self) -> Room:
        return self.space.load(self.mesh, self.reference)

    def coordinates_at(self, times: Array) -> Array:
        """A row for each time, which is a share of the period."""
        return evaluated(self.mesh, self.u, self.space.n, times).T

    def states_at(self, times: Array) -> Array:
        return self.space.dynamics.states(self.space.chart, self.coordinates_at(times))

    def crosses(self, surfaces: tuple[sympy.Expr, ...]) -> bool:
        if not surfaces:
            return False
        x = self.states_at(slot_times(self.mesh))
        sides = self.space.problem.tabulate(expressions, np.c_[x, np.tile(self.values, (len(x), 1))], surfaces) > 0
        return bool((sides != sides[0]).any())

    def describe(self) -> str:
        dynamics = self.space.dynamics
        period = np.exp(self.log_period) * dynamics.periods(self.values[None])[0]
        named = zip((*dynamics.problem.free, "period"), (*self.values, period), strict=True)
        return ", ".join(f"{name} = {value:.8g}" for name, value in named)


@dataclass(eq=False)
class Orbit(Solution):
    tests: Array  # the stepper's
    angles: Array  # of the multipliers
    measures: Array  # a row for each of `measure`'s, and a column for each coordinate
    kind: str = ""  # of special point

    @property
    def logs(self) -> Array:
        """Of the multipliers' sizes: first those within the face, and then those across it. None is the trivial one."""
        return self.tests[SPECTRUM : SPECTRUM + len(self.angles)]

    @property
    def is_critical_within(self) -> bool:
        """Whether the multiplier that is nearest the unit circle is one within its face."""
        return bool(abs(self.logs).argmin() < self.space.own)

    @property
    def orientation(self) -> float:
        return self.tests[ORIENTATION]

    @property
    def obeys_liouville(self) -> bool:
        return self.tests[PAIR] == 0

    @property
    def amplitude(self) -> float:
        return float(np.sqrt(self.measures[SPREAD] @ self.measures[SPREAD]))

    @property
    def swing(self) -> float:
        return float(np.linalg.norm(self.measures[MOST] - self.measures[LEAST]))

    @cached_property
    def signature(self) -> Array:
        return signature(self.space, self.values, self.log_period, self.measures)

    @property
    def extremes(self) -> Array:
        """The least and the largest value of each state."""
        return np.sort(self.space.dynamics.states(self.space.chart, self.measures[: MOST + 1]), axis=0)

    def turned(self) -> "Orbit":
        """The same orbit, heading the other way."""
        return replace(self, tangent=-self.tangent)


def signature(space: Space, values: Array, log_period: float, measures: Array) -> Array:
    """What tells an orbit from others, whatever its mesh and its phase."""
    low, high, mean, spread = measures
    if space.kind == "HOM":  # whose period is of our choosing, as the level of a BPC's invaders is
        return np.concatenate([values, [0], high, high - low])
    return np.concatenate([values, [log_period], 0 * mean if space.kind == "BPC" else mean, spread])
