"""Each check can fail. With a part of the work sabotaged, a diagram is repaired, or else it says where it is wrong."""

from dataclasses import replace

import numpy as np
import pytest
from diagram_cases import LITERATURE, REFERENCE, assert_points, draw

import pydstool_epi as epi
from pydstool_epi.codegen import systems
from pydstool_epi.continuation import explore, search
from pydstool_epi.continuation.codim2 import slices
from pydstool_epi.engine.curve import Kind
from pydstool_epi.engine.jit import Callback
from pydstool_epi.epidemic import disease_free

WEST_NILE, DENGUE = (REFERENCE / "literature" / f"{name}.toml" for name in ("bowman_wnv", "seir_sei"))
# No rate peaks in T at a fixed state, so nothing tells the stepper of the peak.
BELL = {"I": "0.3*exp(-((x - 25)/0.3)^2)*I*(1 - I) - 0.2*I", "x": "T - x"}


@pytest.fixture(autouse=True)
def own_memory(monkeypatch):
    """A sabotaged search is made anew, and is not kept for others."""
    monkeypatch.setattr(explore, "reused", lambda *arguments: arguments[-1]())
    monkeypatch.setattr(disease_free, "reused", lambda *arguments: arguments[-1]())


def flagged(result, words):
    return not result.complete and any(n.startswith("Incomplete") and words in n for n in result.notices)


def after_each_branch(monkeypatch, spoil):
    def new_search(*arguments):
        made = replace(search.new_search(*arguments), review=Callback(lambda: spoil(made) or 1))
        return made

    monkeypatch.setattr(explore, "new_search", new_search)


def weaken_seeds(monkeypatch, scan=False):
    """Take away the guesses, and perhaps the scan."""

    def prior_of(*arguments, whole=search.prior_of):
        prior = whole(*arguments)
        return replace(prior, guesses=0, off_face=0, scanned=prior.scanned & scan)

    monkeypatch.setattr(search, "prior_of", prior_of)


def ignore_rediscovery(monkeypatch):
    """It would notice, and hide the check on trial."""
    failures_of = explore.failures_of
    monkeypatch.setattr(explore, "failures_of", lambda *of: (f for f in failures_of(*of) if "again" not in f.text))


def withhold(monkeypatch, unwanted):
    """Forget a segment as soon as it has been traced, if its points are unwanted."""

    def spoil(made):
        segments = made.segments
        if segments.count > segments.first:
            first, last = segments.rows[segments.count - 1]
            if unwanted(made.curve.u[first : last + 1], made.prior.infected):
                segments.count, made.known.last, made.branches = segments.count - 1, first - 1, made.branches - 1

    after_each_branch(monkeypatch, spoil)


def drop_events(monkeypatch, kind):
    after_each_branch(monkeypatch, lambda made: np.putmask(made.curve.kind, made.curve.kind == kind, Kind.NONE))


def test_the_index_restores_an_endemic_branch_that_no_seed_finds(monkeypatch):
    weaken_seeds(monkeypatch)
    ignore_rediscovery(monkeypatch)
    d = epi.diagram(DENGUE, {"beta": (0.1, 0.3)})
    assert d.complete and d.at({"beta": 0.2})["I"].max() == pytest.approx(242.983331415, rel=1e-9)
    monkeypatch.setattr(explore, "PACES", (1.0,))
    assert flagged(epi.diagram(DENGUE, {"beta": (0.1, 0.3)}), "is on no branch")


def test_the_index_restores_one_arm_of_a_fold(monkeypatch):
    lost = []

    def upper_arm(u, _):
        return u[0, 3] > 1.4e5 and not (lost and lost[-1].number)

    withhold(monkeypatch, upper_arm)
    repair = explore._repair
    monkeypatch.setattr(explore, "_repair", lambda *of: lost.append(repair(*of)) or lost[-1])
    assert epi.diagram(WEST_NILE, {"b1": (0.08, 0.083)}).count({"b1": 0.082}) == (3, 2)
    assert lost[0].lost


def test_a_branch_that_cannot_be_restored_is_flagged(monkeypatch):
    withhold(monkeypatch, lambda u, infected: u[:, infected].any())
    assert flagged(epi.diagram(DENGUE, {"beta": (0.1, 0.3)}), "is on no branch")


def test_a_missing_saddle_is_flagged(monkeypatch):
    """No orbit leads to a saddle, so only the sum tells of it."""
    withhold(monkeypatch, lambda u, _: 0 < u[0, 3] < 1.4e5)
    assert flagged(epi.diagram(WEST_NILE, {"b1": (0.08, 0.083)}), "add up to 2, and not to 1")


@pytest.mark.parametrize(
    ("equations", "tables"),
    [
        ({"S": "1 - b*S*I - S", "I": "b*S*I - I"}, {"bounds": {"I": [0, 0.1]}}),
        ({"I": "b*I^2 - I"}, {}),
        ({"I": "b*I*(1 - I) - I - 9*heav(I - 0.1)"}, {}),
    ],
    ids=["beyond the bounds", "unbounded growth", "a jump"],
)
def test_the_index_is_not_asked_of_a_model_outside_its_theorem(equations, tables):
    assert draw(equations, {"b": (2, 3)}, infected=["I"], **tables).complete


