"""The cost of a view in the Records tab as the record grows, beside wfdb's read of the window."""

import tempfile
from pathlib import Path

import numpy as np
import wfdb

import engine
from benchmarks.harness import best_time, hardware, peak_memory_mb, print_table
from dashboard.session.library import Library
from dashboard.session.state import Session
from dashboard.settings.records import RecordsSettings
from dashboard.tabs.common.paper.frames import FrameMaker
from engine.steps import finish

_FS, _VIEWS, _WINDOW_S = 360, 50, 10


def write_holter(folder: Path, hours: int) -> Path:
    """Three leads, from the bundled ECG over and over."""
    counts = np.round(engine.read("sample:mitdb208").signal() * 200).astype("<i2")
    path, n = folder / f"h{hours}.hea", hours * 3600 * _FS
    leads = np.column_stack([counts, -counts, counts // 2])
    np.resize(leads, (n, 3)).tofile(path.with_suffix(".dat"))
    lines = [f"{path.stem}.dat 16 200/mV 16 0 0 0 0 {name}\n" for name in ("I", "II", "V1")]
    path.write_text(f"{path.stem} 3 {_FS} {n}\n{''.join(lines)}")
    return path


def view_and_read_ms(path: Path) -> tuple[float, float]:
    """All that Python does for the traces of one view, and wfdb's time to read as much."""
    session = Session(Library([path]))
    frames = FrameMaker(session, session.settings(RecordsSettings))
    starts_s = np.linspace(0, session.record.duration_s - _WINDOW_S, _VIEWS).astype(int).tolist()

    def views() -> None:
        for start_s in starts_s:
            session.set_window(start_s, _WINDOW_S)
            finish(frames.steps())

    def reads() -> None:
        for start_s in starts_s:
            wfdb.rdrecord(str(path.with_suffix("")), start_s * _FS, (start_s + _WINDOW_S) * _FS)

    return 1000 * best_time(views) / _VIEWS, 1000 * best_time(reads) / _VIEWS


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for hours in (1, 24):
            path = write_holter(Path(folder), hours)
            ours, theirs = view_and_read_ms(path)
            code = f"import benchmarks.browse as b; b.view_and_read_ms(b.Path({str(path)!r}))"
            figures = (f"{each:.2f}" for each in (ours, theirs, ours / theirs))
            rows.append([hours, *figures, f"{peak_memory_mb(code):.0f}"])
    print(f"{hardware()}\n\nViews of {_WINDOW_S} s of 3 leads (target: no growth with length)\n")
    print_table(["Hours", "View (ms)", "wfdb's read (ms)", "Ratio", "Peak memory (MB)"], rows)


if __name__ == "__main__":
    main()
