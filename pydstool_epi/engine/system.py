"""What the engine works on: a defining system of m equations in m + 1 unknowns, with its metric."""

from functools import lru_cache
from typing import Final

import numpy as np

from .arrays import EPS, Flags, Integers, Matrix, Vector, copy
from .curve import SPECTRUM, Curve
from .jit import Addressed, Operation, Record, call, compiled
from .linalg.spectrum import Eigenproblem


class Pattern(Record):
    """Where the entries that a kernel writes stand in the Jacobian."""

    rows: Integers
    columns: Integers
    diagonal: Integers  # which entry is that of each row

    @classmethod
    @lru_cache(maxsize=256)
    def dense(cls, equations: int, unknowns: int) -> "Pattern":
        rows, columns = np.indices((equations, unknowns), np.int64).reshape(2, -1)
        return cls(rows, columns, np.arange(equations, dtype=np.int64) * (unknowns + 1))


class Work(Record):
    """Scratch space, so that a step allocates nothing."""

    out: Vector  # all that the kernel writes; the next six are views of it
    residual: Vector
    sizes: Vector  # of the terms of each equation, which bound its rounding error
    entries: Vector
    jacobian: Matrix  # the same, if they are dense
    surfaces: Vector
    surface_sizes: Vector
    normal: Vector  # of the hyperplane. It is the end of the system's constants, so that a kernel can read it.
    weights: Vector  # the present units of the metric
    right_side: Vector
    delta: Vector
    guess: Vector
    previous: Vector
    column: Vector  # and `row`, of a change of rank one to the Jacobian
    row: Vector
    units: Vector  # these six are the dense solver's
    row_scale: Vector
    lu: Matrix
    pivots: Integers
    factors: Vector
    is_unrolled: bool
    eigenproblem: Eigenproblem  # of the modes
    point: Vector  # where a system that `assembles` is to be evaluated

    @classmethod
    def allocate(cls, normal: Vector, pattern: Pattern, outputs: int, modes: int, factors: int = 0) -> "Work":
        m, unknowns, out = len(pattern.diagonal), len(normal), np.zeros(outputs)
        entries = out[2 * m : 2 * m + len(pattern.rows)]
        dense = len(entries) == m * unknowns
        views = out[:m], out[m : 2 * m], entries, entries[: dense * len(entries)].reshape(dense * m, unknowns)
        surfaces, vectors = out[2 * m + len(entries) :].reshape(2, -1), np.zeros((9, unknowns))
        solver = np.zeros((dense * unknowns,) * 2), np.zeros(unknowns, np.int64), np.zeros(factors), False
        last = Eigenproblem.allocate(modes), np.zeros(unknowns)
        return cls(out, *views, *surfaces, normal, *vectors, *solver, *last)  # type: ignore[call-arg]


class Methods(Record):
    """How a kind of system is solved and tested. The stepper knows no more of it than these and its kernel."""

    # (system): factor [DG; normal], with the pinned unknowns held. Returns the sign of the determinant, or 0.
    factor: Operation
    # (system): overwrite `work.right_side` with the solution. Returns its largest entry in the metric, or infinity.
    solve: Operation
    # (system, curve, row): fill in PAIR and the modes, and correct ORIENTATION and the error of TURN if it knows
    # better. Returns 0 on failure.
    test: Operation
    measures_turn: Final[bool]  # whether it does know the error of TURN
    eliminate: Operation  # the kernels of an `Elimination`, which the dense solver calls if there are `work.factors`
    substitute: Operation
    # Whether the system is a discretised one. Then its kernel takes the system alone, and evaluates it at `work.point`.
    assembles: Final[bool]


class System(Record):
    """The unknowns are states, free parameters, and then others.

    Lengths are relative: unknown j counts in units of min(|u[j]| + floor[j], cap[j]).
    """

    kernel: Operation
    pattern: Pattern
    methods: Methods
    own: Addressed  # a record of whatever else its methods need
    states: Final[int]
    bounded: Final[int]  # how many of them, the first ones, are kept within `lower` and `upper`
    free: Final[int]
    modes: Final[int]  # how many rates of growth the tests follow, such as eigenvalues
    critical: Final[int]  # how many of those the system keeps on the imaginary axis
    p: Vector
    sides: Vector  # the piece taken at each switching surface
    pinned: Flags  # the unknowns held fixed, each in place of its own equation
    lower: Vector
    upper: Vector
    floor: Vector
    cap: Vector
    reach: Vector  # a state beyond this has gone to infinity
    landmarks: Vector  # values of the first free parameter that no step may pass over; NaN stands for none
    pace: float  # the longest steps, as a share of the usual ones
    work: Work

    def new_curve(self, rows: int) -> Curve:
        tests = SPECTRUM + self.modes + self.bounded + len(self.work.surfaces)
        return Curve.allocate(rows, len(self.floor), tests, self.modes)


@compiled
def evaluate(system: System, u: Vector) -> None:
    if system.methods.assembles:
        copy(u, system.work.point)
        call(system.kernel, system)
    else:
        call(system.kernel, u, system.p, system.work.out)


@compiled
def tabulate(kernel: Operation, points: Matrix, p: Matrix, out: Matrix) -> None:
    """Run any kernel on each row of `points`, with the rows of constants in turn."""
    for row in range(len(points)):
        call(kernel, points[row], p[row % len(p)], out[row])


@compiled
def unit(system: System, u: Vector, j: int) -> float:
    """That of one unknown, in the metric at u."""
    return min(abs(u[j]) + system.floor[j], system.cap[j])


@compiled
def weigh(system: System, u: Vector) -> None:
    """Make the metric at u the present one."""
    weights, floor, cap = system.work.weights, system.floor, system.cap
    for j in range(len(weights)):
        weights[j] = min(abs(u[j]) + floor[j], cap[j])


@compiled
def inner(system: System, a: Vector, b: Vector) -> float:
    """The inner product in the present metric, which sees only states and parameters."""
    total, weights = 0.0, system.work.weights
    for j in range(system.states + system.free):
        total += a[j] * b[j] / weights[j] ** 2
    return total


@compiled
def distance(system: System, a: Vector, b: Vector) -> float:
    """In the present metric."""
    total, weights = 0.0, system.work.weights
    for j in range(system.states + system.free):
        total += ((a[j] - b[j]) / weights[j]) ** 2
    return np.sqrt(total)


@compiled
def distance_from(system: System, a: Vector, b: Vector) -> float:
    """In the metric at a."""
    total = 0.0
    for j in range(system.states + system.free):
        total += ((a[j] - b[j]) / unit(system, a, j)) ** 2
    return np.sqrt(total)


@compiled
def at_range_end(system: System, u: Vector, share: float) -> bool:
    """Whether a free parameter is within this share of its range from an end, or within rounding of one."""
    for j in range(system.states, system.states + system.free):
        if min(u[j] - system.lower[j], system.upper[j] - u[j]) <= share * system.cap[j] + 9 * EPS * abs(u[j]):
            return True
    return False
