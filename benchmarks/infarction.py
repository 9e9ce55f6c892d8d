"""Each classifier on the PTB records at hand: by patient, by record, and with shuffled labels."""

import tempfile
from pathlib import Path

import numpy as np

import engine
from benchmarks.harness import data_folder, print_table
from dashboard.values import with_interval
from engine.cohort.classifiers.models import MODELS
from engine.cohort.classifiers.splits import SPLITS

SEEDS = 20


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        engine.build_feature_table(data_folder() / "ptbdb", Path(scratch, "ptb.csv"), workers=None)
        table = engine.read_feature_table(Path(scratch, "ptb.csv"))
    groups = engine.choose_groups(table)
    print(f"{groups.positive} and {groups.negative}: {groups.patient_counts} patients, ", end="")
    print(f"{groups.record_counts} records\n")
    rows, chance = [], []
    for model in MODELS:
        for split in SPLITS:
            runs = [engine.cross_validate(groups, model, split=split, seed=s) for s in range(SEEDS)]
            rates = ("sensitivity", "specificity", "auc")
            first = (
                with_interval(*(getattr(runs[0], k) for k in (r, f"{r}_interval"))) for r in rates
            )
            means = " / ".join(f"{np.mean([getattr(e, r) for e in runs]):.2f}" for r in rates)
            rows.append((model, split, *first, means))
        shuffles = (engine.choose_groups(table, shuffle=seed) for seed in range(5 * SEEDS))
        areas = [engine.cross_validate(each, model).auc for each in shuffles]
        chance.append((model, f"{np.mean(areas):.2f}", f"{np.std(areas, ddof=1):.2f}"))
    mean = f"Mean of {SEEDS} seeds"
    print_table(["Model", "Split", "Sensitivity", "Specificity", "AUC", mean], rows)
    print_table(["Model", f"Mean AUC of {5 * SEEDS} shuffles", "SD"], chance)
    found = engine.compare_groups(groups)
    print_table(
        ["Feature", *(groups.positive, groups.negative), "KS D", "KS q"],
        [
            (e.feature, *(f"{mean:.3g}" for mean in e.mean), f"{e.ks_d:.2f}", f"{e.ks_q:.3f}")
            for e in found[:8]
        ],
    )
    print(f"{sum(each.ks_q < 0.05 for each in found)} of {len(found)} features have q < 0.05")


if __name__ == "__main__":
    main()
