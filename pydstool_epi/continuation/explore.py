"""All the branches of a model in one parameter, for any number of runs: the engine's search, and its repairs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
from tqdm import tqdm

from ..engine.arrays import Array
from ..engine.jit import Callback, interruptible
from ..engine.search.explore import carry_on, explore
from ..engine.search.state import NOTHING, Search
from ..model.record import Model
from .failures import Failure, failures_of
from .found import Batch, Findings
from .problem import Problem
from .reuse import reused
from .search import FIRST, PACES, Attempt, new_search
from .seeds import start_of
from .sparse.network import Network
from .window import window

Check = Callable[[Batch], Iterable[Failure]]

ROWS, ROWS_FOR_MANY = 2048, 16_384  # of curves, to begin with: for one run, and for several or for a network
GROWTH = 8  # of the room, when one run does not fit
SMALL = 16  # states. A search of more may take long enough to need a progress bar.


def explore_runs(
    problem: Problem,
    parameters: Array,
    ranges: Array,
    checks: Sequence[Check] = (),
    most_branches: int | None = None,
    attempt: Attempt = FIRST,
    numbers: np.ndarray | None = None,
) -> Iterator[Batch]:
    """A diagram for each row of parameters, with its range. `checks` come on top of the search's own, and
    `numbers` are what the caller calls the runs.

    A run that fails a check is done again, with shorter steps and with whatever the check has turned up.
    """
    most_branches = most_branches or _most_branches(problem)
    numbers = np.arange(len(parameters)) if numbers is None else numbers
    for search, runs in _attempt(problem, parameters, ranges, most_branches, attempt):
        batch = Batch(problem, search, runs, numbers, ranges)
        for failure in chain(failures_of(problem, batch.search), *(check(batch) for check in checks)):
            listed = batch.failures.get(failure.run, [])
            if failure.run in runs and not (listed and listed[0].final):
                batch.failures[failure.run] = [failure] if failure.final else [*listed, failure]
        failed = [run for run, listed in batch.failures.items() if not listed[0].final]
        repairs = {run: _repair(batch, run, attempt) for run in failed if attempt.number + 1 < len(PACES)}
        if len(repairs) < len(batch.runs):
            yield replace(batch, runs=np.setdiff1d(batch.runs, list(repairs))) if repairs else batch
        for run, repair in repairs.items():
            yield from explore_runs(
                problem, parameters[[run]], ranges[[run]], checks, most_branches, repair, numbers[[run]]
            )


def explore_model(
    model: Model, parameter: str, ends: tuple[float, float], most_branches: int | None = None, hints: Iterable = ()
) -> Findings:
    """One diagram. `hints` are points of branches, or near them, that are known from elsewhere."""
    problem, attempt = Problem.unscaled(model, {parameter: ends}, sparse=True), Attempt(hints=tuple(hints))
    (batch,) = explore_runs(problem, problem.values[None], np.array([ends]), (), most_branches, attempt)
    return batch.findings(0)


def _attempt(
    problem: Problem, parameters: Array, ranges: Array, most_branches: int, attempt: Attempt
) -> Iterator[tuple[Search, np.ndarray]]:
    """The search, each time that its memory is full, and the runs that are in it."""
    first, rows = 0, ROWS if len(parameters) == 1 and not problem.sparse else ROWS_FOR_MANY
    while first < len(parameters):
        with _Review(problem) as review:
            operation = Callback(review) if problem.sparse or problem.n > SMALL else carry_on
            make = partial(new_search, problem, parameters, window(ranges), rows, most_branches, attempt, operation)
            if rows == ROWS and operation is carry_on and not any(attempt):
                search = reused(problem, parameters[0], most_branches, make)
                search.runs.parameters[:], search.runs.ranges[:] = parameters, window(ranges)
                search.prior.start[:] = start_of(problem)
            else:
                search = review.search = make()
            while first < len(parameters):
                with interruptible():
                    done = explore(search, first)
                if done == first:
                    break
                yield search, np.arange(first, done)
                first = done
        rows *= GROWTH


class _Review:
    """What is done between the branches of a long search. As it is Python, Ctrl-C is noticed there."""

    search: Search

    def __init__(self, problem: Problem) -> None:
        self._network = Network(problem) if problem.sparse else None
        self._progress: tqdm | None = None

    def __call__(self) -> bool:
        if self._progress is None:
            self._progress = tqdm(desc="Searching", unit=" branches", delay=2, leave=False, disable=None)
        self._progress.update(max(self.search.branches - self._progress.n, 0))
        return self._network is None or self._network.review(self.search)

    def __enter__(self) -> "_Review":
        return self

    def __exit__(self, *_: object) -> None:
        if self._progress is not None:
            self._progress.close()


def _repair(batch: Batch, run: int, attempt: Attempt) -> Attempt:
    """The next attempt. It is given a well-conditioned point of each segment, so that it loses nothing.

    The segments that end at nodes are traced first, so that a curve which has overrun one sets out from it.
    """
    curve, failures, (segments, runs) = batch.search.curve, batch.failures[run], batch.segments
    table = batch.search.segments
    own = sorted(segments[runs == run], key=lambda k: table.halves[k].max() != NOTHING)
    inner = [((2 * a + b + 2) // 3, (a + 2 * b) // 3 + 1) for a, b in table.rows[own] if b - a > 1]  # the middle thirds
    return attempt._replace(
        number=attempt.number + 1,
        landmarks=(*attempt.landmarks, *sorted({failure.value for failure in failures if np.isfinite(failure.value)})),
        given=(*attempt.given, *(curve.u[a + curve.u_error[a:b].argmin()].copy() for a, b in inner)),
        lost=(*attempt.lost, *(u for failure in failures for u in failure.lost)),
    )


def _most_branches(problem: Problem) -> int:
    """A network of bistable patches has exponentially many, and each costs more in a larger model."""
    return 8 if problem.sparse else 200 if problem.n <= SMALL else 40
