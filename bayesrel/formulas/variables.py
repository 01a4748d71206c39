"""Each variable of a formula as it is learnt from the data: numbers, or levels."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesrel.compiler.kernel import Array, Index
from bayesrel.data import checks, temperature
from bayesrel.data.base import Columns
from bayesrel.errors import DataError, reason_and_row
from bayesrel.formulas import names
from bayesrel.formulas.terms import Transform, Variable

_FUNCTIONS = {
    "log": (np.log, "above zero"),
    "sqrt": (np.sqrt, "of zero or more"),
    "inverse": (np.reciprocal, "other than zero"),
}


@dataclass(frozen=True, eq=False)
class Numeric:
    """A variable that is a number. `centre` is its mean over the units, after its transforms."""

    variable: Variable
    header: str
    centre: float

    def read(self, columns: Columns) -> Array:
        return transformed(self.variable, self.header, columns[self.header])

    def read_one(self, value: Any) -> Array:
        number = names.as_number(value) if isinstance(value, str) else value
        if (
            isinstance(number, bool)
            or not isinstance(number, int | float | np.number)
            or number != number
        ):
            raise ValueError(f"{self.header} must be one number; got {value!r}.")
        try:
            return self.read({self.header: np.array([number], dtype=float)})
        except DataError as error:
            raise ValueError(reason_and_row(error)[0]) from None

    def neutral(self) -> Array:
        return np.array([self.centre])

    def names(self, relative: bool) -> list[str]:
        if not self.variable.degree:
            return [str(self.variable)]
        return [f"{self.variable}[{power}]" for power in range(1, self.variable.degree + 1)]

    def columns(self, values: Array, relative: bool) -> list[Array]:
        """Its powers; if `relative`, those of its distance from the centre."""
        base = values - self.centre if relative else values
        return [base, *(base**power for power in range(2, (self.variable.degree or 1) + 1))]


@dataclass(frozen=True, eq=False)
class Categories:
    """A variable with levels, whose order does not depend on that of the rows."""

    variable: Variable
    header: str
    levels: tuple[str, ...]
    reference: int

    def read(self, columns: Columns) -> Index:
        """Each row's place in `levels`."""
        labels, which = _labels(columns, [self.header])
        places = {level: i for i, level in enumerate(self.levels)}
        found = [places[names.find_level(label, places, self.header)] for label in labels]
        return np.array(found, dtype=np.intp)[which]

    def read_one(self, value: Any) -> Index:
        return np.array([self.levels.index(names.find_level(value, self.levels, self.header))])

    def neutral(self) -> Index:
        return np.array([self.reference])

    def _coded(self, relative: bool) -> list[int]:
        return [i for i in range(len(self.levels)) if not (relative and i == self.reference)]

    def names(self, relative: bool) -> list[str]:
        return [f"{self.variable}[{self.levels[i]}]" for i in self._coded(relative)]

    def columns(self, values: Index, relative: bool) -> list[Array]:
        """An indicator for each level; if `relative`, for each but the reference."""
        return [(values == i).astype(float) for i in self._coded(relative)]


type Learnt = Numeric | Categories


@dataclass(frozen=True, eq=False)
class Grouping:
    """A `(1 | group)` term.

    Attributes:
        name: Such as `lot`, `lot:wafer`, or `beta:lot` if it moves beta.
        parameter: What its effects move.
        headers: The columns whose combinations are its levels.
        index: For each row of the data, its place in `levels`.
    """

    name: str
    parameter: str
    headers: tuple[str, ...]
    levels: tuple[str, ...]
    index: Index

    def level_at(self, values: Mapping[str, Any]) -> int | None:
        """The place in `levels` of the group that `values` name; None for one new group."""
        given = tuple(values[header] for header in self.headers)
        if any(value is None for value in given):
            return None
        try:
            return self._places[names.find_level(given, self._places, ":".join(self.headers))]
        except ValueError as error:
            raise ValueError(f"{error} For a new one, give None.") from None

    @functools.cached_property
    def _places(self) -> dict[str, int]:
        return {level: i for i, level in enumerate(self.levels)}


