"""What a header suggests. The column's contents must still agree."""

import functools
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from bayesrel.readers import units, words
from bayesrel.readers.cells import plain

# A lower rank wins. A name up to USUAL states its role, so that a cell that does not fit is an
# error. A name beyond it only suggests the role, and is passed over if the cells do not fit.
USUAL, SUGGESTED, FAINT = 1, 2, 3
TIMES = ("time", "gap", "lower", "upper")

_TIME = r"(times?|ages?|life|lives|lifetimes?|UNIT)"
_NUMBER = r"(no|nr|num|number|count|qty|quantity|n)"
_FAILED = r"(failures?|failed|failing|fails?|deaths|returns|returned)"
_SURVIVED = r"(suspen\w+|susp|(right )?censor\w*|surviv\w+|run ?outs?|unfailed|withdrawals)"
_THINGS = r"(units|items|parts|samples|specimens|pieces|devices|components|obs\w*|cases)"
_SYSTEM = r"(system|machine|asset|vehicle|equipment|equip|unit|serial|device|tag)"
_MACHINE = (
    r"(pump|engine|motor|truck|bus|car|aircraft|tail|turbine|compressor|generator|computer|server"
    r"|locomotive|robot|vin|sn|s n|functional location)"
)
_OUTCOME = (
    r"costs?|price|down ?time|down|outage|ttr|mttr|labou?r|technician|probability|rank"
    r"|(repair|lead|response) (time|hours|duration)|(time|hours) to repair"
)
_FINDING = (
    rf"{_FAILED}|fault|fracture|crack|damage|wear|defect|repair|claim|final|found|finding|after"
    r"|action|severity|inspection|readout|usd|eur|gbp"
)
_CONDITION = (
    r"operator|shift|(dwell|cycle|ramp) (time|hours|duration)|humidity|rh|pressure|speed|rpm"
    r"|current|thickness|length|width|diameter|amplitude|strain|torque|force|temperature|temp"
    r"|voltage|volts|load|stress|ksi|psi|mpa|kv|model year"
)
_ID = r"(id|no|nr|num|number|name|code|tag)"

