"""Codes formulas for lifetimes or repair histories, in whose own terms any error is worded."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.data.base import Columns, columns_of, file_row
from bayesrel.data.life import LifeData
from bayesrel.data.repair import RepairData, history_of
from bayesrel.errors import DataError, reason_and_row
from bayesrel.formulas.coding import Coding

SYSTEM = "system"


def code(
    data: LifeData | RepairData,
    formulas: Mapping[str, str],
    use: Mapping[str, Any] | None,
    taken: Collection[str] = (),
    time_scale: str | None = None,
) -> Coding:
    """See `Coding`. In repair data each system is one unit, and `system` is a column."""
    try:
        return Coding(formulas, *_table(data), use, taken, time_scale)
    except DataError as error:
        reason, row = reason_and_row(error)
        if row is None:
            raise
        if isinstance(data, RepairData):
            system = data.systems[history_of(data).system[row - 1]]
            raise DataError(f"For system {system!r}, {reason}") from None
        raise DataError(reason, file_row(data, row)) from None


def _table(data: LifeData | RepairData) -> tuple[Columns, Array]:
    if isinstance(data, LifeData):
        return columns_of(data), data.count
    history = history_of(data)
    systems = np.fromiter(history.names, dtype=object)[history.system]
    return {**columns_of(data), SYSTEM: systems}, history.first.astype(float)
