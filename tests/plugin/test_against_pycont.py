"""Stock PyCont and our classes follow the same generator, and agree."""

import numpy as np
import pytest

import pydstool_epi as epi

# isort: split
import PyDSTool
from PyDSTool import args

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning", "ignore::scipy.linalg.LinAlgWarning")


def reactor():
    """An exothermic reaction in a stirred tank, with two folds and a Hopf point in p1."""
    equations = {"v": "-v + p1*p2*(1 - u)*exp(v) - p3*v", "u": "-u + p1*(1 - u)*exp(v)"}
    values = {"p1": 0.0, "p2": 14.0, "p3": 2.0}
    return PyDSTool.Vode_ODEsystem(args(name="reactor", varspecs=equations, pars=values, ics={"u": 0, "v": 0}))


def sis():
    """Transmission rises with prevalence, which makes the bifurcation backward."""
    system = args(name="sis", varspecs={"y": "b*(1 + 3*y)*y*(1 - y) - y"}, pars={"b": 0.53}, ics={"y": 0})
    system.pdomain = {"b": [0.5, 1.5]}
    return PyDSTool.Vode_ODEsystem(system)


def both(generator, script):
    results = []
    for ContClass in (PyDSTool.ContClass, epi.ContClass):
        np.random.seed(4)  # PyCont's borders are random
        results.append(ContClass(generator()))
        script(results[-1])
    return results


def named(curve):
    """The names of the special points, with their rows, in order along the curve."""
    rows = range(len(curve.sol))
    return {entry["name"]: row for row in rows for entry in curve.sol.labels[row].values() if "name" in entry}


def assert_same_points(stock, ours, tolerance):
    assert list(named(ours)) == list(named(stock))
    assert ours.sol.coordnames == stock.sol.coordnames
    for name, row in named(stock).items():
        # PyCont's steps are not quite arclengths, so the ends agree only roughly.
        close = pytest.approx(stock.sol[row].toarray(), abs=0.06 if name[0] == "P" else tolerance)
        assert ours.getSpecialPoint(name).toarray() == close, name


def data(curve, name):
    return curve.getSpecialPoint(name).labels[name.rstrip("0123456789")]["data"]


@pytest.fixture(scope="module")
def reactors():
    def script(PC):
        saved = {"SaveEigen": True, "SaveJacobian": True}
        PC.newCurve(args(name="EQ", type="EP-C", freepars=["p1"], MaxNumPoints=56, LocBifPoints="all", **saved))
        PC["EQ"].forward()

    return both(reactor, script)


def test_equilibria_have_the_same_special_points(reactors):
    stock, ours = (PC["EQ"] for PC in reactors)
    assert list(named(ours)) == ["P1", "LP1", "LP2", "H1", "P2"]
    assert len(ours.sol) == len(stock.sol) == 56
    assert_same_points(stock, ours, 1e-4)


def test_normal_forms_have_pyconts_normalisation(reactors):
    stock, ours = (PC["EQ"] for PC in reactors)
    assert data(ours, "LP1").a == pytest.approx(data(stock, "LP1").a, rel=1e-3)
    assert data(ours, "H1").w == pytest.approx(data(stock, "H1").w, rel=1e-4)


def test_the_lyapunov_coefficient_has_pyconts_normalisation():
    """On a polynomial, where PyCont's third differences are exact."""

    def oscillator():
        equations = {"x": "p*x - 2*y - x*(x*x + y*y) + x*x + x*y", "y": "2*x + p*y - y*(x*x + y*y)"}
        return PyDSTool.Vode_ODEsystem(args(name="hopf", varspecs=equations, pars={"p": -0.05}, ics={"x": 0, "y": 0}))

    def script(PC):
        PC.newCurve(args(name="EQ", type="EP-C", freepars=["p"], MaxNumPoints=8, LocBifPoints=["H"]))
        PC["EQ"].forward()

    stock, ours = (data(PC["EQ"], "H1").l1 for PC in both(oscillator, script))
    assert ours == pytest.approx(stock, rel=1e-6)


def test_regular_points_carry_the_same_labels(reactors):
    stock, ours = ([point.labels["EP"] for point in PC["EQ"].sol] for PC in reactors)
    assert [label["stab"] for label in ours] == [label["stab"] for label in stock]
    assert [label["data"].ds for label in ours] == pytest.approx([label["data"].ds for label in stock])
    for theirs, mine in zip(stock[:5], ours, strict=False):
        assert mine.keys() == theirs.keys()
        assert set(mine["data"].keys()) == set(theirs["data"].keys())
        assert pytest.approx(theirs["data"].V, abs=1e-3) == mine["data"].V
        assert mine["data"].jacx == pytest.approx(theirs["data"].jacx, abs=1e-3)
        assert mine["data"].jacp == pytest.approx(theirs["data"].jacp, abs=1e-2)
        assert np.sort(mine["data"].evals) == pytest.approx(np.sort(theirs["data"].evals), abs=1e-3)


@pytest.mark.parametrize(
    ("curvetype", "start", "way", "count", "found"),
    [("LP-C", "LP1", "forward", 40, ["BT1", "CP1"]), ("H-C2", "H1", "backward", 4, [])],
)
def test_curves_in_two_parameters(reactors, curvetype, start, way, count, found):
    for PC in reactors:
        np.random.seed(4)
        curve = args(name=curvetype, type=curvetype, initpoint=f"EQ:{start}", freepars=["p1", "p3"])
        curve.update({"MaxNumPoints": count, "LocBifPoints": ["BT", "CP"] if found else []})
        PC.newCurve(curve)
        getattr(PC[curvetype], way)()
    stock, ours = (PC[curvetype] for PC in reactors)
    assert list(named(ours)) == ["P1", *found, "P2"]
    assert_same_points(stock, ours, 1e-4)


@pytest.mark.parametrize("calls", ["forward forward", "backward forward", "forward backward"])
def test_repeated_calls_go_on_and_number_alike(calls):
    def script(PC):
        curve = args(name="EQ", type="EP-C", freepars=["p1"], LocBifPoints=["LP"], MaxNumPoints=17, StepSize=0.1)
        curve.initpoint = {"u": 0.5, "v": 14 / 6, "p1": np.exp(-14 / 6)}
        PC.newCurve(curve)
        for call in calls.split():
            getattr(PC["EQ"], call)()

    stock, ours = (PC["EQ"] for PC in both(reactor, script))
    assert_same_points(stock, ours, 1e-4)
    repeated = calls.endswith("backward")  # PyCont has the point that it goes back from twice
    assert len(ours.sol) == len(stock.sol) - repeated
    assert len(ours.new_sol_segment) == len(stock.new_sol_segment) - repeated


@pytest.mark.parametrize("way", ["forward", "backward"])
def test_branch_switching_and_the_domain(way):
    def script(PC):
        curve = args(name="DFE", type="EP-C", freepars=["b"], LocBifPoints=["BP", "LP", "B"], StopAtPoints=["B"])
        PC.newCurve(curve)
        PC["DFE"].forward()
        curve.update({"name": "EE", "initpoint": "DFE:BP1", "initdirec": {"y": 0.45, "b": -0.89}, "MaxStepSize": 0.05})
        curve.LocBifPoints = ["LP", "B"]
        PC.newCurve(curve)
        getattr(PC["EE"], way)()

    stock, ours = both(sis, script)
    assert sorted([*named(ours["DFE"]), *named(ours["EE"])]) == ["B1", "B1", "BP1", "LP1", "P1", "P1", "P2", "P2"]
    for name in ("DFE", "EE"):
        assert_same_points(stock[name], ours[name], 1e-4)
