"""SBML files. Each case changes sir.xml through libsbml."""

import math
import sys
from pathlib import Path

import libsbml
import pytest
import sympy

import pydstool_epi as epi

SIR = Path(__file__).with_name("sir.xml")
S, I, fear, beta, days, town, source, local = sympy.symbols("S s2 fear beta days town source birth_beta")


@pytest.fixture
def read(tmp_path):
    def read(change, level=(3, 2), **options):
        document = libsbml.readSBMLFromFile(str(SIR))
        assert document.setLevelAndVersion(*level, False)
        change(document.getModel())
        libsbml.writeSBMLToFile(document, str(tmp_path / "mine.xml"))
        return epi.load(tmp_path / "mine.xml", **options)

    return read


def rate_of_fear(formula):
    return lambda model: model.getRateRule("fear").setMath(libsbml.parseL3Formula(formula))


def test_a_whole_file():
    model = epi.load(SIR, infected=["Sick"])
    assert (model.name, model.description, model.infected) == ("sir", "SIR in a town", ("s2",))
    assert model.equations == {
        "S": 3 * local * source / town - beta * S * I / (S + I),
        "s2": beta * S * I / (S + I) - I / days,
        "R": town * I / days,
        "fear": I - fear,
    }
    assert model.parameters == {"source": 5, "beta": 0.5, "days": 4, "N0": 100, "town": 2, "birth_beta": 0.1}
    assert model.start == {"S": 96, "s2": 4, "R": 6, "fear": 1}


def test_level_3_gives_the_same_model(read):
    assert read(lambda model: None).equations == epi.load(SIR).equations


def test_another_encoding(tmp_path):
    text = SIR.read_text().replace("a town", "Köln")
    for encoding in ("UTF-16", "ISO-8859-1"):
        (tmp_path / "sir.sbml").write_bytes(text.replace("UTF-8", encoding).encode(encoding))
        assert epi.load(tmp_path / "sir.sbml").description == "SIR in Köln"


def test_the_likely_infected_states_are_offered(caplog):
    assert epi.load(SIR).infected == ()
    assert "--infected s2 (s2 is Sick)" in caplog.text


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("-days^2 - (beta - days) / (days * beta)", -14.25),
        ("(days^beta)^3 + 1.1e-3", 8.0011),
        ("root(3, 2 * days) + sqrt(days)", 4),
        ("log(2, days) + log10(100) + ln(exponentiale)", 5),
        ("piecewise(1, days < 1, 2, days == 4 && !(beta > 1), 3)", 2),
        ("piecewise(1, xor(days > 1, beta > 0), 5)", 5),
        ("min(days, beta, 1) + max(days, 1) + abs(-beta)", 5),
        ("sec(days) + arcsinh(days) + arctan(beta) + pi", 1 / math.cos(4) + math.asinh(4) + math.atan(0.5) + math.pi),
        ("arctanh(beta) + 2 * arccoth(days)", math.atanh(0.5) + 2 * math.atanh(0.25)),
        ("arcsec(days) + arccot(days) + arcsech(beta)", math.acos(0.25) + math.atan(0.25) + math.acosh(2)),
        ("floor(2.5) + (days > 1)", 3),
        ("rateOf(R) + recovery", 4),
    ],
)
def test_mathml(read, formula, value):
    model = read(rate_of_fear(formula))
    point = {sympy.Symbol(name): value for name, value in (model.parameters | model.start).items()}
    assert float(model.equations["fear"].subs(point)) == pytest.approx(value, rel=1e-14)


@pytest.fixture
def level_1(tmp_path):
    def level_1(formula, name="k"):
        text = SIR.with_name("l1_pow.xml").read_text().replace('name="k"', f'name="{name}"')
        (tmp_path / "mine.xml").write_text(text.replace("k * S * pow(I, 2)", formula))
        return epi.load(tmp_path / "mine.xml").definitions["r"]

    return level_1


@pytest.mark.parametrize(
    ("formula", "meant"),
    [
        ("k * S * pow(I, 2)", "k*S*I^2"),
        ("log(S)", "ln(S)"),
        ("log10(S) + sqr(I) + sqrt(k)", "log10(S) + I^2 + sqrt(k)"),
        ("acos(S) + asin(I) + atan(k)", "acos(S) + asin(I) + atan(k)"),
        ("ceil(1.5) * EXP(S) + pi", "2*exp(S) + pi"),
    ],
)
def test_the_functions_of_level_1(level_1, formula, meant):
    assert level_1(formula) == epi.load({"equations": {"S": meant, "I": 0, "k": 0}}).equations["S"]


def test_level_1_may_have_its_own_pi(level_1):
    assert level_1("pi * S", name="pi") == sympy.Symbol("pi") * S


