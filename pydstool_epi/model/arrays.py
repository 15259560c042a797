"""A contact matrix, or a list of values, from a CSV file beside the model's."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from .errors import ModelError, brief, listing
from .record import number
from .text import by_marks, decimal_marks, plain_signs, read_text

Cells = list[list[str]]
Labels = Sequence[int | str]

_COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?]|N/A)|sep=.$")  # but #N/A is a spreadsheet's value
_NUMBER = re.compile(r"[-+−]?[\d.,' ]*\d[\d.,]*(e[-+]?\d+)?(/[\d.]+)?", re.I)


def read_array(folder: Path, name: str, axes: Sequence[Labels], place: str) -> list:
    """Its numbers, in a row for each value of the first index. Headings and names of rows may be there or not."""
    place, path = f"{place}: {name}", PureWindowsPath(name)
    if path.anchor or ".." in path.parts:
        raise ModelError(f"{place} is outside the model's folder. Put the file beside the model.")
    if not 0 < len(axes) <= 2:
        raise ModelError(f"{place} can fill one index or two. Give the other values as lists.")
    try:
        rows = _cells(read_text(folder.joinpath(*path.parts), "CSV file"))
    except (ModelError, csv.Error) as error:
        raise ModelError(f"{place}: {error}") from None
    down, across = [*axes, ("",)][:2]
    if len(axes) == 1 and max(map(len, rows), default=0) > 2:  # the list is a row
        down, across = across, down
    body = _body(rows, down, across, place)
    marks = decimal_marks(cell for row in body for cell in row)

    def read(cell: str, where: str) -> float:
        return number(by_marks(plain_signs(cell), marks, where), where)

    values = [
        [read(cell, f"{place}, row {i} and column {j} of its numbers") for j, cell in enumerate(row, 1)]
        for i, row in enumerate(body, 1)
    ]
    return values if len(axes) == 2 else [value for row in values for value in row]


def _cells(text: str) -> Cells:
    """Without comments, titles, and empty rows or columns."""
    lines = [line for line in text.split("\n") if line.strip() and not _COMMENT.match(line)]
    unquoted = re.sub('"[^"]*"', "", lines[len(lines) // 2]).strip() if lines else ""
    if mark := next((mark for mark in "\t;|," if mark in unquoted), None):
        rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=mark, skipinitialspace=True)]
    else:
        rows = [[cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)] for line in lines]
    rows = [row for row in rows if any(row)]
    width = max(map(len, rows), default=0)
    used = [k for k in range(width) if any(k < len(row) and row[k] for row in rows)]
    rows = [[row[k] for k in used if k < len(row)] for row in rows]
    return [row for row in rows if len(used) < 2 or any(row[1:]) or _NUMBER.fullmatch(row[0])]


def _body(rows: Cells, down: Labels, across: Labels, place: str) -> Cells:
    """The cells with the numbers. Rows and columns that bear the labels of their index are put in its order."""
    heading = rows.pop(0)[-len(across) :] if len(rows) == len(down) + 1 and _are_names(rows[0]) else []
    names = [row[0] for row in rows]
    named = {*map(len, rows)} == {len(across) + 1} and (bool(heading) or _are_names(names))
    body = [row[named:] for row in rows]
    if len(body) != len(down) or {*map(len, body)} != {len(across)}:
        widths = " or ".join(map(str, sorted({*map(len, rows)}))) or "0"
        raise ModelError(
            f"{place} has {len(rows)} rows of {widths} cells, and the indices ask for {len(down)} of {len(across)}. "
            "Beside the numbers, it may have one row of headings and one column of names."
        )
    for cell in (cell for row in body for cell in row if not _NUMBER.fullmatch(cell)):
        raise ModelError(
            f"{place}: {brief(cell)!r} is not a number. Give one in each cell, or 0. "
            "Only the first row and the first column may hold names."
        )
    order = _order(names, down) if named else None
    # Groups that have the same names on both sides are paired by those, whatever the index calls them.
    columns = _order(heading, across) or _order(heading, [names[i] for i in order or range(len(names))] * named)
    for given, labels, known in ((names * named, down, order), (heading, across, columns)):
        if not known:
            _check_places(given, labels, place)
    return [[body[i][j] for j in columns or range(len(across))] for i in order or range(len(down))]


def _check_places(names: list[str], labels: Labels, place: str) -> None:
    """Names that are not all the index's are taken in its order, so none of its words may stand in another's place."""
    words = [label.lower() for label in labels if isinstance(label, str)]
    for name, label in zip(names, labels, strict=False):
        if name.lower() in words and name.lower() != str(label).lower():
            raise ModelError(
                f"{place}: {name!r} stands in the place of {label!r}, and the other names are not all those of the "
                f"index. Use the names {listing(map(str, labels))}."
            )


def _are_names(cells: list[str]) -> bool:
    """Numbers are, if they only count the groups."""
    counting = ([str(first + k) for k in range(len(cells))] for first in (0, 1))
    return not all(map(_NUMBER.fullmatch, cells)) or cells in counting


def _order(names: list[str], labels: Labels) -> list[int] | None:
    found, wanted = ([str(name).lower() for name in each] for each in (names, labels))
    return [*map(found.index, wanted)] if sorted({*found}) == sorted(wanted) else None
