"""Lifetimes and repairs from text files, workbooks and DataFrames."""

from typing import Any

from bayesrel.data.base import Data, summary_of
from bayesrel.data.life import LifeData
from bayesrel.data.repair import RepairData, history_of
from bayesrel.errors import DataWarning, FitWarning, counted, warn
from bayesrel.progress import shown_as
from bayesrel.readers import life, repairs, sources, unexplained, units
from bayesrel.readers.options import Options, how
from bayesrel.readers.reading import Reading
from bayesrel.readers.sources import Source


class _OrderWarning(DataWarning, FitWarning):
    """Programs may catch this doubt as either."""


def outcome(data: LifeData | RepairData) -> str:
    """Such as `4 failures and 1 survivor`."""
    if isinstance(data, LifeData):
        survivors = counted(data.n_units - data.n_failures, "survivor")
        return f"{counted(data.n_failures, 'failure')} and {survivors}"
    history = history_of(data)
    watched = int((history.last & ~history.failed).sum())
    return f"{summary_of(data)}, {watched} watched past the last failure"


def _finish(data: LifeData | RepairData, reading: Reading) -> None:
    options = reading.options
    unexplained.qualifiers(reading)
    data.unit = options.unit or reading.unit
    if options.unit and reading.unit not in ("", options.unit, units.of_life(options.unit)):
        reading.doubts.append(
            f"The file gives its times in {reading.unit}. unit={options.unit!r} only labels them, "
            f"and converts nothing. Convert the file, or give {how(unit=reading.unit)}."
        )
    if options.as_of is not None and not reading.has("date", "end", "installed"):
        reading.doubts.append(
            "as_of is not used, as the times do not come from dates. Leave it out; or to use the "
            f"file's dates, give {how(time=None)}."
        )
    data.description = reading.description(outcome(data))
    data.warnings = tuple(dict.fromkeys(reading.doubts))


@shown_as("reading")
def life_and_reading(source: Source, options: Options) -> tuple[LifeData, Reading]:
    reading = Reading(sources.read(source, options), options, life.ROLES)
    data = life.data_of(reading)
    _finish(data, reading)
    return data, reading


@shown_as("reading")
def repairs_and_reading(source: Source, options: Options) -> tuple[RepairData, Reading]:
    reading = Reading(sources.read(source, options), options, repairs.ROLES)
    data = repairs.data_of(reading)
    _finish(data, reading)
    return data, reading


def _warned[T: Data](data: T) -> T:
    for doubt in data.warnings:
        warn(doubt, _OrderWarning if doubt.startswith(repairs.OUT_OF_ORDER) else DataWarning)
    return data


def read_life(
    path: Source,
    *,
    failed: Any = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    group_size: int = 1,
    as_of: Any = None,
    dayfirst: bool | None = None,
    ignore: Any = None,
    unit: str | None = None,
    **columns: str | int | None,
) -> LifeData:
    """Lifetimes from a file or DataFrame.

    The result's `description` says how it was read, and its `covariates` keep the other columns.
    Each doubt is a `DataWarning`, and stays in its `warnings`.

    Args:
        failed: The status value, or values, that mean a failure; any other is a survivor.
        decimal: `"."` or `","`, for numbers such as 1,234 that could be read either way.
        encoding: For a text file in a legacy code page other than Windows-1252.
        sheet: For a workbook with several sheets of data.
        group_size: The units in each group of a progressive first-failure test.
        as_of: The day that dated records end, such as `"2024-01-31"`.
        dayfirst: Whether 01/02/2024 is in February, if no date in the file shows it.
        ignore: What is known not to matter: columns, sheets, `"row 7"` or `"rows 7-9"`, and
            words that a doubt quotes.
        unit: The unit of time, for labels. Ages from dates are given in it; by default in days.
        columns: A header, or a number from 1, for any of `time`, `event`, `censored`, `count`,
            `lower`, `upper`, `entry`, `limit`, `removed`, `mode`, `stress`, `suspension_times`,
            `failures`, `suspensions`, `at_risk`, `installed`, `date` and `end`. None turns one off.
    """
    options = Options(
        columns, failed, decimal, encoding, sheet, as_of, dayfirst, ignore, unit, group_size
    )
    return _warned(life_and_reading(path, options)[0])


def read_repairs(
    path: Source,
    *,
    failed: Any = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    as_of: Any = None,
    dayfirst: bool | None = None,
    ignore: Any = None,
    unit: str | None = None,
    **columns: str | int | None,
) -> RepairData:
    """Repair histories from a file or DataFrame, with the options of `read_life`.

    Args:
        columns: A header, or a number from 1, for any of `time` (the age), `gap`, `system`,
            `event`, `censored`, `count`, `preventive`, `start`, `end`, `installed` and `date`. A
            survivor's row marks when observation stopped.
    """
    options = Options(columns, failed, decimal, encoding, sheet, as_of, dayfirst, ignore, unit)
    return _warned(repairs_and_reading(path, options)[0])
