"""Time in a model: how each reader takes it, its R0 and its threshold, and what refuses it."""

import pickle

import numpy as np
import pytest
import sympy
from cycle_cases import assert_true_orbits, layout, points_of

import pydstool_epi as epi
from pydstool_epi.epidemic.split import split

SIS = {"infected": ["I"], "transmission": "b", "parameters": {"b": 1, "g": 0.3, "w": 0.5, "P": 7}}


def sis(season, **keys):
    return SIS | {"equations": {"I": f"b*({season})*(1 - I)*I - g*I"}} | keys


@pytest.mark.parametrize(
    ("season", "keys", "period"),
    [
        ("1 + 0.5*cos(2*pi*t)", {}, "1"),
        ("1 + 0.5*sin(w*time + 1)", {}, "2*pi/w"),
        ("2 + cos(2*pi*t/365) + 0.5*sin(6*pi*t/365)", {}, "365"),
        ("2 + cos(2*pi*t/2) + 0.5*cos(2*pi*t/3)", {}, "6"),
        ("2*cos(pi*t/P)^2", {}, "P"),
        ("if(sin(2*pi*t) > 0, 1.5, 0.5)", {}, "1"),
        ("1 + 0.5*cos(2*pi*t)", {"period": 2}, "2"),
        ("2 + cos(2*pi*t/P) + 0.5*cos(2*pi*t)", {"period": "P"}, "P"),
    ],
)
def test_the_period(season, keys, period):
    model = epi.load(sis(season, **keys))
    assert model.period == sympy.sympify(period)
    assert pickle.loads(pickle.dumps(model)) == model


@pytest.mark.parametrize(
    ("season", "keys", "message"),
    [
        ("exp(-t)*cos(t)", {}, r"\[equations\] I, column 9: 't' is time.*only periodically"),
        ("cos(t) + t", {}, r"column 13: 't' is time"),
        ("cos(t^2)", {}, "'t' is time"),
        ("2 + cos(t) + cos(sqrt(2)*t)", {}, "no common period"),
        ("2 + cos(t)", {"period": 6.28}, "do not repeat after"),
        ("2 + cos(t)", {"period": "I"}, "not constant"),
        ("2 + cos(2*pi*t)", {"period": 0}, "do not repeat"),
        ("1", {"period": 1}, "no equation has time"),
    ],
)
def test_time_that_is_not_periodic_is_refused(season, keys, message):
    with pytest.raises(epi.ModelError, match=message):
        epi.load(sis(season, **keys))


def test_a_range_must_keep_the_period_and_the_times_of_jumps():
    with pytest.raises(epi.ModelError, match="as P varies"):
        epi.diagram(sis("2 + cos(2*pi*t/P)", period=7), {"P": (5, 9)})
    with pytest.raises(epi.ModelError, match="cannot vary w: it moves the times"):
        epi.diagram(sis("if(sin(t) > w, 2, 1)"), {"w": (0.1, 0.6)})


def test_every_reader_takes_a_forcing(tmp_path):
    import libsbml
    import PyDSTool

    own, rate = epi.load(sis("1 + 0.5*cos(2*pi*t/P)")), "b*(1+0.5*cos(2*pi*t/P))*(1-I)*I-g*I"
    (tmp_path / "m.ode").write_text(f"par b=1,g=0.3,P=7\nI'={rate.replace('t/', 'T/')}\naux clock=t\n")
    document = libsbml.SBMLDocument(3, 1)
    model = document.createModel()
    for name, value in {"b": 1, "g": 0.3, "P": 7, "I": 0.1}.items():
        parameter = model.createParameter()
        parameter.setId(name), parameter.setValue(value), parameter.setConstant(name != "I")
    rule = model.createRateRule()
    rule.setVariable("I"), rule.setMath(libsbml.parseL3Formula(rate.replace("t/", "time/")))
    libsbml.writeSBMLToFile(document, str(tmp_path / "m.xml"))
    specs = PyDSTool.args(name="sis", varspecs={"I": rate}, pars={"b": 1, "g": 0.3, "P": 7})
    for source in (tmp_path / "m.ode", tmp_path / "m.xml", specs, PyDSTool.Vode_ODEsystem(specs), own.generator()):
        read = epi.load(source, infected=["I"])
        assert read.period == sympy.Symbol("P")
        assert read.r0() == pytest.approx(1 / 0.3, rel=1e-9)


def test_a_seasonal_loss_is_no_new_infection():
    model = epi.load(SIS | {"equations": {"I": "b*(1 - I)*I + 0.5*b*cos(t)*(1 - I)*I - g*(1 + 0.9*sin(t))*I"}})
    assert not split(model).new_infections[0].has(sympy.sin)
    assert model.r0() == pytest.approx(1 / 0.3, rel=1e-9)


