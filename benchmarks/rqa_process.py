"""`heartloop rqa` as a whole process: 6 s beside a pyunicorn script, a whole record, and Ctrl-C.

Run `python -m benchmarks.rqa_process` with HEARTLOOP_DATA set (Linux).
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial

from benchmarks.harness import best_time, data_folder, hardware, peak_memory_mb, print_table

_PYUNICORN = """
import sys, wfdb
from pyunicorn.timeseries import RecurrencePlot
x = wfdb.rdrecord(sys.argv[1], sampto=2160, channels=[0]).p_signal[:, 0]
p = RecurrencePlot(x, dim=5, tau=4, metric="euclidean", threshold=0.1001, silence_level=2)
print(p.recurrence_rate(), p.determinism(), p.average_diaglength(), p.max_diaglength(),
      p.diag_entropy(), p.laminarity(), p.trapping_time(), p.max_vertlength())
"""
_HEARTLOOP = [sys.executable, "-m", "dashboard.cli"]
_run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL)


def words(*more: str) -> list[str]:
    return ["rqa", str(data_folder() / "mitdb/100"), "--dim", "5", "--delay", "4", *more]


def short_job() -> None:
    ours = _HEARTLOOP + words("--duration", "6", "--radius", "0.1001")
    commands = {
        "pyunicorn script": [sys.executable, "-c", _PYUNICORN, str(data_folder() / "mitdb/100")],
        "heartloop rqa": ours,
        "heartloop rqa --backend numpy": [*ours, "--backend", "numpy"],
    }
    times = {name: best_time(partial(_run, command), 4) for name, command in commands.items()}
    with tempfile.TemporaryDirectory() as empty:
        first = partial(_run, ours, env=os.environ | {"NUMBA_CACHE_DIR": empty})
        times["heartloop rqa, the first time ever"] = best_time(first, 1)
    rows = [[name, f"{s:.2f}", f"{s / times['pyunicorn script']:.2f}"] for name, s in times.items()]
    print_table(["6 s of signal", "Whole process (s)", "Share of pyunicorn's"], rows)


def whole_record(*rule: str) -> list[str]:
    code = f"from dashboard.cli import main\nassert main({words(*rule)}) == 0"
    began = time.perf_counter()
    peak_mb = peak_memory_mb(code)
    seconds = time.perf_counter() - began
    with subprocess.Popen(
        _HEARTLOOP + words(*rule),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        # A shell's background jobs ignore the signal, and hand that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stderr and b"%" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        stop_s = best_time(process.wait, 1)
    return [" ".join(rule), f"{seconds:.1f}", f"{peak_mb:.0f}", f"{stop_s:.2f}"]


def main() -> None:
    print(hardware(), end="\n\n")
    short_job()
    rows = [whole_record("--radius", "0.04"), whole_record("--rate", "0.05")]
    header = ["30 minutes (N = 649,984)", "Time (s)", "Peak memory (MB)", "Ctrl-C to exit (s)"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
