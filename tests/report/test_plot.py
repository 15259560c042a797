"""What a plot shows, checked on the artists as they are drawn."""

import io
from functools import cache
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import pydstool_epi as epi
from pydstool_epi.report.names import typeset
from pydstool_epi.report.smooth import PIECES, smooth


@cache
def bundled(name, parameter, low, high):
    return epi.diagram(name, {parameter: (low, high)})


TWO_PATCH = "two_patch_sivs", "beta", 0.48, 0.54
SVI = "svi_saturating", "c", 14200, 22100
KINK = "host_vector_treatment", "R0", 0.5, 1.5


def small(equations, **tables):
    return epi.diagram({"equations": equations, "parameters": {"p": 0.5}, **tables}, {"p": (-1, 1)})


def drawn(diagram, *names):
    figure = Figure(figsize=(6, 4.2), layout="constrained")
    canvas, ax = FigureCanvasAgg(figure), figure.add_subplot()
    assert diagram.plot(*names, ax=ax) is figure
    canvas.draw()
    return ax


def labels(ax):
    return {text.get_text(): Text.get_window_extent(text) for text in ax.texts if text.get_text()}


def lines(ax, label):
    return [line for line in ax.lines if line.get_label() == label]


def crosses(ax, box):
    paths = [line.get_path().transformed(ax.transData) for line in lines(ax, "stable") + lines(ax, "unstable")]
    return any(path.intersects_bbox(box, filled=False) for path in paths)


@pytest.mark.parametrize("case", [TWO_PATCH, SVI, KINK])
def test_each_point_is_labelled_once_and_nothing_is_covered(case):
    ax = drawn(bundled(*case))
    names = [name for axes in (ax, *ax.child_axes) for name in labels(axes)]
    assert sorted(names) == sorted(bundled(*case).points.label)
    boxes = [*labels(ax).values(), ax.get_legend().get_window_extent(), *(a.get_tightbbox() for a in ax.child_axes)]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert not any(crosses(ax, box) for box in boxes)


def test_only_stable_stretches_are_solid():
    ax = drawn(small({"x": "p*x - x^3"}))
    assert {line.get_linestyle() for line in lines(ax, "stable")} == {"-"}
    (dashed,) = lines(ax, "unstable")
    assert dashed.get_linestyle() == "--"
    assert sorted(dashed.get_xdata()[[0, -1]]) == pytest.approx([0, 1], abs=1e-9)
    assert abs(dashed.get_ydata()).max() < 1e-9


def test_mirror_points_that_coincide_share_a_label():
    model = {"x": "(p - y^2) - x", "y": "y*(y^2 - 1)^2 - p*y - 0.2*y"}
    diagram = small(model)
    folds = diagram.points.label[diagram.points.kind == "LP"]
    assert len(folds) == 2
    assert ", ".join(folds) in labels(drawn(diagram, "p", "x"))


def test_a_narrow_bistable_window_gets_an_inset():
    (inset,) = drawn(bundled(*SVI)).child_axes
    (fold, threshold), (low, high) = bundled(*SVI).points.c, inset.get_xlim()
    assert low < fold < threshold < high < low + 5 * (threshold - fold)
    assert not drawn(bundled(*KINK)).child_axes


def test_default_axes_and_r0_on_request():
    ax = drawn(bundled(*KINK))
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_xlim()) == ("$R_{0}$", "$I_{h}$", (0.5, 1.5))
    ax = drawn(bundled(*SVI), "R0")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$R_{0}$", "$I$")
    assert ax.get_xlim() == pytest.approx((0.8014, 1.2473), abs=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": "i"}, "Did you mean 'I'"),
        ({"x": "mu"}, "no state or varied"),
        ({"x": "I", "y": "I"}, "both axes"),
        ({"ax": 1}, "Axes"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(epi.ModelError, match=message):
        bundled(*SVI).plot(**options)


def test_a_branch_to_infinity_runs_off_the_plot():
    low, high = drawn(small({"x": "1 - p*x"})).get_ylim()
    assert -50 < low < -1 and 1 < high < 50


def test_an_empty_and_incomplete_diagram_says_so():
    ax = drawn(small({"x": "2 + p + x^2"}))
    assert "No equilibria were found" in labels(ax)
    assert ax.get_title("right").startswith("Incomplete")


def test_a_model_may_use_the_names_of_our_columns():
    ax = drawn(small({"label": "p - label^2", "branch": "1 - branch", "stable": "-stable", "kind": "-kind"}))
    assert (ax.get_ylabel(), list(labels(ax))) == ("label", ["LP1"])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("beta_v", r"$\beta_{v}$"),
        ("I1", "$I_{1}$"),
        ("β", r"$\beta$"),
        ("Ih", "$I_{h}$"),
        ("muM", r"$\mu_{M}$"),
        ("bT", "$b_{T}$"),
        ("R0[L+I]", "$R_{0}$[L+I]"),
        ("Lambda", r"$\Lambda$"),
        ("mu_h_max", r"$\mu_{h,\mathrm{max}}$"),
        ("S_alpha", r"$S_{\alpha}$"),
        *((name, name) for name in ("prey_total", "x_", "a__b", "betamax", "Beta", "größe", "I1_h")),
    ],
)
def test_names_are_typeset_or_left_plain(name, text):
    assert typeset(name) == text
    figure = Figure(figsize=(1, 1))
    figure.text(0, 0, text)
    figure.savefig(io.BytesIO(), format="raw")


def test_smooth_lines_keep_to_the_curve_and_never_pass_a_fold():
    y = np.array([-1, -0.6, -0.1, 0, 0.3, 0.9, 1])
    line = smooth(np.c_[y**2, y], np.diff(y), np.zeros(7, bool))
    assert line[::PIECES, 1] == pytest.approx(y)
    assert line[:, 0] == pytest.approx(line[:, 1] ** 2)
    assert smooth(np.c_[abs(y), y], np.diff(y), y == 0)[:, 0] == pytest.approx(abs(line[:, 1]))


def test_pyplot_gets_the_figure_and_its_settings_stay():
    from matplotlib import pyplot

    matplotlib.get_backend()  # pyplot chooses one on first use
    before = dict(matplotlib.rcParams)
    figure = bundled(*KINK).plot()
    assert figure.number in pyplot.get_fignums()
    pyplot.close(figure)
    assert dict(matplotlib.rcParams) == before
