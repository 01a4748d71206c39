"""A model's formulas, learnt from its data: named columns for the rows, and for any condition."""

from __future__ import annotations

import copy
import functools
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesrel.compiler.kernel import Array, Index
from bayesrel.data import temperature
from bayesrel.data.base import Columns
from bayesrel.errors import DataError, counted, listed
from bayesrel.formulas import doubts, extrapolation, names, variables
from bayesrel.formulas.contrasts import Block, blocks_of
from bayesrel.formulas.extrapolation import Extrapolation, TestedRange
from bayesrel.formulas.parser import parse
from bayesrel.formulas.spread import Spread
from bayesrel.formulas.terms import LIFE, Variable, prefix, term_name
from bayesrel.formulas.variables import Categories, Grouping, Learnt, Numeric

MAX_COEFFICIENTS = 500


@dataclass(frozen=True)
class Coefficient:
    """Such as `beta:supplier[B]`: its term is `beta:supplier`, and its parameter `beta`."""

    name: str
    term: str
    parameter: str

    @property
    def of_a_level(self) -> bool:
        return self.name.count("[") > self.term.count("[")


@dataclass(frozen=True)
class Condition:
    """What a question is asked at.

    Attributes:
        values: By column; those of `use`, overridden by those of `at`.
        point: What each coefficient multiplies there. It is zero at `use`.
        groups: By a grouping's name, its level's place, or None for one new group. A grouping
            that is left out stands for its whole population.
    """

    values: dict[str, Any]
    point: Array
    groups: dict[str, int | None]


