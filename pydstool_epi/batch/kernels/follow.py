"""One curve, from a seed or a branch point to its end, with the special points on the way."""

import numpy as np

from ...engine import stepper
from ...engine.jit import routine
from ...engine.locate import locate
from ...engine.monitor import begin
from ...engine.stepper import Stop
from ...engine.system import ORIENTATION, PAIR, SPECTRUM, TURN, Array, Curve, System, copy, evaluate, weigh
from .crossing import find_crossing
from .jit import flattened, inlined
from .ledger import BP, FOUND, HOPF, KINK, KINK_FOLD, LP, MOST_NODES, NODES, Ledger, gap, note, remember

DOUBT, ENDED, CLOSED, AGAIN = range(4)
NEGLIGIBLE = 1e-8  # a state this small, in the metric, may be exactly 0

trace = flattened(stepper.trace)


@inlined
def follow(system: System, moore: System, ledger: Ledger, curve: Curve, point: Curve, singular: bool) -> int:
    """Trace from the first row, whose `u` and `tangent` are given, to the end of the curve or to a branch point."""
    n, row, step = system.states, 0, 1e-4 if singular else 1e-2
    _pin_face(system, curve.u[0], curve.tangent[0], ledger.vectors[0])
    if not (begin(system, curve, row, singular) and _clear_start(curve, singular)):
        return DOUBT
    for _ in range(64):
        last, stop = trace(system, curve, row, step)
        outcome = ENDED
        if stop == Stop.SINGULAR.value:
            row, step = last - 1, gap(curve.u[last - 1], curve.u[last], system.floor, system.cap) / 4
            outcome = _arrive(system, moore, ledger, curve, row)
            if outcome == AGAIN and step > 2 * np.sqrt(curve.blur[row]):
                continue
        elif stop == Stop.CLOSED.value:
            outcome = CLOSED
        elif stop != Stop.RANGE.value and stop != Stop.LIMIT.value:
            return DOUBT
        regular = last - 1 if stop == Stop.SINGULAR.value or stop == Stop.LIMIT.value else last
        if outcome in (DOUBT, AGAIN) or not _note_events(system, ledger, curve, point, regular):
            return DOUBT
        surface = _cut_at_limit(system, curve, point, regular) if stop == Stop.LIMIT.value else 0
        if surface < 0 or not remember(ledger, curve, last):
            return DOUBT
        if surface < SPECTRUM + 2 * n:
            return outcome
        outcome = _cross_kink(system, ledger, curve, point, surface - SPECTRUM - 2 * n)
        if outcome != AGAIN:
            return outcome
        row, step = 0, 1e-3
    return DOUBT


@routine
def _pin_face(system: System, u: Array, direction: Array, nearby: Array) -> None:
    """Pin the states that are 0 at u, do not move in this direction, and that the flow keeps at 0 together."""
    n, pinned, weights, leaving = system.states, system.pinned, system.work.weights, False
    weigh(system, u)
    for j in range(n):
        pinned[j] = abs(u[j]) <= NEGLIGIBLE * weights[j] and abs(direction[j]) <= 10 * NEGLIGIBLE * weights[j]
        leaving |= pinned[j]
    while leaving:
        for j in range(n + 1):  # nothing special holds here
            nearby[j] = 0.0 if pinned[j] else u[j] + 1e-3 * weights[j] * np.sqrt((j + 2) / np.pi)
        evaluate(system, nearby)
        leaving = False
        for j in range(n):
            if pinned[j] and system.work.residual[j] != 0:
                pinned[j], leaving = False, True
    for j in range(n):
        if pinned[j]:
            u[j] = direction[j] = 0.0


@routine
def _clear_start(curve: Curve, singular: bool) -> bool:
    """Whether every test has a sign in the first row. Those that vanish at a branch point lose theirs."""
    n, tests, signs = curve.frequencies.shape[1], curve.tests[0], curve.signs[0]
    critical, least = -1, np.inf
    for j in range(n):
        size = np.hypot(tests[SPECTRUM + j], curve.frequencies[0, j])
        if singular and size < least:
            critical, least = SPECTRUM + j, size
    for k in range(len(signs)):
        if k == critical or (singular and k == TURN and abs(tests[k]) < 1e-10):  # the side branch of a pitchfork
            signs[k] = 0
        elif signs[k] == 0 and not (SPECTRUM + n <= k < SPECTRUM + 2 * n or (singular and k == ORIENTATION)):
            return False
    return not (singular and 1e-10 <= abs(tests[TURN]) < 1e-8)


