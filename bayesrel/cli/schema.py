"""What a model file may hold. Nothing in one is evaluated as code."""

import datetime
import re
import tomllib
from pathlib import Path
from typing import Any

from bayesrel.errors import DataError, unknown

# A kind is a type; [kind] for a list; {key: kind} for a table, with "*" for any key; or a tuple
# of alternatives. A key that ends in "!" is required.
_NUMBERS, _VALUES, _NAMES = [float], {"*": float}, (str, [str])
_FORMULA, _CONDITION = (str, {"*": str}), {"*": (float, str, bool)}
_PROFILE = {"times": _NUMBERS, "starts": _NUMBERS, "levels!": _NUMBERS}
READING = (
    *("failed", "decimal", "encoding", "sheet", "group_size"),
    *("as_of", "dayfirst", "ignore", "unit"),
)
INLINE = (
    *("time", "gap", "event", "count", "entry", "lower", "upper"),
    *("removed", "stress", "system", "mode"),
)
_SCHEMA = {
    "title": str,
    "seed": int,
    "data": {
        "file": str,
        "dataset": str,
        **dict.fromkeys(INLINE, _NUMBERS),
        "system": [(str, int)],
        "mode": [(str, int)],
        "covariates": {"*": [(float, str, bool)]},
        "columns": {"*": (str, int)},
        "failed": (str, float, [(str, float)]),
        **dict.fromkeys(("decimal", "encoding", "sheet", "scheme"), str),
        **dict.fromkeys(("n", "below", "above", "group_size"), int),
        "end": (float, _VALUES),
        "as_of": (str, datetime.date),
        "dayfirst": bool,
        "ignore": (str, int, [(str, int)]),
        "unit": str,
    },
    "model": {
        "kind": str,
        "family!": (*_NAMES, {"*": str}),
        "formula": _FORMULA,
        "use": _CONDITION,
        "kijima": int,
        "kijima_pm": int,
        "preventive_every": float,
        "law": str,
        "use_stress": float,
        "stress_unit": str,
        "stress": (float, _PROFILE, [_PROFILE]),
        "fixed": _VALUES,
        "bounds": {"*": _NUMBERS},
        "priors": {"*": {"distribution!": str, "*": float}},
        "criterion": str,
    },
    "fit": {
        "enabled": bool,
        "use_priors": bool,
        "start": _VALUES,
        "at": _VALUES,
        "information": str,
    },
    "robust": {"tuning!": (float, str), "time_unit": float},
    "posterior": {
        "enabled": bool,
        "draws": int,
        "tune": int,
        "chains": int,
        "target_accept": float,
        "backend": str,
    },
    "intervals": {
        "quantities": _NAMES,
        "level": float,
        "side": str,
        "methods": _NAMES,
        "resamples": int,
    },
    "performance": {
        "lower_limit!": float,
        "target": float,
        "conforming_rate": float,
        "at": _CONDITION,
        "level": float,
        "method": str,
    },
    "trend": {},
    "goodness": {"resamples": int},
    "likelihood_ratio": {"family": str, "formula": _FORMULA, "fixed": _VALUES, "resamples": int},
    "forecast": {
        "times!": _NUMBERS,
        "onward": bool,
        "system": (str, int),
        "at": _CONDITION,
        "level": float,
    },
    "replacement": {
        **dict.fromkeys(("planned_cost!", "failure_cost!", "discount", "level"), float),
        "at": _CONDITION,
    },
    "demonstration": {
        **dict.fromkeys(("reliability!", "level", "mission", "duration", "beta"), float),
        "failures": int,
        "prior": bool,
        "at": _CONDITION,
    },
    "study": {
        "params": _VALUES,
        "quantities": _NAMES,
        "methods": _NAMES,
        **dict.fromkeys(("replicates", "resamples", "draws"), int),
        "level": float,
        "tunings": [(float, str)],
        "time_unit": float,
        "contamination": {"fraction!": float, "parameter!": str, "before!": float},
        "checkpoint": str,
    },
    "plan": {
        "family!": str,
        "params": _VALUES,
        "fixed": _VALUES,
        "law!": str,
        "stress_unit": str,
        **dict.fromkeys(("use_stress!", "high_stress!", "ramp_rate!", "duration!"), float),
        "n!": int,
        "quantiles!": _NUMBERS,
        "weights": _NUMBERS,
        "sensitivity": (float, {"*": (float, _NUMBERS)}),
        "proposal": {"low_stress!": float, "change_time!": float},
    },
    "output": dict.fromkeys(("report", "table", "fit", "posterior"), str),
}
_WORDS = {
    float: "a number",
    int: "a whole number",
    str: "text in quotes",
    bool: "true or false",
    datetime.date: "a date",
    list: "a list",
    dict: "a table",
}
_MOST_BYTES = 10_000_000
_DATA_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_QUOTED_PATH = re.compile(r'\b(file|checkpoint|report|table|fit|posterior)\s*=\s*"([^"]*)"')
_WRITTEN_ON_PURPOSE = re.compile(r"\\(\\|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})")


