"""Tables as LaTeX and Markdown.

pandas' own writers need jinja2 and tabulate, and neither typesets names nor keeps Markdown's signs as text.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Collection
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..model.errors import ModelError, suggest
from .names import typeset

_LATEX = {
    **{sign: rf"\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # after \\ they would be its arguments
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
}
_GREEK = re.compile("[Α-ΡΣ-Ωα-ω]")
_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))  # TeX has no commands for these


class Column(NamedTuple):
    cells: list[str]  # the heading first
    numeric: bool


def format_table(table: pd.DataFrame, format: str, *, digits: int = 10, names: Collection[str] = ()) -> str:
    """A table as text to paste into a paper or a page.

    Parameters
    ----------
    table
        A DataFrame or a Series, such as `Diagram.points`. Its index is shown unless it only numbers the rows.
    format
        "markdown", "latex" for a tabular that needs no package, or "longtable" for one that runs over pages.
    digits
        The significant digits of a number.
    names
        The columns whose cells are names such as beta_c, to be typeset as the headings are. All other text stays text.
    """
    if not isinstance(table, pd.DataFrame | pd.Series):
        raise ModelError(f"format_table takes a DataFrame, such as a diagram's points, and not {type(table).__name__}.")
    if format not in (formats := ("latex", "longtable", "markdown")):
        raise ModelError(f"{format!r} is no format of a table. {suggest(str(format), formats)}")
    if isinstance(digits, bool) or not isinstance(digits, Integral) or not 1 <= digits <= 17:
        raise ModelError(f"digits: {digits!r} is not a whole number from 1 to 17. Give one, such as 6.")
    table = table.to_frame(table.name or "") if isinstance(table, pd.Series) else table
    if table.columns.empty:
        raise ModelError("the table has no columns. Choose at least one.")
    names = [names] if isinstance(names, str) else names
    for name in (name for name in names if name not in table.columns):
        raise ModelError(f"names: the table has no column {name!r}. {suggest(str(name), list(map(str, table)))}")

    text, number = (_markdown_text, str) if format == "markdown" else (latex_text, latex_number)
    numbered = table.index.name is None and pd.api.types.is_integer_dtype(table.index)
    levels = [] if numbered else [table.index.get_level_values(level) for level in range(table.index.nlevels)]
    given = [(level.name or "", level, True) for level in levels]
    given += [(heading, values, heading in names) for heading, values in table.items()]
    columns = []
    for heading, values, named in given:
        words = (lambda word: _name(word, text)) if named else text
        cells = [_name(str(heading), text), *(_cell(value, digits, words, number) for value in values)]
        columns.append(Column(cells, values.dtype.kind in "iuf"))
    return _markdown(columns) if format == "markdown" else _latex(columns, format == "longtable")


def _cell(value: Any, digits: int, text: Callable[[str], str], number: Callable[[str], str]) -> str:
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating):
        return number(f"{value + 0.0:.{digits}g}")  # the sum turns -0 into 0
    return number(str(value)) if isinstance(value, Integral) and not isinstance(value, bool) else text(str(value))


def _name(name: str, text: Callable[[str], str]) -> str:
    if (formula := typeset(name)) == name:
        return text(name)
    return _GREEK.sub(lambda letter: _greek(letter[0]), formula)


def _greek(letter: str) -> str:
    """The command for a Greek letter, which pdfLaTeX does not take as it is."""
    if letter in _LIKE_LATIN:
        return f"{{{_LIKE_LATIN[letter]}}}"
    word = unicodedata.name(letter).split(" LETTER ")[1].lower().replace("lamda", "lambda").replace("final ", "var")
    return f"{{\\{word.capitalize() if letter.isupper() else word}}}"


def latex_text(text: str) -> str:
    escaped = "".join(_LATEX.get(sign, sign) for sign in " ".join(text.split()))
    return _GREEK.sub(lambda letter: f"${_greek(letter[0])}$", re.sub("-(?=-)", "-{}", escaped))  # -- would be a dash


def latex_number(text: str) -> str:
    if math.isinf(float(text)):
        return "$" + text.replace("inf", r"\infty") + "$"
    mantissa, _, exponent = text.partition("e")
    return rf"${mantissa} \times 10^{{{int(exponent)}}}$" if exponent else f"${text}$"


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$&~]", r"\\\g<0>", " ".join(text.split()))


def _rows(columns: list[Column]) -> list[list[str]]:
    """The cells row by row, padded so that the source can be read too."""
    padded = []
    for cells, numeric in columns:
        width = max(3, *map(len, cells))
        padded.append([cell.rjust(width) if numeric else cell.ljust(width) for cell in cells])
    return [list(row) for row in zip(*padded, strict=True)]


def _markdown(columns: list[Column]) -> str:
    head, *body = _rows(columns)
    rule = ["-" * (len(cell) - 1) + (":" if c.numeric else "-") for cell, c in zip(head, columns, strict=True)]
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, rule, *body))


def _latex(columns: list[Column], long: bool) -> str:
    head, *body = (" & ".join(row) + r" \\" for row in _rows(columns))
    environment, sides = "longtable" if long else "tabular", "".join("r" if c.numeric else "l" for c in columns)
    top = [rf"\begin{{{environment}}}{{{sides}}}", r"\hline", head, r"\hline", *[r"\endhead"] * long]
    return "\n".join([*top, *body, r"\hline", rf"\end{{{environment}}}", ""])
