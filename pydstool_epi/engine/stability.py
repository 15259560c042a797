"""The tests of a curve of equilibria: the eigenvalues of its Jacobian, or none if that is too large for them."""

import numpy as np

from .arrays import EPS, Vector, all_finite
from .corrector import solve_bordered
from .curve import ORIENTATION, PAIR, SPECTRUM, TURN, Curve
from .dense import factor_scaled
from .jit import compiled, operation
from .linalg.spectrum import eigenvalues
from .monitor import SAFETY, UNRELIABLE
from .system import System, evaluate

SLIGHT = 1e-11  # an error of a unit tangent that is not worth measuring
STEEP = 1e4  # times the steepest finite slope: what stands for an infinite one
MOST_CANCELLED = 1e6  # times the norm of the Jacobian: the most that the terms of an entry are taken to be


@operation
def no_tests(system: System, curve: Curve, row: int) -> float:
    """Without an orientation, the stepper goes straight through branch points."""
    curve.tests[row, ORIENTATION] = curve.tests[row, PAIR] = curve.test_error[row, PAIR] = 0.0
    return 1.0


@operation
def eigenvalue_tests(system: System, curve: Curve, row: int) -> float:
    if system.free == 1 and curve.tests[row, ORIENTATION] != 0:
        curve.test_error[row, TURN] = _turn_error(system, curve, row)
        for pinned in system.pinned:
            if pinned:  # a branch that leaves the pinned face shows only in the whole determinant
                _limit_slopes(system)
                curve.tests[row, ORIENTATION] = factor_scaled(system, False)
                break
    rate = _take_spectrum(system, curve, row)
    curve.test_error[row, PAIR] = SAFETY * EPS * rate
    for j in range(system.modes):
        curve.test_error[row, SPECTRUM + j] = (SAFETY * EPS + curve.u_error[row]) * rate
    return 1.0 if rate < np.inf else 0.0


@compiled
def _turn_error(system: System, curve: Curve, row: int) -> float:
    """Where parts of a model are weakly coupled, little of the tangent's error is in the parameter. So it is measured.

    `work.delta` holds the rounding error of the point, and the factors are those at the point.
    """
    n, work, u, tangent = system.states, system.work, curve.u[row], curve.tangent[row]
    bound, moved, m = curve.test_error[row, TURN], work.previous, len(u) - 1
    error, steepest = abs(work.delta[n]) / work.weights[n] + EPS, 0.0
    for j in range(n):  # beside a face, a slope such as beta*S - gamma cancels to the size of the small state
        if u[j] > 0 and system.lower[j] == 0:
            steepest = max(steepest, abs(tangent[j]) / u[j])
    cancelled = SAFETY * error * steepest
    if bound < SLIGHT:
        return bound + cancelled
    for j in range(m + 1):
        moved[j] = u[j] + work.delta[j]
    evaluate(system, moved)
    for i in range(m + 1):
        work.delta[i] = 0.0
        for j in range(m + 1):
            work.delta[i] += work.jacobian[i, j] * tangent[j] if i < m and tangent[j] else 0.0
    swing = solve_bordered(system, work.delta)
    error += abs(work.delta[n]) / work.weights[n]
    evaluate(system, u)
    return cancelled + (min(bound, SAFETY * error) if swing < UNRELIABLE else bound)


@compiled
def _limit_slopes(system: System) -> None:
    """Make an infinite slope off the pinned face, such as that of sqrt(I), merely steep."""
    n, jacobian, weights, steepest = system.states, system.work.jacobian, system.work.weights, 0.0
    if all_finite(system.work.entries):
        return
    for i in range(n):
        for j in range(n):
            if abs(jacobian[i, j]) < np.inf:
                steepest = max(steepest, abs(jacobian[i, j]) * weights[j] / weights[i])
    for i in range(n):
        for j in range(n):
            if system.pinned[j] and abs(jacobian[i, j]) == np.inf:
                jacobian[i, j] = np.copysign(STEEP * (steepest or 1.0) * weights[i] / weights[j], jacobian[i, j])


@compiled
def _take_spectrum(system: System, curve: Curve, row: int) -> float:
    """Find the eigenvalues and the PAIR test. Returns the rate that their rounding errors are relative to."""
    n, work, u = system.states, system.work, curve.u[row]
    real, imaginary = curve.tests[row, SPECTRUM : SPECTRUM + n], curve.frequencies[row]
    block, jacobian, weights = work.eigenproblem.matrix, work.jacobian, work.weights
    for i in range(n):
        scale = 1 / weights[i]
        for j in range(n):
            block[i, j] = jacobian[i, j] * weights[j] * scale
    rate = eigenvalues(work.eigenproblem, n, real, imaginary)
    for i in range(n):  # an entry such as beta*S - gamma is only as exact as its terms
        cancelled = work.sizes[i] / (u[i] if u[i] > 0 and system.lower[i] == 0 else weights[i])
        if cancelled > rate:
            rate = min(cancelled, MOST_CANCELLED * rate)
    if system.critical:
        _drop_critical(real, imaginary, system.critical)
    curve.tests[row, PAIR] = _pair_test(real, imaginary, n - system.critical)
    return rate


@compiled
def _pair_test(real: Vector, imaginary: Vector, count: int) -> float:
    """The least sum of two eigenvalues, with the sign of the product of all such sums.

    That is the sign of the bialternate product (Kuznetsov, Elements of Applied Bifurcation Theory, section 10.2.2).
    Unlike the count of unstable eigenvalues, it shows a Hopf point that shares its step with a fold.
    """
    sign, nearest, complex_unstable = 1.0, np.inf, 0
    for i in range(count):
        if imaginary[i] > 0:
            nearest = min(nearest, 2 * abs(real[i]))
            complex_unstable += int(real[i] > 0)
            continue
        for j in range(i):
            if imaginary[j] == 0:
                nearest = min(nearest, abs(real[i] + real[j]))
                sign = -sign if real[i] + real[j] > 0 else sign
    return nearest * (-sign if complex_unstable % 4 else sign)


@compiled
def _drop_critical(real: Vector, imaginary: Vector, critical: int) -> None:
    """Take out the eigenvalue that is 0, or the pair whose sum is. Stable stand-ins fill the end."""
    n, first, second, least = len(real), 0, 0, np.inf
    for i in range(n):
        for j in range(i):
            if critical == 1:
                size = abs(real[i]) + imaginary[i] + abs(real[j]) + imaginary[j]
            else:
                size = abs(real[i] + real[j]) + abs(imaginary[i] - imaginary[j])
            if size < least:
                first, second, least = j, i, size
    if critical == 1 and first != second:
        if abs(real[second]) + imaginary[second] < abs(real[first]) + imaginary[first]:
            first, second = second, first
        if imaginary[first] == imaginary[second]:  # near a double zero, only the sum of the two is accurate
            real[second], imaginary[second] = real[first] + real[second], 0.0
        second = first
    kept = 0
    for i in range(n):
        if i != first and i != second:
            real[kept], imaginary[kept] = real[i], imaginary[i]
            kept += 1
    for i in range(kept, n):
        real[i], imaginary[i] = -np.inf, 0.0
