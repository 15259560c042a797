"""Compiled fields and derivatives, against sympy's."""

import numpy as np
import pytest
import sympy

import pydstool_epi as epi
from pydstool_epi.codegen.systems import multilinear_forms
from pydstool_epi.continuation.problem import Problem
from pydstool_epi.engine.jit.functions import cache_folder
from pydstool_epi.engine.system import tabulate

FUNCTIONS = ["sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"]
RATES = [f"{name}(a*x*y)/y" for name in FUNCTIONS] + [
    "x^a*y^-3 + a^y",
    "(x - y)^5/(a + x)^2.5",
    "min(x^2, a*y)*abs(x - y)",
]


@pytest.mark.parametrize("rate", RATES)
def test_derivatives_up_to_the_third(rate):
    model = epi.load({"equations": {"x": rate, "y": "x*y"}, "parameters": {"a": 0.7}})
    problem, u = Problem.unscaled(model, {"a": (0, 1)}), np.array([0.3, 0.8, 0.7])
    symbols, f = sympy.symbols("x y a"), model.equations["x"]
    at = dict(zip(symbols, u, strict=True))
    value, _, derivative = problem.linearise(u)
    assert [value[0], *derivative[0]] == pytest.approx(
        [float(e.subs(at)) for e in (f, *map(f.diff, symbols))], rel=1e-12
    )
    second, _, third, _ = problem.tabulate(multilinear_forms, np.r_[u, 1, 0, 0, 1, 1, 0][None])[0]
    x, y, _ = symbols
    assert [second, third] == pytest.approx(
        [float(e.subs(at)) for e in (f.diff(x).diff(y), f.diff(x).diff(y).diff(x))], rel=1e-11
    )


def test_a_kernel_owes_nothing_to_what_its_output_held():
    model = epi.load({"equations": {"x": "a - x", "y": "x - y", "z": "y - z"}, "parameters": {"a": 0.7}})
    system, u = Problem.unscaled(model, {"a": (0, 1)}).plain, np.array([[0.3, 0.8, 0.1, 0.7]])
    clean, soiled = np.zeros((1, len(system.work.out))), np.full((1, len(system.work.out)), np.nan)
    for out in (clean, soiled):
        tabulate(system.kernel, u, system.p[None], out)
    assert (clean == 0).any()
    assert np.array_equal(soiled, clean)


def test_a_change_in_any_source_file_gets_a_new_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    (tmp_path / "called.py").write_text("1")
    before = cache_folder(tmp_path)
    (tmp_path / "called.py").write_text("2")
    assert cache_folder.__wrapped__(tmp_path) != before
