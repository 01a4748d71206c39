"""The published families as ordinary PyMC distributions.

Each has `logp`, `logcdf`, `logccdf`, `icdf` and random draws, so it works under `pm.Censored`
and `pm.Truncated`. The formulas are the ones that the fitting kernels are compiled from.
"""

from collections.abc import Callable, Mapping
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.continuous import PositiveContinuous
from pymc.distributions.dist_math import check_icdf_parameters, check_icdf_value, check_parameters
from pymc.distributions.distribution import SymbolicRandomVariable
from pymc.distributions.shape_utils import implicit_size_from_params, rv_size_is_none
from pymc.pytensorf import normalize_rng_param
from pytensor.tensor.random.basic import exponential
from pytensor.tensor.random.utils import normalize_size_param

from bayesrel import families
from bayesrel.compiler.tensor import Tensor
from bayesrel.errors import listed
from bayesrel.families.base import Family
from bayesrel.families.composed import life_at

__all__ = ["BurrXII", "Composed", "ELLoGW", "GammaDagum", "QWeibull", "Stacy"]

_LOG_NEAR_ZERO = -1e4
_LIMITS = {"log_pdf": (-np.inf, -np.inf), "log_cdf": (-np.inf, 0.0), "log_sf": (0.0, -np.inf)}


def _named(family: Family, values: Any) -> dict[str, Tensor]:
    return {key: pt.as_tensor(x).astype("float64") for key, x in zip(family.names, values)}


def _checked(family: Family, found: Tensor, values: Any, check: Any = check_parameters) -> Tensor:
    valid, demands = [], []
    for parameter, x in zip(family.parameters, values):
        low, high = parameter.link.limits
        inside = (x > low) & (x < high)
        valid.append(inside if parameter.plain is None else inside | pt.eq(x, parameter.plain))
        demands.append(f"{low:g} < {parameter.name} < {high:g}")
    return check(found, *valid, msg=", ".join(demands))


def _of_time(family: Family, function: str, value: Tensor, *values: Tensor) -> Tensor:
    """A family's function of log time, with its limits outside the positive times."""
    inside, (before, after) = (value > 0) & (value < np.inf), _LIMITS[function]
    y = pt.log(pt.switch(inside, value, 1).astype("float64"))
    found = getattr(family, function)(y, **_named(family, values))
    return _checked(family, pt.switch(inside, found, pt.switch(value > 0, after, before)), values)


def _parts(name: str, label: str, power: Callable[..., Tensor]) -> Any:
    """What PyMC wants in a distribution's class body, from a family.

    Near zero the distribution function rises as the `power` of time that the parameters give.
    """
    family = families.find(name)
    named, checked = partial(_named, family), partial(_checked, family)

    def time_at(hazard: Tensor, values: Any) -> Tensor:
        return pt.exp(family.log_quantile(pt.log(hazard), **named(values)))

    def logp(value: Tensor, *values: Tensor) -> Tensor:
        """At zero it is the limit from above."""
        inside, rise = (value > 0) & (value < np.inf), power(**named(values))
        y = pt.log(pt.switch(inside, value, 1).astype("float64"))
        level = pt.eq(value, 0) & pt.eq(rise, 1)
        found = family.log_pdf(pt.switch(level, _LOG_NEAR_ZERO, y), **named(values))
        outside = pt.switch(pt.eq(value, 0) & (rise < 1), np.inf, -np.inf)
        found = pt.switch(inside | level, found, outside)
        return checked(found, values)

    def icdf(value: Tensor, *values: Tensor) -> Tensor:
        share = pt.as_tensor(value).astype("float64")
        found = time_at(-pt.log1p(-share), values)
        end = np.inf if name != "qweibull" else time_at(np.float64(1e300), values)
        found = pt.switch(pt.eq(share, 0), 0.0, pt.switch(pt.eq(share, 1), end, found))
        return checked(check_icdf_value(found, share), values, check_icdf_parameters)

    def support_point(_: Any, size: Any, *values: Tensor) -> Tensor:
        median = time_at(np.log(2), values)
        return median if rv_size_is_none(size) else pt.full(size, median)

    def rv_op(cls: Any, *given: Any, size: Any = None, rng: Any = None) -> Tensor:
        values = [pt.as_tensor(x) for x in given]
        rng, size = normalize_rng_param(rng), normalize_size_param(size)
        if rv_size_is_none(size):
            size = implicit_size_from_params(*values, ndims_params=cls.ndims_params)
        next_rng, hazard = exponential(size=size, rng=rng, return_next_rng=True)
        inputs = [rng, size, *values]
        return cls(inputs=inputs, outputs=[next_rng, time_at(hazard, values)])(*inputs)

    body = {
        "name": name,
        "extended_signature": f"[rng],[size]{',()' * len(family.names)}->[rng],()",
        "_print_name": (label, f"\\operatorname{{{label}}}"),
        "rv_op": classmethod(rv_op),
        "__module__": __name__,
    }
    variable: Any = type(f"_{label}RV", (SymbolicRandomVariable,), body)
    globals()[variable.__name__] = variable  # so that models can be pickled
    return SimpleNamespace(
        variable=(variable, variable.rv_op, support_point, icdf),
        logs=(logp, *(partial(_of_time, family, name) for name in ("log_cdf", "log_sf"))),
    )


