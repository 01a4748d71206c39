"""The command line's arguments. It imports nothing heavy, so that help comes at once."""

import argparse

from bayesrel import __version__

FAMILIES = (
    "weibull exponential qweibull stacy gamma burr12 loglogistic lognormal ellogw llogw elloge "
    "lloge gamma_dagum"
)


def _column(text: str) -> tuple[str, str]:
    role, equals, name = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError("write it as ROLE=NAME, such as time=Hours")
    return role.strip(), name


def _shared(command: argparse.ArgumentParser, report: str | None = None) -> None:
    add = command.add_argument
    add("--no-posterior", action="store_true", help="skip the sampler")
    add("--seed", type=int, metavar="N", help="for the search, sampler and bootstrap (default: 1)")
    add("--json", action="store_true", help="print one JSON object instead of text")
    add(
        "--report",
        metavar="FILE",
        default=report,
        help=f"write an HTML report{f' (default: {report})' * bool(report)}",
    )


def parser() -> argparse.ArgumentParser:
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
        "fit a CSV, TSV or xlsx file",
        "example: bayesrel fit pumps.csv --family weibull lognormal --report pumps.html",
    )
    fit.add_argument(
        "file", metavar="FILE", help="columns such as time, status, count; or system and age or gap"
    )
    fit.add_argument(
        "--family",
        required=True,
        nargs="+",
        action="extend",
        metavar="NAME",
        help=f"several are ranked by AIC: {FAMILIES}",
    )
    fit.add_argument(
        "--model",
        choices=("lifetime", "renewal"),
        help="units that fail once (default), or repaired systems",
    )
    fit.add_argument(
        "--kijima",
        type=int,
        choices=(1, 2),
        help="a repair acts on the last gap (1, default) or the whole age (2)",
    )
    fit.add_argument("--level", type=float, default=0.95, help="of the intervals (default: 0.95)")
    _shared(fit)
    add = fit.add_argument_group("reading the file").add_argument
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

    run = command(
        "run", "carry out a TOML model file", "`bayesrel template` lists files to start from."
    )
    run.add_argument("file", metavar="MODEL.toml")
    _shared(run)

    template = command("template", "print a model file to copy, or list them")
    template.add_argument("name", nargs="?", metavar="NAME")
    return top