def test_a_brief_season_counts_in_full():
    from scipy.special import i0

    assert epi.load(sis("exp(40*(cos(t) - 1))")).r0() == pytest.approx(i0(40) / np.exp(40) / 0.3, rel=1e-8)


def test_terms_of_school():
    model = layout("measles_seir")
    model["definitions"]["beta"] = "beta0*(1 + eps*if(sin(2*pi*t + 0.3) > -0.5, 0.5, -1))"
    d = epi.diagram(model, {"eps": (0, 0.1)}, max_multiple=2)
    assert d.complete
    assert points_of(d)["kind"].tolist() == ["PD"]
    assert_true_orbits(d, {"eps": 0.095}, 2)


def test_the_threshold_with_its_direction_and_its_fold():
    found = epi.threshold(layout("sivs_seasonal"), "beta0")
    assert (found.direction, found.complete) == ("backward", True)
    assert [found.value, found.fold] == pytest.approx([12.1 * 16.6 / 380, 0.49293029957], rel=1e-8)
    assert found.rc == pytest.approx(found.fold / found.value, rel=1e-8)
    vectors = epi.threshold(layout("host_vector_seasonal"), "a")
    assert (vectors.direction, vectors.fold) == ("forward", None)
    assert vectors.value == pytest.approx(7.1280266667, rel=1e-8)  # and not the root of 48, as for the mean


def test_without_seasons_the_threshold_is_the_usual_one():
    forced, plain = epi.threshold(layout("sivs_seasonal", eps=0), "beta0"), epi.threshold("sivs")
    assert [forced.a, forced.b, forced.fold, *forced.w] == pytest.approx(
        [plain.a, plain.b, plain.fold, *plain.w], rel=1e-5
    )


def test_r0_as_the_range():
    d = epi.diagram(layout("host_vector_seasonal") | {"transmission": "a"}, {"R0": (0.5, 2)})
    assert d.points["R0"].tolist() == pytest.approx([1])
    assert d.cycles_at({"R0": 1.5})["R0"].tolist() == pytest.approx([1.5, 1.5])


def test_a_forced_model_without_births():
    equations = {"S": "-b*season*S*I", "I": "b*season*S*I - 0.25*I", "R": "0.25*I"}
    model = {"infected": ["I"], "equations": equations, "definitions": {"season": "1 + 0.3*cos(t/58)"}}
    d = epi.diagram(model | {"parameters": {"b": 0.5}, "start": {"S": 1}}, {"b": (0.1, 0.5)})
    assert d.complete
    assert d.points["b"].tolist() == pytest.approx([0.25])


@pytest.mark.parametrize(
    ("verb", "call"),
    [
        ("sweep", lambda m: epi.sweep(m, {"b": (0, 1)}, {"g": [1, 2]})),
        ("check", epi.check),
        ("equilibria", epi.equilibria),
        ("endemic_equation", epi.endemic_equation),
        ("morse_graph", epi.morse_graph),
        ("basins", epi.basins),
        ("r0_expression", lambda m: m.r0_expression()),
        ("strain_r0", lambda m: m.strain_r0()),
        ("a proof", lambda m: epi.diagram(m, {"b": (0, 1)}, prove=True)),
        ("formulas", lambda m: epi.threshold(m).formulas()),
        ("count", lambda m: epi.diagram(m, {"b": (0.1, 1)}).count({"b": 0.5})),
        ("at", lambda m: epi.diagram(m, {"b": (0.1, 1)}).at({"b": 0.5})),
    ],
)
def test_a_verb_that_needs_equilibria_says_so(verb, call):
    with pytest.raises(epi.ModelError, match=f"^{verb}.* forced periodically"):
        call(epi.load(sis("1 + 0.5*cos(t)")))


def test_second_infections_set_out_from_the_threshold_as_a_square():
    equations = {
        "S": "m - (force + m)*S",
        "I": "force*S - (g + m)*I",
        "P": "g*(I + J) - (force/2 + m)*P",
        "J": "force*P/2 - (g + m)*J",
    }
    season, values = {"force": "b*(1 + cos(2*pi*t/365)/5)*(I + J/2)"}, {"m": 4e-5, "g": 0.25, "b": 1}
    model = {"infected": ["I", "J"], "equations": equations, "definitions": season, "parameters": values}
    d = epi.diagram(model, {"b": (0.2, 0.27)}, max_multiple=1)
    assert d.complete
    assert points_of(d)["b"].tolist() == pytest.approx([0.25004], rel=1e-8)
