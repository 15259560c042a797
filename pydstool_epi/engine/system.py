"""What the engine works on: a system of m equations in m + 1 unknowns, and the points of one of its curves."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .jit import call, entry, routine

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

EPS = float(np.finfo(float).eps)

# The columns of Curve.tests. After these come the real parts of the n eigenvalues, largest first; each state's
# margin to its bounds; and the switching functions, signed to be positive on the piece that is being followed.
TURN = 0  # the tangent's part in the first free parameter
ORIENTATION = 1  # the sign of det [DG; tangent], which changes where two curves cross
PAIR = 2  # vanishes with the sum of two eigenvalues
SPECTRUM = 3

FACTOR, SOLVE = 1.0, 2.0  # the requests to a delegate


class Work(NamedTuple):
    """Scratch space, so that a step allocates nothing."""

    out: Array  # all that the kernel writes; the next five are views of it
    residual: Array
    sizes: Array
    jacobian: Array
    surfaces: Array
    surface_sizes: Array
    lu: Array
    pivots: NDArray[np.int64]
    row_scale: Array
    weights: Array
    normal: Array
    delta: Array
    guess: Array
    previous: Array
    block: Array
    delegate: int  # the address of a solver for a sparse Jacobian, whose entries are then in a single row; or 0
    request: Array  # to the delegate, which overwrites it with its answer

    @classmethod
    def allocate(cls, normal: Array, states: int, outputs: int, nonzeros: int = 0) -> "Work":
        """`normal` has an entry per unknown. It is the end of the constants, so that a kernel can read it."""
        m, out = len(normal) - 1, np.zeros(outputs)
        end, dense = 2 * m + (nonzeros or m * (m + 1)), not nonzeros
        views = out[:m], out[m : 2 * m], out[2 * m : end].reshape(m if dense else 1, -1), *out[end:].reshape(2, -1)
        lu, pivots, block = np.zeros((dense * (m + 1),) * 2), np.zeros(m + 1, np.int64), np.zeros((dense * states,) * 2)
        row_scale, weights, *steps = np.zeros((5, m + 1))
        return cls._make((out, *views, lu, pivots, row_scale, weights, normal, *steps, block, 0, np.zeros(1)))


class System(NamedTuple):
    """A defining system with its constants and its metric. The unknowns are states, free parameters, then others.

    Lengths are relative: unknown j counts in units of min(|u[j]| + floor[j], cap[j]).
    """

    address: int  # of the kernel
    states: int
    free: int
    critical: int  # how many eigenvalues the system keeps on the imaginary axis
    p: Array
    sides: Array  # the piece taken at each switching surface
    pinned: Mask  # the unknowns held fixed, each in place of its own equation
    lower: Array
    upper: Array
    floor: Array
    cap: Array
    reach: Array  # a state beyond this has gone to infinity
    landmarks: Array  # values of the first free parameter that no step may pass over; NaN stands for none
    pace: float  # the longest steps, as a share of the usual ones
    work: Work


class Curve(NamedTuple):
    """Points of a curve, a row each."""

    u: Array
    tangent: Array
    tests: Array
    fuzz: Array  # the rounding error of each test
    signs: NDArray[np.int8]  # of each test: the last one that stood above its fuzz, and 0 before any did
    frequencies: Array  # the imaginary parts of the eigenvalues, without sign
    blur: Array  # the rounding error of the position

    @classmethod
    def allocate(cls, system: System, rows: int) -> "Curve":
        n, unknowns = system.states, len(system.floor)
        tests = SPECTRUM + 2 * n + len(system.work.surfaces)
        u, tangent = np.zeros((2, rows, unknowns))
        values, fuzz = np.zeros((2, rows, tests))
        return cls(u, tangent, values, fuzz, np.zeros((rows, tests), np.int8), np.zeros((rows, n)), np.zeros(rows))

    @classmethod
    def join(cls, *curves: "Curve") -> "Curve":
        return cls._make(np.concatenate(columns) for columns in zip(*curves, strict=True))

    def rows(self, start: int | None, stop: int | None) -> "Curve":
        """A view of some rows."""
        return Curve._make(column[start:stop] for column in self)

    def reversed(self) -> "Curve":
        curve = Curve._make(column[::-1].copy() for column in self)
        for directed in (curve.tangent, curve.tests[:, :PAIR], curve.signs[:, :PAIR]):
            directed *= -1
        return curve


@routine
def evaluate(system: System, u: Array) -> None:
    call(system.address, u, system.p, system.work.out)


@routine
def ask(work: Work, request: float, vector: Array) -> float:
    work.request[0] = request
    call(work.delegate, work.request, vector, vector)
    return work.request[0]


@entry
def tabulate(address: int, points: Array, p: Array, out: Array) -> None:
    """Run any kernel on each row of `points`."""
    for row in range(len(points)):
        call(address, points[row], p, out[row])


@routine
def weigh(system: System, u: Array) -> None:
    """Take the metric at u."""
    for j in range(len(u)):
        system.work.weights[j] = min(abs(u[j]) + system.floor[j], system.cap[j])


@routine
def inner(system: System, a: Array, b: Array) -> float:
    """The inner product in the present metric, which sees only states and parameters."""
    total = 0.0
    for j in range(system.states + system.free):
        total += a[j] * b[j] / system.work.weights[j] ** 2
    return total


@routine
def distance(system: System, a: Array, b: Array) -> float:
    total = 0.0
    for j in range(system.states + system.free):
        total += ((a[j] - b[j]) / system.work.weights[j]) ** 2
    return np.sqrt(total)


@routine
def copy(source: Array, target: Array) -> None:
    for j in range(len(source)):
        target[j] = source[j]
