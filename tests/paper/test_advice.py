"""What a newcomer is told, and shown, on models of the size that papers have."""

from pathlib import Path

import pytest

import pydstool_epi as epi
from pydstool_epi.report.style import OVER_STABLE

DENGUE = Path(__file__).with_name("dengue.toml")
EXAMPLES = Path(__file__).parents[2] / "examples"


def test_runs_last_until_slow_births_and_deaths_have_decided_them():
    ends = epi.simulate(DENGUE).groupby("run").I_h.last()
    stable = epi.diagram(DENGUE, {"beta_hv": (0.07, 0.09)}).at({"beta_hv": 0.08}).query("stable").I_h
    assert sorted(ends) == pytest.approx(sorted(stable), abs=0.02 * stable.max())


def test_the_branch_without_mosquitoes_is_named_and_hides_nothing(empty_folder):
    d = epi.diagram(DENGUE, {"R0": (0.3, 0.8)})
    assert any("has no infection, and no A, S_v either" in notice for notice in d.notices)
    assert not [line for line in d.plot().axes[0].lines if line.get_zorder() == OVER_STABLE["zorder"]]


def test_a_threshold_tells_of_a_hopf_point_above_its_fold():
    points = epi.diagram(EXAMPLES / "malaria.toml", {"bites": (0.3, 0.5)}).points.set_index("kind").bites
    assert f"Hopf point, at bites = {points['H']:.6g}." in " ".join(epi.threshold(EXAMPLES / "malaria.toml").notices)
    assert "Hopf" not in " ".join(epi.threshold(EXAMPLES / "vaccine.toml").notices)


def test_a_threshold_that_the_parameter_cannot_have():
    model = {"infected": ["I"], "equations": {"I": "(3 + b*(1 - e))*I*(1 - I) - 2*I"}, "parameters": {"b": 4, "e": 0.5}}
    assert "At the threshold, 1 - e is negative" in epi.threshold(model, "e").notices[-1]
    model = model | {"parameters": {"b": -4, "e": 0.5}, "ranges": {"e": [0, 0.6]}}
    assert epi.threshold(model, "e").notices[-1] == "At the threshold, e is outside its [ranges], 0 to 0.6."


def test_a_total_among_the_equations():
    equations = {"S": "1 - b*S*I/N - S", "I": "b*S*I/N - 2*I", "N": "S + I"}
    with pytest.raises(epi.ModelError, match=r"If N is meant to be that sum, move its line to \[definitions\]"):
        epi.load({"infected": ["I"], "equations": equations, "parameters": {"b": 3}}).r0()


def test_a_claim_that_is_the_square_of_r0():
    assert "Yours is the square" in epi.check(DENGUE, draws=1).note[0]


def test_the_constant_term_of_a_host_and_a_vector_with_a_number_under_the_root():
    equations = {"H": "a*b*M*(5000 - H)/5000 - r*H", "M": "a*c*H*(m - M)/5000 - d*M"}
    parameters = {"a": 0.3, "b": 0.2, "c": 0.4, "m": 20000, "r": 0.02, "d": 0.1}
    text = str(epi.endemic_equation({"infected": ["H", "M"], "equations": equations, "parameters": parameters}))
    assert "sqrt(2)" in text and "(1 - R0**2)" in text


def test_vectors_that_cannot_last():
    with pytest.raises(epi.ModelError, match="there is no S_v even without infection"):
        epi.threshold(epi.load(DENGUE).with_parameters({"mu_v": 1.2}))


def test_one_error_names_all_that_is_wrong_with_the_columns():
    model = {"infected": ["I"], "equations": {"I": "β*(1 - ε)*I*(1 - I) - I"}, "parameters": {"β": 4, "ε": 0.5}}
    with pytest.raises(epi.ModelError, match=r"Did you mean 'ε' for 'epsilon'.*ignore=\['epsilon', 'β'\]"):
        epi.sweep(model, {"β": (1, 3)}, {"epsilon": [0.1], "β": [2]})
    with pytest.raises(epi.ModelError, match="Did you mean 'β'"):
        epi.diagram(model, {"beta": (1, 3)})
