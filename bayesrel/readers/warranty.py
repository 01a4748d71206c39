"""Warranty (Nevada) charts: a row for each period's shipment, and a column for its returns."""

import datetime

import numpy as np

from bayesrel.data import checks
from bayesrel.errors import DataError
from bayesrel.readers import numbers, periods
from bayesrel.readers.lives import Lives
from bayesrel.readers.numbers import Array
from bayesrel.readers.options import how
from bayesrel.readers.periods import Period
from bayesrel.readers.reading import Reading, holds_counts
from bayesrel.readers.table import Column, quoted


def _counts(reading: Reading, column: Column) -> Array:
    values = column.rough
    if column.is_text:  # counts are whole, so a mark before three digits parts thousands
        text = numbers.tidy(column.cells).str.replace(r"[.,]([0-9]{3})\b", r"\1", regex=True)
        values = numbers.parse(text, ".", column.title)
    with reading.file_rows():
        checks.counts(column.title, np.nan_to_num(values), len(values))
    return values


def _in_months(found: list[Period]) -> list[Period]:
    """Dates that are a month or more apart stand for their months."""
    days = sorted({period.number for period in found if period.kind == "day"})
    if len(days) > 1 and min(np.diff(days)) < 28 and all(x.kind == "day" for x in found):
        near = [datetime.date.fromordinal(day).day for day in days]
        if not all(day == 1 or day >= 28 for day in near):
            return found
    dates = [datetime.date.fromordinal(x.number) if x.kind == "day" else None for x in found]
    return [
        Period("month", 12 * date.year + date.month - 1, "months") if date else period
        for date, period in zip(dates, found)
    ]


def _unwound(months: list[int], first: int) -> list[int]:
    """Months with no year, counted onwards from the month `first`."""
    found = []
    for month in months:
        found.append(first := first + (month - first) % 12)
    return found


def _calendar_ages(label: Column, heads: list[Period]) -> tuple[Array, str] | None:
    """Each cell's age, if the rows and the columns are periods of one calendar."""
    shipped = [periods.period(level) for level in np.array(label.levels)[label.codes]]
    known = [period for period in shipped if period]
    if len(known) < len(shipped):
        if heads[0].kind == "number":
            return None
        odd = np.array([period is None for period in shipped])
        raise DataError(
            f"{label.title} is {label.cell(odd)!r}, which is not a period like those in the "
            "header. Write it like 2024-01.",
            label.row(odd),
        )
    every = _in_months([*known, *heads])
    if len({period.kind for period in every}) > 1:
        return None
    rows, columns = (
        [x.number for x in part] for part in (every[: len(known)], every[len(known) :])
    )
    if every[0].kind == "month of any year":
        rows, columns = _unwound(rows, rows[0]), _unwound(columns, rows[0])
    return np.array(columns, float) - np.array(rows)[:, None], every[-1].unit or every[0].unit


def _ages(reading: Reading, heads: list[Period], returns: Array) -> tuple[Array, Array]:
    """Each cell's age, and the age to which each row was watched."""
    found = _calendar_ages(reading.roles["shipped"], heads)
    is_blank = np.isnan(returns)
    by_age = heads[0].kind == "number" and heads[0].number <= 1 and not is_blank[:, 0].any()
    by_age = by_age and bool(is_blank[:, -1].any())
    if found is not None and not by_age:
        ages, reading.unit = found
        reading.refuse(
            ((ages < 0) & (returns > 0)).any(axis=1),
            "units come back before they were shipped. If the columns are ages, leave blank "
            "the cells that a shipment has not reached.",
        )
        return ages, ages[:, -1]
    if not by_age:
        raise DataError(
            "This looks like a warranty chart, but it does not show how long each shipment was "
            "watched. Label its rows and columns with periods such as 2024-01; or, if the columns "
            "are ages, leave blank the cells that a shipment has not reached. If it is no such "
            "chart, name its time column."
        )
    reading.unit = heads[0].unit
    ages = np.tile([float(head.number) for head in heads], (len(returns), 1))
    return ages, np.where(is_blank, 0, ages).max(axis=1)


def lives(reading: Reading) -> Lives:
    """A return's age is the number of periods since its shipment's period."""
    columns = reading.table.columns
    span = periods.span([column.name for column in columns])
    if not span:
        raise DataError(
            "This looks like a warranty chart, but a column before its periods is empty."
        )
    before = [column for column in columns[: span.start] if column not in reading.ignored]
    counting = list(filter(holds_counts, before))  # if only one does, it is the quantity
    labels = (x for x in before if x.sample and all(map(periods.period, x.sample)))
    label = next((x for x in labels if [x] != counting), before[0])
    sizes = [x for x in before if x is not label and holds_counts(x)]
    sizes = [x for x in sizes if not x.heading.suggests("group", "label", "failures")]
    if len(sizes) != 1:
        raise DataError(
            "A warranty chart needs one column of quantities, before its periods; this has "
            + (
                f"{quoted(sizes)}. If it is {sizes[0]}, give "
                f"{how(ignore=[x.key for x in sizes[1:]])}."
                if sizes
                else "none."
            )
        )
    reading.roles |= {"shipped": label, "quantity": sizes[0]}
    reading.accounted += [columns[place] for place in span]
    heads = [head for place in span if (head := periods.period(columns[place].name))]
    returns = np.column_stack([_counts(reading, columns[place]) for place in span])
    ages, watched = _ages(reading, heads, returns)
    if (ages[:, 0] > np.diff(ages[0]).max()).any():
        raise DataError(
            "the chart has no column for this shipment's first periods. Add them, with 0 if "
            "nothing came back.",
            int(reading.rows[np.argmax(ages[:, 0])]),
        )
    returns = np.nan_to_num(returns)
    with reading.file_rows():
        left = checks.numbers(sizes[0].title, _counts(reading, sizes[0])) - returns.sum(axis=1)
    reading.refuse(left < 0, "more units came back than were shipped.")
    for column in reading.free:
        if columns.index(column) > span.start and column.holds_counts:
            if column.heading.mentions("total|sum|surviv|remain"):
                reading.accounted.append(column)
            else:
                reading.doubts.append(
                    f"{column} is not read as a period of returns. If it is one, make the periods "
                    f"follow each other; if not, give {how(ignore=column.key)}."
                )

    half = np.diff(ages[0]).min() / 2  # for what happens in the shipment's own period
    lower = np.column_stack([ages, np.maximum(watched, half * (watched == 0))])
    upper = np.column_stack([np.maximum(ages, half), np.full(len(left), np.inf)])
    count = np.column_stack([returns, left])
    kept = (count > 0) & (lower >= 0)
    reading.remarks.append(
        f"It is a warranty chart, with returns from {columns[span[0]]} to {columns[span[-1]]}. An "
        "age is the number of periods since the shipment's own."
    )
    return Lives(lower[kept], upper[kept], count[kept], np.nonzero(kept)[0])
