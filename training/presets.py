"""Fit presets of the simulator to public records, and write them into the package.

    python -m training.presets KEY ...

Leave a released preset as it is: a new fit would change what its seeds give.
"""

import argparse
import dataclasses

from benchmarks.harness import print_table
from engine.beats.cleaning import clean
from engine.reading import read
from engine.record.record import Record
from engine.simulator.fitting import fit_ecg_model
from engine.simulator.model import PACED, RHYTHMS, SINUS
from engine.simulator.presets import FOLDER
from training.common import records

DATABASES = {
    "ptbdb": "the PTB Diagnostic ECG Database (Bousseljot, Kreiseler and Schnabel)",
    "ptbxl": "PTB-XL (Wagner et al.)",
}
RECORDS = {
    "healthy": ("ptbdb", "s0306lre"),
    "anterior-infarction": ("ptbdb", "s0031lre"),
    "inferior-infarction": ("ptbdb", "s0559_re"),
    "hypertrophy": ("ptbdb", "s0432_re"),
    "lbbb": ("ptbxl", "14511_hr"),
    "rbbb": ("ptbxl", "01024_hr"),
    "paced": ("ptbxl", "08964_hr"),
    "af": ("ptbxl", "13742_hr"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("keys", nargs="+", choices=RECORDS)
    rows = []
    for key in parser.parse_args().keys:
        database, name = RECORDS[key]
        path = next(each for each in records(database) if each.name == name)
        record = read(path)
        if key == PACED:  # The fit's low-pass would smear its spikes into the complex.
            fs = record.require_fs()
            record = Record.from_array(
                clean(record.samples(), fs).table, fs, channels=record.channels
            )
        model = fit_ecg_model(record, duration_s=30)
        credit = (
            f"Model fitted to {DATABASES[database]}, from PhysioNet (Goldberger et al., 2000): "
            f"record {name}."
        )
        rhythm = key if key in RHYTHMS else SINUS
        dataclasses.replace(model, name=key, credit=credit, rhythm=rhythm).save(
            FOLDER / f"{key}.json"
        )
        rows.append([key, name, f"{model.r2:.4f}", f"{model.heart_rate_bpm:.0f}"])
    print_table(["Preset", "Record", "R²", "Beats a minute"], rows)


if __name__ == "__main__":
    main()
