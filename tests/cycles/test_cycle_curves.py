"""The curves of bifurcations of cycles, each against the diagram along a line that crosses it."""

import numpy as np
import pytest
from cycle_cases import layout, points_of

import pydstool_epi as epi


@pytest.mark.parametrize(
    ("name", "ranges", "level", "kinds"),
    [
        ("beds_homoclinic", {"b": (0.01, 0.06), "mu1": (10.3, 10.6)}, 10.445, ["HOM", "HOM", "LPC"]),
        ("eco_torus", {"beta": (24, 30), "mu": (1.7, 2.3)}, 2.1, ["LPC", "NS"]),
        ("sivs_seasonal", {"beta0": (0.3, 0.7), "phi": (2, 20)}, 9, ["BPC", "LPC"]),
        ("measles_seir", {"eps": (0, 0.25), "beta0": (1500, 2000)}, 1900, ["PD", "PD"]),
    ],
)
def test_a_line_meets_the_curves_at_its_own_points(name, ranges, level, kinds):
    (first, ends), (second, _) = ranges.items()
    plane = epi.diagram(layout(name), ranges, cycles=True, max_multiple=2)
    assert plane.complete
    crossings = plane.cycles_at({second: level}).sort_values(first)
    line = points_of(epi.diagram(layout(name, **{second: level}), {first: ends}, cycles=True, max_multiple=2))
    assert sorted(crossings["kind"]) == kinds
    assert crossings["kind"].tolist() == line["kind"].tolist()
    assert crossings[first].tolist() == pytest.approx(line[first].tolist(), rel=1e-6)
    assert {*kinds} <= {*plane.branches["kind"]}
    plane.plot()


def test_curves_begin_at_bt_and_gh_points():
    plane = epi.diagram(layout("sirs_snic"), {"A": (12, 30), "e": (0.005, 0.04)}, cycles=True)
    assert plane.complete
    for point, kind in (("BT", "HOM"), ("GH", "LPC")):
        (place,) = plane.points.loc[plane.points["kind"] == point, ["A", "e"]].to_numpy()
        rows = plane.cycles.loc[plane.cycles["kind"] == kind, ["A", "e"]].to_numpy()
        assert np.linalg.norm(rows / place - 1, axis=1).min() < 5e-3
