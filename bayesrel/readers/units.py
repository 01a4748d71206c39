"""Units of life, of temperature and of other measurements."""

import re

from bayesrel.readers.cells import plain

_SPELLINGS = {
    "milliseconds": "ms millisecond",
    "seconds": "s sec secs second",
    "minutes": "min mins minute",
    "hours": "h hr hrs hour std",
    "kilohours": "kh khr khrs khours",
    "days": "d day",
    "weeks": "wk wks week",
    "months": "mo mos mth mths month",
    "years": "y yr yrs year",
    "cycles": "cyc cycle",
    "kilocycles": "kcycles kcyc",
    "megacycles": "mcycles",
    "km": "kms kilometers kilometres",
    "miles": "mi mile",
    "revolutions": "rev revs",
    "operations": "ops",
    "actuations": "",
    "landings": "",
}
_OF_LIFE = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
_DAY = 86_400
SECONDS = {
    "milliseconds": 0.001,
    "seconds": 1,
    "minutes": 60,
    "hours": 3600,
    "kilohours": 3_600_000,
    "days": _DAY,
    "weeks": 7 * _DAY,
    "months": 365.25 / 12 * _DAY,
    "years": 365.25 * _DAY,
}
_MEASURES = re.compile(
    r"[°º]? ?[cfk]|deg(rees?)? ?[cfk]?|celsius|kelvin|fahrenheit|[mk]?(v|w|a|n|nm|hz|g|j)|vdc|vac"
    r"|[kmg]?pa|m?bar|[pk]si|rpm|[mcμn]m|in|inch|lbs?|lbf|volts?|amps?|ohms?|db|ppm|% ?(rh)?|rh"
    r"|[$€£]|usd|eur|gbp|\w+ ?/ ?(s|h|min|mm\d?|cm\d?|m\d?)"
)
_TEMPERATURE = re.compile(
    r"(?:°|\bdeg(?:rees?)?) ?([cfk])\b|\b(celsius|centigrade|fahrenheit|kelvins?)\b"
)


def of_life(word: str) -> str:
    """The usual name of a unit of time, distance or use; empty for any other word."""
    return _OF_LIFE.get(plain(word).rstrip("."), "")


def is_measure(text: str) -> bool:
    """Whether it is a unit of something other than life."""
    return bool(_MEASURES.fullmatch(plain(text))) and plain(text) != "f/s"


def is_unit(cell: str) -> bool:
    bare = cell.strip("()[] ")
    words = re.findall(r"[^\W\d_]+", bare)
    clock = re.fullmatch(r"[hms]+(:[ms]+)+", bare.lower())
    return is_measure(bare) or bool(clock) or (0 < len(words) <= 3 and bool(of_life(words[-1])))


def of_temperature(text: str, letter_will_do: bool = False) -> str | None:
    """C, F or K. A bare letter counts only where the text is known to be of a temperature."""
    text = plain(text.replace("º", "°")).replace("_", " ")
    found = _TEMPERATURE.search(text)
    if not found and letter_will_do:
        found = re.search(r"\b([cfk])\b", text)
    return next(filter(None, found.groups()))[0].upper() if found else None
