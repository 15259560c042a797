"""`threshold` against the reference cases, and against models that can be solved by hand."""

import json
from math import inf, isnan, sqrt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import pydstool_epi as epi
from pydstool_epi.cli import main

CASES = [
    case
    for case in json.loads((Path(__file__).parents[1] / "reference" / "cases.json").read_text())["diagrams"]
    if "infected" in case["model"] and len(case["vary"]) == 1 and "alpha" not in case["vary"]
]


def close(expected, tolerance=1e-9):
    return pytest.approx(expected, rel=tolerance, abs=0)


def one_state(rate, **parameters):
    return epi.load({"infected": ["I"], "equations": {"I": rate}, "parameters": parameters})


def run(line):
    return CliRunner().invoke(main, line, catch_exceptions=False)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_reference(case):
    model, (name,) = epi.load(case["model"]), case["vary"]
    t = epi.threshold(model, name)
    (point,) = (p for p in case["points"] if p["kind"] == "BP" and p["values"][name] == close(t.value, 1e-12))
    assert t.complete and dict(t.state) == close(point["state"]) and t.v @ t.w == close(1)
    if "a" in point:
        assert (t.a, t.b) == close((point["a"], point["b"])) and t.direction == point["direction"]
    folds = [(model.with_parameters(p["values"]).r0(), p["values"][name]) for p in case["points"] if p["kind"] == "LP"]
    assert (t.rc, t.fold) == (close(min(folds)) if folds and min(folds)[0] < 1 else (None, None))


def test_the_null_vectors():
    t = epi.threshold(epi.load("host_vector_treatment").with_parameters({"u": 0.08}))
    assert dict(t.w) == close({"S_h": -227 / 82, "I_h": 1, "R_h": 145 / 82, "S_v": -9307 / 300, "I_v": 9307 / 300})
    assert dict(t.v) == close({"S_h": 0, "I_h": 50 / 277, "R_h": 0, "S_v": 0, "I_v": 300 / 11357})


@pytest.mark.parametrize("h", [2.001, 2.0001, 3, 1e4, 1e12])
def test_a_fold_is_found_however_near_or_far(h):
    t = epi.threshold(one_state("beta*(1 - I)*I - I - I/(1 + h*I)", beta=1, h=h), "beta")
    assert (t.value, t.a) == close((2, 2 * h - 4))
    assert t.fold == close(h / (sqrt(h + 2) - 1) ** 2, 1e-12)


@pytest.mark.parametrize("beta", ["x", "1/x", "-x", "x + 7", "x^(1/9)", "x^(-1/9)"])
def test_any_parameter_has_the_same_rc(beta):
    start = -1 if beta in ("-x", "x + 7") else 1
    incidence = f"({beta})*(1 - I)*I"
    model = {"infected": ["I"], "equations": {"I": f"{incidence} - I/100 - I/(1 + 50*I)"}, "parameters": {"x": start}}
    t = epi.threshold(model | {"new_infections": {"I": incidence}}, "x")
    plain = epi.threshold(one_state("x*(1 - I)*I - I/100 - I/(1 + 50*I)", x=1), "x")
    assert t.complete and t.direction == "backward" and t.rc == close(plain.rc) and t.rc < 0.15


def test_a_kink_where_the_branch_turns_back_is_a_fold():
    t = epi.threshold(one_state("beta*(1 + 4*min(I, 0.1))*(1 - I)*I - I", beta=2), "beta")
    assert (t.a, t.fold, t.fold_state["I"]) == close((6, 1 / 1.26, 0.1))


def test_a_fold_of_a_branch_that_never_meets_the_threshold():
    t = epi.threshold(one_state("beta*(1 + 900*max(I - 0.8, 0))*(1 - I)*I - I", beta=2), "beta")
    assert t.direction == "forward" and t.rc == close(1 / (900 * (0.1 + 1 / 1800) ** 2))
    assert "forward, and yet" in t.notices[-1]


def test_a_fold_without_infection_does_not_count():
    equations = {"S": "S*(S*(1 - S) - d) - 5*S*I", "I": "5*S*I - 4*I"}
    model = {"infected": ["I"], "equations": equations, "parameters": {"d": 0.1}}
    t = epi.threshold(model, "d")
    assert t.value == close(0.16) and t.fold is None


def test_a_fold_beyond_the_parameters_domain():
    t = epi.threshold(epi.load("sivs_immigration").with_parameters({"beta": 0.5}), "omega")
    assert (t.direction, t.fold, t.rc) == ("backward", None, None) and "as far as omega = 0." in t.notices[-1]


