"""The corrector, the stepper and the locator on their own, on curves that are known exactly."""

import numpy as np
import pytest

import pydstool_epi as epi
from pydstool_epi.continuation.problem import Problem
from pydstool_epi.continuation.segment import extend, point_where, start
from pydstool_epi.engine.corrector import solve_on_plane
from pydstool_epi.engine.curve import ORIENTATION, TURN
from pydstool_epi.engine.ends import Reason, reason_for
from pydstool_epi.engine.stepper import LONGEST, MAX_ANGLE, MOST_ROWS, Stop

CIRCLE = "x^2 + a^2 - 1"
VAGUE = "log(exp(90*(a + 2)) + x) - 90*(a + 2)"  # the line x = 0, which rounding hides as a grows


def system_of(rate, ends=(-2, 2), bounds=None):
    model = epi.load({"equations": {"x": rate}, "parameters": {"a": 0}, "bounds": {"x": bounds} if bounds else {}})
    problem = Problem.unscaled(model, {"a": ends})
    problem.floor[0] = 1
    return problem.system()


def traced(rate, point, way=1.0, **options):
    system = system_of(rate, **options)
    return system, *extend(system, start(system, np.array(point, float), np.array([0, way])), 1e-2)


def test_the_corrector_stays_in_its_hyperplane():
    u = np.array([0.7, 0.75])
    assert solve_on_plane(system_of(CIRCLE), u, np.array([1.0, -1]))
    assert (u @ u, u[1] - u[0]) == pytest.approx((1, 0.05), rel=1e-14)


@pytest.mark.parametrize("guess", [(0.1, 1.5), (0, 0.5), (40, 0), (np.nan, 0)], ids=["none", "singular", "far", "NaN"])
def test_the_corrector_gives_up_unless_a_curve_is_near(guess):
    assert not solve_on_plane(system_of(CIRCLE), np.array(guess, float), np.array([0.0, 1]))


def test_a_circle_closes_after_short_steps_with_two_turns():
    system, curve, stop = traced(CIRCLE, (0.8, 0.6))
    units = abs(curve.u[1:]) + system.floor
    tangents = np.array([curve.tangent[:-1], curve.tangent[1:]]) / np.minimum(units, system.cap)
    cosines = np.prod(tangents, axis=0).sum(axis=1) / np.prod(np.linalg.norm(tangents, axis=2), axis=0)
    assert stop == Stop.CLOSED and (curve.u[-1] == curve.u[0]).all()
    assert abs(np.hypot(*curve.u.T) - 1).max() < 1e-14
    assert cosines.min() >= np.cos(MAX_ANGLE) and (abs(np.diff(curve.u, axis=0)) / units).max() < LONGEST
    assert np.count_nonzero(np.diff(curve.signs[:, TURN])) == 2


def test_a_fold_is_located_to_rounding_error():
    system, curve, _ = traced(CIRCLE, (0.8, 0.6))
    row = int(np.flatnonzero(np.diff(curve.signs[:, TURN]))[0])
    assert point_where(system, curve, row, "tangent", 1, 0).u[0] == pytest.approx([0, 1], abs=1e-13)


@pytest.mark.parametrize("gap", [1e-2, 1e-4, 1e-6])
def test_no_step_passes_two_folds(gap):
    _, curve, stop = traced(f"x^3 - {gap}*x - a", (-1, gap - 1))
    assert stop == Stop.RANGE and curve.u[-1, 1] == 2
    assert np.count_nonzero(np.diff(curve.signs[:, TURN])) == 2


def test_the_last_step_holds_the_branch_point_that_stops_it():
    _, curve, stop = traced("(x - a)*(x + a - 0.6)", (-1, -1))
    assert stop == Stop.SINGULAR and curve.u[-2, 1] < 0.3 < curve.u[-1, 1]
    assert curve.signs[-2, ORIENTATION] == -curve.signs[-1, ORIENTATION]


def test_the_last_step_holds_the_bound_that_stops_it():
    _, curve, stop = traced("a - x", (0, 0), bounds=(-1, 0.5))
    assert stop == Stop.LIMIT and curve.u[-2, 0] <= 0.5 < curve.u[-1, 0]


@pytest.mark.parametrize(
    ("rate", "point", "ends", "reason"),
    [
        ("x*(1 - a) - 1", (1, 0), (-2, 2), Reason.INFINITY),
        ("x - (1 - a)^2.5", (1, 0), (-2, 2), Reason.UNDEFINED),
        (VAGUE, (0, -1.9), (-2, 2), Reason.STALLED),
        ("x - sin(3000*a)", (0, 0), (-2, 2), Reason.TOO_LONG),
    ],
)
def test_each_kind_of_trouble_has_its_reason(rate, point, ends, reason):
    system, curve, stop = traced(rate, point, ends=ends)
    assert reason_for(system, curve, int(stop)) == reason
    assert len(curve.u) <= MOST_ROWS + 1


def test_a_stall_beside_the_end_of_the_range_is_no_trouble():
    _, curve, stop = traced(VAGUE, (0, -1.9))
    reason = Reason(reason_for(system_of(VAGUE, (-2, curve.u[-1, 1] + 2e-5)), curve, int(stop)))
    assert reason is Reason.EDGE and not reason.trouble
