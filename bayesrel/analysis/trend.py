"""Whether a repaired system's failures are speeding up."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bayesrel.data import recurrence
from bayesrel.data.repair import RepairData, history_of

if TYPE_CHECKING:
    import pandas as pd


def trend_test(data: RepairData) -> pd.DataFrame:
    """Four tests of no trend in the rate of failures, which need no model of their lives.

    `laplace` and `mil_hdbk_189` assume a Poisson process, `lewis_robinson` only that the gaps
    are alike, and `robust_laplace` only that the systems are independent. Failures that speed up
    make `mil_hdbk_189` small and the others positive.

    Returns:
        Columns `value`, `p_value` (two-sided) and `note`. `attrs["verdict"]` is a sentence.
    """
    import pandas as pd

    if not isinstance(data, RepairData):
        raise TypeError(
            f"trend_test needs RepairData, not {type(data).__name__}; for units that fail once, "
            "see whether the fitted hazard rises."
        )
    tests, verdict = recurrence.trend(history_of(data))
    table = pd.DataFrame(tests.values(), index=list(tests)).drop(columns="rising")
    table.attrs.update(title="Trend", verdict=verdict, warnings=list(data.warnings))
    return table
