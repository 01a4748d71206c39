"""A problem's priors and likelihood as one PyMC model."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.pytensorf import constant_fold
from pytensor.graph.traversal import ancestors

from bayesrel.compiler.tensor import Tensor
from bayesrel.families.axes import Axis, Parameter
from bayesrel.families.links import IDENTITY
from bayesrel.families.locating import ByHazard
from bayesrel.parameters.defaults import offset_prior, visit_all
from bayesrel.parameters.priors import Prior, support_of
from bayesrel.problem import Problem
from bayesrel.pymc_model.observed import observe


def _variable(name: str, prior: Prior, low: float, high: float) -> Any:
    kind, (least, most) = getattr(pm, prior.distribution), support_of(prior)
    if low <= least and most <= high:
        return kind(name, **prior.arguments)
    lower, upper = (end if np.isfinite(end) else None for end in (low, high))
    return pm.Truncated(name, kind.dist(**prior.arguments), lower=lower, upper=upper)


def _default(problem: Problem, parameter: Parameter, axis: Axis) -> Tensor:
    space, name, link = problem.space, parameter.name, parameter.link
    prior = offset_prior(space, problem.anchor, name, axis)
    low, high = sorted(link.to(np.array(space.range(name))))
    centre, unit = pt.as_tensor(axis.centre), pt.as_tensor(axis.unit)
    follows = set(ancestors([centre, unit])) & set(pm.modelcontext(None).free_RVs)
    if follows or isinstance(axis, ByHazard):
        # The prior follows other parameters, so sample the distance from where they put it.
        linked = axis.at_offset(_variable(f"{name}_offset", prior, -np.inf, np.inf))
        if name in space.bounds:
            pm.Potential(
                f"{name}_bounds", pt.switch((linked >= low) & (linked <= high), 0, -np.inf)
            )
    else:
        mu, size = map(float, constant_fold([centre, unit]))
        arguments = prior.arguments | {"mu": mu, "sigma": size * prior.arguments["sigma"]}
        label = name if link is IDENTITY else f"{name}_linked"
        linked = _variable(label, Prior(prior.distribution, **arguments), low, high)
    return linked if linked.name == name else pm.Deterministic(name, link.back(linked, pt))


def model_of(problem: Problem) -> pm.Model:
    space, values = problem.space, {}

    def place(parameter: Parameter, axis: Axis) -> Tensor:
        name = parameter.name
        if name in space.fixed:
            values[name] = pt.constant(np.float64(space.fixed[name]))
        elif prior := space.prior(name):
            values[name] = _variable(name, prior, *space.range(name))
        else:
            values[name] = _default(problem, parameter, axis)
        return parameter.link.to(values[name], pt)

    with pm.Model(model=None) as model:
        visit_all(space, problem.anchor, place)
        observe(problem, problem.likelihood.observed_name, values)
    return model
