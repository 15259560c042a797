"""The reference cases, and an integrator that shares nothing with the collocation."""

import json
from copy import deepcopy
from functools import cache
from pathlib import Path

import numpy as np
import sympy
from scipy.integrate import solve_ivp

import pydstool_epi as epi

CASES = {
    case["id"]: case for case in json.loads((Path(__file__).parents[1] / "reference/cycles.json").read_text())["cycles"]
}
KINDS = ["LPC", "PD", "NS", "BPC", "HOM", "SNIC"]


@cache
def diagram_of(name):
    case = CASES[name]
    return epi.diagram(case["model"], case["vary"], cycles=True, max_multiple=case["multiple"])


def layout(name, **parameters):
    model = deepcopy(CASES[name]["model"])
    model["parameters"].update(parameters)
    return model


def points_of(d):
    """Those of the cycles."""
    return d.points[d.points["kind"].isin(KINDS)]


def shot(model, course):
    """By DOP853, from the first state of an orbit: how far it ends from there in logarithms, and its multipliers."""
    names = [name for name in model.states if course[name].notna().all()]
    x, n = sympy.symbols(names), len(names)
    values = {sympy.Symbol(name): value for name, value in model.parameters.items()}
    field = sympy.Matrix([model.equations[name].xreplace(values).rewrite(sympy.Piecewise) for name in names])
    linearised = sympy.lambdify([sympy.Symbol("t"), x], [list(field), field.jacobian(x).tolist()], "math", cse=True)

    def rates(t, z):
        state = np.exp(z[:n])
        f, jacobian = map(np.array, linearised(t, state))
        return np.r_[
            f / state, ((jacobian * state / state[:, None] - np.diag(f / state)) @ z[n:].reshape(n, n)).ravel()
        ]

    start, period = np.log(course[names].iloc[0].to_numpy()), course["t"].iloc[-1]
    options = {"rtol": 1e-10, "atol": 1e-11, "max_step": period / 200}
    end = solve_ivp(rates, (0, period), np.r_[start, np.eye(n).ravel()], "DOP853", **options).y[:, -1]
    return abs(end[:n] - start).max(), np.linalg.eigvals(end[n:].reshape(n, n))


def assert_true_orbits(d, values, count):
    """There are so many orbits that have all the states, and the integrator bears out each with its multipliers."""
    rows = d.cycles_at(values)
    rows = rows[(rows.filter(like="min(") != 0).all(axis=1)]
    assert len(rows) == count
    for _, row in rows.iterrows():
        gap, multipliers = shot(d.model.with_parameters(values), d.orbit(row))
        assert gap < 1e-6
        assert (abs(multipliers) > 1 + 1e-5).sum() == row["unstable"]
        for ours in d.multipliers(row).query("log > -7")["multiplier"]:
            assert abs(multipliers / ours - 1).min() < 1e-5
