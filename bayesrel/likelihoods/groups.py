"""Groups whose effects are drawn from one normal distribution: the term `(1 | group)`."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.likelihoods.predictors import Predictor


class Groups(NamedTuple):
    """Each group's effect is added to the linked value of the family's parameter `target`.

    Attributes:
        labels: One for each group.
        index: Each row's place in `labels`.
        sd: Where the effects' standard deviation is among the linked values.
        first: Where the effects start, in linked values that go on past the parameters'.
    """

    name: str
    labels: tuple[str, ...]
    index: Any
    target: int
    sd: int
    first: int

    @property
    def deviate(self) -> int:
        """Where the standard normal value is that stands for an effect which is not known."""
        return self.sd + 1

    @property
    def effects(self) -> slice:
        return slice(self.first, self.first + len(self.labels))

    @property
    def effect_names(self) -> list[str]:
        return [f"{self.name}[{label}]" for label in self.labels]

    @property
    def predictor(self) -> Predictor:
        return Predictor(self.first, self.target, np.ones(len(self.index)), self.index)

    @property
    def variable(self) -> str:
        """What ArviZ calls the effects."""
        return f"effect({self.name})"

    def dimension(self, parameters: Collection[str]) -> str:
        """What ArviZ calls the groups: their name, unless something else has it."""
        taken = {*parameters, "chain", "draw", "parameter", "linked", "time", "gap"}
        return f"{self.name}_group" if self.name in taken else self.name

    def take(self, rows: Any) -> "Groups":
        return self._replace(index=self.index[rows])

    def divides_as(self, other: "Groups") -> bool:
        return self.name == other.name and np.array_equal(self.index, other.index)

    def totals(self, values: Array) -> Array:
        """By group, of values by row."""
        return np.asarray(np.bincount(self.index, values, len(self.labels)), dtype=float)

    def within(self, values: Array, weights: Array) -> Array:
        """How far each row's value is from its group's mean."""
        means = self.totals(weights * values) / np.maximum(self.totals(weights), 1e-300)
        return np.asarray(values - means[self.index])
