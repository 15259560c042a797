"""`diagram(..., prove=True)`: what it proves, what it declines, and that it notices a wrong diagram."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import pydstool_epi as epi
from pydstool_epi.api import proof
from pydstool_epi.cli import main

REFERENCE = Path(__file__).parents[1] / "reference"
PAPERS, LITERATURE = (json.loads((REFERENCE / f"{name}.json").read_text()) for name in ("cases", "literature"))
BEYOND = ("auto_ab", "auto_pp2", "liu_power")  # exp or real powers, and no bounds
CASES = [case for case in PAPERS["diagrams"] + LITERATURE["diagrams"] if len(case["vary"]) == 1]
SLOW = ("age8", "hiv_tb")  # each has a test of its own
CASES = [case for case in CASES if not case["id"].startswith(SLOW)]
WEST_NILE = REFERENCE / "literature" / "bowman_wnv.toml", {"b1": (0.01, 0.2)}


@pytest.fixture
def algebra_alone(monkeypatch):
    monkeypatch.setattr(proof, "_enclosed", lambda *_: None)


def prove(equations, ends=(-1, 1), **tables):
    return epi.diagram({"equations": equations, "parameters": {"a": 0.1}, **tables}, {"a": ends}, prove=True)


def verdict(d):
    (sentence,) = [notice for notice in d.notices if notice.startswith(("Proven", "Not proven"))]
    return sentence


def counts(d):
    return list(zip(d.proof["equilibria"], d.proof["stable"], strict=True))


@pytest.mark.parametrize("case", CASES, ids=[case["id"] for case in CASES])
def test_reference_case(case):
    d = epi.diagram(case["model"], case["vary"], prove=True)
    assert d.complete and d.proven != case["id"].startswith(BEYOND), d.notices
    assert verdict(d).startswith("Proven" if d.proven else "Not proven") and (d.proof["proven"] == d.proven).all()
    ((name, (low, high)),) = case["vary"].items()
    edges = np.array([*d.proof["low"], d.proof["high"].iloc[-1]])
    assert (edges[0], edges[-1]) == pytest.approx((low, high), rel=1e-15) and (np.diff(edges) > 0).all()
    for point in case["points"]:
        assert abs(edges / point["values"][name] - 1).min() < 1e-9
    if "at" in case:
        value, listed = case["at"]["values"][name], case["at"]["equilibria"]
        (row,) = d.proof[(d.proof["low"] < value) & (value <= d.proof["high"])].itertuples()
        assert (row.equilibria, row.stable) == (len(listed), sum(each["unstable"] == 0 for each in listed))


KNOWN = {
    "fold": ({"x": "a - x^2"}, {}, [(0, 0), (2, 1)]),
    "pitchfork": ({"x": "a*x - x^3"}, {}, [(1, 1), (3, 2)]),
    "circle": ({"x": "x^2 + a^2 - 0.25"}, {}, [(0, 0), (2, 1), (0, 0)]),
    "figure of eight": ({"x": "(x^2 + a^2)^2 - (a^2 - x^2)/4"}, {}, [(0, 0), (2, 1), (2, 1), (0, 0)]),
    "through infinity": ({"x": "a*x - 1"}, {}, [(1, 1), (1, 0)]),
    "through a bound": ({"x": "a - x"}, {"bounds": {"x": [0, 0.5]}}, [(0, 0), (1, 1), (0, 0)]),
    "through a pole": ({"x": "(x - a)/(2*x - 1)"}, {}, [(1, 1), (1, 0)]),
    "Hopf": ({"x": "a*x - y - x^3", "y": "x + a*y"}, {"bounds": {"x": [-0.5, 0.5]}}, [(1, 1), (1, 0)]),
    "neutral saddle": ({"x": "a*x + 2*y", "y": "x + a*y"}, {}, [(1, 0)]),
    "kink": ({"x": "a - abs(x)"}, {}, [(0, 0), (2, 1)]),
    "a root": ({"x": "sqrt(2 + a) - x^2"}, {}, [(2, 1)]),
    "two unknowns of their own": ({"x": "2 + a - x^2", "y": "3 + a^2 - y^2"}, {}, [(4, 1)]),
}


@pytest.mark.parametrize(("equations", "tables", "expected"), KNOWN.values(), ids=KNOWN)
def test_known_counts(equations, tables, expected):
    d = prove(equations, **tables)
    assert counts(d) == expected and d.proven, d.notices
    assert d.complete == epi.diagram(d.model, d.ranges).complete


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        ({"x": "a - x^3"}, "finds a LP"),
        ({"x": "(x^2 + a^2)*(3 - x)"}, "on 0 of 2 stretches"),
        ({"x": "-a^2*x - y", "y": "x - a^2*y"}, "finds a H"),
        ({"x": "a*x"}, "all along a branch"),
        ({"x": "y", "y": "a - x"}, "all along a branch"),
        ({"x": "a - exp(x)"}, "exp, which is not algebraic"),
        ({"x": "a - sqrt(x)"}, "a root of something that may be 0"),
        ({"x": "a - x - heav(x)/4"}, "may jump"),
        ({"x": "(x - 2 - a)*x^2/x"}, "cancels"),
    ],
    ids=["inflection", "single point", "touching pair", "upright", "centres", "exp", "root of 0", "jump", "0/0"],
)
def test_what_is_degenerate_or_not_algebraic_is_unproven_and_no_more(equations, words, algebra_alone):
    d = prove(equations)
    assert not d.proven and words in verdict(d) and not d.proof["proven"].all()
    assert d.complete == epi.diagram(d.model, d.ranges).complete


def test_a_root_of_an_absent_state_loses_no_face(algebra_alone):
    d = prove({"S": "1 - S - a*S*sqrt(I)", "I": "a*S*sqrt(I) - I"}, (1, 2), infected=["I"])
    assert d.complete and "a root of something that may be 0" in verdict(d)


def tampered(monkeypatch, change):
    monkeypatch.setattr("pydstool_epi.api.diagram_result.frame", lambda columns: change(pd.DataFrame(columns)))
    return epi.diagram(*WEST_NILE, prove=True)


@pytest.mark.parametrize(
    "change",
    [
        lambda points: points[1:],
        lambda points: points[:1],
        lambda points: points.assign(b1=points["b1"] * [1 + 1e-7, 1]),
        lambda points: points.assign(Bi=points["Bi"] * 1.001),
        lambda points: points.assign(kind=["BP", "BP"]),
        lambda points: pd.concat([points, points[:1].assign(b1=0.15, kind="H")]),
    ],
    ids=["no fold", "no branch point", "shifted", "shifted in a state", "renamed", "invented"],
)
def test_a_wrong_point_is_noticed(monkeypatch, change):
    assert epi.diagram(*WEST_NILE, prove=True).proven
    d = tampered(monkeypatch, change)
    assert not d.proven and not d.proof["proven"].all() and any("The algebra" in notice for notice in d.notices)


def test_a_missing_fold_makes_the_diagram_incomplete_and_leaves_the_far_stretch_proven(monkeypatch):
    d = tampered(monkeypatch, lambda points: points[1:])
    assert not d.complete and list(d.proof["proven"]) == [False, False, True]


def test_a_branch_that_the_search_lacks_is_added():
    """The rate hardly shows this isola, until very near it."""
    rate = "I*(a - 0.1 - I)*((I - 30)^2 + (a - 0.7)^2 - 1e-6)/((I - 30)^2 + (a - 0.7)^2 + 1e-6)"
    model = {"equations": {"I": rate}, "parameters": {"a": 1}}
    plain, d = (epi.diagram(model | {"infected": ["I"]}, {"a": (0, 1)}, prove=prove) for prove in (False, True))
    assert list(plain.points["kind"]) == ["BP"] and plain.complete
    assert d.proven and d.complete and list(d.points["a"]) == pytest.approx([0.1, 0.699, 0.701])


@pytest.mark.parametrize("seed", range(25))
def test_the_counts_of_a_random_system_are_those_of_interval_arithmetic(seed, intervals_alone):
    rng, terms = np.random.default_rng(seed), ["1", "x", "y", "x*y", "x^2", "y^2", "a", "a*x", "a*y", "x/(2 + y)"]
    equations = {
        k: " + ".join(f"({rng.integers(-40, 40)}/7)*{term}" for term in rng.choice(terms, 5, False)) for k in "xy"
    }
    equations = {"x": f"{equations['x']} + y + a/9", "y": f"{equations['y']} - x - y/3"}
    d = prove(equations, bounds={"x": [-3, 3], "y": [-1, 4]})
    assert d.proven, d.notices
    for row in d.proof.itertuples():
        for share in (0.03, 0.97):
            table = epi.equilibria(d.model.with_parameters({"a": row.low + share * (row.high - row.low)}))
            assert table.attrs["complete"] and (len(table), (table["unstable"] == 0).sum()) == (
                row.equilibria,
                row.stable,
            )


def test_totals_counters_and_a_range_of_r0():
    equations = {"S": "g*R - b*S*I/N", "I": "b*S*I/N - I/3", "R": "I/3 - g*R", "C": "b*S*I/N"}
    model = {"equations": equations, "parameters": {"b": 1, "g": 0.01, "N": 1e6}, "start": {"S": 1e6}}
    d = epi.diagram(model | {"infected": ["I"], "transmission": "b"}, {"R0": (0.5, 3)}, prove=True)
    assert d.proven and counts(d) == [(1, 1), (2, 1)] and d.proof["high"][0] == pytest.approx(1 / 3, rel=1e-15)
    assert counts(epi.diagram(d.model, {"R0": (1, 3)}, prove=True)) == [(2, 1)]


def test_without_a_proof_the_stretches_have_the_counts_of_the_branches():
    plain, proven = (epi.diagram("two_patch_sivs", {"beta": (0.48, 0.54)}, prove=prove) for prove in (False, True))
    assert not plain.proven and not any("roven" in notice for notice in plain.notices)
    pd.testing.assert_frame_equal(plain.proof, proven.proof.assign(proven=False), rtol=1e-9)


def test_too_many_forces_are_declined_at_once():
    d = epi.diagram(REFERENCE / "literature" / "age8.toml", {"beta": (0.005, 0.05)}, prove=True)
    assert d.complete and verdict(d).startswith("Not proven: it has more than 6 forces")


@pytest.mark.parametrize("alpha", [0.01, 0.05])
def test_the_command_proves_the_two_patches_unasked(alpha):
    result = CliRunner().invoke(main, f"diagram two_patch_sivs --vary beta=0.48:0.54 --set alpha={alpha}")
    assert "Proven for" in result.stderr


def test_two_ranges_are_refused():
    with pytest.raises(epi.ModelError, match="a proof takes one range"):
        epi.diagram("sivs", {"beta": (0.1, 1), "phi": (1, 2)}, prove=True)


@pytest.mark.parametrize(
    ("option", "quick", "line"),
    [("", 2, "Proven for"), ("--no-prove", 2, ""), ("", 1e-3, "Not proven"), ("--prove", 1e-3, "Proven for")],
)
def test_the_command(option, quick, line, monkeypatch, tmp_path):
    monkeypatch.setattr(proof, "QUICK", quick)
    words = f"diagram sivs_immigration --vary beta=0.2:0.5 {option} --out".split()
    result = CliRunner().invoke(main, [*words, str(tmp_path)], catch_exceptions=False)
    said, saved = [text for text in result.stderr.splitlines() if "roven" in text[:10]], tmp_path / "diagram.json"
    assert result.exit_code == 0 and [text[:10] for text in said] == [line] * bool(line)
    facts = json.loads(saved.read_text())
    assert facts["proven"] == (line == "Proven for") and [row["equilibria"] for row in facts["proof"]] == [1, 3, 2]
