"""What users wait for: the rhythm of long records, fixed neighbours, and windows on both cores.

python -m benchmarks.waits [--hours 5 48]
"""

import argparse
import os
from functools import partial
from itertools import product
from unittest.mock import patch

import numpy as np

import engine
from benchmarks import rqa_inputs
from benchmarks.harness import (
    best_time,
    best_times,
    data_folder,
    hardware,
    peak_memory_mb,
    print_table,
)

_ECTOPIC = ("119", "106", "223", "208", "215")


def holter(hours: float) -> engine.Record:
    """Two leads of MIT-BIH records that are rich in ectopy, one after another and over again."""
    parts = [engine.read(data_folder() / "mitdb" / name) for name in _ECTOPIC]
    each = parts[0].n_samples

    def fetch(start: int, stop: int, channels: list[int]) -> np.ndarray:
        pieces = range(start // each, (stop - 1) // each + 1)
        return np.vstack(
            [
                parts[k % len(parts)].samples(start - k * each, stop - k * each, channels)
                for k in pieces
            ]
        )

    return engine.Record("holter", 360, round(hours * 3600 * 360), parts[0].channels, fetch)


def rhythm(lengths_h: list[float]) -> None:
    from sleepecg import detect_heartbeats

    rows = []
    engine.analyse_rhythm(holter(0.1))
    for hours in lengths_h:
        record, repeats = holter(hours), 3 if hours <= 5 else 1
        # Not in turns: the peer's first run in fresh memory can take four times as long.
        peer_s = best_time(partial(detect_heartbeats, record.signal(), 360), 5)
        own_s = best_time(partial(engine.analyse_rhythm, record), repeats)
        code = f"from benchmarks.waits import *\nengine.analyse_rhythm(holter({hours}))"
        peak_mb = peak_memory_mb(code)
        rows.append([f"{hours:g}", f"{own_s:.1f}", f"{own_s / peer_s:.0f}×", f"{peak_mb:.0f}"])
    print_table(["Hours", "analyse_rhythm (s)", "Against SleepECG's R peaks", "Peak (MB)"], rows)


def neighbours() -> None:
    rows = []
    for name in rqa_inputs.NAMES:
        given = rqa_inputs.load(name, 20_000)
        run = partial(engine.rqa, given.x, dim=given.dim, delay=given.delay)
        rules = ({"radius": given.radius}, {"neighbours": 0.05}, {"neighbours": 0.1})
        fixed_s, *fans_s = best_times([partial(run, **rule) for rule in rules], 15)
        rows.append([name, f"{fixed_s:.3f}", *(f"{s:.2f} ({s / fixed_s:.1f}×)" for s in fans_s)])
    print_table(["N = 20,000", "Fixed radius (s)", "FAN 0.05 (s)", "FAN 0.1 (s)"], rows)


def windows() -> None:
    series, rows = engine.rqa_series(engine.read(data_folder() / "mitdb/100")), []
    for step_s, rule in product((6, 1), ({"radius": 0.1}, {"rate": 0.05}, {"neighbours": 0.1})):
        run = partial(engine.rqa_windows, series, dim=5, delay=4, window=6, step=step_s, **rule)
        one_s, all_s = best_times([patch.dict(os.environ, NUMBA_NUM_THREADS="1")(run), run], 7)
        rows.append([len(run().n), *rule, f"{one_s:.2f}", f"{all_s:.2f}", f"{one_s / all_s:.2f}×"])
    print_table(["Windows of 6 s", "Rule", "One core (s)", "All cores (s)", "Gain"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, nargs="*", default=[5, 48])
    lengths_h = parser.parse_args().hours
    print(hardware())
    neighbours()
    windows()
    rhythm(lengths_h)


if __name__ == "__main__":
    main()
