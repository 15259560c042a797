"""A model's vector field with exact numbers, for one value or for a box of its parameters."""

import math
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from decimal import Decimal
from fractions import Fraction

import numpy as np
import sympy

from ...codegen.derivatives import jacobian
from ...codegen.graph import Graph
from ...codegen.tape import Ends, constant, enclose, is_kink, lower
from ...model.errors import ModelError
from ...model.exact import Parts, Rounded, spelled_out
from ...model.record import Model
from ...model.switch import Switch
from .domain import LENIENT_PARTIALS, either, perhaps, undefined
from .program import Boxes, Program, ranges_of

# Up to 15 digits survive a float, but one computed float in 10 to 100 is that short by chance, as 1/51 is.
TYPED_DIGITS = 12
WHOLE_EXPONENT = 64  # the largest that a parameter is written in for
ROOT_ORDER = 12  # the largest denominator of an exponent that sympy is shown


def typed(value: float) -> Fraction | None:
    """The decimal that a float was typed as, if it is too short to be the result of a calculation."""
    decimal = Decimal(repr(float(value)))
    short = math.isfinite(value) and len(decimal.normalize().as_tuple().digits) <= TYPED_DIGITS
    return Fraction(decimal) if short else None


def around(value: float) -> Ends:
    """An enclosure of that decimal, or else of every number that rounds to the float."""
    if math.isinf(value):
        return value, value
    exact = typed(value)
    return (math.nextafter(value, -math.inf), math.nextafter(value, math.inf)) if exact is None else enclose(exact)


def covering(low: float, high: float) -> Ends:
    return around(low)[0], around(high)[1]


def cover_of(box: np.ndarray) -> np.ndarray:
    """The same for a row of lower and a row of upper ends."""
    return np.array([covering(*ends) for ends in box.T]).T


class Field:
    """The equations, with each parameter that has an exact value written in. The others are `uncertain`."""

    def __init__(self, model: Model, ranges: Mapping[str, Ends] | None = None) -> None:
        ranges = ranges or {}
        self.states, self.varied = [sympy.Symbol(name) for name in model.states], [sympy.Symbol(n) for n in ranges]
        self.uncertain = {sympy.Symbol(name): covering(*ends) for name, ends in ranges.items()}
        self._written: dict[sympy.Expr, sympy.Expr] = {}
        for name, value in model.parameters.items():
            if name in ranges:
                continue
            if isinstance(value, Rounded) or typed(value) is not None:
                number = spelled_out(value)
                self._written[sympy.Symbol(name)] = number if number.is_Rational else self._enclosed(name, number)
            else:
                self.uncertain[sympy.Symbol(name)] = around(value)
        self.equations = [self._write_in(equation) for equation in model.equations.values()]
        self.parts = [self._write_in(model.partial.get(name, Parts())) for name in model.equations]
        for name, *formulas in zip(model.states, self.equations, self.parts, strict=True):
            if any(formula.has(sympy.zoo, sympy.nan, sympy.I) for formula in formulas):
                raise ModelError(
                    f"[equations] {name}: this is not a finite real number at these parameter values. "
                    "Look for a division by zero, or a root of a negative number."
                )
        # A state that is left out as a counter may still stand in a part that has cancelled.
        for symbol in sorted(Parts(*self.parts).free_symbols - {*self.states, *self.uncertain}, key=str):
            self.uncertain[symbol] = 0.0 if model.infected else -math.inf, math.inf

    def _enclosed(self, name: str, number: sympy.Expr) -> sympy.Symbol:
        (low,), (high,) = ranges_of([number], {}).tolist()
        self.uncertain[sympy.Symbol(name)] = low, high
        return sympy.Symbol(name)

    def _write_in(self, term: sympy.Expr) -> sympy.Expr:
        """The term with the exact parameters put in. Numbers that sympy must not work on become symbols.

        It would work out a power in full, however long, and pick the piece of a switch by a floating-point sign.
        """
        if term not in self._written:
            args = [self._write_in(argument) for argument in term.args]
            if term.is_Pow and args[1].is_Rational and not _is_easy(term.exp, args[1]):
                args[1] = self._enclosed(f"exponent {args[1]}", args[1])
            if isinstance(term, Switch) and args[0].is_number and not args[0].is_Rational and args[0].is_real:
                args[0] = self._enclosed(f"surface {len(self.uncertain)}", args[0])
            self._written[term] = term if tuple(args) == term.args else term.func(*args)
        return self._written[term]

    @property
    def parameters(self) -> np.ndarray:
        """The box of the varied parameters, as a row of lower and a row of upper ends."""
        return np.reshape([self.uncertain[symbol] for symbol in self.varied], (-1, 2)).T

    def extended(self) -> "Field":
        """The same equations, with the varied parameters as further states."""
        field = copy(self)
        field.states, field.varied = self.states + self.varied, []
        field.uncertain = {symbol: ends for symbol, ends in self.uncertain.items() if symbol not in self.varied}
        return field

    def box(self, region: np.ndarray) -> dict[sympy.Symbol, Ends]:
        """The range of every symbol, given a row of lower and a row of upper ends for the states."""
        return {**dict(zip(self.states, map(tuple, region.T.tolist()), strict=True)), **self.uncertain}

    def drop_idle_kinks(self, region: np.ndarray) -> None:
        """Where all of a region is on one side of a kink, as with max(I, 0), keep only that piece."""

        def piece(switch: Switch) -> sympy.Expr:
            (low,), (high,) = ranges_of(switch.args[:1], self.box(region))
            return switch.args[2] if high <= 0 else switch.args[1] if low >= 0 and is_kink(switch) else switch

        self.equations = [equation.replace(lambda term: isinstance(term, Switch), piece) for equation in self.equations]

    def surfaces(self, kinks: bool) -> list[sympy.Expr]:
        """The functions at whose zeros the field has a kink, or else may jump."""
        switches = {switch for equation in self.equations for switch in equation.atoms(Switch)}
        moving = (switch for switch in switches if switch.args[0].has(*self.states, *self.varied))
        return sorted({switch.args[0] for switch in moving if is_kink(switch) == kinks}, key=sympy.default_sort_key)


