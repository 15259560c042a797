"""All the branches of each row of a table, as in `continuation.explore` and `continuation.atlas`."""

import numpy as np
from numpy.typing import NDArray

from ...engine import locate
from ...engine.index import APART, OFF_CENTRE, index_sum
from ...engine.jit import routine
from ...engine.landmarks import find_landmarks
from ...engine.scan import scan
from ...engine.search import SHARP
from ...engine.stepper import NARROW
from ...engine.system import Array, Curve, Mask, System, copy, evaluate, weigh
from .follow import CLOSED, DOUBT, NEGLIGIBLE, follow
from .jit import entry, flattened, inlined
from .ledger import FOUND, KNOWN, NODES, Ledger, fill, is_endemic
from .seeds import Guesses, scatter, survey

SURVEY, SCAN, GUESSES = range(3)  # where a round's seeds come from

mark_on_curve = flattened(locate.mark_on_curve)


@entry
def explore_rows(
    system: System,
    moore: System,
    ledger: Ledger,
    guesses: Guesses,
    curve: Curve,
    point: Curve,
    effort: int,
    endemic_only: bool,
    parameters: Array,
    ranges: Array,
    counts: NDArray[np.int64],
    found: Array,
    floors: Array,
    endemic_ends: Mask,
) -> None:
    """Explore a range for each row of parameters, with `effort` guesses a round.

    The last four arrays get a row each: the number of special points, which is -1 in case of doubt; those points; the
    floors of the metric; and whether an endemic branch reaches each end of the range.
    """
    n = system.states
    for row in range(len(parameters)):
        low, high = ranges[row, 0], ranges[row, 1]
        copy(parameters[row], system.p)
        fill(system.sides, 0.0)
        system.lower[n], system.upper[n] = low, high
        system.floor[n], system.cap[n] = (high - low) * (1 if low * high < 0 else 1e-3), high - low
        ledger.counts[KNOWN] = ledger.counts[NODES] = ledger.counts[FOUND] = 0
        counts[row] = -1
        if not (high - low > NARROW * max(abs(low), abs(high)) and survey(system, ledger, guesses)):
            continue
        _take_landmarks(system, ledger)
        drawn, source = guesses.surveyed, SURVEY
        while drawn + effort <= len(guesses.points):
            known, first = ledger.counts[KNOWN], drawn if source == GUESSES else 0
            if source == GUESSES:
                drawn += effort
                scatter(system, ledger, guesses, first, drawn)
            seeds, blur = guesses.points[first:drawn], guesses.blur[first:drawn]
            if source == SCAN:
                count = scan(system, _known(ledger, curve), ledger.scanned, ledger.size, ledger.bases, ledger.seeds)
                seeds, blur = ledger.seeds[:count], ledger.no_blur[:count]
            if not _cover(system, moore, ledger, seeds, blur, guesses.done, curve, point, endemic_only):
                break
            stale = known == ledger.counts[KNOWN]
            if source == GUESSES and stale:
                if (endemic_only or (known and _any_sharp(blur))) and _indices_add_up(
                    system, ledger, curve, endemic_only
                ):
                    counts[row] = ledger.counts[FOUND]
                break
            source = GUESSES if source == SCAN and stale else SCAN
        copy(system.floor, floors[row])
        for k in range(counts[row]):
            copy(ledger.found[k], found[row, k])
        for k in range(ledger.counts[KNOWN]):
            for end in range(2):
                if abs(ledger.known[k, n] - ranges[row, end]) <= 1e-9 * (abs(ranges[row, end]) or high - low):
                    endemic_ends[row, end] |= is_endemic(ledger.known[k], ledger.infected)


@inlined
def _cover(
    system: System,
    moore: System,
    ledger: Ledger,
    seeds: Array,
    blur: Array,
    done: Mask,
    curve: Curve,
    point: Curve,
    endemic_only: bool,
) -> bool:
    """Trace every branch through these seeds, and all that they lead to."""
    since = 0
    for k in range(len(seeds)):
        done[k] = not blur[k] < SHARP or (endemic_only and _healthy(system, ledger, seeds[k]))
    seed, turning = -1, False  # a seed is left first one way, and then the other
    while True:
        singular = not turning and _take_arm(system, ledger, curve)
        if not (singular or turning):
            _release(system)
            rows, since = slice(since, ledger.counts[KNOWN]), ledger.counts[KNOWN]
            mark_on_curve(system, Curve(ledger.known[rows], ledger.tangents[rows], *curve[2:]), seeds, done)
            seed += 1
            while seed < len(seeds) and (done[seed] or _undefined(system, seeds[seed])):
                seed += 1
            if seed == len(seeds):
                return True
        if not singular:
            _take_seed(system, curve, seeds[seed], 1.0 if turning else -1.0)
        outcome = follow(system, moore, ledger, curve, point, singular)
        if outcome == DOUBT:
            return False
        turning = not (singular or turning or outcome == CLOSED)


