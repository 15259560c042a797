"""The codimension-2 points on a curve of bifurcations, and the leads to the curves that are born at them."""

from collections.abc import Callable, Iterator

import numpy as np

from ...engine.arrays import Array
from ...engine.curve import ORIENTATION, SPECTRUM, TURN, Curve
from ...engine.events import TRUE_FREQUENCY
from ...engine.locate import LOCATED, locate, zero_of
from ..events import Event, speeds, zero_after
from ..normal_forms import branching_coefficients, first_lyapunov
from ..problem import Problem
from ..segment import Segment, point_at, root_of
from .defining import null_vectors

DOUBLE_ZERO, SINGULAR = "double zero", "singular"  # events whose kind depends on the other curves that pass there
STANDING = 1e-8  # at a cusp, the speed in the plane is this small beside its change over the step
OSCILLATING = 1e-12  # of the largest squared frequency on a curve. Below that, l1 has no meaning.
INSIDE = 1e-4  # of a step: where to read a coefficient that is undefined at its end
THROUGH_ZERO = 1e-4, 1e-9  # of the smaller and the larger value at the ends of a step. At a pole it stays above these.


def spectral_events(segment: Segment) -> Iterator[tuple[int, Curve, bool]]:
    """Where a further eigenvalue crosses the imaginary axis, and whether it is one of a complex pair."""
    curve, n = segment.curve, segment.system.states
    changed = (curve.signs[:-1] * curve.signs[1:])[:, SPECTRUM : SPECTRUM + n] < 0
    for step in np.flatnonzero(changed.any(axis=1)).tolist():
        column = int(changed[step].argmax())
        row, point, _ = zero_after(segment, step, SPECTRUM + column)
        yield row, point, bool(point.frequencies[0, column] > TRUE_FREQUENCY * point.test_error[0, SPECTRUM])


def on_folds(problem: Problem, segment: Segment) -> list[Event]:
    curve = segment.curve
    events = [Event(row, point, "ZH" if pair else DOUBLE_ZERO) for row, point, pair in spectral_events(segment)]
    singular = np.flatnonzero(curve.signs[:-1, ORIENTATION] * curve.signs[1:, ORIENTATION] < 0).tolist()
    for row in singular:
        zero_of(segment.system, curve, row, ORIENTATION, False, point := segment.system.new_curve(1), LOCATED)
        events = [event for event in events if event.row != row] + [Event(row, point, SINGULAR)]
    return events + [event for event in _cusps(problem, segment) if event.row not in singular]


def _cusps(problem: Problem, segment: Segment) -> Iterator[Event]:
    """At a cusp the curve stands still in the plane: both parameters turn back together."""
    curve, free = segment.curve, slice(problem.n, problem.n + 2)
    moves = speeds(segment, curve)[:, free]
    moves[abs(moves) < curve.test_error[:, TURN, None]] = 0
    swings = abs(np.diff(moves, axis=0)) * (moves[:-1] * moves[1:] < 0)
    for row in np.flatnonzero(swings.any(axis=1)).tolist():
        point, column = segment.system.new_curve(1), problem.n + int(swings[row].argmax())
        if locate(segment.system, curve, row, curve.tangent, column, 0.0, True, point, point.tangent, LOCATED):
            speed = abs(speeds(segment, point)[0, free]).max()
            if speed < STANDING * swings[row].max() + 10 * point.test_error[0, TURN]:
                yield Event(row, point, "CP")


def on_hopf_points(problem: Problem, segment: Segment) -> list[Event]:
    def l1(curve: Curve) -> Array:
        values, kappa = np.full(len(curve.u), np.nan), curve.u[:, -1]
        if (regular := kappa > OSCILLATING * segment.curve.u[:, -1].max()).any():
            values[regular] = first_lyapunov(problem, curve.u[regular], segment.system.sides, np.sqrt(kappa[regular]))
        return values

    events = [Event(row, point, "HH" if pair else "ZH") for row, point, pair in spectral_events(segment)]
    return events + [Event(*found, "GH") for found in _smooth_zeros(segment, l1, l1(segment.curve))]


def on_branch_points(problem: Problem, segment: Segment) -> list[Event]:
    """A fold curve meets this one where the crossing branch changes its direction.

    That is the sign of the quadratic coefficient, or of the cubic one if symmetry makes the quadratic one vanish.
    """
    curve, sides = segment.curve, segment.system.sides
    left, right = null_vectors(problem, curve.u, sides)
    weights, rows = problem.weights(curve.u)[:, : problem.n], problem.row_sizes(curve.u, sides)
    for vectors, units in ((left, 1 / rows), (right, weights)):  # their signs must vary continuously
        vectors[1:] *= np.cumprod(np.sign((vectors[:-1] * vectors[1:] / units[1:] ** 2).sum(axis=1)))[:, None]
    coefficients = branching_coefficients(problem, curve.u, sides, left, right)
    order = 0 if np.nanmax(abs(coefficients[0]), initial=0) else 1

    def coefficient(point: Curve) -> Array:
        near = problem.distance(point.u[0], curve.u).argmin()
        psi, v = null_vectors(problem, point.u, sides)
        psi *= np.sign(psi[0] @ (left[near] * rows[near] ** 2))
        v *= np.sign(v[0] @ (right[near] / weights[near] ** 2))
        return branching_coefficients(problem, point.u, sides, psi, v, denoise=False)[order]

    events = [Event(row, point, "ZH" if pair else DOUBLE_ZERO) for row, point, pair in spectral_events(segment)]
    return events + [Event(*found, "DBP") for found in _smooth_zeros(segment, coefficient, coefficients[order])]


def _smooth_zeros(segment: Segment, function: Callable[[Curve], Array], values: Array) -> Iterator[tuple[int, Curve]]:
    """Where a coefficient changes sign through 0, and not through a pole. It may be undefined at the curve's ends."""
    system, curve = segment.system, segment.curve
    for row in np.flatnonzero(~(values[:-1] * values[1:] >= 0)).tolist():
        ends = [share if np.isfinite(values[row + share]) else abs(share - INSIDE) for share in (0, 1)]
        at_ends = [function(point_at(system, curve, row, share))[0] for share in ends]
        if at_ends[0] * at_ends[1] < 0:
            point = root_of(system, curve, row, lambda point: np.nan_to_num(function(point)[0]), ends)
            if abs(function(point)[0]) < np.dot(THROUGH_ZERO, sorted(map(abs, at_ends))):
                yield int(row), point
