"""The search guesses less where one infected state leads. It must not take a model with hidden branches for one."""

import numpy as np
import pytest
from diagram_cases import REFERENCE
from numpy.polynomial import Polynomial

import pydstool_epi as epi
from pydstool_epi.continuation.problem import Problem
from pydstool_epi.continuation.search import new_search
from pydstool_epi.engine.search.explore import explore
from pydstool_epi.engine.search.monotone import leading_state

# Infection switches on a behaviour x, which then keeps itself up. The rest of its branch has x near 0.
SWITCH = {
    "infected": ["I"],
    "equations": {"S": "m*(1 - S) - b*S*I", "I": "b*S*I - (g + m)*I", "x": "q*I*x^2*(1 - x) + z*I - x"},
    "parameters": {"m": 0.1, "b": 1, "g": 0.1, "q": 9, "z": 0.001},
}
ISOLA = {"infected": ["I"], "equations": {"I": "I*((I - 6)^2 + (b - 2)^2 - 0.01)*(b - 1 - I)"}, "parameters": {"b": 1}}


def leader(source, parameter, ends):
    problem = Problem.unscaled(epi.load(source), {parameter: ends})
    search = new_search(problem, problem.values[None], np.array([ends], float), 2048, 200)
    explore(search, 0)
    return leading_state(search.plain, search.prior, search.seeds, search.known)


@pytest.mark.parametrize(("name", "parameter", "ends"), [("bowman_wnv", "b1", (0.01, 0.2)), ("erlang", "beta", (0, 2))])
def test_one_disease_in_one_population_has_a_leading_state(name, parameter, ends):
    assert leader(REFERENCE / "literature" / f"{name}.toml", parameter, ends) >= 0


@pytest.mark.parametrize(
    ("source", "parameter", "ends"),
    [
        ("two_patch_sivs", "beta", (0.48, 0.54)),
        (REFERENCE / "lost" / "two_strains.toml", "b1", (250, 400)),
        (SWITCH, "m", (0.001, 2)),
        (ISOLA, "b", (0.5, 3)),
    ],
    ids=["patches", "strains", "switch", "isola"],
)
def test_these_have_none(source, parameter, ends):
    assert leader(source, parameter, ends) == -1


def test_the_closed_branch_of_a_switch_far_above_the_known_states():
    rng, m, closed = np.random.default_rng(0), 0.2, 0  # near the peak of prevalence, which is m/(g + m) - m/b
    for q, z in zip(rng.uniform(7, 14, 150), 10 ** rng.uniform(-6, -2, 150), strict=True):
        d = epi.diagram(epi.load(SWITCH).with_parameters({"q": q, "z": z}), {"m": (0.001, 2)})
        prevalence = m / (0.1 + m) - m
        roots = Polynomial([z * prevalence, -1, q * prevalence, -q * prevalence]).roots()
        expected = np.sort(roots.real[roots.imag == 0])
        assert sorted(d.at({"m": m}).query("I > 0")["x"]) == pytest.approx(expected), (q, z)
        closed += len(expected) == 3
    assert closed > 80
