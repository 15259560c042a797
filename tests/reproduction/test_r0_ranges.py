"""A range of R0 is cut to what can be reached, and a diagram that misses R0 = 1 says where that is."""

import pytest
from textbook import build

import pydstool_epi as epi

SATURATING, FLOORED = "3*c*b/(1 + b)", "c + b"


def sis(r0, **values):
    return build("I", f"I' = ({r0})*I*(1 - I) - I", {"b": 1, "c": 1} | values, transmission="b")


def said(d, words):
    return sum(words in notice for notice in d.notices) == 1


@pytest.mark.parametrize(
    ("model", "asked", "cut", "ends"),
    [
        (sis(SATURATING), (0.5, 5), (0.5, 2.97), (0.2, 99)),
        (sis(SATURATING), (0.5, 3), (0.5, 2.97), (0.2, 99)),  # rounding gives 3 at b = 1e15
        (sis(FLOORED, c=0.7), (0.2, 2), (0.7, 2), (0, 1.3)),
        (sis("c*b + heav(b - 1.2)"), (0.2, 2), (0.2, 1.19), (0.2, 1.19)),
    ],
)
def test_one_range(model, asked, cut, ends):
    d = epi.diagram(model, {"R0": asked})
    assert d.complete and d.ranges["R0"] == pytest.approx(cut) and d.points["R0"].item() == pytest.approx(1)
    assert (d.branches["b"].min(), d.branches["b"].max()) == pytest.approx(ends)
    assert said(d, f"R0 is cut, and goes from {cut[0]} to {cut[1]}")


@pytest.mark.parametrize("ranges", [{"R0": (4, 5)}, {"R0": (4, 5), "c": (0.5, 1)}])
def test_a_range_that_is_wholly_out_of_reach(ranges):
    with pytest.raises(epi.ModelError, match="only takes values from 0 to"):
        epi.diagram(sis(SATURATING), ranges)


def test_two_ranges():
    d = epi.diagram(sis(SATURATING), {"R0": (0.5, 5), "c": (0.1, 1)})
    assert d.complete and d.ranges["R0"] == (0.5, 2.97) and said(d, "R0 is cut")
    assert d.branches["c"].min() == pytest.approx(1 / 3, rel=1e-2)
    assert [d.count({"R0": r0, "c": 0.5}) for r0 in (0.9, 1.4)] == [(1, 1), (2, 1)]


def test_a_sweep():
    summary = epi.sweep(sis(SATURATING), {"R0": (0.5, 2)}, {"c": [0.1, 0.5, 1]}, workers=1).summary
    assert list(summary["status"]) == ["failed", "done", "done"] and list(summary["reason"].isna()) == [0, 0, 1]
    assert "from 0.5 to 1.49" in summary["reason"][1] and summary["threshold"][1] == pytest.approx(2)


@pytest.mark.parametrize(
    ("model", "ranges", "notice"),
    [
        (sis(SATURATING), {"b": (1, 2)}, "In this range, R0 goes from 1.5 to 2. R0 = 1 lies outside, at b = 0.5."),
        (sis(FLOORED, c=2), {"b": (1, 2)}, "R0 goes from 3 to 4. No b >= 0 gives R0 = 1: R0 only takes values from 2"),
        (sis(SATURATING), {"c": (1, 3), "b": (1, 2)}, "1.5 to 6. With c = 2, R0 = 1 lies outside, at b = 0.2."),
    ],
)
def test_where_r0_is_one(model, ranges, notice):
    assert said(epi.diagram(model, ranges), notice)


def test_a_diagram_that_holds_the_threshold_does_not_speak_of_it():
    assert len(epi.diagram(sis(SATURATING), {"b": (0.1, 2)}).notices) == 1
