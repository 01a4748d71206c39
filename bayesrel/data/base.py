"""What lifetimes and repair histories both carry beside their times."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from bayesrel import display
from bayesrel.data import checks
from bayesrel.errors import DataError, DataWarning, listed, warn

if TYPE_CHECKING:
    import pandas as pd

# By name, a value per data row: floats with NaN where missing, or objects with None.
type Columns = Mapping[str, NDArray[Any]]


class Data:
    """
    Attributes:
        description: Where the data came from, or how a file was read.
        unit: The unit of time, for labels; empty if it is not known.
        warnings: Each doubt about how a file was read. Results repeat them.
    """

    description: str = ""
    unit: str = ""
    warnings: tuple[str, ...] = ()
    _columns: Columns = MappingProxyType({})
    _file_rows: NDArray[Any] | None = None
    _first_index: Mapping[str, Any] = MappingProxyType({})  # of its pandas columns, by name

    def __len__(self) -> int:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._summary()})\n{self.description}".strip()

    def _repr_html_(self) -> str:
        lines = [self.description, self.unit and f"Times are in {self.unit}."]
        title = f"{type(self).__name__}: {self._summary()}"
        return display.card(title, lines, self.warnings, rows_of(self), figures=10)

    def to_frame(self) -> pd.DataFrame:
        raise NotImplementedError

    def _summary(self) -> str:
        raise NotImplementedError

    def _content(self) -> NDArray[Any]:
        raise NotImplementedError

    @property
    def covariates(self) -> pd.DataFrame:
        """The other columns, with a row for each row of the data. Changing it has no effect."""
        import pandas as pd

        return pd.DataFrame(dict(self._columns), pd.RangeIndex(len(self)))


def summary_of(data: Data) -> str:
    """Such as `6 failures among 12 units, type I censored`."""
    return data._summary()


def rows_of(data: Data) -> pd.DataFrame:
    """The observations with their covariates, for showing."""
    table = data.to_frame()
    return table.join(data.covariates.drop(columns=table.columns, errors="ignore"))


def content_of(data: Data) -> NDArray[Any]:
    """The same for the same observations, whatever their order, grouping and names."""
    return data._content()


def columns_of(data: Data) -> Columns:
    """The covariates, without pandas."""
    return data._columns


def set_columns(data: Data, columns: Columns) -> None:
    """Give data covariates that need no checks."""
    data._columns = dict(columns)


def file_row(data: Data, row: int) -> int:
    """The row of the file that a row of the data came from. Both count from 1."""
    return row if data._file_rows is None else int(data._file_rows[row - 1])


def set_file_rows(data: Data, rows: NDArray[Any]) -> None:
    data._file_rows = rows


def check_row_order(data: Data, covariates: Any, **given: Any) -> None:
    """Warn of pandas columns with the same labels in different orders, which pandas would align."""
    if covariates is not None:
        given |= {f"the covariate {str(name)!r}": x for name, x in covariates.items()}
    indexes = {
        name: values.index
        for name, values in given.items()
        if hasattr(getattr(values, "index", None), "equals")
    }
    if not indexes:
        return
    first, labels = next(iter((data._first_index or indexes).items()))
    data._first_index = {first: labels}
    reordered = [
        name
        for name, index in indexes.items()
        if not index.equals(labels) and index.isin(labels).all() and labels.isin(index).all()
    ]
    if reordered:
        doubt = (
            f"The index of {listed(reordered)} has the labels of that of {first} in another order, "
            "but rows are matched by position. To match them by label, take all the columns from "
            "one DataFrame. If the positions are right, pass .to_numpy() of each column."
        )
        data.warnings = (*data.warnings, doubt)
        warn(doubt, DataWarning)


def beside[D: Data](data: D, **given: Any) -> D:
    """For columns that come later: the data, or a copy with the doubt of `check_row_order`."""
    checked = copy.copy(data)
    check_row_order(checked, None, **given)
    return data if checked.warnings == data.warnings else checked


def checked_columns(covariates: Any, rows: int) -> dict[str, NDArray[Any]]:
    if covariates is None:
        return {}
    if not hasattr(covariates, "keys"):
        raise DataError("covariates must be a DataFrame, or a dict of columns by name.")
    columns = {}
    for name, values in covariates.items():
        if str(name) in columns:
            raise DataError(f"Two covariates are called {str(name)!r}.")
        columns[str(name)] = checks.column(f"The covariate {str(name)!r}", values, rows)
    return columns
