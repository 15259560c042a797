"""Formulas laid out as a paper has them: each named part on a line of its own, and no line wider than the page."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import sympy

from .names import Names, rebuilt
from .typeset import SIGN, width

LINE = 52  # letters to the right of the equals sign, in LaTeX's article class
REPEATED = 16  # the width from which a part that recurs is worth a name


@dataclass(frozen=True, repr=False)
class Page:
    """Formulas to read. `str` gives them as text.

    Attributes
    ----------
    latex : str
        An `align*` environment.
    """

    latex: str = field(kw_only=True)
    _text: str = field(kw_only=True)

    def __repr__(self) -> str:
        return self._text

    def _repr_latex_(self) -> str:
        return self.latex


class Line(NamedTuple):
    text: str
    latex: str
    formula: sympy.Basic
    relation: str = "="  # to a formula that is no condition


def defining(names: Names, symbol: sympy.Symbol, formula: sympy.Expr | None = None) -> Line:
    return Line(symbol.name, names.latex[symbol], names.meanings[symbol] if formula is None else formula)


def laid_out(names: Names, lines: Iterable[Line]) -> Page:
    """These lines, after those of the names that they use."""
    text, latex = [], []
    for line in fitted(names, list(lines)):
        if line.formula in (sympy.true, sympy.false):
            text.append(f"{line.text} {(words := 'always' if line.formula else 'never')}")
            latex.append(rf"{line.latex} &\quad \text{{{words}}}")
            continue
        words, relation = (line.relation,) * 2 if isinstance(line.formula, sympy.Expr) else ("exactly when", r"\iff")
        first, *rest = (" ".join(row) for row in _rows(line.formula, names))
        text.append(f"{line.text} {words} {line.formula}")
        latex += [f"{line.latex} &{relation} {first}", *(rf"&\quad {row}" for row in rest)]
    return Page(latex="\\begin{align*}\n" + " \\\\\n".join(latex) + "\n\\end{align*}", _text="\n".join(text))


def fitted(names: Names, lines: list[Line]) -> list[Line]:
    """Parts that are too wide, or that recur, get names. Each name is defined before it is used."""
    own = {sympy.Symbol(line.text) for line in lines}
    used, uses = _used(names, lines, own)
    lines = [defining(names, symbol) for symbol in names.meanings if symbol in used] + lines
    known: dict[sympy.Basic, sympy.Symbol] = {}
    done: dict[str | Line, Line] = {}

    def add(line: Line) -> None:
        done.setdefault(line if line.text == "0" else line.text, line)  # a name may have been needed before its turn

    def size(part: sympy.Basic) -> float:
        return width(part, names.latex)

    def named(part: sympy.Expr) -> sympy.Symbol:
        if part not in known:
            symbol = known[part] = names.part(part, "Q")
            add(defining(names, symbol))
        return known[part]

    def narrowed(part: sympy.Basic) -> sympy.Basic:
        """A sum may be wider, as it is either broken into rows or named by what holds it."""
        part = rebuilt(part, [*map(fit, part.args)])
        while not (part.is_Add or part.is_Relational) and size(part) > LINE - SIGN:
            bases = [arg.base if arg.is_Pow and part.is_Mul else arg for arg in part.args]
            widest = max((base for base in bases if base.args and isinstance(base, sympy.Expr)), key=size, default=None)
            if widest is not None:
                part = part.xreplace({widest: named(widest)})
            elif part.is_Mul:
                half = len(part.args) // 2
                part = sympy.Mul(*part.args[:half], named(sympy.Mul(*part.args[half:])))
            else:
                break
        return part

    @cache
    def fit(part: sympy.Basic) -> sympy.Basic:
        if part in known or not part.args:
            return known.get(part, part)
        narrow = narrowed(part)
        return named(narrow) if part.is_Add and uses[part] > 1 and size(narrow) > REPEATED else narrow

    for line in lines:
        add(line._replace(formula=(formula := narrowed(line.formula))))
        if line.formula.is_Add and (symbol := sympy.Symbol(line.text)) in used:
            known[line.formula] = known[formula] = symbol
            fit.cache_clear()
    return list(done.values())


def _used(names: Names, lines: list[Line], own: set[sympy.Symbol]) -> tuple[set[sympy.Symbol], Counter]:
    """The names that the lines need and do not define, and how many different parts hold each part."""
    uses, pending = Counter[sympy.Basic](), [line.formula for line in lines]
    while pending:
        uses[part := pending.pop()] += 1
        if uses[part] == 1:
            pending += [names.meanings[part]] if part in names.meanings and part not in own else part.args
    return {symbol for symbol in names.meanings if symbol in uses} - own, uses


def _rows(formula: sympy.Basic, names: Names) -> Iterator[list[str]]:
    """Its terms in LaTeX, with the sign before each, in rows that fit."""
    sides = formula.args if formula.is_Relational else [formula]
    row, filled = list[str](), 0.0
    for side, total in enumerate(sides):
        for k, term in enumerate(total.as_ordered_terms() if total.is_Add else [total]):
            text, size = sympy.latex(term, symbol_names=names.latex), width(term, names.latex) + SIGN
            sign = formula.rel_op if side and not k else "+" if k and not text.startswith("-") else ""
            if row and filled + size > LINE + SIGN:
                yield row
                row, filled = [], 0.0
            row, filled = [*row, f"{sign} {text}".strip()], filled + size
    yield row
