"""Three places to run the same function: here, on this machine's cores, or on a Dask cluster.

Each keeps only a few tasks under way, and yields their outcomes as they finish.
"""

import multiprocessing
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import Any

from threadpoolctl import threadpool_limits

from engine.cohort.features.tasks import Outcome, Task
from engine.errors import InputError
from engine.recurrence.backends.processes import serve_parent

Work = Callable[[Task], Outcome]
Outcomes = Generator[Outcome, None, None]
_CRASHED = "the worker died on this record, perhaps for want of memory"
_CONNECT_S = 10
_POLL_S = 2


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def alone(work: Work, task: Task) -> Outcome:
    """With one BLAS thread, workers do not crowd each other, and sums end in the same digits."""
    with threadpool_limits(1):
        return work(task)


def in_turn(work: Work, tasks: Iterable[Task]) -> Outcomes:
    yield from (alone(work, task) for task in tasks)


def on_cores(work: Work, tasks: Iterable[Task], workers: int) -> Outcomes:
    waiting = deque(tasks)
    while waiting:
        # A crash takes down the whole pool. Trying its tasks singly finds the one at fault.
        for task in (yield from _until_broken(work, waiting, workers)):
            if (yield from _until_broken(work, deque([task]), 1)):
                yield Outcome(task, error=_CRASHED)


def _until_broken(
    work: Work, waiting: deque[Task], workers: int
) -> Generator[Outcome, None, list[Task]]:
    """Work through `waiting`. If a worker dies, stop and return the tasks that were under way."""
    # A fork would copy the journal's lock, and is unsafe beside threads.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(workers, len(waiting)), context, serve_parent)
    running: dict[Future[Outcome], Task] = {}
    try:
        while waiting or running:
            while waiting and len(running) < 2 * workers:
                future = pool.submit(alone, work, waiting[0])
                running[future] = waiting.popleft()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield future.result()
                del running[future]
    except BrokenProcessPool:
        pass
    finally:
        # After an interruption, nobody wants to wait for the records under way.
        for process in list(pool._processes.values()) if running else ():
            process.terminate()
        pool.shutdown(cancel_futures=True)
    return list(running.values())


def on_cluster(
    work: Work, tasks: Iterable[Task], address: str, tell: Callable[[str], None]
) -> Outcomes:
    """Dask runs a dead worker's tasks again elsewhere, and gives up on one that keeps killing."""
    try:
        import distributed
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install ".[cluster]"') from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error})") from None
    waiting, running, idle = iter(tasks), dict[Any, Task](), False
    news = threading.Event()
    try:
        while True:
            threads = sum(client.nthreads().values())
            if not threads and not idle:
                tell(f"the scheduler at {address} has no workers; waiting for one")
            idle = not threads
            for task in islice(waiting, max(4 * threads + 4 - len(running), 0)):
                future = client.submit(alone, work, task, pure=False)
                running[future] = task
                future.add_done_callback(lambda _: news.set())
            if not running:
                return
            news.wait(_POLL_S)
            news.clear()
            for future in [each for each in running if each.done()]:
                task = running.pop(future)
                try:
                    yield future.result()
                except distributed.KilledWorker:
                    yield Outcome(task, error=_CRASHED)
    except Exception as error:
        raise InputError(
            f"the cluster at {address} failed ({type(error).__name__}: {error}). Its scheduler "
            "and its workers need this version of Heartloop. Run the same command again to resume."
        ) from error
    finally:
        client.close()
