"""Arithmetic on sympy expressions, in time linear in the text and within the limits."""

import math
from collections.abc import Sequence
from functools import cmp_to_key
from typing import NamedTuple

import sympy
from sympy import Add, Expr, Mul, Pow, S

from . import limits
from .exact import Constant

_ORDER = cmp_to_key(sympy.Basic.compare)
_NOT_REAL = "this is not a finite real number. Look for a division by zero, a root or an overflow."
_EXPONENT = f"this exponent is too large: the limit is {limits.EXPONENT}. Make it a parameter."


class Refusal(Exception):
    """A result that no model may hold. The parser adds the place."""


class Size(NamedTuple):
    parts: int  # as if each shared subexpression were written out
    depth: int
    bits: int  # of the longest numerator or denominator
    degree: int  # the largest product of nested exponents
    constant: bool


_SYMBOL = Size(1, 1, 1, 1, False)


class Algebra:
    """Builds the expressions of one model. Each distinct node is checked once, however often it is used."""

    def __init__(self) -> None:
        self.sizes: dict[sympy.Basic, Size] = {}
        self.sums: dict[tuple[Expr, ...], Expr] = {}  # K - N may stand in every patch, with N a sum over all

    def checked(self, value: sympy.Basic) -> sympy.Basic:
        self.size(value)
        return value

    def size(self, value: sympy.Basic) -> Size:
        if value.is_Symbol:
            return _SYMBOL
        if (size := self.sizes.get(value)) is None:
            size = self.sizes[value] = self._measure(value)
        return size

    def _measure(self, value: sympy.Basic) -> Size:
        if value.is_Rational:
            size = Size(1, 1, max(abs(value.p), value.q).bit_length(), 1, True)
        elif inner := value.operands if isinstance(value, Constant) else value.args:
            parts, depths, bits, degrees, constant = zip(*map(self.size, inner), strict=True)
            raised = abs(value.exp.p) // value.exp.q if value.is_Pow and value.exp.is_Rational else 1
            size = Size(1 + sum(parts), 1 + max(depths), max(bits), max(degrees) * max(raised, 1), all(constant))
        else:
            size = Size(1, 1, 1, 1, True)
        if size.parts > limits.FORMULA_PARTS:
            raise Refusal(f"written out, this passes the limit of {limits.FORMULA_PARTS:,} parts. Nest less deeply.")
        if size.depth > limits.DEPTH:
            raise Refusal(f"written out, this is nested past the limit of {limits.DEPTH} levels. Nest less deeply.")
        if size.bits > limits.EXACT_BITS:
            raise Refusal("a number here has too many digits. Make it a parameter.")
        if size.constant and isinstance(value, Expr) and not (value.is_real and math.isfinite(value)):
            raise Refusal(_NOT_REAL)
        if size.degree > limits.EXPONENT:
            raise Refusal(_EXPONENT)
        return size

    # sympy's constructors spend their time in looking for terms to combine. Where there are none, `sum` and
    # `product` put the arguments in sympy's order themselves, which gives the same tree.

    def sum(self, terms: Sequence[Expr]) -> Expr:
        if (known := self.sums.get(key := tuple(terms))) is None:
            known = self.sums[key] = self._sum(terms)
        return known

    def _sum(self, terms: Sequence[Expr]) -> Expr:
        flat = [part for term in terms for part in (term.args if term.is_Add else (term,))]
        numbers, rest = [term for term in flat if term.is_Rational], [term for term in flat if not term.is_Rational]
        if len(numbers) > 1:
            numbers = [self._fold(Add, numbers)]
        if len(set(map(_without_coefficient, rest))) < len(rest):
            return self.checked(Add(*numbers, *rest))
        return self.checked(Add._from_args([*filter(None, numbers), *sorted(rest, key=_ORDER)], True))

    def product(self, factors: Sequence[Expr]) -> Expr:
        flat = [part for factor in factors for part in (factor.args if factor.is_Mul else (factor,))]
        coefficient = self._fold(Mul, [factor for factor in flat if factor.is_Rational] or [S.One])
        rest = [factor for factor in flat if not factor.is_Rational]
        bases = {factor.base if factor.is_Pow and factor.exp.is_Integer else factor for factor in rest}
        plain = len(bases) == len(rest) and all(base.is_Symbol or base.is_Add for base in bases)
        if not plain or coefficient is S.Zero or (len(rest) == 1 and rest[0].is_Add):
            return self.checked(Mul(*factors))
        rest.sort(key=_ORDER)
        return self.checked(Mul._from_args(rest if coefficient is S.One else [coefficient, *rest], True))

    def _fold(self, operation: type, numbers: Sequence[Expr]) -> Expr:
        result = numbers[0]
        for number in numbers[1:]:
            result = result + number if operation is Add else result * number
            if result.q.bit_length() + result.p.bit_length() > limits.EXACT_BITS:
                self.size(result)
        return result

    def negative(self, value: Expr) -> Expr:
        return self.product((S.NegativeOne, value))

    def power(self, base: Expr, exponent: Expr) -> Expr:
        if (base.func is sympy.exp and self.size(base).constant) or base is S.Exp1:
            return self.exp(self.product((base.as_base_exp()[1], exponent)))
        size = self.size(base)
        if not exponent.is_Rational:  # sympy would look for a simpler form by multiplying the parts out
            other = self.size(exponent)
            heavy = max(size.degree, other.degree) > 8 or max(size.bits, other.bits) > 50
            return self.checked(Pow(base, exponent, evaluate=size.constant or not heavy))
        if exponent is S.NegativeOne and (base.is_Symbol or base.is_Add) and not size.constant:
            return self.checked(Pow(base, exponent, evaluate=False))
        if not size.constant and abs(exponent) > limits.EXPONENT:
            raise Refusal(_EXPONENT)
        # sympy raises numbers exactly, which for 12^0.987654321 takes hours.
        if exponent.q > 12 or abs(exponent.p) * size.bits > limits.EXACT_BITS or (exponent.q > 1 and size.bits > 200):
            factors = sympy.sift(Mul.make_args(base), lambda factor: self.size(factor).constant)
            number, rest = Mul(*factors[True]), Mul(*factors[False])
            if number.is_negative and not size.constant:
                number, rest = -number, -rest
            return self.product((_constant_power(number, exponent), self.checked(rest**exponent)))
        return self.checked(base**exponent)

    def trigonometric(self, name: str, value: Expr) -> Expr:
        """A circular or hyperbolic function, or an inverse of one."""
        size, function = self.size(value), getattr(sympy, name)
        if size.constant:  # exact for sin(pi) and acos(-1). sympy's reasoning about the others can fail.
            if size.bits < 10 and size.depth < 3 and not (exact := function(value)).has(sympy.Function):
                return exact
            try:
                getattr(math, name)(float(value))
            except (ValueError, OverflowError):
                raise Refusal(_NOT_REAL) from None
            return Constant(name, value)
        if name.endswith("h") and size.degree > 8:  # sympy would multiply the argument out, to see if it is real
            up, down = self.exp(value), self.exp(-value)
            return {"sinh": (up - down) / 2, "cosh": (up + down) / 2, "tanh": 1 - 2 / (up**2 + 1)}[name]
        return function(value)

    def log(self, value: Expr) -> Expr:
        """sympy misjudges the sign of the logarithm of a `Constant` near 1."""
        if self.size(value).constant and value.has(Constant) and value.is_positive:
            return Constant("log", value)
        return sympy.log(value)

    def comparison(self, left: Expr, sign: str, right: Expr) -> sympy.Basic:
        return sympy.Rel(left, right, sign, evaluate=self.size(left).constant and self.size(right).constant)

    def exp(self, value: Expr) -> Expr:
        """sympy turns exp(c*log(b)) into b^c, so a long c needs the same care as in `power`."""
        if self.size(value).bits <= 4 or not (logs := value.atoms(sympy.log)):
            return self.checked(sympy.exp(value))
        value = value.xreplace({log: Constant("log", *log.args) for log in logs if self.size(log).constant})
        powers, rest = [], []
        for term in Add.make_args(value):
            coefficient, factor = term.as_coeff_Mul()
            if factor.func is sympy.log:
                powers.append(self.power(factor.args[0], coefficient))
            else:
                rest.append(term)
        return self.product([*powers, self.checked(sympy.exp(Add(*rest)))])


def _without_coefficient(term: Expr) -> tuple[Expr, ...]:
    return term.args[term.args[0].is_Rational :] if term.is_Mul else (term,)


def _constant_power(base: Expr, exponent: Expr) -> Expr:
    if base.is_negative and exponent.is_Integer:
        return S.NegativeOne**exponent * _constant_power(-base, exponent)
    if base in (S.Zero, S.One):
        return base**exponent
    if not base.is_positive:
        raise Refusal(_NOT_REAL)
    # The logarithm is taken first, as (1 + 1e-12)^1e12 would lose its digits in floating point.
    if abs(exponent * sympy.log(base).evalf(30)) > 708:
        raise Refusal("this power is too large or too small for floating point. Rescale the model.")
    return Constant("power", base, exponent)
