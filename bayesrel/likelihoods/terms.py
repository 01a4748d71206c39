"""What one row adds to a log-likelihood, or to the robust objective."""

from typing import Any

import numpy as np

from bayesrel.compiler.expression import Graph, Node
from bayesrel.compiler.kernel import Kernel, formula
from bayesrel.compiler.tensor import Tensor, at_most, log_gamma_cdf, pt
from bayesrel.families.base import Family
from bayesrel.families.life import natural

PAIRED = ("interval", "span", "weibull_power")
# The kernels' columns, and the scalars that precede the linked parameters.
WEIGHT, AGE, RATE = 0, 1, 4
TUNING, LOG_UNIT, FIRST_LINKED = 0, 1, 2
_SHORT, _GAUSS = 1e-3, 12**-0.5


def _unless_zero(y: Tensor, function: Any, at_zero: float) -> Tensor:
    positive = y > -np.inf
    return pt.switch(positive, function(pt.switch(positive, y, 0.0)), at_zero)


def _log_between(log_cdf: Any, log_sf: Any, lower: Tensor, upper: Tensor) -> Tensor:
    """The log-probability of an interval, from the tail in which it does not cancel."""
    left = log_cdf(upper) < -0.7
    large = pt.switch(left, log_cdf(upper), _unless_zero(lower, log_sf, 0.0))
    small = pt.switch(left, _unless_zero(lower, log_cdf, -np.inf), log_sf(upper))
    nothing = small <= -np.inf
    rest = pt.log1mexp(pt.switch(nothing, -1.0, at_most(small - large, -1e-300)))
    return large + pt.switch(nothing, 0.0, rest)


def _log_survived(
    log_sf: Any, log_hazard: Any, end: Tensor, start: Tensor, length: Tensor
) -> Tensor:
    """log S(end) − log S(start). Where that cancels, Gauss's two-point rule on the hazard."""
    after, before = (_unless_zero(y, log_sf, 0.0) for y in (end, start))
    short = pt.switch(start > end - _SHORT, before - after + _SHORT * after, 1.0) < 0
    end = _unless_zero(end, lambda y: y, 0.0)
    width = end - pt.switch(short, start, end)
    early, late = (
        pt.exp(pt.switch(short, log_hazard(end - width * (0.5 + side * _GAUSS)), 0.0))
        for side in (1, -1)
    )
    mean = early + (late - early) * pt.sigmoid(2 * _GAUSS * width)  # over age, not its log
    return pt.switch(short, -length * mean, after - before)


def term(
    family: Family,
    kind: str,
    ages: list[Tensor],
    params: dict[str, Tensor],
    log_rate: Tensor,
    length: Tensor,
) -> Tensor:
    """`ages` are in logs. `log_rate` is how fast age runs against recorded time.

    Only a span uses `length`, which its two ages are too large to tell.
    """

    def log_sf(y: Tensor) -> Tensor:
        return family.log_sf(y, **params)

    match kind:
        case "pdf":
            return family.log_pdf(ages[0], **params) + log_rate
        case "hazard":
            return family.log_hazard(ages[0], **params) + log_rate
        case "span":
            end, start = ages
            return _log_survived(
                log_sf, lambda y: family.log_hazard(y, **params), end, start, length
            )
        case "sf":
            return _unless_zero(ages[0], log_sf, 0.0)
        case "entry":
            return -_unless_zero(ages[0], log_sf, 0.0)
    return _log_between(lambda y: family.log_cdf(y, **params), log_sf, *ages)


def _weibull_power(
    family: Any, ages: list[Tensor], params: dict[str, Tensor], log_rate: Tensor, b: Tensor
) -> Tensor:
    """The integral of the Weibull density to the power 1 + b over one level of stress."""
    beta = params.get("beta", 1.0)
    a = 1 + b * (beta - 1) / beta

    def log_share(y: Tensor) -> Tensor:
        return log_gamma_cdf(a, pt.log1p(b) + family.log_cumhaz(y, **params))

    # No log is taken of the difference, so one tail is exact enough, at half the cost of both.
    start, end = _unless_zero(ages[0], log_share, -np.inf), log_share(ages[1])
    height = log_rate + pt.log(beta) - pt.log(params["scale"])
    to_end = pt.exp(b * height - a * pt.log1p(b) + pt.gammaln(a) + end)
    return pt.switch(a > 0, -to_end * pt.expm1(start - end), np.inf)


def raised(log_density: Tensor, power: str, b: Tensor) -> Tensor:
    """The robust objective uses f^b at the data, f^(1+b) in its integral, and checks ∫f."""
    if power == "data":
        return pt.expm1(b * log_density) / b
    if power:
        return pt.exp((1 + b) * log_density if power == "integral" else log_density)
    return log_density


def _row(
    graph: Graph, family: Family, kind: str, power: str, clocked: bool
) -> tuple[Tensor, list[Tensor]]:
    inputs = [graph.scalar(FIRST_LINKED + i) for i in range(len(family.parameters) + clocked)]
    halves = (False, True) if kind in PAIRED else (False,)
    ages = [graph.column(AGE, half) for half in halves]
    log_rate = graph.scalar(LOG_UNIT)
    if clocked:
        jets = [[graph.column(AGE + k, half) for k in range(3)] for half in halves]
        ages = [graph.along(inputs[-1], jet) for jet in jets]
        log_rate = log_rate - inputs[-1] * graph.column(RATE, halves[-1])
    params, b = natural(family, inputs, pt), graph.scalar(TUNING)
    if kind == "weibull_power":
        return _weibull_power(family, ages, params, log_rate, b), inputs
    length = graph.column(RATE) if kind == "span" else None
    return raised(term(family, kind, ages, params, log_rate, length), power, b), inputs


@formula("sum")
def _total(
    graph: Graph, family: Family, kind: str, power: str, clocked: bool, order: int
) -> list[Node]:
    value, inputs = _row(graph, family, kind, power, clocked)
    return graph.jet(graph.column(WEIGHT) * value, inputs, order)


@formula("map")
def _each(
    graph: Graph, family: Family, kind: str, power: str, clocked: bool, order: int
) -> list[Node]:
    return graph.jet(*_row(graph, family, kind, power, clocked), order)


def kernel(family: Family, kind: str, power: str, clocked: bool, order: int, each: bool) -> Kernel:
    """The weighted sum over rows, or with `each` every row's own value, with derivatives."""
    return (_each if each else _total)(family, kind, power, clocked, order)


@formula("map")
def log_ages(graph: Graph, order: int) -> list[Node]:
    """Turns a clock's ages and their derivatives into those of the log age."""
    p, shift = graph.scalar(0), graph.scalar(1)
    age = graph.along(p, [graph.column(k) for k in range(3)])
    return graph.jet(pt.switch(age > 0, pt.log(age) + p * shift, -np.inf), [p], order)


@formula("map")
def paces(graph: Graph) -> list[Node]:
    """How fast time runs at each level of stress."""
    return [graph.read(pt.exp(-graph.scalar(0) * graph.column(0)))]
