"""Closed forms for a, b and the condition a > 0. The numerical results choose among roots and pivots, and check them.

The algebra is exact, in the field of fractions of the parameters. Roots and other functions count as further symbols.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import sympy
from sympy.polys.matrices import DomainMatrix

from ...engine.arrays import Array
from ...model.errors import ModelError
from ...model.record import Model
from ...model.switch import Switch
from ..centre_manifold import Coefficients
from ..disease_free import disease_free_state
from .r0 import Algebra, NoClosedForm, value_at
from .shorten import shortened
from .time_limit import best_within, seconds

LONG = 15  # operations in a disease-free state that goes by a name


@dataclass(frozen=True, repr=False)
class Formulas:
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
        All of these as an `align*` environment.
    simplified : bool
        False if time ran out first. The formulas are then right, but longer than they need be.
    """

    a: sympy.Expr
    b: sympy.Expr
    condition: sympy.Basic
    critical: dict[str, sympy.Expr]
    w: dict[str, sympy.Expr]
    v: dict[str, sympy.Expr]
    latex: str
    simplified: bool
    _text: str = field(kw_only=True)

    def __repr__(self) -> str:
        return self._text

    def _repr_latex_(self) -> str:
        return self.latex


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
        with suppress(NoClosedForm):
            yield _Derivation(model, parameter, numbers, state, rough=True).result(short=False)
        derivation = _Derivation(model, parameter, numbers, state, rough=False)
        yield derivation.result(short=False)
        yield derivation.result(short=True)
    except NoClosedForm as error:
        raise ModelError(f"found no closed form for a and b: {error.reason}.") from None