class QWeibull(PositiveContinuous):
    """S(t) = [1 − (1−q)(t/scale)^beta]^((2−q)/(1−q)), with q < 2.

    It is the Weibull at q = 1. For q < 1 the support ends at scale·(1−q)^(−1/beta), and NUTS
    diverges where that end nears the data; `model.sample()` avoids this. SciPy has no such law.
    """

    _of = _parts("qweibull", "QWeibull", lambda beta, **_: beta)
    rv_type, rv_op, support_point, icdf = _of.variable
    logp, logcdf, logccdf = _of.logs

    @classmethod
    def dist(cls, scale: Any, beta: Any, q: Any, **kwargs: Any) -> Tensor:
        return super().dist([scale, beta, q], **kwargs)


class Stacy(PositiveContinuous):
    """S(t) = Q(alpha, (t/scale)^beta) for t > 0, the generalized gamma.

    It is SciPy's `gengamma(a=alpha, c=beta, scale=scale)`, with beta > 0.
    """

    _of = _parts("stacy", "Stacy", lambda alpha, beta, **_: alpha * beta)
    rv_type, rv_op, support_point, icdf = _of.variable
    logp, logcdf, logccdf = _of.logs

    @classmethod
    def dist(cls, scale: Any, alpha: Any, beta: Any, **kwargs: Any) -> Tensor:
        return super().dist([scale, alpha, beta], **kwargs)


class BurrXII(PositiveContinuous):
    """S(t) = [1 + (t/scale)^c]^(−k) for t > 0. It is SciPy's `burr12(c, d=k, scale=scale)`."""

    _of = _parts("burr12", "BurrXII", lambda c, **_: c)
    rv_type, rv_op, support_point, icdf = _of.variable
    logp, logcdf, logccdf = _of.logs

    @classmethod
    def dist(cls, scale: Any, c: Any, k: Any, **kwargs: Any) -> Tensor:
        return super().dist([scale, c, k], **kwargs)


class ELLoGW(PositiveContinuous):
    """F(t) = [1 − exp(−alpha·t^beta)/(1 + (t/scale)^c)]^delta for t > 0. Not in SciPy."""

    _of = _parts("ellogw", "ELLoGW", lambda c, beta, delta, **_: delta * pt.minimum(c, beta))
    rv_type, rv_op, support_point, icdf = _of.variable
    logp, logcdf, logccdf = _of.logs

    @classmethod
    def dist(cls, scale: Any, c: Any, alpha: Any, beta: Any, delta: Any, **kwargs: Any) -> Tensor:
        return super().dist([scale, c, alpha, beta, delta], **kwargs)


class GammaDagum(PositiveContinuous):
    """F(t) = P(alpha, −log(1 − D)/theta), D = (1 + lam·t^(−delta))^(−beta), t > 0. Not in SciPy."""

    _of = _parts("gamma_dagum", "GammaDagum", lambda alpha, beta, delta, **_: alpha * beta * delta)
    rv_type, rv_op, support_point, icdf = _of.variable
    logp, logcdf, logccdf = _of.logs

    @classmethod
    def dist(cls, lam: Any, beta: Any, delta: Any, alpha: Any, theta: Any, **kwargs: Any) -> Tensor:
        return super().dist([lam, beta, delta, alpha, theta], **kwargs)


def _random(family: Family, *values: Any, rng: np.random.Generator, size: Any) -> Any:
    hazards = rng.standard_exponential(np.broadcast(*values).shape if size is None else size)
    with np.errstate(divide="ignore"):
        life = life_at(family, dict(zip(family.names, values)))
        return np.exp(life.log_quantile(np.log(hazards)))


class Composed:
    """Any family by its name, such as `"mixture(weibull, lognormal)"`, with a dict of parameters.

    `Composed("life", family, params, observed=...)` and `Composed.dist(family, params)` are a
    `pm.CustomDist` with `logp`, `logcdf` and random draws. A unit that never fails draws
    infinity, so `limited` belongs under `pm.Censored`.
    """

    def __new__(cls, name: str, family: str, params: Mapping[str, Any], **kwargs: Any) -> Any:
        return cls._built(partial(pm.CustomDist, name), family, params, kwargs)

    @classmethod
    def dist(cls, family: str, params: Mapping[str, Any], **kwargs: Any) -> Tensor:
        return cls._built(pm.CustomDist.dist, family, params, kwargs)

    @staticmethod
    def _built(build: Any, name: str, params: Mapping[str, Any], kwargs: Any) -> Tensor:
        family = families.find(name)
        if set(params) != set(family.names):
            raise ValueError(f"{name} takes {listed(family.names)}; got {listed(params)}.")
        return build(
            *(pt.as_tensor(params[key]).astype("float64") for key in family.names),
            logp=partial(_of_time, family, "log_pdf"),
            logcdf=partial(_of_time, family, "log_cdf"),
            random=partial(_random, family),
            **kwargs,
        )
