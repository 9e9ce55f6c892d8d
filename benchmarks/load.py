"""A lab server under load, on loopback: response times, errors and memory.

Run as `python -m benchmarks.load`.
"""

import asyncio
import random
import sys
import tempfile
import time
from itertools import cycle
from pathlib import Path

import numpy as np
import psutil

import engine
from benchmarks.harness import data_folder, hardware, print_table
from benchmarks.visitor import Visitor
from benchmarks.waits import holter
from engine.recurrence.backends.choice import warm_up
from tests.browser.driver import ROOT, free_port, listening

_USERS, _PASSERS_BY = 20, 100
_EVERY_S, _ROUNDS = 5.0, 8
_LONE_CHANGES = 40
_FORGOTTEN_AFTER_S = 12
_RECORD_S = 1805


async def change(visitor: Visitor, chance: random.Random) -> float:
    """Move the window, which redoes every stage. Returns the milliseconds until all is sent."""
    began = time.perf_counter()
    visitor.enter("Start (s)", chance.randrange(1, 179_000) / 100)
    await visitor.settle()
    return 1000 * (time.perf_counter() - began)


async def work_on(visitor: Visitor, chance: random.Random) -> list[float]:
    """One change in each period, at a random moment of it."""
    began, taken = time.monotonic(), []
    for turn in range(_ROUNDS):
        await asyncio.sleep(began + (turn + chance.random()) * _EVERY_S - time.monotonic())
        taken.append(await change(visitor, chance))
    return taken


async def whole_records(visitor: Visitor) -> None:
    for shorter_s in range(100):
        visitor.enter("Length (s)", _RECORD_S - shorter_s)
        await visitor.settle()


async def whole_days(visitor: Visitor, first_s: list[float]) -> None:
    """A day that is opened again after another record is analysed again."""
    began = time.perf_counter()
    visitor.open("file:day")
    await visitor.read("Provisional")
    first_s.append(time.perf_counter() - began)
    for key in cycle(("sample:ecg12", "file:day")):
        await visitor.settle()
        visitor.open(key)


async def pass_by(url: str, chance: random.Random, count: int) -> list[str]:
    async def visit() -> list[str]:
        visitor = await Visitor().arrive(url)
        await change(visitor, chance)
        await visitor.leave()
        return visitor.faults

    faults = []
    for _ in range(count // 2):
        for each in await asyncio.gather(visit(), visit()):
            faults += each
    await asyncio.sleep(_FORGOTTEN_AFTER_S)
    return faults


async def measure(url: str, server: psutil.Process) -> list[str]:
    chance = random.Random(0)
    faults = await pass_by(url, chance, 2)  # The first visit loads the app's code and numba.
    memory_mb = [server.memory_info().rss / 1e6]

    users = [await Visitor().arrive(url)]
    lone = []
    for _ in range(_LONE_CHANGES):
        lone.append(await change(users[0], chance))
        await asyncio.sleep(0.1)
    users += [await Visitor().arrive(url) for _ in range(_USERS - 1)]
    heavy = [await Visitor().arrive(url, f"?tab={tab}") for tab in ("rqa", "rhythm")]
    first_s: list[float] = []
    long_work = (whole_records(heavy[0]), whole_days(heavy[1], first_s))
    long_jobs = [asyncio.create_task(each) for each in long_work]
    loaded = np.concatenate(await asyncio.gather(*(work_on(user, chance) for user in users)))
    for job in long_jobs:
        if not job.cancel():
            faults.append(f"a long job ended early: {job.exception()}")
    if not first_s:
        faults.append("the day's rhythm showed no first results")
    memory_mb.append(server.memory_info().rss / 1e6)
    for user in (*users, *heavy):
        await user.leave()
        faults += user.faults

    faults += await pass_by(url, chance, _PASSERS_BY)
    memory_mb.append(server.memory_info().rss / 1e6)
    alone, together = (np.percentile(each, [50, 95]) for each in (lone, loaded))
    rows = {"1 user, ms": alone, f"{_USERS} users and two with long work, ms": together}
    print_table(
        ["Response", "Median", "95th percentile"],
        [[name, *(f"{each:.0f}" for each in row)] for name, row in rows.items()]
        + [["Ratio", *(f"{each:.1f}" for each in together / alone)]],
    )
    print(f"The day's first results took {max(first_s, default=0):.1f} s under that load.\n")
    print_table(
        ["MB after the first visits", "Under load", f"After {_PASSERS_BY} more", "Change"],
        [[*(f"{each:.0f}" for each in memory_mb), f"{memory_mb[2] / memory_mb[0] - 1:+.0%}"]],
    )
    return faults


def main() -> None:
    print(hardware(), end="\n\n")
    warm_up()
    port = free_port()
    with tempfile.TemporaryFile("w+") as log, tempfile.TemporaryDirectory() as folder:
        engine.write(holter(24), day := Path(folder, "day.hea"))
        command = [sys.executable, "-m", "dashboard.cli", "serve", data_folder() / "mitdb/100.hea"]
        command += [day, "--no-browser", "--port", port]
        with listening(command, port, cwd=ROOT, stderr=log) as server:
            url = f"http://127.0.0.1:{port}/"
            faults = asyncio.run(asyncio.wait_for(measure(url, psutil.Process(server.pid)), 900))
        log.seek(0)
        faults += log.read().splitlines()
    print(f"Errors and lines in the server's log: {len(faults)}", *faults[:20], sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
