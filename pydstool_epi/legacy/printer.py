"""sympy to text. PyDSTool executes that text, so only the known kinds of node are printed.

Powers are written with `pow`, which keeps PyDSTool from rewriting the formula.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from ..model.errors import ModelError
from ..model.exact import Constant
from ..model.parser import FUNCTIONS
from ..model.switch import Switch


@dataclass(frozen=True)
class Printer:
    """Prints text from which our parser builds the same tree again."""

    names: Mapping[str, str]

    def __call__(self, node: sympy.Basic) -> str:
        match node:
            case sympy.Symbol():
                return self.names[node.name]
            case sympy.Rational():
                return _number(node)
            case Constant():
                return self.call("pow" if node.function == "power" else node.function, *node.operands)
            case sympy.Add():
                return "+".join(map(self, node.args)).replace("+-", "-")
            case sympy.Mul():
                return self.product(node)
            case sympy.Pow():
                return f"sqrt({self(node.base)})" if node.exp == sympy.S.Half else self.call("pow", *node.args)
            case Switch():
                return self.switch(*map(self, node.args))
            case sympy.cot():  # sympy's word for tan(pi/2 - x)
                return f"tan(acos(-1)/2-({self(node.args[0])}))"
            case sympy.Function() if node.func.__name__ in FUNCTIONS:
                return self.call(node.func.__name__, *node.args)
            case sympy.Rel():
                return f"{self(node.lhs)}{node.rel_op}{self(node.rhs)}"
            case sympy.And() | sympy.Or():
                return f" {node.func.__name__.lower()} ".join(f"({self(part)})" for part in node.args)
            case sympy.Not():
                return self.call("not", *node.args)
        if node not in _CONSTANTS:
            raise ModelError(f"{node} has no real form in PyDSTool. Look for a power of a number that is not positive.")
        return _CONSTANTS[node]

    def call(self, name: str, *arguments: sympy.Basic) -> str:
        return f"{name}({','.join(map(self, arguments))})"

    def product(self, node: sympy.Expr) -> str:
        coefficient, factors = node.as_coeff_mul()
        text = _number(coefficient)
        for factor in sorted(factors, key=_divides):
            sign, factor = ("/", 1 / factor) if _divides(factor) else ("*", factor)
            text += f"{sign}({self(factor)})" if factor.is_Add or factor.is_Mul else f"{sign}{self(factor)}"
        if text.startswith("-1*") and not text.startswith("-1*("):  # -(a + b)*c would be read as (-a - b)*c
            return "-" + text.removeprefix("-1*")
        return text.removeprefix("1*")

    def switch(self, surface: str, above: str, below: str) -> str:
        return f"if({surface}>0,{above},{below})"


class SpecPrinter(Printer):
    """Prints the specs of a generator."""

    def switch(self, surface: str, above: str, below: str) -> str:
        # PyDSTool's `if` evaluates both pieces, and so would fail on if(x > 0, log(x), 0).
        return f"((({surface}>0)and({above}))+(({surface}<=0)and({below})))"


# A model may have its own pi or e.
_CONSTANTS = {sympy.pi: "acos(-1)", sympy.E: "exp(1)", sympy.true: "1>0", sympy.false: "0>1"}


def _divides(factor: sympy.Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Rational and factor.exp < 0)


def _number(value: sympy.Rational) -> str:
    """The decimal where it is exact, and else the fraction."""
    decimal = repr(float(value)).removesuffix(".0")
    return decimal if "inf" not in decimal and sympy.Rational(decimal) == value else str(value)
