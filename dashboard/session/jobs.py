"""Long work off the event loop, with progress, and dropped once it goes stale."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import panel as pn
import param
from panel.io.state import set_curdoc

from dashboard.session.lanes import give_way, right_of_way, workers
from engine.errors import InputError
from engine.record.limits import IN_BROWSER as IN_BROWSER
from engine.steps import Steps
from engine.threads import between_steps

T = TypeVar("T")
_SLICE_S = 0.05
_PROGRESS_EVERY_S = 0.25
_LONG_AFTER_S = 1.0
_log = logging.getLogger("heartloop")


def at_once(work: Callable[[], T]) -> Steps[T]:
    """A plain call as a job of one step."""
    yield 0.0
    return work()


class Provisional(float):
    """A job's step that brings, with the fraction done, a `result` to show meanwhile.

    `note` tells the user what it lacks. Within `part` it is a plain step.
    """

    result: Any
    note: str

    @classmethod
    def at(cls, fraction: float, result: Any, note: str) -> "Provisional":
        step = cls(fraction)
        step.result, step.note = result, note
        return step


@dataclass(eq=False)
class _Job:
    key: object
    label: str
    steps: Steps[Any]
    done: Callable[[Any], None]
    failed: Callable[[Exception], None]
    meanwhile: Callable[[Provisional], None] | None
    fraction: float = 0.0
    worked_s: float = 0.0
    ended: bool = False
    result: Any = None
    error: Exception | None = None

    @property
    def is_long(self) -> bool:
        return self.worked_s > _LONG_AFTER_S

    def take_turn(self) -> None:
        """`advance`, on a thread that other users' jobs share."""
        self._give_way(self.fraction)
        token = between_steps.set(self._give_way)
        self.advance()
        between_steps.reset(token)

    def _give_way(self, _: float) -> None:
        if self.is_long:
            give_way()

    def advance(self) -> None:
        began, self.fraction = time.perf_counter(), float(self.fraction)
        try:
            while time.perf_counter() < began + _SLICE_S:
                self.fraction = next(self.steps)
                if isinstance(self.fraction, Provisional):
                    break
        except StopIteration as stop:
            self.result, self.ended = stop.value, True
        except Exception as error:
            self.error, self.ended = error, True
        self.worked_s += time.perf_counter() - began


class Cancelled(InputError):
    """The user stopped the job."""


def explain(error: Exception) -> str:
    """An error in a user's words. One that is our own fault also goes to the log."""
    if isinstance(error, InputError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Choose a shorter window."
    _log.error("A job failed", exc_info=error)
    return f"Something went wrong in Heartloop ({type(error).__name__}: {error})."


class Jobs(param.Parameterized):
    """One user's running jobs."""

    busy = param.Boolean(default=False)
    status = param.Tuple(default=("", 0.0), doc="The newest long job's label and fraction done.")

    def __init__(self) -> None:
        super().__init__()
        self._document = pn.state.curdoc
        self._running: dict[object, _Job] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._after_opening: dict[object, Callable[[], None]] | None = {} if IN_BROWSER else None

    def start(
        self,
        key: object,
        steps: Steps[T],
        done: Callable[[T], None],
        failed: Callable[[Exception], None],
        label: str = "Working",
        meanwhile: Callable[[Provisional], None] | None = None,
    ) -> None:
        """Run `steps`, in place of any job with the same `key`.

        On a server the steps run in another thread, so they must touch nothing on screen. `done`
        or `failed` then runs on the event loop, and its changes reach the page as one update.
        So does `meanwhile`, for each step that is `Provisional`.
        """
        job = self._running[key] = _Job(key, label, steps, done, failed, meanwhile)
        self.busy = True
        loop = None
        with suppress(RuntimeError):
            loop = asyncio.get_running_loop()
        if loop is None or (self._document is None and not IN_BROWSER):
            # A script or a test, with no page to keep alive.
            while self._wanted(job) and not job.ended:
                job.advance()
                if isinstance(job.fraction, Provisional):
                    self._preview(job.fraction, job)
            if self._wanted(job):
                self._deliver(job)
            return
        task = loop.create_task(self._run(job))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def start_after_opening(
        self,
        key: object,
        steps: Steps[T],
        done: Callable[[T], None],
        failed: Callable[[Exception], None],
    ) -> None:
        """`start`, for work that the static site's start must neither wait for nor download."""
        start = partial(self.start, key, steps, done, failed)
        if self._after_opening is None:
            start()
        else:
            self._after_opening[key] = start

    def opened(self) -> None:
        """The static site is ready, and has the rest of our code."""
        waiting, self._after_opening = self._after_opening or {}, None
        for start in waiting.values():
            start()

    def drop(self, key: object) -> bool:
        """Forget a job without a word. Returns whether it was running."""
        job = self._running.pop(key, None)
        self._settle()
        return job is not None

    def cancel_all(self) -> None:
        jobs, self._running = self._running, {}
        for job in jobs.values():
            job.failed(Cancelled("Cancelled."))
        self._settle()

    def close(self) -> None:
        """The user has left: stop everything, and touch the page no more."""
        self._running = {}

    def _wanted(self, job: _Job) -> bool:
        return self._running.get(job.key) is job

    async def _run(self, job: _Job) -> None:
        report_at = time.monotonic() + _PROGRESS_EVERY_S
        while self._wanted(job) and not job.ended:
            if IN_BROWSER:
                await asyncio.sleep(0)  # Lets in the message that would make this job stale.
                if self._wanted(job):
                    job.advance()
            else:
                lane = workers("long" if job.is_long else "short")
                with nullcontext() if job.is_long else right_of_way():
                    await asyncio.get_running_loop().run_in_executor(lane, job.take_turn)
            if isinstance(job.fraction, Provisional):
                self._on_page(partial(self._preview, job.fraction), job)
            if not job.ended and time.monotonic() > report_at:
                report_at = time.monotonic() + _PROGRESS_EVERY_S
                self._on_page(self._report, job)
        job.steps.close()
        self._on_page(self._deliver, job)

    def _on_page(self, action: Callable[[_Job], None], job: _Job) -> None:
        def act() -> None:
            if self._wanted(job):
                with set_curdoc(self._document), pn.io.hold(self._document):
                    action(job)

        if IN_BROWSER:
            act()
        elif self._wanted(job):
            self._document.add_next_tick_callback(act)  # It runs under the document's lock.

    def _preview(self, step: Provisional, job: _Job) -> None:
        try:
            if job.meanwhile is not None:
                job.meanwhile(step)
        except Exception as error:
            job.failed(error)
            self.drop(job.key)

    def _report(self, job: _Job) -> None:
        self.status = (job.label, float(job.fraction))

    def _deliver(self, job: _Job) -> None:
        del self._running[job.key]
        # Stay busy until `done` has drawn its result and started whatever follows from it.
        self._running[job] = job
        try:
            if job.error is not None:
                raise job.error
            job.done(job.result)
        except Exception as error:
            job.failed(error)
        finally:
            self.drop(job)

    def _settle(self) -> None:
        if not self._running:
            self.param.update(busy=False, status=("", 0.0))
