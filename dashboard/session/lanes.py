"""The threads on which all users' jobs take turns, where long ones give way to short ones."""

import os
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial

_CORES = os.cpu_count() or 1
_THREADS = {"short": max(3, _CORES), "long": max(1, _CORES // 2)}
# After a short job's last step come its drawing, and often another job.
_CALM_AFTER_S = 0.05
_LONGEST_PAUSE_S = 0.25
_short_work: set[object] = set()
_calm_at = 0.0


def limit_long_jobs(count: int) -> None:
    """Set how many long jobs compute at once, before any has begun."""
    _THREADS["long"] = count


@cache
def workers(lane: str) -> ThreadPoolExecutor:
    # Only on Linux is a priority a thread's own.
    lower = partial(os.nice, 10) if lane == "long" and sys.platform == "linux" else None
    return ThreadPoolExecutor(_THREADS[lane], f"heartloop-{lane}", lower)


@contextmanager
def right_of_way() -> Iterator[None]:
    global _calm_at
    _short_work.add(token := object())
    try:
        yield
    finally:
        _calm_at = time.monotonic() + _CALM_AFTER_S
        _short_work.remove(token)


def give_way() -> None:
    """Pause while short work goes on, but not for so long that long work would stand still.

    A low priority is not enough: it does not count in the turns at the interpreter's lock.
    """
    until = time.monotonic() + _LONGEST_PAUSE_S
    while (now := time.monotonic()) < until and (_short_work or now < _calm_at):
        time.sleep(_CALM_AFTER_S / 4)
