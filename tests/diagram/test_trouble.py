"""Each way in which a search can be cut short is said in words, and what was found is kept."""

import pytest
from diagram_cases import draw
from test_self_checks import after_each_branch, flagged

from pydstool_epi.continuation import explore
from pydstool_epi.continuation.codim2 import plane, slices

FOLDS = {"x": "a + b*x - x^3"}, {"a": (-1, 1), "b": (0.5, 2)}


@pytest.mark.parametrize(
    ("rate", "reason"),
    [
        ("log(exp(90*a) + x - 1) - 90*a", "no step converges"),
        ("x - 1 - (1 - a)^2.5", "the equations are undefined beyond"),
        ("x - sin(9000*a)", "has too many points"),
    ],
)
def test_a_branch_that_may_go_on_unseen(rate, reason):
    d = draw({"x": rate}, {"a": (0.1, 4)}, bounds={"x": [-3, 3]})
    assert flagged(d, reason) and reason in set(d.ends["reason"]) and len(d.branches)


def test_a_branch_that_goes_to_infinity_is_whole():
    d = draw({"x": "1 - (1 - a)*x"}, {"a": (0, 2)})
    assert d.complete and list(d.ends["reason"]).count("goes to infinity") == 2


def test_a_search_that_never_runs_out_of_branches(monkeypatch):
    def forget(made):
        made.segments.count, made.known.last = 0, -1

    monkeypatch.setattr(explore, "_most_branches", lambda _: 10**9)
    monkeypatch.setattr(explore, "PACES", (1.0,))
    after_each_branch(monkeypatch, forget)
    assert flagged(draw({"I": "b*I*(1 - I) - I"}, {"b": (2, 3)}, infected=["I"]), "still found branches")


def test_a_fold_that_cannot_be_followed_in_the_plane(monkeypatch):
    monkeypatch.setattr(plane, "start_curve", lambda *_: None)
    assert flagged(draw(*FOLDS), "too degenerate to follow")


def test_the_limit_on_curves(monkeypatch):
    for module in (plane, slices):
        monkeypatch.setattr(module, "MOST_CURVES", 1)
    d = draw(*FOLDS)
    assert flagged(d, "stopped at 1 curves") and d.branches["branch"].nunique() == 1
