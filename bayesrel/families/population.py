"""The life of a unit from a group that is drawn at random: a family mixed over normal effects."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.compiler.kernel import Array
from bayesrel.families import roots
from bayesrel.families.axes import Parameter
from bayesrel.families.base import Family
from bayesrel.families.life import Life
from bayesrel.families.links import IDENTITY
from bayesrel.formulas.terms import LIFE

# The trapezoid rule in each standard normal effect. Its step must resolve one group's own
# distribution, so it shrinks as the groups lie further apart.
_REACH, _COARSEST, _FINEST, _RESOLUTION = 8.0, 0.5, 0.02, 0.6
# Gauss-Hermite rules serve where several parameters vary, or each node is costly.
_MOST_NODES, _MOST_EACH, _COARSE_EACH = 2000, 24, 7
_MOST_CELLS = 2_000_000  # nodes times points, in one piece of work

type View = Callable[[Life], Life]


def _hermite(count: int, each: int) -> tuple[Array, Array]:
    """A product rule in `count` standard normal effects, as `Population.nodes` gives."""
    rule = np.polynomial.hermite_e.hermegauss(max(min(each, int(_MOST_NODES ** (1 / count))), 2))
    z, weights = (np.array(list(itertools.product(x, repeat=count))).T for x in rule)
    return z, np.log(weights.prod(axis=0) / weights.prod(axis=0).sum())


def _whole(life: Life) -> Life:
    return life


@dataclass(frozen=True, repr=False)
class Population(Family):
    """Its parameters are `base`'s, then a standard deviation for each of the `targets`.

    It has no formulas, only numbers. `view` is applied within each group, such as to keep only
    some failure modes.
    """

    base: Family
    targets: tuple[int, ...]
    view: View = _whole

    def __post_init__(self) -> None:
        sds = (Parameter(f"sd({i})", (0, 0), 0.0, IDENTITY) for i in self.targets)
        seen = self.view(Life(self.base, np.zeros(len(self.base.parameters)))).family
        vars(self).update(
            name=self.base.name, lasting=seen.lasting, parameters=(*self.base.parameters, *sds)
        )

    def _stretches(self, target: int) -> bool:
        """Whether an effect on this parameter stretches time, and leaves the shape."""
        return self.base.names[target].endswith(LIFE) or self.base.parameters[target].locates

    def _step(self, linked: Sequence[Any]) -> float:
        """For one target. It suits nearly all of these parameter sets."""
        count = len(self.base.parameters)
        ratio = np.asarray(linked[count], dtype=float)
        if self._stretches(self.targets[0]):
            quantile = Life(self.base, linked[:count]).log_quantile_if_failing
            ratio = ratio / (quantile(0) - quantile(-1))
        ratio = ratio[np.isfinite(ratio)]
        steepest = np.quantile(ratio, 0.99) if ratio.size else 0.0
        return float(np.clip(_RESOLUTION / max(steepest, 1e-9), _FINEST, _COARSEST))

    def nodes(self, linked: Sequence[Any], coarse: bool = False) -> tuple[Array, Array]:
        """Standard effects by target and node, and the logs of the nodes' weights."""
        if coarse or len(self.targets) > 1:
            return _hermite(len(self.targets), _COARSE_EACH if coarse else _MOST_EACH)
        step = self._step(linked)
        z = step * np.arange(-(_REACH // step), _REACH // step + 1)
        return z[None], -z * z / 2 - np.logaddexp.reduce(-z * z / 2)

    def _groups(self, linked: Sequence[Any], z: Array) -> Life:
        """With a new last axis, over the nodes."""
        count = len(self.base.parameters)
        moved = [np.asarray(x)[..., None] for x in linked[:count]]
        for target, sd, own in zip(self.targets, linked[count:], z):
            moved[target] = moved[target] + np.asarray(sd)[..., None] * own
        return self.view(Life(self.base, np.array(np.broadcast_arrays(*moved))))

    def log_mean(
        self, function: Callable[..., Any], linked: Sequence[Any], *more: Any, nodes: Any = None
    ) -> Array:
        """Of exp(`function(life, *more)`) over the groups. `more` broadcast with `linked`."""
        z, log_weights = nodes or self.nodes(linked)
        count = len(self.parameters)
        columns = np.broadcast_arrays(*linked[:count], *more)
        table = np.reshape(columns, (len(columns), -1))
        found = []
        for part in np.array_split(table, 1 + table.shape[1] * z.shape[1] // _MOST_CELLS, axis=1):
            terms = (
                function(self._groups(list(part[:count]), z), *part[count:, :, None]) + log_weights
            )
            top = np.nan_to_num(terms.max(axis=-1, initial=-np.inf), posinf=0, neginf=0)
            found.append(top + np.log(np.exp(terms - top[:, None]).sum(axis=-1)))
        return np.concatenate(found).reshape(columns[0].shape)

    @np.errstate(all="ignore")
    def evaluate(self, name: str, x: Any, linked: Sequence[Any]) -> Array:
        if name == "log_quantile":
            return self._log_quantile(x, linked)
        if name == "log_hazard":
            return self.evaluate("log_pdf", x, linked) - self.evaluate("log_sf", x, linked)
        nodes = self.nodes(linked)
        found = self.log_mean(getattr(Life, name), linked, x, nodes=nodes)
        if name == "log_pdf":
            return found
        other = {"log_sf": Life.log_cdf, "log_cdf": Life.log_sf}[name]
        near_one = found > -1e-3  # where its complement has the digits
        if near_one.any():
            *own, y = (column[near_one] for column in np.broadcast_arrays(*linked, x))
            found[near_one] = np.log1p(-np.exp(self.log_mean(other, own, y, nodes=nodes)))
        return found

    def _log_quantile(self, log_h: Any, linked: Sequence[Any]) -> Array:
        """Solved in the smaller tail, from the quantile of the typical group."""
        nodes, columns = self.nodes(linked), np.broadcast_arrays(log_h, *linked)
        wanted, *table = np.reshape(columns, (len(columns), -1))
        late, hazard = wanted > 0, np.exp(wanted)
        target = np.where(late, -hazard, np.log(-np.expm1(-hazard)))
        typical = self._groups(table, np.zeros((len(self.targets), 1)))
        start = np.nan_to_num(typical.log_quantile(wanted[:, None])[:, 0], posinf=0, neginf=0)

        def excess_and_slope(moved: Array, which: Any) -> tuple[Array, Array]:
            own, y, tail = np.array(table)[:, which], start[which] + moved, np.empty(len(moved))
            for side, function in ((late[which], Life.log_sf), (~late[which], Life.log_cdf)):
                tail[side] = self.log_mean(function, list(own[:, side]), y[side], nodes=nodes)
            density = self.log_mean(Life.log_pdf, list(own), y, nodes=nodes)
            excess = np.where(late[which], -1, 1) * (tail - target[which])
            return np.where(np.abs(excess) < 1e-13, 0.0, excess), np.exp(density + y - tail)

        return (start + roots.solve(excess_and_slope, len(start))).reshape(columns[0].shape)

    def _linked(self, params: dict[str, Any]) -> list[Any]:
        return [p.link.to(np.asarray(params[p.name])) for p in self.parameters]

    def log_moment(self, order: int, **params: Any) -> Any:
        """A normal effect on log life multiplies it by a known factor."""
        linked, count = self._linked(params), len(self.base.parameters)
        if [self.base.names[i] for i in self.targets] == [LIFE]:
            typical = self.view(Life(self.base, np.array(np.broadcast_arrays(*linked[:count]))))
            return typical.log_moment(order) + (order * linked[count]) ** 2 / 2
        z, log_weights = self.nodes(linked, coarse=True)
        moments = [self._groups(linked, node[:, None]).log_moment(order)[..., 0] for node in z.T]
        found = np.logaddexp.reduce(np.stack(moments, axis=-1) + log_weights, axis=-1)
        shapes = [sd for i, sd in zip(self.targets, linked[count:]) if not self._stretches(i)]
        return np.where(sum(shapes) > 0, np.inf, found)  # ever rarer shapes add ever more to it

    def share_failing(self, **params: Any) -> Any:
        def log_share(life: Life) -> Any:
            return np.log(life.share_failing()) + np.zeros(life.linked.shape[1:])

        return np.exp(self.log_mean(log_share, self._linked(params)))


def population(life: Life, effects: Sequence[tuple[int, Any]], view: View | None = None) -> Life:
    """`effects` are the places of the parameters that vary, each with a standard deviation."""
    view = view or _whole
    if not effects:
        return view(life)
    targets = tuple(sorted({target for target, _ in effects}))
    sds = [np.sqrt(sum(sd**2 for own, sd in effects if own == target)) for target in targets]
    count = len(life.family.parameters)
    linked = np.concatenate([life.linked[:count], sds, life.linked[count:]])
    return Life(Population(life.family, targets, view), linked)


def members(life: Life, coarse: bool) -> tuple[Life, Array]:
    """Groups that stand for a `population`, on a new last axis, with weights that add up to one.

    A `coarse` rule suits a costly function that is smooth in the effects.
    """
    if not isinstance(family := life.family, Population):
        return Life(family, np.asarray(life.linked)[..., None]), np.ones(1)
    z, log_weights = family.nodes(life.linked, coarse)
    sds = np.arange(len(family.base.parameters), len(family.parameters))
    linked = np.repeat(np.delete(life.linked, sds, axis=0)[..., None], z.shape[1], axis=-1)
    for target, sd, own in zip(family.targets, life.linked[sds], z):
        linked[target] += np.multiply.outer(sd, own)
    return Life(family.base, linked), np.exp(log_weights)


def population_nodes(
    life: Life, effects: Sequence[tuple[int, Any]], coarse: bool
) -> Iterator[tuple[Life, float]]:
    """The `members` of a population, one at a time."""
    groups, weights = members(population(life, effects), coarse)
    for node, weight in enumerate(weights):
        yield Life(life.family, groups.linked[..., node]), weight
