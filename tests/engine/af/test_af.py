import numpy as np
import pytest

import engine
from benchmarks.af import labelled_sets
from benchmarks.drawn_af import drawn_minutes, frequency_errors
from engine.af import prediction
from engine.af.pairs import PAPER_RATE_HZ, Profile, pair_up, profile, which_terminates
from engine.af.spectra import FREQUENCIES_HZ, shares, track_hz
from engine.af.termination import published_rule
from engine.af.thresholding import as_wavelet, legendre_coefficients
from tests.engine.rhythm import hearts
from training import af_termination as training

# Tables 6.3 and 6.4 of Yang (2009): S with its mean and skewness, then T with its own.
TABLES = """
s01 48.28 1.45 t01 49.62 1.37      s07 96.87 0.50 t07 73.15 1.37
s06 110.57 0.42 t06 110.13 0.85    s05 114.80 0.34 t05 113.77 1.05
s03 123.15 0.62 t03 134.39 1.74    s04 62.97 1.57 t04 60.65 1.02
s10 66.31 0.67 t10 61.08 0.84      s02 71.70 0.66 t02 69.33 0.72
s08 74.27 0.94 t08 71.58 0.89      s09 92.91 -0.40 t09 88.16 -0.25
b14 47.47 1.04 b16 47.58 1.64      b09 62.96 0.92 b08 71.03 2.51
b20 53.87 1.01 b12 51.89 1.69      b01 64.48 0.91 b03 61.93 1.26
b02 72.72 0.84 b07 70.21 0.43      b04 74.31 0.39 b13 79.92 0.42
b05 90.01 0.51 b19 92.74 0.60      b18 99.53 0.94 b11 94.50 1.00
b10 112.67 -0.39 b15 104.94 -0.38  b06 119.30 -0.50 b17 121.35 0.35
"""


@pytest.mark.parametrize("hz", [4.4, 6.1, 7.6])
@pytest.mark.parametrize("cancellation", ["average-beat", "wavelet"])
def test_the_atrial_frequency_is_found(hz, cancellation):
    found = engine.af_termination(hearts.in_fibrillation(hz)[0], cancellation=cancellation)
    assert found.opf_hz == pytest.approx(hz, abs=0.1)
    assert np.median(found.activity.frequency_hz) == pytest.approx(hz, abs=0.1)
    assert not found.notices


def test_subtraction_leaves_the_atrial_waves():
    record, waves = hearts.in_fibrillation(6)
    minute = engine.af_termination(record).activity.last_minute
    assert np.corrcoef(minute.signal[:, 1], waves[:, 1])[0, 1] < 0.5
    assert np.corrcoef(minute.atrial[:, 1], waves[:, 1])[0, 1] > 0.9


@pytest.mark.parametrize(("first_hz", "last_hz", "verdict"), [(6.4, 5.2, "T"), (6.0, 7.0, "N")])
def test_a_slowing_stops_and_a_quickening_goes_on(first_hz, last_hz, verdict):
    found = engine.af_termination(hearts.in_fibrillation(first_hz, last_hz)[0])
    assert (found.pff_hz, found.pfl_hz) == pytest.approx((first_hz, last_hz), abs=0.15)
    assert found.published == found.predicted == verdict


def test_the_prediction_reads_the_last_minute_whatever_the_cancellation():
    record = hearts.in_fibrillation(9, 4.5, seconds=180)[0]
    whole = engine.af_termination(record, cancellation="wavelet")
    minute = engine.af_termination(record, start_s=120)
    assert whole.predictors == pytest.approx(minute.predictors, abs=0.01)
    assert minute.predictors["minute_hz"] == pytest.approx(5.25, abs=0.1)
    assert whole.pff_hz == pytest.approx(9, abs=0.2)


def test_a_lead_of_noise_gets_little_weight():
    record = hearts.in_fibrillation(5.5)[0]
    noise = np.random.default_rng(0).normal(0, 0.05, record.n_samples)
    mixed = engine.Record.from_array(np.column_stack([-50 * record.signal(1), noise]), record.fs)
    found = engine.af_termination(mixed)
    assert found.opf_hz == pytest.approx(5.5, abs=0.1)
    assert found.activity.last_minute.weights[1] < 0.1


def test_a_lead_that_hardly_shows_the_beats_takes_them_from_the_others():
    record, waves = hearts.in_fibrillation(6.5)
    faint = waves[:, 1] + np.random.default_rng(0).normal(0, 0.02, len(waves))
    mixed = engine.Record.from_array(np.column_stack([record.signal(0), faint]), record.fs)
    found = engine.af_termination(mixed, channel=1)
    assert found.beats_s == pytest.approx(record.annotations["atr"].times_s, abs=0.03)
    assert found.opf_hz == pytest.approx(6.5, abs=0.1)


