import pytest
from diagram_cases import assert_points, draw

A = {"a": (-1, 1)}


def test_a_branch_turns_back_at_a_kink():
    d = draw({"x": "a - abs(x)"}, A)
    assert_points(d, [("BEB", 0)])
    assert d.points["type"].item() == "non-smooth fold"
    assert sorted(d.branches.query("label == 'BEB1'")["unstable"]) == [0, 1]
    assert (d.branches["a"] >= -1e-15).all()  # the pieces go on to a < 0, but only as virtual equilibria


def test_a_branch_persists_through_a_kink():
    d = draw({"x": "a - 2*x - abs(x)"}, A)
    assert d.points["type"].item() == "persistence"
    assert list(d.at({"a": [-0.6, 0.6]})["x"]) == pytest.approx([-0.6, 0.2])


def test_several_kinks():
    d = draw({"x": "a - x + 2*min(max(x, 0), 0.2)", "y": "a - y + 3*min(max(y, 0.1), 0.2) + 0.1*x"}, A)
    assert d.complete
    for row in d.branches.itertuples():
        assert row.a - row.x + 2 * min(max(row.x, 0), 0.2) == pytest.approx(0, abs=1e-13)
        assert row.a - row.y + 3 * min(max(row.y, 0.1), 0.2) + 0.1 * row.x == pytest.approx(0, abs=1e-13)
    assert list(d.points["a"]) == pytest.approx([-4 / 11, -0.2, -2 / 11, 0], abs=1e-13)


def test_a_loop_of_kinks():
    d = draw({"x": "abs(x) + abs(a) - 0.5"}, A)
    assert_points(d, [("BEB", -0.5), ("BEB", 0), ("BEB", 0), ("BEB", 0.5)])
    assert set(d.ends["reason"]) == {"closes on itself"}


def test_a_smooth_join_is_no_point():
    d = draw({"x": "a - x - max(x, 0)^2"}, A)
    assert_points(d, [])
    assert d.branches["branch"].nunique() == 1


def test_both_sides_of_a_jump():
    d = draw({"x": "a - x + 0.5*heav(x)"}, A)
    assert_points(d, [])
    assert sorted(d.ends.query("reason == 'the field jumps'")["a"]) == pytest.approx([-0.5, 0], abs=1e-13)
    assert sorted(d.at({"a": -0.25})["x"]) == pytest.approx([-0.25, 0.25])


def test_a_disease_free_branch_on_a_jump():
    d = draw({"S": "10 - b*S*I - 0.1*S", "I": "b*S*I - 0.5*I - 0.8*heav(I)"}, {"b": (0, 0.1)}, infected=["I"])
    assert len(d.at({"b": 0.05})) == 3


def test_a_branch_within_a_switching_surface_is_announced():
    d = draw({"x": "a - x - abs(x - y)/4", "y": "a - y"}, A)
    assert any("lies on a switching surface" in notice for notice in d.notices)


def test_a_fold_curve_ends_on_a_kink():
    d = draw({"x": "a - x^2 + 2*max(x - b, 0)"}, {"a": (-2, 2), "b": (-0.5, 1.5)})
    assert_points(d, [("LP-BEB", 0, 0), ("LP-BEB", 1, 1)])
