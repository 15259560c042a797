"""What is known at a point of any curve: its tangent, its rounding error and its test functions."""

import numpy as np

from .arrays import EPS, fill
from .corrector import factor_bordered, rounding_error, set_normal, solve_tangent
from .curve import ORIENTATION, SPECTRUM, TURN, Curve, Kind, count_modes
from .jit import call, compiled
from .system import System, evaluate, inner, weigh

SAFETY = 16  # a value has a sign only if it is this many rounding errors from 0
UNRELIABLE = 0.1  # an error of a unit tangent


@compiled
def inspect(system: System, curve: Curve, row: int) -> bool:
    """Fill in a row from its `u`. The tangent points the way of `work.normal`. Fails at a singular point."""
    evaluate(system, curve.u[row])
    weigh(system, curve.u[row])
    orientation = factor_bordered(system)
    if orientation == 0 or not solve_tangent(system, curve.tangent[row]):
        return False
    return _take_tests(system, curve, row, orientation, rounding_error(system))


@compiled
def _take_tests(system: System, curve: Curve, row: int, orientation: float, u_error: float) -> bool:
    n, work, bounds = system.states, system.work, SPECTRUM + system.modes
    u, tangent, tests, errors = curve.u[row], curve.tangent[row], curve.tests[row], curve.test_error[row]
    length = np.sqrt(inner(system, tangent, tangent))
    for j in range(len(u)):
        tangent[j] /= length
    curve.u_error[row], curve.kind[row], curve.zeros[row], curve.hopf_frequency[row] = u_error, Kind.NONE, 0, 0.0
    tests[ORIENTATION], errors[ORIENTATION] = orientation, 0.0
    # The tangent comes from a second solve at a point that is already wrong, so the condition number can count twice.
    tests[TURN], errors[TURN] = tangent[n] / work.weights[n], max(SAFETY * u_error, min(u_error**2 / EPS, UNRELIABLE))
    for j in range(system.bounded):
        tests[bounds + j] = min(u[j] - system.lower[j], system.upper[j] - u[j])
        errors[bounds + j] = SAFETY * u_error * work.weights[j]
    for k in range(len(work.surfaces)):
        tests[bounds + system.bounded + k] = work.surfaces[k] * system.sides[k]
        errors[bounds + system.bounded + k] = SAFETY * u_error * work.surface_sizes[k]
    return length > 0 and call(system.methods.test, system, curve, row) != 0


@compiled
def take_signs(curve: Curve, row: int, neighbour: Curve, beside: int) -> None:
    """A test that is lost in rounding keeps the sign that it has in a neighbouring row."""
    tests, errors, signs = curve.tests[row], curve.test_error[row], curve.signs[row]
    for k in range(len(tests)):
        signs[k] = (1 if tests[k] > 0 else -1) if abs(tests[k]) > errors[k] else neighbour.signs[beside, k]
    curve.unstable[row] = count_unstable(curve, row) if count_modes(curve) else neighbour.unstable[beside]


@compiled
def count_unstable(curve: Curve, row: int) -> int:
    count = 0
    for k in range(SPECTRUM, SPECTRUM + count_modes(curve)):
        count += int(curve.signs[row, k] > 0)
    return count


@compiled
def begin(system: System, curve: Curve, row: int, singular: bool) -> bool:
    """Fill in a row that has no neighbour, from its `u` and a direction in its `tangent`.

    A regular point gets its own tangent, on that side. A singular one keeps the direction, and has no orientation.
    """
    weigh(system, curve.u[row])
    fill(curve.signs[row], 0)
    if singular:
        evaluate(system, curve.u[row])
        found = _take_tests(system, curve, row, 0.0, EPS)
    else:
        set_normal(system, curve.tangent[row])
        found = inspect(system, curve, row)
        curve.signs[row, ORIENTATION] = 1  # unless the system reports one
    take_signs(curve, row, curve, row)
    return found