def test_a_matched_wavelet_survives_as_coefficients():
    record = hearts.in_fibrillation(6)[0]
    wavelet = engine.match_wavelet(record.signal(duration_s=20), record.fs, degree=9).wavelet
    again = as_wavelet(legendre_coefficients(wavelet))
    assert np.interp(wavelet.t, again.t, again.psi)[1:-1] == pytest.approx(
        wavelet.psi[1:-1], abs=0.02
    )
    found = engine.af_termination(record, cancellation="wavelet", wavelet=wavelet)
    assert (found.wavelet, found.opf_hz) == ("matched", pytest.approx(6, abs=0.1))


@pytest.mark.parametrize(
    ("hz", "verdict", "tests"),
    [
        ((6.92, 9, 4), "N", 1),
        ((5.12, 4, 9), "T", 1),
        ((6.91, 6, 5.9), "T", 2),
        ((5.13, 6, 6), "N", 2),
    ],
)
def test_the_published_tree(hz, verdict, tests):
    said, path = published_rule(*hz)
    assert (said, len(path)) == (verdict, tests)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"duration_s": 5}, "drawn: the atrial frequency needs 8 s"),
        ({"cancellation": "ica"}, "no cancellation 'ica'"),
        ({"cancellation": "wavelet", "wavelet": "db9"}, "no wavelet 'db9'"),
        ({"cancellation": "wavelet", "wavelet": [1, 0]}, "not zero"),
    ],
)
def test_unusable_requests_are_explained(options, words):
    with pytest.raises(engine.InputError, match=words):
        engine.af_termination(hearts.in_fibrillation(6, seconds=12)[0], **options)


def test_a_flat_signal_gets_no_verdict():
    flat = hearts.as_record(np.zeros((3000, 2)), 128, np.arange(1.0, 20), "N" * 19)
    with pytest.raises(engine.InputError, match="missing or excluded, so it gets no verdict"):
        engine.af_termination(flat)
    with pytest.raises(engine.InputError, match="no verdict"):
        engine.af_termination(flat, annotations="atr")


@pytest.mark.parametrize(
    ("s", "t", "rule"),
    [
        ((48, 1.5), (49, 1.3), 2),
        ((60, 0.5), (70, 1.4), 3),
        ((63, 1.5), (60, 1.0), 4),
        ((92, -0.4), (88, -0.25), 5),
    ],
)
def test_each_pair_rule_decides_in_either_order(s, t, rule):
    a, b = (Profile(mean * 1000 / PAPER_RATE_HZ, skew, np.zeros(0)) for mean, skew in (s, t))
    assert which_terminates(a, b) == (1, rule) and which_terminates(b, a) == (0, rule)


def test_the_published_tables_and_pairs_are_reproduced(data):
    names, means, skews = np.reshape(TABLES.split(), (-1, 3)).T
    paths = [next((data / "aftdb").glob(f"*/{name}.hea")) for name in names]
    found = [engine.af_termination(engine.read(path), annotations="qrs") for path in paths]
    profiles = [profile(each) for each in found]
    ours = [(p.rr_mean_ms * PAPER_RATE_HZ / 1000, p.rr_skewness) for p in profiles]
    assert ours == pytest.approx(np.column_stack([means, skews]).astype(float), abs=0.0051)
    for first in (0, 20):
        assert pair_up(profiles[first : first + 20]) == [(i, i + 1) for i in range(0, 20, 2)]
    pairs = [engine.af_pair(*found[i : i + 2]) for i in range(0, 40, 2)]
    assert all(pair.groups == ("S", "T") and pair.alike for pair in pairs)
    assert not engine.af_pair(found[0], found[2]).alike


def test_the_model_tells_n_from_t_in_patients_left_out_of_its_fit(data):
    values, stops = training.learning_set()
    right = (training.left_out_log_odds(values["atrial_hz"], stops) > 0) == stops
    assert right[stops].sum() >= 8 and right[~stops].sum() >= 7
    shipped = prediction.BOUNDARY_HZ, prediction.LOG_ODDS_PER_HZ
    assert training.fit(values["atrial_hz"], stops) == pytest.approx(shipped, abs=0.15)


def test_the_prediction_holds_on_test_set_b(data):
    classes = labelled_sets(data / "aftdb")["test-set-b"]
    last = [engine.read(path) for path, kind in classes.items() if kind == "T"]
    assert sum(engine.af_termination(record).predicted == "T" for record in last) >= 8


def test_faint_waves_are_followed_under_real_complexes_and_noise(data):
    errors = [
        frequency_errors(drawn, engine.af_termination(drawn.record, annotations="atr"))
        for drawn in drawn_minutes(held_out=True, each=2)
    ]
    assert np.mean([each["Frames"] < 0.5 for each in errors]) > 0.8


def test_the_track_passes_over_a_spoiled_frame_and_follows_a_lasting_change():
    peaks_hz = np.repeat([6.5, 3.5, 6.5, 5.0], [10, 1, 10, 20])
    spectra = shares(np.exp(-(((FREQUENCIES_HZ - peaks_hz[:, None]) / 0.5) ** 2)))
    spectra[5] = 0
    course = track_hz(spectra)
    assert np.flatnonzero(np.isnan(course)).tolist() == [5]
    assert course[[0, 10, 15, 28, -1]] == pytest.approx([6.5, 6.5, 6.5, 5, 5], abs=0.1)
