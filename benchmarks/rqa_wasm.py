"""The NumPy back end in WebAssembly (Pyodide under Node) beside the native peers.

Run `python -m benchmarks.rqa_wasm` with HEARTLOOP_DATA set.
"""

import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import rqa_inputs
from benchmarks.harness import best_time, hardware, print_table
from tests.wasm import run_in_pyodide

STATES = 10_000
_INSIDE = """
import json, timeit
import numpy as np
import engine

found = []
for index, options in enumerate(OPTIONS):
    x = np.load(f"/inputs/{index}.npy")
    det = engine.rqa(x, **options).det
    found.append([min(timeit.repeat(lambda: engine.rqa(x, **options), number=1, repeat=5)), det])
print(json.dumps(found))
"""


def main() -> None:
    inputs = [rqa_inputs.load(name, STATES) for name in rqa_inputs.NAMES]
    options = [{"dim": each.dim, "delay": each.delay, "radius": each.radius} for each in inputs]
    with tempfile.TemporaryDirectory() as folder:
        for index, given in enumerate(inputs):
            np.save(Path(folder) / f"{index}.npy", given.x)
        printed = run_in_pyodide(f"OPTIONS = {options}{_INSIDE}", {"/inputs": folder})
    rows = []
    for given, (wasm_s, det) in zip(inputs, json.loads(printed.splitlines()[-1]), strict=True):
        assert det == given.ours("numpy")["det"]
        works = partial(given.ours, "numpy"), given.accrqa, given.pyunicorn
        times = [wasm_s, *(best_time(work, 2) for work in works)]
        ratios = [f"{each / wasm_s:.1f}×" for each in times[2:]]
        rows.append([given.name, *(f"{each:.3g}" for each in times), *ratios])
    print(f"{hardware()}; N = {STATES:,}\n")
    header = [f"{name} (s)" for name in ("WebAssembly", "Native NumPy", "AccRQA", "pyunicorn")]
    print_table(["Input", *header, "Against AccRQA", "Against pyunicorn"], rows)


if __name__ == "__main__":
    main()
