"""`epi.ContClass` against closed forms, and in what it adds to PyCont."""

import copy

import matplotlib
import numpy as np
import pytest

import pydstool_epi as epi

# isort: split
import PyDSTool
from PyDSTool import args

matplotlib.use("Agg")


def cont(equations, pars, ics, **more):
    return epi.ContClass(PyDSTool.Vode_ODEsystem(args(name="system", varspecs=equations, pars=pars, ics=ics, **more)))


def follow(PC, name, freepars, calls="forward", **options):
    PC.newCurve(args(name=name, freepars=freepars.split(), **{"type": "EP-C", "LocBifPoints": "all"} | options))
    for call in calls.split():
        getattr(PC[name], call)()
    return PC[name]


def named(curve):
    return " ".join(curve.to_frame()["label"]).split()


def at(curve, label, *names):
    return [curve.getSpecialPoint(label)[name] for name in names]


def exactly(*values):
    return pytest.approx(list(values), rel=1e-9, abs=1e-10)


def cubic(**more):
    return cont({"x": "p + q*x - x**3"}, {"p": -6, "q": 1}, {"x": -2}, **more)


def test_it_is_pyconts_class_and_leaves_pycont_alone():
    assert issubclass(epi.ContClass, PyDSTool.ContClass)
    for curvetype, stock in PyDSTool.ContClass.curve_list.items():
        assert stock.__module__.startswith("PyDSTool")
        assert issubclass(epi.ContClass.curve_list[curvetype], stock)
        assert (epi.ContClass.curve_list[curvetype] is stock) == (
            curvetype not in ("EP-C", "LP-C", "H-C1", "H-C2", "LC-C")
        )


@pytest.mark.parametrize("step", [0.02, 1, 500])
def test_no_step_size_costs_a_special_point(step):
    PC = cont({"x": "p + q*x - x**3"}, {"p": -1, "q": 3e-4}, {"x": -1})
    curve = follow(PC, "EQ", "p", StepSize=step, MaxStepSize=step, MaxNumPoints=200)
    assert named(curve) == ["P1", "LP1", "LP2", "P2"]
    assert at(curve, "LP1", "x", "p") + at(curve, "LP2", "x", "p") == exactly(-0.01, 2e-6, 0.01, -2e-6)
    x, p = curve.sol["x"], curve.sol["p"]
    assert len(x) == 200
    assert np.hypot(np.diff(x), np.diff(p)).max() == pytest.approx(step, rel=0.1)
    assert p == pytest.approx(x**3 - 3e-4 * x, rel=1e-10, abs=1e-14)


def test_a_stop_is_passed_by_the_next_call():
    curve = follow(cubic(), "EQ", "p", StopAtPoints=["LP"])
    assert named(curve) == ["P1", "LP1", "P2"]
    curve.forward()
    assert named(curve) == ["P1", "LP1", "LP2", "P2"]
    assert curve.sol[-1]["x"] == pytest.approx(3**-0.5)


def test_a_closed_curve_is_followed_once():
    PC = cont({"x": "1 - x*x - p*p"}, {"p": 0}, {"x": 1})
    for name, calls, count in (("once", "forward forward", 300), ("both", "forward backward backward forward", 40)):
        curve = follow(PC, name, "p", calls, MaxNumPoints=count)
        assert sorted(named(curve)) == ["LP1", "LP2", "P1", "P2"]
        assert np.hypot(*np.diff(curve.sol.coordarray)).sum() == pytest.approx(2 * np.pi, rel=1e-3)


def test_domains_and_chosen_values():
    PC = cubic(pdomain={"p": [-7, 30]}, xdomain={"x": [-5, 2]})
    curve = follow(PC, "EQ", "p", "forward backward", StopAtPoints="B", SPOut={"p": [0]})
    assert named(curve) == ["B2", "P1", "SP1", "LP1", "SP2", "LP2", "SP3", "B1", "P2"]
    assert at(curve, "B1", "x", "p") + at(curve, "B2", "p") == exactly(2, 6, -7)
    assert [curve.getSpecialPoint(f"SP{k}")["x"] for k in (1, 2, 3)] == exactly(-1, 0, 1)
    curve.forward()
    assert named(curve).count("B1") == 1
    assert [point.labels["EP"]["domain"] for point in curve.sol] == [
        "inside" if x <= 2 else "outside" for x in curve.sol["x"]
    ]


def test_a_model_that_ends_with_its_domain_ends_at_a_boundary_point(caplog):
    system = {"x": "sqrt(p) - x"}, {"p": 1}, {"x": 1}
    assert named(follow(cont(*system, pdomain={"p": [0, 2]}), "EQ", "p", "backward")) == ["B1", "P1", "P2"]
    assert not caplog.text
    assert named(follow(cont(*system), "EQ", "p", "backward")) == ["MX1", "P2"]
    assert "Curve EQ ends at" in caplog.text


