"""A model with its free parameters, its admissible box and its units, from which the engine's systems are made."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..codegen.elimination import Elimination, elimination
from ..codegen.systems import Field, branch_point, equilibria, field_of, kernel, sparse_equilibria, switch_gradients
from ..engine import dense, faces
from ..engine.arrays import Array, Mask
from ..engine.crossing import Crossing, size_all_rows
from ..engine.kink import Switch
from ..engine.search.explore import INFINITE, NARROWEST, RANGE_FLOOR
from ..engine.search.nodes import AT_END
from ..engine.search.survey import NO_FLOOR
from ..engine.stability import eigenvalue_tests
from ..engine.system import Methods, Pattern, System, Work, at_range_end, tabulate
from ..model.record import Model, model_with, values_of
from .sparse.linalg import SparseSolver

LARGE = 64  # with more states than this, dense linear algebra is too slow
NOTHING_FREE = {"": (0.0, 1.0)}  # the engine wants a free parameter, so it can have one that no equation has


@dataclasses.dataclass(frozen=True, eq=False)
class Problem:
    """Arrays run over the states and then the free parameters."""

    model: Model
    free: tuple[str, ...]
    lower: Array
    upper: Array
    floor: Array  # below this, a change counts as absolute and not as relative
    size: Array  # as large as the equilibria seem to be
    sparse: bool = False
    rows: Array | None = None  # of parameters. With these, each point of a table has its own, in turn.

    @classmethod
    def unscaled(cls, model: Model, ranges: Mapping[str, tuple[float, float]], sparse: bool = False) -> "Problem":
        """The problem before anything is known of its units. It may be `sparse` if it is large."""
        angles = field_of(model, tuple(ranges)).angles
        given = {state: _two_turns(model, state, arguments) for state, arguments in angles.items()} | model.bounds
        least, n = 0.0 if model.infected else -np.inf, len(model.states)
        bounds = (given.get(state, (-np.inf, np.inf)) for state in model.states)
        columns = [(max(low, least), high, NO_FLOOR, 1.0) for low, high in bounds]
        for low, high in ranges.values():
            columns.append((low, high, (high - low) * (1 if low * high < 0 else RANGE_FLOOR), high - low))
        lower, upper, floor, size = np.array(columns, float).T.copy()
        return cls(model, tuple(ranges), lower, upper, floor, size, sparse and n > LARGE)

    @cached_property
    def field(self) -> Field:
        return field_of(self.model, self.free)

    @cached_property
    def n(self) -> int:
        return len(self.model.states)

    @property
    def width(self) -> int:
        return len(self.lower)

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        return {name: (self.lower[k], self.upper[k]) for k, name in enumerate(self.free, self.n)}

    @cached_property
    def cap(self) -> Array:
        """A parameter's unit is never more than its range, unless that is too narrow for floating point."""
        cap = np.maximum(self.upper - self.lower, NARROWEST * abs(self.upper))
        cap[: self.n] = np.inf
        return cap

    @cached_property
    def values(self) -> Array:
        return values_of(self.model)

    def with_added(self, parameters: Array) -> Array:
        """Rows of the user's parameters, with those after them that a reduction has added."""
        whole = np.empty((len(parameters), len(self.values)))
        whole[:, : parameters.shape[1]], whole[:, parameters.shape[1] :] = (
            parameters,
            self.values[parameters.shape[1] :],
        )
        return whole

    def with_values(self, values: Array) -> "Problem":
        same = (values == self.values).all()
        return self if same else dataclasses.replace(self, model=model_with(self.model, values))

    def with_range(self, low: float, high: float) -> "Problem":
        """The problem with another range of its last parameter."""
        lower, upper, size = self.lower.copy(), self.upper.copy(), self.size.copy()
        lower[-1], upper[-1], size[-1] = low, high, high - low
        return dataclasses.replace(self, lower=lower, upper=upper, size=size)

    def at_rows(self, parameters: Array, floor: Any = None, cap: Any = None) -> "Problem":
        """For tables of points that each have their own parameters, and perhaps their own metric."""
        problem = dataclasses.replace(self, rows=parameters, floor=self.floor if floor is None else floor)
        vars(problem)["cap"] = self.cap if cap is None else cap
        return problem

    @cached_property
    def infected(self) -> Mask:
        infected = set(self.model.infected)
        return np.array([name in infected for name in self.model.states + self.free])

    @property
    def equilibria(self) -> Callable[..., list]:
        return sparse_equilibria if self.sparse else equilibria

    @cached_property
    def pattern(self) -> np.ndarray:
        return np.array(self.field.pattern)

    @cached_property
    def plain(self) -> System:
        """The equilibria, with nothing pinned, in whichever piece the state is."""
        return self.system()

    def weights(self, u: Array) -> Array:
        """The units of the metric at u."""
        return np.minimum(abs(u[..., : self.width]) + self.floor, self.cap)

    def distance(self, a: Array, b: Array) -> Any:
        gap = (a[..., : self.width] - b[..., : self.width]) / self.weights(a)
        return np.sqrt((gap * gap).sum(axis=-1))

    def system(
        self,
        outputs: Callable[..., list] | None = None,
        *options: object,
        pinned: Mask | None = None,
        sides: Array | None = None,
        constants: Any = (),
        units: Any = (),
        critical: int = 0,
        landmarks: Any = (),
    ) -> System:
        """A defining system. `constants` and the `units` of its further unknowns follow the model's own."""
        code, sparse = kernel(self.field, outputs or self.equilibria, *options), self.sparse and outputs is None
        n, unknowns, first, modes = self.n, code.unknowns, len(self.values), 0 if sparse else self.n
        p = np.concatenate([self._constants(sides)[0], constants, np.zeros(unknowns)])
        pattern = (
            Pattern(self.pattern[0], self.pattern[1], np.arange(n))
            if sparse
            else Pattern.dense(unknowns - 1 if outputs else n, unknowns)
        )
        unrolled = None if sparse or outputs or unknowns > n + 1 else elimination(self.field, self.model.infected)
        work = Work.allocate(p[-unknowns:], pattern, code.outputs, modes, unrolled.factor.outputs if unrolled else 0)
        held = np.zeros(unknowns, bool)
        if pinned is not None:
            held[: len(pinned)] = pinned
        limits = np.full((5, unknowns), np.inf)
        lower, upper, floor, cap, reach = limits
        lower[:], floor[self.width :] = -np.inf, units
        # In an epidemic, anyone may come to be in any state.
        largest = np.maximum(self.size, self.size[:n].max()) if self.model.infected else self.size
        limits[:, : self.width] = self.lower, self.upper, self.floor, self.cap, INFINITE * largest
        return System(
            kernel=code,
            pattern=pattern,
            methods=SparseSolver(work, held, self.pattern).methods if sparse else _dense(len(self.free), unrolled),
            own=work,
            states=n,
            bounded=n,
            free=len(self.free),
            modes=modes,
            critical=critical,
            p=p,
            sides=p[first : first + len(work.surfaces)],
            pinned=held,
            lower=lower,
            upper=upper,
            floor=floor,
            cap=cap,
            reach=reach,
            landmarks=np.array(landmarks, float),
            pace=1.0,
            work=work,
        )

    def crossing(self) -> Crossing:
        """Room to solve for a branch point. The stepper never stops at one of a sparse problem."""
        if self.sparse:
            return Crossing.allocate(self.plain)
        return Crossing.allocate(self.system(branch_point, constants=np.zeros(self.n), units=np.ones(self.n + 1)))

    def switch(self, system: System) -> Switch:
        """Room to pass through a switching surface."""
        return Switch.allocate(system, kernel(self.field, switch_gradients) if self.field.surfaces else system.kernel)

    def _constants(self, sides: Array | None) -> Array:
        parameters, count = self.values[None] if self.rows is None else self.rows, len(self.field.surfaces)
        constants = np.zeros((len(parameters), parameters.shape[1] + count))
        constants[:, : parameters.shape[1]] = parameters
        if sides is not None:
            constants[:, parameters.shape[1] :] = sides[..., :count]
        return constants

    def tabulate(self, outputs: Callable[..., list], points: Array, *options: object, sides: Any = None) -> Array:
        """The outputs of a kernel at each row of `points`."""
        code = kernel(self.field, outputs, *options)
        table = np.zeros((len(points), code.outputs))
        tabulate(code, np.array(points[:, : code.unknowns], float, order="C"), self._constants(sides), table)
        return table

    def linearise(self, u: Array, sides: Array | None = None) -> tuple[Array, Array, Array]:
        """The field at u, the sizes of its terms, and its derivative in the states and the free parameters."""
        n, table = self.n, self.tabulate(self.equilibria, u[None], sides=sides)
        return table[0, :n], table[0, n : 2 * n], self._derivatives(table)[0]

    def derivatives(self, points: Array, sides: Array | None = None) -> Array:
        """The derivative of the field in the states and the free parameters, at each row."""
        return self._derivatives(self.tabulate(self.equilibria, points, sides=sides))

    def jacobians(self, points: Array, sides: Array | None = None) -> Array:
        """The derivative of the field in the states, at each row."""
        return self.derivatives(points, sides)[:, :, : self.n]

    def nonzeros(self, u: Array, sides: Array | None = None) -> Array:
        """The entries of a sparse problem's derivative that are in its `pattern`."""
        return self.tabulate(self.equilibria, u[None], sides=sides)[0, 2 * self.n :][: self.pattern.shape[1]]

    def _derivatives(self, table: Array) -> Array:
        n, width = self.n, self.width
        if not self.sparse:
            return table[:, 2 * n : 2 * n + n * width].reshape(-1, n, width)
        dense = np.zeros((len(table), n, width))
        dense[:, *self.pattern] = table[:, 2 * n : 2 * n + self.pattern.shape[1]]
        return dense

    @cached_property
    def _probe(self) -> System:
        return self.system()

    def _in_piece(self, sides: Array | None) -> System:
        self._probe.sides[:] = 0 if sides is None else sides[: len(self.field.surfaces)]
        return self._probe

    def sides_at(self, u: Array) -> Array:
        """The piece that the equilibrium u is in."""
        if self.field.surfaces:
            faces.take_sides(self._probe, u[: self.width].copy())
        return self._probe.sides.copy()

    def undefined_at(self, u: Array, sides: Array, tolerance: float) -> bool:
        """Whether u is next to a place with no field."""
        return faces.is_undefined(self._in_piece(sides), u.copy(), tolerance)

    def snap_to_face(self, u: Array, sides: Array, tolerance: float) -> Mask:
        """Set those states of u to exactly 0 that are about 0, and that the flow keeps at 0 together. Returns them."""
        face = np.zeros(self.width, bool)
        faces.find_face(self._in_piece(sides), u, np.zeros(self.width), tolerance, face)
        return face

    def row_sizes(self, u: Array, sides: Array) -> Array:
        """How much each equation's terms change over a unit of the metric, at a point or at each row."""
        points, rows = np.array(u, order="C", ndmin=2), np.zeros((*u.shape[:-1], self.n))
        size_all_rows(self._in_piece(sides), points, rows.reshape(-1, self.n))
        return rows

    def describe(self, u: Array) -> str:
        named = [f"{name} = {value:.8g}" for name, value in zip(self.model.states + self.free, u, strict=False)]
        return ", ".join(named if self.n <= 10 else [*named[:6], "...", *named[self.n :]])

    def at_range_end(self, u: Array, tolerance: float = AT_END) -> bool:
        """Whether a free parameter is within this share of its range from an end."""
        return at_range_end(self._probe, u.copy(), tolerance)


def _dense(free: int, unrolled: Elimination | None) -> Methods:
    eliminate, substitute = unrolled or (dense.factor, dense.solve)
    return Methods(dense.factor, dense.solve, eigenvalue_tests, free == 1, eliminate, substitute, assembles=False)


def _two_turns(model: Model, state: str, arguments: tuple[sympy.Expr, ...]) -> tuple[float, float]:
    """Bounds for an angle, whose equilibria would repeat without end."""
    values = {
        sympy.Symbol(name): value for name, value in (dict.fromkeys(model.states, 1.0) | model.parameters).items()
    }
    speeds = [abs(complex(argument.diff(sympy.Symbol(state)).xreplace(values))) for argument in arguments]
    reach, centre = 6.5 / min((speed for speed in speeds if 0 < speed < np.inf), default=1.0), model.start.get(state, 0)
    return centre - reach, centre + reach
