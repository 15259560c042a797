"""A curve starts at the equilibrium nearest the guess."""

import numpy as np
import pytest

import pydstool_epi as epi

# isort: split
from PyDSTool import Vode_ODEsystem, args


def start(PC, parameter, guess):
    PC.newCurve(args(name="E", type="EP-C", freepars=[parameter], initpoint=guess, MaxNumPoints=2, force=True))
    PC["E"].forward()
    return PC["E"].sol[0]


def one_state(rate, m, **more):
    return epi.ContClass(Vode_ODEsystem(args(name="one", varspecs={"y": rate}, pars={"m": m}, ics={"y": 0}, **more)))


IMPORTS = "m - 0.2*y - 40*y*y/(16 + y*y)"
FAR, NEGATIVE, POSITIVE = np.sort(np.roots([-0.2, 6 - 40, -0.2 * 16, 6 * 16]))


@pytest.mark.parametrize(("guess", "root"), [(5, POSITIVE), (60, POSITIVE), (-40, NEGATIVE), (-120, FAR)])
def test_newtons_method_does_not_choose(guess, root, caplog):
    point = start(one_state(IMPORTS, 6), "m", {"y": guess})
    assert [point["m"], point["y"]] == pytest.approx([6, root], rel=1e-10)
    assert ("almost as near" in caplog.text) == (guess in (60, -40))


def test_a_guess_within_the_bounds_prefers_an_equilibrium_within_them():
    assert start(one_state(IMPORTS, 6), "m", {"y": -0.5})["y"] == pytest.approx(NEGATIVE)
    assert start(one_state(IMPORTS, 6, xdomain={"y": [-1, 9]}), "m", {"y": -0.5})["y"] == pytest.approx(POSITIVE)


def test_a_guess_just_beyond_a_fold_stays_on_its_branch():
    point = start(one_state("y*(m - 1 - (y - 5)^2)", 0.999), "m", {"y": 5.001})
    assert [point["m"], point["y"]] == pytest.approx([1, 5], abs=2e-3)


def test_a_guess_on_the_curve_at_another_value_beats_a_far_equilibrium():
    """As in PyCont. These states are at rest for z = 2, and the only equilibrium for z = 0 has x = 1.13."""
    rates, x = {"x": "y - x^3 + 3*x^2 + 2 - z", "y": "1 - 5*x^2 - y"}, -(1 + 5**0.5) / 2
    PC = epi.ContClass(Vode_ODEsystem(args(name="neuron", varspecs=rates, pars={"z": 0})))
    assert start(PC, "z", {"x": x, "y": 1 - 5 * x * x})["x"] == pytest.approx(x, abs=0.2)


def test_a_small_parameter_keeps_its_value():
    point = start(one_state("y*(m*(1000 - y) - 0.1)", 1.1e-4), "m", {"y": 130})
    assert [point["m"], point["y"]] == pytest.approx([1.1e-4, 1000 / 11])


def test_each_of_nine_equilibria_is_found_from_rough_guesses():
    """Two like towns with few beds. In each, S, X and R are linear in J, which is 0 or solves a quadratic."""
    town = {
        "S": "mu*(1 - S#) - b*S#*J# + w*R#",
        "X": "b*S#*J# - (k + mu)*X#",
        "J": "k*X# - (g + mu)*J# - a*J#/(h + J#)",
        "R": "g*J# + a*J#/(h + J#) - (w + mu)*R#",
    }
    mu, b, w, k, g, a, h = (
        pars := {"mu": 0.01, "b": 0.6, "w": 0.05, "k": 0.3, "g": 0.1, "a": 0.006, "h": 0.005}
    ).values()
    J = np.polynomial.Polynomial([0, 1])
    leaving, cured = (g + mu) * (h + J) + a, g * (h + J) + a  # for each case, times h + J
    S, X, R = (k + mu) / (b * k) * leaving, J * leaving / k, J * cured / (w + mu)
    own = [[1, 0, 0, 0]]
    own += [[S(j) / (h + j), X(j) / (h + j), j, R(j) / (h + j)] for j in (S + X + R + (J - 1) * (h + J)).roots()]
    roots = np.array([one + other for one in own for other in own])
    equations = {name + n: rate.replace("#", n) for n in "ab" for name, rate in town.items()}
    PC = epi.ContClass(Vode_ODEsystem(args(name="towns", varspecs=equations, pars=pars)))
    for guess in (np.tile(roots, (3, 1)) + 1e-3) * np.random.default_rng(0).lognormal(0, 0.4, (27, 8)):
        point = start(PC, "b", dict(zip(equations, guess, strict=True)))
        nearest = roots[np.linalg.norm(roots - guess, axis=1).argmin()]
        assert [point[name] for name in equations] == pytest.approx(nearest, abs=1e-9)
