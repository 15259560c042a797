"""Closed forms for the disease-free state and R0. The numerical results choose among the roots, and check them.

sympy's `solve`, `simplify` and `Matrix.inv` can run for hours on a model of modest size. Here nothing is multiplied
out unless it is known to stay small, and a formula that outgrows any use is refused.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache

import numpy as np
import sympy
from scipy.sparse.csgraph import connected_components

from ...engine.reproduction import TRACES
from ...model.errors import ModelError
from ...model.record import Model
from ...model.switch import Switch
from ..disease_free import disease_free_state
from ..reduction import reduction
from ..reproduction import r0
from ..split import split

MAX_TERMS, MAX_SYMBOLS = 150, 11  # of a fraction that is multiplied out and factored
MAX_NODES = 30_000  # of any formula

Point = Mapping[sympy.Symbol, sympy.Expr]


class NoClosedForm(ModelError):
    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"found no closed form: {self.reason}. model.r0() gives the value of R0."


def disease_free_expressions(model: Model) -> dict[str, sympy.Expr]:
    """The disease-free state in terms of the parameters. Of several roots, it is the one at their present values."""
    algebra = Algebra(reduction(model).written_out(), disease_free_state(model))
    state = {
        name: algebra.finished(algebra.state[sympy.Symbol(name)], "the disease-free state") for name in model.states
    }
    for formula, value in zip(state.values(), algebra.numeric_state, strict=True):
        algebra.verify(formula, value, 1e-13 * max(algebra.numeric_state))
    return state


def r0_expression(model: Model) -> sympy.Expr:
    """R0 in terms of the parameters. A `ModelError` says why if no closed form is found."""
    value, parts = r0(model), split(model)
    algebra = Algebra(reduction(model).written_out(), disease_free_state(model))
    F, V = algebra.lumped(algebra.linearised(parts.new_infections), algebra.linearised(parts.transitions))
    pattern = (algebra.sample(F) != 0) | (algebra.sample(V) != 0)
    radii = [
        radius
        for block in _components(pattern)
        for radius in algebra.radii(algebra.next_generation(F[block, block], V[block, block]))
    ]
    distinct = {algebra.finished(radius, "R0") for radius in radii} - {sympy.S.Zero} or {sympy.S.Zero}
    formula = sympy.Max(*distinct, evaluate=False)
    algebra.verify(formula, value, 1e-13)
    return formula


class Algebra:
    """One model's symbols, with their present values, values nearby, and generic ones that test identities."""

    def __init__(self, model: Model, numeric_state: np.ndarray) -> None:
        self.states = [sympy.Symbol(name) for name in model.states]
        self.infected = [sympy.Symbol(name) for name in model.infected]
        self.healthy = dict.fromkeys(self.infected, sympy.S.Zero)
        self.numeric_state = numeric_state
        values = {**model.parameters, **dict(zip(model.states, self.numeric_state, strict=True))}
        self.present = {sympy.Symbol(name): sympy.Float(value) for name, value in values.items()}
        random = np.random.default_rng(0)
        self.generic = {symbol: sympy.Float(random.uniform(0.3, 0.7)) for symbol in self.present}
        self.nearby = {symbol: value * random.uniform(1.01, 1.1) for symbol, value in self.present.items()}
        self.short: dict[sympy.Expr, sympy.Symbol] = {}
        for value in model.definitions.values():
            if not value.has(*self.states) and _nodes(value) > 20:
                self.abbreviate(value)
        rates = {sympy.Symbol(name): rate for name, rate in model.equations.items() if name not in model.infected}
        self.state = self.solve({state: self.without_infection(self.smooth(rate)) for state, rate in rates.items()})

    def abbreviate(self, constant: sympy.Expr) -> sympy.Symbol:
        """A symbol that stands for an expression until the end, so that it is not multiplied out."""
        symbol = self.short.setdefault(constant, sympy.Symbol(f"#{len(self.short)}"))
        for point in (self.present, self.generic, self.nearby):
            point[symbol] = constant.xreplace(point).evalf()
        return symbol

    def smooth(self, expression: sympy.Expr) -> sympy.Expr:
        """The piece of an expression that holds at the disease-free state, with a trace of infection."""
        point = {**self.present, **dict.fromkeys(self.infected, sympy.Float(TRACES[0]))}
        return expression.xreplace(self.short).replace(
            lambda part: isinstance(part, Switch) and part.args[0].has(*self.states),
            lambda part: part.args[1 if value_at(part.args[0], point).real > 0 else 2],
        )

    def without_infection(self, expression: sympy.Expr) -> sympy.Expr:
        result = expression.xreplace(self.healthy)
        if result.has(sympy.nan, sympy.zoo):
            raise NoClosedForm("the equations are 0/0 where nobody is infected")
        return result

    def vanishes(self, expression: sympy.Expr) -> bool:
        """Whether an expression is 0 at the disease-free state, but for rounding."""
        return abs(value_at(expression, self.present)) <= 1e-7 * abs(value_at(expression, self.nearby))

    def solve(self, equations: dict[sympy.Symbol, sympy.Expr]) -> dict[sympy.Symbol, sympy.Expr]:
        """The disease-free state, by elimination. A state that resists it stands for itself."""
        state = {symbol: self.healthy.get(symbol, symbol) for symbol in self.states}
        while step := next(self.eliminations(equations), None):
            used, unknown, root = step
            del equations[used]
            radicals = [part for part in root.atoms(sympy.Pow) if part.exp == sympy.S.Half]
            short = {part: self.abbreviate(part) for part in sympy.ordered(radicals) if not part.has(*self.states)}
            known = {unknown: _tidy(root.xreplace(short))}
            equations = {symbol: _checked(equation.xreplace(known)) for symbol, equation in equations.items()}
            state = {symbol: _checked(value.xreplace(known)) for symbol, value in state.items()}
        return {symbol: _tidy(value) for symbol, value in state.items()}

    def eliminations(self, equations: Point) -> Iterator[tuple[sympy.Symbol, sympy.Symbol, sympy.Expr]]:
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
            if _is_small(equations[key]):
                factors = [part.as_base_exp()[0] for part in sympy.Mul.make_args(sympy.factor(equations[key]))]
                for factor in filter(self.vanishes, factors):
                    roots = _roots(factor, unknown, alone=len(unknowns[key]) == 1)
                    yield from ((key, unknown, root) for root in roots if self.vanishes(root - unknown))

    def linearised(self, rates: tuple[sympy.Expr, ...]) -> sympy.Matrix:
        """The Jacobian of these rates in the infected states, at the disease-free state."""
        slopes = [[rate.diff(state) for state in self.infected] for rate in map(self.smooth, rates)]
        return sympy.Matrix(slopes).applyfunc(lambda slope: _tidy(self.without_infection(slope).xreplace(self.state)))

    def sample(self, matrix: sympy.Matrix) -> np.ndarray:
        return np.array([value_at(entry, self.generic) for entry in matrix]).reshape(matrix.shape)

    def lumped(self, F: sympy.Matrix, V: sympy.Matrix) -> tuple[sympy.Matrix, sympy.Matrix]:
        """Merge the states that are alike, such as identical patches. The leading eigenvector is equal on them."""
        samples, member = np.array([self.sample(F), self.sample(V)]), np.ones((F.rows, 1), int)
        while True:
            sums = np.hstack([member, *(samples @ member)])
            alike = np.isclose(sums[:, None], sums, rtol=1e-11, atol=0).all(axis=2).argmax(axis=1)
            leaders = np.unique(alike)
            if len(leaders) == member.shape[1]:
                merge = sympy.Matrix(member)
                return (F[leaders.tolist(), :] * merge).applyfunc(_tidy), (V[leaders.tolist(), :] * merge).applyfunc(
                    _tidy
                )
            member = (alike[:, None] == leaders).astype(int)

    def next_generation(self, F: sympy.Matrix, V: sympy.Matrix) -> sympy.Matrix:
        """F/V, on the states that new infections enter. V is an M-matrix, so the elimination needs no pivoting."""
        entered = np.flatnonzero(self.sample(F).any(axis=1)).tolist()
        if not entered:
            return sympy.zeros(1)
        rows = V.row_join(sympy.eye(V.rows)[:, entered])
        for j in range(V.rows):
            rows[j, :] = (rows[j, :] / rows[j, j]).applyfunc(_tidy)
            for i in range(V.rows):
                if i != j and rows[i, j] != 0:
                    rows[i, j:] = (rows[i, j:] - rows[i, j] * rows[j, j:]).applyfunc(_tidy)
        return (F[entered, :] * rows[:, V.rows :]).applyfunc(_tidy)

    def radii(self, K: sympy.Matrix) -> list[sympy.Expr]:
        """The spectral radius of each irreducible block of a non-negative matrix."""
        sample = self.sample(K)
        blocks = _components(sample != 0)
        if len(blocks) > 1:
            return [radius for block in blocks for radius in self.radii(K[block, block])]
        rank = np.linalg.matrix_rank(sample, rtol=1e-11)
        if rank <= 1:
            return [K.trace()]
        # Where infection goes round a cycle, as from hosts to vectors, a power of K falls into smaller blocks.
        period = math.gcd(*(k for k in range(1, K.rows + 1) if np.linalg.matrix_power(sample != 0, k).trace()))
        if period > 1:
            block = min(_components(np.linalg.matrix_power(sample != 0, period)), key=len)
            power = K[block, :]
            for _ in range(period - 1):
                power = (power * K).applyfunc(_checked)
            return [sympy.root(_tidy(radius), period) for radius in self.radii(power[:, block])]
        if rank > 2:
            raise NoClosedForm(f"R0 is the largest root of a polynomial of degree {rank}")
        square = (
            (K[0, 0] - K[1, 1]) ** 2 + 4 * K[0, 1] * K[1, 0] if K.rows == 2 else 2 * (K * K).trace() - K.trace() ** 2
        )
        return [(K.trace() + sympy.sqrt(square)) / 2]

    def finished(self, formula: sympy.Expr, subject: str) -> sympy.Expr:
        """A formula in the user's parameters and sympy's own functions."""
        formula = self.written_out(_tidy(formula).replace(lambda part: part.is_Mul, self.with_positive_factors))
        self.require_solved(formula, subject)
        return formula.rewrite(Switch, sympy.Piecewise)

    def written_out(self, formula: sympy.Basic) -> sympy.Basic:
        for value, symbol in reversed(self.short.items()):
            formula = formula.xreplace({symbol: value})
        return formula

    def require_solved(self, formula: sympy.Expr, subject: str) -> None:
        if unsolved := [state.name for state in self.states if formula.has(state)]:
            raise NoClosedForm(
                f"{subject} needs the disease-free {', '.join(unsolved)}, which no linear or quadratic equation gives"
            )

    def with_positive_factors(self, term: sympy.Expr) -> sympy.Expr:
        """beta*(1 - p) for -beta*(p - 1)."""
        factors = []
        for base, power in (factor.as_base_exp() for factor in term.args):
            turn = base.is_Add and power.is_Integer and value_at(base, self.present).real < 0
            factors += [(-1) ** power, (-base) ** power] if turn else [base**power]
        return sympy.Mul(*factors)

    def verify(self, formula: sympy.Expr, value: float, tolerance: float) -> None:
        precise = {symbol: sympy.Float(number, 50) for symbol, number in self.present.items()}
        if not abs(value_at(formula, precise) - value) <= 1e-7 * abs(value) + tolerance:
            raise NoClosedForm("the general formula does not hold at these parameter values")


