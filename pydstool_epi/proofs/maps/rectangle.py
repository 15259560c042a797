"""What a map is made from: a model with its boxes of parameters, and a runner for the work."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...model.record import Model
from ..equilibria.region import Region
from ..intervals.field import Field
from .mesh import Mesh

Arrays = dict[str, np.ndarray]


class Rectangle(NamedTuple):
    model: Model
    mesh: Mesh
    region: Region
    notices: tuple[str, ...]  # of the model's reduction

    def field(self) -> Field:
        return Field(self.model, self.mesh.ranges)


class Stage(NamedTuple):
    """A part of a run, whose finished tasks may be kept."""

    layout: Mapping[str, Any]  # how it is cut into tasks. A stage that goes on keeps its own
    run: Callable[..., Iterator[Arrays]]  # `run(function, tasks, size=, title=, unit=)` yields the results in order


class Runner(Protocol):
    def stage(self, name: str, settings: Mapping[str, Any], layout: Mapping[str, Any]) -> Stage:
        """`settings` are what decides its results, beside the rectangle. `layout` is for a stage that begins anew."""

    def digest(self, data: bytes, /) -> str:
        """A short stand-in for a setting that is too large to write out."""
