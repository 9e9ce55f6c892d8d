"""Edits against beats that were drawn, or listed, at known times."""

import json
from pathlib import Path

import numpy as np
import pytest
import wfdb

import engine
from engine.beats import building
from engine.beats.memory import remember_beats
from engine.beats.review.doubts import doubtful_beats
from engine.beats.review.groups import beat_groups_steps
from engine.record.edits import Edits
from engine.record.edits_file import edits_from_text, edits_text, with_edits
from engine.record.fingerprint import fingerprint
from engine.steps import finish
from tests.engine.beats import drawn
from tests.engine.beats.drawn import INTERVALS_S, PEAKS_S

FIXTURE = Path(__file__).parents[3] / "fixtures" / "edits-v1.json"
RR_MS = 1000 * INTERVALS_S


def heart(seed=0):
    return engine.Record.from_array(drawn.noise(drawn.ecg(), seed=seed), 360, name="drawn")


def listed():
    return engine.Record.from_intervals(RR_MS, times_s=PEAKS_S[1:])


def labelled():
    labels = engine.Annotations(PEAKS_S, ("N",) * len(PEAKS_S), ("",) * len(PEAKS_S))
    return engine.Record.from_array(drawn.ecg(), 360, annotations={"atr": labels})


@pytest.fixture(
    params=[(heart, None), (listed, None), (labelled, "atr")], ids=lambda p: p[0].__name__
)
def edited(request):
    make, annotations = request.param
    return lambda **edits: engine.beat_table(make(), annotations=annotations, edits=edits)


def close(expected):
    return pytest.approx(expected, abs=2, nan_ok=True)


def blanked(*which):
    return np.where(np.isin(np.arange(len(RR_MS)), which), np.nan, RR_MS)


def test_a_removed_beat_leaves_a_long_interval_that_is_not_normal(edited):
    table = edited(remove=[PEAKS_S[6] + 0.14])
    assert table.rr_ms == close([*RR_MS[:5], RR_MS[5] + RR_MS[6], *RR_MS[7:]])
    assert table.nn_ms == close([*RR_MS[:5], np.nan, *RR_MS[7:]])


def test_a_moved_beat_changes_its_two_intervals(edited):
    table = edited(remove=[PEAKS_S[6]], add=[{"time_s": PEAKS_S[6] + 0.03, "origin": "N"}])
    assert table.nn_ms == close([*RR_MS[:5], RR_MS[5] + 30, RR_MS[6] - 30, *RR_MS[7:]])


def test_a_beat_that_is_added_on_another_takes_its_place(edited):
    table = edited(add=[{"time_s": PEAKS_S[6], "origin": "V"}])
    assert table.rr_ms == close(RR_MS) and table.nn_ms == close(blanked(5, 6))


def test_a_relabelled_beat_leaves_n_n_and_stays_in_r_r(edited):
    table = edited(relabel=[{"time_s": PEAKS_S[6] - 0.1, "origin": "S"}])
    assert "".join(table.origin) == "N" * 6 + "S" + "N" * 19
    assert table.rr_ms == close(RR_MS) and table.nn_ms == close(blanked(5, 6))


def test_no_interval_reaches_into_an_excluded_stretch(edited):
    table = edited(exclude=[[PEAKS_S[3] + 0.1, PEAKS_S[5] + 0.1]])
    assert table.rr_ms == close(blanked(3, 4, 5))
    assert [each.kind for each in table.episodes] == ["excluded"] and table.noise_share == 0


def test_an_edit_that_names_no_beat_does_nothing_and_is_told():
    rhythm = engine.analyse_rhythm(heart(), edits={"remove": [PEAKS_S[6] + 0.3]})
    assert rhythm.rr_ms == close(RR_MS)
    assert any("One edit names no beat" in each for each in rhythm.notices)


def test_an_added_beat_gets_its_waves():
    edits = {"remove": [PEAKS_S[6]], "add": [{"time_s": PEAKS_S[6]}]}
    beats = engine.record_beats(heart(), edits=edits)
    for name, offset_s in drawn.MARKS_S.items():
        assert getattr(beats, name)[6] / 360 == pytest.approx(PEAKS_S[6] + offset_s, abs=0.03)


def test_noise_and_af_can_be_taken_back():
    rng = np.random.default_rng(0)
    peaks_s = 0.6 + 0.8 * np.arange(100)
    x = drawn.noise(drawn.ecg(peaks_s=peaks_s))
    x[30 * 360 : 45 * 360] += rng.normal(0, 1.5, 15 * 360)
    record = engine.Record.from_array(x, 360)
    assert engine.beat_table(record).noise_share > 0.15
    assert engine.beat_table(record, edits={"include": [[20, 55]]}).noise_share == 0
    irregular = engine.Record.from_intervals(rng.uniform(400, 1000, 400))
    assert engine.beat_table(irregular).af_burden > 0.9
    half = {"not_af": [[0, irregular.duration_s / 2]]}
    assert engine.beat_table(irregular, edits=half).af_burden == pytest.approx(0.5, abs=0.05)


