"""Closed forms for a, b and the condition a > 0, checked against the numbers.

`centre_manifold` gives them with named parts. Where they stay small when they are multiplied out, as an author would
for a small model, they are also cancelled and factored, and the page has the shorter of the two.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np
import sympy

from ...algebra.effort import Undecided
from ...algebra.polynomials import Polynomial, Ratio, coefficients, factors
from ...engine.arrays import Array
from ...model.errors import ModelError
from ...model.record import Model
from ..centre_manifold import Coefficients
from ..disease_free import disease_free_state
from .centre_manifold import CentreManifold
from .fractions import MOST_TERMS, Fractions
from .healthy import Healthy
from .names import NoClosedForm, value_at
from .page import Line, Page, defining, laid_out
from .r0 import r0_line
from .shorten import nodes, short, sums_in
from .signs import Signs
from .time_limit import best_within, seconds

PLAIN, PLAIN_CONDITION = 20, 100  # nodes up to which a formula in the parameters is shown, however short the named one
ROUNDING = 1e-9  # of an entry of w or v, beside the largest


@dataclass(frozen=True, repr=False)
class Formulas(Page):
    """Closed forms that hold where R0 = 1, in plain symbols of the parameters.

    Attributes
    ----------
    a, b : sympy expression
    condition : sympy condition
        Equivalent to a > 0, as long as each parameter keeps its sign and R0 = 1 can be reached.
    critical : dict
        The parameter that R0 = 1 has eliminated from the formulas, with its value. It is empty if none could be.
    w, v : dict
        The null vectors, by state.
    latex : str
        All of these, and R0, as an `align*` environment. Their parts have names, each on a line of its own.
    simplified : bool
        False if time ran out first. The formulas are then right, but longer than they need be.
    """

    a: sympy.Expr
    b: sympy.Expr
    condition: sympy.Basic
    critical: dict[str, sympy.Expr]
    w: dict[str, sympy.Expr]
    v: dict[str, sympy.Expr]
    simplified: bool


def formulas(model: Model, parameter: str, numbers: Coefficients, timeout: float) -> Formulas:
    """The formulas of a model that is at R0 = 1. If time runs out while they are shortened, they come as they are."""
    limit = seconds(timeout)
    if np.isnan(numbers.a):
        raise ModelError("a does not exist, as the disease-free states form a continuum. Add births or waning.")
    if not np.isfinite(numbers.a):
        raise ModelError("a is infinite, as the equations have no second derivative where nobody is infected.")
    result = best_within(limit, _derive, model, parameter, numbers, disease_free_state(model))
    if result is None:
        raise ModelError(
            f"found no closed form for a and b in {limit:g} s. Allow a longer timeout, or write numbers in place of "
            "some parameters in the equations."
        )
    return result


def _derive(model: Model, parameter: str, numbers: Coefficients, state: Array) -> Iterator[Formulas]:
    try:
        for simplified in (False, True):
            yield Derivation(model, parameter, numbers, state, MOST_TERMS * simplified).result()
    except NoClosedForm as error:
        raise ModelError(f"found no closed form for a and b: {error.reason}.") from None


class Derivation:
    """It multiplies out no fraction of more than the `most` terms."""

    def __init__(self, model: Model, parameter: str, numbers: Coefficients, state: Array, most: int) -> None:
        self.model, self.numbers, self.most = model, numbers, most
        healthy = self.healthy = Healthy(model, state)
        local = self.local = CentreManifold(healthy, sympy.Symbol(parameter), numbers)
        everything = [local.a, local.b, local.residual, *healthy.meanings]
        self.fractions = Fractions.of(everything, healthy.rational_meanings(), most)
        self.critical, self.units = dict[sympy.Symbol, sympy.Expr](), list[Polynomial]()
        if found := self._threshold(parameter):
            symbol, order, value = found
            with suppress(Undecided):
                self.fractions.eliminate(symbol, order, value)
            self.critical = {symbol: sympy.root(value, order)}
        hints = [*healthy.meanings.values(), *healthy.rates.values(), *self.critical.values()]
        self.units = sums_in([*hints, *map(self._explicit, [*self.critical.values(), local.b])], self.fractions)
        self.explicit = cache(self._explicit)

    def _threshold(self, parameter: str) -> tuple[sympy.Symbol, int, sympy.Expr] | None:
        """R0 = 1, solved for a power of a parameter: of the one asked for, if possible."""
        healthy, residual = self.healthy, self.local.residual
        for symbol in map(sympy.Symbol, (parameter, self.model.transmission or parameter, *self.model.parameters)):
            holders = {symbol}
            for name, meaning in healthy.meanings.items():
                holders |= {name} if meaning.free_symbols & holders else set()
            opened = holders | set(self.local.w.values())
            meanings = {name: meaning for name, meaning in healthy.rational_meanings().items() if name in opened}
            fractions = Fractions.of([residual], meanings)
            if [part for part in fractions.generators if part.free_symbols & holders] != [symbol]:
                continue
            with suppress(Undecided):
                for factor in factors(fractions.ratio(residual).top):
                    terms = coefficients(factor, fractions.generators.index(symbol))
                    order = len(terms) - 1
                    if terms[0] and sum(map(bool, terms)) == 2 and (order == 1 or healthy.present[symbol] > 0):
                        value = healthy.neat(short(Ratio.of(-terms[0], terms[-1]), fractions.generators))
                        if healthy.vanishes(symbol**order - value):
                            return symbol, order, value
        return None

    def _explicit(self, formula: sympy.Expr) -> sympy.Expr:
        """Cancelled and factored in the parameters, or else as it is."""
        base, power = formula.as_base_exp() if formula in self.critical.values() else (formula, 1)
        with suppress(Undecided):
            ratio = self.fractions.ratio(base)
            if len(ratio) <= self.most:
                return self.healthy.neat(short(ratio, self.fractions.generators, self.units)) ** power
        return formula

    def _shown(self, formula: sympy.Expr) -> sympy.Expr:
        """What the page has for a name or a formula."""
        named, explicit = self.healthy.meanings.get(formula, formula), self.explicit(formula)
        return explicit if explicit != formula and nodes(explicit) <= max(PLAIN, nodes(named)) else named

    def _sides(self) -> tuple[sympy.Expr, sympy.Expr]:
        """Formulas with the sign of a: in the parameters, and for the page."""
        healthy, local, signs = self.healthy, self.local, Signs(self.healthy)
        positive = [*healthy.state.values(), *healthy.totals.values(), *healthy.outflows.values()]
        positive += [vector[x] for vector in (local.w, local.v) for x in healthy.infected]
        positive += [value for symbol, value in self.critical.items() if healthy.present[symbol] > 0]
        signs.learn([*positive, *map(self.explicit, positive)])
        explicit, named = signs.doubtful_part(self.explicit(local.a)), signs.doubtful_part(local.a.primitive()[1])
        return explicit, explicit if nodes(explicit) <= max(PLAIN_CONDITION, nodes(named)) else named

    def result(self) -> Formulas:
        healthy, local, numbers = self.healthy, self.local, self.numbers
        writer = healthy.writer({symbol: self.explicit(value) for symbol, value in self.critical.items()})

        def written(formula: sympy.Expr) -> sympy.Expr:
            return writer(self.explicit(formula))

        sides = self._sides()
        for formula, number, tolerance in self._numbers():
            healthy.verify(written(formula), number, tolerance)
            healthy.verify(self._shown(formula), number, tolerance)
        for side in sides if abs(numbers.relative_a) > ROUNDING else ():
            healthy.verify(sympy.sign(value_at(side, healthy.present).real), np.sign(numbers.a))
        w, v = ({x.name: written(vector[x]) for x in healthy.states} for vector in (local.w, local.v))
        critical, condition = {symbol.name: writer(symbol) for symbol in self.critical}, _inequality(sides[0])
        a, b, condition = written(local.a), written(local.b), writer(condition)
        page = laid_out(healthy, self._lines(sides[1]))
        return Formulas(a, b, condition, critical, w, v, bool(self.most), latex=page.latex, _text=str(page))

    def _numbers(self) -> Iterator[tuple[sympy.Expr, float, float]]:
        """Each formula with its numerical value, and how far rounding may have moved that."""
        healthy, local, numbers = self.healthy, self.local, self.numbers
        yield from ((value, self.model.parameters[symbol.name], 0) for symbol, value in self.critical.items())
        for formulas, vector in ((healthy.state, healthy.numeric_state), (local.w, numbers.w), (local.v, numbers.v)):
            for x, number in zip(healthy.states, vector, strict=True):
                yield formulas[x], number, ROUNDING * abs(vector).max()
        if not healthy.vanishes(local.b):
            yield local.b, numbers.b, 1e-6 * abs(numbers.b)
        if abs(numbers.relative_a) > ROUNDING:
            yield local.a, numbers.a, 1e-11 * abs(numbers.a / numbers.relative_a)

    def _lines(self, side: sympy.Expr) -> Iterator[Line]:
        """The entries of w and v are in the order in which they were solved for. Those of v that are 0 are left out."""
        healthy, local, latex = self.healthy, self.local, self.healthy.latex
        with suppress(NoClosedForm):
            yield r0_line(healthy, 1)
        for symbol, value in self.critical.items():
            yield Line(f"{symbol}*", f"{latex[symbol]}^{{*}}", self._shown(value))
        yield from (Line(f"w[{x}]", f"w_{{{latex[x]}}}", self._shown(entry)) for x, entry in local.w.items())
        if self._shown(local.a) == local.a or side.has(*local.totals):
            yield from (defining(healthy, total, self._shown(total)) for total in local.totals)
        yield from (Line(f"v[{x}]", f"v_{{{latex[x]}}}", self._shown(e)) for x, e in local.v.items() if e != 0)
        a, b = (rf"\mathbf{{{letter}}}" if letter in latex.values() else letter for letter in "ab")
        yield from (Line("a", a, self._shown(local.a)), Line("b", b, self._shown(local.b)))
        yield Line("a > 0", f"{a} > 0", _inequality(side))


def _inequality(formula: sympy.Expr) -> sympy.Basic:
    """`formula` > 0, with the terms that are subtracted on the right."""
    losses, gains = sympy.sift(sympy.Add.make_args(formula), lambda term: term.could_extract_minus_sign(), binary=True)
    return sympy.Gt(sympy.Add(*gains), -sympy.Add(*losses), evaluate=formula.is_Number)
