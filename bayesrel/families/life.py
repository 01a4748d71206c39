"""A family at given parameter values, evaluated on NumPy arrays by compiled kernels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.compiler.expression import Graph, Node
from bayesrel.compiler.kernel import Array, formula
from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.families.base import Family

# A trapezoid rule in the log of the cumulative hazard, where the integrand decays both ways.
_STEP = 0.04
_LOG_H = np.arange(-36, 12, _STEP)


def natural(family: Family, linked: Sequence[Any], xp: Any = np) -> dict[str, Tensor]:
    """The family's parameters by name, from their linked values."""
    return {p.name: p.link.back(value, xp) for p, value in zip(family.parameters, linked)}


@formula("map")
def _function(graph: Graph, family: Family, name: str) -> list[Node]:
    linked = [graph.column(1 + i) for i in range(len(family.parameters))]
    return [graph.read(getattr(family, name)(graph.column(0), **natural(family, linked, pt)))]


@dataclass(frozen=True)
class Life:
    """`linked` holds one array per parameter; they broadcast with each function's argument."""

    family: Family
    linked: Any

    def _call(self, name: str, x: ArrayLike, low: float | None, high: float | None) -> Array:
        """`low` and `high` are the limits as x → ∓∞."""
        count = len(self.family.parameters)
        values = _function(self.family, name).map([x, *self.linked[:count]])[0]
        if np.isfinite(x).all():
            return values
        for limit, value in ((-np.inf, low), (np.inf, high)):
            if value is not None:
                values = np.where(np.equal(x, limit), value, values)
        return values

    def log_pdf(self, y: ArrayLike) -> Array:
        return self._call("log_pdf", y, None, -np.inf)

    def log_sf(self, y: ArrayLike) -> Array:
        return self._call("log_sf", y, 0.0, -np.inf)

    def log_cdf(self, y: ArrayLike) -> Array:
        return self._call("log_cdf", y, -np.inf, 0.0)

    def log_hazard(self, y: ArrayLike) -> Array:
        return self._call("log_hazard", y, None, None)

    def log_quantile(self, log_h: ArrayLike) -> Array:
        return self._call("log_quantile", log_h, -np.inf, None)

    def log_end(self) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(self.family.log_end(**natural(self.family, self.linked)))

    def next_failure(self, y: ArrayLike, hazard: Array) -> Array:
        """The log age at which a unit of log age `y` has met `hazard` more cumulative hazard."""
        return self.log_quantile(np.log(hazard - self.log_sf(y)))

    def log_moment(self, order: int) -> Array:
        """Infinite where the moment does not exist."""
        params = natural(self.family, self.linked)
        with np.errstate(all="ignore"):
            if self.family.log_moment is not None:
                value = self.family.log_moment(order, **params)
            else:
                spread = Life(self.family, [np.asarray(x)[..., None] for x in self.linked])
                terms = order * spread.log_quantile(_LOG_H) + _LOG_H - np.exp(_LOG_H)
                value = np.logaddexp.reduce(terms, axis=-1) + np.log(_STEP)
            return np.where(order < self.family.tail_index(**params), value, np.inf)

    def mean_and_variation(self) -> tuple[Array, Array]:
        """The log of the mean, and the standard deviation over the mean; NaN if it has none."""
        first, second = self.log_moment(1), self.log_moment(2)
        with np.errstate(all="ignore"):
            return first, np.where(second < np.inf, np.sqrt(np.expm1(second - 2 * first)), np.nan)
