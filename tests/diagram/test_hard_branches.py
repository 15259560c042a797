"""Small systems with known diagrams, each of a kind that continuation gets wrong."""

import numpy as np
import pytest
from diagram_cases import assert_points, draw, patches

import pydstool_epi as epi

A = {"a": (-1, 1)}
CORNER = 2e-6 / 27**0.5

SCALAR = {
    "fold": ("a - x^2", 1, [("LP", 0)]),
    "flat fold": ("a - x^4", 1, [("LP", 0)]),
    "inflection is no fold": ("a - x^3", 1, []),
    "transcritical": ("a*x - x^2", 2, [("BP", 0)]),
    "pitchfork is no fold": ("a*x - x^3", 2, [("BP", 0)]),
    "pitchfork multiplied out": ("a*x - 3*a - x^3 + 9*x^2 - 27*x + 27", 2, [("BP", 0)]),
    "vertical branch": ("a*x", 2, [("BP", 0)]),
    "asymptote": ("a*x - 1", 2, []),
    "circle": ("x^2 + a^2 - 0.25", 1, [("LP", -0.5), ("LP", 0.5)]),
    "tiny isola": ("((x - 2)^2 + (a - 0.3)^2 - 1e-8)*(x + 1 - a)", 2, [("LP", 0.2999), ("LP", 0.3001)]),
    "figure of eight": ("(x^2 + a^2)^2 - (a^2 - x^2)/4", 1, [("BP", 0), ("LP", -0.5), ("LP", 0.5)]),
    "broken pitchfork": ("a*x - x^3 + 2e-12", 2, [("LP", 3e-8)]),
    "broken crossing with folds": ("a*x - x^2 - 1e-10", 2, [("LP", -2e-5), ("LP", 2e-5)]),
    "broken crossing without": ("a*x - x^2 + 1e-10", 2, []),
    "narrow hysteresis": ("a - 0.3 + 1e-4*(x - 1) - (x - 1)^3", 1, [("LP", 0.3 - CORNER), ("LP", 0.3 + CORNER)]),
}


@pytest.mark.parametrize(("rate", "branches", "points"), SCALAR.values(), ids=SCALAR)
def test_scalar(rate, branches, points):
    d = draw({"x": rate}, A)
    assert_points(d, points)
    assert d.branches["branch"].nunique() == branches


def test_a_pitchfork_reached_along_its_side_branch():
    assert_points(draw({"x": "a*(x - 3) - (x - 3)^3"}, A, start={"x": 3.9}), [("BP", 0)])


def test_a_pitchfork_is_no_fold_where_rounding_blurs_its_side_branch():
    d = epi.diagram(epi.load("two_patch_sivs").with_parameters({"beta": 0.5182101}), {"alpha": (0.0016, 0.246)})
    assert list(d.points["kind"]) == ["LP", "LP", "BP"]


def test_no_fold_at_the_tip_of_a_pitchfork_however_rounding_falls():
    """A true fold is symmetric, or far from it. Each value rounds differently."""
    model = epi.load("two_patch_sivs")
    for alpha in np.linspace(0.12, 0.19, 300):
        points = epi.diagram(model.with_parameters({"alpha": alpha}), {"theta": (0, 0.9)}).points
        asymmetry = abs(points["I1"] - points["I2"])[points["kind"] == "LP"]
        assert (asymmetry < 1e-7).sum() == 1 and (points["kind"] == "BP").any()
        assert not asymmetry.between(1e-7, 1e-2).any()


def test_both_halves_appear_when_their_fold_is_outside_the_range():
    d = draw({"x": "a - x^2"}, {"a": (1, 4)})
    assert sorted(d.at({"a": 2.25})["x"]) == pytest.approx([-1.5, 1.5], rel=1e-14)


def test_a_loop_is_followed_once_and_an_open_curve_is_not_closed():
    loop = draw({"x": "x^2 + a^2 - 0.25"}, A)
    turned = np.unwrap(np.arctan2(loop.branches["x"], loop.branches["a"]))
    assert abs(turned[-1] - turned[0]) == pytest.approx(2 * np.pi)
    assert set(loop.ends["reason"]) == {"closes on itself"}
    assert set(draw({"x": "x^2 + a^2 - 1.000001"}, A).ends["reason"]) == {"leaves the range"}


@pytest.mark.parametrize("infected", [[], ["I"]])
def test_tiny_thin_isolas_far_from_the_other_branches(infected):
    rng = np.random.default_rng(0)
    draws = [(rng.uniform(3, 12), rng.uniform(0.2, 0.8), *10 ** rng.uniform([-0.7, -4], [0.5, -1])) for _ in range(40)]
    for x, c, r, thickness in zip(*rng.uniform([12, 0.2, 0.003, 1e-4], [300, 0.8, 0.1, 1e-3], (40, 4)).T, strict=True):
        draws.append((x, c, thickness * x / r, r))
    for x, c, w, r in draws:
        rate = "((I - x)^2/w^2 + (b - c)^2 - r^2)*(b - 0.1 - I)"
        d = draw({"I": f"I*{rate}"}, {"b": (0, 1)}, {"x": x, "w": w, "c": c, "r": r}, infected=infected)
        assert_points(d, [("BP", 0.1), ("LP", c - r), ("LP", c + r)])


def test_two_branch_points_within_a_step():
    d = draw({"x": "x*(a - 0.3 - x)", "y": "y*(a - 0.300001 - y)"}, A)
    assert_points(d, [("BP", 0.3)] * 2 + [("BP", 0.300001)] * 2)


