"""The tables, the pictures and the files of a diagram with cycles."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from click.testing import CliRunner
from cycle_cases import diagram_of, layout

import pydstool_epi as epi
from pydstool_epi.cli import main
from pydstool_epi.continuation.periodic import checks, explore

STORED = Path(__file__).with_name("format_1")


@pytest.fixture(autouse=True)
def no_figure_is_left():
    yield
    plt.close("all")


def test_the_columns():
    d = diagram_of("treatment_fold")
    ours = ["branch", "r", "R0", "period", "multiple", "min(S)", "max(S)", "min(I)", "max(I)", "stable", "unstable"]
    assert list(d.cycles) == [*ours, "label"]
    assert list(d.cycles_at({"r": [2.37, 2.6]})) == list(d.cycles_at({"r": 2.1})) == ours
    assert d.cycles.query("label != ''")["label"].tolist() == ["H1", "LPC1"]
    assert not {*d.cycles["branch"]} & {*d.branches["branch"]}
    assert d.points.set_index("label").loc["H1", "period"] == pytest.approx(d.cycles["period"].iloc[0])


def test_without_the_option_the_tables_stay_and_a_hopf_point_gets_a_hint():
    plain, d = epi.diagram(layout("treatment_fold"), {"r": (2, 3)}), diagram_of("treatment_fold")
    assert list(d.points) == [*plain.points, "period", "multiple"]
    pd.testing.assert_frame_equal(plain.branches, d.branches)
    assert [sum("cycles=True" in notice for notice in each.notices) for each in (plain, d)] == [1, 0]
    with pytest.raises(epi.ModelError, match="cycles=True"):
        _ = plain.cycles


def test_a_diagram_without_cycles_loads_none_of_their_code():
    script = "import sys, pydstool_epi as e; e.diagram('sirws_boosting', {'nu': (1, 20)}).notices; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "pydstool_epi.engine" in modules
    assert "pydstool_epi.collocation" not in modules


def test_a_proof_is_of_the_equilibria_alone():
    d = epi.diagram(layout("treatment_fold"), {"r": (2, 3)}, cycles=True, prove=True)
    assert (d.proven, d.complete, len(d.proof)) == (True, True, 2)


def test_an_orbit_by_its_label_or_by_any_row():
    d = diagram_of("treatment_fold")
    fold = d.orbit("LPC1")
    assert list(fold) == ["t", "S", "I"]
    assert fold["t"].iloc[[0, -1]].tolist() == pytest.approx([0, 29.28808575])
    assert fold.iloc[-1, 1:].tolist() == pytest.approx(fold.iloc[0, 1:].tolist())
    for which in (d.points.iloc[0], d.points.query("kind == 'LPC'"), d.cycles.query("label == 'LPC1'").iloc[0]):
        pd.testing.assert_frame_equal(d.orbit(which), fold)
    for row in d.cycles_at({"r": 2.37}).itertuples():
        assert d.orbit(row)["t"].iloc[-1] == pytest.approx(row.period)
    assert d.orbit("H1")["I"].nunique() == d.orbit(d.cycles.iloc[0])["I"].nunique() == 1
    assert d.multipliers("LPC1")["multiplier"].tolist() == pytest.approx([1], rel=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: d.orbit("LPC2"), "Did you mean 'LPC1'"),
        (lambda d: d.orbit(3), "named by a label"),
        (lambda d: d.orbit(d.cycles), "one row"),
        (lambda d: d.orbit(d.branches.iloc[3]), "no row of cycles"),
        (lambda d: d.orbit(d.cycles.iloc[9].to_dict() | {"period": 5}), "no such orbit"),
        (lambda d: d.cycles_at({"r": 9}), "outside the diagram's range"),
        (lambda d: d.cycles_at({"a": 1}), "cycles_at: this diagram does not vary"),
        (lambda d: d.plot_orbit("LPC1", y="J"), "no state of the orbit"),
        (lambda d: epi.diagram(d.model, d.ranges, cycles=True, max_multiple=0), "max_multiple"),
    ],
)
def test_a_faulty_request_names_the_fix(call, message):
    with pytest.raises(epi.ModelError, match=message):
        call(diagram_of("treatment_fold"))


def test_the_plot_has_both_extremes_and_a_logarithmic_axis_for_deep_troughs():
    shallow, deep = (diagram_of(name).plot().axes[0] for name in ("sirws_boosting", "treatment_fold"))
    assert [shallow.get_yscale(), deep.get_yscale()] == ["linear", "symlog"]
    cycles, lines = diagram_of("treatment_fold").cycles, [line for line in deep.lines if "cycle" in line.get_label()]
    solid = [line.get_ydata() for line in lines if line.get_linestyle() == "-"]
    assert [min(map(min, solid)), max(map(max, solid))] == pytest.approx(
        [cycles["min(I)"].min(), cycles["max(I)"].max()], rel=1e-3
    )
    assert {line.get_label() for line in lines if line.get_linestyle() == "-"} == {"stable cycle"}


@pytest.mark.parametrize("name", ["beds_homoclinic", "measles_seir"])
def test_the_period_and_an_orbit_are_drawn(name):
    d = diagram_of(name)
    ax = d.plot(y="period").axes[0]
    assert max(line.get_ydata().max() for line in ax.lines) == pytest.approx(d.cycles["period"].max())
    time, plane = d.plot_orbit("LPC1").axes
    assert [time.get_xlabel(), time.get_ylabel(), plane.get_xlabel()] == ["$t$", "$I$", "$S$"]


def test_the_command_saves_the_cycles_as_they_were_first_stored(tmp_path):
    words = ["diagram", "sirws_boosting", "--vary", "nu=1:20", "--no-prove", "--out", str(tmp_path)]
    result = CliRunner().invoke(main, [*words, "--cycles"])
    assert result.exit_code == 0
    assert "LPC1" in result.stdout
    for name in ("points.csv", "cycles.csv", "orbits.csv"):
        assert list(pd.read_csv(tmp_path / name)) == list(pd.read_csv(STORED / name))
    now, then = (json.loads((folder / "diagram.json").read_text()) for folder in (tmp_path, STORED))
    assert now.keys() >= then.keys()
    assert now["format_version"] == then["format_version"]
    assert CliRunner().invoke(main, words).exit_code == 0
    assert not (tmp_path / "cycles.csv").exists()  # it would pass for that of the new diagram


def test_a_users_own_table_is_not_replaced(tmp_path):
    (tmp_path / "cycles.csv").write_text("mine")
    with pytest.raises(epi.ModelError, match=r"cycles\.csv would be replaced"):
        diagram_of("treatment_fold").save(tmp_path)
    epi.diagram("sivs", {"beta": (0.4, 0.6)}).save(tmp_path)
    assert (tmp_path / "cycles.csv").read_text() == "mine"


def test_the_indices_show_a_lost_orbit(monkeypatch):
    def forgetful(atlas):
        atlas.families[:] = [family for family in atlas.families if family.multiple != 2]
        return checks.unbalanced(atlas)

    monkeypatch.setattr(explore, "unbalanced", forgetful)
    monkeypatch.setattr(explore, "FURTHER_ROUNDS", 0)
    monkeypatch.setattr(explore.Atlas, "look_beyond", lambda atlas: False)
    d = epi.diagram("measles_seasonal", {"eps": (0, 0.1)}, max_multiple=2)
    assert any("from 0.054172618 to 0.1, the indices show" in notice for notice in d.notices)
    assert not d.complete


def test_progress_is_counted_and_ctrl_c_stops_a_run(monkeypatch):
    counted = []

    def update(bar, orbits):
        counted.append(orbits)
        if sum(counted) > 20:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(explore.tqdm, "update", update)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    with pytest.raises(KeyboardInterrupt):
        epi.diagram("measles_seasonal", {"eps": (0, 0.25)})
    signal.signal(signal.SIGINT, before)
    assert sum(counted) < 60
