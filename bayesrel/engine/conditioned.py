"""The posterior with group effects, in coordinates x that are near standard normal at every sd.

Where the log-likelihood is quadratic, the other coordinates are normal given the groupings'
standard deviations, and x is their distance from that normal's centre, in its own units. With
little data that is the non-centred form, and with much it is the centred one, group by group.
The map is exact, so a poor approximation costs only speed. `inference/grouped.py` builds it.

The *inner* coordinates are the effects of the largest grouping, which are independent given the
*outer* ones: all the others but the standard deviations.
"""

import math
from typing import NamedTuple

from bayesrel.compiler.jit import callback, helper
from bayesrel.compiler.memory import (
    Address,
    Doubles,
    Integers,
    after,
    allocate,
    call,
    reader,
    release,
)
from bayesrel.engine.objective import OWN_SIZE, SLOPE, VALUE
from bayesrel.engine.predictors import dot
from bayesrel.engine.records import STAGE


class Spread(NamedTuple):
    """A grouping's standard deviation; see `records.Own`."""

    kernel: Address
    parameter: int  # its place among the linked values
    coordinate: int
    settings: Doubles
    step: float  # of its coordinate, per unit of x
    first: int  # the coordinate of its first effect
    size: int
    weights: Doubles  # by axis, the curvature that its precision adds


class Conditioned(NamedTuple):
    """The quadratic is in the inner coordinates, and in the outer ones along their `axes`."""

    function: Address
    address: Address
    size: int
    reference: float  # the precision of the prior that the objective itself gives each effect
    origin: Doubles
    shares: Doubles  # in the end the coordinates u gain `shear` times the sum of `shares`·u
    shear: Doubles
    groupings: int
    spreads: Address  # the inner grouping's first
    outer: int
    places: Integers
    axes: Doubles  # by axis, then outer coordinate
    outer_slope: Doubles
    outer_bend: Doubles
    inner_slope: Doubles
    inner_bend: Doubles
    coupling: Doubles  # by axis, then inner coordinate
    coupling_squared: Doubles


_spread_at, _conditioned_at = reader(Spread), reader(Conditioned)


class _Work(NamedTuple):
    """What the map passes through, which its gradient needs again."""

    sds: Doubles  # by grouping, what its own kernel gives
    variance: Doubles  # of each inner coordinate, given the outer ones
    pull: Doubles  # its slope, given them
    bend: Doubles  # by axis, with the inner coordinates integrated out
    centre: Doubles  # by axis


@helper
def _work(bound: Conditioned) -> _Work:
    """The caller must release its `sds`."""
    inner = _spread_at(bound.spreads, 0).size
    sds = allocate(bound.groupings * OWN_SIZE + 2 * inner + 2 * bound.outer)
    variance = after(sds, bound.groupings * OWN_SIZE)
    bend = after(variance, 2 * inner)
    return _Work(sds, variance, after(variance, inner), bend, after(bend, bound.outer))


@helper
def _place(bound: Conditioned, x: Doubles, work: _Work, u: Doubles) -> float:
    """Fill in `u`, and return the log of the Jacobian."""
    for i in range(bound.size):
        u[i] = bound.origin[i]
    for k in range(bound.outer):
        work.bend[k] = bound.outer_bend[k]
    for j in range(bound.groupings):
        spread, sd = _spread_at(bound.spreads, j), after(work.sds, j * OWN_SIZE)
        if spread.coordinate >= 0:
            u[spread.coordinate] += spread.step * x[spread.coordinate]
        call(spread.kernel, (0, 0, after(u, max(spread.coordinate, 0)), spread.settings, sd))
        sd[VALUE] = max(sd[VALUE], 1e-100)
        for k in range(bound.outer):
            work.bend[k] += spread.weights[k] / sd[VALUE] ** 2
    inner, log_jacobian = _spread_at(bound.spreads, 0), 0.0
    effects = after(u, inner.first)
    for g in range(inner.size):
        work.variance[g] = 1 / (bound.inner_bend[g] + 1 / work.sds[VALUE] ** 2)
        work.pull[g] = bound.inner_slope[g]
        effects[g] = work.variance[g] * bound.inner_slope[g]  # their centre at the origin
        log_jacobian += math.log(work.variance[g]) / 2
    for k in range(bound.outer):
        row = k * inner.size
        work.bend[k] -= dot(after(bound.coupling_squared, row), work.variance, inner.size)
        coupling, axis = after(bound.coupling, row), after(bound.axes, k * bound.outer)
        work.centre[k] = (bound.outer_slope[k] - dot(coupling, effects, inner.size)) / work.bend[k]
        along = work.centre[k] + x[bound.places[k]] / math.sqrt(work.bend[k])
        log_jacobian -= math.log(work.bend[k]) / 2
        for g in range(inner.size):
            work.pull[g] -= coupling[g] * along
        for i in range(bound.outer):
            u[bound.places[i]] += axis[i] * along
    for g in range(inner.size):
        variance = work.variance[g]
        effects[g] = variance * work.pull[g] + math.sqrt(variance) * x[inner.first + g]
    mean = dot(bound.shares, u, bound.size)
    for i in range(bound.size):
        u[i] += bound.shear[i] * mean
    return log_jacobian


