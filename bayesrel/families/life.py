"""A family at given parameter values, evaluated on NumPy arrays by compiled kernels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.compiler.expression import Graph, Node
from bayesrel.compiler.kernel import Array, formula
from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.families import roots
from bayesrel.families.base import Family

# A trapezoid rule in the log of the cumulative hazard, where the integrand decays both ways.
_STEP = 0.04
_LOG_H = np.arange(-36, 12, _STEP)
_WORN = 1e6  # below this cumulative hazard, subtraction is good enough for a simulation


def natural(family: Family, linked: Sequence[Any], xp: Any = np) -> dict[str, Tensor]:
    """The family's parameters by name, from their linked values."""
    return {p.name: p.link.back(value, xp) for p, value in zip(family.parameters, linked)}


@formula("map")
def _function(graph: Graph, family: Family, name: str) -> list[Node]:
    linked = [graph.column(1 + i) for i in range(len(family.parameters))]
    return [graph.read(getattr(family, name)(graph.column(0), **natural(family, linked, pt)))]


@formula("map")
def _log_cumhaz_and_slope(graph: Graph, family: Family) -> list[Node]:
    y, linked = graph.column(0), [graph.column(1 + i) for i in range(len(family.parameters))]
    params = natural(family, linked, pt)
    log_cdf, log_sf = family.log_cdf(y, **params), family.log_sf(y, **params)
    log_h = pt.switch(log_cdf < _LOG_H[0], log_cdf, pt.log(-log_sf))
    return [graph.read(log_h), graph.read(pt.exp(family.log_hazard(y, **params) + y - log_h))]


