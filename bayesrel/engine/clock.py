"""Runs a design's clock: the expansion of each point's log age in the clock's parameters."""

import functools
from collections.abc import Callable

from bayesrel.compiler.jit import callback
from bayesrel.compiler.memory import Doubles, after, allocate, call, pointers, release
from bayesrel.engine.expansions import clear, entry, length
from bayesrel.engine.records import STAGE, clock_at, rows_at
from bayesrel.likelihoods.design import Rule

_ADDS, _SCALES = int(Rule.ADDS), int(Rule.SCALES)


@functools.cache
def runner(count: int) -> Callable[[], int]:
    """For a clock with `count` parameters, which is a constant so that its loops unroll."""

    @callback(STAGE)
    def run(address: int, linked: Doubles, order: int, table: Doubles) -> float:
        rows = rows_at(address, 0)
        clock, values = clock_at(rows.clock, 0), after(linked, rows.family)
        width, points = length(count, 2), rows.points
        ages = allocate((width + 1) * clock.nodes + width)
        speed, columns = after(ages, width * clock.nodes), after(ages, (width + 1) * clock.nodes)
        if clock.speeds:
            pointers(columns)[0] = clock.level
            call(clock.speeds, (clock.nodes, columns, values, clock.shift, speed))
        clear(ages, width)
        for k in range(1, clock.nodes):
            age, before = after(ages, width * k), after(ages, width * clock.parent[k])
            rule, j, amount = clock.rule[k], clock.parameter[k], clock.amount[k]
            # The age is keep·before + gain, and both are functions of parameter j alone.
            keep, keep_slope, gain, gain_slope, gain_bend = (
                1.0,
                0.0,
                values[j] * amount,
                amount,
                0.0,
            )
            if rule == _SCALES:
                keep, keep_slope = values[j], 1.0
            elif rule != _ADDS:
                gain = amount * speed[k]
                gain_slope, gain_bend = -clock.level[k] * gain, clock.level[k] ** 2 * gain
            age[0] = keep * before[0] + gain
            for a in range(count if order else 0):
                age[1 + a] = keep * before[1 + a] + (a == j) * (keep_slope * before[0] + gain_slope)
                for b in range(a + 1):
                    cross = (a == j) * before[1 + b] + (b == j) * before[1 + a]
                    rest = keep_slope * cross + (a == j and b == j) * gain_bend
                    age[entry(count, a, b)] = keep * before[entry(count, a, b)] + rest
        for i in range(points):
            age = after(ages, width * clock.node[i])
            table[i] = age[0] + clock.extra[i]
            for c in range(1, width if order else 0):
                table[c * points + i] = age[c]
        for c in range(width):
            pointers(columns)[c] = after(table, c * points)
        call(clock.logarithms[order], (points, columns, values, clock.shift, table))
        release(ages)
        return 0.0

    return run
