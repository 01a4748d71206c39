"""Lifetimes of units that are not repaired."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel.data import checks
from bayesrel.data.base import Data, check_row_order, checked_columns
from bayesrel.errors import DataError, counted

if TYPE_CHECKING:
    import pandas as pd

_SCHEME_NAMES = {
    "complete": "complete",
    "type1": "type I censored",
    "type2": "type II censored",
    "double": "doubly censored",
    "progressive": "progressively censored",
    "random": "censored at individual times",
    "intervals": "interval-censored",
}

# A reader's remark, in the description. Only forecasts hang on it, so only they doubt it.
TAKEN_AS_WITHDRAWN = "Suspensions before the table's end are taken to have left service."


@dataclass(frozen=True)
class Scheme:
    """The rule by which a test stopped watching its units."""

    kind: str
    end: float = np.inf
    below: int = 0
    removed: tuple[int, ...] = ()  # the groups withdrawn at each failure
    group_size: int = 1

    def __str__(self) -> str:
        return _SCHEME_NAMES[self.kind]


class LifeData(Data):
    """Failure and survival times.

    Args:
        time: The age at failure, or when the unit was last seen working.
        event: 1 for a failure, 0 for a survivor (right-censored). All failures by default.
        count: How many units each row stands for.
        entry: The age at which the unit came under observation (left truncation).
        limit: The age by which the unit had to fail to be in the data at all (right truncation).
        mode: Each failure's mode; None for a survivor, or where it is not known.
        covariates: A DataFrame or a dict of columns, with a row for each row of the data.
        retired: 1 for a survivor that has left service, so that forecasts leave it out.

    Attributes:
        lower: Each row's lower bound on the failure time.
        upper: Its upper bound, which is infinite for survivors.
        count: As given, or ones.
        entry: As given, or zeros.
        limit: As given, or None.
        mode: As given, or None.
        retired: As given, or None.
        stress: The stress that came with a file or data set: per row, or one profile. Else None.
        stress_unit: `"C"`, `"F"` or `"K"` if a file says that its stress is one. Else None.
        description: Where the data came from, or how a file was read.
        unit: The unit of time, for labels; empty if it is not known.
        warnings: Each doubt about how a file was read. Results repeat them.
    """

    stress: Any = None
    stress_unit: str | None = None
    limit: NDArray[np.float64] | None = None
    mode: NDArray[np.object_] | None = None
    retired: NDArray[np.bool_] | None = None

    def __init__(
        self,
        time: ArrayLike,
        event: ArrayLike | None = None,
        *,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        limit: ArrayLike | None = None,
        mode: Any = None,
        covariates: Any = None,
        retired: ArrayLike | None = None,
    ) -> None:
        lower = checks.times("time", time)
        failed = checks.events(event, len(lower))
        self._check(lower, np.where(failed, lower, np.inf), count, entry)
        self._check_others(limit, mode, covariates, retired)
        check_row_order(
            self,
            covariates,
            time=time,
            event=event,
            count=count,
            entry=entry,
            limit=limit,
            mode=mode,
            retired=retired,
        )

    def _check(self, lower: NDArray[Any], upper: NDArray[Any], count: Any, entry: Any) -> None:
        rows = len(lower)
        checks.require(upper > 0, "the failure time is {}; it must be above zero.", upper)
        count = np.ones(rows) if count is None else checks.counts("count", count, rows)
        if not count.any():
            raise DataError("The data hold no units.")
        if entry is None:
            entry = np.zeros(rows)
        else:
            entry = checks.times("entry", entry, rows)
            late = (entry >= upper) | ((entry > lower) & ((lower > 0) | (upper == np.inf)))
            seen = np.where(lower > 0, lower, upper)
            checks.require(~late, "entry is {}, which is not before the time {}.", entry, seen)
        self.lower, self.upper, self.count, self.entry = checks.frozen(lower, upper, count, entry)

    def _check_others(self, limit: Any, mode: Any, covariates: Any, retired: Any) -> None:
        rows, failed = len(self), self.upper < np.inf
        if limit is not None:
            limit = checks.numbers("limit", limit, rows)
            checks.require(
                failed | (limit == np.inf),
                "a survivor has the limit {}, but a limit says that only units which failed by "
                "then are in the data. Give a survivor the limit inf.",
                limit,
            )
            checks.require(
                self.upper <= limit, "the failure at {} is after its limit, {}.", self.upper, limit
            )
            self.limit = checks.frozen(limit)[0] if (limit < np.inf).any() else None
        if mode is not None:
            (self.mode,) = checks.frozen(checks.labels("mode", mode, rows))
            if not (good := failed | checks.missing(self.mode)).all():
                given = self.mode[np.argmin(good)]
                checks.require(good, f"a survivor has the mode {given!r}; give it None.")
        if retired is not None:
            flags = checks.numbers("retired", retired, rows)
            checks.require(np.isin(flags, (0, 1)), "retired is {}; it must be 0 or 1.", flags)
            (self.retired,) = checks.frozen((flags == 1) & ~failed)
        self._columns = checked_columns(covariates, rows)

    @classmethod
    def _trusted(cls, *columns: NDArray[Any], scheme: Scheme | None = None) -> LifeData:
        """From lower, upper, count and entry that need no checks."""
        data = cls.__new__(cls)
        data.lower, data.upper, data.count, data.entry = checks.frozen(*columns)
        if scheme is not None:
            data._scheme = scheme
        return data

    @classmethod
    def intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        limit: ArrayLike | None = None,
        mode: Any = None,
        covariates: Any = None,
        retired: ArrayLike | None = None,
    ) -> LifeData:
        """Failures between two ages. `lower` 0 is left-censored, `upper` inf right-censored."""
        low = checks.times("lower", lower)
        high = checks.numbers("upper", upper, len(low))
        checks.require(low <= high, "lower is {}, which is above upper, {}.", low, high)
        data = cls.__new__(cls)
        data._check(low, high, count, entry)
        data._check_others(limit, mode, covariates, retired)
        check_row_order(
            data,
            covariates,
            lower=lower,
            upper=upper,
            count=count,
            entry=entry,
            limit=limit,
            mode=mode,
            retired=retired,
        )
        return data

    @classmethod
    def type1(cls, failures: ArrayLike, n: int, end: float) -> LifeData:
        """`n` units tested until the time `end`."""
        times = _failure_times(failures, least=0)
        (stop,) = checks.times("end", end, 1)
        if stop == 0:
            raise DataError("end must be above zero.")
        checks.require(
            times <= stop, f"the failure at {{}} is after the test's end, {stop:g}.", times
        )
        return cls._by_scheme(times, Scheme("type1", float(stop)), _survivors(n, times))

    @classmethod
    def type2(cls, failures: ArrayLike, n: int) -> LifeData:
        """`n` units tested until the last of these failures."""
        times = _failure_times(failures)
        return cls._by_scheme(times, Scheme("type2"), _survivors(n, times))

    @classmethod
    def doubly_censored(cls, failures: ArrayLike, below: int, above: int) -> LifeData:
        """`below` units failed before the first of these failures and `above` outlived the last."""
        scheme = Scheme("double", below=checks.whole("below", below, 0))
        return cls._by_scheme(_failure_times(failures), scheme, checks.whole("above", above, 0))

    @classmethod
    def progressive(cls, failures: ArrayLike, removed: ArrayLike, group_size: int = 1) -> LifeData:
        """At each failure its group left the test, with `removed` more of `group_size` units."""
        times = _failure_times(failures)
        order = np.argsort(times, kind="stable")
        withdrawn = checks.counts("removed", removed, len(times))[order].astype(int).tolist()
        size = checks.whole("group_size", group_size, 1)
        scheme = Scheme("progressive", removed=tuple(withdrawn), group_size=size)
        return cls._by_scheme(times[order], scheme, 0)

    @classmethod
    def _by_scheme(cls, times: NDArray[Any], scheme: Scheme, survivors: float) -> LifeData:
        """The failures come first, then the rows that the scheme censored."""
        parts: list[tuple[Any, Any, Any]] = [(times, times, np.ones(len(times)))]
        if scheme.below:
            parts.append(([0.0], [times.min()], [scheme.below]))
        if survivors:
            parts.append(
                ([scheme.end if scheme.kind == "type1" else times.max()], [np.inf], [survivors])
            )
        if scheme.removed:
            left = scheme.group_size * (np.array(scheme.removed) + 1) - 1
            parts.append((times[left > 0], np.full((left > 0).sum(), np.inf), left[left > 0]))
        lower, upper, count = (np.concatenate(column) for column in zip(*parts))
        return cls._trusted(lower, upper, count, np.zeros(len(lower)), scheme=scheme)

    @functools.cached_property
    def _scheme(self) -> Scheme:
        """For plain rows: survivors that all stop at one time after the failures mean type I."""
        used = self.count > 0
        alive = used & (self.upper == np.inf)
        if (used & ~alive & (self.lower < self.upper)).any():
            return Scheme("intervals")
        if self.entry.any() or self.limit is not None:
            return Scheme("random")
        if not alive.any():
            return Scheme("complete")
        end = float(self.lower[alive].min())
        one_end = end == self.lower[alive].max() and (self.lower[used & ~alive] < end).all()
        return Scheme("type1", end) if one_end else Scheme("random")

    @property
    def n_units(self) -> int:
        """The number of units."""
        return int(self.count.sum())

    @property
    def n_failures(self) -> int:
        """The number of units known to have failed."""
        return int((self.count * (self.upper < np.inf)).sum())

    def __len__(self) -> int:
        return len(self.lower)

    def _summary(self) -> str:
        failures, units = counted(self.n_failures, "failure"), counted(self.n_units, "unit")
        return f"{failures} among {units}, {self._scheme}"

    def _content(self) -> NDArray[Any]:
        limit = [] if self.limit is None else [self.limit]
        rows = np.column_stack([self.lower, self.upper, self.entry, *limit])[self.count > 0]
        distinct, which = np.unique(rows, axis=0, return_inverse=True)
        return np.column_stack([distinct, np.bincount(which.ravel(), self.count[self.count > 0])])

    def to_frame(self) -> pd.DataFrame:
        """Columns time, event and count; lower, upper and count if any row is an interval."""
        import pandas as pd

        failed = self.upper < np.inf
        columns: dict[str, Any] = {"time": self.lower, "event": failed.astype(int)}
        if (failed & (self.lower < self.upper)).any():
            columns = {"lower": self.lower, "upper": self.upper}
        columns["count"] = self.count.astype(int)
        if self.entry.any():
            columns["entry"] = self.entry
        if self.limit is not None:
            columns["limit"] = self.limit
        if self.mode is not None:
            columns["mode"] = self.mode
        if self.retired is not None:
            columns["retired"] = self.retired.astype(int)
        if np.ndim(self.stress):
            columns["stress"] = self.stress
        return pd.DataFrame(columns)


def scheme_of(data: LifeData) -> Scheme:
    return data._scheme


def unchecked(*columns: NDArray[Any], scheme: Scheme | None = None) -> LifeData:
    """From lower, upper, count and entry that need no checks."""
    return LifeData._trusted(*columns, scheme=scheme)


def by_scheme(times: NDArray[Any], scheme: Scheme, survivors: float) -> LifeData:
    """From failure times that need no checks, and the rule that censored the other units."""
    return LifeData._by_scheme(times, scheme, survivors)


def _failure_times(failures: ArrayLike, least: int = 1) -> NDArray[np.float64]:
    times = checks.times("the failure time", failures)
    checks.require(times > 0, "the failure time is {}; it must be above zero.", times)
    if len(times) < least:
        raise DataError("This scheme stops at a failure, so it needs at least one.")
    return times


def _survivors(n: int, times: NDArray[Any]) -> int:
    return checks.whole("n, the number of units on test,", n, max(len(times), 1)) - len(times)