@pytest.mark.parametrize(("equation", "other"), [("x*(p - x)", lambda x: x), ("x*(p - x*x)", lambda x: x * x)])
def test_a_curve_from_a_branch_point_takes_the_other_branch(equation, other):
    PC = cont({"x": equation}, {"p": -1}, {"x": 0})
    assert named(follow(PC, "trivial", "p", StopAtPoints="BP")) == ["P1", "BP1", "P2"]
    branch = PC["trivial"].getSpecialPoint("BP1").labels["BP"]["data"].branch
    for name, direction in (("plain", None), ("directed", branch)):
        curve = follow(PC, name, "p", "forward backward", initpoint="trivial:BP1", initdirec=direction, MaxNumPoints=30)
        assert named(curve) == ["P1", "P2"]
        assert curve.sol["x"][0] < -1 < 1 < curve.sol["x"][-1]
        assert curve.sol["p"] == pytest.approx(other(curve.sol["x"]), abs=1e-12)
    PC["trivial"].forward()
    assert named(PC["trivial"]) == ["P1", "BP1", "P2"]
    assert not PC["trivial"].sol["x"].any()


def test_a_branch_point_of_two_equal_parts_has_another_branch():
    PC = cont({"x": "x*(p - x)", "y": "y*(p - y)"}, {"p": -1}, {"x": 0, "y": 0})
    assert named(follow(PC, "trivial", "p", MaxNumPoints=30)) == ["P1", "BP1", "P2"]
    for name, (x, y) in {"one": (1, 0), "both": (1, 1)}.items():
        end = follow(PC, name, "p", initpoint="trivial:BP1", initdirec={"x": x, "y": y, "p": 1}).sol[-1]
        assert [end["x"] / end["p"], end["y"] / end["p"]] == exactly(x, y)


def test_a_kink_is_met_exactly_and_turned():
    PC = cont({"x": "p - abs(x - q)"}, {"p": 1, "q": 0.5}, {"x": -0.5})
    curve = follow(PC, "EQ", "p", StopAtPoints="BEB", SaveEigen=True)
    assert at(curve, "BEB1", "x", "p") == exactly(0.5, 0)
    curve.forward()
    assert named(curve) == ["P1", "BEB1", "P2"]
    assert [curve.sol[row].labels["EP"]["stab"] for row in (0, -1)] == ["U", "S"]
    kinks = follow(PC, "kinks", "p q", type="BEB-C", initpoint="EQ:BEB1", MaxNumPoints=20).sol
    assert kinks["q"][-1] > 1
    assert kinks["x"] == pytest.approx(kinks["q"])


def test_a_fold_curve_runs_through_its_cusp():
    PC = cubic()
    follow(PC, "EQ", "p")
    curve = follow(PC, "FO", "p q", type="LP-C", initpoint="EQ:LP1")
    assert named(curve) == ["P1", "CP1", "P2"]
    assert at(curve, "CP1", "x", "p", "q") == exactly(0, 0, 0)
    assert 4 * curve.sol["q"] ** 3 == pytest.approx(27 * curve.sol["p"] ** 2, rel=1e-12, abs=1e-12)


@pytest.mark.parametrize("curvetype", ["H-C1", "H-C2"])
def test_a_hopf_curve_ends_at_bogdanov_takens(curvetype):
    PC = cont({"x": "y", "y": "a + b*x + x*x - x*y"}, {"a": -2, "b": -1}, {"x": -1, "y": 0})
    follow(PC, "EQ", "a")
    curve = follow(PC, "HO", "b a", "forward forward", type=curvetype, initpoint="EQ:H1")
    assert named(curve) == ["P1", "BT1", "P2"]
    assert at(curve, "BT1", "a", "b") == exactly(0, 0)
    folds = follow(PC, "FO", "a b", "forward backward", type="LP-C", initpoint="HO:BT1", MaxNumPoints=30).sol
    assert folds["b"].min() < -1 < 1 < folds["b"].max()
    assert 4 * folds["a"] == pytest.approx(folds["b"] ** 2, abs=1e-12)


def test_fold_and_branch_point_curves_meet_where_the_bifurcation_turns_backward():
    PC = cont({"y": "b*(1 + c*y)*y*(1 - y) - y"}, {"b": 0.5, "c": 3}, {"y": 0})
    follow(PC, "DFE", "b")
    follow(PC, "EE", "b", initpoint="DFE:BP1")
    line = follow(PC, "BP", "b c", "backward", type="BP-C", initpoint="DFE:BP1")
    folds = follow(PC, "FO", "b c", "backward", type="LP-C", initpoint="EE:LP1", StopAtPoints="CP")
    for curve, label in ((line, "DBP1"), (folds, "DBP1"), (folds, "CP1")):
        assert at(curve, label, "y", "b", "c") == exactly(0, 1, 1)
    folds.update({"MaxNumPoints": 20})
    folds.backward()
    born = follow(PC, "born", "b c", type="LP-C", initpoint="BP:DBP1", MaxNumPoints=20).sol
    assert folds.sol["y"][0] < -0.5
    assert born["c"][-1] > 2
    for sol in (folds.sol, born):
        assert sol["b"] == pytest.approx(4 * sol["c"] / (1 + sol["c"]) ** 2, abs=1e-9)


