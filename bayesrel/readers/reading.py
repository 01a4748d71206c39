"""A table while its columns are given their roles, with an account of what was decided."""

import contextlib
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesrel.errors import DataError, counted, listed, reason_and_row, unknown
from bayesrel.readers import cells, numbers, pairs, units, words
from bayesrel.readers.amounts import Amounts, Undressed
from bayesrel.readers.options import Options, how
from bayesrel.readers.table import Column, Table, quoted

type Test = Callable[[Column], bool]

DATE_ROLES = ("installed", "date", "start", "end")
_NOT_TIMES = ("count", "removed", "failures", "suspensions", "at_risk", "stress")


class Reading:
    """
    Attributes:
        roles: The column of each role, so far.
        fixed_dates: The roles for which the user gave one date in place of a column.
        unit: The unit of the times, once they are read.
        mark: The decimal mark, if the numbers read so far show one.
    """

    def __init__(self, table: Table, options: Options, known_roles: tuple[str, ...]) -> None:
        for role in options.named.keys() - set(known_roles):
            raise ValueError(unknown("column role", role, known_roles))
        self.table, self.options = table, options
        self.of_lifetimes = "entry" in known_roles
        self.remarks, self.doubts = table.remarks, table.doubts
        self.roles: dict[str, Column] = {}
        self.fixed_dates: dict[str, object] = {}
        self.preventive_word: str | None = None
        self.unit, self.mark = "", options.decimal
        for role, name in options.named.items():
            if name is not None:
                self._give(role, name)
        self.ignored = [column for item in options.ignored for column in self._to_ignore(item)]
        self.accounted: list[Column] = []  # without a role, but known for what they are

    def _called(self, name: object) -> list[Column]:
        columns = self.table.columns
        found = [column for column in columns if cells.plain(column.name) == cells.plain(name)]
        if not found and str(name).isdigit() and 1 <= int(str(name)) <= len(columns):
            return [columns[int(str(name)) - 1]]
        return found

    def _holds_word(self, name: object) -> bool:
        return any(words.word(name) in column.words for column in self.table.columns)

    def _unknown(self, name: object) -> DataError:
        return DataError(unknown("column", name, [x.name for x in self.table.columns]))

    def _give(self, role: str, name: object) -> None:
        found = self._called(name)
        if len(found) > 1:
            raise DataError(f"Several columns are called {name!r}; give its number, from 1.")
        if found:
            self.roles[role] = found[0]
        elif role in DATE_ROLES and role != "date" and cells.is_date(str(name)):
            self.fixed_dates[role] = name
        elif role == "preventive" and self._holds_word(name):
            self.preventive_word = words.word(name)
        else:
            raise self._unknown(name)

    def _to_ignore(self, item: object) -> list[Column]:
        """Text is a header, a sheet or a word in a cell; a number is a column's."""
        is_header = any(cells.plain(x.name) == cells.plain(item) for x in self.table.columns)
        is_sheet = cells.plain(item) in map(cells.plain, self.table.sheets)
        if not is_header and isinstance(item, str):
            if is_sheet or (not self._called(item) and self._holds_word(item)):
                return []
            if item in self.table.notes:
                return []
        if not (found := self._called(item)):
            raise self._unknown(item)
        return found

    @property
    def rows(self) -> pd.Index:
        return self.table.rows

    @property
    def free(self) -> list[Column]:
        """The columns that have no role, and are not ignored."""
        taken = [*self.roles.values(), *self.ignored, *self.accounted]
        return [column for column in self.table.columns if column not in taken]

    def is_named(self, *roles: str) -> bool:
        """Whether the user named one of these roles, or turned it off."""
        return any(role in self.options.named for role in roles)

    def is_off(self, role: str) -> bool:
        return self.is_named(role) and self.options.named[role] is None

    def has(self, *roles: str) -> bool:
        return any(role in self.roles or role in self.fixed_dates for role in roles)

    def candidates(self, role: str, fits: Test, never: Test | None = None) -> list[Column]:
        """Best first. A header that states the role needs no fitting cells, unless it has dates."""
        found = [
            column
            for column in self.free
            if column.heading.suggests(role)
            and (fits(column) or (column.heading.states(role) and not column.holds_dates))
            and not (never and never(column))
        ]
        return sorted(found, key=lambda column: column.heading.ranks[role])

    def find(self, role: str, fits: Test, never: Test | None = None) -> Column | None:
        """Gives the role to its best candidate. Of equal suggestions, it takes none."""
        if self.is_named(role) or role in self.roles:
            return self.roles.get(role)
        found = self.candidates(role, fits, never)
        best = [x for x in found if x.heading.ranks[role] == found[0].heading.ranks[role]]
        if len(best) > 1 and (best[0].heading.states(role) or role == "time"):
            both = pairs.advice(*best[:2]) if role == "time" and self.of_lifetimes else ""
            raise DataError(
                f"The columns {quoted(best)} could each be the {role}. If it is {best[0]}, give "
                f"{how(**{role: best[0].key})}; if not, name the right one in the same way.{both}"
            )
        if len(best) == 1:
            self.roles[role] = best[0]
        return self.roles.get(role)

    def amounts(self, roles: list[str]) -> dict[str, Amounts]:
        """The numbers of those roles that have a column, with all the times in one unit."""
        undressed = {
            role: Undressed(self.roles[role], role not in _NOT_TIMES)
            for role in roles
            if role in self.roles
        }
        bare = [text for column in undressed.values() for text in column.bare]
        if bare and self.mark is None:
            self.mark = numbers.decimal_mark(pd.concat(bare), self.table.delimiter)
        self.remarks += ["The decimal mark is a comma."] * (self.mark == ",")
        wanted = units.of_life(self.options.unit or "")
        found = {role: x.amounts(self.mark or ".", wanted) for role, x in undressed.items()}
        for role, amounts in found.items():
            if amounts.bounds and role not in ("time", "lower", "upper", "suspension_times"):
                column, odd = self.roles[role], amounts.bounds[0] < amounts.bounds[1]
                raise DataError(
                    f"{column.title} is {column.cell(odd)!r}, which is not a plain number.",
                    column.row(odd),
                )
        self._one_unit({role: x for role, x in found.items() if role not in _NOT_TIMES})
        return found

    def _one_unit(self, times: dict[str, Amounts]) -> None:
        known = {role: amounts for role, amounts in times.items() if amounts.unit}
        self.unit = next((amounts.unit for amounts in known.values()), "")
        for role, amounts in known.items():
            if amounts.unit == self.unit:
                continue
            if not {amounts.unit, self.unit} <= units.SECONDS.keys() or amounts.bounds:
                raise DataError(
                    f"{self.roles[role]} is in {amounts.unit}, but the other times are in "
                    f"{self.unit}. Convert it; or to leave it out, give "
                    f"{how(ignore=self.roles[role].key)}."
                )
            amounts.values = amounts.values * units.SECONDS[amounts.unit] / units.SECONDS[self.unit]
            self.remarks.append(f"{self.roles[role]} is converted to {self.unit}.")

    def refuse(self, where: NDArray[np.bool_], reason: str) -> None:
        """Raise for the first row that is marked, if any is."""
        if where.any():
            raise DataError(reason, int(self.rows[np.argmax(where)]))

    @contextlib.contextmanager
    def file_rows(self, taken: np.ndarray | None = None) -> Iterator[None]:
        """Errors inside name the file's row. `taken` is each data row's place in the table."""
        try:
            yield
        except DataError as error:
            reason, row = reason_and_row(error)
            rows = self.rows if taken is None else self.rows[taken]
            raise DataError(reason, row and int(rows[row - 1])) from None

    def description(self, outcome: str) -> str:
        used = listed([f"{role} from {column}" for role, column in self.roles.items()] or ["none"])
        others = [f"Not used: {quoted(self.free, 30)}."] if self.free else []
        ignored = [f"Ignored: {quoted(self.ignored, 30)}."] if self.ignored else []
        read = f"Read {counted(len(self.rows), 'row')}, with {used}: {outcome}."
        return " ".join([read, *others, *ignored, *self.remarks])


def holds_numbers(column: Column) -> bool:
    return column.holds_numbers


def holds_dates(column: Column) -> bool:
    return column.holds_dates


def holds_counts(column: Column) -> bool:
    return column.holds_counts
