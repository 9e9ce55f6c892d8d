"""The recurrence network's transitivity and clustering, beside pyunicorn's.

python -m benchmarks.network
"""

from functools import partial

from pyunicorn.timeseries import RecurrenceNetwork

import engine
from benchmarks.harness import best_time, hardware, print_table
from benchmarks.rqa_inputs import Input, load


def ours(given: Input) -> tuple[float, float]:
    settings = engine.RQASettings(
        dim=given.dim,
        delay=given.delay,
        radius=given.radius,
        convention="pyunicorn",
        backend="numpy",
    )
    network = engine.recurrence_plot(given.x, settings).network()
    return network.transitivity, network.clustering


def theirs(given: Input) -> tuple[float, float]:
    network = RecurrenceNetwork(
        given.x,
        dim=given.dim,
        tau=given.delay,
        metric="euclidean",
        threshold=given.radius,
        silence_level=2,
    )
    return network.transitivity(), network.global_clustering()


def main() -> None:
    rows = []
    for name in ("MIT-BIH", "Rössler", "White noise"):
        for states in (2000, 6000):
            given = load(name, states)
            gap = max(abs(a - b) for a, b in zip(ours(given), theirs(given), strict=True))
            own_s, peer_s = best_time(partial(ours, given)), best_time(partial(theirs, given), 1)
            rows.append(
                [
                    name,
                    states,
                    f"{own_s:.3f} s",
                    f"{peer_s:.2f} s",
                    f"{peer_s / own_s:.0f}×",
                    f"{gap:.0e}",
                ]
            )
    print(hardware())
    print_table(["Input", "N", "NumPy", "pyunicorn", "Ratio", "Largest difference"], rows)


if __name__ == "__main__":
    main()
