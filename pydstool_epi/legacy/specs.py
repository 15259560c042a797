"""PyDSTool's spec strings, rewritten in the language of the model file: macros expanded, functions written out.

The text is only taken apart and put together again. Our parser checks the result.
"""

import ast
import operator
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn

from ..model.errors import DependsOnTime, ModelError
from .names import LOWER_CASE

Function = tuple[Sequence[str], str]

MAX_TERMS = 10_000

# What PyDSTool has and the model file lacks.
_CONSTANTS = {"e": "exp(1)", "tau": "2*acos(-1)"}
_FUNCTIONS: dict[str, Function] = {
    **{f"arc{name}": (["x"], f"a{name}(x)") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "asinh": (["x"], "log(x + sqrt(x^2 + 1))"),
    "acosh": (["x"], "log(x + sqrt(x^2 - 1))"),
    "atanh": (["x"], "log((1 + x)/(1 - x))/2"),
    "expm1": (["x"], "exp(x) - 1"),
    "fabs": (["x"], "abs(x)"),
    "globalindepvar": (["x"], "x"),
    "hypot": (["x", "y"], "sqrt(x^2 + y^2)"),
    "log1p": (["x"], "log(1 + x)"),
    "log2": (["x"], "log(x)/log(2)"),
}
_ARITHMETIC = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Mod: operator.mod}
_WORD = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|(?P<name>[^\W\d]\w*(?:\.\w+)*)")


def flat(name: object) -> str:
    """A hierarchical name, such as cell.V, as PyDSTool itself flattens it."""
    return str(name).replace(".", "_")


