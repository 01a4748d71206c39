"""Ages from dates: when each unit entered service, and when it failed or was last seen."""

import numpy as np

from bayesrel.errors import DataError
from bayesrel.readers import dates, units
from bayesrel.readers.numbers import Array
from bayesrel.readers.options import how
from bayesrel.readers.reading import DATE_ROLES, Reading, holds_dates
from bayesrel.readers.table import Column, quoted

_DAY = units.SECONDS["days"]


def find(reading: Reading, roles: tuple[str, ...]) -> None:
    """A date of failure may be blank throughout, if nothing has failed yet."""

    def fits(column: Column) -> bool:
        return column.holds_dates or (column.heading.is_of_dates and bool(column.blank.all()))

    for role in roles:
        reading.find(role, fits, never=lambda column: not fits(column))


def check_roles(reading: Reading, events: str) -> None:
    """Refuses dates whose meaning is not known. `events` says what the later dates are of."""
    free = sorted(
        filter(holds_dates, reading.free), key=lambda x: (x.blank.any(), dates.earliest(x))
    )
    if not reading.has("installed") and not reading.has("date", "end") and len(free) > 1:
        raise DataError(
            f"The columns {quoted(free)} hold dates, but their headers do not say of what. If "
            f"{free[0]} is the day that service began and {free[1]} that of {events}, give "
            f"{how(installed=free[0].key, date=free[1].key)}; if not, name the right ones."
        )
    for role, what in (("installed", "service began"), ("date", f"of {events}")):
        if reading.has(role) or (role == "date" and reading.has("end")):
            continue
        if free:
            advice = f"If it is {free[0]}, give {how(**{role: free[0].key})}."
        elif role == "installed":
            advice = (
                "Add a column for it; or if all began on one day, give that day, as in "
                f"{how(installed='2020-01-31')}."
            )
        else:
            advice = "Add a column for it."
        raise DataError(f"The file has dates, but ages also need the day {what}. {advice}")


class Days:
    """The dates of a table's roles, and the way from days to the unit that is wanted."""

    def __init__(self, reading: Reading) -> None:
        self.reading, options = reading, reading.options
        self._columns = {role: reading.roles[role] for role in DATE_ROLES if role in reading.roles}
        self._calendar = dates.Calendar(list(self._columns.values()), options.dayfirst)
        reading.doubts += self._calendar.doubts
        reading.remarks += self._calendar.remarks
        self.as_of = np.nan if options.as_of is None else self._calendar.day("as_of", options.as_of)
        reading.unit = "days" if options.unit is None else units.of_life(options.unit)
        if reading.unit not in units.SECONDS:
            raise DataError(
                f"Dates give no ages in {options.unit!r}. The unit may be "
                f"{', '.join(units.SECONDS)}."
            )
        reading.remarks.append(f"Ages are in {reading.unit}, from the dates.")

    def of(self, role: str) -> Array:
        """A day for each row; NaN where it is blank, or if the table has no such column."""
        days = np.full(len(self.reading.rows), np.nan)
        if role in self.reading.fixed_dates:
            days[:] = self._calendar.day(role, self.reading.fixed_dates[role])
        elif role in self._columns:
            days = self._calendar.days(column := self._columns[role])
            if (late := np.floor(days) > self.as_of).any():
                raise DataError(
                    f"{column.title} is {column.cell(late)!r}, which is after as_of, "
                    f"{dates.as_text(self.as_of)}. Correct one of them.",
                    column.row(late),
                )
        return days

    def ages(self, days: Array, installed: Array) -> Array:
        self.reading.refuse(np.isnan(installed), "the day that service began is missing.")
        if (early := days < installed).any():
            place = int(np.argmax(early))
            raise DataError(
                f"{dates.as_text(days[place])} is before service began, on "
                f"{dates.as_text(installed[place])}.",
                self.reading.rows[place],
            )
        # Sums of days and times of day carry rounding error, far below a millisecond.
        return np.round((days - installed) * _DAY, 3) / units.SECONDS[self.reading.unit]

    @property
    def one_day(self) -> float:
        return _DAY / units.SECONDS[self.reading.unit]

    def ask_for_as_of(self) -> str:
        latest = np.nanmax([self.of(role) for role in DATE_ROLES])
        return (
            "Give the day that the records end. If that is their latest date, give "
            f"{how(as_of=dates.as_text(latest))}; if it is later, give that day."
        )

    def doubt_other_dates(self, where: np.ndarray) -> None:
        """A free column of dates may say when units that did not fail left service."""
        for column in filter(holds_dates, self.reading.free):
            is_earlier = column.heading.suggests("installed") or column.heading.mentions(
                "manufact|built|build|produc|mfg"
            )
            if (
                not is_earlier
                and not self.reading.is_named("end")
                and (where & ~column.blank).any()
            ):
                self.reading.doubts.append(
                    f"Units are taken to be in service until as_of, but {column} holds dates "
                    f"too. If observation ended on them, give {how(end=column.key)}; if not, "
                    f"give {how(ignore=column.key)}."
                )
