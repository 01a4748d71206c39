"""Turns what users pass into arrays, or says which row is wrong."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesrel.errors import DataError, counted


def numbers(name: str, values: Any, rows: int | None = None) -> NDArray[np.float64]:
    """A new one-dimensional array without missing values. With `rows`, one number is repeated."""
    kind = getattr(getattr(values, "dtype", None), "kind", "")
    if kind in ("m", "M", "c"):
        raise DataError(
            f"{name} must be plain numbers, not {values.dtype}; convert it to hours, say."
        )
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        array = np.array(values, dtype=float, ndmin=0 if rows else 1)
    except (TypeError, ValueError):
        for row, value in enumerate(values if np.iterable(values) else [values], 1):
            try:
                float(value)
            except (TypeError, ValueError):
                raise DataError(f"{name} is {value!r}, which is not a number.", row) from None
        raise DataError(f"{name} must be a list or array of numbers.") from None
    if rows and array.ndim == 0:
        array = np.full(rows, array)
    if array.ndim != 1:
        raise DataError(f"{name} must be one column of numbers; its shape is {array.shape}.")
    if rows is not None and len(array) != rows:
        raise DataError(f"{name} has {len(array)} values for {rows} rows.")
    require(array == array, f"{name} is missing.")
    return array


def require(good: NDArray[np.bool_], reason: str, *shown: NDArray[Any]) -> None:
    """Raise for the first row that is not `good`, with its values of `shown` put in `reason`."""
    if not good.all():
        row = int(np.argmin(good))
        others = int(np.count_nonzero(~good)) - 1
        more = f" The same goes for {counted(others, 'more row')}." if others else ""
        text = reason.format(*(f"{column[row]:.10g}" for column in shown)) if shown else reason
        raise DataError(text + more, row + 1)


def times(name: str, values: Any, rows: int | None = None) -> NDArray[np.float64]:
    array = numbers(name, values, rows)
    require(
        (array >= 0) & (array < np.inf), name + " is {}; it must be finite and not negative.", array
    )
    return array


def labels(name: str, values: Any, rows: int) -> NDArray[np.object_]:
    """Plain Python values, with None for each way of leaving one out."""
    array = np.asarray(values, dtype=object)
    if array.shape != (rows,):
        raise DataError(f"{name} has {array.size} values for {rows} rows.")
    given = array.tolist()
    try:
        plain = {value: _plain(value) for value in set(given)}
    except TypeError:
        raise DataError(f"{name} must hold text or numbers.") from None
    return np.fromiter(map(plain.get, given), dtype=object, count=rows)


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        return str(value) if value.strip() else None
    if str(value) in ("None", "nan", "<NA>", "NaT"):
        return None
    if isinstance(value, np.number | np.bool_):
        return value.item()
    return value if isinstance(value, int | float) else str(value)


def column(name: str, values: Any, rows: int) -> NDArray[Any]:
    """Floats, with NaN where missing, if every value is a number. Otherwise labels."""
    kind = getattr(getattr(values, "dtype", None), "kind", "")
    if kind in ("i", "u", "") and _too_long_for_floats(values):
        return frozen(labels(name, values, rows))[0]
    if kind in ("f", "i", "u") and np.shape(values) == (rows,):
        if type(values) is np.ndarray:
            return frozen(values.astype(float))[0]
        with contextlib.suppress(TypeError, ValueError):  # pandas' own missing value
            return frozen(np.ma.filled(np.ma.array(values, dtype=float, copy=True), np.nan))[0]
    found = labels(name, values.astype(str) if kind in ("m", "M") else values, rows)
    categories = str(getattr(values, "dtype", "")) == "category"
    if not categories and {type(value) for value in set(found)} <= {int, float, type(None)}:
        return frozen(found.astype(float))[0]
    return frozen(found)[0]


def _too_long_for_floats(values: Any) -> bool:
    """Whether these are integers, such as serial numbers, of which floats would merge some."""
    try:
        whole = np.asarray(values)
    except ValueError:
        return False
    if whole.dtype.kind not in "iu" or np.abs(whole).max(initial=0) <= 2**53:
        return False
    return len(np.unique(whole.astype(float))) < len(np.unique(whole))


def missing(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Where a result of `column` or `labels` has no value."""
    return np.asarray(values == np.array(None) if values.dtype == object else np.isnan(values))


def flags(name: str, values: Any, rows: int) -> NDArray[np.bool_]:
    array = numbers(name, values, rows)
    require((array == 0) | (array == 1), name + " is {}; use True or False.", array)
    return array == 1


def events(values: Any, rows: int) -> NDArray[np.bool_]:
    if values is None:
        return np.ones(rows, dtype=bool)
    array = numbers("event", values, rows)
    require(
        (array == 0) | (array == 1), "event is {}; use 1 for a failure, 0 for a survivor.", array
    )
    return array == 1


def counts(name: str, values: Any, rows: int) -> NDArray[np.float64]:
    array = times(name, values, rows)
    require(array == np.floor(array), name + " is {}; it must be a whole number.", array)
    return array


def whole(name: str, value: Any, least: int) -> int:
    try:
        if float(value).is_integer() and value >= least:
            return int(value)
    except (TypeError, ValueError):
        pass
    raise DataError(f"{name} must be a whole number, at least {least}; got {value!r}.")


def frozen(*arrays: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """Results keep their data, so the data must not change afterwards."""
    for array in arrays:
        array.flags.writeable = False
    return arrays
