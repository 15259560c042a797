"""Diagrams whose right answers were computed at 40 digits, without continuation."""

import numpy as np
import pytest
from diagram_cases import DRAWS, LINES, LITERATURE, PLANES
from second_opinion import false_points

import pydstool_epi as epi


def matches(table, point, tolerance, ranges):
    """The rows of this point's kind at its parameters and its state."""
    close = table["kind"] == point["kind"]
    for name, value in point["values"].items():
        close &= abs(table[name] - value) <= max(tolerance * abs(value), 1e-13 * np.ptp(ranges[name]))
    for name, value in point["state"].items():
        close &= abs(table[name] - value) <= 1e-7 * abs(value) + 1e-12
    return table[close]


def assert_equilibria(table, expected):
    """The table has exactly these equilibria, each with its number of unstable eigenvalues."""
    assert len(table) == len(expected)
    for each in expected:
        names, state = list(each["state"]), list(each["state"].values())
        same = np.isclose(table[names], state, rtol=1e-7, atol=1e-12).all(axis=1)
        assert table["unstable"][same].tolist() == [each["unstable"]], each


@pytest.mark.parametrize("case", LINES + LITERATURE["diagrams"] + DRAWS["diagrams"], ids=lambda case: case["id"])
def test_one_parameter(case):
    d = epi.diagram(case["model"], case["vary"])
    assert d.complete, d.notices
    assert sorted(d.points["kind"]) == sorted(point["kind"] for point in case["points"])
    for point in case["points"]:
        found = matches(d.points, point, 1e-9, case["vary"])
        assert len(found) == 1, point
        if "l1" in point:
            assert found["l1"].item() == pytest.approx(point["l1"], rel=1e-6)
    if "at" in case:
        assert_equilibria(d.at(case["at"]["values"]), case["at"]["equilibria"])
    for value, count, stable in case.get("counts", []):
        found = d.at({d.parameters[0]: value})
        assert (len(found), found["stable"].sum()) == (count, stable), value


@pytest.mark.parametrize("case", LITERATURE["equilibria"], ids=lambda case: case["id"])
def test_a_narrow_range_holds_every_equilibrium(case):
    model = epi.load(case["model"])
    value = model.parameters[model.transmission]
    d = epi.diagram(model, {model.transmission: (0.999 * value, 1.001 * value)})
    assert d.complete, d.notices
    assert_equilibria(d.at({model.transmission: value}), case["equilibria"])


@pytest.mark.parametrize(
    "case", [case for case in DRAWS["diagrams"] if (case["threshold"] or {}).get("roots")], ids=lambda case: case["id"]
)
def test_threshold_finds_the_least_fold(case):
    found, expected = epi.threshold(case["model"], *case["vary"]), case["threshold"]
    assert found.complete, found.notices
    assert (pytest.approx(found.value, rel=1e-9), found.direction) in map(tuple, expected["roots"])
    assert found.rc == (pytest.approx(expected["fold"][1], rel=1e-7) if expected["fold"] else None)


@pytest.mark.parametrize("case", PLANES, ids=lambda case: case["id"])
def test_two_parameters(case):
    d = epi.diagram(case["model"], case["vary"])
    assert d.complete
    assert not false_points(d)
    for point in case["points"]:
        assert len(matches(d.points, point, 1e-7, case["vary"])) == 1, point
    for point in case.get("crossings", []):
        crossings = d.at({point["at"]: point["values"][point["at"]]})
        assert len(matches(crossings, point, 1e-8, case["vary"])) == 1, point


@pytest.mark.parametrize("name", ["KPR.plane", "tb.fig5_inferred.beta+p", "bykov_catalytic.k"])
def test_a_misplaced_point_does_not_pass_for_true(name):
    (case,) = (case for case in PLANES if case["id"] == name)
    d = epi.diagram(case["model"], case["vary"])
    d.points[d.parameters[0]] *= 1.02
    assert false_points(d) == list(d.points["label"])
