"""Share many short tasks among forked processes.

A small plot spends as long in Python as in the kernels, so threads would queue for its lock. A
fork starts in milliseconds with the kernels loaded, but is safe only where no other thread may hold
a lock: in a script or a command, and not in a server or a notebook.
"""

import os
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice
from typing import TypeVar

from engine.threads import POOL_NAME, thread_count

Task = TypeVar("Task")
Result = TypeVar("Result")
_TASKS_AT_ONCE = 8
_MOST_WORKERS = 16


def can_fork() -> bool:
    if sys.platform != "linux" or thread_count() < 2:
        return False
    import multiprocessing

    others = (each for each in threading.enumerate() if each is not threading.current_thread())
    # A worker of another pool has its share of the cores already.
    return multiprocessing.parent_process() is None and all(
        each.name.startswith(POOL_NAME) for each in others
    )


def in_processes(work: Callable[[Task], Result], tasks: Iterator[Task]) -> Iterator[Result]:
    """`map` on all cores, this one too. It runs only a little ahead, so it is quick to abandon."""
    import multiprocessing
    from concurrent.futures import Future, ProcessPoolExecutor

    workers, pending = min(thread_count() - 1, _MOST_WORKERS), deque[Future[list[Result]]]()
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _become_worker)
    try:
        while some := list(islice(tasks, _TASKS_AT_ONCE)):
            if sum(not each.done() for each in pending) < 2 * workers:
                with warnings.catch_warnings():  # Python also counts threads that sleep in BLAS.
                    warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
                    pending.append(pool.submit(_each, work, some))
            else:
                pending.append(Future())
                pending[-1].set_result(_each(work, some))
            while pending and (pending[0].done() or len(pending) > 8 * workers):
                yield from pending.popleft().result()
        while pending:
            yield from pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _each(work: Callable[[Task], Result], tasks: list[Task]) -> list[Result]:
    return list(map(work, tasks))


def _become_worker() -> None:
    os.environ["NUMBA_NUM_THREADS"] = "1"
    serve_parent()


def serve_parent() -> None:
    """In a worker: leave Ctrl+C to the parent, and end with it even if it is killed outright."""
    import multiprocessing

    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
