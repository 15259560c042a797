"""Solving R0 = level for a parameter."""

from math import log

import pytest
from textbook import build, value

import pydstool_epi as epi
from pydstool_epi.epidemic.critical import critical_value, transmission_range


def with_r0(formula, **values):
    return build("I", f"I' = ({formula})*I*(1 - I) - g*I", {"g": 1, **values}, new_infections={"I": f"({formula})*I"})


@pytest.mark.parametrize(
    ("name", "parameter", "formula"),
    [
        ("two_patch_sivs", "beta", "(mu + gamma)*(mu + theta + phi)/(K*(mu + theta + sigma*phi))"),
        ("svi_saturating", "c", "mu*(mu + alpha)*(mu + xi)/(pi0*(beta1*mu + xi*beta2))"),
        ("tb_reinfection", "r", "beta*c*(k + mu*q)/(mu + k) - mu - mu_d"),
        ("host_vector_treatment", "u", "beta_v*beta_h*mu_h*N_v/(mu_v*N_h*(mu_h + alpha_h + gamma_h)) - mu_h"),
    ],
)
@pytest.mark.parametrize("factor", [1, 0, 1e-6, 1e6])
def test_from_any_present_value(name, parameter, formula, factor):
    model = epi.load(name)
    moved = model.with_parameters({parameter: factor * model.parameters[parameter]})
    assert critical_value(moved, parameter) == pytest.approx(value(formula, model), rel=1e-13)


@pytest.mark.parametrize(("present", "nearest"), [(0, 2), (4.9, 2), (5.1, 8), (100, 8)])
def test_the_nearest_of_two(present, nearest):
    assert critical_value(with_r0("10*x/(16 + x^2)", x=present), "x") == pytest.approx(nearest, rel=1e-14)


def test_two_solutions_close_together():
    model = with_r0("(1 + 1e-8)/(1 + (x - 7.3)^2)", x=1)
    assert critical_value(model, "x") == pytest.approx(7.3 - 1e-4, rel=1e-11)


def test_a_solution_just_before_r0_ceases_to_exist():
    assert critical_value(with_r0("1000*(1 - p)", p=0.23), "p") == pytest.approx(0.999, rel=1e-15)


def test_a_negative_parameter():
    assert critical_value(with_r0("3*exp(x)", x=-9), "x") == pytest.approx(-log(3), rel=1e-14)


def test_a_present_value_without_r0():
    assert critical_value(with_r0("b", b=3, g=0), "g", level=2) == pytest.approx(1.5, rel=1e-15)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("(2 + 3*x)/(1 + x)", "no x >= 0 gives R0 = 1: R0 only takes values from 2 to 3"),
        ("2 + x", "from 2 upwards"),
        ("0.5 + heav(x - 1)", "from 0.5 to 1.5, with a gap"),
        ("2 + x*I", "R0 is 2 whatever its value"),
    ],
)
def test_without_a_solution_the_attainable_range_is_given(formula, message):
    with pytest.raises(epi.ModelError, match=message):
        critical_value(with_r0(formula, x=0.3), "x")


def test_transmission_range_from_zero():
    model = epi.load("two_patch_sivs")
    assert transmission_range(model, 0, 1.2) == ("beta", 0, pytest.approx(1.2 * 0.5 / model.r0(), rel=1e-14))


def test_transmission_range_where_r0_falls():
    model = build("I", "I' = b*(1 - p)*I*(1 - I) - g*I", {"b": 4, "g": 1}, transmission="p")
    assert transmission_range(model, 0, 2) == ("p", pytest.approx(0.5), pytest.approx(1))


def test_transmission_range_asks_for_the_parameter():
    model = build("I", "S' = mu*(1 - S) - beta*c*S*I; I' = beta*c*S*I - mu*I")
    with pytest.raises(epi.ModelError, match=r'transmission = "\.\.\.".*Candidates: beta, c\.'):
        transmission_range(model, 0.8, 1.2)