@inlined
def _note_events(system: System, ledger: Ledger, curve: Curve, point: Curve, last: int) -> bool:
    """Locate the folds and the Hopf points up to a row."""
    n, signs = system.states, curve.signs
    for row in range(last):
        oscillating, crossings = False, 0
        for j in range(n):
            oscillating |= curve.frequencies[row, j] > 0 or curve.frequencies[row + 1, j] > 0
            crossings += signs[row, SPECTRUM + j] * signs[row + 1, SPECTRUM + j] < 0
        if signs[row, TURN] * signs[row + 1, TURN] < 0:
            if not (_zero(system, curve, point, row, TURN) and note(system, ledger, point.u[0], LP, np.nan)):
                return False
            if point.tests[0, PAIR] * signs[row, PAIR] < 0 < signs[row, PAIR] * signs[row + 1, PAIR]:
                return False  # a neutral saddle before the fold hides a Hopf point behind it
            crossings -= 1
        if oscillating and signs[row, PAIR] * signs[row + 1, PAIR] < 0:
            if not _zero(system, curve, point, row, PAIR):
                return False
            frequency = _frequency(point)
            if frequency:
                if not note(system, ledger, point.u[0], HOPF, frequency):
                    return False
                crossings -= 2
        if crossings:  # the points must account for every eigenvalue that changed sides
            return False
    return True


@inlined
def _zero(system: System, curve: Curve, point: Curve, row: int, test: int) -> bool:
    """Fill `point` with the zero of a test in the step after `row`."""
    if not curve.tests[row, test] * curve.tests[row + 1, test] < 0:
        return False
    return locate(system, curve, row, curve.tests, test, 0.0, True, point, point.tests)


@routine
def _frequency(point: Curve) -> float:
    """That of the pair on the imaginary axis. It is 0 without one, as at a neutral saddle."""
    fuzz = point.fuzz[0, PAIR]
    for j in range(point.frequencies.shape[1]):
        frequency = point.frequencies[0, j]
        if frequency > 1e3 * fuzz and abs(point.tests[0, SPECTRUM + j]) < 1e-7 * frequency + 100 * fuzz:
            return frequency
    return 0.0


@inlined
def _arrive(system: System, moore: System, ledger: Ledger, curve: Curve, row: int) -> int:
    """End the curve at the branch point in the step after `row`. AGAIN asks for a shorter step."""
    n, floor, cap = system.states, system.floor, system.cap
    a, b, node = curve.u[row], curve.u[row + 1], ledger.counts[NODES]
    share, crossings = 0.5, 0
    for k in range(SPECTRUM, SPECTRUM + n):
        if curve.signs[row, k] * curve.signs[row + 1, k] < 0:
            share, crossings = curve.tests[row, k] / (curve.tests[row, k] - curve.tests[row + 1, k]), crossings + 1
    if crossings > 1 or node == MOST_NODES:
        return DOUBT
    u, arms, length = ledger.nodes[node], ledger.arms[node], gap(a, b, floor, cap)
    for j in range(n + 1):
        u[j] = a[j] + share * (b[j] - a[j])
    if not find_crossing(system, moore, ledger, u, arms):
        return AGAIN
    if not gap(a, u, floor, cap) + gap(b, u, floor, cap) <= 1.4 * length + 1e-9:
        return AGAIN
    return _join(system, ledger, curve, row, share)


@routine
def _join(system: System, ledger: Ledger, curve: Curve, row: int, share: float) -> int:
    """Take the arm that points back along the curve, of the branch point just found. A new one is noted."""
    n, floor, cap, weights, node = system.states, system.floor, system.cap, system.work.weights, ledger.counts[NODES]
    u, arms = ledger.nodes[node], ledger.arms[node]
    weigh(system, u)
    evaluate(system, u)
    for j in range(n):
        u[j] = 0.0 if abs(u[j]) <= 1e-12 * weights[j] or system.pinned[j] else u[j]
        if not system.lower[j] <= u[j] <= system.upper[j]:
            return AGAIN
    for k in range(len(system.sides)):
        if not system.work.surfaces[k] * system.sides[k] > 1e-8 * system.work.surface_sizes[k]:
            return AGAIN
    for other in range(node - 1, -1, -1):
        if gap(ledger.nodes[other], u, floor, cap) < 3e-8:
            node = other

    best, nearest, second = 0, np.inf, np.inf
    for arm in range(4):
        angle = 0.0
        for j in range(n + 1):
            tangent = (1 - share) * curve.tangent[row, j] + share * curve.tangent[row + 1, j]
            angle += ((ledger.arms[node, arm, j] + tangent) / weights[j]) ** 2
        if angle < nearest:
            best, nearest, second = arm, angle, nearest
        elif angle < second:
            second = angle
    if not nearest < min(second / 16, 0.1):
        return AGAIN
    if node == ledger.counts[NODES]:
        if not note(system, ledger, u, BP, _invasion_slope(ledger, arms, weights)):
            return DOUBT
        copy(system.sides, ledger.sides[node])
        ledger.counts[NODES] += 1
    for j in range(n + 1):
        curve.u[row + 1, j], curve.tangent[row + 1, j] = u[j], -ledger.arms[node, best, j]
        ledger.arms[node, best, j] = np.nan
    return ENDED


