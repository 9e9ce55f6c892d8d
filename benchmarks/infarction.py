"""Infarction against healthy controls, on patients that took no part in training or any choice.

Classifiers train on PTB-XL's folds 1 to 6, and are scored on its later folds and on PTB. An
argument names a table of PTB-XL that `heartloop features` has written already.
"""

import sys
from dataclasses import replace
from itertools import compress
from pathlib import PurePath

import numpy as np

import engine
from benchmarks.bundled_cohorts import measured
from benchmarks.harness import print_table
from dashboard.values import with_interval
from engine import Classifier, FeatureSettings, FeatureTable, Performance
from training.common import is_held_out

TRIALS = (
    ("boosted", "all"),
    ("logistic", "all"),
    ("boosted", "beat"),
    ("boosted", "vcg"),
    ("cart", "vcg"),
    ("lda", "multiscale"),
    ("lda", "rqa"),
    ("rbf", "rqa"),
)
RATES = ("auc", "sensitivity", "specificity")


def rows_of(table: FeatureTable, kept: list[bool]) -> FeatureTable:
    names = ("records", "patients", "labels", "sources", "traits")
    columns = {name: tuple(compress(getattr(table, name), kept)) for name in names}
    return replace(table, values=table.values[kept], **columns)  # type: ignore[arg-type]


def figures(found: object) -> list[str]:
    return [with_interval(getattr(found, key), getattr(found, f"{key}_interval")) for key in RATES]


def brief(found: Performance) -> str:
    return " / ".join(f"{getattr(found, key):.3f}" for key in RATES)


def patient_auc(classifier: Classifier, table: FeatureTable) -> float:
    """With each patient counted once, by the mean score of their records."""
    scored = replace(table, features=("score",), values=classifier.score(table).scores[:, None])
    return engine.compare_groups(engine.choose_groups(scored))[0].auc


def print_breakdown(classifier: Classifier, unseen: FeatureTable) -> None:
    found = classifier.breakdown(unseen)
    rows = [(f"{e.trait}: {e.value}", *e.records, *figures(e)) for e in found.subgroups]
    print_table([classifier.model, "Infarction", "Healthy", *RATES], rows)
    print(found.age, end="\n\n")


def print_octants(table: FeatureTable) -> None:
    groups = engine.choose_groups(table)
    in_six = groups.values(["t_pos"])[:, 0] == 6
    ill, well = np.mean(in_six[groups.is_positive]), np.mean(in_six[~groups.is_positive])
    print(f"The T vector is in octant 6 for {well:.0%} of the healthy and {ill:.0%} of the ill.")
    ranked = engine.compare_groups(groups, features="vcg")[:6]
    print("The VCG features that differ most:", *(f"{e.feature} {e.ks_d:.2f}" for e in ranked))


def main() -> None:
    table = engine.read_feature_table(sys.argv[1]) if sys.argv[1:] else measured("ptbxl")
    later = [is_held_out("ptbxl", PurePath(name).name) for name in table.records]
    groups = engine.choose_groups(rows_of(table, [not each for each in later]))
    unseen = rows_of(table, later)
    others = {
        "held out": unseen,
        "PTB, Kors": measured("ptbdb", FeatureSettings(source="kors")),
        "PTB, Frank": measured("ptbdb"),
    }
    print("Patients in training:", groups.patient_counts)
    for name, other in others.items():
        found = engine.choose_groups(other)
        print(f"{name}: {found.patient_counts} patients, {found.record_counts} records")
    trained = [engine.train_classifier(groups, model, features=names) for model, names in TRIALS]
    rows = [
        (
            model,
            names,
            brief(engine.cross_validate(groups, model, features=names, folds=6)),
            *(brief(classifier.score(other)) for other in others.values()),
        )
        for (model, names), classifier in zip(TRIALS, trained, strict=True)
    ]
    print("\nAUC / sensitivity / specificity\n")
    print_table(["Model", "Features", "cross-validated", *others], rows)
    rows = [
        (name, *figures(trained[0].score(other)), f"{patient_auc(trained[0], other):.3f}")
        for name, other in others.items()
    ]
    print_table([TRIALS[0][0], *RATES, "auc of patients' means"], rows)
    print_breakdown(trained[0], unseen)
    print_octants(unseen)


if __name__ == "__main__":
    main()