def test_a_hopf_point_has_its_frequency_and_lyapunov_coefficient():
    d = draw({"x": "a*x - 2*y - 3*x*(x^2 + y^2)", "y": "2*x + a*y - 3*y*(x^2 + y^2)"}, A)
    assert_points(d, [("H", 0)])
    assert (d.points["frequency"].item(), d.points["l1"].item()) == pytest.approx((2, -3))


def test_two_hopf_points_within_a_step():
    growth = "(1e-8 - (a - 0.3)^2)"
    assert_points(draw({"x": f"{growth}*x - y - x^3", "y": f"x + {growth}*y"}, A), [("H", 0.2999), ("H", 0.3001)])


def test_a_hopf_point_next_to_a_fold():
    assert_points(draw({"x": "y", "y": "a - 0.003*x + x^2 - x*y"}, A), [("H", 0), ("LP", 2.25e-6)])


def test_a_neutral_saddle_is_no_hopf_point():
    assert_points(draw({"x": "(1 + a)*x", "y": "-y"}, {"a": (-0.5, 0.5)}), [])


def test_lorenz():
    d = draw({"x": "10*(y - x)", "y": "r*x - y - x*z", "z": "x*y - 8/3*z"}, {"r": (0, 30)})
    assert_points(d, [("BP", 1), ("H", 470 / 19), ("H", 470 / 19)])


def test_an_angle_is_followed_for_two_turns():
    d = draw({"x": "y", "y": "a - sin(x) - y"}, {"a": (-2, 2)})
    assert_points(d, [("LP", -1), ("LP", -1), ("LP", 1), ("LP", 1)])
    assert "x in [-6.5, 6.5]" in d.notices[0]


def test_a_branch_ends_where_the_equations_are_undefined():
    d = draw({"x": "a - sqrt(x)"}, A)
    assert not d.complete
    assert "the equations are undefined beyond" in d.notices[-1]
    assert d.at({"a": 0.5})["x"].item() == pytest.approx(0.25)


def test_no_equilibrium_says_what_to_give():
    d = draw({"x": "1 + a^2 + x^2"}, A)
    assert d.points.empty
    assert not d.complete
    assert "[start]" in d.notices[-1]


def test_a_fold_at_negative_prevalence_is_not_listed():
    d = draw({"I": "b*I*(1 - I)*(1 + I/2) - I"}, {"b": (0, 3)}, infected=["I"])
    assert_points(d, [("BP", 1)])
    assert (d.branches["I"] >= 0).all()


def test_extinction_under_standard_incidence_is_no_equilibrium():
    equations = {"S": "0.5*S*(1 - (S + I)/100) - b*S*I/(S + I)", "I": "b*S*I/(S + I) - I"}
    d = draw(equations, {"b": (0, 3)}, infected=["I"])
    assert_points(d, [("BP", 1)])
    assert d.ends.query("S < 1e-3")["b"].item() == pytest.approx(1.5, rel=1e-4)


def test_a_disease_free_branch_with_infinite_slope():
    d = draw({"S": "1 - b*S*sqrt(I) - S", "I": "b*S*sqrt(I) - I"}, {"b": (0.1, 3)}, infected=["I"])
    assert list(d.at({"b": 1})["stable"]) == [False, True]
    assert d.branches["R0"].isna().all()


def test_a_state_that_is_zero_only_by_cancellation():
    equations = {"S": "0.1*(7.3 - S) - b*S*I + 0.3*R", "I": "b*S*I - I", "R": "0.9*(7.3 - S - R) - 0.4*R"}
    assert draw(equations, {"b": (0, 3)}, infected=["I"]).points["R0"].item() == pytest.approx(1)


def test_imported_cases_leave_no_threshold():
    d = draw({"S": "1 - b*S*I - 0.1*S", "I": "b*S*I - I + 1e-9"}, {"b": (0, 1)}, infected=["I"])
    assert_points(d, [])
    assert "R0 is left out" in d.notices[0]


@pytest.mark.parametrize("alpha", [1e-5, 1e-7])
def test_weakly_coupled_patches(alpha):
    d = epi.diagram(epi.load("two_patch_sivs").with_parameters({"alpha": alpha}), {"beta": (0.47, 0.55)})
    assert d.complete
    assert sorted(d.points["kind"]) == ["BP"] * 4 + ["LP"] * 5


@pytest.mark.parametrize("count", [3, 4])
def test_a_ring_has_all_its_rotated_branches(count):
    d = epi.diagram(patches(count), {"beta": (0.47, 0.55)})
    assert d.complete
    infected = [f"I{k}" for k in range(count)]
    for table in (d.points, d.at({"beta": 0.495})):
        states = table[infected].to_numpy()
        gaps = abs(states[:, None] - np.roll(states, 1, axis=1)).max(axis=2)
        assert gaps.min(axis=1).max() < 1e-5
    folds = d.points.query("kind == 'LP'")[infected]
    assert (np.ptp(folds, axis=1) < 1e-2).sum() == 1  # none at the double branch points


def test_a_flat_pitchfork_has_no_fold_whatever_the_range():
    lorenz = {"x": "10*(y - x)", "y": "r*x - y - x*z", "z": "x*y - 8/3*z"}
    for high in np.linspace(26, 90, 200):
        assert_points(draw(lorenz, {"r": (0, high)}), [("BP", 1), ("H", 470 / 19), ("H", 470 / 19)])


def test_a_thin_isola_is_followed_round_its_sharp_tips():
    rate = "I*((I - 30)^2/0.02^2 + (b - 0.3)^2 - 0.02^2)*(b - 0.1 - I)"
    for high in np.linspace(0.5, 1.5, 200):
        assert_points(draw({"I": rate}, {"b": (0, high)}), [("BP", 0.1), ("LP", 0.28), ("LP", 0.32)])