def _check(value: Any, kind: Any, where: str) -> None:
    options = {
        k if isinstance(k, type) else type(k): k
        for k in (kind if isinstance(kind, tuple) else (kind,))
    }
    own = float if type(value) is int and int not in options else type(value)
    if own not in options or value != value:
        raise DataError(
            f"{where} must be {' or '.join(_WORDS[k] for k in options)}; got {value!r}."
        )
    if own is list:
        for k, item in enumerate(value, 1):
            _check(item, options[list][0], f"Item {k} of {where}")
    elif own is dict:
        keys = {key.rstrip("!"): inner for key, inner in options[dict].items()}
        for key, item in value.items():
            if key not in keys and "*" not in keys:
                raise DataError(f"{f'In [{where}]: ' * bool(where)}{unknown('key', key, keys)}")
            _check(item, keys.get(key, keys.get("*")), f"{where}.{key}".lstrip("."))
        for key in options[dict]:
            if key.endswith("!") and key[:-1] not in value:
                raise DataError(f"[{where}] needs the key {key[:-1]}.")


def _parsed(path: Path) -> dict[str, Any]:
    from bayesrel.readers.text import decode

    use_fit = f"If it holds data, use: bayesrel fit {path}"
    if path.suffix.lower() in _DATA_ENDINGS:
        raise DataError(f"{path} is not a model file, which is written in TOML. {use_fit}")
    with path.open("rb") as file:
        raw = file.read(_MOST_BYTES + 1)
    if len(raw) > _MOST_BYTES:
        raise DataError(
            f"{path} is over 10 MB, which no model file needs; keep data in a file of their own."
        )
    text = decode(raw)[0]
    _check_backslashes(text, path)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        advice = "" if "=" in text else f" {use_fit}"
        raise DataError(f"{path} is not valid TOML: {error}.{advice}") from None


def _check_backslashes(text: str, path: Path) -> None:
    r"""In double quotes, the \n of "data\new.csv" would be a line break, with no error."""
    for number, line in enumerate(text.splitlines(), 1):
        for key, value in _QUOTED_PATH.findall(line.partition("#")[0]):
            if "\\" in _WRITTEN_ON_PURPOSE.sub("", value):
                raise DataError(
                    f"{path}, line {number}: in double quotes, TOML reads a backslash as an "
                    f"escape. Write the path in single quotes: {key} = '{value}'"
                )


def read(path: Path) -> dict[str, Any]:
    """The checked contents. Paths in it become relative to the file's folder."""
    job = _parsed(path)
    _check(job, _SCHEMA, "")
    tables = job.keys() - {"title", "seed", "output"}
    only_plans = bool(tables) and tables <= {"plan", "demonstration"}
    for table in ("data", "model"):
        if not only_plans and table not in job:
            raise DataError(f"{path} needs a [{table}] table.")
    for table, key in (
        ("data", "file"),
        ("study", "checkpoint"),
        *(("output", k) for k in job.get("output", ())),
    ):
        if key in job.get(table, ()):
            job[table][key] = path.parent / Path(job[table][key]).expanduser()
    return job
