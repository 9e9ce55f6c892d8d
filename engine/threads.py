"""Run work on our own threads.

numba's threading layers may abort the process when two users call at once, or after a fork.
Kernels that release the GIL need none of them.
"""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar
from functools import cache, partial
from itertools import chain, islice
from typing import TypeVar

from engine.steps import Steps, finish, part

Task = TypeVar("Task")
Result = TypeVar("Result")
POOL_NAME = "heartloop-engine"
_MANY_JOBS = 3
between_steps: ContextVar[Callable[[float], None] | None] = ContextVar("between", default=None)
"""What `all_steps` has its threads call after each step. A server pauses them with it."""


def thread_count() -> int:
    """The cores that this process may use, or `NUMBA_NUM_THREADS`."""
    if sys.platform == "emscripten":
        return 1
    wanted = os.environ.get("NUMBA_NUM_THREADS", "")
    if wanted.isdecimal() and int(wanted) > 0:
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _pool(threads: int) -> ThreadPoolExecutor:
    """One for each process, since a forked child inherits the pool but not its threads.

    And one for each priority, which threads inherit, so that a long job in the background neither
    fills the pool of the short ones nor takes their cores.
    """
    priority = os.getpriority(os.PRIO_PROCESS, 0) if hasattr(os, "getpriority") else 0
    return _shared_pool(threads, os.getpid(), priority)


@cache
def _shared_pool(threads: int, process: int, priority: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, POOL_NAME)


def together(work: Callable[[int], object], count: int) -> None:
    """Run `work(0)` to `work(count − 1)` at once. This thread does whatever no other has begun."""
    pool = _pool(thread_count())
    others = [pool.submit(work, index) for index in range(1, count)]
    work(0)
    for index, future in enumerate(others, 1):
        if future.cancel():
            work(index)
        else:
            future.result()


def all_steps(jobs: Sequence[Steps[Result]], *, small: bool = False) -> Steps[list[Result]]:
    """The results of independent jobs, none of which may use these threads itself.

    Unless they are `small`, many are shared among the cores, and then each is one step.
    """
    results: list[Result] = []
    if small or thread_count() == 1 or len(jobs) < _MANY_JOBS:
        for done, job in enumerate(jobs):
            results.append((yield from part(job, done / len(jobs), (done + 1) / len(jobs))))
        return results
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "blas"):  # Its own threads would spin on the cores that ours need.
        for result in in_order(partial(finish, progress=between_steps.get()), jobs):
            results.append(result)
            yield len(results) / len(jobs)
    return results


def in_order(work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
    """`map` on all cores. It runs only a little ahead, so that it is quick to abandon."""
    threads, tasks = thread_count(), iter(tasks)
    first = list(islice(tasks, 3))
    if threads == 1 or len(first) < 3:
        yield from map(work, chain(first, tasks))
        return
    pool = _pool(threads)
    pending: deque[Future[Result]] = deque()
    try:
        for task in chain(first, tasks):
            pending.append(pool.submit(work, task))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