def test_degenerate_coefficients():
    flat = epi.threshold(one_state("beta*(1 + I^2 - I^3)*I - I", beta=2), "beta")
    assert (flat.a, flat.direction) == (0, "forward") and flat.rc == close(27 / 31) and "R0 < 1" in flat.notices[-1]
    assert epi.threshold(one_state("beta*(1 - I)*(I + I^1.5) - I", beta=2), "beta").a == inf


def test_the_strain_that_invades_carries_the_unit():
    equations = {"I1": "(1 - I1 - I2)*I1 - 2*I1", "I2": "b*(1 - I1 - I2)*I2 - I2"}
    t = epi.threshold({"infected": ["I1", "I2"], "equations": equations, "parameters": {"b": 3}}, "b")
    assert (list(t.w), list(t.v), t.a, t.b) == ([0, 1], [0, 1], close(-2), close(1))


def test_a_conserved_total_and_a_counter_change_nothing():
    force, treated = "beta*S*I/(S + I + R)", "I + I/(1 + h*I)"
    rates = {"I": f"{force} - ({treated})", "R": f"{treated} - 3*R"}
    layout = {"infected": ["I"], "transmission": "beta", "parameters": {"beta": 1, "h": 2}}
    whole = layout | {"equations": {"S": f"3*R - {force}", **rates, "C": force}, "start": {"S": 99, "I": 1}}
    t = epi.threshold(whole)
    plain = epi.threshold(layout | {"equations": rates, "definitions": {"S": "100 - I - R"}})
    assert (t.value, t.a, t.b, t.fold) == close((plain.value, plain.a, plain.b, plain.fold))
    assert dict(t.w) == close({"S": -5 / 3, "I": 1, "R": 2 / 3, "C": 0})
    assert str(t.formulas().condition) == "30*h > 1"


def test_an_outbreak_has_a_threshold_but_no_a():
    equations = {"S": "-beta*S*I", "I": "beta*S*I - I", "R": "I"}
    t = epi.threshold({"infected": ["I"], "equations": equations, "parameters": {"beta": 1}, "start": {"S": 4}}, "beta")
    assert (t.value, t.b) == close((0.25, 4)) and isnan(t.a) and t.fold is None and "not simple" in t.notices[-1]


def test_a_double_zero_eigenvalue_is_refused():
    with pytest.raises(epi.ModelError, match="not simple"):
        epi.threshold(epi.load("two_patch_sivs").with_parameters({"alpha": 0}))


def test_the_command():
    result = run("threshold tb_reinfection --set p=0.03")
    assert result.exit_code == 0 and result.stdout == run("threshold tb_reinfection beta --set p=0.03").stdout
    assert all(text in result.stdout for text in ("beta = 0.576042351", "forward", "Rc         none"))


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("sivs bta", "Did you mean 'beta'"),
        ("sivs --vary beta=0:1", "Write beta alone"),
        ("tb_reinfection p", "whatever its value"),
        ("sivs --timeout 5", "Add --formulas"),
        ("sivs --latex --timeout 0", "positive number"),
    ],
)
def test_bad_input(line, advice):
    result = run(f"threshold {line}")
    assert result.exit_code == 2 and advice in result.stderr and not result.stdout


def test_rc_is_the_number_of_the_strain_at_the_threshold():
    model = epi.load(Path(__file__).parents[1] / "reference" / "literature" / "hiv_tb.toml")
    t = epi.threshold(model.with_parameters({"bH": 0.1}))
    assert t.rc == close(t.fold / t.value) and t.rc == pytest.approx(0.6512, abs=5e-5)  # that of HIV is 0.875
    assert any("Rc is R0[L+I]" in notice for notice in t.notices)


def test_a_sweep_gives_the_same_strains_rc():
    equations = {"I": "b*(1 - I)*I - I/100 - I/(1 + 50*I)", "J": "c*(1 - J)*J - J"}
    model = epi.load({"infected": ["I", "J"], "equations": equations, "parameters": {"b": 1, "c": 0.9}})
    alone = epi.threshold(one_state(equations["I"], b=1), "b")
    rows = pd.DataFrame({"c": np.linspace(0.5, 0.9, 400)})
    assert list(epi.sweep(model, {"b": (0.05, 2)}, rows).summary["Rc"]) == close([alone.rc] * len(rows))