def test_the_sign_of_level_1_gets_a_notice(level_1, caplog):
    assert level_1("-(S^2)") == -(S**2) and "(-a)^b" not in caplog.text
    assert level_1("-S^2") == S**2 and "reaction r: Level 1 reads -a^b as (-a)^b" in caplog.text


def test_a_missing_stoichiometry_is_1(caplog):
    assert epi.load(SIR.with_name("no_stoichiometry.xml"), infected=["I"]).r0() == pytest.approx(3, rel=1e-12)
    assert "no stoichiometry is given, and 1 is taken, for S in catch, I in catch" in caplog.text


def test_a_named_stoichiometry_is_1_only_if_nothing_sets_it(read, caplog):
    def change(model):
        for id, part in zip(
            "ab",
            (model.getReaction("recovery").getReactant(0), model.getReaction("recovery").getProduct(0)),
            strict=True,
        ):
            part.unsetStoichiometry()
            part.setId(id)
        assignment = model.createInitialAssignment()
        assignment.setSymbol("b")
        assignment.setMath(libsbml.parseL3Formula("5"))

    parameters = read(change).parameters
    assert (parameters["a"], parameters["b"]) == (1, 5) and "for s2 in recovery." in caplog.text


def test_a_growing_compartment_dilutes(read):
    def grow(model):
        rule = model.createRateRule()
        rule.setVariable("town")
        rule.setMath(libsbml.parseL3Formula("days"))

    equations = read(grow).equations
    assert equations["s2"] == epi.load(SIR).equations["s2"] - I * days / town
    assert equations["source"] == -source * days / town


def test_a_conversion_factor(read):
    assert (
        read(lambda model: model.getSpecies("R").setConversionFactor("beta")).equations["R"] == beta * town * I / days
    )


def lockdown(model):
    event = model.createEvent()
    event.setId("lockdown")
    event.createTrigger().setMath(libsbml.parseL3Formula("time > 10"))


def test_events_are_refused_by_name_or_ignored(read, caplog):
    with pytest.raises(epi.ModelError, match=r"'lockdown'.*ignore_events=True"):
        read(lockdown, level=(2, 4))
    assert read(lockdown, level=(2, 4), ignore_events=True).equations == epi.load(SIR).equations
    assert "ignored the events 'lockdown'" in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (rate_of_fear("S - beta * exp(time)"), "rate rule for fear, read as 'S - beta*exp(t)', column 14: 't' is time"),
        (rate_of_fear("S - beta * delay(S, 2)"), "'delay' is a delay, in the term 'beta * delay(S, 2)'"),
        (rate_of_fear("floor(S)"), "'floor', in the term 'floor(S)', is supported only on numbers"),
        (rate_of_fear("factorial(S)"), "'factorial'"),
        (rate_of_fear("contact(S)"), "wrong number of arguments"),
        (rate_of_fear("bta"), "Did you mean 'beta'?"),
        (rate_of_fear("rateOf(fear)"), "circular"),
        (lambda model: model.getAssignmentRule("N").setMath(libsbml.parseL3Formula("N + 1")), "circular"),
        (
            lambda model: model.createAlgebraicRule().setMath(libsbml.parseL3Formula("S - 1")),
            "algebraic rule 0 = S - 1",
        ),
        (lambda model: model.getReaction("birth").unsetKineticLaw(), "reaction birth has no kinetic law"),
        (lambda model: model.getParameter("beta").unsetValue(), "beta has no value"),
    ],
)
def test_a_refusal_names_the_construct(read, change, message):
    with pytest.raises(epi.ModelError) as caught:
        read(change)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</sbml>", "", "not valid XML"),
        ("<sbml ", '<!DOCTYPE sbml [<!ENTITY a "b">]><sbml ', "DOCTYPE"),
        ("<?xml", "<!doctype html><", "this is a web page"),
        ("<sbml ", "<html ", "this XML is <html>"),
        ('value="0.5"', 'value="0,5"', "line 24: not valid SBML"),
        ('<reaction id="birth"', '<reaction id="birth" fast="true"', "fast reaction"),
        ('<parameter id="days"', '<parameter id="beta"', "same id"),
        pytest.param("<ci>N</ci>", "<apply><abs/>" * 9999 + "<cn>1</cn>" + "</apply>" * 9999, "limit of", id="deep"),
        pytest.param("<plus/>", "<plus/>" + "<cn>1</cn>" * 9999, "limit of", id="long"),
    ],
)
def test_a_faulty_file(tmp_path, old, new, message):
    (tmp_path / "mine.xml").write_text(SIR.read_text().replace(old, new))
    with pytest.raises(epi.ModelError, match=message):
        epi.load(tmp_path / "mine.xml")


def test_without_libsbml(monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    monkeypatch.delitem(sys.modules, "pydstool_epi.model.formats.sbml", raising=False)
    with pytest.raises(epi.ModelError, match="pip install python-libsbml"):
        epi.load(SIR)
