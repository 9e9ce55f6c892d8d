"""Measure the two tables that come with Heartloop: `python -m benchmarks.bundled_cohorts [NAME]`.

NAME is `ptbxl` or `simulated`. The first takes every record that it finds in the data folder, or
the table of them that `heartloop features` wrote, if that is named next.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import engine
from benchmarks.harness import data_folder
from engine.cohort.features.bundled import bundled_file, write_bundled
from engine.cohort.features.simulated import members, simulated_record
from engine.cohort.features.table import PTBXL, SIMULATED, FeatureTable, MeasuredRow, table_of


def measured(database: str, settings: engine.FeatureSettings | None = None) -> FeatureTable:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, f"{database}.csv")
        run = engine.build_feature_table(data_folder() / database, out, settings, workers=None)
        print(f"{database}: {run.rows} rows", *run.failed.values(), sep="\n")
        return engine.read_feature_table(out)


def ptbxl() -> FeatureTable:
    table = engine.read_feature_table(sys.argv[2]) if sys.argv[2:] else measured("ptbxl")
    return replace(table, records=tuple(name.partition("/")[2] for name in table.records))


def simulated() -> FeatureTable:
    rows = (MeasuredRow(*e, engine.record_features(simulated_record(e[0]))) for e in members())
    return replace(table_of(SIMULATED, rows, engine.FeatureSettings()), traits=())


def main() -> None:
    for name, make in ((PTBXL, ptbxl), (SIMULATED, simulated)):
        if (file := bundled_file(name)).stem in (sys.argv[1:2] or [file.stem]):
            write_bundled(table := make(), file)
            print(f"{file}: {table.values.shape} values in {file.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
