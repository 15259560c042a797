"""Reading a model from a file or a dict, and what a model allows."""

import dataclasses
import math
import pickle
import tomllib
from pathlib import Path

import pytest
import sympy

import pydstool_epi as epi

TEXT = """\
name = "sis"
infected = ["I"]
transmission = "β"

[equations]
S = "gamma*I - lambda*S"
I = "lambda*S - gamma*I"

[parameters]
"β" = 0.5
gamma = 0.25

[definitions]
lambda = "β*I/N"
N = "S + I"

[start]
S = 100
"""
LAYOUT = tomllib.loads(TEXT)


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "mine.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return epi.load(path)

    return read


def test_definitions_are_written_out_in_any_order(read):
    S, I, beta, gamma = sympy.symbols("S I β gamma")
    model = read(TEXT)
    assert (model.states, model.infected, model.transmission) == (("S", "I"), ("I",), "β")
    assert model.equations["I"] == beta * I * S / (S + I) - gamma * I
    assert model.parameters == {"β": 0.5, "gamma": 0.25}
    assert model == epi.load({**LAYOUT, "definitions": dict(reversed(LAYOUT["definitions"].items()))})


def test_optional_tables(read):
    model = read(
        TEXT + '[bounds]\nS = [0, inf]\n[ranges]\ngamma = [0.1, "1/2"]\n[new_infections]\nI = "lambda*S"\n'
        '[claims]\nR0 = "β/gamma"\nbackward = "β < 0"\n'
    )
    beta, gamma = sympy.symbols("β gamma")
    assert (model.start, model.bounds, model.ranges) == ({"S": 100}, {"S": (0, math.inf)}, {"gamma": (0.1, 0.5)})
    assert model.new_infections["I"] == model.equations["I"] + gamma * sympy.Symbol("I")
    assert model.claims == {"R0": beta / gamma, "backward": beta < 0}


def test_a_file_without_a_name_lends_its_own(read):
    assert read(TEXT.replace('name = "sis"', "")).name == "mine"


def test_infected_can_be_given_on_loading():
    assert epi.load("tb_reinfection", infected=["E", "I", "R"]).infected == ("E", "I", "R")


