"""Time and memory for a view of three leads, in 3 and in 24 hours of record.

The peer is wfdb or edfio reading the same window of the same file.
"""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import edfio
import numpy as np
import wfdb

import engine
from benchmarks.harness import best_time, hardware, peak_memory_mb, print_table
from engine.record.envelope import envelope, overview

FS = 360
PIXELS = 1200
HOURS = (3, 24)
VIEWS_S = (10, 300)
_IMPORTS = "import engine, edfio\nfrom engine.record.envelope import envelope, overview\n"


def write_records(folder: Path, hours: float) -> dict[str, Path]:
    """The bundled five minutes of MIT-BIH 208 over and over, in each format read by window."""
    source = engine.read("sample:mitdb208").signal()
    leads = np.c_[source, -source, np.roll(source, 90)]
    n = round(hours * 3600 * FS)
    record = replace(
        engine.Record.from_array(leads, FS, channels=["I", "II", "V1"]),
        n_samples=n,
        fetch=lambda start, stop, some: leads[:, some].take(np.arange(start, stop), 0, mode="wrap"),
    )
    paths = {name: folder / f"r{end}" for name, end in [("WFDB", ".hea"), ("EDF", ".edf")]}
    for path in paths.values():
        engine.write(record, path)
    np.save(folder / "r.npy", np.memmap(folder / "r.dat", "<i2", "r", shape=(n, 3)))
    return {**paths, "npy": folder / "r.npy"}


def view(path: Path, length_s: int) -> None:
    """Open the record, and draw its last `length_s` seconds."""
    record = engine.read(path, fs=FS)
    envelope(record, record.n_samples - length_s * FS, record.n_samples, PIXELS)


def peer_view(path: Path, end_s: int, length_s: int) -> None:
    if path.suffix == ".hea":
        wfdb.rdrecord(str(path.with_suffix("")), (end_s - length_s) * FS, end_s * FS)
    else:
        for signal in edfio.read_edf(path).signals:
            signal.get_data_slice(end_s - length_s, end_s)


def measure(path: Path, hours: float, idle_mb: float) -> list[float]:
    """Milliseconds for each view, the overview and the peer, and MB for the longest view."""
    works: list[Callable[[], object]] = [partial(view, path, length_s) for length_s in VIEWS_S]
    works.append(partial(overview, engine.read(path, fs=FS), PIXELS))
    times_ms = [1000 * best_time(work, 7) for work in works]
    peer = partial(peer_view, path, round(3600 * hours), VIEWS_S[-1])
    peer_ms = np.nan if path.suffix == ".npy" else 1000 * best_time(peer, 7)
    code = (
        f"{_IMPORTS}r = engine.read({str(path)!r}, fs={FS})\n"
        f"envelope(r, r.n_samples - {VIEWS_S[-1] * FS}, r.n_samples, {PIXELS})"
    )
    return [*times_ms, peer_ms, peak_memory_mb(code) - idle_mb]


def main() -> None:
    print(hardware(), end="\n\n")
    idle_mb = peak_memory_mb(f"{_IMPORTS}engine.read('sample:sine').samples()")
    results: dict[str, list[list[float]]] = {}
    for hours in HOURS:
        with tempfile.TemporaryDirectory() as folder:
            for name, path in write_records(Path(folder), hours).items():
                results.setdefault(name, []).append(measure(path, hours, idle_mb))
    rows = []
    for name, (short, long) in results.items():
        rows += [
            [name, f"{hours:g} h", *(f"{each:.1f}".replace("nan", "") for each in figures)]
            for hours, figures in zip(HOURS, (short, long), strict=True)
        ]
        ratios = (f"{b / a:.2f}×".replace("nan×", "") for a, b in zip(short, long, strict=True))
        rows.append([name, f"{HOURS[1] / HOURS[0]:g}× as long", *ratios])
    views = [f"Open and view {length_s} s (ms)" for length_s in VIEWS_S]
    peer, memory = f"Peer reads {VIEWS_S[-1]} s (ms)", f"Memory for {VIEWS_S[-1]} s (MB)"
    print_table(["Format", "Record", *views, "Overview (ms)", peer, memory], rows)


if __name__ == "__main__":
    main()
