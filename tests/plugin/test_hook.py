"""PyDSTool itself works once pydstool_epi is imported, and nothing else changes."""

import copy
import importlib
import subprocess
import sys
import time

import numpy as np
import pytest

epi = importlib.import_module("pydstool_epi")
dst = importlib.import_module("PyDSTool")

pytestmark = pytest.mark.filterwarnings("ignore:the matrix subclass")


def run(script):
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout.split()


def cusp():
    """x' = a + b x - x^3 has its folds on 27 a^2 = 4 b^3."""
    specs = {"x": "a + b*x - x**3", "y": "x - y"}
    return dst.args(name="cusp", varspecs=specs, pars={"a": 0, "b": 1}, ics={"x": 1, "y": 1}, tdata=[0, 1])


def test_importing_the_package_loads_nothing_heavy():
    loaded = run("import sys, pydstool_epi; print(*sys.modules)")
    assert not {"PyDSTool", "numpy", "scipy", "sympy", "numba", "parso", "matplotlib"} & set(loaded)


def test_the_users_modules_stay_as_they_are():
    script = """
import sys, token, types, numpy, scipy.integrate, scipy.optimize, scipy.special
watched = [numpy, scipy, scipy.integrate, scipy.optimize, scipy.special, token]
before = [dict(vars(module)) for module in watched]
tokens, settings = dict(token.tok_name), (numpy.geterr(), numpy.get_printoptions())
try:
    import PyDSTool  # fails without the hook, and leaves half of itself behind
except Exception:
    pass
modules = set(sys.modules)

import pydstool_epi
star = {}
exec("from PyDSTool import *", star)
generator = star["Vode_ODEsystem"](star["args"](name="decay", varspecs={"x": "-x"}, ics={"x": 1}, tdata=[0, 1]))
print(round(generator.compute("orbit")(1)["x"], 6))

for module, old in zip(watched, before):
    assert sys.modules[module.__name__] is module
    for name, value in vars(module).items():
        assert value is old[name] if name in old else isinstance(value, types.ModuleType), (module, name)
assert (token.tok_name, (numpy.geterr(), numpy.get_printoptions())) == (tokens, settings)
assert not {"parser", "symbol", "distutils", "numpy.distutils"} & (set(sys.modules) - modules)
ours = lambda value: type(value).__module__.startswith("pydstool_epi")
assert not any(map(ours, sys.modules.values())) and not any(map(ours, star.values()))
assert star["array"] is numpy.array and star.get("ode", scipy.integrate.ode) is scipy.integrate.ode
assert star.get("max", max)(1, 2) == 2
"""
    assert run(script) == ["0.367879"]


def test_pycont_follows_equilibria_and_folds():
    np.random.seed(0)  # PyCont draws its bordering vectors
    curves = dst.ContClass(dst.Vode_ODEsystem(cusp()))
    steps = {"StepSize": 0.05, "MaxStepSize": 0.08, "MaxNumPoints": 20}
    curves.newCurve(dst.args(name="EQ", type="EP-C", freepars=["a"], LocBifPoints=["LP"], **steps))
    curves["EQ"].forward()
    curves["EQ"].backward()
    assert abs(curves["EQ"].getSpecialPoint("LP1")["a"]) == pytest.approx(2 / 27**0.5, abs=1e-5)

    curves.newCurve(dst.args(name="FO", type="LP-C", freepars=["a", "b"], initpoint="EQ:LP1", **steps))
    curves["FO"].forward()
    folds = curves["FO"].sol
    assert np.ptp(folds["b"]) > 0.3
    assert 27 * folds["a"] ** 2 == pytest.approx(4 * folds["b"] ** 3, abs=1e-3)


def test_symbolic_algebra():
    derivative = dst.Diff("x**3*sin(x) + pow(x, 2)/a", "x")
    expected = 12 * np.sin(2) + 8 * np.cos(2) + 1
    assert derivative.eval(x=np.float64(2), a=4).tonumeric() == pytest.approx(expected)


def test_a_copied_generator_computes():
    generator = copy.deepcopy(dst.Vode_ODEsystem(cusp()))
    assert generator.compute("rest")(1).toarray() == pytest.approx([1, 1])


def test_vode_reads_the_jacobian_the_right_way_round():
    generator = dst.Vode_ODEsystem(
        dst.args(
            name="stiff",
            varspecs={"x": "1 - 1000*x", "y": "100000*x - 1000*y"},
            fnspecs={"Jacobian": (["t", "x", "y"], "[[-1000, 0], [100000, -1000]]")},
            ics={"x": 1, "y": 1},
            tdata=[0, 10],
            algparams={"stiff": True, "rtol": 1e-4, "atol": 1e-6},
        )
    )
    calls, field = [], generator._solver.f
    generator._solver.f = lambda t, x, p: calls.append(t) or field(t, x, p)  # older scipy counts the arguments
    assert generator.compute("orbit")(10).toarray() == pytest.approx([0.001, 0.1], rel=1e-3)
    assert len(calls) < 1000


