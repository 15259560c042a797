"""The branches of equilibria of an ensemble in one parameter: whole for one run, and in outline for many."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..continuation.explore import explore_runs
from ..continuation.found import Batch, Findings
from ..continuation.points import Points
from ..continuation.problem import Problem
from ..continuation.search import FIRST, Attempt
from ..continuation.segment import Branch
from ..engine.arrays import Array
from ..engine.curve import Kind
from .ensemble import Ensemble
from .r0_check import against_r0

CLEAR = 1e-12  # a branch has left a branch point once the parameter has moved by this share
LOOK_AHEAD = 64  # rows, within which it must
NOTHING_FOUND = "No isolated equilibrium was found in the range."
NO_EQUILIBRIUM = f"{NOTHING_FOUND} If there is one, give a guess under [start]."


class Outline(NamedTuple):
    """What a sweep and a threshold need of some diagrams."""

    points: Points
    ends: Array  # a row for each end of an endemic segment: its run, its parameter, and the way that it sets out
    doubts: dict[int, list[str]]
    empty: set[int]  # the runs that have no equilibrium at all

    @classmethod
    def join(cls, parts: list["Outline"]) -> "Outline":
        doubts: dict[int, list[str]] = {}
        for run, texts in (item for part in parts for item in part.doubts.items()):
            doubts[run] = [*doubts.get(run, ()), *texts]
        points, ends = Points.join(part.points for part in parts), np.concatenate([part.ends for part in parts])
        return cls(points, ends, doubts, set().union(*(part.empty for part in parts)))

    def of(self, runs: np.ndarray) -> "Outline":
        """That of some runs, in rising order."""
        doubts = {run: texts for run, texts in self.doubts.items() if run in runs}
        points, ends = self.points.take(np.isin(self.points.run, runs)), self.ends[np.isin(self.ends[:, 0], runs)]
        return Outline(points, ends, doubts, {run for run in self.empty if run in runs})

    def renumbered(self, runs: np.ndarray) -> "Outline":
        """`of` these runs, which are counted anew from 0."""
        (points, ends, doubts, empty), place = self.of(runs), partial(np.searchsorted, runs)
        ends[:, 0], doubts = place(ends[:, 0]), {int(place(run)): texts for run, texts in doubts.items()}
        return Outline(
            points._replace(run=np.searchsorted(runs, points.run)), ends, doubts, {int(place(run)) for run in empty}
        )


def problem_of(ensemble: Ensemble, anchored: bool = False) -> Problem:
    reduced = ensemble.reduction
    return Problem.unscaled(reduced.anchored if anchored else reduced.model, ensemble.ranges, sparse=True)


def _batches(
    ensemble: Ensemble, runs: np.ndarray, ranges: Array, anchored: bool, most: int | None, attempt: Attempt = FIRST
) -> Iterator[Batch]:
    """A continuum of disease-free states has one branch that stands for it. Only the anchored model has that."""
    problem = problem_of(ensemble, anchored)
    checks = [partial(against_r0, ensemble)] if anchored or not ensemble.reduction.continuum else []
    return explore_runs(problem, problem.with_added(ensemble.parameters[runs]), ranges, checks, most, attempt, runs)


def findings(ensemble: Ensemble, most_branches: int | None = None, attempt: Attempt = FIRST) -> Findings:
    """The whole diagram of an ensemble's first run."""

    def search(anchored: bool) -> Findings:
        ranges = np.array([*ensemble.ranges.values()], float)
        (batch,) = _batches(ensemble, np.zeros(1, int), ranges, anchored, most_branches, attempt)
        return batch.findings(0)

    return with_disease_free(search(False), search(True)) if ensemble.reduction.continuum else search(False)


def with_disease_free(found: Findings, anchored: Findings) -> Findings:
    """Add the one disease-free branch that stands for a continuum. Its anchor is right only on that face."""
    infected = found.problem.infected

    def healthy(branch: Branch) -> bool:
        return all(segment.system.pinned[: len(infected)][infected].all() for segment in branch)

    chosen = [branch for branch in anchored.branches if healthy(branch)]
    for curve in (segment.curve for branch in chosen for segment in branch):
        curve.kind[curve.kind == Kind.DBP] = Kind.NONE
    branches = chosen + [branch for branch in found.branches if not healthy(branch)]
    return found._replace(branches=branches, empty=found.empty and anchored.empty)


@np.errstate(all="ignore")
def outline(ensemble: Ensemble, runs: np.ndarray, ranges: Array) -> Outline:
    """The diagrams of these runs, each over its own range."""
    found = Outline.join([_outline(batch) for batch in _batches(ensemble, runs, ranges, False, None)])
    if not ensemble.reduction.continuum:
        return found
    anchored = Outline.join([_outline(batch) for batch in _batches(ensemble, runs, ranges, True, None)])
    infected = problem_of(ensemble).infected
    endemic, healthy = (each.points.pinned[:, infected].min(axis=1) for each in (found, anchored))
    points = Points.join([anchored.points.take(healthy), found.points.take(~endemic)])
    return found._replace(points=points, empty=found.empty & anchored.empty)


def _outline(batch: Batch) -> Outline:
    doubts = {int(batch.numbers[run]): texts for run in batch.doubtful() if (texts := batch.findings(run).all_doubts())}
    empty = batch.numbers[np.setdiff1d(batch.runs, batch.occupied())]
    return Outline(batch.points(), _endemic_ends(batch), doubts, set(empty.tolist()))


def _endemic_ends(batch: Batch) -> Array:
    """The way is the sign of the parameter's first clear move from a disease-free branch point, and else 0.

    It is 0 too if a special point comes first: then the branch has turned before it has visibly left.
    """
    curve, infected = batch.search.curve, batch.problem.infected
    segments, runs = (column[~batch.free_of(infected)] for column in batch.segments)
    bounds = batch.search.segments.rows[segments].repeat(2, axis=0)
    ends, ways = batch.search.segments.rows[segments].ravel(), np.zeros(len(bounds))
    (born,) = np.nonzero((curve.kind[ends] == Kind.BP) & ~curve.u[ends][:, infected].any(axis=1))
    rows = ends[born, None] + np.where(born % 2, -1, 1)[:, None] * np.arange(1, LOOK_AHEAD)
    rows, values = rows.clip(bounds[born, :1], bounds[born, 1:]), curve.u[ends, -1]
    moves = curve.u[rows, -1] - values[born, None]
    clear = abs(moves) > CLEAR * abs(values[born, None])
    first = np.arange(len(born)), (clear | (curve.kind[rows] != 0)).argmax(axis=1)
    ways[born] = np.sign(moves[first]) * clear[first]
    return np.column_stack([batch.numbers[runs].repeat(2), values, ways])
