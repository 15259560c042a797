"""The equation of the endemic states, as a paper has it: its coefficients, their signs, and the states at a root."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from math import lcm, prod
from typing import NamedTuple

import numpy as np
import sympy

from ...algebra.domain import plain_sign
from ...algebra.effort import Undecided
from ...algebra.polynomials import Polynomial, Ratio, coefficients, factorisation
from ...model.errors import ModelError
from ...model.names import heading
from ..reduction import Reduction
from . import descartes
from .endemic_cases import Elimination, EndemicCase
from .fractions import Fractions
from .healthy import Healthy
from .names import Names, value_at
from .page import Line, Page, defining, laid_out
from .r0 import for_page, strain_numbers
from .shorten import factored, nodes, product, short, sums_in

PLAIN = 30  # nodes up to which a state is shown in the unknown alone, and not by way of other states


@dataclass(frozen=True, repr=False)
class EndemicEquation(Page):
    """The formulas alone. The public class of this name describes them, and adds plots and files."""

    unknown: sympy.Symbol
    polynomial: sympy.Expr
    states: dict[str, sympy.Expr]
    where: sympy.Basic
    notices: tuple[str, ...]
    others: tuple["EndemicEquation", ...] = ()
    complete: bool = True

    def __repr__(self) -> str:
        return "\n".join([self._text, "", *self.notices])


class Source:
    """A model's rates and names. Without a formula for R0, it may still have one for its endemic states."""

    def __init__(self, reduced: Reduction) -> None:
        plain, kept = reduced.written_out(), {}
        self.names, self.counters = Names(plain, np.ones(len(plain.states))), reduced.counters
        self.numbers, self.open = list[sympy.Expr](), dict[sympy.Symbol, sympy.Expr]()
        with suppress(ModelError):
            self.names = healthy = Healthy.of(reduced.original)
            kept, numbers = healthy.kept, sympy.ordered({for_page(healthy, each) for each in strain_numbers(healthy)})
            self.numbers = sorted(numbers, key=lambda number: -value_at(number, healthy.present).real)
            self.open = healthy.rational_meanings()
        self.rates = {sympy.Symbol(x): rate.xreplace(kept) for x, rate in plain.equations.items()}


class Multiple(NamedTuple):
    """The constant term is `factor`*(1 - R^`order`), where R is this one of the reproduction numbers."""

    number: int
    order: int
    factor: Ratio


