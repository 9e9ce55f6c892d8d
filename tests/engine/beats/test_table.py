"""The beat table against drawn beats: its sections, its leads and what it leaves out."""

import numpy as np
import pytest

import engine
from engine.beats.lead_noise import lead_noise_steps
from engine.beats.timeline import Episode, covered_s, flattened
from engine.steps import finish
from tests.engine.beats import drawn

FS = 128


def heart(minutes):
    beats = np.arange(int(minutes * 60 / 0.8))
    peaks_s = 0.6 + 0.8 * beats + 0.03 * np.sin(beats)
    return drawn.noise(drawn.ecg(FS, peaks_s)), peaks_s


def spoilt(x, start_s, end_s):
    x, span = x.copy(), slice(start_s * FS, end_s * FS)
    x[span] = np.random.default_rng(1).normal(0, 1, len(x[span]))
    return x


def test_sections_join_without_a_seam_and_a_window_changes_no_entry():
    x, peaks_s = heart(16)
    record = engine.Record.from_array(x, FS)
    whole = engine.beat_table(record)
    assert whole.nn_ms == pytest.approx(1000 * np.diff(peaks_s), abs=3)
    part = engine.beat_table(record, start_s=470, duration_s=20)
    assert part.times_s.tolist() == [at for at in whole.times_s if 470 <= at <= 490]


def test_another_lead_stands_in_for_a_bad_one():
    x, peaks_s = heart(3)
    record = engine.Record.from_array(np.column_stack([spoilt(x, 60, 120), -0.5 * x]), FS)
    table = engine.beat_table(record)
    assert table.noise_share == 0 and table.rr_ms == pytest.approx(1000 * np.diff(peaks_s), abs=8)
    for noise in (table.lead_noise, finish(lead_noise_steps(record, 0))):
        (episode,) = noise
        assert (episode.start_s, episode.end_s) == pytest.approx((60, 120), abs=2)


def test_no_interval_spans_noise_in_the_only_lead():
    x, peaks_s = heart(3)
    table = engine.beat_table(engine.Record.from_array(spoilt(x, 60, 120), FS))
    assert table.noise_share == pytest.approx(1 / 3, abs=0.03)
    assert np.nanmax(table.rr_ms) == pytest.approx(1000 * np.diff(peaks_s).max(), abs=5)
    assert not ((table.times_s > 62) & (table.times_s < 118)).any()


def test_windowed_rqa_and_change_detection_mark_the_noise_of_an_ecg_alone(cli, tmp_path):
    record = engine.Record.from_array(spoilt(heart(3)[0], 60, 120), FS)
    engine.write(record, tmp_path / "ecg.hea")
    flags = ("--window", 10, "--dim", 2, "--delay", 1, "--backend", "numpy", "--json")
    (line,) = cli("rqa", tmp_path / "ecg", "--duration", 180, *flags).lines
    assert line["noise_share"] == pytest.approx([0] * 6 + [1] * 6 + [0] * 6, abs=0.2)
    changes = engine.detect_changes(record)
    inside = np.clip((34 - np.abs(changes.times_s - 90)) / 8, 0, 1)
    assert changes.noise_share == pytest.approx(inside, abs=0.25)
    assert changes.event_noise_share[0] > 0.5 and not changes.notices
    assert engine.detect_changes(record, engine.ChangeSettings(reference_start_s=70)).notices
    assert (
        cli("rqa", "sample:lorenz", "--duration", 2, "--backend", "numpy", "--json").lines[0][
            "noise_share"
        ]
        == 0
    )


def test_overlapping_episodes_give_way_by_rank():
    given = [
        Episode("af", 0, 9),
        Episode("noise", 2, 5),
        Episode("gap", 4, 6),
        Episode("af", 9, 20),
    ]
    flat = flattened(given, 1, 12)
    spans = [("af", 1, 2), ("noise", 2, 4), ("gap", 4, 6), ("af", 6, 12)]
    assert flat == tuple(Episode(*each) for each in spans)
    assert covered_s(flat, ["af"], np.array([0.0, 3.0]), np.array([7.0, 5.0])).tolist() == [2, 0]


def test_a_beat_that_the_first_of_three_leads_does_not_show_is_found_in_the_others():
    x, peaks_s, ectopic = drawn.with_ectopy(FS)
    blind = drawn.ecg(FS, peaks_s[~ectopic], duration_s=len(x) / FS)
    record = engine.Record.from_array(drawn.noise(np.column_stack([blind, x, -x])), FS)
    assert engine.beat_table(record).times_s == pytest.approx(peaks_s, abs=0.03)
    stranger = drawn.ecg(FS, 0.3 + 0.6 * np.arange(35), duration_s=len(x) / FS)
    record = engine.Record.from_array(drawn.noise(np.column_stack([blind, stranger, stranger])), FS)
    assert len(engine.beat_table(record)) == (~ectopic).sum()
