"""Measures an ods workbook before it is read: a few bytes can repeat a cell without limit."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat

_CELLS = ("table:table-cell", "table:covered-table-cell")


@dataclass
class Survey:
    """A sheet's filled extent, and what calamine does not report: merged cells and errors."""

    rows: int = 0
    columns: int = 0
    characters: int = 0
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)
    errors: list[tuple[int, int]] = field(default_factory=list)


class _Surveyor:
    def __init__(self, check_size: Callable[[int, int], None]) -> None:
        self.check_size = check_size
        self.sheets: dict[str, Survey] = {}
        self.sheet = Survey()
        self.row = self.column = 0  # just past the present row and cell
        self.height = self.width = 1  # how often they are repeated

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.sheet = self.sheets.setdefault(attributes.get("table:name", ""), Survey())
            self.row = 0
        elif tag == "table:table-row":
            self.height = max(1, int(attributes.get("table:number-rows-repeated", 1)))
            self.row, self.column = self.row + self.height, 0
        elif tag in _CELLS:
            self.width = max(1, int(attributes.get("table:number-columns-repeated", 1)))
            self.column += self.width
            if any(name.startswith(("office:", "table:formula")) for name in attributes):
                self._filled(attributes)
        elif tag == "text:s":
            self._count(int(attributes.get("text:c", 1)))

    def _filled(self, attributes: dict[str, str]) -> None:
        sheet, row, column = self.sheet, self.row - self.height, self.column - self.width
        sheet.rows, sheet.columns = self.row, max(sheet.columns, self.column)
        self.check_size(sheet.rows, sheet.columns)
        self.text(attributes.get("office:string-value", ""))
        if (spanned := int(attributes.get("table:number-rows-spanned", 1))) > 1:
            sheet.merged.append(((row, column), (row + spanned - 1, column)))
        if attributes.get("calcext:value-type") == "error":
            sheet.errors.append((row, column))

    def text(self, text: str) -> None:
        self._count(len(text))

    def _count(self, characters: int) -> None:
        self.sheet.characters += max(0, characters) * self.height * self.width


def survey(content: IO[bytes], check_size: Callable[[int, int], None]) -> dict[str, Survey]:
    """By sheet. `check_size` is given the rows and columns as they grow."""
    surveyor, parser = _Surveyor(check_size), expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = surveyor.start, surveyor.text
    parser.ParseFile(content)
    return surveyor.sheets
