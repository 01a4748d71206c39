"""The objective in compiled code: from coordinates to parameters to terms, and the chain rule.

Derivatives are taken in the variables: the family's coordinates, then the linked values of the
own parameters. Only at the end are those turned into their coordinates.
"""

import math

import numpy as np

from bayesrel.compiler.jit import callback, helper, jit
from bayesrel.compiler.kernel import Array
from bayesrel.compiler.memory import Doubles, after, allocate, call, doubles, release
from bayesrel.engine.expansions import chain, clear, entry, length
from bayesrel.engine.predictors import coefficient_at
from bayesrel.engine.records import (
    STAGE,
    Coordinates,
    coordinates_at,
    extreme_at,
    own_at,
    predictor_at,
    rows_at,
)
from bayesrel.engine.rows import fill_table

# What an own parameter's kernel gives: the second-order expansions of its value and log prior.
VALUE, SLOPE, BEND, PRIOR, PRIOR_SLOPE, PRIOR_BEND, OWN_SIZE = range(7)


@helper
def _variables(bound: Coordinates) -> int:
    rows = rows_at(bound.rows, 0)
    return bound.family_free + rows.parameters - rows.family


@helper
def _add_age(
    bound: Coordinates,
    table: Doubles,
    start: int,
    count: int,
    shares: Doubles,
    order: int,
    out: Doubles,
) -> None:
    """Add a weighted sum of log ages to an expansion in the variables."""
    rows, first, variables = rows_at(bound.rows, 0), bound.family_free, _variables(bound)
    ages = table if bound.clocks else rows.log_time
    for c in range(length(bound.clocks, order)):
        column, found = after(ages, c * rows.points + start), 0.0
        for i in range(count):
            found += shares[i] * column[i] if shares[i] else 0.0
        if c <= bound.clocks:
            out[first + c if c else 0] += found
        for a in range(bound.clocks):
            for b in range(a + 1):
                if c == entry(bound.clocks, a, b):
                    out[entry(variables, first + a, first + b)] += found


@callback(STAGE)
def add_frame(address: int, table: Doubles, order: int, drivers: Doubles) -> float:
    """Add the middle and the extremes of the log ages to the first drivers."""
    bound = coordinates_at(address, 0)
    rows, size = rows_at(bound.rows, 0), length(_variables(bound), order)
    if bound.clocks:
        _add_age(bound, table, 0, rows.points, bound.middle, order, drivers)
    ages, whole = table if bound.clocks else rows.log_time, allocate(1)
    lives, whole[0] = after(table, bound.life_column * rows.points), 1.0
    for d in range(1, bound.framed):
        extreme, driver = extreme_at(bound.extremes, d - 1), after(drivers, d * size)
        point, furthest = -1, -math.inf
        for k in range(extreme.size):
            i = extreme.points[k]
            age = extreme.sign * (ages[i] - lives[i] if bound.life_column >= 0 else ages[i])
            if age > furthest:
                point, furthest = i, age
        if point < 0:
            for k in range(size):
                driver[k] = drivers[k]
            continue
        _add_age(bound, table, point, 1, whole, order, driver)
        driver[0] -= lives[point] if bound.life_column >= 0 else 0.0
        for k in range(rows.predictor_count if order else 0):
            predictor = predictor_at(rows.predictors, k)
            if predictor.column == bound.life_column:
                variable = bound.family_free + coefficient_at(predictor, point) - rows.family
                driver[1 + variable] -= predictor.values[point]
    release(whole)
    return 0.0


@helper
def _drive(address: int, linked: Doubles, order: int, table: Doubles, drivers: Doubles) -> None:
    """The drivers' expansions in the variables."""
    bound = coordinates_at(address, 0)
    rows, size = rows_at(bound.rows, 0), length(_variables(bound), order)
    own = rows.parameters - rows.family
    clear(drivers, bound.drivers * size)
    for d in range(bound.drivers):
        driver, weights = after(drivers, d * size), after(bound.weights, d * (1 + own))
        driver[0] = weights[0]
        for k in range(own):
            driver[0] += weights[1 + k] * linked[rows.family + k]
            if order:
                driver[1 + bound.family_free + k] = weights[1 + k]
    if bound.framed:
        call(bound.add_frame, (address, table, order, drivers))


@helper
def _own_values(bound: Coordinates, u: Doubles, linked: Doubles, own: Doubles) -> None:
    rows = rows_at(bound.rows, 0)
    for k in range(rows.parameters - rows.family):
        one, result = own_at(bound.own, k), after(own, k * OWN_SIZE)
        call(one.kernel, (0, 0, after(u, max(one.coordinate, 0)), one.settings, result))
        linked[rows.family + k] = result[VALUE]


