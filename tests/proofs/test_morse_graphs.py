import pickle
from collections import Counter

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import pydstool_epi as epi
from pydstool_epi.proofs.morse import conley

OSCILLATOR = {
    "equations": {"x": "y", "y": "m*(1 - x^2)*y - x"},
    "parameters": {"m": 1},
    "bounds": {"x": [-4, 4], "y": [-4, 4]},
}


def holds(graph, number, point):
    cells = graph.cells(number)
    return ((cells[:, :, 0] <= point) & (point <= cells[:, :, 1])).all(axis=1).any()


def test_two_patches_have_the_papers_class_d():
    graph = epi.morse_graph("two_patch_sivs", {"alpha": (0.01, 0.0125), "beta": (0.5, 0.50025)})
    unstable = graph.sets["unstable"]
    assert graph.complete and Counter(unstable) == {0: 4, 1: 4, 2: 1}
    assert graph.sets["attracting"].tolist() == (unstable == 0).tolist()
    assert Counter((unstable[a], unstable[b]) for a, b in graph.edges) == {(2, 1): 4, (1, 0): 8}
    for corner in ({"alpha": 0.01, "beta": 0.5}, {"alpha": 0.0125, "beta": 0.50025}):
        for *point, count, _ in epi.equilibria(graph.model.with_parameters(corner)).itertuples(index=False):
            assert [unstable[k] for k in graph.sets.index if holds(graph, k, np.array(point))] == [count]


def test_a_periodic_orbit_is_a_set_with_the_index_of_a_cycle():
    graph = epi.morse_graph(OSCILLATOR, {"m": (1, 1.01)})
    assert graph.sets["betti"].tolist() == [(1, 1, 0), (0, 0, 1)] and graph.edges == [(1, 0)]
    assert graph.sets["kind"].tolist() == ["cycle", "point"] and "Lohner" in graph.notices[2]
    for m in (1, 1.01):
        times = np.linspace(40, 47, 60)
        orbit = solve_ivp(
            lambda _, u, m=m: [u[1], m * (1 - u[0] ** 2) * u[1] - u[0]], (0, 47), [2, 0], t_eval=times, rtol=1e-8
        )
        assert all(holds(graph, 0, point) for point in orbit.y.T)


def test_neighbouring_boxes_match_unless_a_bifurcation_parts_them():
    def graph(low, high):
        return epi.morse_graph("sivs_immigration", {"beta": (low, high)}, bounds={"I": (0, 150), "V": (0, 160)})

    first = pickle.loads(pickle.dumps(graph(0.33, 0.3302)))
    assert first.sets["unstable"].tolist() == [0, 0, 1] and first.edges == [(2, 0), (2, 1)]
    assert first.match(graph(0.3302, 0.3304)) == {0: 0, 1: 1, 2: 2}
    assert first.match(graph(0.3, 0.3002)) is None
    with pytest.raises(epi.ModelError, match="same bounds"):
        first.match(epi.morse_graph("sivs_immigration", depth=3))


def test_a_box_with_a_fold_is_incomplete_and_its_sets_trivial():
    model = {"equations": {"x": "a - x^2"}, "parameters": {"a": 0}, "bounds": {"x": [-2, 2]}}
    graph = epi.morse_graph(model, {"a": (-0.02, 0.01)}, depth=8, tau=1)
    assert set(graph.sets["kind"]) == {"trivial"} and graph.sets["unstable"].isna().all() and not graph.complete
    assert any(holds(graph, k, -0.1) and holds(graph, k, 0.1) for k in graph.sets.index) and (
        graph.tau,
        graph.depth,
    ) == (1, 8)


def test_a_region_without_recurrence_has_no_sets(tmp_path):
    graph = epi.morse_graph(OSCILLATOR, bounds={"x": (0.5, 1), "y": (0.5, 1)})
    assert graph.sets.empty and not graph.edges and graph.complete and "No Morse sets" in repr(graph)
    graph.save(tmp_path)


def test_without_cmgdb_only_the_indices_are_missing(monkeypatch):
    monkeypatch.setattr(conley, "available", lambda: False)
    graph = epi.morse_graph("sivs_immigration")
    assert graph.sets["attracting"].tolist() == [True, True, False] and graph.sets["unstable"].isna().all()
    assert not graph.complete and "pip install cmgdb" in graph.notices[-1]


def test_too_large_a_request_is_refused_with_an_estimate():
    ring = {f"x{k}": f"x{(k + 1) % 14}/2 - x{k}" for k in range(14)}
    with pytest.raises(epi.ModelError, match=r"14 states would take about \S+ GB"):
        epi.morse_graph({"equations": ring, "parameters": {}})
    with pytest.raises(epi.ModelError, match=r"depth 25 .* about \S+ GB, going by the growth up to depth \d+,"):
        epi.morse_graph("sivs_immigration", {"beta": (0.33, 0.335)}, depth=25, memory=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ranges": {"M": (0, 1)}}, "Did you mean 'm'"),
        ({"ranges": {"m": 1}}, "not a range"),
        ({"ranges": [1, 2]}, "with their ranges"),
        ({"depth": 2.5}, "whole number"),
        ({"tau": 0}, "positive"),
        ({"memory": -1}, "positive"),
        ({"model": {"equations": {"x": "heav(x) - 2*x"}, "parameters": {}}}, "may jump"),
    ],
)
def test_bad_requests(arguments, message):
    with pytest.raises(epi.ModelError, match=message):
        epi.morse_graph(**{"model": OSCILLATOR, **arguments})
