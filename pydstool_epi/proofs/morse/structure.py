"""What the signs of a field prove: which faces of a region no orbit leaves by, and whether the flow keeps an order."""

from itertools import combinations

import numpy as np
import sympy

from ...codegen.tape import Ends
from ...model.switch import Switch
from ..intervals.domain import defined_on
from ..intervals.field import Field, exactly
from ..intervals.program import ranges_of


def never_negative(expression: sympy.Expr, box: dict[sympy.Symbol, Ends], cuts: int = 4) -> bool:
    """True only if that is proven wherever it is defined in a box, which may be unbounded."""
    if expression.has(sympy.nan, sympy.zoo, sympy.I):
        return False
    symbols = sorted(expression.free_symbols, key=str)
    low, high = ranges_of([expression, *(expression.diff(symbol) for symbol in symbols)], box)
    if low[0] >= 0 or high[0] < 0:
        return bool(low[0] >= 0)
    # A least value of exactly 0 is common. It shows once the worst end of a monotone argument is put in exactly.
    defined = defined_on([expression], box)
    for symbol, least, most in zip(symbols, low[1:], high[1:], strict=True):
        worst = box[symbol][0] if least >= 0 else box[symbol][1] if most <= 0 else np.inf
        # A slope says nothing across a jump or a pole.
        bounded = (defined and np.isfinite([least, most]).all()) or expression.is_polynomial(symbol)
        if np.isfinite(worst) and bounded and not any(part.args[0].has(symbol) for part in expression.atoms(Switch)):
            return never_negative(expression.xreplace({symbol: exactly([worst])[0]}), box, cuts)
    widths = {symbol: box[symbol][1] - box[symbol][0] for symbol in symbols if np.isfinite(box[symbol]).all()}
    if not cuts or not widths:
        return False
    slopes = dict(zip(symbols, np.minimum(high[1:] - low[1:], 1e100), strict=True))
    symbol = max(widths, key=lambda symbol: widths[symbol] * slopes[symbol])
    first, last = box[symbol]
    parts = (first, (first + last) / 2), ((first + last) / 2, last)
    return all(never_negative(expression, {**box, symbol: part}, cuts - 1) for part in parts)


def invariant_domain(field: Field, region: np.ndarray) -> np.ndarray:
    """A box that holds the region, and that no orbit leaves. Each of its ends is the region's own, or infinite."""
    domain = region.copy()
    while True:
        leaking = [
            (side, j)
            for side, j in zip(*np.nonzero(np.isfinite(domain)), strict=True)
            if not never_negative(
                (-1) ** int(side) * field.equations[j].xreplace({field.states[j]: exactly([domain[side, j]])[0]}),
                field.box(domain),
            )
        ]
        if not leaking:
            return domain
        # Upper faces go first. What the lower ones need is most often only that the other states are not negative.
        for side, j in [face for face in leaking if face[0]] or leaking:
            domain[side, j] = np.inf if side else -np.inf


def orientation(field: Field, domain: np.ndarray) -> np.ndarray | None:
    """A sign for each state with which Kamke's condition holds in the domain, so that the flow keeps that order."""
    n, box = len(field.states), field.box(domain)
    if not defined_on(field.equations + field.parts, box):  # across a pole the order breaks, though no slope shows it
        return None
    signs, groups = np.ones(n, int), np.arange(n)
    for i, j in combinations(range(n), 2):
        slopes = field.equations[i].diff(field.states[j]), field.equations[j].diff(field.states[i])
        allowed = [sign for sign in (1, -1) if all(never_negative(sign * slope, box) for slope in slopes)]
        if not allowed or (signs[i] * signs[j] not in allowed and groups[i] == groups[j]):
            return None
        if len(allowed) == 1:
            joining = groups == groups[j]
            signs[joining] *= allowed[0] * signs[i] * signs[j]
            groups[joining] = groups[i]
    return signs