@pytest.mark.parametrize("exact_jacobian", [True, False])
def test_a_stiff_orbit_is_right(exact_jacobian):
    """Robertson's reactions. The value at t = 400 is from Radau's method, at a tolerance of 1e-12."""
    equations = {"x": "1e4*y*z - 0.04*x", "y": "0.04*x - 1e4*y*z - 3e7*y*y", "z": "3e7*y*y"}
    rows = "[[-0.04, 1e4*z, 1e4*y], [0.04, -1e4*z - 6e7*y, -1e4*y], [0, 6e7*y, 0]]"
    system = dst.args(name="robertson", varspecs=equations, ics={"x": 1, "y": 0, "z": 0}, tdata=[0, 400])
    system.fnspecs = {"Jacobian": (["t", "x", "y", "z"], rows)} if exact_jacobian else {}
    system.algparams = {"stiff": True, "rtol": 1e-4, "atol": 1e-12, "init_step": 0.4}
    end = dst.Vode_ODEsystem(system).compute("orbit")(400)
    assert end["x"] == pytest.approx(0.4505187, rel=1e-3)
    assert sum(end.toarray()) == pytest.approx(1, abs=1e-10)


def test_an_event_stops_a_stiff_orbit():
    system = dst.args(name="decay", varspecs={"x": "-x"}, ics={"x": 1}, tdata=[0, 2], algparams={"stiff": True})
    system.events = [dst.makeZeroCrossEvent("x - 0.5", -1, {"name": "half", "term": True, "eventtol": 1e-9}, ["x"])]
    assert dst.Vode_ODEsystem(system).compute("orbit").getEventTimes("half") == pytest.approx([np.log(2)], abs=1e-6)


def test_the_phase_plane_tools():
    from PyDSTool.Toolbox import phaseplane

    system = dst.args(name="plane", varspecs={"x": "y - x", "y": "1 - x*y"}, ics={"x": 2, "y": 2})
    system.xdomain = {"x": [0.2, 3], "y": [0.2, 3]}
    system.fnspecs = {"Jacobian": (["t", "x", "y"], "[[-1, 1], [-y, -x]]")}
    generator = dst.Vode_ODEsystem(system)
    (rest,) = phaseplane.find_fixedpoints(generator, n=3, eps=1e-8)
    assert rest == pytest.approx({"x": 1, "y": 1})
    assert phaseplane.fixedpoint_2D(generator, dst.Point(rest), eps=1e-6).stability == "s"
    first, second = phaseplane.find_nullclines(generator, "x", "y", n=3, max_step=0.3, fps=[rest])
    assert min(len(first), len(second)) > 4
    assert first[:, 0] == pytest.approx(first[:, 1], abs=1e-4)
    assert second.prod(axis=1) == pytest.approx(1, abs=1e-4)


def test_numerical_derivatives_keep_their_accuracy():
    slopes = dst.diff(lambda x: np.array([x[0] * x[1] + 2, x[1] ** 2]), np.array([1.0, 3.0]))
    assert slopes.tolist() == [[3, 1], [0, 6]]


def test_the_star_import_has_the_names_of_its_day():
    star = {}
    exec("from PyDSTool import *", star)
    start = star["clock"]()
    time.sleep(0.01)
    assert 0.009 < star["clock"]() - start < 60
    assert (star["trapz"]([0, 2]), star["asscalar"](np.array([3])), star["infty"]) == (1, 3, np.inf)
    star["hold"](True)
    with pytest.raises(NotImplementedError, match="cla"):
        star["hold"](False)


def test_an_array_of_one_element_is_a_number():
    last = np.array([[0.5], [2.0]])  # as solve_ivp gives it for one time
    system = dst.args(name="sis", pars={"b": last[1]}, ics={"y": last[0]}, varspecs={"y": "b*y*(1 - y) - y"})
    generator = dst.Vode_ODEsystem(system)
    assert (generator.initialconditions, generator.pars) == ({"y": 0.5}, {"b": 2})
    assert epi.load(system).parameters == {"b": 2}
    generator.set(ics={"y": last[0] / 2}, pars={"b": 2 * last[1]})
    assert generator.Rhs(0, {"y": last[0]}).tolist() == [0.5]
    curves = epi.ContClass(generator)
    curves.newCurve(dst.args(name="E", type="EP-C", freepars=["b"], initpoint={"y": last[0] + 0.2}, MaxNumPoints=2))
    curves["E"].forward()
    assert curves["E"].sol[0]["y"] == pytest.approx(0.75)
    with pytest.raises(TypeError):
        generator.set(ics={"y": last[:, 0]})


def test_auto_says_why_it_is_missing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    curves = dst.ContClass(dst.Vode_ODEsystem(cusp()))
    with pytest.raises(NotImplementedError, match="AUTO for LC-C curves"):
        curves.newCurve(dst.args(name="LC", type="LC-C", freepars=["a"], initpoint={"x": 1, "y": 1}))