@inlined
def _known(ledger: Ledger, curve: Curve) -> Curve:
    rows = ledger.counts[KNOWN]
    return Curve(ledger.known[:rows], ledger.tangents[:rows], *curve[2:])


@inlined
def _take_landmarks(system: System, ledger: Ledger) -> None:
    ordinary = ledger.bases[0]
    for j in range(system.states):
        ordinary[j] = min(max((0.1 + 0.3 * (0.618 * (j + 1) % 1)) * ledger.size[j], system.lower[j]), system.upper[j])
    find_landmarks(system, ordinary)


@routine
def _any_sharp(blur: Array) -> bool:
    """A round that yields nothing new must at least have found something that is known."""
    sharp = len(blur) == 0
    for error in blur:
        sharp |= error < SHARP
    return sharp


@inlined
def _indices_add_up(system: System, ledger: Ledger, curve: Curve, endemic_only: bool) -> bool:
    """Between each two special points. A stable disease-free state that was left out takes the whole sum with it."""
    n, low, epidemic = system.states, system.lower[system.states], False
    for infected in ledger.infected:
        epidemic |= infected
    while epidemic and low < system.upper[n]:
        high = system.upper[n]
        for k in range(ledger.counts[FOUND]):
            if low < ledger.found[k, n] < high:
                high = ledger.found[k, n]
        if high - low > APART * system.cap[n]:
            total = index_sum(system, _known(ledger, curve), low + OFF_CENTRE * (high - low), ledger.bases)
            if total + endemic_only != 1:
                return False
        low = high
    return True


@routine
def _release(system: System) -> None:
    """Pin nothing, and take whichever piece a state is in."""
    fill(system.sides, 0.0)
    for j in range(system.states):
        system.pinned[j] = False


@routine
def _take_seed(system: System, curve: Curve, seed: Array, way: float) -> None:
    fill(system.sides, 0.0)
    evaluate(system, seed)
    for surface in range(len(system.sides)):
        system.sides[surface] = 1.0 if system.work.surfaces[surface] > 0 else -1.0
    copy(seed, curve.u[0])
    fill(curve.tangent[0], 0.0)
    curve.tangent[0, system.states] = way


@routine
def _take_arm(system: System, ledger: Ledger, curve: Curve) -> bool:
    """Start the curve on the next arm of a branch point that is still to be taken, if there is one."""
    for node in range(ledger.counts[NODES]):
        for arm in ledger.arms[node]:
            copy(arm, curve.tangent[0])
            fill(arm, np.nan)
            if _admissible(system, ledger.nodes[node], curve.tangent[0]):
                copy(ledger.nodes[node], curve.u[0])
                copy(ledger.sides[node], system.sides)
                return True
    return False


@routine
def _healthy(system: System, ledger: Ledger, u: Array) -> bool:
    healthy = True
    for j in range(system.states):
        healthy &= not ledger.infected[j] or abs(u[j]) <= NEGLIGIBLE * system.floor[j]
    return healthy


@routine
def _undefined(system: System, u: Array) -> bool:
    """Whether u is next to a place with no field, as extinction is for S*I/(S + I)."""
    rounded, total = system.work.guess, 0.0
    for j in range(len(u)):
        rounded[j] = 0.0 if j < system.states and abs(u[j]) <= NEGLIGIBLE * system.floor[j] else u[j]
    evaluate(system, rounded)
    for rate in system.work.residual:
        total += rate
    return not np.isfinite(total)


@routine
def _admissible(system: System, u: Array, direction: Array) -> bool:
    """Whether an arm is still to be taken, and stays within the bounds."""
    weigh(system, u)
    for j in range(system.states):
        moves = not abs(direction[j]) <= 1e-7 * system.work.weights[j]
        if moves and not system.lower[j] <= u[j] + 1e-4 * direction[j] <= system.upper[j]:
            return False
    return True
