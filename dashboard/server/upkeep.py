"""What keeps a long-running server quick and lean."""

import ctypes
import gc
import sys
import threading
from contextlib import suppress
from functools import cache

from engine.recurrence.backends import warm_up

_TIDY_AFTER_S = 2.0
_tidying: threading.Timer | None = None


@cache
def warm_up_in_background() -> None:
    """Get numba's kernels ready. Until they are, small plots use the NumPy back end."""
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
    if sys.platform == "linux":
        # glibc keeps what is freed unless it is told otherwise. Other C libraries lack the call.
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)