def test_a_search_that_finds_nothing_is_flagged(monkeypatch):
    weaken_seeds(monkeypatch, scan=True)
    assert flagged(epi.diagram(WEST_NILE, {"b1": (0.06, 0.09)}), "found only 0 of 2 known branches again")


def test_junk_in_the_jacobian_gives_no_wrong_diagram(monkeypatch):
    """The code that seeks seeds is given a wrong slope, so that Newton's method mostly fails there."""
    repair, repairs = explore._repair, []

    def junk(terms):
        outputs = systems.equilibria(terms)
        outputs[2 * len(terms.x)] *= 4
        return outputs

    def new_search(problem, *arguments):
        made = search.new_search(problem, *arguments)
        return replace(made, plain=replace(made.plain, kernel=systems.kernel(problem.field, junk)))

    monkeypatch.setattr(explore, "_repair", lambda *of: repairs.append(of) or repair(*of))
    monkeypatch.setattr(explore, "new_search", new_search)
    for case in LITERATURE["diagrams"]:
        if "at" in case and 7 <= len(case["model"]["equations"]) <= 10:
            d = epi.diagram(case["model"], case["vary"])
            right = len(d.at(case["at"]["values"])) == len(case["at"]["equilibria"])
            assert not d.complete or (right and len(d.points) == len(case["points"])), case["id"]
    assert repairs, "the fault did no harm, so this shows nothing"


def test_a_withheld_hopf_point_is_flagged(monkeypatch):
    drop_events(monkeypatch, Kind.H)
    d = epi.diagram(REFERENCE / "literature" / "liu_power.toml", {"lam": (724, 3000)})
    assert flagged(d, "The stability changes near")


def test_a_withheld_fold_is_flagged_twice(monkeypatch):
    drop_events(monkeypatch, Kind.LP)
    d = epi.diagram(WEST_NILE, {"b1": (0.01, 0.2)})
    assert flagged(d, "The stability changes near") and flagged(d, "turns back near")


def test_a_false_point_is_flagged(monkeypatch):
    after_each_branch(monkeypatch, lambda made: made.curve.kind.put(5, Kind.LP))
    assert flagged(epi.diagram(DENGUE, {"beta": (0.1, 0.3)}), "The stability changes near")


def test_r0_restores_a_peak_that_was_stepped_over(monkeypatch):
    weaken_seeds(monkeypatch)
    ignore_rediscovery(monkeypatch)
    monkeypatch.setattr(explore, "PACES", (1.0,))
    assert flagged(draw(BELL, {"T": (0, 40)}, infected=["I"]), "is stable, although R0 = 1.")
    monkeypatch.setattr(explore, "PACES", (1.0, 1.0))
    half = 0.3 * np.sqrt(np.log(1.5))
    assert_points(draw(BELL, {"T": (0, 40)}, infected=["I"]), [("BP", 25 - half), ("BP", 25 + half)])


def test_a_branch_that_overruns_a_branch_point_is_flagged(monkeypatch):
    monkeypatch.setattr(explore, "PACES", (1.0,))
    d = draw(BELL, {"T": (0, 40)}, {"T": 25}, infected=["I"], start={"I": 0.3, "x": 25})
    assert flagged(d, "passes the branch point")


def test_a_missing_disease_free_branch_is_flagged(monkeypatch):
    withhold(monkeypatch, lambda u, infected: not u[:, infected].any())
    assert flagged(epi.diagram(DENGUE, {"beta": (0.1, 0.3)}), "The disease-free state")


def test_a_threshold_and_a_sweep_pass_the_doubt_on(monkeypatch):
    drop_events(monkeypatch, Kind.LP)
    assert flagged(epi.threshold(WEST_NILE), "turns back near")
    summary = epi.sweep(WEST_NILE, {"b1": (0.01, 0.2)}, {"dB": [0.005, 0.01]}, workers=1).summary
    assert set(summary["status"]) == {"incomplete"}


def test_check_leaves_a_claim_undecided_if_the_diagram_is_in_doubt(monkeypatch):
    assert epi.check("sivs", draws=1, claims=["fold"])["holds"].item()
    weaken_seeds(monkeypatch, scan=True)
    (row,) = epi.check("sivs", draws=1, claims=["fold"]).itertuples()
    assert (row.holds, row.undecided) == (False, 1) and "incomplete" in row.note


def test_a_curve_that_the_slices_do_not_bear_out_is_flagged(monkeypatch):
    trace = slices._trace

    def shifted(found, cuts, region):
        trace(found, cuts, region)
        found.segments[0].curve.u[:, found.problem.n] *= 1.01
        found.segments[0].system.p[list(found.problem.model.parameters).index("g")] *= 1.01

    monkeypatch.setattr(slices, "_trace", shifted)
    d = draw({"I": "b*I*(1 - I) - g*c*I"}, {"b": (0.5, 3), "c": (1, 2)}, {"g": 1}, infected=["I"])
    assert flagged(d, "do not bear it out")
