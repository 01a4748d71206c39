"""The priors as text, as random draws, and as PyMC variables."""

from typing import Any

import numpy as np

from bayesrel.compiler.expression import Graph, Node
from bayesrel.compiler.kernel import Array, formula
from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.families.axes import Axis
from bayesrel.families.base import Family
from bayesrel.families.links import IDENTITY
from bayesrel.parameters.chart import place_priors
from bayesrel.parameters.priors import Prior
from bayesrel.parameters.space import Anchor, Space


def _sd(space: Space, name: str, axis: Axis) -> Tensor:
    return space.parameters[space.names.index(name)].prior_sd * axis.unit


def describe(space: Space, anchor: Anchor) -> list[str]:
    """One line per parameter."""
    graph, lines = Graph(), {}

    def place(name: str, axis: Axis) -> Tensor:
        if name in space.fixed:
            lines[name] = f"{name} = {space.fixed[name]:g}, fixed"
        elif prior := space.prior(name):
            lines[name] = f"{name} ~ {prior}"
        else:
            centre, sd = graph.read(axis.centre), graph.read(_sd(space, name, axis))
            lines[name] = (
                f"{space.links[name].label.format(name)} ~ Normal(mu={centre}, sigma={sd})"
            )
        if name in space.bounds:
            lines[name] += ", within [{:g}, {:g}]".format(*space.bounds[name])
        return graph.scalar(name)

    place_priors(space.family, space.clock, anchor, place)
    return [lines[name] for name in space.names]


@formula("map")
def _normals(
    graph: Graph, family: Family, clock: str | None, drawn: tuple[bool, ...]
) -> list[Node]:
    """Each linked value, then each default prior's centre and sd.

    A column holds the linked value itself or, where `drawn`, a standard normal draw.
    """
    space, found = Space(family, clock), {}

    def place(name: str, axis: Axis) -> Tensor:
        i, sd = space.names.index(name), _sd(space, name, axis)
        linked = axis.centre + sd * graph.column(3 + i) if drawn[i] else graph.column(3 + i)
        found[name] = linked, axis.centre, sd
        return space.links[name].back(linked, pt)

    place_priors(family, clock, Anchor(*(graph.column(k) for k in range(3))), place)
    return [graph.read(found[name][k]) for k in range(3) for name in space.names]


def _evaluate(space: Space, anchor: Anchor, columns: Any, drawn: list[bool]) -> list[Array]:
    kernel = _normals(space.family, space.clock, tuple(drawn))
    return np.split(
        kernel.map([anchor.middle, anchor.shift, anchor.unit, *columns], 3 * len(drawn)), 3
    )


def draws(space: Space, anchor: Anchor, size: int, rng: np.random.Generator) -> Array:
    """Rows of linked values from the prior. There are fewer than `size` if bounds exclude most."""
    columns, tried = [], size * (40 if space.bounds else 1)
    for name in space.names:
        prior, link = space.prior(name), space.links[name]
        if name in space.fixed:
            columns.append(link.to(space.fixed[name]))
        elif prior is None:
            columns.append(rng.standard_normal(tried))
        else:
            law = prior._scipy()
            low, high = law.cdf(space.range(name))
            columns.append(link.to(law.ppf(rng.uniform(low, high, tried))))
    drawn = [name in space.free and not space.prior(name) for name in space.names]
    linked = _evaluate(space, anchor, columns, drawn)[0]
    values, keep = space.natural(linked), np.ones(tried, dtype=bool)
    for name in space.bounds.keys() - space.fixed.keys():
        keep &= (values[name] >= space.bounds[name][0]) & (values[name] <= space.bounds[name][1])
    return np.asarray(linked.T[keep][:size])


def log_densities(space: Space, anchor: Anchor, linked: Array) -> dict[str, Array]:
    """Each free parameter's log prior; for a default prior, of the linked value."""
    from scipy.stats import norm

    _, centre, sd = _evaluate(space, anchor, linked, [False] * len(linked))
    values, found = space.natural(linked), {}
    for i, name in enumerate(space.names):
        if name in space.free:
            prior = space.prior(name)
            found[name] = (
                prior._scipy().logpdf(values[name])
                if prior
                else norm.logpdf(linked[i], centre[i], sd[i])
            )
    return found


def variables(space: Space, anchor: Anchor) -> dict[str, Tensor]:
    """Create the priors in the current PyMC model."""
    import pymc as pm
    from pymc.pytensorf import constant_fold
    from pytensor.graph.traversal import ancestors

    made: dict[str, Tensor] = {}

    def variable(name: str, prior: Prior, low: float, high: float) -> Any:
        kind = getattr(pm, prior.distribution)
        if low <= prior._support[0] and prior._support[1] <= high:
            return kind(name, **prior.arguments)
        lower, upper = (end if np.isfinite(end) else None for end in (low, high))
        return pm.Truncated(name, kind.dist(**prior.arguments), lower=lower, upper=upper)

    def default(name: str, axis: Axis) -> Tensor:
        link = space.links[name]
        low, high = sorted(link.to(np.array(space.range(name))))
        centre, sd = pt.as_tensor(axis.centre), pt.as_tensor(_sd(space, name, axis))
        if set(ancestors([centre, sd])) & set(pm.modelcontext(None).free_RVs):
            # The prior follows other parameters, so sample the distance from where they put it.
            linked = centre + pm.Normal(f"{name}_offset", 0.0, sd)
            if name in space.bounds:
                inside = (linked >= low) & (linked <= high)
                pm.Potential(f"{name}_bounds", pt.switch(inside, 0, -np.inf))
        else:
            mu, sigma = map(float, constant_fold([centre, sd]))
            label = name if link is IDENTITY else f"{name}_linked"
            linked = variable(label, Prior("Normal", mu=mu, sigma=sigma), low, high)
        return linked if linked.name == name else pm.Deterministic(name, link.back(linked, pt))

    def place(name: str, axis: Axis) -> Tensor:
        if name in space.fixed:
            made[name] = pt.constant(np.float64(space.fixed[name]))
        elif prior := space.prior(name):
            made[name] = variable(name, prior, *space.range(name))
        else:
            made[name] = default(name, axis)
        return made[name]

    place_priors(space.family, space.clock, anchor, place)
    return made
