"""A problem's likelihood as an observed PyMC variable, with one value for each unit or gap."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters
from pytensor.raise_op import CheckAndRaise

from bayesrel.compiler.kernel import Array
from bayesrel.compiler.tensor import Tensor
from bayesrel.errors import listed, unknown
from bayesrel.families.life import Life, natural
from bayesrel.likelihoods import terms
from bayesrel.problem import Problem
from bayesrel.pymc_model.batches import over_batches
from bayesrel.pymc_model.pointwise import pointwise

_REBUILD = "Build a model of the other data, and observe that."
_FIXED_TIMES = (
    f"This model's clock was laid out for its own times, so it takes no others. {_REBUILD}"
)


def _other_length(count: int) -> str:
    return f"The model's censoring, counts or history are for {count} observations. {_REBUILD}"


def _checked(value: Tensor, condition: Tensor, message: str) -> Tensor:
    """Raises now if that can be known now, and otherwise when it is evaluated."""
    from pymc.pytensorf import constant_fold

    (known,) = constant_fold([condition], raise_not_constant=False)
    if isinstance(known, np.ndarray) and not known:
        raise ValueError(message)
    return CheckAndRaise(ValueError, message)(value, condition)


def _is_plain(problem: Problem) -> bool:
    """Whether each row is one draw from the family, so that any number of values will do."""
    design = problem.design
    exact = [type(block.term) for block in design.blocks] == [terms.Failed]
    single = len(design.times) == len(problem.data) and (design.weight == 1).all()
    return bool(exact and single and not problem.space.own)


def _valid(problem: Problem, found: Tensor, linked: Sequence[Tensor]) -> Tensor:
    space = problem.space
    valid = [pt.abs(x) < np.inf for x in linked if not isinstance(x, pt.TensorConstant)]
    valid += [linked[space.names.index(name)] >= 0 for name in space.closed]
    return check_parameters(found, *valid, msg="parameters within their limits") if valid else found


def _plain_variable(problem: Problem, name: str, linked: Sequence[Tensor], **given: Any) -> Tensor:
    family = problem.family

    def logp(value: Tensor, *linked: Tensor) -> Tensor:
        inside = (value > 0) & (value < np.inf)
        y = pt.log(pt.switch(inside, value, 1).astype("float64"))
        found = family.log_pdf(y, **natural(family, linked, pt))
        return _valid(problem, pt.switch(inside & ~pt.isnan(found), found, -np.inf), linked)

    def random(*linked: Array, rng: Any = None, size: Any = None) -> Array:
        hazards = rng.standard_exponential(np.broadcast(*linked).shape if size is None else size)
        with np.errstate(over="ignore"):
            return np.exp(Life(family, linked).log_quantile(np.log(hazards)))

    return pm.CustomDist(name, *linked, logp=logp, random=random, **given)


def _at_other_times(
    problem: Problem, linked: Sequence[Tensor], value: Tensor, limits: tuple[Array, Array]
) -> Tensor:
    """Each unit keeps its censoring, and has `value` as its recorded time."""
    likelihood = problem.likelihood
    recorded, (low, high) = likelihood.observed, limits
    constant = isinstance(value, pt.TensorConstant)
    possible = (value > low) & (value <= high) & (value < np.inf) | pt.eq(value, recorded)
    safe = pt.switch(possible, value, recorded)
    derived = likelihood.with_observed(safe.eval(mode="FAST_COMPILE") if constant else recorded)
    units = problem.with_data(derived)
    design, times = units.likelihood.design(None), None
    if not constant:
        points = (design.times == recorded[design.owner]) & (design.times > low[design.owner])
        for term, start, size, _ in design.blocks:
            points[start : start + size * (1 + term.paired)] &= term.reached
        times = pt.switch(points, safe[design.owner], design.times)
        fixed = np.setdiff1d(np.arange(len(recorded)), design.owner[points])
        times = _checked(times, pt.eq(value[fixed], recorded[fixed]).all(), _FIXED_TIMES)
    by_unit = [x[derived.rows] if x.ndim else x for x in linked]
    return pt.switch(possible, pointwise(units, design, by_unit, times), -np.inf)


def _by_observation(problem: Problem, linked: Sequence[Tensor], value: Tensor) -> Tensor:
    likelihood, constant = problem.likelihood, isinstance(value, pt.TensorConstant)
    recorded, design = likelihood.observed, likelihood.design(None)
    if not (constant and np.array_equal(value.data, recorded)):
        same_length = _checked(
            value, pt.eq(value.size, len(recorded)), _other_length(len(recorded))
        )
        value = value if constant else same_length
        if (limits := likelihood.observed_range) is not None and (constant or design.clock is None):
            return _at_other_times(problem, linked, value, limits)
        # The check is on the result itself: PyTensor drops one that the result does not need.
        found = pointwise(problem, design, linked)[likelihood.unit_rows]
        return _checked(found, pt.eq(value, recorded).all(), _FIXED_TIMES)
    return pointwise(problem, design, linked)[likelihood.unit_rows]


def observe_linked(
    problem: Problem, name: str, linked: Sequence[Tensor], observed: Any = None, dims: Any = None
) -> Tensor:
    """Each linked value is a scalar, or has one for each data row."""
    likelihood, count = problem.likelihood, problem.likelihood.n_observations
    given = {"observed": likelihood.observed if observed is None else observed, "dims": dims}
    if _is_plain(problem):
        return _plain_variable(problem, name, linked, **given)
    sizes = [len(problem.data) if value.ndim else 1 for value in linked]
    ends = np.cumsum(sizes)

    # The parameters travel as one vector, which PyMC does not broadcast against the units.
    def core_logp(value: Tensor, packed: Tensor) -> Tensor:
        parts = [
            own
            if isinstance(own, pt.TensorConstant)
            else packed[end - size : end]
            if own.ndim
            else packed[end - 1]
            for own, size, end in zip(linked, sizes, ends)
        ]
        return _valid(problem, _by_observation(problem, parts, value), parts)

    def logp(value: Tensor, packed: Tensor) -> Tensor:
        if not value.ndim:
            value = pt.full(count, value)
        return over_batches(core_logp, value, _without_unit_axes(packed))

    def random(packed: Array, rng: Any = None, size: Any = None) -> Array:
        if size[-1] != count:
            raise ValueError(_other_length(count))
        rows = np.broadcast_to(packed, (*size, ends[-1]))[..., 0, :].reshape(-1, ends[-1])
        parts = np.split(rows, ends[:-1], axis=1)
        moved = problem.by_row(np.array([x[:, 0] for x in parts])).linked
        by_row = [first + (x - x[:, :1]) for first, x in zip(moved, parts)]
        life = Life(problem.family, np.array(np.broadcast_arrays(*by_row)))
        return likelihood.predict(life, rng).reshape(size)

    packed = pt.specify_shape(pt.concatenate([pt.atleast_1d(x) for x in linked]), ends[-1])
    return pm.CustomDist(name, packed, logp=logp, random=random, signature="(p)->()", **given)


def _without_unit_axes(packed: Tensor) -> Tensor:
    """PyTensor gives the parameters an axis for the units, and any that the size has before it."""
    if all(packed.type.broadcastable[:-1]):
        return packed.dimshuffle(packed.ndim - 1)
    return packed[..., 0, :]


def _by_row(problem: Problem, name: str, value: Tensor) -> Tensor:
    if value.ndim == 0:
        return value
    member, index = problem.likelihood.members
    size = int(index.max()) + 1
    shared = any(p.name == name and p.target for p in problem.space.own)
    message = f"{name} must be one value{f', or {size}: one per {member}' * (not shared)}."
    if value.ndim > 1 or shared:
        raise ValueError(message)
    return _checked(value, pt.eq(value.shape[0], size), message)[index]


def _refuse_missing(observed: Any) -> None:
    """PyMC would impute them, which needs a start and a transform that these variables lack."""
    missing = np.isnan(np.ma.filled(np.ma.asarray(observed, dtype=float), np.nan))
    if missing.any():
        raise ValueError(
            f"Observed time {np.argmax(missing) + 1} is missing. Leave it out, or build a model in "
            "which that unit is censored."
        )


def observe(problem: Problem, name: str, given: dict[str, Any], observed: Any, dims: Any) -> Tensor:
    space = problem.space
    if problem.groupings:
        raise ValueError(
            "observe() takes a variable for each row, so build group effects from those; or keep "
            "the (1 | group) terms and use to_pymc()."
        )
    if observed is not None and not isinstance(observed, pt.Variable):
        _refuse_missing(observed)
    for key in given.keys() - set(space.shown):
        raise ValueError(unknown("parameter", key, space.shown))
    if missing := [key for key in space.names if key not in {**space.held, **given}]:
        raise ValueError(f"observe() needs {listed(missing)}.")
    linked = []
    for p in space.parameters:
        if p.name not in given:
            linked.append(pt.constant(np.float64(p.link.to(space.held[p.name]))))
            continue
        value = pt.as_tensor(given[p.name]).astype("float64")
        if observed is None or not _is_plain(problem):
            value = _by_row(problem, p.name, value)
        linked.append(p.link.to(value, pt))
    return observe_linked(problem, name, linked, observed, dims)
