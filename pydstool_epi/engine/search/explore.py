"""The search for all the branches of equilibria in one parameter, for one run after another."""

import numpy as np

from ..arrays import Integers, Matrix, copy, fill, largest
from ..curve import TURN, Kind
from ..ends import Reason
from ..jit import compiled, operation
from ..locate import passes
from ..system import System
from .branches import cover, review
from .checks import check, check_rediscovery
from .guesses import guess, near_curves
from .landmarks import find_landmarks
from .monotone import leading_state
from .scan import scan
from .seeds import accept_polished, is_healthy, ordinary, push
from .state import NOTHING, Fault, Search, fail
from .survey import is_disease_free
from .units import take_units

MOST_ROUNDS = 30
FEW_GUESSES = 24  # in a round, where the scan of a leading state should have left nothing to find
NEAR_HINT = 16  # guesses for each
REVIEWED = 50  # guesses, after which the caller has its say
INFINITE = 1e9  # times as large as a state plainly gets
WIDER, SIGNED_WIDER = 2.0, 10.0  # the region of the guesses, beside the known branches
RANGE_FLOOR = 1e-3  # of a range that does not pass 0: below this, the parameter's changes count as absolute
NARROWEST = 1e-6  # of its values: a parameter's unit is never more than its range, unless that is narrower than this
OTHER_GUESSES = 21_841  # how far each attempt goes on in the random numbers
UNSETTLED = -2  # in place of a count of unstable eigenvalues


@compiled
def explore(search: Search, first: int) -> int:
    """Do the runs from this one on, for as long as there is room. Returns the first that is not done."""
    runs, segments = search.runs, search.segments
    search.known.last, segments.count, search.failures.count, runs.first_segment[first] = -1, 0, 0, 0
    for run in range(first, len(runs.parameters)):
        _begin_run(search, run)
        _find_branches(search)
        if search.out_of_room or search.seeds.overflowed:
            return run
        runs.first_segment[run + 1] = segments.count
    return len(runs.parameters)


@compiled
def _find_branches(search: Search) -> None:
    """Search in rounds, until one finds nothing new: by the model's structure first, and then by guesses."""
    plain, prior, seeds = search.plain, search.prior, search.seeds
    cover(search)
    _take_region(search)
    rounds, leader = 0, NOTHING if search.attempt else leading_state(plain, prior, seeds, search.known)
    while not (search.cut_short or search.out_of_room):
        if rounds == MOST_ROUNDS:
            fail(search, Fault.ENDLESS, np.nan, search.still, (float(rounds), 0.0, 0.0))
            break
        rounds += 1
        if prior.dense:
            scan(plain, prior, seeds, search.known, leader, search.section)
        if cover(search):
            continue
        fill(search.segments.found_again[search.segments.first : search.segments.count], False)
        for number in range(prior.guesses if leader == NOTHING else min(prior.guesses, FEW_GUESSES)):
            guess(plain, prior, seeds, search.known, number)
            if number % REVIEWED == 0:
                review(search)
        if not cover(search):
            check_rediscovery(search)
            break
        leader = NOTHING  # the scan has missed something after all
    finish(search)
    if search.cut_short:
        fail(search, Fault.CUT_SHORT, np.nan, search.still, (float(search.branches), float(search.most_branches), 0.0))
    elif not search.out_of_room:
        check(search)


@compiled
def take_range(system: System, low: float, high: float) -> None:
    n, width = system.states, high - low
    system.lower[n], system.upper[n] = low, high
    system.floor[n], system.cap[n] = width if low * high < 0 else RANGE_FLOOR * width, max(width, NARROWEST * abs(high))


@compiled
def _enter(search: Search, system: System, run: int) -> None:
    """Give a system the parameters and the range of a run."""
    copy(search.runs.parameters[run], system.p)
    take_range(system, search.runs.ranges[run, 0], search.runs.ranges[run, 1])


@compiled
def _begin_run(search: Search, run: int) -> None:
    """Forget the last run, take the units of this one, and stack up its first seeds."""
    plain, prior, seeds, runs, n = search.plain, search.prior, search.seeds, search.runs, search.plain.states
    search.run, search.known.first, search.segments.first = run, search.known.last + 1, search.segments.count
    search.branches = search.dead_count = search.nodes.count = search.halves.count = seeds.count = seeds.drawn = 0
    search.cut_short = search.out_of_room = seeds.overflowed = False
    _enter(search, plain, run)
    _enter(search, search.system, run)
    take_units(plain, prior, seeds, search.scales)
    seeds.drawn += OTHER_GUESSES * search.attempt
    prior.size[n] = plain.upper[n] - plain.lower[n]
    for j in range(n):
        prior.size[j] = max(prior.size[j], search.least_size[j])
    population = largest(prior.size[:n]) if prior.epidemic else 0.0  # anyone may come to be in any state
    for j in range(n):
        plain.reach[j] = INFINITE * max(prior.size[j], population)
    if prior.dense:
        ordinary(plain, prior.size, search.place)
        find_landmarks(plain, search.place)
    for floor, landmarks in ((search.system.floor, search.system.landmarks), (runs.floor[run], runs.landmarks[run])):
        copy(plain.floor, floor)
        copy(plain.landmarks, landmarks)
    copy(prior.size, runs.size[run])
    _stack_first_seeds(search)


