"""What keeps a long-running server quick and lean."""

import ctypes
import gc
import sys
import threading
from contextlib import suppress
from functools import cache

from engine.recurrence.backends.choice import warm_up

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_TIDY_AFTER_S = 2.0
_tidying: threading.Timer | None = None


@cache
def prepare() -> None:
    """Set the process up for serving. Until numba is ready, small plots use the NumPy back end."""
    # With a heap for each thread, freed memory cannot all be given back. And mapping every
    # working array anew costs more than the arithmetic on it.
    _tell_glibc("mallopt", _M_ARENA_MAX, 1)
    _tell_glibc("mallopt", _M_MMAP_THRESHOLD, 16 << 20)
    _tell_glibc("mallopt", _M_TRIM_THRESHOLD, 64 << 20)
    # A job waits this long after each NumPy call, if the event loop is busy meanwhile.
    sys.setswitchinterval(0.001)
    threading.Thread(target=warm_up, name="heartloop-warm-up", daemon=True).start()


def tidy_soon(_: object) -> None:
    """Give the memory of users who have left back to the system, once no more are leaving."""
    global _tidying
    if _tidying is not None:
        _tidying.cancel()
    _tidying = threading.Timer(_TIDY_AFTER_S, _tidy)
    _tidying.daemon = True
    _tidying.start()


def _tidy() -> None:
    gc.collect()
    _tell_glibc("malloc_trim", 0)


def _tell_glibc(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        with suppress(AttributeError):  # Another C library.
            getattr(ctypes.CDLL(None), function)(*arguments)