@callback(
    "float64(int64, CPointer(float64), int64, CPointer(float64), CPointer(float64), "
    "CPointer(float64))"
)
def place(
    address: int, u: Doubles, order: int, table: Doubles, linked: Doubles, family: Doubles
) -> float:
    """Fill in the family's `linked` values, and the expansions of them and of their log prior."""
    bound = coordinates_at(address, 0)
    rows, variables = rows_at(bound.rows, 0), _variables(bound)
    count, size = bound.drivers + bound.family_free, length(variables, order)
    own_size = length(count, order)
    point = allocate(count + bound.drivers * size + (rows.family + 1) * own_size)
    drivers, found = after(point, count), after(point, count + bound.drivers * size)
    _drive(address, linked, order, table, drivers)
    for k in range(count):
        point[k] = drivers[k * size] if k < bound.drivers else u[k - bound.drivers]
    call(bound.kernels[order], (0, 0, point, bound.settings, found))
    clear(family, (rows.family + 1) * size)
    for i in range(rows.family + 1):
        outer, result = after(found, i * own_size), after(family, i * size)
        chain(outer, count, drivers, bound.drivers, 0, variables, order, result)
    for i in range(rows.family):
        linked[i] = family[i * size]
    release(point)
    return 0.0


@helper
def _in_coordinates(
    bound: Coordinates, found: Doubles, own: Doubles, order: int, prior: bool, out: Doubles
) -> None:
    """An expansion in the variables as one in u, if `prior` with the own parameters' added."""
    variables, first = _variables(bound), bound.family_free
    out[0] = found[0]
    for a in range(variables):
        row, slope, bend, mine = a, 1.0, 0.0, after(own, (a - first) * OWN_SIZE)
        if a >= first:
            row, slope, bend = own_at(bound.own, a - first).coordinate, mine[SLOPE], mine[BEND]
        added = prior and a >= first
        out[0] += mine[PRIOR] if added else 0.0
        if row < 0 or not order:
            continue
        out[1 + row] = found[1 + a] * slope + (mine[PRIOR_SLOPE] if added else 0.0)
        for b in range(a + 1 if order == 2 else 0):
            column = b if b < first else own_at(bound.own, b - first).coordinate
            value = found[entry(variables, a, b)] * slope
            value *= 1.0 if b < first else own[(b - first) * OWN_SIZE + SLOPE]
            if b == a and a >= first:
                value += found[1 + a] * bend + (mine[PRIOR_BEND] if added else 0.0)
            if column >= 0:
                out[entry(bound.free, row, column)] = value


@callback(STAGE)
def objective(address: int, u: Doubles, order: int, out: Doubles) -> float:
    """The expansion in u. The value is also returned, and is −inf wherever it is not finite."""
    bound = coordinates_at(address, 0)
    rows, variables = rows_at(bound.rows, 0), _variables(bound)
    count, size = rows.parameters, length(variables, order)
    linked = allocate((1 + OWN_SIZE) * count + (rows.family + 1) * size + length(count, order))
    own, family = after(linked, count), after(linked, (1 + OWN_SIZE) * count)
    found, terms = after(family, rows.family * size), after(family, (rows.family + 1) * size)
    _own_values(bound, u, linked, own)
    table = fill_table(bound.rows, linked, order)
    call(bound.place, (address, u, order, table, linked, family))
    call(rows.total, (bound.rows, linked, order, table, terms))
    chain(terms, count, family, rows.family, bound.family_free, variables, order, found)
    _in_coordinates(bound, found, own, order, True, out)
    release(table)
    release(linked)
    if not abs(out[0]) < math.inf:
        out[0] = -math.inf
    return float(out[0])


@callback(STAGE)
def parameters_at(address: int, u: Doubles, order: int, out: Doubles) -> float:
    """Each linked value's expansion in u."""
    bound = coordinates_at(address, 0)
    rows, variables = rows_at(bound.rows, 0), _variables(bound)
    count, size = rows.parameters, length(variables, order)
    linked = allocate((1 + OWN_SIZE) * count + (rows.family + 1) * size)
    own, family = after(linked, count), after(linked, (1 + OWN_SIZE) * count)
    _own_values(bound, u, linked, own)
    table = fill_table(bound.rows, linked, order) if bound.framed else allocate(0)
    call(bound.place, (address, u, order, table, linked, family))
    for i in range(count):
        found = after(family, min(i, rows.family) * size)
        if i >= rows.family:
            clear(found, size)
            found[0] = linked[i]
            if order:
                found[1 + bound.family_free + i - rows.family] = 1.0
            else:
                out[i] = linked[i]
                continue
        _in_coordinates(bound, found, own, order, False, after(out, i * length(bound.free, order)))
    release(table)
    release(linked)
    return 0.0


@callback(STAGE)
def drivers_at(address: int, linked: Doubles, order: int, out: Doubles) -> float:
    table = fill_table(coordinates_at(address, 0).rows, linked, order)
    _drive(address, linked, order, table, out)
    release(table)
    return 0.0


@jit
def at_points(stage: int, address: int, points: Array, order: int, out: Array) -> None:
    """Run a stage on each row of `points`, into the same row of `out`."""
    given, found = doubles(np.int64(points.ctypes.data)), doubles(np.int64(out.ctypes.data))
    for k in range(len(points)):
        call(
            stage,
            (address, after(given, k * points.shape[1]), order, after(found, k * out.shape[1])),
        )
