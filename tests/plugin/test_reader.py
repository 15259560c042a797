"""PyDSTool's generators, args and wrappers as models."""

import importlib

import numpy as np
import pytest
import sympy

import pydstool_epi as epi

dst = importlib.import_module("PyDSTool")
reader = importlib.import_module("pydstool_epi.legacy.reader")


def spec(text="-a*x", **more):
    return dst.args(**{"name": "example", "varspecs": {"x": text}, "pars": {"a": 0.5}, **more})


def check_against_rhs(generator):
    model, names = reader.model_of(generator)
    for point in np.random.default_rng(0).uniform(0.1, 2, (8, len(model.states))):
        values = dict(zip(model.states, point, strict=True))
        exact = {sympy.Symbol(name): sympy.Float(value) for name, value in {**values, **model.parameters}.items()}
        rates = generator.Rhs(0, {names[state]: value for state, value in values.items()})
        ours = {names[state]: float(model.equations[state].xreplace(exact)) for state in model.states}
        assert [ours[name] for name in generator.query("vars")] == pytest.approx(rates, rel=1e-11)
    return epi.load(model)


def symbolic():
    x, y, t, k = dst.Var("x"), dst.Var("y"), dst.Var("t"), dst.Par("0.25", "k")
    rate = dst.Fun(k * dst.Exp(-x) * dst.Pow(y, 2), [x, y], "rate")
    jacobian = dst.Fun("[[0, 0], [0, 0]]", [t, x, y], "Jacobian")
    return dst.args(
        name="symbolic",
        varspecs={y: rate(x, y) - dst.Sin(y) * dst.Pi, x: dst.QuantSpec("x_rhs", "y - k*x")},
        fnspecs=[rate, jacobian],
        pars=[k],
        ics={x: 1, y: 2},
    )


