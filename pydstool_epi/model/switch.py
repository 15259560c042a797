"""The one non-smooth function. `min`, `max`, `abs`, `heav` and `if` are all written with it."""

from functools import reduce

import sympy


class Switch(sympy.Function):
    """`Switch(g, a, b)` is `a` where `g > 0`, and `b` elsewhere. The zeros of `g` are its switching surface.

    sympy's own Min and Abs take symbols to be complex, and differentiate to delta functions.
    """

    nargs = 3

    @classmethod
    def eval(cls, surface: sympy.Expr, above: sympy.Expr, below: sympy.Expr) -> sympy.Expr | None:
        if above == below:
            return above
        if surface.is_number and surface.is_extended_real:
            return above if surface > 0 else below
        return None

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        surface, above, below = self.args
        return Switch(surface, above.diff(symbol), below.diff(symbol))

    def _eval_rewrite_as_Piecewise(self, surface: sympy.Expr, *pieces: sympy.Expr, **hints: object) -> sympy.Expr:
        return sympy.Piecewise((pieces[0], surface > 0), (pieces[1], True))


def is_continuous(switch: Switch) -> bool:
    """Whether its two pieces plainly agree on its surface."""
    surface, above, below = switch.args
    return sympy.denom(sympy.cancel((above - below) / surface)).is_number


def minimum(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    return Switch(a - b, b, a)


def maximum(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    return Switch(a - b, a, b)


def choose(condition: sympy.Basic, then: sympy.Expr, otherwise: sympy.Expr) -> sympy.Expr:
    """`then` where the condition holds, and `otherwise` elsewhere."""
    if condition in (sympy.true, sympy.false):
        return then if condition else otherwise
    if isinstance(condition, sympy.Not):
        return choose(condition.args[0], otherwise, then)
    if isinstance(condition, sympy.And):
        return reduce(lambda inner, clause: choose(clause, inner, otherwise), reversed(condition.args), then)
    if isinstance(condition, sympy.Or):
        return reduce(lambda inner, clause: choose(clause, then, inner), reversed(condition.args), otherwise)
    if condition.rel_op in ("<", ">"):
        return Switch(condition.gts - condition.lts, then, otherwise)
    return Switch(condition.lts - condition.gts, otherwise, then)
