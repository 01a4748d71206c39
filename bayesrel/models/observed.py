"""A model's likelihood as an observed PyMC variable."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesrel.compiler.tensor import Tensor
from bayesrel.errors import listed, unknown
from bayesrel.likelihoods import terms

if TYPE_CHECKING:
    from bayesrel.models.base import Model


def _by_row(model: Model, name: str, value: Any) -> Tensor:
    value = pt.as_tensor(value).astype("float64")
    if value.ndim == 0:
        return value
    renewal = model._clock == "r"
    size = len(model.data.systems) if renewal else len(model.data)
    if value.ndim > 1 or name == "slope" or value.type.shape[0] not in (None, size):
        each = (
            "" if name == "slope" else f", or {size}: one per {'system' if renewal else 'data row'}"
        )
        raise ValueError(f"{name} must be one value{each}.")
    value = pt.specify_shape(value, size)
    return value[model.data._index] if renewal else value


def _pointwise(model: Model, params: dict[str, Tensor]) -> Tensor:
    """By data row. Each parameter is a scalar or has a value per row."""
    design = model._design_for_any_values
    clock = design.clock
    ages, log_rate = pt.as_tensor(design.times), pt.zeros(len(design.times))
    zero = design.times == 0
    if clock is not None:
        p = params.pop(str(model._clock))
        ages = clock.ages(pt.concatenate([p[:1], p]) if p.ndim else p)[clock.node] + clock.extra
        if clock.kind == "stress":
            ages, log_rate = ages * pt.exp(p * clock.shift), -p * clock.rate
        zero = ages <= 0
    y = pt.switch(zero, -np.inf, pt.log(pt.switch(zero, 1.0, ages)))
    total = pt.zeros(len(model.data))
    for kind, start, size, _ in design.blocks:
        points, rows = slice(start, start + size), design.owner[start : start + size]
        own = {name: value[rows] if value.ndim else value for name, value in params.items()}
        halves = [
            y[points],
            *([y[start + size : start + 2 * size]] if kind in terms.PAIRED else []),
        ]
        found = terms.term(model._family, kind, halves, own, log_rate[points], design.times[points])
        total = total[rows].inc(found)
    return total


def observe(model: Model, name: str, given: dict[str, Any]) -> Tensor:
    space, units = model._space, model._unit_rows
    for key in given.keys() - set(space.names):
        raise ValueError(unknown("parameter", key, space.names))
    given = {key: np.float64(value) for key, value in space.fixed.items()} | given
    if missing := [key for key in space.names if key not in given]:
        raise ValueError(f"observe() needs {listed(missing)}.")
    values = [_by_row(model, key, given[key]) for key in space.names]
    sizes = [len(model.data) if value.ndim else 1 for value in values]

    # The parameters travel as one vector, which PyMC does not broadcast against the units.
    def unpack(packed: Any) -> list[Any]:
        ends = np.cumsum(sizes)
        return [packed[..., end - size : end] for size, end in zip(sizes, ends)]

    def logp(value: Tensor, packed: Tensor) -> Tensor:
        """The data, with their censoring, are part of the formula; `value` gives the shape."""
        parts = unpack(packed.ravel())
        params = {
            key: part if own.ndim else part[0] for key, part, own in zip(space.names, parts, values)
        }
        valid = [
            pt.all((params[p.name] > p.link.limits[0]) & (params[p.name] < p.link.limits[1]))
            for p in space.parameters
        ]
        valid += [pt.all(params["r"] >= 0)] if "r" in params else []
        found = _pointwise(model, params)[units] + pt.zeros_like(value)
        return pm.distributions.dist_math.check_parameters(
            pt.switch(pt.isnan(found), -np.inf, found), *valid, msg="parameters within their limits"
        )

    def random(packed: Any, rng: Any = None, size: Any = None) -> Any:
        parts = [part[units] if len(part) > 1 else part for part in unpack(np.ravel(packed))]
        linked = np.broadcast_arrays(*(p.link.to(part) for p, part in zip(space.parameters, parts)))
        return model._predict(np.array(linked)[:, None], rng)[0]

    packed = pt.concatenate([pt.atleast_1d(value) for value in values])
    return pm.CustomDist(
        name, packed, logp=logp, random=random, signature="(p)->()", observed=model._observed
    )
