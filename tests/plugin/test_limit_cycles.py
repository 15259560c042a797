"""`LC-C`, as PyCont's scripts use it."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import pydstool_epi as epi

# isort: split
import PyDSTool as dst

# Circles with a + 2 s - s^2 = 0, where s is the radius squared. Their period is 2 pi/(1 + s/4).
GROWTH, SPEED = "(a + 2*(x*x + y*y) - (x*x + y*y)**2)", "(1 + (x*x + y*y)/4)"
BAUTIN = {"varspecs": {"x": f"{GROWTH}*x - {SPEED}*y", "y": f"{GROWTH}*y + {SPEED}*x"}, "pars": {"a": -0.5}}
ROSSLER = {"varspecs": {"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - c)"}, "pars": {"c": 2.5}}


def curves_of(specs, **ics):
    return epi.ContClass(dst.Vode_ODEsystem(dst.args(name="system", ics=ics, **specs)))


def add(PC, name, kind, parameter, **options):
    PC.newCurve(dst.args(name=name, type=kind, freepars=[parameter], LocBifPoints="all", **options))
    return PC[name]


@pytest.fixture
def circles():
    PC = curves_of(BAUTIN, x=0, y=0)
    add(PC, "EQ", "EP-C", "a", initdirec={"a": 1}, MaxNumPoints=30).forward()
    options = {"MaxStepSize": 0.1, "MaxNumPoints": 50, "NumSPOut": 20, "SPOut": {"a": [-0.75]}}
    add(PC, "LC", "LC-C", "a", initpoint="EQ:H1", SolutionMeasures="all", NumIntervals=20, **options).forward()
    return PC


def test_from_a_hopf_point(circles):
    curve, frame = circles["LC"], circles.to_frame("LC")
    s = frame["x_max"] ** 2
    assert len(frame) == 50
    assert frame["a"].to_numpy() == pytest.approx(s * s - 2 * s, abs=1e-4)
    assert frame["_T"].to_numpy() == pytest.approx(2 * np.pi / (1 + s / 4), rel=1e-4)
    assert frame["y_nm2"].to_numpy() == pytest.approx(np.sqrt(s / 2), rel=1e-4)
    assert frame["x_avg"].to_numpy() == pytest.approx(0, abs=1e-6)
    assert {"P1", "UZ1", "LPC1", "UZ2", "P2"} < {*frame["label"]}
    assert frame.query("label in ['UZ1', 'LPC1', 'UZ2']")["stab"].tolist() == ["U", "N", "S"]
    fold = curve.getSpecialPoint("LPC1")
    cycle = fold.labels["LPC"]["cycle"]
    assert [fold["a"], cycle["t"][-1], cycle.name] == [pytest.approx(-1), pytest.approx(fold["_T"]), "LPC1"]
    assert np.hypot(cycle["x"], cycle["y"]) == pytest.approx(1, rel=1e-6)
    assert fold.labels["LC"]["data"].evals == pytest.approx([1, 1], rel=1e-5)


def test_a_step_is_measured_without_the_period_as_in_pycont(circles):
    frame = circles.to_frame("LC")[-10:]
    assert np.hypot(np.diff(frame["x_max"]), np.diff(frame["a"])) == pytest.approx(0.1, rel=0.02)


def test_it_goes_on_after_a_pickle_and_is_drawn(circles):
    curve = pickle.loads(pickle.dumps(circles))["LC"]
    curve.forward()
    assert len(curve.sol) == 99
    assert (np.diff(curve.sol["x_max"]) > 0).all()
    curve.display(stability=True)
    curve.display(("a", "y_min"))
    curve.plot_cycles(coords=("x", "y"), figure="new")
    assert len(plt.gca().lines) == sum(bool(label) for label in curve.to_frame()["label"])
    plt.close("all")


def test_from_a_given_cycle_and_from_its_doubling():
    PC = curves_of(ROSSLER, x=1, y=1, z=0)
    PC.gensys.set(tdata=[0, 200])
    cycle = PC.gensys.compute("orbit").sample(tlo=190, thi=195.75, dt=0.01)
    first = add(PC, "one", "LC-C", "c", initcycle=cycle, StopAtPoints=["PD"], MaxStepSize=0.2)
    first.forward()
    assert first.sol[-1]["c"] == first.getSpecialPoint("PD1")["c"] == pytest.approx(2.83245, abs=1e-5)
    second = add(PC, "two", "LC-C", "c", initpoint="one:PD1", StopAtPoints=["PD"], MaxStepSize=0.2)
    second.forward()
    assert second.sol[0]["_T"] == pytest.approx(2 * first.sol[-1]["_T"], rel=1e-3)
    assert second.getSpecialPoint("PD1")["c"] == pytest.approx(3.83736, abs=1e-5)
    table = np.r_[cycle["t"][None], cycle.toarray()]
    third = add(PC, "back", "LC-C", "c", initcycle=table, MaxNumPoints=5)
    third.backward()
    assert third.sol["c"][0] < third.sol["c"][-1] == 2.5


def test_an_epidemic_model_keeps_its_names_and_has_r0():
    PC = epi.ContClass("sirws_boosting")
    PC.diagram({"nu": (1, 20)})
    source = next(name for name, curve in PC.curves.items() if curve.getSpecialPoint("H1"))
    add(PC, "LC", "LC-C", "nu", initpoint=f"{source}:H1", MaxStepSize=1).forward()
    assert PC["LC"].getSpecialPoint("LPC1")["nu"] == pytest.approx(14.936830772)
    assert PC.to_frame("LC")["R0"].to_numpy() == pytest.approx(260 / 17.0125)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "no periodic orbit was found near"),
        ({"initcycle": np.zeros((2, 9))}, "rows of numbers: t, x, y"),
        ({"SolutionMeasures": "mean"}, "no measure 'mean'"),
    ],
)
def test_a_faulty_start_names_the_fix(options, message):
    with pytest.raises(epi.ModelError, match=message):
        add(curves_of(BAUTIN, x=0, y=0), "LC", "LC-C", "a", **options).forward()
