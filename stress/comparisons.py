"""The comparisons. Each takes a trial, and yields a finding for each result that it has looked at."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from random import Random
from typing import NamedTuple
from unittest.mock import patch

import pandas as pd

import pydstool_epi as epi
from pydstool_epi.algebra.effort import Undecided

from .answers import Equilibrium, Point
from .cases import Case, Range, inside
from .differences import equilibrium_differences, point_differences, same_value
from .reading import equilibria_in, model_of, points_in

SWEEP_ROWS = 50  # with fewer, a sweep only calls `diagram`
SWEEP_CHECKED = 10  # of its rows
SWEEP_SPREAD = 0.2  # how far the logarithm of a parameter moves from row to row
DECIDED = 0.999  # the share of a range that interval arithmetic is to decide


class Finding(NamedTuple):
    place: str
    doubts: list[str]  # what the package itself says against its result; empty if that is complete
    differences: list[str]


class Trial:
    """A case and its model. The comparisons share the diagrams."""

    def __init__(self, case: Case) -> None:
        self.case, self.model = case, model_of(case)
        self.spans = (case.whole, *case.parts)
        self.diagram = cache(self._diagram)

    def _diagram(self, span: Range) -> epi.Diagram:
        return epi.diagram(self.model, {self.case.varied: span})

    def points(self, span: Range) -> list[Point]:
        return points_in(self.diagram(span).points, self.case)

    def at(self, span: Range, value: float) -> list[Equilibrium]:
        return equilibria_in(self.diagram(span).at({self.case.varied: value}), self.case)

    def place(self, span: Range) -> str:
        return f"{self.case.varied}={span[0]!r}:{span[1]!r}"

    def differences_at(self, span: Range, expected: Callable[[float], list[Equilibrium]]) -> list[str]:
        return [
            f"at {value!r}, {difference}"
            for value in self.case.samples(span)
            for difference in equilibrium_differences(self.at(span, value), expected(value))
        ]


def doubts(result: epi.Diagram | epi.Threshold) -> list[str]:
    return [] if result.complete else [*result.notices] or ["no notice says why"]


def points(trial: Trial) -> Iterator[Finding]:
    """The special points of each diagram are the oracle's: none missing, none extra."""
    for span in trial.spans:
        differences = point_differences(trial.points(span), trial.case.points(span))
        yield Finding(trial.place(span), doubts(trial.diagram(span)), differences)


def counts(trial: Trial) -> Iterator[Finding]:
    """Between each two special points, a diagram has the oracle's equilibria, with their stability."""
    for span in trial.spans:
        differences = trial.differences_at(span, trial.case.solution.equilibria)
        yield Finding(trial.place(span), doubts(trial.diagram(span)), differences)


def cut(trial: Trial) -> Iterator[Finding]:
    """The diagram of a sub-range is the cut of the whole diagram."""
    whole = trial.case.whole
    for span in trial.case.parts:
        differences = point_differences(trial.points(span), inside(trial.points(whole), span))
        differences += trial.differences_at(span, lambda value: trial.at(whole, value))
        place = f"{trial.place(span)} in {trial.place(whole)}"
        yield Finding(place, doubts(trial.diagram(span)) + doubts(trial.diagram(whole)), differences)


def proof(trial: Trial) -> Iterator[Finding]:
    """A diagram is proven, with the oracle's points, and with the oracle's counts on each stretch."""
    case = trial.case
    for span in trial.spans[:2]:
        d = epi.diagram(trial.model, {case.varied: span}, prove=True)
        differences = point_differences(points_in(d.points, case), case.points(span))
        for value in case.samples(span):
            exact = case.solution.equilibria(value)
            expected = [[len(exact), sum(each.unstable == 0 for each in exact)]]
            counts = d.proof.query("low < @value < high")[["equilibria", "stable"]].to_numpy().tolist()
            differences += [f"at {value!r}, the counts {counts} for {expected}"] * (counts != expected)
        yield Finding(trial.place(span), [] if d.proven else [*d.notices], differences)


