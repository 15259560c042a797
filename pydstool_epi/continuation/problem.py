"""A model with its free parameters, its admissible box and its units, from which the engine's systems are made."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ..codegen.systems import Field, equilibria, field_of, kernel, sparse_equilibria
from ..engine.system import Array, Mask, System, Work, tabulate
from ..model.model import Model
from .sparse import Solver

NEGLIGIBLE = 1e-8  # a state this small, in the metric, may be exactly 0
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
    landmarks: tuple[float, ...] = ()  # values of the first free parameter that no step may pass over
    pace: float = 1.0  # the longest steps, as a share of the usual ones
    _faces: dict[bytes, Mask] = dataclasses.field(default_factory=dict, init=False)
    _code: set[object] = dataclasses.field(default_factory=set, init=False)  # a System holds only the address

    @classmethod
    def unscaled(cls, model: Model, ranges: Mapping[str, tuple[float, float]], sparse: bool = False) -> "Problem":
        """The problem before anything is known of its units. It may be `sparse` if it is large."""
        angles = field_of(model, tuple(ranges)).angles
        given = {state: _two_turns(model, state, arguments) for state, arguments in angles.items()} | model.bounds
        bounds = [given.get(state, (-np.inf, np.inf)) for state in model.states]
        lower, upper = np.array([*bounds, *ranges.values()], float).T.copy()
        n = len(model.states)
        if model.infected:
            lower[:n] = np.maximum(lower[:n], 0)
        width = upper[n:] - lower[n:]
        floor = np.where(lower[n:] * upper[n:] < 0, width, 1e-3 * width)
        floor, size = np.concatenate([np.full(n, 1e-30), floor]), np.concatenate([np.ones(n), width])
        return cls(model, tuple(ranges), lower, upper, floor, size, sparse and n > LARGE)

    @cached_property
    def field(self) -> Field:
        return field_of(self.model, self.free)

    @cached_property
    def n(self) -> int:
        return len(self.model.states)

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        return {name: (self.lower[k], self.upper[k]) for k, name in enumerate(self.free, self.n)}

    @cached_property
    def cap(self) -> Array:
        """A parameter's unit is never more than its range, unless that is too narrow for floating point."""
        cap = np.maximum(self.upper - self.lower, 1e-6 * abs(self.upper))
        cap[: self.n] = np.inf
        return cap

    @cached_property
    def largest(self) -> Array:
        """As large as each unknown may plainly get. In an epidemic, anyone may come to be in any state."""
        population = self.size[: self.n].max() if self.model.infected else 0
        return np.r_[np.maximum(self.size[: self.n], population), self.size[self.n :]]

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
        return np.minimum(abs(u[..., : len(self.floor)]) + self.floor, self.cap)

    def distance(self, a: Array, b: Array) -> Any:
        gap = (a[..., : len(self.floor)] - b[..., : len(self.floor)]) / self.weights(a)
        return np.sqrt((gap * gap).sum(axis=-1))

    def constants(self, sides: Array | None = None, more: Any = ()) -> Array:
        sides = np.zeros(len(self.field.surfaces)) if sides is None else sides
        return np.concatenate([list(self.model.parameters.values()), sides[: len(self.field.surfaces)], more])

    def system(
        self,
        outputs: Callable[..., list] | None = None,
        *options: object,
        pinned: Mask | None = None,
        sides: Array | None = None,
        constants: Any = (),
        units: Any = (),
        critical: int = 0,
    ) -> System:
        """A defining system. `constants` and the `units` of its further unknowns follow the model's own."""
        code, sparse = kernel(self.field, outputs or self.equilibria, *options), self.sparse and outputs is None
        self._code.add(code)
        p = self.constants(sides, np.concatenate([constants, np.zeros(code.unknowns)]))
        work = Work.allocate(p[-code.unknowns :], self.n, code.outputs, self.pattern.shape[1] if sparse else 0)
        first, endless = len(self.model.parameters), np.full(len(units), np.inf)
        held = np.zeros(code.unknowns, bool)
        if pinned is not None:
            held[: len(pinned)] = pinned
        if sparse:
            self._code.add(solver := Solver(work, held, self.pattern))
            work = work._replace(delegate=solver.address)
        return System(
            address=code.address,
            states=self.n,
            free=len(self.free),
            critical=critical,
            p=p,
            sides=p[first : first + len(work.surfaces)],
            pinned=held,
            lower=np.concatenate([self.lower, -endless]),
            upper=np.concatenate([self.upper, endless]),
            floor=np.concatenate([self.floor, units]),
            cap=np.concatenate([self.cap, endless]),
            reach=1e9 * self.largest,
            landmarks=np.array(self.landmarks, float),
            pace=self.pace,
            work=work,
        )

    def tabulate(self, outputs: Callable[..., list], points: Array, *options: object, sides: Any = None) -> Array:
        """The outputs of a kernel at each row of `points`."""
        code = kernel(self.field, outputs, *options)
        table = np.zeros((len(points), code.outputs))
        tabulate(code.address, np.ascontiguousarray(points[:, : code.unknowns]), self.constants(sides), table)
        return table

    def linearise(self, u: Array, sides: Array | None = None) -> tuple[Array, Array, Array]:
        """The field at u, the sizes of its terms, and its derivative in the states and the free parameters."""
        n, table = self.n, self.tabulate(self.equilibria, u[None], sides=sides)
        return table[0, :n], table[0, n : 2 * n], self._derivatives(table)[0]

    def rates(self, points: Array, sides: Array | None = None) -> tuple[Array, Array]:
        """The field and the sizes of its terms, at each row."""
        table = self.tabulate(self.equilibria, points, sides=sides)
        return table[:, : self.n], table[:, self.n : 2 * self.n]

    def jacobians(self, points: Array, sides: Array | None = None) -> Array:
        """The derivative of the field in the states, at each row."""
        return self._derivatives(self.tabulate(self.equilibria, points, sides=sides))[:, :, : self.n]

    def nonzeros(self, u: Array, sides: Array | None = None) -> Array:
        """The entries of a sparse problem's derivative that are in its `pattern`."""
        return self.tabulate(self.equilibria, u[None], sides=sides)[0, 2 * self.n :][: self.pattern.shape[1]]

    def _derivatives(self, table: Array) -> Array:
        n, width = self.n, len(self.floor)
        if not self.sparse:
            return table[:, 2 * n : 2 * n + n * width].reshape(-1, n, width)
        dense = np.zeros((len(table), n, width))
        dense[:, *self.pattern] = table[:, 2 * n : 2 * n + self.pattern.shape[1]]
        return dense

    def sides_at(self, u: Array) -> Array:
        """The piece that the equilibrium u is in. On a bound it is the one inside, unless the field jumps."""
        count = len(self.field.surfaces)
        if not count:
            return np.zeros(0)
        u, nudge = u[: len(self.floor)], 1e-9 * self.weights(u)
        out = self.tabulate(self.equilibria, np.array([np.clip(u, self.lower + nudge, self.upper - nudge), u]))
        inside, here = np.where(out[:, -2 * count : -count] > 0, 1.0, -1.0)
        if (inside == here).all():
            return inside
        field, sizes, _ = self.linearise(u, inside)
        return inside if (abs(field) <= 1e-6 * sizes + abs(out[1, : self.n])).all() else here

    def undefined_at(self, u: Array, sides: Array | None = None, tolerance: float = NEGLIGIBLE) -> bool:
        """Whether u is next to a place with no field, as extinction is for S*I/(S + I)."""
        zero = abs(u[: len(self.floor)]) <= tolerance * self.floor
        zero[self.n :] = False
        return bool(zero.any() and not np.isfinite(self.rates(u[None, : len(zero)] * ~zero, sides)[0]).all())

    def face(self, u: Array, sides: Array, direction: Array | None = None, tolerance: float = NEGLIGIBLE) -> Mask:
        """The states that are 0 at u, and that the flow keeps at 0 together. They are set to exactly 0.

        With a direction, only those that do not move that way.
        """
        u, weights = u[: len(self.floor)], self.weights(u)
        zero = abs(u) <= tolerance * weights
        if direction is not None:
            zero &= abs(direction[: len(u)]) <= 10 * NEGLIGIBLE * weights
        zero[self.n :] = False
        if not zero.any():
            return zero
        key = zero.tobytes() + sides[: len(self.field.surfaces)].tobytes()
        if key not in self._faces:
            nearby = u + 1e-3 * weights * np.sqrt(np.arange(2, len(u) + 2) / np.pi)  # nothing special holds here
            while (leaving := zero[: self.n] & (self.rates(np.where(zero, 0, nearby)[None], sides)[0][0] != 0)).any():
                zero[: self.n] &= ~leaving
            self._faces[key] = zero
        u[self._faces[key]] = 0.0
        return self._faces[key]

    def describe(self, u: Array) -> str:
        named = [f"{name} = {value:.8g}" for name, value in zip(self.model.states + self.free, u, strict=False)]
        return ", ".join(named if self.n <= 10 else [*named[:6], "...", *named[self.n :]])

    def at_range_end(self, u: Array, tolerance: float = 1e-13) -> bool:
        """Whether a free parameter is within this share of its range from an end."""
        return any(
            min(u[j] - self.lower[j], self.upper[j] - u[j]) <= tolerance * self.cap[j] + 2e-15 * abs(u[j])
            for j in range(self.n, len(self.floor))
        )


def _two_turns(model: Model, state: str, arguments: tuple[sympy.Expr, ...]) -> tuple[float, float]:
    """Bounds for an angle, whose equilibria would repeat without end."""
    values = {
        sympy.Symbol(name): value for name, value in (dict.fromkeys(model.states, 1.0) | model.parameters).items()
    }
    speeds = [abs(complex(argument.diff(sympy.Symbol(state)).xreplace(values))) for argument in arguments]
    reach, centre = 6.5 / min((speed for speed in speeds if 0 < speed < np.inf), default=1.0), model.start.get(state, 0)
    return centre - reach, centre + reach
