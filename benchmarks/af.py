"""The atrial frequency on drawn AF, and scores in and beyond the AF Termination Challenge.

It takes the sets that it finds under aftdb: learning-set, test-set-a and test-set-b, with the
answers in event-1-answers and event-2-answers. Only the learning set took part in the fit.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import engine
from benchmarks.drawn_af import drawn_minutes, frequency_errors
from benchmarks.harness import data_folder, print_table
from engine.af.caveats import FAINT
from engine.af.pairs import pair_up, profile, which_terminates
from engine.beats.memory import remembering
from training import common

SETS = ("learning-set", "test-set-a", "test-set-b")
NEAR_HZ = 0.5


def labelled_sets(folder: Path) -> dict[str, dict[Path, str]]:
    """Each set's records with their classes (N, S or T)."""
    lines = [
        line for file in folder.glob("event-*-answers") for line in file.read_text().splitlines()
    ]
    answers = {words[0]: words[1] for words in map(str.split, lines) if len(words) > 1}
    found = {}
    for name in SETS:
        paths = sorted((folder / name).glob("*.hea"))
        classes = {path: answers.get(path.stem, path.stem[0].upper()) for path in paths}
        if known := {path: kind for path, kind in classes.items() if kind in "NST"}:
            found[name] = known
    return found


def tally(classes, verdicts) -> list[str]:
    """How many of the N, T and S records are right. S counts as AF that stops."""
    classes, stops = np.array(list(classes)), np.array(list(verdicts)) == "T"
    right = stops == (classes != "N")
    return [f"{right[classes == kind].sum()}/{(classes == kind).sum()}" for kind in "NTS"]


def score_verdicts(sets) -> None:
    print("N against T. Yang (2009) has 28 of 30 on test set A.")
    rows = []
    for name, classes in sets.items():
        records = [remembering(engine.read(path)) for path in classes]
        usual = [engine.af_termination(record) for record in records]
        verdicts = {
            "predicted" + " (fitted here)" * (name == "learning-set"): [t.predicted for t in usual],
            "published, average beat": [t.published for t in usual],
        }
        doubted = sum(t.table.af_burden < 0.5 for t in usual)
        print(f"{name}: {doubted} of {len(usual)} are wrongly warned of as not AF.")
        agreement = {}
        for wavelet in ("haar", "db2", "matched"):
            options = {"cancellation": "wavelet", "wavelet": wavelet, "degree": 13}
            found = [engine.af_termination(record, **options) for record in records]
            method = f"published, {wavelet} wavelet"
            verdicts[method] = [t.published for t in found]
            near = sum(abs(a.opf_hz - b.opf_hz) < 0.5 for a, b in zip(found, usual, strict=True))
            agreement[method] = f"{near}/{len(found)}"
        rows += [
            [name, method, *tally(classes.values(), said), agreement.get(method, "")]
            for method, said in verdicts.items()
        ]
    print_table(["Set", "Method", "N", "T", "S", "OPF within 0.5 Hz of average beat's"], rows)


def score_pairs(sets) -> None:
    print("S against T. Yang (2009) has 10 of 10 pairs in both sets.")
    rows = []
    for name, classes in sets.items():
        paths = [path for path, kind in classes.items() if kind != "N"]
        for annotations in ("qrs", None) if "S" in classes.values() else ():
            found = [engine.af_termination(engine.read(p), annotations=annotations) for p in paths]
            profiles = [profile(each) for each in found]
            pairs = pair_up(profiles)
            mixed = [(i, j) for i, j in pairs if classes[paths[i]] != classes[paths[j]]]
            said_t = [(i, j)[which_terminates(profiles[i], profiles[j])[0]] for i, j in mixed]
            right = sum(classes[paths[index]] == "T" for index in said_t)
            rows.append([name, annotations or "detector", len(mixed), f"{right}/{len(paths) // 2}"])
    print_table(["Set", "Beats", "Pairs of an S and a T", "T told from S"], rows)


def score_frequency() -> None:
    print(f"Within {NEAR_HZ} Hz of the drawn frequency, under held-out patients' complexes.")
    minutes, rows = list(drawn_minutes(held_out=True, each=10)), []
    for cancellation in ("average-beat", "wavelet"):
        found = [
            engine.af_termination(each.record, annotations="atr", cancellation=cancellation)
            for each in minutes
        ]
        errors = [frequency_errors(*each) for each in zip(minutes, found, strict=True)]
        near = {key: np.array([np.mean(e[key] < NEAR_HZ) for e in errors]) for key in errors[0]}
        rows.append([cancellation, len(minutes), *(f"{n.mean():.0%}" for n in near.values())])
        if cancellation == "average-beat":
            faint = np.array([each.activity.concentration < FAINT for each in found])
            for name, which in (("warned as faint", faint), ("not warned", ~faint)):
                shares = (f"{n[which].mean():.0%}" for n in near.values())
                rows.append([f"  {name}", which.sum(), *shares])
    print_table(["Cancellation", "Minutes", *near], rows)


def labelled_minutes(path: Path) -> Iterator[tuple[str, float]]:
    """Class and start: T ends a labelled episode, and N is in a record that is AF throughout."""
    length_s = engine.read(f"{path}.hea").duration_s
    for start_s, end_s in common.read_episodes(path)["af"]:
        if end_s - start_s > length_s - 2:
            yield from (("N", at_s) for at_s in np.arange(0, length_s - 60, 300).tolist())
        elif end_s - start_s >= 60 and end_s < length_s - 5:
            yield "T", end_s - 60


def score_other_databases() -> None:
    print("Minutes of other databases, which took no part in any choice.")
    said: dict[tuple[str, str, str], list[tuple[str, str]]] = {}
    for database in ("cpsc2021", "mitdb"):
        for path in common.records(database):
            record = remembering(engine.read(f"{path}.hea"))
            patient = path.name.split("_")[1] if database == "cpsc2021" else path.name
            for kind, start_s in labelled_minutes(path):
                try:
                    found = engine.af_termination(record, start_s=start_s, duration_s=60)
                    verdicts = found.predicted, found.published
                except engine.InputError:
                    verdicts = "", ""
                said.setdefault((database, patient, kind), []).append(verdicts)
    rows = [
        [*key, len(each), *(np.array(each) == key[2]).sum(axis=0), each.count(("", ""))]
        for key, each in said.items()
    ]
    heads = ["Database", "Patient", "Class", "Minutes", "predicted", "published", "No verdict"]
    print_table(heads, rows)


def main() -> None:
    sets = labelled_sets(data_folder() / "aftdb")
    score_frequency()
    score_verdicts(sets)
    score_pairs(sets)
    score_other_databases()


if __name__ == "__main__":
    main()
