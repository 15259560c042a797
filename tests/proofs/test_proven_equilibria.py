import json
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest

import pydstool_epi as epi
from pydstool_epi.model.registry import bundled
from pydstool_epi.proofs.equilibria.roots import find_roots
from pydstool_epi.proofs.intervals.field import Field

CASES = json.loads((Path(__file__).parents[1] / "reference" / "cases.json").read_text())["equilibria"]


@pytest.fixture(params=["algebra", "intervals"], autouse=True)
def method(request, monkeypatch):
    if request.param == "intervals":
        request.getfixturevalue("intervals_alone")
    else:
        monkeypatch.setattr("pydstool_epi.api.equilibria.FIRST", 0)
    return request.param


def system(equations, parameters=(), **rest):
    return {"equations": equations, "parameters": dict(parameters), **rest}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_the_reference_cases_are_complete_and_proven(case):
    table = epi.equilibria(case["model"])
    assert table.attrs["complete"] and table["proven"].all() and len(table) == len(case["equilibria"])
    for true in case["equilibria"]:
        states = pd.Series(true["state"])
        same = np.isclose(table[states.index], states, rtol=1e-10, atol=0).all(axis=1)  # a 0 is exact
        assert table["unstable"][same].tolist() == [true["unstable"]]


@pytest.mark.parametrize("name", [name for name in bundled() if epi.load(name).period is None])
def test_the_bounds_of_each_bundled_model_are_derived_and_hold(name):
    table = epi.equilibria(name)
    assert table.attrs["complete"] and "no equilibrium is above these bounds" in table.attrs["notices"][1]
    wider = epi.equilibria(name, bounds={state: (0, 50 * high) for state, (_, high) in table.attrs["region"].items()})
    pd.testing.assert_frame_equal(wider, table, rtol=1e-9)


def test_each_box_holds_the_true_value():
    table = epi.equilibria(system({"x": "x^2 - a"}, {"a": 0.1}), bounds={"x": (-1, 1)})
    with mpmath.workdps(50):
        for box, sign in zip(table.attrs["boxes"], (-1, 1), strict=True):
            assert box["x"][0] < sign * mpmath.sqrt(mpmath.mpf("0.1")) < box["x"][1] < box["x"][0] + 1e-14
    assert table["unstable"].tolist() == [0, 1]


@pytest.mark.parametrize(("shift", "count"), [(1e-20, 2), (-1e-20, 0)])
def test_both_sides_of_a_fold_are_decided(shift, count):
    table = epi.equilibria(system({"x": "a - x^2"}, {"a": shift}), bounds={"x": (-1, 1)})
    assert table.attrs["complete"] and len(table) == count


def test_only_the_algebra_decides_a_double_root(method):
    table = epi.equilibria(system({"x": "(x - 0.3)^2*(x + 0.5)"}), bounds={"x": (-1, 1)})
    assert table["proven"].tolist() == [True, method == "algebra"] and not table.attrs["complete"]
    low, high = table.attrs["boxes"][1]["x"]
    assert low <= 0.3 <= high < low + 1e-6


@pytest.mark.parametrize(("beta", "counts"), [(1 + 1e-9, [1, 0]), (1 - 1e-9, [0])])
def test_an_endemic_state_just_beside_the_face_is_told_from_it(beta, counts):
    table = epi.equilibria(system({"I": "beta*I*(1 - I) - I"}, {"beta": round(beta, 9)}, infected=["I"]))
    assert table["unstable"].tolist() == counts and table["I"][0] == 0 and table.attrs["complete"]


@pytest.mark.parametrize("equation", ["x + 1e-30", "x - 1 - 1e-30"])
def test_a_root_just_outside_the_region_is_not_proven(equation):
    assert not epi.equilibria(system({"x": equation}), bounds={"x": (0, 1)})["proven"].any()


def test_a_root_on_a_decimal_bound_is_proven():
    model = system({"S": "mu*(0.3 - S) - 9*S*I", "I": "9*S*I - I"}, {"mu": "1/70"}, infected=["I"])
    table = epi.equilibria(model, bounds={"S": (0, 0.3)})
    assert table.attrs["complete"] and table["S"].tolist() == pytest.approx([0.3, 1 / 9], rel=1e-14)