SPELLINGS = {
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.encode("utf-16"),
    "Windows line ends": TEXT.replace("\n", "\r\n"),
    "old Mac line ends": TEXT.replace("\n", "\r"),
    "no-break spaces": TEXT.replace(" ", "\xa0"),
    "zero-width spaces": TEXT.replace("gamma", "gamma\u200b"),
    "code fence": f"```toml\n{TEXT}```\n",
    "typeset signs": TEXT.replace("-", "–").replace("*", "·"),
    "bare Greek key": TEXT.replace('"β" =', "β ="),
    "fraction": TEXT.replace("0.25", '"1/4"'),
    "UTF-16 without a mark": TEXT.encode("utf-16-be"),
    "colour codes": TEXT.replace("gamma", "\x1b[1;32mgamma\x1b[0m"),
    "UTF-32": TEXT.encode("utf-32"),
    "decimal comma": TEXT.replace("0.25", "0,25  # per day"),
    "quoted decimal comma": TEXT.replace("0.25", '"0,25"'),
    "bare point": TEXT.replace("0.25", ".25"),
    "bare fraction": TEXT.replace("0.25", "1/4"),
    "power of ten": TEXT.replace("0.25", "2.5 × 10⁻¹"),
    "raised digits": TEXT.replace("β*I/N", "β*I²*(I*N)⁻¹"),
    "italics of a PDF": TEXT.replace("β*I/N", "𝛽*𝐼/𝑁"),
    "states at time t": TEXT.replace("β*I/N", "β*I(t)/N(t)"),
    "curly quotes": TEXT.replace('"S + I"', "“S + I”").replace('["I"]', "[“I”]"),
    "no quotes": TEXT.replace('"', ""),
    "primes": TEXT.replace('I = "lambda', 'I′ = "lambda').replace('S = "gamma', 'dS/dt = "gamma'),
    "capitals": TEXT.replace("[equations]", "[Equations]").replace("[start]", "[START]").replace("infec", "Infec"),
    "one infected state": TEXT.replace('["I"]', '"I"'),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_same_file_saved_another_way(read, spelling):
    assert read(SPELLINGS[spelling]) == epi.load(LAYOUT)


@pytest.mark.parametrize(
    ("old", "new", "place", "fix"),
    [
        ("S = 100", "S = 1,000", "[start] S: 1,000 is ambiguous", "Write 1000 or 1.000"),
        ("gamma = 0.25", "gamma: 0.25", "line 11", 'name = "expression"'),
        ('"S + I"', '"S + I', "line 15", 'name = "expression"'),
        ("β*I/N", "β I/N", "[definitions] lambda, column 3", "write β*I"),
        ("β*I/N", "βI/N", "[definitions] lambda, column 1", "write β*I"),
        ("[start]", "[Parameters]", "parameters is given twice", "Merge"),
        ("transmission", "transmision", "top level", "Did you mean 'transmission'?"),
        ("S = 100", '[claims]\nR_0 = "1"', "[claims]", "Did you mean 'R0'?"),
        ("gamma = 0.25", "gamma = 0.25\ngamma = 1", "line 12", "appears once"),
        ("0.25", "nan", "[parameters] gamma", "Give a finite number"),
        ("0.25", "inf", "[parameters] gamma", "Give a finite number"),
        ("0.25", "true", "[parameters] gamma", "not a number"),
        ("0.25", '"0,5/2"', "[parameters] gamma", "cannot hold a comma"),
        ("0.25", '"2*β"', "[parameters] gamma", "Write its value"),
        ("[equations]", "[equation]", "top level", "Did you mean 'equations'?"),
        ("S - gamma*I", "S - gama*I", "[equations] I, column 12", "Did you mean 'gamma'?"),
        ('"lambda*S - gamma*I"', "[1]", "[equations] I", "Write it as text"),
        ("β*I/N", "β*exp(-t)*I/N", "[definitions] lambda", "'t' is time"),
        ("S + I", "S + lambda", "[definitions]", "circular"),
        ("gamma = 0.25", "gamma = 0.25\nS = 1", "[parameters] S", "already declared under [equations]"),
        ("gamma = 0.25", "gamma = 0.25\nk-1 = 1", "[parameters]: 'k-1'", "Use letters"),
        ("gamma = 0.25", 'gamma = 0.25\ninfected = ["I"]', "[parameters] infected", "Move it above"),
        ('["I"]', '["i"]', "infected", "Did you mean 'I'?"),
        ('["I"]', "1", "infected", "list of states"),
        ('transmission = "β"', 'transmission = "S"', "transmission", "β, gamma"),
        ("S = 100", "R = 100", "[start]", "S, I"),
        ("S = 100", "[bounds]\nS = [2, 1]", "[bounds] S", "lower end first"),
        ("S = 100", "[bounds]\nS = [-2, -1]", "[bounds] S", "Raise the upper bound"),
        ("S = 100", "[ranges]\ngamma = 1", "[ranges] gamma", "two ends"),
        ("S = 100", '[new_infections]\nS = "I"', "[new_infections]", "unknown infected state 'S'"),
        ("S = 100", '[claims]\nbackward = "gamma"', "[claims] backward", "expected a condition"),
        pytest.param(TEXT, "", "[equations]", "Give each state its derivative", id="empty"),
    ],
)
def test_a_fault_gets_one_line_with_its_place_and_a_fix(read, old, new, place, fix):
    with pytest.raises(epi.ModelError) as caught:
        read(TEXT.replace(old, new))
    message = str(caught.value)
    assert "mine.toml: " in message and place in message and fix in message and "\n" not in message


def test_windows_1252_is_read_with_a_notice(read, caplog):
    mixed = TEXT.encode().replace(b"S - gamma*I", "S – gamma·I".encode("cp1252"))
    assert read(mixed) == epi.load(LAYOUT)
    assert "line 7 is not UTF-8, and is read as Windows-1252" in caplog.text


def test_repairs_leave_a_long_description_alone(read):
    text = 'description = """\nR0 = beta/gamma\n[sic]"""\n' + TEXT.replace("0.25", "1/4")
    assert read(text).description == "R0 = beta/gamma\n[sic]"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/(70*365)", 1 / (70 * 365)),
        ("−0,5", -0.5),
        ("0,125", 0.125),
        ("1,5e-3", 0.0015),
        ("1234,567", 1234.567),
        ("1.000", 1),
        ("1,000,000", 1e6),
        ("1,000.5", 1000.5),
        ("1.000,5", 1000.5),
        ("1\u202f000", 1000),
        ("1 000,25", 1000.25),
    ],
)
def test_a_number_as_it_is_typed(text, value):
    assert epi.load(LAYOUT).with_parameters({"gamma": text}).parameters["gamma"] == value


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        ("β*(1 + t*cos(2*pi*t))*S*I", "'t' is time"),
        ("β(t)*S*I", "'t' is time"),
        ("β*exp(-time)*I", "'time' is time"),
        ("β*S*I(t - 2)", "'I(t - ...)' is a delay"),
        ("β*delay(I, 2)", "'delay' is a delay"),
        ("β*I*dW", "'dW' is noise"),
        ("β*randn()", "'randn' is noise"),
        ("β*xi(t)", "'xi' is noise"),
    ],
)
def test_what_is_no_autonomous_ode_is_refused_with_its_cause_and_its_term(read, term, cause):
    with pytest.raises(epi.ModelError) as caught:
        read(TEXT.replace("lambda*S - gamma*I", f"-gamma*I + {term} - I^-2"))
    assert f"{cause}, in the term {term!r}" in str(caught.value)


def test_sources_that_are_no_model(tmp_path):
    for source, advice in [
        ("two_patch", "Did you mean 'two_patch_sivs'"),
        (tmp_path, "path of a model"),
        (3, "a dict"),
    ]:
        with pytest.raises(epi.ModelError, match=advice):
            epi.load(source)


def test_a_model_is_immutable():
    layout = tomllib.loads(TEXT)
    model = epi.load(layout)
    layout["parameters"]["gamma"] = 9
    changed = model.with_parameters({"gamma": 1})
    with pytest.raises(TypeError, match="with_parameters"):
        model.parameters["gamma"] = 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.name = "other"
    assert (model.parameters["gamma"], changed.parameters["gamma"]) == (0.25, 1)


def test_a_model_can_be_pickled_and_hashed():
    model = epi.load("host_vector_treatment")
    assert {model: "found"}[pickle.loads(pickle.dumps(model))] == "found"


@pytest.mark.parametrize(
    ("values", "advice"),
    [
        ({"gama": 1}, "Did you mean 'gamma'"),
        ({"S": 1}, "it is a state"),
        ({"N": 1}, "it is a definition"),
        ({"gamma": math.nan}, "not finite"),
        ({"gamma": None}, "not a number"),
        (0.3, "names with their values"),
    ],
)
def test_with_parameters_refuses(values, advice):
    with pytest.raises(epi.ModelError, match=advice):
        epi.load(LAYOUT).with_parameters(values)


def test_a_model_that_the_first_release_pickled_still_works():
    model = pickle.loads((Path(__file__).parent / "format_1" / "sis.pickle").read_bytes())
    assert model.r0() == pytest.approx(4)
    assert list(epi.equilibria(model.with_parameters({"beta": 1}))["I"]) == pytest.approx([0, 0.5])