def enclosure(trial: Trial) -> Iterator[Finding]:
    """Interval arithmetic alone, as for a model with exp, has the oracle's points and counts wherever it decides."""
    case, span = trial.case, trial.spans[0]
    with patch("pydstool_epi.api.proof.exact_diagram", side_effect=Undecided("it is not asked")):
        d = epi.diagram(trial.model, {case.varied: span}, prove=True)
    differences = [notice for notice in d.notices if "Interval arithmetic" in notice]
    differences += point_differences(points_in(d.points, case), case.points(span)) if d.proven else []
    for value in case.samples(span):
        exact = case.solution.equilibria(value)
        expected = [len(exact), sum(each.unstable == 0 for each in exact)]
        counts = d.proof.query("proven and low < @value < high")[["equilibria", "stable"]].to_numpy().tolist()
        differences += [f"at {value!r}, the counts {counts} for {expected}"] * (counts not in ([], [expected]))
    share = d.proof.query("proven").eval("high - low").sum() / (span[1] - span[0])
    yield Finding(trial.place(span), [] if differences or share > DECIDED else [*d.notices], differences)


def equilibria(trial: Trial) -> Iterator[Finding]:
    """`at` gives the equilibria that `equilibria` proves."""
    case = trial.case
    value = Random(case.name).choice(case.samples(case.whole))
    table = epi.equilibria(trial.model.with_parameters({case.varied: value}))
    place = f"{case.varied}={value!r} in {trial.place(case.whole)}"
    if table.attrs["complete"]:
        differences = equilibrium_differences(trial.at(case.whole, value), equilibria_in(table, case))
        yield Finding(place, doubts(trial.diagram(case.whole)), differences)
    else:
        yield Finding(place, [*table.attrs["notices"]], [])


def sweep(trial: Trial) -> Iterator[Finding]:
    """The rows of a sweep round the case have the points of their own diagrams."""
    case, rng = trial.case, Random(trial.case.name)
    fixed = {name: value for name, value in case.parameters.items() if name != case.varied}
    rows = [fixed] + [
        {name: value * math.exp(rng.uniform(-SWEEP_SPREAD, SWEEP_SPREAD)) for name, value in fixed.items()}
        for _ in range(SWEEP_ROWS - 1)
    ]
    ranges = {case.varied: case.whole}
    result = epi.sweep(trial.model, ranges, pd.DataFrame(rows), workers=1)
    for run, row in enumerate(rows[:SWEEP_CHECKED]):
        single, summary = epi.diagram(trial.model.with_parameters(row), ranges), result.summary.iloc[run]
        differences = point_differences(points_in(result[result["run"] == run], case), points_in(single.points, case))
        unfinished = [] if summary["status"] == "done" else [summary["reason"]]
        yield Finding(f"row {run} of {trial.place(case.whole)}", unfinished + doubts(single), differences)


def threshold(trial: Trial) -> Iterator[Finding]:
    """`threshold` has the oracle's critical value, direction, and fold with the least R0 below 1."""
    case, solution = trial.case, trial.case.solution
    if not case.family.r0 or not (directions := solution.thresholds()):
        return
    result, differences = epi.threshold(trial.model, case.varied), []
    distances = {value: abs(value - case.parameters[case.varied]) for value in directions}
    nearest = {
        value: directions[value] for value in directions if same_value(distances[value], min(distances.values()))
    }
    if not any(same_value(result.value, value) and result.direction == way for value, way in nearest.items()):
        differences.append(f"{result.direction} at {result.value!r} for {nearest}")
    folds = {point.value: solution.r0(point.value) for point in solution.points if point.kind == "LP"}
    rc = min(folds.values(), default=1)
    lowest = [value for value, r0 in folds.items() if r0 < 1 and same_value(r0, rc)]  # two, if R0 has a peak
    if result.fold is None or result.rc is None:
        right = not lowest
    else:
        right = same_value(result.rc, rc) and any(same_value(result.fold, value) for value in lowest)
    if not right:
        differences.append(f"the fold {result.fold!r} with Rc = {result.rc!r} for {lowest} with Rc = {rc!r}")
    yield Finding(f"{case.varied}={case.parameters[case.varied]!r}", doubts(result), differences)


class Comparison(NamedTuple):
    findings: Callable[[Trial], Iterator[Finding]]
    every: int  # a costly one is made only in the cases whose number is a multiple of this


COMPARISONS = {
    "points": Comparison(points, 1),
    "counts": Comparison(counts, 1),
    "cut": Comparison(cut, 1),
    "threshold": Comparison(threshold, 1),
    "proof": Comparison(proof, 10),
    "enclosure": Comparison(enclosure, 100),
    "equilibria": Comparison(equilibria, 20),
    "sweep": Comparison(sweep, 40),
}
