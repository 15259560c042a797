"""From seeds to whole branches: along each curve to its ends, and out of every branch point that it meets."""

import numpy as np

from ..arrays import Vector, copy, fill
from ..curve import SPECTRUM, TURN, Curve, reverse
from ..ends import Reason, cut_at_limit, reason_for
from ..events import is_zero, mark_equilibria
from ..faces import NEGLIGIBLE, find_face, is_undefined, take_sides
from ..jit import call, compiled
from ..locate import SAME, step_through
from ..monitor import begin
from ..stepper import Stop, trace
from ..system import distance_from, unit
from .nodes import (
    GOES_ON,
    End,
    begin_at_node,
    is_within_degenerate,
    overrun_step,
    reach_branch_point,
    reach_degenerate,
    reach_kink,
)
from .state import NOTHING, Fault, Search, fail, next_free

FROM_SEED, FROM_NODE, FROM_DEGENERATE = 1e-2, 1e-4, 3e-3  # the first step
AT_FOLD = 1e-3  # of the steepest slope in the parameter
STILL = 1e-7  # a part of a unit direction that is this small is no motion
POINT = 1e-9  # a curve that stays this near its start, in the metric, is none
FEW_ROWS = 8  # a curve that has no more may lie within rounding of another, and is not compared with those
BEYOND_SEED = 1e4  # however far out a seed is, its curve is followed this many times further
MOST_STOPS = 500  # of the stepper on one segment
MOST_SEGMENTS = 200  # of a branch, each way
MOST_POINTS = 200_000


@compiled
def cover(search: Search) -> bool:
    """Trace every branch through the seeds, and all that they lead to. Returns whether any was new."""
    seeds, seed, before = search.seeds, search.seed, search.branches
    while seeds.count:
        seeds.count -= 1
        copy(seeds.points[seeds.count], seed)
        if _is_new(search, seed) and not _is_full(search):
            _make_branch(search, _through(search, seed))
            half = 0
            while half < search.halves.count:  # the table grows meanwhile
                if not (search.halves.taken[half] or _is_full(search)):
                    _make_branch(search, along(search, half))
                half += 1
            review(search)
    return search.branches > before


@compiled
def review(search: Search) -> None:
    """Let the caller see what is new, and stop the search if it says so."""
    if call(search.review, search) == 0:
        search.cut_short = True


@compiled
def _is_new(search: Search, seed: Vector) -> bool:
    plain, segments = search.plain, search.segments
    row, escapes = step_through(plain, search.known, seed), False
    for k in range(segments.first, segments.count):
        segments.found_again[k] |= segments.rows[k, 0] <= row < segments.rows[k, 1]
        escapes |= segments.reasons[k, 0] == Reason.INFINITY or segments.reasons[k, 1] == Reason.INFINITY
    new = row == NOTHING
    for j in range(plain.states):
        new &= not escapes or abs(seed[j]) < plain.reach[j]  # or it is on the far part of that branch
    for k in range(min(search.dead_count, len(search.dead_seeds))):
        new = new and distance_from(plain, seed, search.dead_seeds[k]) >= SAME
    return new and not is_undefined(plain, seed, NEGLIGIBLE)


