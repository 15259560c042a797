"""The sheet of an Excel workbook that holds the table, as lines of text. No formula or macro is run."""

import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice, pairwise
from typing import Any, NamedTuple

from ..model import limits
from ..model.errors import ModelError, brief, listing
from ..model.record import Model
from .table_headings import may_be_parameter
from .table_rows import MOST_TITLE_LINES, Line

UNPACKED_BYTES = 10 * limits.FILE_BYTES  # XML takes about ten times the room of a CSV file
_OLD_EXCEL, _ZIP = b"\xd0\xcf\x11\xe0", b"PK\3\4"
_OTHER_BOOKS = {"xl/workbook.bin": "a binary workbook (.xlsb)", "content.xml": "an OpenDocument file (.ods)"}

Values = dict[int, list[Any]]  # those of each row that has any, by its number


class Sheet(NamedTuple):
    lines: list[Line]
    numbers: dict[int, set[str]]  # each line's cells that are stored as numbers, and so have no doubtful decimal mark


def read_sheet(path: str | os.PathLike[str], model: Model, notices: list[str]) -> Sheet | None:
    """None if the file is no spreadsheet."""
    if not _is_workbook(path):
        return None
    try:
        import openpyxl
    except ModuleNotFoundError:
        raise ModelError(
            "Excel files are read with openpyxl, which is not installed. Run: pip install openpyxl. "
            "Or save the sheet as CSV."
        ) from None
    try:
        # Files, as openpyxl would judge a path by its ending. It warns of styles that it drops, which are not needed.
        with open(path, "rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file)  # with the formulas, and what is hidden
            stale = re.search(rb'fullCalcOnLoad="(1|true)"', zipfile.ZipFile(file).read("xl/workbook.xml"))
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as saved:
                sheets = {each.title: _values(saved[each.title], each, bool(stale)) for each in book.worksheets}
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise ModelError(f"the workbook is damaged ({brief(str(error))}). Save it again, or as CSV.") from None
    title = _chosen({title: rows for title, rows in sheets.items() if rows}, book, model, notices)
    rows = _runs(sheets[title], book[title], notices)
    numbers = {number: {str(value) for value in row if _is_number(value)} for number, row in rows.items()}
    return Sheet([Line(number, _text(row)) for number, row in rows.items()], numbers)


def _is_workbook(path: str | os.PathLike[str]) -> bool:
    """By its contents. A spreadsheet of another kind is refused."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with open(path, "rb") as file:
        start = file.read(len(_ZIP))
    if start == _OLD_EXCEL:
        raise ModelError(
            "this is an old Excel file (.xls), or has a password. Save it as .xlsx without one, or as CSV."
        )
    try:
        with zipfile.ZipFile(path) as archive:
            sizes = {part.filename: part.file_size for part in archive.infolist()}
    except zipfile.BadZipFile:
        if start == _ZIP and os.fspath(path).lower().endswith((".xlsx", ".xlsm")):
            raise ModelError("the workbook is damaged, or cut short. Save or copy it again.") from None
        return False
    for part in _OTHER_BOOKS.keys() & sizes:
        raise ModelError(f"this is {_OTHER_BOOKS[part]}, which is not read. Save it as .xlsx or as CSV.")
    if "xl/workbook.xml" in sizes and sum(sizes.values()) > UNPACKED_BYTES:
        raise ModelError(f"unpacked, the workbook passes the limit of {UNPACKED_BYTES // 10**6} MB. Save it as CSV.")
    return "xl/workbook.xml" in sizes


def _values(saved: Any, written: Any, stale: bool) -> Values:
    """A formula that no spreadsheet has worked out keeps its text, and so cannot pass for a number.

    Programs that write workbooks give it no value, or else 0 in a file that they mark as `stale`.
    """

    def value(cell: Any) -> Any:
        unknown = (cell.value is None or (stale and cell.value == 0)) and cell.data_type == "n" and hasattr(cell, "row")
        if unknown and (source := written.cell(cell.row, cell.column)).data_type == "f":
            return getattr(source.value, "text", source.value)
        return cell.value

    saved.reset_dimensions()  # some programs state them wrongly, which would cut the table short
    rows = enumerate(([value(cell) for cell in row] for row in saved.iter_rows()), 1)
    return {number: row for number, row in rows if any(map(_cell_text, row))}


def _chosen(sheets: dict[str, Values], book: Any, model: Model, notices: list[str]) -> str:
    if not sheets:
        raise ModelError("the workbook is empty. Give a row of parameter names, and then a row of values for each run.")
    shown = [title for title in sheets if book[title].sheet_state == "visible"] or list(sheets)
    tables = [title for title in sheets if _has_table(sheets[title], model)]
    tables = [title for title in tables if title in shown] or tables
    if tables[1:]:
        raise ModelError(
            f"the sheets {listing(map(repr, tables))} each hold a table of parameters. Hide all but one of them, "
            f"or in Python pass pandas.read_excel(path, sheet_name={tables[0]!r})."
        )
    title = (tables or shown)[0]
    if len(sheets) > 1:
        notices.append(f"read the sheet {title!r}, and not {listing((repr(t) for t in sheets if t != title), 5)}.")
    return title


def _has_table(rows: Values, model: Model) -> bool:
    """Whether a parameter's name has a value below it, which a sheet of notes on the parameters does not."""
    pairs = (zip(*pair, strict=False) for pair in pairwise(islice(rows.values(), MOST_TITLE_LINES + 1)))
    return any(
        re.match(r"[-+−=.,]?\d|=", _cell_text(below)) and may_be_parameter(model, _cell_text(above))
        for pair in pairs
        for above, below in pair
    )


def _runs(rows: Values, sheet: Any, notices: list[str]) -> Values:
    """Without the rows whose formulas sum up their columns. What is hidden stays, as it does in a saved CSV file."""
    hidden = [f"row {number}" for number, row in sheet.row_dimensions.items() if row.hidden and number in rows]
    hidden += [f"column {letter}" for letter, column in sheet.column_dimensions.items() if column.hidden]
    if hidden:
        notices.append(f"hidden, but read: {listing(hidden, 5)}. To leave out a row, delete it.")
    summaries = {number: None for number, row in rows.items() if all(list(_sums_up(sheet, number, row)) or [False])}
    if summaries:
        notices.append(f"left out, as formulas over the other rows: {listing((f'row {k}' for k in summaries), 8)}.")
    return {number: row for number, row in rows.items() if number not in summaries}


def _sums_up(sheet: Any, number: int, row: list[Any]) -> Iterator[bool]:
    """For each number or formula in a row, whether it is a function of its own column, as =AVERAGE(B2:B9) is."""
    for column, value in enumerate(row, 1):
        if _is_number(value) or str(value).startswith("="):
            cell = sheet.cell(number, column)
            own = rf"\$?{cell.column_letter}\$?\d+"
            yield cell.data_type == "f" and bool(re.match(rf"=[\w.]+\((\d+,)?{own}:{own}[^()]*\)$", str(cell.value)))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _cell_text(value: Any) -> str:
    return "" if value is None else " ".join(str(value).split())


def _text(row: list[Any]) -> str:
    csv.writer(line := io.StringIO(), delimiter="\t", lineterminator="").writerow(map(_cell_text, row))
    return line.getvalue()
