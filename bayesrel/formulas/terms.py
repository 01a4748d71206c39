"""What a formula says, before it meets any data."""

from __future__ import annotations

from dataclasses import dataclass, field

LIFE = "life"  # what a formula acts on unless it names a parameter


@dataclass(frozen=True)
class Transform:
    """A function of a column. `unit` is that of a temperature."""

    function: str
    unit: str | None = None

    def written(self, inner: str) -> str:
        return (
            f'{self.function}({inner}, "{self.unit}")' if self.unit else f"{self.function}({inner})"
        )


@dataclass(frozen=True)
class Variable:
    """A column after its transforms, which apply in order.

    Attributes:
        degree: That of a polynomial; None for any other variable.
        categorical: Whether the formula asks for categories. Text is categorical anyway.
        reference: The level that the others are compared with, if the formula names one.
    """

    column: str
    transforms: tuple[Transform, ...] = ()
    degree: int | None = None
    categorical: bool = False
    reference: str | None = field(default=None, compare=False)

    @property
    def transformed(self) -> str:
        """The name without any polynomial around it."""
        text = self.column
        for transform in self.transforms:
            text = transform.written(text)
        return text

    def __str__(self) -> str:
        if self.categorical:
            return f"categorical({self.column})"
        return f"poly({self.transformed}, {self.degree})" if self.degree else self.transformed


type Term = tuple[Variable, ...]  # a product


@dataclass(frozen=True)
class Formula:
    """
    Attributes:
        terms: Main effects first, then interactions by their order.
        groups: For each `(1 | group)`, the columns whose combinations are its levels.
    """

    terms: tuple[Term, ...] = ()
    groups: tuple[tuple[str, ...], ...] = ()


def term_name(term: Term) -> str:
    return ":".join(map(str, term))


def prefix(parameter: str) -> str:
    """What starts the names of a parameter's coefficients: `beta:`, or nothing for life."""
    *owner, last = parameter.split(":")
    return "".join(f"{part}:" for part in (owner if last == LIFE else [*owner, last]))
