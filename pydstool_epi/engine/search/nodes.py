"""How a curve ends at a branch point or a kink. Each place becomes one node, however many curves reach it.

An end is a `Reason` and a half-branch, either of which may be NOTHING.
"""

import numpy as np

from ..arrays import Vector, clip, copy, fill
from ..crossing import find_crossing
from ..curve import ORIENTATION, SPECTRUM, Kind, changes_sign
from ..ends import Reason
from ..faces import NEGLIGIBLE, find_face, is_undefined
from ..jit import compiled
from ..kink import Joint, cross_surface
from ..locate import LOCATED, SAME, zero_of
from ..monitor import begin
from ..stepper import resolution
from ..system import System, at_range_end, distance_from, evaluate, unit
from .guesses import seed_around
from .seeds import accept_polished
from .state import NOTHING, Search, next_free

End = tuple[int, int]

GOES_ON = (NOTHING, NOTHING)
SIMPLE_RADIUS, KINK_RADIUS = 3e-8, 1e-7  # how sharply such nodes are known, in the metric
BESIDE_POLE = 1e-3  # a step this short is as near as a curve need get to a place with no field
ROUGHLY = 1e-3  # of a step: a guess this good will do for Moore's system
CLEARLY = 4  # a curve arrives by a half-branch if each other one is at this many times the angle
ALONG = 0.05  # at a degenerate point, a curve that arrives at a greater angle than this is on a new branch
DETOUR = 1.1  # a point is beside a step if the way by it is no more than this many times as long
AT_END = 1e-13  # of the range


@compiled
def add_node(search: Search, kind: int, u: Vector, radius: float, zeros: int, simple: bool) -> int:
    nodes = search.nodes
    k = next_free(search, nodes.count, len(nodes.u))
    nodes.kind[k], nodes.radius[k], nodes.zeros[k], nodes.simple[k], nodes.count = kind, radius, zeros, simple, k + 1
    copy(u, nodes.u[k])
    return k


@compiled
def add_line(search: Search, node: int, direction: Vector, sides: Vector, other_sides: Vector) -> int:
    """Add a half-branch and its opposite, and return the first."""
    halves = search.halves
    first = next_free(search, halves.count + 1, len(halves.node)) - 1
    for half in (first, first + 1):
        halves.node[half], halves.taken[half], halves.dead_end[half] = node, False, NOTHING
        copy(sides if half == first else other_sides, halves.sides[half])
        for j in range(len(direction)):
            halves.direction[half, j] = direction[j] if half == first else -direction[j]
    halves.count = first + 2
    return first


@compiled
def begin_at_node(search: Search, row: int, half: int, way: float) -> bool:
    """Make a row of a half-branch's node. Its tangent points out of the node, or with `way` = -1 into it."""
    system, curve, node = search.system, search.curve, search.halves.node[half]
    for j in range(len(system.pinned)):
        curve.u[row, j] = 0.0 if system.pinned[j] else search.nodes.u[node, j]
        curve.tangent[row, j] = 0.0 if system.pinned[j] else way * search.halves.direction[half, j]
    found = begin(system, curve, row, way < 0 or search.nodes.zeros[node] > 0)
    curve.kind[row], curve.zeros[row] = search.nodes.kind[node], search.nodes.zeros[node]
    return found


@compiled
def _arrive(search: Search, half: int) -> End:
    """Add the node to the curve."""
    curve = search.curve
    if not begin_at_node(search, curve.last + 1, half, -1.0):
        return Reason.UNDEFINED, NOTHING
    copy(curve.signs[curve.last], curve.signs[curve.last + 1])
    curve.last += 1
    return NOTHING, half


@compiled
def reach_branch_point(search: Search) -> End:
    """End the curve at the branch point in its last step. If it `GOES_ON`, that step is gone, and must be shorter."""
    system, curve, crossing, u = search.system, search.curve, search.crossing, search.place
    row, curve.last = curve.last - 1, curve.last - 1
    length = distance_from(system, curve.u[row], curve.u[row + 1])
    unresolved = length <= 2 * resolution(curve, row)
    zeros = _estimate(search, row, length, LOCATED if unresolved or length <= BESIDE_POLE else ROUGHLY)
    simple = zeros <= 1 and find_crossing(system, crossing, u)
    simple = simple and distance_from(system, u, crossing.u) <= length / 4 + SIMPLE_RADIUS / 30
    if simple and crossing.gap:  # the other curve only comes close, so it must be seeded
        simple = False
        for mirrored in (False, True):
            guess = search.seeds.guess
            for j in range(len(u)):
                guess[j] = 2 * crossing.u[j] - curve.u[row, j] if mirrored else curve.u[row + 1, j]
            accept_polished(search.plain, search.seeds, True)
    elif simple:
        copy(crossing.u[: len(u)], u)
    if is_undefined(system, u, SAME):
        return GOES_ON if length > BESIDE_POLE else (Reason.BOUND, NOTHING)
    if _is_beyond(system, u):
        return (Reason.BOUND, NOTHING) if unresolved else GOES_ON
    if at_range_end(system, u, AT_END):
        return Reason.RANGE, NOTHING
    find_face(system, u, search.still, NEGLIGIBLE, search.face)
    half = NOTHING
    if simple:
        half = _simple_half(search, u, unresolved)
    elif unresolved:
        half = _degenerate_half(search, u, max(zeros, 1), length)
    return GOES_ON if half == NOTHING else _arrive(search, half)