@helper
def _pull_back(bound: Conditioned, x: Doubles, work: _Work, slopes: Doubles, out: Doubles) -> None:
    """The gradient in x, with the Jacobian's, from the `slopes` in u. It uses up `work.pull`."""
    sheared = dot(bound.shear, slopes, bound.size)
    for i in range(bound.size):
        slopes[i] += bound.shares[i] * sheared
    inner = _spread_at(bound.spreads, 0)
    by_pull, by_variance = after(slopes, inner.first), work.pull
    for g in range(inner.size):
        variance, root = work.variance[g], math.sqrt(work.variance[g])
        out[inner.first + g] = by_pull[g] * root
        by_variance[g] = by_pull[g] * (work.pull[g] + x[inner.first + g] / (2 * root))
        by_variance[g] += 1 / (2 * variance)
        by_pull[g] *= variance
    by_bend = work.centre
    for k in range(bound.outer):
        coupling = after(bound.coupling, k * inner.size)
        along, bend = -dot(coupling, by_pull, inner.size), work.bend[k]
        for i in range(bound.outer):
            along += bound.axes[k * bound.outer + i] * slopes[bound.places[i]]
        out[bound.places[k]] = along / math.sqrt(bend)
        away = work.centre[k] + x[bound.places[k]] / (2 * math.sqrt(bend))
        by_bend[k] = own = -(along * away + 0.5) / bend
        for g in range(inner.size):
            by_variance[g] -= coupling[g] * (
                own * coupling[g] + along / bend * bound.inner_slope[g]
            )
    for j in range(bound.groupings):
        spread, sd = _spread_at(bound.spreads, j), after(work.sds, j * OWN_SIZE)
        by_precision = dot(spread.weights, by_bend, bound.outer)
        for g in range(0 if j else inner.size):
            by_precision -= by_variance[g] * work.variance[g] ** 2
        if spread.coordinate >= 0:
            through = -2 * by_precision / sd[VALUE] ** 3 * sd[SLOPE]
            out[spread.coordinate] = spread.step * (slopes[spread.coordinate] + through)


@callback(STAGE)
def density(address: int, x: Doubles, order: int, out: Doubles) -> float:
    """The expansion in x, up to order 1."""
    bound = _conditioned_at(address, 0)
    work, u = _work(bound), allocate(2 * bound.size + 1)
    found = after(u, bound.size)
    value = _place(bound, x, work, u) + call(bound.function, (bound.address, u, 1, found))
    slopes = after(found, 1)
    for j in range(bound.groupings):
        spread, sd = _spread_at(bound.spreads, j), after(work.sds, j * OWN_SIZE)
        effects, precision = after(u, spread.first), 1 / sd[VALUE] ** 2
        squares = dot(effects, effects, spread.size)
        value -= (precision - bound.reference) * squares / 2 + spread.size * math.log(sd[VALUE])
        for g in range(spread.size):
            slopes[spread.first + g] -= (precision - bound.reference) * effects[g]
        if spread.coordinate >= 0:
            by_sd = (precision * squares - spread.size) / sd[VALUE]
            slopes[spread.coordinate] += by_sd * sd[SLOPE]
    out[0] = value if abs(value) < math.inf else -math.inf
    if order:
        _pull_back(bound, x, work, slopes, after(out, 1))
    release(u)
    release(work.sds)
    return float(out[0])


@callback(STAGE)
def coordinates_at(address: int, x: Doubles, order: int, out: Doubles) -> float:
    """The objective's coordinates u."""
    bound = _conditioned_at(address, 0)
    work = _work(bound)
    _place(bound, x, work, out)
    release(work.sds)
    return 0.0
