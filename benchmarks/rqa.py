"""RQA beside AccRQA and pyunicorn on four inputs, with our cores, sweeps, rules and memory.

Run `python -m benchmarks.rqa` with HEARTLOOP_DATA set. pyunicorn needs 4 GB at 20,000 states.
`--states 100000` times the numba back end and AccRQA alone, for a minute or two an input.
"""

import argparse
import os
import tempfile
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

import engine
from benchmarks import rqa_inputs
from benchmarks.harness import best_time, hardware, peak_memory_mb, print_table
from benchmarks.rqa_inputs import NAMES, RATE, Input
from benchmarks.rqa_peak import multiply_adds_per_second
from engine.threads import thread_count

_MOST_STATES_FOR_ALL = 25_000
_REPEATS = {"numba": 15, "numpy": 3}


def ours_s(given: Input, backend: str) -> float:
    given.head(300).ours(backend)
    return best_time(partial(given.ours, backend), _REPEATS[backend])


def beside_peers(inputs: list[Input], small: bool) -> None:
    rows = []
    for given in inputs:
        given.head(300).accrqa()
        numba_s, accrqa_s = ours_s(given, "numba"), best_time(given.accrqa, 2 if small else 1)
        row = [given.name, f"{given.ours('numba')['rr']:.1%}", f"{accrqa_s:.3g}", f"{numba_s:.3g}"]
        row.append(f"{accrqa_s / numba_s:.0f}×")
        if small:
            given.head(300).pyunicorn()
            numpy_s, pyunicorn_s = ours_s(given, "numpy"), best_time(given.pyunicorn, 1)
            row += [f"{numpy_s:.3g}", f"{accrqa_s / numpy_s:.1f}×"]
            row += [f"{pyunicorn_s:.3g}", f"{pyunicorn_s / numpy_s:.0f}×"]
        rows.append(row)
    header = ["Input", "RR", "AccRQA (s)", "numba (s)", "numba against AccRQA"]
    more = ["NumPy (s)", "NumPy against AccRQA", "pyunicorn (s)", "NumPy against pyunicorn"]
    print_table(header + more * small, rows)


def awkward() -> None:
    """Inputs that defeat the boxes, float32 or the counting of runs, and very short ones."""
    random, n = np.random.default_rng(0), 5000
    noise, coins = random.normal(size=n), random.integers(2, size=n).astype(np.float64)
    inputs = [
        Input("Every other pair recurs", np.arange(n) % 2.0, 1, 1, 0.5),
        Input("Coin tosses, with ties", coins, 3, 1, 1.0),
        Input("Flat, radius 0", np.zeros(n), 5, 1, 0.0),
        Input("Noise after a spike of 10¹²", np.append(1e12, noise), 3, 1, 1.0),
        Input("Noise in dimension 30", noise, 30, 1, 7.0),
        *(Input(f"Noise, N = {size}", noise[:size], 5, 1, 1.5) for size in (100, 300, 1000)),
    ]
    rows = []
    for given in inputs:
        numba_s, accrqa_s = ours_s(given, "numba"), best_time(given.accrqa)
        times_ms = [f"{1000 * each:.3g}" for each in (accrqa_s, numba_s)]
        rows.append([given.name, *times_ms, f"{accrqa_s / numba_s:.1f}×"])
    print_table(["Awkward input", "AccRQA (ms)", "numba (ms)", "numba against AccRQA"], rows)


def cores(inputs: list[Input], states: int) -> None:
    """A distance takes at least a multiply-add for each coordinate, unless it is skipped."""
    peak, rows = multiply_adds_per_second(), []
    for given in inputs:
        all_s = ours_s(given, "numba")
        with patch.dict(os.environ, NUMBA_NUM_THREADS="1"):
            one_s = ours_s(given, "numba")
        coordinates = given.dim * given.x[0].size
        pace, bound = states * (states - 1) / 2 / all_s, peak / coordinates
        ratios = [f"{one_s / all_s:.2f}×", f"{pace / 1e9:.1f}", f"{bound / 1e9:.1f}"]
        rows.append([given.name, f"{one_s:.3g}", f"{all_s:.3g}", *ratios, f"{pace / bound:.0%}"])
    header = ["Input", "One core (s)", f"{thread_count()} cores (s)", "Gain"]
    print_table([*header, "Distinct pairs (10⁹/s)", "Vector peak (10⁹/s)", "Share"], rows)


def sweeps(inputs: list[Input], backends: list[str]) -> None:
    rows = []
    for given in inputs:
        rows.append([given.name])
        for backend in backends:
            settings = engine.RQASettings(dim=given.dim, delay=given.delay, backend=backend)
            engine.rqa_sweep(given.x[:300], settings)
            sweep = partial(engine.rqa_sweep, given.x, settings, radii=50)
            sweep_s = best_time(sweep, 3 if backend == "numba" else 1)
            rows[-1] += [f"{sweep_s:.3g}", f"{sweep_s / ours_s(given, backend):.1f}"]
    header = [f"{name}{what}" for name in backends for what in (" (s)", ", in single runs")]
    print_table(["Sweep of 50 radii", *header], rows)


def rules(given: Input, saved: Path, backends: list[str]) -> None:
    """Memory is the peak of a fresh process, imports and all, over that of a bare interpreter."""
    np.save(saved, given.x)
    start = f"import engine, numpy; x = numpy.load({str(saved)!r})\n"
    floor_mb, rows = peak_memory_mb(""), []
    values = {"radius": given.radius, "radius_fraction": 0.1, "rate": RATE, "neighbours": RATE}
    for rule, value in values.items():
        rows.append([f"{rule} {value:g}"])
        for backend in backends:
            options = {"dim": given.dim, "delay": given.delay, rule: value, "backend": backend}
            seconds = best_time(partial(engine.rqa, given.x, **options), 2)
            peak_mb = peak_memory_mb(f"{start}engine.rqa(x, **{options})")
            rows[-1] += [f"{seconds:.3g}", f"{peak_mb - floor_mb:.0f}"]
    header = [f"{name} ({unit})" for name in backends for unit in ("s", "MB")]
    print_table([f"Rule, on {given.name}", *header], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--states", type=int, default=20_000)
    parser.add_argument("--inputs", nargs="+", choices=NAMES, default=NAMES)
    args = parser.parse_args()
    inputs = [rqa_inputs.load(name, args.states) for name in args.inputs]
    small = args.states <= _MOST_STATES_FOR_ALL
    print(f"{hardware()}; N = {args.states:,}\n")
    beside_peers(inputs, small)
    cores(inputs, args.states)
    sweeps(inputs, ["numba", "numpy"] if small else ["numba"])
    if small:
        awkward()
        with tempfile.TemporaryDirectory() as folder:
            rules(inputs[0], Path(folder) / "x.npy", ["numba", "numpy"])


if __name__ == "__main__":
    main()
