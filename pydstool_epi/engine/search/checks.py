"""What must hold of any right diagram, however it was found. Each check notes the places where it does not."""

import numpy as np

from ..arrays import EPS, Vector, clip, copy, fill
from ..curve import SPECTRUM, TURN, Curve, Kind, count_modes
from ..faces import NEGLIGIBLE, is_undefined
from ..jit import compiled
from ..locate import step_through
from ..monitor import SAFETY
from ..newton import SHARP
from ..system import System, distance_from, unit
from .index import APART, OFF_CENTRE, cut, index_of
from .relax import relax
from .seeds import noise, ordinary, uniform
from .state import NOTHING, Fault, Search, fail

ORBITS = 12  # at least, from around the known equilibria at one value
CLOSE_BY = 1e-5  # in the metric
WITNESSES = 8  # so many branches must mostly be found again. A round cannot hit each of hundreds.
NO_NUMBERS = (0.0, 0.0, 0.0)


@compiled
def check(search: Search) -> None:
    if search.prior.dense:
        check_index(search)
    for segment in range(search.segments.first, search.segments.count):
        if search.system.modes:
            check_spectrum(search, segment)
        check_turning(search, segment)


@compiled
def check_index(search: Search) -> None:
    """Between each two special points, the indices of the saturated equilibria add up to 1.

    That needs a continuous flow that stays within the bounds. So where the sum differs, orbits are followed.
    They either lead to what is missing, or show whether the theorem applies.
    """
    plain, n = search.plain, search.plain.states
    low = high = plain.lower[n]
    while high < plain.upper[n]:
        low, high = high, _next_special(search, high)
        if high - low < APART * plain.cap[n]:
            continue
        value, total = low + OFF_CENTRE * (high - low), 0.0
        count = cut(plain, search.known, value, search.section)
        search.out_of_room |= count > len(search.section)
        for k in range(min(count, len(search.section))):
            total += index_of(plain, search.section[k])
        if abs(total - 1) > 0 and not search.out_of_room and _orbits_end_on_branches(search, value, count):
            fail(search, Fault.INDEX, value, search.still, (low, high, total))


@compiled
def _next_special(search: Search, value: float) -> float:
    """The least value above this at which a segment ends or has a special point, or else the end of the range."""
    curve, segments, n = search.curve, search.segments, search.plain.states
    least = search.plain.upper[n]
    for segment in range(segments.first, segments.count):
        first, last = segments.rows[segment, 0], segments.rows[segment, 1]
        for row in range(first, last + 1):
            if (curve.kind[row] or not first < row < last) and value < curve.u[row, n] < least:
                least = curve.u[row, n]
    return least


@compiled
def _orbits_end_on_branches(search: Search, value: float, count: int) -> bool:
    """Follow orbits from around the equilibria of the `section`, and note those that rest elsewhere.

    To end where the equilibria are undefined or not isolated is an escape, after which the theorem says nothing.
    """
    system, seeds, u, confined = search.system, search.seeds, search.seed, True  # not the work space of the search
    fill(system.pinned, False)
    fill(system.sides, 0.0)
    copy(search.plain.reach, system.reach)
    for orbit in range(max(ORBITS, 4 * count)):
        error = np.inf
        # A start that is far off may be no state of the model, as one with more infected than people.
        for spread in (10 ** uniform(seeds, -3.0, -1.0), CLOSE_BY):
            if error >= SHARP:
                _start_orbit(search, orbit % count if count else NOTHING, spread, value)
                error = relax(system, u)
        if error >= SHARP or is_undefined(system, u, NEGLIGIBLE):
            confined = False
        elif error < SHARP and step_through(search.plain, search.known, u) == NOTHING:
            fail(search, Fault.LOST, value, u, NO_NUMBERS)
            confined = False
    return confined


@compiled
def _start_orbit(search: Search, beside: int, spread: float, value: float) -> None:
    """Put the search's `seed` near one of the `section`, or else anywhere."""
    system, u = search.system, search.seed
    if beside == NOTHING:
        ordinary(system, search.prior.size, u)
    else:
        copy(search.section[beside], u)
    for j in range(system.states):
        step = spread * noise(search.seeds) * unit(system, u, j)
        step = step if system.lower[j] < u[j] + step < system.upper[j] else -step
        u[j] = clip(u[j] + step, system.lower[j], system.upper[j])
    u[system.states] = value


