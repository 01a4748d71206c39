"""Notices a repair history that is being read as lifetimes."""

import numpy as np
import pandas as pd

from bayesrel.readers import names, status, unexplained, units
from bayesrel.readers.lives import Lives
from bayesrel.readers.options import how
from bayesrel.readers.reading import Reading
from bayesrel.readers.table import Column
from bayesrel.readers.words import Fate

_ADVICE = (
    "Each row is read as the life of a new unit, which is wrong for a system that was repaired: "
    "for that, use read_repairs (--model renewal)."
)


def _names_systems(column: Column, ages: pd.Series, ended: pd.Series, is_dated: bool) -> bool:
    """A system has at most one end, after its failures. Its ages also run in order, or all end."""
    if column.n_levels == len(column) or column.blank[0] or column.holds_dates:
        return False
    systems = pd.Series(column.codes).mask(column.blank).ffill()
    by_system, ends = ages.groupby(systems), ended.groupby(systems).sum()
    if ends.max() > 1 or (ages < by_system.transform("max"))[ended].any():
        return False
    if (~ended).groupby(systems).sum().max() < 2:
        return False
    if not column.heading.suggests("system"):
        return bool(len(ends) > 2 and ends.all())
    is_unit_of_time = column.heading.mentions("^unit$") and units.of_life(column.levels[0])
    if len(ends) == 1 and (column.heading.ranks["system"] == names.FAINT or is_unit_of_time):
        return False  # one value under a header such as Device is more often a type
    steps = by_system.diff().dropna()
    is_in_order = (steps >= 0).all() or (steps <= 0).all()
    # A log in order of date is in order of age too, if its systems began together.
    is_sorted_anyway = len(ends) > 1 and ages.is_monotonic_increasing and not is_dated
    names_one_unit = column.heading.mentions(r"\b(system|serial|sn|s n|vin)\b")
    return bool(ends.all() or (is_in_order and (names_one_unit or not is_sorted_anyway)))


def doubt(reading: Reading, lives: Lives, fates: status.Fates | None) -> None:
    survived = lives.upper == np.inf
    if (lives.lower < lives.upper)[~survived].any() or reading.has("entry", "removed"):
        return
    if lives.count is not None and (lives.count[survived] > 1).any():
        return
    ages = pd.Series(lives.lower)
    ended = pd.Series(survived if fates is None else survived & (fates != Fate.PREVENTIVE))
    for column in unexplained.suspects(reading, also=("system", "label")):
        if _names_systems(column, ages, ended, reading.has("installed")):
            reading.doubts.append(
                f"The file looks like a repair history, as one {column} fails several times. "
                f"{_ADVICE} If each row is a unit of its own, give {how(ignore=column.key)}."
            )
            return
    time = reading.roles.get("time")
    is_running_total = time and time.heading.mentions(r"^cum") and not reading.is_named("time")
    if time and is_running_total and ages.is_monotonic_increasing and not ended[:-1].any():
        reading.doubts.append(
            f"The file looks like a repair history, as {time} rises from row to row. {_ADVICE} "
            f"If each row is a unit of its own, give {how(time=time.key)}."
        )
