"""The split into new infections and transitions, and the R0 that it gives."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy
from textbook import BUNDLED, TEXTBOOK, build, redrawn, value

import pydstool_epi as epi
from pydstool_epi.epidemic.ensemble import r0_values
from pydstool_epi.epidemic.split import split
from pydstool_epi.model.record import Frozen

CASES = json.loads((Path(__file__).parents[1] / "reference" / "cases.json").read_text())["equilibria"]
SIR = "S' = Lam - mu*S - beta*S*I; I' = beta*S*I - gamma*I"


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_reference_value(case):
    assert epi.load(case["model"]).r0() == pytest.approx(case["R0"], rel=1e-12)


@pytest.mark.parametrize("name", TEXTBOOK)
def test_textbook_model(name):
    infected, lines, formula = TEXTBOOK[name]
    for seed in range(3):
        model = redrawn(build(infected, lines), seed)
        assert model.r0() == pytest.approx(value(formula, model), rel=1e-11)


@pytest.mark.parametrize("name", BUNDLED)
def test_bundled_model(name):
    model = epi.load(name)
    assert model.r0() == pytest.approx(value(BUNDLED[name], model), rel=1e-12)


def test_unequal_patches():
    model = redrawn(epi.load("two_patch_sivs_general"), 1)
    mu, gamma, theta, sigma, phi, alpha, beta, births = (
        np.array([model.parameters[f"{name}_{j}"] for j in "12"])
        for name in ("mu", "gamma", "theta", "sigma", "phi", "alpha", "beta", "Lambda")
    )
    travel = np.array([alpha * [1, -1], alpha * [-1, 1]])
    K = np.linalg.solve(np.diag(mu) + travel, births)
    V = np.linalg.solve(np.diag(mu + theta + phi) + travel, phi * K)
    matrix = np.diag(beta * (K - (1 - sigma) * V)) @ np.linalg.inv(np.diag(mu + gamma) + travel)
    assert model.r0() == pytest.approx(max(np.linalg.eigvals(matrix)), rel=1e-12)


@pytest.mark.parametrize("respell", [sympy.expand, sympy.factor])
@pytest.mark.parametrize("name", [name for name in TEXTBOOK if name != "Poisson incidence"] + list(BUNDLED))
def test_spelling_and_order_do_not_matter(name, respell):
    model = epi.load(name) if name in BUNDLED else build(*TEXTBOOK[name][:2])
    equations = {state: respell(rate) if state in model.infected else rate for state, rate in model.equations.items()}
    other = replace(model, states=model.states[::-1], equations=Frozen(reversed(equations.items())))
    assert other.r0() == pytest.approx(model.r0(), rel=1e-10)


def test_the_split_describes_itself():
    assert (
        str(split(epi.load("sivs_immigration")))
        == "New infections for R0 (inferred): I: I*beta*(-I + K - V*(1 - sigma))"
    )
    assert str(split(epi.load("host_vector_treatment"))) == "New infections for R0 (as given): I_h: I_v*S_h*beta_h/N_h"


def test_a_given_split_overrides_the_inferred_one():
    infected, lines, formula = TEXTBOOK["virus"]
    model = build(infected, lines, new_infections={"I": "k*T*V", "V": "p*I"})
    assert model.r0() ** 2 == pytest.approx(value(formula, model))


def test_numbers_in_place_of_parameters():
    model = build("E I", "S' = mu*(1 - S) - 3*S*I; E' = 3*S*I - 0.25*E; I' = 0.2*E - 0.5*I")
    assert model.r0() == pytest.approx(4.8)


def test_no_transmission_gives_zero():
    assert build("I", SIR, {"beta": 0}).r0() == 0


def test_a_power_of_the_infected():
    model = build("I", SIR.replace("S*I", "S*I^p"), {"p": 1})
    np.testing.assert_allclose(
        r0_values(model, ("p",), np.array([[0.5], [1], [1.1]])), [np.nan, value("beta*Lam/(mu*gamma)", model), 0]
    )


@pytest.mark.parametrize(
    ("infected", "lines", "tables", "message"),
    [
        ("", SIR, {}, "names no infected states"),
        ("I", SIR.replace("beta*S*I - gamma", "-beta*S*I - gamma"), {}, r"found no term.*\[new_infections\]"),
        ("I", SIR.replace("- gamma*I", ""), {}, r"do not die out.*\[new_infections\]"),
        ("I", SIR + " + c", {}, "no disease-free state"),
        ("I", SIR, {"new_infections": {"I": "beta*S"}}, r"\[new_infections\] has no term"),
        ("I", SIR, {"new_infections": {"I": "-beta*S*I"}}, "new infections of I fall as I rises"),
        (*TEXTBOOK["SEIR"][:2], {"new_infections": {"E": "2*beta*S*I"}}, "transitions of E take more out of it as I"),
    ],
)
def test_a_model_without_r0_says_why(infected, lines, tables, message):
    model = build(infected, lines, **tables)
    with pytest.raises(epi.ModelError, match=message):
        model.r0()
    with pytest.raises(epi.ModelError, match=message):
        r0_values(model, ("beta",), np.array([[model.parameters["beta"]]]))


def test_rows_follow_the_disease_free_state():
    model, rows = epi.load("sivs_immigration_full"), np.random.default_rng(0).uniform(1, 30, (20, 2))
    expected = [
        value(BUNDLED["sivs_immigration"], epi.load("sivs_immigration").with_parameters({"omega": omega, "phi": phi}))
        for omega, phi in rows
    ]
    assert r0_values(model, ("omega", "phi"), rows) == pytest.approx(expected, rel=1e-11)


def test_rows_without_r0_are_nan():
    model = build("I", SIR, {"beta": 1, "Lam": 1, "mu": 1, "gamma": 0})
    rows = np.array([[1, 0], [1, 0.5], [-1, 0.5], [1, -1], [2, 0.5]])
    np.testing.assert_allclose(r0_values(model, ("mu", "gamma"), rows), [np.nan, 2, np.nan, np.nan, 1])


def test_the_order_of_the_parameters_does_not_matter():
    model = build("I", SIR)
    other = replace(model, parameters=Frozen(reversed(model.parameters.items())))
    rows = np.array([[0.3], [2.0]])
    assert r0_values(other, ("mu",), rows) == pytest.approx(r0_values(model, ("mu",), rows))
