import asyncio
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from dashboard.session import jobs, lanes
from engine import threads
from engine.errors import InputError


class Page:
    """As much of a document as jobs need."""

    def add_next_tick_callback(self, action):
        asyncio.get_running_loop().call_soon(action)


@pytest.fixture
def run(monkeypatch):
    """Run a coroutine function with a maker of users' `Jobs`, on a loop of its own."""

    def user():
        made = jobs.Jobs()
        made._document = Page()
        return made

    def on_page(self, action, job):
        self._document.add_next_tick_callback(lambda: self._wanted(job) and action(job))

    monkeypatch.setattr(jobs.Jobs, "_on_page", on_page)
    with ThreadPoolExecutor(1) as thread:
        yield lambda main: thread.submit(asyncio.run, asyncio.wait_for(main(user), 60)).result()


async def until(condition):
    while not condition():
        await asyncio.sleep(0.01)


def endless(log, name):
    try:
        while True:
            log.append((name, threading.current_thread().name))
            time.sleep(0.01)
            yield 0.5
    finally:
        log.append((name, "closed"))


def test_only_the_latest_of_a_burst_of_changes_is_drawn(run):
    async def main(user):
        mine, drawn = user(), []
        for value in range(50):
            mine.start(
                "plot", jobs.at_once(lambda v=value: drawn.append(-v) or v), drawn.append, print
            )
        await until(lambda: not mine.busy)
        return drawn

    assert run(main) == [-49, 49]


def test_provisional_results_come_in_order_and_a_fault_in_drawing_one_ends_the_job(run):
    def steps():
        yield jobs.Provisional.at(0.1, 1, "a tenth")
        yield jobs.Provisional.at(0.5, 0, "half")
        return "all"

    async def main(user):
        sound, faulty, drawn, told = user(), user(), [], []
        sound.start("job", steps(), drawn.append, print, "", lambda step: drawn.append(step.note))
        faulty.start("job", steps(), told.append, told.append, "", lambda step: 1 / step.result)
        await until(lambda: not (sound.busy or faulty.busy))
        return drawn, [type(each) for each in told]

    assert run(main) == (["a tenth", "half", "all"], [ZeroDivisionError])


def test_cancelling_and_leaving_stop_the_work(run):
    async def main(user):
        log, told = [], []
        cancelling, leaving = user(), user()
        cancelling.start("job", endless(log, "a"), print, told.append)
        leaving.start("job", endless(log, "b"), print, told.append)
        await until(lambda: {name for name, _ in log} == {"a", "b"})
        cancelling.cancel_all()
        leaving.close()
        await until(lambda: ("a", "closed") in log and ("b", "closed") in log)
        return told, cancelling.busy

    told, busy = run(main)
    assert [type(error) for error in told] == [jobs.Cancelled] and not busy


def test_long_jobs_take_turns_on_few_threads_and_let_short_ones_by(run, monkeypatch):
    monkeypatch.setattr(jobs, "_LONG_AFTER_S", 0.01)
    crowd = 2 * sum(lanes._THREADS.values())

    async def main(user):
        log, drawn, users = [], [], [user() for _ in range(crowd)]
        for number, each in enumerate(users):
            each.start("job", endless(log, number), print, print)
        await until(lambda: len({number for number, thread in log if "long" in thread}) == crowd)
        log.clear()
        user().start("plot", jobs.at_once(lambda: "short"), drawn.append, print)
        await until(lambda: drawn and log)
        used = {thread for _, thread in log}
        for each in users:
            each.close()
        return drawn, used

    drawn, used = run(main)
    assert drawn == ["short"]
    assert len(used) <= lanes._THREADS["long"]


def test_a_long_job_and_its_threads_pause_for_a_short_one(run, monkeypatch):
    monkeypatch.setattr(jobs, "_LONG_AFTER_S", 0.0)
    monkeypatch.setattr(lanes, "_LONGEST_PAUSE_S", 60)
    monkeypatch.setattr(threads, "thread_count", lambda: 2)
    log, over = [], threading.Event()

    def section():
        while not over.wait(0.002):
            log.append("long")
            yield 0.5

    def long_work():
        time.sleep(jobs._SLICE_S)
        yield 0.0
        yield from threads.all_steps([section() for _ in range(3)])

    def short_work():
        before = len(log)
        time.sleep(0.2)
        return len(log) - before

    async def main(user):
        slow, steps_meanwhile = user(), []
        slow.start("job", long_work(), log.append, print)
        await until(lambda: log)
        user().start("plot", jobs.at_once(short_work), steps_meanwhile.append, print)
        await until(lambda: steps_meanwhile)
        resumed_at = len(log) + 10
        await until(lambda: len(log) > resumed_at)
        over.set()
        await until(lambda: not slow.busy)
        return steps_meanwhile[0]

    assert run(main) <= 2  # Each thread ends the step that it is in.


def test_a_fault_of_ours_is_told_apart_from_bad_input():
    assert jobs.explain(InputError("x.csv: empty")) == "x.csv: empty"
    assert "went wrong in Heartloop" in jobs.explain(KeyError("k"))
