"""What every benchmark needs: the data, a clock, a memory gauge and a table."""

import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path


def data_folder() -> Path:
    folder = os.environ.get("HEARTLOOP_DATA")
    if not folder or not Path(folder).is_dir():
        sys.exit("Set HEARTLOOP_DATA to a folder of PhysioNet databases (docs/development.md).")
    return Path(folder).resolve()


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time in seconds of several runs."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def best_times(works: Sequence[Callable[[], object]], repeats: int) -> list[float]:
    """Each one's `best_time`. They take turns, so that a machine's slow spell meets them all."""
    rounds = [[best_time(work, 1) for work in works] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def peak_memory_mb(code: str) -> float:
    """The peak resident memory of a fresh interpreter that runs `code` (Linux)."""
    # VmHWM starts anew at exec, where getrusage would inherit this process's own peak.
    script = f"{code}\nprint(open('/proc/self/status').read())"
    done = subprocess.run(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, text=True, check=True
    )
    return int(re.findall(r"VmHWM:\s*(\d+)", done.stdout)[-1]) * 1024 / 1e6


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", info.read_text()) if info.exists() else []
    processor = names[0] if names else platform.processor()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"