@compiled
def check_spectrum(search: Search, segment: int) -> None:
    """The number of unstable eigenvalues changes only at a listed point, and by what that kind of point allows."""
    curve, first, last = search.curve, search.segments.rows[segment, 0], search.segments.rows[segment, 1]
    clear = NOTHING  # the last row at which every eigenvalue is off the axis
    marks = folds = mark = before = 0  # since then
    for row in range(first, last + 1):
        if curve.kind[row]:
            marks, folds, mark = marks + 1, folds + int(curve.kind[row] == Kind.LP), row
            continue
        count, at_most = _count_unstable(curve, row, 0)
        if count != at_most:
            continue
        change = abs(count - before)
        if clear == NOTHING:
            if marks == 1:
                _check_fork(search, segment, 0, count)
        elif change % 2 != folds % 2 or (folds == marks and change > folds):
            _unexplained(search, clear)
        elif marks == 1 and not (change and _borders(curve, mark, change, min(before, count), max(before, count))):
            _unexplained(search, mark)
        clear, before, marks, folds = row, count, 0, 0
    if clear != NOTHING and marks == 1:
        _check_fork(search, segment, 1, before)


@compiled
def _check_fork(search: Search, segment: int, end: int, count: int) -> None:
    """If a segment ends at a simple branch point, this count must be able to lie beside that."""
    half, row = search.segments.halves[segment, end], search.segments.rows[segment, end]
    simple = half != NOTHING and search.curve.zeros[row] > 0 and search.nodes.simple[search.halves.node[half]]
    if simple and not _borders(search.curve, row, 1, count, count):
        _unexplained(search, row)


@compiled
def _unexplained(search: Search, row: int) -> None:
    fail(search, Fault.SPECTRUM, search.curve.u[row, search.plain.states], search.curve.u[row], NO_NUMBERS)


@compiled
def _count_unstable(curve: Curve, row: int, critical: int) -> tuple[int, int]:
    """At least and at most, of all eigenvalues but so many that are nearest the imaginary axis."""
    real, errors, least, most = curve.tests[row, SPECTRUM:], curve.test_error[row, SPECTRUM:], 0, 0
    for k in range(count_modes(curve)):
        nearer = 0
        for other in range(count_modes(curve) if critical else 0):
            nearer += int(abs(real[other]) < abs(real[k]) or (abs(real[other]) == abs(real[k]) and other < k))
        if nearer >= critical:
            least, most = least + int(real[k] > errors[k]), most + int(real[k] >= -errors[k])
    return least, most


@compiled
def _borders(curve: Curve, row: int, critical: int, lower: int, higher: int) -> bool:
    """Whether these two counts can lie beside a row at which so many eigenvalues are on the imaginary axis."""
    least, most = _count_unstable(curve, row, critical)
    return least <= lower and higher <= most + critical


@compiled
def check_turning(search: Search, segment: int) -> None:
    """The parameter turns back only at a fold, a branch point or a kink."""
    system, curve, n = search.plain, search.curve, search.plain.states
    latest, way = NOTHING, 0.0  # the last step in which it clearly moved, and which way
    for row in range(search.segments.rows[segment, 0], search.segments.rows[segment, 1]):
        move = curve.u[row + 1, n] - curve.u[row, n]
        if abs(move) > _parameter_error(system, curve, row) + _parameter_error(system, curve, row + 1):
            if move * way < 0 and not _is_marked_between(search, latest, row + 1):
                fail(search, Fault.TURNING, curve.u[row, n], curve.u[row], NO_NUMBERS)
            latest, way = row, np.sign(move)


@compiled
def _parameter_error(system: System, curve: Curve, row: int) -> float:
    u: Vector = curve.u[row]
    return SAFETY * curve.u_error[row] * unit(system, u, system.states) + EPS * abs(u[system.states])


@compiled
def _is_marked_between(search: Search, first: int, last: int) -> bool:
    """Without eigenvalues, the side branch of a pitchfork does not stop at its tip. There another branch has it."""
    system, known = search.plain, search.known
    reach = 0.0 if system.modes else distance_from(system, known.u[first], known.u[last])
    for row in range(first if system.modes else known.first, last + 1 if system.modes else known.last):
        if known.kind[row] and first <= row <= last:
            return True
        if known.kind[row] == Kind.BP and distance_from(system, known.u[last - 1], known.u[row]) < reach:
            return True
    return False


@compiled
def check_rediscovery(search: Search) -> None:
    """A round of guesses that yields nothing new must at least have found most of what is known."""
    segments, witnesses, found = search.segments, 0, 0
    for branch in range(min(search.branches, WITNESSES if search.prior.dense else 1)):
        witness = again = False
        for segment in range(segments.first, segments.count):
            if segments.branch[segment] == branch:
                witness |= _can_be_seeded(search.curve, segments.rows[segment, 0], segments.rows[segment, 1])
                again |= segments.found_again[segment]
        witnesses, found = witnesses + int(witness), found + int(witness and again)
    if witnesses and 2 * found <= witnesses:
        fail(search, Fault.NOT_FOUND_AGAIN, np.nan, search.still, (float(found), float(witnesses), 0.0))


@compiled
def _can_be_seeded(curve: Curve, first: int, last: int) -> bool:
    """A seed is kept only if it is sharp at a fixed parameter. None is on a branch that stands upright."""
    sharp = 0
    for row in range(first, last + 1):
        sharp += int(curve.u_error[row] < SHARP / 100 * abs(curve.tests[row, TURN]))
    return sharp > 2
