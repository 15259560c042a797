"""What must hold of any right diagram, however it was found. Each check yields the places where it does not."""

from collections.abc import Callable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from ..engine.index import APART, OFF_CENTRE
from ..engine.locate import mark_on_curve
from ..engine.monitor import SAFETY
from ..engine.search import SHARP
from ..engine.system import SPECTRUM, TURN, Array, Curve
from .atlas import Atlas
from .segment import Arm, Segment
from .structure import attractors

WITNESSES = 8  # so many branches must mostly be found again. A round cannot hit each of hundreds.


class Failure(NamedTuple):
    value: float  # of the parameter
    text: str
    seeds: tuple[Array, ...] = ()  # equilibria that the diagram lacks


Check = Callable[[Atlas], Iterator[Failure]]


def index(atlas: Atlas) -> Iterator[Failure]:
    """Between each two special points, the indices of the saturated equilibria add up to 1.

    That needs a continuous flow that stays within the bounds. So where the sum differs, orbits are followed.
    They either lead to what is missing, or show whether the theorem applies.
    """
    problem = atlas.problem
    if problem.sparse:
        return
    special = [s.curve.u[row, -1] for s in chain(*atlas.branches) for row in (0, -1, *s.marks)]
    for low, high in pairwise(np.unique([problem.lower[-1], *special, problem.upper[-1]])):
        value = low + OFF_CENTRE * (high - low)
        if high - low < APART * problem.cap[-1] or not abs((total := atlas.known.index_sum(value)) - 1) > 0:
            continue
        found, confined = attractors(problem, atlas.known.at(value), value)
        if len(lost := found[~atlas.known.holds(found)]):
            yield Failure(value, f"The equilibrium {problem.describe(lost[0])} is on no branch.", tuple(lost))
        elif confined and problem.model.infected and problem.field.continuous:
            yield Failure(
                value,
                f"An equilibrium is missing for {problem.free[0]} from {low:.8g} to {high:.8g}: "
                f"the indices of those listed add up to {total:g}, and not to 1.",
            )


def spectrum(atlas: Atlas) -> Iterator[Failure]:
    """The number of unstable eigenvalues changes only at a listed point, and by what that kind of point allows."""
    for segment in () if atlas.problem.sparse else chain(*atlas.branches):
        for row in _unexplained(segment):
            u = segment.curve.u[row]
            yield Failure(
                u[-1], f"The stability changes near {atlas.problem.describe(u)}, as no listed point explains."
            )


def _unexplained(segment: Segment) -> Iterator[int]:
    curve, marks, columns = segment.curve, segment.marks, slice(SPECTRUM, SPECTRUM + segment.system.states)
    clear = np.all(abs(curve.tests[:, columns]) > curve.fuzz[:, columns], axis=1)
    clear[list(marks)] = False
    rows, counts = np.flatnonzero(clear), (curve.tests[:, columns] > 0).sum(axis=1)
    if not len(rows):
        return
    places = np.array(sorted(marks), int)
    eventful = (np.diff(counts[rows]) != 0) | (np.diff(np.searchsorted(places, rows)) != 0)
    for a, b in zip(rows[:-1][eventful], rows[1:][eventful], strict=True):
        between, change = [row for row in marks if a < row < b], abs(counts[b] - counts[a])
        folds = sum(marks[row] == "LP" for row in between)
        if change % 2 != folds % 2 or (folds == len(between) and change > folds):
            yield a
        elif len(between) == 1 and not (change and _borders(curve, between[0], change, counts[[a, b]])):
            yield between[0]
    for row, beside, end in ((0, rows[0], segment.first), (len(counts) - 1, rows[-1], segment.last)):
        adjacent = not any(min(row, beside) < mark < max(row, beside) for mark in marks)
        fork = isinstance(end, Arm) and end.node.critical and end.node.simple
        if fork and adjacent and not _borders(curve, row, 1, counts[[beside]]):
            yield row


def _borders(curve: Curve, row: int, critical: int, counts: Array) -> bool:
    """Whether these counts can lie beside a row at which so many eigenvalues are on the imaginary axis."""
    columns = slice(SPECTRUM, SPECTRUM + curve.frequencies.shape[1])
    order = np.argsort(abs(curve.tests[row, columns]))[critical:]
    others, fuzz = curve.tests[row, columns][order], curve.fuzz[row, columns][order]
    return bool(((others > fuzz).sum() <= counts).all() and (counts <= (others > -fuzz).sum() + critical).all())


def turning(atlas: Atlas) -> Iterator[Failure]:
    """The parameter turns back only at a fold, a branch point or a kink."""
    problem, forks = atlas.problem, np.zeros((0, atlas.problem.n + 1))
    if problem.sparse:  # the side branch of a pitchfork does not stop at its tip there
        marked = (s.curve.u[row] for s in chain(*atlas.branches) for row, kind in s.marks.items() if kind == "BP")
        forks = np.vstack([forks, *marked])
    for segment in chain(*atlas.branches):
        u, blur = segment.curve.u, segment.curve.blur
        moves, errors = np.diff(u[:, -1]), SAFETY * blur * problem.weights(u)[:, -1] + np.spacing(abs(u[:, -1]))
        steps = np.flatnonzero(abs(moves) > errors[:-1] + errors[1:])
        for turn in np.flatnonzero(np.diff(np.sign(moves[steps]))):
            a, b = steps[turn : turn + 2]
            at_fork = (problem.distance(u[b], forks) < problem.distance(u[a], u[b + 1])).any()
            if not (at_fork or any(a <= row <= b + 1 for row in segment.marks)):
                yield Failure(u[b, -1], f"A branch turns back near {problem.describe(u[b])}, where no fold is listed.")


def agreement(atlas: Atlas) -> Iterator[Failure]:
    """A branch that runs through a branch point has that point too."""
    for point, beside in atlas.overrun:
        yield Failure(beside[-1], f"A branch passes the branch point {atlas.problem.describe(point)} without it.")


def rediscovery(atlas: Atlas, seeds: Array) -> Iterator[Failure]:
    """A round of the search that yields nothing new must at least have found most of what is known."""
    problem, found = atlas.problem, []
    for branch in atlas.branches[: 1 if problem.sparse else WITNESSES]:
        if any(map(_can_be_seeded, branch)):
            marks = np.zeros(len(seeds), bool)
            for segment in branch:
                mark_on_curve(problem.plain, segment.curve, seeds, marks)
            found.append(marks.any())
    if found and 2 * sum(found) <= len(found):
        yield Failure(np.nan, f"The search found only {sum(found)} of {len(found)} known branches again.")


def _can_be_seeded(segment: Segment) -> bool:
    """A seed is kept only if it is sharp at a fixed parameter. None is on a branch that stands upright."""
    return bool((segment.curve.blur < SHARP / 100 * abs(segment.curve.tests[:, TURN])).sum() > 2)


CHECKS: tuple[Check, ...] = (index, spectrum, turning, agreement)