class _Derivation:
    """A `rough` one gives each entry of the matrices a name. So it is quick, but nothing cancels."""

    def __init__(self, model: Model, parameter: str, numbers: Coefficients, state: Array, rough: bool) -> None:
        self.model, self.numbers, self.rough = model, numbers, rough
        algebra = self.algebra = Algebra(model, state)
        self.state = {x: self.named(value, LONG) for x, value in algebra.state.items()}
        x, free = algebra.states, sympy.Symbol(parameter)
        infected = [k for k, name in enumerate(model.states) if name in model.infected]
        healthy = [k for k in range(len(x)) if k not in infected]
        slopes = sympy.Matrix([algebra.smooth(rate) for rate in model.equations.values()]).jacobian(x)
        J = slopes.applyfunc(self.disease_free)
        A = J[infected, infected]
        change = A.applyfunc(lambda entry: self.entry(self.written_out_derivative(entry, free)))
        hessians = [slopes[k, :].jacobian(x).applyfunc(self.disease_free) for k in infected]
        self.critical = {} if rough else self.solve_threshold(A, parameter)

        symbols = sympy.Tuple(J, change, *hessians).xreplace(self.critical).free_symbols
        self.field = sympy.QQ.frac_field(*sympy.ordered(symbols or {sympy.Dummy()}))
        w, v = sympy.zeros(len(x), 1), sympy.zeros(len(x), 1)
        pivot = int(np.argmax((numbers.v * numbers.w)[infected] > 1e-9))  # the rest of A is regular
        right, left = self.null_vector(A, pivot), self.null_vector(A.T, pivot)
        right *= right[infected.index(model.states.index(numbers.unit)), 0].element ** -1
        for k, entry in zip(infected, right.to_Matrix(), strict=True):
            w[k] = entry
        if healthy:
            response = self.exact(J[healthy, healthy]).lu_solve(-self.exact(J[healthy, infected]) * right)
            for k, entry in zip(healthy, response.to_Matrix(), strict=True):
                w[k] = 0 if model.states[k] in numbers.reduced.counters else entry
        whole, row = self.exact(w), left.transpose()
        curvature = DomainMatrix.vstack(*(whole.transpose() * self.exact(each) * whole for each in hessians))
        a, b, norm = (self.factored(row * m)[0] for m in (curvature, self.exact(change) * right, right))
        for k, entry in zip(infected, self.factored(left), strict=True):
            v[k] = entry / norm
        self.a, self.b, self.w, self.v = a / norm, b / norm, self.factored(whole), list(v)

        # Perron vectors, populations and rates cannot be negative, whatever their formulas look like.
        rates = [value for name, value in self.critical.items() if model.parameters[name.name] > 0]
        populations = [sympy.factor(self.rational(value).xreplace(self.critical)) for value in self.state.values()]
        self.positive = [*rates, *populations, *self.factored(right), *self.factored(left), norm]
        self.sign = self.sign_of(self.a)

    def disease_free(self, expression: sympy.Expr) -> sympy.Expr:
        result = self.algebra.without_infection(expression).xreplace(self.state)
        self.algebra.require_solved(self.algebra.written_out(result), "a")
        return self.entry(result)

    def entry(self, expression: sympy.Expr) -> sympy.Expr:
        return self.rational(self.named(expression, 1) if self.rough else expression)

    def named(self, expression: sympy.Expr, most: int) -> sympy.Expr:
        """A symbol in place of an expression with more than so many operations."""
        return self.algebra.abbreviate(expression) if sympy.count_ops(expression) > most else expression

    def rational(self, expression: sympy.Expr) -> sympy.Expr:
        """The expression as a fraction, with a symbol for each part that is none."""
        if expression.is_Symbol or expression.is_Rational:
            return expression
        if expression.is_Float:
            return sympy.Rational(str(expression))
        if expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer):
            return expression.func(*map(self.rational, expression.args))
        if expression.is_Pow and expression.exp.is_Rational and expression.exp.p != 1:
            return self.rational(sympy.root(expression.base, expression.exp.q)) ** expression.exp.p
        return self.algebra.abbreviate(expression)

    def written_out_derivative(self, expression: sympy.Expr, free: sympy.Symbol) -> sympy.Expr:
        """The derivative in a parameter, which the abbreviations may hold too."""
        inner = [(value, symbol) for value, symbol in self.algebra.short.items() if expression.has(symbol)]
        slopes = [(symbol, self.written_out_derivative(value, free)) for value, symbol in inner]
        return expression.diff(free) + sum(
            expression.diff(symbol) * (slope if slope.is_Atom else self.algebra.abbreviate(slope))
            for symbol, slope in slopes
        )

    def solve_threshold(self, A: sympy.Matrix, parameter: str) -> dict[sympy.Symbol, sympy.Expr]:
        """Solve det A = 0 for a parameter in which it is linear: the one asked for, if possible."""
        matrix = DomainMatrix.from_Matrix(A).to_field()
        determinant = sympy.numer(sympy.together(matrix.domain.to_sympy(matrix.det())))
        factors = [part for part, _ in sympy.factor_list(determinant)[1] if self.algebra.vanishes(part)]
        hidden = set().union(*(self.algebra.written_out(symbol).free_symbols for symbol in self.algebra.short.values()))
        for name in (parameter, self.model.transmission or parameter, *self.model.parameters):
            symbol = sympy.Symbol(name)
            for factor in factors:
                if symbol not in hidden and sympy.degree(factor, symbol) == 1:
                    slope, rest = sympy.Poly(factor, symbol).all_coeffs()
                    if not self.algebra.vanishes(slope):
                        return {symbol: sympy.factor(-rest / slope)}
        return {}

    def exact(self, matrix: sympy.Matrix) -> DomainMatrix:
        rows = [[self.field.from_sympy(entry) for entry in row] for row in matrix.xreplace(self.critical).tolist()]
        return DomainMatrix(rows, matrix.shape, self.field)

    def factored(self, column: DomainMatrix) -> list[sympy.Expr]:
        return list(column.to_Matrix().applyfunc(sympy.together if self.rough else sympy.factor))

    def null_vector(self, A: sympy.Matrix, pivot: int) -> DomainMatrix:
        """The one whose entry at the pivot is 1."""
        bordered, unit = A.as_mutable(), sympy.eye(A.rows)[:, pivot]
        bordered[pivot, :] = unit.T
        return self.exact(bordered).lu_solve(self.exact(unit))

    def sign_of(self, product: sympy.Expr) -> sympy.Expr:
        """A product without its factors of fixed sign."""
        signed = {
            sympy.Symbol(name): sympy.Dummy(positive=True) * (-1 if value < 0 else 1)
            for name, value in self.model.parameters.items()
        }
        known: dict[sympy.Expr, int] = {}

        def reduced(product: sympy.Expr) -> tuple[int, list[sympy.Expr]]:
            sign, unknown = 1, list[sympy.Expr]()
            for base, power in (factor.as_base_exp() for factor in sympy.Mul.make_args(product)):
                if power.is_odd:
                    plain = (base if self.rough else self.algebra.written_out(base)).xreplace(signed)
                    fixed = known.get(base) or (1 if plain.is_positive else -1 if plain.is_negative else 0)
                    sign, unknown = sign * (fixed or 1), unknown + [base] * (not fixed)
            return sign, unknown

        for quantity in 2 * [each for each in self.positive if each != 0]:  # one sign may settle another
            sign, unknown = reduced(quantity)
            if len(unknown) == 1:
                known[unknown[0]] = sign
        sign, unknown = reduced(product)
        return sympy.S.Zero if product == 0 else sympy.Mul(sign, *unknown)

    def result(self, short: bool) -> Formulas:
        algebra, model = self.algebra, self.model
        hints = [*self.positive, self.b, *model.equations.values()]

        def neat(formula: sympy.Expr) -> sympy.Expr:
            if not short:
                return formula
            return shortened(formula, hints).replace(lambda part: part.is_Mul, algebra.with_positive_factors)

        def plain(formula: sympy.Basic) -> sympy.Basic:
            return algebra.written_out(formula).rewrite(Switch, sympy.Piecewise)

        a, b, condition = neat(self.a), neat(self.b), _inequality(neat(self.sign))
        critical = {symbol.name: neat(value) for symbol, value in self.critical.items()}
        w, v = (dict(zip(model.states, map(neat, vector), strict=True)) for vector in (self.w, self.v))
        self.verify(plain(a), plain(b), plain(self.sign))
        text, latex = self.page(critical, w, v, a, b, condition)
        critical, w, v = ({name: plain(value) for name, value in table.items()} for table in (critical, w, v))
        return Formulas(plain(a), plain(b), plain(condition), critical, w, v, latex, short, _text=text)

    def verify(self, a: sympy.Expr, b: sympy.Expr, sign: sympy.Expr) -> None:
        numbers = self.numbers
        precise = {symbol: sympy.Float(number, 50) for symbol, number in self.algebra.present.items()}
        exact_a, exact_b, side = (value_at(formula, precise) for formula in (a, b, sign))
        agree = abs(exact_b - numbers.b) <= 1e-6 * abs(numbers.b) or self.algebra.vanishes(b)
        if abs(numbers.relative_a) > 1e-9:
            agree &= (
                abs(exact_a / numbers.a - 1) <= 1e-7 + 1e-11 / abs(numbers.relative_a) and side.real * numbers.a > 0
            )
        if not agree:
            raise NoClosedForm("the general formula does not hold at these parameter values")

    def page(
        self, critical: dict, w: dict, v: dict, a: sympy.Expr, b: sympy.Expr, condition: sympy.Basic
    ) -> tuple[str, str]:
        """The formulas as text and as LaTeX. Long parts keep the names that the model gives them."""
        rows = [(f"{name}*", f"{sympy.latex(sympy.Symbol(name))}^{{*}}", value) for name, value in critical.items()]
        for letter, vector in (("w", w), ("v", v)):
            rows += [(f"{letter}[{x}]", f"{letter}_{{{sympy.latex(sympy.Symbol(x))}}}", vector[x]) for x in vector]
        rows += [("a", "a", a), ("b", "b", b), ("a > 0", "a > 0", condition)]

        own = {value: name for name, value in self.model.definitions.items()}
        taken = {*self.model.states, *self.model.parameters, *self.model.definitions}
        own |= {value: f"{x}_0" for x, value in self.algebra.state.items() if f"{x}_0" not in taken}
        spare = (name for k in range(1, 10**6) if (name := f"Q{k}") not in taken)
        used, meanings = sympy.Tuple(*(row[2] for row in rows)).free_symbols, list[tuple]()
        for value, symbol in reversed(self.algebra.short.items()):
            if symbol in used:
                used |= value.free_symbols
                meanings.insert(0, (symbol, value))
        names = {symbol: sympy.Symbol(own.get(value) or next(spare)) for symbol, value in meanings}
        rows += [(names[symbol].name, sympy.latex(names[symbol]), value) for symbol, value in meanings]

        text, latex = [], []
        for name, symbol, formula in rows:
            shown = formula.xreplace(names).rewrite(Switch, sympy.Piecewise)
            text.append(f"{name} {'exactly when' if formula is condition else '='} {shown}")
            latex.append(rf"{symbol} &{chr(92) + 'iff' if formula is condition else '='} {sympy.latex(shown)}")
        return "\n".join(text), "\\begin{align*}\n" + " \\\\\n".join(latex) + "\n\\end{align*}"


def _inequality(expression: sympy.Expr) -> sympy.Basic:
    """`expression` > 0, with the terms that are subtracted on the right."""
    losses, gains = sympy.sift(
        sympy.Add.make_args(expression), lambda term: term.could_extract_minus_sign(), binary=True
    )
    return sympy.Gt(sympy.Add(*gains), -sympy.Add(*losses))
