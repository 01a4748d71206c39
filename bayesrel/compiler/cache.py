"""The disk cache for compiled code.

Entries carry a checksum and are renamed into place, so a damaged, read-only or shared
cache costs a compile and nothing else.
"""

import contextlib
import dataclasses
import functools
import hashlib
import inspect
import os
import secrets
import sys
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parent.parent


def _root() -> Path:
    if chosen := os.environ.get("BAYESREL_CACHE"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_cache_path("bayesrel")


@functools.cache
def fingerprint() -> str:
    """A hash of this compiler, the ones that it uses, and the processor."""
    import llvmlite.binding as llvm
    import numba
    import numpy

    machine = (llvm.get_process_triple(), processor())
    tools = (sys.version, llvm.llvm_version_info, numba.__version__, numpy.__version__)
    return _hashed(repr((machine, tools, _folder(PACKAGE / "compiler"))).encode())


def _hashed(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


@functools.cache
def _folder(path: Path) -> str:
    return _hashed(b"".join(file.read_bytes() for file in sorted(path.glob("*.py"))))


def sources_beside(function: Any) -> str:
    """A hash of the folder that defines a function, which holds what else it compiles."""
    return _folder(Path(inspect.getfile(function)).parent)


@functools.cache
def _sources_of_class(kind: type) -> str:
    if kind.__module__ in ("builtins", "typing"):
        return ""
    try:
        path = Path(inspect.getfile(kind))
        return _folder(path.parent) if PACKAGE in path.parents else _hashed(path.read_bytes())
    except (OSError, TypeError):  # typed at a prompt, so no later process may reuse its code
        return secrets.token_hex(10)


def sources_of(structure: Any) -> str:
    """A hash of the sources of the classes that a kernel's structure is made of."""
    parts = structure if isinstance(structure, tuple) else ()
    if dataclasses.is_dataclass(structure):
        parts = tuple(getattr(structure, field.name) for field in dataclasses.fields(structure))
    found = [*map(_sources_of_class, type(structure).__mro__), *map(sources_of, parts)]
    return _hashed("".join(found).encode())


@functools.cache
def processor() -> tuple[str, str]:
    """The name and features of the one to compile for, which numba's variables may choose."""
    import llvmlite.binding as llvm

    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if name is None and features is None:
        with contextlib.suppress(RuntimeError):  # LLVM cannot read them on every platform
            features = llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), features or ""


def _path(key: str) -> Path:
    return _root() / fingerprint() / hashlib.sha256(key.encode()).hexdigest()[:32]


def read(key: str) -> bytes | None:
    """The stored bytes, or None if they are missing or damaged."""
    try:
        stored = _path(key).read_bytes()
    except OSError:
        return None
    checksum, payload = stored[:32], stored[32:]
    return payload if hashlib.sha256(key.encode() + payload).digest() == checksum else None


def write(key: str, payload: bytes) -> None:
    """Store bytes if the cache can be written."""
    path = _path(key)
    draft = path.with_suffix(f".{secrets.token_hex(8)}")
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(hashlib.sha256(key.encode() + payload).digest() + payload)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


@functools.cache
def announce() -> None:
    """Say, once a process, that the wait is a compile."""
    print("bayesrel: compiling for first use; the result is cached on disk.", file=sys.stderr)