# By role, a pattern for each rank. UNIT stands for any unit of life.
_PATTERNS = {
    "time": (
        r"times?|t|ages?|life|lifetimes?|duration|ttf|(time|hours|cycles|days) to failure|mileage"
        r"|failure (times?|age)|(age|time) at failure|(operating|run|running|cumulative|survival) "
        r"time",
        r"(operating |run )?hours|hour|hrs|cycles|days|weeks|months|years|minutes|seconds|km|miles",
        rf"{_TIME} (to|at|in|until|since new|on)\b.*|state end time|{_TIME} failed|odometer|tsn",
        rf"(.* )?({_TIME}|runtime|uptime|duration|distance|meter)( .*)?|interval|period",
    ),
    "gap": (
        r"gaps?|tbf|(times?|hours) between failures?|interarrival( times?)?|gap time",
        "",
        rf"(.* )?{_TIME} (between|since (the )?(last|previous))\b.*|inter ?(failure|arrival).*",
    ),
    "lower": (
        r"lower( bound| time)?|time lower|last inspected",
        r"left|from",
        rf"({_TIME} )?(start|begin|lower|low|from|left|l)( {_TIME}| limit| endpoint)?|time ?1"
        r"|interval (start|from)|last (inspection|seen|good|ok).*|start of interval",
    ),
    "upper": (
        r"upper( bound| time)?|time upper",
        r"right|to",
        rf"({_TIME} )?(end|stop|upper|high|to|right|u|r)( {_TIME}| limit| endpoint)?|time ?2"
        r"|interval (end|to)|end of interval",
    ),
    "event": (
        r"events?|status|failed|failure|fail|(event|failure) status|f s|f or s",
        r"state|outcome|result|observed|delta",
        r"event (observed|occurred)|state f or s|(is|has) failed|dead|died|death|broken|failures"
        r"|(fail|failure|failed|event) (flag|indicator|y n|yes no)",
    ),
    "censored": (
        r"(is |right )?censored|suspended|suspension|survived",
        "",
        r"(is |still )?(running|alive|working|suspended|surviving|survivor)|run ?out",
    ),
    "censoring": (
        r"censor|censoring|cens",
        "",
        r"(censor\w*|cens|status) (code|indicator|flag|type|status|id|value)|pass (or )?fail",
    ),
    "count": (
        r"counts?|quantity|qty|frequency|freq",
        r"n|number of units",
        rf"({_NUMBER} )?(of )?{_THINGS}|(number|quantity|qty) in (state|group)|unit count|cnt"
        rf"|{_NUMBER} (of )?(repairs|events)",
    ),
    "failures": ("", "", rf"({_NUMBER} )?(of )?({_THINGS} )?{_FAILED}( {_NUMBER}| {_THINGS})?"),
    "suspensions": (
        "",
        "",
        rf"({_NUMBER} )?(of )?({_THINGS} )?({_SURVIVED}|removed|removals|withdrawn)"
        rf"( {_NUMBER}| {_THINGS})?",
    ),
    "at_risk": ("", "", rf"({_NUMBER} |{_THINGS} )?(at risk|risk|entering|entered|at start)"),
    "failure_times": ("", "", rf"{_FAILED}( at)?( {_TIME})?|{_TIME} (to |at |of )?{_FAILED}|ttf"),
    "suspension_times": (
        "",
        "",
        rf"({_SURVIVED}|still running)( at)?( {_TIME})?|{_TIME} (to |at |of )?{_SURVIVED}",
    ),
    "entry": (
        r"entry( time| age)?|age at entry|(left )?truncation",
        "",
        rf"entry {_TIME}|{_TIME} at entry|(left )?trunc\w* {_TIME}|left truncated( at)?",
    ),
    "limit": ("", "", rf"right trunc\w*( {_TIME}| limit| at)?|truncation limit"),
    "removed": (r"removed|removals|withdrawn",),
    "mode": (
        "",
        "",
        r"(failure|fail|fault) (modes?|cause|type|mechanism|code|reason)|(root )?cause|modes?"
        r"|(mode|cause|type) of failure",
    ),
    "stress": (
        r"stress( level)?",
        r"temperature|temp|voltage|load",
        r"(test |oven |applied )?(temperature|temp|voltage|stress)( deg\w*)?( [cfk])?"
        r"|celsius|kelvin|fahrenheit|deg(rees?)? ?[cfk]|(kilo)?volts",
    ),
    "system": (
        r"systems?|system (id|name)|(machine|asset)( id)?|vehicle|equipment",
        r"unit( id)?|serial( number)?|id",
        rf"({_SYSTEM}|{_MACHINE}) {_ID}",
        rf"{_MACHINE}|{_SYSTEM}",
    ),
    "preventive": ("", "", r"(is )?(preventive|preventative|pm|planned)( maintenance)?"),
    "start": (
        "",
        "",
        rf"(start|entry)( {_TIME})?|{_TIME} at (start|entry)|start of observation"
        r"|(observation|monitoring) start( date)?|(watched|observed|monitored) (from|since)",
    ),
    "end": (
        r"end( time| age| of observation)?",
        "",
        r"(date (of )?)?(end|removal|removed|retire\w*|scrapped|decommission\w*|censor\w*|suspen\w+"
        rf"|last seen|stop|out)( date| on)?|(end|current) {_TIME}|observation end( date)?",
    ),
    "installed": (
        "",
        "",
        r"(date (of |put )?)?(install\w*|in ?service|commission\w*|fitted|deployed)( date| on)?",
        r"(date (of )?)?(start\w*|sold|sale|purchase\w*|deliver\w*|ship\w*|in)( date| on)?",
    ),
    "date": (
        "",
        "",
        rf"(date (of )?)?({_FAILED}|breakdown|fault)( date| on| at| time| date time)?",
        r"(date (of )?)?(event|repair\w*|return|claim|work order|wo|reported|maintenance|replace\w*"
        r")( date| on)?|date( time)?|timestamp",
    ),
    # The rest are kinds of column that are plainly no part of the observations.
    "label": (
        "",
        "",
        r"(.* )?(id|serial|sn|s n|specimen|sample|item|row|index|obs|record|ticket|order|wo)"
        rf"( {_ID})?|(part|test|case|job) {_ID}|no|nr|name",
    ),
    "note": ("", "", r"(.* )?(notes?|comments?|remarks?|description|details|text)"),
    "group": (
        "",
        "",
        r"(.* )?(lot|batch|supplier|vendor|manufacturer|make|brand|model|design|material|site|plant"
        r"|location|region|line|group|subset|treatment|version|customer|tester|rig|position)"
        rf"( {_ID})?( \d+)?",
    ),
    "detail": ("", "", rf"(.* )?({_OUTCOME}|{_CONDITION}|year of|rate|percent|per)( .*)?"),
}
_TRAILING = frozenset({"in", "k", "c", "v", "kv", "kelvin", "mpa"})
_OF_UNITS = re.compile(
    r"\b(status|state|censor\w*|failed|surviv\w*|count|qty|quantity|units|(no|number) (of|in))\b"
)
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")
_SCALED = re.compile(r"\b(10+|10\^?\d|1e\d|000s?|x ?10+|k|hundreds?|thousands?|millions?)\b")


