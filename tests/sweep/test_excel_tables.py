"""Tables in Excel workbooks."""

import datetime
import sys
import zipfile

import openpyxl
import pytest

import pydstool_epi as epi
from pydstool_epi.batch.tables import checked_table

MODEL = epi.load("sivs_immigration")
ROWS = [["phi", "sigma"], [16, 0.2], [1.125, 1e-7]]


@pytest.fixture
def read(tmp_path):
    def read(*sheets, change=lambda book: None, xml=None):
        """`xml` has replacements in the saved file, for what other programs write and openpyxl does not."""
        book = openpyxl.Workbook()
        book.remove(book.active)
        for k, rows in enumerate(sheets):
            sheet = book.create_sheet(f"S{k}")
            for row in rows:
                sheet.append(row)
        change(book)
        book.save(tmp_path / "first.xlsx")
        with zipfile.ZipFile(tmp_path / "first.xlsx") as old, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as new:
            for name in old.namelist():
                text = old.read(name).decode().replace(" />", "/>").replace("<v></v>", "<v/>")
                for before, after in (xml or {}).items():
                    text = text.replace(before, after)
                new.writestr(name, text)
        return checked_table(MODEL, tmp_path / "t.xlsx", ["beta"])

    return read


def test_a_title_a_margin_and_names(read, caplog):
    table = read([["Draws of phi, sigma"], [], [None, "run", *ROWS[0]], [None, "a", 16, 0.2], [], [None, "b", 3, 4]])
    assert (table.names, list(table.runs), table.values.tolist()) == (("phi", "sigma"), ["a", "b"], [[16, 0.2], [3, 4]])
    assert "starts at line 3" in caplog.text


def test_numbers_are_those_stored_and_not_those_shown(read):
    def show(book):
        book["S0"]["B2"].number_format, book["S0"]["A3"].number_format = "0%", "0"

    assert read(ROWS, change=show).values.tolist() == ROWS[1:]


def test_stored_numbers_say_nothing_of_the_commas_in_text(read):
    assert read([*ROWS, ["1,250", "0,5"]]).values.tolist() == [*ROWS[1:], [1.25, 0.5]]
    with pytest.raises(epi.ModelError, match="line 4, phi: 1,250 is ambiguous"):
        read([*ROWS, ["1,250", 0.5]])


def test_what_is_no_number_fails_its_row(read):
    cells = [datetime.date(2024, 1, 5), "=A2*2", datetime.time(1, 5), True, "#DIV/0!", None]
    table = read([*ROWS, *([cell, 1] for cell in cells)])
    assert sorted(table.faults) == [2, 3, 4, 5, 6, 7]
    assert "looks like a date" in table.faults[2] and "'=A2*2', which is a formula without its value" in table.faults[3]


def test_a_formula_has_the_value_that_a_spreadsheet_saved(read):
    rows, calculated = [["phi"], [2], ["=A2-2"]], {"<v/>": "<v>0</v>", 'fullCalcOnLoad="1"': ""}
    assert read(rows, xml=calculated).values.tolist() == [[2], [0]]
    assert list(read(rows, xml={"<v/>": "<v>0</v>"}).faults) == [1]  # XlsxWriter's stand-in


def test_a_row_of_averages_is_no_run(read, caplog):
    assert read([*ROWS, ["=AVERAGE(A2:A3)", "=AVERAGE(B$2:B$3)"]], xml={"<v/>": "<v>5</v>"}).values.tolist() == ROWS[1:]
    assert "formulas over the other rows: row 4" in caplog.text


def test_a_wrong_size_does_not_cut_the_table(read):
    assert read(ROWS, xml={'ref="A1:B3"': 'ref="A1:A2"'}).values.tolist() == ROWS[1:]


def test_what_is_hidden_is_read_with_a_notice(read, caplog):
    def hide(book):
        book["S0"].row_dimensions[3].hidden = book["S0"].column_dimensions["B"].hidden = True

    assert read(ROWS, change=hide).values.tolist() == ROWS[1:]
    assert "hidden, but read: row 3, column B" in caplog.text


def test_the_sheet_with_the_table_is_found(read, caplog):
    assert read([["phi", "a rate"], ["sigma", "a share"]], [], ROWS).values.tolist() == ROWS[1:]
    assert "read the sheet 'S2', and not 'S0'" in caplog.text


def test_of_two_tables_the_user_chooses(read):
    with pytest.raises(epi.ModelError, match="the sheets 'S0', 'S1' each hold a table"):
        read(ROWS[:2], ROWS)
    assert len(read(ROWS[:2], ROWS, change=lambda book: setattr(book["S0"], "sheet_state", "hidden")).runs) == 2


def test_an_empty_or_damaged_workbook(read):
    with pytest.raises(epi.ModelError, match="is empty"):
        read([])
    with pytest.raises(epi.ModelError, match="is damaged"):
        read(ROWS, xml={"</sheetData>": ""})


def test_other_spreadsheets_are_named(tmp_path):
    (tmp_path / "t.xls").write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0")
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as archive:
        archive.writestr("content.xml", "")
    for name in ("xls", "ods"):
        with pytest.raises(epi.ModelError, match=rf"\(\.{name}\).*Save it as .xlsx"):
            checked_table(MODEL, tmp_path / f"t.{name}", [])


def test_text_with_the_ending_of_a_workbook(tmp_path):
    (tmp_path / "t.xls").write_text("phi\n3\n")
    assert checked_table(MODEL, tmp_path / "t.xls", []).values.tolist() == [[3]]


def test_without_openpyxl(read, monkeypatch, tmp_path):
    read(ROWS)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(epi.ModelError, match="pip install openpyxl"):
        checked_table(MODEL, tmp_path / "t.xlsx", [])
