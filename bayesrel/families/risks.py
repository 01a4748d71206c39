"""Questions about the failure modes of a life."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.errors import unknown
from bayesrel.families.competing import Competing, log_moment_by
from bayesrel.families.life import Life

_NODES = 24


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
            f"Questions about failure modes need a CompetingModel; {life.family.name} has no "
            'modes. On the command line give --modes, or in a model file kind = "competing".'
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


def log_incidence(life: Life, mode: str, y: Array) -> Array:
    """The log of the chance of failing by this mode by log age `y`, to a picture's accuracy."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    shares = np.sin(np.pi / 4 * (nodes + 1)) ** 2  # which crowds them at both ends
    weights = weights * np.pi / 4 * np.cos(np.pi / 2 * nodes)
    risks = Life(life.family, np.asarray(life.linked)[..., None]).risks()
    own = risks.pop(mode)
    with np.errstate(all="ignore"):
        log_cdf = own.log_cdf(np.asarray(y)[..., None])
        ages = own.log_quantile(np.log(-np.log1p(-shares * np.exp(log_cdf))))
        logs = log_cdf + np.log(weights) + sum(other.log_sf(ages) for other in risks.values())
        return np.asarray(np.logaddexp.reduce(logs, axis=-1))
