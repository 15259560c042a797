"""What a report is made of. A plain `str` is always text, whatever it looks like."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..figure import Page
from ..results import Diagram

DIGITS = 7
EQUALS = " = "  # as a piece of its own, it keeps its two sides on one line


@dataclass(frozen=True)
class Math:
    latex: str


Inline = str | Math | float
Cell = Inline | tuple[Inline, ...]


class Text:
    def __init__(self, *pieces: Inline, aside: bool = False) -> None:
        self.pieces, self.aside = pieces, aside


class Formulas(NamedTuple):
    rows: Sequence[tuple[str, str]]  # LaTeX, to the left and the right of where they align

    @classmethod
    def of(cls, latex: str) -> "Formulas":
        """From an `align*` environment."""
        rows = (row.removesuffix("\\\\").partition("&") for row in latex.split("\n")[1:-1])
        return cls([(left.strip(), right.strip()) for left, _, right in rows])


class Table(NamedTuple):
    head: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]

    @property
    def numeric(self) -> list[bool]:
        return [any(isinstance(row[k], float) for row in self.rows) for k in range(len(self.head))]


class Explorable(NamedTuple):
    """A diagram whose axes the reader may choose. The first of each is shown first."""

    diagram: Diagram
    across: list[str]
    up: list[str]


class Picture(NamedTuple):
    name: str
    page: Page
    caption: Text
    explorable: Explorable | None = None


Block = Text | Formulas | Table | Picture


class Document(NamedTuple):
    title: str
    summary: list[Block]
    sections: dict[str, list[Block]]


def pieces_of(cell: Cell) -> tuple[Inline, ...]:
    return cell if isinstance(cell, tuple) else (cell,)
