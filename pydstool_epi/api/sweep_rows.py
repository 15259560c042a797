"""The diagram and the threshold of each row of a sweep's chunk."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from ..batch.store import Arrays
from ..continuation import points as special
from ..continuation.problem import LARGE, Problem
from ..engine.arrays import GOLDEN, Array
from ..epidemic.bifurcation import alike, bifurcations
from ..epidemic.branches import outline, problem_of
from ..epidemic.critical import around
from ..epidemic.ensemble import Ensemble
from ..epidemic.r0_range import Reached, reached_in
from ..epidemic.subthreshold import Known
from ..model.errors import ModelError
from ..model.record import model_with
from .diagram import explore_diagram
from .sweep_plan import DONE, FAILED, INCOMPLETE, Answer, Chunk, Plan, Points

MOST_DOUBTS = 3
STRAIN_SAMPLE = 8  # rows of each group, which show its strains


def with_strains(plan: Plan, values: Array) -> Plan:
    """The plan with a column for each strain, if some rows have several."""
    parameters, names = plan.parameters(values[np.isfinite(values).all(axis=1)]), dict[str, Array]()
    ranges = {name: plan.ranges.get(name) or around(name, plan.model.parameters[name])[name] for name in plan.varied}
    middle = [low + GOLDEN * (high - low) for low, high in ranges.values()]
    for group in alike(parameters) if 1 < len(plan.model.infected) <= LARGE else ():
        rows = parameters[group[:: -(-len(group) // STRAIN_SAMPLE)]]
        with suppress(ModelError):  # the rows will each say why
            ensemble = Ensemble(plan.model, ranges, rows)
            names |= ensemble.numbers(np.arange(len(rows)), np.tile(middle, (len(rows), 1)))[1]
    return replace(plan, strains=tuple(names))


def answer_chunk(plan: Plan, chunk: Chunk) -> Arrays:
    answer, parameters = Answer.blank(plan, len(chunk.values)), plan.parameters(chunk.values)
    for row, reason in chunk.faults.items():
        answer.remark(row, FAILED, reason)
    (sound,) = np.nonzero(answer.status != FAILED)
    for group in alike(parameters[sound]):
        _answer(plan, parameters, sound[group], answer)
    return answer.arrays(chunk.first)


def _answer(plan: Plan, parameters: Array, rows: np.ndarray, answer: Answer) -> None:
    """Rows are run together, under the reduction that they share. One that this does not suit is run by itself."""
    alone, before = rows, len(answer.points)
    try:
        alone = _answer_together(plan, parameters, rows, answer) if len(plan.varied) == 1 else rows
    except MemoryError:
        raise
    except Exception:  # by themselves, the rows show whose fault it is
        del answer.points[before:]
        answer.status[rows], answer.reason[rows] = DONE, ""
    for row in alone.tolist():
        with _recorded(answer, row):
            ensemble, found, *_ = explore_diagram(model_with(plan.model, parameters[row]), plan.ranges, None)
            marked = special.Points.of(found.problem, (segment for branch in found.branches for segment in branch))
            answer.points.append(_points(plan, ensemble, found.problem, marked, np.array([row])))
            answer.remark(row, DONE, " ".join(found.remarks))
            _doubt(answer, row, "", found.all_doubts())
            _summarise(plan, parameters, np.array([row]), None, answer)


def _answer_together(plan: Plan, parameters: Array, rows: np.ndarray, answer: Answer) -> np.ndarray:
    """Returns the rows that are left, as they have no range or no isolated equilibrium."""
    (name,), ((axis, ends),) = plan.varied, plan.ranges.items()
    ranges, remarks = np.tile(ends, (len(rows), 1)), dict[int, str]()
    if axis != name:
        ensemble = Ensemble(plan.model, around(name, plan.model.parameters[name]), parameters[rows])
        for run, each in enumerate(reached_in(ensemble, ends)):
            ranges[run] = each.ends if isinstance(each, Reached) else np.nan
            if isinstance(each, Reached) and each.limit:
                (remarks[rows[run]],) = each.remarks()
    if not (ranged := np.isfinite(ranges).all(axis=1)).any():
        return rows
    left, rows, ranges, runs = rows[~ranged], rows[ranged], ranges[ranged], np.arange(ranged.sum())
    ensemble = Ensemble(plan.model, {name: (ranges.min(), ranges.max())}, parameters[rows])
    found = outline(ensemble, runs, ranges)
    answer.points.append(_points(plan, ensemble, problem_of(ensemble), found.points, rows))
    for row in remarks.keys() - set(rows[list(found.empty)]):
        answer.remark(row, DONE, remarks[row])
    for run, doubts in found.doubts.items():
        _doubt(answer, rows[run], "", doubts if run not in found.empty else [])
    if len(done := np.setdiff1d(runs, list(found.empty))):
        _summarise(plan, parameters, rows[done], Known(found.renumbered(done), ranges[done]), answer)
    return np.r_[left, rows[list(found.empty)]]


def _points(plan: Plan, ensemble: Ensemble, problem: Problem, marked: special.Points, rows: np.ndarray) -> Points:
    """With the order, the labels and the columns of `Diagram.points`. `rows` has that of each run."""
    listed, n = special.listed(marked, problem.n), problem.n
    points, details = listed.points, listed.details(problem, problem.with_added(ensemble.parameters))
    numbers = np.full((1 + len(plan.strains), len(points.run)), np.nan)
    with suppress(ModelError):  # as in a diagram, R0 is then left out
        if plan.model.infected:
            r0, strains = ensemble.numbers(points.run, points.u[:, n:], plan.strains)
            numbers[:] = [r0, *strains.values()]
    states = np.where(np.isin(plan.model.states, ensemble.reduction.counters), np.nan, points.u[:, :n])
    labels, kinds, types = (column.astype(str) for column in (listed.labels, points.kind, details.pop("type")))
    return Points(
        rows[points.run], labels, kinds, types, np.column_stack([points.u[:, n:], *numbers, states, *details.values()])
    )


def _summarise(plan: Plan, parameters: Array, rows: np.ndarray, known: Known | None, answer: Answer) -> None:
    results = bifurcations(plan.model, plan.varied[0], parameters[rows], known=known) if plan.model.infected else ()
    for row, result in zip(rows.tolist(), results, strict=False):
        if isinstance(result, ModelError):
            answer.remark(row, DONE, f"No threshold: {result}")
            continue
        fold = result.reach and result.reach.fold
        answer.direction[row] = result.local.direction
        answer.critical[row] = result.value, *((fold.value, fold.r0) if fold else (np.nan, np.nan))
        _doubt(answer, row, "In the search for the fold: ", result.doubts)


def _doubt(answer: Answer, row: int, lead: str, doubts: list[str]) -> None:
    if new := [text for text in doubts if text not in answer.reason[row]]:
        answer.remark(row, INCOMPLETE, lead + " ".join(new[:MOST_DOUBTS]))


@contextmanager
def _recorded(answer: Answer, row: int) -> Iterator[None]:
    """Whatever goes wrong in one row stops no other. Want of memory is the machine's, and must not be stored."""
    try:
        yield
    except ModelError as error:
        answer.remark(row, FAILED, str(error))
    except MemoryError:
        raise
    except Exception as error:
        answer.remark(row, FAILED, f"{type(error).__name__}: {error}")
