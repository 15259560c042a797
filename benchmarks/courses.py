"""`simulate` beside scipy's LSODA with a Python right-hand side, and all the elasticities beside one threshold.

The peer's right-hand side is plain arithmetic on floats, with its common parts shared. It gets the loosest tolerance at
which its largest relative error, in any state at any of 200 times, is no more than ours. `solve_ivp` is what scipy
recommends. `odeint` calls the same LSODA with less Python around it. Times are the least CPU times of several calls.
"""

import sys
from functools import partial

import numpy as np
from problems import REFERENCE, command_line
from scipy.integrate import odeint, solve_ivp
from timing import least_in_turn, row, timed

import pydstool_epi as epi

sys.path.append(str(REFERENCE.parent / "paper"))
from paper_cases import field_of, model_of

NAMES = ("feng_tb", "arino_svirs", "chitnis", "garba_dengue", "hiv_tb", "erlang", "age8")
ROWS, ROUNDS = 200, 7
TINY = 1e-200  # as an absolute tolerance, so that the peer's troughs keep their digits too


def seconds(work):
    return lambda: timed(work)[0]


def courses(name):
    model = model_of(name)
    states, field, usual = list(model.states), field_of(model), epi.simulate(model).query("run == 0")
    start = (usual[states].iloc[0] + 1e-6 * usual[states].max()).to_numpy()
    times = np.linspace(0, end := usual.t.max(), ROWS + 1)
    ours = partial(epi.simulate, model, end, starts=[dict(zip(states, start, strict=True))], step=end / ROWS)

    def rates(t, x):
        return field(t, x.tolist())

    def old(rtol):
        return odeint(rates, start, times, rtol=rtol, atol=TINY, tfirst=True, mxstep=10**6)

    def new(rtol):
        return solve_ivp(rates, (0, end), start, "LSODA", times, rtol=rtol, atol=TINY).y.T

    def error(values):
        return np.nanmax(abs(values - exact) / (exact + TINY))

    exact = old(1e-13)
    reached = error(ours()[states].to_numpy())
    assert reached < 1e-4
    tolerances = 10 ** -np.arange(4, 13, 0.25)
    peers = [partial(peer, next(rtol for rtol in tolerances if error(peer(rtol)) <= reached)) for peer in (new, old)]
    we, *they = least_in_turn([*map(seconds, (ours, *peers))], ROUNDS)
    row(f"{name} ({len(states)})", f"{reached:.0e}", 1e3 * we, 1e3 * they[0], they[0] / we, 1e3 * they[1], they[1] / we)


def elasticities(name):
    model, strain = model_of(name), "I" if name == "hiv_tb" else None
    works = [partial(verb, model, strain=strain) for verb in (epi.sensitivity, epi.threshold)]
    assert works[0]().quantities["threshold"] == works[1]().value
    all_of_them, one = least_in_turn([*map(seconds, works)], ROUNDS)
    row(f"{name} ({len(model.parameters)})", 1e3 * all_of_them, 1e3 * one, all_of_them / one)


if __name__ == "__main__":
    names = command_line(__doc__, NAMES).parse_args().names
    row("Time courses (states)", "error", "we, ms", "solve_ivp, ms", "ratio", "odeint, ms", "ratio")
    for name in names:
        courses(name)
    row("Elasticities (parameters)", "all, ms", "threshold, ms", "thresholds")
    for name in names:
        elasticities(name)
