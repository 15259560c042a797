"""Sweeps, against `diagram` and `threshold`; and their folders, clusters and command."""

import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from sweep_cases import CASES, ISOLA, SIVS, assert_row, model

import pydstool_epi as epi
from pydstool_epi.api import sweep_rows
from pydstool_epi.cli import main

BETA = {"beta": (0.2, 0.5)}
HARD = json.loads((Path(__file__).parents[1] / "reference" / "exact_failing.json").read_text())["diagrams"]
LITERATURE = json.loads((Path(__file__).parents[1] / "reference" / "literature.json").read_text())["diagrams"]
LITERATURE = [case for case in LITERATURE if len(case["vary"]) == 1]
SAMPLE = Path(__file__).parent / "format_1"


def sivs(table, **options):
    return epi.sweep("sivs_immigration", BETA, table, **options)


def assert_same(one, other):
    pd.testing.assert_frame_equal(one, other, check_exact=True)
    pd.testing.assert_frame_equal(one.summary, other.summary, check_exact=True)


def command(*words, source="sivs_immigration", vary="beta=0.2:0.5"):
    return CliRunner().invoke(main, ["sweep", source, "--vary", vary, *map(str, words)], catch_exceptions=False)


@pytest.fixture
def left(monkeypatch):
    """The models of the rows that this process has run by themselves, and not with the others."""
    rows, explore = [], sweep_rows.explore_diagram
    monkeypatch.setattr(sweep_rows, "explore_diagram", lambda *of: rows.append(of[0]) or explore(*of))
    return rows


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_each_row_is_its_diagram_and_its_threshold(case, left):
    table = case.table(10)
    result = epi.sweep(case.model, case.ranges, table, workers=1)
    assert set(result.kind) >= case.kinds
    assert not left
    for run in table.index:
        assert_row(result, case.model, case.ranges, table, run)


@pytest.mark.parametrize("case", HARD, ids=lambda case: case["id"])
def test_rows_have_the_exact_points_of_hard_draws(case):
    (varied,), drawn = case["vary"], epi.load(case["model"])
    other = next(name for name in drawn.parameters if name != varied)
    result = epi.sweep(drawn, case["vary"], {other: [drawn.parameters[other]]}, workers=1)
    expected = sorted(case["points"], key=lambda point: point["values"][varied])
    assert list(result.kind) == [point["kind"] for point in expected]
    assert list(result[varied]) == pytest.approx([point["values"][varied] for point in expected], rel=1e-9)


def test_isolas_in_a_few_rows():
    table = epi.latin_hypercube({"c": (0.7, 2.8), "r": (-0.1, -1e-6)}, 600)
    rare = np.arange(7, 600, 30)
    table.loc[rare, "r"] = np.geomspace(1e-9, 1e-2, len(rare))
    result = epi.sweep(ISOLA, {"b": (0.5, 3)}, table)
    folds, radius = result[result.kind == "LP"], np.sqrt(table.r[rare])
    assert list(folds.run) == list(np.repeat(rare, 2))
    np.testing.assert_allclose(folds.b, np.c_[table.c[rare] - radius, table.c[rare] + radius].ravel(), rtol=1e-9)


def test_a_range_that_misses_everything_changes_no_summary():
    table = epi.latin_hypercube(SIVS, 100)
    wide, beside = (epi.sweep("sivs_immigration", {"beta": ends}, table) for ends in ((0.01, 2), (5, 6)))
    assert beside.empty and list(beside.columns) == list(wide.columns)
    pd.testing.assert_frame_equal(beside.summary, wide.summary, rtol=1e-9)
    assert 0 < wide.backward_share == wide.summary.fold.notna().mean() < 1


