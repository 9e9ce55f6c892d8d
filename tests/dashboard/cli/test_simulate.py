import csv
import shutil

import numpy as np
import pytest
import wfdb
from scipy import signal

from engine.datasets.samples import FOLDER


@pytest.fixture
def ecg(tmp_path):
    for path in FOLDER.glob("ecg12.*"):
        shutil.copy(path, tmp_path)
    return tmp_path / "ecg12.hea"


def test_a_fit_writes_a_wfdb_record_with_its_true_beats(cli, ecg, tmp_path):
    flags = ["--seconds", 12, "--centres", 50, "--matrix", "fitted", "--json"]
    (line,) = cli("simulate", ecg, "--out", tmp_path / "out.hea", *flags).lines
    assert line["r2"] > 0.99 and line["centres"] == 50 and line["weibull_shape"] > 10
    assert line["weibull_scale"] == pytest.approx(980, abs=40)
    record = wfdb.rdrecord(str(tmp_path / "out"))
    assert (record.sig_len, record.n_sig, record.sig_name[3]) == (12_000, 15, "aVR")
    one, two, three = record.p_signal.T[:3]
    assert np.abs(one + three - two).max() < 1e-3
    peaks = signal.find_peaks(np.linalg.norm(record.p_signal[:, 12:], axis=1), 1.2, distance=200)[0]
    assert wfdb.rdann(str(tmp_path / "out"), "atr").sample == pytest.approx(peaks, abs=1)


def test_csv_marks_the_beats(cli, tmp_path):
    flags = ["--seconds", 10, "--heart-rate", 90, "--ectopy", 0.2, "--out", tmp_path / "out.csv"]
    assert cli("simulate", "--preset", "healthy", *flags).status == 0
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        rows = csv.DictReader(line for line in file if not line.startswith("#"))
        beats = [float(row["beat (code)"]) for row in rows]
    assert (len(beats), beats.count(1), beats.count(2)) == (10_000, 12, 3)


def test_a_saved_model_and_a_seed_give_the_same_record_again(cli, ecg, tmp_path):
    model = tmp_path / "model.json"
    runs = {"a": [ecg, "--model", model], "b": ["--model", model], "c": [model, "--seed", 1]}
    for name, words in runs.items():
        assert (
            cli("simulate", *words, "--seconds", 5, "--out", tmp_path / f"{name}.hea").status == 0
        )
    a, b, c = ((tmp_path / f"{name}.dat").read_bytes() for name in runs)
    assert a == b != c


@pytest.mark.parametrize("flag", ["--out", "--model"])
def test_the_input_is_never_overwritten(cli, ecg, flag):
    before = ecg.read_bytes()
    outcome = cli("simulate", ecg, flag, ecg)
    assert outcome.status == 1 and "ecg12.hea" in outcome.err
    assert ecg.read_bytes() == before


def test_a_bad_input_does_not_stop_the_others(cli, ecg):
    outcome = cli("simulate", "sample:lorenz", ecg, "--json")
    assert outcome.status == 1
    assert "no ECG" in outcome.lines[0]["error"]
    assert outcome.lines[1]["source"] == "kors"


@pytest.mark.parametrize(
    "words",
    [
        [],
        ["a.hea", "--preset", "healthy"],
        ["a.hea", "b.hea", "--out", "c.hea"],
        ["--preset", "healthy", "--out", "c.png"],
        ["--preset", "healthy", "--ectopy", 0.9],
        ["--preset", "healthy", "--centres", 1],
        ["--preset", "healthy", "--seconds", 0],
    ],
)
def test_wrong_usage(cli, words):
    assert cli("simulate", *words).status == 2
