"""Models of the kind that users bring, in ranges that give the search no threshold to start from."""

import numpy as np
import pytest
from diagram_cases import REFERENCE, assert_points, draw
from scipy.optimize import brentq

import pydstool_epi as epi

ENDEMIC = {
    "seiar_hospital": ("b", (0.5, 2), 1, 2, {"S": 0.2250988}),
    "host_vector": ("m", (2, 5), 3, 2, {"S": 0.07629786}),
    "two_strains": ("b1", (250, 400), 300, 3, {"S": 0.1734}),
    "cross_immunity": ("sig", (0.3, 0.9), 0.5, 4, {"I1": 220.8805, "I2": 114.5270}),
}


@pytest.mark.parametrize("name", ENDEMIC)
def test_the_stable_endemic_state_is_there(name):
    parameter, ends, value, count, state = ENDEMIC[name]
    d = epi.diagram(REFERENCE / "lost" / f"{name}.toml", {parameter: ends})
    found = d.at({parameter: value})
    assert d.complete and d.count({parameter: value}) == (count, 1)
    assert found[found["stable"]].iloc[0][list(state)].to_dict() == pytest.approx(state, rel=1e-6)


def test_a_backward_bifurcation_below_its_threshold():
    d = epi.diagram(REFERENCE / "literature" / "bowman_wnv.toml", {"R0": (0.5, 0.99)})
    assert_points(d, [("LP", 0.06694211959147026)])


def test_the_branch_without_mosquitoes():
    d = epi.diagram(REFERENCE / "literature" / "chitnis.toml", {"beta_hv": (0.005, 0.05)})
    assert (d.at({"beta_hv": [0.005, 0.03, 0.05]})["Sv"] == 0).sum() == 3


@pytest.mark.parametrize("width", [3, 0.3, 0.03, 0.005])
def test_a_narrow_peak_of_r0(width):
    d = draw({"I": "0.3*exp(-((T - 25)/w)^2)*I*(1 - I) - 0.2*I"}, {"T": (0, 40)}, {"w": width}, infected=["I"])
    half = width * np.sqrt(np.log(1.5))
    assert_points(d, [("BP", 25 - half), ("BP", 25 + half)])
    assert d.at({"T": 25}).sort_values("I")["stable"].tolist() == [False, True]


def test_a_narrow_peak_on_an_endemic_branch():
    """The growth rate of the oscillation is the bell less 1/2."""
    growth = "(exp(-((T - 25)/0.05)^2) - 0.5)"
    d = draw({"x": f"{growth}*x - y - x^3", "y": f"x + {growth}*y - y^3"}, {"T": (0, 40)})
    half = 0.05 * np.sqrt(np.log(2))
    assert_points(d, [("H", 25 - half), ("H", 25 + half)])


@pytest.mark.parametrize("infected", [[], ["I"]])
def test_a_tiny_isola_far_out(infected):
    rate = "I*((I - 30)^2/0.02^2 + (b - 0.3)^2 - 0.02^2)*(b - 0.1 - I)"
    assert_points(draw({"I": rate}, {"b": (0, 1)}, infected=infected), [("BP", 0.1), ("LP", 0.28), ("LP", 0.32)])


@pytest.mark.parametrize(("short", "alpha"), [(1e-2, 7e-6), (2e-3, 1e-6), (5e-3, 2e-6), (0.05, 1e-6), (0.1, 1e-7)])
def test_the_folds_of_weakly_coupled_patches_that_are_hardly_backward(short, alpha):
    """A wide range has the folds of a narrow one: one of the symmetric branch, and four of the asymmetric one."""
    model = epi.load("two_patch_sivs")
    g, m, sigma = 12.1, 0.6, 0.2
    phi = (1 - short) * brentq(lambda phi: sigma * (1 - sigma) * g * phi - (m + sigma * phi) ** 2, 10, 100)
    model = model.with_parameters({"phi": phi, "alpha": alpha})
    fold = (sigma * g - m - sigma * phi + 2 * np.sqrt(sigma * (1 - sigma) * g * phi)) / (100 * sigma)
    gap = g * (m + phi) / (100 * (m + sigma * phi)) - fold
    wide, narrow = (epi.diagram(model, {"beta": ends}) for ends in ((0, 50), (fold - 3 * gap, fold + 2 * gap)))
    folds = [sorted(d.points["beta"][d.points["kind"] == "LP"]) for d in (wide, narrow)]
    assert wide.complete and narrow.complete
    assert len(folds[1]) == 5 and folds[1][0] == pytest.approx(fold, rel=1e-12)
    assert folds[0] == pytest.approx(folds[1], rel=1e-8)


@pytest.mark.parametrize(
    ("power", "ends"), [(1.317, (1710, 1755)), (1.176, (786, 796)), (1.056, (68, 4800)), (1.056, (3100, 4400))]
)
def test_a_tiny_saddle_hides_no_endemic_state(power, ends):
    """With incidence in I^p, the saddle lies near (gamma/lam)^(1/(p - 1)). If it is too small to find, that is said."""
    model = epi.load(REFERENCE / "literature" / "liu_power.toml").with_parameters({"p": power, "gamma": 19})
    d = epi.diagram(model, {"lam": ends})
    found = d.at({"lam": np.mean(ends)})
    assert (found["R"] > 0.5).sum() == 1
    assert d.complete == (len(found) == 3)


@pytest.mark.parametrize("low", np.linspace(0, 0.05, 12))
def test_r0_is_not_held_against_the_branch_on_which_the_vectors_are_extinct(low):
    assert epi.diagram(REFERENCE / "literature" / "chitnis.toml", {"psi_v": (low, 0.3)}).complete
