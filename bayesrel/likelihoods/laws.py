"""The laws by which a stress shortens life."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.data import temperature
from bayesrel.errors import DataError, unknown


@dataclass(frozen=True)
class Law:
    """Log life is linear in g(stress). This one is the log-linear law, where g is the stress."""

    unit: str | None = None  # of a temperature, if one was stated

    def g(self, stress: Any) -> Any:
        return stress

    def inverse(self, g: Any) -> Any:
        return g

    def check(self, what: str, stress: Any, rows: bool = False) -> None:
        """With `rows`, the error names the row."""
        _require(what, stress, -np.inf, "stress must be finite", rows)

    def doubts(self, what: str, stress: Any, tested: Any) -> list[str]:
        """Reasons to think that `stress` is in another unit, given those that were `tested`."""
        return []


class _Power(Law):
    def g(self, stress: Any) -> Any:
        return np.log(stress)

    def inverse(self, g: Any) -> Any:
        return np.exp(g)

    def check(self, what: str, stress: Any, rows: bool = False) -> None:
        _require(what, stress, 0, "the power law needs a stress above zero", rows)


class _Arrhenius(Law):
    def g(self, stress: Any) -> Any:
        return temperature.KELVIN_PER_EV / temperature.to_kelvin(stress, self.unit)

    def inverse(self, g: Any) -> Any:
        return temperature.from_kelvin(temperature.KELVIN_PER_EV / g, self.unit)

    def check(self, what: str, stress: Any, rows: bool = False) -> None:
        temperature.check(what, stress, self.unit, rows)

    def doubts(self, what: str, stress: Any, tested: Any) -> list[str]:
        return temperature.stated_unit_doubts("The stress", tested, self.unit) or [
            *temperature.doubts(what, stress, self.unit),
            *temperature.mixed_unit_doubts(what, stress, tested, self.unit),
        ]


def _require(what: str, stress: Any, above: float, demand: str, rows: bool) -> None:
    values = np.atleast_1d(np.asarray(stress, dtype=float))
    bad = ~((values > above) & (values < np.inf))
    if bad.any():
        row = int(np.argmax(bad))
        raise DataError(f"{what} is {values[row]:g}, but {demand}.", row + 1 if rows else None)


_LAWS = {"power": _Power, "loglinear": Law, "arrhenius": _Arrhenius}


def find_law(name: str, unit: str | None = None, known_unit: str | None = None) -> Law:
    """`known_unit` came with the data, and stands in for a `unit` that was not given."""
    if name not in _LAWS:
        raise ValueError(unknown("law", name, _LAWS))
    if _LAWS[name] is _Arrhenius:
        return _Arrhenius(known_unit if unit is None else unit)
    if unit is not None:
        raise ValueError(
            f"stress_unit is for the Arrhenius law; the {name} law takes the stress as it is given."
        )
    return _LAWS[name]()
