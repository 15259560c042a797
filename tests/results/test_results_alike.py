"""Every result saves, reads back, pickles, plots and shows itself in a notebook."""

import copy
import json
import pickle
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pydstool_epi as epi
from pydstool_epi.report.folders import Kind

MODEL = "sivs_immigration"
BETA = {"beta": (0.3, 0.38)}
BOX = {"beta": (0.33, 0.332)}
WRONG = {
    "infected": ["I"],
    "equations": {"I": "b*I*(1 - I) - g*I"},
    "parameters": {"b": 2, "g": "1/7"},
    "ranges": {"b": [1, 3]},
    "claims": {"R0": "b/g + 1/2", "equilibrium": "b*(1 - I) - g"},
}
MAKERS = {
    "diagram": lambda: epi.diagram(MODEL, {"R0": (0.8, 1.2)}, prove=True).with_columns("I/K"),
    "plane": lambda: epi.diagram(MODEL, {"beta": (0.1, 0.5), "phi": (0, 20)}),
    "cycles": lambda: epi.diagram("sirws_boosting", {"nu": (13, 15)}, cycles=True),
    "forced": lambda: epi.diagram("measles_seasonal", {"eps": (0.04, 0.06)}, max_multiple=2),
    "diagrams": lambda: epi.diagrams(MODEL, BETA, {"omega": [4, 5]}),
    "threshold": lambda: epi.threshold(MODEL),
    "equation": lambda: epi.endemic_equation(MODEL),
    "report": lambda: epi.analysis(WRONG | {"claims": {}}),
    "simulation": lambda: epi.simulate(MODEL, 10, step=2),
    "sensitivity": lambda: epi.sensitivity(MODEL),
    "check": lambda: epi.check(WRONG, draws=3),
    "sweep": lambda: epi.sweep(MODEL, BETA, pd.DataFrame({"phi": [16, 1, np.nan]}, ["=a", "b", "c"]), workers=1),
    "equilibria": lambda: epi.equilibria(MODEL),
    "basins": lambda: epi.basins(MODEL, resolution=8),
    "morse": lambda: epi.morse_graph(MODEL, {"beta": (0.33, 0.3302)}, depth=6),
    "counts": lambda: epi.equilibrium_counts(MODEL, BOX, 2, workers=1),
    "classes": lambda: epi.continuation_classes(MODEL, BOX, 2, depth=6, workers=1),
}
pytestmark = pytest.mark.usefixtures("empty_folder")


@cache
def made(name):
    return MAKERS[name]()


def assert_same(first, second, place="result"):
    """In every public attribute, to the last bit."""
    if isinstance(first, pd.DataFrame):
        pd.testing.assert_frame_equal(pd.DataFrame(first), pd.DataFrame(second), check_exact=True, obj=place)
    if isinstance(first, pd.Series):
        pd.testing.assert_series_equal(first, second, check_exact=True, obj=place)
    elif isinstance(first, list | tuple | epi.Diagrams):
        pairs = [each.items() if isinstance(each, epi.Diagrams) else each for each in (first, second)]
        for k, pair in enumerate(zip(*pairs, strict=True)):
            assert_same(*pair, f"{place}[{k}]")
    elif type(first).__name__ in epi.__all__ and not isinstance(first, epi.Model):
        assert isinstance(second, type(first))
        for name in set(dir(first)) - set(dir(pd.DataFrame(first)) if isinstance(first, pd.DataFrame) else ()):
            lacking = name == "cycles" and not first.has_cycles
            if not name.startswith("_") and not lacking and not callable(value := getattr(first, name)):
                assert_same(value, getattr(second, name), f"{place}.{name}")
    elif not isinstance(first, pd.DataFrame):
        assert first == second, place


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("name", MAKERS)
def test_a_result_comes_back_whole(name):
    result, svg = made(name), {} if name == "report" else {"format": "svg"}
    assert isinstance(result.complete, bool) and isinstance(result.notices, tuple)
    assert len(set(result.notices)) == len(result.notices)
    result.save("first", **svg)
    facts = next(json.loads(text) for name, text in contents("first").items() if name.endswith(".json"))
    assert facts["version"] == epi.__version__ and epi.load(facts["model_file"]).equations == result.model.equations
    back = epi.read("first")
    assert_same(result, back)
    assert_same(result, pickle.loads(pickle.dumps(result)))
    pickle.loads(pickle.dumps(back)).save("second", **svg)
    assert contents("second") == contents("first")  # the picture too
    assert isinstance(getattr(back, "plot_summary", back.plot)(), Figure)
    assert "data:image/" in result._repr_html_()


def test_every_kind_of_folder_has_a_reader():
    from pydstool_epi.api.read import READERS

    assert set(READERS) == set(Kind)


def test_a_diagram_that_was_read_is_cut_and_drawn_anew(caplog):
    d = made("diagram")
    d.save("out", format="svg")
    back = epi.read("out")
    assert_same(d.at({"R0": [0.95, 1.1]}), back.at({"R0": [0.95, 1.1]}))
    assert back.count({"R0": 0.95}) == (3, 2) and back.proven
    assert_same(d.evaluate("I + V"), back.evaluate("I + V"))
    assert back.with_columns("I + V").proven and copy.copy(d)._findings is d._findings
    assert back.plot("beta", "V/K", log="y").axes[0].get_yscale() == "log"
    assert "differs" not in caplog.text


def test_the_orbits_of_a_pickle():
    d = made("cycles")
    back = pickle.loads(pickle.dumps(d))
    assert_same(d.orbit("LPC1"), back.orbit("LPC1"))
    assert "_solved" not in vars(back)
    assert_same(d.cycles_at({"nu": 14}), back.cycles_at({"nu": 14}))
    assert_same(d.orbit(d.cycles.iloc[3]), back.orbit(back.cycles.iloc[3]))


def test_what_is_worked_out_later_is_so_after_reading():
    made("threshold").save("threshold", format="svg")
    assert epi.read("threshold").formulas().a == made("threshold").formulas().a
    made("morse").save("morse", format="svg")
    graph = epi.read("morse")
    assert graph.match(made("morse")) == {k: k for k in graph.sets.index}
    assert (graph.cells(0) == made("morse").cells(0)).all()


def test_the_tables_of_the_first_release_keep_the_ways_of_pandas():
    for name in ("sweep", "check", "equilibria"):
        table = made(name)
        assert type(table.plot) is type(pd.DataFrame().plot) and type(table.head(1)) is pd.DataFrame
    assert not made("sweep").complete and made("sweep").notices[0].startswith("Run c (failed): phi has no value")


def test_the_folder_of_a_run():
    table = epi.grid({"phi": [1, 16], "sigma": [0.2, 0.3]})
    result = epi.sweep(MODEL, BETA, table, out="out", format="svg", workers=1)
    assert_same(result, epi.read("out"))
    assert Path("out/summary.svg").exists()
    Path("out/summary.csv").write_text(Path("out/summary.csv").read_text().replace("backward", "forward"))
    assert "summary.csv was changed" in epi.read("out").notices[-1]


def test_threads_save_at_once():
    from concurrent.futures import ThreadPoolExecutor

    import matplotlib

    before, d = dict(matplotlib.rcParams), epi.diagram(MODEL, BETA)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda k: d.save(f"out{k}", format="svg", xlabel=rf"$\beta_{{{k}}}^*$"), range(4)))
    d.save("alone", format="svg", xlabel=r"$\beta_{3}^*$")
    assert contents("out3") == contents("alone") and dict(matplotlib.rcParams) == before
