"""SBML's MathML, translated into our formulas."""

import math
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial, reduce
from itertools import pairwise
from typing import Any, NoReturn

import libsbml

from .. import limits
from ..errors import DELAY, NOISE, TIME, ModelError, brief
from ..names import CLOCKS
from ..record import number
from . import formula as f
from .formula import Formula


def _inverse(x: Formula) -> Formula:
    return f.quotient(f.ONE, x)


def _root(*values: Formula) -> Formula:
    *degree, x = values
    return f.call("sqrt", x) if degree in ([], [Formula("2")]) else f.power(x, _inverse(degree[0]))


def _log(*values: Formula) -> Formula:
    *base, x = values
    return f.call("log10", x) if base in ([], [Formula("10")]) else f.quotient(f.call("ln", x), f.call("ln", base[0]))


def _arc_hyperbolic(sign: Formula, x: Formula) -> Formula:
    return f.call("ln", f.total([x, f.call("sqrt", f.total([f.power(x, Formula("2")), sign]))]))


def _arc_tanh(x: Formula) -> Formula:
    ratio = f.quotient(f.total([f.ONE, x]), f.total([f.ONE, f.negative(x)]))
    return f.quotient(f.call("ln", ratio), Formula("2"))


def _chain(sign: str, *values: Formula) -> Formula:
    return f.every([f.comparison(left, sign, right) for left, right in pairwise(values)])


def _either(a: Formula, b: Formula) -> Formula:
    return f.some([f.every([a, f.negation(b)]), f.every([f.negation(a), b])])


def _piecewise(*values: Formula) -> Formula:
    """Where no piece holds, SBML leaves the value undefined. The last piece then stands for it."""
    result = values[-1] if len(values) % 2 else values[-2]
    for at in reversed(range(0, len(values) - 2, 2)):
        result = f.choice(values[at + 1], values[at], result)
    return result


