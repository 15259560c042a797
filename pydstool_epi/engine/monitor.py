"""What is known at a point of a curve: its tangent, its eigenvalues and its test functions."""

import numpy as np

from .corrector import face, factor_bordered, rounding_blur, solve_bordered
from .jit import entry, routine
from .spectrum import eigenvalues
from .system import EPS, ORIENTATION, PAIR, SPECTRUM, TURN, Array, Curve, System, evaluate, inner, weigh

SAFETY = 16  # a value has a sign only if it is this many rounding errors from 0
SLIGHT, UNRELIABLE = 1e-11, 0.1  # errors of a unit tangent


@routine
def inspect(system: System, curve: Curve, row: int) -> bool:
    """Fill in a row from its `u`. The tangent points the way of `work.normal`. Fails at a singular point."""
    u, tangent = curve.u[row], curve.tangent[row]
    evaluate(system, u)
    weigh(system, u)
    orientation = factor_bordered(system, True)
    if orientation == 0:
        return False
    for j in range(len(u)):
        tangent[j] = 1.0 if j == len(u) - 1 else 0.0
    if solve_bordered(system, tangent) == np.inf:
        return False
    curve.blur[row] = rounding_blur(system)
    curve.fuzz[row, TURN] = _turn_error(system, u, tangent, curve.blur[row])
    for pinned in system.pinned:
        # A branch that leaves the pinned face shows only in the whole determinant.
        if pinned and system.free == 1 and not system.work.delegate:
            _tame(system)
            orientation = factor_bordered(system, False)
            break
    curve.tests[row, ORIENTATION], curve.fuzz[row, ORIENTATION] = orientation, 0.0
    return _tests(system, curve, row)


@routine
def _turn_error(system: System, u: Array, tangent: Array, blur: float) -> float:
    """The rounding error of the TURN test. `work.delta` holds that of u, and the factors are those at u.

    The tangent comes from a second solve at the blurred point, so the condition number can count twice. But where
    parts of a model are weakly coupled, little of that error is in the parameter. So a large one is measured.
    """
    n, m, work = system.states, len(u) - 1, system.work
    bound = max(SAFETY * blur, min(blur * blur / EPS, UNRELIABLE))
    if work.delegate or system.free > 1:
        return bound
    moved, error = work.previous, abs(work.delta[n]) / work.weights[n] + EPS
    length, steepest = np.sqrt(inner(system, tangent, tangent)), 0.0
    for j in range(n):  # beside a face, a slope such as beta*S - gamma cancels to the size of the small state
        if u[j] > 0 and system.lower[j] == 0:
            steepest = max(steepest, abs(tangent[j]) / length / u[j])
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
    swing = solve_bordered(system, work.delta) / length
    error += abs(work.delta[n]) / work.weights[n] / length
    evaluate(system, u)
    return cancelled + (min(bound, SAFETY * error) if swing < UNRELIABLE else bound)


@routine
def _tame(system: System) -> None:
    """Make an infinite slope off the pinned face, such as that of sqrt(I), merely steep."""
    n, work, steepest = system.states, system.work, 0.0
    for i in range(n):
        for j in range(n):
            if abs(work.jacobian[i, j]) < np.inf:
                steepest = max(steepest, abs(work.jacobian[i, j]) * work.weights[j] / work.weights[i])
    for i in range(n):
        for j in range(n):
            if system.pinned[j] and abs(work.jacobian[i, j]) == np.inf:
                steep = 1e4 * (steepest or 1.0) * work.weights[i] / work.weights[j]
                work.jacobian[i, j] = np.copysign(steep, work.jacobian[i, j])


@routine
def _tests(system: System, curve: Curve, row: int) -> bool:
    n, work = system.states, system.work
    u, tangent, tests, fuzz = curve.u[row], curve.tangent[row], curve.tests[row], curve.fuzz[row]
    length = np.sqrt(inner(system, tangent, tangent))
    for j in range(len(u)):
        tangent[j] /= length
    tests[TURN] = tangent[n] / work.weights[n]

    rate = 0.0 if work.delegate else _spectrum(system, curve, row)  # a large spectrum is counted afterwards
    fuzz[PAIR] = SAFETY * EPS * rate
    for j in range(n):
        fuzz[SPECTRUM + j] = fuzz[PAIR] + curve.blur[row] * rate
        tests[SPECTRUM + n + j] = min(u[j] - system.lower[j], system.upper[j] - u[j])
        fuzz[SPECTRUM + n + j] = SAFETY * curve.blur[row] * work.weights[j]
    for k in range(len(work.surfaces)):
        tests[SPECTRUM + 2 * n + k] = work.surfaces[k] * system.sides[k]
        fuzz[SPECTRUM + 2 * n + k] = SAFETY * curve.blur[row] * work.surface_sizes[k]
    return rate < np.inf and length > 0


@routine
def _spectrum(system: System, curve: Curve, row: int) -> float:
    """Find the eigenvalues and the PAIR test. Returns the rate that their rounding errors are relative to."""
    n, work, u = system.states, system.work, curve.u[row]
    real, imaginary = curve.tests[row, SPECTRUM : SPECTRUM + n], curve.frequencies[row]
    for i in range(n):
        for j in range(n):
            work.block[i, j] = work.jacobian[i, j] * work.weights[j] / work.weights[i]
    rate = eigenvalues(work.block, real, imaginary)
    for i in range(n):  # an entry such as beta*S - gamma is only as exact as its terms
        cancelled = work.sizes[i] / (abs(u[i]) if u[i] > 0 and system.lower[i] == 0 else work.weights[i])
        if cancelled > rate:
            rate = min(cancelled, 1e6 * rate)
    if system.critical:
        _drop_critical(real, imaginary, system.critical)

    # The product of the sums of two eigenvalues has this sign. Unlike the count of unstable eigenvalues,
    # it shows a Hopf point that shares its step with a fold.
    sign, nearest, complex_unstable = 1.0, np.inf, 0
    for i in range(n - system.critical):
        if imaginary[i] > 0:
            nearest = min(nearest, 2 * abs(real[i]))
            complex_unstable += real[i] > 0
        for j in range(i):
            if imaginary[i] == 0 and imaginary[j] == 0:
                nearest = min(nearest, abs(real[i] + real[j]))
                sign = -sign if real[i] + real[j] > 0 else sign
    curve.tests[row, PAIR] = nearest * (-sign if complex_unstable % 4 else sign)
    return rate


@routine
def _drop_critical(real: Array, imaginary: Array, critical: int) -> None:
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


@routine
def take_signs(curve: Curve, row: int, before: int) -> None:
    """A test that is lost in rounding keeps the sign that it had in row `before`."""
    for k in range(curve.tests.shape[1]):
        value = curve.tests[row, k]
        curve.signs[row, k] = (1 if value > 0 else -1) if abs(value) > curve.fuzz[row, k] else curve.signs[before, k]


@entry
def begin(system: System, curve: Curve, row: int, singular: bool) -> bool:
    """Fill in a row that has no neighbour, from its `u` and a direction in its `tangent`.

    A regular point gets its own tangent, on that side. A singular one keeps the direction as it is.
    """
    u = curve.u[row]
    weigh(system, u)
    if singular:
        evaluate(system, u)
        curve.blur[row], curve.tests[row, ORIENTATION], curve.fuzz[row, TURN] = EPS, 0.0, SAFETY * EPS
        found = _tests(system, curve, row)
    else:
        face(system, curve.tangent[row])
        found = inspect(system, curve, row)
    for k in range(curve.signs.shape[1]):
        curve.signs[row, k] = 0
    take_signs(curve, row, row)
    return found
