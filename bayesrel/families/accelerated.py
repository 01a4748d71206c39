"""Any family with its time stretched, which is how covariates act on life."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor
from bayesrel.families.axes import Axis, Frame, Parameter, Place
from bayesrel.families.base import INHERITED, Failures, Family
from bayesrel.families.links import IDENTITY
from bayesrel.formulas.terms import LIFE

_LIFE = Parameter(LIFE, (0, 0), 0.0, IDENTITY, internal=True)
_SHARED = ("name", "contains", "single_peak", *INHERITED)


@dataclass(frozen=True, repr=False)
class Accelerated(Family):
    """Lives exp(`life`) times as long as `base`'s. `life` is zero until a predictor moves it."""

    base: Family

    def __post_init__(self) -> None:
        shared = {name: getattr(self.base, name) for name in _SHARED}
        vars(self).update(shared, parameters=(*self.base.parameters, _LIFE))
        if self.base.log_moment is not None:
            vars(self).update(log_moment=self._log_moment)

    def __reduce__(self) -> tuple[Any, ...]:
        return Accelerated, (self.base,)

    def __repr__(self) -> str:
        return f"accelerated({self.base!r})"

    def axes(self, place: Place, frame: Frame) -> None:
        self.base.axes(place, frame.shifted(-place(LIFE, Axis())))

    def unbend(self, u: dict[str, Tensor], frame: Frame) -> tuple[dict[str, Tensor], Tensor]:
        return self.base.unbend(u, frame)

    def log_pdf(self, y: Tensor, life: Tensor, **params: Tensor) -> Tensor:
        return self.base.log_pdf(y - life, **params) - life

    def log_pdf_of(self, index: int, y: Tensor, life: Tensor, **params: Tensor) -> Tensor:
        return self.base.log_pdf_of(index, y - life, **params) - life

    def log_hazard(self, y: Tensor, life: Tensor, **params: Tensor) -> Tensor:
        return self.base.log_hazard(y - life, **params) - life

    def log_sf(self, y: Tensor, life: Tensor, **params: Tensor) -> Tensor:
        return self.base.log_sf(y - life, **params)

    def log_cdf(self, y: Tensor, life: Tensor, **params: Tensor) -> Tensor:
        return self.base.log_cdf(y - life, **params)

    def log_quantile(self, log_h: Tensor, life: Tensor, **params: Tensor) -> Tensor:
        return self.base.log_quantile(log_h, **params) + life

    def _log_moment(self, order: int, life: Any, **params: Any) -> Any:
        return self.base.log_moment(order, **params) + order * life

    def log_end(self, life: Any, **params: Any) -> Any:
        return self.base.log_end(**params) + life

    def tail_index(self, life: Any, **params: Any) -> Any:
        return self.base.tail_index(**params)

    def share_failing(self, life: Any, **params: Any) -> Any:
        return self.base.share_failing(**params)

    def risks(self, linked: Array) -> dict[str, tuple[Family, Array]]:
        found: dict[str, tuple[Family, Array]] = {}
        for name, (part, own) in self.base.risks(linked[:-1]).items():
            if isinstance(part, Accelerated):
                found[name] = part, np.concatenate([own[:-1], own[-1:] + linked[-1:]])
            else:
                found[name] = Accelerated(part), np.concatenate([own, linked[-1:]])
        return found

    def guesses(self, failures: Failures) -> Array:
        return np.pad(self.base.guesses(failures), ((0, 0), (0, 1)))

    def spikes(self, linked: Array, failures: Failures) -> Array:
        return self.base.spikes(linked[:-1], failures)

    def edge(self, linked: Array, failures: Failures) -> str:
        return self.base.edge(linked[:-1], failures)

    def ordered(self, linked: Array) -> Array:
        return np.concatenate([self.base.ordered(linked[:-1]), linked[-1:]])

    def doubts(self, linked: Array, failures: Failures) -> list[str]:
        return self.base.doubts(linked[:-1], failures)
