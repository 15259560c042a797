"""Diagrams whose right answers were computed at 40 digits, without continuation."""

import numpy as np
import pytest
from diagram_cases import LINES, PLANES

import pydstool_epi as epi


def matches(table, point, tolerance, ranges):
    """The rows of this point's kind at its parameters and its state."""
    close = table["kind"] == point["kind"]
    for name, value in point["values"].items():
        close &= abs(table[name] - value) <= max(tolerance * abs(value), 1e-13 * np.ptp(ranges[name]))
    for name, value in point["state"].items():
        close &= abs(table[name] - value) <= 1e-7 * abs(value) + 1e-12
    return table[close]


@pytest.mark.parametrize("case", LINES, ids=lambda case: case["id"])
def test_one_parameter(case):
    d = epi.diagram(case["model"], case["vary"])
    assert d.complete
    assert sorted(d.points["kind"]) == sorted(point["kind"] for point in case["points"])
    for point in case["points"]:
        found = matches(d.points, point, 1e-9, case["vary"])
        assert len(found) == 1, point
        if "l1" in point:
            assert found["l1"].item() == pytest.approx(point["l1"], rel=1e-6)


@pytest.mark.parametrize("case", PLANES, ids=lambda case: case["id"])
def test_two_parameters(case):
    d = epi.diagram(case["model"], case["vary"])
    assert d.complete
    for point in case["points"]:
        assert len(matches(d.points, point, 1e-7, case["vary"])) == 1, point
    for point in case.get("crossings", []):
        crossings = d.at({point["at"]: point["values"][point["at"]]})
        assert len(matches(crossings, point, 1e-8, case["vary"])) == 1, point
