"""The Recurrence and RQA tabs without a page: jobs then run at once."""

import gc
import weakref

import numpy as np
import pytest

from dashboard.session.state import Session
from dashboard.settings.recurrence import RecurrenceSettings
from dashboard.settings.rqa import RqaSettings
from dashboard.sharing.code import caveats
from dashboard.tabs.common.recurrence import analysis as analysis
from dashboard.tabs.recurrence import RecurrenceTab
from dashboard.tabs.rqa import RqaTab
from engine import Filters, Record, beat_table, read
from engine.steps import finish

WAVE = np.sin(np.arange(1000) / 8)
GAPPED = np.where(np.arange(1000) // 100 == 3, np.nan, WAVE)
VIEWS = ["recurrence", "measures", "windows", "sweep", "surrogates"]


def shown(view, record=None, **settings):
    session = Session()
    if record is not None:
        session.adopt(record, "upload:test", "Uploads")
    session.settings(RecurrenceSettings).param.update(**settings)
    session.settings(RqaSettings).count = 3
    if view != "recurrence":
        session.settings(RqaSettings).view = view
    tab = (RecurrenceTab if view == "recurrence" else RqaTab)(session)
    tab.active = True
    return tab.shown


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize(
    "values",
    [np.zeros(1000), np.full(1000, np.nan), GAPPED, WAVE[:10], WAVE * 1e300],
    ids=["flat", "missing", "gapped", "short", "huge"],
)
@pytest.mark.parametrize("embedding", [{}, {"dim": None, "delay": None}], ids=["given", "chosen"])
def test_bad_signals_get_a_result_or_a_message_and_the_tab_recovers(view, values, embedding):
    tab = shown(view, Record.from_array(values, 100, name="odd"), **embedding)
    assert "went wrong" not in tab.problem
    assert "odd" in tab.problem or tab.recipe() is not None
    tab.session.adopt(Record.from_array(WAVE, 100), "upload:good", "Uploads")
    assert not tab.problem


def test_a_window_past_the_limit_is_refused_before_it_is_read():
    def never(*_):
        raise AssertionError("read")

    tab = shown("recurrence")
    record = Record("long", 100, analysis.MAX_POINTS + 100, tab.session.record.channels, never)
    tab.active = False
    tab.session.adopt(record, "upload:long", "Uploads")
    tab.session.set_window(0, record.duration_s)
    tab.active = True
    assert f"{analysis.MAX_POINTS:,} at most" in tab.problem


def test_signals_of_different_rates_are_not_crossed():
    assert (
        "360 Hz and 1000 Hz"
        in shown("measures", kind="cross", other_record="sample:ecg12", other_start_s=0).problem
    )


def crossed_with(other):
    """The R-R intervals of the opening record's first 30 s, against those of `other`."""
    tab = shown("measures", series="rr", dim=1)
    session, first = tab.session, tab.session.entry.key
    other(session)
    chosen = {"kind": "cross", "other_record": session.entry.key, "other_start_s": 0}
    session.open(first)
    session.set_window(0, 30)
    session.settings(RecurrenceSettings).param.update(chosen)
    return tab


def test_the_second_record_follows_its_edits():
    def edited(session):
        session.open("preset:healthy")
        session.edit(session.own_edits.removing(beat_table(session.record).times_s[5:6]))

    tabs = [crossed_with(each) for each in (lambda s: s.open("preset:healthy"), edited)]
    whole, fewer = (finish(analysis.analysis_steps(t.session)).series[1].values for t in tabs)
    assert fewer == pytest.approx([*whole[:4], whole[4] + whole[5], *whole[6:]])
    assert [len(caveats(t.session, t.recipe())) for t in tabs] == [0, 1]


def test_a_file_of_intervals_is_crossed_while_the_filters_are_on(tmp_path):
    intervals_ms = 800 + np.arange(100) * 37 % 91
    (tmp_path / "rr.txt").write_text("\n".join(map(str, intervals_ms)))
    tab = crossed_with(lambda s: s.adopt(read(tmp_path / "rr.txt"), "upload:rr.txt", "Uploads"))
    tab.session.filters = Filters(baseline=True)
    assert not tab.problem
    found = finish(analysis.analysis_steps(tab.session)).series[1].values
    assert found[:20] == pytest.approx(intervals_ms[:20])
    assert ".filtered" not in tab.recipe().python


def test_baloghs_preset_takes_1024_intervals(data):
    tab = shown("recurrence", read(data / "mitdb" / "100"), series="rr", annotations="atr")
    tab.form.preset = "balogh"
    found = finish(analysis.analysis_steps(tab.session))
    assert (len(found.series[0].values), found.settings.dim) == (1024, 10)
    tab.form.series = "lead"
    assert tab.session.duration_s == 6


def test_the_stretches_that_recur_in_a_sine_are_whole_periods_away():
    tab = shown("recurrence", read("sample:sine"))
    tab.session.brush = ((2.2, 2.7),)
    starts_s = sorted(low for low, _ in finish(tab.compute()).highlight.partners)
    assert starts_s == pytest.approx([k + 0.2 for k in range(11) if k != 2], abs=0.011)


def test_a_session_and_its_results_are_freed_together():
    record = Record.from_array(WAVE, 100)
    alive = weakref.ref(record)
    shown("recurrence", record).session.close()
    del record
    gc.collect()
    gc.collect()
    assert alive() is None
