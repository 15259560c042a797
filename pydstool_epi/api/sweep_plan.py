"""What each row of a sweep is asked for, and the arrays in which a chunk of rows answers."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..batch.store import Arrays
from ..engine.arrays import Array
from ..model.names import heading
from ..model.record import Model, values_of

DONE, INCOMPLETE, FAILED = "done", "incomplete", "failed"


@dataclass(frozen=True)
class Plan:
    model: Model
    ranges: dict[str, tuple[float, float]]  # as they were asked for
    varied: tuple[str, ...]  # with the transmission parameter in place of R0
    names: tuple[str, ...]  # of the table's columns
    strains: tuple[str, ...] = ()  # each by its states

    def heading(self, ours: str) -> str:
        return heading(ours, self.model.states + self.varied)

    @property
    def columns(self) -> list[str]:
        """Those of `Points.numbers`."""
        return [
            *self.varied,
            self.heading("R0"),
            *(f"R0[{name}]" for name in self.strains),
            *self.model.states,
            *map(self.heading, ["frequency", "l1", "multiplicity"]),
        ]

    def parameters(self, values: Array) -> Array:
        """All the model's, for each row of the table's."""
        parameters = np.tile(values_of(self.model), (len(values), 1))
        parameters[:, [list(self.model.parameters).index(name) for name in self.names]] = values
        return parameters


class Chunk(NamedTuple):
    first: int  # the position of its first row in the table
    values: Array
    faults: dict[int, str]


class Points(NamedTuple):
    """An entry per special point."""

    row: np.ndarray
    label: np.ndarray
    kind: np.ndarray
    type: np.ndarray
    numbers: Array

    @classmethod
    def none(cls, plan: Plan) -> "Points":
        return cls._make([np.zeros(0, int), *np.zeros((3, 0), str), np.zeros((0, len(plan.columns)))])

    @classmethod
    def join(cls, parts: Iterable["Points"]) -> "Points":
        """In the order of the rows."""
        points = cls._make(map(np.concatenate, zip(*parts, strict=True)))
        return points.take(np.argsort(points.row, kind="stable"))

    def take(self, entries: np.ndarray) -> "Points":
        return Points._make(array[entries] for array in self)


@dataclass
class Answer:
    """The results of a chunk, as they are filled in. All but the points have an entry per row."""

    points: list[Points]
    direction: np.ndarray
    critical: Array  # the threshold, the fold and Rc
    status: np.ndarray
    reason: np.ndarray

    @classmethod
    def blank(cls, plan: Plan, rows: int) -> "Answer":
        direction, status, reason = (np.full(rows, text, object) for text in ("", DONE, ""))
        return cls([Points.none(plan)], direction, np.full((rows, 3), np.nan), status, reason)

    def remark(self, row: int, status: str, reason: str) -> None:
        self.status[row] = max(self.status[row], status, key=[DONE, INCOMPLETE, FAILED].index)
        self.reason[row] = f"{self.reason[row]} {reason}".strip()

    def arrays(self, first: int) -> Arrays:
        points = Points.join(self.points)
        texts = {name: getattr(self, name).astype(str) for name in ("direction", "status", "reason")}
        return points._replace(row=points.row + first)._asdict() | texts | {"critical": self.critical}
