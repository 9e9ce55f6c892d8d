"""The targets of benchmarks/beats.py, held on whichever labelled records are at hand."""

import numpy as np
import pytest
from scipy.signal import resample_poly

from benchmarks import beat_labels as labels
from engine import find_beats, find_r_peaks


def test_r_peaks_of_mit_bih_with_nothing_excluded(data):
    score = labels.BeatScore()
    for record in labels.records(data / "mitdb", "atr"):
        table, fs = labels.read_signal(record)
        score.add(labels.read_beats(record)[0], find_r_peaks(table[:, 0], fs), fs)
    assert score.f1 >= 0.997


def test_wave_boundaries_of_ludb_lead_ii(data):
    score = labels.WaveScore()
    for record in labels.records(data / "ludb", "ii"):
        table, fs = labels.read_signal(record)
        score.add(labels.read_waves(record, "ii"), vars(find_beats(table[:, 1], fs)), fs)
    for name in score.errors_ms:
        found, mean_ms, sd_ms = score.summary(name)
        assert found >= 0.95 and abs(mean_ms) <= 10, name
        assert sd_ms <= {"qrs_onset": 12, "qrs_offset": 14}.get(name, 25), name


@pytest.mark.parametrize("fs", [128, 360, 1000])
@pytest.mark.parametrize(("name", "wide"), [("100", ""), ("119", "V"), ("107", "/"), ("109", "LV")])
def test_types_of_sinus_ventricular_paced_and_blocked_beats_at_any_rate(data, name, wide, fs):
    record = str(data / "mitdb" / name)
    x = resample_poly(labels.read_signal(record)[0][: 360 * 60, 0], fs, 360, padtype="line")
    truth, symbols = labels.read_beats(record)
    truth = truth[truth < 360 * 60] * fs / 360
    beats = find_beats(x, fs)
    assert labels.BeatScore().add(truth, beats.r_peak, fs).f1 > 0.98
    expected = np.where(np.isin(symbols[: len(truth)], list(wide)), "W", "N")
    assert (beats.type[labels.match(truth, beats.r_peak, fs)] == expected).mean() > 0.95


def test_scoring_gives_each_mark_to_one_label_within_150_ms():
    found = np.array([np.nan, 1040, 2151, 2850])
    assert labels.match(np.array([1000, 1050, 2000, 3000]), found, 1000).tolist() == [-1, 1, -1, 3]
