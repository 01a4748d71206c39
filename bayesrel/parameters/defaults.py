"""The priors as text, as random draws, and as densities."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bayesrel.compiler.expression import Graph, Node
from bayesrel.compiler.kernel import Array, formula
from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.families.axes import Axis, Parameter
from bayesrel.families.base import Family
from bayesrel.parameters import placing
from bayesrel.parameters.own import TIME
from bayesrel.parameters.priors import scipy_law
from bayesrel.parameters.space import Anchor, Space


def offsets_of(space: Space, anchor: Anchor, own: Sequence[Any]) -> dict[str, Any]:
    """By target, how far these values of the own parameters move it at the data's centre."""
    found: dict[str, Any] = {}
    for parameter, value, centre in zip(space.own, own, anchor.centres):
        if parameter.target:
            found[parameter.target] = found.get(parameter.target, 0.0) + value * centre
    return found


def visit_all(space: Space, anchor: Anchor, place: Callable[[Parameter, Axis], Tensor]) -> None:
    """`place` gets each parameter with its default prior's axis, and gives its linked value."""
    own = [place(p, Axis(unit=unit)) for p, unit in zip(space.own, anchor.units)]
    named = dict(zip(space.names, space.parameters))
    placing.visit_priors(
        space.family,
        anchor.middle,
        offsets_of(space, anchor, own),
        lambda name, axis: 0.0 if named[name].internal else place(named[name], axis),
    )


def describe(space: Space, anchor: Anchor) -> list[str]:
    """One line per parameter."""
    graph, lines = Graph(), {}

    def place(parameter: Parameter, axis: Axis) -> Tensor:
        name, link = parameter.name, parameter.link
        if name in space.fixed:
            lines[name] = f"{name} = {space.fixed[name]:g}, fixed"
        elif prior := space.prior(name):
            lines[name] = f"{name} ~ {prior}"
        else:
            centre, sd = graph.read(axis.centre), graph.read(parameter.prior_sd * axis.unit)
            lines[name] = f"{link.label.format(name)} ~ Normal(mu={centre}, sigma={sd})"
        if name in space.bounds:
            lines[name] += ", within [{:g}, {:g}]".format(*space.bounds[name])
        return link.to(graph.scalar(name), pt)

    visit_all(space, anchor, place)
    return [lines[name] for name in space.shown]


@formula("map")
def _normals(
    graph: Graph, family: Family, targets: tuple[int, ...], drawn: tuple[bool, ...]
) -> list[Node]:
    """Each of the family's linked values, then each default prior's centre and sd.

    The columns are the linked values or, where `drawn`, standard normal draws; then the anchor's
    middle; then the offsets.
    """
    names, found = family.names, {}

    def place(name: str, axis: Axis) -> Tensor:
        i = names.index(name)
        sd = family.parameters[i].prior_sd * axis.unit
        linked = axis.centre + sd * graph.column(i) if drawn[i] else graph.column(i)
        found[name] = linked, axis.centre, sd
        return linked

    offsets = {[*names, TIME][i]: graph.column(len(names) + 1 + k) for k, i in enumerate(targets)}
    placing.visit_priors(family, graph.column(len(names)), offsets, place)
    return [graph.read(found[name][k]) for k in range(3) for name in names]


def _evaluate(space: Space, anchor: Anchor, columns: Any, drawn: list[bool]) -> list[list[Array]]:
    """The same as `_normals`, for all parameters."""
    names, first = [*space.family.names, TIME], len(space.family.names)
    sds = [p.prior_sd * unit for p, unit in zip(space.own, anchor.units)]
    own = [sd * x if new else x for x, sd, new in zip(columns[first:], sds, drawn[first:])]
    offsets = offsets_of(space, anchor, own)
    kernel = _normals(space.family, tuple(map(names.index, offsets)), tuple(drawn[:first]))
    found = kernel.map([*columns[:first], anchor.middle, *offsets.values()], 3 * first)
    linked, centre, sd = np.split(found, 3)
    return [[*linked, *own], [*centre, *[0.0] * len(own)], [*sd, *sds]]


def draws(space: Space, anchor: Anchor, size: int, rng: np.random.Generator) -> Array:
    """Rows of linked values from the prior. There are fewer than `size` if bounds exclude most."""
    columns, tried = [], size * (40 if space.bounds else 1)
    for name in space.names:
        prior, link = space.prior(name), space.links[name]
        if name in space.held:
            columns.append(np.full(tried, link.to(space.held[name])))
        elif prior is None:
            columns.append(rng.standard_normal(tried))
        else:
            law = scipy_law(prior)
            low, high = law.cdf(space.range(name))
            columns.append(link.to(law.ppf(rng.uniform(low, high, tried))))
    drawn = [name in space.free and not space.prior(name) for name in space.names]
    linked = np.array(_evaluate(space, anchor, columns, drawn)[0])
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
                scipy_law(prior).logpdf(values[name])
                if prior
                else norm.logpdf(linked[i], centre[i], sd[i])
            )
    return found
