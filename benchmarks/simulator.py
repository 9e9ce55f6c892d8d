"""How well the simulator's model fits the PTB records, and how sound its output is.

Run `python -m benchmarks.simulator` with HEARTLOOP_DATA set.
"""

import numpy as np

import engine
from benchmarks.harness import print_table
from benchmarks.octants import ptb_records
from engine.simulator.model import EcgModel
from engine.simulator.simulation import Simulation

CENTRES = (20, 30, 40, 60)


def step_at_joins_mv(model: EcgModel, simulation: Simulation) -> float:
    """The largest second difference outside the QRS complexes: a step shows in it, a slope not."""
    xyz = simulation.record.samples(channels=["vx", "vy", "vz"])
    bends = np.linalg.norm(np.diff(xyz, 2, axis=0), axis=1)
    span_s = np.array([model.timing.qrs_onset_s - 0.005, model.timing.qrs_offset_s + 0.03])
    in_qrs = simulation.r_peak[:, None] + np.arange(*np.round(span_s * model.fs).astype(np.int64))
    bends[np.clip(in_qrs, 0, len(bends) - 1)] = 0
    # A complex whose peak falls after the record ends has no entry to go by.
    return float(bends[: simulation.r_peak[-1]].max())


def limb_error_mv(record: engine.Record) -> float:
    one, two, three, avr, avl, avf = record.samples(channels=range(6)).T
    laws = [one + three - two, avr + (one + two) / 2, avl - one + two / 2, avf - two + one / 2]
    return float(np.abs(laws).max())


def main() -> None:
    r2: dict[int, list[float]] = {count: [] for count in CENTRES}
    rr_errors, steps, limb_errors = [], [], []
    for record in ptb_records():
        for count in CENTRES:
            model = engine.fit_ecg_model(record, centres=count)
            r2[count].append(model.r2)
        simulation = engine.simulate_ecg(model, duration_s=60)
        # Both means come from beats detected in the signal, not from the model's parameters.
        real, simulated = (
            engine.vcg_features(each).features for each in (record, simulation.record)
        )
        rr_errors.append(abs(simulated["rr_avg"] / real["rr_avg"] - 1))
        steps.append(step_at_joins_mv(model, simulation))
        rough = engine.simulate_ecg(
            model, noise_mv=0.05, wander_mv=0.2, ectopy=0.2, matrix="fitted"
        )
        limb_errors.append(limb_error_mv(rough.record))
    rows = [
        [count, f"{sum(v >= 0.99 for v in values)} of {len(values)}", f"{min(values):.4f}"]
        for count, values in r2.items()
    ]
    print_table(["Centres", "R² ≥ 0.99 (target: 90% with 60)", "Lowest R²"], rows)
    print_table(
        ["Worst of all records", "Measured", "Target"],
        [
            ["Error of the simulated mean R-R", f"{max(rr_errors):.2%}", "within 3%"],
            ["Second difference between QRS complexes", f"{1000 * max(steps):.2f} µV", "no step"],
            [
                "Error in Einthoven's and Goldberger's laws",
                f"{max(limb_errors):.0e} mV",
                "rounding",
            ],
        ],
    )


if __name__ == "__main__":
    main()
