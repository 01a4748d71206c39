"""A design's terms in compiled code, as a function of the linked parameters."""

import math

from bayesrel.compiler.jit import callback, helper
from bayesrel.compiler.memory import Doubles, after, allocate, call, pointers, release
from bayesrel.engine.expansions import clear, entry, length
from bayesrel.engine.kernels import Column
from bayesrel.engine.records import STAGE, Block, Rows, block_at, rows_at

_WEIGHT, _TIME, _RATE, _LOG_TIME, _MOVING = (int(column) for column in Column)


@helper
def fill_table(address: int, linked: Doubles, order: int) -> Doubles:
    """A new table, which the caller must release."""
    rows = rows_at(address, 0)
    table = allocate(rows.columns * rows.points)
    if rows.run_clock:
        call(rows.run_clock, (address, linked, order, table))
    if rows.add_offsets:
        call(rows.add_offsets, (address, linked, order, table))
    return table


@helper
def room_for_columns(rows: Rows) -> int:
    return 2 * (_MOVING + rows.columns)


@helper
def point_columns(rows: Rows, table: Doubles, block: Block, done: int, out: Doubles) -> None:
    """The columns of a block, past its first `done` points: for each point, then its pair."""
    for half in range(2):
        columns = after(pointers(out), half * (_MOVING + rows.columns))
        start = block.start + done + half * block.size
        columns[_WEIGHT], columns[_TIME] = after(rows.weight, start), after(rows.time, start)
        columns[_RATE], columns[_LOG_TIME] = after(rows.rate, start), after(rows.log_time, start)
        for c in range(rows.columns):
            columns[_MOVING + c] = after(table, c * rows.points + start)


@callback("float64(int64, CPointer(float64), int64, CPointer(float64), CPointer(float64))")
def total(address: int, linked: Doubles, order: int, table: Doubles, out: Doubles) -> float:
    """The expansion of the sum of all terms, given the table."""
    rows = rows_at(address, 0)
    part = allocate(length(rows.inputs, order) + room_for_columns(rows))
    columns = after(part, length(rows.inputs, order))
    clear(out, length(rows.parameters, order))
    magnitude = mass = 0.0
    for b in range(rows.block_count):
        block = block_at(rows.blocks, b)
        wanted = 0 if block.checks else order
        if rows.add_block:
            call(rows.add_block, (address, b, linked, wanted, table, part, out))
        else:
            point_columns(rows, table, block, 0, columns)
            call(block.kernels[wanted], (block.size, columns, linked, rows.settings, part))
        if block.checks:
            mass += part[0]
            continue
        magnitude += abs(part[0])
        for k in range(length(rows.inputs, min(order, 1))):
            out[k] += part[k]
        for k in range(rows.inputs * (rows.inputs + 1) // 2 if order == 2 else 0):
            out[entry(rows.parameters, 0, 0) + k] += part[entry(rows.inputs, 0, 0) + k]
    release(part)
    # A total that is the small difference of huge terms is rounding error.
    cancelled = not magnitude < 1e9 * (1 + abs(out[0]))
    if cancelled or not abs(mass - rows.mass) <= 1e-3 * abs(rows.mass):
        out[0] = -math.inf
    return float(out[0])


@callback(STAGE)
def total_at(address: int, linked: Doubles, order: int, out: Doubles) -> float:
    table = fill_table(address, linked, order)
    call(rows_at(address, 0).total, (address, linked, order, table, out))
    release(table)
    return float(out[0])


@callback(STAGE)
def each_at(address: int, linked: Doubles, order: int, out: Doubles) -> float:
    """Block after block, every term's expansion in the kernels' inputs."""
    rows, table = rows_at(address, 0), fill_table(address, linked, order)
    columns = allocate(room_for_columns(rows))
    for b in range(rows.block_count):
        block = block_at(rows.blocks, b)
        point_columns(rows, table, block, 0, columns)
        call(block.kernels[order], (block.size, columns, linked, rows.settings, out))
        out = after(out, block.size * length(rows.inputs, order))
    release(columns)
    release(table)
    return 0.0