def test_a_conserved_total_keeps_its_first_value():
    PC = cont({"S": "-b*S*I + I", "I": "b*S*I - I"}, {"b": 0.1}, {"S": 4, "I": 0})
    assert at(follow(PC, "DFE", "b", MaxNumPoints=30), "BP1", "b", "S") == exactly(0.25, 4)
    end = follow(PC, "EE", "b", initpoint="DFE:BP1", MaxNumPoints=30, SaveEigen=True).sol[-1]
    assert [end["S"], end["I"]] == exactly(1 / end["b"], 4 - 1 / end["b"])
    assert sorted(end.labels["EP"]["data"].evals.real) == exactly(-end["b"] * end["I"], 0)
    assert end.labels["EP"]["stab"] == "S"


def test_r0_as_a_free_parameter():
    model = epi.load("sivs_immigration")
    PC, options = epi.ContClass(model), {"pdomain": {"R0": [0.8, 1.2]}, "StopAtPoints": "B", "MaxStepSize": 1}
    free = follow(PC, "DFE", "R0", initpoint={"R0": 0.85}, **options)
    assert free.sol[0]["R0"] == pytest.approx(0.85)
    assert at(free, "BP1", "R0", "I") + at(free, "B1", "R0") == exactly(1, 0, 1.2)
    endemic = follow(PC, "EE", "R0", initpoint="DFE:BP1", **options)
    (fold,) = epi.diagram(model, {"R0": (0.8, 1.2)}).points.query("kind == 'LP'").itertuples()
    assert at(endemic, "LP1", "R0", "beta", "I") == exactly(fold.R0, fold.beta, fold.I)
    last = follow(PC, "FO", "R0 omega", type="LP-C", initpoint="EE:LP1", MaxNumPoints=30).sol[-1]
    assert last["R0"] == pytest.approx(model.with_parameters({name: last[name] for name in ("beta", "omega")}).r0())


def test_bundled_models_answer_to_both_names():
    model = epi.load("two_patch_sivs")
    PC = epi.ContClass(model.generator())
    curve = follow(PC, "EQ", "gamma", "forward backward", MaxNumPoints=20)
    assert {"gamma", "I1"} <= set(curve.sol.coordnames)
    for name in ("gamma", "I1"):
        assert curve.sol[3][model.generator_names[name]] == curve.sol[model.generator_names[name]][3]
    assert list(follow(PC, "again", model.generator_names["gamma"], MaxNumPoints=3).sol.coordnames) == list(
        curve.sol.coordnames
    )
    PC.display((model.generator_names["gamma"], "I1"), figure="new")
    matplotlib.pyplot.close("all")


def test_a_users_generator_keeps_pyconts_names():
    curve = follow(cont({"I1": "K0 - I1"}, {"K0": 1}, {"I1": 1}), "EQ", "K0", MaxNumPoints=5)
    assert curve.sol.coordnames == ["i1", "k0"]
    assert curve.getSpecialPoint("P2")["I1"] == curve.sol["k0"][-1] > 1


def test_present_values_count_and_a_rough_start_is_enough():
    PC = cubic()
    PC.model.set(pars={"q": 3, "p": 18})
    curve = follow(PC, "EQ", "p", "backward", initpoint={"x": 1e4}, MaxStepSize=1)
    assert at(curve, "P2", "x", "p") + at(curve, "LP2", "x", "p") == exactly(3, 18, 1, -2)


@pytest.mark.parametrize("ranges", [{"R0": (0.8, 1.2)}, {"beta": (0.2, 0.5), "phi": (1, 60)}])
def test_a_whole_diagram_becomes_curves(ranges):
    PC = epi.ContClass("sivs_immigration")
    diagram = PC.diagram(ranges)
    assert len(PC.curves) == diagram.branches["branch"].nunique() > 1
    for point in diagram.points.itertuples():
        (curve,) = (curve for name, curve in PC.curves.items() if name.endswith(str(point.branch)))
        assert at(curve, point.label, "beta", "I") == exactly(point.beta, point.I)
    PC.display(stability=True, figure="new")
    assert len(matplotlib.pyplot.gca().lines) > len(PC.curves)
    matplotlib.pyplot.close("all")
    before = len(curve.sol)
    curve.forward()
    assert len(curve.sol) > before
    with pytest.raises(epi.ModelError, match="force=True"):
        PC.diagram(ranges)