@compiled
def _estimate(search: Search, row: int, length: float, within: float) -> int:
    """Guess the `place` of the branch point after `row`, and the `direction` back from it along the curve.

    Returns how many eigenvalues change sign there.
    """
    system, curve, u, zeros, first, on_face = search.system, search.curve, search.place, 0, 0, False
    for test in range(SPECTRUM + system.modes - 1, SPECTRUM - 1, -1):
        if changes_sign(curve, row, test):
            zeros, first = zeros + 1, test
    for pinned in system.pinned:
        on_face |= pinned  # there the curve is regular, and can be solved for
    zero_of(system, curve, row, first if zeros > 1 else ORIENTATION, on_face, search.points, within)
    inside = distance_from(system, curve.u[row], search.points.u[0]) <= DETOUR * length
    for j in range(len(u)):
        u[j] = search.points.u[0, j] if inside else (curve.u[row, j] + curve.u[row + 1, j]) / 2
    share = distance_from(system, curve.u[row], u) / length
    for j in range(len(u)):
        search.direction[j] = -(1 - share) * curve.tangent[row, j] - share * curve.tangent[row + 1, j]
    return zeros


@compiled
def _is_beyond(system: System, u: Vector) -> bool:
    """Whether u is beyond a bound, or in another piece than the system's."""
    beyond = False
    for j in range(system.states):
        slack = NEGLIGIBLE * unit(system, u, j)
        beyond |= u[j] < system.lower[j] - slack or u[j] > system.upper[j] + slack
    evaluate(system, u)
    for k in range(len(system.sides)):
        beyond |= system.work.surfaces[k] * system.sides[k] < -NEGLIGIBLE * system.work.surface_sizes[k]
    return beyond


@compiled
def _branch_point_at(search: Search, u: Vector, radius: float) -> int:
    nodes = search.nodes
    for node in range(nodes.first, nodes.count):
        if nodes.zeros[node] and distance_from(search.system, nodes.u[node], u) < max(nodes.radius[node], radius):
            return node
    return NOTHING


@compiled
def _closest_half(search: Search, node: int) -> tuple[int, float, float]:
    """The node's half-branch that points most nearly in the search's `direction`; its angle, and that of the next."""
    system, halves, u = search.system, search.halves, search.nodes.u[node]
    best, least, second = NOTHING, np.inf, np.inf
    for half in range(halves.count):
        if halves.node[half] == node:
            ours = theirs = both = np.float64(0.0)
            for j in range(len(u)):
                a, b = search.direction[j] / unit(system, u, j), halves.direction[half, j] / unit(system, u, j)
                ours, theirs, both = ours + a * a, theirs + b * b, both + a * b
            angle = np.sqrt(abs(2 - 2 * both / np.sqrt(ours * theirs)))
            if angle < least:
                best, least, second = half, angle, least
            elif angle < second:
                second = angle
    return best, least, second


@compiled
def _simple_half(search: Search, u: Vector, unresolved: bool) -> int:
    """The half-branch by which the curve arrives at a crossing, unless another is nearly as close."""
    system, node = search.system, _branch_point_at(search, u, 0.0)
    if node == NOTHING:
        for j in range(len(u)):
            u[j] = clip(u[j], system.lower[j], system.upper[j])
        node = add_node(search, Kind.BP, u, SIMPLE_RADIUS, 1, True)
        for line in range(2):
            add_line(search, node, search.crossing.lines[line], system.sides, system.sides)
    half, angle, next_angle = _closest_half(search, node)
    return half if unresolved or CLEARLY * angle < next_angle else NOTHING


