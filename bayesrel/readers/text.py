"""Delimited text, however it was saved, as a grid of cells."""

import codecs
import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Collection

import pandas as pd
import pyarrow
import pyarrow.csv

from bayesrel.errors import DataError
from bayesrel.readers import cells, header
from bayesrel.readers.table import Grid

MOST_ROWS, MOST_COLUMNS = 20_000_000, 1000
_LARGE = 100_000  # characters
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def _encodings(raw: bytes) -> list[str]:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return [name]
    even, odd = (raw[k:2000:2].count(0) for k in (0, 1))
    if max(even, odd) > len(raw[:2000]) / 8:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    return ["utf-8", "cp1252", "latin-1"]


def decode(raw: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text with plain line ends, and its encoding."""
    for name in [encoding] if encoding else _encodings(raw):
        try:
            text = raw.decode(name)
            break
        except LookupError:
            raise DataError(f"Unknown encoding {name!r}; try 'utf-8' or 'cp1252'.") from None
        except UnicodeDecodeError as error:
            # Legacy text hardly ever holds valid UTF-8 sequences, so this is UTF-8 with damage.
            if name == "utf-8" and not raw.decode(name, "ignore").isascii() and not encoding:
                row = raw.count(b"\n", 0, error.start) + 1
                raise DataError(
                    "a byte is not UTF-8, though other text in the file is. Retype the row; or for "
                    "a legacy code page, such as gbk or cp932, set the option encoding.",
                    row,
                ) from None
    else:
        raise DataError(
            f"The file is not valid {name} text. Set the option encoding, or save it again as CSV."
        )
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise DataError("The file is not text, or is damaged. Save it as CSV or xlsx.")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)  # macOS may store accents apart from letters
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), name


def _sample(start: str, delimiter: str) -> list[list[str]]:
    rows = csv.reader(io.StringIO(start), delimiter=delimiter, skipinitialspace=True)
    return [[cell.strip() for cell in row] for row in itertools.islice(rows, header.SAMPLE)]


def _delimiter(start: str, wanted: Collection[str]) -> str:
    """The one under which the header is most convincing. A single column gets one that it lacks."""
    if declared := re.match(r'"?sep=(.)', start):
        return declared[1]
    found = {
        mark: header.find(_sample(start, mark), wanted)
        for mark in [*(mark for mark in "\t;,|" if mark in start), "\x1f"]
    }
    best = max(found, key=lambda mark: found[mark].score)
    if found[best].score[0] < header.KNOWN or (best == "\x1f" and not found[best].score[2]):
        rows = _sample(start, " ")
        spaced = header.find(rows, wanted)
        if spaced.score[:2] == (header.KNOWN, True) and spaced.score[2] > 1:
            first = next(row for row in rows[spaced.first :] if any(row))
            if found[best].score[0] < header.KNOWN or len(first) >= len(rows[spaced.row]):
                return " "
    if found[best].row < 0:
        return next((mark for mark in "\t;" if mark in start), _unheaded_commas(start))
    return best


def _unheaded_commas(start: str) -> str:
    """With no header, a comma may be a decimal mark, unless a word or a date stands beside it."""
    return "," if re.search(r"\d, ?[^\W\d]|[^\W\d], ?\d|,\d+[-/]\d", start) else "\x1f"


def _even_grid(text: str, delimiter: str, width: int) -> pd.DataFrame | None:
    """Arrow is several times faster than pandas, but needs every row to be equally long."""
    if len(text) < _LARGE or '"' in text or "\n\n" in text or delimiter not in "\t;,|\x1f":
        return None
    titles = [str(k) for k in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            io.BytesIO(text.encode()),
            pyarrow.csv.ReadOptions(column_names=titles, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(titles, pyarrow.large_string())),
        )
    except pyarrow.ArrowInvalid:
        return None
    return table.combine_chunks().to_pandas().astype(str).set_axis(range(width), axis=1)


def _grid(text: str, delimiter: str, width: int) -> pd.DataFrame:
    if width <= MOST_COLUMNS and (even := _even_grid(text, delimiter, width)) is not None:
        return even
    while width <= MOST_COLUMNS:
        try:
            return pd.read_csv(
                io.BytesIO(text.encode()),
                sep=delimiter,
                header=None,
                names=range(width),
                dtype=str,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        except pd.errors.ParserError as error:
            if wider := re.search(r"saw (\d+)", str(error)):
                width = max(int(wider[1]), width + 1)
            elif quote := re.search(r"string starting at row (\d+)", str(error)):
                raise DataError("a quotation mark is never closed.", int(quote[1]) + 1) from None
            else:
                raise DataError(f"The file cannot be read as a table: {error}") from None
    raise DataError(f"The file has more than {MOST_COLUMNS} columns.")


def _check_quotes(grid: pd.DataFrame, delimiter: str) -> None:
    """Two stray quotation marks would swallow the rows between them."""
    for _, column in grid.items():
        for row, cell in column[column.str.contains("\n")].items():
            parts = [
                part.strip()
                for line in cell.split("\n")[1:]
                if delimiter in line
                for part in line.split(delimiter)
            ]
            if any(map(cells.is_number, parts)):
                raise DataError(
                    "a quoted cell runs on over what look like rows of data; check its quotation "
                    "marks.",
                    row,
                )


def _has_row_names(start: str, delimiter: str) -> bool:
    """R writes a name before each row, and no header above the names."""
    titles, *rows = _sample(start, delimiter)[:20]
    rows = [row for row in rows if any(row)]
    if (
        not any(titles)
        or not rows
        or not rows[0][-1]
        or any(len(row) != len(titles) + 1 for row in rows)
    ):
        return False
    quoted = all(line.startswith('"') for line in start.split("\n")[: len(rows) + 1])
    numbered = [row[0] for row in rows] == [str(k + 1) for k in range(len(rows))]
    bare_numbers = any(cells.is_number(x) and f'"{x}"' not in start for x in rows[0][1:])
    return (quoted and bare_numbers) or (numbered and delimiter in " \t")


def read(raw: bytes, wanted: Collection[str], encoding: str | None) -> Grid:
    text, used = decode(raw, encoding)
    if text.count("\n") > MOST_ROWS:
        raise DataError(
            f"The file has more than {MOST_ROWS:,} rows. Merge equal rows with a count column."
        )
    if not text.strip():
        raise DataError("The file is empty.")
    start = text[:100_000]
    delimiter = _delimiter(start, wanted)
    if _has_row_names(start, delimiter):
        text = f'"row"{delimiter}{text}'
    grid = _grid(text, delimiter, max(1, *map(len, _sample(text[:100_000], delimiter))))
    grid.index += 1
    if '"' in text:
        _check_quotes(grid, delimiter)
    grid = grid.apply(lambda column: column.str.strip(cells.SPACES))
    return Grid(grid, delimiter, remark="" if used == "utf-8" else f"Read as {used} text.")
