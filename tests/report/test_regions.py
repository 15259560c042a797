"""The shading of a plane of two parameters."""

import numpy as np
from matplotlib.figure import Figure

import pydstool_epi as epi
from pydstool_epi.report.regions import GRID, UNKNOWN, regions

X, Y = np.meshgrid(*((np.arange(cells) + 0.5) / cells for cells in GRID), indexing="ij")


def test_a_thin_wedge_does_not_leak():
    wedge = np.array([[0.5, 1], [0.3, 0.1], [0.53, 1]])
    inside = lambda x, y: (x > 0.3 + (y - 0.1) * 0.2 / 0.9) & (x < 0.3 + (y - 0.1) * 0.23 / 0.9)  # noqa: E731
    found = regions([wedge], lambda place: (3, 2) if inside(*place) else (1, 1))
    assert {region.counts for region in found} == {(1, 1), (3, 2)}
    assert all((inside(X, Y)[region.cells] == (region.counts == (3, 2))).all() for region in found)


def test_a_border_without_a_curve_is_followed():
    found = regions([], lambda place: (1, 1) if place.sum() > 0.4 else (0, 0))
    assert sorted(region.counts for region in found) == [(0, 0), (1, 1)]
    for region in found:
        wrong = region.cells & ((X + Y > 0.4) != (region.counts == (1, 1)))
        assert abs(X + Y - 0.4)[wrong].max(initial=0) < 0.015


def test_what_cannot_be_counted_stays_blank():
    assert regions([], lambda place: UNKNOWN) == []


def test_the_plane_of_a_backward_bifurcation():
    diagram = epi.diagram("sivs_immigration", {"R0": (0.6, 1.2), "phi": (0.2, 50)})
    ax = Figure(figsize=(7, 4), layout="constrained").add_subplot()
    diagram.plot("phi", "R0", ax=ax)
    notes = {text.get_text(): text.xy for text in ax.texts if text.get_text()}
    assert set(notes) == {"DBP1", "1 (1)", "3 (2)", "2 (1)"}
    assert notes["1 (1)"][1] < notes["3 (2)"][1] < 1 < notes["2 (1)"][1]
    assert {"LP: fold", "3 equilibria (2 stable)"} < {text.get_text() for text in ax.get_legend().get_texts()}
