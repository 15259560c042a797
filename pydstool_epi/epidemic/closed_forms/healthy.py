"""A model at its disease-free state, in symbols. The numerical state chooses among roots and the pieces of kinks."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import sympy

from ...engine.reproduction import TRACES
from ...model.record import Model
from ...model.switch import Switch
from ..disease_free import disease_free_state
from ..reduction import reduction
from ..split import split
from .names import Names, NoClosedForm, Point, value_at
from .shorten import factored, nodes, tidy

MOST_NODES = 30_000  # of any formula
LONG_DEFINITION = 20  # nodes of a constant of the model's that keeps its name, and is never multiplied out


class Healthy(Names):
    """It names the disease-free values, the totals of those, and the rates at which states are left."""

    def __init__(self, model: Model, numeric_state: np.ndarray) -> None:
        """`model` is a reduction that is `written_out`."""
        super().__init__(model, numeric_state)
        self.numeric_state = numeric_state
        self.states = [sympy.Symbol(name) for name in model.states]
        self.infected = [sympy.Symbol(name) for name in model.infected]
        constants = [value for value in model.definitions.values() if not value.has(*self.states)]
        self.kept: dict[sympy.Expr, sympy.Symbol] = {}
        for value in sorted(constants, key=nodes):
            if nodes(value) > LONG_DEFINITION and any(rate.has(value) for rate in model.equations.values()):
                self.kept[value] = symbol = self.part(value, "Q")
                self.meanings[symbol] = value.func(*(part.xreplace(self.kept) for part in value.args))
        self.rates = {x: self.smooth(model.equations[x.name]) for x in self.states}
        self.state = self._solve({x: self.uninfected(f) for x, f in self.rates.items() if x not in self.infected})
        self.totals = dict(self._totals())
        self.outflows = dict(self._outflows())

    @classmethod
    def of(cls, model: Model) -> "Healthy":
        return cls(reduction(model).written_out(), disease_free_state(model))

    def smooth(self, formula: sympy.Expr) -> sympy.Expr:
        """The piece of a formula that holds at the disease-free state, with a trace of infection."""
        point = {**self.present, **dict.fromkeys(self.infected, sympy.Float(TRACES[0]))}
        return formula.xreplace(self.kept).replace(
            lambda part: isinstance(part, Switch) and part.args[0].has(*self.states),
            lambda part: part.args[1 if value_at(part.args[0], point).real > 0 else 2],
        )

    def uninfected(self, formula: sympy.Expr) -> sympy.Expr:
        return finite(formula.xreplace(dict.fromkeys(self.infected, sympy.S.Zero)))

    def at_rest(self, formula: sympy.Expr) -> sympy.Expr:
        """At the disease-free state."""
        plain = tidy(self.uninfected(formula).xreplace(self.state))
        return plain.xreplace({total.xreplace(self.state): value for total, value in self.totals.items()})

    def slopes(self, rates: dict[sympy.Symbol, sympy.Expr], states: list[sympy.Symbol]) -> sympy.Matrix:
        """The Jacobian of some states' rates, at the disease-free state. Its diagonal has the named outflows."""

        def slope(own: sympy.Symbol, x: sympy.Symbol) -> sympy.Expr:
            entry = self.at_rest(rates[own].diff(x))
            if x != own or x not in self.outflows:
                return entry
            k = self.outflows[x]
            return min(*(tidy(entry + sign * self.meanings[k]) - sign * k for sign in (1, -1)), entry, key=nodes)

        return sympy.Matrix([[slope(own, x) for x in states] for own in rates])

    def rational_meanings(self) -> dict[sympy.Symbol, sympy.Expr]:
        """Of the names that may be multiplied out."""
        kept = self.kept.values()
        return {
            name: value for name, value in self.meanings.items() if value.is_rational_function() and name not in kept
        }

    def require_solved(self, formula: sympy.Basic, subject: str) -> None:
        pending, seen = set(formula.free_symbols), set[sympy.Symbol]()
        while pending:
            seen.add(symbol := pending.pop())
            pending |= self.meanings.get(symbol, symbol).free_symbols - seen
        if unsolved := [state.name for state in self.states if state in seen]:
            raise NoClosedForm(
                f"{subject} needs the disease-free {', '.join(unsolved)}, which no linear or quadratic equation gives"
            )

    def _solve(self, equations: dict[sympy.Symbol, sympy.Expr]) -> dict[sympy.Symbol, sympy.Expr]:
        """The disease-free state, by elimination. A state that resists it stands for itself."""
        steps = []
        while step := next(self._eliminations(equations), None):
            used, unknown, root = step
            del equations[used]
            steps.append((unknown, root := tidy(root)))
            equations = {x: checked(equation.xreplace({unknown: root})) for x, equation in equations.items()}
        state, explicit = ({x: sympy.S.Zero if x in self.infected else x for x in self.states} for _ in range(2))
        for x, root in reversed(steps):
            explicit[x] = tidy(root.xreplace(explicit))
            value = min(explicit[x], tidy(root.xreplace(state)), key=nodes)
            state[x] = value if value.is_Atom else self._at_start(value, x.name, self.latex[x])
            if not explicit[x].is_rational_function():
                explicit[x] = state[x]
        return state

    def _at_start(self, value: sympy.Expr, text: str, latex: str) -> sympy.Symbol:
        return self.name(self.neat(value), f"{text}_0", f"{latex}^{{0}}")

    def _eliminations(self, equations: Point) -> Iterator[tuple[sympy.Symbol, sympy.Symbol, sympy.Expr]]:
        """Ways to solve the equation of one state for a state, the simplest first."""
        unknowns = {key: [x for x in self.states if x in equation.free_symbols] for key, equation in equations.items()}
        # An equation's own state comes first: its slope is a total outflow, which no one parameter makes 0.
        pairs = [(key, unknown) for key in equations for unknown in unknowns[key]]
        pairs.sort(key=lambda pair: (pair[0] != pair[1], len(unknowns[pair[0]])))
        for key, unknown in pairs:
            slope = equations[key].diff(unknown)
            if not slope.has(unknown) and not self.vanishes(slope):
                yield key, unknown, -equations[key].xreplace({unknown: sympy.S.Zero}) / slope
        for key, unknown in pairs:
            factors = [part.as_base_exp()[0] for part in sympy.Mul.make_args(factored(equations[key]) or sympy.S.One)]
            for factor in filter(self.vanishes, factors):
                roots = _roots(factor, unknown, alone=len(unknowns[key]) == 1)
                yield from ((key, unknown, root) for root in roots if self.vanishes(root - unknown))

    def _totals(self) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
        """Each plain sum of states that the equations have, with its disease-free value."""
        sums = {part for rate in self.rates.values() for part in rate.atoms(sympy.Add)}
        known: dict[sympy.Expr, sympy.Expr] = {}
        for total in sympy.ordered(
            part for part in sums if set(part.args) <= set(self.states) and self.uninfected(part) != 0
        ):
            value = total.xreplace(self.state)
            if value.is_Add and value not in known:
                shortest = min(value, tidy(self.writer()(value)), key=nodes)
                known[value] = shortest if shortest.is_Symbol else self._at_start(shortest, *self.total_name(total))
            yield total, known.get(value, value)

    def total_name(self, total: sympy.Expr) -> tuple[str, str]:
        name = next((name for name, value in self.model.definitions.items() if value == total), "N")
        return name, self.latex.get(sympy.Symbol(name), name)

    def _outflows(self) -> Iterator[tuple[sympy.Symbol, sympy.Symbol]]:
        transitions = dict(zip(self.infected, map(self.smooth, split(self.model).transitions), strict=True))
        for x, loss in (transitions | {x: -rate for x, rate in self.rates.items() if x not in transitions}).items():
            with suppress(NoClosedForm):
                rate = self.at_rest(loss.diff(x))
                if rate.is_Add and not any(term.could_extract_minus_sign() for term in rate.args):
                    yield x, self.part(rate, "k")


