"""No verdict on what is no readable rhythm, and a warning where the rhythm is not AF."""

import json

import numpy as np
import pytest

import engine
from tests.engine.rhythm import hearts
from training import common

NOT_AF = "does not look like atrial fibrillation"


def said(record, **options):
    return " ".join(engine.af_termination(record, **options).notices)


def with_motion(record, first_s, last_s, leads=(0, 1)):
    """Electrode motion of 2 mV RMS, in place of the ECG."""
    x, rows = record.samples().copy(), slice(round(first_s * record.fs), round(last_s * record.fs))
    noise = common.noise_record("em", record.fs, held_out=True)[: len(x)]
    x[rows, leads] = 2 * noise[rows, leads]
    return engine.Record.from_array(x, record.fs)


@pytest.fixture
def real_af(data):
    return engine.read(data / "aftdb/learning-set/n07.hea")


def test_sinus_rhythm_and_short_windows_are_warned_of():
    notices = engine.af_termination(hearts.with_ectopy(30).record).notices
    assert NOT_AF in notices[0] and "shorter" in notices[-1]


def test_real_ectopy_is_warned_of_and_real_af_seldom(data):
    assert NOT_AF in said(engine.read("sample:mitdb208"), duration_s=60)
    paths = sorted((data / "aftdb/test-set-b").glob("*.hea"))
    assert sum(NOT_AF in said(engine.read(path)) for path in paths) <= len(paths) / 4


def test_af_that_has_already_stopped_is_warned_of():
    record = hearts.in_fibrillation(6)[0]
    beats_s = record.annotations["atr"].times_s
    marks = sorted([(0, "+", "(AFIB"), (45, "+", "(N"), *((at, "N", "") for at in beats_s)])
    times_s, symbols, notes = zip(*marks, strict=True)
    labels = {"atr": engine.Annotations(np.array(times_s), symbols, notes)}
    labelled = engine.Record.from_array(record.samples(), record.fs, annotations=labels)
    assert "seems to stop at 45 s" in said(labelled, annotations="atr")


def test_af_without_visible_waves_is_warned_of():
    record, waves = hearts.in_fibrillation(6)
    assert "hardly stand out" in said(engine.Record.from_array(record.samples() - waves, record.fs))


@pytest.mark.parametrize("signal", ["white", "sine", "lorenz"])
def test_a_signal_that_is_no_ecg_gets_no_verdict(signal):
    x = {
        "white": np.random.default_rng(0).normal(size=10_000),
        "sine": np.sin(np.arange(10_000) / 30),
        "lorenz": engine.read("sample:lorenz").signal(0),
    }[signal]
    with pytest.raises(engine.InputError, match="no verdict"):
        engine.af_termination(engine.Record.from_array(x, 128))


def test_ventricular_fibrillation_gets_no_verdict(data):
    path = data / "cudb/cu11"
    start_s, _ = common.read_episodes(path)["vf"][0]
    with pytest.raises(engine.InputError, match="ventricular flutter or fibrillation"):
        engine.af_termination(engine.read(f"{path}.hea"), start_s=start_s, duration_s=60)


def test_a_minute_of_mostly_noise_gets_no_verdict(real_af):
    with pytest.raises(engine.InputError, match="is noise"):
        engine.af_termination(with_motion(real_af, 10, 60))


def test_a_burst_of_noise_is_left_out_and_told_of(real_af):
    clean, found = map(engine.af_termination, (real_af, with_motion(real_af, 20, 35)))
    times_s, hz = found.activity.times_s, found.activity.frequency_hz
    assert np.isnan(hz[(times_s > 22) & (times_s < 33)]).all()
    assert found.opf_hz == pytest.approx(clean.opf_hz, abs=0.15)
    assert any("left out as noise" in notice for notice in found.notices)


@pytest.mark.parametrize("lost", [0, 1])
def test_a_lead_of_noise_gets_no_verdict_but_the_pooled_leads_do(real_af, lost):
    record = with_motion(real_af, 0, 60, [lost])
    with pytest.raises(engine.InputError, match="the chosen lead cannot be read"):
        engine.af_termination(record, channel=lost)
    expected_hz = engine.af_termination(real_af, channel=1 - lost).opf_hz
    assert engine.af_termination(record).opf_hz == pytest.approx(expected_hz, abs=0.15)


def test_no_interval_of_a_pair_spans_a_gap():
    record = hearts.in_fibrillation(6)[0]
    x, true_s = record.samples().copy(), record.annotations["atr"].times_s
    x[20 * 128 : 30 * 128] = np.nan
    gapped = engine.Record.from_array(x, record.fs)
    found = engine.af_termination(gapped)
    assert np.array_equal(found.beats_s, engine.beat_table(gapped).times_s)
    kept_ms = 1000 * np.diff(true_s)[(true_s[1:] < 20) | (true_s[:-1] > 30)]
    mean_ms = engine.af_pair(found, found).profiles[0].rr_mean_ms
    assert mean_ms == pytest.approx(kept_ms.mean(), rel=0.02)
    assert found.opf_hz == pytest.approx(6, abs=0.1)


def test_an_excluded_stretch_is_left_out_of_the_first_record_of_a_pair(cli, tmp_path):
    record = hearts.in_fibrillation(6)[0]
    edits = {"format": "heartloop-edits", "version": 1, "exclude": [[20, 35]]}
    frames = engine.af_termination(record, edits=edits).activity
    lost_s = frames.times_s[np.isnan(frames.frequency_hz)]
    assert lost_s[[0, -1]] == pytest.approx([19.5, 35.5], abs=0.5)
    engine.write(record, path := tmp_path / "a.csv")
    first, second = cli("af", "--pair", path, path, "--edits", json.dumps(edits), "--json").lines
    assert "25% of the signal is left out" in first["notices"][0] and not second["notices"]