@dataclass(frozen=True)
class Heading:
    """
    Attributes:
        text: The whole header, with its unit and any heading over it.
        ranks: The roles that it suggests.
        unit: Its unit of life, if any.
        measured: Whether it has a unit of something else.
        temperature: C, F or K.
    """

    text: str
    ranks: Mapping[str, int]
    unit: str = ""
    measured: bool = False
    temperature: str | None = None

    def suggests(self, *roles: str) -> bool:
        return any(role in self.ranks for role in roles)

    def states(self, *roles: str) -> bool:
        return any(self.ranks.get(role, FAINT) <= USUAL for role in roles)

    @property
    def is_of_dates(self) -> bool:
        return self.mentions(r"\bdate\b|ed on$")

    @property
    def is_outcome(self) -> bool:
        """Whether it names something known only once a unit has failed, such as a cost."""
        is_money = any(sign in self.text for sign in "$€£")
        return (
            is_money
            or self.suggests("note", "mode")
            or self.mentions(rf"\b({_OUTCOME}|{_FINDING})\b")
        )

    @property
    def is_condition(self) -> bool:
        """Whether it names something that a unit is exposed to, or is built with."""
        return self.suggests("stress") or self.measured or self.mentions(rf"\b({_CONDITION})\b")

    def mentions(self, pattern: str) -> bool:
        return bool(re.search(pattern, " ".join(_words(self.text))))


def _words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z]|[A-Z]$)", " ", header)
    return re.findall(r"[^\W_]+", plain(re.sub(r"^#(?= ?(of )?\w+(s|ed)$)", "no ", spaced)))


def _forms(bare: str) -> list[str]:
    """The header's words as they stand, without trailing units, and with UNIT for each unit."""
    forms = []
    for found in (_words(bare), _words(bare.lower())):
        forms.append(" ".join("UNIT" if _is_unit_word(x, found) else x for x in found))
        forms.append(" ".join(found))
        while found and (found[-1] in _TRAILING or units.of_life(found[-1])):
            found = found[:-1]
            forms.append(" ".join(found))
    return [form for form in dict.fromkeys(forms) if form]


def _is_unit_word(word: str, among: list[str]) -> bool:
    """A single letter is a unit only at the end of a longer header, and s and y hardly then."""
    if len(word) == 1:
        return word in "hd" and len(among) > 1 and among[-1] == word
    return bool(units.of_life(word)) and word not in ("min", "std", "rev", "ms", "second")