def finite(formula: sympy.Expr) -> sympy.Expr:
    if formula.has(sympy.nan, sympy.zoo):
        raise NoClosedForm("the equations are 0/0 where nobody is infected")
    return formula


def checked(formula: sympy.Expr) -> sympy.Expr:
    if nodes(formula) > MOST_NODES:
        raise NoClosedForm("the formula would fill many pages")
    return formula


def _roots(equation: sympy.Expr, unknown: sympy.Symbol, *, alone: bool) -> list[sympy.Expr]:
    """The roots of a linear equation; and, in an unknown that is alone, of a quadratic or of one that has it once."""
    polynomial = equation.as_poly(unknown)
    coefficients = polynomial.all_coeffs() if polynomial is not None else []
    if len(coefficients) == 2:
        return [-coefficients[1] / coefficients[0]]
    if alone and len(coefficients) == 3:
        a, b, c = (factored(coefficient) or coefficient for coefficient in coefficients)
        # Squares come out of the root. Their signs do not matter, as both roots are tried.
        factors = [part.as_base_exp() for part in sympy.Mul.make_args(tidy(sympy.factor_terms(b**2 - 4 * a * c)))]
        root = sympy.Mul(*(base ** (power // 2) for base, power in factors if power.is_Integer))
        root *= sympy.sqrt(sympy.Mul(*(base ** (power % 2 if power.is_Integer else power) for base, power in factors)))
        return [(sign * root - b) / (2 * a) for sign in (1, -1)]
    if alone and equation.count(unknown) == 1:
        with suppress(NotImplementedError):
            return sympy.solve(equation, unknown, simplify=False, check=False)
    return []
