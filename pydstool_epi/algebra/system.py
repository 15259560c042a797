"""A model as quotients of polynomials: one system for each smooth piece of its field."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from operator import add, mul

import numpy as np
import sympy
from flint import fmpq, fmpz_mpoly_ctx

from ..codegen.tape import is_kink
from ..model.exact import Constant, Parts, spelled_out
from ..model.record import Model, admissible
from ..model.switch import Switch
from ..model.wording import in_words
from .domain import POSITIVE, Box, Interval, doubtful_factors
from .effort import Undecided, spend
from .elimination import MOST_SHEARS
from .polynomials import Polynomial, Ratio, ring_of

HIGHEST_ROOT = 4
HIGHEST_POWER = 64
MOST_FORCES = 6


@dataclass(frozen=True, eq=False)
class System:
    """Its unknowns are the states, the `varied` parameters, the `roots`, and then room for the forces of infection."""

    ring: fmpz_mpoly_ctx
    box: Box
    varied: int
    terms: list[list[Ratio]]  # of each state's rate, with one for each denominator
    roots: dict[int, tuple[Ratio, int]]  # each is the positive root of this, of this order
    poles: list[Polynomial]  # the model is undefined where one of these is 0
    kinks: list[Ratio]  # the piece is where these are positive

    @property
    def n(self) -> int:
        return len(self.terms)

    @property
    def width(self) -> int:
        return self.n + self.varied

    @cached_property
    def rates(self) -> list[Ratio]:
        return [reduce(add, terms, Ratio.number(self.ring, 0)) for terms in self.terms]

    @cached_property
    def slopes(self) -> list[list[Ratio]]:
        """The derivative of the rates in the states and the parameters."""
        return [[self._derivative(rate, k) for k in range(self.width)] for rate in self.rates]

    def _derivative(self, ratio: Ratio, unknown: int) -> Ratio:
        total = ratio.derivative(unknown)
        for k, (base, order) in self.roots.items():
            if slope := ratio.derivative(k):
                total += (
                    slope
                    * Ratio.of(self.ring.gen(k), self.ring.constant(order))
                    * self._derivative(base, unknown)
                    / base
                )
        return total


def exactly(value: float) -> fmpq:
    """The number that a float was written as."""
    if not (number := spelled_out(value)).is_Rational:
        raise Undecided(f"{in_words(number)} is not a rational number")
    return fmpq(number.p, number.q)


def systems(model: Model, varied: Mapping[str, Interval]) -> Iterator[System]:
    given = {sympy.Symbol(name): spelled_out(value) for name, value in model.parameters.items() if name not in varied}
    bounds = [model.bounds.get(state, (None, None)) for state in model.states]
    box = [Interval(*map(_end, pair, written)) for pair, written in zip(admissible(model).T, bounds, strict=True)]
    box += varied.values()
    names = list(map(sympy.Symbol, (*model.states, *varied)))
    partial = [part for state, parts in model.partial.items() if state in model.states for part in parts.args]
    for formulas, sides in _pieces([*(model.equations[state] for state in model.states), *partial], given, ()):
        yield _Reader(names, box, given, formulas).system(
            formulas[: len(model.states)], formulas[len(model.states) :], sides
        )


def _end(value: float, written: float | None) -> fmpq | None:
    return None if np.isinf(value) else exactly(written if written == value else value)


def _pieces(formulas: list, given: Mapping, sides: tuple) -> Iterator[tuple[list, tuple]]:
    """The formulas without their switches, each time with the functions that are positive in that piece."""
    spend(1e-3)
    outermost = (term for formula in formulas for term in sympy.preorder_traversal(formula) if isinstance(term, Switch))
    if (switch := next(outermost, None)) is None:
        yield formulas, sides
        return
    while inner := switch.args[0].atoms(Switch):
        switch = min(inner, key=sympy.default_sort_key)
    surface = switch.args[0]
    alike = {each for formula in formulas for each in formula.atoms(Switch) if each.args[0] == surface}
    fixed = surface.xreplace(given)
    if fixed.free_symbols and not all(map(is_kink, alike)):
        raise Undecided("its field may jump")
    for side in (1, 2) if fixed.free_symbols else (1 if fixed > 0 else 2,):
        chosen = [formula.replace(alike.__contains__, lambda each, side=side: each.args[side]) for formula in formulas]
        bound = (surface if side == 1 else -surface,) if fixed.free_symbols else ()
        yield from _pieces(chosen, given, sides + bound)


class _Reader:
    def __init__(self, names: list[sympy.Symbol], box: list[Interval], given: Mapping, formulas: list) -> None:
        powers = {power for formula in (*formulas, *given.values()) for power in formula.atoms(sympy.Pow)}
        room = sum(not power.exp.is_Integer for power in powers) + MOST_FORCES + MOST_SHEARS
        self.ring, self.box = ring_of(len(names) + room), (*box, *[POSITIVE] * room)
        self.names, self.given = {name: Ratio.of(self.ring.gen(k)) for k, name in enumerate(names)}, given
        self.roots, self.poles = dict[int, tuple[Ratio, int]](), list[Polynomial]()
        self.terms, self.root = cache(self._terms), cache(self._root)

    def system(self, rates: list, partial: list, sides: tuple) -> System:
        """`partial` has the parts of the text that may be undefined, also those that sympy has cancelled."""
        terms, kinks, poles = list(map(self.terms, rates)), list(map(self.whole, sides)), list(self.poles)
        for formula in partial:
            self.terms(formula)
        known = doubtful_factors(poles, self.box, range(len(rates)))
        if any(factor not in known for factor in doubtful_factors(self.poles, self.box, range(len(rates)))):
            raise Undecided("a denominator that may be 0 cancels in the equations")
        return System(self.ring, self.box, len(self.names) - len(rates), terms, self.roots, poles, kinks)

    def whole(self, formula: sympy.Expr) -> Ratio:
        return reduce(add, self.terms(formula), Ratio.number(self.ring, 0))

    def _terms(self, formula: sympy.Expr) -> list[Ratio]:
        if formula in self.names:
            return [self.names[formula]]
        if formula.is_Symbol:
            return self.terms(self.given[formula])
        if formula.is_Rational:
            return _gathered([Ratio.number(self.ring, fmpq(formula.p, formula.q))])
        if formula.is_Add or isinstance(formula, Parts):
            return _gathered([term for part in formula.args for term in self.terms(part)])
        if formula.is_Mul:
            return reduce(lambda a, b: _gathered([mul(x, y) for x in a for y in b]), map(self.terms, formula.args))
        if formula.is_Pow:
            return _gathered([self._power(formula.base, formula.exp.xreplace(self.given))])
        name = formula.function if isinstance(formula, Constant) else formula.func.__name__ if formula.args else formula
        raise Undecided(f"the equations have {name}, which is not algebraic")

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> Ratio:
        if not (exponent.is_Rational and exponent.q <= HIGHEST_ROOT and abs(exponent.p) <= HIGHEST_POWER):
            raise Undecided(f"the equations have a power with the exponent {in_words(exponent)}")
        value = self.whole(base) if exponent.q == 1 else self.root(base, exponent.q)
        if exponent < 0:
            if not value:
                raise Undecided(f"the equations divide by {in_words(base)}, which is 0")
            self.poles.append(value.top)
        return value**exponent.p

    def _root(self, base: sympy.Expr, order: int) -> Ratio:
        value = self.whole(base)
        if value.top.is_constant() and value.bottom.is_constant():
            top, bottom = (int(part(*[0] * self.ring.nvars())) for part in (value.top, value.bottom))
            if (root := sympy.root(sympy.Rational(top, bottom), order, evaluate=True)).is_Rational:
                return self.whole(root)
        self.roots[unknown := len(self.names) + len(self.roots)] = value, order
        return Ratio.of(self.ring.gen(unknown))


def _gathered(terms: list[Ratio]) -> list[Ratio]:
    """Those whose denominators differ only by a number are added up."""
    groups: dict[str, list[Ratio]] = {}
    for term in terms:
        groups.setdefault(str(term.bottom.primitive()[1]), []).append(term)
    return [total for group in groups.values() if (total := reduce(add, group))]
