"""A table of parameter values from a text file, as people and spreadsheets save it."""

import csv
import logging
import os
import re
from collections.abc import Iterator

import pandas as pd

from ..model.errors import ModelError, brief, listing
from ..model.model import Model, declared_name
from ..model.text import plain_number, plain_signs, read_text

SEPARATORS = ";\t,| "
MOST_TITLE_LINES = 50
INDEX_NAMES = ("run", "index", "unnamed: 0")

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # the mark may be of decimals or of thousands
_DECIMAL = re.compile(r"[-+]?(?:\d*([.,])\d+(?:[eE][-+]?\d+)?%?|[\d' ]+(?:\.[\d.]+(,)|,[\d,]+(\.)| \d+([.,]))\d+)")


def read_table(path: str | os.PathLike[str], model: Model) -> pd.DataFrame:
    """The cells, with a float for each that is a plain number. The model's names show which line is the header."""
    try:
        return _table(list(_lines(read_text(path, "table"), model)), model, os.fspath(path))
    except (ModelError, csv.Error) as error:
        raise ModelError(f"{os.fspath(path)}: {error}") from None


def _lines(text: str, model: Model) -> Iterator[tuple[int, str]]:
    """The lines that hold something, with their numbers. A cell in quotes may go on over several."""
    lines = enumerate(text.split("\n"), 1)
    for count, line in lines:
        if comment := re.match(r"\s*(#+|```)(?![A-Z/0]+[!?]|N/A)(.*)", line):  # but #N/A is a spreadsheet's value
            words = re.findall(r"[^;,|\s]+", comment[2])
            line = comment[2] if all(word in model.parameters for word in words) else ""  # numpy's header
        if line.count('"') % 2 and re.search(r'(^|[;,|\t])"', line):
            for _, more in lines:
                line += f" {more}"
                if more.count('"') % 2:
                    break
            else:
                raise ModelError(f"line {count}: a quotation mark is never closed. Close it, or delete it.")
        if line.strip(SEPARATORS + '"'):
            yield count, line


def _table(lines: list[tuple[int, str]], model: Model, name: str) -> pd.DataFrame:
    if not lines:
        raise ModelError("the table is empty. Give a line of parameter names, and then a line of values for each run.")
    top, separator = _find_header([line for _, line in lines[:MOST_TITLE_LINES]], model)
    if top:
        logging.getLogger(__name__).warning("%s: the table starts at line %d, below a title.", name, lines[top][0])
    header = _cells(lines[top][1], separator)
    body = [(count, line) for count, line in lines[top + 1 :] if line != lines[top][1]]  # joined files repeat it
    marks = _decimal_marks(cell for _, line in body for cell in _cells(line, separator))
    index, names, columns = _index_column(header, model), [], [list[float | str]() for _ in header]
    kept = [k for k, heading in enumerate(header) if heading and k != index]
    for count, line in body:
        cells = _cells(line, separator)
        if stray := [cell for k, cell in enumerate(cells) if cell and k != index and k not in kept]:
            hint = " With decimal commas, separate the columns by semicolons." if separator == "," else ""
            raise ModelError(f"line {count}: {brief(stray[0])!r} is in a column that has no name. Name each one.{hint}")
        cells += [""] * (len(header) - len(cells))
        names.append("" if index is None else cells[index])
        for k in kept:
            columns[k].append(_value(cells[k], marks, count, header[k]))
    if names[1:] and names[-1].lower().rstrip(":") in ("total", "sum"):
        raise ModelError(f"line {body[-1][0]}: {names[-1]!r} seems to be no run. Delete the line, or rename it.")
    table = pd.DataFrame({k: pd.Series(columns[k], dtype=None if names else float) for k in kept})
    table.columns = [header[k] for k in kept]
    if any(names):
        whole = all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", name) for name in names)
        table.index = list(map(int, names)) if whole else names
    return table


def _index_column(header: list[str], model: Model) -> int | None:
    """The column that names the runs. pandas and R save it first, with no heading."""
    named = (k for k, heading in enumerate(header) if heading.lower() in INDEX_NAMES)
    return next((k for k in named if declared_name(model, header[k]) not in model.parameters), None if header[0] else 0)


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.replace("\t", " ").strip()
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _find_header(lines: list[str], model: Model) -> tuple[int, str]:
    """The line and the separator that give the most names of parameters. A title may have some among its words."""

    def merit(place: tuple[int, str]) -> tuple:
        row, separator = place
        cells = _cells(lines[row], separator)
        known = sum(
            declared_name(model, cell.lower()) in lowered or declared_name(model, cell) in model.parameters
            for cell in cells
        )
        below = [cell for line in lines[row + 1 : row + 2] for cell in _cells(line, separator)]
        numbers = any(re.fullmatch(r"[-+−]?[.,]?\d[\d.,' /eE+−%-]*", cell) for cell in below)
        above_values = numbers and len(below) <= len(cells) + 1 and any(c[:1].isalpha() for c in cells)
        return bool(known), above_values, known, separator in lines[row] and separator != " ", -row

    lowered = {name.lower() for name in model.parameters}
    best = max(((row, separator) for row in range(len(lines)) for separator in SEPARATORS), key=merit)
    if not any(merit(best)[:2]):
        raise ModelError(
            f"no line names a parameter. Put the names above the values, from: {listing(model.parameters)}."
        )
    return best


def _decimal_marks(cells: Iterator[str]) -> set[str]:
    """The decimal marks of those numbers that can be read in only one way."""
    plain = (plain_signs(cell) for cell in cells)
    matches = (_DECIMAL.fullmatch(cell) for cell in plain if not _EITHER.fullmatch(cell))
    return {match[match.lastindex or 0] for match in matches if match}


def _value(cell: str, marks: set[str], line: int, name: str) -> float | str:
    text = plain_signs(cell).removeprefix("'")  # a spreadsheet's mark of text
    if re.fullmatch(r"\([\d.,]+\)", text):
        raise ModelError(f"line {line}, {name}: {cell} is ambiguous. Write {text[1:-1]} or -{text[1:-1]}.")
    if either := _EITHER.fullmatch(text):
        if either[1] == "," and len(marks) == 1:
            text = text.replace(",", "." if "," in marks else "")
        elif either[1] == "," or marks == {","}:
            raise ModelError(
                f"line {line}, {name}: {cell} is ambiguous, as its {either[1]!r} may mark thousands or decimals. "
                f"Write {text.replace(either[1], '')} or {text.replace(either[1], ',' if ',' in marks else '.')}0."
            )
    try:
        return float(text)
    except ValueError:
        digits = re.sub(r"^([-+]?),", r"\g<1>0,", text.removesuffix("%").strip().replace("．", "."))
    try:
        digits = digits.replace(",", ".") if marks == {","} and "." not in digits else plain_number(digits, name)
        return float(f"{digits}e-2" if text.endswith("%") else digits)
    except ValueError:
        return cell
