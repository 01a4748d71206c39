"""Questions about the failure modes of a life."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.errors import unknown
from bayesrel.families.competing import Competing, log_moment_by
from bayesrel.families.life import Life


def mode_name(label: Any) -> str:
    """As it starts a parameter's name, where PyMC and netCDF allow no slash.

    A column of whole numbers with gaps arrives as floats.
    """
    whole = isinstance(label, float) and label.is_integer()
    return str(int(label) if whole else label).replace("/", "_")


def _named(life: Life, modes: Sequence[Any]) -> list[str]:
    known = life.risks()
    if not known:
        raise ValueError(
            f"Questions about failure modes need a CompetingModel; {life.family.name} has no modes."
        )
    names = [mode_name(mode) for mode in (modes if np.ndim(modes) else [modes])]
    if not names:
        raise ValueError("modes is empty; name at least one mode that acts.")
    for name in names:
        if name not in known:
            raise ValueError(unknown("mode", name, known))
    return [name for name in known if name in names]


def acting(life: Life, modes: Sequence[Any] | None) -> Life:
    """As if only these modes acted; None stands for all."""
    if modes is None:
        return life
    names, risks = _named(life, modes), life.risks()
    parts = tuple(risks[name].family for name in names)
    linked = np.concatenate([*(risks[name].linked for name in names), life.own])
    return Life(Competing(parts, tuple(names)) if len(parts) > 1 else parts[0], linked)


def logit_share(life: Life, mode: Any) -> Array:
    """The logit of the chance that a unit fails by this mode in the end."""
    (name,), risks = _named(life, [mode]), life.risks()
    logs = {key: log_moment_by(list(risks.values()), k, 0) for k, key in enumerate(risks)}
    own = logs.pop(name)
    with np.errstate(divide="ignore"):
        return np.asarray(own - functools.reduce(np.logaddexp, logs.values(), life.log_sf(np.inf)))
