"""Cells of a region, and their images under the time-τ map. Both are in units in which the region is [0, 1]ⁿ."""

from copy import copy

import numpy as np

from ..intervals.domain import defined_on
from ..intervals.field import Equations, Field
from ..intervals.program import Boxes, meet, outward
from .drift import Drift
from .lohner import LohnerFlow
from .monotone import MonotoneFlow
from .structure import invariant_domain, orientation


class CellMap:
    """Cells have dyadic corners, which are exact. The way to the states and back is rounded outward."""

    def __init__(self, field: Field, region: np.ndarray) -> None:
        self.region, self.n, self.parameters = region, region.shape[1], field.parameters
        self.domain = invariant_domain(field, region)
        self.walls = np.isfinite(self.domain)
        self.signs = orientation(field, self.domain)
        self.flow = (
            LohnerFlow(field, self.domain, region)
            if self.signs is None
            else MonotoneFlow(field, self.domain, region, self.signs)
        )
        self._drift = Drift(field)
        whole = defined_on(field.equations + field.parts, field.box(region))
        self._partial = None if whole else Equations(field, field.equations)
        self._origin, self._width = region[0][:, None], outward(np.diff(region, axis=0)[[0, 0], :, None])

    def over(self, parameters: np.ndarray) -> "CellMap":
        """The map for a part of its box of parameters."""
        narrower = copy(self)
        narrower.parameters = parameters
        return narrower

    @property
    def work(self) -> int:
        return sum(program.work for program in self.flow.programs)

    def states(self, cells: Boxes) -> Boxes:
        scaled = outward(np.where(cells >= 0, cells * self._width, cells * self._width[::-1]))
        return meet(outward(scaled + self._origin), self.domain[:, :, None])

    def units(self, boxes: Boxes) -> Boxes:
        with np.errstate(over="ignore"):
            shifted = outward(boxes - self._origin)
            return outward(np.where(shifted >= 0, shifted / self._width[::-1], shifted / self._width))

    def drifting(self, cells: Boxes, labels: np.ndarray) -> np.ndarray:
        """Which sets of cells every orbit leaves, as the field alone shows."""
        return self._drift(self.states(cells), labels, self.parameters)

    def __call__(self, cells: Boxes, tau: float, staying: bool = True) -> Boxes:
        """If only the orbits `staying` in the region matter, a cell that has none may get an empty image."""
        boxes = self.states(cells)
        images = self.flow.image(boxes, self.parameters, tau, self.region if staying else None)
        if self._partial:  # the flow knows nothing of the parts that have cancelled
            images[:, :, ~self._partial.defined(boxes)] = self.domain[:, :, None]
        return self.units(images)
