"""The priors as text, as random draws, and as densities."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bayesrel.compiler.expression import Graph, Node
from bayesrel.compiler.kernel import Array, formula
from bayesrel.compiler.tensor import Tensor, pt
from bayesrel.families.axes import Axis, Parameter
from bayesrel.families.base import Family
from bayesrel.families.locating import ByHazard, ByPlainHazard, Located
from bayesrel.parameters import placing, priors
from bayesrel.parameters.own import TIME
from bayesrel.parameters.placing import FLAT_HAZARD
from bayesrel.parameters.priors import Prior, scipy_law
from bayesrel.parameters.space import Anchor, Form, Space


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
        placing.prior_frame(anchor.form, pt.constant(np.float64(anchor.middle)), anchor.log_hazard),
        offsets_of(space, anchor, own),
        lambda name, axis: 0.0 if named[name].internal else place(named[name], axis),
    )


def offset_prior(space: Space, anchor: Anchor, name: str, axis: Axis) -> Prior:
    """The default prior, which is on `axis.offset`."""
    return FLAT_HAZARD if isinstance(axis, ByPlainHazard) else space.default_prior(name, anchor)


def _default_text(graph: Graph, parameter: Parameter, axis: Axis, prior: Prior) -> str:
    def law(centre: Tensor, unit: Tensor = 1.0) -> str:
        moved = {"mu": centre, "sigma": prior.arguments["sigma"] * unit}
        arguments = (f"{key}={graph.read(x)}" for key, x in (prior.arguments | moved).items())
        return f"{prior.distribution}({', '.join(arguments)})"

    if not isinstance(axis, Located):
        return f"{parameter.link.label.format(parameter.name)} ~ {law(axis.centre, axis.unit)}"
    start = ", ".join(filter(None, [parameter.name, axis.standard.proviso]))
    hazard = f"cumulative hazard at age exp({graph.read(axis.log_age)})"
    level = graph.read(axis.log_hazard)
    size = math.exp(level.data) if level.op == "const" else pt.exp(axis.log_hazard)
    if isinstance(axis, ByPlainHazard):
        return f"{start}: {hazard} ~ Exponential(lam={graph.read(prior.arguments['lam'] / size)})"
    if isinstance(axis, ByHazard):
        return f"{start}: log({hazard}) ~ {law(axis.log_hazard)}"
    share = (
        f"{-100 * math.expm1(-size):.4g}" if level.op == "const" else f"(1 - exp(-exp({level})))"
    )
    return f"{start}: log(B{share} life) ~ {law(axis.log_age)}"


def describe(space: Space, anchor: Anchor) -> list[str]:
    """One line per parameter."""
    graph, lines = Graph(), {}

    def place(parameter: Parameter, axis: Axis) -> Tensor:
        name = parameter.name
        if name in space.fixed:
            lines[name] = f"{name} = {space.fixed[name]:g}, fixed"
        elif prior := space.prior(name):
            lines[name] = f"{name} ~ {prior}"
        else:
            prior = offset_prior(space, anchor, name, axis)
            lines[name] = _default_text(graph, parameter, axis, prior)
        if name in space.bounds:
            lines[name] += ", within [{:g}, {:g}]".format(*space.bounds[name])
        return parameter.link.to(graph.scalar(name), pt)

    visit_all(space, anchor, place)
    return [lines[name] for name in space.shown]


class _Placed(NamedTuple):
    """A parameter on its default prior's axis. `plain` is 1 if that is a `ByPlainHazard`."""

    linked: Any
    offset: Any
    unit: Any
    plain: Any


@formula("map")
def _family_placed(
    graph: Graph, family: Family, form: Form, targets: tuple[int, ...], drawn: tuple[bool, ...]
) -> list[Node]:
    """The fields of `_Placed` for each parameter in turn.

    The columns are the linked values or, where `drawn`, the offsets; then the anchor's middle
    and log hazard; then how far each target is moved.
    """
    names, found, count = family.names, {}, len(family.names)

    def place(name: str, axis: Axis) -> Tensor:
        i = names.index(name)
        given = graph.column(i)
        pair = (axis.at_offset(given), given) if drawn[i] else (given, axis.offset(given))
        found[name] = _Placed(*pair, axis.unit, float(isinstance(axis, ByPlainHazard)))
        return found[name].linked

    offsets = {[*names, TIME][i]: graph.column(count + 2 + k) for k, i in enumerate(targets)}
    frame = placing.prior_frame(form, graph.column(count), graph.column(count + 1))
    placing.visit_priors(family, frame, offsets, place)
    return [graph.read(x) for name in names for x in found[name]]


