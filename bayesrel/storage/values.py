"""Any argument of a model or of data as JSON, with its arrays kept beside it by name.

A number, text or None stands for itself. Anything else is an object whose one key says what it is.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrel.data.stress import StressProfile
from bayesrel.parameters.foreign import Tabulated
from bayesrel.parameters.priors import Prior, UnnamedPrior, scipy_law

type Arrays = dict[str, Any]


def _kept(array: Any, arrays: Arrays) -> str:
    name = f"array{len(arrays)}"
    arrays[name] = array
    return name


def encode(value: Any, arrays: Arrays) -> Any:
    """Adds to `arrays`. What has no other form, such as a date, is kept as text."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, StressProfile):
        return {"profile": [value.times.tolist(), value.levels.tolist()]}
    if isinstance(value, UnnamedPrior):
        law = scipy_law(value)
        return {"table": encode([str(value), law.knots, law.heights, law.support], arrays)}
    if isinstance(value, Prior):
        return {"prior": [value.distribution, value.arguments]}
    if isinstance(value, Mapping):
        return {"dict": [[encode(key, arrays), encode(x, arrays)] for key, x in value.items()]}
    if isinstance(value, list | tuple):
        return {type(value).__name__: [encode(x, arrays) for x in value]}
    if not np.ndim(value):
        return str(value)
    array = np.asarray(value)
    if array.dtype.kind in "fiub":
        return {"array": _kept(array, arrays)}
    seen: dict[Any, int] = {}
    places = np.array([seen.setdefault(x, len(seen)) for x in array.tolist()])
    return {"labels": [_kept(places, arrays), [encode(x, arrays) for x in seen]]}


def decode(value: Any, arrays: Arrays) -> Any:
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    match kind:
        case "profile":
            return StressProfile(*content)
        case "prior":
            return Prior(content[0], **content[1])
        case "table":
            text, *table = decode(content, arrays)
            return UnnamedPrior(text, Tabulated(*table))
        case "dict":
            return {decode(key, arrays): decode(x, arrays) for key, x in content}
        case "list":
            return [decode(x, arrays) for x in content]
        case "tuple":
            return tuple(decode(x, arrays) for x in content)
        case "array":
            return arrays[content]
        case "labels":
            labels = np.fromiter((decode(x, arrays) for x in content[1]), dtype=object)
            return labels[arrays[content[0]]]
    raise ValueError(f"it holds a value of the unknown kind {kind!r}")
