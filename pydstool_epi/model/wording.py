"""Formulas in messages: in the syntax of a model file, with the user's own names, and with decimals."""

from collections.abc import Mapping

import sympy

from .printer import text_of
from .switch import Switch

DIGITS = 10  # of a decimal that stands for a fraction, and that must equal it

Definitions = Mapping[str, sympy.Expr]


def in_words(formula: sympy.Expr, definitions: Definitions | None = None) -> str:
    return text_of(_familiar(named(formula, definitions or {})))


def capitalised(message: str) -> str:
    """An error's text as a notice."""
    return message[:1].upper() + message[1:]


def named(formula: sympy.Expr, definitions: Definitions) -> sympy.Expr:
    """The formula with the names of these definitions, which reading a model has written out."""
    values = ((value, sympy.Symbol(name)) for name, value in definitions.items() if not value.is_Atom)
    return _named(formula, dict(sorted(values, key=lambda pair: -len(pair[0].args))))


def _named(term: sympy.Expr, names: dict[sympy.Expr, sympy.Symbol]) -> sympy.Expr:
    if term in names or term.is_Atom:
        return names.get(term, term)
    # A sum within a sum, or a product within a product, has lost its brackets.
    parts, found = set(term.args), []
    for value, name in names.items() if term.is_Add or term.is_Mul else ():
        if value.func is not term.func:
            continue
        for own, whole in [(value, name), *[(-value, -name)] * term.is_Add]:
            if set(own.args) <= parts:
                parts -= set(own.args)
                found.append(whole)
    return term.func(*found, *(_named(part, names) for part in term.args if part in parts))


def _familiar(term: sympy.Expr) -> sympy.Expr:
    """With 0.3 for 3/10, and with the functions that a switch was made from."""
    if term.is_Rational:
        decimal = f"{float(term):.{DIGITS}g}"
        return sympy.Float(decimal) if term.q > 1 and sympy.Rational(decimal) == term else term
    if term.is_Atom:
        return term
    if isinstance(term, Switch) and (call := _origin(*term.args)):
        return sympy.Function(call[0])(*map(_familiar, call[1]))
    if term.is_Pow and abs(term.exp) is sympy.S.Half:  # which prints as a square root
        return sympy.Pow(_familiar(term.base), term.exp, evaluate=False)
    return term.func(*map(_familiar, term.args))


def _origin(surface: sympy.Expr, above: sympy.Expr, below: sympy.Expr) -> tuple[str, list[sympy.Expr]] | None:
    if (above, below) == (1, 0):
        return "heav", [surface]
    if above == surface == -below:
        return "abs", [surface]
    if surface == above - below:
        return "max", [above, below]
    return ("min", [below, above]) if surface == below - above else None