def test_frames_reports_and_copies(capsys):
    PC = cubic()
    curve = follow(PC, "EQ", "p", MaxNumPoints=84)
    assert not capsys.readouterr().out
    PC.computeEigen()
    frame = PC.to_frame("EQ")
    assert list(frame.columns) == ["p", "x", "stab", "label"]
    assert list(frame.stab == "U") == list(3 * frame.x**2 < 1 - 1e-9)
    curve.info()
    assert "LP1" in capsys.readouterr().out
    twin = copy.copy(PC)
    twin.update({"verbosity": 1})
    twin["EQ"].forward()
    assert capsys.readouterr().out == "LP Point found\n"
    assert (len(curve.sol), len(twin["EQ"].sol)) == (84, 167)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_other_curves_stay_pyconts(caplog):
    PC = cont({"x": "special_erf(p) - x"}, {"p": 0.5}, {"x": 0.52})
    assert type(follow(PC, "EQ", "p", MaxNumPoints=4, LocBifPoints=[])) is PyDSTool.ContClass.curve_list["EP-C"]
    assert "left to PyCont's own class" in caplog.text
    assert list(PC.to_frame("EQ")["label"]) == ["P1", "", "", "P2"]
    with pytest.raises(epi.ModelError, match="special_erf"):
        follow(PC, "LC", "p", type="LC-C")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"freepars": ["pp"]}, "Did you mean 'p'"),
        ({"freepars": ["p", "q"]}, "takes one parameter"),
        ({"freepars": ["R0"]}, "needs an epidemic model"),
        ({"initpoint": "EQ:H1"}, "has no point H1. It has .*LP1"),
        ({"initpoint": "LP1"}, "curve:point"),
        ({"initpoint": {"x": "much"}}, "initpoint x"),
        ({"initdirec": {"z": 1}}, "no state or parameter"),
        ({"MaxStepSize": 0}, "not positive"),
        ({"SPOut": {"q": [1]}}, "does not vary 'q'"),
        ({"force": False}, "force=True"),
    ],
)
def test_bad_arguments_are_named_and_lose_no_curve(options, message):
    PC = cubic()
    curve = follow(PC, "EQ", "p")
    with pytest.raises(epi.ModelError, match=message):
        PC.newCurve(args(**{"name": "EQ", "type": "EP-C", "freepars": ["p"], "force": True} | options))
    assert PC["EQ"] is curve


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_time_is_told_from_a_name_that_reads_like_it():
    stock = PyDSTool.ContClass.curve_list["EP-C"]
    named = cont({"time": "special_erf(p) - time"}, {"p": 0.5}, {"time": 0.52})
    assert type(follow(named, "EQ", "p", MaxNumPoints=4, LocBifPoints=[])) is stock
    fixed = cont({"x": "p*cos(t) - x"}, {"p": 1, "time": 0}, {"x": 1})
    assert type(follow(fixed, "EQ", "p", MaxNumPoints=4, LocBifPoints=[])) is stock
    rain = PyDSTool.InterpolateTable({"name": "rain", "tdata": [0, 1], "ics": {"rain": [0, 1]}}).variables
    system = args(name="wet", varspecs={"x": "p*rain - x"}, pars={"p": 1}, ics={"x": 0}, inputs=rain)
    with pytest.raises(epi.ModelError, match="external input"):
        follow(epi.ContClass(PyDSTool.Vode_ODEsystem(system)), "EQ", "p")


def test_what_cannot_be_followed_is_refused():
    with pytest.raises(epi.ModelError, match="'t' is time"):
        follow(cont({"x": "p*cos(t) - x"}, {"p": 1}, {"x": 1}), "EQ", "p")
    with pytest.raises(PyDSTool.PyDSTool_ExistError, match="no isolated equilibrium"):
        follow(cont({"x": "1 + p*p + x*x"}, {"p": 1}, {"x": 1}), "EQ", "p")
    with pytest.raises(epi.ModelError, match="no fold"):
        follow(cont({"x": "p + q - x"}, {"p": 1, "q": 1}, {"x": 2}), "FO", "p q", type="LP-C")


def test_parts_of_a_plot_can_be_deleted_and_drawn_anew():
    PC = cubic()
    follow(PC, "EQ", "p", MaxStepSize=0.5, MaxNumPoints=40).display(figure="new")
    axes = PC.plot.fig1.axes1.axes
    lines = len(axes.lines)
    PC.plot.fig1.axes1.EQ.LP1.delete()
    assert len(axes.lines) == lines - 1
    assert "LP1" not in [text.get_text().strip() for text in axes.texts]
    axes.clear()
    PC["EQ"].display()
    assert len(axes.lines) == lines
    matplotlib.pyplot.close("all")
