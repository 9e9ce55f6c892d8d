"""Noise, AF and VF, as `beat_table` reports them."""

import json
from itertools import product

import numpy as np
import pytest

import engine
from benchmarks.episodes import rmssd_ms, with_motion
from engine.beats.cleaning import clean
from engine.beats.episodes.smoothing import likeliest_states
from engine.beats.leads import detect_in_best_lead
from engine.simulator.presets import PRESETS
from tests.engine.beats import drawn
from tests.engine.rhythm import hearts
from training import common

FS = 250
BEATS_S = 0.6 + np.cumsum(np.tile(drawn.INTERVALS_S, 4))


def table_of(x, fs=FS):
    return engine.beat_table(engine.Record.from_array(x, fs))


def spans_s(table, kind):
    return np.array([(each.start_s, each.end_s) for each in table.episodes if each.kind == kind])


def listed_burden(intervals_s):
    return engine.beat_table(engine.Record.from_intervals(1000 * np.array(intervals_s))).af_burden


def spoiled(trouble):
    """A drawn ECG with trouble from 30 to 50 s."""
    x = drawn.noise(drawn.ecg(FS, BEATS_S))
    rng, times_s = np.random.default_rng(1), np.arange(20 * FS) / FS
    swings = np.convolve(rng.normal(size=len(times_s)), np.hanning(40), "same")
    part = x[30 * FS : 50 * FS]
    part[:] = {
        "motion": part + 0.4 * swings,
        "muscle": part + rng.normal(0, 0.8, len(part)),
        "mains": 0.5 * np.sin(2 * np.pi * 50 * times_s) + rng.normal(0, 0.02, len(part)),
        "saturation": np.clip(part + 5 * swings, -2, 2),
    }[trouble]
    return x


@pytest.mark.parametrize("trouble", ["motion", "muscle", "mains", "saturation"])
def test_noise_is_found_where_it_is_and_no_interval_spans_it(trouble):
    table = table_of(spoiled(trouble))
    assert spans_s(table, "noise") == pytest.approx(np.array([[30, 50]]), abs=2)
    assert len(table.episodes) == 1
    assert np.nanmin(table.rr_ms) > 775 and np.nanmax(table.rr_ms) < 865


@pytest.mark.parametrize("snr_db", [0, 6, 12])
def test_electrode_motion_leaves_rmssd_as_it_was_and_most_beats_in_place(data, snr_db):
    path, rows = data / "mitdb/100", 360 * 360
    calm = table_of(common.read_signal(path)[0][:rows], 360)
    table = table_of(with_motion(path, snr_db, unseen=True)[0][:rows], 360)
    assert rmssd_ms(table.nn_ms) == pytest.approx(rmssd_ms(calm.nn_ms), rel=0.2)
    assert table.af_burden == 0 and table.noise_share < 0.35
    assert table.noise_share > 0.3 or snr_db == 12
    assert len(table) == pytest.approx(len(calm), rel=0.05) or snr_db == 0


def test_a_lead_in_which_nothing_is_detected_gives_way():
    leads = clean(np.column_stack([np.arange(2500.0), drawn.ecg(FS)[:2500]]), FS)
    _, times_s, serving = detect_in_best_lead(leads, leads)
    assert times_s == pytest.approx(drawn.PEAKS_S[drawn.PEAKS_S < 10], abs=0.005)
    assert (serving == 1).all()


def test_a_good_lead_stands_in_for_a_bad_one():
    table = table_of(np.column_stack([spoiled("motion"), drawn.noise(drawn.ecg(FS, BEATS_S))]))
    assert not table.episodes and len(table.lead_noise) == 1
    assert table.times_s == pytest.approx(BEATS_S, abs=0.005)


def test_unit_offset_and_polarity_do_not_matter():
    x = spoiled("motion")
    assert table_of(32768 - 1000 * x).episodes == table_of(x).episodes


@pytest.mark.parametrize("pause_s", [2.5, 4, 7])
def test_a_pause_on_a_clean_baseline_is_an_interval(pause_s):
    beats_s = BEATS_S + (np.arange(len(BEATS_S)) > 40) * pause_s
    table = table_of(drawn.noise(drawn.ecg(FS, beats_s)))
    assert not table.episodes
    assert table.rr_ms == pytest.approx(1000 * np.diff(beats_s), abs=5)


@pytest.mark.parametrize("key", ["sine", "noise", "drift", "lorenz", "rossler"])
def test_a_generated_signal_is_no_ecg(key):
    record = engine.read(f"sample:{key}")
    for channel in range(len(record.channels)):
        table = engine.beat_table(record, channel=channel)
        assert table.noise_share == 1 and not len(table)


@pytest.mark.parametrize(
    ("path", "channel"),
    [
        ("devices/faros_no_ecg.edf", "ECG"),
        *(("formats/wfdb/mixedsignals.hea", name) for name in ("ABP", "Pleth", "Resp")),
    ],
)
def test_a_recording_of_something_else_is_no_ecg(data, path, channel):
    record = engine.read(data / path)
    table = table_of(record.signal(channel), record.fs)
    assert table.noise_share == pytest.approx(1) and not len(table)


@pytest.mark.parametrize("fs", [128, 360, 1000])
def test_drawn_ecgs_are_readable(fs):
    for x in (drawn.ecg(fs), drawn.noise(drawn.ecg(fs), 0.04), drawn.with_ectopy(fs)[0]):
        assert not table_of(x, fs).episodes
    assert not table_of(drawn.paced(fs), fs).episodes
    assert not table_of(drawn.ecg(fs, waves=drawn.VENTRICULAR), fs).episodes


