"""Hopf points that undo each other, where pairs of eigenvalues nearly collide. Their curve shows where they are."""

import numpy as np
import pytest
from diagram_cases import REFERENCE, draw

import pydstool_epi as epi

BETA = {"beta": (0.1, 1.2)}
NAMES = ["Pi", "mu", "phi", "w", "d", "s", "rho", "k", "ga", "g", "gh", "al", "h", "B"]
VALUES = {
    "a pair is born beside the axis": "2100 3.5e-5 .004 1/300 .005 .25 .1 .25 .2 .08 .07 4e-4 .3 34250",
    "two pairs bounce": "2170 3.7e-5 .00327 .00268 .00422 .225 .104 .232 .222 .0768 .0706 5.25e-4 .228 43110",
    "two pairs swap sides": "2090 3.91e-5 .00509 .00279 .00475 .236 .0768 .318 .229 .0745 .0612 3.4e-4 .289 225243.66",
}


@pytest.mark.parametrize("values", VALUES.values(), ids=VALUES)
def test_a_wide_range_has_all_three(values):
    model = epi.load(REFERENCE / "lost" / "hospital.toml").with_parameters(
        dict(zip(NAMES, values.split(), strict=True))
    )
    d, beds = epi.diagram(model, BETA), model.parameters["B"]
    curve = epi.diagram(model, BETA | {"B": (1e3, 3e5)}).at({"B": beds}).query("kind == 'H'")
    assert d.complete and len(curve) == 3
    assert list(d.points.query("kind == 'H'")["beta"]) == pytest.approx(sorted(curve["beta"]), rel=1e-9)


@pytest.mark.parametrize("depth", [1e-3, 1e-6, 1e-9])
def test_a_line_that_just_cuts_a_curve_meets_it_twice(depth):
    growth = "(b - 0.4 - (a - 0.3)^2)"
    d = draw({"x": f"{growth}*x - y - x^3", "y": f"x + {growth}*y - y^3"}, {"a": (0, 1), "b": (0, 1)})
    assert sorted(d.at({"b": 0.4 + depth})["a"]) == pytest.approx(0.3 + np.sqrt(depth) * np.array([-1, 1]), abs=1e-9)
