"""Gaussian elimination of a model's bordered Jacobian [Df; normal], unrolled into machine code that skips its zeros.

The pivots are taken down the diagonal, which suits compartments: whatever leaves one shows there. Only the last two
rows are compared, so that a fold, where the Jacobian is singular, does no harm. If the rows grow too much for this
order, the code says so, and the engine pivots in full instead. The idea is Gustavson, Liniger and Willoughby's
(1970, J. ACM 17, 87).
"""

from functools import lru_cache, reduce
from math import inf
from operator import add, sub
from typing import NamedTuple

from .graph import Graph, Node
from .machine import Kernel, compile_kernel
from .systems import Field

GROWTH = 256.0  # of a row, and so of its rounding errors, at most
MOST_UPDATES = 600  # of entries. More would take longer to compile than they save in a few diagrams.

Rows = list[dict[int, Node]]


class Elimination(NamedTuple):
    # (jacobian, normal, units, factors). An unknown whose unit is 0 is held, in place of its own equation.
    # Returns the sign of the determinant, or 0 if it gives up.
    factor: Kernel
    solve: Kernel  # (factors, units, b, x). Returns the largest entry of x in those units, or infinity.


class _Factors(NamedTuple):
    rows: Rows  # the multipliers, the reciprocals of the pivots, and the upper triangle
    swap: Node  # positive if the last two rows have changed places

    def entries(self) -> list[Node]:
        return [*(entry for row in self.rows for entry in row.values()), self.swap]


@lru_cache(maxsize=256)
def elimination(field: Field, late: tuple[str, ...]) -> Elimination | None:
    """For one free parameter, unless too much fills in. The `late` states are those whose own rate may be 0."""
    order, updates = _order(field, late)
    if updates > MOST_UPDATES:
        return None
    factors, sign = _factor(field, order)
    solution, size = _solve(factors, order)
    return Elimination(compile_kernel(factors.entries(), sign), compile_kernel(solution, size))


def _order(field: Field, late: tuple[str, ...]) -> tuple[list[int], int]:
    """The unknowns by the rule of Markowitz (1957), with the parameter last; and how many updates that order takes."""
    n = len(field.states)
    rows, order, updates = {i: set[int]() for i in range(n)}, list[int](), 0
    for i, j in zip(*field.pattern, strict=True):
        rows[i].add(j)
    while rows and updates <= MOST_UPDATES:
        work = {k: (len(rows[k]) - 1) * sum(k in row for row in rows.values()) for k in rows}
        pivot = min(rows, key=lambda k: (field.states[k] in late, work[k]))
        fill = rows.pop(pivot)
        rows = {i: (row | fill) - {pivot} if pivot in row else row for i, row in rows.items()}
        order, updates = [*order, pivot], updates + work[pivot]
    return [*order, n], updates


def _factor(field: Field, order: list[int]) -> tuple[_Factors, Node]:
    """A held unknown has a column of zeros, and gets 0 for the reciprocal of its pivot."""
    graph, n = Graph(("jacobian", "normal", "units")), len(order) - 1
    entries, units = graph.read("jacobian", n * (n + 1)) + graph.read("normal", n + 1), graph.read("units", n + 1)
    pattern = {*zip(*field.pattern, strict=True), *((n, j) for j in order)}
    rows = [{k: entries[i * (n + 1) + j] * units[j] for k, j in enumerate(order) if (i, j) in pattern} for i in order]
    sizes = [reduce(add, map(abs, row.values())) for row in rows]  # bounds, as the rows grow
    limits, sign, swap = [size * GROWTH for size in sizes], graph.one, graph.zero
    for k in range(n + 1):
        if k == n - 1:
            swap = abs(rows[n][k]) * sizes[k] - abs(rows[k][k]) * sizes[n]
            for j in (k, n):
                rows[k][j], rows[n][j] = _swapped(swap, rows[k].get(j, graph.zero), rows[n][j])
            sizes[k:], limits[k:] = _swapped(swap, *sizes[k:]), _swapped(swap, *limits[k:])
        sign *= (sizes[k] - limits[k]).select(graph.zero, (-rows[k][k]).select(-graph.one, graph.one))
        rows[k][k] = units[order[k]].select(graph.one / rows[k][k], graph.zero)
        for i in range(k + 1, n + 1):
            if k in rows[i]:
                ratio = rows[i][k] = rows[i][k] * rows[k][k]
                sizes[i] += abs(ratio) * sizes[k]
                rows[i] |= {j: -(ratio * entry) + rows[i].get(j, 0) for j, entry in rows[k].items() if j > k}
    # The last row has a multiple of every other, so whatever is not finite shows there.
    return _Factors(rows, swap), _if_finite(sizes[n] + abs(rows[n][n]), swap.select(-sign, sign), 0)


def _solve(written: _Factors, order: list[int]) -> tuple[list[Node], Node]:
    graph, n = Graph(("factors", "units", "b")), len(order) - 1
    rows = [dict(zip(row, graph.read("factors", len(row)), strict=True)) for row in written.rows]
    (swap,), units, b = graph.read("factors", 1), graph.read("units", n + 1), graph.read("b", n + 1)
    x = [b[i] for i in order]
    for k in range(n):
        if k == n - 1:
            x[k:] = _swapped(swap, *x[k:])
        x[k + 1 :] = (x[i] - rows[i][k] * x[k] if k in rows[i] else x[i] for i in range(k + 1, n + 1))
    for k in range(n, -1, -1):
        x[k] = reduce(sub, (rows[k][j] * x[j] for j in sorted(rows[k], reverse=True) if j > k), x[k]) * rows[k][k]
    sizes = [abs(entry) for entry in reversed(x)]
    largest = reduce(lambda a, b: graph.node("max", a, b), sizes)
    return [x[order.index(j)] * units[j] for j in range(n + 1)], _if_finite(reduce(add, sizes), largest, inf)


def _if_finite(size: Node, result: Node, otherwise: float) -> Node:
    return (-size + inf).select(result, size.graph.wrap(otherwise))


def _swapped(swap: Node, a: Node, b: Node) -> tuple[Node, Node]:
    return swap.select(b, a), swap.select(a, b)