@pytest.mark.parametrize("case", LITERATURE, ids=lambda case: case["id"])
def test_rows_of_the_literature_are_run_together(case, left):
    (varied,), drawn = case["vary"], epi.load(case["model"])
    other = next(name for name, value in drawn.parameters.items() if name not in (varied, drawn.transmission) and value)
    table = pd.DataFrame({other: drawn.parameters[other] * np.array([1, 0.999])})
    result = epi.sweep(drawn, case["vary"], table, workers=1)
    assert not left and set(result.summary.status) == {"done"}
    assert_row(result, drawn, case["vary"], table, 1)


def test_a_row_in_which_more_is_conserved_is_run_by_itself(left):
    equations = {"S": "b*(S + I) - d*S + c*(100 - S - I)*(b - d) - beta*S*I/100 + I", "I": "beta*S*I/100 - (1 + d)*I"}
    sis, table = model(equations, "I", {"S": 80}, b=0.2, d=0.1, c=0.5, beta=2), pd.DataFrame({"d": [0.1, 0.2], "c": 2})
    result = epi.sweep(sis, {"beta": (0.2, 3)}, table, workers=1)
    assert [each.parameters["d"] for each in left] == [0.2]
    assert list(result.summary.threshold) == pytest.approx([1.1 / 2, 1.2 / 0.8])


def test_two_ranges_run_in_processes(left):
    table, ranges = pd.DataFrame({"phi": np.linspace(12, 17, 6)}), {"beta": (0.05, 0.5), "sigma": (0.1, 0.9)}
    result = epi.sweep("sivs_immigration", ranges, table, workers=2)
    assert not left  # to this process
    assert set(result[result.kind == "DBP"].run) == set(table.index)
    assert_row(result, "sivs_immigration", ranges, table, 1)


def test_a_continuum_has_its_threshold():
    sir = model({"S": "-b*S*I", "I": "b*S*I - g*I", "R": "g*I"}, "I", {"S": 99, "I": 1}, b=0.02, g=1)
    table = pd.DataFrame({"g": np.linspace(1, 2, 3)})
    np.testing.assert_allclose(epi.sweep(sir, {"b": (0.001, 0.05)}, table, workers=1).b, table.g / 100, rtol=1e-9)


def test_a_row_does_not_depend_on_the_others_or_on_the_workers():
    table = epi.latin_hypercube(SIVS, 600)
    whole, part = sivs(table, workers=2), sivs(table[::-7], workers=1)
    assert_same(whole, sivs(table, workers=1))
    expected = whole.set_index("run").loc[part.run.unique()].reset_index()
    pd.testing.assert_frame_equal(pd.DataFrame(part), expected, check_exact=True)


def test_rows_that_fail_stop_nothing():
    table = pd.DataFrame({"omega": np.linspace(0, 9, 60), "d": 0.18}, index=[f"r{k}" for k in range(60)])
    table.loc["r3", "omega"], table.loc["r5", "d"] = np.nan, 0
    result = epi.sweep("sivs_immigration", {"R0": (0.8, 1.2)}, table)
    failed = result.summary[result.summary.status != "done"]
    assert list(zip(failed.run, failed.status, strict=True)) == [("r3", "failed"), ("r5", "failed")]
    assert failed.reason.notna().all() and failed.direction.isna().all()
    assert set(result.run) == set(table.index) - {"r3", "r5"}
    assert result.backward_share == 1


def test_our_columns_give_way():
    names = model({"run": "run*(fold - 1 - status*run)"}, ["run"], fold=2, status=1)
    result = epi.sweep(names, {"fold": (0.5, 2)}, {"status": [1, 2]})
    assert (list(result.run_), list(result.run), list(result.summary.status_)) == ([0, 1], [0, 0], ["done"] * 2)
    assert_same(pickle.loads(pickle.dumps(result)), result)


