"""Fit the simulator's presets to PTB records, and write them into the package.

Run `python -m benchmarks.fit_presets` with HEARTLOOP_DATA set.
"""

import dataclasses
from pathlib import Path

from benchmarks.harness import data_folder, print_table
from engine.records.reading import read
from engine.vcg import presets
from engine.vcg.fitting import fit_model
from engine.vcg.model import model_to_json

RECORDS = {
    "healthy": "patient104/s0306lre",
    "anterior-infarction": "patient005/s0031lre",
    "inferior-infarction": "patient049/s0173lre",
    "hypertrophy": "patient210/s0432_re",
}


def main() -> None:
    folder, rows = Path(presets.__file__).with_name("fitted"), []
    folder.mkdir(exist_ok=True)
    for key, name in RECORDS.items():
        model = fit_model(read(data_folder() / "ptbdb" / f"{name}.hea"), duration_s=30).model
        credit = f"{presets.PRESET_CREDIT}: record {name}."
        model = dataclasses.replace(model, name=key, credit=credit)
        (folder / f"{key}.json").write_text(model_to_json(model), encoding="utf-8")
        rows.append([key, name, f"{model.r2:.4f}", f"{model.heart_rate_bpm:.0f}"])
    print_table(["Preset", "Record", "R²", "Beats a minute"], rows)


if __name__ == "__main__":
    main()
