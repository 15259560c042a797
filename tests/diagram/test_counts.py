"""The numbers of equilibria in a plane, against those that `equilibria` proves."""

import numpy as np
import pytest
from diagram_cases import REFERENCE, draw
from matplotlib.figure import Figure
from second_opinion import false_points

import pydstool_epi as epi
from pydstool_epi.continuation.codim2 import slices

PLANES = {
    "arino_svirs": {"beta": (0.05, 0.8), "phi": (0, 0.2)},
    "bowman_wnv": {"b1": (0.01, 0.2), "dB": (0, 0.02)},
    "chitnis": {"beta_hv": (0.005, 0.05), "delta_h": (0, 1e-3)},
    "cholera": {"bL": (1e-6, 5e-4), "bH": (0, 1e-4)},
    "cholera_hill": {"a": (0.001, 1), "e": (1, 20)},
    "dengue_ade": {"beta": (20, 150), "phi": (0, 4)},
    "erlang": {"beta": (0.05, 2), "w": (0.001, 0.02)},
    "feng_tb": {"beta": (1, 15), "p": (0, 1)},
    "garba_dengue": {"C": (0.01, 0.3), "dH": (0, 0.05)},
    "hiv_tb": {"bT": (0.5, 12), "bH": (0.05, 0.6)},
    "imitation": {"beta": (0.05, 2), "omega": (500, 10000)},
    "liu_power": {"lam": (50, 3000), "gamma": (10, 60)},
    "seir_sei": {"beta": (0.02, 0.4), "g": (0.05, 0.5)},
    "shan_zhu": {"beta": (11, 12.5), "b": (0.01, 0.1)},
}


def plane(name):
    return epi.diagram(REFERENCE / "literature" / f"{name}.toml", PLANES[name])


@pytest.mark.parametrize("name", PLANES)
def test_each_shaded_region_has_the_proven_numbers(name, monkeypatch):
    d = plane(name)
    assert d.complete, d.notices
    assert not false_points(d)
    monkeypatch.delattr(slices, "explore_model")  # the plot must do without
    ax = Figure(figsize=(7, 4), layout="constrained").add_subplot()
    d.plot(ax=ax)
    monkeypatch.undo()
    notes = {text.get_text(): dict(zip(d.ranges, text.xy, strict=True)) for text in ax.texts if "(" in text.get_text()}
    assert len(notes) >= 2
    for text, place in notes.items():
        proven = epi.equilibria(d.model.with_parameters(place))
        extinct = proven[list(d.model.states)].max(axis=1) < 1e-9  # where S*I/N is undefined, nothing is proven
        assert (proven["proven"] | extinct).all()
        proven = proven[proven["proven"]]
        assert text == "{} ({})".format(*d.count(place)) == f"{len(proven)} ({(proven['unstable'] == 0).sum()})", place


def test_equal_serotypes_keep_their_threshold():
    rows = plane("dengue_ade").branches.query("kind == 'BP'")
    assert rows["R0"].to_numpy() == pytest.approx(1, rel=1e-9)
    assert (rows["phi"].min(), rows["phi"].max()) == (0, 4)


def test_the_count_changes_just_at_the_curves():
    d = epi.diagram("sivs_immigration", {"R0": (0.6, 1.2), "phi": (0.2, 50)})
    for phi in np.linspace(3, 49, 7):
        folds = d.at({"phi": phi}).query("kind == 'LP'")["R0"]
        for r0, below, above in [
            *((rc, (1, 1), (3, 2)) for rc in folds),
            (1, (3, 2) if len(folds) else (1, 1), (2, 1)),
        ]:
            assert [d.count({"phi": phi, "R0": r0 + side * 1e-8}) for side in (-1, 1)] == [below, above]


def test_the_count_changes_at_a_bound_where_there_is_no_curve():
    d = draw({"x": "a + b - x"}, {"a": (0, 1), "b": (0, 1)}, bounds={"x": [0.4, 5]})
    assert [d.count({"a": 0.21, "b": b}) for b in (0.189, 0.191)] == [(0, 0), (1, 1)]


@pytest.mark.parametrize(
    ("values", "words"),
    [({"a": 0.5}, "a value for a and b"), (3, "a value for a and b"), ({"a": 0.5, "b": 2}, "b = 2 is outside")],
)
def test_count_says_what_it_takes(values, words):
    with pytest.raises(epi.ModelError, match=words):
        draw({"x": "a + b - x"}, {"a": (0, 1), "b": (0, 1)}).count(values)