@compiled
def _degenerate_half(search: Search, u: Vector, zeros: int, length: float) -> int:
    """The branches of a degenerate point are added as they arrive."""
    node = _branch_point_at(search, u, 4 * length)
    if node == NOTHING:
        node = add_node(search, Kind.BP, u, 4 * length, zeros, False)
        seed_around(search.plain, search.crossing, search.seeds, u, zeros)
    half, angle, _ = _closest_half(search, node)
    if half != NOTHING and (search.nodes.simple[node] or angle < ALONG):
        return half
    return add_line(search, node, search.direction, search.system.sides, search.system.sides)


@compiled
def reach_degenerate(search: Search, since: int) -> End:
    """Cut the curve where, after this row, it comes so near a degenerate point that its tests mean nothing."""
    system, curve, nodes, hit, end = search.system, search.curve, search.nodes, NOTHING, search.curve.last + 1
    for node in range(nodes.first, nodes.count):
        for row in range(since + 1, 0 if nodes.simple[node] else end):
            gap = distance_from(system, nodes.u[node], curve.u[row])
            near = gap < nodes.radius[node] + 4 * resolution(curve, row)
            if near and gap < distance_from(system, nodes.u[node], curve.u[row - 1]):
                hit, end = node, row
                break
    if hit == NOTHING:
        return GOES_ON
    curve.last = end - 1
    for j in range(len(search.direction)):
        search.direction[j] = -curve.tangent[curve.last, j]
    return _arrive(search, _degenerate_half(search, nodes.u[hit], nodes.zeros[hit], 0.0))


@compiled
def overrun_step(search: Search, since: int, before: int) -> int:
    """The first step between these rows that goes by a known branch point, and could be shorter; or NOTHING."""
    system, curve, nodes = search.system, search.curve, search.nodes
    for row in range(max(since, curve.first + 1), before):
        a, b = curve.u[row], curve.u[row + 1]
        length = distance_from(system, a, b)
        for node in range(nodes.first, nodes.count if length > 2 * resolution(curve, row) else 0):
            way = distance_from(system, a, nodes.u[node]) + distance_from(system, b, nodes.u[node])
            if nodes.zeros[node] and nodes.simple[node] and way < DETOUR * length:
                return row
    return NOTHING


@compiled
def is_within_degenerate(search: Search) -> bool:
    """Whether a curve has yet to leave the degenerate point that it starts from, whose events these still are."""
    curve, nodes = search.curve, search.nodes
    for node in range(nodes.first, nodes.count):
        within = not nodes.simple[node]
        for row in range(curve.first, curve.last + 1):
            within = within and distance_from(search.system, nodes.u[node], curve.u[row]) < nodes.radius[node]
        if within:
            return True
    return False


@compiled
def reach_kink(search: Search, surface: int) -> End:
    """End the curve at the switching surface on which its last row lies."""
    system, curve, switch, u = search.system, search.curve, search.switch, search.curve.u[search.curve.last]
    half = _known_kink(search, u)
    if half == NOTHING:
        joint = cross_surface(system, switch, u, surface)
        if joint == Joint.JUMP:
            return Reason.JUMP, NOTHING
        kind = Kind.NONE if joint == Joint.SMOOTH else Kind.BEB_FOLD if _turns_at_kink(search, u) else Kind.BEB
        node = add_node(search, kind, u, KINK_RADIUS, 0, True)
        half = add_line(search, node, switch.direction, switch.beyond, system.sides) + 1
    curve.kind[curve.last] = search.nodes.kind[search.halves.node[half]]
    return NOTHING, half


@compiled
def _known_kink(search: Search, u: Vector) -> int:
    system, nodes, halves = search.system, search.nodes, search.halves
    for half in range(halves.count):
        node = halves.node[half]
        same = node >= nodes.first and not nodes.zeros[node] and distance_from(system, nodes.u[node], u) < KINK_RADIUS
        for k in range(len(system.sides)):
            same &= halves.sides[half, k] == system.sides[k]
        if same:
            return half
    return NOTHING


@compiled
def _turns_at_kink(search: Search, u: Vector) -> bool:
    """Whether the parameter moves opposite ways in the two pieces, as the branch goes through the surface."""
    plain, point, slopes = search.plain, search.points, 1.0
    copy(search.system.pinned, plain.pinned)
    for sides in (search.system.sides, search.switch.beyond):
        copy(sides, plain.sides)
        copy(u, point.u[0])
        copy(search.switch.direction, point.tangent[0])
        slopes *= np.sign(point.tangent[0, plain.states]) if begin(plain, point, 0, False) else 0.0
    fill(plain.sides, 0.0)
    fill(plain.pinned, False)
    return slopes < 0