@compiled
def _stack_first_seeds(search: Search) -> None:
    """The disease-free states go on top, as the other branches are easiest to follow away from them."""
    plain, seeds, surveyed = search.plain, search.seeds, search.seeds.count
    for k in range(surveyed):
        if not is_disease_free(plain, search.prior, seeds.points[k]):
            copy(seeds.points[k], seeds.guess)
            accept_polished(plain, seeds, False)
    for _ in range(NEAR_HINT * len(search.hints)):
        near_curves(plain, seeds, search.hints, seeds.guess)
        accept_polished(plain, seeds, True)
    for k in range(len(search.given)):
        push(seeds, search.given[k])
    for k in range(surveyed):
        if is_disease_free(plain, search.prior, seeds.points[k]):
            push(seeds, seeds.points[k])
    seeds.count -= surveyed
    for k in range(seeds.count):
        copy(seeds.points[surveyed + k], seeds.points[k])


@compiled
def _take_region(search: Search) -> None:
    """A box that reaches well beyond the known branches. Anyone may be infected."""
    plain, prior, segments, size = search.plain, search.prior, search.segments, search.place[: search.plain.states]
    copy(prior.size[: len(size)], size)
    for k in range(segments.first, segments.count):
        if segments.reasons[k, 0] != Reason.INFINITY and segments.reasons[k, 1] != Reason.INFINITY:
            for row in range(segments.rows[k, 0], segments.rows[k, 1] + 1):
                for j in range(len(size)):
                    size[j] = max(size[j], abs(search.curve.u[row, j]))
    for j in range(len(size)):
        size[j] *= SIGNED_WIDER if plain.lower[j] < 0 else WIDER
    population = largest(size)
    for j in range(len(size)):
        reach = population if prior.infected[j] else size[j]
        prior.region[0, j] = plain.lower[j] if plain.lower[j] > -np.inf else -reach
        prior.region[1, j] = plain.upper[j] if plain.upper[j] < np.inf else reach
    copy(prior.region[0], search.runs.low_corner[search.run])
    copy(prior.region[1], search.runs.high_corner[search.run])


@compiled
def finish(search: Search) -> None:
    """Say why each branch ends at a node, and mark the folds that hide in nodes."""
    segments, halves = search.segments, search.halves
    for segment in range(segments.first, segments.count):
        for end in range(2):
            half = segments.halves[segment, end]
            if half != NOTHING:
                unless_dead = Reason.CLOSED if halves.taken[half ^ 1] else Reason.TOO_LONG
                dead_end = halves.dead_end[half ^ 1]
                segments.reasons[segment, end] = unless_dead if dead_end == NOTHING else dead_end
                if half % 2 and search.nodes.zeros[halves.node[half]] > 1:
                    _mark_hidden_fold(search, segment, end)


@compiled
def _mark_hidden_fold(search: Search, segment: int, end: int) -> None:
    """A fold within rounding of a branch point shares its node: the branch turns there, and its count changes."""
    curve, segments, way = search.curve, search.segments, 1 - 2 * end
    row = segments.rows[segment, end]
    for other in range(segments.first, segments.count):
        for its_end in range(2):
            if segments.halves[other, its_end] == segments.halves[segment, end] ^ 1:
                its_way = 1 - 2 * its_end
                beside = segments.rows[other, its_end] + its_way
                turns = way * curve.signs[row + way, TURN] * its_way * curve.signs[beside, TURN] > 0
                if turns and curve.unstable[row + way] != curve.unstable[beside]:
                    curve.kind[row] = Kind.LP


@operation
def carry_on(search: Search) -> float:
    """The `review` of a caller that has nothing to say."""
    return 1.0


@compiled
def look_up_healthy(search: Search, runs: Integers, points: Matrix, unstable: Integers) -> None:
    """How many eigenvalues are unstable at each of these disease-free states, as the diagram of its run has it.

    That is NOTHING if the state is on no branch, and UNSETTLED between two special rows. Where two branches
    cross, as when vectors can just live, R0 belongs to the more stable one.
    """
    plain, curve, rows, n = search.plain, search.curve, search.segments.rows, search.plain.states
    for k in range(len(runs)):
        run, u, unstable[k] = runs[k], points[k], NOTHING
        if k == 0 or run != runs[k - 1]:
            _enter(search, plain, run)
            copy(search.runs.floor[run], plain.floor)
        for segment in range(search.runs.first_segment[run], search.runs.first_segment[run + 1]):
            first, last = rows[segment, 0], rows[segment, 1]
            for row in range(first, last if is_healthy(search.prior, curve.u[(first + last + 1) // 2]) else first):
                if (curve.u[row, n] - u[n]) * (curve.u[row + 1, n] - u[n]) <= 0 and passes(plain, curve, row, u):
                    regular = row + int(curve.kind[row] != Kind.NONE)
                    count = UNSETTLED if curve.kind[regular] else curve.unstable[regular]
                    unstable[k] = count if unstable[k] == NOTHING else min(count, unstable[k])
