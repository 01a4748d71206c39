import datetime
import zipfile

import numpy as np
import openpyxl
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

import bayesrel as br
from bayesrel.readers import workbook
from tests.readers.outcomes import attempt, lives, systems

PLAIN = lives([(50.5, 50.5, 1), (70, 70, 1), (90, np.inf, 1)])
ROWS = [["Time", "Status"], [50.5, "F"], [70, "F"], [90, "S"]]


def xlsx(path, sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def xls(path, sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                form = "YYYY-MM-DD" if isinstance(value, datetime.date) else "General"
                sheet.write(i, j, value, xlwt.easyxf(num_format_str=form))
    book.save(path)


def ods_cell(value, **attributes):
    if isinstance(value, datetime.date):
        return TableCell(valuetype="date", datevalue=str(value), **attributes)
    if not isinstance(value, str):
        return TableCell(valuetype="float", value=value, **attributes)
    cell = TableCell(valuetype="string", **attributes)
    cell.addElement(P(text=value))
    return cell


def ods(path, sheets, down=1, across=1):
    """Each row is repeated `down` times, and each cell `across` times."""
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(table := Table(name=name))
        for row in rows:
            table.addElement(line := TableRow(numberrowsrepeated=down))
            for value in row:
                line.addElement(ods_cell(value, numbercolumnsrepeated=across))
    book.save(str(path))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book"


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_each_format(path, save):
    save(path, {"Read me": [["Pump trial"]], "Data": ROWS})
    assert lives(br.read_life(path)) == PLAIN
    save(path, {"Failures": [["Hours"], [50.5], [70]], "Suspensions": [["Hours"], [90]]})
    assert lives(br.read_life(path)) == PLAIN
    days = [datetime.date(2020, 1, 2), datetime.date(2020, 2, 1)]
    save(path, {"Data": [["Installed", "Failure date"], days]})
    assert lives(br.read_life(path)) == lives([(30, 30, 1)])


def test_a_sheet_that_is_left_unread(path):
    xlsx(path, {"Data": ROWS, "Mehr": [["Dauer"], [12], [14]]})
    (doubt,) = attempt(br.read_life, path)[1]
    assert "'Mehr' also holds numbers" in doubt and "ignore='Mehr'" in doubt
    assert lives(br.read_life(path, ignore="Mehr")) == PLAIN


def test_merged_cells(path):
    xlsx(path, {"Log": [["Pump", "Age"], ["A", 5], [None, 9], ["B", 4], ["A", 12]]})
    book = openpyxl.load_workbook(path.rename(path := path.with_suffix(".xlsx")))
    book["Log"].merge_cells("A2:A3")
    book.save(path)
    assert systems(br.read_repairs(path)) == [[[5, 9, 12], 12], [[4], 4]]


@pytest.mark.parametrize(
    ("cell", "down", "across", "message"),
    [
        (1, 2_000_000, 1, "more than 1,048,576 rows"),
        (1, 1, 1001, "1,000 columns"),
        (1, 100_000, 600, "50,000,000 cells"),
        ("x" * 1000, 400_000, 1, "more than 300 MB"),
    ],
    ids=["rows", "columns", "cells", "text"],
)
def test_a_small_ods_file_that_stands_for_a_huge_sheet(path, cell, down, across, message):
    ods(path, {"Data": [[cell]]}, down, across)
    with pytest.raises(br.DataError, match=message):
        br.read_life(path)


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_size_limits(path, save, monkeypatch):
    save(path, {"Data": ROWS})
    with monkeypatch.context() as patch:
        patch.setattr(workbook, "MOST_CELLS", 7)
        with pytest.raises(br.DataError, match="7 cells"):
            br.read_life(path)
    monkeypatch.setattr(workbook, "MOST_UNPACKED", 100)
    with pytest.raises(br.DataError, match="unpacks to more"):
        br.read_life(path)


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_workbook_that_was_cut_short(path, save):
    save(path, {"Data": ROWS})
    path.write_bytes(path.read_bytes()[:600])
    with pytest.raises(br.DataError, match="damaged"):
        br.read_life(path)


def test_a_zip_that_is_no_workbook(path):
    with zipfile.ZipFile(path, "w") as packed:
        packed.writestr("data.csv", "time\n5\n")
    with pytest.raises(br.DataError, match="not an xlsx, xls or ods"):
        br.read_life(path)
