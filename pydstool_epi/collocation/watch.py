"""The tests of a family of orbits: its multipliers, the fit of its mesh, and how near it is to an end.

Its modes are the logs of its multipliers, with their angles as frequencies: first those within the orbit's face, and
then those across it. The column PAIR has how far they are from Liouville's formula, beyond what the mesh explains.
"""

import numpy as np

from ..engine.arrays import Vector, dot, fill
from ..engine.curve import PAIR, SPECTRUM, TURN, Curve
from ..engine.system import System
from .condensation import Block, condense, divergence, expansion, roughen, stiffness
from .floquet import Floquet, exponents
from .gauss import LAST_SLOPE, SLOPES, SLOTS
from .jit import compiled, operation
from .scheme import call_at, sample, scheme_of

AIM, LIMIT, USELESS = 1e-5, 1e-4, 1e-3  # errors: of a new mesh, at which it is renewed, and at which a step fails
PEAK = 0.06  # of the error within an interval, beside the defect at its ends. It is that of Legendre's polynomial.
SMALLEST, SLOWEST = 0.01, 1e-9  # a coordinate's swing, and the orbit's speed, count as at least this share of its size
STILL = 1e-3  # a forced orbit may be at rest. Its error is then measured against this.
INSIDE = 1e-11  # of an interval: the forcing may jump at a node
VAGUE = 1e-6  # the error of the log of a multiplier, on a mesh that fits
PADE = 1e-7  # the transfer's error in a mode's log, beside the ninth power of that log
LIOUVILLE = 1e-3  # of the sum of the logs: what the quadrature of the trace may miss
ROUNDING = 1e-15  # of a coordinate. A defect that this explains is none, or no mesh would do beside a saddle.
LIMITS = 3  # the stepper's surfaces: the two gauges, and the mesh


@operation
def orbit_tests(system: System, curve: Curve, row: int) -> float:
    scheme, tests, errors = scheme_of(system.own), curve.tests[row], curve.test_error[row]
    error, limits = estimate_errors(system), SPECTRUM + system.modes
    if not error < USELESS:
        return 0.0
    for k in range(len(scheme.least)):
        # A secant of the square falls short of its zero. So steps shrink towards an end, and one past it fails.
        gauge = dot(scheme.gauges[k], system.work.point)
        if scheme.least[k] and gauge < scheme.least[k] / 4:
            return 0.0
        tests[limits + k] = gauge * abs(gauge) - scheme.least[k] ** 2 if scheme.least[k] else 1.0
    tests[limits + LIMITS - 1] = 1.0 if error < LIMIT else -1.0
    fill(errors[limits:], 0.0)
    fill(
        errors[SPECTRUM:limits], VAGUE if system.free == 1 else np.inf
    )  # on a curve of bifurcations, they are no tests
    # A fold shows in its multiplier. The parameter's slope is mere noise near a homoclinic orbit, or in a canard.
    errors[TURN], errors[PAIR] = np.inf, VAGUE**1.5 if system.free == 1 else np.inf
    return 1.0 if _multipliers(system, tests, curve.frequencies[row]) or system.free > 1 else 0.0


@compiled
def _multipliers(system: System, tests: Vector, angles: Vector) -> bool:
    scheme, logs = scheme_of(system.own), tests[SPECTRUM : SPECTRUM + system.modes]
    own = scheme.coordinates - (not scheme.forced)
    tests[PAIR] = _checked(system, scheme.spectrum_along, scheme.along, scheme.stiffness, logs[:own], angles)
    if own < system.modes:
        spectrum, stiff = scheme.spectrum_across, scheme.stiffness_across
        regular = condense(scheme.across) != 0
        tests[PAIR] += _checked(system, spectrum, scheme.across, stiff, logs[own:], angles[own:]) if regular else np.inf
    return tests[PAIR] < np.inf


@compiled
def _checked(system: System, floquet: Floquet, block: Block, stiff: Vector, logs: Vector, angles: Vector) -> float:
    if not exponents(floquet, block, scheme_of(system.own).flow, logs, angles):
        return np.inf
    gap = divergence(block) * len(floquet.basis) / block.size  # each Floquet function repeats the orbit's own trace
    allowed = LIOUVILLE * (1 + abs(gap))
    for k in range(len(logs)):
        gap -= logs[k]
    for z in stiff:
        allowed += block.size * min(z, PADE * z**9)
    return max(abs(gap) - allowed, 0.0)


@compiled
def growth(system: System, block: Block, floquet: Floquet, logs: Vector, angles: Vector) -> float:
    """The log of the largest multiplier of any linear system along the orbit that was evaluated last, or NaN."""
    sample(system, block)
    found = condense(block) != 0 and exponents(floquet, block, scheme_of(system.own).flow, logs, angles)
    return logs[0] if found else np.nan


@compiled
def estimate_errors(system: System) -> float:
    """Fill in the scheme's `errors`, `stiffness` and `flow` for the orbit that was evaluated last. Returns the worst.

    Near an equilibrium the error is measured against the orbit's speed, as the period hangs on the distance from it.
    """
    scheme, block, swings = scheme_of(system.own), scheme_of(system.own).along, system.work.column
    n, grid, mesh, largest, worst = block.size, scheme.grid, scheme.mesh, STILL * scheme.forced, 0.0
    for i in range(n):
        low = high = grid[i * SLOTS, 0]
        for value in grid[i * SLOTS]:
            low, high = min(low, value), max(high, value)
        swings[i] = high - low
        largest = max(largest, swings[i] if i < scheme.coordinates else 0.0)
    for i in range(n):
        swings[i] = min(max(swings[i], SMALLEST * largest), 1.0) if i < scheme.coordinates else 1.0
    stiffness(block, scheme.stiffness)
    scheme.expansion = expansion(block)
    if scheme.coordinates - (not scheme.forced) < system.modes:
        sample(system, scheme.across)
        stiffness(scheme.across, scheme.stiffness_across)
        roughen(scheme.across, mesh, scheme.stiffness_across)
    period, count = np.exp(system.work.point[system.states - 1]), len(mesh) - 1
    for j in range(count):
        duration, error, speed = period * (mesh[j + 1] - mesh[j]), 0.0, SLOWEST
        for end in range(2):
            for i in range(n):
                sign = scheme.cycle.twist[i] if j + end == count else 1.0
                scheme.argument[i] = sign * grid[i * SLOTS, (j + end) % count]
            call_at(system, block, period * mesh[j] + (1 - INSIDE if end else INSIDE) * duration)
            for i in range(n):
                rate, slope = block.out[len(block.rows) + i * block.numbers], 0.0
                for slot in range(SLOTS):
                    slope += (LAST_SLOPE[slot] if end else SLOPES[0, slot]) * grid[i * SLOTS + slot, j]
                rounding = ROUNDING * (abs(scheme.argument[i]) + 1) * (SLOTS**2 + scheme.stiffness[j])
                defect = (abs(slope - duration * rate) - rounding) / swings[i]
                error = max(error, defect) if defect < np.inf else np.inf
                speed = max(speed, period * abs(rate) / swings[i] if i < scheme.coordinates else 0.0)
                if not end:
                    scheme.flow[i, j] = rate
        # A fast mode's defect is its error times its rate.
        error *= PEAK / (1 + PEAK * scheme.stiffness[j]) / (1.0 if scheme.forced else min(speed, 1.0))
        scheme.errors[j], worst = error, max(worst, error) if error < np.inf else np.inf
    return worst
