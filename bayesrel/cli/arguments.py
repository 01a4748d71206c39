"""The command line's arguments. Only the help of `fit` imports anything heavy."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import Any

from bayesrel import __version__

_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".toml")


def _column(text: str) -> tuple[str, str]:
    role, equals, name = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError("write it as ROLE=NAME, such as time=Hours")
    return role.strip(), name


def _pairs(given: argparse.Namespace, option: str, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for word in getattr(given, option):
        name, _, value = (part.strip() for part in word.partition("="))
        if not (name and value):
            given.refuse(f"write --{option} as NAME=VALUE, such as {example}; got {word!r}")
        if name in pairs:
            given.refuse(f"--{option} gives {name} twice")
        pairs[name] = value
    return pairs


def _formulas(given: argparse.Namespace) -> dict[str, str]:
    """By what each acts on. The terms of several for one parameter are added."""
    terms: dict[str, list[str]] = {}
    unnamed = "*" if given.model == "competing" else "life"  # each mode's own life
    for text in given.formula:
        target, _, formula = text.rpartition("~")
        terms.setdefault(target.strip() or unnamed, []).append(formula.strip())
    return {target: " + ".join(parts) for target, parts in terms.items()}


def _file(command: argparse.ArgumentParser, name: str, text: str) -> None:
    """`parse` looks for it, and complains if it is missing."""
    command.add_argument("file", metavar=name, help=text).required = False
    command.usage = f"%(prog)s {name} [options]"
    command.set_defaults(refuse=command.error)


def _shared(command: argparse.ArgumentParser, report: str | None = None) -> None:
    add = command.add_argument
    add(
        "--ask",
        nargs="+",
        action="extend",
        metavar="QUANTITY",
        help='what to answer: B10, median, MTTF, "R(1000)", "h(1000)", or a parameter',
    )
    add(
        "--forecast",
        nargs="+",
        action="extend",
        metavar="TIME",
        help="count the failures to come in each of these times from now",
    )
    add(
        "--replace",
        nargs=2,
        type=float,
        metavar=("PLANNED", "FAILURE"),
        help="find the best age to replace at, from the costs of a planned replacement and of a "
        "failure",
    )
    add("--no-posterior", action="store_true", help="skip the sampler")
    add("--seed", type=int, metavar="N", help="for the search, sampler and bootstrap (default: 1)")
    add("--json", action="store_true", help="print one JSON object instead of text")
    add(
        "--report",
        metavar="FILE",
        default=report,
        help=f"write an HTML report{f' (default: {report})' * bool(report)}",
    )
    add("--table", metavar="FILE", help="write the results to an .xlsx or .csv file")


def _reading(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("reading the file").add_argument
    add(
        "--column",
        type=_column,
        action="append",
        default=[],
        metavar="ROLE=NAME",
        help="name a column, such as time=Hours or gap=2; ROLE= turns one off",
    )
    add("--failed", action="append", metavar="VALUE", help="the status that means a failure")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="a legacy code page, such as cp1250")
    add("--sheet", metavar="NAME", help="which sheet of a workbook")
    add(
        "--group-size",
        type=int,
        metavar="N",
        help="units per group in a progressive first-failure test",
    )
    add("--as-of", metavar="DATE", help="the day that dated records end, such as 2024-01-31")
    add(
        "--dayfirst",
        action=argparse.BooleanOptionalAction,
        help="whether 01/02/2024 is in February",
    )
    add(
        "--ignore",
        action="append",
        metavar="NAME",
        help='a column, sheet, word or "row 7" that does not matter',
    )
    add("--unit", metavar="NAME", help="the unit of time, for labels and for ages from dates")


def _model(command: argparse.ArgumentParser, families: Sequence[str]) -> None:
    add = command.add_argument_group("the model").add_argument
    add(
        "--family",
        nargs="+",
        action="extend",
        metavar="NAME",
        help=f"weibull by default; several are ranked by AIC: {' '.join(families)}; or one built "
        'from them, such as "limited(weibull)"',
    )
    add(
        "--model",
        choices=("lifetime", "renewal", "competing"),
        help="units that fail once (default), repaired systems, or competing failure modes",
    )
    add(
        "--modes",
        action="store_const",
        dest="model",
        const="competing",
        help="give each failure mode its own distribution; short for --model competing",
    )
    add(
        "--kijima",
        type=int,
        choices=(1, 2),
        help="a repair acts on the last gap (1, default) or the whole age (2)",
    )
    add(
        "--kijima-pm",
        type=int,
        choices=(1, 2),
        help="the same for preventive work; by default as --kijima",
    )
    add(
        "--preventive-every",
        type=float,
        metavar="TIME",
        help="the period of preventive work to come; by default, as in the data",
    )
    add(
        "--formula",
        action="append",
        default=[],
        metavar="TEXT",
        help="what life depends on, such as \"arrhenius(temp, 'C') + log(volts)\"; repeat it as "
        '"beta ~ lot" for another parameter',
    )
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "NAME=VALUE"}
    add("--use", default=[], help="the covariates in service, such as temp=40", **several)
    add("--fix", default=[], help="parameters that are known, such as beta=2", **several)


def parser(families: Sequence[str] = ()) -> argparse.ArgumentParser:
    """`families` are only for the help to list."""
    top = argparse.ArgumentParser(
        prog="bayesrel",
        description="Bayesian reliability analysis for few, censored failures.",
        epilog=(
            "Results go to standard output; progress and warnings to standard error. Bad input "
            "exits with 2."
        ),
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"bayesrel {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str, epilog: str | None = None) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=text, description=text, epilog=epilog, allow_abbrev=False
        )

    _shared(
        command("demo", "analyse the failures of a bus powertrain and write a report"), "bus.html"
    )

    fit = command(
        "fit",
        "fit a CSV file or a workbook",
        "example: bayesrel fit pumps.csv --family weibull lognormal --report pumps.html",
    )
    _file(fit, "FILE", "columns such as time, status, count; or system and age or gap")
    fit.add_argument("--level", type=float, default=0.95, help="of the intervals (default: 0.95)")
    fit.add_argument(
        "--side", choices=("lower", "upper"), help="give that bound alone, in place of intervals"
    )
    _shared(fit)
    _model(fit, families)
    _reading(fit)

    check = command(
        "check",
        "show how a data file is read, and fit nothing",
        "example: bayesrel check pumps.csv",
    )
    _file(check, "FILE", "a data file")
    check.add_argument(
        "--model",
        choices=("lifetime", "renewal"),
        help="read it as lifetimes (default), or as repaired systems",
    )
    _reading(check)

    run = command(
        "run", "carry out a TOML model file", "`bayesrel template` lists files to start from."
    )
    _file(run, "MODEL.toml", "a model file")
    _shared(run)

    template = command("template", "print a model file to copy, or list them")
    template.add_argument("name", nargs="?", metavar="NAME")
    return top


def _find_file(given: argparse.Namespace) -> str:
    """An option that takes several words also takes a file that follows them."""
    lists = [words for words in vars(given).values() if isinstance(words, list) and len(words) > 1]
    for is_file in (lambda word: word.lower().endswith(_ENDINGS), os.path.isfile):
        for words in lists:
            for word in reversed(words):
                if isinstance(word, str) and is_file(word):
                    words.remove(word)
                    return word
    return given.refuse("name the file to read")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    words = list(sys.argv[1:] if argv is None else argv)
    families: list[str] = []
    if words[:1] == ["fit"] and {"-h", "--help"} & set(words):
        from bayesrel.families import FAMILIES

        families = list(FAMILIES)
    given = parser(families).parse_args(words)
    if getattr(given, "file", "") is None:
        given.file = _find_file(given)
    if getattr(given, "forecast", None):
        try:
            given.forecast = [float(time) for time in given.forecast]
        except ValueError:
            parser().error("--forecast takes times from now as plain numbers, in the data's unit")
    if given.command == "fit":
        given.formula, given.use = _formulas(given), _pairs(given, "use", "volts=150")
        fixed = _pairs(given, "fix", "beta=2")
        try:
            given.fix = {name: float(value) for name, value in fixed.items()}
        except ValueError:
            given.refuse("--fix takes numbers, such as beta=2")
    return given