SOURCES = {
    "powers": spec("-x^2 + 1/2*x**-3 - pow(a + x, 1.5)*2^x + 1e-2*x - 3.E1/x"),
    "functions": spec("arctan(x) + arcsinh(x) + fabs(a - x) + log(x, 3)*log10(x) + hypot(x, a) + e*pi + Sqrt(x)"),
    "switches": spec("if(x < 1, a, x*x) + heav(x - 1) + min(x, 1, a*3) + max([x, a]) + (x >= 0.7)*2 + sign(1 - x)"),
    "equality": spec("if(a == 0.5, x, 2) + if(a == 1, 3, x*x) + if(a, 5, 7) + if((x > 1)and(x < 1.5), 1, 0)"),
    "nested": spec(
        varspecs={"x": "f(y - 1, x) + one()", "y": "a/g(x + y)*f(x, y)"},
        fnspecs={
            "f": (["x", "y"], "x*g(y) - g(g(x))"),
            "g": (["x"], "a + x^2"),
            "one": ([], "1"),
            "Jacobian": (["t", "x", "y"], "[[t, 0], [0, 0]]"),
        },
    ),
    "unused time": spec("f(t, x)", fnspecs={"f": (["t", "u"], "-u")}),
    "keywords": spec("lambda*x - in_", pars={"lambda": 2, "in_": 1}),
    "reuse": spec(varspecs={"x": "a*sin(x*y)", "y": "2*wave - y"}, reuseterms={"sin(x*y)": "wave"}),
    "auxvars": spec(varspecs={"x": "-a*x", "clock": "t*x"}, auxvars=["clock"]),
    "vars": spec(varspecs={"x": "-a*x", "total": "2*x"}, vars=["x"]),
    "for": spec(
        varspecs={"z[i]": "for(i, 1, 2, p[i]*z[i+1] - [i]*z[i-1])", "z0": "-z0", "z3": "z1"}, pars={"p1": 2, "p2": 3}
    ),
    "sum": spec("sum(i, 0, 3, sum(j, 0, 1, if([i]==2, 0, x*[i] + p[j])))", pars={"p0": 2, "p1": 3}),
    "lower case": spec(varspecs={"S": "-Beta*S*I1", "I1": "Beta*S*I1 - K0*I1"}, pars={"Beta": 2, "K0": 3}),
    "symbolic": symbolic(),
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_the_loaded_field_is_the_generators(source):
    assert check_against_rhs(dst.Vode_ODEsystem(source)) == epi.load(source)


def test_an_argument_that_pydstool_put_in_lower_case():
    assert epi.load(spec("f(x)", fnspecs={"f": (["J1"], "-a*j1")})) == epi.load(spec())


def test_reading_does_not_depend_on_earlier_use_of_pydstool():
    dst.QuantSpec("q", "if(x > 0, 2, 0)").eval(x=1)
    assert "if" in dst.mathNameMap
    assert epi.load(spec("if(x > 0, max(x, 2), 0)")).equations["x"].subs("x", 1) == 2


def test_another_integrator():
    assert epi.load(dst.Euler_ODEsystem(spec())) == epi.load(spec())


def test_the_users_names_and_order_come_back():
    model, names = reader.model_of(dst.Vode_ODEsystem(SOURCES["lower case"]))
    assert model.states == ("S", "I1")
    assert names == {"S": "S", "I1": "i1", "Beta": "beta", "K0": "k0"}


def test_args_may_use_names_that_pydstool_refuses():
    model = epi.load(spec(varspecs={"E": "β*E - gamma*e"}, pars={"β": 1, "gamma": 2, "e": 3}), infected=["E"])
    assert (str(model.equations["E"]), model.infected) == ("E*β - e*gamma", ("E",))


def test_present_values_and_domains():
    source = spec(varspecs={"x": "-a*x", "y": "x", "z": "0"}, ics={"x": 1}, xdomain={"x": [0, np.inf], "z": 3})
    generator = dst.Vode_ODEsystem(source)
    generator.set(pars={"a": 4}, ics={"x": 2})
    model = epi.load(generator)
    assert (model.name, model.parameters, model.start) == ("example", {"a": 4}, {"x": 2})
    assert model.bounds == {"x": (0, np.inf)}


def test_a_wrapped_generator():
    wrapper = dst.embed(dst.Vode_ODEsystem(spec(ics={"x": 1})))
    wrapper.set(pars={"a": 3}, ics={"x": 7})
    assert epi.load(wrapper) == epi.load(spec(pars={"a": 3}, ics={"x": 7}))


class Patch(dst.LeafComponent):
    compatibleGens = ("Vode_ODEsystem",)
    targetLangs = dst.targetLangs


class Region(dst.Component):
    compatibleGens = ("Vode_ODEsystem",)
    targetLangs = dst.targetLangs
    compatibleSubcomponents = (Patch,)


Patch.compatibleContainers = (Region,)


def test_hierarchical_names():
    town, region = Patch("town"), Region("region")
    town.add([dst.Par("2", "r"), dst.Var("r*n*(1 - n)", "n", domain=[0, 5], specType="RHSfuncSpec")])
    region.add(town)
    builder = dst.ModelConstructor("m", generatorspecs={"region": {"modelspec": region, "target": "Vode_ODEsystem"}})
    wrapper = builder.getModel()
    wrapper.set(ics={"town.n": 0.5})

    model, names = reader.model_of(wrapper)
    assert names == {"town_n": "town.n", "town_r": "town.r"}
    assert (model.start, model.bounds) == ({"town_n": 0.5}, {"town_n": (0, 5)})
    assert check_against_rhs(wrapper.registry["region"]).equations == model.equations
    assert epi.load(spec(varspecs={"town.n": "town.r*town.n*(1 - town.n)"}, pars={"town.r": 2})).states == model.states


def test_a_long_sum():
    assert str(epi.load(spec("sum(i, 1, 500, [i]*x)")).equations["x"]) == "125250*x"


def test_only_inputs_that_the_states_use_are_refused():
    rain = dst.InterpolateTable({"name": "rain", "tdata": [0, 1], "ics": {"rain": [0, 1]}}).variables
    assert epi.load(dst.Vode_ODEsystem(spec(inputs=rain))) == epi.load(spec())
    with pytest.raises(epi.ModelError, match="varspecs x: 'rain' is an external input"):
        epi.load(dst.Vode_ODEsystem(spec("rain - x", inputs=rain)))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (spec("exp(t) - x"), "varspecs x.*'t' is time"),
        (spec("f(x)", fnspecs={"f": (["u"], "u*globalindepvar(t)")}), "'t' is time"),
        (spec(fnspecs={"massMatrix": (["t", "x"], "2")}), "massMatrix: only explicit ODEs"),
        (spec(vfcodeinsert_start="a = 1"), "vfcodeinsert_start: inserted code"),
        (spec(ttype=int), "ttype: .* a map"),
        (spec("special_erf(x)"), "unknown function 'special_erf'"),
        (spec("initcond(x) - x"), "initcond reads .* Use a parameter"),
        (spec("A*x"), "unknown name 'A'. Did you mean 'a'"),
        (spec("f(x)", fnspecs={"f": (["u"], "u +")}), "fnspecs f: 'u \\+' is not an expression"),
        (spec("f(x, a)", fnspecs={"f": (["u"], "u")}), "f takes 1 argument"),
        (spec("f(x)", fnspecs={"f": (["u"], "g(u)"), "g": (["u"], "f(u)")}), "refers to itself"),
        (spec(fnspecs={"f": "u"}), "fnspecs f: 'u' is not a function"),
        (spec(varspecs={"x[i]": "-x[i]"}), "needs a loop"),
        (spec("sum(i, 1, a, x)"), "whole number"),
        (spec("sum(x)"), "for and sum take"),
        (spec("(a)(x + 1)(x)"), "operator is missing"),
        (spec("x % 2"), "'%' has no meaning"),
        (spec(pars={"a": "fast"}), "pars a"),
        (spec(pars={"a.b": 1, "a_b": 2}), "both read as 'a_b'"),
        (spec(pars=3), "pars: 3 is not a table"),
        (spec(auxvars=["X"]), "auxvars: 'X' has no entry in varspecs. Did you mean 'x'"),
        (spec(ics={"X": 1}), "ics: 'X' has no entry in varspecs"),
        (dst.args(name="empty"), "varspecs is missing"),
        (dst.Var("x"), "Var is not a system of ODEs"),
    ],
)
def test_refusals(source, message):
    with pytest.raises(epi.ModelError, match=message):
        epi.load(source)


def test_generators_that_cannot_be_read():
    with pytest.raises(epi.ModelError, match="MapSystem is not a system of ODEs"):
        epi.load(dst.MapSystem(spec(ttype=int, tdomain=[0, 5])))
    with pytest.raises(epi.ModelError, match="inserted code"):
        epi.load(dst.Vode_ODEsystem(spec(vfcodeinsert_start="pass")))


def test_a_hybrid_model_is_refused():
    event = dst.makeZeroCrossEvent("x - 1", -1, {"name": "low", "term": True}, varnames=["x"])
    builder = dst.ModelConstructor("reset")
    builder.addModelInfo(spec(events=event, vars=["x"]), "Vode_ODEsystem")
    builder.mapEvent("example", "low", "example", {"x": "2"})
    with pytest.raises(epi.ModelError, match="reset is a hybrid model"):
        epi.load(builder.getModel())


@pytest.mark.parametrize("key", ["varspecs", "pars"])
def test_text_is_never_executed(key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "open('written', 'w')"
    with pytest.raises(epi.ModelError):
        epi.load(spec(text) if key == "varspecs" else spec(pars={"a": dst.QuantSpec("a", text)}))
    assert not list(tmp_path.iterdir())
