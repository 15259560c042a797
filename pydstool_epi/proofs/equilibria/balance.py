"""Weighted sums of the equations. Flows between compartments cancel in them, and what is left bounds the states."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
import sympy
from scipy.optimize import linprog

from ...codegen.tape import Ends
from ...model.switch import Switch
from ..intervals.field import Field, exactly
from ..intervals.program import ranges_of

Terms = dict[sympy.Expr, sympy.Expr]  # a function of the states -> its constant factor


def terms_of(expression: sympy.Expr, states: list[sympy.Symbol]) -> Terms:
    """The expression multiplied out. Denominators and the arguments of functions stay as they are."""
    whole = [*expression.atoms(sympy.Function), *(p for p in expression.atoms(sympy.Pow) if not _multiplies_out(p))]
    names = {part: sympy.Dummy() for part in sorted(whole, key=sympy.default_sort_key)}
    parts = {name: part for part, name in names.items()}
    terms: Terms = defaultdict(lambda: sympy.S.Zero)
    for term in sympy.Add.make_args(sympy.expand(expression.xreplace(names))):
        factor, rest = term.xreplace(parts).as_independent(*states, as_Add=False)
        terms[rest] += factor
    return {rest: factor for rest, factor in terms.items() if factor != 0}


def _multiplies_out(power: sympy.Pow) -> bool:
    return bool(power.exp.is_Integer and 0 < power.exp <= 4)


def _table(expressions: list[sympy.Expr], states: list[sympy.Symbol]) -> tuple[list[sympy.Expr], sympy.Matrix]:
    """All the terms, of which the states come first, and their factors with a row for each expression."""
    rows = [terms_of(expression, states) for expression in expressions]
    terms = [*states, *sorted({term for row in rows for term in row} - set(states), key=sympy.default_sort_key)]
    return terms, sympy.Matrix([[row.get(term, 0) for term in terms] for row in rows])


def totals(field: Field) -> list[sympy.Expr]:
    """Further equations that every equilibrium obeys: the sums in which the terms with several states cancel."""
    terms, factors = _table(field.equations, field.states)
    columns: dict[tuple, list] = defaultdict(lambda: [0] * len(field.states))
    for (row, column), factor in factors.todok().items():
        if len(terms[column].free_symbols & set(field.states)) > 1 or terms[column].has(Switch):
            for part, number in factor.as_coefficients_dict().items():
                columns[column, part][row] += number
    weights = sympy.Matrix(list(columns.values())).nullspace() if columns else []
    return [(w.T * factors).dot(terms) for w in weights if len(w.values()) > 1]


def ceilings(field: Field, region: np.ndarray) -> np.ndarray:
    """Upper bounds on the states at all the equilibria of a region that may be unbounded, where they can be proven.

    A linear program picks weights for which the sum reads 0 <= c - a x. It only suggests them: the bound itself is
    worked out in intervals.
    """
    n, region = len(field.states), region.copy()
    terms, factors = _table(field.equations + list(_squares(field)), field.states)
    ends = ranges_of(list(factors), field.uncertain).reshape(2, *factors.shape)
    tables = [ends.mean(axis=0), ends[1]] if field.varied else [ends.mean(axis=0)]  # over ranges, the worst case too
    for _ in range(n if np.isfinite(ends).all() else 0):
        before, box = region[1].copy(), field.box(region)
        spans = ranges_of(terms, box)
        spans[1] = np.minimum(spans[1], [_saturation(term, field.states, box) for term in terms])
        for state in np.flatnonzero(np.isinf(before)).tolist():
            for weights in (guess for table in tables for guess in _weights(table, spans, state, n)):
                sums = ranges_of(list(sympy.Matrix([weights]) * factors), field.uncertain)
                region[1, state] = min(region[1, state], _bound(sums, spans, state))
                if region[1, state] < np.inf:
                    break
        if np.isfinite(region[1]).all() or (region[1] == before).all():
            break
    return region[1]


def _squares(field: Field) -> Iterator[sympy.Expr]:
    """Inequalities (x - K)² >= 0, with which logistic growth is bounded like a constant inflow."""
    for equation in field.equations:
        terms = terms_of(equation, field.states)
        for x in field.states:
            if x in terms and x**2 in terms:
                capacity = ranges_of([-terms[x] / terms[x**2]], field.uncertain).mean()
                if 0 < capacity < np.inf:
                    yield (x - exactly([capacity])[0]) ** 2


def _saturation(term: sympy.Expr, states: list[sympy.Symbol], box: dict[sympy.Symbol, Ends]) -> float:
    """A bound on a term such as N/(c + d N): a monomial over a sum that has it, and has no negative term in the box."""
    above, below = sympy.fraction(term)
    parts = terms_of(below, states) if below.is_polynomial(*states) else {}
    if above not in parts:
        return np.inf
    least_terms, least_factors = ranges_of([*parts, *parts.values()], box)[0].reshape(2, -1)
    return ranges_of([1 / parts[above]], box)[1, 0] if least_terms.min() >= 0 and least_factors.min() > 0 else np.inf


def _weights(table: np.ndarray, spans: np.ndarray, state: int, equations: int) -> Iterator[list[sympy.Rational]]:
    """Guesses at the best weights. Terms must either cancel exactly or have room to spare, so both are tried."""
    (rows, count), scale = table.shape, np.maximum(abs(table).max(axis=0), 1e-300)
    with np.errstate(over="ignore"):
        unit, (low, high) = table / scale, spans * scale
    # Each term's factor is split into a positive and a negative part, which cost what the term can then add.
    costs = np.r_[high, -low]
    costs[[state, count + state]] = np.inf
    allowed = np.isfinite(costs)
    costs = np.where(allowed, costs, 0) / max(abs(costs[allowed]).max(initial=0), 1e-300)
    limits = [(None, None)] * equations + [(0, None)] * (rows - equations) + [(0, None if a else 0) for a in allowed]
    target = -1.0 * (np.arange(count) == state)
    for room in (0, 1e-7, 1e-3):
        matrix = np.c_[(unit + room * abs(unit)).T, -np.eye(count), np.eye(count)]
        tight = {"primal_feasibility_tolerance": 1e-10}
        found = linprog(np.r_[np.zeros(rows), costs], A_eq=matrix, b_eq=target, bounds=limits, options=tight)
        if found.x is None:
            return
        weights = found.x[:rows] / abs(found.x[:rows]).max()
        weights[equations:] = np.maximum(weights[equations:], 0)
        yield [sympy.Rational(Fraction(weight).limit_denominator(10**6)) for weight in weights]
        yield exactly(weights)


def _bound(factors: np.ndarray, spans: np.ndarray, state: int) -> float:
    """The largest value of one term at which a sum of terms can still be >= 0."""
    if not factors[1, state] < 0:
        return np.inf
    a, t = (sympy.symbols(f"{letter}:{spans.shape[1]}") for letter in "at")
    rest = sympy.Add(*(a[k] * t[k] for k in range(len(a)) if k != state))
    return ranges_of([-rest / a[state]], dict(zip(a + t, np.c_[factors, spans].T, strict=True)))[1, 0]
