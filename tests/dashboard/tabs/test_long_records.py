"""A record of several sections: its first results, and that all tabs share one analysis."""

from collections import Counter
from urllib.parse import parse_qsl

import numpy as np
import pytest

import engine
from dashboard.session.library import Library
from dashboard.settings.dynamics import DynamicsSettings
from dashboard.settings.recurrence import RecurrenceSettings
from dashboard.settings.rhythm import RhythmSettings
from dashboard.settings.rqa import RqaSettings
from dashboard.sharing.screen import visible_parts
from dashboard.tabs.common.base import Tab
from dashboard.tabs.rhythm import intervals
from engine.beats import building
from engine.rhythm import waveform
from tests.dashboard.shells import Driven

SECTIONS, BLOCKS = 4, 8
HUM = engine.Filters(mains_hz=60)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("long") / "long.hea"
    x = engine.read("sample:mitdb208").signal(duration_s=240)
    engine.write(engine.Record.from_array(np.c_[x, -x], 360, channels=["II", "V1"]), path)
    return path


@pytest.fixture(autouse=True)
def worked(monkeypatch):
    """Four minutes stand for hours. Counts how often each section and block is worked out."""
    monkeypatch.setattr(building, "_SECTION_S", 60)
    monkeypatch.setattr(waveform, "_BLOCK_S", 30)
    monkeypatch.setattr(intervals, "_LONG_S", 240)
    counts = {"sections": Counter(), "blocks": Counter()}
    detect, read = building.signal_table_steps, waveform._block_steps

    def section(record, leads, start, *rest):
        counts["sections"][record.filters == HUM, start] += 1
        return detect(record, leads, start, *rest)

    def block(record, leads, beats, *rest):
        counts["blocks"][beats.times_s[0], beats.times_s[-1]] += 1
        return read(record, leads, beats, *rest)

    monkeypatch.setattr(building, "signal_table_steps", section)
    monkeypatch.setattr(waveform, "_block_steps", block)
    return counts


def on_each_provisional(monkeypatch, look):
    draw = Tab._so_far
    monkeypatch.setattr(Tab, "_so_far", lambda view, step: (draw(view, step), look(view)))


def in_rhythm(path, **settings):
    shell = Driven("tab=recurrence", Library([path]))
    shell.session.settings(RhythmSettings).param.update(settings)
    return shell


def saved_files(view):
    """Press whatever saves a table or the tachograms."""
    sent = []
    for part in visible_parts(view):
        if (kind := getattr(part, "kind", "")) in ("table", "controls"):
            part._send_msg = sent.append
            if kind == "table":
                part._handle_msg({"csv": True})
            for index, item in enumerate(part.props.get("items", ())):
                if item.get("label") == "Save the tachograms":
                    part._handle_msg({"item": index})
    return [each["download"] for each in sent]


@pytest.mark.parametrize("name", ["tachograms", "variability", "windows", "stretches"])
def test_first_results_say_what_they_cover_and_cannot_be_saved(path, name, worked, monkeypatch):
    shell, seen = in_rhythm(path, view=name, stretches=["a=5-100"]), []

    def look(view):
        assert view._results.visible and not saved_files(view) and "provisional" in shell.notice
        assert all("Provisional" in shell.ask(topic)["error"] for topic in ("code", "report"))
        seen.append((view.problem, len(worked["sections"])))

    on_each_provisional(monkeypatch, look)
    shell.session.tab = "rhythm"
    view = shell.tab.shown
    assert not view.problem and saved_files(view) and shell.ask("code")["python"]
    (first, early_sections), (second, _) = seen
    assert "(0 to 30 s)" in first and "first 2 of 4 minutes (0 to 120 s)" in second
    assert early_sections == 1


def test_the_final_result_is_the_engines_and_an_edit_brings_no_provisional_one(path, monkeypatch):
    shell, spans = in_rhythm(path), []
    on_each_provisional(monkeypatch, lambda view: spans.append(view.result.table.window_s))
    shell.session.tab = "rhythm"
    found, expected = shell.tab.shown.result, engine.analyse_rhythm(engine.read(path))
    for name in ("beats_s", "origin", "rr_ms", "nn_ms", "pp_ms", "pp_status"):
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name))
    shell.session.edit(shell.session.own_edits.removing([found.beats_s[9]]))
    assert len(shell.tab.shown.result.beats_s) == len(found.beats_s) - 1
    assert spans == [(0, 30), (0, 120)]


def test_cancelled_work_leaves_no_result_and_goes_on_where_it_stopped(path, worked, monkeypatch):
    shell, ends_s = in_rhythm(path), []

    def look(view):
        ends_s.append(view.result.table.window_s[1])
        if len(ends_s) == 2:
            shell.session.jobs.cancel_all()

    on_each_provisional(monkeypatch, look)
    shell.session.tab = "rhythm"
    view = shell.tab.shown
    assert view.problem == "Cancelled." and not view._results.visible and not saved_files(view)
    view.refresh()
    assert ends_s == [30, 120, 120] and not view.problem
    assert list(worked["sections"].values()) == [1] * SECTIONS
    # The last block of each beginning lacks the beats after it.
    assert worked["blocks"].total() == BLOCKS + 2


def test_all_tabs_share_one_analysis(path, worked):
    shell = in_rhythm(path)
    session = shell.session
    session.set_filters(HUM)
    session.set_window(20, 40)

    def visit(tab, kind=None, **settings):
        if kind:
            session.settings(kind).param.update(settings)
        session.tab = tab
        assert not shell.tab.shown.problem and "error" not in shell.ask("report")

    for name in ("review", "tachograms", "af"):
        visit("rhythm", RhythmSettings, view=name)
    visit("records")
    visit("vcg")
    visit("dynamics", DynamicsSettings, view="forecast", series="pp")
    visit("recurrence", RecurrenceSettings, series="pp")
    visit("rqa")
    shell.tab.shown._pins._pin()
    visit("rqa", RqaSettings, view="compare", compared="pinned")
    assert shell.tab.shown._shown[0].picture
    session.follow(dict(parse_qsl(shell.ask("link")["query"])))
    engine.record_features(session.record)  # As the Cohort tab does.
    counts = [count for (filtered, _), count in worked["sections"].items() if filtered]
    assert counts == [1] * SECTIONS
    assert sum(count > 1 for count in worked["blocks"].values()) <= 2  # Those under the window.
