"""The disk cache for compiled code.

Entries carry a checksum and are renamed into place, so a damaged, read-only or shared
cache costs a compile and nothing else.
"""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
from pathlib import Path

PACKAGE = Path(__file__).parent.parent


def _root() -> Path:
    if chosen := os.environ.get("BAYESREL_CACHE"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_cache_path("bayesrel")


@functools.cache
def fingerprint() -> str:
    """A hash of the sources that compiled code comes from, the compilers and the processor."""
    import llvmlite.binding as llvm
    import numba
    import numpy

    machine = (llvm.get_process_triple(), llvm.get_host_cpu_name(), cpu_features())
    tools = (sys.version, llvm.llvm_version_info, numba.__version__, numpy.__version__)
    digest = hashlib.sha256(repr((machine, tools)).encode())
    for folder in ("compiler", "engine", "families", "likelihoods", "parameters"):
        for path in sorted((PACKAGE / folder).glob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:20]


@functools.cache
def cpu_features() -> str:
    import llvmlite.binding as llvm

    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot read them on every platform
        return ""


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
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder) / "entry"
            draft.write_bytes(hashlib.sha256(key.encode() + payload).digest() + payload)
            draft.replace(path)


@functools.cache
def announce() -> None:
    """Say, once a process, that the wait is a compile."""
    print("bayesrel: compiling for first use; the result is cached on disk.", file=sys.stderr)
