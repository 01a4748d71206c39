"""Stress that changes over time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel.data import checks
from bayesrel.errors import DataError

if TYPE_CHECKING:
    import pandas as pd


class StressProfile:
    """Straight lines through the points (`times`, `levels`).

    A repeated time is a jump. The first level holds from time zero and the last for ever.
    Calling a profile gives the stress at any times; at a jump, the level that ends there.
    """

    def __init__(self, times: ArrayLike, levels: ArrayLike) -> None:
        at = checks.times("the profile's time", times)
        stress = checks.numbers("the stress level", levels, len(at))
        if not len(at):
            raise DataError("A stress profile needs at least one point.")
        checks.require(np.isfinite(stress), "the stress level is {}; it must be finite.", stress)
        checks.require(np.diff(at, prepend=0) >= 0, "the profile's time {} goes backwards.", at)
        self.times, self.levels = checks.frozen(at, stress)

    @classmethod
    def steps(cls, starts: ArrayLike, levels: ArrayLike) -> StressProfile:
        """Constant levels, each from its start. The first start is 0."""
        given = cls(starts, levels)
        if given.times[0] != 0:
            raise DataError("the first level must start at time 0. Give each level's start.", 1)
        return cls(np.repeat(given.times, 2)[1:], np.repeat(given.levels, 2)[:-1])

    def __call__(self, time: ArrayLike) -> NDArray[np.float64]:
        # Interpolating backwards in time picks the earlier level at a jump.
        return np.interp(-np.asarray(time, dtype=float), -self.times[::-1], self.levels[::-1])

    def _key(self) -> tuple[Any, ...]:
        return (*self.times.tolist(), *self.levels.tolist())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, StressProfile) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        times, levels = (", ".join(f"{x:g}" for x in row) for row in (self.times, self.levels))
        return f"StressProfile([{times}], [{levels}])"

    def to_frame(self) -> pd.DataFrame:
        """Columns time and stress."""
        import pandas as pd

        return pd.DataFrame({"time": self.times, "stress": self.levels})