@pytest.mark.parametrize(
    "source", ["sample:ecg12", *(f"preset:{key}" for key in PRESETS if key != "af")]
)
def test_every_lead_of_a_clean_record_is_readable(source):
    record = engine.read(source)
    for lead in record.samples(0, min(record.n_samples, int(12 * record.fs))).T:
        assert not table_of(lead, record.fs).episodes


def test_the_rest_after_a_simulated_ventricular_beat_is_no_dropout():
    record = engine.simulate_ecg(engine.load_ecg_model("healthy"), ectopy=0.2).record
    assert not engine.beat_table(record).episodes


def test_a_second_of_zeros_is_noise():
    x = drawn.noise(drawn.ecg(FS, BEATS_S)) + 0.2
    x[30 * FS : 31 * FS] = 0
    assert spans_s(table_of(x), "noise") == pytest.approx(np.array([[30, 31]]), abs=0.7)


@pytest.mark.parametrize("name", ["peaked_t", "fast", "low_rate", "true_pause"])
def test_unusual_ecgs_are_readable(data, name):
    assert not engine.beat_table(engine.read(data / f"troubles/{name}.hea")).episodes


@pytest.mark.parametrize("name", ["dropout", "loose_then_clean", "true_pause"])
def test_troubled_recordings_give_their_rmssd(data, name):
    expected = json.loads((data / "troubles/expected.json").read_text())[f"{name}.hea"]
    table = engine.beat_table(engine.read(data / f"troubles/{name}.hea"))
    assert rmssd_ms(table.rr_ms) == pytest.approx(expected["rr_rmssd_ms"], rel=0.15)
    assert table.af_burden == 0


def test_af_is_found_from_its_start_to_its_end():
    sinus = hearts.with_ectopy(60, every=1000).record.samples(0, 59 * FS)
    af = hearts.in_fibrillation(6, fs=FS)[0].samples(0, 60 * FS)
    table = table_of(np.vstack([sinus, af, sinus]))
    assert spans_s(table, "af") == pytest.approx(np.array([[59, 119]]), abs=5)


@pytest.mark.parametrize("every", [None, 2, 3])
def test_frequent_ectopy_is_not_af(every):
    heart = hearts.with_ectopy(every=every, seed=2)
    assert not engine.beat_table(heart.record).episodes
    assert listed_burden(np.diff(heart.beats_s)) == 0


def test_intervals_alone_tell_af_from_sinus_arrhythmia():
    rng = np.random.default_rng(0)
    assert listed_burden(0.35 + rng.gamma(4, 0.09, 300)) > 0.95
    breathing = np.sin(np.cumsum(rng.normal(1.1, 0.15, 300)))
    assert listed_burden(0.95 + 0.15 * breathing + rng.normal(0, 0.02, 300)) == 0


def test_af_and_noise_in_held_out_strips(data):
    paths = common.records("cinc2017", held_out=True)
    shares = {}
    for label in "NA~":
        chosen = [path for path in paths if common.cinc_labels()[path.name] == label][:40]
        tables = [engine.beat_table(engine.read(f"{path}.hea")) for path in chosen]
        shares[label] = np.mean([(t.af_burden > 0.5, t.noise_share > 0.5) for t in tables], axis=0)
    assert shares["A"][0] > 0.7 and shares["N"][0] < 0.1
    assert shares["~"][1] > 0.6 and shares["N"][1] + shares["A"][1] < 0.2


@pytest.mark.parametrize("name", ["cudb/cu03", "mitdb/207"])
def test_vf_of_held_out_patients_is_found_and_has_no_beats(data, name):
    table = engine.beat_table(engine.read(data / f"{name}.hea"))
    seconds = np.arange(0.5, table.window_s[1])
    truth = common.within(seconds, common.read_episodes(data / name)["vf"])
    called = common.within(seconds, spans_s(table, "vf"))
    assert 2 * (truth & called).sum() / (truth.sum() + called.sum()) > 0.75
    assert not table.beats_in(["vf"]).any()


@pytest.mark.parametrize("kind", ["em", "ma", "bw"])
def test_recorded_noise_is_neither_af_nor_vf(data, kind):
    table = table_of(common.noise_record(kind, 360, held_out=True), 360)
    assert table.noise_share > 0.97 and table.share(["af", "vf"]) == 0


def test_smoothing_finds_the_best_of_all_paths():
    paths = np.array(list(product([False, True], repeat=10)))
    for odds in np.random.default_rng(0).normal(0, 2, (30, 10)).astype(np.float32):
        scores = paths @ odds - 2.5 * np.diff(paths).sum(axis=1)
        assert (likeliest_states(odds, 2.5) == paths[scores.argmax()]).all()


def test_the_opening_samples_three_dropouts_are_noise():
    table = engine.beat_table(engine.read("sample:mitdb208"))
    assert common.within(np.array([43, 98, 211]), spans_s(table, "noise")).all()
    assert table.noise_share < 0.05
    assert rmssd_ms(table.rr_ms) == pytest.approx(104, rel=0.15)


@pytest.mark.parametrize("held_s", [1.2, 12])
def test_a_filter_does_not_hide_that_a_lead_was_still(held_s):
    x = engine.read("sample:mitdb208").signal(start_s=110, duration_s=60) + 5
    x[20 * 360 : round((20 + held_s) * 360)] = 0
    record = engine.Record.from_array(x, 360).filtered(engine.Filters(baseline=True, mains_hz=60))
    table = engine.beat_table(record)
    lost = [(each.start_s, each.end_s) for each in table.episodes if each.kind in ("gap", "noise")]
    assert common.within(np.linspace(20.05, 19.95 + held_s, 50), np.array(lost)).all()
