"""How the units are spread over a formula's columns, and what that leaves undetermined."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.errors import DataError, listed

_UNEXPLAINED = 1e-10  # the share of a column's variance below which it repeats other columns
_ROUNDING = 1e-12  # the share of a column's size below which its variation is rounding


class Spread:
    """The mean and covariance of columns, which are the rows of `columns`."""

    def __init__(self, columns: Array, weights: Array) -> None:
        self._columns, self._weights = columns, weights
        share = weights / weights.sum()
        self.mean = columns @ share
        scaled = columns - self.mean[:, None]
        scaled *= np.sqrt(share)
        covariance = scaled @ scaled.T
        self.sd = np.sqrt(np.diag(covariance))
        with np.errstate(invalid="ignore", divide="ignore"):
            self._correlation = covariance / self.sd / self.sd[:, None]

    def check_distinct(self, names: Sequence[str], origin: Array) -> None:
        """Refuse columns, measured from `origin`, whose effects these units cannot tell apart."""
        constant = ~(self.sd > _ROUNDING * (np.abs(self.mean) + np.abs(origin)))
        if constant.any():
            raise DataError(
                f"{names[int(np.argmax(constant))]} is the same for every unit, so it is "
                "confounded with the intercept and its effect cannot be estimated. Leave it out."
            )
        if not len(names) or np.linalg.eigvalsh(self._correlation)[0] > _UNEXPLAINED:
            return
        for count in range(2, len(names) + 1):
            variances, axes = np.linalg.eigh(self._correlation[:count, :count])
            if variances[0] <= _UNEXPLAINED:
                involved = [name for name, part in zip(names, axes[:, 0]) if abs(part) > 1e-4]
                raise DataError(
                    f"{listed(involved)} are confounded: in these data each follows from the "
                    "rest, so their effects cannot be told apart. Leave a term out, or test at "
                    "conditions that separate them."
                )

    def remoteness(self, point: Array) -> float:
        """Its Mahalanobis distance from the mean, as a multiple of the farthest unit's."""
        return float(self._distances(point[:, None])[0] / self._farthest)

    @functools.cached_property
    def _farthest(self) -> float:
        return float(self._distances(self._columns)[self._weights > 0].max())

    def _distances(self, points: Array) -> Array:
        standard = (points - self.mean[:, None]) / self.sd[:, None]
        whitening = np.linalg.inv(np.linalg.cholesky(self._correlation))
        return np.asarray(np.linalg.norm(whitening @ standard, axis=0))
