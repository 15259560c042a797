"""Models as PyDSTool generators, and back."""

import copy
from dataclasses import replace

import numpy as np
import pytest
import sympy

import pydstool_epi as epi
from pydstool_epi.model.record import Frozen
from pydstool_epi.model.registry import bundled


def check_against_sympy(model, points):
    generator, names = model.generator(), model.generator_names
    states = sorted(model.states, key=names.get)
    field = sympy.Matrix([model.equations[state] for state in states])
    jacobian = field.jacobian([sympy.Symbol(state) for state in states])
    for point in points:
        values = dict(zip(model.states, point, strict=True))
        exact = {
            sympy.Symbol(name): sympy.Float(value, 30) for name, value in {"t": 0, **values, **model.parameters}.items()
        }
        at = {names[state]: value for state, value in values.items()}
        for computed, expected in ((generator.Rhs(0, at), field), (generator.Jacobian(0, at), jacobian)):
            expected = np.array(expected.xreplace(exact), float).ravel()
            assert computed.ravel() == pytest.approx(expected, rel=1e-10, abs=1e-300)


def with_equation(text, **tables):
    return epi.load({"equations": {"y": text, "x": "y - x"}, "parameters": {"a": 1.5}, **tables})


@pytest.mark.parametrize("name", bundled())
def test_bundled_model(name):
    model = epi.load(name)
    check_against_sympy(model, np.random.default_rng(0).uniform(0, 30, (4, len(model.states))))
    assert epi.load(model.generator()) == model


@pytest.mark.parametrize("name", bundled())
def test_a_new_generator_computes(name):
    generator = epi.load(name).generator()
    generator.set(tdata=[0, 2])
    assert type(generator).__name__ == "Vode_ODEsystem"
    assert generator.compute("orbit")(2).toarray().min() > -1e-8


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ((9, 120), (50.7365, 82.7667)),
        ((18, 130), (50.7365, 82.7667)),
        ((100, 50), (50.7365, 82.7667)),
        ((5, 140), (0, 148.3653)),
    ],
)
def test_the_orbits_of_figure_1_of_knipl_and_rost(start, end):
    generator = epi.load("sivs_immigration").generator()
    generator.set(ics={"I": start[0], "V": start[1]}, tdata=[0, 50])
    last = generator.compute("orbit")(50)
    assert (last["I"], last["V"]) == pytest.approx(end, abs=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "exp(x*y) + log(a + x) + sqrt(2 + y) + log10(3 + x*y) + ln(a)",
        "sin(x)*cos(y) + tan(x*y) + tan(pi/2 - x) + sinh(x)*cosh(y) - tanh(y)",
        "asin(x)*acos(y) + atan(x/y) + pi*exp(1)*x",
        "-x^2 - (-y)^3 + a^-x + 2^a^y - x^-2 + pow(2 + y, -1/3)",
        "1/2*x + y/3 - 2/3/(x*y) + (2 + x)^(3/2) - (x + y)*a - 2*(a - x)/(y + 4)^2",
        "1e-30*x + 2.5e20*y^2",
        "min(x, y, 0.2)*max(x*y, -x) + abs(x - y)^3 + heav(x)*y - sign(y)*x",
        "if(x > 0 and not y >= 0.1 or x < -0.5, x*y, -a*y^2)",
        "if(x > 0, x*log(x), 0) + if(y <= 0, 1, sqrt(y))",
        "max(x, 0.1)^a + 1/max(y, 0.1)",
        "0",
    ],
)
def test_every_function_and_operator(text):
    model = with_equation(text)
    check_against_sympy(model, np.random.default_rng(1).uniform(-0.9, 0.9, (12, 2)))
    assert epi.load(model.generator()) == model


def test_the_jacobian_of_a_power_holds_at_zero():
    assert with_equation("x*y^a").generator().Jacobian(0, {"x": 1, "y": 0}).tolist() == [[-1, 1], [0, 0]]


def test_one_state_and_no_parameters():
    generator = epi.load({"equations": {"x": "-2*x"}, "parameters": {}}).generator()
    generator.set(tdata=[0, 1])
    assert generator.compute("orbit")(1)["x"] == pytest.approx(np.exp(-2))