@routine
def _invasion_slope(ledger: Ledger, arms: Array, weights: Array) -> float:
    """How the parameter moves, in the metric, on the arm along which infection grows most."""
    n, most, slope = len(weights) - 1, 0.0, np.nan
    for arm in arms:
        growth = 0.0
        for j in range(n):
            growth += arm[j] / weights[j] if ledger.infected[j] else 0.0
        if growth > most:
            most, slope = growth, arm[n] / weights[n]
    return slope


@inlined
def _cut_at_limit(system: System, curve: Curve, point: Curve, row: int) -> int:
    """The test of the one bound or surface that the step after `row` passes, or -1. A surface cuts the step short."""
    n, cause = system.states, -1
    for k in range(curve.tests.shape[1]):
        if k < SPECTRUM + n and curve.signs[row, k] * curve.signs[row + 1, k] < 0:
            return -1
        if k >= SPECTRUM + n and curve.tests[row + 1, k] < -curve.fuzz[row + 1, k]:
            if k >= SPECTRUM + 2 * n and cause >= 0:
                return -1
            cause = k
    if cause >= SPECTRUM + 2 * n:
        if not _zero(system, curve, point, row, cause):
            return -1
        copy(point.u[0], curve.u[row + 1])
        copy(point.tangent[0], curve.tangent[row + 1])
    return cause


@inlined
def _cross_kink(system: System, ledger: Ledger, curve: Curve, point: Curve, surface: int) -> int:
    """Note the kink at `point`, and start the curve afresh in the other piece. AGAIN means that it goes on."""
    n, work, u = system.states, system.work, point.u[0]
    for k in range(ledger.counts[FOUND]):
        if ledger.found[k, n + 1] >= KINK_FOLD and gap(u, ledger.found[k], system.floor, system.cap) < 1e-7:
            return ENDED  # it has come round, by the stretch behind the seed too
    if not _switch(system, u, surface, ledger.matrix):
        return DOUBT
    copy(u, curve.u[0])
    for sign in (1.0, -1.0):  # one of the two ways leads into the new piece
        for j in range(n + 1):
            curve.tangent[0, j] = sign * point.tangent[0, j]
        if not begin(system, curve, 0, False):
            return DOUBT
        for j in range(n + 1):
            work.guess[j] = u[j] + 1e-6 * curve.tangent[0, j]
        evaluate(system, work.guess)
        if work.surfaces[surface] * system.sides[surface] > 1e-12 * work.surface_sizes[surface]:
            for k in range(SPECTRUM + n):
                if curve.signs[0, k] == 0:
                    return DOUBT
            kind = KINK_FOLD if curve.tangent[0, n] * point.tangent[0, n] < 0 else KINK
            return AGAIN if note(system, ledger, u, kind, np.nan) else DOUBT
    return DOUBT


@routine
def _switch(system: System, u: Array, surface: int, near: Array) -> bool:
    """Change to the other piece. Returns whether u is a true kink: the field is continuous, and its slope is not."""
    n, work, kinked = system.states, system.work, False
    weigh(system, u)
    evaluate(system, u)
    for i in range(n):
        copy(work.jacobian[i], near[i])
    system.sides[surface] *= -1
    evaluate(system, u)
    for i in range(n):
        size, change = work.sizes[i], 0.0
        for j in range(n + 1):
            size += abs(near[i, j]) * work.weights[j]
            change += abs(work.jacobian[i, j] - near[i, j]) * work.weights[j]
        if not abs(work.residual[i]) <= 1e-12 * size:
            return False
        kinked |= change > 1e-9 * size
    return kinked