def _placed(space: Space, anchor: Anchor, columns: Any, drawn: Sequence[bool]) -> list[_Placed]:
    """The same as `_family_placed`, for all parameters."""
    names, first = [*space.family.names, TIME], len(space.family.names)
    own = [
        _Placed(x * unit, x, unit, 0.0) if new else _Placed(x, x / unit, unit, 0.0)
        for x, unit, new in zip(columns[first:], anchor.units, drawn[first:])
    ]
    offsets = offsets_of(space, anchor, [one.linked for one in own])
    targets = tuple(map(names.index, offsets))
    kernel = _family_placed(space.family, anchor.form, targets, tuple(drawn[:first]))
    given = [*columns[:first], anchor.middle, anchor.log_hazard, *offsets.values()]
    found = kernel.map(given, first * len(_Placed._fields))
    return [*(_Placed(*part) for part in np.split(found, first)), *own]


def _on_axes(space: Space, anchor: Anchor, linked: Array) -> dict[str, tuple[_Placed, Prior]]:
    """The free parameters that have a default prior, and that prior."""
    placed = _placed(space, anchor, linked, [False] * len(linked))
    return {
        name: (one, FLAT_HAZARD if np.any(one.plain) else space.default_prior(name, anchor))
        for name, one in zip(space.names, placed)
        if name not in space.held and not space.prior(name)
    }


def draws(space: Space, anchor: Anchor, size: int, rng: np.random.Generator) -> Array:
    """Rows of linked values from the prior. There are fewer than `size` if bounds exclude most."""
    columns, tried = [], size * (40 if space.bounds else 1)
    defaults = _on_axes(space, anchor, np.zeros((len(space.names), 1)))
    for name in space.names:
        prior, link = space.prior(name), space.links[name]
        if name in space.held:
            columns.append(np.full(tried, link.to(space.held[name])))
        elif prior is None:
            columns.append(priors.drawn(defaults[name][1], tried, rng))
        else:
            columns.append(link.to(priors.drawn(prior, tried, rng, space.range(name))))
    placed = _placed(space, anchor, columns, [name in defaults for name in space.names])
    linked = np.array([one.linked for one in placed])
    values, keep = space.natural(linked), np.ones(tried, dtype=bool)
    for name in space.bounds.keys() - space.fixed.keys():
        keep &= (values[name] >= space.bounds[name][0]) & (values[name] <= space.bounds[name][1])
    return np.asarray(linked.T[keep][:size])


def log_densities(space: Space, anchor: Anchor, linked: Array) -> dict[str, Array]:
    """Each free parameter's log prior, on the scale where it is stated."""
    values, found = space.natural(linked), {}
    for name, (placed, prior) in _on_axes(space, anchor, linked).items():
        found[name] = scipy_law(prior).logpdf(placed.offset) - np.log(placed.unit)
    for name in space.free:
        if given := space.prior(name):
            found[name] = scipy_law(given).logpdf(values[name])
    return {name: found[name] for name in space.free}


def log_weights(space: Space, anchor: Anchor, linked: Array) -> dict[str, Array]:
    """How much each prior favours these values over a flat one on an unbounded scale.

    A closed parameter has no such scale, and is weighed against a uniform prior.
    """
    values, found = space.natural(linked), {}
    for name, (placed, prior) in _on_axes(space, anchor, linked).items():
        found[name] = priors.log_weight(prior, placed.offset)
    for name, column in zip(space.names, linked):
        if (
            name in space.free
            and (given := space.prior(name))
            and (name in space.priors or name in space.sds)
        ):
            found[name] = priors.log_weight(given, values[name]) + space.links[name].log_rate(
                column
            )
    return found
