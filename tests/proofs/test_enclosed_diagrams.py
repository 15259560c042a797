"""`diagram(..., prove=True)` beyond the algebra: by interval arithmetic, stretch by stretch."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from flint import fmpq
from test_proven_diagrams import KNOWN, counts, prove, verdict

import pydstool_epi as epi
from pydstool_epi.algebra.effort import Undecided
from pydstool_epi.api import proof
from pydstool_epi.proofs.enclosed import diagram as enclosed
from pydstool_epi.proofs.enclosed.discs import hyperbolic

REFERENCE = Path(__file__).parents[1] / "reference"
CASES = {case["id"]: case for case in json.loads((REFERENCE / "literature.json").read_text())["diagrams"]}
MEDIA = {  # contacts fall off exponentially with the cases, and treatment saturates
    "infected": ["E", "I"],
    "equations": {
        "S": "40 - f*S - mu*S + R/400",
        "E": "f*S - (0.2 + mu)*E",
        "I": "0.2*E - (0.1 + mu)*I - 0.3*I/(1 + I/50)",
        "R": "0.1*I + 0.3*I/(1 + I/50) - (mu + 1/400)*R",
    },
    "definitions": {"f": "b*exp(-I/20000)*I/(S + E + I + R)"},
    "parameters": {"b": 0.3, "mu": 4e-5},
}


def decline(*_):
    raise Undecided("it is not asked")


@pytest.fixture(params=["with the algebra's curves", "alone"])
def intervals(request, monkeypatch):
    monkeypatch.setattr(proof, "exact_diagram", decline)
    if request.param == "alone":
        monkeypatch.setattr(enclosed, "systems", decline)


def assert_encloses(d, case):
    (name,) = case["vary"]
    expected = sorted((point["values"][name], point["kind"]) for point in case["points"])
    for (low, high, kind), (value, wanted) in zip(d.proof.attrs["enclosures"], expected, strict=True):
        assert kind == wanted and low * (1 - 1e-14) <= value <= high * (1 + 1e-14) and high - low < 1e-8 * high


@pytest.mark.parametrize("name", ["shan_zhu", "cholera", "arino_svirs", "seir_sei"])
def test_intervals_prove_what_the_algebra_does(name, intervals):
    d = epi.diagram(CASES[name]["model"], CASES[name]["vary"], prove=True)
    assert d.proven and d.complete, d.notices
    assert_encloses(d, CASES[name])


def test_the_algebra_encloses_its_points_too():
    assert_encloses(epi.diagram(CASES["shan_zhu"]["model"], CASES["shan_zhu"]["vary"], prove=True), CASES["shan_zhu"])


def test_two_coupled_forces():
    d = epi.diagram(CASES["hiv_tb"]["model"], CASES["hiv_tb"]["vary"], prove=True)
    assert d.proven and d.complete, d.notices
    assert_encloses(d, CASES["hiv_tb"])


@pytest.mark.parametrize("name", ["auto_ab", "liu_power"])
def test_without_bounds_nothing_is_claimed_beyond_the_region(name):
    case = CASES.get(name) or next(
        case for case in json.loads((REFERENCE / "cases.json").read_text())["diagrams"] if case["id"] == name
    )
    d = epi.diagram(case["model"], case["vary"], prove=True)
    assert not d.proof["proven"].any() and verdict(d).startswith("Not proven beyond") and "[bounds]" in verdict(d)
    bounded = epi.diagram(case["model"] | {"bounds": dict.fromkeys(d.model.states, (0, 20))}, case["vary"], prove=True)
    assert_encloses(bounded, case)
    assert bounded.proof.query("not proven").eval("high - low").sum() < 1e-8


@pytest.mark.parametrize("name", KNOWN)
def test_whatever_is_proven_has_the_known_counts(name, monkeypatch):
    equations, tables, _ = KNOWN[name]
    tables = {"bounds": {x: [-7, 9] for x in equations} | tables.get("bounds", {})}
    exact = prove(equations, **tables)
    monkeypatch.setattr(proof, "exact_diagram", decline)
    monkeypatch.setattr(proof, "PATIENT", 2)
    d = prove(equations, **tables)
    assert d.complete == exact.complete and (
        d.proven or name in ("pitchfork", "figure of eight", "through a pole", "kink", "fold")
    )
    for row in d.proof[d.proof["proven"]].itertuples():
        around = exact.proof.query(f"low < {row.high - 1e-8} and high > {row.low + 1e-8}")
        assert around[["equilibria", "stable"]].to_numpy().tolist() == [[row.equilibria, row.stable]]


def test_what_is_undecided_is_a_stretch_of_its_own():
    d = prove({"x": "(a - 0.3 - abs(x))*exp(x)"}, bounds={"x": [-2, 2]})
    assert d.complete and not d.proven and "Undecided: 0." in verdict(d)
    below, above = d.proof[d.proof["proven"]].itertuples(index=False)
    assert below == (-1, pytest.approx(0.3, 1e-8), 0, 0, True) and above == (pytest.approx(0.3, 1e-8), 1, 2, 1, True)
    assert below.high <= 0.3 <= above.low


def test_two_hopf_points_that_are_close_are_not_stepped_over(intervals):
    d = prove({"x": "(1e-8 - (a - 0.4)^2)*x - y", "y": "x"}, bounds={"x": [-1, 1], "y": [-1, 1]})
    assert counts(d) == [(1, 1), (1, 0), (1, 1)] and list(d.proof["high"]) == pytest.approx([0.3999, 0.4001, 1])


@pytest.mark.parametrize(
    "change",
    [
        lambda points: points[1:],
        lambda points: points.assign(b=points["b"] * (1 + 1e-7)),
        lambda points: points.assign(S=points["S"] * 1.01),
        lambda points: points.assign(kind="LP"),
        lambda points: pd.concat([points, points[:1].assign(b=0.45, kind="H")]),
    ],
    ids=["withheld", "shifted", "shifted in a state", "renamed", "invented"],
)
def test_a_wrong_point_is_noticed(monkeypatch, change):
    assert epi.diagram(MEDIA, {"b": (0.05, 0.6)}, prove=True).proven
    monkeypatch.setattr("pydstool_epi.api.diagram_result.frame", lambda columns: change(pd.DataFrame(columns)))
    d = epi.diagram(MEDIA, {"b": (0.05, 0.6)}, prove=True)
    assert not d.proven and any("Interval arithmetic" in notice for notice in d.notices)


def test_matrices_that_are_called_hyperbolic_are():
    random = np.random.default_rng(0)
    centres, slopes = random.normal(size=(2, 4, 4, 400)) * 10 ** random.uniform(-2, 0, (2, 4, 4, 400))
    radii, reach = 10 ** random.uniform(-4, -1, (2, 400))
    proven = hyperbolic(np.stack([centres - radii, centres + radii]), np.stack([slopes, slopes]), reach)
    corners = [
        centres + radii * random.choice([-1, 1], centres.shape) + side * reach * slopes for side in (-1, 1) * 100
    ]
    unstable = (np.linalg.eigvals(np.moveaxis(corners, 3, 1)).real > 0).sum(axis=2)
    constant = (unstable == unstable[0]).all(axis=0)
    assert constant[proven].all() and proven.sum() > 0.6 * constant.sum() and (~constant).sum() > 40


def test_a_chain_of_equal_rates_is_hyperbolic_and_a_centre_is_not():
    mixing = np.random.default_rng(0).normal(size=(4, 4))
    chain = mixing @ (np.eye(4, k=1) - np.eye(4)) @ np.linalg.inv(mixing)
    centre = np.array([[0, 1, 0, 0], [-1, 0, 0, 0], [0, 5, -1, 0], [0, 0, 1, -1.0]])
    ends = np.stack([np.dstack([chain, centre])] * 2)
    with np.errstate(all="ignore"):
        assert hyperbolic(ends, 0 * ends, np.zeros(2)).tolist() == [True, False]


@pytest.mark.parametrize("rate", ["x^2 + 2 + a", "exp(x) + 2 + a"])
def test_a_range_without_any_equilibrium(rate):
    d = prove({"x": rate}, bounds={"x": [-3, 3]})
    assert d.proven and counts(d) == [(0, 0)]


def test_a_single_undecided_value_is_not_passed_over(monkeypatch):
    found = enclosed.enclosed_diagram

    def with_a_doubt(*given):
        diagram, region = found(*given)
        (gap,) = diagram.gaps
        halves = [gap._replace(high=fmpq(0), value=fmpq(-1, 2)), gap._replace(low=fmpq(0), value=fmpq(1, 2))]
        return diagram._replace(gaps=halves, undecided=((0.0, 0.0),)), region

    monkeypatch.setattr(enclosed, "enclosed_diagram", with_a_doubt)
    assert list(prove({"x": "(1 - x)*exp(a)"}, bounds={"x": [0, 2]}).proof["proven"]) == [True, False, True]


def test_a_branch_point_near_0_leaves_no_sliver_beside_it():
    growth = "-34/7*a*y + 9/7*x^2 + 3/7*y - 16/7*a*x + 13/7*x*y + a/9"
    other = "16/7*exp(x/2) + 26/7*(y + 1)^1.3 - 36/7*x - 15/7*x^2 - 27/7*abs(x - y) - y/3"
    d = prove({"x": f"x*({growth})", "y": other}, (-2, 2), bounds={"x": [0, 3], "y": [-1, 4]})
    assert d.complete and d.proof.query("high < 1")["proven"].all()


def test_a_point_beside_an_undecided_value_is_not_called_missing(monkeypatch):
    found = enclosed.enclosed_diagram

    def with_a_doubt(*given):
        diagram, region = found(*given)
        place = float(diagram.points[0].u[-1].upper())
        return diagram._replace(undecided=((place, place + 1e-12),)), region

    monkeypatch.setattr(enclosed, "enclosed_diagram", with_a_doubt)
    d = prove({"x": "(a - 0.3 - x^2)*exp(x)"}, bounds={"x": [-2, 2]})
    assert d.complete and not d.proven
