"""The script of the two-patch paper's Section 5, on a few boxes around the fold of the symmetric states."""

import os
import re
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import pydstool_epi as epi
from continuation_runs.long import __main__ as script

COMMITTED = pd.read_csv(Path(script.__file__).with_name("results") / "classes.csv", index_col="class")


def terms(indices):
    """How often each symbol occurs in a sum such as "2A S1"."""
    return {symbol: int(count or 1) for count, symbol in re.findall(r"(\d*)(\S+)", indices)}


def test_a_small_run_writes_its_files_and_fails_once_a_curve_crosses_a_proven_box(tmp_path, monkeypatch):
    monkeypatch.setattr(script, "RANGES", {"alpha": (0.19, 0.2), "beta": (0.48, 0.498)})
    monkeypatch.setattr(script, "BOXES", (2, 6))
    monkeypatch.setattr(script, "DEPTH", 6)
    arguments = ["--work", str(tmp_path / "work"), "--out", str(tmp_path / "out")]
    result = CliRunner().invoke(script.main, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    files = {file.name for file in (tmp_path / "out").iterdir()}
    assert files == {"classes.csv", "classes.png", "class_graphs.png", "counts.png"}
    assert {"A", "2A S1"} <= set(pd.read_csv(tmp_path / "out" / "classes.csv").indices)

    diagram = epi.diagram  # with less vaccination, the fold lies among the boxes with one equilibrium
    monkeypatch.setattr(epi, "diagram", lambda model, ranges: diagram(model.with_parameters({"phi": 15.7}), ranges))
    result = CliRunner().invoke(script.main, arguments)
    assert result.exit_code == 1 and "which are proven to have none" in result.output


def test_the_indices_of_each_committed_class_add_up_to_that_of_the_whole_region():
    """No orbit leaves the region, so it has the Euler characteristic of an attractor."""
    assert COMMITTED.boxes.sum() == 80 * 200
    signs = {"A": 1, "S1": -1, "S2": 1, "T": 0}
    for indices in COMMITTED.indices:
        assert sum(count * signs[symbol] for symbol, count in terms(indices).items()) == 1, indices


@pytest.mark.parametrize("number", range(4) if os.environ.get("EPI_PROFILE") == "long" else [0, 2])
def test_a_box_of_a_large_class_gives_its_committed_row_afresh(number):
    row = COMMITTED.loc[number]
    box = {name: (row[f"{name}_min"], row[f"{name}_max"]) for name in script.RANGES}
    settings = {"bounds": script.BOUNDS, "tau": script.TAU, "depth": script.DEPTH, "workers": 1}
    fresh = epi.continuation_classes(script.MODEL, box, 1, **settings)
    assert fresh.complete
    assert fresh.classes[["sets", "indices"]].to_numpy().tolist() == [[row.sets, row.indices]]
    assert str(fresh.boxes.equilibria.item()) in row.equilibria.split()
    # Another method: each attractor of these classes is one stable equilibrium.
    model = script.MODEL.with_parameters({"alpha": sum(box["alpha"]) / 2})
    equilibria = epi.diagram(model, {"beta": script.RANGES["beta"]}).at({"beta": sum(box["beta"]) / 2})
    assert equilibria.stable.sum() == terms(row.indices)["A"]
