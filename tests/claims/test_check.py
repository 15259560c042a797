"""`check`: true formulas pass, misprints are caught, and what it could not tell is said."""

import os
import shlex
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from click.testing import CliRunner
from drawn import SCALE, SEED

import pydstool_epi as epi
from pydstool_epi import strategies
from pydstool_epi.cli import main
from pydstool_epi.epidemic import bifurcation
from pydstool_epi.epidemic.claims.sampling import examples
from pydstool_epi.model.registry import bundled

# Saturating treatment: backward when r*h > gamma + r.
SIS = {
    "infected": ["I"],
    "transmission": "beta",
    "equations": {"I": "beta*(1 - I)*I - gamma*I - r*I/(1 + h*I)"},
    "parameters": {"beta": 2, "gamma": 1, "r": 1, "h": 1},
    "ranges": {"gamma": [0.1, 10], "r": [0.1, 10], "h": [0.1, 100]},
}


def row(layout, draws=20, **claim):
    (result,) = epi.check(layout | {"claims": claim}, draws=draws).itertuples()
    return result


def paper(name):
    return tomllib.loads(bundled()[name].read_text("utf-8"))


def run(line):
    return CliRunner().invoke(main, line, catch_exceptions=False)


@pytest.mark.parametrize("name", [name for name in bundled() if epi.load(name).claims])
def test_the_bundled_claims_hold(name):
    table = epi.check(name, draws=20 * SCALE, seed=SEED)
    assert list(table.columns[:5]) == ["claim", "holds", "tried", "undecided", "counterexample"]
    assert table.holds.all() and not any(table.counterexample), table.to_string()
    assert table.tried.max() == 20 * SCALE and (table.undecided <= table.tried / 10).all()
    for note in table.note[table.claim == "backward"]:
        assert note.startswith("Only one side" if name == "host_vector_treatment" else "Both sides")


@pytest.mark.parametrize(
    ("name", "claim", "misprint"),
    [
        ("sivs_immigration", "backward", "1.1*(1 - sigma)*omega/K > (m^2 - P)/(m + sigma*g)"),
        ("sivs_immigration", "backward", "m^2 < P"),  # right only without vaccinated immigrants
        ("sivs_immigration", "fold", "(x - U - 2*sqrt(U*W))/(sigma*K)"),
        ("sivs", "fold", "(sigma*g + m + 2*sqrt(P))/(sigma*K)"),  # what the printed width of the fold implies
        ("two_patch_sivs", "Rc", "1 - (sqrt(P) - m)^2/(1.001*sigma*g*L)"),
        ("tb_reinfection", "backward", "p > 1.1*p_c"),
        ("tb_reinfection", "backward", "p/c > p_c"),  # the printed f3, which lacks c
        ("svi_saturating", "backward", "c_fold < c_star"),  # a fold at negative I
        ("host_vector_treatment", "R0", "beta_v*beta_h*mu_h*N_v/(mu_v*N_h*n*(mu_h + alpha_h))"),  # its other R0
        ("host_vector_treatment", "critical", "mu_h*N_h*n*k/(mu_h*beta_h*N_v)"),
    ],
)
def test_a_misprint_is_caught(name, claim, misprint):
    layout = paper(name)
    found = row(layout, 40 if claim == "backward" else 3, **{claim: misprint})
    assert not found.holds and "contradict" in found.note
    there = epi.load(layout).with_parameters(found.parameters)
    assert epi.check(there, draws=1, claims=claim).holds.all()  # the right formula passes at the counterexample


def test_a_counterexample_is_shrunk_and_its_command_shows_it_again(tmp_path):
    path = tmp_path / "my model.toml"
    path.write_text(bundled()["sivs"].read_text("utf-8").replace('"P > m^2"', '"P > 0.9*m^2"'), "utf-8")
    first = run(["check", str(path), "--draws", "25", "--claim", "backward", "--set", "theta=0.6"])
    program, *arguments = shlex.split(first.stdout.splitlines()[-1])
    assert (first.exit_code, program) == (1, "pydstool-epi")
    assert "theta=0.6" in arguments and arguments.count("--set") <= 5
    again = run(arguments)
    assert again.exit_code == 1 and again.stdout.splitlines()[-1] == first.stdout.splitlines()[-1]
    assert "the claim says backward, but the branch is forward" in again.stdout


