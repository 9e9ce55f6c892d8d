"""The review without a page: its parts get the messages that the page would send."""

import json
from pathlib import Path

import numpy as np
import pytest

import engine
from tests.dashboard.shells import Driven
from tests.engine.beats import drawn
from tests.engine.beats.drawn import INTERVALS_S, PEAKS_S

SESSION = Path(__file__).parents[2] / "fixtures" / "session-v2.json"


def reviewing(x=None):
    shell = Driven("tab=records&record=sample:sine&records.review=1")
    x = drawn.noise(drawn.ecg(), 0.003) if x is None else x
    shell.session.adopt(engine.Record.from_array(x, 360, name="drawn"), "made:drawn", "Made")
    return shell


def do(shell, edit, **details):
    """Returns the viewer's answer."""
    viewer = shell.tab.shown.viewer.__panel__()
    viewer._handle_msg({"edit": edit, **details})
    return viewer.props["message"]


def rmssd_is(shell, intervals_s):
    expected = 1000 * np.sqrt(np.nanmean(np.diff(intervals_s) ** 2))
    return float(shell.tile("RMSSD").split()[0]) == pytest.approx(expected, abs=0.3)


def test_an_ecg_in_a_converters_counts_can_be_reviewed_and_a_sine_cannot():
    shell = Driven("tab=records&record=sample:sine&records.review=1")
    assert not shell.tab.reviewing
    counts = 2048 - 200 * drawn.noise(drawn.ecg(), 0.003)
    record = engine.Record.from_array(counts, 360, channels=[engine.Channel("adc", "")])
    shell.session.adopt(record, "made:counts", "Made")
    assert rmssd_is(shell, INTERVALS_S)


def test_edits_are_undone_and_done_again_in_order():
    shell, moved_s = (
        reviewing(),
        INTERVALS_S + 0.05 * np.diff(np.arange(26) == 6) * [*[1] * 6, *[-1] * 19],
    )
    do(shell, "move", time=PEAKS_S[6], to=PEAKS_S[6] + 0.05)
    do(shell, "exclude", stretch=[30, PEAKS_S[20] + 0.1])
    for step, intervals_s in [("undo", moved_s), ("undo", INTERVALS_S), ("redo", moved_s)]:
        do(shell, step)
        assert rmssd_is(shell, intervals_s)
    do(shell, "redo")
    assert rmssd_is(shell, moved_s[:20]) and shell.tile("Edits") == "3"


def test_an_added_beat_snaps_to_its_peak_and_none_goes_beside_another():
    shell = reviewing()
    do(shell, "remove", time=PEAKS_S[6])
    assert shell.tile("Beats") == "25"
    assert "within 150 ms" in do(shell, "add", time=PEAKS_S[5] + 0.05)
    do(shell, "add", time=PEAKS_S[6] + 0.04)
    assert rmssd_is(shell, INTERVALS_S)


def test_a_group_is_relabelled_in_one_step_that_a_stale_page_cannot_repeat():
    shell = reviewing(drawn.noise(drawn.with_ectopy()[0]))
    cards = shell.tab.review.groups._cards
    index = [(g["origin"], g["count"]) for g in cards.bulk["groups"]].index(("V", 4))
    message = {"turn": cards.bulk["turn"], "group": index}
    cards._handle_msg({**message, "origin": "S"})
    cards._handle_msg({**message, "origin": "remove"})
    assert [shell.tile(label) for label in ("S", "V", "Beats")] == ["4", "0", "26"]


def test_edits_stay_with_their_record_and_another_ones_file_changes_nothing():
    shell = reviewing()
    do(shell, "remove", time=PEAKS_S[6])
    files = []
    shell.tab.review._files.download = lambda *file: files.append(file)
    shell.tab.review._save()
    shell.session.open("sample:ecg12")
    shell.tab.review._load({"name": files[0][0], "text": files[0][1]})
    assert "drawn.edits.json was made for another record" in shell.notice
    assert shell.tile("Edits") == "0"
    shell.session.open("made:drawn")
    assert shell.tile("Beats") == "25"


def test_a_list_of_intervals_is_reviewed_in_the_rhythm_tab():
    shell = Driven("tab=rhythm&record=sample:sine&rhythm.view=review")
    split_s = [*INTERVALS_S[:6], 0.3, INTERVALS_S[6] - 0.3, *INTERVALS_S[7:]]
    shell.session.adopt(engine.Record.from_intervals(1000 * np.array(split_s)), "made:rr", "Made")
    false_s = sum(split_s[:7])
    do(shell, "remove", time=false_s)
    for time_s in (false_s - 0.3, false_s - 0.3 + INTERVALS_S[6]):
        do(shell, "relabel", time=time_s, origin="N")
    assert rmssd_is(shell, INTERVALS_S)


def test_a_session_of_version_2_opens_with_its_edits_and_version_1_without():
    shell = Driven("record=sample:sine")
    shell.ask("open", name=SESSION.name, text=SESSION.read_text())
    table = engine.beat_table(shell.session.record)
    assert table.share(["excluded"]) == pytest.approx(0.3) and shell.tile("Edits") == "1"
    older = {k: v for k, v in json.loads(SESSION.read_text()).items() if k != "edits"}
    shell.ask("open", name="older.json", text=json.dumps(older | {"version": 1}))
    assert shell.tile("Edits") == "0"
    do(shell, "undo")
    assert shell.tile("Edits") == "1"
