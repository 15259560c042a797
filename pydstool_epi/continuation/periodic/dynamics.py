"""A problem as its periodic orbits see it: the forcing, the scales of the states, and the charts of its faces."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import sympy

from ...codegen.periodic import Chart
from ...codegen.systems import Field, expressions, field_of
from ...engine.arrays import GOLDEN, Array, Mask
from ...model.errors import ModelError
from ...model.forcing import PHASE
from ...model.record import Model
from ...model.switch import Switch, is_continuous
from ..problem import Problem

NARROW = 0.01  # of its values: a parameter's unit is never less, as the mesh moves an orbit by more than rounding does
FROM_ZERO = 0.05  # of a range that begins at 0, as that of a forcing's strength does
SCAN, BISECTIONS = 2048, 42  # the steps in which a period is searched for jumps, and the halvings of one

Ranges = Mapping[str, tuple[float, float]]


@dataclass(eq=False)
class Dynamics:
    """A forced model counts time in periods of the forcing, and has that time as its parameter `PHASE`."""

    problem: Problem
    period: sympy.Expr | None = None  # of the forcing
    jumps: Array = field(default_factory=lambda: np.zeros(0))  # the phases at which the forcing switches
    anchored: Problem | None = None  # what stands for the problem where there is no infection, if that is another
    spaces: dict = field(default_factory=dict, init=False)
    _charts: dict[bytes, Chart] = field(default_factory=dict, init=False)
    _invasions: dict[Chart, list[Chart]] = field(default_factory=dict, init=False)

    @property
    def forced(self) -> bool:
        return self.period is not None

    @property
    def n(self) -> int:
        return self.problem.n

    @cached_property
    def scales(self) -> Array:
        return np.where(self.problem.size[: self.n] > 0, self.problem.size[: self.n], 1.0)

    @cached_property
    def bounds(self) -> Array:
        """The lower and the upper ends of the ranges."""
        return np.array([self.problem.lower[self.n :], self.problem.upper[self.n :]])

    @cached_property
    def middle(self) -> Array:
        """Values of the free parameters at which nothing is special."""
        return self.bounds[0] + GOLDEN * np.ptp(self.bounds, axis=0)

    @cached_property
    def cap(self) -> Array:
        return np.maximum(self.problem.cap[self.n :], NARROW * abs(self.bounds).max(axis=0))

    @cached_property
    def floor(self) -> Array:
        """Below this, a change of a parameter counts as absolute."""
        return np.maximum(self.problem.floor[self.n :], FROM_ZERO * self.cap * (self.bounds == 0).any(axis=0))

    def units(self, values: Array) -> Array:
        """Those of the free parameters, at these values."""
        return np.minimum(abs(values) + self.floor, self.cap)

    def _surfaces(self, continuous: bool) -> tuple[sympy.Expr, ...]:
        switches = {switch for rate in self.problem.model.equations.values() for switch in rate.atoms(Switch)}
        states = [*map(sympy.Symbol, self.problem.model.states)]
        found = {s.args[0] for s in switches if s.args[0].has(*states) and is_continuous(s) == continuous}
        return tuple(sorted(found, key=sympy.default_sort_key))

    @cached_property
    def kinks(self) -> tuple[sympy.Expr, ...]:
        """The switching surfaces of the states at which the field is continuous."""
        return self._surfaces(True) if self.problem.field.surfaces else ()

    @cached_property
    def cliffs(self) -> tuple[sympy.Expr, ...]:
        """And those at which it may jump."""
        return self._surfaces(False) if self.problem.field.surfaces else ()

    def problem_on(self, chart: Chart) -> Problem:
        healthy = self.anchored and not self.problem.infected[list(chart.present)].any()
        return self.anchored if healthy and self.anchored else self.problem

    def field_on(self, chart: Chart, varied: bool = True) -> Field:
        """Unless the parameters are `varied`, they are constants, and a free oscillation has no phase."""
        free = (PHASE, *self.problem.free) if varied else (PHASE,) * self.forced
        return field_of(self.problem_on(chart).model, free)

    def periods(self, values: Array) -> Array:
        """That of the forcing at each row of the free parameters, or 1."""
        if self.period is None or self.period.is_number:
            return np.full(len(values), float(self.period or 1))
        return self.problem.tabulate(expressions, np.c_[np.ones((len(values), self.n)), values], (self.period,))[:, 0]

    def _moving(self, present: Mask) -> Mask:
        """For each row, the states that change at a point where just these are not 0."""
        problem, irregular = self.problem, 0.1 + 0.2 * (GOLDEN * np.arange(1, self.n + 1) % 1)
        points = np.c_[present * irregular * self.scales, np.tile(self.middle, (len(present), 1))]
        phases = np.arange(GOLDEN, 8) / 8 if self.forced else [0]
        rows = np.where([name == PHASE for name in problem.model.parameters], np.c_[phases], problem.values)
        rates = problem.at_rows(rows).tabulate(problem.equilibria, points.repeat(len(rows), axis=0))[:, : self.n]
        return (abs(rates) > 0).reshape(len(present), len(rows), self.n).sum(axis=1) > 0

    @cached_property
    def one_signed(self) -> Mask:
        """The states that cannot change their sign."""
        bounded = self.problem.lower[: self.n] >= 0
        return bounded if bounded.all() else bounded | ~self._moving(~np.eye(self.n, dtype=bool)).diagonal()

    def chart_at(self, x: Array) -> Chart:
        """That of the orbits near a state whose face is invariant."""
        if (key := np.sign(x[: self.n]).tobytes()) not in self._charts:
            self._charts[key] = self._chart_at(x)
        return self._charts[key]

    def _chart_at(self, x: Array) -> Chart:
        (present,) = np.nonzero((x[: self.n] != 0) | ~self.one_signed)
        signs = (self.one_signed * np.sign(x[: self.n]))[present].astype(int)
        return Chart(tuple(present.tolist()), tuple(signs.tolist()))

    def invasions(self, chart: Chart) -> list[Chart]:
        """The faces that a few individuals of one absent state lead to, largest first."""
        if chart not in self._invasions:
            self._invasions[chart] = self._closures(chart)
        return self._invasions[chart]

    def _closures(self, chart: Chart) -> list[Chart]:
        known = dict(zip(*chart, strict=True))
        present = np.eye(self.n, dtype=bool)[[k for k in range(self.n) if k not in known]]
        present[:, list(known)] = True
        while len(present) and (present != (grown := present | self._moving(present))).any():
            present = grown
        faces = sorted(dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in present), key=len, reverse=True)
        charts = [Chart(face, tuple(known.get(k, 1) for k in face)) for face in faces]
        signed = (face for face in faces if all(self.problem.lower[k] < 0 for k in face if k not in known))
        return charts + [Chart(face, tuple(known.get(k, -1) for k in face)) for face in signed]

    def coordinates(self, chart: Chart, x: Array) -> Array:
        """Of a state, or of each row."""
        y = x[..., chart.present] / self.scales[list(chart.present)]
        return np.log(abs(y), out=y, where=chart.logs)

    def states(self, chart: Chart, y: Array) -> Array:
        """At some coordinates, or at each row."""
        x = np.zeros((*y.shape[:-1], self.n))
        x[..., chart.present] = np.exp(y, out=y.copy(), where=chart.logs) * [sign or 1 for sign in chart.signs]
        return x * self.scales


def dynamics_of(
    model: Model, ranges: Ranges, units: Problem, period: sympy.Expr | None = None, anchored: Model | None = None
) -> Dynamics:
    """The states have the units that they have in another problem."""

    def problem(model: Model) -> Problem:
        plain, n = Problem.unscaled(model, ranges), units.n
        return replace(plain, floor=np.r_[units.floor[:n], plain.floor[n:]], size=np.r_[units.size[:n], plain.size[n:]])

    jumps = np.zeros(0) if period is None else jumps_of(model, ranges)
    return Dynamics(problem(model), period, jumps, problem(anchored) if anchored else None)


def jumps_of(model: Model, ranges: Ranges) -> Array:
    """The phases at which the forcing switches from one piece to another, unless they move."""
    problem, surfaces = Problem.unscaled(model, {PHASE: (0.0, 1.0)}), list[sympy.Expr]()
    for switch in {switch for rate in model.equations.values() for switch in rate.atoms(Switch)}:
        names = {symbol.name for symbol in switch.args[0].free_symbols}
        if PHASE not in names or names & {*model.states}:
            continue
        timed = switch.args[0].as_independent(sympy.Symbol(PHASE), as_Add=False)[1]  # a factor moves no zero
        moving = [name for name in ranges if timed.has(sympy.Symbol(name))]
        if moving and not is_continuous(switch):
            raise ModelError(
                f"cannot vary {moving[0]}: it moves the times at which the forcing jumps. "
                "Smooth the jump, as with tanh."
            )
        surfaces += [] if moving else [switch.args[0]]
    if not surfaces:
        return np.zeros(0)
    wanted = tuple(sorted(surfaces, key=sympy.default_sort_key))

    def above(phases: Array) -> Mask:
        return problem.tabulate(expressions, np.c_[np.ones((len(phases), problem.n)), phases], wanted) > 0

    grid = (np.arange(SCAN + 1) + GOLDEN) / SCAN
    rows, columns = np.nonzero(np.diff(signs := above(grid), axis=0))
    low, high = grid[rows], grid[rows + 1]
    for _ in range(BISECTIONS):
        same = above(middle := (low + high) / 2)[np.arange(len(rows)), columns] == signs[rows, columns]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return np.unique(np.round(low, 13) % 1)