def test_a_model_without_a_file_gets_a_line_of_python():
    model = SIS | {"claims": {"R0": "beta/(gamma + r*min(h, 1))"}}
    (found,) = epi.check(model, draws=20).itertuples()
    assert list(found.parameters) == ["h"] and found.parameters["h"] == round(found.parameters["h"], 1)
    assert not eval(found.counterexample).holds.any()


def test_a_side_that_few_draws_reach_is_sought():
    corner = SIS | {"ranges": {"gamma": [1, 10], "r": [0.1, 1], "h": [0.1, 2.2]}}
    assert not row(corner, 40, backward="h < 0").holds


def test_one_side_and_no_side():
    forward = SIS | {"ranges": {"h": [0.1, 1]}, "claims": {"backward": "r*h > gamma + r", "Rc": "0.5"}}
    condition, rc = epi.check(forward, draws=5).itertuples()
    assert condition.holds and condition.note == "Only one side was seen: every decided draw was forward."
    assert (rc.holds, rc.tried, rc.counterexample) == (False, 0, None) and "No draw was backward" in rc.note


@pytest.mark.parametrize(
    ("h", "claim", "reason"),
    [
        (2 + 1e-9, {"backward": "r*h > gamma + r"}, "too near 0"),
        (1, {"R0": "1.00000001*beta/(gamma + r)"}, "no more than they may err"),
        (1, {"R0": "1/(h - 1)"}, "divides by 0"),
    ],
)
def test_a_draw_too_close_to_call_is_undecided(h, claim, reason):
    found = row(SIS | {"parameters": SIS["parameters"] | {"h": h}}, 1, **claim)
    assert (found.holds, found.tried, found.undecided, found.counterexample) == (False, 1, 1, None)
    assert reason in found.note


def test_a_complex_value_is_wrong_and_cancellation_is_not():
    assert "no real number" in row(SIS, 1, R0="sqrt(gamma - beta)").note
    assert row(SIS, 5, R0="beta/(gamma + r) + (sqrt(h^2 + 2e20*h + 1e40) - h - 1e20)").holds


def test_compound_conditions():
    assert row(SIS, 12, backward="not (h < 1 or r*(h - 1) <= gamma) and r > 0").holds


def test_the_branch_must_agree_with_the_sign_of_a(monkeypatch):
    reaches = bifurcation.reaches
    monkeypatch.setattr(bifurcation, "reaches", lambda *of: [each._replace(backward=True) for each in reaches(*of)])
    found = row(SIS, 1, backward="h > 0")
    assert not found.holds and "The numerics are at fault" in found.note


def test_the_draws_fill_the_ranges_and_follow_the_seed():
    strategy = strategies.models(SIS, {"h": (1e-3, 1e3), "r": (0, 4)})
    drawn = examples(strategy, 300, 0)
    h, r, gamma = np.array([[model.parameters[name] for name in ("h", "r", "gamma")] for model in drawn]).T
    for shares in (np.log10(h) / 6 + 0.5, r / 4):
        assert np.histogram(shares, 4, (0, 1))[0] == pytest.approx([75] * 4, abs=35)
    assert set(gamma) == {1}
    assert examples(strategy, 20, 1) == examples(strategy, 20, 1) != examples(strategy, 20, 2)


def test_steered_draws_lie_on_both_sides_of_the_boundary():
    drawn = examples(strategies.near_boundary(SIS, "h > 3*r"), 60, 0)
    ratios = np.array([model.parameters["h"] / (3 * model.parameters["r"]) for model in drawn])
    assert ((ratios > 0.9) & (ratios < 1)).sum() > 10 < ((ratios > 1) & (ratios < 1.1)).sum()


def test_the_command_leaves_no_files(tmp_path):
    line = [sys.executable, "-m", "pydstool_epi", "check", "sivs", "--draws", "30", "--claim", "R0"]
    printed = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert printed.split() == ["claim", "holds", "tried", "undecided", "R0", "True", "30", "0"]
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize(
    ("changes", "options", "advice"),
    [
        ({"claims": {}}, {}, r"Add a table \[claims\]"),
        ({"transmission": None, "claims": {"critical": "gamma + r"}}, {}, "--transmission"),
        ({"infected": [], "transmission": None}, {}, "no infected states"),
        ({}, {"claims": ["r0"]}, "Did you mean 'R0'"),
        ({}, {"draws": 0}, "1 or more"),
        ({}, {"seed": 0.5}, "whole number"),
    ],
)
def test_bad_input(changes, options, advice):
    with pytest.raises(epi.ModelError, match=advice):
        epi.check(SIS | {"claims": {"R0": "beta/(gamma + r)"}} | changes, **options)
