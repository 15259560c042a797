"""A fresh run gives the committed tables, and their numbers are those of the closed forms and of the papers."""

import csv
import math
import os
from decimal import Decimal
from importlib import import_module
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure
from PIL import Image
from scipy.ndimage import maximum_filter, minimum_filter

import pydstool_epi as epi
from continuation_runs import PAPERS, closed_forms
from continuation_runs.__main__ import main
from continuation_runs.results import Results, write_summary

COMMITTED = Path(__file__).parents[2] / "continuation_runs" / "results"
LONG = os.environ.get("EPI_PROFILE") == "long"
REDO = "If rightly, run python -m continuation_runs"
ONLY_DRAW = {"sivs_immigration": "families", "two_patch_sivs": "portraits"}
# How far ink may move, and how many pixels may stray farther. Another matplotlib has other letters and margins.
DRAWN_WITH = (3, 11)
STRICT, ACROSS_VERSIONS = (3, 40), (6, 2000)


def same(old, new):
    """Whether two cells are equal, or numbers that are at most a unit of the tenth digit apart."""
    try:
        a, b = Decimal(old), Decimal(new)
    except ArithmeticError:
        return old == new
    return a == b or (a * b > 0 and abs(a - b) <= Decimal(10) ** (min(a.adjusted(), b.adjusted()) - 9))


def changes(old_file, new_file):
    old, new = (list(csv.reader(file.read_text("utf-8").splitlines())) for file in (old_file, new_file))
    if old[0] != new[0] or len(old) != len(new):
        return [f"{len(old)} rows of {old[0]} became {len(new)} rows of {new[0]}"]
    return [
        f"line {line}, {heading}: {a} became {b}"
        for line, rows in enumerate(zip(old, new, strict=True), 1)
        for heading, a, b in zip(old[0], *rows, strict=True)
        if heading != "difference" and not same(a, b)  # that is rounding error, and is bounded instead
    ]


def look_alike(one, other, reach, most):
    """Whether all but a few pixels of each picture have about their colour within reach in the other."""
    a, b = (np.array(Image.open(file).convert("RGB"), int) for file in (one, other))
    window, shade = (2 * reach + 1, 2 * reach + 1, 1), 64  # the palette and the smoothing of edges change shades

    def strays(a, b):
        return ((a < minimum_filter(b, window) - shade) | (a > maximum_filter(b, window) + shade)).any(axis=-1).sum()

    return a.shape == b.shape and strays(a, b) + strays(b, a) <= most


def assert_within_1e_9(file):
    table = pd.read_csv(file)
    if "closed_form" in table:
        assert len(table) and (table.difference <= 1e-9).all(), file
        numerical = table.get("numerical", table.iloc[:, 2])
        assert all(map(same, map(str, numerical), map(str, table.closed_form))), file


@pytest.mark.parametrize("paper", PAPERS)
def test_a_fresh_run_gives_the_committed_tables(paper, tmp_path, monkeypatch):
    draws = LONG or paper == "svi_saturating"  # drawing takes more than half of the time
    if not draws:
        script = import_module(f"continuation_runs.{paper}")
        monkeypatch.setattr(epi.Diagram, "plot", lambda *_, **__: None)
        monkeypatch.setattr(Results, "figure", lambda *_: None)
        for name in {ONLY_DRAW.get(paper), "plane_and_r0"} & vars(script).keys():
            monkeypatch.setattr(script, name, lambda *_: None)
    result = CliRunner().invoke(main, [paper, "--out", str(tmp_path)], catch_exceptions=False)
    assert result.exit_code == 0, result.output

    pattern = "*.*" if draws else "*.csv"
    old, new = (sorted((folder / paper).glob(pattern)) for folder in (COMMITTED, tmp_path))
    assert [file.name for file in old] == [file.name for file in new]
    for committed, fresh in zip(old, new, strict=True):
        if fresh.suffix == ".png":
            limits = STRICT if matplotlib.__version_info__[:2] == DRAWN_WITH else ACROSS_VERSIONS
            assert look_alike(committed, fresh, *limits), f"{fresh.name} has changed. {REDO}"
            continue
        assert not changes(committed, fresh), f"{fresh.name} has changed. {REDO}"
        assert_within_1e_9(fresh)
        assert_within_1e_9(committed)


