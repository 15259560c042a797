"""w, v, a and b as a paper derives them: each entry in terms of earlier ones, and nothing multiplied out."""

from collections.abc import Callable
from functools import cache

import numpy as np
import sympy

from ..centre_manifold import Coefficients
from .healthy import Healthy, checked, finite
from .names import NoClosedForm
from .shorten import nodes, product, tidy

PIVOTS_TRIED = 4

Vector = dict[sympy.Symbol, sympy.Expr]
Namer = Callable[[sympy.Symbol, sympy.Expr], sympy.Expr]


class CentreManifold:
    """The numbers choose the pivots. `residual` is 0 where R0 = 1, and `totals` names sums of entries of w."""

    def __init__(self, healthy: Healthy, parameter: sympy.Symbol, numbers: Coefficients) -> None:
        self.healthy, states, infected = healthy, healthy.states, healthy.infected
        J = healthy.slopes(healthy.rates, states)
        rows = {x: {y: e for y, e in zip(states, J[k, :], strict=True) if e != 0} for k, x in enumerate(states)}
        A = {x: {y: e for y, e in rows[x].items() if y in infected} for x in infected}
        # Without the row and the column of any of these, A is regular.
        pivots = [states[k] for k in np.flatnonzero(numbers.v * numbers.w > 1e-9)]
        self.w, self.residual = self._right(A, pivots, sympy.Symbol(numbers.unit))
        self.w |= {sympy.Symbol(name): sympy.S.Zero for name in numbers.reduced.counters}
        others = {x: row for x, row in rows.items() if x not in self.w}
        self.w = self._solve(others, self.w, self._namer("w"))
        self.v, self.totals = self._left(A, pivots), list[sympy.Symbol]()
        self.v |= {x: sympy.S.Zero for x in states if x not in infected}
        self.a = self._form({x: self._curvature(healthy.rates[x]) for x in infected if self.v[x] != 0})
        slope = self._derivative(parameter)
        self.b = self._form({x: tidy(sum(slope(e) * self.w[y] for y, e in A[x].items()) + sympy.S.Zero) for x in A})
        healthy.require_solved(sympy.Tuple(self.a, self.b, *self.w.values()), "a")

    def _namer(self, letter: str) -> Namer:
        def named(x: sympy.Symbol, value: sympy.Expr) -> sympy.Expr:
            if value.is_Number:
                return value
            return self.healthy.name(
                self.healthy.neat(value), f"{letter}[{x}]", f"{letter}_{{{self.healthy.latex[x]}}}"
            )

        return named

    def _right(self, A: dict, pivots: list[sympy.Symbol], unit: sympy.Symbol) -> tuple[Vector, sympy.Expr]:
        """One equation follows from the others. The longest is left out."""
        dropped = max(pivots, key=lambda x: sum(map(nodes, A[x].values())))
        w = self._solve({x: row for x, row in A.items() if x != dropped}, {unit: sympy.S.One}, self._namer("w"))
        return w, sympy.Add(*(entry * w[x] for x, entry in A[dropped].items()))

    def _left(self, A: dict, pivots: list[sympy.Symbol]) -> Vector:
        """The entries are multiples of one of them, which v·w = 1 fixes."""
        columns = {y: {x: row[y] for x, row in A.items() if y in row} for y in A}

        def solved(pivot: sympy.Symbol, value: sympy.Expr, named: Namer) -> Vector:
            return self._solve({y: column for y, column in columns.items() if y != pivot}, {pivot: value}, named)

        pivots = sorted(pivots, key=lambda y: -sum(map(nodes, columns[y].values())))[:PIVOTS_TRIED]
        shares = {x: solved(x, sympy.S.One, lambda _, value: checked(value)) for x in pivots}
        norms = {x: tidy(sympy.Add(*(share * self.w[y] for y, share in shares[x].items()))) for x in pivots}
        pivot = min(pivots, key=lambda x: nodes(norms[x]))
        return solved(pivot, self._namer("v")(pivot, 1 / norms[pivot]), self._namer("v"))

    def _solve(self, rows: dict[sympy.Symbol, Vector], known: Vector, named: Namer) -> Vector:
        """The vector that these rows take to 0, by Gaussian elimination in the order that fills them least."""
        rows, known, waiting = {x: dict(row) for x, row in rows.items()}, dict(known), []

        def settle(y: sympy.Symbol, row: Vector) -> None:
            known[y] = named(y, tidy(-sympy.Add(*(entry * known[x] for x, entry in row.items() if x != y)) / row[y]))

        def demerit(pair: tuple[sympy.Symbol, sympy.Symbol]) -> tuple[int, bool, int]:
            x, y = pair
            fill = (len(rows[x].keys() - known.keys()) - 1) * sum(y in row for row in rows.values())
            return fill, x != y, nodes(rows[x][y])

        while rows:
            pairs = sorted(((x, y) for x, row in rows.items() for y in row if y not in known), key=demerit)
            if not (pair := next((pair for pair in pairs if not self.healthy.vanishes(rows[pair[0]][pair[1]])), None)):
                raise NoClosedForm("the general formula does not hold at these parameter values")
            row, y = rows.pop(pair[0]), pair[1]
            if row.keys() - known.keys() == {y}:
                settle(y, row)
                continue
            waiting.append((y, row))
            for other in (other for other in rows.values() if y in other):
                ratio = other.pop(y) / row[y]
                other |= {x: tidy(checked(other.get(x, 0) - ratio * entry)) for x, entry in row.items() if x != y}
        for y, row in reversed(waiting):
            settle(y, row)
        return known

    def _curvature(self, rate: sympy.Expr) -> sympy.Expr:
        """D²f(w, w): the second derivative along a line, which keeps the products and the totals as they are."""
        healthy, t = self.healthy, sympy.Dummy()
        line = {x: healthy.state[x] + t * self.w[x] for x in healthy.states}
        line |= {total: value + t * self._along(total) for total, value in healthy.totals.items() if rate.has(total)}
        return tidy(finite(rate.xreplace(line).diff(t).diff(t).xreplace({t: sympy.S.Zero})))

    def _along(self, total: sympy.Expr) -> sympy.Expr:
        healthy, value = self.healthy, total.xreplace(self.w)
        known = next((name for name in self.totals if healthy.meanings[name] == value), None)
        if known or len(sympy.Add.make_args(value)) < 3:
            return known or value
        text, latex = healthy.total_name(total)
        self.totals.append(healthy.name(value, f"w[{text}]", f"w_{{{latex}}}"))
        return self.totals[-1]

    def _form(self, vector: Vector) -> sympy.Expr:
        return self.healthy.neat(sympy.Add(*(product([self.v[x], entry]) for x, entry in vector.items())))

    def _derivative(self, parameter: sympy.Symbol) -> Callable[[sympy.Expr], sympy.Expr]:
        """In a parameter, which the names may hold too."""
        meanings = self.healthy.meanings

        @cache
        def slope(formula: sympy.Expr) -> sympy.Expr:
            inner = (formula.diff(name) * slope(meanings[name]) for name in formula.free_symbols & meanings.keys())
            return tidy(sympy.Add(formula.diff(parameter), *inner))

        return slope
