"""Expressions as axes and columns, the options of a plot, and diagrams over one another."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib.contour import ContourSet
from paper_cases import FOLDER, STORED, model_of

import pydstool_epi as epi
from pydstool_epi.cli import main
from pydstool_epi.report.shading import tint

pytestmark = pytest.mark.usefixtures("empty_folder")


@pytest.fixture(scope="module")
def tb():
    return epi.diagram(model_of("hiv_tb"), {"bT": (4, 7)})


def lines(ax, label):
    return [line for line in ax.lines if line.get_label() == label]


def test_a_definition_is_a_column_of_every_table(tb):
    more = tb.with_columns("lT", "R0 - 1")
    for table in (more.branches, more.points, more.ends, more.at({"bT": 5})):
        force = table.eval("bT*(I + J3)/(S + L + I + T + J1 + J2 + J3 + A)")
        assert table["lT"].tolist() == pytest.approx(force.tolist(), rel=1e-13)
        assert table["R0 - 1"].tolist() == (table["R0"] - 1).tolist()
    assert tb.evaluate("lT").equals(more.branches["lT"]) and "lT" not in tb.branches
    (ax,) = tb.plot("R0[I]", "lT").axes
    (fold,) = more.points.query("kind == 'LP'")[["R0[L+I]", "lT"]].to_numpy()
    assert lines(ax, "LP: fold")[0].get_xydata()[0] == pytest.approx(fold)


def test_a_definition_may_have_the_name_of_our_column():
    d = epi.diagram(model_of("age8"), {"R0": (0.5, 8)}).with_columns("l1")
    assert d.points["l1"].tolist() == [0] * 7 and d.points["l1_"].isna().all()
    (ax,) = d.plot(y="l1").axes  # only the threshold is marked in full
    assert [len(lines(ax, f"BP: branch point{kind}")[0].get_xdata()) for kind in ("", " (unstable)")] == [1, 6]


def test_on_a_cycle_it_has_its_own_extremes():
    d = epi.diagram("measles_seasonal", {"eps": (0, 0.1)}, max_multiple=2).with_columns("beta*S*I")
    row = d.cycles_at({"eps": 0.08}).query("multiple == 2").iloc[0]
    course = d.orbit(row)
    incidence = 1800 * (1 + 0.08 * np.cos(2 * np.pi * course.t)) * course.S * course.I
    assert [row["min(beta*S*I)"], row["max(beta*S*I)"]] == pytest.approx([incidence.min(), incidence.max()])
    assert d.plot(y="beta*S*I").axes[0].get_ylabel() == r"$\beta S I$"


def test_logarithmic_axes_labels_and_the_legend(tb):
    (ax,) = tb.plot(y="(L + I)/N", log="xy", ylabel="TB, $p^*$", legend=False).axes
    assert (ax.get_xscale(), ax.get_yscale(), ax.get_ylabel(), ax.get_legend()) == ("log", "symlog", "TB, $p^*$", None)
    assert ax.get_ylim()[0] < 0 < ax.get_ylim()[1]  # the disease-free branch is still there


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": "lt"}, "the y axis 'lt', column 1: unknown name 'lt'. Did you mean 'lT'"),
        ({"y": "I +"}, "the y axis 'I \\+', column 4"),
        ({"y": "__import__('os')"}, "unknown function"),
        ({"y": "1/mu"}, "no state or varied parameter"),
        ({"y": "I - S", "log": "y"}, "cannot be logarithmic"),
        ({"log": True}, "log: True names no axes"),
        ({"xlabel": r"$\nonsense$"}, "xlabel: the formula"),
        ({"contours": "R0"}, "two parameters"),
    ],
)
def test_bad_options(tb, options, message):
    with pytest.raises(epi.ModelError, match=message):
        tb.plot(**options)


def test_the_command_prints_and_saves_an_axis(tmp_path):
    line = f"diagram {FOLDER / 'hiv_tb.toml'} --vary bT=4:7 --no-prove --y lT --log y --no-legend --out out"
    assert "lT" in CliRunner().invoke(main, line).stdout.split("\n")[0].split()
    assert "lT" in pd.read_csv(tmp_path / "out" / "branches.csv")


def test_contours_of_r0_meet_the_line_of_branch_points():
    plane = epi.diagram("sivs", {"beta": (0.3, 0.8), "phi": (1, 20)})
    ax = plane.plot(contours="R0").axes[0]
    (levels,) = (each for each in ax.get_children() if isinstance(each, ContourSet) and not each.filled)
    beta, phi = levels.get_paths()[levels.levels.tolist().index(1)].vertices[5]
    assert plane.model.with_parameters({"beta": beta, "phi": phi}).r0() == pytest.approx(1, abs=1e-3)
    assert lines(ax, "LP: fold") and lines(ax, "BP: branch point")
    with pytest.raises(epi.ModelError, match="the two parameters do not fix it"):
        plane.plot(contours="I")


def test_each_count_has_a_colour_of_its_own():
    colours = np.array([tint(count, stable)[:3] for count in range(1, 6) for stable in range(min(count, 3) + 1)])
    gaps = np.linalg.norm(colours[:, None] - colours, axis=2) + np.eye(len(colours))
    assert gaps.min() > 0.03 and np.linalg.norm(tint(1, 1) - tint(2, 0)) > 0.4


def test_the_hosts_are_shown_and_no_stable_branch_hides_an_unstable_one():
    equations = {"Iv": "a*Ih*(M - Iv) - Iv", "M": "M*(M - 1)*(4 - M)", "Ih": "a*Iv*(1 - Ih) - Ih"}
    d = epi.diagram({"infected": ["Iv", "Ih"], "equations": equations, "parameters": {"a": 1}}, {"a": (0.1, 0.9)})
    (ax,) = d.plot().axes
    top = max(
        (line for line in ax.lines if len(line.get_ydata()) > 1 and not line.get_ydata().any()),
        key=lambda line: line.zorder,
    )
    assert (ax.get_ylabel(), top.get_label()) == ("$I_{h}$", "unstable")


def test_diagrams_over_one_another(tmp_path):
    found = epi.diagrams("sivs_immigration", {"beta": (0.1, 0.5)}, {"omega": [2, 5]})
    folds = found.points.query("kind == 'LP'")
    own = [epi.threshold(found.model.with_parameters({"omega": value})).fold for value in folds.omega]
    assert (list(found), folds.beta.tolist(), found.complete) == ([2, 5], pytest.approx(own), True)
    (ax,) = found.plot(y="I + V").axes
    assert len({line.get_color() for line in lines(ax, "stable")}) == 2
    assert ax.get_legend().texts[1].get_text() == r"$\omega$ = 5"
    assert "<img" in found._repr_html_()
    line = "diagram sivs_immigration --vary beta=0.1:0.5 --each omega=2,5 --no-prove --out out"
    assert CliRunner().invoke(main, line).exit_code == 0
    now, then = tmp_path / "out", STORED / "diagrams"
    pd.testing.assert_frame_equal(*(pd.read_csv(folder / "points.csv") for folder in (now, then)))
    now, then = (json.loads((folder / "diagrams.json").read_text()) for folder in (now, then))
    assert {key: now[key] for key in then} == then
    for each, message in (({"beta": [1]}, "varied along each"), ({"omega": 3}, "a list of its values")):
        with pytest.raises(epi.ModelError, match=message):
            epi.diagrams("sivs_immigration", {"R0": (0.5, 1.5)}, each)
