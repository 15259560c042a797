import pickle
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import pydstool_epi as epi
from pydstool_epi.proofs.intervals.field import Equations, Field
from pydstool_epi.proofs.maps import class_graphs, classes, matching
from pydstool_epi.proofs.maps.blocks import Blocks
from pydstool_epi.proofs.maps.mesh import Mesh
from pydstool_epi.proofs.morse import conley
from pydstool_epi.proofs.morse.grid import CellMap

STAGES = Path(__file__).with_name("format_1") / "stages"
CUSP = {"equations": {"x": "b + a*x - x^3"}, "parameters": {"a": 1, "b": 0}, "bounds": {"x": [-2, 2]}}


def hysteresis(**options):
    """Its folds are at b = ±0.385."""
    return epi.continuation_classes(CUSP, {"b": (-0.6, 0.6)}, 12, **{"workers": 1, **options})


def blocks_of(source, ranges, shape, region, tau, depth):
    field = Field(epi.load(source), ranges)
    rates = Equations(field.extended(), field.equations)
    return Blocks(CellMap(field, np.array(region, float).T), rates, Mesh(ranges, shape), tau, depth, 1e9)


def test_a_backward_bifurcation_passes_through_four_classes():
    result = epi.continuation_classes("sivs_immigration", {"beta": (0.3, 0.36)}, 30, workers=1)
    threshold, boxes = epi.threshold("sivs_immigration"), result.boxes
    indices = boxes["class"].map(result.classes["indices"])
    assert indices[boxes["class"].diff().ne(0).fillna(True)].tolist() == ["A", "A T", "2A S1", "A T"]
    bistable = boxes[indices == "2A S1"]
    assert 0 < bistable["beta_min"].min() - threshold.fold < 0.005
    assert 0 < threshold.value - bistable["beta_max"].max() < 0.005
    assert result.complete and (bistable["equilibria"] == 3).all() and (bistable["sets"] == 3).all()
    graph = pickle.loads(pickle.dumps(result)).graph(bistable["class"].iloc[0])
    assert graph.edges == [(2, 0), (2, 1)] and graph.ranges["beta"][0] in bistable["beta_min"].values


def test_a_class_may_go_around_a_cusp():
    result = epi.continuation_classes(CUSP, {"a": (-0.5, 1), "b": (-0.6, 0.6)}, (12, 18), workers=1)
    indices = result.boxes["class"].map(result.classes["indices"]).to_numpy().reshape(12, 18)
    assert result.classes["indices"].tolist().count("A") == 1 and indices[-1, 0] == indices[-1, -1] == "A"
    assert indices[-1, 9] == "2A S1" and result.classes["boxes"].sum() == 12 * 18
    three = result.boxes[indices.ravel() == "2A S1"]
    assert (4 * three["a_min"] ** 3 > 27 * three[["b_min", "b_max"]].abs().max(axis=1) ** 2).all()


def test_a_hopf_point_parts_classes_that_have_the_same_equilibria():
    equations = {"x": "a*x - y - x*(x^2 + y^2)", "y": "x + a*y - y*(x^2 + y^2)"}
    model = {"equations": equations, "parameters": {"a": 0}, "bounds": {"x": [-2, 2], "y": [-2, 2]}}
    result = epi.continuation_classes(model, {"a": (-0.5, 1)}, 10, depth=6, tau=1, workers=1)
    indices = result.boxes["class"].map(result.classes["indices"])
    assert (indices.iloc[:4] == "A").all() and indices.iloc[-1] == "C0 S2" and (result.boxes["equilibria"] == 1).all()


