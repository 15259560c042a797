"""A table of parameter values from a file, as people, spreadsheets and samplers save it."""

import csv
import logging
import os
import re
from collections.abc import Iterator, Mapping
from itertools import compress, islice
from typing import NamedTuple

import pandas as pd

from ..model.errors import ModelError, brief, listing
from ..model.record import Model, declared_name
from ..model.text import by_marks, decimal_marks, plain_number, plain_signs, read_text
from .table_excel import Sheet, read_sheet
from .table_headings import heading_name, may_be_parameter
from .table_rows import MOST_TITLE_LINES, Line, Row, without_summaries
from .table_stan import only_draws

SEPARATORS = ";\t,| "
INDEX_NAMES = ("run", "index", "unnamed: 0")

_RUN = "\0"  # the key of the column that names the runs, whatever its heading
_COMMENT = re.compile(r"\s*(?:#++|```)(?![A-Z/0]+[!?]|N/A)(.*)")  # but #N/A is a spreadsheet's value
_HAS_NUMBER = re.compile(r"""(?<![^;,|\s"'])[-+−]?[.,]?\d[\d.,' /eE+−%-]*(?![^;,|\s"])""")
_HALVES = re.compile(r"\d+,\d+(?:[eE][-+]?\d+)?%?|\d+[, ]\d{3}(?:[.,]\d+)?")  # one number that a separator would split


class _Part(NamedTuple):
    """A header and the lines below it. Files that were joined have several."""

    header: list[str]
    separator: str
    lines: list[Line]


def read_table(path: str | os.PathLike[str], model: Model) -> pd.DataFrame:
    """The cells, with floats for a parameter's plain numbers. The model's names show which line is the header."""
    notices: list[str] = []
    try:
        sheet = read_sheet(path, model, notices) or Sheet(list(_lines(read_text(path, "table"), model)), {})
        parts = _with_row_names(_parts(only_draws(sheet.lines, notices), model, notices), model, notices)
        table = _table(parts, sheet.numbers, model, notices)
    except (ModelError, csv.Error) as error:
        raise ModelError(f"{os.fspath(path)}: {error}") from None
    for notice in notices:
        logging.getLogger(__name__).warning("%s: %s", os.fspath(path), notice)
    return table


def _lines(text: str, model: Model) -> Iterator[Line]:
    """The lines that hold something. A cell in quotes may go on over several."""
    lines = enumerate(text.split("\n"), 1)
    for count, line in lines:
        if comment := _COMMENT.match(line):
            words = re.findall(r"[^;,|\s]+", comment[1])
            names = [word for word in words if word not in INDEX_NAMES] or words
            if all(name in model.parameters for name in names):
                line = comment[1]  # numpy's header
            else:
                yield Line(count, line)
                continue
        if line.count('"') % 2 and re.search(r'(^|[;,|\t])"', line):
            for _, more in lines:
                line += f" {more}"
                if more.count('"') % 2:
                    break
            else:
                raise ModelError(f"line {count}: a quotation mark is never closed. Close it, or delete it.")
        if line.strip(SEPARATORS + '"'):
            yield Line(count, line)


def _parts(lines: list[Line], model: Model, notices: list[str]) -> list[_Part]:
    first = list(islice((line for line in lines if not _COMMENT.match(line.text)), MOST_TITLE_LINES))
    if not first:
        raise ModelError("the table is empty. Give a line of parameter names, and then a line of values for each run.")
    top, separator = _find_header([line.text for line in first], model)
    if top:
        notices.append(f"the table starts at line {first[top].number}, below a title.")
    parts = [_Part(_cells(first[top].text, separator), separator, [])]
    wanted = _keys(parts[0].header, model)
    for line in lines[lines.index(first[top]) + 1 :]:
        if line.text == first[top].text:
            parts.append(parts[0]._replace(lines=[]))
        elif part := _later_header(line.text, parts[-1], model):
            if sorted(filter(None, _keys(part.header, model))) != sorted(filter(None, wanted)):
                raise ModelError(
                    f"line {line.number}: {brief(line.text)!r} is a second header, with other columns than line "
                    f"{first[top].number}. Give both tables the same columns, or put each in a file of its own."
                )
            notices.append(f"line {line.number} is a second header. The rows below it are read by its names.")
            parts.append(part)
        else:
            parts[-1].lines.append(line)
    return parts


