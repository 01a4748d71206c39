"""Integrals over the outcome of a complete or type I test."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array, Index
from bayesrel.families.life import Life
from bayesrel.likelihoods.design import Design
from bayesrel.likelihoods.exposure import Exposure
from bayesrel.likelihoods.predictors import Predictor, by_row

# Panels end where the log of the cumulative hazard takes these values.
_EDGES = np.concatenate(
    [
        [-240, -150, -90, -55, -35, -24, -16, -11, -7.5, -5, -3.3],
        [-2, -1, -0.2, 0.5, 1.1, 1.7, 2.2, 2.7, 3.2, 3.6],
    ]
)
_X, _W = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True)
class Trial:
    """`sizes[g]` units follow profile g of `exposure` until `end`. No exposure is no stress.

    `group` is each data row's, `rows` has a data row of each group, and `predictors` are by group.
    """

    sizes: Array
    end: float
    exposure: Exposure | None = None
    rows: Index = field(default_factory=lambda: np.zeros(1, dtype=np.intp))
    group: Index = field(default_factory=lambda: np.zeros(1, dtype=np.intp))
    predictors: tuple[Predictor, ...] = ()

    def timed(self, design: Design) -> Design:
        """Add the clock and the predictors to a design whose owners are groups."""
        design = design.moved_by(self.predictors)
        return self.exposure.attach(design, np.arange(len(self.sizes))) if self.exposure else design

    def nodes(self, life: Life, also: Any = ()) -> tuple[Index, Array, Array]:
        """Group, dt and time of Gauss-Legendre nodes for `life`. Panels also end at `also`."""
        groups = np.arange(len(self.sizes))
        with np.errstate(over="ignore"):
            ages = np.exp(by_row(life, self.predictors).log_quantile(_EDGES[:, None]))
            times = np.broadcast_to(ages, (len(_EDGES), len(groups))).T.ravel()
            group = np.repeat(groups, len(_EDGES))
            if self.exposure:
                times = np.append(
                    self.exposure.times(life.own[0], times, group), self.exposure.start
                )
                group = np.append(group, self.exposure.group)
        shared = np.append(also, self.end)
        times = np.minimum(np.append(times, np.tile(shared, len(groups))), self.end)
        group = np.append(group, np.repeat(groups, len(shared)))
        order = np.lexsort((times, group))
        order = order[(times[order] > 1e-300) & (times[order] < np.inf)]
        edges, group = np.log(times[order]), group[order]
        half = np.diff(edges) / 2
        panel = ((half > 0) & (np.diff(group) == 0)).nonzero()[0]
        at = np.exp(edges[panel, None] + half[panel, None] * (1 + _X))
        return np.repeat(group[panel], len(_X)), (at * half[panel, None] * _W).ravel(), at.ravel()

    def survivors(self) -> tuple[Index, Array, Array]:
        """The same three for the atom at the end of the test."""
        groups = np.arange(len(self.sizes) if self.end < np.inf else 0)
        return groups, np.ones(len(groups)), np.full(len(groups), self.end)

    def levels(self) -> tuple[Index, Array, Array]:
        """Group, start and end of each piece of the profiles."""
        if self.exposure is None:
            count = len(self.sizes)
            return np.arange(count), np.zeros(count), np.full(count, min(self.end, 1e300))
        met = self.exposure.start < self.end
        starts = self.exposure.start
        ends = np.where(self.exposure.length < np.inf, np.append(starts[1:], 0), 1e200)
        return self.exposure.group[met], starts[met], np.minimum(ends[met], self.end)