def test_each_equilibrium_is_in_a_set_and_no_fringe_is_left():
    """At beta = 0.49325, the upper equilibrium is a two-hundredth of a cell from a face."""
    ranges = {"alpha": (0.005, 0.01), "beta": (0.49275, 0.49325)}
    blocks = blocks_of("two_patch_sivs", ranges, (2, 2), [(0, 100)] * 4, 0.5, 9)
    found = dict(blocks.morse_sets(blocks.mesh.tiles(2)[0]))
    for place, sets in found.items():
        corner = {name: ends[k] for (name, ends), k in zip(ranges.items(), place, strict=True)}
        points = epi.equilibria(epi.load("two_patch_sivs").with_parameters(corner)).to_numpy(float)[:, :4, None] / 100
        holds = np.array([[((low <= x) & (x <= high)).all(axis=0).any() for low, high in sets] for x in points])
        assert holds.shape == (9, 9) and (holds.sum(axis=0) == 1).all() and (holds.sum(axis=1) == 1).all()
    packed = {place: matching.packed(sets, 4, 9) for place, sets in found.items()}
    assert matching.classes(blocks.mesh, packed, 9) == [sorted(found)]


def test_no_set_with_an_equilibrium_or_a_cycle_drifts():
    equations = {"x": "a*x - y - x*(x^2 + y^2)", "y": "x + a*y - y*(x^2 + y^2)"}
    map = blocks_of({"equations": equations, "parameters": {"a": 1}}, {"a": (1, 1.1)}, [1], [(-2, 2)] * 2, 1, 6).map
    corners = np.array(np.meshgrid(range(64), range(64))).reshape(2, -1)
    cells, radii = np.array([corners, corners + 1]) / 64, np.hypot(*(corners - 31.5)) / 16
    alone = map.drifting(cells, np.arange(len(radii)))
    assert not alone[radii < 0.05].any() and alone[radii > 0.2].mean() > 0.99
    ring = abs(radii - 1) < 0.1
    assert not map.drifting(cells[:, :, ring], np.zeros(ring.sum(), int)).any()


def test_sets_match_if_they_overlap_one_to_one():
    def sets(*spans):
        return [np.array([[range(*span)], [range(span[0] + 1, span[1] + 1)]]) / 16 for span in spans]

    assert matching.partners(sets((0, 3), (3, 6)), sets((3, 9), (1, 3))) == {0: 1, 1: 0}
    assert matching.partners(sets((0, 3), (5, 6)), sets((3, 4), (5, 6))) is None  # they only touch
    assert matching.partners(sets((0, 3), (5, 6)), sets((0, 1), (2, 6))) is None
    assert matching.partners(sets((0, 3)), []) is None and matching.partners([], []) == {}


@pytest.mark.parametrize(
    ("spans", "indices"),
    [
        ([(0, 2), (2, 4), (4, 6)], ["A", "T", "S1"]),
        ([(0, 4), (4, 6), (7, 8)], ["A", "S1", "T"]),
        ([(0, 6)], ["?"]),  # an attractor and a saddle may cancel, or not
        ([(0, 1), (1, 4), (4, 6)], ["?", "?", "S1"]),
    ],
)
def test_a_set_takes_its_index_from_those_of_the_graph_that_lie_in_it_alone(spans, indices):
    def sets(spans):
        return [np.array([[range(*span)], [range(span[0] + 1, span[1] + 1)]]) / 8 for span in spans]

    own = zip(sets([(0, 2), (2, 4), (4, 6)]), ["point", "trivial", "point"], [0, None, 1], strict=True)
    graphs = SimpleNamespace(
        known={0: SimpleNamespace(sets=[SimpleNamespace(cells=c, kind=kind, unstable=k) for c, kind, k in own])},
        _runs=[matching.packed(sets(spans), 1, 3)],
        blocks=SimpleNamespace(depth=3),
    )
    assert class_graphs.ClassGraphs.symbols(graphs, 0) == indices


def test_classes_beyond_the_first_get_their_graphs_when_asked(monkeypatch):
    monkeypatch.setattr(class_graphs, "AT_ONCE", 1)
    result = hysteresis()
    assert result.classes["indices"].isna().tolist() == [False, False, False, True, True]
    assert sorted(result.graph(4).sets["kind"]) == ["point", "trivial"]


