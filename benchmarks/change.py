"""Change detection: spliced-in strangers, the two meshes' speed, and a 24-hour record."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import engine
from benchmarks.harness import best_time, data_folder, hardware, peak_memory_mb, print_table
from engine.arrays import Floats, Ints
from engine.change.detection import ChangeSettings, detect_changes
from engine.change.mesh import MeshReference, build_quadtree
from engine.change.plane import Plane, PlaneBins
from engine.record.record import Record
from engine.signal.filters import Filters

_HOST_S, _SPLICE_S, _TRIALS_A_HOST = 600, 8, 5
_METHODS = {
    "defaults": ChangeSettings(),
    "baseline removed, correlation": ChangeSettings(measure="correlation"),
    "as published (baseline kept, correlation)": ChangeSettings(baseline="keep"),
}


def spliced(host: Floats, guest: Floats, fs: float, seed: int) -> tuple[Record, float]:
    """The host with 8 s of the guest at the host's level, and the time of the splice's middle."""
    random, length = np.random.default_rng(seed), round(_SPLICE_S * fs)
    at = random.integers(round(40 * fs), len(host) - 2 * length)
    piece = guest[random.integers(len(guest) - length) :][:length]
    x = host.copy()
    # A step in the baseline would give the splice away.
    x[at : at + length] = piece - np.median(piece) + np.median(host[at : at + length])
    return Record.from_array(x, fs), float(at + length / 2) / fs


def splices(folder: Path) -> list[list[str]]:
    records = [engine.read(path) for path in sorted(folder.glob("*.hea"))[:48]]
    leads = [record.signal(duration_s=_HOST_S) for record in records]
    random = np.random.default_rng(0)
    ranks: dict[str, list[int]] = {}
    for trial in range(_TRIALS_A_HOST * len(leads) if len(leads) > 1 else 0):
        host = trial % len(leads)
        guest = (host + random.integers(1, len(leads))) % len(leads)
        record, time_s = spliced(leads[host], leads[guest], records[host].require_fs(), trial)
        results = {name: detect_changes(record, each) for name, each in _METHODS.items()}
        results["defaults, uniform mesh"] = results["defaults"].judged(
            mesh="uniform", threshold=None
        )
        for name, found in results.items():
            events = [abs(event.time_s - time_s) <= 6 for event in found.events]
            ranks.setdefault(name, []).append(events.index(True) + 1 if any(events) else 0)
    return [
        [folder.name, name, *(f"{sum(0 < r <= n for r in each)} of {len(each)}" for n in (1, 3))]
        for name, each in ranks.items()
    ]


def mesh_speeds(record: Record) -> None:
    x, fs = record.signal(), round(record.require_fs())
    plane = Plane(record, record.channel_index(), Filters(), round(0.012 * fs))
    bins = PlaneBins(plane, (x.min(), x.max()), 9).bins(0, len(x))
    tree = build_quadtree(bins[: 24 * fs], 9)
    starts = range(0, len(bins) - 8 * fs, 3 * fs)

    def by_cells(cells: Ints, n_cells: int) -> Callable[[Ints], object]:
        counts = np.bincount(cells, minlength=n_cells)
        return lambda window: np.corrcoef(counts, np.bincount(window, minlength=n_cells))

    def by_points(cells: Ints, n_cells: int) -> Callable[[Ints], object]:
        reference = MeshReference(cells, np.ones(len(cells)), n_cells)
        return lambda window: reference.correlation(window, np.ones(len(window)))

    def seconds(method: Callable[[Ints, int], Callable[[Ints], object]], quadtree: bool) -> float:
        def work() -> object:
            cells = tree.cell_of_bin[bins] if quadtree else bins
            compare = method(cells[: 24 * fs], len(tree) if quadtree else 4**9)
            return [compare(cells[start : start + 8 * fs]) for start in starts]

        return best_time(work)

    rows = []
    for name, method in (("over cells, as published", by_cells), ("over points, ours", by_points)):
        uniform, quadtree = seconds(method, False), seconds(method, True)
        rows.append([name, f"{uniform:.3f}", f"{quadtree:.3f}", f"{uniform / quadtree:.1f}×"])
    print(f"Comparing the windows of {record.name} (the paper's ratio is 13×)\n")
    print_table(["Sums", "Uniform (s)", "Quadtree (s)", "Ratio"], rows)


def long_records(record: Record) -> None:
    fs, rows = record.require_fs(), []
    counts = np.round(record.signal() * 200).astype("<i2")
    with tempfile.TemporaryDirectory() as folder:
        for hours in (1, 6, 24):
            path, n = Path(folder, f"h{hours}.hea"), round(hours * 3600 * fs)
            np.resize(counts, n).tofile(path.with_suffix(".dat"))
            path.write_text(f"{path.stem} 1 {fs:g} {n}\n{path.stem}.dat 16 200/mV 16 0 0 0 0 ECG\n")
            seconds = best_time(lambda: detect_changes(engine.read(path)), 1)  # noqa: B023
            code = f"import engine; engine.detect_changes(engine.read({str(path)!r})).events"
            rows.append([hours, f"{seconds / hours:.2f}", f"{peak_memory_mb(code):.0f}"])
    print(f"Long records at {fs:g} Hz (targets: a steady time per hour, under 500 MB)\n")
    print_table(["Hours", "Seconds per hour", "Peak memory (MB)"], rows)


def main() -> None:
    data = data_folder()
    print(f"{hardware()}\n\n8 s of another patient in 10 minutes (target: top in 9 of 10)\n")
    rows = [row for name in ("mitdb", "qtdb") for row in splices(data / name)]
    print_table(["Database", "Settings", "Top event", "Among the top 3"], rows)
    for database, report in (("qtdb", mesh_speeds), ("mitdb", long_records)):
        for path in sorted((data / database).glob("*.hea"))[:1]:
            report(engine.read(path))


if __name__ == "__main__":
    main()
