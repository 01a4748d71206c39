"""The likelihood with one grouping's effects integrated out, in compiled code.

An effect is sd·z, with z standard normal, and adds to one linked value; so a group's integrand
is the plain total of its own rows at moved values. The trapezoid rule is centred and scaled at
the integrand's peak, and its step is halved until the sum settles. Unlike Gauss-Hermite nodes,
that also follows the one-sided integrand of a group with no failures. Derivatives are moments
over the same nodes (Louis, 1982).
"""

import math
from typing import NamedTuple

from bayesrel.compiler.jit import callback, helper
from bayesrel.compiler.memory import Doubles, Integers, after, allocate, call, release
from bayesrel.compiler.memory import reader as record_reader
from bayesrel.engine.expansions import clear, entry, length
from bayesrel.engine.records import STAGE, rows_at
from bayesrel.engine.rows import fill_table

_FIRST_STEP = 1.2  # in the integrand's standard deviations
_SETTLED = 1e-5  # a halving squares the error, so what is left is about 1e-10
_HALVINGS, _MOST_STEPS = 8, 200
_NEGLIGIBLE = 30.0  # below the peak of the log integrand
# The likelihood is level at sd = 0. Adding this puts a peak there just outside the bound, so that
# a climb ends on it.
_TILT = 1e-8
MASS, MEAN, SQUARE, MOMENTS = range(4)  # sums over the nodes: of 1, z and z²


class Marginal(NamedTuple):
    """See `groups.Groups`."""

    groups: int
    rows: Integers  # by group, the address of its `Rows`; they share their table
    target: int
    sd: int
    deviate: int  # −1 unless it is free, and so adds its normal density


_marginal_at = record_reader(Marginal)


class _Group(NamedTuple):
    rows: int
    target: int
    sd: int
    linked: Doubles
    table: Doubles
    moved: Doubles  # a copy of `linked`, with the effect added
    found: Doubles  # the expansion at the latest node


@helper
def _height(group: _Group, z: float, order: int) -> float:
    """The log of the integrand."""
    group.moved[group.target] = group.linked[group.target] + (group.linked[group.sd] + _TILT) * z
    arguments = (group.rows, group.moved, order, group.table, group.found)
    return float(call(rows_at(group.rows, 0).total, arguments) - z * z / 2)


@helper
def _peak(group: _Group) -> tuple[float, float, float]:
    """The integrand's peak, log height and standard deviation, by Newton's method."""
    count, target, sd = rows_at(group.rows, 0).parameters, group.target, group.linked[group.sd]
    z, top, spread = 0.0, -math.inf, 1.0
    for _ in range(_MOST_STEPS):
        top = _height(group, z, 2)
        bend = max(1 - sd * sd * group.found[entry(count, target, target)], 1.0)
        step, spread = (sd * group.found[1 + target] - z) / bend, 1 / math.sqrt(bend)
        if not 0.01 * spread < abs(step) < math.inf:
            break
        reached = _height(group, z + step, 0)
        while not reached > top and abs(step) > 0.01 * spread:
            step /= 2
            reached = _height(group, z + step, 0)
        if not reached > top:
            break
        while abs(step) > spread:  # far down an exponential side, Newton's steps are too short
            further = _height(group, z + 2 * step, 0)
            if not further > reached:
                break
            step, reached = 2 * step, further
        z += step
    return z, top, spread


@helper
def _add_node(group: _Group, z: float, weight: float, order: int, sums: Doubles) -> None:
    """After the moments, `sums` has an expansion: of the gradient g, then the Hessian plus ggᵀ."""
    count, found, out = rows_at(group.rows, 0).parameters, group.found, after(sums, MOMENTS)
    sums[MASS] += weight
    sums[MEAN] += weight * z
    sums[SQUARE] += weight * z * z
    if order:
        found[1 + group.sd] = z * found[1 + group.target]
    if order == 2:
        for j in range(count):
            found[entry(count, group.sd, j)] = z * found[entry(count, group.target, j)]
        found[entry(count, group.sd, group.sd)] = z * found[entry(count, group.sd, group.target)]
    for i in range(count if order else 0):
        out[1 + i] += weight * found[1 + i]
        row = entry(count, i, 0)
        for j in range(i + 1 if order == 2 else 0):
            out[row + j] += weight * (found[row + j] + found[1 + i] * found[1 + j])


@helper
def _integrate(group: _Group, order: int, sums: Doubles) -> float:
    """The log of the integral; −inf if it does not settle."""
    clear(sums, MOMENTS + length(rows_at(group.rows, 0).parameters, order))
    peak, top, spread = _peak(group)
    step = _FIRST_STEP * spread
    for halving in range(_HALVINGS if top > -math.inf else 0):
        before = sums[MASS]
        for sign in (1, -1):
            first = step if halving or sign < 0 else 0.0
            for k in range(_MOST_STEPS << halving):
                z = peak + sign * (first + k * step * (2 if halving else 1))
                drop = top - _height(group, z, order)
                if not drop < _NEGLIGIBLE:
                    break
                _add_node(group, z, math.exp(-drop), order, sums)
        if abs(sums[MASS] - 2 * before) < _SETTLED * sums[MASS]:
            return top + math.log(sums[MASS] * step / math.sqrt(2 * math.pi))
        step /= 2
    return -math.inf


@helper
def _run(address: int, linked: Doubles, order: int, moments: bool, out: Doubles) -> None:
    """Gives the expansion or, if `moments`, each effect's mean and standard deviation."""
    whole = rows_at(address, 0)
    marginal, count = _marginal_at(whole.groups, 0), whole.parameters
    table = fill_table(marginal.rows[0], linked, order)
    moved = allocate(count + 2 * length(count, 2) + MOMENTS)
    found, sums = after(moved, count), after(moved, count + length(count, 2))
    for i in range(count):
        moved[i] = linked[i]
    for g in range(marginal.groups):
        group = _Group(marginal.rows[g], marginal.target, marginal.sd, linked, table, moved, found)
        value = _integrate(group, order, sums)
        mass, own = sums[MASS], after(sums, MOMENTS)
        if moments:
            mean, sd = sums[MEAN] / mass, linked[marginal.sd]
            out[2 * g], out[2 * g + 1] = sd * mean, sd * math.sqrt(sums[SQUARE] / mass - mean**2)
            continue
        out[0] += value
        if value == -math.inf:
            break
        for i in range(count if order else 0):
            out[1 + i] += own[1 + i] / mass
            row = entry(count, i, 0)
            for j in range(i + 1 if order == 2 else 0):
                out[row + j] += (own[row + j] - own[1 + i] * own[1 + j] / mass) / mass
    release(moved)
    release(table)


@callback("float64(int64, CPointer(float64), int64, CPointer(float64), CPointer(float64))")
def total(address: int, linked: Doubles, order: int, _: Doubles, out: Doubles) -> float:
    """In place of `rows.total`."""
    whole = rows_at(address, 0)
    count, deviate = whole.parameters, _marginal_at(whole.groups, 0).deviate
    clear(out, length(count, order))
    _run(address, linked, order, order < 0, out)
    if deviate >= 0:
        out[0] -= linked[deviate] ** 2 / 2
        if order:
            out[1 + deviate] = -linked[deviate]
        if order == 2:
            out[entry(count, deviate, deviate)] = -1.0
    return float(out[0])


@callback(STAGE)
def effects_at(address: int, linked: Doubles, order: int, out: Doubles) -> float:
    """Group after group, its effect's mean and standard deviation given its data."""
    _run(address, linked, order, order >= 0, out)
    return 0.0