_SAME = ("abs", "exp", "ln", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan", "sech": "cosh", "csch": "sinh", "coth": "tanh"}
_SIGNS = {"lt": "<", "leq": "<=", "gt": ">", "geq": ">=", "eq": "==", "neq": "!="}
_MANY = range(10**9)
# libsbml's name -> (the numbers of arguments; the translation)
_OPERATORS: dict[str, tuple[Any, Callable[..., Formula]]] = {
    "plus": (_MANY, lambda *values: f.total(values)),
    "minus": ((1, 2), lambda *values: f.total([*values[:-1], f.negative(values[-1])])),
    "times": (_MANY, lambda *values: reduce(f.product, values) if values else f.ONE),
    "divide": ((2,), f.quotient),
    "power": ((2,), f.power),
    "root": ((1, 2), _root),
    "log": ((1, 2), _log),
    **{name: ((1,), partial(f.call, name)) for name in _SAME},
    **{f"arc{name}": ((1,), partial(f.call, f"a{name}")) for name in ("sin", "cos", "tan")},
    **{name: ((1,), lambda x, of=of: _inverse(f.call(of, x))) for name, of in _RECIPROCALS.items()},
    "arcsinh": ((1,), partial(_arc_hyperbolic, f.ONE)),
    "arccosh": ((1,), partial(_arc_hyperbolic, f.constant(-1))),
    "arctanh": ((1,), _arc_tanh),
    **{
        f"arc{name}": ((1,), lambda x, of=of: _OPERATORS[f"arc{of}"][1](_inverse(x)))
        for name, of in _RECIPROCALS.items()
    },
    **{name: (_MANY[1:], lambda *xs, name=name: f.call(name, *xs) if xs[1:] else xs[0]) for name in ("min", "max")},
    **{name: (_MANY[2:], partial(_chain, sign)) for name, sign in _SIGNS.items()},
    "and": (_MANY, lambda *values: f.every(values)),
    "or": (_MANY, lambda *values: f.some(values)),
    "xor": (range(1, 6), lambda *values: reduce(_either, values)),
    "not": ((1,), f.negation),
    "implies": ((2,), lambda a, b: f.some([f.negation(a), b])),
    "piecewise": (_MANY[1:], _piecewise),
    "true": ((0,), lambda: f.TRUE),
    "false": ((0,), lambda: f.FALSE),
    "exponentiale": ((0,), lambda: Formula("exp(1)")),
}
# These jump without end, so they are read only where their argument is a number.
_STEPS: dict[str, Callable[[float], float]] = {"floor": math.floor, "ceiling": math.ceil}
_DISTRIBUTIONS = re.compile("(log)?normal|uniform|bernoulli|binomial|cauchy|chisquare|exponential|gamma|poisson")


class Mathematics:
    """Translates the formulas of one model. `meaning` gives the formula for an id, and `rate` that of its slope."""

    def __init__(self, model: Any, meaning: Callable[[str, str], Formula], rate: Callable[[str], Formula]) -> None:
        self.functions = {function.getId(): function for function in model.getListOfFunctionDefinitions()}
        self.model = model
        self.surprises: dict[str, None] = {}  # the places where a sign binds more tightly than it seems to
        self.meaning, self.rate, self.budget, self.depth = meaning, rate, f.Budget(), 0
        self.pi = f.PI if model.getElementBySId("pi") else Formula("pi")
        self.time = next((Formula(name) for name in CLOCKS if not model.getElementBySId(name)), None)

    def translate(self, node: Any, place: str, bound: Mapping[str, Formula], term: Any = None) -> Formula:
        """`bound` holds local parameters and a function's arguments. `term` is the part to show in a refusal."""
        if node is None or node.isUnknown():
            raise ModelError(f"{place}: the formula is missing. Add its <math>.")
        self.depth += 1
        try:
            if self.depth > limits.DEPTH:
                raise ModelError(f"{place}: nested past the limit of {limits.DEPTH} levels, or circular.")
            return self.budget.spend(self._node(node, place, bound, term), place)
        finally:
            self.depth -= 1

    def declares(self, name: str, bound: Mapping[str, Formula]) -> bool:
        """Level 1 has formulas as text, in which libsbml takes even a parameter called pi for the constant."""
        lists = (self.model.getParameter, self.model.getSpecies, self.model.getCompartment)
        return self.model.getLevel() == 1 and (name in bound or any(find(name) for find in lists))

    def _node(self, node: Any, place: str, bound: Mapping[str, Formula], term: Any) -> Formula:
        kind, name = node.getType(), _name(node)
        if kind not in (libsbml.AST_PLUS, libsbml.AST_MINUS) and term is None:
            term = node

        def refuse(sentence: str, cause: str = name) -> NoReturn:
            raise ModelError(f"{place}: {sentence.format(cause, brief(libsbml.formulaToL3String(term or node)))}")

        if node.isNumber() or kind == libsbml.AST_NAME_AVOGADRO:
            return f.constant(number(_value(node), place))
        if kind == libsbml.AST_NAME or (node.isConstant() and self.declares(name, bound)):
            return bound[name] if name in bound else self.meaning(name, place)
        if kind == libsbml.AST_NAME_TIME:
            return self.time or refuse(TIME)
        if kind == libsbml.AST_CONSTANT_PI:
            return self.pi
        if kind == libsbml.AST_FUNCTION_DELAY:
            refuse(DELAY)
        function = self.functions.get(name) if kind == libsbml.AST_FUNCTION else None
        # Tools mark a function whose body only stands in for a random draw, or for a slope.
        marks = function.getAnnotationString() if function else ""
        if "annotations/distribution" in marks or (not function and _DISTRIBUTIONS.fullmatch(name)):
            refuse(NOISE)
        if self.model.getLevel() == 1 and kind == libsbml.AST_POWER and node.getLeftChild().isUMinus():
            self.surprises[place] = None
        values = [self.translate(child, place, bound, term) for child in _children(node)]
        if (kind == libsbml.AST_FUNCTION_RATE_OF or "wiki/Derivative" in marks) and len(values) == 1:
            return self.rate(values[0].text)
        if function and function.getNumArguments() == len(values):
            arguments = {function.getArgument(at).getName(): value for at, value in enumerate(values)}
            return self.translate(function.getBody(), place, arguments, term)
        if name in _STEPS and len(values) == 1:
            try:
                return f.constant(_STEPS[name](number(f.numeric(values[0]).text, place, formula=True)))
            except ModelError:
                refuse("{!r}, in the term {!r}, is supported only on numbers. Write the term without it.")
        if not function and name not in _OPERATORS:
            refuse("{!r}, in the term {!r}, is not supported. Write it with elementary functions.")
        if function or len(values) not in _OPERATORS[name][0]:
            refuse("{!r}, in the term {!r}, has the wrong number of arguments.")
        return _OPERATORS[name][1](*values)


def _name(node: Any) -> str:
    """MathML's name for a function of SBML's own. Level 1 has others, and its `log` is MathML's `ln`."""
    if libsbml.AST_FUNCTION_ABS <= node.getType() <= libsbml.AST_RELATIONAL_NEQ:
        node = libsbml.ASTNode(node.getType())
    return node.getName() or node.getOperatorName() or "?"


def _value(node: Any) -> float:
    if node.getType() == libsbml.AST_REAL_E and math.isfinite(node.getMantissa()):  # libsbml would round twice
        return float(f"{Decimal(repr(node.getMantissa())):f}e{node.getExponent()}")
    return node.getValue()


def _children(node: Any) -> list[Any]:
    """The arguments. libsbml reads a long sum or product as a deep nest of pairs, which is undone here."""
    kind, later = node.getType(), []
    while kind in (libsbml.AST_PLUS, libsbml.AST_TIMES) and node.getNumChildren() == 2:
        if node.getChild(0).getType() != kind:
            break
        later.append(node.getChild(1))
        node = node.getChild(0)
    return [*map(node.getChild, range(node.getNumChildren())), *reversed(later)]
