"""Checks on the arguments that many functions share."""

import math
import numbers
import secrets
from typing import Any

import numpy as np
from numpy.typing import NDArray


def check_level(level: float, name: str = "level") -> None:
    if not 0 < level < 1:
        raise ValueError(f"{name} must be between 0 and 1, such as 0.95; got {level!r}.")


def check_count(name: str, value: object, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number, at least {least}; got {value!r}.")


def check_positive(name: str, value: Any, may_be_zero: bool = False) -> None:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and 0 <= value < math.inf and (value or may_be_zero)):
        least = "not negative" if may_be_zero else "above zero"
        raise ValueError(f"{name} must be a number that is finite and {least}; got {value!r}.")


def checked_times(times: Any) -> NDArray[np.float64]:
    given = np.atleast_1d(np.asarray(times))
    if given.dtype.kind in "mM" or not all(isinstance(x, numbers.Number) for x in given.flat):
        raise ValueError(
            "times must be plain numbers in the data's unit of time, not dates, durations or "
            f"text; got {times!r}."
        )
    spans = given.astype(float)
    if spans.ndim != 1 or not len(spans) or not ((spans >= 0) & (spans < np.inf)).all():
        raise ValueError("times must be a list of finite times that are not negative.")
    return spans


def chosen_seed(seed: int | None) -> int:
    if seed is None:
        return secrets.randbits(32)
    check_count("seed", seed, 0)
    return int(seed) % 2**63


def as_list(given: Any) -> list[Any]:
    """One item stands for a list of one."""
    try:
        return [given] if isinstance(given, str) else list(given)
    except TypeError:
        return [given]
