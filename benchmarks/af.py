"""Scores in the AF Termination Challenge, and the choice and fit of `predicted`.

It takes the sets that it finds under aftdb: learning-set, test-set-a and test-set-b, with the
answers in event-1-answers and event-2-answers. Test set A is only ever scored, never fitted to.
"""

from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import connected_components
from sklearn.linear_model import LogisticRegression

import engine
from benchmarks.harness import data_folder, print_table
from engine.af import prediction
from engine.af.pairs import pair_up, profile, shape_distance, which_terminates

SETS = ("learning-set", "test-set-a", "test-set-b")
# Records of different sets can be as alike as the two of one patient; hold those out together.
SAME_PATIENT = 0.12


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
    print("N against T. The target for `predicted` on test set A is 26 of 30; the record is 29.")
    rows = []
    for name, classes in sets.items():
        records = [engine.read(path) for path in classes]
        usual = [engine.af_termination(record) for record in records]
        verdicts = {
            "predicted" + " (fitted here)" * (name != "test-set-a"): [t.predicted for t in usual],
            "published, average beat": [t.published for t in usual],
        }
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
    print("S against T. The dissertation has 10 of 10 pairs in both sets.")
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


def fit(x, stops):
    """The intercept and weights of a ridge logistic model that weighs both classes alike."""
    mean, spread = x.mean(axis=0), x.std(axis=0)
    model = LogisticRegression(class_weight="balanced").fit((x - mean) / spread, stops)
    weights = model.coef_[0] / spread
    return model.intercept_[0] - weights @ mean, weights


def held_out(x, stops, patients, choose):
    """Each record's log-odds from a model, on columns that `choose` picks, without its patient."""
    log_odds = np.empty(len(x))
    for patient in np.unique(patients):
        rest = patients != patient
        columns = choose(x[rest], stops[rest], patients[rest])
        intercept, weights = fit(x[rest][:, columns], stops[rest])
        log_odds[~rest] = intercept + x[~rest][:, columns] @ weights
    return log_odds


def log_loss(log_odds, stops) -> float:
    losses = np.logaddexp(0, np.where(stops, -log_odds, log_odds))
    return (losses[stops].mean() + losses[~stops].mean()) / 2


def candidates(x, stops, patients):
    """The held-out log-odds of every set of predictors."""
    count = x.shape[1]
    choices = [c for size in range(1, count + 1) for c in combinations(range(count), size)]
    return {c: held_out(x, stops, patients, lambda *_, c=c: list(c)) for c in choices}


def best_columns(x, stops, patients) -> list[int]:
    tried = candidates(x, stops, patients)
    return list(min(tried, key=lambda columns: log_loss(tried[columns], stops)))


def patients_of(sets, found):
    """A group for each record: it joins its pair, and any other record with the same beats."""
    profiles = [profile(each) for each in found]
    linked = np.array([[shape_distance(a, b) < SAME_PATIENT for b in profiles] for a in profiles])
    kinds = [(name, kind) for name, classes in sets.items() for kind in classes.values()]
    for name in sets:
        members = [i for i, (home, kind) in enumerate(kinds) if home == name and kind != "N"]
        for i, j in pair_up([profiles[index] for index in members]):
            linked[members[i], members[j]] = True
    return connected_components(linked, directed=False)[1]


def cross_validate(sets) -> None:
    classes = {path: kind for each in sets.values() for path, kind in each.items()}
    found = [engine.af_termination(engine.read(path)) for path in classes]
    names = np.array(list(found[0].predictors))
    x = np.array([list(each.predictors.values()) for each in found])
    stops, patients = np.array(list(classes.values())) != "N", patients_of(sets, found)
    print(f"Leaving out one of {len(set(patients))} patients at a time ({len(x)} records).")
    tried = {", ".join(names[list(c)]): odds for c, odds in candidates(x, stops, patients).items()}
    tried["chosen anew in each fold"] = held_out(x, stops, patients, best_columns)
    rows = [
        [
            name,
            *tally(classes.values(), np.where(odds > 0, "T", "N")),
            f"{log_loss(odds, stops):.3f}",
        ]
        for name, odds in tried.items()
    ]
    print_table(["Predictors", "N", "T", "S", "Log loss"], rows)
    columns = best_columns(x, stops, patients)
    intercept, weights = fit(x[:, columns], stops)
    fitted = dict(zip(names[columns].tolist(), weights.round(2).tolist(), strict=True))
    print(f"Fitted now: {intercept:.2f} {fitted}")
    print(f"In the code: {prediction.INTERCEPT:.2f} {prediction.WEIGHTS}")


def main() -> None:
    sets = labelled_sets(data_folder() / "aftdb")
    score_verdicts(sets)
    score_pairs(sets)
    if "learning-set" in sets:
        cross_validate({name: each for name, each in sets.items() if name != "test-set-a"})


if __name__ == "__main__":
    main()