@dataclass(frozen=True)
class Life:
    """`linked` holds one array per parameter; they broadcast with each function's argument.

    The model's own parameters may follow the family's.
    """

    family: Family
    linked: Any

    @property
    def own(self) -> Any:
        """The values that follow the family's."""
        return self.linked[len(self.family.parameters) :]

    @property
    def varies(self) -> bool:
        """Of a life by row, whose last axis is over the data's rows or has one for all."""
        return bool(self.linked.shape[-1] > 1)

    @property
    def n_parameters(self) -> int:
        return len(self.linked)

    @property
    def n_draws(self) -> int:
        """Of a life by draw."""
        return int(self.linked.shape[1])

    def central(self) -> "Life":
        """Of a life by draw: only the draw that is nearest to the medians."""
        values = self.linked.reshape(*self.linked.shape[:2], -1)[..., 0]
        gaps = np.abs(values - np.median(values, axis=1, keepdims=True))
        distance = (gaps / np.maximum(gaps.mean(axis=1, keepdims=True), 1e-300)).sum(axis=0)
        return Life(self.family, self.linked[:, [np.argmin(distance)]])

    def take(self, rows: Any) -> "Life":
        """Of a life by row, for units like these rows."""
        return Life(self.family, self.linked[..., rows]) if self.varies else self

    def risks(self) -> dict[str, "Life"]:
        """Each failure mode's own life, if the family has modes."""
        linked = np.asarray(self.linked[: len(self.family.parameters)])
        return {name: Life(*risk) for name, risk in self.family.risks(linked).items()}

    def _call(self, name: str, x: ArrayLike, low: float | None, high: Any) -> Array:
        """`low` and `high` are the limits as x → ∓∞."""
        count = len(self.family.parameters)
        if self.family.evaluate:
            values: Array = self.family.evaluate(name, x, self.linked[:count])
        else:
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
        with np.errstate(divide="ignore"):
            return self._call("log_sf", y, 0.0, np.log1p(-self.share_failing()))

    def log_cdf(self, y: ArrayLike) -> Array:
        return self._call("log_cdf", y, -np.inf, np.log(self.share_failing()))

    def log_hazard(self, y: ArrayLike) -> Array:
        return self._call("log_hazard", y, None, None)

    def log_quantile(self, log_h: ArrayLike) -> Array:
        if self.family.closed_quantile:
            return self._call("log_quantile", log_h, -np.inf, None)
        columns = np.broadcast_arrays(log_h, *self.linked[: len(self.family.parameters)])
        table, kernel = np.reshape(columns, (len(columns), -1)), _log_cumhaz_and_slope(self.family)

        def excess_and_slope(y: Array, which: Array) -> tuple[Array, Array]:
            reached, slope = kernel.map([y, *table[1:, which]], 2)
            return np.where(reached == table[0, which], 0.0, reached - table[0, which]), slope

        found = roots.solve(excess_and_slope, table.shape[1]).reshape(columns[0].shape)
        return np.where(np.isinf(log_h), log_h, found)

    def share_failing(self) -> Any:
        """The share of units that ever fails."""
        if not self.family.lasting:
            return 1.0
        return self.family.share_failing(**natural(self.family, self.linked))

    def log_quantile_if_failing(self, log_h: ArrayLike) -> Array:
        """`log_quantile` among the units that ever fail."""
        if self.family.lasting:
            share = self.share_failing()
            with np.errstate(divide="ignore"):
                lowered = np.log(-np.log1p(share * np.expm1(-np.exp(log_h))))
            log_h = np.where(share < 1, lowered, log_h)
        return self.log_quantile(log_h)

    def quadrature(self) -> tuple[Array, Array]:
        """Log ages and the logs of their weights, on a new last axis, for a sum over failures."""
        spread = Life(self.family, [np.asarray(x)[..., None] for x in self.linked])
        weights = _LOG_H - np.exp(_LOG_H) + np.log(_STEP * spread.share_failing())
        return spread.log_quantile_if_failing(_LOG_H), weights

    def log_end(self) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(self.family.log_end(**natural(self.family, self.linked)))

    def _unless_short(self, direct: Array, used: Array, hazard: Array, other: Any) -> Array:
        """`other()` where `hazard` is lost beside the cumulative hazard already `used`."""
        short = (used > _WORN) & (used < np.inf) & (hazard < 1e-5 * used)
        return np.where(short, other(), direct) if short.any() else direct

    def hazard_met(self, age: Array, span: Array | float) -> Array:
        """The cumulative hazard that a unit of this age meets in `span` more."""
        with np.errstate(all="ignore"):
            used = -self.log_sf(np.log(age))
            met = -self.log_sf(np.log(age + span)) - used
            return self._unless_short(met, used, met, lambda: span * self._hazard(age + span / 2))

    def time_to_meet(self, age: Array, hazard: Array) -> Array:
        """The inverse of `hazard_met`. A unit fails at once if no survival is left at its age."""
        used = -self.log_sf(np.log(age))
        span = np.exp(self.log_quantile(np.log(used + hazard))) - age
        time = self._unless_short(span, used, hazard, lambda: hazard / self._hazard(age + span / 2))
        return np.where(used == np.inf, 0.0, np.fmax(time, 0.0))

    def _hazard(self, age: Array) -> Array:
        return np.exp(self.log_hazard(np.log(age)))

    def log_moment(self, order: int) -> Array:
        """Infinite where the moment does not exist."""
        params = natural(self.family, self.linked)
        with np.errstate(all="ignore"):
            if self.family.log_moment is not None:
                value = self.family.log_moment(order, **params)
            else:
                y, log_weights = self.quadrature()
                value = np.logaddexp.reduce(order * y + log_weights, axis=-1)
            return np.where(order < self.family.tail_index(**params), value, np.inf)

    def mean_and_variation(self) -> tuple[Array, Array]:
        """The log of the mean, and the standard deviation over the mean; NaN if it has none."""
        first, second = self.log_moment(1), self.log_moment(2)
        with np.errstate(all="ignore"):
            return first, np.where(second < np.inf, np.sqrt(np.expm1(second - 2 * first)), np.nan)