@pytest.mark.parametrize(
    ("fresh", "differs"),
    [
        ("LP,0.3188771437,9.999999999,3e-15", False),
        ("LP,0.3188771438,10,1e-16", True),
        ("LP,0.3188771436,9.999999998,1e-16", True),
        ("LP,-0.3188771436,10,1e-16", True),
        ("BP,0.3188771436,10,1e-16", True),
        ("LP,,10,1e-16", True),
        ("LP,0.3188771436,10,1e-16\nLP,0.4,11,1e-16", True),
    ],
)
def test_only_the_last_digit_may_change(fresh, differs, tmp_path):
    for name, rows in {"old": "LP,0.3188771436,10,1e-16", "new": fresh}.items():
        (tmp_path / name).write_text(f"kind,beta,I,difference\n{rows}\n")
    assert bool(changes(tmp_path / "old", tmp_path / "new")) == differs


@pytest.mark.parametrize(
    ("change", "differs"),
    [({"lift": 0.003}, False), ({"lift": 0.03}, True), ({"ls": "none"}, True), ({"color": "red"}, True)],
)
def test_a_curve_that_moves_goes_or_changes_colour_changes_its_figure(change, differs, tmp_path):
    def draw(name, lift=0, **style):
        ax = Figure((4, 3)).add_subplot(xlim=(0, 1), ylim=(0, 1))
        ax.plot([0, 1], [0.3 + lift, 0.4 + lift], **style)
        out.figure(name, ax.figure)

    out = Results(tmp_path)
    draw("old")
    draw("new", **change)
    out.save()
    assert look_alike(tmp_path / "old.png", tmp_path / "new.png", *STRICT) != differs


def test_a_value_that_misses_its_closed_form_fails_the_run(tmp_path, monkeypatch):
    def run(out):
        d = epi.diagram("sivs_immigration", {"beta": (0.3, 0.36)})
        out.values("Fig. 1", d, "LP", beta_c="beta", I_c="I")

    right = closed_forms.sivs_immigration
    monkeypatch.setattr("continuation_runs.sivs_immigration.run", run)
    monkeypatch.setattr(closed_forms, "sivs_immigration", lambda **at: right(**at) | {"I_c": 28.0433925})
    result = CliRunner().invoke(main, ["sivs_immigration", "--out", str(tmp_path)])
    assert result.exit_code == 1
    assert "I_c is 28.043392" in result.output and "beta_c is" not in result.output


def test_bad_arguments(tmp_path):
    (tmp_path / "file").touch()
    for arguments in (["no_such_paper"], ["--out", str(tmp_path / "file" / "folder")]):
        assert CliRunner().invoke(main, arguments).exit_code == 2


def test_the_joint_table_and_its_exports_follow_from_the_papers(tmp_path):
    for paper in PAPERS:
        (tmp_path / paper).mkdir()
        (tmp_path / paper / "critical_values.csv").write_bytes((COMMITTED / paper / "critical_values.csv").read_bytes())
    write_summary(tmp_path, PAPERS)
    for suffix in ("csv", "md", "tex"):
        name = f"critical_values.{suffix}"
        assert (tmp_path / name).read_text("utf-8") == (COMMITTED / name).read_text("utf-8")


def test_the_printed_values_are_ours_to_their_last_digit_but_for_three():
    table = pd.read_csv(COMMITTED / "critical_values.csv", dtype={"printed": str}).dropna(subset="printed")
    assert set(table.paper) == set(PAPERS) - {"host_vector_treatment"}  # which prints none
    off = [
        (row.case, row.quantity)
        for row in table.itertuples()
        if not math.isclose(float(row.printed), row.numerical, abs_tol=10.0 ** Decimal(row.printed).as_tuple().exponent)
    ]
    assert off == [("Fig. 4 (inferred)", "beta_fold"), ("Fig. 4 (inferred)", "R_fold"), ("Fig. 6 (chosen)", "p_c")]


def test_table_1_of_the_svi_paper():
    table = pd.read_csv(COMMITTED / "svi_saturating" / "table1.csv")
    assert set(table.row) == {1, 2, 3, 4}
    assert list(table.branch) == list(table.printed) == ["backward" if a > 0 else "forward" for a in table.a]


def test_the_figures_are_small():
    sizes = [file.stat().st_size for file in COMMITTED.rglob("*.png")]
    assert sizes and max(sizes) < 80_000
