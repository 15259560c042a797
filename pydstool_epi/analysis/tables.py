"""From traced branches to the tables of a diagram, in the model's own names."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..continuation.events import hopf_frequency, level_crossings, multiplicity, unstable
from ..continuation.kink import folds_back
from ..continuation.normal_forms import first_lyapunov
from ..continuation.problem import LARGE, Problem
from ..continuation.segment import Arm, Branch, Segment, reason_at
from ..engine.system import Array
from ..model.errors import ModelError
from .reduction import Reduction
from .reproduction import r0_values
from .strains import strain_numbers


class Special(NamedTuple):
    kind: str
    u: Array
    branch: int
    segment: Segment
    row: int


class Tables:
    def __init__(self, problem: Problem, branches: list[Branch], reduction: Reduction) -> None:
        self.problem, self.branches, self.width = problem, branches, len(problem.floor)
        self.model, self.counters, self.r0_trouble = reduction.original, reduction.counters, ""

    def heading(self, ours: str) -> str:
        while ours in self.problem.model.states + self.problem.free:
            ours += "_"
        return ours

    def segments(self) -> Iterator[tuple[int, Segment]]:
        return ((number, segment) for number, branch in enumerate(self.branches, 1) for segment in branch)

    def r0(self, u: Array) -> Array:
        model = self.model
        if model.infected and len(u) and not self.r0_trouble:
            try:
                return r0_values(model, self.problem.free, u[:, self.problem.n : self.width])
            except ModelError as error:
                self.r0_trouble = f"R0 is left out: {error}"
        return np.full(len(u), np.nan)

    @cached_property
    def _several_strains(self) -> bool:
        if not 2 <= len(self.model.infected) <= LARGE or np.isnan(
            self.r0(np.r_[np.zeros(self.problem.n), self._middle][None])[0]
        ):
            return False
        return len(strain_numbers(self.model, self.problem.free, self._middle[None])) > 1

    @property
    def _middle(self) -> Array:
        return self.problem.lower[self.problem.n :] + 0.618 * self.problem.size[self.problem.n :]

    def _strains(self, u: Array) -> dict[str, Array]:
        if not self._several_strains:
            return {}
        values = np.r_[self._middle[None], u[:, self.problem.n :]]  # so that every table has the same strains
        return {f"R0[{name}]": r0[1:] for name, r0 in strain_numbers(self.model, self.problem.free, values).items()}

    def frame(self, u: Any, before: dict[str, Any], after: dict[str, Any], r0: Array | None = None) -> pd.DataFrame:
        """A row for each u, with our own columns before and after the parameters, R0 and the states."""
        problem = self.problem
        u = np.clip(np.reshape(u, (-1, self.width)), problem.lower, problem.upper) + 0.0  # no -0
        return pd.DataFrame(
            {
                **{self.heading(name): column for name, column in before.items()},
                **dict(zip(problem.free, u.T[problem.n :], strict=True)),
                self.heading("R0"): self.r0(u) if r0 is None else r0,
                **self._strains(u),
                **dict(zip(problem.model.states, u.T, strict=False)),
                **dict.fromkeys(self.counters, np.full(len(u), np.nan)),
                **{self.heading(name): column for name, column in after.items()},
            },
            copy=False,
        )

    def points_and_branches(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        marked = [
            Special(kind, segment.curve.u[row, : self.width], number, segment, row)
            for number, segment in self.segments()
            for row, kind in segment.marks.items()
            if not self.problem.at_range_end(segment.curve.u[row])
        ]
        points, labels = self._label(marked)
        rows = [self._rows(number, segment, labels) for number, segment in self.segments()]
        u = np.concatenate([np.reshape([point.u for point in points], (-1, self.width)), *(row[0] for row in rows)])
        r0, split = self.r0(u), len(points)
        names = {
            "label": pd.array([labels[point.segment, point.row] for point in points], "str"),
            "kind": pd.array([point.kind for point in points], "str"),
        }
        columns = [np.concatenate([row[k] for row in rows] or [np.zeros(0, int)]) for k in range(1, 5)]
        return self.frame(u[:split], names, self._details(points), r0[:split]), self._curves(
            u[split:], *columns, r0[split:]
        )

    def _label(self, marked: list[Special]) -> tuple[list[Special], dict[tuple[Segment, int], str]]:
        """The distinct points in order of their parameters, and the label of every marked row."""
        if not marked:
            return [], {}
        problem, u, kinds = self.problem, np.array([p.u for p in marked]), np.array([p.kind for p in marked])
        tolerance = 1e-9 if len(problem.free) == 1 else 1e-6  # each of two curves locates a point that they share
        near = abs(u[:, None, -1] - u[:, -1]) <= tolerance * problem.cap[-1]
        alike = [np.flatnonzero(row & (kinds == kind)) for row, kind in zip(near, kinds, strict=True)]
        first = [
            int(rows[(problem.distance(v, u[rows]) < tolerance).argmax()]) for v, rows in zip(u, alike, strict=True)
        ]
        # Mirror images differ in their parameters by rounding only, which must not decide their order.
        keys = np.c_[np.round(u[:, problem.n :] / problem.cap[problem.n :], 10), -u[:, : problem.n]].tolist()
        order, counts, labels = sorted(set(first), key=keys.__getitem__), Counter[str](), {}
        for index in order:
            counts[kinds[index]] += 1
            labels[index] = f"{kinds[index]}{counts[kinds[index]]}"
        named = {(point.segment, point.row): labels.get(k, "") for point, k in zip(marked, first, strict=True)}
        return [marked[index] for index in order], named

    def _details(self, points: list[Special]) -> dict[str, Any]:
        frequency, l1 = np.full((2, len(points)), np.nan)
        types: list[str | None] = [None] * len(points)
        for k, (kind, u, _, segment, row) in enumerate(points):
            if kind in ("H", "GH", "ZH", "HH"):
                frequency[k] = hopf_frequency(segment, row)
            if kind == "H":
                (l1[k],) = first_lyapunov(self.problem, u[None], segment.system.sides, frequency[k : k + 1])
            if kind == "BEB" and isinstance(arm := segment.last if row else segment.first, Arm):
                types[k] = "non-smooth fold" if folds_back(self.problem, arm) else "persistence"
        branch = np.array([point.branch for point in points], int)
        zeros = [multiplicity(point.segment, point.row) if point.kind == "BP" else np.nan for point in points]
        return {
            "branch": branch,
            "frequency": frequency,
            "l1": l1,
            "multiplicity": np.array(zeros, float),
            "type": pd.array(types, "str"),
        }

    def _rows(self, number: int, segment: Segment, labels: dict[tuple[Segment, int], str]) -> tuple[np.ndarray, ...]:
        """A segment's share of `branches`. A kink keeps a row for each side, as their stability may differ."""
        rows = len(segment.curve.u)
        names = np.full(rows, "", object)
        for row in segment.marks:
            names[row] = labels.get((segment, row), "")
        repeats = segment is not self.branches[number - 1][0] and segment.marks.get(0) not in ("BEB", "LP")
        columns = segment.curve.u[:, : self.width], np.full(rows, number), np.full(rows, segment.kind, object)
        return tuple(column[int(repeats) :] for column in (*columns, unstable(segment), names))

    def _curves(self, u: Any, branch: Any, kind: Any, counts: Any, label: Any, r0: Array | None = None) -> pd.DataFrame:
        before = {"branch": np.array(branch, int)} | (
            {"kind": pd.array(kind, "str")} if len(self.problem.free) > 1 else {}
        )
        counts = np.array(counts, int)
        return self.frame(u, before, {"stable": counts == 0, "unstable": counts, "label": pd.array(label, "str")}, r0)

    def ends(self) -> pd.DataFrame:
        ends = [
            end
            for branch in self.branches
            for end in ((branch[0].curve.u[0], branch[0].first), (branch[-1].curve.u[-1], branch[-1].last))
        ]
        names = {
            "branch": np.arange(len(ends)) // 2 + 1,
            "end": ["first", "last"] * len(self.branches),
            "reason": [str(reason_at(end)) for _, end in ends],
        }
        return self.frame([u[: self.width] for u, _ in ends], names, {})

    def crossings(self, name: str, levels: list[float]) -> pd.DataFrame:
        problem = self.problem
        column = problem.n + problem.free.index(name) if name in problem.free else self.r0
        rows: list[tuple] = []
        for level in levels:
            here: list[tuple] = []
            for number, segment in self.segments():
                for u, counts in level_crossings(segment, column, level):
                    u = u[: self.width]
                    if not any(kind == segment.kind and problem.distance(u, v) < 1e-9 for v, _, kind, *_ in here):
                        here.append((u, number, segment.kind, counts, ""))
            rows += here
        return self._curves(*(zip(*rows, strict=True) if rows else [[]] * 5)).drop(columns=self.heading("label"))
