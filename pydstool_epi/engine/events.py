"""The folds and the Hopf points of a curve of equilibria, which show as changes of sign in its tests."""

import numpy as np

from .arrays import EPS
from .curve import ORIENTATION, PAIR, SPECTRUM, TURN, Curve, Kind, changes_sign, count_modes, insert_after
from .jit import compiled
from .locate import LOCATED, point_at, zero_of
from .monitor import SAFETY, count_unstable
from .system import System, distance_from

UPRIGHT = 1e-9  # a slope in the parameter that is this small at a branch point is that of a pitchfork's side branch
TRUE_FREQUENCY = 1e3  # rounding errors. A lower frequency may be that of a double real eigenvalue.
ON_AXIS = 1e-7  # a real part this small beside its frequency is 0


@compiled
def mark_equilibria(system: System, curve: Curve, point: Curve) -> None:
    """Make a row of each fold and Hopf point. The branch points at the curve's ends are marked already."""
    for end in (curve.first, curve.last):
        _forget_turns_at_tip(system, curve, end)
    fill_signs(curve)
    # Near a Bogdanov-Takens point, a neutral saddle and a Hopf point hide each other until the fold parts them.
    mark_folds(system, curve, point)
    _mark_hopf_points(system, curve, point)
    for row in range(curve.last - 1, curve.first - 1, -1):  # only a row between the two shows the stability there
        here, there = curve.kind[row], curve.kind[row + 1]
        if (here == Kind.LP and there == Kind.H) or (here == Kind.H and there == Kind.LP):
            point_at(system, curve, row, 0.5, point, 0)
            insert_after(curve, row, point)
    for end in (curve.first, curve.last):
        if curve.zeros[end]:
            curve.unstable[end] = 0
            for k in range(system.modes):
                curve.unstable[end] += int(curve.tests[end, SPECTRUM + k] > 0 and not is_zero(curve, end, k))


@compiled
def is_zero(curve: Curve, row: int, mode: int) -> bool:
    """Whether a mode is one of those that vanish at a branch point, which are the smallest."""
    size, smaller = np.hypot(curve.tests[row, SPECTRUM + mode], curve.frequencies[row, mode]), 0
    for k in range(count_modes(curve)):
        other = np.hypot(curve.tests[row, SPECTRUM + k], curve.frequencies[row, k])
        smaller += int(other < size or (other == size and k < mode))
    return smaller < curve.zeros[row]


@compiled
def _forget_turns_at_tip(system: System, curve: Curve, end: int) -> None:
    """At the tip of a pitchfork the slope tends to 0 as its error grows, so a change of its sign there is no fold.

    The flatter the tip, the further this reaches: to where the parameter has moved by more than its rounding error.
    """
    if curve.zeros[end] and abs(curve.tests[end, TURN]) < UPRIGHT:
        for row in range(curve.first, curve.last + 1):
            away, error = distance_from(system, curve.u[end], curve.u[row]), curve.u_error[row]
            if away < SAFETY * np.sqrt(error) or away * abs(curve.tests[row, TURN]) < SAFETY * EPS:
                curve.signs[row, TURN] = 0


@compiled
def fill_signs(curve: Curve) -> None:
    """Give a test that is lost in rounding the sign that it has before, or else after."""
    signs, tests = curve.signs, SPECTRUM + count_modes(curve)
    for row in range(curve.first + 1, curve.last + 1):
        for k in range(tests):
            signs[row, k] = signs[row, k] or signs[row - 1, k]
    for row in range(curve.last, curve.first - 1, -1):
        for k in range(tests):
            signs[row, k] = signs[row, k] or signs[min(row + 1, curve.last), k]
    for row in range(curve.first, curve.last + 1):
        if curve.u.shape[1] == count_modes(curve) + 1:
            _sign_from_determinant(curve, row)
        curve.unstable[row] = count_unstable(curve, row)


@compiled
def _sign_from_determinant(curve: Curve, row: int) -> None:
    """Where one real eigenvalue is lost in rounding, take its sign from det J, which has that of TURN * ORIENTATION."""
    lost, count, sign = 0, 0, int(curve.signs[row, TURN] * curve.signs[row, ORIENTATION])
    for k in range(SPECTRUM, SPECTRUM + count_modes(curve)):
        if abs(curve.tests[row, k]) <= curve.test_error[row, k] and curve.frequencies[row, k - SPECTRUM] == 0:
            lost, count = k, count + 1
        else:
            sign *= curve.signs[row, k]
    if count == 1 and sign:
        curve.signs[row, lost] = sign


@compiled
def find_zero(system: System, curve: Curve, row: int, test: int, point: Curve) -> int:
    """Fill `point` with the zero of a test that changes sign after `row`. Returns the row before it.

    That is another row if the test took its new sign a little late, being lost in rounding.
    """
    values, before, nearest = curve.tests, row, np.inf
    if values[row, test] * values[row + 1, test] > 0:
        for other in range(curve.first, curve.last):
            if values[other, test] * values[other + 1, test] <= 0 and abs(other - row) < nearest:
                before, nearest = other, abs(other - row)
    zero_of(system, curve, before, test, True, point, LOCATED)
    return before


@compiled
def mark_folds(system: System, curve: Curve, point: Curve) -> None:
    row = curve.first
    while row < curve.last:
        if changes_sign(curve, row, TURN):
            before = find_zero(system, curve, row, TURN, point)
            point.kind[0], point.signs[0, TURN] = Kind.LP, curve.signs[before, TURN]
            insert_after(curve, before, point)
            row += int(before <= row)
        row += 1


@compiled
def _mark_hopf_points(system: System, curve: Curve, point: Curve) -> None:
    row = curve.first
    while row < curve.last:
        test = _hopf_test(curve, row)
        if test >= 0 and curve.kind[row] != Kind.H and curve.kind[row + 1] != Kind.H:
            before = find_zero(system, curve, row, test, point)
            point.kind[0], point.hopf_frequency[0] = Kind.H, frequency_on_axis(point, 0)
            if point.hopf_frequency[0]:
                insert_after(curve, before, point)
                row += int(before <= row)
        row += 1


@compiled
def _hopf_test(curve: Curve, row: int) -> int:
    """The test that shows a Hopf point in the step after `row`, if there may be one; or -1."""
    # Beside a fold, the pair may be complex only within the step.
    possible, test = curve.kind[row] == Kind.LP or curve.kind[row + 1] == Kind.LP, -1
    for k in range(count_modes(curve)):
        if curve.frequencies[row, k] > 0 or curve.frequencies[row + 1, k] > 0:
            possible = True
            if test < 0 and changes_sign(curve, row, SPECTRUM + k):
                test = SPECTRUM + k  # in a symmetric model two pairs may cross together, which PAIR does not show
    return PAIR if possible and changes_sign(curve, row, PAIR) else test


@compiled
def frequency_on_axis(curve: Curve, row: int) -> float:
    """That of the pair on the imaginary axis. It is 0 without one, as at a neutral saddle."""
    error, found, least = curve.test_error[row, PAIR], 0.0, np.inf
    for k in range(count_modes(curve)):
        real, frequency = abs(curve.tests[row, SPECTRUM + k]), curve.frequencies[row, k]
        if frequency > TRUE_FREQUENCY * error and real < min(least, ON_AXIS * frequency + 100 * error):
            found, least = frequency, real
    return found
