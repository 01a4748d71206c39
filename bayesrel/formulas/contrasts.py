"""Chooses the columns of each term, so that none repeats what the terms before it say.

Within a term, a variable is *relative* when the formula also holds the term without it. Levels
are then compared with the reference level, and numbers are measured from the data's centre. This
leaves the model as it is, and keeps each coefficient's meaning free of the covariates' origins.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bayesrel.compiler.kernel import Array
from bayesrel.formulas.variables import Categories, Learnt


@dataclass(frozen=True)
class Block:
    """The products of some variables' columns. Each variable comes with whether it is relative."""

    parts: tuple[tuple[Learnt, bool], ...]

    @property
    def size(self) -> int:
        return math.prod(len(variable.names(relative)) for variable, relative in self.parts)

    def names(self) -> list[str]:
        each = [variable.names(relative) for variable, relative in self.parts]
        return [":".join(names) for names in itertools.product(*each)]

    def columns(self, values: Mapping[Learnt, Any]) -> Iterator[Array]:
        each = [variable.columns(values[variable], relative) for variable, relative in self.parts]
        for first, *others in itertools.product(*each):
            yield math.prod(others, start=first)  # type: ignore[misc, arg-type]


def blocks_of(terms: Sequence[tuple[Learnt, ...]]) -> list[list[Block]]:
    """For each of `terms`, which come in order of size."""
    spanned: set[frozenset[Learnt]] = {frozenset()}
    blocks = []
    for term in terms:
        numbers = frozenset(v for v in term if not isinstance(v, Categories))
        categories = [variable for variable in term if variable not in numbers]
        pieces = [numbers.union(subset) for subset in _subsets(categories)]
        new = [piece for piece in pieces if piece not in spanned]
        spanned.update(new)
        blocks.append([_block(term, piece, full, spanned) for piece, full in _merged(new)])
    return blocks


def _subsets(variables: Collection[Learnt]) -> Iterator[tuple[Learnt, ...]]:
    for size in range(len(variables) + 1):
        yield from itertools.combinations(variables, size)


def _merged(pieces: list[frozenset[Learnt]]) -> list[tuple[frozenset[Learnt], frozenset[Learnt]]]:
    """Each piece, with those of its variables that keep all their levels.

    `x` and `supplier[B]:x` become one slope for each supplier.
    """
    merged: list[tuple[frozenset[Learnt], frozenset[Learnt]]] = [(p, frozenset()) for p in pieces]
    while True:
        for smaller, larger in itertools.combinations(merged, 2):
            extra = larger[0] - smaller[0]
            if smaller[0] < larger[0] and len(extra) == 1 and smaller[1] == larger[1]:
                merged[merged.index(larger)] = larger[0], larger[1] | extra
                merged.remove(smaller)
                break
        else:
            return merged


def _block(
    term: tuple[Learnt, ...],
    piece: frozenset[Learnt],
    full: frozenset[Learnt],
    spanned: set[frozenset[Learnt]],
) -> Block:
    # Centring a number brings in the products that lack it, so the model must hold those already.
    centred: list[Learnt] = []
    for variable in term:
        if not isinstance(variable, Categories):
            lacking = _subsets([*centred, *full])
            if all(piece.difference([variable], others) in spanned for others in lacking):
                centred.append(variable)
    relative = {v for v in piece - full if isinstance(v, Categories)}.union(centred)
    return Block(tuple((variable, variable in relative) for variable in term if variable in piece))
