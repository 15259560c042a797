"""Linear algebra for large sparse models. A `pattern` has the rows and the columns of the entries, diagonal first."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..engine.system import FACTOR, Array, Mask, Work
from ..engine.winding import Envelope, count_unstable

_POINTER = ctypes.POINTER(ctypes.c_double)
_CALLBACK = ctypes.CFUNCTYPE(None, _POINTER, _POINTER, _POINTER)
_BORDER = 1e-6  # the size of the dense row, so that it becomes a pivot, and fills in, only where it must
_pending = threading.local()


@contextmanager
def interruptible() -> Iterator[None]:
    """An exception cannot pass through the engine. So every solve fails after one, and it is raised here."""
    try:
        yield
    finally:
        if error := vars(_pending).pop("error", None):
            raise error from None


class Assembly:
    """Makes matrices of one pattern, without sorting it each time."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray, size: int) -> None:
        from scipy.sparse import csc_array  # slow to import, and most models do without

        self._matrix = csc_array((np.arange(1.0, len(rows) + 1), (rows, columns)), shape=(size, size))
        self._order = self._matrix.data.astype(int) - 1

    def __call__(self, entries: Array) -> Any:
        self._matrix.data = entries[self._order]
        return self._matrix


def factors(matrix: Any, **options: Any) -> Any:
    """SuperLU's factors, or None if the matrix is singular or not finite."""
    from scipy.sparse.linalg import splu

    try:
        return splu(matrix, relax=1, panel_size=1, **options) if np.isfinite(matrix.data).all() else None
    except RuntimeError:
        return None


class Solver:
    """The engine's delegate: it does for a sparse Jacobian what `factor_bordered` and `solve` do for a dense one."""

    def __init__(self, work: Work, pinned: Mask, pattern: np.ndarray) -> None:
        size = len(pinned)
        self._work, self._pinned, self._lu = work, pinned, None
        self._rows, self._columns = np.c_[pattern, [np.full(size, size - 1), np.arange(size)]]
        self._free = ~(pinned[self._rows] | pinned[self._columns])
        self._assemble = Assembly(self._rows, self._columns, size)
        self._callback = _CALLBACK(self._answer)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    def _answer(self, request: Any, vector: Any, _: Any) -> None:
        try:
            asked, request[0] = request[0], 0
            if asked == FACTOR and not vars(_pending):
                request[0] = self._factor()
            elif asked != FACTOR and self._lu is not None:
                b = np.ctypeslib.as_array(vector, self._pinned.shape)
                b[:] = self._lu.solve(b)
        except BaseException as error:
            _pending.error = error

    def _factor(self) -> bool:
        """The sign of the determinant is not reported, so the stepper goes straight through branch points."""
        work = self._work
        entries = np.where(self._free, np.concatenate([work.jacobian[0], work.normal]) * work.weights[self._columns], 0)
        entries[np.flatnonzero(self._pinned)] = 1
        scales = 1 / np.bincount(self._rows, abs(entries))
        scales[-1] *= _BORDER
        work.row_scale[:] = scales * ~self._pinned
        self._lu = factors(self._assemble(entries * scales[self._rows]))
        return self._lu is not None


class Counter:
    """Counts the unstable eigenvalues of Jacobians of one pattern, and gives log |det| too."""

    def __init__(self, pattern: np.ndarray) -> None:
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        n = self._n = int(pattern[0].max()) + 1
        self._square = pattern[1] < n
        self._rows, self._columns = pattern[:, self._square]
        order = reverse_cuthill_mckee(Assembly(self._rows, self._columns, n)(np.ones(len(self._rows))).tocsr())
        rows, columns = np.argsort(order)[pattern[:, self._square]]
        later, earlier, first = np.maximum(rows, columns), np.minimum(rows, columns), np.arange(n)
        np.minimum.at(first, later, earlier)
        widths = np.arange(n) - first
        offset, size = np.cumsum(widths) - widths - first, max(int(widths.sum()), n)
        self._places = (
            np.where(rows == columns, 2, rows < columns),
            np.where(rows == columns, rows, offset[later] + earlier),
        )
        self._narrow = (widths**2).sum() < n**3 / 60  # otherwise LAPACK finds all the eigenvalues sooner
        lower, upper = np.zeros((2, size), complex)
        self._envelope = Envelope(first, offset, np.zeros((3, size)), lower, upper, np.zeros((3, n), complex))

    def __call__(self, entries: Array) -> tuple[int, float]:
        entries = np.nan_to_num(entries[self._square], posinf=1e20, neginf=-1e20)
        if self._narrow:
            self._envelope.values[self._places] = entries
            sums = (np.bincount(index, abs(entries)).max() for index in (self._rows, self._columns))
            return count_unstable(self._envelope, float(min(sums)))
        dense = np.zeros((self._n, self._n))
        dense[self._rows, self._columns] = entries
        values = np.linalg.eigvals(dense)
        return int((values.real > 0).sum()), float(np.log(abs(values) + 1e-300).sum())


def least_vector(pattern: np.ndarray, entries: Array, units: Array) -> tuple[Array, float]:
    """A vector that the Jacobian all but annuls, by inverse iteration; and how nearly, beside the sizes of its rows."""
    n, square = len(units), pattern[1] < len(units)
    (rows, columns), vector = pattern[:, square], np.random.default_rng(0).uniform(0.5, 1.5, len(units))
    entries = entries[square] * units[columns]
    entries = entries / (np.bincount(rows, abs(entries))[rows] + 1e-300)
    entries[:n] += 1e-15  # so that an exact zero can be factored
    if (lu := factors(Assembly(rows, columns, n)(entries))) is None:
        return vector * units, 0.0
    for _ in range(3):
        vector = lu.solve(vector)
        growth = np.linalg.norm(vector)
        vector /= growth
    return vector * units, float(1 / growth)
