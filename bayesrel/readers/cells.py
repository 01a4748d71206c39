"""What a cell looks like, before anything is known of its column."""

import datetime
import re
import unicodedata
from typing import Any

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", "*", "."})
SPACES = " \t\n\v\f\x1f\x85\xa0\u2002\u2003\u2007\u2009\u200b\u202f\u3000\ufeff"
MONTHS = "january february march april may june july august september october november december"

_MONTH = f"(?:{'|'.join(name[:3] for name in MONTHS.split())})[a-z]*"
_NUMBER = re.compile(r"[+\-−]?[.,]?\d[\d.,'’\s]*([eE][+-]?\d+)?")
_DATE = re.compile(
    r"(?:[a-z]{3,9},? )?"
    rf"(?:\d{{1,4}}([-/.]) ?\d{{1,2}}\1 ?\d{{2,4}}|\d{{4}}[-/.]\d{{1,2}}[-/.]\d"
    rf"|\d{{1,4}}(?:st|nd|rd|th)?[-/. ]*{_MONTH}[-/., ]*\d{{1,4}}"
    rf"|{_MONTH}[-/. ]+\d{{1,2}}(?:st|nd|rd|th)?[-/, ]+\d{{2,4}})(?:,?[ t]\d.*)?",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"\d{1,3}(\.\d{3}){2}")
# Both patterns also suit the regular expressions of Arrow, which pandas uses on whole columns.
VALUE = rf"(?i)[-+−<>≥≤=(\[ ]*[.,]?[0-9０-９]|(?:[a-z]+,? )?{_MONTH}[-/. ]+[0-9]"
PROSE = r"[A-Za-z]{2,}[,:;]? +[A-Za-z]{2,}[,:;]? +[A-Za-z0-9]"


def plain(text: object) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(text)).casefold().split())


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell)) and not _THOUSANDS.fullmatch(cell)


def is_value(cell: str) -> bool:
    """A number or a date, perhaps with a unit or a sign of censoring."""
    return bool(re.match(VALUE, cell)) and not re.search(PROSE, cell)


def as_text(value: Any) -> str:
    """A stored value as text. A number never looks as if it had a thousands separator."""
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta(0):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if not isinstance(value, float):
        return "" if value is None else unicodedata.normalize("NFC", str(value).strip())
    text = str(int(value)) if value.is_integer() else repr(float(value))
    return text + "0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text
