"""Results as a workbook or a CSV file, at full precision. Text in them is never a formula."""

import csv
import math
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.cli.outcome import Outcome
from bayesrel.errors import DataError
from bayesrel.storage import atomic

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def check_format(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".xlsx", ".csv"):
        raise DataError(f"Cannot write the table {path}: its name must end in .xlsx or .csv.")


def _tables(outcome: Outcome) -> dict[str, pd.DataFrame]:
    digest, tables = outcome.digest, {}
    if digest.headline:
        tables["answers"] = digest.headline_table()
    if digest.table is not None:
        names = digest.names
        table = digest.table.assign(level=digest.level)
        table.insert(1, "name", [names[label].text for label in table["quantity"]])
        table.insert(6, "unit", [names[label].unit.strip("%") for label in table["quantity"]])
        tables["intervals"] = table
    if digest.posterior is not None:
        tables["posterior"] = digest.posterior.summary(level=digest.level)
    for name, finding in zip(outcome.extras, digest.findings):
        if finding.table is not None:
            tables[name] = finding.table
    notes = [("doubt", text) for text in digest.doubts]
    notes += [(finding.title, finding.verdict) for finding in digest.findings if finding.verdict]
    if digest.results:
        notes += [("model", digest.subject), ("data", digest.model.data.description)]
    return tables | {"notes": pd.DataFrame(notes, columns=["about", "note"])}


def _value(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return None
    return value if isinstance(value, int | float) else str(value)


def _rows(table: pd.DataFrame) -> list[list[Any]]:
    if not pd.api.types.is_integer_dtype(table.index):
        table = table.reset_index(names=table.index.name or "name", allow_duplicates=True)
    return [[_value(x) for x in row] for row in (table.columns, *table.itertuples(index=False))]


def _write_workbook(tables: dict[str, pd.DataFrame], path: Path) -> None:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row, values in enumerate(_rows(table), 1):
            for column, value in enumerate(values, 1):
                cell = sheet.cell(row, column)
                if isinstance(value, str) or value in (math.inf, -math.inf):
                    cell.value = ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value))
                    cell.data_type, cell.quotePrefix = "s", True
                else:
                    cell.value = value
        for cells in sheet.columns:
            longest = max(len(x.value) if isinstance(x.value, str) else 12 for x in cells)
            sheet.column_dimensions[cells[0].column_letter].width = min(longest + 2, 100)
            cells[0].font = Font(bold=True)
    book.save(path)


def _inert(value: Any) -> Any:
    """A spreadsheet takes an apostrophe to mean that text follows."""
    formula = isinstance(value, str) and value.lstrip(" ").startswith(_STARTS_A_FORMULA)
    return f"'{value}" if formula else value


def _write_csv(tables: dict[str, pd.DataFrame], path: Path) -> None:
    """One table of all the rows, whose first column says which table each belongs to."""
    records = []
    for name, table in tables.items():
        head, *rows = _rows(table)
        records += [{"table": name} | dict(zip(head, row)) for row in rows]
    columns = list(dict.fromkeys(key for record in records for key in record))
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, columns))
        writer.writerows([_inert(record.get(key)) for key in columns] for record in records)


def write(outcome: Outcome, path: str | os.PathLike[str]) -> None:
    writer = _write_csv if Path(path).suffix.lower() == ".csv" else _write_workbook
    with atomic.replacing(path) as draft:
        writer(_tables(outcome), draft)
