"""The one form that all three models take: ages, the term each age enters, and a clock.

In a lifetime model the ages are the recorded times. In the others they depend on one more
parameter, r or slope, through a clock.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor, pt

type Index = NDArray[np.intp]

_REACHED = ("pdf", "hazard", "sf", "span", "interval")


class Block(NamedTuple):
    """`size` points from `start` with one kind of term. Paired kinds use twice as many points."""

    kind: str
    start: int
    size: int
    power: str = ""  # see `terms.raised`


@dataclass(frozen=True)
class Clock:
    """Ages built up along chains of nodes. Node 0 has age zero; a parent precedes its child.

    With p the clock's parameter, a node's age is, by `kind`:
    kijima1, parent + p·amount; kijima2, p·(parent + amount);
    stress, parent + amount·exp(−p·level).
    A point's age is (its node's age + `extra`)·exp(p·`shift`), and time there runs at the rate
    exp(−p·`rate`). For a span, `rate` holds its length instead.
    """

    kind: str
    parent: Index
    amount: Array
    level: Array
    node: Index
    extra: Array
    rate: Array
    shift: float = 0.0

    def ages(self, p: Tensor) -> Tensor:
        """The nodes' ages in PyTensor, by pointer doubling. `p` may have one value per node."""
        live = np.arange(len(self.parent)) > 0
        keep = live * (p if self.kind == "kijima2" else 1.0)
        age = self.amount * (pt.exp(-p * self.level) if self.kind == "stress" else p)
        parent = self.parent
        while parent.any():
            age, keep, parent = age + keep * age[parent], keep * keep[parent], parent[parent]
        return age


@dataclass(frozen=True)
class Design:
    """`owner` is each point's data row. The first `reached` points are ages that units reached.

    `middle` weights the points' log ages into a typical one, to which `lift` is added.
    """

    times: Array
    weight: Array
    owner: Index
    blocks: tuple[Block, ...]
    reached: int
    middle: Array
    lift: float = 0.0
    log_time: float = 0.0  # the same for the recorded times
    log_spread: float = 0.0
    clock: Clock | None = None
    tuning: float = 0.0
    log_unit: float = 0.0
    mass: float = 0.0  # what the "check" blocks must add up to

    @property
    def failed(self) -> bool:
        return any(block.kind in ("pdf", "hazard", "interval") for block in self.blocks)

    def centred(self, typical: Array, weight: Array, lift: float) -> "Design":
        """Set the frame from `weight` failures near each point, whose log time is `typical`."""
        middle = weight / weight.sum()
        mean = weighted(middle, typical)
        gap = typical - mean
        spread = np.sqrt(
            weighted(middle, gap * gap) + 0.1 * max(gap[: self.reached].max(initial=0), 0) ** 2
        )
        spread = max(spread if spread > 1e-12 else 1.0, 0.05 if self.clock else 1e-6)
        lift = float(lift * spread)
        return replace(
            self, middle=middle, lift=lift, log_time=mean + lift, log_spread=float(np.log(spread))
        )


def weighted(weight: Array, values: Array) -> float:
    """Not `np.dot`, whose threads cost more than they save here."""
    return float(np.einsum("i,i", weight, values))


def log_or_zero(times: Array) -> Array:
    return np.asarray(np.log(np.where(times > 0, times, 1.0)))


def stack(parts: list[tuple[Any, ...]]) -> Design:
    """A design from parts (kind, power, owner, weight, times), with a second times if paired."""
    blocks, columns, start = [], [], 0
    for kind, power, owner, weight, *times in parts:
        if len(owner):
            blocks.append(Block(kind, start, len(owner), power))
            columns += [(half, weight, owner) for half in times]
            start += len(owner) * len(times)
    times, weight, owner = (np.concatenate(column) for column in zip(*columns))  # type: ignore[assignment]
    reached = sum(b.size for b in blocks if b.kind in _REACHED and not b.power)
    return Design(np.asarray(times), weight, owner, tuple(blocks), reached, np.zeros(start))