@pytest.mark.parametrize(
    ("equation", "roots", "unstable"),
    [
        ("abs(x) - 1", [-1, 1], [0, 1]),
        ("1 - x - 2*max(x - 1, 0)", [1], [0]),  # on the kink
        ("min(x, 1)^2 - x/2", [0, 0.5, 2], [0, 1, 0]),
        ("sin(2*x)", [-np.pi / 2, 0, np.pi / 2], [0, 1, 0]),
    ],
)
def test_kinks_and_functions(equation, roots, unstable):
    table = epi.equilibria(system({"x": equation}), bounds={"x": (-3, 3)})
    assert table["x"].tolist() == pytest.approx(roots) and table["unstable"].tolist() == unstable


@pytest.mark.parametrize("equation", ["x - 1 + 2*heav(x - 1) - 1", "1/(x - 1)", "(x - 5)^1.5 - x"])
def test_a_jump_a_pole_or_an_undefined_power_is_no_proven_root(equation):
    field = Field(epi.load(system({"x": equation})))
    assert not find_roots(field, np.array([[-3.0], [3.0]]), budget=500).proven


def test_a_search_that_runs_out_keeps_the_rest_as_undecided():
    field = Field(epi.load(system({"x": "x*(x^2 + y^2 - 1)", "y": "y*(x^2 + y^2 - 1)"})))
    roots = find_roots(field, np.array([[-2.0, -2], [2, 2]]), budget=2000)
    assert roots.exhausted
    for point in np.c_[np.cos(np.arange(20)), np.sin(np.arange(20))][:, :, None]:
        assert ((roots.undecided[0] <= point) & (point <= roots.undecided[1])).all(axis=0).any()


@pytest.mark.parametrize(
    ("equations", "endemic"),
    [
        ({"S": "2*S*(1 - S/100) - S*I/20", "I": "S*I/20 - I"}, [32]),
        ({"S": "1 - S*I^p/2 - S/10", "I": "S*I^p/2 - I"}, [0.04374324, 0.7724390]),
        ({"S": "4e4 - 3e-10*S*I - 4e-5*S", "I": "3e-10*S*I - 0.1*I"}, [8e5 / 3]),
    ],
)
def test_other_epidemic_models_get_bounds(equations, endemic):
    table = epi.equilibria(system(equations, {"p": 1.5}, infected=["I"]))
    assert table.attrs["complete"] and "above these bounds on S, I" in table.attrs["notices"][1]
    assert table["I"][table["I"] > 0].tolist() == pytest.approx(endemic, rel=1e-6)


def test_a_guessed_region_is_stated(method):
    table = epi.equilibria(system({"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}))
    words = "none beyond this region either" if method == "algebra" else "nothing is claimed beyond"
    assert table["unstable"].tolist() == [2, 1, 2] and words in table.attrs["notices"][1]


def test_the_algebra_finds_an_equilibrium_far_beyond_any_guess(method):
    table = epi.equilibria(system({"x": "(x - 1)*((x - 1e40)^2 - 1e60)/(1 + x^2)"}), bounds={"x": (0, np.inf)})
    assert len(table) == 3 or (method == "intervals" and "nothing is claimed beyond" in table.attrs["notices"][1])


def test_totals_are_held_and_counters_left_out():
    equations = {"S": "R/2 - S*I/250", "I": "S*I/250 - I", "R": "I - R/2", "cases": "S*I/250"}
    table = epi.equilibria(system(equations, infected=["I"], start={"S": 999, "I": 1}))
    assert table[["S", "I", "R"]].to_numpy() == pytest.approx(np.array([[1000, 0, 0], [250, 250, 500]]))
    assert table["unstable"].tolist() == [1, 0] and "cases" not in table and table.attrs["complete"]


def test_our_columns_give_way():
    table = epi.equilibria(system({"proven": "1 - proven"}), bounds={"proven": (0, 2)})
    assert list(table) == ["proven", "unstable", "proven_"]


@pytest.mark.parametrize(
    ("model", "bounds", "message"),
    [
        ("sivs", {"i": (0, 1)}, "Did you mean 'I'"),
        ("sivs", {"I": (2, 1)}, "lower end first"),
        ("sivs", [0, 1], "bounds takes states"),
        (system({"x": "1/a - x"}, {"a": 0}), None, r"\[equations\] x"),
        (system({"S": "-S*I", "I": "S*I - I"}, infected=["I"], start={"S": 9}), None, "not isolated"),
    ],
)
def test_bad_requests(model, bounds, message):
    with pytest.raises(epi.ModelError, match=message):
        epi.equilibria(model, bounds=bounds)