ALIASES = {
    **{name: name for name in ("S", "I", "x", "beta", "lambda", "I2", "R_β", "ds", "math", "sum")},
    **{name: f"{name}_" for name in ("E", "e", "pi", "tau", "I0", "I1", "K0", "Beta", "t", "if", "seed", "Jacobian")},
    **{"gamma": "gamma__", "gamma_": "gamma_", "γ": "gamma___", "β": "beta_", "Λ": "Lambda", "µ": "mu"},
    **{"E1": "E_1", "e2": "e_2", "_u": "x_u", "é": "e__", "人": "u4eba"},
}


@pytest.mark.parametrize("role", ["states", "parameters"])
def test_awkward_names(role):
    total = " + ".join(f"{weight}*{name}" for weight, name in enumerate(ALIASES, 2))
    if role == "states":
        model = epi.load({"equations": {"w": total, **{name: f"w*{name}" for name in ALIASES}}, "parameters": {}})
    else:
        model = epi.load({"equations": {"w": f"w*({total})"}, "parameters": {name: ord(name[0]) for name in ALIASES}})
    assert model.generator_names == {"w": "w", **ALIASES}
    generator = model.generator()
    assert {*generator.query("vars"), *generator.query("pars")} == {"w", *ALIASES.values()}
    check_against_sympy(model, np.random.default_rng(2).uniform(1, 2, (1, len(model.states))))
    assert epi.load(generator) == model


def test_free_text_stays_out_of_the_generator():
    generator = with_equation("-y", name="my 'model'\n../β").generator()
    assert generator.name == "my__model______"
    assert epi.load(generator).name == "my 'model'\n../β"


def test_only_known_functions_are_printed():
    model = with_equation("-y")
    model = replace(model, equations=Frozen({**model.equations, "y": sympy.Function("print")(sympy.Symbol("x"))}))
    with pytest.raises(epi.ModelError, match="no real form"):
        model.generator()


def test_initial_conditions():
    assert with_equation("-y", start={"x": 3}).generator().query("ics") == {"x": 3, "y": 0}
    bounded = with_equation("-y", bounds={"x": [0, 1], "y": [5, "inf"]}).generator()
    assert bounded.query("ics") == {"x": 0.5, "y": 6}
    assert bounded.compute("orbit")(1)["y"] == pytest.approx(6 / np.e, rel=1e-4)


def test_a_generator_loads_with_its_present_values():
    from pydstool_epi.legacy.reader import model_of

    model = epi.load(
        {
            "infected": ["E", "I0"],
            "transmission": "β",
            "equations": {"I0": "E - gamma*I0", "E": "force - E"},
            "parameters": {"β": 2, "gamma": 1},
            "definitions": {"force": "β*I0*(1 - E - I0)"},
            "new_infections": {"E": "force"},
            "bounds": {"E": [0, 1]},
            "claims": {"R0": "β/gamma", "backward": "β < 0 or not (gamma > 0 and β >= 0)"},
            "ranges": {"gamma": [1, 2]},
        }
    )
    generator = model.generator()
    generator.set(pars={"beta": 3}, ics={"E_": 0.1, "I0_": 0.2}, xdomain={"I0_": [0, 2]})
    expected = replace(
        model.with_parameters({"β": 3}),
        start=Frozen({"E": 0.1, "I0": 0.2}),
        bounds=Frozen({"E": (0, 1), "I0": (0, 2)}),
    )
    assert epi.load(generator) == epi.load(copy.deepcopy(generator)) == expected
    read, names = model_of(generator)
    assert (epi.load(read), names) == (expected, model.generator_names)
    assert model.generator().pars["beta"] == 2


@pytest.mark.filterwarnings("ignore:the matrix subclass")
def test_stock_pycont_finds_the_fold():
    import PyDSTool as dst

    generator = epi.load("sivs_immigration").generator()
    generator.set(ics={"I": 50.7365, "V": 82.7667})
    curves = dst.ContClass(generator)
    steps = {"StepSize": 1, "MaxStepSize": 2, "MaxNumPoints": 30}
    curves.newCurve(dst.args(name="EQ", type="EP-C", freepars=["beta"], LocBifPoints=["LP"], **steps))
    curves["EQ"].forward()
    curves["EQ"].backward()
    assert curves["EQ"].getSpecialPoint("LP1")["beta"] == pytest.approx(0.318877144, rel=1e-6)
