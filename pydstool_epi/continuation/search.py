"""The memory of the engine's search, and its segments as Python has them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Array
from ..engine.ends import Reason
from ..engine.jit import Operation
from ..engine.search.explore import NEAR_HINT, carry_on
from ..engine.search.landmarks import MOST_LANDMARKS
from ..engine.search.scan import MOST_BASES
from ..engine.search.seeds import Seeds
from ..engine.search.state import NOTHING, Failures, HalfBranches, Nodes, Runs, Search, Segments
from ..engine.search.units import Scales
from ..engine.system import System
from .problem import Problem
from .seeds import prior_of, room_for_survey
from .segment import Segment

PACES = (1.0, 0.3, 0.07)  # of the first attempt, and of the repairs
ROWS_PER_ENTRY = 16  # the other tables are this many times shorter than the curve
DEAD_SEEDS = 64


class Attempt(NamedTuple):
    """What a search is told beyond its runs. A repair has shorter steps, other guesses, and what has turned up."""

    number: int = 0
    landmarks: tuple[float, ...] = ()
    given: tuple[Array, ...] = ()  # equilibria
    lost: tuple[Array, ...] = ()  # those that a check has found, which may be beyond the sizes that the survey saw
    hints: tuple[Array, ...] = ()  # points near equilibria


FIRST = Attempt()


def new_search(
    problem: Problem,
    parameters: Array,
    ranges: Array,
    rows: int,
    most_branches: int,
    attempt: Attempt = FIRST,
    review: Operation = carry_on,
) -> Search:
    """A search with room for so many rows of curves."""
    n, width, runs, entries = problem.n, problem.width, len(parameters), rows // ROWS_PER_ENTRY
    landmarks = [*[np.nan] * MOST_LANDMARKS, *attempt.landmarks]
    plain, system = problem.system(landmarks=landmarks), problem.system(landmarks=landmarks)
    system.pace, prior, sides = PACES[attempt.number], prior_of(problem, parameters[0]), len(plain.sides)
    given, lost, hints = (np.array(points).reshape(-1, width) for points in attempt[2:])
    seeds = 2 * room_for_survey(prior) + prior.guesses + len(given) + len(lost) + NEAR_HINT * len(hints) + 2 * entries

    def numbers(*shape: int) -> Array:
        return np.zeros(shape)

    def integers(*shape: int) -> np.ndarray:
        return np.zeros(shape, np.int64)

    def flags(*shape: int) -> np.ndarray:
        return np.zeros(shape, bool)

    curve, halves = system.new_curve(rows), 4 * entries
    seed, place, direction, still = numbers(4, width)
    return Search(
        runs=Runs(
            parameters=np.array(parameters, float, order="C"),
            ranges=np.array(ranges, float, order="C"),
            floor=numbers(runs, width),
            size=numbers(runs, width),
            low_corner=numbers(runs, n),
            high_corner=numbers(runs, n),
            landmarks=numbers(runs, len(landmarks)),
            first_segment=integers(runs + 1),
        ),
        run=0,
        attempt=attempt.number,
        most_branches=most_branches,
        given=np.concatenate([lost, given]),
        hints=hints,
        least_size=abs(lost).max(axis=0, initial=0),
        review=review,
        prior=prior,
        plain=plain,
        system=system,
        curve=curve,
        known=replace(curve, last=-1),
        segments=Segments(
            branch=integers(entries),
            position=integers(entries),
            rows=integers(entries, 2),
            halves=integers(entries, 2),
            reasons=integers(entries, 2),
            pinned=flags(entries, width),
            sides=numbers(entries, sides),
            found_again=flags(entries),
            first=0,
            count=0,
        ),
        nodes=Nodes(
            numbers(entries, width), integers(entries), numbers(entries), integers(entries), flags(entries), 0, 0
        ),
        halves=HalfBranches(
            integers(halves), numbers(halves, width), numbers(halves, sides), flags(halves), integers(halves), 0
        ),
        failures=Failures(
            integers(entries), integers(entries), numbers(entries), numbers(entries, width), numbers(entries, 3), 0
        ),
        seeds=Seeds.allocate(seeds, width),
        branches=0,
        cut_short=False,
        out_of_room=False,
        dead_seeds=numbers(DEAD_SEEDS, width),
        dead_count=0,
        crossing=problem.crossing(),
        switch=problem.switch(system),
        scales=Scales.allocate(width, room_for_survey(prior)),
        points=system.new_curve(2),
        section=numbers(2 + MOST_BASES + entries, width),
        seed=seed,
        place=place,
        direction=direction,
        still=still,
        face=flags(width),
    )


def problem_of(problem: Problem, search: Search, run: int) -> Problem:
    """The problem with the parameters, the range and the units of one run."""
    runs = search.runs
    problem = problem.with_values(runs.parameters[run]).with_range(*runs.ranges[run])
    return replace(problem, floor=runs.floor[run].copy(), size=runs.size[run].copy())


def segment_of(search: Search, k: int, system: System, reverse: bool = False) -> Segment:
    """A copy of a segment. Until the search has finished, one that ends at a node `MEETS` another."""
    first, last = search.segments.rows[k].tolist()
    ends = [Reason.MEETS if reason == NOTHING else Reason(reason) for reason in search.segments.reasons[k].tolist()]
    if reverse:
        return Segment(system, search.curve.rows(first, last + 1).reversed(), ends[1], ends[0])
    return Segment(system, search.curve.take(np.arange(first, last + 1)), ends[0], ends[1])
