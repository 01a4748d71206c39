"""The usual names of columns and of statuses."""

import re
import unicodedata

_SPANS = (
    "h hr hrs hour hours s sec secs second seconds min mins minute minutes d day days week weeks "
    "month months y yr yrs year years cycle cycles km mi mile miles"
)
_UNITS = frozenset(f"{_SPANS} in k c v kv kelvin mpa".split())
# Within a role, names before a semicolon win over those after it.
_ROLES = {
    "time": "time, times, t, age, ages, life, lifetime, lifetimes, duration, ttf, time to failure, "
    "failure time, failure times, failure age, age at failure, time at failure, operating time, "
    "run time, running time, cumulative time, survival time, mileage, hours to failure, "
    "cycles to failure, days to failure; operating hours, run hours, hours, hour, hrs, cycles, "
    "days, weeks, months, years, minutes, seconds, km, miles",
    "gap": "gap, gaps, tbf, time between failures, times between failures, time between failure, "
    "hours between failures, interarrival, interarrival time, interarrival times, gap time",
    "event": "event, events, status, failed, failure, fail, event status, failure status, f s, "
    "f or s; state, outcome, result, observed, delta",
    "censored": "censored, is censored, right censored, suspended, suspension, survived",
    "censoring": "censor, censoring, cens",
    "count": "count, counts, quantity, qty, frequency, freq; n, number of units",
    "lower": "lower, lower bound, lower time, time lower, last inspected; left, from",
    "upper": "upper, upper bound, upper time, time upper; right, to",
    "entry": "entry, entry time, entry age, age at entry, truncation, left truncation",
    "removed": "removed, removals, withdrawn",
    "system": "system, systems, system id, system name, machine, machine id, asset, asset id, "
    "vehicle, equipment; unit, unit id, serial, serial number; id",
    "end": "end, end time, end age, end of observation",
    "stress": "stress, stress level; temperature, temp, voltage, load",
}
_KNOWN = {
    name: (role, rank)
    for role, text in _ROLES.items()
    for rank, group in enumerate(text.split("; "))
    for name in group.split(", ")
}
TIMES = ("time", "gap", "lower", "upper")

FAILED = frozenset(
    {"f", "failed", "failure", "fail", "dead", "broken", "event", "repair", "uncensored"}
)
SURVIVED = frozenset(
    {"s", "c", "suspended", "suspension", "censored", "right censored", "survived", "survivor"}
    | {"running", "working", "alive", "ok", "end"}
)
YES, NO = frozenset({"1", "true", "t", "yes", "y"}), frozenset({"0", "false", "no", "n"})
MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—"})
SUMMARIES = frozenset(
    {"total", "totals", "grand total", "subtotal", "sum", "mean", "average", "median"}
)


def plain(text: object) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(text)).casefold().split())


def _words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", header)
    return re.findall(r"[^\W_]+", plain(spaced))


def role(header: str) -> tuple[str, int]:
    """What a header names, in any case and with any unit, and its rank; "" if nothing."""
    bare = re.sub(r"[(\[].*?[)\]]", " ", header)
    for words in (_words(bare), _words(bare.lower())):
        while words and " ".join(words) not in _KNOWN and words[-1] in _UNITS:
            words.pop()
        if " ".join(words) in _KNOWN:
            return _KNOWN[" ".join(words)]
    return "", 0


def is_unit(cell: str) -> bool:
    return set(_words(cell)) <= _UNITS
