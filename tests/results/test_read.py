"""`read` on the folders of earlier releases, and on folders that are not as they were saved."""

import gzip
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pydstool_epi as epi
from pydstool_epi.model.printer import layout_of

TESTS = Path(__file__).parents[1]
WITH_MODELS = TESTS / "results/format_1"
OLD = {
    "report/format_1": epi.Diagram,
    "sweep/format_1": epi.Sweep,
    "promises/first_release/sweep": epi.Sweep,
    "paper/format_1/diagrams": epi.Diagrams,
    "paper/format_1/sensitivity": epi.Sensitivity,
    "paper/format_1/simulation": epi.Simulation,
    "promises/first_release/folders/plane": epi.Diagram,
    "promises/first_release/folders/classes": epi.ContinuationClasses,
    "proofs/format_1/basins": epi.Basins,
    "proofs/format_1/counts": epi.EquilibriumCounts,
    "proofs/format_1/equilibria": epi.Equilibria,
    "proofs/format_1/morse": epi.MorseGraph,
}
pytestmark = pytest.mark.usefixtures("empty_folder")


@pytest.mark.parametrize(("folder", "kind"), OLD.items(), ids=OLD)
def test_a_folder_without_equations_opens_plots_and_saves(folder, kind):
    result = epi.read(TESTS / folder)
    assert isinstance(result, kind) and isinstance(getattr(result, "plot_summary", result.plot)(), Figure)
    result.save("again", format="svg")
    again = epi.read("again")
    assert (repr(again), again.complete, again.notices) == (repr(result), result.complete, result.notices)
    for path in (TESTS / folder).glob("*.csv"):
        assert Path("again", path.name).read_text() == path.read_text()


def test_an_old_diagram_is_cut_once_it_has_its_model(caplog):
    old = epi.read(folder := TESTS / "report/format_1")
    assert old.points.beta.tolist() == [0.4875608681896351, 0.5285789473684214] and not old.proven
    assert old.plot("R0", "V").axes[0].get_xlabel() == "$R_{0}$"
    for needy in (lambda: old.at({"beta": 0.5}), old.model.r0, lambda: epi.threshold(old.model, "beta")):
        with pytest.raises(epi.ModelError, match=r"epi.read\(folder, model="):
            needy()
    rows = epi.read(folder, model=epi.load("sivs").with_parameters({"phi": 1})).at({"beta": 0.5})
    assert sorted(rows.stable) == [False, True, True]
    assert "differs" not in caplog.text
    with pytest.raises(epi.ModelError, match="not made with sivs_immigration, which has no S, Lambda"):
        epi.read(folder, model="sivs_immigration")
    other = layout_of(epi.load("sivs"))
    other["equations"]["I"] += " - I/100"
    epi.read(folder, model=other).at({"beta": 0.5})
    assert "differs from the saved one" in caplog.text


def test_a_stopped_sweep_gives_the_runs_that_it_finished():
    result = epi.read(TESTS / "promises/first_release/sweep")
    whole = pd.read_csv(TESTS / "promises/first_release/whole_summary.csv")
    assert not result.complete and "stopped after 16 of 40 runs" in result.notices[-1]
    assert result.summary.run.tolist() == list(range(16, 32))
    assert np.allclose(result.summary.threshold, whole.threshold[16:32])


def test_an_old_graph_claims_nothing_of_the_cells_that_it_lacks():
    graph = epi.read(TESTS / "proofs/format_1/morse")
    assert graph.cells(1).tolist() == [[[48.74999999999998, 52.50000000000002], [79.99999999999996, 85.00000000000004]]]
    with pytest.raises(epi.ModelError, match="match needs the cells"):
        graph.match(graph)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    epi.diagram("sivs", {"beta": (0.4, 0.6)}, prove=True).save(folder := tmp_path_factory.mktemp("saved"), format="svg")
    return folder


@pytest.fixture
def out(saved):
    return Path(shutil.copytree(saved, "out"))


def test_other_line_ends_change_nothing(out):
    for path in (*out.glob("*.csv"), out / "diagram.json"):
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    assert epi.read(out).complete and epi.read(out).proven


def test_an_edited_table_is_neither_complete_nor_proven(out, caplog):
    pd.read_csv(out / "points.csv")[1:].to_csv(out / "points.csv", index=False)
    d = epi.read(out)
    assert (
        not d.complete and not d.proven and "points.csv was changed" in d.notices[-1] and d.notices[-1] in caplog.text
    )


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("points.csv", lambda text: text.replace(",", ";"), "points.csv is not as it was saved .it lacks 'label'"),
        ("branches.csv", lambda text: text.replace("True", "WAHR"), "branches.csv is not as it was saved"),
        ("diagram.json", lambda text: text[:200], "diagram.json is not as it was saved"),
        ("diagram.json", lambda text: text.replace('"ends"', '"x"'), "it lacks 'ends'"),
        ("diagram.json", lambda text: text.replace('n": 1,', 'n": 2,'), "format version 2"),
        ("diagram.json", lambda text: text.replace('"S": "', '"S": "__import__(1) + '), "unknown function"),
    ],
)
def test_a_damaged_file_is_named(out, name, change, message):
    (out / name).write_text(change((out / name).read_text()))
    with pytest.raises(epi.ModelError, match=message):
        epi.read(out)


