"""Parameters that vary by row, in compiled code.

Their kernels give each row's own derivatives. With X the predictors' values, the gradient in the
coefficients is then Xᵀg and the Hessian's blocks are XᵀWX; for groups, these are scatter-adds.
"""

from bayesrel.compiler.jit import callback, helper, summing
from bayesrel.compiler.memory import Doubles, after, allocate, call, release
from bayesrel.engine.expansions import clear, entry, length
from bayesrel.engine.records import STAGE, Predictor, Rows, block_at, predictor_at, rows_at
from bayesrel.engine.rows import point_columns, room_for_columns

_CHUNK = 512  # points whose derivatives stay in the processor's cache


@summing
def _sum(values: Doubles, count: int) -> float:
    found = 0.0
    for i in range(count):
        found += values[i]
    return found


@summing
def dot(left: Doubles, right: Doubles, count: int) -> float:
    found = 0.0
    for i in range(count):
        found += left[i] * right[i]
    return found


@helper
def coefficient_at(predictor: Predictor, point: int) -> int:
    """Which parameter multiplies the predictor's value at a point."""
    return int(predictor.parameter + (predictor.levels[point] if predictor.grouped else 0))


@callback(STAGE)
def add_offsets(address: int, linked: Doubles, order: int, table: Doubles) -> float:
    """Fill the table's offsets."""
    rows = rows_at(address, 0)
    for start in range(0, rows.points, _CHUNK):
        count = min(_CHUNK, rows.points - start)
        for column in range(rows.age_columns, rows.columns):
            clear(after(table, column * rows.points + start), count)
        for k in range(rows.predictor_count):
            predictor = predictor_at(rows.predictors, k)
            offsets = after(table, predictor.column * rows.points + start)
            values, coefficient = after(predictor.values, start), linked[predictor.parameter]
            if predictor.grouped:
                for i in range(count):
                    offsets[i] += linked[coefficient_at(predictor, start + i)] * values[i]
            else:
                for i in range(count):
                    offsets[i] += coefficient * values[i]
    return 0.0


@helper
def _add_curvature(
    rows: Rows, k: int, start: int, count: int, terms: Doubles, weighted: Doubles, out: Doubles
) -> None:
    """Predictor k against each input, and against each predictor up to itself."""
    own, size = predictor_at(rows.predictors, k), rows.parameters
    for j in range(rows.inputs):
        bend, values = after(terms, entry(rows.inputs, own.target, j) * count), own.values
        for i in range(count):
            weighted[i] = bend[i] * values[start + i]
        if own.grouped:
            for i in range(count):
                out[entry(size, coefficient_at(own, start + i), j)] += weighted[i]
        else:
            out[entry(size, own.parameter, j)] += _sum(weighted, count)
        for m in range(k + 1):
            other = predictor_at(rows.predictors, m)
            values = after(other.values, start)
            if other.target != j:
                continue
            if own.grouped or other.grouped:
                for i in range(count):
                    a, b = coefficient_at(own, start + i), coefficient_at(other, start + i)
                    out[entry(size, a, b)] += weighted[i] * values[i]
            else:
                out[entry(size, own.parameter, other.parameter)] += dot(weighted, values, count)


@callback(
    "float64(int64, int64, CPointer(float64), int64, CPointer(float64), CPointer(float64), "
    "CPointer(float64))"
)
def add_block(
    address: int, b: int, linked: Doubles, order: int, table: Doubles, part: Doubles, out: Doubles
) -> float:
    """Put a block's expansion in the inputs in `part`, and add the coefficients' to `out`."""
    rows = rows_at(address, 0)
    block, size = block_at(rows.blocks, b), length(rows.inputs, order)
    terms = allocate((size + 1) * _CHUNK + room_for_columns(rows))
    weighted, columns = after(terms, size * _CHUNK), after(terms, (size + 1) * _CHUNK)
    clear(part, size)
    for done in range(0, block.size, _CHUNK):
        start, count = block.start + done, min(_CHUNK, block.size - done)
        point_columns(rows, table, block, done, columns)
        call(block.kernels[order], (count, columns, linked, rows.settings, terms))
        for k in range(size):
            part[k] += _sum(after(terms, k * count), count)
        for k in range(rows.predictor_count if order else 0):
            own = predictor_at(rows.predictors, k)
            slopes, values = after(terms, (1 + own.target) * count), after(own.values, start)
            if own.grouped:
                for i in range(count):
                    out[1 + coefficient_at(own, start + i)] += slopes[i] * values[i]
            else:
                out[1 + own.parameter] += dot(slopes, values, count)
            if order == 2:
                _add_curvature(rows, k, start, count, terms, weighted, out)
    release(terms)
    return 0.0
