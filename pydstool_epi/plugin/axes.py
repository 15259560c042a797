"""The coordinates of a PyCont curve, in its order, and how they follow from the engine's unknowns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..engine.arrays import Array
from ..epidemic.ensemble import r0_values
from ..model.record import Model


@dataclass(frozen=True)
class Axes:
    """The states in PyDSTool's order, the free parameters, and then what PyCont calls auxiliary parameters."""

    model: Model
    states: tuple[str, ...]
    free: tuple[str, ...]  # the parameters that move
    by_r0: bool = False  # R0 stands in for the transmission parameter, which becomes auxiliary
    frequency: bool = False  # the squared frequency of a Hopf point is a coordinate

    @cached_property
    def freepars(self) -> tuple[str, ...]:
        return tuple("R0" if self.by_r0 and name == self.model.transmission else name for name in self.free)

    @cached_property
    def auxpars(self) -> tuple[str, ...]:
        return ("_k",) * self.frequency + (str(self.model.transmission),) * self.by_r0

    @cached_property
    def names(self) -> tuple[str, ...]:
        return self.states + self.freepars + self.auxpars

    @property
    def measured(self) -> slice:
        """The coordinates in which steps are measured."""
        return slice(len(self.names) - self.by_r0)

    @cached_property
    def _columns(self) -> list[int]:
        unknowns = self.model.states + self.free
        return [*map(unknowns.index, self.states + self.free), *[-1] * self.frequency, *self._transmission]

    @cached_property
    def _transmission(self) -> list[int]:
        return [len(self.states) + self.free.index(str(self.model.transmission))] if self.by_r0 else []

    def points(self, u: Array) -> Array:
        """The coordinates of each row of unknowns."""
        points = u[:, self._columns]
        for column in self._transmission:
            points[:, column] = self._r0(u)
        return points

    def tangents(self, u: Array, directions: Array) -> Array:
        """Directions among the unknowns, as unit vectors in the coordinates."""
        tangents, free = directions[:, self._columns], slice(len(self.states), len(self.states) + len(self.free))
        for column in self._transmission:
            speeds = abs(directions[:, free]) / (abs(u[:, free]) + 1e-3 * abs(u[:, free]).max(axis=1, keepdims=True))
            steps = 1e-6 / np.maximum(speeds.max(axis=1), 1e-100)
            ahead, behind = (self._r0(u + sign * steps[:, None] * directions) for sign in (1, -1))
            tangents[:, column] = np.nan_to_num((ahead - behind) / (2 * steps))
        return tangents / np.maximum(np.linalg.norm(tangents[:, self.measured], axis=1, keepdims=True), 1e-300)

    def unknowns(self, coordinates: Array) -> Array:
        """The states and the free parameters in the model's order, of points or of tangents."""
        return coordinates[..., [self.names.index(name) for name in self.model.states + self.free]]

    def _r0(self, u: Array) -> Array:
        return r0_values(self.model, self.free, u[:, len(self.states) : len(self.states) + len(self.free)])