def _is_easy(exponent: sympy.Expr, value: sympy.Rational) -> bool:
    """The parser has already limited an exponent that is written as a number."""
    return value.q <= ROOT_ORDER if exponent.is_Rational else value.q == 1 and abs(value.p) <= WHOLE_EXPONENT


class Nodes:
    """A field on a new graph: the states `x`, the varied parameters `p`, their `ranges`, and the rates `f`.

    `undefined` is the flag of the equations as they are written.
    """

    def __init__(self, field: Field) -> None:
        graph = self.graph = Graph()
        self.x, self.p, self.ranges = (graph.read("u", len(names)) for names in (field.states, *[field.varied] * 2))
        symbols = {symbol: constant(graph, ends) for symbol, ends in field.uncertain.items()}
        self.lower = lower(graph, symbols | dict(zip(field.states + field.varied, self.x + self.p, strict=True)))
        self.f = [self.lower(equation) for equation in field.equations]
        # The rest of the package computes with the simplified formula, so a part that has cancelled only casts doubt.
        self.undefined = either([undefined(self.f), perhaps(undefined(list(map(self.lower, field.parts))))])


class Equations:
    """Encloses some expressions in the states of a field, and their Jacobian."""

    def __init__(self, field: Field, expressions: Sequence[sympy.Expr]) -> None:
        nodes, self._count = Nodes(field), len(expressions)
        rows = [nodes.lower(expression) for expression in expressions]
        slopes = [slope for row in jacobian(rows, nodes.x, LENIENT_PARTIALS) for slope in row]
        self._ranges = field.parameters[:, :, None]
        self._values = Program(nodes.x + nodes.p, rows)
        self._undefined = Program(nodes.x + nodes.p, [nodes.undefined])
        self._slopes = Program(nodes.x + nodes.p, [*slopes, *map(nodes.lower, field.surfaces(kinks=False))])

    def _inputs(self, boxes: Boxes) -> Boxes:
        return np.concatenate([boxes, np.repeat(self._ranges, boxes.shape[2], axis=2)], axis=1)

    def values(self, boxes: Boxes, lenient: bool = False) -> Boxes:
        return self._values(self._inputs(boxes), lenient)

    def defined(self, boxes: Boxes) -> np.ndarray:
        """Whether the field is proven to be defined on all of each box."""
        return self._undefined(self._inputs(boxes))[1, 0] == 0

    def undefined(self, boxes: Boxes) -> np.ndarray:
        """Whether the field is proven to be defined nowhere in each box."""
        return self._undefined(self._inputs(boxes))[0, 0] > 0

    def slopes(self, boxes: Boxes) -> np.ndarray:
        """Those of the lenient values. The mean value theorem holds with them, also across kinks, jumps and poles."""
        _, n, count = boxes.shape
        slopes, jumps = np.split(self._slopes(self._inputs(boxes), lenient=True), [self._count * n], axis=1)
        slopes[:, :, straddles(jumps)] = [[[-np.inf]], [[np.inf]]]
        return np.ascontiguousarray(slopes).reshape(2, self._count, n, count)


def straddles(surfaces: Boxes) -> np.ndarray:
    return ((surfaces[0] <= 0) & (surfaces[1] > 0)).any(axis=0)


def exactly(values: Iterable[float]) -> list[sympy.Rational]:
    return [sympy.Rational(*float(value).as_integer_ratio()) for value in values]
