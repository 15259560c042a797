"""How wide a formula is in print."""

import re
from collections.abc import Mapping, Sequence

import sympy

from ...model.latex import latex_names

SIGN, CAPITAL, SMALLER = 2.3, 1.4, 0.8  # the widths of a + with its spaces, a capital and a subscript, in letters


def symbols_of(names: Sequence[str]) -> dict[sympy.Symbol, str]:
    return {sympy.Symbol(name): text for name, text in latex_names(names).items()}


def width(formula: sympy.Basic, latex: Mapping[sympy.Symbol, str]) -> float:
    """In letters. The two parts of a fraction stand above each other."""
    if formula in latex:
        first, _, rest = re.sub(r"\\(textit|mathrm|tilde)|[{}$]", "", latex[formula]).replace("^", "_").partition("_")
        return _letters(first) + SMALLER * _letters(rest) + 0.2
    if not formula.args:
        return len(str(formula))
    if formula.is_Mul or formula.is_Pow:
        rows = [0.0, 0.0]
        for base, power in (factor.as_base_exp() for factor in sympy.Mul.make_args(formula)):
            around = 2 if base.is_Add or not power.is_Integer else 0
            rows[power.is_negative is True] += width(base, latex) + around + SMALLER * (abs(power) != 1)
        return max(rows) + 0.5 * bool(rows[1])
    inside = sum(width(part, latex) for part in formula.args) + SIGN * (len(formula.args) - 1)
    return inside if formula.is_Add or formula.is_Relational else inside + 5


def _letters(latex: str) -> float:
    return sum(CAPITAL if letter.isupper() else 1 for letter in re.sub(r"\\[A-Za-z]+", "x", latex))
