"""Linear algebra for large sparse models. A `pattern` has the rows and the columns of the entries, diagonal first."""

from typing import Any

import numpy as np

from ...engine.arrays import Array, Mask
from ...engine.jit import Callback
from ...engine.linalg.winding import Envelope, count_unstable
from ...engine.stability import no_tests
from ...engine.system import Methods, Work

_BORDER = 1e-6  # the size of the dense row, so that it becomes a pivot, and fills in, only where it must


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


class SparseSolver:
    """SuperLU for the engine. It does not report the sign of the determinant."""

    def __init__(self, work: Work, pinned: Mask, pattern: np.ndarray) -> None:
        size = len(pinned)
        self._work, self._pinned, self._lu, self._scales = work, pinned, None, np.zeros(size)
        self._rows, self._columns = np.c_[pattern, [np.full(size, size - 1), np.arange(size)]]
        self._assemble = Assembly(self._rows, self._columns, size)
        factor, solve = Callback(self._factor), Callback(self._solve)
        self.methods = Methods(factor, solve, no_tests, False, factor, solve, False)

    @np.errstate(all="ignore")
    def _factor(self) -> bool:
        work, pinned = self._work, self._pinned
        entries = np.concatenate([work.entries, work.normal]) * work.weights[self._columns]
        if pinned.any():
            entries[pinned[self._rows] | pinned[self._columns]] = 0
            entries[np.flatnonzero(pinned)] = 1
        scales = 1 / np.bincount(self._rows, abs(entries))
        scales[-1] *= _BORDER
        self._scales = scales * ~pinned
        self._lu = factors(self._assemble(entries * scales[self._rows]))
        return self._lu is not None

    @np.errstate(all="ignore")
    def _solve(self) -> float:
        if self._lu is None:
            return np.inf
        work = self._work
        x = self._lu.solve(np.where(self._scales, work.right_side * self._scales, 0))
        work.right_side[:] = x * work.weights
        return abs(x).max() if np.isfinite(x).all() else np.inf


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
