"""The script of the two-patch paper's Section 5, on a few boxes around the fold of the symmetric states."""

import re
from pathlib import Path

import pandas as pd
from click.testing import CliRunner

import pydstool_epi as epi
from continuation_runs.long import __main__ as script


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
    table = pd.read_csv(Path(script.__file__).with_name("results") / "classes.csv")
    assert table.boxes.sum() == 80 * 200
    signs = {"A": 1, "S1": -1, "S2": 1, "T": 0}
    for indices in table.indices:
        terms = [re.fullmatch(r"(\d*)(.+)", term).groups() for term in indices.split()]
        assert sum(int(count or 1) * signs[symbol] for count, symbol in terms) == 1, indices