class Derived:
    """One case, on its way from polynomials to formulas."""

    def __init__(self, source: Source, elimination: Elimination, case: EndemicCase) -> None:
        self.source, self.names, self.case, ring = source, source.names.copy(), case, case.system.ring
        self.generators = [*elimination.states, *elimination.constants]
        self.generators += [sympy.Dummy() for _ in range(ring.nvars() - len(self.generators))]
        self.forces = dict(self._name_forces())
        self.fractions = Fractions(self.generators, source.open, ring=ring)
        self.units = sums_in([*source.open.values(), *source.rates.values()], self.fractions)
        terms = coefficients(case.polynomial, case.unknown)
        multiple = next(self._multiples(terms[0]), None)
        turn = self._sign(Ratio.of(terms[-1])) or (multiple and self._sign(multiple.factor)) or 1
        self.terms = [Ratio.of(term * turn) for term in terms]
        self.multiple = multiple and multiple._replace(factor=multiple.factor * Ratio.number(ring, turn))

    def rank(self) -> tuple[int, int]:
        """First comes the branch that leaves the disease-free state at R0 = 1."""
        return self.multiple.number if self.multiple else len(self.source.numbers), len(self.case.face)

    def _name_forces(self) -> Iterator[tuple[int, sympy.Expr]]:
        """What the further unknowns stand for. Each gets the model's name for it, if there is one."""
        names = self.names
        unknowns = self.case.system.roots | {k: (force, 1) for k, force in self.case.forces.items()}
        for count, (k, (ratio, order)) in enumerate(unknowns.items(), 1):
            meaning = sympy.root(names.neat(short(ratio, self.generators)), order)
            own = next((name for name, value in names.model.definitions.items() if factored(value / meaning) == 1), "")
            text, latex = (f"lam{count}", rf"\lambda_{{{count}}}") if len(unknowns) > 1 else ("lam", r"\lambda")
            self.generators[k] = sympy.Symbol(own) if own else names.new(text, latex)
            yield k, meaning

    def _sign(self, ratio: Ratio) -> int:
        """1 or -1 if that is fixed, and else 0."""
        (above, top), (below, bottom) = map(factorisation, (ratio.top, ratio.bottom))
        signs = (plain_sign(part, self.case.case.box) for part, power in (*top, *bottom) if power % 2)
        return int(np.sign(int(above * below))) * prod(signs)

    def _multiples(self, constant: Polynomial) -> Iterator[Multiple]:
        for k, number in enumerate(self.source.numbers):
            factors = [
                factor.as_base_exp() for factor in sympy.Mul.make_args(number)
            ]  # sympy splits a root of a product
            order = lcm(*(power.q for _, power in factors if power.is_Rational))
            base = sympy.Mul(*(part ** (power * order) for part, power in factors))
            with suppress(Undecided):
                gap = self.fractions.ratio(1 - base)
                if not self._sign(Ratio.of(gap.top)) and self._sign(Ratio.of(gap.top / gap.top.gcd(constant))):
                    yield Multiple(k, order, Ratio.of(constant) / gap)

    def _formula(self, ratio: Ratio) -> sympy.Expr:
        return self.names.neat(short(ratio, self.generators, self.units))

    def result(self) -> EndemicEquation:
        case, unknown, roots = self.case, self.generators[self.case.unknown], dict(self._square_roots())
        written = self.names.writer(roots)
        terms = {power: self._formula(term) for power, term in enumerate(self.terms) if term}
        values = {k: self._formula(value) for k, value in case.values.items()}
        lines, rule = self._equation(terms)
        page = laid_out(
            self.names,
            [
                *self._definitions(),
                *lines,
                *(defining(self.names, *root) for root in roots.items()),
                *self._states(values),
            ],
        )
        states = {self.generators[k].name: written(values[k]) for k in range(case.system.n)}
        return EndemicEquation(
            unknown,
            sympy.Add(*(written(term) * unknown**power for power, term in terms.items())),
            {name: value for name, value in states.items() if name not in self.source.counters},
            sympy.And(*(sympy.Gt(written(self._formula(margin)), 0, evaluate=False) for _, margin in case.margins)),
            (rule, *["A root counts only if the inequalities below the states hold."] * bool(case.margins)),
            latex=page.latex,
            _text=str(page),
        )

    def _square_roots(self) -> Iterator[tuple[sympy.Symbol, sympy.Expr]]:
        for k, equation in zip(self.case.case.free, self.case.case.equations[1:], strict=True):
            terms = coefficients(equation, k)
            c, b, a = (self._formula(Ratio.of(term * self._sign(Ratio.of(terms[2])))) for term in terms)
            yield self.generators[k], (sympy.sqrt(b**2 - product([4, a, c])) - b) / product([2, a])

    def _definitions(self) -> Iterator[Line]:
        if (k := self.case.unknown) in self.forces:
            yield defining(self.names, self.generators[k], self.forces[k])

    def _equation(self, terms: dict[int, sympy.Expr]) -> tuple[list[Line], str]:
        """Its lines, and what Descartes' rule says of it."""
        names, model, unknown = self.names, self.names.model, self.generators[self.case.unknown]
        letter = next((x for x in "caApB" if names.taken.isdisjoint(f"{x}{k}" for k in terms)), "c")
        symbols = {k: names.new(f"{letter}{k}", f"{letter}_{{{k}}}") for k in terms}
        signs, lines = {k: self._sign(self.terms[k]) for k in terms}, list[Line]()
        truths = dict.fromkeys(terms, sympy.true)
        number = sympy.Symbol(
            heading("R0" if len(self.source.numbers) < 2 else "Ri", {*model.states, *model.parameters})
        )
        if self.multiple:
            names.latex[number] = rf"\mathcal{{R}}_{number.name[1]}"
            lines.append(defining(self.names, number, self.source.numbers[self.multiple.number]))
            terms = terms | {0: product([self._formula(self.multiple.factor), 1 - number**self.multiple.order])}
            signs[0], truths[0] = self._sign(self.multiple.factor), number < 1
        last = sympy.Symbol(unknown.name, commutative=False)  # and so is printed after its coefficient
        names.latex[last] = names.latex[unknown]
        lines.append(Line("0", "0", sympy.Add(*(symbols[k] * last**k for k in terms))))
        lines += [defining(self.names, symbols[k], terms[k]) for k in reversed(terms)]
        for k in (k for k in reversed(terms) if signs[k]):
            side = "> 0" if signs[k] > 0 else "< 0"
            lines.append(Line(f"{symbols[k]} {side}", f"{names.latex[symbols[k]]} {side}", truths[k]))
        named_signs = {k: (symbols[k].name, signs[k]) for k in terms}
        return lines, descartes.sentence(named_signs, number.name if self.multiple and signs[0] else "")

    def _states(self, values: dict[int, sympy.Expr]) -> Iterator[Line]:
        """Each after those that it needs, and then what must hold of them."""
        case, stepwise = self.case, dict(reversed(self.case.case.solved))
        lines = []
        for k in (*case.face, *stepwise):
            forms = [values[k], *([self._formula(stepwise[k])] if k in stepwise and nodes(values[k]) > PLAIN else [])]
            lines.append((k, defining(self.names, self.generators[k], min(forms, key=nodes))))
        lines += [(0, Line("0", "0", self._formula(margin), "<")) for margin, _ in case.margins]
        needed = set[sympy.Symbol]()
        for k, line in reversed(list(lines)):
            if line.text in self.source.counters or (k in self.forces and self.generators[k] not in needed):
                lines.remove((k, line))
            else:
                needed |= line.formula.free_symbols
        return (line for _, line in lines)
