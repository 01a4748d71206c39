"""Temperatures: their units, and the signs that one was given in the wrong unit."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel.errors import DataError, unknown

KELVIN_PER_EV = 11604.518
# Each unit's absolute zero, and its degrees per kelvin.
UNITS = {"C": (-273.15, 1.0), "F": (-459.67, 1.8), "K": (0.0, 1.0)}
_COLDEST_USUAL = 230.0  # kelvin; that is −43 °C, just below the usual −40 °C rating
_FAR = 50.0  # kelvin beyond the hottest test


def _scale(unit: str | None) -> tuple[float, float]:
    if unit is not None and not (isinstance(unit, str) and unit in UNITS):
        raise ValueError(unknown("temperature unit", unit, UNITS))
    return UNITS[unit or "K"]


def to_kelvin(values: ArrayLike, unit: str | None) -> NDArray[np.float64]:
    """A `unit` of None means that none was stated, and kelvin is assumed."""
    zero, degrees = _scale(unit)
    return (np.asarray(values, dtype=float) - zero) / degrees


def from_kelvin(kelvin: ArrayLike, unit: str | None) -> NDArray[np.float64]:
    zero, degrees = _scale(unit)
    return np.asarray(kelvin, dtype=float) * degrees + zero


def check(what: str, values: Any, unit: str | None, rows: bool = False) -> None:
    """Refuse what cannot be a temperature. With `rows`, the error names the row."""
    given = np.atleast_1d(np.asarray(values, dtype=float))
    bad = ~(np.isfinite(given) & (to_kelvin(given, unit) > 0))
    if bad.any():
        row = int(np.argmax(bad))
        demand = (
            f"a temperature above absolute zero, {_scale(unit)[0]:g} {unit}"
            if unit
            else 'kelvin, above zero, unless the unit is stated as "C" or "F"'
        )
        reason = f"{what} is {given[row]:g}, but the Arrhenius law needs {demand}."
        raise DataError(reason, row + 1 if rows else None)


def doubts(what: str, values: Any, unit: str | None, remedy: str = 'stress_unit="C"') -> list[str]:
    """A warning if values that were assumed to be kelvin are too cold for that.

    `remedy` shows how to state that they are Celsius.
    """
    coldest = float(np.asarray(values, dtype=float).min(initial=np.inf))
    if unit is not None or not coldest < _COLDEST_USUAL:
        return []
    return [
        f"{what} {coldest:g} is read as kelvin, which is {from_kelvin(coldest, 'C'):.0f} °C. If it "
        f'is Celsius or Fahrenheit, the results are far off: state the unit, as in {remedy}; "K" '
        "confirms kelvin."
    ]


def stated_unit_doubts(what: str, tested: Any, unit: str | None) -> list[str]:
    """A warning if data stated to be Celsius or Fahrenheit are all whole degrees plus 273.15."""
    values = np.atleast_1d(np.asarray(tested, dtype=float))
    celsius = from_kelvin(values, "C")
    converted = (values >= _COLDEST_USUAL) & (np.abs(celsius - celsius.round()) < 1e-4)
    if unit in (None, "K") or not converted.all():
        return []
    return [
        f"{what} {values.max():g} is read as °{unit}, but it looks like {celsius.max():.0f} °C in "
        'kelvin. If it is kelvin, the results are far off: state the unit as "K".'
    ]


def mixed_unit_doubts(what: str, asked: Any, tested: Any, unit: str | None) -> list[str]:
    """A warning if `asked` is far from anything `tested`, and would not be in another unit."""
    value, hottest = float(np.max(asked)), float(to_kelvin(np.max(tested), unit))
    if unit == "K":
        as_celsius = float(to_kelvin(value, "C"))
        if not (value < _COLDEST_USUAL <= np.min(tested) and as_celsius <= hottest + _FAR):
            return []
        return [
            f"{what} {value:g} is read as kelvin, like the data, which makes it far colder than "
            f"any test. If it is °C, give {as_celsius:g} instead."
        ]
    if unit is None or not _COLDEST_USUAL <= value <= hottest < to_kelvin(value, unit) - _FAR:
        return []
    return [
        f"{what} {value:g} is read as °{unit}, like the data, which makes it far hotter than any "
        f"test. If it is kelvin, give {from_kelvin(value, unit):g} instead."
    ]