def test_every_analysis_follows_without_detecting_again(monkeypatch):
    record = remember_beats(heart())
    engine.beat_table(record)
    monkeypatch.setattr(building, "signal_table_steps", None)
    monkeypatch.setattr(building, "partial", lambda *_: None)
    edits, left_ms = {"exclude": [[0, PEAKS_S[9] + 0.1]]}, RR_MS[10:]
    assert engine.rqa_series(record, "rr", edits=edits).values == close(left_ms)
    assert engine.analyse_rhythm(record, edits=edits).hrv["nn"].n == len(left_ms)
    features = engine.vcg_features(record, edits=edits)
    assert features.features["rr_std"] == pytest.approx(left_ms.std(ddof=1), abs=0.1)
    assert "excluded" in features.basis


def test_edits_follow_an_excerpt_and_a_filter():
    record = with_edits(heart(), {"relabel": [{"time_s": PEAKS_S[6], "origin": "V"}]})
    part = record.filtered(engine.Filters(baseline=True)).excerpt(PEAKS_S[3] - 0.4)
    assert np.flatnonzero(engine.beat_table(part).origin == "V").tolist() == [3]


def test_version_1_still_opens_and_is_written_back():
    edits = edits_from_text(FIXTURE.read_text(), FIXTURE.name)
    assert edits == Edits(
        (12.41,), ((30.02, "N"),), ((44.8, "V"),), ((60, 70),), ((80, 85),), ((90, 99),), "", "1:0"
    )
    assert json.loads(edits_text(edits)) == json.loads(FIXTURE.read_text())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"version": 2}, "newer Heartloop"),
        ({"format": "heartloop-session"}, "not a file of edits"),
        ({"removed": [1]}, "'removed'"),
        ({"remove": 3}, "not a list"),
        ({"remove": ["3"]}, "not a time"),
        ({"remove": [-1]}, "not a time"),
        ({"add": [3]}, "not a time_s with an origin"),
        ({"relabel": [{"time_s": 3}]}, "lacks 'origin'"),
        ({"relabel": [{"time_s": 3, "origin": "Q"}]}, "none of N, S"),
        ({"exclude": [[5, 2]]}, "not a stretch"),
        ({"remove": [500]}, "another record"),
        ({"record": {"name": "other", "hash": fingerprint(heart(seed=1))}}, r"record \(other\)"),
    ],
)
def test_a_bad_file_is_refused_by_name(content, cause, tmp_path):
    path = tmp_path / "bad.json"
    path.write_text(json.dumps({"format": "heartloop-edits", "version": 1} | content))
    with pytest.raises(engine.InputError, match=f"bad.json.*{cause}"):
        engine.beat_table(heart(), edits=path)


def test_a_filter_does_not_make_it_another_record():
    edits = {"record": {"hash": fingerprint(heart())}, "remove": [PEAKS_S[6]]}
    smooth = heart().filtered(engine.Filters(high_hz=40))
    assert len(engine.beat_table(smooth, edits=edits)) == len(PEAKS_S) - 1


def test_the_command_writes_annotations_that_wfdb_reads_and_replaces_none(cli, tmp_path):
    engine.write(heart(), tmp_path / "drawn.hea")
    relabel = [{"time_s": PEAKS_S[i], "origin": origin} for i, origin in enumerate("VSPX")]
    edits = edits_text(with_edits(heart(), {"relabel": relabel, "exclude": [[9, 11]]}).edits)
    words = (
        "beats",
        tmp_path / "drawn",
        "--edits",
        edits,
        "--save-annotations",
        tmp_path / "drawn.rev",
    )
    assert cli(*words).status == 0
    labels = wfdb.rdann(str(tmp_path / "drawn"), "rev")
    beats = np.array(labels.symbol) != "~"
    assert "".join(labels.symbol).replace("~", "") == "VS/Q" + "N" * 22
    assert labels.sample[beats] == pytest.approx(PEAKS_S * 360, abs=1)
    assert labels.sample[~beats].tolist() == [9 * 360, 11 * 360]
    assert cli(*words).status == 1


def test_the_beat_that_moves_rmssd_most_comes_first_and_once():
    peaks_s = PEAKS_S - 0.25 * (np.arange(26) == 12) - 0.15 * (np.arange(26) == 21)
    labels = engine.Annotations(peaks_s, ("N",) * 26, ("",) * 26)
    record = engine.Record.from_array(drawn.ecg(peaks_s=peaks_s), 360, annotations={"atr": labels})
    table = engine.beat_table(record, annotations="atr")
    assert doubtful_beats(table)[0] == 12
    edits = Edits().relabelling([peaks_s[12]], "S")
    order = doubtful_beats(engine.beat_table(record, annotations="atr", edits=edits), edits)
    assert order[0] == 21 and 12 not in order


def test_beats_of_one_origin_are_grouped_by_shape():
    x, peaks_s, ectopic = drawn.with_ectopy()
    all_normal = {"relabel": [{"time_s": at, "origin": "N"} for at in peaks_s]}
    record = with_edits(engine.Record.from_array(drawn.noise(x), 360), all_normal)
    usual, odd = finish(beat_groups_steps(record, 0, engine.beat_table(record)))
    assert usual.times_s == pytest.approx(peaks_s[~ectopic], abs=0.02)
    assert odd.times_s == pytest.approx(peaks_s[ectopic], abs=0.02)
    assert odd.examples.min() == pytest.approx(-1.9, abs=0.4)
