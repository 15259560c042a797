"""From traced branches to the tables of a diagram, in the model's own names."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import sympy

from ..continuation.events import level_crossings, unstable
from ..continuation.points import Points, listed
from ..continuation.problem import Problem
from ..continuation.segment import Branch, Segment
from ..engine.arrays import GOLDEN, Array
from ..engine.curve import Kind
from ..engine.locate import SAME
from ..epidemic.ensemble import Reproducing
from ..epidemic.quantities import values_of_quantity
from ..model.errors import ModelError
from ..model.names import heading
from ..model.record import Frozen, Model
from .frames import frame, text

TWINS = 1e-9  # in the metric: points of two branches that are this close may be one
AT_POINT = 1e-12  # and so are those of other stability, if their parameter is this close to that of a special point


class Tables:
    quantities: Mapping[str, sympy.Expr] = Frozen()  # further columns that the user has asked for

    def __init__(self, problem: Problem, branches: list[Branch], ensemble: Reproducing) -> None:
        self.problem, self.branches, self.ensemble, self.width = problem, branches, ensemble, problem.width
        self.model, self.counters, self.r0_trouble = ensemble.model, ensemble.reduction.counters, ""
        self._listed = listed(Points.of(problem, (segment for _, segment in self.segments())), problem.n)

    def heading(self, ours: str) -> str:
        return heading(ours, (*self.problem.model.states, *self.problem.free, *self.quantities))

    def with_quantities(self, quantities: Mapping[str, sympy.Expr]) -> "Tables":
        other = copy(self)
        other.quantities = {**self.quantities, **quantities}
        vars(other).pop("points", None)
        return other

    def evaluated(self, columns: Mapping[str, Any], count: int) -> dict[str, Array]:
        return {name: values_of_quantity(each, self.model, columns, count) for name, each in self.quantities.items()}

    def segments(self) -> Iterator[tuple[int, Segment]]:
        return ((number, segment) for number, branch in enumerate(self.branches, 1) for segment in branch)

    def number(self, name: str, u: Array) -> Array:
        """One of the columns of `reproduction`."""
        return self.reproduction(u)[name]

    def reproduction(self, u: Array) -> dict[str, Array]:
        """The column of R0, and one for each strain if there are several."""
        if self.model.infected and not self.r0_trouble:
            try:
                values, strains = self.ensemble.numbers(*self._with_middle(u))
                if np.isnan(values).all():
                    self.ensemble.explain()  # raises if the fault is the model's, and not that of these values
                return {self.heading("R0"): values[1:], **{f"R0[{name}]": each[1:] for name, each in strains.items()}}
            except ModelError as error:
                self.r0_trouble = f"R0 is left out: {error}"
        return {self.heading("R0"): np.full(len(u), np.nan)}

    def _with_middle(self, u: Array) -> tuple[np.ndarray, Array]:
        """The parameters of u, after a row from inside the ranges, so that even an empty table has its columns."""
        free = slice(self.problem.n, self.width)
        middle = self.problem.lower[free] + GOLDEN * self.problem.size[free]
        return np.zeros(len(u) + 1, int), np.concatenate([middle[None], u[:, free]])

    def columns(self, u: Any, before: dict[str, Any], after: dict[str, Any]) -> dict[str, Any]:
        """A row for each u, with our own columns before and after the parameters, R0 and the states."""
        problem = self.problem
        u = np.clip(np.reshape(u, (-1, self.width)), problem.lower, problem.upper) + 0.0  # no -0
        own = {
            **dict(zip(problem.free, u.T[problem.n :], strict=True)),
            **self.reproduction(u),
            **dict(zip(self.model.states, u.T, strict=False)),
            **dict.fromkeys(self.counters, np.full(len(u), np.nan)),
        }
        return {
            **{self.heading(name): column for name, column in before.items()},
            **own,
            **self.evaluated(own, len(u)),
            **{self.heading(name): column for name, column in after.items()},
        }

    @cached_property
    def points(self) -> dict[str, Any]:
        """Their columns."""
        points, labels, origins, _ = self._listed
        numbers = [number for number, segment in self.segments() for _ in segment.curve.kind.nonzero()[0]]
        details = self._listed.details(self.problem, self.problem.values[None])
        details["type"] = text([entry or None for entry in details["type"]])
        names = {"label": text(labels), "kind": text(points.kind)}
        return self.columns(points.u, names, {"branch": np.array(numbers, int)[origins], **details})

    def rows(self) -> pd.DataFrame:
        """Two segments share a row, but a kink keeps one for each side, as their stability may differ."""
        numbers, segments = [number for number, _ in self.segments()], [segment for _, segment in self.segments()]
        if not segments:
            return self._curves([], [[]] * 4)
        lengths = np.array([len(segment.curve.u) for segment in segments])
        u, kinds = (
            np.concatenate([s.curve.u[:, : self.width] for s in segments]),
            np.concatenate([s.curve.kind for s in segments]),
        )
        labels, shown = np.full(len(u), "", object), np.ones(len(u), bool)
        labels[kinds != 0] = np.append(self._listed.labels, "")[self._listed.places]
        joints = lengths.cumsum()[:-1][np.diff(numbers) == 0]
        shown[joints] = (
            (kinds[joints] != kinds[joints - 1]) | (kinds[joints] == Kind.BEB) | (kinds[joints] == Kind.BEB_FOLD)
        )
        counts, curves = np.concatenate([*map(unstable, segments)]), np.array([s.kind for s in segments], object)
        columns = np.repeat(numbers, lengths), curves.repeat(lengths), counts, labels
        return self._curves(u[shown], [column[shown] for column in columns])

    def _curves(self, u: Any, columns: Sequence[Any]) -> pd.DataFrame:
        branch, kind, counts, label = columns
        before: dict[str, Any] = {"branch": np.array(branch, int)}
        if len(self.problem.free) > 1:
            before["kind"] = text(kind)
        counts = np.array(counts, int)
        return frame(self.columns(u, before, {"stable": counts == 0, "unstable": counts, "label": text(label)}))

    def ends(self) -> pd.DataFrame:
        ends = [
            end
            for branch in self.branches
            for end in ((branch[0].curve.u[0], branch[0].first), (branch[-1].curve.u[-1], branch[-1].last))
        ]
        names = {
            "branch": np.arange(len(ends)) // 2 + 1,
            "end": text(["first", "last"] * len(self.branches)),
            "reason": text([end.text for _, end in ends]),
        }
        return frame(self.columns([u[: self.width] for u, _ in ends], names, {}))

    def _is_special(self, u: Array) -> bool:
        marked = (segment.curve.u[row] for _, segment in self.segments() for row in segment.marks)
        near = (point for point in marked if self.problem.distance(u, point) < SAME)
        slack = AT_POINT * self.problem.weights(u)[-1] if len(self.problem.free) == 1 else np.inf
        return any(abs(u[-1] - point[self.width - 1]) <= slack for point in near)

    def crossings(self, name: str, levels: list[float]) -> pd.DataFrame:
        problem = self.problem
        column = problem.n + problem.free.index(name) if name in problem.free else partial(self.number, name)
        rows: list[tuple] = []
        for level in levels:
            here: list[tuple] = []
            for number, segment in self.segments():
                for u, counts in level_crossings(segment, column, level):
                    u = u[: self.width]
                    twins = [k for v, _, kind, k, _ in here if kind == segment.kind and problem.distance(u, v) < TWINS]
                    # A tiny saddle is as close to the disease-free state, but has another count and no special point.
                    if not (twins and (counts in twins or self._is_special(u))):
                        here.append((u, number, segment.kind, counts, ""))
            rows += here
        found, *columns = ([row[k] for row in rows] for k in range(5))
        return self._curves(found, columns).drop(columns=self.heading("label"))


def own_columns(model: Model, ranges: Collection[str], cycles: bool) -> list[str]:
    """Those that can be axes as they are. The last is that of R0."""
    varied = [model.transmission if name == "R0" and name not in model.parameters else name for name in ranges]
    names = [*filter(None, varied), *model.states]
    period = [heading("period", names)] if cycles and "period" not in model.definitions else []
    return [*names, *period, heading("R0", names)]
