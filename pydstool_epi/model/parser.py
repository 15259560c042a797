"""Text to sympy, by recursive descent. The text is never executed.

condition  = conjunction {"or" conjunction}       sum     = product {("+" | "-") product}
conjunction = negation {"and" negation}           product = signed {("*" | "/") signed}
negation   = "not" negation | comparison          signed  = ("+" | "-") signed | power
comparison = sum {("<" | "<=" | ">" | ">=") sum}  power   = atom [("^" | "**") signed]
atom       = number | name | name "(" condition {"," condition} ")" | "(" condition ")"
"""

import math
import re
from collections.abc import Callable, Mapping
from functools import reduce
from typing import NamedTuple, NoReturn

import sympy

from .errors import ModelError, suggest
from .switch import Switch, choose, maximum, minimum

KEYWORDS = ("and", "or", "not")
NAME = re.compile(r"[^\W\d]\w*")
MAX_NESTING = 60
MAX_EXACT_BITS = 100_000  # sympy multiplies out powers of numbers exactly

_TOKEN = re.compile(
    rf"(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)|(?P<name>{NAME.pattern})"
    r"|(?P<sign>\*\*|<=|>=|[-+*/^(),<>])|(?P<other>\S)"
)
# Equations are often pasted from a paper. These signs have one meaning, and each keeps its column.
_TYPESET = str.maketrans("−–×·⋅∗", "--****")
_COMPARISONS = {"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge}
_SMOOTH = ("exp", "log", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")

# name -> (number of arguments, or None for two or more; the function)
FUNCTIONS: dict[str, tuple[int | None, Callable[..., sympy.Expr]]] = {
    **{name: (1, getattr(sympy, name)) for name in _SMOOTH},
    "ln": (1, sympy.log),
    "log10": (1, lambda x: sympy.log(x) / sympy.log(10)),
    "pow": (2, sympy.Pow),
    "abs": (1, lambda x: Switch(x, x, -x)),
    "heav": (1, lambda x: Switch(x, 1, 0)),
    "sign": (1, lambda x: Switch(x, 1, Switch(-x, -1, 0))),
    "min": (None, lambda *values: reduce(minimum, values)),
    "max": (None, lambda *values: reduce(maximum, values)),
    "if": (3, choose),
}


def parse(text: str, names: Mapping[str, sympy.Expr], place: str, *, condition: bool = False) -> sympy.Basic:
    """The expression or condition that `text` spells, given what each name stands for.

    `place` starts every error message.
    """
    return _Parser(text, names, place).whole(condition)


def names_in(text: str) -> list[str]:
    """The names that `text` mentions."""
    return [match[0] for match in _TOKEN.finditer(text) if match.lastgroup == "name"]


class _Token(NamedTuple):
    kind: str | None
    text: str
    column: int


class _Parser:
    def __init__(self, text: str, names: Mapping[str, sympy.Expr], place: str) -> None:
        self.names, self.place = names, place
        matches = _TOKEN.finditer(text.translate(_TYPESET))
        self.tokens = [_Token(match.lastgroup, match[0], match.start() + 1) for match in matches]
        self.tokens.append(_Token("end", "", len(text) + 1))
        self.position = self.depth = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def take(self, *texts: str) -> str | None:
        """Pass the next token and return its text, if it is one of these."""
        if self.next.text not in texts:
            return None
        self.position += 1
        return self.tokens[self.position - 1].text

    def fail(self, token: _Token, message: str) -> NoReturn:
        raise ModelError(f"{self.place}, column {token.column}: {message}")

    def unexpected(self, wanted: str) -> NoReturn:
        token, before = self.next, self.tokens[self.position - 1]
        if token.kind == "other":
            self.fail(token, f"{token.text!r} has no meaning in an expression. Use + - * / ^, names and numbers.")
        if token.kind in ("name", "number") or token.text == "(":
            self.fail(token, f"an operator is missing. For a product, write {before.text}*{token.text}.")
        if token.text == "," and before.kind == "number":
            self.fail(token, "a number cannot hold a comma. Write it as in 1234.5.")
        found = "the end of the text" if token.kind == "end" else repr(token.text)
        self.fail(token, f"expected {wanted}, but found {found}. Complete or remove that part.")

    def typed(self, value: sympy.Basic, token: _Token, *, condition: bool = False) -> sympy.Basic:
        if condition and isinstance(value, sympy.Expr):
            self.fail(token, "expected a condition. Compare two values, as in a > 0.")
        if not condition and not isinstance(value, sympy.Expr):
            self.fail(token, "a condition is not a number. Write if(condition, a, b).")
        return value

    def real(self, value: sympy.Expr, token: _Token) -> sympy.Expr:
        if value.has(sympy.zoo, sympy.nan, sympy.I) or (
            value.is_number and not (value.is_real and math.isfinite(value))
        ):
            self.fail(token, "this is not a finite real number. Look for a division by zero, a root or an overflow.")
        return value

    def whole(self, condition: bool) -> sympy.Basic:
        first = self.next
        value = self.disjunction()
        if self.next.kind != "end":
            self.unexpected("an operator")
        return self.typed(value, first, condition=condition)

    def disjunction(self) -> sympy.Basic:
        return self.connective("or", sympy.Or, self.conjunction)

    def conjunction(self) -> sympy.Basic:
        return self.connective("and", sympy.And, self.negation)

    def connective(self, word: str, join: Callable[..., sympy.Basic], operand: Callable) -> sympy.Basic:
        token, parts = self.next, [operand()]
        while self.take(word):
            parts.append(operand())
        return join(*(self.typed(part, token, condition=True) for part in parts)) if parts[1:] else parts[0]

    def negation(self) -> sympy.Basic:
        token, count = self.next, 0
        while self.take("not"):
            count += 1
        value = self.comparison()
        if count:
            self.typed(value, token, condition=True)
        return sympy.Not(value) if count % 2 else value

    def comparison(self) -> sympy.Basic:
        token, left, links = self.next, self.sum(), []
        while sign := self.take(*_COMPARISONS):
            right = self.typed(self.sum(), token)
            links.append(_COMPARISONS[sign](self.typed(left, token), right))
            left = right
        return sympy.And(*links) if links else left

    def sum(self) -> sympy.Basic:
        token, terms = self.next, [self.product()]
        while sign := self.take("+", "-"):
            term = self.typed(self.product(), token)
            terms.append(term if sign == "+" else -term)
        return self.real(sympy.Add(self.typed(terms[0], token), *terms[1:]), token) if terms[1:] else terms[0]

    def product(self) -> sympy.Basic:
        token, factors = self.next, [self.signed()]
        while sign := self.take("*", "/"):
            start, factor = self.next, self.typed(self.signed(), token)
            factors.append(factor if sign == "*" else self.real(1 / factor, start))
        return self.real(sympy.Mul(self.typed(factors[0], token), *factors[1:]), token) if factors[1:] else factors[0]

    def signed(self) -> sympy.Basic:
        token = self.next
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(token, f"nested more than {MAX_NESTING} deep. Name some parts under [definitions].")
        if sign := self.take("+", "-"):
            value = self.typed(self.signed(), token) * (1 if sign == "+" else -1)
        else:
            value = self.atom()
            if self.take("^", "**"):
                value = self.power(self.typed(value, token), self.typed(self.signed(), token), token)
        self.depth -= 1
        return value

    def power(self, base: sympy.Expr, exponent: sympy.Expr, token: _Token) -> sympy.Expr:
        bits = max((max(abs(number.p), number.q).bit_length() for number in base.atoms(sympy.Rational)), default=1)
        if exponent.is_number and abs(exponent) * bits > MAX_EXACT_BITS:
            self.fail(token, "this exponent is too large. Make it a parameter.")
        return self.real(base**exponent, token)

    def atom(self) -> sympy.Basic:
        token = self.next
        if self.take("("):
            value = self.disjunction()
            if not self.take(")"):
                self.unexpected(f"')' to close the '(' of column {token.column}")
            return value
        if token.kind not in ("number", "name"):
            self.unexpected("a number, a name or '('")
        self.position += 1
        if token.kind == "number":
            return self.number(token)
        return self.call(token) if self.take("(") else self.name(token)

    def number(self, token: _Token) -> sympy.Expr:
        value, digits = float(token.text), token.text.lower().partition("e")[0]
        if not digits.strip("0."):
            return sympy.S.Zero
        if value in (0, math.inf) or len(token.text) > 400:
            self.fail(token, f"{token.text[:20]} does not fit a floating-point number. Rescale the model.")
        return sympy.Rational(token.text)

    def name(self, token: _Token) -> sympy.Expr:
        if token.text in self.names:
            return self.names[token.text]
        if token.text == "pi":
            return sympy.pi
        if token.text == "t":
            self.fail(token, "'t' is time, and a model that depends on time has no equilibria. Use a constant.")
        if token.text in FUNCTIONS:
            self.fail(token, f"{token.text!r} is a function. Write {token.text}(...).")
        if re.search("[⁰¹²³⁴-⁹]", token.text):
            self.fail(token, f"{token.text!r} has a raised digit. Write a power with ^, as in I^2.")
        if not self.names:
            self.fail(token, f"expected a number, but found the name {token.text!r}. Write its value.")
        advice = suggest(token.text, self.names, "Declare it under [parameters], or use one of")
        self.fail(token, f"unknown name {token.text!r}. {advice}")

    def call(self, token: _Token) -> sympy.Expr:
        name = token.text
        if name not in FUNCTIONS:
            if name in self.names:
                self.fail(token, f"{name!r} is not a function. For a product, write {name}*(...).")
            self.fail(token, f"unknown function {name!r}. {suggest(name, FUNCTIONS)}")
        arguments = [self.typed(self.disjunction(), token, condition=name == "if")]
        while self.take(","):
            arguments.append(self.typed(self.disjunction(), token))
        if not self.take(")"):
            self.unexpected(f"')' to close {name}(")
        count, function = FUNCTIONS[name]
        if len(arguments) != (count or max(len(arguments), 2)):
            self.fail(token, f"{name} takes {count or '2 or more'} argument(s). It was given {len(arguments)}.")
        if function is sympy.Pow:
            return self.power(arguments[0], arguments[1], token)
        return self.real(function(*arguments), token)
