"""Models at the edge of what the proofs cover. Each must come out right, or undecided."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy

import pydstool_epi as epi
from pydstool_epi.codegen.graph import Graph
from pydstool_epi.proofs.equilibria.slanted import _solutions
from pydstool_epi.proofs.intervals.field import Equations, Field
from pydstool_epi.proofs.intervals.program import Program
from pydstool_epi.proofs.morse.grid import CellMap
from pydstool_epi.proofs.morse.structure import never_negative, orientation

pytestmark = pytest.mark.usefixtures("intervals_alone")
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
    model = system({"I": "0.5*I*(1 - I/100) - 0.1*I", "R": "0.1*(I - R)"}, infected=["I"])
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


@pytest.mark.parametrize(("equation", "p"), [("1 - x^(1/p)", 0.5), ("1 - x^(4*p)", 0.5), ("1 - x^(1/p)", "1/6")])
def test_an_exponent_that_comes_out_whole_allows_a_negative_base(equation, p):
    table = line(equation, -2, 0.5, p=p)
    assert proven(table) == pytest.approx([-1]) and table.attrs["complete"]


def test_an_exponent_that_may_be_whole_excludes_nothing():
    field = Field(epi.load(system({"x": "1 - x^p"}, {"p": 2})), {"p": (1.9, 2.1)})
    equations, box = Equations(field, field.equations), np.array([-2, 0.5]).reshape(2, 1, 1)
    assert equations.values(box, lenient=True)[0, 0, 0] <= -3 and not equations.undefined(box - 1).any()


@pytest.mark.parametrize(
    "equation",
    [
        "sqrt(x)^2 + 1",
        "exp(log(x)) + 1",
        "x^0.5*x^1.5 - 1",
        "x^half*x^half + 1",
        "x + 1 + zero*log(x)",
        "x + 1 + 0*sqrt(x)",
        "(x + 1)^2/(x + 1)",
        "1/(1/(x + 1))",
        "sin(asin(2*x)) + 2",
        "if(x < 0, root^2 + 1, 1)",
        "root(t)*root + 1",
    ],
)
def test_no_root_is_proven_where_a_part_that_cancels_is_undefined(equation):
    model = system({"x": equation}, {"half": 0.5, "zero": 0}, definitions={"root": "sqrt(x)"})
    assert not proven(epi.equilibria(model, bounds={"x": (-2, 0.5)}))


def test_a_part_that_cancels_is_no_obstacle_where_it_is_defined_or_not_taken():
    assert proven(line("if(x > 0, sqrt(x)^2 - 2, -x - 1)", -2, 3)) == pytest.approx([-1, 2])


def test_the_patches_of_a_network_keep_the_parts_that_cancel():
    model = epi.network(system({"x": "-1 - sqrt(x)^2"}), [[0, 1], [1, 0]])
    table = epi.equilibria(model, bounds={"x_1": (-2, 1), "x_2": (-2, 1)})
    assert table["proven"].tolist() == [False]


def test_no_flow_is_claimed_where_a_part_that_cancels_is_undefined():
    cells = CellMap(Field(epi.load(system({"x": "-1 - sqrt(x)^2"}))), np.array([[-2.0], [2]]))
    low, high = cells(np.array([[[0.24, 0.9]], [[0.26, 0.92]]]), 0.1)[:, 0]
    assert low[0] <= 0 and high[0] >= 1 and high[1] - low[1] < 0.05


@pytest.mark.parametrize(
    ("constant", "g"),
    [
        ("51*g - 1", "1/51"),
        ("51*g - 1", 1 / 51),
        ("51*g - 1", Fraction(1, 51)),
        ("1 - g + 1e-20", "1 + 1e-20"),
        ("g - 1 - 1e-20", "1.00000000000000000001"),
        ("g - 1 - 1e-20", "1 + 1e-20"),
        ("sin(g) - sin(3)", 3),
        ("sin(3) - sin(g)", 3),
        ("g^0.987654321 - 12^0.987654321", 12),
        ("12^0.987654321 - g^0.987654321", 12),
        ("exp(0.123*log(7)) - g^0.123", 7),
        ("g^0.123 - exp(0.123*log(7))", 7),
        ("g - log(2)", "log(2)"),
    ],
)
def test_no_rounded_number_passes_for_exact(constant, g):
    table = line(f"{constant} + x^2", -1, 1, g=g)  # the constant is 0, so the root is double
    assert not proven(table) and undecided_at(table, 0)


def test_numbers_stay_exact_through_pickle_and_with_parameters():
    model = epi.load(system({"x": "g - 1 + x^2 + 1e-30*sin(3)"}, {"g": 2})).with_parameters({"g": "1 - 1e-20"})
    table = epi.equilibria(pickle.loads(pickle.dumps(model)), bounds={"x": (-1, 1)})
    assert proven(table) == pytest.approx([-1e-10, 1e-10], rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("start", "total"), [((0.1, 0.7), "0.8"), ((1, 1e-20), "(1 + 1e-20)"), (("1 + 1e-20", 0), "(1 + 1e-20)")]
)
def test_a_total_is_the_exact_sum_of_the_start(start, total):
    equations = {"u": "v - u", "v": "u - v", "x": f"x^2 + u + v - {total}"}
    bounds = {"u": (0, 2), "v": (0, 2), "x": (-1, 1)}
    table = epi.equilibria(system(equations, start=dict(zip("uv", start, strict=True))), bounds=bounds)
    assert not proven(table) and undecided_at(table, 0)


def test_a_total_with_fractions_for_coefficients_is_proven():
    model = system({"x": "3*(y - x^2)", "y": "x^2 - y"}, start={"x": 1, "y": 1})
    table = epi.equilibria(model, bounds={"x": (0, 5), "y": (0, 5)})
    assert proven(table) == pytest.approx([1]) and table.attrs["complete"]


def test_a_box_that_is_slow_to_shrink_does_not_pass_its_centre_for_the_root():
    first = "(x + 1.543)^4 - 1.892"
    model = system({"x": first, "y": f"(y + 0.6*x + 1.9)^4 - 28/17 - 0.6*({first})"})
    table = epi.equilibria(model, bounds={"x": (-4, 1), "y": (0, 4.7)})
    assert table.attrs["complete"]
    assert table["y"].tolist() == pytest.approx([(28 / 17) ** 0.25 - 1.9 + 0.6 * (1.543 + 1.892**0.25)], rel=1e-12)


def test_counts_over_a_range_of_exponents_allow_for_the_whole_one():
    model = system({"x": "(1 - x)^q - 0.4"}, {"q": 1})  # x = 1 + sqrt(0.4) is a root at q = 2 alone
    boxes = epi.equilibrium_counts(model, {"q": (1.2, 2.7)}, 3, bounds={"x": (0, 2)}, workers=1).boxes
    assert boxes["equilibria"].fillna(-1).tolist() == [1, -1, 1]


def test_a_function_of_numbers_prints_as_it_is_written():
    (constant,) = epi.load(system({"x": "sin(3)*12^0.123"})).equations.values()
    assert str(constant) == "(12**(123/1000))*sin(3)" and r"\sin" in sympy.latex(constant)
    assert sympy.lambdify((), constant)() == pytest.approx(np.sin(3) * 12**0.123, rel=1e-15)


def test_a_field_that_is_flat_in_the_region_has_no_equilibrium():
    table = line("sqrt(max(x - 2, 0)) - 1", 0, 1)
    assert table.empty and table.attrs["complete"]


def test_a_switch_on_numbers_too_close_to_tell_is_undecided():
    table = line("heav(sin(a)^2 + cos(a)^2 - 1) - x", -1, 2, a=3)
    assert not proven(table) and undecided_at(table, 0)
    assert proven(line("heav(log(a) - 1) - x", -1, 2, a=3)) == pytest.approx([1])
