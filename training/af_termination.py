"""Fit the two numbers of engine/af/prediction.py to the N and T records of aftdb's learning set.

These are one record of each of 20 patients, so to leave out a record is to leave out a patient.
"""

import numpy as np
from sklearn.linear_model import LogisticRegression

import engine
from benchmarks.harness import print_table
from engine.af import prediction
from engine.arrays import Bools, Floats
from training.common import records


def learning_set() -> tuple[dict[str, Floats], Bools]:
    """Each candidate predictor's values, and whether each record's AF stops."""
    paths = [path for path in records("aftdb", held_out=False) if path.name[0] in "nt"]
    found = [engine.af_termination(engine.read(f"{path}.hea")).predictors for path in paths]
    values = {key: np.array([each[key] for each in found]) for key in found[0]}
    return values, np.array([path.name[0] == "t" for path in paths])


def fit(x: Floats, stops: Bools) -> tuple[float, float]:
    """The boundary and slope of a ridge logistic model that weighs both classes alike."""
    scaled = (x - x.mean()) / x.std()
    model = LogisticRegression(class_weight="balanced").fit(scaled[:, None], stops)
    slope = model.coef_[0, 0] / x.std()
    return float(x.mean() - model.intercept_[0] / slope), float(slope)


def left_out_log_odds(x: Floats, stops: Bools) -> Floats:
    """Each record's log-odds of T by a model fitted to the others."""
    fits = [fit(np.delete(x, index), np.delete(stops, index)) for index in range(len(x))]
    boundaries, slopes = np.transpose(fits)
    return np.asarray(slopes * (x - boundaries))


def main() -> None:
    values, stops = learning_set()
    rows = []
    for name, x in values.items():
        towards_truth = np.where(stops, 1, -1) * left_out_log_odds(x, stops)
        right = [f"{(towards_truth[kind] > 0).sum()}/{kind.sum()}" for kind in (~stops, stops)]
        rows.append([name, *right, f"{np.logaddexp(0, -towards_truth).mean():.3f}"])
    print("Leaving out one patient at a time.")
    print_table(["Predictor", "N", "T", "Log loss"], rows)
    print("Fitted now: {:.2f} Hz, {:.1f} per Hz".format(*fit(values["atrial_hz"], stops)))
    print(f"In the code: {prediction.BOUNDARY_HZ} Hz, {prediction.LOG_ODDS_PER_HZ} per Hz")


if __name__ == "__main__":
    main()