def test_packing_keeps_the_cells_and_fills_in_coarse_ones():
    corners = np.unique(np.random.default_rng(0).integers(0, 8, (3, 300)), axis=1)
    sets = [np.array([corners, corners + 1]) / 16, np.array([[[0.5]] * 3, [[1.0]] * 3])]
    again = matching.unpacked(matching.packed(sets, 3, 4), 4)
    assert [(high - low).prod(axis=0).sum() * 16**3 for low, high in again] == [corners.shape[1], 512]
    assert matching.overlaps(np.split(sets[0], corners.shape[1], axis=2), again).all(axis=0).tolist() == [True, False]


def test_a_stored_run_of_format_1_goes_on(tmp_path, monkeypatch):
    shutil.copytree(STAGES, tmp_path / "stages")
    (tmp_path / "stages" / "sets" / "chunks" / "000001.npz").unlink()
    tiles, tile = [], classes._tile
    monkeypatch.setattr(classes, "_tile", lambda blocks, block: tiles.append(block) or tile(blocks, block))
    result = hysteresis(out=tmp_path)
    assert tiles == [(range(8, 12),)] and result.boxes["sets"].tolist() == [1, 1, 2, 3, 3, 3, 3, 3, 3, 2, 1, 1]
    assert result.classes["indices"].tolist() == ["2A S1", "A", "A", "A T", "A T"]
    with pytest.raises(epi.ModelError, match="differs in: depth"):
        hysteresis(out=tmp_path, depth=5)


def test_a_cluster_gives_the_local_results(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options, local_directory=tmp_path) as cluster:
        remote = hysteresis(workers=None, client=cluster.scheduler_address)
    local = hysteresis()
    assert remote.boxes.equals(local.boxes) and remote.classes.equals(local.classes)


def test_a_grid_that_hides_equilibria_everywhere_is_incomplete():
    result = hysteresis(depth=1)
    assert not result.complete and "no box with 3 equilibria" in result.notices[-1]


def test_a_region_without_recurrence_is_one_class(tmp_path):
    result = hysteresis(bounds={"x": (1.5, 2)}, out=tmp_path)
    assert result.classes[["boxes", "sets", "indices"]].values.tolist() == [[12, 0, "none"]] and result.complete


def test_a_box_that_outgrows_the_memory_has_no_class(tmp_path):
    slow = {"equations": {"x": "-a^3*x", "y": "-y"}, "parameters": {"a": 1}, "bounds": dict.fromkeys("xy", (-1, 1))}
    result = epi.continuation_classes(slow, {"a": (0, 2)}, 5, depth=11, tau=1, memory=1e-3, workers=1, out=tmp_path)
    assert result.boxes["class"].isna().tolist() == [True, True, False, False, False]
    assert not result.complete and "2 of the boxes would take too much memory" in result.notices[-1]


def test_without_cmgdb_only_the_indices_are_missing(monkeypatch):
    monkeypatch.setattr(conley, "available", lambda: False)
    result = hysteresis()
    assert result.classes["indices"][0] == "3?" and not result.complete and "pip install cmgdb" in result.notices[-1]
    with pytest.raises(epi.ModelError, match="no class 9"):
        result.graph(9)


def test_too_large_a_request_is_refused_before_anything_is_written(tmp_path):
    ring = {"equations": {f"x{k}": f"a*x{(k + 1) % 14} - x{k}" for k in range(14)}, "parameters": {"a": 0}}
    with pytest.raises(epi.ModelError, match=r"14 states would take about \S+ GB"):
        epi.continuation_classes(ring, {"a": (0, 0.5)}, out=tmp_path)
    with pytest.raises(
        epi.ModelError, match=r"depth 25 .* about \S+ GB, going by the growth.* each worker's limit is 0.01 GB"
    ):
        epi.continuation_classes(
            "sivs_immigration", {"beta": (0.3, 0.4)}, depth=25, memory=0.02, workers=2, out=tmp_path
        )
    assert not any(tmp_path.iterdir())
