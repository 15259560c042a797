"""The orbits of one kind on one face, as systems for the engine: one for each number of intervals."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...codegen import periodic as kernels
from ...codegen.periodic import FUNCTIONS, Chart
from ...collocation import scheme as methods
from ...collocation.condensation import Block
from ...collocation.cyclic import Cycle
from ...collocation.floquet import Floquet
from ...collocation.gauss import SLOTS, WEIGHTS
from ...collocation.measures import refer
from ...collocation.scheme import Scheme
from ...collocation.watch import LIMITS, orbit_tests
from ...engine.arrays import Array
from ...engine.curve import Curve
from ...engine.rodas import Rodas
from ...engine.system import Methods, Pattern, System, Work
from .dynamics import Dynamics

LEG = 16  # steps on one mesh, at most
PACE = 2.0  # an orbit costs as much as dozens of equilibria, so its steps may be longer
KEPT = 200  # intervals. Of the systems with more, only the last is kept.
METHODS = Methods(methods.factor, methods.solve, orbit_tests, True, methods.factor, methods.solve, True)


class Room(NamedTuple):
    system: System
    scheme: Scheme
    curve: Curve


class Space:
    """`kind` is that of a bifurcation, if these are the orbits of its curve."""

    def __init__(self, dynamics: Dynamics, chart: Chart, kind: str = "") -> None:
        self.dynamics, self.chart, self.kind, self.forced = dynamics, chart, kind, dynamics.forced
        self.problem, self.field = dynamics.problem_on(chart), dynamics.field_on(chart)
        self.n, self.free = len(chart.present), len(dynamics.problem.free)
        self.size = self.n * (1 + FUNCTIONS[kind])  # with the Floquet functions
        self.numbers = 1 + self.free + kernels.extras(kind, self.forced)
        self.own = self.n - (not self.forced)  # multipliers within the face
        self._rooms: dict[int, Room] = {}
        self._reference: Array | None = None

    @classmethod
    def of(cls, dynamics: Dynamics, chart: Chart, kind: str = "") -> "Space":
        if (chart, kind) not in dynamics.spaces:
            dynamics.spaces[chart, kind] = cls(dynamics, chart, kind)
        return dynamics.spaces[chart, kind]

    @cached_property
    def constants(self) -> Array:
        """Those of its kernels. The last is left for `generations`."""
        return np.concatenate([self.dynamics.scales, self.problem.values, np.zeros(len(self.field.surfaces) + 1)])

    @cached_property
    def is_linear(self) -> bool:
        """Then it has one orbit at most, as most faces without infection do."""
        dynamics, present = self.dynamics, list(self.chart.present)
        y = np.cos(np.arange(2 * self.n).reshape(2, -1))
        points = np.c_[dynamics.states(self.chart, y), np.tile(dynamics.middle, (2, 1))]
        first, second = self.problem.jacobians(points)[:, present][:, :, present]
        return bool((first == second).all())

    def grid(self, u: Array) -> Array:
        """A view of the unknowns by coordinate, slot and interval."""
        return u[: -self.numbers].reshape(self.size, SLOTS, -1)

    def load(self, mesh: Array, reference: Array) -> Room:
        """The system on a mesh, in the metric of an orbit and with its phase. The reference must not change."""
        count = len(mesh) - 1
        if count not in self._rooms:
            self._rooms = {size: room for size, room in self._rooms.items() if size <= KEPT or count <= KEPT}
            self._rooms[count], self._reference = self._allocate(count), None
        room = self._rooms[count]
        if reference is not self._reference:
            refer(room.system, mesh, reference)
            self._set_conditions(room.scheme, mesh, reference)
            self._reference = reference
        return room

    def integrator(self, values: Array) -> Rodas:
        """At these values of the free parameters."""
        self._rodas.p[self._places] = values
        return self._rodas

    @cached_property
    def _places(self) -> list[int]:
        """Those of the free parameters among the constants."""
        return [self.dynamics.n + list(self.problem.model.parameters).index(name) for name in self.problem.free]

    @cached_property
    def _rodas(self) -> Rodas:
        constants = self.constants.copy()
        field = self.dynamics.field_on(self.chart, varied=False)
        return Rodas.allocate(*kernels.flow(field, self.chart), constants, self.n + self.forced)

    def _set_conditions(self, scheme: Scheme, mesh: Array, u: Array) -> None:
        """Those beside the phase of a free oscillation: a fixed period, and the size and phase of Floquet functions."""
        conditions, levels, n = scheme.conditions, scheme.levels, self.n
        if self.forced or self.kind == "HOM":
            conditions[int(not self.forced), -self.numbers], levels[int(not self.forced)] = 1, u[-self.numbers]
        if self.kind == "BPC":  # the orbits with one and the same trace of the invaders
            conditions[1], rarest = 0, np.where(self.chart.logs, self.grid(u).max(axis=(1, 2)), np.inf).argmin()
            self.grid(conditions[1])[rarest] = WEIGHTS[:, None] * np.diff(mesh)
            levels[1] = conditions[1] @ u
        if self.free == 2 and not self.kind:  # single orbits, at a place in the plane
            conditions[1, -1], levels[1] = 1, u[-1]
        if self.size > n:
            functions = self.grid(u)[n:] * WEIGHTS[:, None] * (np.diff(mesh) + 1 / (len(mesh) - 1))
            self.grid(conditions[1])[n:] = functions
            levels[1] = conditions[1] @ u
            if self.kind == "NS":
                self.grid(conditions[2])[n:] = np.r_[functions[n:], -functions[:n]]
            elif len(levels) > 2:
                self.grid(conditions[2])[n:] = self.grid(conditions[0])[:n]

    def _allocate(self, count: int) -> Room:
        dynamics, size, numbers, absent = self.dynamics, self.size, self.numbers, self.dynamics.n - self.n
        cells = size * SLOTS * count
        unknowns, free, none = cells + numbers, slice(cells + 1, cells + 1 + self.free), np.zeros(0, np.int64)
        pattern = Pattern(none, none, np.zeros(unknowns - 1, np.int64))
        conditions = np.zeros((numbers, unknowns))
        work = Work.allocate(conditions[-1], pattern, 2 * (unknowns - 1 + LIMITS), 0)
        along = Block.allocate(kernels.orbits(self.field, self.chart, self.kind, self.forced), numbers, count)
        spectrum, twist = Floquet.allocate(self.n, count), np.ones(size)
        twist[self.n :] = -1 if self.kind == "PD" else 1
        across = Block.allocate(kernels.across(self.field, self.chart, self.kind), 0, count) if absent else along
        scheme = Scheme(
            coordinates=self.n,
            forced=self.forced,
            logs=self.chart.logs,
            mesh=np.zeros(count + 1),
            along=along,
            across=across,
            cycle=Cycle.allocate(twist, numbers, count),
            spectrum_along=spectrum,
            spectrum_across=Floquet.allocate(absent, count) if absent else spectrum,
            conditions=conditions,
            levels=np.zeros(numbers - 1),
            gauges=np.zeros((2, unknowns)),
            least=np.zeros(2),
            units=np.ones(size),
            errors=np.zeros(count),
            stiffness=np.zeros(count),
            stiffness_across=np.zeros(count),
            flow=np.zeros((size, count)),
            expansion=0.0,
            stale=0.0,
            orientation=0.0,
            sign=0.0,
            factored=np.zeros((2, unknowns)),
            argument=np.zeros(size + numbers),
            spare=np.zeros(count),
            grid=work.point[:cells].reshape(-1, count),
            residual=work.residual[:cells].reshape(-1, count),
            sizes=work.sizes[:cells].reshape(-1, count),
            right_side=work.right_side[:cells].reshape(-1, count),
        )
        lower, upper, floor, cap, reach = np.full((5, unknowns), np.inf)
        lower[:], floor[:], cap[: free.start] = -np.inf, 1, 1
        (lower[free], upper[free]), floor[free], cap[free] = dynamics.bounds, dynamics.floor, dynamics.cap
        system = System(
            kernel=methods.evaluate,
            pattern=pattern,
            methods=METHODS,
            own=scheme,
            states=cells + 1,
            bounded=0,
            free=self.free,
            modes=self.own + absent,
            critical=0,
            p=self.constants,
            sides=np.ones(LIMITS),
            pinned=np.zeros(unknowns, bool),
            lower=lower,
            upper=upper,
            floor=floor,
            cap=cap,
            reach=reach,
            landmarks=np.zeros(0),
            pace=PACE,
            work=work,
        )
        return Room(system, scheme, system.new_curve(LEG + 1 if count <= 3 * KEPT else 2))
