import math
from dataclasses import replace

import numpy as np
import pytest

import engine
from engine.beats.memory import remember_beats
from engine.rhythm import waveform
from engine.rhythm.glossary import OF_A_STRETCH
from engine.rhythm.named import annotated_stretches, read_stretches, written_stretches
from engine.rhythm.stretch_tables import why_missing
from engine.rhythm.stretches import rhythm_stretches, rhythm_windows
from engine.steps import finish
from tests.engine.rhythm import hearts
from tests.engine.rhythm.drawn import HF_MS2, LF_MS2, waves


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    """Five minutes at 60 a minute, then five at 80 of which the second has no beats."""
    rest, task = waves(300, 1000)[0], waves(300, 750)[0]
    intervals_ms = np.append(rest, task)
    ends_s = np.cumsum(intervals_ms) / 1000
    kept = (ends_s < 360) | (ends_s > 420)
    path = tmp_path_factory.mktemp("stretches") / "rr.csv"
    rows = np.column_stack([ends_s, intervals_ms])[kept]
    np.savetxt(path, rows, "%.6f", ",", header="time_s,rr_ms", comments="")
    return engine.read(path)


@pytest.fixture(scope="module")
def rhythm(record):
    return engine.analyse_rhythm(record)


def test_windows_follow_a_change_and_say_what_they_lack(rhythm):
    windows = rhythm_windows(rhythm, 120, 60)
    assert [each.start_s for each in windows] == pytest.approx(np.arange(9) * 60, abs=1.1)
    first, broken, last = windows[0], windows[5], windows[-1]
    assert (first.hrv["rr"].hr_bpm, last.hrv["rr"].hr_bpm) == pytest.approx((60, 80), abs=0.2)
    for each in (first, last):
        found = each.hrv["rr"]
        assert (found.lf_ms2, found.hf_ms2) == pytest.approx((LF_MS2, HF_MS2), rel=0.03)
    assert (broken.coverage["rr"], broken.noise_share) == pytest.approx((0.5, 0.5), abs=0.02)
    assert "% gaps" in broken.left_out["rr"] and "gaps" not in first.basis
    assert len(rhythm_windows(rhythm, 120)) == 5


def test_a_stretch_is_measured_as_its_intervals_alone_would_be(record):
    rhythm = engine.analyse_rhythm(record, detrend=300)
    settings = engine.RQASettings(dim=3, delay=2, rate=0.1, backend="numpy")
    (found,) = rhythm_stretches(rhythm, {"rest": (20, 250)}, rqa=settings)
    beats_s = rhythm.beats_s[(rhythm.beats_s >= 20) & (rhythm.beats_s <= 250)]
    alone = engine.hrv(1000 * np.diff(beats_s), detrend=300)
    ours = found.hrv["rr"]
    assert ours.n == alone.n
    assert (ours.sdnn_ms, ours.lf_ms2) == pytest.approx((alone.sdnn_ms, alone.lf_ms2), rel=1e-4)
    det = engine.rqa(ours.intervals_ms, dim=3, delay=2, rate=0.1, backend="numpy").det
    assert found.rqa["rr"].measures["det"] == det


def test_a_stretch_past_the_end_is_cut_or_empty_and_says_so(rhythm):
    cut, outside = rhythm_stretches(rhythm, {"a": (500, 900), "b": (700, 800)})
    assert cut.end_s == rhythm.table.window_s[1] and cut.basis.startswith("It is cut")
    assert outside.hrv["nn"].n == 0 and outside.basis.startswith("It lies outside")
    assert math.isnan(outside.noise_share) and (outside.start_s, outside.end_s) == (700, 800)
    values = outside.measures("nn")
    assert list(values) == list(OF_A_STRETCH)
    assert "there are 0" in why_missing(outside, "nn", "rqa_det")
    assert "55 s" in why_missing(outside, "nn", "hf_ms2")


@pytest.mark.parametrize(
    ("window_s", "step_s", "cause"),
    [(0, None, "positive"), (60, math.nan, "positive"), (900, 1, "not fit"), (9, 0.01, "longer")],
)
def test_unfit_windows_are_refused(rhythm, window_s, step_s, cause):
    with pytest.raises(engine.InputError, match=cause):
        rhythm_windows(rhythm, window_s, step_s)


def test_stretches_are_read_as_they_are_written():
    found = read_stretches(["rest = 0 - 300", "a=b, 2=5:00-1:10:30.5"])
    assert found == {"rest": (0, 300), "a=b, 2": (300, 4230.5)}
    assert written_stretches(found) == ["rest=0-300", "a=b, 2=300-4230.5"]
    for wrong in (["rest"], ["=1-2"], ["a=5-5"], ["a=1-x"], ["a=1-2", "a=3-4"]):
        with pytest.raises(engine.InputError, match="stretch"):
            read_stretches(wrong)


def test_a_note_holds_until_another_comes(record):
    marks = [
        (0, '"', "Recording starts"),
        (1, '"', "rest"),
        (50, "N", "a beat's own note"),
        (60, '"', "rest"),
        (200, "+", "(AFIB\0"),
        (300, "~", ""),
        (400, '"', "rest"),
    ]
    times_s, symbols, notes = zip(*marks, strict=True)
    labels = {"own": engine.Annotations(np.array(times_s, float), symbols, notes)}
    labels["bare"] = engine.Annotations(np.array([1.0]), ("N",), ("",))
    noted = replace(record, annotations=labels)
    end_s = pytest.approx(record.duration_s)
    expected = {"rest": (1, 200), "AFIB": (200, 400), "rest 2": (400, end_s)}
    assert annotated_stretches(noted, "own") == expected
    with pytest.raises(engine.InputError, match="no note"):
        annotated_stretches(noted, "bare")


def test_a_changed_beat_has_only_its_own_minutes_read_for_p_waves(monkeypatch):
    monkeypatch.setattr(waveform, "_BLOCK_S", 30)
    record, reads = hearts.with_ectopy(90, every=5).record, []
    table = engine.beat_table(record)
    changed = replace(table, origin=np.where(np.arange(len(table)) == 5, "X", table.origin))
    afresh = finish(waveform.read_p_waves_steps(record, [0], changed))
    before = finish(waveform.read_p_waves_steps(remember_beats(record), [0], table))
    read = waveform.read_stretch
    monkeypatch.setattr(waveform, "read_stretch", lambda *a: reads.append(a) or read(*a))
    again = finish(waveform.read_p_waves_steps(record, [0], changed))
    assert len(reads) == 1 and np.array_equal(again.pp_ms, afresh.pp_ms, equal_nan=True)
    assert not np.array_equal(again.pp_ms, before.pp_ms, equal_nan=True)