def test_where_there_is_no_result_or_several(out):
    for place, message in (("none", "no folder"), (".", "holds no result"), ("out/points.csv", "no result"), (3, "3")):
        with pytest.raises(epi.ModelError, match=message):
            epi.read(place)
    epi.simulate("sivs", 1).save(out, format="svg")
    with pytest.raises(epi.ModelError, match=r"holds a diagram and a simulation\. Choose one by its file: out/diagram"):
        epi.read(out)
    assert isinstance(epi.read(out / "simulation.json"), epi.Simulation)
    (out / "branches.csv").unlink()
    with pytest.raises(epi.ModelError, match=r"cannot read out/branches\.csv"):
        epi.read(out / "diagram.json")


def test_names_that_are_ours_too():
    equations = {"label": "kind*label*(1 - label) - label", "stable": "1 - stable + label/R0"}
    model = {"infected": ["label"], "equations": equations, "parameters": {"kind": 2, "R0": 3}}
    for ranges in ({"kind": (0.5, 2)}, {"kind": (2, 3)}):  # the second has no points
        (d := epi.diagram(model, ranges)).save("out", format="svg")
        facts = json.loads(Path("out/diagram.json").read_text())
        for _ in range(2):
            for name in ("points", "branches", "ends"):
                pd.testing.assert_frame_equal(getattr(epi.read("out"), name), getattr(d, name))
            Path("out/diagram.json").write_text(json.dumps({k: v for k, v in facts.items() if k != "model_file"}))


ODD = {
    "infected": ["I"],
    "equations": {"I": "b*I*max(1 - I, sin(3)/9)^0.987654321 - exp(1)*I*x/x", "x": "if(I > 1 or x < 2, 1, 2) - x"},
    "parameters": {"b": "9/31 + 0", "c": "sqrt(2)"},
    "bounds": {"x": [0, "inf"]},
    "claims": {"backward": "b > 1 and not c <= 2"},
}
SOURCES = [ODD, "measles_seasonal", "host_vector_treatment", TESTS / "model/indexed/age8.toml", TESTS / "model/sir.xml"]


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: Path(str(source)[-30:]).stem[:12])
def test_a_saved_model_is_the_same_model(source):
    from dataclasses import replace

    own = epi.load(source)
    for model in (own, replace(own, typed={}), epi.network(own, [[0, 0.1], [0.2, 0]])):
        back = epi.load(json.loads(json.dumps(layout_of(model), allow_nan=False)))
        assert back == model
        assert [getattr(value, "exact", value) for value in back.parameters.values()] == [
            getattr(value, "exact", value) for value in model.parameters.values()
        ]
        assert all(
            {*back.partial[name].args} >= {*parts.args} for name, parts in model.partial.items() if source is ODD
        )


@pytest.mark.parametrize("sample", sorted(WITH_MODELS.iterdir()), ids=lambda path: path.name)
def test_what_version_0_2_stored(sample):
    """The samples are that version's own, so never write them again."""
    if sample.is_dir():
        result = epi.read(sample)
    elif pd.__version__ < "3":
        pytest.skip("it holds tables of pandas 3")
    else:
        result = pickle.loads(gzip.decompress(sample.read_bytes()))
    assert result.complete and result.model.with_parameters({"b": 3, "k": 1}).r0() == pytest.approx(3)
    if isinstance(result, epi.Diagram):
        assert result.proven and result.at({"b": 0.96}).I.tolist() == pytest.approx(
            [0, (2 - 3.5**0.5) / 6, (2 + 3.5**0.5) / 6]
        )
    result.save("again", format="svg")
    for path in sample.glob("*.csv"):
        assert Path("again", path.name).read_text() == path.read_text()


def test_an_equation_that_switches_with_a_parameter():
    model = {
        "infected": ["I"],
        "equations": {"I": "if(wet > 0, 2*b, b)*I*(1 - I) - I"},
        "parameters": {"b": 3, "wet": 0},
    }
    (equation := epi.endemic_equation(model)).save("out", format="svg")
    assert epi.read("out").polynomial == equation.polynomial


def test_a_report_gives_a_reason_once():
    equations = {"S": "a*(S + I) - b*S*I/(S + I) - S/100", "I": "b*S*I/(S + I) - I/10"}
    report = epi.analysis(
        {"infected": ["I"], "equations": equations, "parameters": {"a": 0.03, "b": 0.3}}, timeout=0.01
    )
    assert " ".join(report.notices).count("grows for ever") == 1


def test_a_saved_proof_does_not_pass_to_a_diagram_that_differs(out):
    facts = json.loads((out / "diagram.json").read_text())
    facts["model_file"]["parameters"]["phi"] = 15
    (out / "diagram.json").write_text(json.dumps(facts))
    redone = epi.read(out).with_columns("I + V")
    assert redone.proof.low[1] == pytest.approx(redone.points.beta[0]) and redone.points.beta[0] < 0.487