class Coding:
    """
    Args:
        formulas: The text that acts on each parameter.
        columns: The data's covariates.
        weights: How many units each row stands for.
        use: The condition that columns are measured from. A covariate that it leaves out is
            measured from the data's centre, or from its reference level.
        taken: The names of the model's other parameters, which no coefficient may have.
        time_scale: A parameter whose terms do just what those on life do.

    Attributes:
        matrix: A row for each of `coefficients`, and a column for each row of the data.
        variables: Those of the terms, without the groupings.
        use: As given, by the columns' own names.
        doubts: Signs that a column is not read as it was meant.
    """

    def __init__(
        self,
        formulas: Mapping[str, str],
        columns: Columns,
        weights: Array,
        use: Mapping[str, Any] | None = None,
        taken: Collection[str] = (),
        time_scale: str | None = None,
    ) -> None:
        self._time_scale = time_scale
        self.formulas, self.columns, self.weights = dict(formulas), columns, weights
        self._rows: Index | None = None
        self.coefficients: list[Coefficient] = []
        self.groupings: list[Grouping] = []
        self._learnt: dict[Variable, Learnt] = {}
        self._values: dict[Learnt, Any] = {}
        self._blocks: list[Block] = []
        for parameter, text in formulas.items():
            self._add(parameter, text, taken)
        self.variables = list(self._values)
        self.use = self._by_header("use", use)
        self._origin = self._coded(self._read(self.use), 1)
        self._groups_at(self.use)
        self.matrix = self._coded(self._values, len(weights))
        self.matrix -= self._origin
        self._spreads = [self._spread(parameter) for parameter in formulas]
        if LIFE in formulas and time_scale in formulas:
            self._checked_spread(self.acting_as(LIFE))
        self.doubts = list(dict.fromkeys(self._doubts()))

    def __str__(self) -> str:
        parts = [f"{parameter} ~ {text.strip()}" for parameter, text in self.formulas.items()]
        if self.use:
            parts.append(f"use: {self.describe(self.condition(partial=True))}")
        return "; ".join(parts)

    def for_rows(self, rows: Index) -> Coding:
        """The same coding, for data whose rows repeat these; see `source`."""
        other = copy.copy(self)
        other._rows = self.source(rows)
        return other

    def source(self, rows: Index) -> Index:
        """Where rows of the data stand in `matrix` and `columns`."""
        return rows if self._rows is None else self._rows[rows]

    def _header(self, name: str) -> str:
        header = names.find_column(name, self.columns)
        if header is None:
            raise DataError(names.unknown_column(name, self.columns))
        return header

    def _learn(self, variable: Variable) -> Learnt:
        if variable not in self._learnt:
            header = self._header(variable.column)
            learnt, values = variables.learn(variable, header, self.columns, self.weights)
            if isinstance(learnt, Categories):
                _check_several(header, learnt.levels)
            self._learnt[variable], self._values[learnt] = learnt, values
        return self._learnt[variable]

    def _add(self, parameter: str, text: str, taken: Collection[str]) -> None:
        formula, start = parse(text), prefix(parameter)
        learnt = [tuple(map(self._learn, term)) for term in formula.terms]
        for term, blocks in zip(formula.terms, blocks_of(learnt)):
            size = sum(block.size for block in blocks)
            if len(self.coefficients) + size > MAX_COEFFICIENTS:
                raise DataError(
                    f"{term_name(term)} needs {counted(size, 'coefficient')}, and a model may "
                    f"have {MAX_COEFFICIENTS} in all. For a column with many levels, write "
                    "(1 | column)."
                )
            self._blocks += blocks
            for name in (start + name for block in blocks for name in block.names()):
                name = _storable(f"{LIFE}:{name}" if name in taken else name)
                self.coefficients.append(Coefficient(name, start + term_name(term), parameter))
        for group in formula.groups:
            headers = tuple(map(self._header, group))
            levels, index = variables.learn_levels(self.columns, headers, self.weights)
            _check_several(":".join(headers), levels)
            name = _storable(start + ":".join(group))
            self.groupings.append(Grouping(name, parameter, headers, levels, index))

    def places(self, parameter: str) -> slice:
        """Which of `coefficients` move a parameter."""
        places = [i for i, c in enumerate(self.coefficients) if c.parameter == parameter]
        return slice(places[0], places[-1] + 1) if places else slice(0)

    def role(self, parameter: str) -> str:
        """The same for parameters that covariates move to the same effect."""
        return LIFE if parameter == self._time_scale else parameter

    def acting_as(self, parameter: str) -> list[int]:
        """Which of `coefficients` have the effect of moving a parameter."""
        role = self.role(parameter)
        return [i for i, c in enumerate(self.coefficients) if self.role(c.parameter) == role]

    def _names(self, own: slice | list[int]) -> list[str]:
        return [self.coefficients[i].name for i in np.arange(len(self.coefficients))[own]]

    def check_distinct_from(self, name: str, column: Array) -> None:
        """Refuse terms that repeat something else which acts on log life."""
        own = self.acting_as(LIFE)
        if np.ptp(column[self.weights > 0]):
            Spread(np.vstack([column, self.matrix[own]]), self.weights).check_distinct(
                [name, *self._names(own)], np.append(0, self._origin[own])
            )

    def _spread(self, parameter: str) -> tuple[slice, Spread]:
        own = self.places(parameter)
        return own, self._checked_spread(own)

    def _checked_spread(self, own: slice | list[int]) -> Spread:
        spread = Spread(self.matrix[own], self.weights)
        spread.check_distinct(self._names(own), self._origin[own, 0])
        return spread

    def _doubts(self) -> list[str]:
        found: list[str] = []
        for learnt in self.variables:
            found += doubts.about_variable(learnt, self.columns[learnt.header])
        for grouping in self.groupings:
            found += doubts.about_levels(":".join(grouping.headers), grouping.levels)
        return found + self.unit_doubts(self.use)

    def unit_doubts(self, values: Mapping[str, Any]) -> list[str]:
        """Signs that a temperature among `values` is in another unit than the data's."""
        found: list[str] = []
        for learnt in self.variables:
            transforms, header = learnt.variable.transforms, learnt.header
            if header in values and transforms and (unit := transforms[0].unit):
                tested = self.columns[header].astype(float)
                found += temperature.mixed_unit_doubts(header, float(values[header]), tested, unit)
        return found

    @property
    def covariates(self) -> list[str]:
        """The columns of the terms, without the groupings."""
        return list(dict.fromkeys(learnt.header for learnt in self.variables))

    @property
    def headers(self) -> list[str]:
        """The columns that the formulas read."""
        grouped = [header for grouping in self.groupings for header in grouping.headers]
        return list(dict.fromkeys([*self.covariates, *grouped]))

    def _by_header(self, what: str, given: Any) -> dict[str, Any]:
        if given is None:
            return {}
        if not hasattr(given, "items"):
            raise TypeError(f'{what} must be a dict, such as {{"volts": 150}}; got {given!r}.')
        values = {}
        for name, value in given.items():
            header = names.find_column(str(name), self.columns)
            if header is None:
                raise ValueError(f"In {what}: {names.unknown_column(str(name), self.headers)}")
            if header not in self.headers:
                raise ValueError(
                    f"{what} gives {name}, but the formula does not use it, so the answer would "
                    "not depend on it. Add it to the formula, or leave it out."
                )
            if header in values:
                raise ValueError(f"{what} gives {header} twice.")
            values[header] = value.item() if isinstance(value, np.generic) else value
        return {header: values[header] for header in self.headers if header in values}

    def _read(self, values: Mapping[str, Any]) -> dict[Learnt, Any]:
        return {
            learnt: learnt.read_one(values[learnt.header])
            if learnt.header in values
            else learnt.neutral()
            for learnt in self.variables
        }

    def _coded(self, values: Mapping[Learnt, Any], rows: int) -> Array:
        matrix = np.empty((len(self.coefficients), rows))
        columns = (column for block in self._blocks for column in block.columns(values))
        for row, column in zip(matrix, columns):
            row[:] = column
        return matrix

    def _groups_at(self, values: Mapping[str, Any]) -> dict[str, int | None]:
        return {
            grouping.name: grouping.level_at(values)
            for grouping in self.groupings
            if all(header in values for header in grouping.headers)
        }

    def along(self, header: str, values: NDArray[Any]) -> Array:
        """As `matrix`, for these values of one column with the others as at `use`."""
        own = {v: v.read({header: values}) for v in self.variables if v.header == header}
        return self._coded(self._read(self.use) | own, len(values)) - self._origin

    def overridden(self, at: Mapping[str, Any] | None) -> list[str]:
        """The covariates that `at` gives."""
        return list(self._by_header("at", at))

    def lacking(self, at: Mapping[str, Any] | None = None) -> list[str]:
        """The covariates that neither `at` nor `use` gives."""
        given = {**self.use, **self._by_header("at", at)}
        return [header for header in self.covariates if header not in given]

    def condition(self, at: Mapping[str, Any] | None = None, partial: bool = False) -> Condition:
        """`at` overrides `use`. A covariate that neither gives is asked for, never assumed.

        If `partial`, it is at the data's centre instead, which the caller must say.
        """
        if not partial and (lacking := self.lacking(at)):
            example = {header: self._example(header) for header in lacking}
            raise ValueError(
                f"The answer depends on {listed(lacking)}. Give the question at={example}, say, "
                "or give the model use=."
            )
        values = {**self.use, **self._by_header("at", at)}
        point = self._coded(self._read(values), 1) - self._origin
        return Condition(values, point[:, 0], self._groups_at(values))

    def describe(self, condition: Condition, without: str | None = None) -> str:
        """Such as `volts = 150, otherwise the data's centre`."""
        values = {header: x for header, x in condition.values.items() if header != without}
        others = [learnt for learnt in self.variables if learnt.header != without]
        for learnt in others:
            if isinstance(learnt, Categories):
                values.setdefault(learnt.header, learnt.levels[learnt.reference])
        if all(learnt.header in values for learnt in others):
            return written(values)
        return f"{written(values)}, otherwise the data's centre" if values else "the data's centre"

    def _example(self, header: str) -> Any:
        value = self.columns[header][np.argmax(self.weights > 0)]
        return float(f"{value:.6g}") if isinstance(value, float) else value

    def extrapolation(self, condition: Condition) -> Extrapolation:
        remoteness = [
            spread.remoteness(condition.point[own])
            for own, spread in self._spreads
            if len(spread.mean)
        ]
        given = condition.values
        values = {header: given[header] for header in self.covariates if header in given}
        ranges = [tested for tested in self._ranges if tested.variable.header in values]
        return extrapolation.judge(ranges, values, max(remoteness, default=0.0))

    @functools.cached_property
    def _ranges(self) -> list[TestedRange]:
        held = self.weights > 0
        return [
            TestedRange.of(learnt, values[held], self.columns[learnt.header][held])
            for learnt, values in self._values.items()
            if isinstance(learnt, Numeric)
        ]


def written(values: Mapping[str, Any]) -> str:
    """Such as `volts = 150, supplier = B`."""
    return ", ".join(f"{name} = {_value(value)}" for name, value in values.items())


def _value(value: Any) -> str:
    if value is None:
        return "a new one"
    if isinstance(value, float):
        return names.label(value) if value.is_integer() and abs(value) < 1e15 else f"{value:g}"
    return str(value)


def _storable(name: str) -> str:
    """PyMC and netCDF allow no slash in a name."""
    return name.replace("/", "_")


def _check_several(header: str, levels: Collection[str]) -> None:
    if len(levels) == 1:
        raise DataError(
            f"{header} is {listed(levels)} for every unit, so it is confounded with the intercept "
            "and its effect cannot be estimated. Leave its term out."
        )
