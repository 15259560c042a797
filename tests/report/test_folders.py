"""No result replaces the tables of another, and a folder has one run at a time."""

import shutil
import subprocess
import sys
from contextlib import closing
from itertools import permutations
from pathlib import Path
from unittest.mock import Mock

import filelock
import pandas as pd
import pytest
from click.testing import CliRunner

import pydstool_epi as epi
from pydstool_epi.api.sweep import Job
from pydstool_epi.cli import main
from pydstool_epi.report.folders import Kind, locked

COMMANDS = {
    Kind.DIAGRAM: "diagram sivs_immigration --vary beta=0.3:0.36",
    Kind.DIAGRAMS: "diagram sivs_immigration --vary beta=0.3:0.36 --each phi=15,16 --no-prove",
    Kind.THRESHOLD: "threshold sivs_immigration",
    Kind.EQUATION: "equation sivs_immigration",
    Kind.CHECK: "check sivs_immigration --draws 1",
    Kind.SIMULATION: "simulate sivs_immigration",
    Kind.SENSITIVITY: "sensitivity sivs_immigration",
    Kind.REPORT: "report sivs_immigration --timeout 0.01",
    Kind.SWEEP: "sweep sivs_immigration --vary beta=0.3:0.36 --grid phi=15:16:2 --workers 1",
    Kind.EQUILIBRIA: "equilibria sivs_immigration",
    Kind.BASINS: "basins sivs_immigration --axis I=0:40 --axis V --resolution 4",
    Kind.MORSE: "morse sivs_immigration --vary beta=0.33:0.3302",
    Kind.COUNTS: "counts sivs_immigration --vary beta=0.33:0.332 --boxes 2 --workers 1",
    Kind.CLASSES: "classes sivs_immigration --vary beta=0.33:0.332 --boxes 2 --workers 1",
}
REQUEST = "sivs_immigration", {"beta": (0.3, 0.36)}, {"phi": [15, 16]}


def run(kind, out):
    return CliRunner().invoke(main, [*COMMANDS[kind].split(), "--out", str(out)], catch_exceptions=False)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folders = {kind: tmp_path_factory.mktemp(kind.name) for kind in COMMANDS}
    assert [run(kind, folder).exit_code for kind, folder in folders.items()] == [0] * len(COMMANDS)
    return folders


@pytest.mark.parametrize("kind", COMMANDS)
def test_each_kind_lists_the_tables_that_it_writes_and_can_be_written_again(kind, made, tmp_path):
    assert {path.name for path in made[kind].glob("*.csv")} == {name for name in kind.tables if name.endswith(".csv")}
    assert (made[kind] / kind.marker).exists()
    assert run(kind, shutil.copytree(made[kind], tmp_path / "out")).exit_code == 0


@pytest.mark.parametrize(
    ("first", "second"),
    [*permutations([Kind.DIAGRAM, Kind.SWEEP]), *permutations([Kind.EQUILIBRIA, Kind.BASINS])],
)
def test_a_command_is_refused_before_it_works_and_changes_nothing(first, second, made):
    before = contents(made[first])
    result = run(second, made[first])
    assert (result.exit_code, result.stdout) == (2, "")
    assert f"it holds {first.noun}" in result.stderr and "Choose another folder" in result.stderr
    assert contents(made[first]) == before


@pytest.mark.parametrize("kind", COMMANDS)
def test_a_users_own_table_is_not_replaced(kind, tmp_path):
    (tmp_path / kind.tables[-1]).write_text("mine")
    result = run(kind, tmp_path)
    assert result.exit_code == 2 and f"its {kind.tables[-1]} would be replaced" in result.stderr
    assert contents(tmp_path) == {Path(kind.tables[-1]): b"mine"}


def test_a_sweep_is_not_saved_over_the_tables_of_a_run(made, tmp_path):
    out = shutil.copytree(made[Kind.SWEEP], tmp_path / "out")
    with pytest.raises(epi.ModelError, match=r"it holds a sweep \(run.json\)"):
        epi.sweep(*REQUEST[:2], {"phi": [3]}).save(out)
    assert contents(out) == contents(made[Kind.SWEEP])


