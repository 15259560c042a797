"""A model's names, formulas and states as the blocks of a report."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from ..model.errors import ModelError
from ..model.latex import latex_names, latex_terms
from ..model.record import Model
from ..report.document.blocks import EQUALS, Block, Cell, Formulas, Inline, Math, Table, Text

R0, RC = Math(r"\mathcal{R}_0"), Math(r"\mathcal{R}_c")
LINE = 50  # letters of a formula
ABREAST = 3  # columns of states, or pairs of a name and a value
ON_OPTIONS = re.compile(r"(?<=\.) [^.]* --[a-z][^.]*\.")  # a sentence that has no place in a paper
TOLD = ("New infections", "Conserved", "Left out, as", "The disease-free states form")  # by the first parts


class Wording:
    def __init__(self, model: Model) -> None:
        self.states, self.latex = model.states, latex_names([*model.states, *model.parameters, *model.definitions])

    def name(self, name: str) -> Math:
        """It may be the heading of a reproduction number."""
        if name not in self.latex and name.startswith("R0"):
            return self.number(name[3:-1])
        return Math(self.latex.get(name) or latex_names([name])[name])

    def ours(self, letter: str) -> Math:
        """It is bold if the model has that letter too."""
        return Math(rf"\mathbf{{{letter}}}" if letter in self.latex.values() else letter)

    def strain(self, strain: str) -> Math:
        return Math(", ".join(self.latex[name] for name in strain.split("+")))

    def number(self, strain: str | None) -> Math:
        return Math(f"{R0.latex}[{self.strain(strain).latex}]") if strain else R0

    def listed(self, names: Iterable[str]) -> list[Inline]:
        *first, last = map(self.name, names)
        return [*[piece for name in first for piece in (name, ", ")][:-1], *[" and "] * bool(first), last]

    def formulas(self, lines: Iterable[tuple[str, str]]) -> Formulas:
        """Each is a left side in LaTeX, and a right side as it is typed in a model file."""
        rows: list[tuple[str, str]] = []
        for left, text in lines:
            first, *terms = latex_terms(text, self.latex)
            rows.append((left, f"= {first}"))
            for term in terms:
                if _width(longer := f"{rows[-1][1]} {term}") > LINE:
                    rows.append(("", rf"\quad {term}"))
                else:
                    rows[-1] = rows[-1][0], longer
        return Formulas(rows)

    def values(self, values: Mapping[str, float]) -> Table:
        cells: list[tuple[Cell, Cell]] = [(self.name(name), float(value)) for name, value in values.items()]
        height = -(-len(cells) // ABREAST)
        cells += [("", "")] * (-len(cells) % height)
        rows = [[cell for pair in cells[k::height] for cell in pair] for k in range(height)]
        return Table(["", "Value"] * (len(cells) // height), rows)

    def by_state(self, columns: Mapping[Any, Any]) -> Iterator[Table]:
        """With a row for each state, so that it fits a page."""
        for first in range(0, len(columns), ABREAST + 1):
            part = list(columns.items())[first : first + ABREAST + 1]
            rows: list[list[Cell]] = [[self.name(x), *(float(column[x]) for _, column in part)] for x in self.states]
            rows = [row for row in rows if not all(isinstance(cell, float) and math.isnan(cell) for cell in row[1:])]
            yield Table(["", *(head for head, _ in part)], rows)


def equal(name: Math, value: float) -> tuple[Inline, ...]:
    return name, EQUALS, value


def asides(notices: Iterable[str]) -> Iterator[Text]:
    return (Text(ON_OPTIONS.sub("", notice), aside=True) for notice in notices if not notice.startswith(TOLD))


def attempted(make: Callable[[], list[Block]]) -> list[Block]:
    """Some blocks, or else why they are missing."""
    try:
        return make()
    except ModelError as error:
        return [Text(f"No formula is given: {error}", aside=True)]


def _width(latex: str) -> float:
    """Roughly, in letters. The parts of a fraction stand above each other."""
    plain = re.sub(r"\\(frac|biggl|biggr|textit|mathrm)|[ _^]", "", re.sub(r"[-+=]", "+++", latex))
    letters = len(re.sub(r"[{}]", "", re.sub(r"\\[A-Za-z]+", "x", plain)))
    return letters * (0.7 if r"\frac" in latex else 0.95)
