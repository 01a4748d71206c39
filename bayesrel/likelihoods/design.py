"""The one form that every likelihood takes: points, the term that each enters, and a clock.

A point's age is its recorded time, unless a clock makes it a function of some parameters.
"""

import enum
import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayesrel.compiler.kernel import Array, Index
from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.likelihoods.groups import Groups
from bayesrel.likelihoods.predictors import Predictor
from bayesrel.likelihoods.terms import Term
from bayesrel.parameters.coordinates import Outline


class Part(NamedTuple):
    """Points that enter one term. `owner` is each one's data row, `pair` its second time."""

    term: Term
    owner: Index
    weight: Array
    times: Array
    pair: Array | None = None
    power: str = ""  # see `terms.raised`


class Block(NamedTuple):
    """Where a part stands: `size` points from `start`, and then their pairs if they have any."""

    term: Term
    start: int
    size: int
    power: str = ""


class Rule(enum.IntEnum):
    """How a node's age follows from its parent's, with p its parameter."""

    ADDS = 0  # parent + p·amount
    SCALES = 1  # p·(parent + amount)
    HASTENS = 2  # parent + amount·exp(−p·level), for the first parameter only


@dataclass(frozen=True)
class Clock:
    """Ages built up along chains of nodes. Node 0 has age zero; a parent precedes its child.

    Its parameters are the likelihood's first `count`. With p the first, a point's age is
    (its node's age + `extra`)·exp(p·`shift`), and time there runs at the rate exp(−p·`rate`).
    """

    count: int
    parent: Index
    rule: Index
    parameter: Index
    amount: Array
    level: Array
    node: Index
    extra: Array
    rate: Array | None = None
    shift: float = 0.0

    def take(self, points: Index) -> "Clock":
        rate = None if self.rate is None else self.rate[points]
        return replace(self, node=self.node[points], extra=self.extra[points], rate=rate)

    def ages(self, p: Tensor) -> Tensor:
        """The nodes' ages in PyTensor, by pointer doubling. `p` is each node's parameter."""
        live = np.arange(len(self.parent)) > 0
        keep = live * pt.switch(self.rule == Rule.SCALES, p, 1.0)
        age = self.amount * pt.switch(self.rule == Rule.HASTENS, pt.exp(-p * self.level), p)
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
    ageing: bool = False  # whether the clock carries age over from one recorded time to the next
    predictors: tuple[Predictor, ...] = ()  # by point
    groupings: tuple[Groups, ...] = ()  # by point; their effects are to be integrated out
    tuning: float = 0.0
    log_unit: float = 0.0
    borrowed: Outline | None = None  # the outline of other data, whose coordinates these share
    mass: float = 0.0  # what the "check" blocks must add up to

    @functools.cached_property
    def failed(self) -> bool:
        return any(block.term.failure for block in self.blocks)

    @functools.cached_property
    def failures(self) -> Index:
        """The points by whose age a unit had failed."""
        found = [
            start + size * term.paired + np.arange(size)
            for term, start, size, power in self.blocks
            if term.failure and power in ("", "data")
        ]
        return np.concatenate([np.zeros(0, dtype=np.intp), *found])

    @functools.cached_property
    def log_times(self) -> Array:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(self.times))

    @functools.cached_property
    def outline(self) -> Outline:
        """With a clock, the engine adds the log ages to its middle, and finds its ends."""
        if self.borrowed is not None:
            return self.borrowed
        middle, top, bottom = self.lift, 0.0, 0.0
        if self.clock is None:
            middle += weighted(self.middle, np.maximum(self.log_times, -800))
            top = self.log_times[: self.reached].max(initial=-np.inf)
            top = middle if top == -np.inf else top
            bottom = self.log_times[self.failures].min() if self.failed else top
        return Outline(
            middle, top, bottom, self.log_spread, self.lift, self.failed, self.ageing, self.log_time
        )

    def centred(self, typical: Array, weight: Array, lift: float) -> "Design":
        """Set the outline from `weight` failures near each point, whose log time is `typical`."""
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

    def moved_by(
        self, predictors: Sequence[Predictor], groupings: Sequence[Groups] = ()
    ) -> "Design":
        """Both are by owner."""
        if not (predictors or groupings):
            return self
        return replace(
            self,
            predictors=tuple(one.take(self.owner) for one in predictors),
            groupings=tuple(one.take(self.owner) for one in groupings),
        )

    def by_group(self, groups: Groups) -> tuple["Design", list[slice]]:
        """The same terms with blocks for one group after another, and which are each group's.

        It serves only to evaluate them: its first points are no longer those that were reached.
        """
        sizes = [block.size * (1 + block.term.paired) for block in self.blocks]
        block_of = np.repeat(np.arange(len(sizes)), sizes)
        keys = groups.index * len(sizes) + block_of
        order = np.argsort(keys, kind="stable")  # a pair stays behind its block's first points
        used, starts, counts = np.unique(keys[order], return_index=True, return_counts=True)
        blocks = []
        for key, start, count in zip(used.tolist(), starts.tolist(), counts.tolist()):
            whole = self.blocks[key % len(sizes)]
            blocks.append(whole._replace(start=start, size=count // (1 + whole.term.paired)))
        ends = np.searchsorted(used, np.arange(len(groups.labels) + 1) * len(sizes)).tolist()
        design = replace(
            self,
            times=self.times[order],
            weight=self.weight[order],
            owner=self.owner[order],
            middle=self.middle[order],
            blocks=tuple(blocks),
            clock=self.clock and self.clock.take(order),
            predictors=tuple(one.take(order) for one in self.predictors),
            groupings=(),
        )
        return design, list(map(slice, ends, ends[1:]))


def weighted(weight: Array, values: Array) -> float:
    """On long arrays, the threads of `np.dot` would cost more than they save."""
    return float(weight.dot(values) if len(weight) < 5000 else np.einsum("i,i", weight, values))


def log_or_zero(times: Array) -> Array:
    return np.asarray(np.log(np.where(times > 0, times, 1.0)))


def stack(parts: Sequence[Part]) -> Design:
    """Parts whose term is `reached` come first, and among them a paired one last."""
    blocks, times, weight, owner, start = [], [], [], [], 0
    for part in parts:
        if len(part.owner):
            blocks.append(Block(part.term, start, len(part.owner), part.power))
            for half in [part.times] if part.pair is None else [part.times, part.pair]:
                times.append(half)
                weight.append(part.weight)
                owner.append(part.owner)
                start += len(half)
    reached = sum(block.size for block in blocks if block.term.reached and not block.power)
    return Design(
        np.concatenate(times, dtype=float),
        np.concatenate(weight, dtype=float),
        np.concatenate(owner),
        tuple(blocks),
        reached,
        np.zeros(start),
    )