@compiled
def _is_full(search: Search) -> bool:
    """Whether to stop at a limit. Asked only when there is more to follow."""
    # A multiple point of identical patches has about a branch per patch, and an arbitrary few of those are no use.
    nodes, lower, multiple = search.nodes, search.plain.lower, 0
    for node in range(nodes.count):
        inside = nodes.zeros[node] > 1
        for j in range(len(lower)):
            inside = inside and nodes.u[node, j] > lower[j]
        multiple += int(inside)
    search.cut_short |= max(search.branches, multiple * search.plain.states // 2) >= search.most_branches
    search.cut_short |= search.known.last - search.known.first >= max(MOST_POINTS, 1000 * search.most_branches)
    return search.cut_short or search.out_of_room


@compiled
def _make_branch(search: Search, first: int) -> None:
    """Make a branch of a segment, by going straight on through the nodes at both its ends."""
    segments = search.segments
    if first == NOTHING:
        return
    for way in (1, -1):
        half = segments.halves[first, int(way > 0)]
        for position in range(1, MOST_SEGMENTS + 1):
            segment = NOTHING if half == NOTHING or search.halves.taken[half ^ 1] else along(search, half ^ 1)
            if segment == NOTHING:
                break
            segments.position[segment], half = way * position, segments.halves[segment, 1]
    search.branches += 1


@compiled
def _through(search: Search, seed: Vector) -> int:
    """Trace the segment through a seed, and return its number."""
    system, curve, segment = search.system, search.curve, NOTHING
    take_sides(system, seed)
    find_face(system, seed, search.still, NEGLIGIBLE, system.pinned)
    for j in range(len(seed)):
        system.reach[j] = max(search.plain.reach[j], BEYOND_SEED * abs(seed[j]))
    while _clear(search):
        copy(seed, curve.u[curve.first])
        fill(curve.tangent[curve.first], 0.0)
        curve.tangent[curve.first, system.states] = -1.0
        if not begin(system, curve, curve.first, False):
            break
        first = last = _follow(search, FROM_SEED)
        steepest = _steepest(curve)
        if first[0] != Reason.CLOSED:
            reverse(curve, search.points)
            last = _follow(search, FROM_SEED)
            first = last if last[0] == Reason.CLOSED else first  # it has come round to where the first way stalled
        elif abs(curve.tests[curve.first, TURN]) < AT_FOLD * abs(curve.tests[steepest, TURN]):
            copy(curve.u[steepest], seed)  # a fold in the seam of a loop would not show
            continue
        segment = _keep(search, first, last)
        break
    if segment == NOTHING:
        copy(seed, search.dead_seeds[search.dead_count % len(search.dead_seeds)])
        search.dead_count += 1
    return segment


@compiled
def _steepest(curve: Curve) -> int:
    """The row at which the parameter moves fastest."""
    best = curve.first
    for row in range(curve.first, curve.last + 1):
        best = row if abs(curve.tests[row, TURN]) > abs(curve.tests[best, TURN]) else best
    return best


@compiled
def along(search: Search, half: int) -> int:
    """Trace the segment that sets out along a half-branch, and return its number."""
    system, curve, nodes, halves = search.system, search.curve, search.nodes, search.halves
    node, halves.taken[half] = halves.node[half], True
    singular, simple = nodes.zeros[node] > 0, nodes.simple[node]
    if singular and _leaves_bounds(search, nodes.u[node], halves.direction[half]):
        halves.dead_end[half] = Reason.BOUND
        return NOTHING
    copy(halves.sides[half], system.sides)
    copy(search.plain.reach, system.reach)
    copy(nodes.u[node], search.place)
    find_face(system, search.place, halves.direction[half] if singular else search.still, NEGLIGIBLE, system.pinned)
    if not (_clear(search) and begin_at_node(search, curve.first, half, 1.0)):
        halves.dead_end[half] = Reason.UNDEFINED
        return NOTHING
    if singular:
        _forget_signs(curve, simple)
    last = _follow(search, FROM_NODE if simple else max(FROM_DEGENERATE, 10 * nodes.radius[node]))
    rows, middle = curve.last - curve.first + 1, curve.u[(curve.first + curve.last + 1) // 2]
    segment = _keep(search, (NOTHING, half), last)
    if segment == NOTHING:
        halves.dead_end[half] = last[0] if last[0] != NOTHING and rows <= FEW_ROWS and simple else Reason.MEETS
        if singular and simple and rows > FEW_ROWS:  # a known curve has passed the node, and so lacks it
            fail(search, Fault.OVERRUN, middle[system.states], nodes.u[node], (0.0, 0.0, 0.0))
    return segment


@compiled
def _leaves_bounds(search: Search, u: Vector, direction: Vector) -> bool:
    system, leaves = search.system, False
    for j in range(system.states):
        ahead = u[j] + (FROM_NODE * direction[j] if abs(direction[j]) > STILL * unit(system, u, j) else 0.0)
        leaves |= ahead < system.lower[j] or ahead > system.upper[j]
    return leaves


@compiled
def _forget_signs(curve: Curve, simple: bool) -> None:
    """At a branch point, the critical eigenvalues and the slope of a pitchfork's side branch are rounding errors."""
    row = curve.first
    for mode in range(curve.frequencies.shape[1]):
        if is_zero(curve, row, mode):
            curve.signs[row, SPECTRUM + mode] = 0
    if abs(curve.tests[row, TURN]) < STILL or not simple:
        curve.signs[row, TURN] = 0


@compiled
def _clear(search: Search) -> bool:
    """Start the curve afresh, after the known ones. Returns whether there is room."""
    search.out_of_room |= search.known.last + 2 >= len(search.curve.u)
    if not search.out_of_room:
        search.curve.first = search.curve.last = search.known.last + 1
    return not search.out_of_room


@compiled
def _follow(search: Search, step: float) -> End:
    """Extend the curve to its end or to the next node."""
    system, curve = search.system, search.curve
    for _ in range(MOST_STOPS):
        since = curve.last
        stop = trace(system, curve, step)
        end = reach_degenerate(search, since)
        # A step that hides a known branch point is too rare to look for in the first attempt.
        row = overrun_step(search, since, curve.last - int(stop == Stop.SINGULAR)) if search.attempt else NOTHING
        if end == GOES_ON and row != NOTHING:
            step, curve.last = distance_from(system, curve.u[row], curve.u[row + 1]) / 4, row
        elif end == GOES_ON and stop == Stop.SINGULAR:
            if not is_within_degenerate(search):
                step = distance_from(system, curve.u[curve.last - 1], curve.u[curve.last]) / 4
                end = reach_branch_point(search)
        elif end == GOES_ON and stop == Stop.LIMIT:
            surface = cut_at_limit(system, curve, True, search.points)
            # At a bound, two crossings may have hidden each other.
            end = reach_kink(search, surface) if surface >= 0 else reach_degenerate(search, since)
            end = (Reason.BOUND, NOTHING) if end == GOES_ON else end
        elif end == GOES_ON:
            end = reason_for(system, curve, stop), NOTHING
        if end[1] != NOTHING:
            search.halves.taken[end[1]] = True
        if end != GOES_ON:
            return end
    return Reason.STALLED, NOTHING


@compiled
def _keep(search: Search, first: End, last: End) -> int:
    """Mark the special points of the curve, and list it; unless it is a mere point or has been traced before."""
    system, curve, segments = search.system, search.curve, search.segments
    rows, extent = curve.last - curve.first + 1, 0.0
    search.out_of_room |= curve.last + 1 >= len(curve.u)
    for row in range(curve.first, curve.last + 1):
        extent = max(extent, distance_from(system, curve.u[curve.first], curve.u[row]))
        if extent >= POINT:
            break
    traced = rows > FEW_ROWS
    for row in (rows // 3, rows // 2, 2 * rows // 3):
        traced = traced and step_through(search.plain, search.known, curve.u[curve.first + row]) != NOTHING
    if traced or extent < POINT:
        return NOTHING
    if system.modes:
        mark_equilibria(system, curve, search.points)
    k = next_free(search, segments.count, len(segments.branch))
    segments.branch[k], segments.position[k], segments.found_again[k], segments.count = search.branches, 0, False, k + 1
    segments.rows[k, 0], segments.rows[k, 1] = curve.first, curve.last
    (segments.reasons[k, 0], segments.halves[k, 0]), (segments.reasons[k, 1], segments.halves[k, 1]) = first, last
    copy(system.pinned, segments.pinned[k])
    copy(system.sides, segments.sides[k])
    search.known.last = next_free(search, curve.last + 1, len(curve.u))
    fill(curve.u[search.known.last], np.nan)
    curve.kind[search.known.last] = 0
    return k
