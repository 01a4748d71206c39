"""Which rows a status column marks as failures."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesrel.arguments import as_list
from bayesrel.errors import DataError
from bayesrel.readers import names

_SETTLE = "Set the option failed to the value that means a failure."


def _word(value: Any) -> str:
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", names.plain(value))


def _meaning(word: str, role: str, words: set[str]) -> bool | None:
    if word in names.YES or word in names.NO or (word == "f" and "t" in words):
        return None if role == "censoring" else (word in names.YES) == (role == "event")
    return True if word in names.FAILED else False if word in names.SURVIVED else None


def looks_like(column: pd.Series) -> bool:
    """Whether a column with some other header holds both failures and survivors."""
    distinct = column.unique()
    words = {_word(value) for value in distinct[:6]}
    return len(distinct) < 6 and {_meaning(word, "event", words) for word in words} == {True, False}


def failures(column: pd.Series, role: str, failed: Any) -> NDArray[np.bool_]:
    """`role` is event, censored (the opposite sense) or censoring (either)."""
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    words = [_word(value) for value in distinct]
    present, chosen = set(words), None if failed is None else set(map(_word, as_list(failed)))
    if chosen is not None and not chosen & present:
        raise DataError(f"No row of {column.name} is {failed!r}; it holds {', '.join(words[:8])}.")
    meanings = []
    for k, word in enumerate(words):
        meaning = _meaning(word, role, present) if chosen is None else word in chosen
        if meaning is None or word in names.MISSING or word == "<na>":
            if word in names.MISSING or word == "<na>":
                reason = "is missing."
            elif present <= {"1", "2"}:
                reason = f"is coded 1 and 2, and either could be the failure. {_SETTLE}"
            elif role == "censoring" and word in names.YES | names.NO:
                reason = f"is {word!r}, and programs differ on what that means here. {_SETTLE}"
            else:
                reason = (
                    f"is {str(distinct[k])[:40]!r}, which is not 1/0, F/S, failed/suspended or "
                    f"true/false. {_SETTLE}"
                )
            raise DataError(f"{column.name} {reason}", column.index[np.argmax(codes == k)])
        meanings.append(meaning)
    return np.array(meanings, dtype=bool)[codes]
