"""What the families that are built from families share."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor, at_least, pt
from bayesrel.families.axes import Axis, Frame, Parameter, Standard
from bayesrel.families.base import INHERITED, Failures, Family
from bayesrel.families.life import Life
from bayesrel.families.locating import QuantileFrame

_AT_MEDIAN = float(np.log(np.log(2)))  # the log cumulative hazard
_LOST = 50.0  # a term whose log is this far below another's adds nothing to it


def log_sum(first: Tensor, second: Tensor) -> Tensor:
    """log(exp(first) + exp(second)). A lost term is dropped, as its derivatives may overflow."""
    larger = pt.switch(first > second, first, second)
    smaller = pt.switch(first > second, second, first)
    matters = smaller > larger - _LOST
    gap = pt.switch(matters, smaller, 0.0) - pt.switch(matters, larger, 0.0)
    return larger + pt.switch(matters, pt.softplus(gap), 0.0)


def log_blend(weight: Tensor, first: Tensor, second: Tensor) -> Tensor:
    """log(weight·exp(first) + (1 − weight)·exp(second))."""
    log_rest = pt.log(at_least(1 - weight, 1e-300))
    return log_sum(pt.log(weight) + first, pt.switch(weight < 1, log_rest + second, -np.inf))


def log_blend_survival(weight: Tensor, first: Tensor, second: Tensor) -> Tensor:
    """`log_blend` of two log survivals, which keeps its precision while few units have failed."""
    failed = -weight * pt.expm1(at_least(first, -_LOST))
    failed -= (1 - weight) * pt.expm1(at_least(second, -_LOST))
    few = failed < 0.5
    return pt.switch(few, pt.log1p(-pt.switch(few, failed, 0.0)), log_blend(weight, first, second))


@dataclass(frozen=True)
class PartFrame(QuantileFrame):
    """The default priors' frame for a part, whose own life `proviso` names."""

    proviso: str = field(default="", kw_only=True)

    @staticmethod
    def of(frame: Frame, log_hazard: Tensor, proviso: str) -> "PartFrame":
        return replace(PartFrame(**vars(frame)), log_hazard=log_hazard, proviso=proviso)

    def locate(self, axis: Axis, standard: Standard) -> Axis:
        proviso = ", ".join(filter(None, [self.proviso, standard.proviso]))
        return super().locate(axis, replace(standard, proviso=proviso))


def among(frame: Frame, share: Tensor, proviso: str) -> Frame:
    """For a share of the units, as if the failures had all occurred among them.

    Their cumulative hazard at the middle is so much higher, but stays below 1.
    """
    if frame.of_priors:
        return PartFrame.of(frame, _AT_MEDIAN, proviso)
    return replace(frame, log_hazard=-pt.softplus(pt.log(share) - frame.log_hazard))


def life_at(family: Family, params: Mapping[str, Any]) -> Life:
    """A family at values in NumPy."""
    return Life(family, [p.link.to(params[p.name]) for p in family.parameters])


@dataclass(frozen=True, repr=False)
class Extended(Family):
    """A family with one more parameter, `added`, which comes after those of `base`."""

    base: Family

    word: ClassVar[str]
    added: ClassVar[Parameter]

    def __post_init__(self) -> None:
        base = self.base
        if self.added.name in base.names:
            raise ValueError(f"{base.name} already has a {self.added.name}.")
        vars(self).update(
            {name: getattr(base, name) for name in INHERITED},
            several_peaks=True,
            name=f"{self.word}({base.name})",
            parameters=(*base.parameters, self.added),
            contains=(base.name, *base.contains, *(f"{self.word}({x})" for x in base.contains)),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.base,)

    def __repr__(self) -> str:
        return f"{self.word}({self.base!r})"

    def ordered(self, linked: Array) -> Array:
        return np.concatenate([self.base.ordered(linked[:-1]), linked[-1:]])

    def edge(self, linked: Array, failures: Failures) -> str:
        return self.base.edge(linked[:-1], failures)

    def doubts(self, linked: Array, failures: Failures) -> list[str]:
        return self.base.doubts(linked[:-1], failures)