def value_at(expression: sympy.Expr, point: Point) -> complex:
    @cache  # a large formula is a few parts, repeated many times
    def visit(part: sympy.Basic) -> sympy.Basic:
        return part.func(*map(visit, part.args)) if part.args else point.get(part, part)

    number = visit(expression).evalf()
    return complex(number) if number.is_finite else complex(math.nan)


def _components(pattern: np.ndarray) -> list[list[int]]:
    count, labels = connected_components(pattern, connection="strong")
    return [np.flatnonzero(labels == label).tolist() for label in range(count)]


def _roots(equation: sympy.Expr, unknown: sympy.Symbol, *, alone: bool) -> list[sympy.Expr]:
    """The roots of a linear equation; and, in an unknown that is alone, of a quadratic or of one that has it once."""
    polynomial = equation.as_poly(unknown)
    coefficients = polynomial.all_coeffs() if polynomial is not None else []
    if len(coefficients) == 2:
        return [-coefficients[1] / coefficients[0]]
    if alone and len(coefficients) == 3:
        a, b, c = map(sympy.factor, coefficients)
        parts = sympy.Mul.make_args(sympy.factor_terms(b**2 - 4 * a * c))
        discriminant = sympy.Mul(*(part.expand() if part.is_Add else part for part in parts))
        # Squares come out of the root. Their signs do not matter, as both roots are tried.
        factors = [part.as_base_exp() for part in sympy.Mul.make_args(_tidy(discriminant))]
        root = sympy.Mul(*(base ** (power // 2) for base, power in factors if power.is_Integer))
        root *= sympy.sqrt(sympy.Mul(*(base ** (power % 2 if power.is_Integer else power) for base, power in factors)))
        return [(sign * root - _tidy(b)) / (2 * _tidy(a)) for sign in (1, -1)]
    if alone and equation.count(unknown) == 1:
        try:
            return sympy.solve(equation, unknown, simplify=False, check=False)
        except NotImplementedError:
            return []
    return []


@lru_cache(maxsize=MAX_NODES)
def _tidy(expression: sympy.Expr) -> sympy.Expr:
    """The factored form, unless that is much longer."""
    if expression.is_Atom or not _is_small(_checked(expression)):
        return expression
    factored = _nested(sympy.factor(expression))
    return factored if _nodes(factored) <= 1.25 * _nodes(expression) else expression


def _nested(expression: sympy.Expr) -> sympy.Expr:
    """Take the commonest symbol out of the terms of each sum, again and again."""
    if expression.is_Mul or expression.is_Pow:
        return expression.func(*map(_nested, expression.args))
    if not expression.is_Add:
        return expression
    held = {
        term: {base for base, power in term.as_powers_dict().items() if base.is_Symbol and power.is_positive}
        for term in expression.args
    }
    counts = Counter(symbol for symbols in held.values() for symbol in sympy.ordered(symbols))
    for symbol, count in counts.most_common(1):
        if count > 1:
            inside = sympy.Add(*(term / symbol for term in held if symbol in held[term]))
            return symbol * _nested(inside) + _nested(sympy.Add(*(term for term in held if symbol not in held[term])))
    return expression


def _checked(expression: sympy.Expr) -> sympy.Expr:
    if _nodes(expression) > MAX_NODES:
        raise NoClosedForm("the formula would fill many pages")
    return expression


@lru_cache(maxsize=MAX_NODES)
def _nodes(expression: sympy.Basic) -> int:
    return 1 + sum(map(_nodes, expression.args))


def _is_small(expression: sympy.Expr) -> bool:
    """Whether it is quick to factor. The factors of a product are taken one by one."""
    bases = [part.as_base_exp()[0] for part in sympy.Mul.make_args(expression)]
    return all(max(_terms(base)) <= MAX_TERMS and len(base.free_symbols) <= MAX_SYMBOLS for base in bases)


@lru_cache(maxsize=MAX_NODES)
def _terms(expression: sympy.Expr) -> tuple[int, int]:
    """Bounds on the number of terms above and below one fraction line. Past MAX_TERMS they stop counting."""
    parts = [(min(above, MAX_TERMS + 1), min(below, MAX_TERMS + 1)) for above, below in map(_terms, expression.args)]
    below = math.prod(denominator for _, denominator in parts)
    if expression.is_Add:
        return sum(numerator * below // denominator for numerator, denominator in parts), below
    if expression.is_Pow and expression.exp.is_Rational:
        power = min(math.ceil(abs(expression.exp)), MAX_TERMS)
        above, below = (
            max(power, math.comb(count + power - 1, power)) if count > 1 or power > 8 else 1 for count in parts[0]
        )
        return (above, below) if expression.exp > 0 else (below, above)
    return math.prod(numerator for numerator, _ in parts), below
