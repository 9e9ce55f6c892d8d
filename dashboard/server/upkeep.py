"""What keeps a long-running server quick and lean."""

import atexit
import ctypes
import gc
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

import engine
from engine.recurrence.backends import warm_up

_TIDY_AFTER_S = 2.0
_tidying: threading.Timer | None = None


@cache
def warm_up_in_background() -> None:
    """Get numba's kernels ready. Until they are, small plots use the NumPy back end."""

    def work() -> None:
        # Compiling holds the interpreter's lock for many seconds, which would slow every user.
        # So another process fills the cache, and this one only reads it.
        code = f"from {warm_up.__module__} import warm_up; warm_up()"
        with suppress(OSError):
            compiler = subprocess.Popen(
                [sys.executable, "-c", code],
                cwd=Path(engine.__file__).parents[1],
                stdin=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            atexit.register(compiler.terminate)
            if compiler.wait() < 0:  # Stopped by a signal, as this process is about to be.
                return
        warm_up()

    threading.Thread(target=work, name="heartloop-warm-up", daemon=True).start()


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
