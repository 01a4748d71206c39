"""The sampler's coordinates as a PyMC transform."""

import functools
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor
from bayesrel.formulas.terms import LIFE
from bayesrel.likelihoods.groups import Groups
from bayesrel.parameters.coordinates import FamilyMap, map_of, own_map
from bayesrel.parameters.placing import Choice
from bayesrel.parameters.space import Space
from bayesrel.problem import Problem
from bayesrel.pymc_model import pointwise
from bayesrel.pymc_model.batches import over_batches
from bayesrel.pymc_model.transport import GroupedTransport, Transport


def _constants(values: Any) -> Any:
    return (pt.constant(np.float64(x)) for x in values)


def by_name(space: Space, free: Tensor) -> dict[str, Tensor]:
    """Every linked value, from a vector of the free ones."""
    held = dict(zip(space.held, _constants(space.links[k].to(x) for k, x in space.held.items())))
    return {k: held[k] if k in held else free[space.free.index(k)] for k in space.names}


def effects_among(problem: Problem, free: Tensor) -> list[tuple[Groups, Tensor]]:
    """Each grouping with its effects, which follow the free linked values."""
    held = len(problem.space.held)
    return [(x, free[x.effects.start - held : x.effects.stop - held]) for x in problem.groupings]


def _without_prior(choice: Choice) -> Choice:
    return Choice(choice.mode, "")


class Coordinates(Transform):
    """From the sampler's values, through `transport` to u, and on to the free linked values.

    Any group effects follow those. The priors of `problem` matter only for their support.
    """

    name, ndim_supp = "coordinates", 1

    def __init__(self, problem: Problem, transport: Transport | GroupedTransport) -> None:
        self._problem, self._transport = problem, transport
        self.size = len(problem.joint.space.free)

    def __getstate__(self) -> dict[str, Any]:
        return {name: x for name, x in vars(self).items() if name != "_at"}

    def _frame(self, framed: int, linked: list[Tensor], u: Tensor) -> list[Tensor]:
        """The middle of the points' log ages, then their top and perhaps their bottom."""
        space, design = self._problem.space, self._problem.design
        ages = pointwise.log_ages(design, linked[len(space.family.names) :])[0]
        middle, used = design.outline.middle, design.middle.nonzero()[0]
        if design.clock:
            middle += (design.middle[used] * ages[used]).sum()
        if LIFE in space.names:
            moved = pointwise.offsets(design.predictors, linked)
            ages -= moved.get(space.names.index(LIFE), 0.0)
        for groups, effects in effects_among(self._problem, u):
            if space.names[groups.target] == LIFE:
                ages -= effects[groups.index[design.owner]]
        failures = ages[design.failures]
        top = design.reached and not (space.family.single_peak and design.failed)
        # The gradient of `max` would count each of several tied ages.
        return [
            middle,
            ages[ages[: design.reached].argmax()] if top else middle,
            failures[failures.argmin()] if design.failed else middle,
        ][:framed]

    def _mapped(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """With the log-Jacobian."""
        problem, space = self._problem, self._problem.space
        bound = map_of(problem.joint.space, problem.joint.anchor, use_priors=True, sampling=True)
        layout = bound.layout._replace(choices=tuple(map(_without_prior, bound.layout.choices)))
        first, count = len(layout.choices), len(space.own)

        def own_at(place: int, u: Tensor) -> tuple[Tensor, Tensor]:
            own = bound.own[place - first]
            given = u[space.free.index(own.name)] if own.name in space.free else None
            choice = _without_prior(own.choice)
            return own_map(own.parameter, choice, True, given, _constants(own.settings))

        x = pt.specify_shape(x, self.size)
        u, log_jacobian = self._transport.apply(x, lambda place, u: own_at(place, u)[0])
        linked, effects = {}, u[len(space.free) :]
        for place, name in enumerate(space.names[first:], first):
            linked[name], more = own_at(place, u)
            log_jacobian += more
        own_values, drivers = list(linked.values()), []
        for constant, *weights in bound.weights:
            terms = [w * value for w, value in zip(weights, own_values) if w]
            if any(weights[count:]):
                terms.append((np.array(weights[count:]) * effects).sum())
            drivers.append(sum(terms, pt.constant(constant)))
        if layout.framed:
            frame = self._frame(layout.framed, [None] * first + own_values, u)
            drivers[: layout.framed] = [a + b for a, b in zip(drivers, frame)]
        settings = _constants(bound.settings(problem.design.outline))
        family = FamilyMap(layout, drivers, [u[k] for k in range(layout.free)], settings)
        linked |= family.linked
        free = [pt.atleast_1d(linked[name]) for name in space.free]
        return pt.concatenate(
            free + [effects] * bool(problem.groupings)
        ), log_jacobian + family.extra

    def backward(self, value: Tensor, *inputs: Any) -> Tensor:
        return over_batches(lambda x: self._mapped(x)[0], value)

    def log_jac_det(self, value: Tensor, *inputs: Any) -> Tensor:
        return over_batches(lambda x: self._mapped(x)[1], value)

    def forward(self, value: Tensor, *inputs: Any) -> Tensor:
        return over_batches(_Inverse(self), pt.as_tensor(value).astype("float64"))

    @functools.cached_property
    def _at(self) -> Any:
        x = pt.dvector()
        mode = pytensor.compile.Mode(linker="py", optimizer=None)
        return pytensor.function([x], self.backward(x), mode=mode)

    def start(self) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(self._at(np.zeros(self.size)))

    def solve(self, linked: Array) -> Array:
        """The inverse of `backward`, which only a starting point needs. NaN if there is none."""
        from scipy.optimize import least_squares

        if np.array_equal(linked, self.start()):
            return np.zeros(len(linked))
        with np.errstate(all="ignore"):
            found = least_squares(lambda x: self._at(x) - linked, 0 * linked, gtol=1e-14)
        return np.asarray(np.where(np.abs(found.fun).max() < 1e-6, found.x, np.nan))


class _Inverse(Op):
    def __init__(self, coordinates: Coordinates) -> None:
        self.coordinates = coordinates

    def make_node(self, linked: Tensor) -> Apply:
        return Apply(self, [linked], [linked.type()])

    def perform(self, node: Apply, inputs: Any, outputs: Any) -> None:
        outputs[0][0] = self.coordinates.solve(inputs[0])

    def infer_shape(self, *given: Any) -> Any:
        return given[-1]
