"""Records per second and peak memory of `heartloop features`, on PTB and on ten times as much.

The larger cohort is ten copies of the first. The peer is the plain loop that a user
would write with the same function.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.harness import data_folder, hardware, print_table

MOST_RECORDS = 28
_LOOP = """
import sys, pathlib, engine
rows = [engine.record_features(engine.read(p)) for p in pathlib.Path(sys.argv[1]).rglob("*.hea")]
"""


def copies(headers: list[Path], folder: Path, times: int) -> Path:
    for copy in range(times):
        for header in headers:
            place = folder / f"copy{copy}" / header.parent.name
            place.mkdir(parents=True, exist_ok=True)
            for file in header.parent.glob(f"{header.stem}.*"):
                shutil.copyfile(file, place / file.name)
    return folder


def watched(command: list[object]) -> tuple[float, float, float]:
    """Seconds, and the peak MB of the main process and of all its processes together."""
    began, main_mb, all_mb = time.perf_counter(), 0.0, 0.0
    with psutil.Popen([sys.executable, *map(str, command)], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                sizes = [p.memory_info().rss / 1e6 for p in (process, *process.children())]
                main_mb, all_mb = max(main_mb, sizes[0]), max(all_mb, sum(sizes))
            time.sleep(0.05)
    if process.returncode:
        sys.exit(f"{command} failed")
    return time.perf_counter() - began, main_mb, all_mb


def main() -> None:
    headers = sorted((data_folder() / "ptbdb").glob("*/*.hea"))[:MOST_RECORDS]
    print(hardware(), end="\n\n")
    with tempfile.TemporaryDirectory() as scratch:
        folders = {n: copies(headers, Path(scratch, f"x{n}"), n) for n in (1, 10)}
        runs = [("plain loop", 1, watched(["-c", _LOOP, folders[1]]))]
        for times, folder in folders.items():
            command = ["-m", "dashboard.cli", "features", folder, "--out", f"{folder}.csv"]
            runs.append(("heartloop features", times, watched(command)))
    loop_s = runs[0][2][0]
    print_table(
        ["Run", "Records", "Records/s", "Against the loop", "Main process (MB)", "All (MB)"],
        [
            (
                name,
                times * len(headers),
                f"{times * len(headers) / seconds:.1f}",
                f"{times * loop_s / seconds:.2f}×",
                f"{main_mb:.0f}",
                f"{all_mb:.0f}",
            )
            for name, times, (seconds, main_mb, all_mb) in runs
        ],
    )


if __name__ == "__main__":
    main()