def test_results_with_no_table_in_common_share_a_folder(made, tmp_path):
    out = shutil.copytree(made[Kind.SWEEP], tmp_path / "out")
    assert run(Kind.EQUILIBRIA, out).exit_code == 0
    assert contents(out) == contents(made[Kind.SWEEP]) | contents(made[Kind.EQUILIBRIA])


def test_classes_and_counts_share_a_folder_only_for_the_same_map(made, tmp_path):
    out = shutil.copytree(made[Kind.COUNTS], tmp_path / "out")
    assert run(Kind.CLASSES, out).exit_code == run(Kind.COUNTS, out).exit_code == 0
    before = contents(out)
    with pytest.raises(epi.ModelError, match="it holds a map of classes"):
        epi.equilibrium_counts("sivs_immigration", {"beta": (0.33, 0.332)}, 1, workers=1).save(out)
    assert contents(out) == before


def test_a_diagram_is_not_saved_where_a_sweep_has_only_begun(made, tmp_path):
    shutil.copy(made[Kind.SWEEP] / "run.json", tmp_path)
    with pytest.raises(epi.ModelError, match="it holds a sweep"):
        epi.diagram(*REQUEST[:2]).save(tmp_path)


def test_a_folder_with_both_a_sweep_and_a_diagram_keeps_the_points_that_it_has(made, tmp_path):
    for kind in (Kind.DIAGRAM, Kind.SWEEP):
        shutil.copytree(made[kind], tmp_path, dirs_exist_ok=True)
    assert (run(Kind.SWEEP, tmp_path).exit_code, run(Kind.DIAGRAM, tmp_path).exit_code) == (0, 2)
    shutil.copy(made[Kind.DIAGRAM] / "points.csv", tmp_path)
    before = contents(tmp_path)
    assert (run(Kind.SWEEP, tmp_path).exit_code, run(Kind.DIAGRAM, tmp_path).exit_code) == (2, 0)
    assert contents(tmp_path) == before


def test_a_second_sweep_is_refused_and_the_first_is_whole(tmp_path):
    with closing(Job(*REQUEST).chunks(tmp_path, 1, None)) as first:
        next(first)
        words = [sys.executable, "-m", "pydstool_epi", *COMMANDS[Kind.SWEEP].split(), "--out", tmp_path]
        second = subprocess.run(words, capture_output=True, text=True)
        assert second.returncode == 2 and "another run is writing into" in second.stderr
        list(first)
    assert list(pd.read_csv(tmp_path / "summary.csv").phi) == [15, 16]
    assert run(Kind.SWEEP, tmp_path).exit_code == 0


@pytest.mark.parametrize("kind", [Kind.COUNTS, Kind.CLASSES])
def test_a_map_is_refused_while_another_is_made(kind, tmp_path):
    with locked(tmp_path, "stages"):
        result = run(kind, tmp_path)
    assert result.exit_code == 2 and "another run is writing into" in result.stderr


def test_an_interrupt_whose_traceback_is_kept_lets_go_of_the_folder(tmp_path, monkeypatch):
    interrupted = Mock(side_effect=[{}, KeyboardInterrupt])  # the second call is outside the code that holds the lock
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt) as kept:
        patch.setattr("pydstool_epi.api.sweep.brief_of", interrupted)
        epi.sweep(*REQUEST, out=tmp_path)
    assert kept.traceback and len(epi.sweep(*REQUEST, out=tmp_path).summary) == 2


def test_a_draft_that_vanishes_is_an_error_and_not_a_short_table(tmp_path):
    first = Job(*REQUEST).chunks(tmp_path, 1, None)
    next(first)
    next(tmp_path.glob(".summary.csv.*")).unlink()
    with pytest.raises(epi.ModelError, match="cannot write into"):
        list(first)
    assert not list(tmp_path.glob("*.csv"))


def test_a_disk_without_locks_gives_a_notice(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(filelock.FileLock, "acquire", Mock(side_effect=NotImplementedError))
    assert len(epi.sweep(*REQUEST, out=tmp_path).summary) == 2
    assert "cannot be locked" in caplog.text
