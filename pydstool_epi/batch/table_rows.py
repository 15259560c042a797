"""Which rows of a table's file are runs, and which only sum the runs up."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..model.errors import listing

MOST_TITLE_LINES = 50

_TOTAL = r"(?:grand |sub ?)?totals?|sum"
_CENTRE = r"means?|averages?|avg|median"
_SPREAD = (
    r"s ?d|std?(?: ?(?:dev|err))?|standard (?:deviation|error)|sem?|var(?:iance)?|cv|iqr|range|mode|count|n"
    r"|min(?:imum)?|max(?:imum)?|[\d ]+%|[qp] ?[\d ]+|(?:1st|3rd) qu|(?:lower|upper)(?: ci)?"
)
_TOTALS, _ANCHORS = re.compile(_TOTAL), re.compile(f"{_TOTAL}|{_CENTRE}")
_STATISTICS = re.compile(f"{_TOTAL}|{_CENTRE}|{_SPREAD}")


class Line(NamedTuple):
    number: int
    text: str


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def label(self) -> str:
        """The first cell that holds a word, or a percentile before the values."""
        filled = list(filter(None, self.cells))
        return next((cell for k, cell in enumerate(filled) if cell[0].isalpha() or (not k and cell[-1] == "%")), "")


def without_summaries(tables: list[list[Row]], notices: list[str]) -> list[Row]:
    """The runs of some tables. Each row that is left out, or that may be a statistic, is named in a notice."""
    found = [summary for rows in tables for summary in _summaries(rows)]
    left_out, doubtful = ({row.line: row.label for row, clear in found if clear is wanted} for wanted in (True, False))
    if left_out:
        notices.append(f"left out, as statistics of the other rows: {_places(left_out)}. To run one, rename it.")
    if doubtful:
        notices.append(f"read as runs: {_places(doubtful)}. If that is a statistic of the other rows, delete it.")
    return [row for rows in tables for row in rows if row.line not in left_out]


def _places(labels: dict[int, str]) -> str:
    return listing((f"{label!r} (line {line})" for line, label in labels.items()), 8)


def _summaries(rows: list[Row]) -> Iterator[tuple[Row, bool]]:
    """The rows that may be statistics of the others, each with whether that is clear enough to leave it out.

    Scenarios too are called "min", "mean" or "SE". So it takes a total, or else a closing block of statistics that
    has a mean or a median, below two runs or more.
    """
    words = [" ".join(re.sub(r"[.:_-]", " ", row.label.lower()).split()) for row in rows]
    runs = len(rows)
    while runs and _STATISTICS.fullmatch(words[runs - 1]):
        runs -= 1
    closing = runs >= 2 and any(map(_ANCHORS.fullmatch, words[runs:]))
    for k, (row, word) in enumerate(zip(rows, words, strict=True)):
        clear = (closing and k >= runs) or (k > 0 and runs > 0 and bool(_TOTALS.fullmatch(word)))
        if clear or _ANCHORS.fullmatch(word):
            yield row, clear
