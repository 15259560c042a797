"""A diagram beside the proven one: what holds of it, and what it lacks."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..continuation.problem import Problem
from ..engine.arrays import Array
from ..proofs.equilibria.region import Region
from ..proofs.exact.diagram import ExactDiagram, Gap
from ..proofs.exact.equilibria import ends_of
from .diagram_result import Diagram, Stretch

SAME_VALUE, SAME_STATE = 1e-8, 1e-5  # how near a computed point must be to an exact one, relatively
RESOLVED = 1e-6  # the search does not promise to part events that are closer
AT_END = 1e-12  # of the range. A point there need not be listed.


class Point(NamedTuple):
    kind: str
    u: Array  # with 0 for a counter
    radii: Array | float = 0.0  # of its enclosure


@dataclass
class Comparison:
    """The `faults` show that the diagram is wrong, and the `doubts` only that it is unproven. Each is a sentence."""

    stretches: list[Stretch] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


class Proven:
    """A proven diagram, in the floats and the columns of a problem. One from intervals has a `region`."""

    def __init__(self, problem: Problem, states: tuple[str, ...], found: ExactDiagram, region: Region | None) -> None:
        self.problem, self.name, self.names = problem, problem.free[0], [*states, *problem.free]
        self._columns = [*map(problem.model.states.index, states), problem.n]
        self.region, self.method = region, "Interval arithmetic" if region else "The algebra"
        self.undecided = np.clip(np.reshape(found.undecided, (-1, 2)), problem.lower[-1], problem.upper[-1]).tolist()
        self.enclosures = sorted({(*ends_of(u[-1]), kind) for kind, u in found.points if kind})
        points = (
            Point(
                kind,
                self._laid_out([0 if 0 in x and not region else x for x in u]),
                self._laid_out([x.rad() for x in u]),
            )
            for kind, u in found.points
        )
        self.points = [point for point in points if not problem.at_range_end(point.u, AT_END)]
        self.gaps = [gap for gap in found.gaps if not problem.at_range_end(self._place(gap), AT_END)]

    @property
    def is_limited(self) -> bool:
        """Whether there may be further equilibria beyond its region."""
        return bool(self.region and self.region.guessed.any())

    def equilibria(self, gap: Gap) -> list[Array]:
        return [self._laid_out([*each.state, gap.value]) for each in gap.equilibria]

    def compare(self, diagram: Diagram) -> Comparison:
        """Each stretch is proven if the diagram has just its equilibria, and just the special points within it."""
        result, spoiled = Comparison(), list[float]()
        for value, fault, text in (*self._compare_points(diagram), *self._compare_equilibria(diagram)):
            (result.faults if fault else result.doubts).append(text)
            spoiled.append(value)
        for low, high, gap in self._stretches():
            if gap is None:
                result.stretches += diagram._traced_stretches(low, high)
                continue
            slack = SAME_VALUE * self.problem.weights(self._place(gap))[-1]
            proven = not any(low - slack <= value <= high + slack for value in spoiled)
            stable = sum(each.unstable == 0 for each in gap.equilibria)
            result.stretches.append(Stretch(low, high, len(gap.equilibria), stable, proven))
        return result

    def _stretches(self) -> Iterator[tuple[float, float, Gap | None]]:
        """The gaps, joined wherever no special point is between them and their counts agree; and what is undecided."""
        low, values = self.problem.lower[-1], {point.u[-1] for point in self.points}
        spans: list[tuple[float, float, Gap | None]] = [(float(gap.low), float(gap.high), gap) for gap in self.gaps]
        spans += [(a, b, None) for a, b in self.undecided if b > low and a < self.problem.upper[-1]]
        spans.sort(key=lambda span: span[:2])
        for (_, first, before), (last, _, after) in pairwise(spans):
            alike = before and after and _counts(before) == _counts(after)
            if not alike or any(first <= value <= last for value in values):
                yield low, (low := (first + last) / 2), before
        yield low, self.problem.upper[-1], spans[-1][2]

    def _compare_points(self, diagram: Diagram) -> Iterator[tuple[float, bool, str]]:
        kinds, table = diagram.points[diagram.column("kind")], diagram.points
        listed = list(map(Point, kinds, self._rows(table)))
        for kind, u, _ in listed:
            if self._covers(u) and not any(kind == other.kind and self._same(u, *other[1:]) for other in self.points):
                false = not any(self._apart(u, *other[1:]).max() < RESOLVED for other in self.points)
                yield u[-1], false, f"{self.method} does not confirm the {kind} at {self.problem.describe(u)}."
        for kind, u, radii in self.points:
            if not any(kind in (other.kind, "") and self._same(u, other.u, radii) for other in listed):
                alone = not any(self._apart(u, other.u, radii).max() < RESOLVED for other in listed)
                finding = f"finds a {kind}" if kind else "cannot rule out a special point"
                missing = bool(kind) and alone and self._changes_at(u)
                yield u[-1], missing, f"{self.method} {finding} at {self.problem.describe(u)}, which is not listed."

    def _changes_at(self, u: Array) -> bool:
        """Whether the counts show a bifurcation there. An inflection is singular too."""
        below = [gap for gap in self.gaps if float(gap.value) < u[-1]]
        return len({*map(_counts, self.gaps[max(len(below) - 1, 0) : len(below) + 1])}) > 1

    def _compare_equilibria(self, diagram: Diagram) -> Iterator[tuple[float, bool, str]]:
        for gap in self.gaps:
            value, unit = float(gap.value), self.problem.weights(self._place(gap))[-1]
            if float(gap.high - gap.low) < RESOLVED * unit:
                continue
            table = diagram.at({self.name: value})
            rows = zip(self._rows(table), table[diagram.column("unstable")], strict=True)
            traced = [(u, count) for u, count in rows if self._covers(u)]
            for u, (_, unstable) in zip(self.equilibria(gap), gap.equilibria, strict=True):
                twins = [k for k, (other, count) in enumerate(traced) if count == unstable and self._same(u, other)]
                if twins:
                    del traced[twins[0]]
                else:
                    place = f"{self.problem.describe(u)} with {unstable} unstable eigenvalues"
                    yield value, True, f"{self.method} finds an equilibrium that no branch has: {place}."
            for u, _ in traced:
                yield value, True, f"{self.method} does not confirm the equilibrium {self.problem.describe(u)}."

    def _covers(self, u: Array) -> bool:
        """Whether the proof says anything of a place."""
        slack = SAME_VALUE * (abs(u[-1]) + self.problem.floor[-1])
        if any(low - slack <= u[-1] <= high + slack for low, high in self.undecided):
            return False
        low, high = self.region.ends if self.region and self.is_limited else (-np.inf, np.inf)
        return bool(((low <= u[self._columns[:-1]]) & (u[self._columns[:-1]] <= high)).all())

    def _same(self, u: Array, other: Array, radii: Array | float = 0.0) -> bool:
        gaps = self._apart(u, other, radii)
        return bool(gaps[-1] <= SAME_VALUE and gaps.max() <= SAME_STATE)

    def _apart(self, u: Array, other: Array, radii: Array | float) -> Array:
        """Relatively. A narrow range makes no point more exact, so it does not count as the parameter's unit."""
        return (abs(u - other) - radii) / (abs(u) + self.problem.floor)

    def _rows(self, table: pd.DataFrame) -> list[Array]:
        return list(map(self._laid_out, table[self.names].to_numpy()))

    def _place(self, gap: Gap) -> Array:
        return self._laid_out([*[0] * (len(self.names) - 1), gap.value])

    def _laid_out(self, numbers: list) -> Array:
        u = np.zeros(self.problem.width)
        u[self._columns] = list(map(float, numbers))
        return u


def _counts(gap: Gap) -> tuple[int, ...]:
    return tuple(sorted(each.unstable for each in gap.equilibria))
