"""Conserved totals, counters, continua and strains."""

from dataclasses import replace

import numpy as np
import pytest
import sympy
from diagram_cases import assert_points

import pydstool_epi as epi
from pydstool_epi.model.record import Frozen
from pydstool_epi.proofs.equilibria.isolation import isolated
from pydstool_epi.proofs.intervals.field import Field

RANGE = {"b": (0, 0.01)}
SIR = {"S": "-b*S*I", "I": "b*S*I - g*I", "R": "g*I"}
SIRS = {"S": "-b*S*I + R/10", "I": "b*S*I - g*I", "R": "g*I - R/10"}


def model(equations, start=(("S", 990), ("I", 10)), infected=("I",), **parameters):
    tables = {"equations": equations, "parameters": {"b": 0.002, "g": 1, **parameters}}
    return epi.load({**tables, "start": dict(start), "infected": list(infected)})


def test_a_closed_population_keeps_its_total_and_all_its_states():
    d = epi.diagram(model(SIRS), RANGE)
    assert_points(d, [("BP", 0.001)])
    assert list(d.branches[["S", "I", "R"]].sum(axis=1)) == pytest.approx([1000] * len(d.branches), rel=1e-13)
    assert d.at({"b": 0.005})[["S", "unstable"]].to_numpy() == pytest.approx(np.array([[1000, 1], [200, 0]]))
    assert "S + I + R = 1000" in d.notices[0]


def test_r0_and_threshold_of_a_closed_population():
    closed = model(SIRS)
    assert closed.r0() == pytest.approx(2)
    assert closed.r0_expression() == sympy.sympify("1000*b/g")
    t = epi.threshold(closed, "b")
    assert (t.value, t.a) == pytest.approx((0.001, -2 * 0.001 * 11))
    assert float(t.formulas().a.subs({"g": 1, "b": 0.001})) == pytest.approx(t.a)


def test_births_that_balance_deaths_give_the_diagram_of_the_limiting_system():
    full = {
        "S": "0.1*(S + I + V) - b*S*I + 12*I - 16.1*S + 0.5*V",
        "I": "b*(S + 0.2*V)*I - 12.1*I",
        "V": "16*S - 0.6*V - 0.2*b*V*I",
    }
    limiting = epi.diagram("sivs", {"beta": (0.4, 0.6)}).points
    assert_points(
        epi.diagram(model(full, {"S": 100}), {"b": (0.4, 0.6)}),
        list(zip(limiting["kind"], limiting["beta"], strict=True)),
    )


def test_a_hopf_point_is_that_of_the_system_with_a_state_eliminated():
    full = {"S": "-b*S*I^2 + 0.2*R + 0.1*I", "I": "b*S*I^2 - I", "R": "0.9*I - 0.2*R"}
    eliminated = {"I": "b*(1 - I - R)*I^2 - I", "R": full["R"]}
    a, b = (epi.diagram(m, {"b": (0, 60)}).points for m in (model(full, {"S": 1}), model(eliminated, {})))
    assert list(a["kind"]) == list(b["kind"]) == ["LP", "H"]
    assert (a["b"][1], a["frequency"][1]) == pytest.approx((b["b"][1], b["frequency"][1]), rel=1e-10)


def test_one_total_per_species():
    ross = {"S": "-b*S*Y + g*I", "I": "b*S*Y - g*I", "X": "Y - X*I/1000", "Y": "X*I/1000 - Y"}
    d = epi.diagram(model(ross, {"S": 100, "X": 5000}, ["I", "Y"]), RANGE)
    assert_points(d, [("BP", 0.002)])
    assert "X + Y = 5000; S + I = 100" in d.notices[0]


def test_a_total_with_coefficients():
    d = epi.diagram(model({"A": "2*B - 2*b*A^2", "B": "b*A^2 - B"}, {"A": 100}, []), RANGE)
    assert d.at({"b": 0.01})["A"].max() == pytest.approx(50)


def test_a_total_that_holds_for_one_value_only_is_not_kept():
    open_sis = model({"S": "m*500 - b*S*I + g*I - m*S", "I": "b*S*I - (g + m)*I"}, m=0)
    assert open_sis.r0() == pytest.approx(2)
    assert epi.diagram(open_sis, {"m": (0, 1)}).at({"m": 0.5})["S"].item() == pytest.approx(500)


def test_a_missing_total_is_asked_for():
    with pytest.raises(epi.ModelError, match=r"S \+ I \+ R is conserved.*\[start\]"):
        epi.diagram(model(SIRS, {}), RANGE)


def test_counters_are_left_out():
    d = epi.diagram(model({**SIRS, "cases": "b*S*I", "cost": "cases"}), RANGE)
    assert_points(d, [("BP", 0.001)])
    assert d.branches[["cases", "cost"]].isna().all(axis=None)
    assert "cases, cost" in d.notices[0]


def test_an_outbreak_model_has_a_threshold_and_no_endemic_branch():
    d = epi.diagram(model(SIR), RANGE)
    assert_points(d, [("BP", 0.001)])
    assert (d.branches["I"] == 0).all()
    assert any("no endemic branch" in notice for notice in d.notices)
    t = epi.threshold(model(SIR), "b")
    assert (t.value, t.direction, t.fold) == (pytest.approx(0.001), "forward", None)


def test_immunity_at_the_start_lowers_r0():
    standard = {"S": "-b*S*I/(S + I + R)", "I": "b*S*I/(S + I + R) - g*I", "R": "g*I"}
    assert model(standard, {"S": 600, "R": 400}, b=2).r0() == pytest.approx(1.2)


def test_strains_have_their_own_numbers_boundary_states_and_invasions():
    equations = {"S": "100 - b*S*I - 0.003*S*J - S/10", "I": "b*S*I - I", "E": "0.003*S*J - E", "J": "E - J - J^2/200"}
    strains = model(equations, {}, ["I", "E", "J"])
    assert strains.strain_r0() == pytest.approx({"I": 2, "E+J": 3})
    points = epi.diagram(strains, RANGE).points
    assert list(points["R0[I]"]) == pytest.approx(list(1000 * points["b"]))
    assert list(points["b"] * points["S"]) == pytest.approx([1, 1, 1])  # strain I neither grows nor declines
    assert [(row.I > 0, row.J > 0) for row in points.itertuples()] == [(False, False), (False, True), (True, False)]


@pytest.mark.parametrize(
    ("start", "total"), [({"S": 0.7, "I": 0.2, "R": 0.1}, "1"), ({"S": 1, "I": 1e-20}, "1.00000000000000000001")]
)
def test_the_total_that_a_proof_holds_is_the_exact_sum(start, total):
    reduced = isolated(model(SIRS, start))
    (law,) = Field(replace(reduced.model, states=("S",), equations=Frozen(S=reduced.laws[0]))).equations
    assert law == sympy.Rational(total) - sum(sympy.symbols("S I R"))