def test_a_killed_sweep_resumes_with_nothing_lost_or_doubled(tmp_path, left, caplog):
    table = epi.latin_hypercube(SIVS, 2000)
    expected, out = sivs(table), tmp_path / "out"
    table.to_csv(tmp_path / "table.csv")
    words = ["sweep", "sivs_immigration", "--vary", "beta=0.2:0.5", "--table", tmp_path / "table.csv", "--out", out]
    with subprocess.Popen([sys.executable, "-m", "pydstool_epi", *words, "--workers", "1"]) as process:
        while process.poll() is None and len(list(out.glob("chunks/*.npz"))) < 2:
            time.sleep(0.002)
        process.kill()
    before = {path: path.stat().st_mtime_ns for path in out.glob("chunks/*.npz")}
    assert 2 <= len(before) < 8 and not (out / "points.csv").exists()
    assert_same(sivs(table, out=out), expected)
    assert f"Resuming: {250 * len(before)} of 2000" in caplog.text
    assert before == {path: path.stat().st_mtime_ns for path in before}
    assert sorted(os.listdir(out)) == ["chunks", "points.csv", "run.json", "summary.csv", "summary.png"]
    for name, frame in (("points", expected), ("summary", expected.summary)):
        assert (out / f"{name}.csv").read_text() == frame.to_csv(index=False, lineterminator="\n")


def test_the_sample_folder_is_read_and_refuses_other_inputs(tmp_path, left):
    out = Path(shutil.copytree(SAMPLE, tmp_path / "out"))
    source = epi.load(model({"I": "I*(b - 1 + k*I - I^2)", "S": "1 - S - I/9"}, "I", b=1, k=1))
    table, ranges = pd.DataFrame({"k": [-1, 1, None]}), {"b": (0.5, 2)}
    assert json.loads((out / "run.json").read_text())["format_version"] == 1
    for name, other in {
        "table": (source, ranges, table + 1e-12),
        "ranges": (source, {"b": (0.5, 3)}, table),
        "parameters": (source.with_parameters({"b": 2}), ranges, table),
        "equations": (model({"I": "I*(b - 1 + k*I - I^2)", "S": "2 - S - I/9"}, "I", b=1, k=1), ranges, table),
    }.items():
        with pytest.raises(epi.ModelError, match=rf"differs in: {name}\)"):
            epi.sweep(*other, out=out)
    result = epi.sweep(source, ranges, table, out=out)
    assert not left
    assert list(zip(result.run, result.label, result.b.round(9), strict=True)) == [
        (0, "BP1", 1),
        (1, "LP1", 0.75),
        (1, "BP1", 1),
    ]
    for name in ("points.csv", "summary.csv"):
        assert (out / name).read_text() == (SAMPLE / name).read_text()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(tmp_path):
    distributed = pytest.importorskip("distributed")
    table, killed = epi.latin_hypercube(SIVS, 3000), []
    expected = sivs(table)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options, local_directory=tmp_path / "dask") as cluster:
        with distributed.Client(cluster) as client:
            ids = client.run(os.getpid)

            def kill_a_busy_worker():
                for _ in range(6000):
                    busy = [address for address, tasks in client.processing().items() if tasks]
                    if busy and any(tmp_path.glob("out/chunks/*.npz")):
                        os.kill(ids[busy[0]], getattr(signal, "SIGKILL", signal.SIGTERM))
                        return killed.append(len(list(tmp_path.glob("out/chunks/*.npz"))))
                    time.sleep(0.01)

            (killer := threading.Thread(target=kill_a_busy_worker)).start()
            result = sivs(table, client=client, out=tmp_path / "out")
            killer.join()
        assert killed[0] < 12
        assert_same(result, expected)
        remote = command("--grid", "omega=0:9:3", "--scheduler", cluster.scheduler_address)
    assert remote.stdout == command("--grid", "omega=0:9:3").stdout


def test_the_command(tmp_path):
    (tmp_path / "t.csv").write_text("Draws\nrun;sigma;lp\n=1+1;0,2;-3\nb;0,9;-4\nc;;-5\n", "utf-16")
    result = command("--table", tmp_path / "t.csv", "--ignore", "lp", "--out", tmp_path / "out")
    assert result.exit_code == 1
    critical = epi.threshold("sivs_immigration").value
    assert result.stdout.split("\n")[1].split()[:4] == ["=1+1", "0.2", "backward", f"{critical:.10g}"]
    assert "1 of 2 runs are backward (50.0%)." in result.stdout
    assert "Run c (failed): sigma has no value" in result.stderr
    assert list(pd.read_csv(tmp_path / "out" / "summary.csv").run) == ["'=1+1", "b", "c"]


