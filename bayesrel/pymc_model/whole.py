"""A problem's priors and likelihood as one PyMC model.

The free parameters are one variable, so that a single transform can give them the coordinates
that the kernels sample in. Each is also there under its own name.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor
from bayesrel.families.axes import Axis, Parameter
from bayesrel.parameters import defaults
from bayesrel.parameters.priors import Prior, pymc_variable
from bayesrel.problem import Problem
from bayesrel.pymc_model.batches import over_batches
from bayesrel.pymc_model.coordinates import Coordinates, by_name, effects_among
from bayesrel.pymc_model.observed import observe_linked

LINKED = "linked"
_ATTEMPTS = 50


def _log_density(name: str, prior: Prior, value: Tensor) -> Tensor:
    return pm.logp(pymc_variable(name, prior), value)


def log_prior(problem: Problem, free: Tensor) -> Tensor:
    """Of the free linked values. Bounds truncate it, and it is not scaled up again for that."""
    space, anchor, terms = problem.space, problem.anchor, []
    values = by_name(space, free)

    def place(parameter: Parameter, axis: Axis) -> Tensor:
        name, link, linked = parameter.name, parameter.link, values[parameter.name]
        if name not in space.free:
            return linked
        if prior := space.prior(name):
            term = _log_density(name, prior, link.back(linked, pt)) + link.log_rate(linked, pt)
        else:
            prior = defaults.offset_prior(space, anchor, name, axis)
            term = _log_density(name, prior, axis.offset(linked))
            term += axis.log_offset_rate(linked) - pt.log(axis.unit)
        if name in space.bounds:
            low, high = np.sort(link.to(np.array(space.bounds[name])))
            term = pt.switch((low <= linked) & (linked <= high), term, -np.inf)
        terms.append(term)
        return linked

    defaults.visit_all(space, anchor, place)
    for groups, effects in effects_among(problem, free):
        sd = pt.maximum(values[space.names[groups.sd]], 1e-100)
        terms.append(pm.logp(pm.Normal.dist(0, sd), effects).sum())
    return sum(terms)


def _prior_draws(problem: Problem, count: int, rng: np.random.Generator) -> Array:
    space, found = problem.space, np.empty((0, len(problem.space.names)))
    for attempt in range(_ATTEMPTS):
        more = defaults.draws(space, problem.anchor, count * 2 ** min(attempt, 10), rng)
        if len(found := np.vstack([found, more])) >= count:
            rows = problem.with_new_effects(found[:count].T, rng).T
            return np.delete(rows, [space.names.index(name) for name in space.held], axis=1)
    raise ValueError("The bounds exclude nearly all of the default priors; give priors as well.")


def all_linked(problem: Problem, free: Array) -> Array:
    """Rows of every linked value, from rows of the free ones."""
    space = problem.joint.space
    columns = dict(zip(space.free, free.T))
    columns |= {name: space.links[name].to(value) for name, value in space.held.items()}
    rows = np.column_stack(np.broadcast_arrays(*(columns[name] for name in space.names)))
    return np.asarray(space.ordered(rows, True))


def _free_variable(problem: Problem, coordinates: Coordinates) -> Tensor:
    """PyMC learns the variable's length from an argument, so `start` is passed as one."""
    count = coordinates.size

    def logp(value: Tensor, _: Tensor) -> Tensor:
        return over_batches(lambda free: log_prior(problem, free), value)

    def random(_: Any, rng: Any = None, size: Any = None) -> Array:
        shape = tuple(size or ())
        return _prior_draws(problem, int(np.prod(shape)), rng).reshape(*shape, count)

    return pm.CustomDist(
        LINKED,
        coordinates.start(),
        logp=logp,
        random=random,
        support_point=lambda variable, _, start: pt.broadcast_to(start, variable.shape),
        signature="(p)->(p)",
        default_transform=coordinates,
        dims="parameter",
    )


def model_of(problem: Problem, coordinates: Coordinates | None) -> pm.Model:
    """`coordinates` is None if no parameter is free."""
    space = problem.space
    effect_names = [name for groups in problem.groupings for name in groups.effect_names]
    with pm.Model(coords={"parameter": space.free + effect_names}, model=None) as model:
        free = None if coordinates is None else _free_variable(problem, coordinates)
        linked = by_name(space, free)
        for name in space.free:
            pm.Deterministic(name, space.links[name].back(linked[name], pt))
        for groups, effects in effects_among(problem, free):
            dimension = groups.dimension(space.names)
            model.add_coord(dimension, groups.labels)
            pm.Deterministic(groups.variable, effects, dims=dimension)
            linked[space.names[groups.target]] += effects[groups.index]
        observe_linked(problem.pooled, problem.likelihood.observed_name, list(linked.values()))
    return model
