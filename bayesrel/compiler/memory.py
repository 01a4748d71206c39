"""How compiled code reads Python's arrays and records, and calls other compiled code.

A record is a `NamedTuple` whose fields are annotated `int`, `float`, `Doubles`, `Integers` or
`Address`. Python fills it with numbers and arrays and makes it `Packed`; compiled code gets the
same fields back, by name, from its `reader`.
"""

import ctypes
import functools
import struct
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

type Doubles = Any  # contiguous float64 values
type Integers = Any  # contiguous int64 values
type Address = Any  # of a compiled function, or of packed records

_COMPILED_TYPES = {
    int: types.int64,
    float: types.float64,
    Doubles: types.CPointer(types.float64),
    Integers: types.CPointer(types.int64),
    Address: types.int64,
}
_BYTES = ir.IntType(8).as_pointer()


def address(array: Any) -> int:
    """Where a contiguous array's first element is."""
    return int(array.ctypes.data)


@functools.cache
def _layout(record: type) -> tuple[struct.Struct, list[Any]]:
    """How to write a record's fields, and what each one's array must hold."""
    kinds = record.__annotations__.values()
    writer = struct.Struct("".join("d" if kind is float else "q" for kind in kinds))
    return writer, [np.int64 if kind is Integers else np.float64 for kind in kinds]


class Packed:
    """Records of one kind, side by side in memory. It keeps their arrays alive."""

    def __init__(self, *records: Any) -> None:
        self._kept: list[Any] = []
        self._buffer = ctypes.create_string_buffer(b"".join(map(self._bytes, records)))
        self.address = ctypes.addressof(self._buffer)

    def change(self, record: Any, field: str, value: int) -> None:
        """Set a whole number or address in the first of these, which are of the class `record`."""
        struct.pack_into("q", self._buffer, 8 * record._fields.index(field), value)

    def _bytes(self, record: Any) -> bytes:
        (writer, dtypes), words = _layout(record.__class__), list(record)
        for k, value in enumerate(words):
            if type(value) is np.ndarray:
                self._kept.append(np.ascontiguousarray(value, dtypes[k]))
                words[k] = address(self._kept[-1])
            elif type(value) is Packed:
                self._kept.append(value)
                words[k] = value.address
        return writer.pack(*words)


def reader(record: type) -> Any:
    """For compiled code: `read(address, k)` gives record k of those packed at an address."""
    fields = [_COMPILED_TYPES[kind] for kind in record.__annotations__.values()]
    result = types.NamedTuple(fields, record)

    def read(_: Any, start: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            first = builder.inttoptr(values[0], context.get_value_type(result).as_pointer())
            return builder.load(builder.gep(first, [values[1]]))

        return result(types.int64, types.int64), generate

    return intrinsic(read)


def _converter(kind: Any) -> Any:
    def convert(_: Any, start: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            cast = builder.bitcast if isinstance(start, types.CPointer) else builder.inttoptr
            return cast(values[0], context.get_value_type(kind))

        return kind(start), generate

    return intrinsic(convert)


doubles: Any = _converter(_COMPILED_TYPES[Doubles])
integers: Any = _converter(_COMPILED_TYPES[Integers])
pointers: Any = _converter(types.CPointer(_COMPILED_TYPES[Doubles]))


@intrinsic
def after(_: Any, values: Any, count: Any) -> Any:
    """The values that follow the first `count`."""
    return values(values, types.int64), lambda _, builder, __, given: builder.gep(
        given[0], [given[1]]
    )


@intrinsic
def allocate(_: Any, count: Any) -> Any:
    """Room for `count` doubles, which the caller must `release`. It needs no GIL."""
    result = _COMPILED_TYPES[Doubles]

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind = ir.FunctionType(_BYTES, [ir.IntType(64)])
        function = cgutils.get_or_insert_function(builder.module, kind, "PyMem_RawMalloc")
        size = builder.mul(values[0], ir.IntType(64)(8))
        return builder.bitcast(builder.call(function, [size]), context.get_value_type(result))

    return result(types.int64), generate


@intrinsic
def release(_: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [_BYTES])
        function = cgutils.get_or_insert_function(builder.module, kind, "PyMem_RawFree")
        builder.call(function, [builder.bitcast(given[0], _BYTES)])
        return context.get_dummy_value()

    return types.none(values), generate


@intrinsic
def call(_: Any, function: Any, arguments: Any) -> Any:
    """Call the C function at an address with a tuple of integers and pointers, for a double."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        unpacked = [builder.extract_value(values[1], i) for i in range(len(arguments))]
        kind = ir.FunctionType(ir.DoubleType(), [value.type for value in unpacked])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), unpacked)

    return types.float64(types.int64, arguments), generate
