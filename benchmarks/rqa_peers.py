"""The other RQA tools behind one signature, and how closely each convention reproduces its tool.

Run `python -m benchmarks.rqa_peers` with HEARTLOOP_DATA set. PyRQA needs an OpenCL driver.
"""

import os
import sys
from functools import cache
from typing import Any
from unittest.mock import patch

import numpy as np

import engine
from benchmarks.harness import data_folder, print_table
from engine.arrays import Floats
from engine.recurrence.settings import NORMS
from engine.threads import thread_count


@cache
def _accrqa() -> Any:
    # OpenMP reads this as it loads. AccRQA gets as many cores as we do, whatever the shell says.
    with patch.dict(os.environ, OMP_NUM_THREADS=str(thread_count())):
        import accrqa

    return accrqa


def accrqa(x: Floats, dim: int, delay: int, radius: float, norm: str) -> dict[str, float]:
    peer = _accrqa()
    distance = peer.accrqaDistance({"maximum": "maximal"}.get(norm, norm))
    given = (np.ascontiguousarray(x), delay, dim, 2, float(radius), distance)
    options = {"comp_platform": peer.accrqaCompPlatform("cpu"), "tidy_data": False}
    det, mean, lmax, entr, rr = peer.DET(*given, **options).ravel()
    lam, tt, vmax, *_ = peer.LAM(*given, **options).ravel()
    return {
        "rr": rr, "det": det, "l": mean, "lmax": lmax, "entr": entr,
        "lam": lam, "tt": tt, "vmax": vmax,
    }  # fmt: skip


def pyunicorn(
    x: Floats, dim: int, delay: int, radius: float, norm: str, *, white: bool = False
) -> dict[str, float]:
    from pyunicorn.timeseries import RecurrencePlot

    embedding = {"dim": dim, "tau": delay} if x.ndim == 1 else {}
    metric = {"maximum": "supremum"}.get(norm, norm)
    plot = RecurrencePlot(x, metric=metric, threshold=radius, silence_level=2, **embedding)
    found = {
        "rr": plot.recurrence_rate(),
        "det": plot.determinism(),
        "l": plot.average_diaglength(),
        "lmax": plot.max_diaglength(),
        "entr": plot.diag_entropy(),
        "lam": plot.laminarity(),
        "tt": plot.trapping_time(),
        "vmax": plot.max_vertlength(),
    }
    if white:
        found |= {"mrt": plot.mean_recurrence_time(), "rte": plot.white_vert_entropy()}
    return found


def pyrqa(x: Floats, dim: int, delay: int, radius: float, norm: str) -> dict[str, float]:
    from pyrqa import metric
    from pyrqa.computation import RQAComputation
    from pyrqa.neighbourhood import FixedRadius
    from pyrqa.settings import Settings
    from pyrqa.time_series import TimeSeries

    name = {"manhattan": "Taxicab"}.get(norm, norm.capitalize())
    settings = Settings(
        TimeSeries(x, embedding_dimension=dim, time_delay=delay),
        neighbourhood=FixedRadius(radius),
        similarity_measure=getattr(metric, f"{name}Metric"),
    )
    found = RQAComputation.create(settings, verbose=False).run()
    found.min_white_vertical_line_length = 1
    return {
        "rr": found.recurrence_rate,
        "det": found.determinism,
        "l": found.average_diagonal_line,
        "lmax": found.longest_diagonal_line,
        "entr": found.entropy_diagonal_lines,
        "lam": found.laminarity,
        "tt": found.trapping_time,
        "vmax": found.longest_vertical_line,
        "mrt": found.average_white_vertical_line,
        "rte": found.entropy_white_vertical_lines,
    }


def main() -> None:
    x = engine.read(data_folder() / "mitdb/100").signal(duration_s=6)
    # Whole counts, so that many distances equal the radius exactly.
    signals = {"mV": (x, 0.1001), "counts, with ties": (np.round(200 * x), 20.0)}
    rows = []
    for peer in (pyunicorn, accrqa, pyrqa):
        for norm in NORMS[:2] if peer is accrqa else NORMS:
            try:
                theirs = [peer(each, 5, 4, radius, norm) for each, radius in signals.values()]
            except Exception as error:
                print(f"{peer.__name__} did not run: {error}", file=sys.stderr)
                break
            rows.append([peer.__name__, norm])
            for (each, radius), expected in zip(signals.values(), theirs, strict=True):
                options = {"radius": radius, "norm": norm, "convention": peer.__name__}
                ours = engine.rqa(each, dim=5, delay=4, **options).measures()
                worst = max(abs(ours[key] / float(value) - 1) for key, value in expected.items())
                rows[-1].append(f"{worst:.0e}")
    print_table(["Largest relative difference", "Norm", *signals], rows)


if __name__ == "__main__":
    main()
