"""Turns expressions into machine code for this processor, and loads it."""

import ctypes
import functools
import sys
from typing import Any

import llvmlite.binding as llvm

from bayesrel.compiler import cache, printer, special
from bayesrel.compiler.expression import Node


@functools.cache
def _machine() -> tuple[Any, Any]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target, (name, features) = llvm.Target.from_triple(llvm.get_process_triple()), cache.processor()
    machine = target.create_target_machine(
        cpu=name,
        features=features,
        reloc="static" if target.name.startswith("x86") else "default",
        codemodel="jitdefault",
        jit=True,
    )
    return machine, llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)


def _stack_probe() -> int:
    """On Windows, a function with a large frame calls this one of the system's."""
    if sys.platform != "win32":
        return 0
    return ctypes.cast(ctypes.WinDLL("ntdll")["__chkstk"], ctypes.c_void_p).value or 0


def compiled(name: str, outputs: list[Node], mode: printer.Mode) -> bytes:
    width = 8 if "+avx512f" in cache.processor()[1] else 4
    module = llvm.parse_assembly(printer.module(name, outputs, mode, width))
    module.triple = llvm.get_process_triple()
    module.verify()
    return bytes(_machine()[0].emit_object(module))


def load(name: str, code: bytes) -> int:
    """The function's address. LLVM would abort on an unknown symbol, so those are found first."""
    engine = _machine()[1]
    for symbol, find in ((printer.SPECIAL_SYMBOL, special.lanes), ("__chkstk", _stack_probe)):
        if symbol.encode() in code:
            if not find():
                raise RuntimeError(f"{symbol} is missing")
            llvm.add_symbol(symbol, find())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    if not (address := engine.get_function_address(name)):
        raise RuntimeError("the code has no address")
    return int(address)