def _later_header(text: str, above: _Part, model: Model) -> _Part | None:
    """The part that this line begins, if it names a parameter and has no number."""
    if _HAS_NUMBER.search(text) or _COMMENT.match(text):
        return None
    index = _index_column(above.header, model)
    for separator in (above.separator, *SEPARATORS):
        cells = _cells(text, separator)
        if index is not None and not any(cells[:index] + cells[index + 1 :]):
            continue  # a run may be named after a parameter
        known = [cell for cell in cells if may_be_parameter(model, cell)]
        if known and (separator == above.separator != " " or 2 * len(known) >= len(list(filter(None, cells)))):
            return _Part(cells, separator, [])
    return None


def _with_row_names(parts: list[_Part], model: Model, notices: list[str]) -> list[_Part]:
    """R's write.table gives the names of the rows no heading, so that its header is one cell short."""
    header = parts[0].header
    if not all(header) or _index_column(header, model) is not None:
        return parts
    for separator in SEPARATORS if len(header) == 1 else [None]:  # a single heading shows no separator
        named = [_Part(["", *part.header], separator or part.separator, part.lines) for part in parts]
        if all(map(_has_row_names, named)):
            notices.append("the header is one cell short, as R writes it, so the first column names the runs.")
            return named
    return parts


def _has_row_names(part: _Part) -> bool:
    """Whether each row begins with a name, which cannot be a value or the first half of one."""
    texts = [line.text.strip() for line in part.lines if not _COMMENT.match(line.text)]
    if not texts or len(_cells(texts[0], part.separator)) != len(part.header):
        return False
    rows = [_cells(text, part.separator) for text in texts]
    if any(len(row) != len(part.header) for row in rows):
        return False
    names = [row[0] for row in rows]
    counted = names == [str(k + 1) for k in range(len(rows))]
    quoted = all(re.match(r'"\d+(\.\d+)?"[;,|\s]++(?!")', text) for text in texts)  # R quotes no number but these
    if not any(row[-1] for row in rows):  # more likely a separator at the end of each line
        return counted and quoted
    split = all(_HALVES.fullmatch(part.separator.join(row[:2])) for row in rows)
    worded = len(set(names)) == len(names) and all(name[:1].isalpha() for name in names)
    return quoted or worded or (counted and not split)


def _keys(header: list[str], model: Model) -> list[str]:
    """The headings, spelled so that those of two headers can be matched."""
    index = _index_column(header, model)
    return [_RUN if k == index else heading_name(model, heading) for k, heading in enumerate(header)]


def _rows(part: _Part, header: list[str], model: Model, commented: list[int]) -> Iterator[Row]:
    """A part's rows, with their cells in the order of the first header. Those that `#` turns off go to `commented`."""
    keys = _keys(part.header, model)
    order = range(len(keys)) if part.header == header else [keys.index(k) if k else -1 for k in _keys(header, model)]
    # Among runs 0, 1 and 3, #2 is a run that was turned off. Among any others, it is a name.
    plain = [line.text for line in part.lines if not _COMMENT.match(line.text)] if keys[0] == _RUN else []
    hash_names = keys[0] == _RUN and not (plain and all(re.match(r'[\s"]*\d+\b', text) for text in plain))
    wanted = [may_be_parameter(model, heading) for heading in part.header]
    for number, text in part.lines:
        if comment := _COMMENT.match(text):
            cells = _cells(comment[1], part.separator)
            values = compress(cells, wanted)
            if len(cells) < len(part.header) - (not keys[-1]) or not any(map(_HAS_NUMBER.fullmatch, values)):
                continue
            if not hash_names or not (cells[0].isdecimal() or not plain):
                commented.append(number)
                continue
            cells[0] = f"#{cells[0]}"
        else:
            cells = _cells(text, part.separator)
        if stray := [cell for k, cell in enumerate(cells) if cell and not (k < len(keys) and keys[k])]:
            hint = " With decimal commas, separate the columns by semicolons." if part.separator == "," else ""
            raise ModelError(
                f"line {number}: {brief(stray[0])!r} is in a column that has no name. Name it, or if the first "
                f"column names the rows, begin the header with the word run.{hint}"
            )
        yield Row(number, [cells[k] if 0 <= k < len(cells) else "" for k in order])


