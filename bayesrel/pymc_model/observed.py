"""A problem's likelihood as an observed PyMC variable."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesrel.compiler.tensor import Tensor
from bayesrel.errors import listed, unknown
from bayesrel.families.life import Life
from bayesrel.likelihoods.design import Design
from bayesrel.likelihoods.terms import Row
from bayesrel.problem import Problem


def _by_row(problem: Problem, name: str, value: Any) -> Tensor:
    value = pt.as_tensor(value).astype("float64")
    if value.ndim == 0:
        return value
    member, index = problem.likelihood.members
    size = int(index.max()) + 1
    shared = any(p.name == name and p.target for p in problem.space.own)
    if value.ndim > 1 or shared or value.type.shape[0] not in (None, size):
        raise ValueError(
            f"{name} must be one value{f', or {size}: one per {member}' * (not shared)}."
        )
    return pt.specify_shape(value, size)[index]


def _inputs(problem: Problem, params: dict[str, Tensor]) -> list[Tensor]:
    """The family's and the likelihood's parameters, moved by the predictors."""
    space = problem.space
    values = [params[name] for name in space.names]
    for predictor in problem.predictors:
        link, coefficient = space.parameters[predictor.target].link, values[predictor.parameter]
        if predictor.levels is not None:
            coefficient = pt.stack(values[predictor.parameter :][: predictor.levels.max() + 1])
            coefficient = coefficient[predictor.levels]
        linked = link.to(values[predictor.target], pt) + coefficient * predictor.values
        values[predictor.target] = link.back(linked, pt)
    return values[: len(space.family.parameters) + space.term_inputs]


def _log_ages(design: Design, own: list[Tensor]) -> tuple[Tensor, Tensor]:
    """By point, with the log of the rate at which age runs."""
    clock, ages, log_rate = design.clock, pt.as_tensor(design.times), pt.zeros(len(design.times))
    if clock is not None:
        # A node moves the age of its descendants' points, which all have the same parameters.
        row = np.zeros(len(clock.parent), dtype=np.intp)
        row[clock.node] = design.owner
        by_node = [p[row] if p.ndim else pt.full(len(row), p) for p in own[: clock.count]]
        ages = clock.ages(pt.stack(by_node)[clock.parameter, np.arange(len(row))])
        ages = ages[clock.node] + clock.extra
        if clock.rate is not None:
            ages, log_rate = ages * pt.exp(own[0] * clock.shift), -own[0] * clock.rate
    return pt.switch(ages <= 0, -np.inf, pt.log(pt.switch(ages <= 0, 1.0, ages))), log_rate


def pointwise(problem: Problem, params: dict[str, Tensor]) -> Tensor:
    """The log-likelihood by data row. Each parameter is a scalar or has a value per row."""
    design, family, values = (
        problem.likelihood.design(None),
        problem.family,
        _inputs(problem, params),
    )
    count = len(family.parameters)
    own = [p.link.to(x, pt) for p, x in zip(problem.space.own, values[count:])]
    (log_ages, log_rate), total = _log_ages(design, own), pt.zeros(len(problem.data))
    for term, start, size, _ in design.blocks:
        points, rows = slice(start, start + size), design.owner[start : start + size]
        picked = [x[rows] if x.ndim else x for x in (*values[:count], *own)]
        ages = [log_ages[points], log_ages[start + size : start + 2 * size]][: 1 + term.paired]
        named = dict(zip(family.names, picked))
        row = Row(family, named, picked[count:], ages, log_rate[points], design.times[points])
        total = total[rows].inc(term.value(row))
    return total


def observe(problem: Problem, name: str, given: dict[str, Any]) -> Tensor:
    space, likelihood = problem.space, problem.likelihood
    if problem.groupings:
        raise ValueError(
            "observe() takes a variable for each row, so build group effects from those; or keep "
            "the (1 | group) terms and use to_pymc()."
        )
    for key in given.keys() - set(space.shown):
        raise ValueError(unknown("parameter", key, space.shown))
    given = {key: np.float64(value) for key, value in space.held.items()} | given
    if missing := [key for key in space.names if key not in given]:
        raise ValueError(f"observe() needs {listed(missing)}.")
    values = [_by_row(problem, key, given[key]) for key in space.names]
    sizes = [len(problem.data) if value.ndim else 1 for value in values]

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
        valid += [pt.all(params[key] >= 0) for key in space.closed]
        found = pointwise(problem, params)[likelihood.unit_rows] + pt.zeros_like(value)
        return pm.distributions.dist_math.check_parameters(
            pt.switch(pt.isnan(found), -np.inf, found), *valid, msg="parameters within their limits"
        )

    def random(packed: Any, rng: Any = None, size: Any = None) -> Any:
        parts = [p.link.to(x) for p, x in zip(space.parameters, unpack(np.ravel(packed)))]
        shift = problem.by_row(np.array([x[0] for x in parts])).linked
        by_row = [moved + (x - x[0]) for moved, x in zip(shift, parts)]
        life = Life(space.family, np.array(np.broadcast_arrays(*by_row))[:, None])
        return likelihood.predict(life, rng)[0]

    packed = pt.concatenate([pt.atleast_1d(value) for value in values])
    return pm.CustomDist(
        name, packed, logp=logp, random=random, signature="(p)->()", observed=likelihood.observed
    )