@dataclass(frozen=True)
class Specs:
    """All that a spec may refer to, and the place of the one being read."""

    place: str
    declared: Collection[str] = ()
    functions: Mapping[str, Function] = field(default_factory=dict)
    terms: Mapping[str, str] = field(default_factory=dict)
    inputs: Collection[str] = ()
    arguments: Mapping[str, ast.expr] = field(default_factory=dict)
    indices: Mapping[str, int] = field(default_factory=dict)
    callers: tuple[str, ...] = ()

    def unrolled(self, name: str, text: str) -> dict[str, tuple["Specs", ast.expr]]:
        """The variables that an entry of varspecs defines, each with its scope and its tree."""
        tree = self.tree(text)
        if "[" not in name:
            return {name: (self, tree)}
        match tree:
            case ast.Call(ast.Name("_for"), arguments):
                return {f"{name.partition('[')[0]}{i}": (scope, arguments[3]) for i, scope in self.loop(arguments)}
        self.fail("a name with [ ] needs a loop. Write for(i, first, last, expression).")

    def text(self, tree: ast.expr) -> str:
        """The expression as a model file would have it."""
        try:
            return ast.unparse(self.value(tree))
        except RecursionError:
            self.fail("the expression is too long. Group its terms in parentheses.")

    def tree(self, text: str) -> ast.expr:
        # Each name gets a leading _, since if, for and lambda are names here and keywords to Python.
        def word(match: re.Match[str]) -> str:
            return f" _{flat(match[0])} " if match["name"] and match[0] not in ("and", "or", "not") else f" {match[0]} "

        try:
            return ast.parse(" ".join(_WORD.sub(word, text).replace("^", "**").split()), mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            self.fail(f"{text.strip()[:80]!r} is not an expression. Look for a missing operator or parenthesis.")

    def fail(self, message: str) -> NoReturn:
        raise ModelError(f"{self.place}: {message}")

    def value(self, node: ast.expr) -> ast.expr:
        match node:
            case ast.Constant(int() | float()):
                return node
            case ast.Name() | ast.Subscript():
                return self.variable(self.name(node))
            case ast.List([index]):
                return _integer(self.index(index))
            case ast.Compare() | ast.BoolOp() | ast.UnaryOp(ast.Not()):
                return _call("if", self.condition(node), _integer(1), _integer(0))
            case ast.UnaryOp(sign, operand):
                return ast.UnaryOp(sign, self.value(operand))
            case ast.BinOp(left, sign, right):
                return ast.BinOp(self.value(left), sign, self.value(right))
            case ast.Call(function, arguments, []):
                return self.call(self.name(function), arguments)
        self.fail("this is not one number. Use names, numbers, + - * / ^ and functions.")

    def condition(self, node: ast.expr) -> ast.expr:
        match node:
            case ast.BoolOp(word, parts):
                return ast.BoolOp(word, [self.condition(part) for part in parts])
            case ast.UnaryOp(ast.Not(), operand):
                return ast.UnaryOp(ast.Not(), self.condition(operand))
            case ast.Compare(left, [ast.Eq() | ast.NotEq() as sign], [right]):
                equal = self.condition(ast.Compare(left, [ast.LtE(), ast.LtE()], [right, left]))
                return equal if isinstance(sign, ast.Eq) else ast.UnaryOp(ast.Not(), equal)
            case ast.Compare(left, signs, others):
                return ast.Compare(self.value(left), signs, [self.value(other) for other in others])
        return self.condition(ast.Compare(node, [ast.NotEq()], [_integer(0)]))

    def name(self, node: ast.expr) -> str:
        match node:
            case ast.Name(name):
                return name.removeprefix("_")
            case ast.Subscript(stem, index):
                return f"{self.name(stem)}{self.index(index)}"
        self.fail("an operator is missing before a bracket. For a product, write a*(b).")

    def index(self, node: ast.expr) -> int:
        match node:
            case ast.Constant(int(number)):
                return number
            case ast.Name() if self.name(node) in self.indices:
                return self.indices[self.name(node)]
            case ast.UnaryOp(ast.USub(), operand):
                return -self.index(operand)
            case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
                if self.index(right) or not isinstance(sign, ast.Mod):
                    return _ARITHMETIC[type(sign)](self.index(left), self.index(right))
        self.fail("an index must be a whole number. Use integers, the index of a for or sum, and + - * %.")

    def variable(self, name: str) -> ast.expr:
        if name in self.arguments:
            return self.arguments[name]
        if name in self.declared:
            return ast.Name(name)
        if name in self.inputs:
            raise DependsOnTime(
                f"{self.place}: {name!r} is an external input, which depends on time. Make it a parameter."
            )
        if name in self.terms:
            return self.inlined(f"reuseterms {name}", self.terms[name], self.arguments)
        # PyDSTool puts I0 and Pi in lower case, and Python's parser turns µ into μ.
        for known in (*self.arguments, *self.declared):
            if name in (LOWER_CASE.get(known), unicodedata.normalize("NFKC", known)):
                return self.variable(known)
        lower = LOWER_CASE.get(name, name)
        if lower in _CONSTANTS:
            return Specs(self.place).inlined(lower, _CONSTANTS[lower], {})
        return ast.Name(lower if lower == "pi" else name)

    def call(self, name: str, arguments: list[ast.expr]) -> ast.expr:
        name = name if name in self.functions else LOWER_CASE.get(name, name)
        if function := self.functions.get(name) or _FUNCTIONS.get(name):
            signature, body = function
            if len(arguments) != len(signature):
                self.fail(f"{name} takes {len(signature)} argument(s). It was given {len(arguments)}.")
            values = dict(zip(signature, map(self.value, arguments), strict=True))
            return self.inlined(f"fnspecs {name}", body, values)
        match name, arguments:
            case "sum", _:
                return _sum([scope.value(arguments[3]) for _, scope in self.loop(arguments)])
            case "if", [condition, *pieces]:
                return _call(name, self.condition(condition), *map(self.value, pieces))
            case (("min" | "max"), [ast.List(items)]):
                return _call(name, *map(self.value, items))
            case "log", [number, base]:
                return ast.BinOp(self.call(name, [number]), ast.Div(), self.call(name, [base]))
            case (("initcond" | "getbound" | "getindex"), _):
                self.fail(f"{name} reads the generator's settings, which a model does not have. Use a parameter.")
        return _call(name, *map(self.value, arguments))

    def inlined(self, place: str, text: str, arguments: Mapping[str, ast.expr]) -> ast.expr:
        if place in self.callers:
            self.fail(f"{place} refers to itself. Write it without recursion.")
        scope = replace(self, place=place, arguments=arguments, callers=(*self.callers, place))
        return scope.value(scope.tree(text))

    def loop(self, arguments: list[ast.expr]) -> list[tuple[int, "Specs"]]:
        match arguments:
            case [ast.Name() as index, first, last, _] if self.index(last) - self.index(first) < MAX_TERMS:
                steps = range(self.index(first), self.index(last) + 1)
                return [(i, replace(self, indices={**self.indices, self.name(index): i})) for i in steps]
        self.fail(f"for and sum take (index, first, last, expression), with at most {MAX_TERMS} steps.")


def _call(name: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(name), list(arguments), [])


def _integer(number: int) -> ast.expr:
    return ast.Constant(number) if number >= 0 else ast.UnaryOp(ast.USub(), ast.Constant(-number))


def _sum(terms: list[ast.expr]) -> ast.expr:
    if len(terms) < 2:
        return terms[0] if terms else _integer(0)
    half = len(terms) // 2  # a shallow tree, however many terms
    return ast.BinOp(_sum(terms[:half]), ast.Add(), _sum(terms[half:]))
