"""A diagram beside the exact one: what is proven of it, and what it lacks."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..algebra.effort import TooLarge, Undecided, allowing
from ..continuation.found import MOST_DOUBTS
from ..continuation.problem import Problem
from ..continuation.search import Attempt
from ..engine.arrays import Array
from ..epidemic.branches import findings
from ..model.errors import ModelError
from ..model.record import Model
from ..proofs.equilibria.isolation import proven_reduction
from ..proofs.exact.diagram import ExactDiagram, Gap, exact_diagram
from .diagram_result import Diagram, Proof, Stretch

QUICK, PATIENT = 2.0, 60.0  # the price, roughly in seconds, up to which a proof is tried: unasked, and when asked for
MOST_STATES = 32
SAME_VALUE, SAME_STATE = 1e-8, 1e-5  # how near a computed point must be to an exact one, relatively
RESOLVED = 1e-6  # the search does not promise to part events that are closer
AT_END = 1e-12  # of the range. A point there need not be listed.


class Point(NamedTuple):
    kind: str
    u: Array  # with 0 for a counter


@dataclass
class Comparison:
    """The `faults` show that the diagram is wrong, and the `doubts` only that it is unproven. Each is a sentence."""

    stretches: list[Stretch] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


@np.errstate(all="ignore")
def proved(diagram: Diagram, seconds: float, most_branches: int | None) -> Diagram:
    """The diagram with its proof. If the algebra finds what it lacks, it is made again with that help."""
    problem, ensemble = diagram._findings.problem, diagram._tables.ensemble
    try:
        exact = _solve_exactly(diagram.model, problem, seconds)
    except Undecided as reason:
        advice = " With --prove it is tried for longer." * (isinstance(reason, TooLarge) and seconds < PATIENT)
        diagram._proof = Proof([], f"Not proven: {reason}.{advice}")
        return diagram
    comparison, seeds = exact.compare(diagram), tuple(u for gap in exact.gaps for u in exact.equilibria(gap))
    if seeds and (comparison.faults or not diagram.complete):
        told = Attempt(number=1, landmarks=tuple(float(gap.value) for gap in exact.gaps), lost=seeds)
        diagram = Diagram(findings(ensemble, most_branches, told), diagram.ranges, ensemble, None)
        comparison = exact.compare(diagram)
    diagram._findings.doubts.extend(comparison.faults[:MOST_DOUBTS])
    diagram._proof = _proof_of(comparison, exact.name)
    return diagram


def _solve_exactly(model: Model, problem: Problem, seconds: float) -> "Exact":
    if problem.n > MOST_STATES:
        raise TooLarge
    try:
        model = proven_reduction(model, problem.ranges).model
    except ModelError as error:
        raise Undecided(str(error).partition(". ")[0]) from None
    ((name, ends),) = problem.ranges.items()
    with allowing(seconds):
        return Exact(problem, model, exact_diagram(model, name, ends))


class Exact:
    """An exact diagram, in the floats and the columns of a problem."""

    def __init__(self, problem: Problem, model: Model, found: ExactDiagram) -> None:
        self.problem, self.name, self.names = problem, problem.free[0], [*model.states, *problem.free]
        self._columns = [*map(problem.model.states.index, model.states), problem.n]
        points = (Point(kind, self._laid_out([0 if 0 in ball else ball for ball in u])) for kind, u in found.points)
        self.points = [point for point in points if not problem.at_range_end(point.u, AT_END)]
        self.gaps = [gap for gap in found.gaps if not problem.at_range_end(self._place(gap), AT_END)]

    def equilibria(self, gap: Gap) -> list[Array]:
        return [self._laid_out([*each.state, gap.value]) for each in gap.equilibria]

    def compare(self, diagram: Diagram) -> Comparison:
        """Each stretch is proven if the diagram has just its equilibria, and just the special points within it."""
        result, spoiled = Comparison(), list[float]()
        for value, fault, text in (*self._compare_points(diagram), *self._compare_equilibria(diagram)):
            (result.faults if fault else result.doubts).append(text)
            spoiled.append(value)
        for low, high, gap in self._stretches():
            slack = SAME_VALUE * self.problem.weights(self._place(gap))[-1]
            proven = not any(low - slack <= value <= high + slack for value in spoiled)
            stable = sum(each.unstable == 0 for each in gap.equilibria)
            result.stretches.append(Stretch(low, high, len(gap.equilibria), stable, proven))
        return result

    def _stretches(self) -> Iterator[tuple[float, float, Gap]]:
        """The gaps, joined wherever no special point is between them and their counts agree."""
        low, values = self.problem.lower[-1], {point.u[-1] for point in self.points}
        for before, after in pairwise(self.gaps):
            first, last = float(before.high), float(after.low)
            if _counts(before) != _counts(after) or any(first <= value <= last for value in values):
                yield low, first, before
                low = last
        yield low, self.problem.upper[-1], self.gaps[-1]

    def _compare_points(self, diagram: Diagram) -> Iterator[tuple[float, bool, str]]:
        kinds, table = diagram.points[diagram.column("kind")], diagram.points
        listed = list(map(Point, kinds, self._rows(table)))
        for kind, u in listed:
            if not any(kind == other.kind and self._same(u, other.u) for other in self.points):
                false = not any(self._apart(u, other.u).max() < RESOLVED for other in self.points)
                yield u[-1], false, f"The algebra does not confirm the {kind} at {self.problem.describe(u)}."
        for kind, u in self.points:
            if not any(kind in (other.kind, "") and self._same(u, other.u) for other in listed):
                alone = not any(self._apart(u, other.u).max() < RESOLVED for other in listed)
                finding = f"finds a {kind}" if kind else "cannot rule out a special point"
                missing = bool(kind) and alone and self._changes_at(u)
                yield u[-1], missing, f"The algebra {finding} at {self.problem.describe(u)}, which is not listed."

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
            traced = list(zip(self._rows(table), table[diagram.column("unstable")], strict=True))
            for u, (_, unstable) in zip(self.equilibria(gap), gap.equilibria, strict=True):
                twins = [k for k, (other, count) in enumerate(traced) if count == unstable and self._same(u, other)]
                if twins:
                    del traced[twins[0]]
                else:
                    place = f"{self.problem.describe(u)} with {unstable} unstable eigenvalues"
                    yield value, True, f"The algebra finds an equilibrium that no branch has: {place}."
            for u, _ in traced:
                yield value, True, f"The algebra does not confirm the equilibrium {self.problem.describe(u)}."

    def _same(self, u: Array, other: Array) -> bool:
        gaps = self._apart(u, other)
        return bool(gaps[-1] <= SAME_VALUE and gaps.max() <= SAME_STATE)

    def _apart(self, u: Array, other: Array) -> Array:
        """Relatively. A narrow range makes no point more exact, so it does not count as the parameter's unit."""
        return abs(u - other) / (abs(u) + self.problem.floor)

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


def _proof_of(comparison: Comparison, name: str) -> Proof:
    """With the one sentence that says what is proven."""
    stretches, reasons = comparison.stretches, comparison.faults + comparison.doubts
    span = f"for {stretches[0].low:.10g} < {name} < {stretches[-1].high:.10g}"
    if not reasons:
        counts = ", ".join(f"{each.equilibria} ({each.stable})" for each in stretches)
        return Proof(
            stretches, f"Proven {span}: there are no other special points, and the equilibria (stable) number {counts}."
        )
    proven = f"Proven on {sum(each.proven for each in stretches)} of {len(stretches)} stretches {span}."
    return Proof(stretches, f"{proven} {comparison.doubts[0]}" if comparison.doubts else proven)
