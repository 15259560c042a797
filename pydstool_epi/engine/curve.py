"""The points of a curve, with all that is known at each."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from .arrays import Integers, Matrix, Vector, copy
from .jit import Code, Record, compiled

# The columns of Curve.tests. After these come the real parts of the system's modes, largest first; each state's
# margin to its bounds; and the switching functions, signed to be positive on the piece that is being followed.
TURN = 0  # the tangent's part in the first free parameter
ORIENTATION = 1  # the sign of det [DG; tangent], which changes where two curves cross
PAIR = 2  # vanishes with the sum of two eigenvalues
SPECTRUM = 3


class Kind(Code):
    """Of a special point. The names are those of AUTO and MatCont."""

    NONE = 0
    LP = 1
    BP = 2
    H = 3
    BEB = 4  # a boundary equilibrium bifurcation: the branch passes a kink of the field
    BEB_FOLD = 5  # one at which it turns back
    CP = 6
    BT = 7
    GH = 8
    ZH = 9
    HH = 10
    DBP = 11
    LP_BEB = 12


class Curve(Record):
    """A row for each point. Compiled code works on the rows from `first` to `last`, and the others are its room."""

    u: Matrix
    tangent: Matrix
    u_error: Vector  # how far rounding moves the point, in the metric
    tests: Matrix
    test_error: Matrix
    signs: Annotated[NDArray[np.int8], 2]  # of each test: the last that stood above its error, and 0 before any did
    frequencies: Matrix  # the imaginary parts of the modes, without sign
    unstable: Integers  # how many modes grow
    kind: Integers
    zeros: Integers  # how many eigenvalues are 0 at a branch point
    hopf_frequency: Vector
    first: int
    last: int

    @classmethod
    def allocate(cls, rows: int, unknowns: int, tests: int, modes: int) -> "Curve":
        u, values, numbers = np.zeros((2, rows, unknowns)), np.zeros((2, rows, tests)), np.zeros((2, rows))
        signs, frequencies = np.zeros((rows, tests), np.int8), np.zeros((rows, modes))
        unstable, kind, zeros = np.zeros((3, rows), np.int64)
        return cls._of(*u, numbers[0], *values, signs, frequencies, unstable, kind, zeros, numbers[1])

    @classmethod
    def _of(cls, *columns: NDArray) -> "Curve":
        return cls(*columns, 0, len(columns[0]) - 1)  # type: ignore[call-arg, arg-type]

    def columns(self) -> list[NDArray]:
        return [getattr(self, name) for name in self._fields if name not in ("first", "last")]

    @classmethod
    def join(cls, *curves: "Curve") -> "Curve":
        return cls._of(*map(np.concatenate, zip(*map(cls.columns, curves), strict=True)))

    def rows(self, start: int | None, stop: int | None) -> "Curve":
        """A view of some rows."""
        return self._of(*(column[start:stop] for column in self.columns()))

    def take(self, rows: NDArray[np.int64]) -> "Curve":
        """A copy of some rows."""
        return self._of(*(column.take(rows, axis=0) for column in self.columns()))

    def reversed(self) -> "Curve":
        curve = self._of(*(column[::-1].copy() for column in self.columns()))
        for directed in (curve.tangent, curve.tests[:, :PAIR], curve.signs[:, :PAIR]):
            directed *= -1
        return curve

    @property
    def spectrum(self) -> slice:
        """The columns of the tests that are real parts of modes."""
        return slice(SPECTRUM, SPECTRUM + self.frequencies.shape[1])


@compiled
def count_modes(curve: Curve) -> int:
    return curve.frequencies.shape[1]


@compiled
def changes_sign(curve: Curve, row: int, test: int) -> bool:
    """Whether a test does in the step after `row`."""
    return curve.signs[row, test] * curve.signs[row + 1, test] < 0


@compiled
def copy_row(source: Curve, row: int, target: Curve, to: int) -> None:
    copy(source.u[row], target.u[to])
    copy(source.tangent[row], target.tangent[to])
    copy(source.tests[row], target.tests[to])
    copy(source.test_error[row], target.test_error[to])
    copy(source.signs[row], target.signs[to])
    copy(source.frequencies[row], target.frequencies[to])
    target.u_error[to], target.unstable[to] = source.u_error[row], source.unstable[row]
    target.kind[to], target.zeros[to] = source.kind[row], source.zeros[row]
    target.hopf_frequency[to] = source.hopf_frequency[row]


@compiled
def insert_after(curve: Curve, row: int, point: Curve) -> None:
    """Make a row of a point. Without room it is left out, and the caller finds the curve's arrays full."""
    if curve.last + 1 < len(curve.u):
        for moved in range(curve.last, row, -1):
            copy_row(curve, moved, curve, moved + 1)
        copy_row(point, 0, curve, row + 1)
        curve.last += 1


@compiled
def reverse(curve: Curve, spare: Curve) -> None:
    """Turn the curve round, in place."""
    for k in range((curve.last - curve.first + 1) // 2):
        copy_row(curve, curve.first + k, spare, 0)
        copy_row(curve, curve.last - k, curve, curve.first + k)
        copy_row(spare, 0, curve, curve.last - k)
    for row in range(curve.first, curve.last + 1):
        for j in range(curve.tangent.shape[1]):
            curve.tangent[row, j] *= -1
        for test in range(PAIR):
            curve.tests[row, test] *= -1
            curve.signs[row, test] *= -1
