"""Session files and reports."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import engine
from dashboard.session.library import Library
from dashboard.settings.recurrence import RecurrenceSettings
from dashboard.sharing.view_state import capture
from engine.record.fingerprint import fingerprint
from tests.dashboard.shells import Driven

FIXTURE = Path(__file__).parents[2] / "fixtures" / "session-v1.json"
SMALL = "record=sample:sine&duration=2"


def pin(shell):
    shell.tab.shown._pins._pin()


def wave(name, phase=0.0):
    return engine.Record.from_array(np.sin(np.arange(900) / 7 + phase), 100, name=name)


def test_a_session_comes_back_whole():
    first = Driven("tab=rqa&record=sample:lorenz&duration=3&recurrence.dim=3")
    pin(first)
    first.session.open("sample:ecg12")
    first.session.set_window(2, 0.5)
    first.session.set_filters(engine.Filters(mains_hz=50))
    first.session.settings(RecurrenceSettings).param.update(kind="cross", other_channel=3)
    saved = first.ask("save")
    second = Driven(f"{SMALL}&recurrence.lmin=7&filters.baseline=1")
    second.ask("open", **saved)
    assert capture(second.session) == capture(first.session)
    assert second.session.pinned == first.session.pinned != []
    assert second.parts("table") == first.parts("table")
    assert json.loads(saved["text"])["records"] == [
        {"key": key, "name": engine.read(key).name, "hash": fingerprint(engine.read(key))}
        for key in ("sample:ecg12", "sample:lorenz")
    ]
    assert json.loads(second.ask("save")["text"])["pinned"] == first.session.pinned
    assert len(json.loads(second.ask("save")["text"])["records"]) == 2


def test_version_1_still_opens_and_gives_the_numbers_that_it_pinned():
    shell = Driven(SMALL)
    shell.ask("open", name="old.json", text=FIXTURE.read_text())
    session = shell.session
    assert session.notice == ("Opened old.json.", "info")
    assert (session.tab, session.channel, session.start_s, session.duration_s) == ("rqa", 7, 2, 1)
    pin(shell)
    old, new = session.pinned
    assert new["det"] == pytest.approx(old["det"], abs=1e-4) and old["label"] == "V2 at rest"


def edited(**changes):
    return json.dumps(json.loads(FIXTURE.read_text()) | changes)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (lambda: "", "is not a session"),
        (lambda: "[1, 2]", "is not a session"),
        (lambda: "[" * 100_000, "is not a session"),
        (lambda: FIXTURE.read_text()[:900], "is a damaged session: its JSON is broken"),
        (lambda: edited(version=3), "newer Heartloop: it is a session of version 3"),
        (lambda: edited(notes=" " * 8_000_000), "too large"),
        (lambda: edited(version="1"), "states no version"),
        (lambda: edited(pinned=None), "lacks its state"),
        (lambda: edited(pinned=[{"rr": [1]}]), "a pinned row"),
        (lambda: edited(pinned=[{"rr": float("nan")}]), "a pinned row"),
        (lambda: edited(records=[{"key": 3}]), "a record lacks"),
        (lambda: edited(records=[]), "not listed"),
        (lambda: FIXTURE.read_text().replace('ce.lmin": 2', 'ce.lmin": -2'), "recurrence.lmin"),
        (lambda: FIXTURE.read_text().replace('ce.lmin": 2', 'ce.lmin": true'), "recurrence.lmin"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_and_changes_nothing(text, said, at_work):
    before = capture(at_work.session)
    error = at_work.ask("open", name="bad.json", text=text())["error"]
    assert error.startswith("bad.json ") and said in error
    assert capture(at_work.session) == before and at_work.session.pinned == [{"label": "mine"}]


@pytest.fixture(scope="module")
def at_work():
    shell = Driven(f"{SMALL}&recurrence.dim=2")
    shell.session.pinned = [{"label": "mine"}]
    return shell


def test_a_missing_record_gets_its_window_when_it_is_opened_under_any_name():
    first = Driven("recurrence.dim=2&" + SMALL)
    first.session.adopt(wave("Mine"), "upload:mine.csv", "Yours")
    first.session.set_window(3, 1.5)
    second = Driven(SMALL)
    second.ask("open", **first.ask("save"))
    session = second.session
    assert "Mine, is not here" in second.notice and session.entry.key == "sample:sine"
    assert session.settings(RecurrenceSettings).dim == 2
    session.adopt(wave("Another", 1), "upload:another.csv", "Yours")
    assert session.start_s == 0
    session.adopt(wave("Renamed"), "upload:renamed.csv", "Yours")
    assert (session.start_s, session.duration_s) == (3, 1.5)


def test_a_record_that_has_changed_is_reported(tmp_path):
    engine.write(wave("a"), tmp_path / "a.csv")
    saved = Driven("duration=2", Library([tmp_path])).ask("save")
    engine.write(wave("a", 1), tmp_path / "a.csv")
    shell = Driven(SMALL, Library([tmp_path]))
    shell.ask("open", **saved)
    assert "samples differ" in shell.notice and shell.session.entry.key.endswith("a.csv")


def test_a_report_holds_the_results_the_settings_and_the_methods():
    shell = Driven("tab=rqa&record=sample:ecg12&duration=1&filters.high_hz=40&recurrence.dim=3")
    section = shell.ask("report")["section"]
    x = engine.read("sample:ecg12").filtered(engine.Filters(high_hz=40)).signal(0, duration_s=1)
    found = engine.rqa(x, dim=3, delay=4, radius_fraction=0.1, backend="numpy")
    assert f"<td>DET</td><td>{found.det:.6g}</td>" in section
    assert "<dt>Dimension</dt><dd>3</dd>" in section
    (methods,) = re.findall(r'<p class="methods">(.*?)</p>', section)
    assert all(fact in methods for fact in ("1000 Hz", "0 s to 1 s", "40 Hz", "dimension 3"))
    references = section.partition("<h3>References</h3>")[2]
    assert "Physics Reports 438" in references and "Yang" not in references
    references = section.partition("<h3>References</h3>")[2]
    assert "Physics Reports 438" in references and "Yang" not in references


def test_a_report_keeps_a_files_words_as_text():
    shell = Driven(SMALL)
    shell.session.adopt(wave("<script>x</script>"), "upload:x", "Yours")
    shell.session.pinned = [{"label": "<img src=x>"}]
    section = shell.ask("report")["section"]
    assert "&lt;script&gt;" in section and "&lt;img" in section
    assert "<script" not in section and "<img" not in section


def test_a_view_without_a_result_gives_no_stale_report_or_code():
    shell = Driven(SMALL)
    shell.session.settings(RecurrenceSettings).delay = 5000
    assert all("no result" in shell.ask(topic)["error"] for topic in ("report", "code"))
