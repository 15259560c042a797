"""Limits and fuzzing: whatever the text, a reader gives a model or a ModelError."""

import operator
from contextlib import suppress

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import pydstool_epi as epi
from pydstool_epi.model import limits
from pydstool_epi.model.formats.toml_file import as_toml, read_toml
from pydstool_epi.model.formats.xpp import read_xpp
from pydstool_epi.model.parser import FUNCTIONS, parse
from pydstool_epi.model.tables import from_reading

fuzz = settings(max_examples=200, deadline=None, derandomize=True, database=None)
NAMES = {name: sympy.Symbol(name) for name in "abx"}
NUMBERS = ["0", "1", "2", "12", "0.5", "0.987654321", "1e300", "1e-300", "999", "pi"]


def formulas(signs, functions, forms):
    def grow(inner):
        return st.one_of(
            st.builds("{}{}{}".format, inner, st.sampled_from(signs), inner),
            st.builds("{}({})".format, st.sampled_from(["", "-", *functions]), inner),
            st.builds(str.format, st.sampled_from(forms), inner, inner, inner),
        )

    return st.recursive(st.sampled_from([*NAMES, *NUMBERS]), grow, max_leaves=8)


def damaged(texts):
    junk = st.text("()[]{},.'=#!%@\\\n\"&|<>^*-+ tj01²⁻µ", max_size=3) | st.text(max_size=2)
    return texts | st.builds(lambda text, at, new: text[:at] + new + text[at + 1 :], texts, st.integers(0, 50), junk)


OURS = formulas("+-*/^", FUNCTIONS, ["min({},{})", "if({}>{},{},a)", "if(not {}<={} or a<{},b,x)", "({})^({})"])
XPP = formulas(
    [*"+-*/^&|<>", "==", "!="],
    ["f", "heav", "flr", "not", "exp", "ln", "sqrt", "abs", "tan"],
    ["if({})then({})else({})", "sum(0,2)of(i'*{})", "shift(x,{})", "mod({},{})", "atan2({},{})", "max({},{})"],
)
LINES = ["y'={}", "dz/dt={}", "c={}", "!d={}", "aux e={}", "x(0)={}", "u[1..3]'={}+[j]", "par k={}", "g(a,b)={}"]
ODE = st.lists(st.builds(str.format, st.sampled_from(LINES), XPP), min_size=1, max_size=3).map("\n".join)


@fuzz
@given(damaged(OURS) | st.text(), st.booleans())
def test_an_expression_raises_nothing_but_model_errors(text, condition):
    with suppress(epi.ModelError):
        value = parse(text, NAMES, "here", condition=condition)
        assert value.free_symbols <= set(NAMES.values()) and not value.has(sympy.I, sympy.zoo, sympy.nan)


@fuzz
@given(damaged(ODE))
def test_an_ode_file_is_refused_or_converts_to_the_same_model(lines):
    try:
        reading = read_xpp(f"par a=2,b=3\nx'=-x\nf(u)=u*a\n{lines}", False)
        model = from_reading(reading, "fuzz")
    except epi.ModelError:
        return
    assert from_reading(read_toml(as_toml(model, reading)), "other") == model


@fuzz
@given(damaged(damaged(st.just("infected = [x]\n[equations]\nx' = a*x\n[parameters]\na = 1/2"))))
def test_a_toml_file_raises_nothing_but_model_errors(text):
    with suppress(epi.ModelError):
        assert from_reading(read_toml(text), "fuzz").states


def _both(sign, left, right):
    operation = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}[sign]
    return f"({left[0]}){sign}({right[0]})", operation(left[1], right[1])


@fuzz
@given(
    st.recursive(
        st.sampled_from([*NAMES.items(), ("2", sympy.S(2)), ("-1", sympy.S(-1)), ("a^2", NAMES["a"] ** 2)]),
        lambda inner: st.builds(_both, st.sampled_from("+-*/"), inner, inner).filter(
            lambda pair: not pair[1].has(sympy.zoo, sympy.nan)
        ),
        max_leaves=12,
    )
)
def test_the_quick_arithmetic_builds_the_trees_that_sympy_does(pair):
    assert parse(pair[0], NAMES, "here") == pair[1]


def chain(step, count):
    return "x'=d0\n" + "\n".join(f"!d{n}={step.replace('D', f'd{n + 1}')}" for n in range(count)) + f"\npar d{count}=1"


PAST_THE_LIMITS = {
    "doubling definitions": (chain("sin(D)+cos(D)", 40), "250,000 parts"),
    "deep definitions": (chain("sin(D)", 500), "150 levels"),
    "squaring definitions": (chain("D*D", 40), "exponent is too large"),
    "growing digits": (chain("D*D", 40).replace("par d40=1", "number d40=1.000001"), "too many digits"),
    "doubling functions": (
        "f0(u)=u*u\n" + "".join(f"f{n + 1}(u)=f{n}(f{n}(u))\n" for n in range(9)) + "x'=f9(x)",
        "parts",
    ),
    "brackets": ("x'=" + "(" * 9999 + "x" + ")" * 9999, "nested more than 60"),
    "exponent": ("x'=(x+1)^1e9", "exponent is too large"),
    "tower": ("x'=9^(9^(9^9))", "too large"),
    "hidden power": ("x'=exp(1e12*ln(2*x))", "exponent is too large"),
    "array": ("x[1..999999999]'=1", "200,000 lines"),
    "states": ("x[1..30000]'=1", "20,000 states"),
    "sum": ("x'=sum(0,1e12)of(x)", "250,000 parts"),
    "clauses": ("x'=" + "&".join(f"(x>{n})" for n in range(200)), "nested"),
}


@pytest.mark.parametrize("case", PAST_THE_LIMITS)
def test_past_a_limit(case, tmp_path):
    text, message = PAST_THE_LIMITS[case]
    (tmp_path / "big.ode").write_text(text)
    with pytest.raises(epi.ModelError, match=message):
        epi.load(tmp_path / "big.ode")


def test_a_file_that_is_too_large_or_no_text(tmp_path):
    for size, message in ((limits.FILE_BYTES + 1, "32 MB"), (99, "not a text file")):
        with open(tmp_path / "big.toml", "wb") as file:
            file.truncate(size)
        with pytest.raises(epi.ModelError, match=message):
            epi.load(tmp_path / "big.toml")


def test_a_thousand_patches_are_within_the_limits():
    patches = range(1000)
    equations = {f"S{k}": f"1 - S{k}*force - S{k} + S{(k + 1) % 1000}/2" for k in patches}
    equations |= {f"I{k}": f"S{k}*force - I{k}" for k in patches}
    force = f"beta*({' + '.join(f'I{k}' for k in patches)})"
    model = epi.load({"equations": equations, "parameters": {"beta": 1}, "definitions": {"force": force}})
    assert len(model.states) == 2000 and len(model.equations["I7"].free_symbols) == 1002
