"""From traced branches to the tables of a diagram, in the model's own names."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..continuation.events import hopf_frequency, level_crossings, multiplicity, unstable
from ..continuation.kink import folds_back
from ..continuation.normal_forms import first_lyapunov
from ..continuation.problem import LARGE, Problem
from ..continuation.segment import Arm, Branch, Segment, reason_at
from ..engine.locate import SAME
from ..engine.system import Array
from ..model.errors import ModelError
from ..model.names import heading
from .reduction import Reduction
from .reproduction import r0_values
from .strains import strain_numbers

TEXT = pd.Series([""]).dtype  # object before pandas 3, whose "str" would spell out a missing value as "None"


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
        self._special, self._labels = self._label(list(self._marked()))

    def heading(self, ours: str) -> str:
        return heading(ours, self.problem.model.states + self.problem.free)

    def segments(self) -> Iterator[tuple[int, Segment]]:
        return ((number, segment) for number, branch in enumerate(self.branches, 1) for segment in branch)

    def r0(self, u: Array) -> Array:
        if self.model.infected and not self.r0_trouble:
            try:
                return r0_values(self.model, self.problem.free, self._with_middle(u))[1:]
            except ModelError as error:
                self.r0_trouble = f"R0 is left out: {error}"
        return np.full(len(u), np.nan)

    def _strains(self, u: Array) -> dict[str, Array]:
        if self.r0_trouble or not 2 <= len(self.model.infected) <= LARGE:
            return {}
        numbers = strain_numbers(self.model, self.problem.free, self._with_middle(u))
        return {f"R0[{name}]": r0[1:] for name, r0 in numbers.items()} if len(numbers) > 1 else {}

    def _with_middle(self, u: Array) -> Array:
        """The parameters of u, after a row from inside the ranges, so that even an empty table has its columns."""
        free = slice(self.problem.n, self.width)
        return np.concatenate([[self.problem.lower[free] + 0.618 * self.problem.size[free]], u[:, free]])

    def frame(self, u: Any, before: dict[str, Any], after: dict[str, Any]) -> pd.DataFrame:
        """A row for each u, with our own columns before and after the parameters, R0 and the states."""
        problem = self.problem
        u = np.clip(np.reshape(u, (-1, self.width)), problem.lower, problem.upper) + 0.0  # no -0
        return pd.DataFrame(
            {
                **{self.heading(name): column for name, column in before.items()},
                **dict(zip(problem.free, u.T[problem.n :], strict=True)),
                self.heading("R0"): self.r0(u),
                **self._strains(u),
                **dict(zip(problem.model.states, u.T, strict=False)),
                **dict.fromkeys(self.counters, np.full(len(u), np.nan)),
                **{self.heading(name): column for name, column in after.items()},
            },
            copy=False,
        )

    def points(self) -> pd.DataFrame:
        names = {
            "label": pd.array([self._labels[point.segment, point.row] for point in self._special], TEXT),
            "kind": pd.array([point.kind for point in self._special], TEXT),
        }
        return self.frame([point.u for point in self._special], names, self._details(self._special))

    def rows(self) -> pd.DataFrame:
        shares = [self._rows(number, segment) for number, segment in self.segments()]
        u, *columns = (np.concatenate([share[k] for share in shares] or [np.zeros(0)]) for k in range(5))
        return self._curves(u, columns)

    def _marked(self) -> Iterator[Special]:
        for number, segment in self.segments():
            for row, kind in segment.marks.items():
                if not self.problem.at_range_end(u := segment.curve.u[row, : self.width]):
                    yield Special(kind, u, number, segment, row)

    def _label(self, marked: list[Special]) -> tuple[list[Special], dict[tuple[Segment, int], str]]:
        """The distinct points in order of their parameters, and the label of every marked row."""
        if not marked:
            return [], {}
        problem, u, kinds = self.problem, np.array([p.u for p in marked]), np.array([p.kind for p in marked])
        tolerance = 1e-9 if len(problem.free) == 1 else 1e-6  # each of two curves locates a point that they share
        near = abs(u[:, None, -1] - u[:, -1]) <= tolerance * problem.cap[-1]
        these, those = np.nonzero(np.tril(near & (kinds[:, None] == kinds), -1))
        same, first = problem.distance(u[these], u[those]) < tolerance, np.arange(len(u))
        np.minimum.at(first, these[same], those[same])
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
            "type": pd.array(types, TEXT),
        }

    def _rows(self, number: int, segment: Segment) -> tuple[np.ndarray, ...]:
        """A segment's share of `branches`. A kink keeps a row for each side, as their stability may differ."""
        rows = len(segment.curve.u)
        names = np.full(rows, "", object)
        for row in segment.marks:
            names[row] = self._labels.get((segment, row), "")
        repeats = segment is not self.branches[number - 1][0] and segment.marks.get(0) not in ("BEB", "LP")
        columns = segment.curve.u[:, : self.width], np.full(rows, number), np.full(rows, segment.kind, object)
        return tuple(column[int(repeats) :] for column in (*columns, unstable(segment), names))

    def _curves(self, u: Any, columns: Sequence[Any]) -> pd.DataFrame:
        branch, kind, counts, label = columns
        before: dict[str, Any] = {"branch": np.array(branch, int)}
        if len(self.problem.free) > 1:
            before["kind"] = pd.array(kind, TEXT)
        counts = np.array(counts, int)
        return self.frame(u, before, {"stable": counts == 0, "unstable": counts, "label": pd.array(label, TEXT)})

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

    def _is_special(self, u: Array) -> bool:
        marked = (segment.curve.u[row] for _, segment in self.segments() for row in segment.marks)
        return any(self.problem.distance(u, point) < SAME for point in marked)

    def crossings(self, name: str, levels: list[float]) -> pd.DataFrame:
        problem = self.problem
        column = problem.n + problem.free.index(name) if name in problem.free else self.r0
        rows: list[tuple] = []
        for level in levels:
            here: list[tuple] = []
            for number, segment in self.segments():
                for u, counts in level_crossings(segment, column, level):
                    u = u[: self.width]
                    twins = [k for v, _, kind, k, _ in here if kind == segment.kind and problem.distance(u, v) < 1e-9]
                    # A tiny saddle is as close to the disease-free state, but has another count and no special point.
                    if not (twins and (counts in twins or self._is_special(u))):
                        here.append((u, number, segment.kind, counts, ""))
            rows += here
        found, *columns = ([row[k] for row in rows] for k in range(5))
        return self._curves(found, columns).drop(columns=self.heading("label"))
