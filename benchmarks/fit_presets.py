"""Fit the simulator's presets to PTB records, and write them into the package.

Run `python -m benchmarks.fit_presets` with HEARTLOOP_DATA set.
"""

import dataclasses

from benchmarks.harness import data_folder, print_table
from engine.reading import read
from engine.simulator import presets
from engine.simulator.fitting import fit_ecg_model

RECORDS = {
    "healthy": "patient104/s0306lre",
    "anterior-infarction": "patient005/s0031lre",
    "inferior-infarction": "patient294/s0559_re",
    "hypertrophy": "patient210/s0432_re",
}


def main() -> None:
    rows = []
    for key, name in RECORDS.items():
        model = fit_ecg_model(read(data_folder() / "ptbdb" / f"{name}.hea"), duration_s=30)
        credit = f"{presets.PRESET_CREDIT}: record {name}."
        model = dataclasses.replace(model, name=key, credit=credit)
        model.save(presets.FOLDER / f"{key}.json")
        rows.append([key, name, f"{model.r2:.4f}", f"{model.heart_rate_bpm:.0f}"])
    print_table(["Preset", "Record", "R²", "Beats a minute"], rows)


if __name__ == "__main__":
    main()