def learn(variable: Variable, header: str, columns: Columns, weights: Array) -> tuple[Learnt, Any]:
    """The variable, and its values in the data."""
    column = columns[header]
    plain = not (variable.transforms or variable.degree)
    if variable.categorical or (plain and column.dtype == object):
        levels, index = learn_levels(columns, [header], weights)
        if not variable.categorical:
            _check_not_mistyped(variable, header, levels, index)
        reference = levels[0]
        if variable.reference is not None:
            reference = names.find_level(variable.reference, levels, header)
        return Categories(variable, header, levels, levels.index(reference)), index
    values = transformed(variable, header, column)
    return Numeric(variable, header, float(weights @ values / weights.sum())), values


def learn_levels(
    columns: Columns, headers: Sequence[str], weights: Array
) -> tuple[tuple[str, ...], Index]:
    """The levels that hold a unit, and each row's place among them. Rows of no units get 0."""
    labels, which = _labels(columns, headers)
    held = np.bincount(which, weights, len(labels)) > 0
    levels = names.in_order({label for label, used in zip(labels, held) if used})
    places = {level: i for i, level in enumerate(levels)}
    return tuple(levels), np.array([places.get(label, 0) for label in labels], dtype=np.intp)[which]


def _labels(columns: Columns, headers: Sequence[str]) -> tuple[list[str], Index]:
    """The combinations of values that occur, as text, and each row's place among them."""
    *outer, header = headers
    column = columns[header]
    _check_present(header, column)
    if column.dtype == object:
        seen: dict[Any, int] = {}
        which = np.array([seen.setdefault(x, len(seen)) for x in column.tolist()], dtype=np.intp)
        labels = [names.label(value) for value in seen]
    else:
        distinct, which = np.unique(column, return_inverse=True)
        labels = [names.label(value) for value in distinct.tolist()]
    if not outer:
        return labels, which
    outer_labels, outer_which = _labels(columns, outer)
    pairs, which = np.unique(outer_which * len(labels) + which, return_inverse=True)
    return [f"{outer_labels[i]}:{labels[j]}" for i, j in zip(*divmod(pairs, len(labels)))], which


def _check_present(header: str, column: NDArray[Any]) -> None:
    checks.require(
        ~checks.missing(column),
        f"{header} is missing. No row is left out for you: fill it in, or remove the row.",
    )


def _check_not_mistyped(
    variable: Variable, header: str, levels: Sequence[str], index: Index
) -> None:
    """One slip in a column of numbers must not turn every number into a category."""
    is_number = np.array([names.as_number(level) is not None for level in levels])
    if not is_number.all() and is_number[index].mean() > 0.5:
        row = int(np.argmin(is_number[index]))
        raise DataError(
            f"{header} is {levels[index[row]]!r}, though most rows hold a number. Correct it, or "
            f"write categorical({variable.column}) if the values are names.",
            row + 1,
        )


def transformed(variable: Variable, header: str, column: NDArray[Any]) -> Array:
    values = _numbers(variable, header, column)
    what = header
    for transform in variable.transforms:
        values = _apply(transform, what, values)
        what = transform.written(what)
    return values


def _numbers(variable: Variable, header: str, column: NDArray[Any]) -> Array:
    if column.dtype != object and np.isfinite(column).all():
        return column
    _check_present(header, column)
    if column.dtype == object:
        numbers = [names.as_number(str(value)) for value in column.tolist()]
        if None in numbers:
            row = numbers.index(None)
            raise DataError(f"{header} is {column[row]!r}, but {variable} needs a number.", row + 1)
        column = np.array(numbers, dtype=float)
    checks.require(np.isfinite(column), f"{_literal(header)} is {{}}; it must be finite.", column)
    return column


def _apply(transform: Transform, what: str, values: Array) -> Array:
    if transform.function == "arrhenius":
        temperature.check(what, values, transform.unit, rows=True)
        return temperature.KELVIN_PER_EV / temperature.to_kelvin(values, transform.unit)
    function, domain = _FUNCTIONS[transform.function]
    with np.errstate(all="ignore"):
        result = function(values)
    reason = f"{_literal(what)} is {{}}, but {transform.function} needs a number {domain}."
    checks.require(np.isfinite(result), reason, values)
    return np.asarray(result)


def _literal(text: str) -> str:
    """Safe to put in a format string."""
    return text.replace("{", "{{").replace("}", "}}")
