"""Normal forms in two parameters, and R0 as an axis."""

import numpy as np
import pytest
from diagram_cases import assert_points, draw, listed

import pydstool_epi as epi

AB = {"a": (-1, 1), "b": (-1, 1)}
R2 = "(x^2 + y^2)"

FORMS = {
    "cusp": ({"x": "a + b*x - x^3"}, "LP", [("CP", 0, 0)]),
    "two cusps": ({"x": "a + b*x + 0.06*x^2 - x^4"}, "LP", [("CP", 3e-4, -0.008), ("CP", 3e-4, 0.008)]),
    "Bogdanov-Takens": ({"x": "y", "y": "a + b*x + x^2 - x*y"}, "H LP", [("BT", 0, 0)]),
    "Bautin": ({"x": f"a*x - y + b*x*{R2}", "y": f"x + a*y + b*y*{R2}"}, "H", [("GH", 0, 0)]),
    "zero-Hopf": ({"z": f"a + z^2 + {R2}", "x": "(b + z)*x - y", "y": "x + (b + z)*y"}, "H LP", [("ZH", 0, 0)]),
    "backward turns forward": ({"x": "a*x + b*x^2 - x^3"}, "BP LP", [("DBP", 0, 0)]),
    "degenerate pitchfork": ({"x": "a*(x - 2) + b*(x - 2)^3 - (x - 2)^5"}, "BP LP", [("DBP", 0, 0)]),
    "fold meets pitchfork": ({"x": "a - x^2 - y^2", "y": "y*(b - 2*x)"}, "BP LP", [("DBP", 0, 0)]),
    "lips": (
        {"x": "x^3 + ((a - 0.2)^2 + (b - 0.1)^2 - 9e-4)*x + (a - 0.2)/10"},
        "LP",
        [("CP", 0.2, 0.07), ("CP", 0.2, 0.13)],
    ),
    "sphere between the slices": ({"x": "x^2 + (a - 0.2)^2 + (b - 0.14)^2 - 0.01"}, "LP", []),
    "small loop of branch points": ({"x": "x*(1e-3 - (a - 0.2)^2 - (b - 0.13)^2 - x)"}, "BP", []),
    "branch points off any face": ({"x": "(x - 1 - a)*(0.25 - a^2 - b^2 - (x - 1 - a))"}, "BP", []),
    "small loop of Hopf points": ({"x": "(1e-3 - (a - 0.2)^2 - (b - 0.13)^2)*x - y - x^3", "y": "x"}, "H", []),
}


@pytest.mark.parametrize(("equations", "curves", "points"), FORMS.values(), ids=FORMS)
def test_normal_form(equations, curves, points):
    d = draw(equations, AB)
    assert_points(d, points, 1e-7)
    assert sorted(d.branches.groupby("branch")["kind"].first()) == curves.split()


def test_a_hopf_curve_ends_at_bogdanov_takens():
    d = draw(FORMS["Bogdanov-Takens"][0], AB)
    assert d.branches.query("kind == 'H'")["b"].max() == pytest.approx(0, abs=1e-12)


def test_extended_lorenz_84():
    """Kuznetsov, Meijer and van Veen's model, which has every smooth kind of point."""
    equations = {
        "X": "-Y^2 - Z^2 - X/4 + F/4 - 0.987*U^2",
        "Y": "X*Y - X*Z - Y + 1/4",
        "Z": "X*Y + X*Z - Z",
        "U": "-1.04*U + 0.987*U*X + T",
    }
    d = draw(equations, {"F": (0, 4), "T": (-0.15, 0.15)})
    assert sorted(d.points["kind"]) == ["BT", "BT", "CP", "GH", "GH", "HH", "HH", "ZH", "ZH"]
    for kind, sums in (("BT", 2), ("ZH", 3), ("HH", 4)):
        for p in d.points[d.points["kind"] == kind].itertuples():
            jacobian = [
                [-1 / 4, -2 * p.Y, -2 * p.Z, -1.974 * p.U],
                [p.Y - p.Z, p.X - 1, -p.X, 0],
                [p.Y + p.Z, p.X, p.X - 1, 0],
                [0.987 * p.U, 0, 0, 0.987 * p.X - 1.04],
            ]
            assert (abs(np.linalg.eigvals(jacobian).real) < 1e-6).sum() == sums


@pytest.mark.parametrize(("alpha", "beta"), [(0.2, 0.53), (0.25, 0.54), (1, 0.55)])
def test_an_edge_on_which_the_model_is_degenerate_gives_no_false_point(alpha, beta):
    d = epi.diagram("two_patch_sivs", {"alpha": (0, alpha), "beta": (0.48, beta)})
    assert d.complete
    assert list(d.points["kind"]) == ["CP", "CP"]


@pytest.mark.parametrize("order", [1, -1])
def test_r0_as_either_axis(order):
    ranges = dict([("R0", (0.95, 1.1)), ("phi", (0.1, 53))][::order])
    d = epi.diagram("sivs_immigration", ranges)
    whole = epi.diagram("sivs_immigration", {"beta": (0.05, 0.5), "phi": (0.1, 53)})
    assert np.array(listed(d.points, "beta", "phi"))[:, 1:].astype(float) == pytest.approx(
        np.array(listed(whole.points, "beta", "phi"))[:, 1:].astype(float), rel=1e-9
    )
    assert (d.branches["R0"].min(), d.branches["R0"].max()) == pytest.approx((0.95, 1))
    assert list(d.at({"R0": 0.97})["phi"].sort_values()) == pytest.approx(sorted(whole.at({"R0": 0.97})["phi"]))


def test_a_table_of_a_fold_curve_at_round_values():
    d = epi.diagram("sivs_immigration", {"beta": (0.1, 0.5), "omega": (0, 40)})
    folds = d.at({"omega": [1, 5, 10]}).query("kind == 'LP'")
    assert list(folds["omega"]) == [1, 5, 10]
    assert list(folds["beta"]) == pytest.approx(
        [0.4322061935982724, 0.3188771436200787, 0.24059217961938711], rel=1e-12
    )
