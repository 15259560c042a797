"""A narrow range is cut out of a wider window, and nothing of that window may show."""

import numpy as np
import pytest
from diagram_cases import assert_points, draw

CIRCLE = {"x": "1e-6 - (a - 1)^2 - (x - 1)^2"}


@pytest.mark.parametrize(
    ("ends", "folds", "branches"),
    [
        ((0.998, 1.002), [0.999, 1.001], 1),
        ((0.998, 1.0005), [0.999], 1),
        ((0.9995, 1.002), [1.001], 1),
        ((0.9995, 1.0005), [], 2),
        ((1.001 - 1e-10, 1.001 + 1e-10), [1.001], 1),
    ],
)
def test_the_parts_of_a_loop(ends, folds, branches):
    d = draw(CIRCLE, {"a": ends})
    assert_points(d, [("LP", fold) for fold in folds], 1e-14)
    rows = d.branches
    assert rows["branch"].nunique() == branches and len(rows) > 40
    assert np.hypot(rows["a"] - 1, rows["x"] - 1).to_numpy() == pytest.approx(1e-3, rel=1e-10)
    regular = rows[rows["label"] == ""]
    assert (regular["stable"] == (regular["x"] > 1)).all()
    if len(folds) < 2:
        assert set(d.ends["reason"]) == {"leaves the range"} and set(d.ends["a"]) <= set(ends)


def test_a_range_just_beyond_the_threshold():
    d = draw({"I": "b*I*(1 - I) - I"}, {"b": (1 + 1e-9, 1 + 3e-9)}, infected=["I"])
    assert_points(d, [])
    found = d.at({"b": 1 + 2e-9}).sort_values("I")
    assert list(found["I"]) == pytest.approx([0, 2e-9], rel=1e-6) and list(found["stable"]) == [False, True]


@pytest.mark.parametrize("rate", ["1 + sqrt(1 - a) - x", "1/(1.001 - a) - x"])
def test_trouble_beyond_the_range_is_none(rate):
    d = draw({"x": rate}, {"a": (0.999, 1)})
    assert d.complete and d.count({"a": 0.9999}) == (1, 1)
