"""How kernels are compiled and cached."""

import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# Without numba's run-time, passing an array costs no reference count. Kernels allocate nothing.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_SOURCES = zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py")))))
_kernels: list[Any] = []


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and cache it on disk if any folder is writable."""
    # numba names the cache after the function, and notices changes to that one file alone.
    function.__qualname__ += f"_{_SOURCES:08x}"
    try:
        _kernels.append(numba.njit(cache=True, **_OPTIONS)(function))
    except (RuntimeError, OSError):
        return numba.njit(**_OPTIONS)(function)
    return _kernels[-1]


def uncompiled() -> bool:
    """Whether the cache lacks a kernel that it could hold."""
    version = "py{}{}".format(*sys.version_info)
    return not all(
        each.signatures
        or any(Path(each.stats.cache_path).glob(f"*.{each.__qualname__}-*.{version}*.nbi"))
        for each in _kernels
    )


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def routine(function: Callable[..., Any]) -> Any:
    """Like `inlined`, for one that is too large to copy into each caller."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
