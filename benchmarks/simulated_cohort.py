"""Measure the simulated cohort, and write the table that the Cohort tab opens with."""

from dataclasses import replace

import numpy as np

from engine.cohort.features.measuring import record_features
from engine.cohort.features.settings import FeatureSettings
from engine.cohort.features.simulated import members, simulated_record
from engine.cohort.features.table import SIMULATED, SIMULATED_FILE, table_of


def main() -> None:
    rows = [(*each, record_features(simulated_record(each[0]))) for each in members()]
    table = table_of(SIMULATED, rows, FeatureSettings())
    # Six digits make the file a third of the size, for every visitor of a site.
    rounded = np.vectorize(lambda value: float(f"{value:.6g}"))(table.values)
    SIMULATED_FILE.write_text(replace(table, values=rounded).as_csv(), encoding="utf-8")
    print(f"{SIMULATED_FILE}: {len(rows)} records")


if __name__ == "__main__":
    main()
