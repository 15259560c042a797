"""What lies behind the curves of a plot in two parameters, if each of its axes stands for one of them."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..engine.arrays import Array
from ..epidemic.critical import critical_value
from ..model.errors import ModelError

if TYPE_CHECKING:
    from .diagram_result import Diagram

NODES, ACROSS = 129, 3  # the grid on which an axis is compared with the parameters
UNMOVED = 1e-9  # of its values


class Plane:
    """`spans` is empty unless the two axes tell the parameters."""

    def __init__(self, diagram: "Diagram", names: tuple[str, str]) -> None:
        self.diagram, self.names, self.spans = diagram, names, dict[str, tuple[float, float]]()
        self._inverses = dict(filter(None, map(self._inverse, names)))
        if {*names} == {*diagram.ranges}:
            self.spans = diagram.ranges
        elif len(self._inverses) < 2:
            self.spans = {}

    def _inverse(self, name: str) -> tuple[str, Callable[[Array], Array]] | None:
        """The one parameter with which an axis rises or falls, and its value as a function of the axis."""
        ranges = self.diagram._findings.problem.ranges
        for own, other in (tuple(ranges), tuple(ranges)[::-1]) if len(ranges) == 2 else ():
            nodes, across = np.linspace(*ranges[own], NODES), np.linspace(*ranges[other], ACROSS)
            places = {own: np.tile(nodes, ACROSS), other: across.repeat(NODES)}
            values = self._at(name, places).reshape(ACROSS, NODES)
            steady = np.ptp(values, axis=0) <= UNMOVED * abs(values[0])
            if steady.all() and abs(np.sign(np.diff(values[0])).sum()) == NODES - 1:
                self.spans[name], order = (values.min(), values.max()), values[0].argsort()
                return own, _interpolant(values[0][order], nodes[order])
        return None

    def _at(self, name: str, places: dict[str, Array]) -> Array:
        tables = self.diagram._tables
        states = np.full((len(next(iter(places.values()))), tables.problem.n), np.nan)
        return tables.columns(np.c_[states, *(places[each] for each in tables.problem.free)], {}, {})[name]

    def count_at(self, x: float, y: float) -> tuple[int, int] | None:
        """From what is known already. None if nothing is."""
        diagram, place = self.diagram, dict(zip(self.names, (x, y), strict=True))
        if len(self._inverses) == 2:
            values = {own: float(at(np.array(v))) for (own, at), v in zip(self._inverses.items(), (x, y), strict=True)}
        else:
            values = parameters_at(diagram, place)
        assert diagram._census
        return next(iter(diagram._census.around(np.array([values[name] for name in diagram.parameters]))), None)

    def values(self, name: str, x: Array, y: Array) -> Array:
        if len(self._inverses) < 2:
            raise ModelError("contours need a diagram in two parameters, and axes that each follow one of the two.")
        places = {own: at(each) for (own, at), each in zip(self._inverses.items(), (x, y), strict=True)}
        if np.isnan(found := self._at(name, places)).all():
            raise ModelError(f"the contours cannot show {name!r}: the two parameters do not fix it. Choose R0, say.")
        return found


def _interpolant(x: Array, y: Array) -> Callable[[Array], Array]:
    from scipy.interpolate import PchipInterpolator

    return PchipInterpolator(x, y)


def parameters_at(diagram: "Diagram", place: dict[str, float]) -> dict[str, float]:
    """The varied parameters at a place in the ranges that were asked for."""
    values = {name: value for name, value in place.items() if name in diagram.parameters}
    for name in set(diagram.parameters) - set(values):
        values[name] = critical_value(diagram.model.with_parameters(values), name, place["R0"])
    return values
