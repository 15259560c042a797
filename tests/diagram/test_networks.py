"""Networks, and the sparse path that large ones take."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from diagram_cases import assert_points, listed

import pydstool_epi as epi
from pydstool_epi.continuation import problem
from pydstool_epi.continuation.sparse import linalg as sparse

SIVS = {
    "infected": ["I"],
    "transmission": "beta",
    "equations": {"I": "beta*(K - I - 0.8*V)*I - 12.1*I", "V": "16*(K - I) - 0.2*beta*V*I - 16.6*V"},
    "parameters": {"beta": 0.5, "K": 100},
}
SEIR = {
    "infected": ["E", "I"],
    "transmission": "beta",
    "equations": {"S": "1 - beta*c*S*I - S/10", "E": "beta*c*S*I - E", "I": "0.9*E - I"},
    "parameters": {"beta": 0.1, "c": 1},
}


def ring(count, rate=0.025):
    step = np.roll(np.eye(count), 1, axis=1)
    return rate * (step + step.T)


def test_two_patches_are_the_bundled_model():
    d = epi.diagram(epi.network(SIVS, [[0, 0.05], [0.05, 0]]), {"beta": (0.48, 0.54)})
    assert_points(d, listed(epi.diagram("two_patch_sivs", {"beta": (0.48, 0.54)}).points, "beta"))


def test_travel_goes_from_row_to_column_and_only_for_those_who_move():
    travel = scipy.sparse.coo_array(([0.1], ([0], [1])), shape=(2, 2))
    model = epi.network(SEIR, travel, pd.DataFrame({"c": [1, 2]}), moving=["S"], rate="m")
    assert model.parameters == {"beta": 0.1, "m": 1, "c_1": 1, "c_2": 2}
    assert model.strain_r0() == pytest.approx({"E_1+I_1": 0.09 * 5, "E_2+I_2": 0.18 * 15})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"travel": [[0, 1]]}, "square matrix"),
        ({"travel": [[0, -1], [1, 0]]}, "from patch 1 to 2"),
        ({"parameters": {"c": [1]}}, "needs 2 values"),
        ({"parameters": {"betta": [1, 2]}}, "Did you mean 'beta'"),
        ({"moving": ["R"]}, "unknown state 'R'"),
        ({"rate": "beta"}, "cannot name"),
    ],
)
def test_a_faulty_network(arguments, message):
    with pytest.raises(epi.ModelError, match=message):
        epi.network(SEIR, **{"travel": np.ones((2, 2)), **arguments})


@pytest.mark.parametrize("count", [3, 10, 34])
def test_identical_patches_have_multiple_branch_points(count):
    d = epi.diagram(epi.network(SIVS, ring(count)), {"beta": (0.48, 0.54)})
    modes = np.arange(count // 2 + 1)
    exact = (12.1 + 0.05 * (1 - np.cos(2 * np.pi * modes / count))) / (100 - 0.8 * 1600 / 16.6)
    healthy = d.points.query("branch == 1")
    assert list(healthy["beta"]) == pytest.approx(list(exact), rel=1e-9)
    assert list(healthy["multiplicity"]) == list(np.where(2 * modes % count, 2, 1))
    assert d.points.query("branch == 2 and kind == 'LP'")["beta"].item() == pytest.approx(0.4875608681896347, rel=1e-9)
    assert d.complete == (count == 3)
    assert d.complete or "max_branches = " in d.notices[-1]


def test_the_limit_on_branches_is_stated():
    assert "max_branches = 2" in epi.diagram("two_patch_sivs", {"beta": (0.48, 0.54)}, max_branches=2).notices[-1]
    assert epi.diagram("two_patch_sivs", {"beta": (0.48, 0.54)}, max_branches=3).complete


def test_unequal_patches_against_dense_algebra():
    rng, count = np.random.default_rng(0), 25
    travel = ring(count, 0.3) * rng.uniform(0.5, 1.5, (count, count))
    model = epi.network(SEIR, travel, {"c": rng.uniform(0.5, 1.5, count)})
    d = epi.diagram(model, {"beta": (0.05, 0.12)})
    assert d.complete
    assert d.points["R0"][0] == pytest.approx(1, rel=1e-9)
    rows = d.branches[d.branches["label"] == ""][::5]
    dense = problem.Problem.unscaled(model, d.ranges).jacobians(rows[[*model.states, "beta"]].to_numpy())
    assert list(rows["unstable"]) == list((np.linalg.eigvals(dense).real > 0).sum(axis=1))
    assert d.at({"beta": 0.11})["stable"].tolist() == [False, True]


@pytest.mark.parametrize(
    ("name", "ranges"),
    [
        ("two_patch_sivs", {"beta": (0.48, 0.54)}),
        ("tb_reinfection", {"beta": (0.4, 2)}),
        ("host_vector_treatment", {"beta_v": (2.2, 4.43)}),
    ],
)
def test_the_sparse_path_gives_the_dense_diagram(name, ranges, monkeypatch):
    dense = epi.diagram(name, ranges)
    monkeypatch.setattr(problem, "LARGE", 0)
    d = epi.diagram(name, ranges)
    assert_points(d, listed(dense.points, *ranges))
    assert sorted(d.points["l1"].dropna()) == pytest.approx(sorted(dense.points["l1"].dropna()), rel=1e-5)


def test_the_count_of_unstable_eigenvalues_on_oscillating_chains():
    rng, n = np.random.default_rng(0), 80
    rows, columns = np.nonzero((abs(np.subtract.outer(np.arange(n), np.arange(n))) <= 2) & ~np.eye(n, dtype=bool))
    pattern = np.c_[[np.arange(n), np.arange(n)], [rows, columns]]
    counter = sparse.Counter(pattern)
    for _ in range(100):
        entries, dense = rng.normal(size=pattern.shape[1]), np.zeros((n, n))
        entries[:n] -= rng.uniform(0, 2)
        dense[*pattern] = entries
        count, log_det = counter(entries)
        assert count == (np.linalg.eigvals(dense).real > 0).sum()
        assert log_det == pytest.approx(np.linalg.slogdet(dense)[1], abs=1e-6)


def test_ctrl_c_gets_out_of_the_sparse_solver(monkeypatch):
    def interrupted(self):
        raise KeyboardInterrupt

    monkeypatch.setattr(problem, "LARGE", 0)
    monkeypatch.setattr(sparse.SparseSolver, "_factor", interrupted)
    with pytest.raises(KeyboardInterrupt):
        epi.diagram("sivs", {"beta": (0.4, 0.6)})
