"""The stand-ins for PyDSTool's Dopri and Radau, against closed forms and another of scipy's methods."""

import importlib
import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import pydstool_epi as epi
from pydstool_epi.legacy import integrators

# isort: split
import PyDSTool as dst

pytestmark = pytest.mark.filterwarnings("ignore:the matrix subclass")


@pytest.fixture(params=["Dopri_ODEsystem", "Radau_ODEsystem"])
def kind(request):
    integrators._notify.cache_clear()
    return getattr(dst.Generator, request.param)


def decay(**more):
    given = {"name": "decay", "varspecs": {"x": "-k*x"}, "pars": {"k": 2}, "ics": {"x": 1}, "tdata": [0, 1]}
    return dst.args(**given | more)


def spring(**more):
    """x = cos t."""
    return decay(**{"varspecs": {"x": "v", "v": "-x"}, "ics": {"x": 1, "v": 0}, "tdata": [0, 10]} | more)


def event(formula, direction, language="c", **options):
    return dst.makeZeroCrossEvent(formula, direction, options, ["x", "v"], ["k"], targetlang=language)


def test_every_route_leads_to_one_class_with_one_notice(kind, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    name = kind.__name__
    assert kind is getattr(dst, name) is getattr(importlib.import_module(f"PyDSTool.Generator.{name}"), name)
    builder = dst.ModelConstructor("built", generatorspecs={"decay": {"modelspec": decay_spec(), "target": name}})
    model = builder.getModel()
    model.compute("orbit", ics={"x": 1}, tdata=[0, 1])
    generator = kind(decay(algparams={"refine": 4, "max_pts": 5000, "init_step": 0, "safety": 0.8}))
    ends = [each.compute("orbit")(1)["x"] for each in (generator, pickle.loads(pickle.dumps(generator)))]
    assert [*ends, model("orbit", 1)["x"]] == pytest.approx([np.exp(-2)] * 3, rel=1e-8)
    assert [f"{name} needs a C build" in message for message in caplog.messages] == [True]
    assert not list(tmp_path.iterdir())


def decay_spec():
    class Decay(dst.LeafComponent):
        compatibleGens, targetLangs = dst.findGenSubClasses("ODEsystem"), dst.targetLangs

    spec = Decay("decay")
    spec.add([dst.Var("-k*x", "x", specType="RHSfuncSpec"), dst.Par("2", "k")])
    return spec


def test_it_carries_the_equations_of_a_curve(kind):
    PC = epi.ContClass(kind(dst.args(name="sis", pars={"b": 0.5}, ics={"y": 0}, varspecs={"y": "b*y*(1 - y) - y"})))
    PC.newCurve(dst.args(name="E", type="EP-C", freepars=["b"], LocBifPoints="all", MaxNumPoints=40, MaxStepSize=0.05))
    PC["E"].forward()
    assert PC["E"].getSpecialPoint("BP1")["b"] == pytest.approx(1, abs=1e-12)


def test_an_outbreak_is_right_between_the_points_too(kind):
    equations = {"S": "-b*S*I", "I": "b*S*I - I", "cases": "b*S*I"}
    system = dst.args(name="sir", varspecs=equations, auxvars=["cases"], pars={"b": 1}, ics={"S": 1, "I": 1})
    generator = kind(system)
    generator.set(pars={"b": 3}, ics={"I": 1e-3}, tdata=[0, 12])
    times = np.linspace(0, 12, 38)
    S, I = solve_ivp(
        lambda t, x: [-3 * x[0] * x[1], (3 * x[0] - 1) * x[1]], (0, 12), [1, 1e-3], "RK45", times, rtol=1e-11, atol=0
    ).y
    orbit = generator.compute("orbit")(times)
    assert [*orbit["S"], *orbit["I"]] == pytest.approx([*S, *I], rel=2e-5)
    assert orbit["cases"] == pytest.approx(3 * S * I, rel=1e-4)
    assert orbit["I"][-1] == pytest.approx(I[-1], rel=1e-7)


@pytest.mark.parametrize("exact_jacobian", [True, False])
def test_radau_solves_a_stiff_problem(exact_jacobian):
    def reactions(t, u):
        first, last = 1e4 * u[1] * u[2] - 0.04 * u[0], 3e7 * u[1] ** 2
        return [first, -first - last, last]

    equations = {"x": "1e4*y*z - 0.04*x", "y": "0.04*x - 1e4*y*z - 3e7*y*y", "z": "3e7*y*y"}
    rows = "[[-0.04, 1e4*z, 1e4*y], [0.04, -1e4*z - 6e7*y, -1e4*y], [0, 6e7*y, 0]]"
    system = dst.args(name="robertson", varspecs=equations, ics={"x": 1, "y": 0, "z": 0}, tdata=[0, 4e5])
    system.fnspecs = {"Jacobian": (["t", "x", "y", "z"], rows)} if exact_jacobian else {}
    expected = solve_ivp(reactions, (0, 4e5), [1, 0, 0], "LSODA", rtol=1e-11, atol=1e-16).y[:, -1]
    assert dst.Radau_ODEsystem(system).compute("orbit")(4e5).toarray() == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("language", ["c", "python"])
def test_events_are_found_either_way_in_time(language):
    events = [event("x", -1, language, name="down"), event("x - 1/k", 0, language, name="half", active=False)]
    generator = dst.Dopri_ODEsystem(spring(events=events))
    assert generator.compute("orbit").getEventTimes("down") == pytest.approx([np.pi / 2, 5 * np.pi / 2])
    assert generator.getEvents()["down"]["v"] == pytest.approx([-1, -1])
    assert generator.getEvents()["half"] is None

    back = generator.compute("back", "b")  # x = cos(10 - t), and directions are in the order of integration
    assert back(3)["x"] == pytest.approx(np.cos(7), abs=2e-5)
    assert back.getEventTimes("down") == pytest.approx([10 - 5 * np.pi / 2, 10 - np.pi / 2])

    generator.eventstruct.setActiveFlag("half", True)
    generator.eventstruct.setTermFlag("half", True)
    assert generator.compute("short").sample()["t"][-1] == pytest.approx(np.pi / 3)
    assert generator.diagnostics.findWarnings(dst.W_TERMEVENT) == [(pytest.approx(np.pi / 3), ["half"])]
    assert generator.compute("on", "c").sample()["t"][[0, -1]] == pytest.approx([0, 5 * np.pi / 3])


def test_an_event_keeps_its_delay_and_its_interval():
    generator = dst.Dopri_ODEsystem(spring(events=[event("x", 0, name="zero", eventdelay=2, eventinterval=4)]))
    generator.set(tdata=[0, 12])
    assert generator.compute("orbit").getEventTimes("zero") == pytest.approx([3 * np.pi / 2, 7 * np.pi / 2])


def test_an_event_sees_the_domains_of_which_one_may_be_a_number():
    edge = event('x - getbound("x", 0)', -1, name="edge", term=True)
    system = spring(varspecs={"x": "-x", "v": "0"}, xdomain={"x": [0.5, 2], "v": 0}, events=[edge])
    assert dst.Dopri_ODEsystem(system).compute("orbit").getEventTimes("edge") == pytest.approx([np.log(2)])


def test_the_algparams_shape_the_output(caplog):
    integrators._notify.cache_clear()
    generator = dst.Dopri_ODEsystem(spring(algparams={"use_special": True, "specialtimes": [np.e], "rtoll": 1}))
    assert np.e in generator.compute("orbit").sample()["t"]
    assert "no algparam 'rtoll'" in caplog.text
    generator.set(tdata=[0, 1], algparams={"max_step": 0.01, "refine": 19, "poly_interp": True, "rtol": [1e-9] * 2})
    orbit = generator.compute("orbit")
    assert len(orbit.sample()) > 2000
    assert orbit(0.12345)["x"] == pytest.approx(np.cos(0.12345), abs=1e-11)


def test_a_short_pulse_of_an_input_is_not_stepped_over():
    times, doses = np.array([0, 500, 500.1, 500.2, 1000]), np.array([0, 0, 10, 0, 0.0])
    table = dst.InterpolateTable({"name": "table", "tdata": times, "ics": {"dose": doses}})
    system = decay(varspecs={"x": 'dose*initcond("x")'}, inputs=table.variables, tdata=[0, 1000])
    assert dst.Dopri_ODEsystem(system).compute("orbit")(1000)["x"] == pytest.approx(2)


def test_formulas_compute_as_in_c():
    rates = {"x": "if(x < 0, sqrt(-x), 1) + steep(x)", "y": "mod(-k - 1, k)"}
    system = decay(varspecs=rates, fnspecs={"steep": (["u"], "1/(1 + exp(2000*u))")}, ics={"x": 1, "y": 0})
    system.algparams = dst.args(rtol=1e-8)
    generator = pickle.loads(pickle.dumps(dst.Dopri_ODEsystem(system)))
    assert generator.compute("orbit")(1).toarray() == pytest.approx([2, -1])


def test_an_orbit_that_cannot_go_on_says_so(kind, caplog):
    with pytest.raises(dst.PyDSTool_ExistError, match=r"at t = (0\.5|0\.49999)"):
        kind(decay(varspecs={"x": "sqrt(0.5 - t)"})).compute("orbit")
    bounded = kind(decay(xdomain={"x": [0.5, 2]}, checklevel=2))
    assert bounded.compute("orbit").sample()["t"][-1] == pytest.approx(np.log(2) / 2, abs=1e-3)
    assert "x leaves its xdomain" in caplog.text


def test_the_steps_of_a_build_do_nothing_unless_they_bring_c_code(kind):
    generator = kind(decay(nobuild=True))
    for step in (generator.compileLib, lambda: generator.makeLib(libsources=["own.c"])):
        with pytest.raises(NotImplementedError, match="C files of your own"):
            step()
    generator.makeLibSource(include=["limits.h"])
    generator.compileLib()
    assert generator.compute("orbit")(1)["x"] == pytest.approx(np.exp(-2))


@pytest.mark.parametrize(
    ("more", "cause"),
    [({"fnspecs": {"massMatrix": (["t", "x"], "2")}}, "massMatrix"), ({"vfcodeinsert_end": "f_[0] = 0;"}, "C code")],
)
def test_what_needs_the_c_code_is_refused(kind, more, cause):
    with pytest.raises(NotImplementedError, match=cause):
        kind(decay(**more))


def test_an_event_written_in_c_is_refused():
    given = {"name": "own", "vars": {"x": None}, "funcspec": ("", ""), "noHighLevel": True}
    generator = dst.Dopri_ODEsystem(decay(events=[dst.LowLevelEvent(given | {"LLfuncspec": "return x - 0.5;"})]))
    with pytest.raises(NotImplementedError, match="the event own"):
        generator.compute("orbit")