def _table(parts: list[_Part], numbers: Mapping[int, set[str]], model: Model, notices: list[str]) -> pd.DataFrame:
    header, commented = parts[0].header, list[int]()
    rows = without_summaries([list(_rows(part, header, model, commented)) for part in parts], notices)
    if commented:
        notices.append(f"left out, as turned off by #: {listing((f'line {number}' for number in commented), 5)}.")
    marks = decimal_marks({cell for row in rows for cell in row.cells if cell not in numbers.get(row.line, ())})
    index, wanted = _index_column(header, model), [may_be_parameter(model, heading) for heading in header]

    def value(row: Row, k: int) -> float | str:
        if not wanted[k]:  # what is in the other columns cannot be wrong
            return row.cells[k]
        stored = row.cells[k] in numbers.get(row.line, ())
        return float(row.cells[k]) if stored else _value(row.cells[k], marks, row.line, header[k])

    kept = [k for k, heading in enumerate(header) if heading and k != index]
    values = [[value(row, k) for k in kept] for row in rows]
    table = pd.DataFrame(values, columns=[header[k] for k in kept], dtype=None if rows else float)
    if index is not None and any(names := [row.cells[index] for row in rows]):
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
        named = [cell.lower() in lowered or may_be_parameter(model, cell) for cell in cells]
        known = sum(named)
        below = [cell for line in lines[row + 1 : row + 2] for cell in _cells(line, separator)]
        numbers = any(re.fullmatch(r"[-+−]?[.,]?\d[\d.,' /eE+−%-]*", cell) for cell in below)
        above_values = numbers and len(below) <= len(cells) + 1 and (any(named) or any(c[:1].isalpha() for c in cells))
        # The first line with a number below each name is no title, even if a later header has more names.
        heads = known and len(below) == len(cells) and all(map(_HAS_NUMBER.fullmatch, compress(below, named)))
        first = -row if heads and not _HAS_NUMBER.search(lines[row]) else -len(lines)
        return bool(known), above_values, first, known, separator in lines[row] and separator != " ", -row

    lowered = {name.lower() for name in model.parameters}
    best = max(((row, separator) for row in range(len(lines)) for separator in SEPARATORS), key=merit)
    if not any(merit(best)[:2]):
        raise ModelError(
            f"no line names a parameter. Put the names above the values, from: {listing(model.parameters)}."
        )
    return best


def _value(cell: str, marks: set[str], line: int, name: str) -> float | str:
    text = plain_signs(cell).removeprefix("'")  # a spreadsheet's mark of text
    if re.fullmatch(r"\([\d.,]+\)", text):
        raise ModelError(f"line {line}, {name}: {cell} is ambiguous. Write {text[1:-1]} or -{text[1:-1]}.")
    text = by_marks(text, marks, f"line {line}, {name}")
    try:
        return float(text)
    except ValueError:
        digits = re.sub(r"^([-+]?),", r"\g<1>0,", text.removesuffix("%").strip().replace("．", "."))
    try:
        digits = digits.replace(",", ".") if marks == {","} and "." not in digits else plain_number(digits, name)
        return float(f"{digits}e-2" if text.endswith("%") else digits)
    except ValueError:
        return cell