def test_the_command_draws_from_the_models_ranges():
    result = command("--runs", 3, "--set", "mu=0.1", vary="R0=0.5:1.5")
    assert result.exit_code == 0
    assert result.stdout.split()[:10] == [
        "run",
        "gamma",
        "theta",
        "sigma",
        "phi",
        "eta",
        "omega",
        "c",
        "d",
        "direction",
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "give the rows in one way"),
        ("--runs 5 --grid phi=1:2:3", "give the rows in one way"),
        ("--sample phi=1:2", "--runs N"),
        ("--runs 0", "table of 0 runs"),
        ("--grid phi=1:2", "NAME=LO:HI:N"),
        ("--grid phi=1:2:x", "not a number of values"),
        ("--grid phi=0:2:3:log", "cannot reach 0"),
        ("--grid beta=1:2:3", "beta has no effect"),
        ("--grid phi=1:2:3 --set phi=1", "--set phi has no effect"),
        ("--grid phi=1:2:3 --ignore a", "Add --table"),
        ("--grid phi=1:2:3 --workers 0", "workers"),
        ("--table no/such.csv", "cannot be read"),
    ],
)
def test_bad_commands(words, message):
    result = command(*words.split())
    assert result.exit_code == 2 and message in result.stderr


def test_the_plot_shows_the_columns_that_matter():
    from matplotlib import pyplot

    result = sivs(epi.latin_hypercube({"c": (0.99, 1), "phi": (1, 40), "sigma": (0.02, 0.9), "eta": (5, 5.1)}, 400))
    runs, folds = (figure := result.plot_summary()).axes
    pyplot.close(figure)
    assert (runs.get_xlabel(), runs.get_ylabel()) == (r"$\phi$", r"$\sigma$")
    counts = result.summary.direction.value_counts()
    assert {marks.get_label(): len(marks.get_offsets()) for marks in runs.collections} == counts.to_dict()
    assert sum(bar.get_height() for bar in folds.patches) == result.summary.Rc.count()


def test_no_row_has_a_fold_at_the_tip_of_a_pitchfork():
    points = epi.sweep("two_patch_sivs", {"theta": (0, 0.9)}, pd.DataFrame({"alpha": np.linspace(0.12, 0.19, 600)}))
    asymmetry = abs(points["I1"] - points["I2"])[points["kind"] == "LP"]
    assert (asymmetry < 1e-7).sum() == 600 <= (points["kind"] == "BP").sum()
    assert not asymmetry.between(1e-7, 1e-2).any()


def test_an_error_among_rows_that_run_together_fails_its_own_row_only(monkeypatch):
    def bifurcations(source, name, parameters, whole=sweep_rows.bifurcations, **options):
        if (parameters == 7).any():
            raise np.linalg.LinAlgError("Singular matrix")
        return whole(source, name, parameters, **options)

    monkeypatch.setattr(sweep_rows, "bifurcations", bifurcations)
    result = sivs({"omega": [6, 7, 8]}, workers=1)
    assert list(result.summary.status) == ["done", "failed", "done"] and list(result.run) == [0, 0, 1, 1, 2, 2]


def test_a_narrow_range_without_equilibria_is_incomplete_as_its_diagram_is():
    model, ranges = {"equations": {"x": "a - c - x^2"}, "parameters": {"a": 1, "c": 0}}, {"a": (1, 1.0001)}
    summary = epi.sweep(model, ranges, {"c": [0, 1.001]}).summary
    assert list(summary["status"]) == ["done", "incomplete"] and "No isolated equilibrium" in summary["reason"][1]
