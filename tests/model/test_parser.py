"""The expression parser."""

import math

import pytest
import sympy

from pydstool_epi import ModelError
from pydstool_epi.model.parser import parse

VALUES = {"a": 2.0, "b": 3.0, "c": 0.5}


def read(text, names=VALUES, **options):
    return parse(text, {name: sympy.Symbol(name) for name in names}, "here", **options)


def at_values(expression):
    return expression.subs({sympy.Symbol(name): value for name, value in VALUES.items()})


@pytest.mark.parametrize(
    "name", ["I", "E", "S", "N", "O", "Q", "gamma", "beta", "lambda", "pi", "β", "t", "exp", "I_0"]
)
def test_a_declared_name_is_a_plain_symbol(name):
    assert read(f"2*{name}^2", [name]) == 2 * sympy.Symbol(name) ** 2


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a^b", 8),
        ("a**b", 8),
        ("a*b^2 + 1", 19),
        ("a^b^2", 512),
        ("-a^2", -4),
        ("a^-1*b", 1.5),
        ("a - b - c", -1.5),
        ("a/b/c", 4 / 3),
        ("a/b*c", 1 / 3),
        ("a - -b", 5),
        ("1/2", 0.5),
        ("1e-3 + .5 + 2. + 1E2", 102.501),
        ("a +\n\tb", 5),
        ("a·b − c×a – 1", 4),
        ("b*a² + a⁻¹ + (a + b)²÷a¹⁰", 12.5 + 25 / 1024),
        ("12^0.987654321 + (3*a)^0.123456789", 12**0.987654321 + 6**0.123456789),
        ("(1 + 1e-12)^1e12", math.exp(1 - 0.5e-12)),
        ("exp(0.987654321*log(12*a))", 24**0.987654321),
        ("max(c, a, 1, b, 0, -a)", 3),
        ("asin(cos(1e300)) + sin(pi) + acos(-1)", 2.9725746323206217),  # of 10^300 itself, by mpmath at 500 digits
        ("log(sinh(c^9)) + tanh(a^9) + cosh(c^999)", math.log(math.sinh(0.5**9)) + 2),
        ("pi", math.pi),
        ("exp(a) + ln(b) + log(c)", math.exp(2) + math.log(1.5)),
        ("log10(1000) + sqrt(a) + pow(a, b)", 11 + math.sqrt(2)),
        ("min(a, b, c) + max(a, b)", 3.5),
        ("abs(a - b) + abs(c)", 1.5),
        ("heav(b - a) + 2*heav(a - b) + 4*heav(a - 2)", 1),
        ("sign(a - b) + 2*sign(a - 2)", -1),
        ("if(a >= 2, b, c) + 10*if(a > 2, b, c)", 8),
        ("if(a < b and not c > 1, 1, 0) + if(a > b or c > 1, 2, 0)", 1),
    ],
)
def test_value(text, value):
    assert float(at_values(read(text))) == pytest.approx(value, rel=1e-14)


def test_decimals_are_exact():
    assert read("0.1 + 0.2 - 0.3") == 0


@pytest.mark.parametrize(
    ("text", "truth"),
    [("c < a <= b", True), ("c < b < a", False), ("a < b or a > b and c > 1", True), ("not (a < b or c > 1)", False)],
)
def test_condition(text, truth):
    assert bool(at_values(read(text, condition=True))) is truth


def test_a_kink_is_differentiated_piece_by_piece():
    assert at_values(read("min(a^2, b) + abs(1 - a)").diff(sympy.Symbol("a"))) == 1


@pytest.mark.parametrize("text", ["open({path!r}, 'w')", "__import__('pathlib').Path({path!r}).touch()", "a.real"])
def test_text_is_never_executed(text, tmp_path):
    with pytest.raises(ModelError):
        read(text.format(path=str(tmp_path / "made")))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "column", "advice"),
    [
        ("a*sin(t)", 7, "'t' is time"),
        ("a + B", 5, "Did you mean 'b'?"),
        ("a + zeta", 5, "Declare it under [parameters]"),
        ("2a", 2, "write 2*a"),
        ("a b", 3, "write a*b"),
        ("a(1 - b)", 1, "write a*(...)"),
        ("(a + b", 7, "close the '(' of column 1"),
        ("a + b)", 6, "found ')'"),
        ("a +", 4, "the end of the text"),
        ("", 1, "expected a number"),
        ("a % b", 3, "'%' has no meaning"),
        ("0,5*a", 2, "cannot hold a comma"),
        ("sqr(a)", 1, "Did you mean 'sqrt'?"),
        ("exp", 1, "Write exp(...)"),
        ("min(a)", 1, "2 or more"),
        ("exp(a, b)", 1, "takes 1"),
        ("a/(b - b)", 3, "division by zero"),
        ("sqrt(-1)", 1, "not a finite real number"),
        ("log(log(tanh(12)))", 1, "not a finite real number"),
        ("1e999*a", 1, "does not fit"),
        ("9^9^9", 1, "too large"),
        ("a > b", 1, "Write if(condition, a, b)"),
        ("if(a, b, c)", 1, "expected a condition"),
        pytest.param("(" * 500 + "a" + ")" * 500, 61, "[definitions]", id="deep"),
    ],
)
def test_a_fault_gets_its_place_and_a_fix(text, column, advice):
    with pytest.raises(ModelError) as caught:
        read(text)
    assert str(caught.value).startswith(f"here, column {column}: ")
    assert advice in str(caught.value)


def test_names_that_look_alike():
    micro, mu = "\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}"
    assert read(micro, [mu]) == sympy.Symbol(mu)
    assert read(f"{micro} - {mu}", [mu, micro]) != 0
    with pytest.raises(ModelError, match="looks alike"):
        read("ϵ", ["ε"])  # papers use both, for two quantities
