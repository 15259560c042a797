"""The curves that have been traced, so that none is traced twice."""

import numpy as np

from ..engine.index import cut, index_sum
from ..engine.locate import mark_on_curve
from ..engine.system import Array, Curve, Mask, System


class Known:
    """The points of one defining system's curves in a single table, with a row of NaN between two curves."""

    def __init__(self, system: System) -> None:
        self.system, self.rows = system, 0
        self._curve = Curve.allocate(system, 512)

    def add(self, curve: Curve) -> None:
        first, last = self.rows, self.rows + len(curve.u)
        if last >= len(self._curve.u):
            self._curve = Curve.join(self._curve, Curve.allocate(self.system, last))
        self._curve.u[first:last], self._curve.tangent[first:last] = curve.u, curve.tangent
        self._curve.u[last], self.rows = np.nan, last + 1

    @property
    def curve(self) -> Curve:
        return self._curve.rows(0, self.rows)

    def at(self, value: float) -> Array:
        """The equilibria at one value of the parameter."""
        points = self._room()
        return points[: cut(self.system, self.curve, value, points)]

    def index_sum(self, value: float) -> float:
        return index_sum(self.system, self.curve, value, self._room())

    def _room(self) -> Array:
        return np.empty_like(self.curve.u)

    def points(self) -> Array:
        u = self._curve.u[: self.rows]
        return u[~np.isnan(u[:, 0])]

    def holds(self, points: Array, since: int = 0) -> Mask:
        """Which points lie on the curves that were added since there were this many rows."""
        marks = np.zeros(len(points), bool)
        if len(points) and since < self.rows:
            mark_on_curve(self.system, self._curve.rows(since, self.rows), np.ascontiguousarray(points), marks)
        return marks