def _unit(bare: str, bracketed: list[str]) -> str:
    for text in bracketed:
        if clock := re.fullmatch(r"([hm])+(:[ms]+)+", plain(text)):
            return "hours" if clock[1] == "h" else "minutes"
        found = _words(text)
        if units.is_unit(text) and not units.is_measure(text) and plain(text) != "f/s":
            return text.strip() if len(found) > 1 else units.of_life(found[0])
    found = _words(bare)
    timed = len(found) > 1 and found[0] in ("time", "age", "life", "t", "ttf", "duration")
    for word in found:
        if _is_unit_word(word, found) or (timed and word == found[-1] and units.of_life(word)):
            scale = _SCALED.search(" ".join([*found, *map(plain, bracketed)]))
            if not scale:
                return units.of_life(word)
            return f"{scale[0]} {'of ' if scale[0].endswith('s') else ''}{units.of_life(word)}"
    return ""


def _ranks(bare: str) -> dict[str, int]:
    forms, ranks = _forms(bare), {}
    for role, patterns in _PATTERNS.items():
        for rank, pattern in enumerate(patterns):
            if pattern and any(re.fullmatch(pattern, form) for form in forms):
                ranks[role] = rank
                break
    return ranks


@functools.lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    header = unicodedata.normalize("NFKC", text[:200].replace("º", "°"))
    bracketed = _BRACKETS.findall(header)
    bare = re.sub(r"\S+ ?=.*|[°º] ?[CFK]\b", " ", _BRACKETS.sub(" ", header))
    ranks, unit = _ranks(bare), _unit(bare, bracketed)
    thermal = bool(re.match(r"(t|temp\w*|stress)\b", " ".join(_words(bare))))
    temperature = units.of_temperature(" ".join([*_words(bare), header]), letter_will_do=thermal)
    measured = bool(temperature) or any(map(units.is_measure, bracketed))
    if "event" in ranks or "censored" in ranks:  # the F of "Status (F)" is no unit
        measured = measured and any(len(part) > 1 for part in bracketed)
    if unit and not ranks.keys() & {"time", "label", "note"}:
        ranks["time"] = FAINT
    if measured:
        ranks = {role: rank for role, rank in ranks.items() if role == "stress"} | {
            "detail": SUGGESTED
        }
        if temperature:
            ranks.setdefault("stress", SUGGESTED)
    if ranks.get("time", 0) > USUAL and ranks.keys() & {"detail", "gap", "entry", "limit", "label"}:
        del ranks["time"]
    if unit and bracketed:
        for role in ("count", "failures", "suspensions"):
            ranks.pop(role, None)
    if not measured and _OF_UNITS.search(" ".join(_words(bare))):
        for kind in ("detail", "group", "label"):
            ranks.pop(kind, None)
    has_legend = any(words.fate(meaning) is not None for meaning in words.legend(header).values())
    if has_legend and not ranks.keys() & {*TIMES, "censored", "censoring"}:
        ranks.setdefault("event", USUAL)
    return Heading(text, ranks, "" if measured else unit, measured, temperature)


# Programs whose one-letter headers mean something only together: the headers that must be there,
# and what each header stands for.
_SURPYVAL = {
    "c": "status (0=failed 1=right -1=left 2=interval)",
    "n": "count",
    "tl": "entry",
    "tr": "right truncation",
}
_DIALECTS = (
    ({"x", "c", "n"}, _SURPYVAL | {"x": "time"}),
    ({"xl", "xr", "c", "n"}, _SURPYVAL | {"xl": "lower", "xr": "upper"}),
    ({"n.risk", "n.event"}, {"n.event": "number failed"}),
    ({"T", "E"}, {"E": "event"}),
    ({"time", "event", "count", "limit"}, {"limit": "right truncation"}),
    ({"lower", "upper", "count", "limit"}, {"limit": "right truncation"}),
)


def headings(headers: list[str]) -> list[Heading]:
    for needed, meanings in _DIALECTS:
        if needed <= set(headers):
            return [heading(meanings.get(header, header)) for header in headers]
    return [heading(header) for header in headers]
