"""What floats and sympy's simplifications lose of a model as it is written. The proofs need it back."""

import math
from typing import Any

import mpmath
import sympy

GUARD_BITS = 128  # for what cancels near a zero of the function


class Rounded(float):
    """The float nearest to a number that it does not spell, such as 1/51. Arithmetic on it gives plain floats."""

    exact: sympy.Expr

    @classmethod
    def of(cls, value: float, exact: sympy.Expr) -> float:
        if exact == sympy.Rational(repr(value)):
            return value
        rounded = cls(value)
        rounded.exact = exact
        return rounded


def spelled_out(value: float) -> sympy.Expr:
    """The number that a float was written as."""
    return value.exact if isinstance(value, Rounded) else sympy.Rational(repr(float(value)))


class Constant(sympy.AtomicExpr):
    """A real function of numbers, such as sin(3) or 12^0.987654321, that sympy is to take as it takes pi.

    sympy's reasoning about such numbers can fail, or take hours, and a float in their place would pass for exact.
    """

    is_number = is_real = is_commutative = True
    function: str  # as mpmath names it
    operands: tuple[sympy.Expr, ...]

    def __new__(cls, function: str, *operands: sympy.Expr) -> "Constant":
        constant = super().__new__(cls)
        constant.function, constant.operands = function, operands
        return constant

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self._hashable_content()

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.function, *self.operands

    @sympy.cacheit
    def _eval_evalf(self, bits: int) -> sympy.Expr:
        # A large angle or exponent uses up as many bits as it has before the point.
        work = bits + GUARD_BITS + max(0, *(math.frexp(operand)[1] for operand in self.operands))
        with mpmath.workprec(work):
            value = getattr(mpmath, self.function)(*(operand._to_mpmath(work) for operand in self.operands))
        return sympy.Expr._from_mpmath(value, bits)

    def _sympystr(self, printer: Any) -> str:
        if self.function == "power":
            return f"({printer._print(sympy.Pow(*self.operands, evaluate=False))})"
        return printer._print(getattr(sympy, self.function)(*self.operands, evaluate=False))

    _latex = _pythoncode = _numpycode = _mpmathcode = _sympystr


class Parts(sympy.Expr):
    """Defined where all of its arguments are. It has no value.

    sympy writes sqrt(x)^2 as x, and x/x as 1. So the parts of a formula that may be undefined are kept beside it.
    """

    is_commutative = True
