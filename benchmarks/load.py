"""A lab server under load, on loopback: response times, errors and memory.

Run as `python -m benchmarks.load`.
"""

import asyncio
import random
import sys
import tempfile
import time

import numpy as np
import psutil

from benchmarks.harness import data_folder, hardware, print_table
from benchmarks.visitor import Visitor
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
    heavy = await Visitor().arrive(url, "?tab=rqa")
    long_job = asyncio.create_task(whole_records(heavy))
    loaded = np.concatenate(await asyncio.gather(*(work_on(user, chance) for user in users)))
    if long_job.done():
        faults.append(f"the whole-record RQA ended early: {long_job.exception()}")
    long_job.cancel()
    memory_mb.append(server.memory_info().rss / 1e6)
    for user in (*users, heavy):
        await user.leave()
        faults += user.faults

    faults += await pass_by(url, chance, _PASSERS_BY)
    memory_mb.append(server.memory_info().rss / 1e6)
    alone, together = (np.percentile(each, [50, 95]) for each in (lone, loaded))
    rows = {"1 user, ms": alone, f"{_USERS} users and a whole-record RQA, ms": together}
    print_table(
        ["Response", "Median", "95th percentile"],
        [[name, *(f"{each:.0f}" for each in row)] for name, row in rows.items()]
        + [["Ratio", *(f"{each:.1f}" for each in together / alone)]],
    )
    print_table(
        ["MB after the first visits", "Under load", f"After {_PASSERS_BY} more", "Change"],
        [[*(f"{each:.0f}" for each in memory_mb), f"{memory_mb[2] / memory_mb[0] - 1:+.0%}"]],
    )
    return faults


def main() -> None:
    print(hardware(), end="\n\n")
    warm_up()
    port = free_port()
    command = [sys.executable, "-m", "dashboard.cli", "serve", data_folder() / "mitdb/100.hea"]
    command += ["--no-browser", "--port", port]
    with tempfile.TemporaryFile("w+") as log:
        with listening(command, port, cwd=ROOT, stderr=log) as server:
            url = f"http://127.0.0.1:{port}/"
            faults = asyncio.run(asyncio.wait_for(measure(url, psutil.Process(server.pid)), 900))
        log.seek(0)
        faults += log.read().splitlines()
    print(f"Errors and lines in the server's log: {len(faults)}", *faults[:20], sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
