"""Models at the edge of what the proofs cover. Each must come out right, or undecided."""

import numpy as np
import pytest
import sympy

import pydstool_epi as epi
from pydstool_epi.codegen.graph import Graph
from pydstool_epi.rigorous.field import Equations, Field
from pydstool_epi.rigorous.program import Program
from pydstool_epi.rigorous.slanted import _solutions
from pydstool_epi.rigorous.structure import never_negative, orientation

x = sympy.Symbol("x")


def system(equations, parameters=(), **rest):
    return {"equations": equations, "parameters": dict(parameters), **rest}


def line(equation, low, high, **parameters):
    return epi.equilibria(system({"x": equation}, parameters), bounds={"x": (low, high)})


def proven(table):
    return table["x"][table["proven"]].tolist()


def undecided_at(table, value):
    boxes = [box["x"] for box, done in zip(table.attrs["boxes"], table["proven"], strict=True) if not done]
    return not table.attrs["complete"] and any(low <= value <= high for low, high in boxes)


@pytest.mark.parametrize(("power", "q"), [("^q", 0.8), ("^0.8", 0.8), ("^0.5", 0.5), ("^q", 1.5)])
def test_a_power_whose_base_turns_negative_in_the_region_loses_no_root(power, q):
    equations = {"I": f"beta*I*(N - I - R){power} - (g + mu)*I", "R": "g*I - (w + mu)*R"}
    parameters = {"beta": 0.03, "N": 1000, "q": q, "g": 0.5, "mu": 0.01, "w": 1}
    table = epi.equilibria(system(equations, parameters, infected=["I"]), bounds={"I": (0, 1000), "R": (0, 1000)})
    assert table["I"].tolist() == pytest.approx([0, (1000 - 17 ** (1 / q)) / (1 + 0.5 / 1.01)], rel=1e-12)
    assert table["unstable"].tolist() == [1, 0] and table.attrs["complete"]


def test_where_the_equations_are_undefined_there_is_no_equilibrium_and_a_notice():
    table = line("log(x) - 1", -5, 5)
    assert proven(table) == pytest.approx([np.e]) and "undefined there, so no equilibrium" in table.attrs["notices"][1]


@pytest.mark.parametrize("step", ["heav(1/(x - 1))", "if((x - 1)^-3 > 0, 1, 0)", "0.5 + atan(1e30/(x - 1))/pi"])
def test_a_jump_through_a_pole_hides_no_root(step):
    assert proven(line(f"0.5 - x + {step}", 0, 3)) == pytest.approx([0.5, 1.5])


def test_a_piece_that_is_not_taken_need_not_be_defined():
    table = line("if(x > 1, log(x)/x - 0.2, x - 0.5) + if(x < -1, sqrt(-x), 0)", -2, 3)
    assert proven(table) == pytest.approx([0.5, 1.2958555090953687])


def test_no_slope_is_claimed_up_to_a_pole():
    field = Field(epi.load(system({"x": "atan(1/x) + y", "y": "-y"})))
    slopes = Equations(field, field.equations).slopes(np.array([[0.0, 0], [1, 1]])[:, :, None])[:, 0, :, 0]
    assert slopes.T.tolist() == [[-np.inf, np.inf], [1, 1]]


def test_a_denominator_with_a_negative_term_gives_no_bound():
    table = epi.equilibria(system({"x": "y/(y + (1 - z)^5) - x", "y": "1.001 - y", "z": "2 - z"}, infected=["x"]))
    assert proven(table) == pytest.approx([1001])


def test_a_derived_bound_names_the_bounds_that_it_rests_on():
    model = system({"I": "0.5*I*(1 - I/100) - 0.1*I", "R": "0.1*(I - R) - R*I/1e9"}, infected=["I"])
    notice = epi.equilibria(model, bounds={"I": (0, 10)}).attrs["notices"][-1]
    assert notice.endswith("no equilibrium is above these bounds on R, if I is in [0, 10] and R >= 0.")


@pytest.mark.parametrize(
    ("slope", "value", "expected"), [((0, 1), (0, 0), (-1, 1)), ((0, 1), (0, 2), (-1, 1)), ((0, 2), (1, 2), (0.5, 1))]
)
def test_every_number_solves_zero_times_it_is_zero(slope, value, expected):
    inputs = Graph().read("u", 3)
    found = Program(inputs, [_solutions(*inputs)])(np.array([(-1, 1), slope, value], float).T[:, :, None])
    assert found.ravel().tolist() == pytest.approx(expected)


def test_a_slope_that_keeps_its_sign_across_a_pole_proves_no_sign_and_no_order():
    sawtooth = sympy.atan(sympy.tan(x))  # its slope is 1, and it is negative past π/2
    assert never_negative(sawtooth, {x: (0.0, 1.0)}) and not never_negative(sawtooth, {x: (0.0, 3.0)})
    field = Field(epi.load(system({"x": "1/(1 - y) - x", "y": "x - y"})))
    assert orientation(field, np.array([[0, 0], [3, 0.5]])).tolist() == [1, 1]
    assert orientation(field, np.array([[0, 0], [3, 3.0]])) is None
