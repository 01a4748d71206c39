"""Notices rows that are read as units of their own, and are not: repairs, visits and copies."""

import numpy as np
import pandas as pd

from bayesrel.readers import names, status, unexplained, units
from bayesrel.readers.lives import Lives
from bayesrel.readers.options import how
from bayesrel.readers.reading import Reading
from bayesrel.readers.table import Column
from bayesrel.readers.words import Fate

_SERIAL = r"\b(serial|sn|s n|vin)\b"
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
    is_sorted = ages.is_monotonic_increasing or ages.is_monotonic_decreasing
    is_sorted_anyway = len(ends) > 1 and is_sorted and not is_dated
    names_one_unit = column.heading.mentions(rf"\bsystem\b|{_SERIAL}")
    if is_sorted_anyway and column.heading.ranks["system"] == names.FAINT and not names_one_unit:
        return bool(len(ends) > 2 and ends.all())  # two types may each have one survivor by chance
    return bool(ends.all() or (is_in_order and (names_one_unit or not is_sorted_anyway)))


def _names_types(reading: Reading, column: Column) -> bool:
    """Engine may be V6 or V8. It is a type if the rows are lives, or have serial numbers."""
    if column.heading.ranks.get("system") != names.FAINT or column.heading.mentions(_SERIAL):
        return False
    time = reading.roles.get("time")
    if time and time.heading.mentions(r"^(?!cum|total).*\b(life|lives|lifetimes?)\b"):
        return True
    # Seal serial, unlike Serial, may be of the part that a repair replaced.
    return any(x.heading.mentions(f"^{_SERIAL}") and unexplained.is_serial(x) for x in reading.free)


def _doubt_repeats(reading: Reading) -> None:
    """A serial number in two rows that no component, lot or stress tells apart."""
    for column in reading.free:
        is_id = column.heading.mentions("^(unit |specimen )?id$|^specimen$")
        if not (is_id or column.heading.mentions(_SERIAL)):
            continue
        if not (len(column) / 2 if is_id else 1) < column.n_levels < len(column):
            continue
        others = [x for x in reading.free if not (x.holds_dates or x.heading.is_outcome)]
        others += [reading.roles[role] for role in ("stress",) if role in reading.roles]
        keys = pd.DataFrame(dict(enumerate(x.codes for x in [column, *others])))
        is_named = np.array([any(map(str.isdigit, x)) or len(x) < 3 for x in column.levels])
        if (again := keys.duplicated().to_numpy() & is_named[column.codes] & ~column.blank).any():
            reading.doubts.append(
                f"Each row is read as a unit of its own, but row {column.row(again)} repeats "
                f"{column.cell(again)!r} in {column}. If the rows are copies or inspections, keep "
                "one for each unit. If it was repaired, use read_repairs (--model renewal). If "
                f"they are different units, give {how(ignore=column.key)}."
            )
            return


def doubt(reading: Reading, lives: Lives, fates: status.Fates | None) -> None:
    survived = lives.upper == np.inf
    if (lives.lower < lives.upper)[~survived].any() or reading.has("entry", "removed"):
        return
    if lives.count is not None and (lives.count[survived] > 1).any():
        return
    ages = pd.Series(lives.lower)
    ended = pd.Series(survived if fates is None else survived & (fates != Fate.PREVENTIVE))
    for column in unexplained.suspects(reading, also=("system", "label")):
        if _names_types(reading, column):
            continue
        if _names_systems(column, ages, ended, reading.has("installed")):
            reading.doubts.append(
                f"The file looks like a repair history, as one {column} fails several times. "
                f"{_ADVICE} If each row is a unit of its own, give {how(ignore=column.key)}."
            )
            return
    _doubt_repeats(reading)
    time = reading.roles.get("time")
    is_running_total = time and time.heading.mentions(r"^cum") and not reading.is_named("time")
    if time and is_running_total and ages.is_monotonic_increasing and not ended[:-1].any():
        reading.doubts.append(
            f"The file looks like a repair history, as {time} rises from row to row. {_ADVICE} "
            f"If each row is a unit of its own, give {how(time=time.key)}."
        )
