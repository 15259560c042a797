import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

import pydstool_epi as epi


def test_the_orbits_of_the_sivs_papers_figure_1():
    starts = [(9, 120), (18, 130), (100, 50), (5, 140), (9, 144)]
    result = epi.basins("sivs_immigration", {"I": (0, 110), "V": (0, 155)}, starts=starts, resolution=40)
    assert [orbit["I"].iloc[-1] for orbit in result.orbits] == pytest.approx([50.7365] * 3 + [0, 0], abs=0.06)
    assert set(result.fates.to_numpy().ravel()) == {0, 2}


def test_four_basins_agree_with_another_integrator():
    model = epi.load("two_patch_sivs").with_parameters({"alpha": 0.01, "beta": 0.4925})
    result = epi.basins(model, at={"V1": "K - I1 - 10", "V2": 60}, resolution=7)
    assert len(np.unique(result.fates)) == 4
    rates = sympy.lambdify([model.states], [rate.subs(model.parameters) for rate in model.equations.values()])
    for (first, second), fate in result.fates.unstack().items():
        end = solve_ivp(lambda _, x: rates(x), (0, 200), [first, 90 - first, second, 60], "LSODA", rtol=1e-8).y[:, -1]
        assert end == pytest.approx(result.equilibria.loc[fate, list(model.states)].tolist(), abs=1e-3)


def test_by_default_the_slice_passes_through_the_equilibria():
    saddle = epi.equilibria("sivs").iloc[1]
    result = epi.basins("sivs", starts=[(saddle["I"], saddle["S"])], resolution=4)
    assert result.orbits[0]["V"][0] == pytest.approx(saddle["V"])


def test_a_slice_keeps_a_conserved_total():
    equations = {"S": "R/2 - S*I/25", "I": "S*I/25 - I", "R": "I - R/2"}
    model = {"equations": equations, "parameters": {}, "infected": ["I"], "start": {"S": 99, "I": 1}}
    result = epi.basins(model, {"S": (0, 99), "I": (0, 100)}, resolution=10)
    assert all((fate == -2) == (S + I > 100) and fate in (-2, 1) for (S, I), fate in result.fates.unstack().items())
    assert result.orbits[0].sum(axis=1).to_numpy() == pytest.approx(100)


def test_orbits_that_tend_to_a_cycle_reach_no_equilibrium():
    growth = "(x^2 + y^2 - 1)*(4 - x^2 - y^2)"
    model = {"equations": {"x": f"x*{growth} - y", "y": f"y*{growth} + x"}, "parameters": {}}
    result = epi.basins({**model, "bounds": {"x": (-2, 2), "y": (-2, 2)}}, resolution=10)
    assert all(fate == (0 if x * x + y * y < 1 else -1) for (x, y), fate in result.fates.unstack().items())
    assert "reached no stable equilibrium" in result.notices[-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"axes": ["I", "I"]}, "two different states"),
        ({"axes": ["I", "v"]}, "Did you mean 'V'"),
        ({"at": {"I": 1}}, "is on an axis"),
        ({"at": {"V": "2*z"}}, "unknown name 'z'"),
        ({"at": {"V": -1}}, "no start of this slice"),
        ({"starts": [1, 2]}, "points of the slice"),
        ({"starts": [(-1, 2)], "resolution": 2}, "not an admissible state"),
        ({"resolution": 10**6}, "whole number"),
    ],
)
def test_bad_requests(arguments, message):
    with pytest.raises(epi.ModelError, match=message):
        epi.basins("sivs", **arguments)
